"""Which call each cut came from. The library gives its cuts back without that, so they are known by fingerprints."""

from collections.abc import Container, Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._arrays import Array, is_sparse
from ._parts import Indices, Rows
from ._setup import Setup

# As in the library: a reply may be off by this share of the size of the terms of normal @ point.
_ORACLE_ROUNDING = 4 * np.finfo(float).eps
# Up to this many cuts are remembered before those that the library has let go are forgotten.
_WHOLE_CUTS, _PART_CUTS = 1 << 16, 1 << 20
_ENTRY = np.dtype([("slope", "u8"), ("height", "f8"), ("part", "i8"), ("call", "i8"), ("index", "i8")])


class WholeCut(NamedTuple):
    """A reply or a cut about the whole objective, with the fields of `Cut`."""

    kind: str
    point: Array
    value: float
    normal: Array
    error: float = 0.0


class Label(NamedTuple):
    """What a certificate calls a cut, as in `Term`."""

    call: int = 0
    position: int = 0
    part: int | None = None
    # The cut is the linear term plus every part's reply to the call.
    is_sum: bool = False


class _Total(NamedTuple):
    """Of the parts' replies to one call."""

    # Their sum at the ledger's probe, which tells two calls at the same point apart.
    signature: float = 0.0
    size: float = 0.0


class Ledger:
    def __init__(self, setup: Setup) -> None:
        self._task, self._has_parts = setup.task, setup.parts > 0
        self._linear = np.zeros(setup.n) if setup.linear is None else setup.linear
        self._salts = _scramble(np.arange(1, setup.n + 1, dtype=np.uint64)) | np.uint64(1)
        self._probe = self._salts / 2.0**64
        self._wholes: dict[int, Label] = {}
        # By point, and then by call.
        self._totals: dict[int, dict[int, _Total]] = {}
        # An `_ENTRY` for each cut of a part.
        self._entries = bytearray()
        self._most_wholes, self._most_bytes = _WHOLE_CUTS, _PART_CUTS * _ENTRY.itemsize

    @property
    def is_full(self) -> bool:
        return len(self._wholes) + len(self._totals) > self._most_wholes or len(self._entries) > self._most_bytes

    def note(self, cut: WholeCut, label: Label) -> None:
        """Of equal cuts, the first names them all."""
        self._wholes.setdefault(self._key(cut), label)

    def withdraw(self, cut: WholeCut, label: Label) -> None:
        """For a cut that was noted, and then refused."""
        if self._wholes.get(self._key(cut)) is label:
            del self._wholes[self._key(cut)]

    def note_part_cuts(self, point: Array, rows: Rows, calls: Indices | int, positions: Indices | int) -> None:
        entries = np.empty(rows.values.size, _ENTRY)
        with np.errstate(all="ignore"):
            entries["slope"], entries["height"] = self._slopes(rows), rows.values - rows.normals @ point
        entries["part"], entries["call"], entries["index"] = rows.parts, calls, positions
        self._entries += entries.tobytes()

    def note_total(self, call: int, point: Array, rows: Rows) -> None:
        """Adds replies to the total of their call."""
        totals = self._totals.setdefault(hash(point.tobytes()), {})
        signature, size = totals.get(call, _Total())
        with np.errstate(all="ignore"):
            signature += (rows.values + rows.errors + rows.normals @ self._probe).sum()
            totals[call] = _Total(signature, size + (abs(rows.normals) @ np.abs(point)).sum())

    def weaken(self, cut: WholeCut, call: int) -> WholeCut:
        """Lowers the sum of a call's replies by the rounding of each, which cancellation in its slope would hide."""
        value = cut.value - _ORACLE_ROUNDING * self._totals[hash(cut.point.tobytes())][call].size
        return cut._replace(value=float(value), error=float(cut.error + (cut.value - value)))

    def name(
        self, wholes: Iterable[WholeCut], parts: Iterable[Rows], open_calls: Container[int]
    ) -> tuple[list[tuple[WholeCut, Label]], NDArray[Any]]:
        """Names the cuts that the library keeps, and forgets the others.

        Gives the whole cuts that stand for replies, and the `call` and `index` of each part's cut in turn.
        """
        entries = np.frombuffer(bytes(self._entries), _ENTRY)
        # Of a part's cuts with one slope the library keeps the highest, which implies the others.
        entries = entries[np.lexsort((-entries["height"], entries["slope"], entries["part"]))]
        columns = entries["part"].copy(), entries["slope"].copy()
        found = [np.empty(0, np.intp)]
        for part, rows in enumerate(parts):
            first, last = np.searchsorted(columns[0], [part, part + 1])
            found.append(first + np.searchsorted(columns[1][first:last], self._slopes(rows)))
        places = np.concatenate(found)
        is_wanted = np.isin(entries["call"], [call for call in np.unique(entries["call"]) if call in open_calls])
        is_wanted[places] = True

        by_slope = np.lexsort((-entries["height"], entries["slope"]))
        slopes, named, kept = columns[1][by_slope], [], {}
        for cut in wholes:
            if (label := self._wholes.get(key := self._key(cut))) is not None or not self._has_parts:
                kept[key] = label = label or Label()
                named.append((cut, label))
            elif cut.kind == "inside":
                call = self._call_behind(cut)
                named.append((self.weaken(cut, call), Label(call, is_sum=True)))
            elif cut.kind == "outside":
                row = Rows.of_cuts(np.zeros(1, np.intp), np.ones(1, bool), np.zeros(1), cut.normal[None])
                place = by_slope[np.searchsorted(slopes, self._slopes(row)[0])]
                is_wanted[place] = True
                named.append((cut, Label(*entries[["call", "index", "part"]][place].tolist())))
            # What is left is a sum of the parts' cuts that the library made, and can make again.

        points = {hash(cut.point.tobytes()) for cut, _ in named}
        self._totals = {
            point: totals
            for point, totals in self._totals.items()
            if point in points or any(call in open_calls for call in totals)
        }
        self._wholes, self._entries = kept, bytearray(entries[is_wanted].tobytes())
        self._most_wholes = max(_WHOLE_CUTS, 2 * (len(kept) + len(self._totals)))
        self._most_bytes = max(_PART_CUTS * _ENTRY.itemsize, 2 * len(self._entries))
        return named, entries[places]

    def _call_behind(self, cut: WholeCut) -> int:
        totals = self._totals[hash(cut.point.tobytes())]
        signature = cut.value + cut.error - self._linear @ cut.point + (cut.normal - self._linear) @ self._probe
        return min(totals, key=lambda call: np.nan_to_num(abs(totals[call].signature - signature), nan=np.inf))

    def _key(self, cut: WholeCut) -> int:
        """Of what the library keeps of a cut."""
        is_outside, point = cut.kind == "outside", cut.point.tobytes()
        if is_outside or self._task == "minimize":
            return hash((is_outside, point, np.float64(cut.value).tobytes(), cut.normal.tobytes()))
        return hash((point, cut.normal.tobytes()) if self._task == "saddle" else point)

    def _slopes(self, rows: Rows) -> NDArray[np.uint64]:
        """A fingerprint of each row's kind and normal. Zeros add nothing, so dense and sparse rows agree."""
        normals = rows.normals
        if is_sparse(normals):
            terms = _scramble((normals.data + 0.0).view(np.uint64)) * self._salts[normals.indices]
            sums = np.diff(np.cumsum(np.append(np.uint64(0), terms))[normals.indptr])
        else:
            sums = _scramble((normals + 0.0).view(np.uint64)) @ self._salts
        return np.asarray(sums + rows.outside, np.uint64)


def _scramble(words: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """Spreads every bit over its word, in place. It keeps 0."""
    words ^= words >> np.uint64(32)
    words *= np.uint64(0x9E3779B97F4A7C15)
    words ^= words >> np.uint64(29)
    return words
