"""The pickle of a Solver: the library's record of the run, with the problem and the options that it is loaded with.

It holds built-in types alone, so it depends on no release of NumPy. Arrays are little-endian bytes, and matrices are
compressed rows. Every later release reads every earlier format.
"""

import struct
from collections import Counter
from collections.abc import Mapping
from pickle import UnpicklingError
from typing import Any
from zlib import crc32

import numpy as np
from scipy.optimize import Bounds, LinearConstraint

from . import _abi, _format_1
from ._codes import Error
from ._engine import Engine
from ._options import Options
from ._setup import Setup
from ._stored import Stored, read_floats, read_matrix, write_floats, write_matrix

FORMAT = 2


def write(run: Engine) -> Stored:
    setup, (state, x) = run.setup, run.state()
    rows, lower, upper = setup.rows.given()
    # What the library does not know of. Its record has a checksum of its own, which covers the problem too.
    beside = {
        "options": _plain(run.options),
        "cap": run.cap,
        "spare_bytes": run.spare_bytes,
        "part_memory": setup.part_memory,
        "added": dict(run.rounds.added),
        "onward": float(run.onward[1]) if run.onward and np.array_equal(run.onward[0], x) else 0.0,
        "open_onward": {call: float(at.onward) for call, at in run.rounds.open.items()},
        # For a person who inspects the pickle. Loading works these out again.
        "summary": {name: getattr(state, name) for name in ("status", "calls", "value", "lower_bound", "region")},
    }
    return {
        "format": FORMAT,
        "written_by": _abi.version(),
        "problem": {
            "task": setup.given_task,
            "x0": None if setup.start is None else write_floats(setup.start),
            "lower": write_floats(setup.lower),
            "upper": write_floats(setup.upper),
            "rows": write_matrix(rows),
            "row_lower": write_floats(lower),
            "row_upper": write_floats(upper),
            "parts": setup.parts,
            "linear": None if setup.linear is None else write_floats(setup.sign * setup.linear),
        },
        **beside,
        "checksum": (list(beside), _checksum(beside)),
        "record": run.record(),
    }


def read(stored: Stored) -> Engine:
    try:
        return _read(stored)
    except Error as error:
        if error.cause == "newer_record":
            raise _too_new(stored, "has a later record than this release reads") from None
        raise UnpicklingError(f"this Solver cannot be opened: {error}") from error
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError, struct.error) as error:
        raise UnpicklingError(f"this Solver is damaged: {error!r}") from error


def _read(stored: Stored) -> Engine:
    if stored["format"] > FORMAT:
        raise _too_new(stored, f"has format {stored['format']}, and this release reads up to {FORMAT}")
    if unknown := sorted(stored["options"].keys() - Options.__annotations__.keys()):
        raise _too_new(stored, f"has options that this release lacks: {', '.join(unknown)}")
    if stored["format"] == 1:
        setup = _read_setup(stored["problem"], stored["problem"]["part_memory"])
        return _format_1.read(stored, lambda record: _load(setup, stored, record))

    names, checksum = stored["checksum"]
    if _checksum({name: stored[name] for name in names}) != checksum:
        raise UnpicklingError("this Solver is damaged: its settings do not match their checksum")
    run = _load(_read_setup(stored["problem"], stored["part_memory"]), stored, stored["record"])
    run.rounds.added = Counter(stored["added"])
    run.onward = (run.state()[1], stored["onward"]) if stored["onward"] else None
    for call, at in run.rounds.open.items():
        at.onward = stored["open_onward"][call]
    return run


def _load(setup: Setup, stored: Stored, record: bytes | None) -> Engine:
    room = stored.get("cap", 0), stored.get("spare_bytes", 0)
    try:
        return Engine(setup, stored["options"], *room, record)
    except Error as error:
        if error.cause != "kernels_unavailable":
            raise
        return Engine(setup, stored["options"] | {"kernels": "auto"}, *room, record)


def _checksum(fields: Mapping[str, Any]) -> int:
    return crc32(ascii(fields).encode())


def _too_new(stored: Stored, fault: str) -> UnpicklingError:
    return UnpicklingError(f"this Solver from volcut {stored.get('written_by')} {fault}. Upgrade volcut to open it")


def _plain(option: Any) -> Any:
    if isinstance(option, Mapping):
        return {name: _plain(value) for name, value in option.items()}
    return np.asarray(option).item()


def _read_setup(problem: Stored, part_memory: int) -> Setup:
    bounds = Bounds(read_floats(problem["lower"]), read_floats(problem["upper"]))
    rows, sides = read_matrix(problem["rows"], bounds.lb.size), (problem["row_lower"], problem["row_upper"])
    # Whichever form is the smaller.
    rows = rows.toarray() if 2 * rows.nnz >= rows.shape[0] * rows.shape[1] else rows
    constraints = [LinearConstraint(rows, read_floats(sides[0]), read_floats(sides[1]))] if rows.shape[0] else []
    x0, linear = (None if problem[name] is None else read_floats(problem[name]) for name in ("x0", "linear"))
    return Setup(problem["task"], x0, bounds, constraints, problem["parts"], linear, part_memory)
