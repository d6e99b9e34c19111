"""One call of a part, and what follows when it fails."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from .._library.arrays import Array

Part = Callable[..., Any]


@dataclass(eq=False)
class Job:
    """One part at one point. It ends with a `reply` or a `failure`."""

    part: int
    call: int
    point: Array
    # The part's failures in a row when this began, and whether one of them was at this point.
    earlier_failures: int = 0
    is_retry: bool = False
    # What the part is given after the point.
    arguments: tuple[float, ...] = ()
    reply: Any = None
    failure: Exception | None = None
    is_overdue: bool = False


class Failures:
    """The calls that have failed in a run."""

    def __init__(self, retries: int, overlap: bool) -> None:
        self.all: list[tuple[int, int, str]] = []
        self.in_a_row: Counter[int] = Counter()
        self._retries, self._overlap = retries, overlap

    def note(self, job: Job, failure: Exception) -> None:
        """Counts a failure, and raises it if the part is not to be tried again."""
        self.all.append((job.part, job.call, repr(failure)))
        # Jobs that were under way together, as when a pool breaks, count as one failure.
        self.in_a_row[job.part] += job.earlier_failures == self.in_a_row[job.part]
        # A call that has timed out may still be running, so it cannot be tried again unless calls may overlap.
        if self.in_a_row[job.part] > self._retries or (job.is_overdue and not self._overlap):
            raise name_the_part(job, failure)


def name_the_part(job: Job, error: Exception) -> Exception:
    # Through the dictionary, because a frozen exception refuses new attributes.
    vars(error).setdefault("__notes__", []).append(f"Part {job.part} failed at call {job.call}.")
    return error
