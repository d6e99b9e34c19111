"""Which part is called at which point, and when the run moves on without the slow ones."""

from collections import defaultdict
from collections.abc import Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from math import inf
from time import monotonic
from typing import NamedTuple

from .._drivers.separation import Separation
from .._library.arrays import Array, scalar, unsigned
from .._library.codes import Error, Status
from .._solver.ask_tell import Solver
from .feeder import Feeder
from .in_turn import InTurn
from .jobs import Failures, Job, Part
from .pinned import PinnedWorkers
from .workers import Workers

Executors = Executor | Sequence[Executor] | None
# The most points that await replies at once, which bounds the stale work. A late part that may not overlap holds up
# every later point too, so more of those would add calls and save no time.
_OPEN_POINTS, _OPEN_POINTS_WITHOUT_OVERLAP = 4, 2
# If k of a batch's m parts have answered in the time t, the run moves on at this factor times t m / k. With no such
# wait, a run with more parts than workers would ask ahead at every point, although no worker is idle.
_GRACE_FACTOR = 1.2


class Schedule(NamedTuple):
    """The arguments of `minimize_sum` that say where and when the parts run."""

    executor: Executors
    wait_for: float
    overlap: bool
    retries: int
    timeout: float
    max_running: int | None
    inexact: bool

    @classmethod
    def checked(
        cls,
        executor: Executors,
        wait_for: float,
        overlap: bool | None,
        retries: int,
        timeout: float | None,
        max_running: int | None,
        inexact: bool,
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
        if isinstance(executor, Sequence) and not executor:
            raise Error("a list of executors must not be empty", "invalid_option")
        overlap = not isinstance(executor, ThreadPoolExecutor | Sequence) if overlap is None else overlap
        retries = unsigned(retries, "retries", "invalid_option")
        return cls(executor, wait_for, overlap, retries, seconds, max_running, inexact)

    def feeder(self, solver: Solver, parts: Sequence[Part], separation: Separation) -> Feeder:
        failures = Failures(self.retries, self.overlap)
        if self.executor is None:
            return InTurn(solver, separation, parts, failures, self.inexact)
        workers: Workers | PinnedWorkers
        if isinstance(self.executor, Sequence):
            workers = PinnedWorkers(parts, self.executor, self.timeout, self.max_running)
        else:
            workers = Workers(parts, self.executor, self.timeout, self.max_running)
        return Scheduler(solver, separation, workers, failures, self)


class Scheduler(Feeder):
    """Feeds a solver from workers."""

    def __init__(
        self,
        solver: Solver,
        separation: Separation,
        workers: Workers | PinnedWorkers,
        failures: Failures,
        schedule: Schedule,
    ) -> None:
        # Only whole passes are sure to keep an unknown number of workers busy.
        super().__init__(solver, separation, failures, workers.count or solver._parts, schedule.inexact)
        self._workers, self._wait_for, self._overlap = workers, schedule.wait_for, schedule.overlap
        self._most_open = _OPEN_POINTS if schedule.overlap else _OPEN_POINTS_WITHOUT_OVERLAP
        # Each part's jobs, by call.
        self._jobs: defaultdict[int, dict[int, Job]] = defaultdict(dict)
        # The last batch handed out: its call and its size, when that was, and when to move on from it.
        self._call, self._size, self._began, self._due = 0, 0, 0.0, inf
        # The points that were open then, by call, the oldest first. The jobs at one point share its array.
        self._points: dict[int, Array] = {}
        self._awaited: dict[int, set[int]] = {}
        self._given: tuple[float, ...] = ()
        self._newest_answered = 0
        # The most seconds that a batch has taken.
        self._longest = 0.0
        # Asking ahead has been refused, and only an answered batch can change that.
        self._must_wait = False

    def begin(self) -> None:
        self.is_running = self._ask()

    def close(self, wait: bool) -> None:
        self._workers.close(wait)

    def _advance(self) -> None:
        engine = self._engine
        if engine.is_late():
            # The library then ends the run.
            self.is_running = self._ask()
        elif (job := self._workers.wait(min(engine.deadline, inf if self._must_wait else self._due))) is None:
            self.is_running = engine.is_late() or self._ask_ahead()
        else:
            self._take(job)
            if not self._awaited.get(job.call):
                self._longest = max(self._longest, (monotonic() - self._began) * (job.call == self._call))
                self._newest_answered, self._must_wait = max(self._newest_answered, job.call), False
                self.is_running = self._ask()

    def _ask(self, ahead: bool = False) -> bool:
        if (points := self._ask_solver(ahead)) is None:
            return False
        with self._solver._lock:
            awaited = {call: set(self._engine.awaited(call)) for call in points}
        call, is_new = max(points), awaited[max(points)] != self._awaited.get(max(points))
        self._points, self._awaited, self._given = points, awaited, self._arguments()
        if is_new:
            self._call, self._size, self._began = call, len(awaited[call]), monotonic()
            # A part that is asked alone has no others to lag behind, and so goes by the earlier batches.
            is_alone = self._size == 1 < self._solver._parts and self._wait_for < 1 and self._longest
            self._due = self._began + _GRACE_FACTOR * self._longest if is_alone else inf
            for part in sorted(set().union(*awaited.values())):
                self._submit(part)
        return True

    def _open_calls(self) -> list[int]:
        with self._solver._lock:
            return sorted(self._engine.open_calls())

    def _ask_ahead(self) -> bool:
        """Moves on from a batch whose last parts are late, if the solver can. Returns whether the run goes on."""
        calls = self._open_calls()
        # Only a point that a later one has overtaken is given up, or a part that is always slow would never count.
        if self._overlap and len(calls) >= self._most_open and (oldest := calls[0]) < self._newest_answered:
            for part in sorted(self._awaited.pop(oldest)):
                if job := self._jobs[part].pop(oldest, None):
                    self._workers.cancel(job)
                self._replies.tell_undefined(part, oldest)
            calls.remove(oldest)
        self._must_wait = len(calls) >= self._most_open or not self._ask(ahead=True)
        return not self._must_wait or self._solver.result().status == Status.RUNNING

    def _submit(self, part: int, retried: int = 0) -> None:
        """Starts the part at each open point that awaits it. `retried` is the call at which it has just ended."""
        jobs = self._jobs[part]
        for call, point in self._points.items():
            if call not in jobs and (self._overlap or not jobs) and part in self._awaited.get(call, ()):
                jobs[call] = Job(part, call, point, self._failures.in_a_row[part], call == retried, self._given)
                self._workers.submit(jobs[call])

    def _take(self, job: Job) -> None:
        del self._jobs[job.part][job.call]
        self._evaluations += 1
        # Another part's separating cut may have closed the point.
        awaited = self._awaited.get(job.call, set())
        if job.failure is None:
            self._failures.in_a_row[job.part] = 0
            if job.part in awaited:
                self._replies.tell(job)
        else:
            self._failures.note(job, job.failure)
            # The worker may be at fault, so only a second failure at this point marks it as undefined.
            if job.is_retry and job.part in awaited:
                self._replies.tell_undefined(job.part, job.call)
        if job.failure is None or job.is_retry:
            awaited.discard(job.part)
        self._submit(job.part, retried=job.call)

        answers = self._size - len(self._awaited.get(self._call, ()))
        if self._due == inf and max(1, int(self._wait_for * self._size)) <= answers < self._size:
            self._due = self._began + _GRACE_FACTOR * (monotonic() - self._began) * self._size / answers
