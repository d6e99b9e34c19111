"""Random data as a person would type it: short decimals, which binary numbers cannot hold exactly."""

import numpy as np

from .problem import Array, Rows


def decimals(rng: np.random.Generator, low: float, high: float, *shape: int, density: float = 1.0) -> Array:
    """Numbers with one decimal place, of which about the share `density` are not 0."""
    return np.where(rng.random(shape) < density, rng.uniform(low, high, shape).round(1), 0.0)


def typed(sums: Array) -> Array:
    """Sums of products of decimals, without the rounding errors of their computation."""
    return sums.round(6)


def rows_through(rng: np.random.Generator, matrix: Array, point: Array, equalities: float, tight: float) -> Rows:
    """Rows that the point meets. About the given shares are equalities, and inequalities with no slack there."""
    count = len(matrix)
    sides, slack = matrix @ point, decimals(rng, 0.1, 3, count, density=1 - tight)
    is_equality, is_upper = rng.random(count) < equalities, rng.random(count) < 0.5
    low = np.where(is_equality, sides, np.where(is_upper, -np.inf, sides - slack))
    high = np.where(is_equality, sides, np.where(is_upper, sides + slack, np.inf))
    return Rows(matrix, typed(low), typed(high))


def box_around(rng: np.random.Generator, point: Array, is_open: bool) -> tuple[Array, Array]:
    """A box for a point that is not negative. If it is open, most variables lack an upper bound, and some both."""
    lower, upper = np.zeros(point.size), typed(point + decimals(rng, 0, 20, point.size))
    if is_open:
        kind = rng.random(point.size)
        lower[kind < 0.2], upper[kind < 0.8] = -np.inf, np.inf
    return lower, upper
