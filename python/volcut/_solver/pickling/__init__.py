"""The pickle of a Solver: the library's record of the run, with the problem and the options that it is loaded with.

It holds built-in types alone, so it depends on no release of NumPy. Arrays are little-endian bytes, and matrices are
compressed rows. Every later release reads every earlier format.
"""

import struct
from collections.abc import Mapping
from pickle import UnpicklingError
from typing import Any
from zlib import crc32

import numpy as np
from scipy.optimize import Bounds, LinearConstraint

from ..._library import abi
from ..._library.codes import Error
from ..._library.options import Options
from ..._problem.definition import Problem
from ..engine import Engine
from . import format_1
from .encoding import Stored, read_floats, read_matrix, write_floats, write_matrix

FORMAT = 2


def write(run: Engine) -> Stored:
    problem, (state, x) = run.problem, run.state()
    rows, lower, upper = problem.rows.given()
    # The state that only Python has. The library's record has its own checksum, which covers the problem too.
    settings = {
        "options": _plain(run.options),
        "part_memory": problem.part_memory,
        "added": dict(run.added()),
        # These two hold `Rounding.shift`. Their names are part of the format.
        "onward": float(run.shift[1]) if run.shift and np.array_equal(run.shift[0], x) else 0.0,
        "open_onward": {call: float(run.open_shifts.get(call, 0.0)) for call in sorted(run.open_calls())},
        # For a person who inspects the pickle. Loading works these out again.
        "summary": {name: getattr(state, name) for name in ("status", "calls", "value", "lower_bound", "region")},
    }
    if not problem.function:
        settings["function"] = False
    if run.solutions:
        settings["solutions"] = run.solutions.write(write_floats)
    return {
        "format": FORMAT,
        "written_by": abi.version(),
        "problem": {
            "task": problem.task,
            "x0": None if problem.start is None else write_floats(problem.start),
            "lower": write_floats(problem.lower),
            "upper": write_floats(problem.upper),
            "rows": write_matrix(rows),
            "row_lower": write_floats(lower),
            "row_upper": write_floats(upper),
            "parts": problem.parts,
            "linear": None if problem.linear is None else write_floats(problem.linear),
            "quadratic": None if problem.quadratic is None else write_floats(problem.quadratic),
        },
        **settings,
        "checksum": (list(settings), _checksum(settings)),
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
        problem = _read_problem(stored["problem"], stored["problem"]["part_memory"], function=True)
        return format_1.read(stored, problem, lambda problem, record: _load(problem, stored, record))

    names, checksum = stored["checksum"]
    if _checksum({name: stored[name] for name in names}) != checksum:
        raise UnpicklingError("this Solver is damaged: its settings do not match their checksum")
    problem = _read_problem(stored["problem"], stored["part_memory"], function="function" not in names)
    run = _load(problem, stored, stored["record"])
    run.added().update(stored["added"])
    run.shift = (run.state()[1], stored["onward"]) if stored["onward"] else None
    run.open_shifts = {call: shift for call, shift in stored["open_onward"].items() if shift}
    if "solutions" in names:
        run.solutions.read(stored["solutions"], read_floats)
    return run


def _load(problem: Problem, stored: Stored, record: bytes | None) -> Engine:
    try:
        return Engine(problem, stored["options"], record)
    except Error as error:
        if error.cause != "kernels_unavailable":
            raise
        return Engine(problem, stored["options"] | {"kernels": "auto"}, record)


def _checksum(fields: Mapping[str, Any]) -> int:
    return crc32(ascii(fields).encode())


def _too_new(stored: Stored, fault: str) -> UnpicklingError:
    return UnpicklingError(f"this Solver from volcut {stored.get('written_by')} {fault}. Upgrade volcut to open it")


def _plain(option: Any) -> Any:
    if isinstance(option, Mapping):
        return {name: _plain(value) for name, value in option.items()}
    return np.asarray(option).item()


def _read_problem(problem: Stored, part_memory: int, function: bool) -> Problem:
    bounds = Bounds(read_floats(problem["lower"]), read_floats(problem["upper"]))
    rows, sides = read_matrix(problem["rows"], bounds.lb.size), (problem["row_lower"], problem["row_upper"])
    # The rows are held dense or sparse, whichever is smaller.
    rows = rows.toarray() if 2 * rows.nnz >= rows.shape[0] * rows.shape[1] else rows
    constraints = [LinearConstraint(rows, read_floats(sides[0]), read_floats(sides[1]))] if rows.shape[0] else []
    given = problem["x0"], problem["linear"], problem.get("quadratic")
    x0, linear, quadratic = (None if each is None else read_floats(each) for each in given)
    return Problem(problem["task"], x0, bounds, constraints, problem["parts"], linear, part_memory, quadratic, function)
