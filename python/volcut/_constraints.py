"""SciPy's bounds and constraints, as a box, linear rows and separating cuts."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

from ._arrays import Array, floats, matrix, scalar, spread
from ._codes import Error
from ._precision import warn_if_narrow

Box = Bounds | Iterable[Iterable[ArrayLike | None]] | None
Constraint = LinearConstraint | NonlinearConstraint | Mapping[str, Any]
Constraints = Constraint | Iterable[Constraint] | None


def box(bounds: Box, n: int | None) -> tuple[Array, Array]:
    """The lower and upper bounds of `n` variables, or of as many as the bounds have."""
    lower: Any
    upper: Any
    if bounds is None:
        if n is None:
            raise Error("give x0 or bounds, so that the number of variables is known", "dimension")
        lower, upper = -np.inf, np.inf
    elif isinstance(bounds, Bounds):
        lower, upper = bounds.lb, bounds.ub
    else:
        lower, upper = np.reshape([_interval(pair) for pair in bounds], (-1, 2)).T
    n = max(np.size(lower), np.size(upper)) if n is None else n
    return spread(lower, n, "the lower bound"), spread(upper, n, "the upper bound")


def _interval(pair: object) -> tuple[float, float]:
    sides = [np.ravel(side) for side in pair] if np.iterable(pair) else []
    if [side.size for side in sides] != [1, 1]:
        raise Error("bounds must be a Bounds, or a (lower, upper) pair for each variable", "length_mismatch")
    low, high = (side.item() for side in sides)
    return -np.inf if low is None else scalar(low, "a bound"), np.inf if high is None else scalar(high, "a bound")


def listed(constraints: Constraints) -> list[Constraint]:
    if isinstance(constraints, LinearConstraint | NonlinearConstraint | Mapping):
        return [constraints]
    return [] if constraints is None else list(constraints)


def _refuse(faults: Any, message: str, cause: str) -> None:
    if np.any(faults):
        raise Error(message, cause, int(np.argmax(faults)))


def _check_sides(lower: Array, upper: Array, what: str) -> None:
    _refuse(~(lower < np.inf) | ~(upper > -np.inf), f"{what} has a NaN or an impossible side", "invalid_inequality")
    _refuse(lower > upper, f"{what} has a lower side above its upper side", "lower_above_upper")


class LinearRows:
    """Linear constraints as the library takes them, and the caller's row behind each."""

    def __init__(self, constraints: Constraints, n: int) -> None:
        blocks = [np.empty((0, n + 3))]
        for constraint in listed(constraints):
            if not isinstance(constraint, LinearConstraint):
                raise TypeError("Solver takes only LinearConstraint; answer for other constraints with tell_outside")
            block = matrix(constraint.A, "a linear constraint")
            if block.shape[1] != n:
                raise Error(f"a linear constraint has {block.shape[1]} columns, not {n}", "length_mismatch")
            sides = [spread(side, len(block), "a constraint's side") for side in (constraint.lb, constraint.ub)]
            flags = spread(constraint.keep_feasible, len(block), "keep_feasible")
            blocks.append(np.column_stack([block, *sides, flags]))
        stacked = np.vstack(blocks)
        rows, (lower, upper, keep) = stacked[:, :n], stacked[:, n:].T
        _check_sides(lower, upper, "a linear constraint")
        _refuse(~np.isfinite(rows).all(axis=1), "a linear constraint has a NaN or an infinity", "invalid_inequality")

        equal = np.flatnonzero(lower == upper)
        capped = np.flatnonzero((lower < upper) & (upper < np.inf))
        floored = np.flatnonzero((lower < upper) & (lower > -np.inf))
        self.equality_matrix = np.ascontiguousarray(rows[equal])
        self.equality_rhs = upper[equal]
        self.inequality_matrix = np.ascontiguousarray(np.vstack([rows[capped], -rows[floored]]))
        self.inequality_rhs = np.concatenate([upper[capped], -lower[floored]])
        # As in SciPy, keep_feasible has no effect on an equality.
        self.kept = np.concatenate([keep[capped], keep[floored]]) != 0
        self.origins = {
            "equality": [("equality", int(row)) for row in equal],
            "inequality": [("upper", int(row)) for row in capped] + [("lower", int(row)) for row in floored],
        }
        self._sides, self._places = (lower.copy(), upper.copy()), (equal, capped, floored)

    def given(self) -> tuple[Array, Array, Array]:
        """The caller's rows and their two sides. A row with no finite side comes back as zeros."""
        (lower, upper), (equal, capped, floored) = self._sides, self._places
        rows = np.zeros((lower.size, self.equality_matrix.shape[1]))
        rows[equal] = self.equality_matrix
        rows[capped], rows[floored] = self.inequality_matrix[: capped.size], -self.inequality_matrix[capped.size :]
        return rows, lower, upper


def separator(constraint: Constraint) -> Callable[[Array], tuple[float, Array] | None]:
    """An oracle that cuts with the most violated finite component of a nonlinear constraint.

    Where only infinite values or slopes are left to cut with, the violation is infinite.
    """
    fun: Any
    jac: Any
    sides: tuple[Any, Any]
    if isinstance(constraint, NonlinearConstraint):
        fun, jac, args, sides = constraint.fun, constraint.jac, (), (constraint.lb, constraint.ub)
    elif isinstance(constraint, Mapping):
        if str(constraint.get("type")).lower() != "ineq":
            raise Error("a dict constraint must have type 'ineq'; use LinearConstraint for 'eq'", "invalid_equality")
        fun, jac, args, sides = constraint["fun"], constraint.get("jac"), constraint.get("args", ()), (0.0, np.inf)
    else:
        raise TypeError(f"{constraint!r} is not a constraint")
    if not callable(jac):
        raise TypeError("a nonlinear constraint needs a callable jac: a finite difference is not a valid cut")
    lower, upper = np.broadcast_arrays(*(floats(side, "a constraint's side") for side in sides))
    _check_sides(lower, upper, "a nonlinear constraint")
    two_sided = np.isfinite(lower) & np.isfinite(upper)
    advice = (
        "a nonlinear constraint must have one infinite side: use lb=-np.inf for a convex function, even one that is "
        "never negative, or ub=np.inf for a concave one. A linear function can keep both sides in a LinearConstraint"
    )
    _refuse(two_sided, advice, "invalid_inequality")

    def separate(x: Array) -> tuple[float, Array] | None:
        values = floats(given_values := fun(x.copy(), *args), "a constraint's value").ravel()
        _refuse(np.isnan(values), "a nonlinear constraint's value is NaN", "non_finite_value")
        finite = np.flatnonzero(np.isfinite(values))
        above = values[finite] - spread(upper, values.size, "a constraint's upper side")[finite]
        below = spread(lower, values.size, "a constraint's lower side")[finite] - values[finite]
        violations = np.maximum(above, below)
        if np.any(violations > 0):
            jacobian = np.atleast_2d(floats(given_jacobian := jac(x.copy(), *args), "a constraint's Jacobian"))
            warn_if_narrow("a nonlinear constraint", given_values, given_jacobian)
            if jacobian.shape != (values.size, x.size):
                shapes = f"{jacobian.shape}, not {(values.size, x.size)}"
                raise Error(f"a constraint's Jacobian has shape {shapes}", "length_mismatch")
            violations[np.isinf(jacobian[finite]).any(axis=1)] = 0
            worst = int(np.argmax(violations))
            if violations[worst] > 0:
                return float(violations[worst]), jacobian[finite[worst]] * (1 if above[worst] > 0 else -1)
        elif finite.size == values.size:
            return None
        return np.inf, np.zeros(x.size)

    return separate
