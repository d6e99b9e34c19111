"""Branch and bound on a two-stage program's first stage. Every tree takes the least bound first."""

import heapq
import itertools
from collections.abc import Callable
from math import inf

import numpy as np
from branching import branch_and_bound
from program import Array
from recourse import Indices, Replies
from scipy.optimize import Bounds

from ..meter import Meter, Proof
from ..problems.two_stage import TwoStage
from .master import Master
from .ours import answer_parts, sum_solver

INTEGRAL = 1e-6


def example(oracle: Meter) -> Proof:
    """The tree of the Benders example."""
    problem = oracle.problem_as(TwoStage)

    def solve(x: Array, scenarios: Indices) -> Replies:
        with oracle.solving(scenarios.size):
            return problem.solve_scenarios(x, scenarios)

    *_, last = branch_and_bound(problem.program, solve, oracle.limits.gap)
    return Proof(last.bound, last.value, last.nodes)


def plain(oracle: Meter) -> Proof:
    """The textbook tree on one volcut solver. Each node is solved to the gap, unless the incumbent prunes it."""
    tree, solver = _Tree(oracle), sum_solver(oracle)

    def relax(lower: Array, upper: Array) -> tuple[float, Array]:
        solver.set_bounds(Bounds(lower, upper))
        solver.resume(target_bound=oracle.cutoff(tree.best))
        result = answer_parts(solver, oracle)
        if result.has_point and tree.is_integral(result.x):
            tree.best = min(tree.best, result.fun)
        return result.lower_bound if result.has_point else inf, result.x

    return tree.search(relax)


def textbook(oracle: Meter, is_lazy: bool) -> Proof:
    """Each node's relaxation is solved by multi-cut Kelley steps.

    A lazy tree does that only at the root, and otherwise calls the oracle only at integer points.
    """
    tree, master = _Tree(oracle), Master(oracle.problem)

    def relax(lower: Array, upper: Array) -> tuple[float, Array]:
        reached, reached_at = inf, lower
        while True:
            bound, x = master.minimise_in(lower, upper)
            is_integral = tree.is_integral(x)
            if bound >= oracle.cutoff(min(tree.best, reached)) or (is_lazy and tree.nodes > 1 and not is_integral):
                return bound, reached_at if is_integral else x
            master.learn(x, oracle(x))
            if oracle.latest < reached:
                reached, reached_at = oracle.latest, x
            if is_integral:
                tree.best = min(tree.best, oracle.latest)

    return tree.search(relax)


class _Tree:
    """Branches on the most fractional variable."""

    def __init__(self, oracle: Meter) -> None:
        self._oracle, self._integers = oracle, np.array(oracle.problem_as(TwoStage).program.integers, dtype=int)
        self.best, self.nodes = inf, 0

    def is_integral(self, x: Array) -> bool:
        return bool(np.all(self._fractions(x) <= INTEGRAL))

    def search(self, relax: Callable[[Array, Array], tuple[float, Array]]) -> Proof:
        """`relax` gives a box's bound and the point to branch at, and keeps `best` up to date."""
        oracle, order = self._oracle, itertools.count()
        queue = [(-inf, 0, oracle.problem.lower, oracle.problem.upper)]
        while queue and queue[0][0] < oracle.cutoff(self.best):
            _, _, lower, upper = heapq.heappop(queue)
            self.nodes += 1
            bound, x = relax(lower, upper)
            if bound < oracle.cutoff(self.best) and not self.is_integral(x):
                variable, below, above = self._integers[self._fractions(x).argmax()], upper.copy(), lower.copy()
                below[variable], above[variable] = np.floor(x[variable]), np.ceil(x[variable])
                for box in (lower, below), (above, upper):
                    heapq.heappush(queue, (bound, -next(order), *box))
        return Proof(oracle.cutoff(self.best), self.best, self.nodes)

    def _fractions(self, x: Array) -> Array:
        distances: Array = np.abs(x[self._integers] - x[self._integers].round())
        return distances
