"""The set that the solver does not know: nonlinear constraints, and the caller's separation oracle."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import Bounds, LinearConstraint

from .._library.arrays import Array
from .._problem.constraints import Box, Constraints, LinearRows, box, listed
from .._problem.keep_feasible import KeepFeasible
from .._problem.nonlinear import NonlinearRows
from .._solver.cuts import Cut

Refusal = tuple[ArrayLike, ArrayLike]
Separate = Callable[[Array], Refusal | Sequence[Refusal] | None]


def unpacked(reply: Any, lengths: tuple[int, ...], who: str, expected: str) -> Sequence[Any]:
    if not isinstance(reply, tuple | list) or len(reply) not in lengths:
        raise TypeError(f"{who} must return {expected}, not {reply!r}")
    return reply


class Separation:
    """Splits the constraints of `n` variables into the `bounds` and `linear` rows for a solver, and oracles."""

    def __init__(
        self, n: int | None, bounds: Box, constraints: Constraints, separate: Separate | None, may_enter: bool = True
    ) -> None:
        """Unless it `may_enter` them, linear rows that must be kept are left for the solver to refuse."""
        given = listed(constraints)
        linear = [each for each in given if isinstance(each, LinearConstraint)]
        others = [each for each in given if not isinstance(each, LinearConstraint)]
        self._oracles: list[Separate] = [] if separate is None else [separate]
        # Moves a point into the linear rows that must be kept, if there are any.
        self.enter: Callable[[Array], Array] = _as_it_is
        if others or any(np.any(each.keep_feasible) for each in linear):
            lower, upper = box(bounds, n)
            rows = LinearRows(linear, lower.size)
            if rows.kept.any():
                self.enter = KeepFeasible(rows, lower, upper).enter
            if others:
                self._oracles.insert(0, NonlinearRows(others, rows, lower, upper, self.enter).separate)
            bounds = Bounds(lower, upper)
            linear = [LinearConstraint(each.A, each.lb, each.ub) if may_enter else each for each in linear]
        self.bounds, self.linear = bounds, linear

    def cuts(self, x: Array) -> list[Cut]:
        """Those of the first oracle that refuses the point."""
        for separate in self._oracles:
            reply: Any = separate(x.copy())
            if refusals := () if reply is None else reply if _are_pairs(reply) else [reply]:
                expected = "None, (violation, normal) or a list of those pairs"
                return [Cut("outside", x, *unpacked(each, (2,), "separate", expected)) for each in refusals]
        return []


def _as_it_is(x: Array) -> Array:
    return x


def _are_pairs(reply: object) -> bool:
    return isinstance(reply, tuple | list) and all(isinstance(each, tuple | list) and len(each) == 2 for each in reply)
