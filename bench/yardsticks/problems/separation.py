"""A linear objective over a set that has a separation oracle."""

from abc import abstractmethod
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from program import Array
from recourse import Indices
from scipy.sparse import csr_array

from .highs import LinearProgram, program_in, read_mps
from .problem import Problem, Replies, Rows


class Separation(Problem):
    """The one part is 0 on the set. Elsewhere it gives the "deepest" cut that it finds, or "all" of them."""

    def __init__(self, known: LinearProgram, cuts: str) -> None:
        super().__init__(known.cost, known.lower, known.upper, 1, known_rows=known.rows, accuracy=1e-4)
        self.gives_all = {"all": True, "deepest": False}[cuts]

    @abstractmethod
    def violated(self, x: Array) -> Iterator[tuple[float, Array]]:
        """Violations and their normals."""

    def reply(self, x: Array, parts: Indices) -> Replies:
        cuts = sorted(self.violated(x), key=lambda cut: -cut[0] / float(np.linalg.norm(cut[1])))
        if not cuts:
            return Replies.inside(parts, np.zeros(1), np.zeros((1, x.size)))
        violations, normals = map(np.array, zip(*(cuts if self.gives_all else cuts[:1]), strict=True))
        return Replies(parts.repeat(violations.size), violations, normals, violations > 0)


class Subtour(Separation):
    """The subtour relaxation of a tour of random cities, with a variable for each edge."""

    def __init__(self, _: Path, cities: str, seed: str, cuts: str = "deepest") -> None:
        self._cities = int(cities)
        places = 1000 * np.random.default_rng(int(seed)).random((self._cities, 2))
        self._ends = first, second = np.triu_indices(self._cities, 1)
        ones, twos = np.ones(first.size), np.full(self._cities, 2.0)
        degrees = csr_array((np.r_[ones, ones], (np.r_[first, second], np.tile(np.arange(first.size), 2))))
        lengths = np.hypot(*(places[first] - places[second]).T).round()
        super().__init__(LinearProgram(lengths, 0 * ones, ones, Rows(degrees, twos, twos)), cuts)

    def violated(self, x: Array) -> Iterator[tuple[float, Array]]:
        """Those among the phases of Stoer and Wagner's minimum cut method."""
        count, (first, second) = self._cities, self._ends
        weights, groups, is_alive = np.zeros((count, count)), np.eye(count, dtype=bool), np.ones(count, dtype=bool)
        weights[first, second] = weights[second, first] = x
        for left in range(count, 1, -1):
            pull, before, last = np.where(is_alive, 0.0, -np.inf), 0, 0
            for _ in range(left):
                before, last = last, int(pull.argmax())
                pull += weights[last]
                pull[last] = -np.inf
            crossing = 1.0 * (groups[last, first] != groups[last, second])
            if crossing @ x < 2 - 1e-6:
                yield 2 - crossing @ x, -crossing
            weights[before] += weights[last]
            weights[:, before] += weights[:, last]
            is_alive[last], groups[before] = False, groups[before] | groups[last]


class Robust(Separation):
    """A Netlib program whose inequalities must hold for relative errors in a ball of radius `share`.

    Whole coefficients are exact.
    """

    def __init__(self, data: Path, name: str, share: str, cuts: str = "deepest") -> None:
        super().__init__(program_in(read_mps(data / "netlib" / f"{name}.mps")), cuts)
        matrix, lower, upper = self.rows
        uncertain = np.flatnonzero(np.isinf(lower) & np.isfinite(upper))
        self._normals, self._sides = matrix[uncertain].toarray(), upper[uncertain]
        self._errors = float(share) * self._normals * (self._normals != self._normals.round())

    def violated(self, x: Array) -> Iterator[tuple[float, Array]]:
        for normal, side, errors in zip(self._normals, self._sides, self._errors, strict=True):
            margin = np.linalg.norm(errors * x)
            if margin and (violation := normal @ x + margin - side) > 1e-6 * (1 + abs(normal) @ abs(x)):
                yield violation, normal + errors**2 * x / margin
