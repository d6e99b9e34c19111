"""What every method sees of a problem."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from program import Array
from recourse import Indices
from scipy.sparse import csr_array

Slopes = Array | csr_array


class Rows(NamedTuple):
    """lower <= matrix @ x <= upper."""

    matrix: csr_array
    lower: Array
    upper: Array


@dataclass(frozen=True)
class Replies:
    """Cuts at one point, one to a row: a part's value and slope or, where `outside`, a violation and a normal."""

    parts: Indices
    values: Array
    slopes: Slopes
    outside: NDArray[np.bool_]

    @classmethod
    def inside(cls, parts: Indices, values: Array, slopes: Slopes) -> "Replies":
        return cls(parts, values, slopes, np.zeros(parts.size, dtype=bool))


@dataclass(eq=False)
class Problem(ABC):
    """Minimise cost @ x + quadratic / 2 * x @ x + the sum of the parts, on a box and known rows.

    An oracle may keep state, such as a basis, so each run needs a problem of its own.
    """

    cost: Array
    lower: Array
    upper: Array
    parts: int
    start: Array | None = None
    radius: Array | float | None = None
    """The variables' scale. It is chosen for the problem, and only the peers get it."""
    known_rows: Rows | None = None
    quadratic: float = 0.0
    least_size: float = 1.0
    """A gap is relative to the larger of this and the value's size."""
    accuracy: float = 1e-7
    """How far, relatively, the oracle's own tolerances can move the optimum."""
    simplex_iterations: int = 0
    """Those of the oracle so far."""

    @property
    def rows(self) -> Rows:
        return self.known_rows or Rows(csr_array((0, self.cost.size)), np.zeros(0), np.zeros(0))

    def radius_at(self, x: Array) -> Array:
        """The `radius` for each variable. Where none was chosen, it is a guess from a first point."""
        return np.full(x.size, max(1.0, 0.1 * np.abs(x).max()) if self.radius is None else self.radius)

    def size_of(self, value: float) -> float:
        return max(self.least_size, abs(value))

    @abstractmethod
    def reply(self, x: Array, parts: Indices) -> Replies: ...


class Vectorised(Problem):
    """A sum whose oracle works on all parts at once. A method sees, and pays for, only those that it asks about."""

    _latest: tuple[Array, Array, Slopes] | None = None

    @abstractmethod
    def evaluate(self, x: Array) -> tuple[Array, Slopes]:
        """Every part's value and slope."""

    def reply(self, x: Array, parts: Indices) -> Replies:
        if self._latest is None or not np.array_equal(x, self._latest[0]):
            self._latest = x.copy(), *self.evaluate(x)
        _, values, slopes = self._latest
        return Replies.inside(parts, values[parts], slopes[parts])
