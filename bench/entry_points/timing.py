"""The clock, and what is put before it."""

from collections.abc import Callable
from math import inf
from time import process_time
from typing import NamedTuple

Work = Callable[[], object]


class Case(NamedTuple):
    """One job at one size. One language may have no entry point for it."""

    name: str
    in_c: Work | None
    in_python: Work | None
    alternative: str
    its_seconds: float
    clock: Callable[[], float] = process_time


def seconds(*works: Work, clock: Callable[[], float] = process_time) -> list[float]:
    """The least time of each, over rounds in which they take turns. Each has 0.1 s, or 1 s for its first three."""
    least, began, rounds = [inf] * len(works), process_time(), 0
    while process_time() - began < (1 if rounds < 3 else 0.1) * len(works):
        rounds += 1
        for k, work in enumerate(works):
            start = clock()
            work()
            least[k] = min(least[k], clock() - start)
    return least
