"""Arrays and matrices as a pickle holds them."""

from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike, NDArray

from ..._library.arrays import Array

Stored = dict[str, Any]


def write_floats(array: ArrayLike) -> bytes:
    return np.asarray(array, "<f8").tobytes()


def read_floats(stored: bytes, length: int = -1) -> Array:
    return np.frombuffer(stored, "<f8").astype(np.float64).reshape(length)


def read_integers(stored: bytes) -> NDArray[np.intp]:
    return np.frombuffer(stored, "<i8").astype(np.intp)


def write_matrix(matrix: Any) -> tuple[bytes, bytes, bytes]:
    rows = scipy.sparse.csr_array(matrix)
    return write_floats(rows.data), rows.indices.astype("<i4").tobytes(), rows.indptr.astype("<i8").tobytes()


def read_matrix(stored: tuple[bytes, bytes, bytes], n: int) -> Any:
    entries, columns, starts = read_floats(stored[0]), np.frombuffer(stored[1], "<i4"), read_integers(stored[2])
    # SciPy's own check does not look at the starts of a matrix that seems to have no entries.
    if starts[-1] != entries.size or np.any(np.diff(starts) < 0):
        raise ValueError("a matrix has rows that are out of order")
    rows = scipy.sparse.csr_array((entries, columns.astype(np.intp), starts), shape=(starts.size - 1, n))
    rows.check_format()
    return rows
