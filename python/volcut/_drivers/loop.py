"""The loop of a whole run. It is in Python, so an exception or Ctrl-C never has to cross the library."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import Bounds, LinearConstraint

from .._library.arrays import Array, floats
from .._library.codes import Error
from .._library.options import Options
from .._problem.constraints import Box, Constraints, LinearRows, box, listed, start
from .._problem.definition import Task
from .._problem.keep_feasible import KeepFeasible
from .._problem.nonlinear import NonlinearRows
from .._solver.ask_tell import Solver
from .._solver.cuts import Cut
from .._solver.results import Result
from .progress import Progress, attach

Separate = Callable[[Array], tuple[ArrayLike, ArrayLike] | None]


def unpacked(reply: Any, lengths: tuple[int, ...], who: str, expected: str) -> Sequence[Any]:
    if not isinstance(reply, tuple | list) or len(reply) not in lengths:
        raise TypeError(f"{who} must return {expected}, not {reply!r}")
    return reply


class Loop:
    """A solver that knows the linear constraints, and an oracle for each of the others."""

    def __init__(
        self,
        task: Task,
        x0: ArrayLike | None,
        bounds: Box,
        constraints: Constraints,
        separate: Separate | None,
        options: Options,
    ) -> None:
        given = listed(constraints)
        linear = [each for each in given if isinstance(each, LinearConstraint)]
        others = [each for each in given if not isinstance(each, LinearConstraint)]
        self._separators: list[Separate] = [] if separate is None else [separate]
        self._enter: Callable[[Array], Array] = lambda x: x
        if others or any(np.any(each.keep_feasible) for each in linear):
            lower, upper = box(bounds, None if x0 is None else start(x0).size)
            rows = LinearRows(linear, lower.size)
            if rows.kept.any():
                self._enter = KeepFeasible(rows, lower, upper).enter
            if others:
                self._separators.insert(0, NonlinearRows(others, rows, lower, upper, self._enter).separate)
            bounds, linear = Bounds(lower, upper), [LinearConstraint(each.A, each.lb, each.ub) for each in linear]
        self._solver = Solver(task, x0, bounds=bounds, constraints=linear, **options)

    def finish(self, evaluate: Callable[[Array], Cut], progress: Progress, counts: dict[str, int]) -> Result:
        """Runs to the end. `evaluate` answers for points of the set, and `counts` joins the result."""
        solver = self._solver

        def result() -> Result:
            state = solver.result()
            state.update(counts)
            return state

        progress.begin(solver)
        try:
            x = solver.ask()
            while x is not None:
                point = self._enter(x)
                self._answer(self._separate(point) or evaluate(point), is_moved=point is not x)
                x = solver.ask()
                if progress.is_watched and not progress.step(result()):
                    solver.stop()
                    break
        except BaseException as error:
            solver._engine.stop_soon()
            attach(error, progress.finish(result()))
            raise
        return progress.finish(result())

    def _separate(self, x: Array) -> Cut | None:
        for separate in self._separators:
            if (reply := separate(x.copy())) is not None:
                return Cut("outside", x, *unpacked(reply, (2,), "separate", "None or (violation, normal)"))
        return None

    def _answer(self, cut: Cut, is_moved: bool) -> None:
        solver = self._solver
        try:
            if is_moved:
                # The oracle was called at a nearby point, so its reply is an added cut, and the asked point has none.
                solver.add_cut(cut)
                solver.tell_undefined()
            elif cut.kind == "outside":
                solver.tell_outside(cut.value, cut.normal)
            else:
                solver.tell(cut.value, cut.normal, cut.error)
        except Error as error:
            if not is_undefined(cut, error, solver._worse):
                raise
            solver.tell_undefined()


def is_undefined(cut: Cut, refusal: Error, worse: float) -> bool:
    """Whether a reply was refused for an overflow or a vertical tangent, rather than for a NaN alone."""
    if refusal.cause == "non_finite_value":
        return bool(floats(cut.value, "the value") == (np.inf if cut.kind == "outside" else worse * np.inf))
    return refusal.cause == "non_finite_normal" and bool(np.isinf(floats(cut.normal, "the normal")).any())
