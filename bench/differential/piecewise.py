"""Sums of maxima of affine functions, which NumPy evaluates."""

from typing import NamedTuple

import numpy as np

from .data import decimals
from .highs import TIGHT, Model
from .problem import Array, Problem, Reply, Rows


class Pieces(NamedTuple):
    """Part k is the greatest entry of slopes[k] @ x + offsets[k]."""

    slopes: Array
    offsets: Array

    @classmethod
    def draw(cls, rng: np.random.Generator, parts: int, n: int) -> "Pieces":
        pieces = int(rng.integers(2, 6))
        return cls(decimals(rng, -2, 1, parts, pieces, n, density=0.3), decimals(rng, -20, 0, parts, pieces))

    def oracle(self, x: Array) -> list[Reply]:
        values = self.slopes @ x + self.offsets
        return [Reply(values[part, k], self.slopes[part, k]) for part, k in enumerate(values.argmax(axis=1))]

    def epigraph(self, rows: Rows) -> Rows:
        """The rows, and then those by which a further variable for each part lies above all its pieces."""
        parts, pieces, n = self.slopes.shape
        above = np.repeat(np.eye(parts), pieces, axis=0)
        matrix = np.block([[rows.matrix, np.zeros((rows.low.size, parts))], [-self.slopes.reshape(-1, n), above]])
        return Rows(matrix, np.r_[rows.low, self.offsets.ravel()], np.r_[rows.high, np.full(len(above), np.inf)])

    def whole(self, linear: Array, rows: Rows) -> Model:
        cost = np.r_[linear, np.ones(len(self.slopes))]
        free = np.full(cost.size, np.inf)
        return Model(cost, self.epigraph(rows), -free, free, TIGHT)

    def problem(self, traits: list[str], linear: Array, known: Rows, boxes: list[tuple[Array, Array]]) -> Problem:
        whole = self.whole(linear, known)
        nodes = [whole.node(*box, known.low.size) for box in boxes]
        return Problem(traits, linear, len(self.slopes), self.oracle, known, nodes)
