"""The stored form of a run: built-in types alone, so that it depends on no release of NumPy or of the library.

Arrays are little-endian bytes, and matrices are compressed rows. Within one format, fields may only be added, and
only if a reader that ignores them is still right. Every later release reads every earlier format.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import astuple
from pickle import UnpicklingError
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike
from scipy.optimize import Bounds, LinearConstraint

from . import _abi
from ._arrays import Array
from ._continued import Snapshot
from ._cuts import Term
from ._ledger import Label, WholeCut
from ._options import Options
from ._parts import Indices, Rounds, Rows
from ._setup import Setup

FORMAT = 1
_RESULT = (
    *("status", "has_point", "value", "lower_bound", "gap", "radius", "region", "box_binds", "calls"),
    *("disagreement", "conflict_earlier", "conflict_later"),
)

Record = dict[str, Any]


def write(run: Snapshot) -> Record:
    setup, rounds = run.setup, run.rounds
    rows, lower, upper = setup.rows.given()
    return {
        "format": FORMAT,
        "written_by": _abi.version(),
        "problem": {
            "task": setup.task,
            "x0": None if setup.start is None else _write_floats(setup.start),
            "lower": _write_floats(setup.lower),
            "upper": _write_floats(setup.upper),
            "rows": _write_matrix(rows),
            "row_lower": _write_floats(lower),
            "row_upper": _write_floats(upper),
            "parts": setup.parts,
            "linear": None if setup.linear is None else _write_floats(setup.linear),
            "part_memory": setup.part_memory,
        },
        "options": _plain(run.options),
        "cap": run.cap,
        "result": {name: getattr(run.state, name) for name in _RESULT},
        "x": _write_floats(run.x),
        "terms": [astuple(term) for term in run.terms],
        "onward": run.onward and (_write_floats(run.onward[0]), float(run.onward[1])),
        "last_call": rounds.last_call,
        "asked": _write_floats(run.asked),
        "added": dict(rounds.added),
        "open": [
            (call, _write_floats(at.point), float(at.onward), _write_rows(Rows.join(at.replies, setup.n)))
            for call, at in rounds.open.items()
        ],
        "cuts": [
            (cut.kind, _write_floats(cut.point), cut.value, _write_floats(cut.normal), cut.error, *label)
            for cut, label in run.cuts
        ],
        "part_cuts": _write_rows(run.part_cuts),
        "part_calls": _write_integers(run.part_calls),
        "part_positions": _write_integers(run.part_positions),
    }


def read(stored: Record) -> Snapshot:
    if stored["format"] > FORMAT:
        raise _too_new(stored, f"has format {stored['format']}, and this release reads up to {FORMAT}")
    if unknown := sorted(stored["options"].keys() - Options.__annotations__.keys()):
        raise _too_new(stored, f"has options that this release lacks: {', '.join(unknown)}")
    setup = _read_setup(stored["problem"])
    rounds = Rounds(setup.parts)
    for call, point, onward, replies in stored["open"]:
        rounds.note_ask(call, _floats(point))
        rounds.open[call].onward = onward
        rounds.note_replies(call, _read_rows(replies, setup.n))
    rounds.last_call, rounds.added = stored["last_call"], Counter(stored["added"])
    return Snapshot(
        setup=setup,
        options=stored["options"],
        cap=stored.get("cap", 0),
        state=_abi.Result(**{name: stored["result"][name] for name in _RESULT}),
        x=_floats(stored["x"]),
        terms=[Term(*term) for term in stored["terms"]],
        onward=stored["onward"] and (_floats(stored["onward"][0]), stored["onward"][1]),
        rounds=rounds,
        asked=_floats(stored["asked"], setup.n),
        cuts=[
            (WholeCut(kind, _floats(point, setup.n), value, _floats(normal, setup.n), error), Label(*label))
            for kind, point, value, normal, error, *label in stored["cuts"]
        ],
        part_cuts=_read_rows(stored["part_cuts"], setup.n),
        part_calls=_integers(stored["part_calls"]),
        part_positions=_integers(stored["part_positions"]),
    )


def _too_new(stored: Record, fault: str) -> UnpicklingError:
    return UnpicklingError(f"this Solver from volcut {stored['written_by']} {fault}. Upgrade volcut to open it")


def _plain(option: Any) -> Any:
    if isinstance(option, Mapping):
        return {name: _plain(value) for name, value in option.items()}
    return np.asarray(option).item()


def _read_setup(problem: Record) -> Setup:
    bounds = Bounds(_floats(problem["lower"]), _floats(problem["upper"]))
    rows, sides = _read_matrix(problem["rows"], bounds.lb.size), (problem["row_lower"], problem["row_upper"])
    # Whichever form is the smaller.
    rows = rows.toarray() if 2 * rows.nnz >= rows.shape[0] * rows.shape[1] else rows
    constraints = [LinearConstraint(rows, _floats(sides[0]), _floats(sides[1]))] if rows.shape[0] else []
    x0, linear = (None if problem[name] is None else _floats(problem[name]) for name in ("x0", "linear"))
    return Setup(problem["task"], x0, bounds, constraints, problem["parts"], linear, problem["part_memory"])


def _write_rows(rows: Rows) -> Record:
    return {
        "parts": _write_integers(rows.parts),
        "codes": _write_integers(rows.codes),
        "values": _write_floats(rows.values),
        "errors": _write_floats(rows.errors),
        "normals": _write_matrix(rows.normals),
    }


def _read_rows(stored: Record, n: int) -> Rows:
    normals = _read_matrix(stored["normals"], n)
    count = normals.shape[0]
    parts, codes = (_integers(stored[name]).reshape(count) for name in ("parts", "codes"))
    values, errors = (_floats(stored[name], count) for name in ("values", "errors"))
    return Rows(parts, codes.astype(np.int32), values, errors, normals)


def _write_matrix(matrix: Any) -> tuple[bytes, bytes, bytes]:
    rows = scipy.sparse.csr_array(matrix)
    return _write_floats(rows.data), rows.indices.astype("<i4").tobytes(), _write_integers(rows.indptr)


def _read_matrix(stored: tuple[bytes, bytes, bytes], n: int) -> Any:
    entries, columns, starts = _floats(stored[0]), np.frombuffer(stored[1], "<i4"), _integers(stored[2])
    rows = scipy.sparse.csr_array((entries, columns.astype(np.intp), starts), shape=(starts.size - 1, n))
    rows.check_format()
    return rows


def _write_floats(array: ArrayLike) -> bytes:
    return np.asarray(array, "<f8").tobytes()


def _write_integers(array: ArrayLike) -> bytes:
    return np.asarray(array, "<i8").tobytes()


def _floats(stored: bytes, length: int = -1) -> Array:
    """The library reads arrays through pointers, so those that reach it have their `length` checked."""
    return np.frombuffer(stored, "<f8").astype(np.float64).reshape(length)


def _integers(stored: bytes) -> Indices:
    return np.frombuffer(stored, "<i8").astype(np.intp)
