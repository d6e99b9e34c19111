"""Branch and bound on the first stage's integer variables. One solver serves every node, and keeps all its cuts."""

import heapq
import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from math import inf

import numpy as np
from decomposition import Oracle, master, tell
from program import Array, Program
from recourse import SolveError
from scipy.optimize import Bounds

import volcut

# A relaxation is solved to this share of the gap, which leaves the rest for pruning.
_NODE_GAP = 0.1


@dataclass(frozen=True)
class Search:
    """The state of the tree after a node. The optimum is between `bound` and `value`, which `x` attains.

    If `in_region`, a node in an open box was settled only on a region around its start, and `bound` holds only there.
    """

    nodes: int
    open_nodes: int
    passes: int
    bound: float
    value: float
    x: Array | None
    in_region: bool = False


class _Tree:
    def __init__(self, program: Program, oracle: Oracle, gap: float) -> None:
        self._program, self._oracle, self._gap = program, oracle, gap
        self._solver = master(
            program, _NODE_GAP * gap, parts=len(program.scenarios), linear=program.first.cost, batch="auto"
        )
        self._integers = np.array(program.integers, dtype=int)
        self.value, self.passes, self.in_region = inf, 0, False
        self.x: Array | None = None

    def cutoff(self) -> float:
        """A node whose bound reaches this cannot improve on the incumbent by more than the gap."""
        return self.value - self._gap * max(1, abs(self.value)) if self.value < inf else inf

    def explore(self, lower: Array, upper: Array) -> tuple[float, list[tuple[Array, Array]]]:
        """The node's bound, and its children. It has none only if the bound reaches the cutoff."""
        free = self._integers[lower[self._integers] < upper[self._integers]]
        result = self._relax(lower, upper, is_leaf=False) if free.size else self._solve_leaf(lower, upper)
        bound = self._bound(result)
        if bound < self.cutoff():
            if not free.size:
                raise SolveError(f"a leaf ends as {result.status.name}, with a gap of {result.gap:.2g} left")
            self._try_rounding(result.x, lower, upper)
        if bound >= self.cutoff():
            return bound, []
        variable = free[np.argmax(np.abs(result.x[free] - result.x[free].round()))]
        below, above = upper.copy(), lower.copy()
        below[variable] = min(np.floor(result.x[variable]), upper[variable] - 1)
        above[variable] = below[variable] + 1
        return bound, [(lower, below), (above, upper)]

    def _try_rounding(self, x: Array, lower: Array, upper: Array) -> None:
        lower, upper = lower.copy(), upper.copy()
        lower[self._integers] = upper[self._integers] = x[self._integers].round() + 0.0  # Never -0.
        self._solve_leaf(lower, upper)

    def _solve_leaf(self, lower: Array, upper: Array) -> volcut.Result:
        """With all the integer variables fixed, any point that is found can be the incumbent."""
        result = self._relax(lower, upper, is_leaf=True)
        if result.fun < self.value:
            self.value, self.x = result.fun, result.x
        return result

    def _relax(self, lower: Array, upper: Array, is_leaf: bool) -> volcut.Result:
        """Goes on until the node is pruned or solved. Unless it is a leaf, a value below the cutoff ends it too."""
        solver, cutoff = self._solver, self.cutoff()
        solver.set_bounds(Bounds(lower, upper))
        solver.resume(target_bound=cutoff, target_value=-inf if is_leaf or cutoff == inf else cutoff)
        while (x := solver.ask()) is not None:
            tell(solver, self._program, self._oracle(x, solver.wanted_parts()))
        result = solver.result()
        self.passes = result.nit
        return result

    def _bound(self, result: volcut.Result) -> float:
        self.in_region |= result.status in (volcut.Status.SOLVED_IN_REGION, volcut.Status.INFEASIBLE_IN_REGION)
        if result.status in (volcut.Status.INFEASIBLE, volcut.Status.INFEASIBLE_IN_REGION):
            return inf
        if not result.success:
            raise SolveError(f"a node's relaxation ends as {result.status.name}: {result.message}")
        return result.lower_bound


def branch_and_bound(program: Program, oracle: Oracle, gap: float) -> Iterator[Search]:
    """Explores the node with the least bound first, and yields after each. The last has closed the gap."""
    tree, order, integers = _Tree(program, oracle, gap), itertools.count(), list(program.integers)
    lower, upper = program.first.lower.copy(), program.first.upper.copy()
    lower[integers], upper[integers] = np.ceil(lower[integers]), np.floor(upper[integers])
    if np.any(lower > upper):
        yield Search(0, 0, 0, inf, inf, None)
        return
    # The least bound of the nodes that have been closed.
    closed, nodes, queue = inf, 0, [(-inf, next(order), lower, upper)]
    while queue:
        inherited, _, lower, upper = heapq.heappop(queue)
        bound, children = tree.explore(lower, upper)
        bound, nodes = max(bound, inherited), nodes + 1
        for child in children:
            heapq.heappush(queue, (bound, -next(order), *child))
        closed = closed if children else min(closed, bound)
        if queue and queue[0][0] >= tree.cutoff():
            closed, queue = min(closed, queue[0][0]), []
        least = min(closed, tree.value, queue[0][0] if queue else inf)
        yield Search(nodes, len(queue), tree.passes, least, tree.value, tree.x, tree.in_region)
