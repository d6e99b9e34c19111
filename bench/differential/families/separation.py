"""Linear objectives over sets that only a separation oracle knows. Some have parts too, and some sets are empty."""

import numpy as np

from ..data import box_around, decimals, rows_through, typed
from ..highs import TOLERANCE
from ..piecewise import Pieces
from ..problem import Array, Problem, Reply, Rows


def make(rng: np.random.Generator, is_open: bool) -> Problem:
    n, kind = int(rng.integers(2, 20)), str(rng.choice(["declared", "function", "parts"]))
    plan, is_shifted, gives_all = decimals(rng, 0, 5, n, density=0.8), rng.random() < 0.2, rng.random() < 0.5
    matrix = decimals(rng, -3, 5, int(rng.integers(1, 6 * n)), n, density=rng.choice([4 / n, 1]))
    is_thin = rng.random() < 0.2
    # Rows through a point outside the box may leave nothing in it.
    hidden = rows_through(rng, matrix, plan - 3 * is_shifted, equalities=0.05 * is_thin, tight=0.3 * is_thin)
    known = rows_through(rng, decimals(rng, -2, 3, int(rng.integers(3)), n, density=0.7), plan, 0.3, 0.2)

    def separate(x: Array) -> list[Reply]:
        sides = matrix @ x
        misses = np.maximum(hidden.low - sides, sides - hidden.high)
        missed = [row for row in np.argsort(-misses) if misses[row] > TOLERANCE]
        signs = np.where(sides > hidden.high, 1, -1)
        return [Reply(misses[row], signs[row] * matrix[row], True) for row in missed[: None if gives_all else 1]]

    pieces = Pieces.draw(rng, int(rng.integers(1, 5)) if kind == "parts" else 0, n)
    cost = typed(decimals(rng, -2, 3, n, density=0.9) - pieces.slopes[:, 0].sum(axis=0))
    rows = Rows(np.vstack([known.matrix, matrix]), np.r_[known.low, hidden.low], np.r_[known.high, hidden.high])
    node = pieces.whole(cost, rows).node(*box_around(rng, plan, is_open), rows.low.size)
    if kind == "declared":
        cost, node = np.zeros(n), node._replace(linear=cost)
    traits = [kind, "all cuts" if gives_all else "one cut", *["thin"] * is_thin, *["shifted"] * is_shifted]
    return Problem(traits, cost, len(pieces.slopes), pieces.oracle, known, [node], separate)
