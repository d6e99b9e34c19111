"""Sums of maxima of affine functions, which NumPy evaluates."""

import numpy as np

from .highs import TIGHT, Model
from .problem import Array, Problem, Reply, Rows


def piecewise(
    traits: list[str], linear: Array, slopes: Array, offsets: Array, known: Rows, boxes: list[tuple[Array, Array]]
) -> Problem:
    """Part k is the greatest entry of slopes[k] @ x + offsets[k]."""
    parts, pieces, n = slopes.shape

    def oracle(x: Array) -> list[Reply]:
        values = slopes @ x + offsets
        return [Reply(values[part, piece], slopes[part, piece]) for part, piece in enumerate(values.argmax(axis=1))]

    # The whole model has a further variable for each part, which lies above all its pieces.
    above = np.repeat(np.eye(parts), pieces, axis=0)
    matrix = np.block([[known.matrix, np.zeros((known.low.size, parts))], [-slopes.reshape(-1, n), above]])
    rows = Rows(matrix, np.r_[known.low, offsets.ravel()], np.r_[known.high, np.full(offsets.size, np.inf)])
    free = np.full(n + parts, np.inf)
    whole = Model(np.r_[linear, np.ones(parts)], rows, -free, free, TIGHT)
    return Problem(traits, linear, parts, oracle, known, [whole.node(*box, known.low.size) for box in boxes])
