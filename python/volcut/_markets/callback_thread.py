"""Runs a library call that calls back, so that no exception has to cross it."""

from collections.abc import Callable
from queue import SimpleQueue
from threading import Thread
from typing import Any


class CallbackThread:
    """Makes the call on a thread of its own, and brings its questions to the caller's thread.

    ctypes swallows an exception that a signal raises as a callback begins or ends. Python runs signal handlers only on
    the main thread, so a callback on another cannot lose a Ctrl-C.

    `inputs` is whatever the call points into. A second Ctrl-C leaves the call behind, and these must outlive it.
    """

    def __init__(self, *inputs: object) -> None:
        self.is_stopping = False
        # What the call returned, once it has.
        self.code: int | None = None
        self._inputs = inputs
        # None ends either queue.
        self._questions: SimpleQueue[object] = SimpleQueue()
        self._replies: SimpleQueue[Any] = SimpleQueue()

    def ask(self, question: object) -> Any:
        """For the callback. The answer is None if the call must stop."""
        if self.is_stopping:
            return None
        self._questions.put(question)
        return self._replies.get()

    def run(self, call: Callable[[], int], answer: Callable[[Any], object]) -> int:
        """Returns the call's code. An exception stops the call, and propagates once that has ended."""

        def work() -> None:
            try:
                self.code = call()
            finally:
                self._questions.put(None)

        thread = Thread(target=work, name="volcut", daemon=True)
        try:
            thread.start()
            while (question := self._questions.get()) is not None:
                self._replies.put(answer(question))
        finally:
            self.is_stopping = True
            self._replies.put(None)
            if thread.is_alive():
                thread.join()
        if self.code is None:
            raise RuntimeError("the call into the library failed")
        return self.code
