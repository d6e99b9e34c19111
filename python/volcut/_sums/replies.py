"""Reads what a part's function returns."""

from dataclasses import replace
from math import isfinite
from typing import Any

import numpy as np
import scipy.sparse

from .._drivers.loop import is_undefined
from .._library.arrays import Array, floats, scalar
from .._library.codes import REPLIES, Error
from .._solver.ask_tell import Solver
from .._solver.cuts import Cut
from .._solver.parts import PartRows, part_error
from .jobs import Job, name_the_part

_FORMS = "(value, subgradient[, error[, solution]]), a Cut that is outside or a minorant, or a list of those"
# The most entries of dense replies that wait to be passed on together.
_MOST_ENTRIES = 1 << 16
_DOUBLE = np.dtype(np.float64)
_COMPRESSED_ROWS = (scipy.sparse.csr_array, scipy.sparse.csr_matrix)


class ReplyReader:
    """Passes the parts' cuts to the solver, and keeps the solutions behind them for primal recovery."""

    def __init__(self, solver: Solver) -> None:
        self._solver, self._solutions = solver, solver._engine.solutions

    def open(self, call: int, points: dict[int, Array]) -> None:
        """Takes note of a new call, which is one of these open points."""
        self._solutions.open(call, points[call])
        self._solutions.free(self._solver._engine.keeps, points)

    def tell(self, job: Job) -> None:
        """Passes on a job's reply. The first that is no minorant answers the call, and the others are added."""
        try:
            self._tell(job)
        except (TypeError, ValueError) as error:
            name_the_part(job, error)
            raise

    def tell_rows(self, call: int, rows: PartRows, solutions: list[Array | None]) -> None:
        """Passes on inside replies in double precision, all or none."""
        with self._solver._lock:
            self._solver._tell_rows(call, rows, 0.0)
            if self._solutions or any(solution is not None for solution in solutions):
                for part, solution in zip(rows.parts.tolist(), solutions, strict=True):
                    self._solutions.put(part, call, 0, solution)

    def _tell(self, job: Job) -> None:
        solver, reply = self._solver, job.reply
        several = isinstance(reply, list) and reply and isinstance(reply[0], tuple | list | Cut)
        others = [_read(each, job) for each in (reply if several else [reply])]
        place = next((k for k, (cut, _) in enumerate(others) if cut.kind in ("inside", "outside")), None)
        if place is None:
            self.tell_undefined(job.part, job.call)
        else:
            first, solution = others.pop(place)
            self._reply(job, first)
            self._keep(solution, job.part, job.call, 0)
        for cut, solution in others:
            with solver._lock:
                solver.add_cut(cut)
                self._keep(solution, job.part, solver.last_call, solver._engine.added()[job.part])

    def tell_undefined(self, part: int, call: int) -> None:
        self._solver.tell_parts(self._solver._worse * np.inf, np.zeros(self._solver._n), parts=part, call=call)

    def averages(self) -> list[Array | None] | None:
        """Each part's average, as `Solver.average` gives it."""
        if not self._solutions:
            return None
        averages: list[Array | None] = self._solver.average(
            lambda term: self._solutions.get(term.part, term.call, term.index)
        )
        return averages

    def at_best(self) -> list[Array | None] | None:
        """Each part's own solution at the best point."""
        with self._solver._lock:
            call = self._solver._engine.result().best_call
        found = [self._solutions.get(part, call, 0) for part in range(self._solver._parts if self._solutions else 0)]
        return [None if solution is None else solution.copy() for solution in found] or None

    def _reply(self, job: Job, cut: Cut) -> None:
        outside = cut.kind == "outside"
        try:
            self._solver.tell_parts(cut.value, cut.normal, outside, errors=cut.error, parts=job.part, call=job.call)
        except Error as error:
            if not is_undefined(cut, error, self._solver._worse):
                raise (part_error(error, job.part) if error.index is None else error) from None
            self.tell_undefined(job.part, job.call)

    def _keep(self, solution: object, part: int, call: int, index: int) -> None:
        self._solutions.put(part, call, index, None if solution is None else floats(solution, "a solution"))


class Rows:
    """Gathers the usual kinds of reply at one point, since a call of the library costs far more than a cheap part."""

    def __init__(self, reader: ReplyReader, n: int, parts: int) -> None:
        self._reader, self._shape = reader, (n,)
        self._dense = np.empty((min(parts, _MOST_ENTRIES // n + 1), n))
        self._call, self._point = 0, np.empty(0)
        # The part, the value, the error and the solution of each reply. Their slopes are all dense or all sparse.
        self._replies: list[tuple[int, float, float, Array | None]] = []
        self._sparse: list[tuple[Array, Array]] = []

    def begin(self, call: int, point: Array) -> None:
        self._call, self._point = call, point

    def add(self, part: int, reply: Any) -> bool:
        """Takes a copy of a finite value with a slope in double precision, and says whether the reply was that."""
        if type(reply) is not tuple or not 2 <= len(reply) <= 4:
            return False
        value, slope, error, solution = reply + (0.0, None)[len(reply) - 2 :]
        if not (isinstance(value, float) and isfinite(value) and isinstance(error, float | int)):
            return False
        if solution is not None:
            if type(solution) is not np.ndarray or solution.dtype.kind not in "fiub":
                return False
            solution = solution.astype(np.float64)
        if type(slope) is np.ndarray and slope.dtype is _DOUBLE and slope.shape == self._shape:
            if self._sparse or len(self._replies) == len(self._dense):
                self.flush()
            self._dense[len(self._replies)] = slope
        elif type(slope) in _COMPRESSED_ROWS and slope.shape in (self._shape, (1, *self._shape)):
            if slope.data.dtype is not _DOUBLE or not slope.data.size == slope.indices.size == slope.indptr[1]:
                return False
            if len(self._replies) > len(self._sparse):
                self.flush()
            self._sparse.append((slope.indices.copy(), slope.data.copy()))
        else:
            return False
        self._replies.append((part, value, error, solution))
        return True

    def flush(self) -> None:
        replies, sparse = self._replies, self._sparse
        if not replies:
            return
        self._replies, self._sparse = [], []
        normals: Any = self._dense[: len(replies)]
        if sparse:
            # Ctrl-C may have come between a slope and its reply.
            indices, entries = zip(*sparse[: len(replies)], strict=True)
            compressed = np.concatenate(entries), np.concatenate(indices), np.cumsum([0, *map(len, entries)])
            normals = scipy.sparse.csr_array(compressed, shape=(len(replies), *self._shape))
            normals.sum_duplicates()
        parts, values, errors, solutions = zip(*replies, strict=True)
        codes = np.full(len(parts), REPLIES["inside"], np.int32)
        rows = PartRows(np.array(parts, np.intp), codes, np.array(values), np.array(errors, float), normals)
        try:
            self._reader.tell_rows(self._call, rows, list(solutions))
        except Error:
            # One by one, the replies before the fault are kept, and the fault is dealt with as any other.
            for row, (part, value, error, solution) in enumerate(replies):
                self._reader.tell(Job(part, self._call, self._point, reply=(value, normals[[row]], error, solution)))


def _read(reply: Any, job: Job) -> tuple[Cut, object]:
    """A cut of the job's part, and the solution behind it. Only a minorant may be made elsewhere than at its point."""
    if isinstance(reply, Cut) and reply.kind in ("minorant", "majorant"):
        return replace(reply, part=job.part), None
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
