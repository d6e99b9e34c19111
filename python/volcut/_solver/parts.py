"""The replies of a sum's parts: their arrays, and the errors that name a part."""

from typing import Any, NamedTuple

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike, NDArray

from .._library import abi
from .._library.arrays import Array, broadcast, floats, is_sparse, vector
from .._library.codes import ERRORS, REPLIES, Error, check
from .._problem.precision import Rounding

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
    # The library's indices have no sign.
    _refuse(which := given.astype(np.intp), which < 0, "index_out_of_range")
    return which


def replies(
    parts: Indices, n: int, values: Any, normals: Any, outside: ArrayLike | None, errors: ArrayLike, undefined: float
) -> PartRows:
    """A batch of replies as rows, where the value `undefined` says that a part is. The library checks the numbers."""
    count = parts.size
    normals, values = _rows(normals, count, n), vector(values, count, "values")
    errors, codes = broadcast(errors, count, "errors"), np.full(count, REPLIES["inside"], np.int32)
    is_undefined = values == undefined
    if outside is not None and (is_outside := broadcast(outside, count, "outside") != 0).any():
        codes[is_outside], is_undefined[is_outside] = REPLIES["outside"], values[is_outside] == np.inf
        # The library reads the errors of inside replies alone.
        _refuse(parts, is_outside & ~is_undefined & (errors != 0), "invalid_error")
    codes[is_undefined] = REPLIES["undefined"]
    return PartRows(parts, codes, values, errors, normals)


def charge_rounding(rows: PartRows, epsilon: float, point: Array, worse: float) -> float:
    """Allows for the `Rounding` of the inside replies at a point, and returns the sum of their shifts."""
    shift = 0.0
    for row in np.flatnonzero(rows.codes == REPLIES["inside"]):
        rounding = Rounding.of(epsilon, point, rows.values[row], floats(rows.normals[[row]], "normals")[0])
        rows.values[row] -= worse * rounding.below
        rows.errors[row] = rounding.added_to(rows.errors[row])
        shift += rounding.shift
    return shift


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
