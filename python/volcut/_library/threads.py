"""Threads that the library shares its matrix work with."""

from _thread import start_new_thread
from collections.abc import Callable, Generator
from contextlib import suppress
from functools import partial
from queue import SimpleQueue
from threading import RLock
from typing import Any

from . import abi
from .interrupt import shielded

# The library uses no more threads than this.
MOST_THREADS = 16


class Threads:
    """A parallel-for whose tasks are foreign calls, which release the GIL.

    Each call starts its own threads, so a forked process misses none. The caller's thread only waits, so that it can
    take a Ctrl-C, which is appended to `raised`. That may come between any two steps, and would leave the locks of a
    `Thread` or an executor held, so only primitives that are written in C are used.
    """

    def __init__(self, count: int, raised: list[BaseException]) -> None:
        self.count = min(count, MOST_THREADS)
        # A task is valid only until the call returns. Its thread holds its gate while it runs, and the caller takes all
        # the gates for good before it returns. They are re-entrant so that it can start again after an exception.
        gates: list[RLock] = []
        arguments: list[Any] = [None] * 4
        place = -1

        def steps() -> Generator[bool, Any, None]:
            nonlocal place
            while True:
                for gate in gates:
                    gate.acquire()
                gates.clear()
                place = (place + 1) % len(arguments)
                arguments[place] = yield False
                # An exception may have cost an argument. With no task run, the library goes on alone to its next poll.
                if place == len(arguments) - 1 and not raised:
                    _, tasks, task, data = arguments
                    gates.extend(RLock() for _ in range(tasks))
                    _run_until_one_ends(partial(task, data), gates)

        # A generator is sent one value at a time. `max` passes each argument to its key, and runs no Python in between.
        self.parallel_for = abi.ParallelFor(partial(max, key=shielded(steps, raised)))


def _run_until_one_ends(task: Callable[[int], None], gates: list[RLock]) -> None:
    ended: SimpleQueue[None] = SimpleQueue()

    def work(index: int, gate: RLock) -> None:
        if gate.acquire(blocking=False):
            try:
                task(index)
            finally:
                gate.release()
                ended.put(None)

    # With no thread to be had, as at shutdown, the library works alone.
    with suppress(RuntimeError):
        for index, gate in enumerate(gates):
            start_new_thread(work, (index, gate))
        ended.get()
