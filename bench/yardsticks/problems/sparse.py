"""Random sparse sums of any size."""

from pathlib import Path

import numpy as np
import scipy.sparse as sp
from program import Array

from .problem import Rows, Vectorised


class Shortages(Vectorised):
    """As many parts as variables. Each pays for a shortage that three of the variables can cover."""

    def __init__(self, _: Path, size: str, seed: str = "0") -> None:
        n, random = int(size), np.random.default_rng(int(seed))
        columns = np.sort([random.choice(n, 3, replace=False) for _ in range(n)]).ravel()
        self._supply = sp.csr_array((random.uniform(0.5, 1.5, 3 * n), columns, 3 * np.arange(n + 1)), (n, n))
        self._demand, self._penalty = random.uniform(10, 100, n), random.uniform(2, 20, n)
        super().__init__(random.uniform(1, 3, n), np.zeros(n), np.full(n, np.inf), n, np.zeros(n), 10.0)

    def evaluate(self, x: Array) -> tuple[Array, sp.csr_array]:
        short = self._demand - self._supply @ x
        return self._penalty * short.clip(0), sp.csr_array(sp.diags_array(-self._penalty * (short > 0)) @ self._supply)


class Consensus(Vectorised):
    """Blocks that each choose among 30 plans for ten shared quantities, and must agree. Every multiplier moves."""

    def __init__(self, _: Path, size: str, seed: str = "0") -> None:
        blocks, random = int(size), np.random.default_rng(int(seed))
        corners = np.tile(10 * np.eye(11, 10), (blocks, 1, 1))
        self._plans = np.concatenate([corners, random.uniform(0, 2, (blocks, 19, 10))], axis=1)
        self._costs = ((self._plans - random.uniform(0, 2, (blocks, 1, 10))) ** 2).sum(axis=2)
        rows = Rows(sp.hstack(blocks * [sp.eye_array(10)], "csr"), np.zeros(10), np.zeros(10))
        zeros = np.zeros(10 * blocks)
        super().__init__(zeros, zeros - 1000, zeros + 1000, blocks, zeros, 1.0, rows)

    def evaluate(self, x: Array) -> tuple[Array, sp.csr_array]:
        values = -self._costs - np.einsum("kpj,kj->kp", self._plans, x.reshape(-1, 10))
        chosen = self._plans[np.arange(self.parts), values.argmax(axis=1)]
        return values.max(axis=1), sp.csr_array((-chosen.ravel(), np.arange(x.size), 10 * np.arange(self.parts + 1)))


class Grid(Vectorised):
    """Labelling a square grid with four labels and a Potts penalty, with a part for each row and each column.

    Every multiplier moves, and each joins a row to a column.
    """

    def __init__(self, _: Path, size: str, seed: str = "0") -> None:
        side = int(size)
        self._costs, zeros = np.random.default_rng(int(seed)).normal(size=(side, side, 4)), np.zeros(4 * side**2)
        super().__init__(zeros, zeros - 100, zeros + 100, 2 * side, zeros, 0.1)

    def evaluate(self, x: Array) -> tuple[Array, sp.csr_array]:
        side, prices = len(self._costs), x.reshape(self._costs.shape)
        chains = np.r_[self._costs / 2 + prices, (self._costs / 2 - prices).transpose(1, 0, 2)]
        totals, came_from = chains[:, 0], []
        for step in range(1, side):
            moves = totals[:, :, None] + (1 - np.eye(4))
            came_from.append(moves.argmin(axis=1))
            totals = moves.min(axis=1) + chains[:, step]
        labels = [totals.argmin(axis=1)]
        for before in reversed(came_from):
            labels.append(before[np.arange(self.parts), labels[-1]])
        cells = np.arange(side**2).reshape(side, side)
        columns = 4 * np.r_[cells, cells.T] + np.array(labels[::-1]).T
        entries = np.repeat([-1.0, 1.0], side**2), columns.ravel(), side * np.arange(self.parts + 1)
        return -totals.min(axis=1), sp.csr_array(entries, (self.parts, x.size))
