"""Calls of a sum's parts on an executor, which may fail, hang or lose a worker."""

import concurrent.futures
import inspect
from collections import OrderedDict, deque
from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from math import inf
from queue import Empty, SimpleQueue
from time import monotonic
from typing import Any
from uuid import uuid4

from .._library.arrays import Array
from .jobs import Job, Part

# Where a wait cannot be interrupted, this is how long a Ctrl-C may go unseen.
LONGEST_WAIT = 1.0


def _evaluate(part: Part, point: Array, arguments: tuple[float, ...], ticket: str) -> Any:
    """The ticket keeps an executor that remembers results, as Dask does, from answering a retry with the failure."""
    return part(point.copy(), *arguments)


class Workers:
    """Runs jobs on the caller's executor, and hands them back as they end.

    Where it matters which jobs have begun, the executor gets only a few at a time, and the others wait here.
    """

    def __init__(self, parts: Sequence[Part], executor: Executor, timeout: float, max_running: int | None) -> None:
        # The number of workers, if it is known. The usual pools have no public way to read it.
        self.count: int | None = max_running or getattr(executor, "_max_workers", None)
        self.on_end: Callable[[], None] = lambda: None
        self._parts, self._timeout, self._max_running = parts, timeout, max_running
        self._executor = self._given = executor
        # A pool of p processes gets 2 p + 1 jobs and begins them in order, so if it breaks, only the first p can have
        # run. It is never asked to cancel one: Python 3.11 would hang at exit if a worker then died.
        self._processes: int = vars(executor)["_max_workers"] if pool_class(executor) else 0
        self._most = max_running or (2 * self._processes + 1 if self._processes else inf)
        # The jobs that are wanted: those not yet handed over, and the deadlines of those being timed, in order.
        self._queue: OrderedDict[Job, None] = OrderedDict()
        self._deadlines: OrderedDict[Job, float] = OrderedDict()
        # All that the executor has, in order. A job that was given up takes a worker until it ends.
        self._futures: dict[Job, Future[Any]] = {}
        self._given_up: set[Job] = set()
        self._ended: SimpleQueue[tuple[Job, Future[Any]]] = SimpleQueue()
        # The jobs that were running when a worker died. Each of their parts next runs alone, so that another death
        # is charged to the part that caused it.
        self._crashed: deque[Job] = deque()
        self._to_isolate: set[int] = set()
        self._isolated: Job | None = None

    def submit(self, job: Job) -> None:
        self._queue[job] = None
        if job.part in self._to_isolate:
            self._queue.move_to_end(job, last=False)
        if not self._max_running:
            self._deadlines[job] = monotonic() + self._timeout
        self._hand_over()

    def cancel(self, job: Job) -> None:
        self._queue.pop(job, None)
        self._deadlines.pop(job, None)
        if job in self._crashed:
            self._crashed.remove(job)
        if job in self._futures:
            self._given_up.add(job)
            if not self._processes and not self._max_running:
                self._futures[job].cancel()

    def deadline(self) -> float:
        return next(iter(self._deadlines.values()), inf)

    def is_busy(self) -> bool:
        return bool(self._deadlines or self._queue or self._crashed)

    def wait(self, until: float) -> Job | None:
        """The next job to end, or None if there is none by the time `until`."""
        while True:
            self._hand_over()
            if self._crashed:
                return self._crashed.popleft()
            oldest, deadline = next(iter(self._deadlines.items()))
            try:
                job, future = self._ended.get(timeout=min(max(min(until, deadline) - monotonic(), 0), LONGEST_WAIT))
                if self._futures.get(job) is future and self._collect(job, future):
                    return job
            except Empty:
                if monotonic() >= deadline:
                    self.cancel(oldest)
                    oldest.failure, oldest.is_overdue = TimeoutError(f"no reply in {self._timeout:g} seconds"), True
                    return oldest
                if monotonic() >= until:
                    return None

    def close(self, wait: bool) -> None:
        """Cancels what has not begun. With `wait`, lets the rest end or time out."""
        futures = [future for job, future in self._futures.items() if job not in self._given_up]
        # Dask says that it has cancelled a task that is still running, so only threads are believed.
        if not self._processes and (not wait or isinstance(self._executor, ThreadPoolExecutor)):
            futures = [future for future in futures if not future.cancel()]
        self._queue.clear()
        self._futures.clear()
        if self._executor is not self._given:
            self._executor.shutdown(wait=False)
        if wait:
            last = max(self._deadlines.values(), default=-inf)
            concurrent.futures.wait(futures, max(last - monotonic(), 0) if last < inf else None)

    def _hand_over(self) -> None:
        """Gives the executor all that it has room for. There is always room for one job that is wanted."""
        while self._queue and not self._crashed:
            job, wanted = next(iter(self._queue)), len(self._futures) - len(self._given_up)
            is_barred = job.part in self._to_isolate or (
                self._isolated in self._futures and self._isolated not in self._given_up
            )
            if wanted and (is_barred or len(self._futures) >= self._most):
                return
            try:
                future = self._executor.submit(_evaluate, self._parts[job.part], job.point, job.arguments, uuid4().hex)
            except BrokenExecutor as error:
                self._replace(error)
                continue
            del self._queue[job]
            self._futures[job], self._isolated = future, job if job.part in self._to_isolate else None
            self._to_isolate.discard(job.part)
            self._deadlines.setdefault(job, monotonic() + self._timeout)
            future.add_done_callback(partial(self._note_end, job))

    def _note_end(self, job: Job, future: Future[Any]) -> None:
        self._ended.put((job, future))
        self.on_end()

    def _collect(self, job: Job, future: Future[Any]) -> bool:
        """Reads the outcome of a future into its job, and returns whether the job is still wanted."""
        try:
            job.reply = future.result()
        except BrokenExecutor as error:
            self._replace(error)
            return False
        except Exception as error:  # noqa: BLE001
            job.failure = error
        del self._futures[job]
        self._given_up.discard(job)
        return self._deadlines.pop(job, None) is not None

    def _replace(self, error: BrokenExecutor) -> None:
        """One dead process breaks a pool for good, so the run goes on in a new pool with the same settings.

        The jobs that were running fail. The others go back to the queue.
        """
        if (pool := pool_class(self._executor)) is None:
            raise error
        lost = [job for job, future in self._futures.items() if not _has_answered(future)]
        for place, job in reversed(list(enumerate(lost))):
            del self._futures[job]
            if job in self._given_up:
                self._given_up.remove(job)
            elif place < self._processes:
                job.failure = error
                del self._deadlines[job]
                self._crashed.appendleft(job)
                self._to_isolate.add(job.part)
            else:
                self._queue[job] = None
                self._queue.move_to_end(job, last=False)
                if self._max_running:
                    del self._deadlines[job]
        # These classes have no public way to read their settings.
        settings, names = vars(self._executor), inspect.signature(pool).parameters
        self._executor = pool(**{name: settings[f"_{name}"] for name in names if f"_{name}" in settings})


def pool_class(executor: Executor) -> Any:
    """The class that makes a pool of processes like this one, if it is the standard library's or loky's."""
    of_loky = (kind for kind in type(executor).__mro__ if "loky" in kind.__module__.split("."))
    loky = next((kind for kind in of_loky if kind.__name__ == "ProcessPoolExecutor"), None)
    return ProcessPoolExecutor if type(executor) is ProcessPoolExecutor else loky


def _has_answered(future: Future[Any]) -> bool:
    return future.done() and not isinstance(future.exception(), BrokenExecutor)
