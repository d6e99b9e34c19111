"""Opens a Solver that was pickled in format 1, by rewriting it as a record of version 1: see docs/checkpoints.md.

The pickle's bound and status are not taken on trust. The library proves them again from the cuts.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from struct import pack, unpack_from
from typing import Any
from zlib import crc32

import numpy as np

from ._arrays import Array
from ._codes import Error, Status
from ._engine import Engine
from ._parts import Rows
from ._setup import Setup
from ._stored import Stored, read_floats, read_integers, read_matrix

_HEADER, _IDENTITY, _ALL = 24, 21, 2**32 - 1
_KINDS = ["inside", "outside", "minorant"]
# In the record's order. It has a run that ends with a radius at the limit of precision.
_LIMITS: list[tuple[Status, ...]] = [
    *((Status.CALL_LIMIT,), (Status.STOPPED,), (Status.PRECISION_LIMIT, Status.NO_BALL, Status.NO_BALL_IN_REGION)),
    *((Status.ORACLE_ERROR_LIMIT,), (Status.NOISE_LIMIT,), (Status.ORACLE_FAILED,), (Status.NO_INTERIOR,)),
    *((Status.WORKING_SET_LIMIT,), (Status.UNBOUNDED,)),
]


def read(stored: Stored, load: Callable[[bytes | None], Engine]) -> Engine:
    """`load` makes a run of the pickle's problem, from a record or afresh."""
    fresh, cuts = load(None), stored["cuts"]
    setup, problem = fresh.setup, _problem(fresh.record(), fresh.setup.n)
    while True:
        body = problem + b"".join(_run(stored, setup, cuts))
        header = b"volcut\r\n" + pack("<IQ", 1, _HEADER + len(body) + 4)
        try:
            run = load(b"".join(part + pack("<I", crc32(part)) for part in (header, body)))
            break
        except Error as error:
            # A very wide sum now keeps fewer totals, which its parts' cuts imply. Those of the least values stay.
            totals = sorted((cut for cut in cuts if cut[-1]), key=lambda cut: cut[2] + cut[4])
            if error.cause != "workspace_too_small" or len(totals) < 2:
                raise
            cuts = [cut for cut in cuts if not cut[-1]] + totals[: len(totals) * 3 // 4]
    for call, _, onward, replies in stored["open"]:
        run.rounds.open[call].onward = onward
        if (rows := _rows(replies, setup.n)).parts.size:
            run.tell_parts(call, rows)
    run.rounds.added = Counter(stored["added"])
    run.onward = stored["onward"] and (read_floats(stored["onward"][0]), stored["onward"][1])
    return run


def _problem(record: bytes, n: int) -> bytes:
    """The section on the problem, which ends with two vectors."""
    end = _HEADER + _IDENTITY
    for _ in range(2):
        (count,) = unpack_from("<I", record, end)
        end += 4 + (8 * n if count == _ALL else 12 * count)
    return record[_HEADER:end]


def _run(stored: Stored, setup: Setup, cuts: list[Any]) -> Iterator[bytes]:
    result, added, n = stored["result"], stored["added"], setup.n
    is_asked = stored["last_call"] > result["calls"]
    yield pack("<Q??Q", result["calls"], is_asked, False, added.get(None, 0))
    yield _vector(stored["asked" if is_asked else "x"], n)
    yield from _pool(cuts, n)
    yield from _findings(stored, setup, cuts)
    yield from _store(stored, n)
    by_part = [(part, count) for part, count in added.items() if part is not None]
    yield pack("<Q", len(by_part)) + b"".join(pack("<QQ", *pair) for pair in by_part)
    yield pack("<Q", len(stored["open"]))
    yield from (pack("<Q", call) + _vector(point, n) + pack("<Q", 0) for call, point, *_ in stored["open"])
    fields = [abs(read_floats(cut[3], n)) for cut in cuts if cut[0] == "inside" and setup.task == "saddle"]
    yield _vector(np.max(fields, axis=0).astype("<f8").tobytes(), n) if fields else pack("<I", 0)
    terms = list(_terms(stored, setup, cuts))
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


def _findings(stored: Stored, setup: Setup, cuts: list[Any]) -> Iterator[bytes]:
    """The best cut, and the noise."""
    result, inside = stored["result"], [slot for slot, cut in enumerate(cuts) if cut[0] == "inside"]

    def rank(slot: int) -> tuple[float, ...]:
        """In a game the latest point stands for the best."""
        _, point, value, _, error, call, index, *_ = cuts[slot]
        return (-call, -index) if setup.task == "saddle" else (point != stored["x"], value + error)

    def terms(slot: int) -> Array:
        return np.abs(read_floats(cuts[slot][3], setup.n) * read_floats(cuts[slot][1], setup.n))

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


def _terms(stored: Stored, setup: Setup, cuts: list[Any]) -> Iterator[bytes]:
    """A sum's bound is left to its master, since its terms may name replies that were not kept."""
    rows, sizes = setup.rows, {"inequality": setup.rows.inequality_rhs.size, "equality": setup.rows.equality_rhs.size}
    tags = {rows.origin(kind, i): 8 * i + 3 + (kind == "equality") for kind in sizes for i in range(sizes[kind])}
    slots = {tuple(cut[5:8]): 8 * slot + 2 for slot, cut in enumerate(cuts)}
    for source, index, call, *weight, part in [] if setup.parts and stored["result"]["has_point"] else stored["terms"]:
        if (tag := tags.get((source, index)) or slots.get((call, index, part))) is not None:
            yield pack("<Qdd", tag, *weight)
        elif part is not None:
            yield pack("<QddQQ", 8 * part + 6, *weight, call, index)


def _rows(stored: Stored, n: int) -> Rows:
    normals = read_matrix(stored["normals"], n)
    normals.sum_duplicates()
    count = normals.shape[0]
    parts, codes = (read_integers(stored[name]).reshape(count) for name in ("parts", "codes"))
    values, errors = (read_floats(stored[name], count) for name in ("values", "errors"))
    return Rows(parts, codes.astype(np.int32), values, errors, normals)


def _vector(floats: bytes, n: int) -> bytes:
    return pack("<I", _ALL) + read_floats(floats, n).astype("<f8").tobytes()
