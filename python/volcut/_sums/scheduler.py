"""Which part is called at which point, and when the run moves on without the slow ones."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from math import inf
from time import monotonic
from typing import NamedTuple

from .._library.arrays import Array, scalar, unsigned
from .._library.codes import Error, Status
from .._solver.ask_tell import Solver
from .._solver.results import Result
from .replies import ReplyReader
from .workers import InPlace, Job, Part, Workers

# The most points that await replies at once, which bounds the stale work. A late part that may not overlap holds up
# every later point too, so more of those would add calls and save no time.
_OPEN_POINTS, _OPEN_POINTS_WITHOUT_OVERLAP = 4, 2
# If k of a point's m parts have answered in the time t, the run moves on at this factor times t m / k. With no such
# wait, a run with more parts than workers would ask ahead at every point, although no worker is idle.
_GRACE_FACTOR = 1.2


class Schedule(NamedTuple):
    """The arguments of `minimize_sum` that say where and when the parts run."""

    executor: Executor | None
    wait_for: float
    overlap: bool
    retries: int
    timeout: float
    max_running: int | None

    @classmethod
    def checked(
        cls,
        executor: Executor | None,
        wait_for: float,
        overlap: bool | None,
        retries: int,
        timeout: float | None,
        max_running: int | None,
    ) -> "Schedule":
        seconds = inf if timeout is None else scalar(timeout, "timeout")
        if not (0 <= wait_for <= 1 and seconds > 0):
            raise Error(
                f"wait_for must be from 0 to 1, and timeout above 0: {wait_for} and {timeout}", "invalid_option"
            )
        if executor is None and (timeout is not None or max_running is not None):
            raise Error("timeout and max_running need an executor", "invalid_option")
        if max_running is not None and not unsigned(max_running, "max_running", "invalid_option"):
            raise Error("max_running must be at least 1", "invalid_option")
        overlap = not isinstance(executor, ThreadPoolExecutor) if overlap is None else overlap
        return cls(executor, wait_for, overlap, unsigned(retries, "retries", "invalid_option"), seconds, max_running)

    def workers(self, parts: Sequence[Part]) -> Workers | InPlace:
        if self.executor is None:
            return InPlace(parts)
        return Workers(parts, self.executor, self.timeout, self.max_running)


class Scheduler:
    """Feeds a solver from workers. The solver's open points are the only list of what is left to do."""

    def __init__(self, solver: Solver, workers: Workers | InPlace, schedule: Schedule) -> None:
        self.is_running = False
        self._replies = ReplyReader(solver)
        self._evaluations = 0
        self._failures: list[tuple[int, int, str]] = []
        self._solver, self._workers = solver, workers
        self._quorum = max(1, int(schedule.wait_for * solver._parts))
        self._overlap, self._retries = schedule.overlap, schedule.retries
        self._most_open = _OPEN_POINTS if schedule.overlap else _OPEN_POINTS_WITHOUT_OVERLAP
        # Each part's jobs, by call.
        self._jobs: defaultdict[int, dict[int, Job]] = defaultdict(dict)
        self._failures_in_a_row: Counter[int] = Counter()
        # The last point handed out, when that was, and when to move on from it.
        self._call, self._began, self._due = 0, 0.0, inf
        # How many parts have answered there.
        self._answers = 0
        # The points that were open then, by call, the oldest first. The jobs at one point share its array.
        self._points: dict[int, Array] = {}
        self._newest_answered = 0
        # Asking ahead has been refused, and only an answered point can change that.
        self._must_wait = False

    def begin(self) -> None:
        """Hands out the first point, and whatever an earlier run of the solver left unanswered."""
        self.is_running = self._ask()

    def step(self) -> None:
        """Goes on until the last point has been answered or left behind, or the run has ended."""
        call, engine = self._call, self._solver._engine
        while self.is_running and self._call == call:
            if engine.is_late():
                # The library then ends the run.
                self.is_running = self._ask()
                continue
            if (job := self._workers.wait(min(engine.deadline, inf if self._must_wait else self._due))) is None:
                self.is_running = engine.is_late() or self._ask_ahead()
                continue
            self._take(job)
            if job.call not in self._open_calls():
                self._newest_answered, self._must_wait = max(self._newest_answered, job.call), False
                self.is_running = self._ask()

    def result(self, is_final: bool = False) -> Result:
        result = self._solver.result()
        result.update(nfev=self._evaluations, failures=list(self._failures))
        if is_final:
            result.update(solutions=self._replies.solutions())
        return result

    def _ask(self, ahead: bool = False) -> bool:
        if self._solver.ask(ahead=ahead) is None:
            return False
        if (call := self._solver.last_call) > self._call:
            self._call, self._began, self._due = call, monotonic(), inf
            with self._solver._lock:
                self._points = {each: self._solver._engine.open_point(each) for each in self._open_calls()}
            self._answers = sum(not self._awaits(call, part) for part in range(self._solver._parts))
            for part in range(self._solver._parts):
                self._submit(part)
        return True

    def _open_calls(self) -> list[int]:
        with self._solver._lock:
            return sorted(self._solver._engine.open_calls())

    def _awaits(self, call: int, part: int) -> bool:
        with self._solver._lock:
            return self._solver._engine.awaits(call, part)

    def _ask_ahead(self) -> bool:
        """Moves on from a point whose last parts are late, if the solver can. Returns whether the run goes on."""
        calls = self._open_calls()
        # Only a point that a later one has overtaken is given up, or a part that is always slow would never count.
        if self._overlap and len(calls) >= self._most_open and (oldest := calls[0]) < self._newest_answered:
            for part in [part for part in range(self._solver._parts) if self._awaits(oldest, part)]:
                if job := self._jobs[part].pop(oldest, None):
                    self._workers.cancel(job)
                self._replies.tell_undefined(part, oldest)
        self._must_wait = len(self._open_calls()) >= self._most_open or not self._ask(ahead=True)
        return not self._must_wait or self._solver.result().status == Status.RUNNING

    def _submit(self, part: int, retried: int = 0) -> None:
        """Starts the part at each open point that awaits it. `retried` is the call at which it has just ended."""
        jobs = self._jobs[part]
        for call, point in self._points.items():
            if call not in jobs and (self._overlap or not jobs) and self._awaits(call, part):
                jobs[call] = Job(part, call, point, self._failures_in_a_row[part], is_retry=call == retried)
                self._workers.submit(jobs[call])

    def _take(self, job: Job) -> None:
        del self._jobs[job.part][job.call]
        self._evaluations += 1
        if job.failure is None:
            self._failures_in_a_row[job.part] = 0
            try:
                self._replies.tell(job)
            except (TypeError, ValueError) as error:
                _name_the_part(job, error)
                raise
        else:
            self._retry(job, job.failure)
        self._submit(job.part, retried=job.call)

        self._answers += job.call == self._call and not self._awaits(job.call, job.part)
        parts = self._solver._parts
        if self._due == inf and self._quorum <= self._answers < parts:
            self._due = self._began + _GRACE_FACTOR * (monotonic() - self._began) * parts / self._answers

    def _retry(self, job: Job, failure: Exception) -> None:
        """Counts a failure. The worker may be at fault, so only a second one at this point marks it as undefined."""
        self._failures.append((job.part, job.call, repr(failure)))
        # Jobs that were under way together, as when a pool breaks, count as one failure.
        self._failures_in_a_row[job.part] += job.earlier_failures == self._failures_in_a_row[job.part]
        # A call that has timed out may still be running, so it cannot be tried again unless calls may overlap.
        if self._failures_in_a_row[job.part] > self._retries or (job.is_overdue and not self._overlap):
            raise _name_the_part(job, failure)
        if job.is_retry:
            self._replies.tell_undefined(job.part, job.call)


def _name_the_part(job: Job, error: Exception) -> Exception:
    # Through the dictionary, because a frozen exception refuses new attributes.
    vars(error).setdefault("__notes__", []).append(f"Part {job.part} failed at call {job.call}.")
    return error
