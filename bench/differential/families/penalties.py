"""Cheap capacities beside steep penalties, so that one variable's true slope looks like another's rounding."""

import numpy as np

from ..data import decimals, typed
from ..piecewise import piecewise
from ..problem import Problem, Rows


def make(rng: np.random.Generator, is_open: bool) -> Problem:
    aims, capacities = int(rng.integers(3)), int(rng.integers(1, 5))
    n, is_aim = aims + capacities, np.arange(aims + capacities) < aims
    wanted = typed(decimals(rng, 1, 5, n) * np.where(is_aim, 1, 10 ** rng.integers(5)))
    linear = np.where(is_aim, 0, decimals(rng, 1, 2, n))
    # A miss of an aim is fined on both sides, and a capacity only where it falls short.
    fines = np.where(is_aim, 10.0 ** rng.integers(2, 7), typed(linear * rng.choice([1.1, 3, 50])))
    steepness = np.c_[-fines, fines * is_aim]
    slopes, offsets = steepness[:, :, None] * np.eye(n)[:, None, :], -steepness * wanted[:, None]
    known = Rows(np.where(is_aim, 0.0, 1.0)[None], np.array([rng.choice([1e-5, 1])]), np.array([np.inf]))
    upper = np.where(is_aim | (not is_open), 2 * wanted, np.inf)
    return piecewise([], linear, slopes, offsets, known if rng.random() < 0.5 else Rows.none(n), (np.zeros(n), upper))
