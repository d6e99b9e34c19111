"""Which part is called at which point, and when the run moves on without the slow ones."""

from collections import Counter, defaultdict
from math import inf
from time import monotonic

import numpy as np

from ._answers import Answers
from ._codes import Status
from ._results import Result
from ._solver import Solver
from ._workers import InPlace, Job, Workers

# The most points that await replies at once, which bounds the stale work. A late part that may not overlap holds up
# every later point too, so more of those would add calls and save no time.
_OPEN_POINTS, _OPEN_POINTS_WITHOUT_OVERLAP = 4, 2
# The last parts of a point get this multiple of the time that the pace of the others predicts. Without it, a run with
# more parts than workers would ask ahead at every point, although no worker is idle.
_PATIENCE = 1.2


class Dispatch:
    """Feeds a solver from workers. The solver's open points are the only list of what is left to do."""

    def __init__(
        self, solver: Solver, workers: Workers | InPlace, wait_for: float, overlap: bool, retries: int
    ) -> None:
        self.is_running = False
        self._answers = Answers(solver)
        self._evaluations = 0
        self._failures: list[tuple[int, int, str]] = []
        self._solver, self._rounds, self._workers = solver, solver._rounds, workers
        self._quorum = max(1, int(wait_for * self._rounds.parts))
        self._overlap, self._retries = overlap, retries
        self._most_open = _OPEN_POINTS if overlap else _OPEN_POINTS_WITHOUT_OVERLAP
        # Each part's jobs, by call.
        self._jobs: defaultdict[int, dict[int, Job]] = defaultdict(dict)
        self._streaks: Counter[int] = Counter()
        # The last point handed out, when that was, and when to move on from it.
        self._call, self._began, self._due = 0, 0.0, inf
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
            self._settle(job)
            if job.call not in self._rounds.open:
                self._newest_answered, self._must_wait = max(self._newest_answered, job.call), False
                self.is_running = self._ask()

    def result(self, is_final: bool = False) -> Result:
        result = self._solver.result()
        result.update(nfev=self._evaluations, failures=list(self._failures))
        if is_final:
            result.update(solutions=self._answers.solutions())
        return result

    def _ask(self, ahead: bool = False) -> bool:
        if self._solver.ask(ahead=ahead) is None:
            return False
        if self._rounds.last_call > self._call:
            self._call, self._began, self._due = self._rounds.last_call, monotonic(), inf
            for part in range(self._rounds.parts):
                self._feed(part)
        return True

    def _ask_ahead(self) -> bool:
        """Says whether the run goes on."""
        points = self._rounds.open
        # Only a point that a later one has overtaken is given up, or a part that is always slow would never count.
        if self._overlap and len(points) >= self._most_open and (oldest := min(points)) < self._newest_answered:
            for part in np.flatnonzero(points[oldest].awaited).tolist():
                if job := self._jobs[part].pop(oldest, None):
                    self._workers.cancel(job)
                self._answers.tell_undefined(part, oldest)
        self._must_wait = len(points) >= self._most_open or not self._ask(ahead=True)
        return not self._must_wait or self._solver.result().status == Status.RUNNING

    def _feed(self, part: int, retried: int = 0) -> None:
        jobs = self._jobs[part]
        for call, at in self._rounds.open.items():
            if at.awaited[part] and call not in jobs and (self._overlap or not jobs):
                jobs[call] = Job(part, call, at.point, self._streaks[part], is_retry=call == retried)
                self._workers.submit(jobs[call])

    def _settle(self, job: Job) -> None:
        del self._jobs[job.part][job.call]
        self._evaluations += 1
        if job.failure is None:
            self._streaks[job.part] = 0
            try:
                self._answers.tell(job)
            except (TypeError, ValueError) as error:
                _blame(job, error)
                raise
        else:
            self._survive(job, job.failure)
        self._feed(job.part, retried=job.call)

        parts, last = self._rounds.parts, self._rounds.open.get(self._call)
        if self._due == inf and last and parts - last.left >= self._quorum:
            self._due = self._began + _PATIENCE * (monotonic() - self._began) * parts / (parts - last.left)

    def _survive(self, job: Job, failure: Exception) -> None:
        """The worker may be at fault, so the job is tried again. If that fails too, the point takes the blame."""
        self._failures.append((job.part, job.call, repr(failure)))
        # Jobs that were under way together, as when a pool breaks, count as one failure.
        self._streaks[job.part] += job.streak == self._streaks[job.part]
        # A call that is overdue may still be running, and so bars its part unless calls may overlap.
        if self._streaks[job.part] > self._retries or (job.is_overdue and not self._overlap):
            raise _blame(job, failure)
        if job.is_retry:
            self._answers.tell_undefined(job.part, job.call)


def _blame(job: Job, error: Exception) -> Exception:
    # Through the dictionary, because a frozen exception refuses new attributes.
    vars(error).setdefault("__notes__", []).append(f"Part {job.part} failed at call {job.call}.")
    return error
