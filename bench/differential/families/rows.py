"""Piecewise linear functions under many known rows, which often meet in a degenerate vertex."""

import numpy as np

from ..data import box_around, decimals, rows_through, typed
from ..piecewise import piecewise
from ..problem import Problem


def make(rng: np.random.Generator, is_open: bool) -> Problem:
    n, parts, pieces = int(rng.integers(2, 21)), int(rng.integers(1, 8)), int(rng.integers(2, 6))
    slopes, offsets = decimals(rng, -2, 1, parts, pieces, n, density=0.3), decimals(rng, -20, 0, parts, pieces)
    matrix, plan = (
        decimals(rng, -3, 5, int(rng.integers(1, n + 1)), n, density=4 / n),
        decimals(rng, 0, 5, n, density=0.8),
    )
    kind = str(rng.choice(["decimal", "integer", "shifted"], p=[0.5, 0.35, 0.15]))
    if kind == "integer":
        slopes, offsets, matrix, plan = slopes.round(), offsets.round(), matrix.round(), plan.round()
    # Cancelling one piece of each part bounds the function below, and leaves it flat along some rays.
    linear = typed(decimals(rng, -0.5, 2, n, density=rng.choice([0, 0.5])) - slopes[:, 0].sum(axis=0))
    # Rows through a point outside the box may leave nothing in it.
    through = plan - 3 if kind == "shifted" else plan
    known = rows_through(rng, matrix, through, equalities=0.25, tight=rng.choice([0.3, 1]))
    lower, upper = box_around(rng, plan, is_open)
    # A bound that is only there to be large.
    upper[rng.random(n) < rng.choice([0, 0.5])] = 1e6
    return piecewise([kind], linear, slopes, offsets, known, (lower, upper))
