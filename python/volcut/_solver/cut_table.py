"""Cuts as sparse rows, in which form they pass from one run to another."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike, NDArray

from .._library import abi
from .._library.arrays import Array, floats, sparse_or_dense, vector
from .._library.codes import CUTS, Error


@dataclass(frozen=True, eq=False)
class CutTable:
    """The cuts l(y) = values + normals @ y, one to a row. `dataclasses.replace` gives an edited table."""

    parts: NDArray[np.integer[Any]]
    """Each cut's part, or -1 for one function or the whole of a sum."""
    calls: NDArray[np.integer[Any]]
    """Its call, as in a `Term`."""
    indices: NDArray[np.integer[Any]]
    """Its index, as in a `Term`."""
    outside: NDArray[np.bool_]
    """Whether l <= 0 on the set. Otherwise l is below its function, or in a maximisation above."""
    values: Array
    """l(0)."""
    normals: Any
    """A SciPy sparse array. An edited table may have a dense one."""
    solutions: Sequence[ArrayLike | None]
    """The solution or the ray that a part of `minimize_sum` returned with the cut, or None."""


class CutArrays(NamedTuple):
    """The arrays of a volcut_cuts."""

    parts: NDArray[np.int64]
    calls: NDArray[np.uint64]
    places: NDArray[np.intp]
    kinds: NDArray[np.int32]
    values: Array
    starts: NDArray[np.intp]
    indices: NDArray[np.intp]
    entries: Array

    @classmethod
    def empty(cls, count: int, entries: int) -> "CutArrays":
        types = np.int64, np.uint64, np.intp, np.int32, float, np.intp, np.intp, float
        arrays: Any = map(np.empty, [count] * 5 + [count + 1, entries, entries], types)
        return cls(*arrays)

    @classmethod
    def of(cls, table: CutTable, n: int) -> "CutArrays":
        """The library checks the numbers."""
        if not isinstance(table, CutTable):
            raise TypeError(f"the cuts must be a CutTable, as export_cuts gives, not a {type(table).__name__}")
        count = np.size(table.values)
        normals = scipy.sparse.csr_array(sparse_or_dense(table.normals, "normals") if count else np.zeros((0, n)))
        if normals.shape != (count, n):
            raise Error(f"normals has shape {normals.shape}, not {(count, n)}", "length_mismatch")
        kinds = np.where(vector(table.outside, count, "outside"), CUTS["outside"], CUTS["minorant"])
        return cls(
            _whole(table.parts, count, "parts").astype(np.int64),
            _whole(table.calls, count, "calls").astype(np.uint64),
            _whole(table.indices, count, "indices").astype(np.intp),
            kinds.astype(np.int32),
            vector(table.values, count, "values"),
            normals.indptr.astype(np.intp),
            normals.indices.astype(np.intp),
            normals.data,
        )

    def struct(self) -> abi.Cuts:
        addresses = {name: array.ctypes.data for name, array in self._asdict().items()}
        return abi.Cuts(count=self.values.size, entry_count=self.entries.size, **addresses)

    def labels(self) -> Iterator[tuple[int, int, int]]:
        return zip(self.parts.tolist(), self.calls.tolist(), self.places.tolist(), strict=True)

    def table(self, n: int, solutions: list[Array | None]) -> CutTable:
        normals = scipy.sparse.csr_array((self.entries, self.indices, self.starts), shape=(self.values.size, n))
        copies = [None if solution is None else solution.copy() for solution in solutions]
        outside = self.kinds == CUTS["outside"]
        return CutTable(self.parts, self.calls.astype(np.int64), self.places, outside, self.values, normals, copies)


def checked_solutions(table: CutTable, count: int) -> list[Array | None]:
    if len(table.solutions) != count:
        raise Error(f"solutions has {len(table.solutions)} entries, not {count}", "length_mismatch")
    return [None if solution is None else floats(solution, "a solution") for solution in table.solutions]


def _whole(given: ArrayLike, count: int, what: str) -> NDArray[np.integer[Any]]:
    numbers = np.asarray(given)
    if numbers.size and numbers.dtype.kind not in "iu":
        raise TypeError(f"{what} must be whole numbers, not {numbers.dtype}")
    if numbers.shape != (count,):
        raise Error(f"{what} has shape {numbers.shape}, not ({count},)", "length_mismatch")
    return numbers
