"""Cheap capacities beside steep penalties, so that one variable's true slope looks like another's rounding."""

import numpy as np

from ..data import decimals, typed
from ..piecewise import Pieces
from ..problem import Problem, Rows


def make(rng: np.random.Generator, is_open: bool) -> Problem:
    aims, capacities = int(rng.integers(3)), int(rng.integers(1, 5))
    n, is_aim = aims + capacities, np.arange(aims + capacities) < aims
    scale = np.where(is_aim, 1, 10 ** rng.integers(5))
    wanted, linear = typed(decimals(rng, 1, 5, n) * scale), np.where(is_aim, 0, decimals(rng, 1, 2, n) / scale)
    # A miss of an aim is fined on both sides, and a capacity only where it falls short.
    fines = np.where(is_aim, 10.0 ** rng.integers(2, 8), linear * rng.choice([1.1, 3, 50]))
    steepness = np.c_[-fines, fines * is_aim]
    slopes, offsets = steepness[:, :, None] * np.eye(n)[:, None, :], -steepness * wanted[:, None]
    known = Rows(np.where(is_aim, 0.0, 1.0)[None], np.array([rng.choice([1e-5, 1])]), np.array([np.inf]))
    upper = np.where(is_aim | (not is_open), 2 * wanted, np.inf)
    rows = known if rng.random() < 0.5 else Rows.none(n)
    return Pieces(slopes, offsets).problem([], linear, rows, [(np.zeros(n), upper)])
