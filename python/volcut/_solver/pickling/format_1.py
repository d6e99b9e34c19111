"""Opens a Solver that was pickled in format 1, by rewriting it as a record of version 1: see docs/checkpoints.md.

The pickle's bound and status are not taken on trust. The library proves them again from the cuts.
"""

from collections.abc import Callable, Iterator
from struct import pack, unpack_from
from typing import Any
from zlib import crc32

import numpy as np

from ..._library.arrays import Array
from ..._library.codes import Status
from ..._problem.definition import Problem
from ..engine import Engine
from ..parts import PartRows
from .encoding import Stored, read_floats, read_integers, read_matrix

# The bytes of a record's header; of the two fields that version 2 puts next; and then of the task, sizes and checksum.
_HEADER, _ADDED, _IDENTITY = 24, 9, 21
# As a vector's count this means dense, and as a cut's source it means the total of all the parts.
_ALL = 2**32 - 1
_KINDS = ["inside", "outside", "minorant"]
# The limits at which a run can end, in the order of their codes in a record. NO_BALL is stored as the limit of
# precision, and the loader proves the radius again.
_LIMITS: list[tuple[Status, ...]] = [
    *((Status.CALL_LIMIT,), (Status.STOPPED,), (Status.PRECISION_LIMIT, Status.NO_BALL, Status.NO_BALL_IN_REGION)),
    *((Status.ORACLE_ERROR_LIMIT,), (Status.NOISE_LIMIT,), (Status.ORACLE_FAILED,), (Status.NO_INTERIOR,)),
    *((Status.WORKING_SET_LIMIT,), (Status.UNBOUNDED,)),
]


def read(stored: Stored, problem: Problem, load: Callable[[Problem, bytes | None], Engine]) -> Engine:
    """`load` makes a run of a problem with the pickle's options, from a record or afresh."""
    identity = load(problem, None).record()[_HEADER + _ADDED :][:_IDENTITY]
    # The pickle's points met the rows to a tolerance in units that came from the box and the start alone.
    section = identity + _start_and_units(load(problem.with_constraints(None), None).record(), problem.n)
    body = section + b"".join(_run(stored, problem, stored["cuts"]))
    header = b"volcut\r\n" + pack("<IQ", 1, _HEADER + len(body) + 4)
    run = load(problem, b"".join(part + pack("<I", crc32(part)) for part in (header, body)))
    for call, _, shift, replies in stored["open"]:
        run.open_shifts[call] = shift
        if (rows := _rows(replies, problem.n)).parts.size:
            run.tell_parts(call, rows)
    run.added().update(stored["added"])
    run.shift = stored["onward"] and (read_floats(stored["onward"][0]), stored["onward"][1])
    return run


def _start_and_units(record: bytes, n: int) -> bytes:
    """The two vectors that end a record's section on the problem."""
    start = end = _HEADER + _ADDED + _IDENTITY
    for _ in range(2):
        (count,) = unpack_from("<I", record, end)
        end += 4 + (8 * n if count == _ALL else 12 * count)
    return record[start:end]


def _run(stored: Stored, problem: Problem, cuts: list[Any]) -> Iterator[bytes]:
    result, added, n = stored["result"], stored["added"], problem.n
    is_asked = stored["last_call"] > result["calls"]
    yield pack("<Q??Q", result["calls"], is_asked, False, added.get(None, 0))
    yield _vector(stored["asked" if is_asked else "x"], n)
    yield from _pool(cuts, n)
    yield from _findings(stored, problem, cuts)
    yield from _store(stored, n)
    by_part = [(part, count) for part, count in added.items() if part is not None]
    yield pack("<Q", len(by_part)) + b"".join(pack("<QQ", *pair) for pair in by_part)
    yield pack("<Q", len(stored["open"]))
    yield from (pack("<Q", call) + _vector(point, n) + pack("<Q", 0) for call, point, *_ in stored["open"])
    fields = [abs(read_floats(cut[3], n)) for cut in cuts if cut[0] == "inside" and problem.task == "saddle"]
    yield _vector(np.max(fields, axis=0).astype("<f8").tobytes(), n) if fields else pack("<I", 0)
    terms = list(_terms(stored, problem, cuts))
    yield pack("<d?Q", result["region"] if result["region"] < np.inf else 0, False, len(terms)) + b"".join(terms)
    limits = [pack("<?B", True, code) for code, limit in enumerate(_LIMITS) if result["status"] in limit]
    # There is no cut that stands in for a reply, and no progress of the search.
    yield (limits[0] if limits else b"\0") + pack("<?I", False, 0)


def _pool(cuts: list[Any], n: int) -> Iterator[bytes]:
    yield pack("<Q", len(cuts))
    for kind, point, value, normal, error, call, index, part, is_total in cuts:
        yield pack("<BQQdd?Q", _KINDS.index(kind), call, index, value, error, False, call)
        yield _vector(point, n) + _vector(normal, n)
        # The cut's value has been lowered by its parts' rounding already.
        source = _ALL if is_total else 0 if part is None else part + 1
        yield pack("<I", source) + (pack("<IIdd", 0, 0, 0, abs(value)) if source else b"")


def _findings(stored: Stored, problem: Problem, cuts: list[Any]) -> Iterator[bytes]:
    """Which cut is the best, and the disagreement seen between the replies."""
    result, inside = stored["result"], [slot for slot, cut in enumerate(cuts) if cut[0] == "inside"]

    def rank(slot: int) -> tuple[float, ...]:
        """The best cut is the one at the result's point, or in a game the latest."""
        _, point, value, _, error, call, index, *_ = cuts[slot]
        return (-call, -index) if problem.task == "saddle" else (point != stored["x"], value + error)

    def terms(slot: int) -> Array:
        return np.abs(read_floats(cuts[slot][3], problem.n) * read_floats(cuts[slot][1], problem.n))

    best = min(inside, key=rank, default=None)
    yield b"\0" if best is None else pack("<?Q", True, best)
    latest = max(range(len(cuts)), key=lambda slot: cuts[slot][5:7], default=0)
    value, term = (0.0, 0.0) if best is None else (cuts[best][2], terms(best).max())
    yield pack("<QQdddI", latest, 0, term, value, 0, 0)
    scale = max((abs(cuts[slot][2]) + terms(slot).sum() for slot in inside), default=0)
    size, is_gross = result["disagreement"], result["status"] == Status.NOT_CONVEX
    conflict, none = pack("<ddQQ", size, 0, result["conflict_earlier"], result["conflict_later"]), bytes(32)
    yield pack("<ddd", 0 if size else 1e-12 * scale, scale, np.inf if size else 0)
    yield none + none + b"\1" + conflict if is_gross else conflict + none + b"\0"


def _store(stored: Stored, n: int) -> Iterator[bytes]:
    rows, calls, indices = _rows(stored["part_cuts"], n), stored["part_calls"], stored["part_positions"]
    entries = np.empty(rows.normals.nnz, [("index", "<u4"), ("value", "<f8")])
    entries["index"], entries["value"], starts = rows.normals.indices, rows.normals.data, rows.normals.indptr
    yield pack("<Q", rows.parts.size)
    heads = zip(rows.parts, read_integers(calls), read_integers(indices), rows.outside, rows.values, strict=True)
    for k, (part, call, index, is_outside, value) in enumerate(heads):
        yield pack("<4I?ddI", part, call, index, 0, is_outside, value, abs(value), starts[k + 1] - starts[k])
        yield entries[starts[k] : starts[k + 1]].tobytes()


def _terms(stored: Stored, problem: Problem, cuts: list[Any]) -> Iterator[bytes]:
    """A sum's bound is left to its master, since its terms may name replies that were not kept."""
    rows = problem.rows
    sizes = {"inequality": rows.inequality_rhs.size, "equality": rows.equality_rhs.size}
    tags = {rows.origin(kind, i): 8 * i + 3 + (kind == "equality") for kind in sizes for i in range(sizes[kind])}
    slots = {tuple(cut[5:8]): 8 * slot + 2 for slot, cut in enumerate(cuts)}
    terms = [] if problem.parts and stored["result"]["has_point"] else stored["terms"]
    for source, index, call, *weight, part in terms:
        if (tag := tags.get((source, index)) or slots.get((call, index, part))) is not None:
            yield pack("<Qdd", tag, *weight)
        elif part is not None:
            yield pack("<QddQQ", 8 * part + 6, *weight, call, index)


def _rows(stored: Stored, n: int) -> PartRows:
    normals = read_matrix(stored["normals"], n)
    normals.sum_duplicates()
    count = normals.shape[0]
    parts, codes = (read_integers(stored[name]).reshape(count) for name in ("parts", "codes"))
    values, errors = (read_floats(stored[name], count) for name in ("values", "errors"))
    return PartRows(parts, codes.astype(np.int32), values, errors, normals)


def _vector(floats: bytes, n: int) -> bytes:
    return pack("<I", _ALL) + read_floats(floats, n).astype("<f8").tobytes()
