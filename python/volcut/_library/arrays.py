"""Turns the caller's data into memory that the library can read."""

import operator
from collections.abc import Mapping, Sequence
from collections.abc import Set as AbstractSet
from ctypes import c_size_t, sizeof
from typing import Any, SupportsIndex, TypeVar

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from .codes import Error

Array = NDArray[np.float64]
_Data = TypeVar("_Data")


def is_sparse(data: object) -> bool:
    """SciPy's `issparse`, without its type guard, which narrows to a class that lacks `toarray` and `tocoo`."""
    return scipy.sparse.issparse(data)


def ordered(data: _Data, what: str) -> _Data:
    """Refuses a mapping, which would be read from its keys, and a set, which would be read in any order."""
    if isinstance(data, Mapping):
        raise TypeError(f"{what} cannot be a mapping: give a list of its values, in order")
    if isinstance(data, AbstractSet) and not isinstance(data, Sequence):
        raise TypeError(f"{what} cannot be a set, which has no order: give a list")
    return data


def floats(data: Any, what: str, *, borrow: bool = False) -> Array:
    """A dense, row-major copy, which the caller's later changes cannot reach. With `borrow`, it may be the original."""
    if is_sparse(data):
        data = data.toarray()
    try:
        if data is None or np.iscomplexobj(data):
            raise TypeError(f"{what} must be real numbers, not {'None' if data is None else 'complex ones'}")
        if borrow:
            return np.require(ordered(data, what), np.float64, ["C_CONTIGUOUS", "ALIGNED", "ENSUREARRAY"])
        return np.array(ordered(data, what), dtype=np.float64, order="C")
    except ValueError as error:
        raise ValueError(f"{what} must be one array of numbers: {error}") from None


def scalar(data: object, what: str) -> float:
    if isinstance(data, float):
        return data
    return float(vector(data, 1, what)[0])


def vector(data: object, length: int, what: str) -> Array:
    array = floats(data, what)
    if array.size != length or (array.ndim > 1 and length not in array.shape):
        raise Error(f"{what} has shape {array.shape}, not ({length},)", "length_mismatch")
    return array.reshape(length)


def broadcast(data: object, length: int, what: str) -> Array:
    """As `vector`, but a single number is repeated to that length."""
    array = floats(data, what, borrow=True)
    return np.full(length, array.item()) if array.size == 1 else vector(array, length, what)


def matrix(data: object, what: str, *, borrow: bool = False) -> Array:
    array = floats(data, what, borrow=borrow)
    if array.ndim != 2:
        raise Error(f"{what} must be a matrix, but has shape {array.shape}", "length_mismatch")
    return array


def sparse_or_dense(data: Any, what: str) -> Any:
    """As `matrix`, but a sparse one gives CSR, with increasing columns and no stored zeros."""
    if not is_sparse(data) or data.ndim != 2 or np.iscomplexobj(data):
        return matrix(data, what)
    rows: Any = scipy.sparse.csr_array(data, dtype=np.float64, copy=True)
    rows.check_format()
    rows.sum_duplicates()
    rows.eliminate_zeros()
    return rows


def largest_entries(rows: Any) -> Array:
    """The largest magnitude in each row of a dense or sparse matrix. It is NaN if the row has one."""
    if is_sparse(rows):
        return np.ravel(abs(rows).max(axis=1).toarray()) if rows.nnz else np.zeros(rows.shape[0])
    return np.asarray(np.maximum(rows.max(axis=1, initial=0), -rows.min(axis=1, initial=0)))


def unsigned(number: SupportsIndex, what: str, cause: str, size: int = sizeof(c_size_t)) -> int:
    """A whole number that fits in `size` bytes. ctypes would silently wrap any other."""
    whole = int(number) if isinstance(number, float) and number.is_integer() else operator.index(number)
    if not 0 <= whole < 256**size:
        raise Error(f"{what} is out of range: {whole}", cause)
    return whole


def workspace(size: int) -> NDArray[np.uint8]:
    return np.empty(size, dtype=np.uint8)
