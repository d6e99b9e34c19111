"""SciPy's bounds and linear constraints, as a box and rows."""

from collections.abc import Iterable, Mapping, Sized
from itertools import chain, islice
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

from .._library.arrays import (
    Array,
    broadcast,
    floats,
    is_sparse,
    largest_entries,
    ordered,
    scalar,
    sparse_or_dense,
    vector,
)
from .._library.codes import MAX_WIDE_VARIABLES, Error

Box = Bounds | Iterable[Iterable[ArrayLike | None]] | None
Constraint = LinearConstraint | NonlinearConstraint | Mapping[str, Any]
Constraints = Constraint | Iterable[Constraint] | None

_PLAIN_SIDES = {int, float, np.int64, np.float64, type(None)}


def _check_size(n: int) -> None:
    if n > MAX_WIDE_VARIABLES:
        raise Error(f"there can be at most {MAX_WIDE_VARIABLES:,} variables", "dimension")


def start(x0: Any) -> Array:
    """A copy, made only once its size is known to be in range."""
    _check_size(len(x0) if isinstance(x0, list | tuple | range) else int(np.prod(np.shape(x0))))
    point = floats(x0, "x0")
    return vector(point, point.size, "x0")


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
        lower, upper = _intervals(ordered(bounds, "bounds")).T
    n = max(np.size(lower), np.size(upper)) if n is None else n
    _check_size(n)
    return broadcast(lower, n, "the lower bound"), broadcast(upper, n, "the upper bound")


def _intervals(bounds: Iterable[Any]) -> Array:
    """A row for each pair. Plain pairs are read all at once, which is many times as fast."""
    pairs: Any = bounds if isinstance(bounds, Sized) else list(islice(bounds, MAX_WIDE_VARIABLES + 1))
    _check_size(len(pairs))
    if isinstance(pairs, np.ndarray) and pairs.shape[1:] == (2,) and pairs.dtype.kind in "iuf":
        return floats(pairs, "the bounds")
    if set(map(type, pairs)) <= {tuple, list} and set(map(len, pairs)) == {2}:
        sides = list(chain.from_iterable(pairs))
        if set(map(type, sides)) <= _PLAIN_SIDES:
            table = np.array(sides, object).reshape(-1, 2)
            return floats(np.where(np.equal(table, np.array(None)), [-np.inf, np.inf], table), "the bounds")
    return np.reshape([_interval(pair) for pair in pairs], (-1, 2))


def _interval(pair: object) -> tuple[float, float]:
    sides = [np.ravel(side) for side in ordered(pair, "a pair of bounds")] if np.iterable(pair) else []
    if [side.size for side in sides] != [1, 1]:
        raise Error("bounds must be a Bounds, or a (lower, upper) pair for each variable", "length_mismatch")
    low, high = (side.item() for side in sides)
    return -np.inf if low is None else scalar(low, "a bound"), np.inf if high is None else scalar(high, "a bound")


def listed(constraints: Constraints) -> list[Constraint]:
    given: Any = constraints
    if isinstance(given, LinearConstraint | NonlinearConstraint) or (isinstance(given, Mapping) and "fun" in given):
        return [given]
    return [] if given is None else list(ordered(given, "constraints"))


def refuse(faults: Any, message: str, cause: str) -> None:
    if np.any(faults):
        raise Error(message, cause, int(np.argmax(faults)))


def check_sides(lower: Array, upper: Array, what: str) -> None:
    refuse(~(lower < np.inf) | ~(upper > -np.inf), f"{what} has a NaN or an impossible side", "invalid_inequality")
    refuse(lower > upper, f"{what} has a lower side above its upper side", "lower_above_upper")


class LinearRows:
    """Linear constraints as the library takes them, and the caller's row behind each.

    The matrices are CSR if any constraint's is sparse, and otherwise dense.
    """

    def __init__(self, constraints: Constraints, n: int) -> None:
        blocks, columns = [np.empty((0, n))], [np.empty((3, 0))]
        for constraint in listed(constraints):
            if not isinstance(constraint, LinearConstraint):
                raise TypeError("Solver takes only LinearConstraint; answer for other constraints with tell_outside")
            blocks.append(sparse_or_dense(constraint.A, "a linear constraint"))
            count, width = blocks[-1].shape
            if width != n:
                raise Error(f"a linear constraint has {width} columns, not {n}", "length_mismatch")
            sides = [broadcast(side, count, "a constraint's side") for side in (constraint.lb, constraint.ub)]
            columns.append(np.array([*sides, broadcast(constraint.keep_feasible, count, "keep_feasible")]))
        rows: Any = stack(blocks) if any(map(is_sparse, blocks)) else np.vstack(blocks)
        del blocks
        lower, upper, keep = np.hstack(columns)
        check_sides(lower, upper, "a linear constraint")
        refuse(
            ~np.isfinite(largest_entries(rows)), "a linear constraint has a NaN or an infinity", "invalid_inequality"
        )

        equal = np.flatnonzero(lower == upper)
        capped = np.flatnonzero((lower < upper) & (upper < np.inf))
        floored = np.flatnonzero((lower < upper) & (lower > -np.inf))
        unequal = np.concatenate([capped, floored])
        self.equality_matrix, self.equality_rhs = rows[equal], upper[equal]
        self.inequality_matrix, self.inequality_rhs = rows[unequal], np.concatenate([upper[capped], -lower[floored]])
        if is_sparse(rows):
            self.inequality_matrix.data[self.inequality_matrix.indptr[capped.size] :] *= -1
        else:
            self.inequality_matrix[capped.size :] *= -1
        # As in SciPy, keep_feasible has no effect on an equality.
        self.kept = keep[unequal] != 0
        # The keys are the names of fields of volcut_problem.
        self.arrays = _arrays("inequality", self.inequality_matrix, self.inequality_rhs)
        self.arrays |= _arrays("equality", self.equality_matrix, self.equality_rhs)
        self._sides, self._equal, self._unequal, self._capped = (lower, upper), equal, unequal, capped.size

    def origin(self, source: str, index: int) -> tuple[str, int]:
        """The side and the index of the caller's row behind the library's "equality" or "inequality" of this index."""
        if source == "equality":
            return source, int(self._equal[index])
        return "upper" if index < self._capped else "lower", int(self._unequal[index])

    def given(self) -> tuple[Any, Array, Array]:
        """The caller's rows as CSR, and their two sides. A row with no finite side comes back as zeros."""
        (lower, upper), inequalities = self._sides, scipy.sparse.csr_array(self.inequality_matrix)
        zeros = scipy.sparse.csr_array((1, inequalities.shape[1]))
        rows = stack([zeros, self.equality_matrix, inequalities[: self._capped], -inequalities[self._capped :]])
        places = np.zeros(lower.size, np.intp)
        places[np.concatenate([self._equal, self._unequal])] = np.arange(1, rows.shape[0])
        return rows[places], lower, upper


def stack(blocks: Iterable[Any]) -> Any:
    return scipy.sparse.csr_array(scipy.sparse.vstack([scipy.sparse.csr_array(block) for block in blocks]))


def _arrays(kind: str, rows: Any, rhs: Array) -> dict[str, Any]:
    if not is_sparse(rows):
        return {f"{kind}_matrix": np.ascontiguousarray(rows), f"{kind}_rhs": rhs}
    rows.sort_indices()
    pattern = {f"{kind}_starts": rows.indptr.astype(np.intp), f"{kind}_columns": rows.indices.astype(np.intp)}
    return {f"{kind}_matrix": rows.data, f"{kind}_rhs": rhs, **pattern}
