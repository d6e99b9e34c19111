"""The peers' cutting plane model, in HiGHS. Each solve starts from the basis of the last."""

from math import inf

import numpy as np
import scipy.sparse as sp
from highspy import HighsModelStatus
from program import Array
from recourse import SolveError, optimise

from ..problems.highs import LinearProgram, program_in
from ..problems.problem import Problem, Replies, Rows
from .projection import nearest

FAR = 1e6
"""A cutting plane model has no minimum until it is boxed in. This replaces infinite bounds, for the peers alone."""


def as_one_cut(replies: Replies) -> Replies:
    """A whole pass as one part's reply: the most violated cut, or else the sum."""
    weights = np.ones((1, replies.values.size))
    if is_outside := replies.outside.any():
        weights = np.eye(1, replies.values.size, int(np.argmax(replies.values * replies.outside)))
    return Replies(np.zeros(1, dtype=int), weights @ replies.values, weights @ replies.slopes, np.array([is_outside]))


class Master:
    """Its variables are x, and then a height for each part, or with `one_cut` one for their sum."""

    def __init__(self, problem: Problem, one_cut: bool = False) -> None:
        self._problem, self._one_cut, self._n = problem, one_cut, problem.cost.size
        self._lower = np.where(np.isinf(problem.lower), -FAR, problem.lower)
        self._upper = np.where(np.isinf(problem.upper), FAR, problem.upper)
        # A height is fixed at 0 until it has a cut.
        zeros = np.zeros(1 if one_cut else problem.parts)
        self._has_cut = zeros > 0
        self._seen: set[tuple[int, float, float]] = set()
        matrix, *sides = problem.rows
        rows = Rows(sp.hstack([matrix, sp.csr_array((matrix.shape[0], zeros.size))], "csr"), *sides)
        box = np.r_[self._lower, zeros], np.r_[self._upper, zeros]
        self._model = LinearProgram(np.r_[problem.cost, zeros + 1], *box, rows).model()

    def first_point(self) -> Array:
        """The problem's start, or else the point nearest to 0 that meets the known rows."""
        problem = self._problem
        point = nearest(problem, problem.rows, np.zeros(self._n)) if problem.start is None else problem.start
        return self.minimise()[1] if point is None else point

    def learn(self, x: Array, replies: Replies) -> None:
        replies = as_one_cut(replies) if self._one_cut else replies
        parts, inside = replies.parts, np.flatnonzero(~replies.outside)
        heights = sp.csr_array((np.ones(inside.size), (inside, parts[inside])), (parts.size, self._has_cut.size))
        rows, sides = sp.hstack([-sp.csr_array(replies.slopes), heights], "csr"), replies.values - replies.slopes @ x

        # Most parts repeat their cuts, and copies would only slow the peers down. A part's slope fixes its side.
        hashes = rows @ np.cos(np.arange(rows.shape[1]))
        new = []
        for at, is_outside in enumerate(replies.outside):
            key = (-1, hashes[at], round(sides[at], 9)) if is_outside else (parts[at], hashes[at], 0.0)
            if key not in self._seen:
                self._seen.add(key)
                new.append(at)
        rows, sides = rows[np.array(new, dtype=int)], sides[new]
        self._model.addRows(len(new), sides, sides + inf, rows.nnz, rows.indptr, rows.indices, rows.data)

        if (first := parts[inside][~self._has_cut[parts[inside]]]).size:
            self._has_cut[first], far = True, np.full(first.size, inf)
            self._model.changeColsBounds(first.size, self._n + first, -far, far)

    def minimise(self, centre: Array | float = 0.0, radius: Array | float = inf) -> tuple[float, Array]:
        """The model's least value around a centre, which is -inf while a part has no cut, and where it is taken."""
        value, point = self.minimise_in(np.full(self._n, centre - radius), np.full(self._n, centre + radius))
        if value == inf:
            raise SolveError("HiGHS ends the master as: Infeasible")
        return value, point

    def minimise_in(self, lower: Array, upper: Array) -> tuple[float, Array]:
        """The same in a box. The value is +inf if no point of it is feasible."""
        lower, upper = np.maximum(self._lower, lower), np.minimum(self._upper, upper)
        self._model.changeColsBounds(self._n, np.arange(self._n), lower, upper)
        if (status := optimise(self._model)) == HighsModelStatus.kInfeasible:
            return inf, lower
        # On a badly scaled master HiGHS may miss its tolerances. The peer goes on, and its answer is checked.
        if status not in (HighsModelStatus.kOptimal, HighsModelStatus.kUnknown):
            raise SolveError(f"HiGHS ends the master as: {self._model.modelStatusToString(status)}")
        point = np.array(self._model.getSolution().col_value[: self._n]).clip(lower, upper)
        return self._model.getObjectiveValue() if self._has_cut.all() else -inf, point

    def heights(self) -> Array:
        """Those of the latest minimiser."""
        return np.array(self._model.getSolution().col_value[self._n :])

    def program(self) -> LinearProgram:
        return program_in(self._model)
