"""SciPy's keep_feasible for linear rows. The library meets a row only to a tolerance, so points are moved inside."""

import numpy as np

from .._library.arrays import Array
from .._library.codes import Error
from .constraints import LinearRows
from .moves import moved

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
            allowed = np.where(kept, slack - 4 * margin, np.maximum(slack, 0))
            x = moved(x, self._lower, self._upper, self._rows.equality_matrix, self._rows.inequality_matrix, allowed)
        message = "keep_feasible cannot be honoured, because the constraints leave no room inside this row"
        raise Error(message, "invalid_inequality", self._rows.origin("inequality", int(np.argmax(unsafe)))[1])
