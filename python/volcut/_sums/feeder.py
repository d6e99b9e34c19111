"""What the two ways to run a sum's parts have in common: asking the solver, and reporting."""

from abc import ABC, abstractmethod
from time import monotonic

from .._drivers.loop import answer
from .._drivers.separation import Separation
from .._library.arrays import Array
from .._solver.ask_tell import Solver
from .._solver.results import Result
from .batch_sizer import BatchSizer
from .jobs import Failures
from .replies import ReplyReader


class Feeder(ABC):
    """Feeds a solver with its parts' replies. The solver's open points are the only list of what is left to do."""

    def __init__(self, solver: Solver, separation: Separation, failures: Failures, workers: int, inexact: bool) -> None:
        self.is_running = False
        self._solver, self._engine, self._failures = solver, solver._engine, failures
        self._replies, self._evaluations, self._inexact = ReplyReader(solver), 0, inexact
        self._separation = separation
        is_auto = self._engine.options.get("batch") == "auto"
        self._sizer = BatchSizer(self._engine.set_batch("auto"), workers) if is_auto else None

    @abstractmethod
    def begin(self) -> None:
        """Takes up the first point, and whatever an earlier run of the solver left unanswered."""

    @abstractmethod
    def _advance(self) -> None:
        """Gets some replies, or else the next point."""

    @abstractmethod
    def close(self, wait: bool) -> None:
        """Cancels what has not begun. With `wait`, lets the rest end."""

    def step(self) -> None:
        """Goes on until the solver has counted another call, or the run has ended."""
        calls = self._calls()
        while self.is_running and self._calls() == calls:
            self._advance()

    def result(self, is_final: bool = False) -> Result:
        result = self._solver.result()
        result.update(nfev=self._evaluations, failures=list(self._failures.all))
        if is_final:
            result.update(solutions=self._replies.averages(), best_solutions=self._replies.at_best())
        return result

    def _calls(self) -> int:
        with self._solver._lock:
            return int(self._engine.result().calls)

    def _arguments(self) -> tuple[float, ...]:
        return (self._solver.allowed_error(),) if self._inexact else ()

    def _ask_solver(self, ahead: bool = False) -> dict[int, Array] | None:
        """The open points by call, the oldest first, or None if the solver gives no point."""
        with self._solver._lock:
            call, began = self._engine.last_call(), monotonic()
            if not self._ask_in_set(ahead):
                return None
            seconds = monotonic() - began
            points = {each: self._engine.open_point(each) for each in sorted(self._engine.open_calls())}
            is_new = (last := self._engine.last_call()) > call
            if self._sizer and (size := self._sizer.note_ask(seconds, is_new, self._evaluations)):
                self._engine.set_batch(size)
            if is_new:
                self._replies.open(last, points)
            return points

    def _ask_in_set(self, ahead: bool) -> bool:
        """Asks until a point is not separated, and returns whether there is one."""
        while self._engine.ask(ahead):
            if not (cuts := self._engine.is_fresh() and self._separation.cuts(self._engine.asked)):
                return True
            answer(self._solver, cuts)
        return False
