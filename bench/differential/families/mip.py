"""Lagrangian duals of generalised assignment problems, whose knapsacks are integer programs that state their gaps."""

import itertools

import numpy as np

from ..data import decimals, typed
from ..duality import dual_node, price_box
from ..highs import TOLERANCE, Model
from ..problem import Array, Problem, Reply, Rows


class Agent:
    """A knapsack of jobs. It is solved to a gap that shrinks with each call, by HiGHS or from a list of all loads."""

    def __init__(self, rng: np.random.Generator, jobs: int, room: float, first_gap: float, uses_highs: bool) -> None:
        self.cost, weights = decimals(rng, 10, 50, jobs), decimals(rng, 5, 25, 1, jobs)
        row = Rows(weights, np.array([-np.inf]), (room * weights.sum(axis=1)).round(1))
        subsets = np.array(list(itertools.product([0.0, 1.0], repeat=jobs)))
        self.loads = subsets[typed(subsets @ weights[0]) <= row.high]
        self._model = Model(self.cost, row, np.zeros(jobs), np.ones(jobs), integer=True) if uses_highs else None
        self._rng, self._gap = rng.spawn(1)[0], first_gap

    def reply(self, price: Array) -> Reply:
        self._gap *= 0.7
        if self._model is None:
            return self._from_list(self.cost - price)
        self._model.set_cost(self.cost - price)
        self._model.set_mip_gap(self._gap)
        if not np.isfinite(value := self._model.solve()):
            return Reply.undefined(price.size)
        return Reply(-value, self._model.point(), error=value - self._model.mip_bound())

    def _from_list(self, cost: Array) -> Reply:
        values = self.loads @ cost
        if self._gap:
            # The gap is shared at random between a poor incumbent and a weak bound.
            slack = self._gap * self._rng.random()
            incumbent = np.where(values <= values.min() + slack, values, -np.inf).argmax()
            error = (values[incumbent] - values.min()) + (self._gap - slack)
        else:
            # A solver adds up its bound and its incumbent's value in different orders, so their gap may be negative.
            incumbent = values.argmin()
            error = self._rng.integers(-2, 3) * np.spacing(abs(values[incumbent]) + 1)
        return Reply(-values[incumbent], self.loads[incumbent], error=error)


def make(rng: np.random.Generator, is_open: bool) -> Problem:
    jobs, parts = int(rng.integers(2, 9)), int(rng.integers(2, 4))
    is_loose, uses_highs = rng.random() < 0.7, rng.random() < 0.1
    room, first_gap = rng.uniform(0.9, 2) / parts, 10 ** rng.uniform(-3, 1.5) * is_loose
    agents = [Agent(rng, jobs, room, first_gap, uses_highs) for _ in range(parts)]

    # The dual's optimum is that of the linear program in which each agent mixes its loads.
    ones = np.ones(jobs)
    coupling = Rows(np.vstack([agent.loads for agent in agents]).T, ones, rng.choice([1, np.inf]) * ones)
    mixes = [Rows(np.ones((1, len(agent.loads))), ones[:1], ones[:1]) for agent in agents]
    cost = np.concatenate([agent.loads @ agent.cost for agent in agents])
    give = TOLERANCE * jobs * parts * uses_highs
    node = dual_node(cost, coupling, mixes, np.ones(cost.size), price_box(rng, coupling, is_open), give)
    traits = ["loose" if is_loose else "closed", "highs" if uses_highs else "numpy"]
    return Problem(traits, -ones, parts, lambda price: [each.reply(price) for each in agents], Rows.none(jobs), [node])
