"""Sizes a sum's batches by the clock."""

from math import ceil
from time import monotonic

# A batch is to take this many times as long as the solver takes to find a point.
_PARTS_OVER_SOLVER = 2.0
# The share of a measured time that is left after the next measurement.
_MEMORY = 0.8


class BatchSizer:
    """Finds the least size, in whole rounds of the workers, at which the solver's time is small beside the parts'."""

    def __init__(self, least: int, workers: int) -> None:
        self._least, self._workers = least, workers
        # Fading sums: the solver's seconds and the points that it found, and the parts' seconds and their replies.
        self._own, self._points_found, self._theirs, self._answered = 0.0, 0.0, 0.0, 0.0
        # When the solver last found a point, the evaluations until then, and its own seconds since.
        self._found_at, self._evaluations, self._seconds_asking = monotonic(), 0, 0.0

    def note_ask(self, seconds: float, is_new_point: bool, evaluations: int) -> int | None:
        """Takes the time of an ask, after so many evaluations in all. A new point may bring a new size."""
        self._seconds_asking += seconds
        if not is_new_point:
            return None
        now, asking, answered = monotonic(), self._seconds_asking, evaluations - self._evaluations
        theirs = now - self._found_at - asking
        self._found_at, self._evaluations, self._seconds_asking = now, evaluations, 0.0
        if not answered:
            return None
        self._own, self._points_found = _MEMORY * self._own + asking, _MEMORY * self._points_found + 1
        self._theirs, self._answered = _MEMORY * self._theirs + theirs, _MEMORY * self._answered + answered
        per_part = max(self._theirs, 1e-9) / self._answered
        size = max(self._least, _PARTS_OVER_SOLVER * self._own / self._points_found / per_part)
        return ceil(size / self._workers) * self._workers
