"""Leverage scores of a matrix whose rows and weights change."""

import operator
from collections.abc import Mapping
from ctypes import c_int64, c_void_p, sizeof
from threading import RLock
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from ._library import abi, arrays
from ._library.abi import lib
from ._library.arrays import Array, broadcast, matrix, scalar, unsigned, workspace
from ._library.codes import Error, check
from ._library.options import Kernels, Mode, fill


class LeverageScores:
    """Maintains the scores w_i a_i' (A'WA)^-1 a_i of a matrix A of full column rank, with positive weights w.

    There is room for `max_rows` rows, by default twice as many as at first. In the "lazy" mode each score is within a
    factor of exp(lazy_tolerance) of the true one. A refused call raises `Error` and changes nothing.

    >>> LeverageScores([[1, 0], [1, 0], [0, 1]]).scores().round(6)
    array([0.5, 0.5, 1. ])
    """

    def __init__(
        self,
        rows: ArrayLike,
        weights: ArrayLike = 1.0,
        *,
        max_rows: int | None = None,
        mode: Mode = "lazy",
        lazy_tolerance: float | None = None,
        kernels: Kernels = "auto",
        layered: Mapping[str, float] | None = None,
    ) -> None:
        first_rows = matrix(rows, "rows", borrow=True)
        count, self._dim = first_rows.shape
        first_weights = broadcast(weights, count, "weights")
        room = 2 * count if max_rows is None else unsigned(max_rows, "max_rows", "dimension")
        settings = abi.LeverageOptions()
        check(lib.volcut_leverage_options_init(settings, sizeof(settings)))
        given = {"mode": mode, "lazy_tolerance": lazy_tolerance, "kernels": kernels, "layered": layered}
        fill(settings, {name: value for name, value in given.items() if value is not None})
        self._workspace = memory = workspace(lib.volcut_leverage_workspace_size(self._dim, room, settings))
        # It also keeps the number of rows fixed between sizing an array and passing it.
        self._lock = RLock()
        self._handle, index = c_void_p(), c_int64(-1)
        data = (self._dim, room, count, first_rows.ctypes.data, first_weights.ctypes.data)
        code = lib.volcut_leverage_init(*data, settings, memory.ctypes.data, memory.size, self._handle, index)
        check(code, index.value)

    def __reduce__(self) -> NoReturn:
        raise TypeError("LeverageScores cannot be copied or pickled; make a new one from the rows and weights()")

    def __len__(self) -> int:
        with self._lock:
            return int(lib.volcut_leverage_row_count(self._handle))

    def scores(self) -> Array:
        """The score of each row, as accurate as the mode makes it."""
        return self._read(lib.volcut_leverage_scores)

    def weights(self) -> Array:
        """The weight of each row."""
        return self._read(lib.volcut_leverage_weights)

    def project(self, vector: ArrayLike) -> Array:
        """The orthogonal projection of `vector` on the columns of sqrt(W) A, to working precision in every mode."""
        with self._lock:
            projected = arrays.vector(vector, len(self), "vector")
            check(lib.volcut_leverage_project(self._handle, projected.ctypes.data))
        return projected

    def insert(self, row: ArrayLike, weight: float = 1.0) -> None:
        """Appends a row."""
        entries = arrays.vector(row, self._dim, "row")
        with self._lock:
            check(lib.volcut_leverage_insert(self._handle, entries.ctypes.data, scalar(weight, "weight")), len(self))

    def delete(self, index: int) -> None:
        """Removes a row. The last row takes its place."""
        with self._lock:
            row = self._row(index)
            check(lib.volcut_leverage_delete(self._handle, row), row)

    def set_weight(self, index: int, weight: float) -> None:
        """Replaces the weight of one row."""
        with self._lock:
            row = self._row(index)
            check(lib.volcut_leverage_set_weight(self._handle, row, scalar(weight, "weight")), row)

    def reweight(self, weights: ArrayLike) -> None:
        """Replaces the weight of every row."""
        with self._lock:
            new, index = broadcast(weights, len(self), "weights"), c_int64(-1)
            check(lib.volcut_leverage_reweight(self._handle, new.ctypes.data, index), index.value)

    def _read(self, function: Any) -> Array:
        with self._lock:
            values = np.empty(len(self))
            check(function(self._handle, values.ctypes.data))
        return values

    def _row(self, index: int) -> int:
        """Counts a negative index from the end."""
        index, count = operator.index(index), len(self)
        if not -count <= index < count:
            raise Error(f"there are only {count} rows", "index_out_of_range", index)
        return index % count
