"""Two-stage linear programs: an oracle for each scenario, and the extensive form."""

import numpy as np
from scipy.linalg import block_diag

from .highs import TIGHT, Model
from .problem import Array, Node, Reply, Rows


class Scenario:
    """Minimise cost @ y over y >= 0, subject to rows on the first stage's x and then y."""

    def __init__(self, cost: Array, rows: Rows) -> None:
        self.cost, self.rows = cost, rows
        self.technology, self.recourse = rows.matrix[:, : -cost.size], rows.matrix[:, -cost.size :]
        misses = np.eye(rows.low.size)
        self._least_cost = Model(cost, rows._replace(matrix=self.recourse), *_orthant(cost.size))
        elastic = rows._replace(matrix=np.hstack([self.recourse, misses, -misses]))
        fines = np.r_[np.zeros(cost.size), np.ones(2 * len(misses))]
        self._least_violation = Model(fines, elastic, *_orthant(fines.size), TIGHT)

    def reply(self, x: Array) -> Reply:
        """An optimality cut, or else a feasibility cut from the least total violation."""
        used = self.technology @ x
        low, high = self.rows.low - used, self.rows.high - used
        self._least_cost.set_sides(low, high)
        if np.isfinite(value := self._least_cost.solve()):
            return Reply(value, -self._least_cost.prices() @ self.technology)
        self._least_violation.set_sides(low, high)
        if 0 < (value := self._least_violation.solve()) < np.inf:
            return Reply(value, -self._least_violation.prices() @ self.technology, outside=True)
        return Reply.undefined(x.size)


class TwoStage:
    def __init__(self, linear: Array, known: Rows, scenarios: list[Scenario]) -> None:
        self._scenarios = scenarios
        first = np.vstack([known.matrix, *(each.technology for each in scenarios)])
        second = block_diag(np.zeros((known.low.size, 0)), *(each.recourse for each in scenarios))
        _, lows, highs = zip(known, *(each.rows for each in scenarios), strict=True)
        rows = Rows(np.hstack([first, second]), np.concatenate(lows), np.concatenate(highs))
        cost = np.concatenate([linear, *(each.cost for each in scenarios)])
        self._whole, self._row_count = Model(cost, rows, *_orthant(cost.size), TIGHT), len(first)

    def oracle(self, x: Array) -> list[Reply]:
        return [scenario.reply(x) for scenario in self._scenarios]

    def node(self, lower: Array, upper: Array) -> Node:
        return self._whole.node(lower, upper, self._row_count)


def _orthant(size: int) -> tuple[Array, Array]:
    return np.zeros(size), np.full(size, np.inf)
