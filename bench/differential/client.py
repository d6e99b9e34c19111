"""A user's program: it puts a problem to volcut as the variants say, and shows a referee all that it sees."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy.optimize import Bounds, LinearConstraint

import volcut
from volcut import Result, Status

from .problem import Array, Node, Problem, Reply
from .referee import Referee
from .variants import Variants

MAX_CALLS = 2000
"""For one node. It is many times what any needs."""


class Client:
    def __init__(
        self, problem: Problem, variants: Variants, referee: Referee, trace: Callable[[str], None] | None
    ) -> None:
        self._problem, self._variants, self._referee, self._trace = problem, variants, referee, trace
        self._solver: volcut.Solver | None = None
        # Under a driver: the replies at the last point that have not been collected, by part.
        self._waiting: dict[int, Reply] = {}
        self._asked = np.zeros(0)

    def solve(self, node: Node) -> Result:
        """Solves a node, on the solver of the nodes before it."""
        self._referee.begin(node)
        if self._trace:
            self._trace(f"box {self._referee.box}, target {node.target}, {node.truth}, {self._known_terms()}")
        if self._solver is not None:
            self._solver.set_bounds(Bounds(*self._referee.box))
            if any(each.linear is not None or each.quadratic is not None for each in self._problem.nodes):
                self._solver.set_linear(self._known_terms()["linear"])
                self._solver.set_quadratic(self._known_terms()["quadratic"])
            self._show(self._solver.result())
        go = self._drive if self._variants.is_driven else self._ask_and_tell
        if self._variants.cut_short and (result := go(self._variants.cut_short)).status != Status.CALL_LIMIT:
            return result
        return go(MAX_CALLS)

    def _arguments(self) -> dict[str, Any]:
        problem, variants, bounds = self._problem, self._variants, Bounds(*self._referee.box)
        arguments: dict[str, Any] = {"bounds": bounds, "abs_gap": variants.gap, "rel_gap": variants.gap}
        if problem.rows.low.size:
            matrix, low, high = problem.rows
            arguments["constraints"] = LinearConstraint(matrix / variants.units, low, high)
        return arguments | self._known_terms()

    def _known_terms(self) -> dict[str, Any]:
        variants, node = self._variants, self._referee.node
        linear, quadratic = node.linear, node.quadratic
        if variants.is_sum or not self._problem.has_function:
            linear = self._problem.linear + (0 if linear is None else linear)
        if quadratic is not None:
            quadratic = quadratic / variants.units**2
        return {
            "linear": None if linear is None else variants.sign * linear / variants.units,
            "quadratic": quadratic if quadratic is None or np.ptp(quadratic) else quadratic[0],
        }

    def _resumed(self, calls: int) -> volcut.Solver:
        """The solver, ready for that many more calls."""
        variants = self._variants
        # Until now, the target of the node before was in force.
        self._referee.target = self._referee.node.target
        target = variants.sign * self._referee.target
        if self._solver is None:
            self._solver = volcut.Solver(
                "minimize" if variants.sign > 0 else "maximize",
                parts=self._problem.parts if variants.is_sum else 0,
                function=self._problem.has_function,
                batch=variants.batch,
                max_calls=calls,
                target_bound=target,
                **self._arguments(),
            )
        else:
            self._solver.resume(max_calls=self._solver.result().nit + calls, target_bound=target)
        return self._solver

    def _ask_and_tell(self, calls: int) -> Result:
        solver = self._resumed(calls)
        while (x := solver.ask()) is not None:
            self._referee.check(solver.result())
            cuts = self._cuts(x)
            first, *others = replies = cuts or self._replies(x)
            if self._variants.is_sum and not cuts:
                parts = solver.wanted_parts()
                values, normals, outside, errors = zip(*(replies[part] for part in parts), strict=True)
                solver.tell_parts(values, np.array(normals), outside, errors=errors, parts=parts)
            elif first.outside:
                solver.tell_outside(first.value, first.normal)
                for cut in others:
                    solver.add_cut(volcut.Cut("outside", x, cut.value, cut.normal))
            elif np.isinf(first.value):
                solver.tell_undefined()
            else:
                solver.tell(first.value, first.normal, first.error)
            self._show(solver.result())
        return self._show(solver.result())

    def _drive(self, calls: int) -> Result:
        """A sum goes on with its solver. A single function has none to resume, and starts again."""
        minimizes = self._variants.sign > 0
        if self._variants.is_sum:
            parts = [partial(self._part, index) for index in range(self._problem.parts)]
            drive_sum = volcut.minimize_sum if minimizes else volcut.maximize_sum
            separate = self._refusals if self._problem.separate else None
            result = drive_sum(parts, solver=self._resumed(calls), separate=separate, callback=self._show, history=True)
        else:
            result = (volcut.minimize if minimizes else volcut.maximize)(
                partial(self._part, 0) if self._problem.has_function else None,
                jac=True,
                separate=self._separate,
                callback=self._show,
                history=True,
                max_calls=calls,
                **self._arguments(),
            )
        self._referee.check_history(result)
        return self._show(result)

    def _refusals(self, x: Array) -> list[tuple[float, Array]]:
        return [(cut.value, cut.normal) for cut in self._cuts(x)]

    def _separate(self, x: Array) -> list[tuple[float, Array]] | tuple[float, Array] | None:
        if refusals := self._refusals(x):
            return refusals
        (reply,) = self._replies(x)
        self._asked, self._waiting = x, {0: reply}
        return (reply.value, reply.normal) if reply.outside else None

    def _part(self, index: int, x: Array) -> Any:
        if index not in self._waiting or not np.array_equal(x, self._asked):
            self._asked, self._waiting = x.copy(), dict(enumerate(self._replies(x)))
        value, normal, outside, error = self._waiting.pop(index)
        return volcut.Cut("outside", x, value, normal) if outside else (value, normal, error)

    def _replies(self, x: Array) -> list[Reply]:
        """Calls the oracle. Gives each part's reply or one for the whole function, in volcut's units and sense."""
        natural = x / self._variants.units
        replies = self._problem.oracle(natural)
        self._referee.note_call(x, replies)
        if not self._variants.is_sum:
            replies = [_whole(replies, self._problem.linear, natural)]
        return self._converted(x, replies)

    def _cuts(self, x: Array) -> list[Reply]:
        """Calls the separation oracle, if there is one."""
        if not self._problem.separate or not (cuts := self._problem.separate(x / self._variants.units)):
            return []
        self._referee.note_call(x, cuts)
        return self._converted(x, cuts)

    def _converted(self, x: Array, replies: list[Reply]) -> list[Reply]:
        sign, units = self._variants.sign, self._variants.units
        if self._trace:
            self._trace(f"call {self._referee.calls} at {x}")
            for value, normal, outside, error in replies:
                self._trace(f"    {'outside' if outside else 'inside'} {value:.17g} {normal / units} error {error:g}")
        return [
            Reply(value, normal / units, True) if outside else Reply(sign * value, sign * normal / units, False, error)
            for value, normal, outside, error in replies
        ]

    def _show(self, intermediate_result: Result) -> Result:
        """The parameter's name tells a driver to pass its callback a result."""
        result = intermediate_result
        self._referee.check(result)
        if self._trace:
            value, bound = self._referee.bracket(result)
            self._trace(f"  {result.status.name}: value {value:.12g}, bound {bound:.12g}, region {result.region:g}")
        return result


def _whole(replies: list[Reply], linear: Array, x: Array) -> Reply:
    """The deepest separating cut, or else the sum."""
    if cuts := [reply for reply in replies if reply.outside]:
        return max(cuts, key=lambda cut: cut.value)
    values, normals, errors = ([getattr(reply, name) for reply in replies] for name in ("value", "normal", "error"))
    return Reply(float(linear @ x) + sum(values), sum(normals, linear), False, sum(errors))
