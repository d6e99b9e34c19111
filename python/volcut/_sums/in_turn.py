"""Calls a sum's parts one by one, on the caller's thread."""

from collections.abc import Sequence
from time import monotonic

from .._drivers.separation import Separation
from .._library.arrays import Array
from .._solver.ask_tell import Solver
from .feeder import Feeder
from .jobs import Failures, Job, Part
from .replies import Rows


class InTurn(Feeder):
    def __init__(
        self, solver: Solver, separation: Separation, parts: Sequence[Part], failures: Failures, inexact: bool
    ) -> None:
        super().__init__(solver, separation, failures, 1, inexact)
        self._parts, self._rows = parts, Rows(self._replies, solver._n, len(parts))
        self._points: dict[int, Array] = {}

    def begin(self) -> None:
        self._points = self._ask_solver() or {}
        self.is_running = bool(self._points)

    def close(self, wait: bool) -> None:
        """Nothing runs between steps."""

    def _advance(self) -> None:
        for call, point in self._points.items():
            with self._solver._lock:
                parts = self._engine.awaited(call)
            try:
                self._answer(call, point, parts)
            finally:
                self._rows.flush()
        self.begin()

    def _answer(self, call: int, point: Array, parts: list[int]) -> None:
        """A part that fails is tried again after the others. A second failure makes it undefined at the point."""
        functions, arguments, deadline = self._parts, self._arguments(), self._engine.deadline
        rows, in_a_row, count = self._rows, self._failures.in_a_row, len(parts)
        has_batches = bool(self._engine.options.get("batch"))
        rows.begin(call, point)
        for place, part in enumerate(parts):
            if monotonic() >= deadline:
                return
            try:
                reply = functions[part](point.copy(), *arguments)
            except Exception as failure:  # noqa: BLE001
                self._evaluations += 1
                self._failures.note(Job(part, call, point, in_a_row[part]), failure)
                if place < count:
                    parts.append(part)
                else:
                    self._replies.tell_undefined(part, call)
                continue
            self._evaluations += 1
            if in_a_row:
                in_a_row.pop(part, None)
            if not rows.add(part, reply):
                rows.flush()
                self._replies.tell(Job(part, call, point, reply=reply))
                # A separating cut ends the work at a point.
                if has_batches and call == self._solver.last_call and not self._solver.wanted_parts().size:
                    return
