"""The oracle as a method sees it, with the counts and the limits of one run."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from math import inf
from time import process_time
from typing import NamedTuple, TypeVar

import numpy as np
from program import Array
from recourse import Indices, SolveError

from .problems.problem import Problem, Replies

Kind = TypeVar("Kind", bound=Problem)

ORACLE_PATIENCE = 4
"""The oracle may take this many times a method's own seconds."""


class Exhausted(Exception):
    """A method has used up its passes or its time."""


class Proof(NamedTuple):
    """What a method returns: it claims that the optimum is between these two."""

    bound: float
    value: float
    nodes: int = 0


@dataclass(frozen=True)
class Limits:
    gap: float
    seconds: float = inf
    passes: float = inf


class Meter:
    """Call it with x and some parts, or with x alone for a whole pass. All times are CPU times."""

    def __init__(self, problem: Problem, limits: Limits) -> None:
        self.problem, self.limits = problem, limits
        self.solves, self.oracle_seconds = 0, 0.0
        # The values of whole passes. One that was cut off has the value inf.
        self.latest, self.best = inf, inf
        self._began = process_time()

    @property
    def passes(self) -> float:
        return self.solves / self.problem.parts

    @property
    def own_seconds(self) -> float:
        return process_time() - self._began - self.oracle_seconds

    def problem_as(self, kind: type[Kind]) -> Kind:
        if not isinstance(self.problem, kind):
            raise SolveError(f"the method takes only a {kind.__name__} problem")
        return self.problem

    def __call__(self, x: Array, parts: Indices | None = None) -> Replies:
        problem = self.problem
        with self.solving(problem.parts if parts is None else parts.size):
            replies = problem.reply(x, np.arange(problem.parts) if parts is None else parts)
        if parts is None:
            known = problem.cost @ x + problem.quadratic / 2 * x @ x
            self.latest = inf if replies.outside.any() else float(known + replies.values.sum())
            self.best = min(self.best, self.latest)
        return replies

    @contextmanager
    def solving(self, count: int) -> Iterator[None]:
        """Charges the oracle with the time inside, and the method with so many subproblem solves."""
        seconds = max(self.own_seconds, self.oracle_seconds / ORACLE_PATIENCE)
        if seconds > self.limits.seconds or self.passes >= self.limits.passes:
            raise Exhausted
        began = process_time()
        yield
        self.solves += count
        self.oracle_seconds += process_time() - began

    def cutoff(self, value: float) -> float:
        """The least bound that is within the gap of a value."""
        return value - self.limits.gap * self.problem.size_of(value) if value < inf else inf

    def is_closed_by(self, bound: float) -> bool:
        return bound >= self.cutoff(self.best)
