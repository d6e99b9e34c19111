"""What a family makes: a minimisation in its natural units, with its true answers."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


class Reply(NamedTuple):
    """One part's answer at a point. If `outside`, it is a separating cut."""

    value: float
    normal: Array
    outside: bool = False
    error: float = 0.0

    @classmethod
    def undefined(cls, n: int) -> "Reply":
        """What a careful oracle says when HiGHS fails."""
        return cls(np.inf, np.zeros(n))


class Rows(NamedTuple):
    """low <= matrix @ x <= high."""

    matrix: Array
    low: Array
    high: Array

    @classmethod
    def none(cls, n: int) -> "Rows":
        return cls(np.zeros((0, n)), np.zeros(0), np.zeros(0))


class Truth(NamedTuple):
    """What HiGHS or Clarabel finds on the whole model."""

    optimum: float
    """It is inf if the problem is infeasible, and -inf if it is unbounded."""
    rounding: float = 0.0
    """How far that may be from the exact optimum."""
    give: float = 0.0
    """How much lower a value may be, since subproblems and known rows are only met to a tolerance."""
    reach: float = 0.0
    """Some solution has no larger entry than this."""


class Node(NamedTuple):
    """A box to solve on, until the optimum is found or the bound reaches `target`."""

    lower: Array
    upper: Array
    truth: Truth
    target: float = np.inf
    linear: Array | None = None
    """A further linear term, which volcut is told of even if the problem is one function."""
    quadratic: Array | None = None
    """The objective also has quadratic @ x**2 / 2."""


@dataclass
class Problem:
    """Minimise linear @ x plus the parts, subject to the known rows, on each node in turn."""

    traits: list[str]
    """Words for what the family chose."""
    linear: Array
    parts: int
    oracle: Callable[[Array], list[Reply]]
    rows: Rows
    nodes: list[Node]
    separate: Callable[[Array], list[Reply]] | None = None
    """The cuts of a separation oracle. The parts are asked only where it has none."""

    @property
    def has_function(self) -> bool:
        return self.parts > 0 or bool(self.linear.any())
