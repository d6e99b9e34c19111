"""SciPy's nonlinear constraints, as one separation oracle."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import NonlinearConstraint

from .._library.arrays import Array, broadcast, floats, ordered, sparse_or_dense
from .._library.codes import Error
from .constraints import Constraint, LinearRows, check_sides, refuse, stack
from .moves import moved
from .precision import Narrow, epsilon_of

# The tolerance is a distance, so that a constraint's units do not matter. It is this share of each variable's size,
_TOLERANCE = 1e-13
# plus this share of its largest size so far, which covers the rounding of a variable in large units.
_ROUNDING = 4 * np.finfo(float).eps
# A size beyond this tells of an excursion in a wide box, and not of the units.
_LARGEST_UNIT = 1e8
# How many tolerances away a near miss is checked: one to reach the cut, one to lie well behind it, and one to spare.
_PROBE = 3
# The most cuts that the search for an interior steps behind. Each costs a linear program.
_CORNER = 4

# A violation and a normal, or None for a point that is accepted.
Separation = tuple[float, Array] | None


class _Cut(NamedTuple):
    """Every y of the set has violation + normal @ (y - x) <= 0, where x is the point at which the cut was made."""

    violation: float
    normal: Array
    component: int = -1

    def at(self, step: Array) -> float:
        return self.violation + float(self.normal @ step)

    def seen_from(self, step: Array) -> "_Cut":
        """The same cut, as if it were made at the end of the step."""
        return self._replace(violation=self.at(step))

    def change(self, distances: Array) -> float:
        """The most that it changes when each variable moves by its distance."""
        return float(abs(self.normal) @ distances)

    def beyond(self, distances: Array, allowed: float) -> Separation:
        """The cut, moved out, unless its point is within the tolerance or the violation that is `allowed`."""
        tolerance = self.change(distances)
        if self.violation <= max(allowed, tolerance):
            return None
        return self.violation - max(allowed, tolerance / 2), self.normal


class _Function:
    """One constraint, with any number of components."""

    def __init__(self, constraint: Constraint) -> None:
        fun: Any
        jac: Any
        sides: tuple[Any, Any]
        if isinstance(constraint, NonlinearConstraint):
            fun, jac, args, sides = constraint.fun, constraint.jac, (), (constraint.lb, constraint.ub)
        elif isinstance(constraint, Mapping):
            if str(constraint.get("type")).lower() != "ineq":
                message = "a dict constraint must have type 'ineq'; use LinearConstraint for 'eq'"
                raise Error(message, "invalid_equality")
            fun, jac, sides = constraint["fun"], constraint.get("jac"), (0.0, np.inf)
            args = ordered(constraint.get("args", ()), "a constraint's args")
        else:
            raise TypeError(f"{constraint!r} is not a constraint")
        if not callable(jac):
            raise TypeError("a nonlinear constraint needs a callable jac: a finite difference is not a valid cut")
        self._fun, self._jac, self._args = fun, jac, args
        self._lower, self._upper = np.broadcast_arrays(*(floats(side, "a constraint's side") for side in sides))
        check_sides(self._lower, self._upper, "a nonlinear constraint")
        advice = (
            "a nonlinear constraint must have one infinite side: use lb=-np.inf for a convex function, even one that "
            "is never negative, or ub=np.inf for a concave one. A linear function can keep both sides in a "
            "LinearConstraint"
        )
        refuse(np.isfinite(self._lower) & np.isfinite(self._upper), advice, "invalid_inequality")
        self.is_kept = bool(np.any(getattr(constraint, "keep_feasible", False)))
        # The precision of its cuts so far, as a share of their terms; 0 in float64.
        self.epsilon = 0.0

    def cuts(self, x: Array) -> Iterator[_Cut]:
        """A cut for each violated component, the worst first. All that are not finite give one infinite cut."""
        values = floats(given_values := self._fun(x.copy(), *self._args), "a constraint's value").ravel()
        refuse(np.isnan(values), "a nonlinear constraint's value is NaN", "non_finite_value")
        finite = np.flatnonzero(np.isfinite(values))
        above = values[finite] - broadcast(self._upper, values.size, "a constraint's upper side")[finite]
        below = broadcast(self._lower, values.size, "a constraint's lower side")[finite] - values[finite]
        violations, is_defined = np.maximum(above, below), finite.size == values.size
        if count := np.count_nonzero(violations > 0):
            given, what = self._jac(x.copy(), *self._args), "a constraint's Jacobian"
            jacobian = sparse_or_dense(given, what) if np.ndim(given) == 2 else np.atleast_2d(floats(given, what))
            epsilon = epsilon_of(given_values, given)
            if jacobian.shape != (values.size, x.size):
                raise Error(f"{what} has shape {jacobian.shape}, not {(values.size, x.size)}", "length_mismatch")
            for row in np.argsort(-violations, kind="stable")[:count]:
                normal = floats(jacobian[finite[[row]]], what)[0]
                if np.isinf(normal).any():
                    is_defined = False
                else:
                    cut = _Cut(float(violations[row]), normal if above[row] > 0 else -normal, int(finite[row]))
                    yield self._rounded(cut, x, float(values[cut.component]), epsilon) if epsilon else cut
        if not is_defined:
            yield _Cut(np.inf, np.zeros(x.size))

    def _rounded(self, cut: _Cut, x: Array, value: float, epsilon: float) -> _Cut:
        """Allows for the last digits of a value in a narrow type, which the violation no longer shows.

        The cut gives way as far as it can, and the rest counts in `epsilon`.
        """
        rounding = 2 * epsilon * abs(value)
        violation = max(cut.violation - rounding, cut.violation / 2)
        rest = rounding - (cut.violation - violation)
        self.epsilon = max(self.epsilon, epsilon + rest / (violation + cut.change(abs(x))))
        return cut._replace(violation=violation)


class NonlinearRows:
    """Separates exactly where the set is known to have an interior, and elsewhere to a tolerance.

    Exact cuts would leave the search no room in a set such as |x| <= 0. So unless a point of the set is known to lie
    well behind a cut, the cut is moved out by half the tolerance, which keeps it valid, and a near miss is accepted.
    """

    def __init__(
        self,
        constraints: Iterable[Constraint],
        linear: LinearRows,
        lower: Array,
        upper: Array,
        enter: Callable[[Array], Array],
    ) -> None:
        """`enter` moves a point into the linear rows that must be kept."""
        # Each function is called only where those before it hold, so the kept ones come first.
        self._functions = sorted(map(_Function, constraints), key=lambda function: not function.is_kept)
        self._linear, self._lower, self._upper, self._enter = linear, lower, upper, enter
        self._largest: Array = np.zeros(lower.size)
        # The mean of the points accepted so far, which lies deeper in the set than most of them.
        self._mean, self._accepted = np.zeros(lower.size), 0
        # The largest violation accepted in each component. Its side moves out by that, so no cut excludes such a point.
        self._misses: dict[tuple[_Function, int], float] = {}

    def separate(self, x: Array) -> Separation:
        if (refusal := self._separate(x)) is None:
            return None
        return Narrow.of(refusal[0], max(function.epsilon for function in self._functions)), refusal[1]

    def _separate(self, x: Array) -> Separation:
        self._largest = np.maximum(self._largest, np.minimum(abs(x), _LARGEST_UNIT))
        with np.errstate(over="ignore"):
            distances = _TOLERANCE * np.minimum(np.maximum(abs(x), 1), self._upper - self._lower)
        distances += _ROUNDING * np.maximum(self._largest, abs(x))
        misses = {}
        for function in self._functions:
            for cut in function.cuts(x):
                if cut.violation <= (allowed := self._misses.get((function, cut.component), 0.0)):
                    continue
                if function.is_kept or (self._accepted and cut.at(self._mean - x) < -cut.change(distances)):
                    return cut.violation - allowed, cut.normal
                if refusal := cut.beyond(distances, allowed) or self._probe(function, x, cut, distances, allowed):
                    return refusal
                misses[function, cut.component] = cut.violation
        self._misses |= misses
        self._accepted += 1
        self._mean += (x - self._mean) / self._accepted
        return None

    def _probe(self, function: _Function, x: Array, cut: _Cut, distances: Array, allowed: float) -> Separation:
        """Looks behind a cut that x all but meets, for a reason to refuse x.

        The set may have an interior there. Or it may be far away, if the function is as steep as 1/x is near 0.
        """
        probe = self._enter((x - _PROBE * distances * np.sign(cut.normal)).clip(self._lower, self._upper))
        exact = cut.violation - allowed, cut.normal
        if _first_cut((each for each in self._functions if each.is_kept), probe):
            return exact
        for other in function.cuts(probe):
            if other.violation == np.inf:
                return exact
            if other.component == cut.component and (refusal := other.seen_from(x - probe).beyond(distances, allowed)):
                return refusal
        return exact if not self._misses and self._has_interior(x, cut, distances) else None

    def _has_interior(self, x: Array, cut: _Cut, distances: Array) -> bool:
        """Whether a step to well behind the cut, and behind those that it meets there, finds a point of the set."""
        linear, cuts = self._linear, [cut]
        slack = np.maximum(linear.inequality_rhs - linear.inequality_matrix @ x, 0)
        while len(cuts) <= _CORNER:
            rows = stack([linear.inequality_matrix, np.array([each.normal for each in cuts])])
            allowed = np.append(slack, [-each.violation - _PROBE * each.change(distances) for each in cuts])
            if (point := moved(x, self._lower, self._upper, linear.equality_matrix, rows, allowed)) is x:
                break
            if (other := _first_cut(self._functions, point := self._enter(point))) is None:
                return True
            if not np.isfinite(other.at(x - point)):
                break
            cuts.append(other.seen_from(x - point))
        return False


def _first_cut(functions: Iterable[_Function], x: Array) -> _Cut | None:
    return next((cut for function in functions for cut in function.cuts(x)), None)
