"""The loop of a whole run. It is in Python, so an exception or Ctrl-C never has to cross the library."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._library.arrays import Array, floats
from .._library.codes import Error
from .._problem.constraints import Box, Constraints
from .._problem.definition import Task, variable_count
from .._solver.ask_tell import Solver
from .._solver.cuts import Cut
from .._solver.results import Result
from .progress import Progress, attach
from .separation import Separate, Separation


class Loop:
    """A solver that knows the linear constraints, and an oracle for each of the others."""

    def __init__(
        self,
        task: Task,
        x0: ArrayLike | None,
        bounds: Box,
        constraints: Constraints,
        separate: Separate | None,
        **keywords: Any,
    ) -> None:
        """The `keywords` are those of `Solver`."""
        n = variable_count(x0, bounds, keywords.get("linear"), keywords.get("quadratic"))
        own = Separation(n, bounds, constraints, separate)
        self._separation, self._solver = own, Solver(task, x0, bounds=own.bounds, constraints=own.linear, **keywords)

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
                point = self._separation.enter(x)
                answer(solver, self._separation.cuts(point) or [evaluate(point)], is_moved=point is not x)
                x = solver.ask()
                if progress.is_watched and not progress.step(result()):
                    solver.stop()
                    break
        except BaseException as error:
            solver._engine.stop_soon()
            attach(error, progress.finish(result()))
            raise
        return progress.finish(result())


def answer(solver: Solver, cuts: list[Cut], is_moved: bool = False) -> None:
    """Answers for the whole objective with the first cut, and adds the others."""
    cut, *others = cuts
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
    for other in others:
        solver.add_cut(other)


def is_undefined(cut: Cut, refusal: Error, worse: float) -> bool:
    """Whether a reply was refused for an overflow or a vertical tangent, rather than for a NaN alone."""
    if refusal.cause == "non_finite_value":
        return bool(floats(cut.value, "the value") == (np.inf if cut.kind == "outside" else worse * np.inf))
    return refusal.cause == "non_finite_normal" and bool(np.isinf(floats(cut.normal, "the normal")).any())
