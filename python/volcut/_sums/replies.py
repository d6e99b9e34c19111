"""Reads what a part's function returns."""

from typing import Any

import numpy as np

from .._drivers.loop import is_undefined
from .._library.arrays import Array, floats, scalar
from .._library.codes import Error
from .._solver.ask_tell import Solver
from .._solver.cuts import Cut
from .._solver.parts import part_error
from .workers import Job

_FORMS = "(value, subgradient[, error[, solution]]), an outside Cut, or a list of those"


class ReplyReader:
    """Passes the parts' cuts to the solver, and keeps the solutions behind them for primal recovery."""

    def __init__(self, solver: Solver) -> None:
        self._solver = solver
        # By part, call and index, as a certificate's terms name them.
        self._solutions: dict[tuple[int | None, int, int], Array] = {}

    def tell(self, job: Job) -> None:
        """Passes on a job's reply. If that is a list of cuts, the first answers the call and the others are added."""
        solver, reply = self._solver, job.reply
        several = isinstance(reply, list) and reply and isinstance(reply[0], tuple | list | Cut)
        (first, solution), *others = (_read(each, job) for each in (reply if several else [reply]))
        self._reply(job, first)
        self._keep(solution, job.part, job.call, 0)
        for cut, solution in others:
            with solver._lock:
                solver.add_cut(cut)
                self._keep(solution, job.part, solver.last_call, solver._engine.added()[job.part])

    def tell_undefined(self, part: int, call: int) -> None:
        self._solver.tell_parts(self._solver._worse * np.inf, np.zeros(self._solver._n), parts=part, call=call)

    def solutions(self) -> list[Array | None] | None:
        """Each part's average, as `Solver.average` gives it."""
        if not self._solutions:
            return None
        averages: list[Array | None] = self._solver.average(
            lambda term: self._solutions.get((term.part, term.call, term.index))
        )
        return averages

    def _reply(self, job: Job, cut: Cut) -> None:
        outside = cut.kind == "outside"
        try:
            self._solver.tell_parts(cut.value, cut.normal, outside, errors=cut.error, parts=job.part, call=job.call)
        except Error as error:
            if not is_undefined(cut, error, self._solver._worse):
                raise (part_error(error, job.part) if error.index is None else error) from None
            self.tell_undefined(job.part, job.call)

    def _keep(self, solution: object, part: int, call: int, index: int) -> None:
        if solution is not None:
            self._solutions[part, call, index] = floats(solution, "a solution")


def _read(reply: Any, job: Job) -> tuple[Cut, object]:
    """A cut of the job's part at its point, and the solution behind it."""
    if isinstance(reply, Cut) and reply.kind == "outside":
        if not np.array_equal(np.ravel(reply.point), job.point):
            raise part_error(Error("a Cut must be made at the point asked", "invalid_cut"), job.part)
        return Cut("outside", job.point, reply.value, reply.normal, reply.error, job.part), reply.ray
    if not isinstance(reply, tuple | list) or len(reply) not in (2, 3, 4):
        raise TypeError(f"part {job.part} must return {_FORMS}, not {reply!r}")
    defaults: list[Any] = [0.0, None]
    value, normal, error, solution = list(reply) + defaults[len(reply) - 2 :]
    if normal is None and np.isinf(scalar(value, "the value")):
        normal = np.zeros(job.point.size)
    return Cut("inside", job.point, value, normal, error, job.part), solution
