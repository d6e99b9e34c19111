"""Lagrangian duals of generalised assignment problems, whose knapsacks are integer programs that state their gaps."""

import itertools

import numpy as np

from ..data import decimals, typed
from ..duality import dual_node, price_box
from ..highs import TOLERANCE, Model
from ..problem import Array, Problem, Reply, Rows


class Knapsack:
    """The jobs that one agent can take. Its solver lists them all, and stops at a gap that shrinks with each call."""

    def __init__(self, rng: np.random.Generator, jobs: int, room: float, first_gap: float) -> None:
        self.cost, weights = decimals(rng, 10, 50, jobs), decimals(rng, 5, 25, 1, jobs)
        self.row = Rows(weights, np.array([-np.inf]), (room * weights.sum(axis=1)).round(1))
        subsets = np.array(list(itertools.product([0.0, 1.0], repeat=jobs)))
        self.loads = subsets[typed(subsets @ weights[0]) <= self.row.high]
        self._rng, self._gap = rng.spawn(1)[0], first_gap

    def reply(self, price: Array) -> Reply:
        values = self.loads @ (self.cost - price)
        self._gap *= 0.7
        bound = values.min() - self._gap * self._rng.random()
        incumbent = np.where(values <= bound + self._gap, values, -np.inf).argmax() if self._gap else values.argmin()
        # A solver adds up its bound in another order than its incumbent's value, so a closed gap may be negative.
        error = values[incumbent] - bound + self._rng.integers(-2, 3) * np.spacing(abs(bound) + 1) * (not self._gap)
        return Reply(-values[incumbent], self.loads[incumbent], error=error)


class HighsKnapsack(Knapsack):
    """The same, solved by HiGHS to its default gap."""

    def __init__(self, rng: np.random.Generator, jobs: int, room: float, first_gap: float) -> None:
        super().__init__(rng, jobs, room, first_gap)
        self._model = Model(self.cost, self.row, np.zeros(jobs), np.ones(jobs), integer=True)

    def reply(self, price: Array) -> Reply:
        self._model.set_cost(self.cost - price)
        if not np.isfinite(value := self._model.solve()):
            return Reply(np.inf, np.zeros(price.size))
        return Reply(-value, self._model.point(), error=value - self._model.mip_bound())


def make(rng: np.random.Generator, is_open: bool) -> Problem:
    jobs, parts = int(rng.integers(2, 8)), int(rng.integers(2, 4))
    kind = str(rng.choice(["highs", "rounded", "loose"], p=[0.04, 0.26, 0.7]))
    room, first_gap = rng.uniform(0.9, 2) / parts, 10 ** rng.uniform(-3, 1.5) if kind == "loose" else 0.0
    agents = [(HighsKnapsack if kind == "highs" else Knapsack)(rng, jobs, room, first_gap) for _ in range(parts)]

    # The dual's optimum is that of the linear program in which each agent mixes its loads.
    ones = np.ones(jobs)
    coupling = Rows(np.vstack([agent.loads for agent in agents]).T, ones, rng.choice([1, np.inf]) * ones)
    mixes = [Rows(np.ones((1, len(agent.loads))), ones[:1], ones[:1]) for agent in agents]
    cost = np.concatenate([agent.loads @ agent.cost for agent in agents])
    node = dual_node(cost, coupling, mixes, np.ones(cost.size), price_box(rng, coupling, is_open))
    if kind == "highs":
        node = node._replace(truth=node.truth._replace(give=TOLERANCE * jobs * parts))
    return Problem([kind], -ones, parts, lambda price: [each.reply(price) for each in agents], Rows.none(jobs), [node])
