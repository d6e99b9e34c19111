"""Calls of a sum's parts on an executor, which may fail, hang or lose a worker."""

import concurrent.futures
from collections import OrderedDict
from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor
from dataclasses import dataclass
from math import inf
from queue import Empty, SimpleQueue
from time import monotonic
from typing import Any
from uuid import uuid4

from ._arrays import Array

Part = Callable[[Array], Any]
# Where a wait cannot be interrupted, this is how long a Ctrl-C may go unseen.
_LONGEST_WAIT = 1.0


@dataclass(eq=False)
class Job:
    """One part at one point. It ends with a `reply` or a `failure`."""

    part: int
    call: int
    point: Array
    # The part's failures in a row when this began, and whether one of them was at this point.
    streak: int
    is_retry: bool
    reply: Any = None
    failure: Exception | None = None
    is_overdue: bool = False


@dataclass
class _Submission:
    future: Future[Any]
    executor: Executor
    deadline: float


def _evaluate(part: Part, point: Array, ticket: str) -> Any:
    """The ticket keeps an executor that remembers results, as Dask does, from answering a retry with the failure."""
    return part(point.copy())


class InPlace:
    """Runs each job when it is waited for, on the caller's thread."""

    def __init__(self, parts: Sequence[Part]) -> None:
        self._parts = parts
        self._jobs: OrderedDict[Job, None] = OrderedDict()

    def submit(self, job: Job) -> None:
        self._jobs[job] = None

    def cancel(self, job: Job) -> None:
        del self._jobs[job]

    def wait(self, until: float) -> Job | None:
        job, _ = self._jobs.popitem(last=False)
        try:
            job.reply = self._parts[job.part](job.point.copy())
        except Exception as error:  # noqa: BLE001
            job.failure = error
        return job

    def close(self, wait: bool) -> None:
        self._jobs.clear()


class Workers:
    """Runs jobs on the caller's executor, and hands them back as they end."""

    def __init__(self, parts: Sequence[Part], executor: Executor, timeout: float) -> None:
        self._parts, self._timeout = parts, timeout
        self._executor = self._given = executor
        # In the order of their deadlines.
        self._live: OrderedDict[Job, _Submission] = OrderedDict()
        self._ended: SimpleQueue[Job] = SimpleQueue()

    def submit(self, job: Job) -> None:
        work = self._parts[job.part], job.point, uuid4().hex
        try:
            future = self._executor.submit(_evaluate, *work)
        except BrokenExecutor as error:
            self._replace(error)
            future = self._executor.submit(_evaluate, *work)
        self._live[job] = _Submission(future, self._executor, monotonic() + self._timeout)
        future.add_done_callback(lambda _: self._ended.put(job))

    def cancel(self, job: Job) -> None:
        self._live.pop(job).future.cancel()

    def wait(self, until: float) -> Job | None:
        """The next job to end, or None if there is none by the time `until`."""
        while True:
            oldest, submission = next(iter(self._live.items()))
            try:
                left = min(until, submission.deadline) - monotonic()
                if (job := self._ended.get(timeout=min(max(left, 0), _LONGEST_WAIT))) in self._live:
                    return self._collect(job)
            except Empty:
                if monotonic() >= submission.deadline:
                    self.cancel(oldest)
                    oldest.failure, oldest.is_overdue = TimeoutError(f"no reply in {self._timeout:g} seconds"), True
                    return oldest
                if monotonic() >= until:
                    return None

    def close(self, wait: bool) -> None:
        """Cancels what has not begun. With `wait`, lets the rest end."""
        begun = [each.future for each in self._live.values() if not each.future.cancel()]
        self._live.clear()
        if self._executor is not self._given:
            self._executor.shutdown(wait=False)
        if wait:
            concurrent.futures.wait(begun, self._timeout if self._timeout < inf else None)

    def _collect(self, job: Job) -> Job:
        submission = self._live.pop(job)
        try:
            if not submission.future.done():
                raise BrokenExecutor("a worker died")
            job.reply = submission.future.result()
        except Exception as error:  # noqa: BLE001
            job.failure = error
            if isinstance(error, BrokenExecutor) and submission.executor is self._executor:
                self._replace(error)
        return job

    def _replace(self, error: BrokenExecutor) -> None:
        """One dead process breaks a ProcessPoolExecutor for good, so the run goes on in a like one of its own."""
        if type(self._executor) is not ProcessPoolExecutor:
            raise error
        # The class has no public way to read its settings.
        names = "max_workers", "mp_context", "initializer", "initargs", "max_tasks_per_child"
        settings = vars(self._executor)
        self._executor = ProcessPoolExecutor(**{name: settings[f"_{name}"] for name in names if f"_{name}" in settings})
        # A job that was submitted as the pool broke may never be told.
        for job in self._live:
            self._ended.put(job)
