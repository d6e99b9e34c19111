"""SciPy's keep_feasible for linear rows. The library meets a row only to a tolerance, so points are moved inside."""

from typing import Any

import numpy as np
import scipy.sparse
from scipy.optimize import linprog

from .._library.arrays import Array, largest_entries
from .._library.codes import Error
from .constraints import LinearRows

# The margin of a row a.x <= b is proportional to |b| + |a|.|x|. A move can raise that from 0, and then needs another.
_MOVES = 3


class KeepFeasible:
    """Finds points that meet the kept inequalities in whatever order the caller adds up their terms."""

    def __init__(self, rows: LinearRows, lower: Array, upper: Array) -> None:
        self._rows, self._lower, self._upper = rows, lower, upper
        self._magnitudes = abs(rows.inequality_matrix)
        self._rounding = ((self._magnitudes > 0).sum(axis=1) + 1) * np.finfo(float).eps

    def enter(self, x: Array) -> Array:
        """`x` itself if it is safely inside, and otherwise a point next to it that is."""
        kept, rhs = self._rows.kept, self._rows.inequality_rhs
        for _ in range(_MOVES + 1):
            slack = rhs - self._rows.inequality_matrix @ x
            margin = self._rounding * (np.abs(rhs) + self._magnitudes @ np.abs(x))
            if not np.any(unsafe := kept & (slack < margin)):
                return x
            x = self._move(x, np.where(kept, slack - 4 * margin, np.maximum(slack, 0)))
        message = "keep_feasible cannot be honoured, because the constraints leave no room inside this row"
        raise Error(message, "invalid_inequality", self._rows.origin("inequality", int(np.argmax(unsafe)))[1])

    def _move(self, x: Array, allowed: Array) -> Array:
        """Takes the shortest step that keeps the box and the equalities, and raises no row by more than `allowed`."""
        inequalities, equalities = self._rows.inequality_matrix, self._rows.equality_matrix
        lengths = _lengths(inequalities)
        # The step is near rounding, so it is measured in units of the largest change that a row needs.
        unit = np.max(-allowed / lengths)
        with np.errstate(over="ignore"):
            room = np.concatenate([self._upper - x, x - self._lower]) / unit
            sides = np.minimum(allowed / lengths / unit, 1e15)
        steps: Any = np.column_stack([np.zeros(room.size), room])
        found = linprog(
            np.ones(2 * x.size),
            _both_ways(inequalities),
            sides,
            _both_ways(equalities),
            np.zeros(equalities.shape[0]),
            steps,
        )
        if found.x is None:
            return x
        moved: Array = x + unit * (found.x[: x.size] - found.x[x.size :])
        return moved.clip(self._lower, self._upper)


def _lengths(rows: Any) -> Array:
    largest = largest_entries(rows)
    return np.where(largest > 0, largest, 1.0)


def _both_ways(rows: Any) -> Any:
    """The rows at unit length, on the upward and then the downward part of a step."""
    scaled: Any = scipy.sparse.csr_array(rows, copy=True)
    scaled.data /= np.repeat(_lengths(rows), np.diff(scaled.indptr))
    return scipy.sparse.hstack([scaled, -scaled])
