"""Tiny moves of a point within the box and the linear rows."""

from typing import Any

import numpy as np
import scipy.sparse
from scipy.optimize import linprog

from .._library.arrays import Array, largest_entries


def moved(x: Array, lower: Array, upper: Array, equalities: Any, inequalities: Any, allowed: Array) -> Array:
    """Takes the shortest step that keeps the box and the equalities, and raises no inequality by more than `allowed`.

    Some entry of that must be negative. If there is no such step, the result is `x` itself.
    """
    lengths = _lengths(inequalities)
    # The step is near rounding, so it is measured in units of the largest change that a row needs.
    unit = np.max(-allowed / lengths)
    with np.errstate(over="ignore"):
        room = np.concatenate([upper - x, x - lower]) / unit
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
    point: Array = x + unit * (found.x[: x.size] - found.x[x.size :])
    return point.clip(lower, upper)


def _lengths(rows: Any) -> Array:
    largest = largest_entries(rows)
    return np.where(largest > 0, largest, 1.0)


def _both_ways(rows: Any) -> Any:
    """The rows at unit length, on the upward and then the downward part of a step."""
    scaled: Any = scipy.sparse.csr_array(rows, copy=True)
    scaled.data /= np.repeat(_lengths(rows), np.diff(scaled.indptr))
    return scipy.sparse.hstack([scaled, -scaled])
