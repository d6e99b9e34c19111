"""Checks all that a solver shows against the truth, and against the replies that it was given."""

import numpy as np

from volcut import Result, Status

from .highs import TOLERANCE
from .problem import Array, Node, Problem, Reply
from .variants import Variants

FARTHEST_QUERY = 1e15
ROW_SHARE = 1e-10
"""The share of its terms by which the manual lets a point miss a known row."""
SUM_SHARE = 1e-14
"""The share of their sizes by which two ways to add up a few dozen numbers may differ."""

SOLVED = (Status.SOLVED, Status.SOLVED_IN_REGION)
INFEASIBLE = (Status.INFEASIBLE, Status.INFEASIBLE_IN_REGION)


class Referee:
    """Watches one solver. It takes points and results as volcut has them, and reports values as of a minimisation."""

    def __init__(self, problem: Problem, variants: Variants) -> None:
        self._problem, self._variants = problem, variants
        self.begin(problem.nodes[0])
        # The first fault of each kind.
        self.faults: dict[str, str] = {}
        self.target = np.inf
        self.calls = 0
        # For each variable, in natural units: the greatest size of a query, and of the terms of a slope.
        self._farthest, self._steepest = np.zeros(problem.linear.size), np.abs(problem.linear)
        # For each point that the oracle accepted: each part's least and greatest value there, errors included.
        self._accepted: dict[bytes, tuple[Array, Array]] = {}

    def begin(self, node: Node) -> None:
        self.node, self.box = node, self._variants.box(node)

    def fault(self, kind: str, detail: str) -> None:
        self.faults.setdefault(kind, f"{detail} at call {self.calls}")

    def note_call(self, x: Array, replies: list[Reply]) -> None:
        self.calls += 1
        if not (size := np.abs(x).max()) <= FARTHEST_QUERY:
            self.fault("far query", f"{size:.3g}")
        if not self._is_in_box(x):
            self.fault("query outside the box", f"{x}")
        if not any(reply.outside or reply.value == np.inf for reply in replies):
            self._farthest = np.maximum(self._farthest, np.abs(x) / self._variants.units)
            slopes = np.abs([self._problem.linear, *(reply.normal for reply in replies)])
            self._steepest = np.maximum(self._steepest, slopes.sum(axis=0))
            # An error that rounding has made negative may count, or not.
            lows = np.array([reply.value + reply.error for reply in replies])
            highs = np.maximum(lows, [reply.value for reply in replies])
            least, most = self._accepted.get(_key(x), (lows, highs))
            self._accepted[_key(x)] = np.minimum(least, lows), np.maximum(most, highs)

    def check(self, result: Result) -> None:
        """Checks a result, whether or not the run has ended."""
        value, bound = self.bracket(result)
        if "IN_REGION" not in result.status.name:
            self._check_bound("false bound", bound, result.status.name)
            if result.has_point and not value - bound <= result.gap + SUM_SHARE * (abs(value) + result.gap):
                self.fault("false gap", f"{result.gap:.10g}, from {bound:.10g} to {value:.10g}")
        if result.has_point:
            self._check_point(result.x, value)
        if not self._may_end_as(result, value, bound):
            self.fault(f"false {result.status.name}", f"value {value:.10g}, bound {bound:.10g}, {self._optimum()}")

    def check_history(self, result: Result) -> None:
        bounds = self._variants.sign * result.history[self._bound_name()]
        # The last row is the result's own, and so comes with its status.
        for bound in bounds[:-1] if "IN_REGION" in result.status.name else bounds:
            self._check_bound("false bound in the history", bound, result.status.name)

    def is_settled(self, result: Result) -> bool:
        optimum = self.node.truth.optimum
        if optimum == -np.inf:
            return result.status == Status.UNBOUNDED
        return result.status in (Status.TARGET_BOUND, *(INFEASIBLE if optimum == np.inf else SOLVED))

    def bracket(self, result: Result) -> tuple[float, float]:
        """The best value and the proved bound."""
        return self._variants.sign * result.fun, self._variants.sign * result[self._bound_name()]

    def _bound_name(self) -> str:
        return "lower_bound" if self._variants.sign > 0 else "upper_bound"

    def _optimum(self) -> str:
        return f"optimum {self.node.truth.optimum:.10g}"

    def _gap_at(self, value: float) -> float:
        return self._variants.gap * max(1, abs(value))

    def _is_in_box(self, x: Array) -> bool:
        lower, upper = self.box
        return bool(((lower <= x) & (x <= upper)).all())

    def _check_bound(self, kind: str, bound: float, status: str) -> None:
        optimum, rounding, _, _ = self.node.truth
        # An oracle's terms may cancel, and no bound can allow for rounding that the replies do not show. But a solver
        # that asks so far away that this passes the gap is to blame.
        unseen = min(SUM_SHARE * float(self._steepest @ self._farthest), self._gap_at(optimum))
        if not bound <= optimum + rounding + unseen:
            self.fault(kind, f"{bound:.10g} under {status}, {self._optimum()}")

    def _check_point(self, x: Array, value: float) -> None:
        if _key(x) not in self._accepted or not self._is_in_box(x):
            self.fault("point outside the set", f"{x}")
            return
        natural, (matrix, low, high) = x / self._variants.units, self._problem.rows
        if low.size:
            sides = matrix @ natural
            misses = np.maximum(low - sides, sides - high)
            if (misses > TOLERANCE + ROW_SHARE * (np.abs(matrix) @ np.abs(natural))).any():
                self.fault("point misses a row", f"by {misses.max():.3g}")
        (least, most), node = self._accepted[_key(x)], self.node
        slopes = self._problem.linear, node.linear, None if node.quadratic is None else node.quadratic * natural / 2
        terms = np.array([slope * natural for slope in slopes if slope is not None])
        # A sum's totals keep the rounding of the linear terms that they have had.
        others = sum(np.abs(each.linear * natural).sum() for each in self._problem.nodes if each.linear is not None)
        rounding = SUM_SHARE * (1 + np.abs(terms).sum() + others + np.abs(most).sum())
        if not least.sum() - rounding <= value - terms.sum() <= most.sum() + rounding:
            self.fault("false value", f"{value:.17g}, where the oracle gave {terms.sum() + least.sum():.17g}")

    def _may_end_as(self, result: Result, value: float, bound: float) -> bool:
        optimum, rounding, give, _ = self.node.truth
        if result.status in SOLVED:
            gap = self._gap_at(value)
            is_optimal = abs(value - optimum) <= gap + rounding + give
            return result.has_point and is_optimal and result.gap <= gap and value - bound <= gap + rounding
        if result.status in INFEASIBLE:
            return optimum == np.inf
        if result.status == Status.UNBOUNDED:
            return optimum == -np.inf
        if result.status == Status.TARGET_BOUND:
            return bound >= self.target
        # Every oracle is convex, and no run has a target for its value.
        return result.status not in (Status.NOT_CONVEX, Status.TARGET_VALUE)


def _key(x: Array) -> bytes:
    """Adding 0 makes -0.0 into 0.0."""
    return (x + 0.0).tobytes()
