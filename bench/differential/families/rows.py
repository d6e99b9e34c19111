"""Piecewise linear functions under many known rows, which often meet in a degenerate vertex. Some are branched on."""

import numpy as np

from ..data import box_around, decimals, rows_through, typed
from ..piecewise import Pieces
from ..problem import Problem


def make(rng: np.random.Generator, is_open: bool) -> Problem:
    n, parts = int(rng.integers(2, 28)), int(rng.integers(1, 8))
    slopes, offsets = Pieces.draw(rng, parts, n)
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
    boxes = [box_around(rng, plan, is_open)]
    for _ in range(rng.choice([0, 0, 4])):
        # A branch from any earlier box moves one bound to a whole number near the plan.
        lower, upper = (side.copy() for side in boxes[rng.integers(len(boxes))])
        index, side = rng.integers(n), lower if rng.random() < 0.5 else upper
        side[index] = np.clip(plan[index].round() + rng.integers(-1, 2), lower[index], upper[index])
        boxes.append((lower, upper))
    return Pieces(slopes, offsets).problem([kind], linear, known, boxes)
