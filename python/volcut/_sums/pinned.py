"""Keeps each of a sum's parts on one executor, with its warm state."""

from collections.abc import Sequence
from concurrent.futures import Executor
from contextlib import suppress
from functools import partial
from math import inf
from queue import Empty, SimpleQueue
from time import monotonic
from typing import Any
from uuid import uuid4

from .jobs import Job, Part
from .workers import LONGEST_WAIT, Workers, pool_class

# In a worker's process: the run whose parts are pinned here, and those parts.
_pinned: dict[str, dict[int, Part]] = {}


def _first_copy(run: str, index: int, part: Part, *arguments: Any) -> Any:
    """Calls the copy of a part that reached this process first, with whatever state that has built up."""
    if run not in _pinned:
        _pinned.clear()
    return _pinned.setdefault(run, {}).setdefault(index, part)(*arguments)


class PinnedWorkers:
    """Runs part k on executor k modulo their number. A process keeps its first copy of each part."""

    def __init__(self, parts: Sequence[Part], executors: Sequence[Executor], timeout: float, most: int | None) -> None:
        run = uuid4().hex
        pinned = [partial(_first_copy, run, index, part) for index, part in enumerate(parts)]
        self._all = [Workers(pinned if pool_class(each) else parts, each, timeout, most) for each in executors]
        self.count: int | None = sum(workers.count or 1 for workers in self._all)
        self._ends: SimpleQueue[None] = SimpleQueue()
        for workers in self._all:
            workers.on_end = partial(self._ends.put, None)

    def submit(self, job: Job) -> None:
        self._all[job.part % len(self._all)].submit(job)

    def cancel(self, job: Job) -> None:
        self._all[job.part % len(self._all)].cancel(job)

    def wait(self, until: float) -> Job | None:
        while True:
            for workers in self._all:
                if workers.is_busy() and (job := workers.wait(-inf)):
                    return job
            if (now := monotonic()) >= until:
                return None
            soonest = min(until, now + LONGEST_WAIT, *(workers.deadline() for workers in self._all))
            with suppress(Empty):
                self._ends.get(timeout=max(soonest - now, 0))

    def close(self, wait: bool) -> None:
        for workers in self._all:
            workers.close(wait)
