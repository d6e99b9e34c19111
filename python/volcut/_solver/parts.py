"""The replies of a sum's parts: their arrays, their checks, and the points that still await them."""

from collections import Counter
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike, NDArray

from .._library import abi
from .._library.arrays import Array, broadcast, floats, is_sparse, vector
from .._library.codes import ERRORS, REPLIES, Error, check
from .._problem.precision import Rounding, epsilon_of, warn_if_narrow

Indices = NDArray[np.intp]


class PartRows(NamedTuple):
    """Replies or cuts of parts, one to a row. The normals are dense, or CSR with no repeated entry."""

    parts: Indices
    # From `REPLIES`. An inside or outside cut has the code of that reply.
    codes: NDArray[np.int32]
    values: Array
    errors: Array
    normals: Any

    @classmethod
    def of_cuts(cls, parts: Indices, outside: NDArray[np.bool_], values: Array, normals: Any) -> "PartRows":
        codes = np.where(outside, REPLIES["outside"], REPLIES["inside"]).astype(np.int32)
        return cls(parts, codes, values, np.zeros(values.size), normals)

    @property
    def outside(self) -> NDArray[np.bool_]:
        return np.equal(self.codes, REPLIES["outside"])

    def struct(self) -> abi.Replies:
        """The rows as a volcut_replies, which holds references to the arrays that it points to."""
        arrays, rows = self._asdict(), self.normals
        if is_sparse(rows):
            arrays.update(normals=rows.data, starts=rows.indptr.astype(np.intp), indices=rows.indices.astype(np.intp))
        struct = abi.Replies(count=self.values.size, **{name: array.ctypes.data for name, array in arrays.items()})
        vars(struct)["arrays"] = arrays
        return struct


@dataclass
class OpenPoint:
    """A point at which some parts have yet to answer."""

    point: Array
    awaited: NDArray[np.bool_]
    left: int
    # The sum of the replies' `Rounding.shift`.
    shift: float = 0.0


class OpenPoints:
    """A mirror of the library's open points, by call.

    The library takes a batch of replies up to its first bad row. With the mirror, Python can refuse the whole batch.
    """

    def __init__(self, parts: int) -> None:
        self.parts = parts
        self.last_call = 0
        self.open: dict[int, OpenPoint] = {}
        # The cuts added since the last point was asked, by part, and under None for the whole objective.
        self.added: Counter[int | None] = Counter()

    def note_ask(self, call: int, point: Array) -> None:
        if call > self.last_call:
            if self.parts:
                self.open[call] = OpenPoint(point.copy(), np.ones(self.parts, dtype=bool), self.parts)
            self.added.clear()
            self.last_call = call

    def awaiting(self, call: int, parts: Indices) -> OpenPoint:
        """The point of `call`, at which each of `parts` must have yet to answer."""
        _refuse(parts, (parts < 0) | (parts >= self.parts), "index_out_of_range")
        if call not in self.open:
            _refuse(parts, [True], "repeated_reply" if 1 <= call <= self.last_call else "nothing_asked")
        _refuse(parts, ~self.open[call].awaited[parts], "repeated_reply")
        if parts.size > 1:
            ordered = np.sort(parts)
            _refuse(ordered, ordered[:-1] == ordered[1:], "repeated_reply")
        return self.open[call]

    def close_last(self) -> None:
        """Closes the last point, after a reply about the whole sum."""
        self.open.pop(self.last_call, None)

    def note_replies(self, call: int, parts: Indices) -> None:
        answered = self.open[call]
        answered.awaited[parts] = False
        answered.left -= parts.size
        if not answered.left:
            del self.open[call]


def part_error(error: Error, part: int) -> Error:
    return Error(f"part {part}: {error.args[0]}", error.cause, part)


def check_part(code: int, part: int) -> None:
    try:
        check(code)
    except Error as error:
        raise part_error(error, part) from None


def _refuse(parts: Indices, faults: Any, cause: str) -> None:
    if np.count_nonzero(faults):
        check_part(ERRORS[cause], int(parts[np.argmax(faults)]))


def indices(parts: ArrayLike) -> Indices:
    given = np.ravel(parts)
    if given.size and given.dtype.kind not in "iu":
        raise TypeError(f"parts are named by whole numbers, not by {given.dtype}")
    return given.astype(np.intp)


class Replies:
    """Checks a batch of replies and converts it to `rows`, in the sense of a minimisation and with rounding charged."""

    def __init__(
        self,
        parts: Indices,
        point: Array,
        values: Any,
        normals: Any,
        outside: ArrayLike | None,
        errors: ArrayLike,
        sign: float,
    ) -> None:
        count = parts.size
        self._parts, self._normals = parts, _rows(normals, count, point.size)
        self._values, self._errors = vector(values, count, "values"), broadcast(errors, count, "errors")
        is_outside = np.zeros(count, dtype=bool) if outside is None else broadcast(outside, count, "outside") != 0
        if sign < 0:
            signs = np.where(is_outside, 1.0, sign)
            self._values *= signs
            if is_sparse(self._normals):
                self._normals.data *= np.repeat(signs, np.diff(self._normals.indptr))
            else:
                self._normals *= signs[:, None]
        defined = self._values != np.inf
        separates = defined & is_outside
        self._check(point, defined, separates)

        self.shift = 0.0
        if epsilon := epsilon_of(values, normals):
            if separates.any():
                warn_if_narrow("a separating cut", values, normals, stacklevel=4)
            for row in np.flatnonzero(defined & ~separates):
                normal = floats(self._normals[[row]], "normals")[0]
                rounding = Rounding.of(epsilon, point, self._values[row], normal)
                self._values[row] -= rounding.below
                self._errors[row] += sum(rounding)
                self.shift += rounding.shift

        codes = np.full(count, REPLIES["undefined"], dtype=np.int32)
        codes[defined], codes[separates] = REPLIES["inside"], REPLIES["outside"]
        self.rows = PartRows(parts, codes, self._values, self._errors, self._normals)

    def _check(self, point: Array, defined: NDArray[np.bool_], separates: NDArray[np.bool_]) -> None:
        parts, values, errors = self._parts, self._values, self._errors
        _refuse(parts, defined & ~np.isfinite(values), "non_finite_value")
        # One product finds a NaN, an infinity, a cut whose value at 0 would overflow, and a row of zeros.
        with np.errstate(all="ignore"):
            sizes = abs(self._normals) @ (1 + np.abs(point))
            _refuse(parts, defined & ~np.isfinite(sizes + np.abs(values)), "non_finite_normal")
        _refuse(parts, ~(errors >= 0), "invalid_error")
        if separates.any():
            _refuse(parts, separates & (values < 0), "negative_violation")
            _refuse(parts, separates & (values == 0) & (sizes == 0), "zero_normal")
            _refuse(parts, separates & (errors > 0), "invalid_error")


def _rows(normals: Any, count: int, n: int) -> Any:
    """A copy, dense or CSR. One row may be given as a vector."""
    rows: Any
    if is_sparse(normals) and normals.shape == (count, n) and not np.iscomplexobj(normals):
        rows = scipy.sparse.csr_array(normals, dtype=np.float64, copy=True)
        rows.check_format()
        rows.sum_duplicates()
        return rows
    if count == 1:
        return vector(normals, n, "the normal")[None]
    if (rows := floats(normals, "normals")).shape != (count, n):
        raise Error(f"normals has shape {rows.shape}, not {(count, n)}", "length_mismatch")
    return rows
