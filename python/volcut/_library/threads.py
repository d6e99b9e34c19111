"""Threads that the library shares its matrix work with."""

from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from contextlib import suppress
from functools import partial
from threading import Condition

from . import abi

# The library uses no more threads than this.
MOST_THREADS = 16


class _Round:
    """One call of the parallel-for. Its task is valid only until that returns, so a thread that comes late skips it."""

    def __init__(self, task: Callable[[int], None]) -> None:
        self._task, self._changed, self._running, self._is_over = task, Condition(), 0, False

    def join(self, index: int) -> None:
        with self._changed:
            if self._is_over:
                return
            self._running += 1
        try:
            self._task(index)
        finally:
            with self._changed:
                self._running -= 1
                self._changed.notify()

    def end(self) -> None:
        with self._changed:
            self._is_over = True
            self._changed.wait_for(lambda: self._running == 0)


class Threads:
    """A parallel-for whose tasks are foreign calls, which release the GIL. Its threads end when it is collected.

    The caller's thread only waits, so that it can take a Ctrl-C. The exception is appended to `raised`.
    """

    def __init__(self, count: int, raised: list[BaseException]) -> None:
        self.count = min(count, MOST_THREADS)
        pool = ThreadPoolExecutor(MOST_THREADS, "volcut")

        def run(_: int | None, count: int, task: Callable[[int, int], None], data: int) -> None:
            work = _Round(partial(task, data))
            try:
                # With no thread to be had, as at shutdown, the library works alone.
                with suppress(RuntimeError):
                    wait([pool.submit(work.join, index) for index in range(count)], return_when=FIRST_COMPLETED)
            except BaseException as error:  # noqa: BLE001
                raised.append(error)
            while True:
                try:
                    return work.end()
                except BaseException as error:  # noqa: BLE001
                    raised.append(error)

        self.parallel_for = abi.ParallelFor(run)
