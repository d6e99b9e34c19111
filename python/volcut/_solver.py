"""The ask/tell solver."""

import operator
from ctypes import c_double, c_int32, c_int64, c_size_t, c_void_p
from dataclasses import dataclass
from threading import RLock
from typing import Any, Literal, NoReturn, Unpack

import numpy as np
from numpy.typing import ArrayLike

from . import _abi
from ._abi import lib
from ._arrays import Array, floats, scalar, unsigned, vector, workspace
from ._codes import CUTS, ERRORS, REPLIES, SOURCES, TASKS, Error, Status, check, code_of, name_of
from ._constraints import Box, Constraints, LinearRows, box
from ._options import Limits, Options, solver_options
from ._parts import Replies, Rounds, check_part, indices, packed, part_error
from ._precision import Rounding, epsilon_of, warn_if_narrow
from ._results import Result, disagreement, ending

Task = Literal["minimize", "find_point", "saddle"]


@dataclass(frozen=True, eq=False)
class Cut:
    """The affine function l(y) = value + normal @ (y - point).

    An "inside" cut says what `Solver.tell` would say at `point`, and it alone can have an `error`. An "outside" cut
    has l <= 0 on the set, and a "minorant" has l <= f there. A cut with a `part` is about that part of a sum, and
    bounds it from below unless it is "outside".
    """

    kind: str
    point: ArrayLike
    value: float
    normal: ArrayLike
    # Old pickles lack these fields, and read the defaults from the class.
    error: float = 0.0
    part: int | None = None


# Pickles then hold the public name, which no later release will move.
Cut.__module__ = "volcut"


@dataclass(frozen=True)
class Term:
    """A weight on an affine function l, in a certificate.

    With the `source` "objective" or "separator", l is the reply to oracle call `call` (counted from 1) if `index` is 0,
    and otherwise the index-th cut added with it. With "upper" or "equality", l(y) = A[index] @ y - ub[index], and with
    "lower", l(y) = lb[index] - A[index] @ y; rows are counted through all the linear constraints. `weight_tail` is a
    correction below the last digit of `weight`.

    In a sum, a term with a `part` is about that part's reply, or its index-th cut added while `call` was the last
    call. With the source "linear", l(y) = linear @ y. Each part's objective terms weigh as much in all as the linear
    ones, and one reply may stand in several terms.
    """

    source: str
    index: int
    call: int
    weight: float
    weight_tail: float
    part: int | None = None


class Solver:
    """A run in which you keep the loop: `ask` for a point, and answer with one of the `tell` methods.

    A refused call raises `Error` and changes nothing, so the same point can be answered again.

    With `parts`, the objective is linear @ x plus a sum of that many functions, which answer through `tell_parts`.
    Their cuts are kept within `part_memory` bytes, shared equally; 0 chooses.

    >>> solver = Solver("minimize", bounds=[(-5, 5)])
    >>> while (x := solver.ask()) is not None:
    ...     solver.tell(abs(x - 2), np.sign(x - 2))
    >>> solver.result().x.round(3)
    array([2.])
    """

    def __init__(
        self,
        task: Task,
        x0: ArrayLike | None = None,
        *,
        bounds: Box = None,
        constraints: Constraints = None,
        parts: int = 0,
        linear: ArrayLike | None = None,
        part_memory: int = 0,
        **options: Unpack[Options],
    ) -> None:
        task_code = code_of(TASKS, task, "task", "unknown_task")
        start = None if x0 is None else vector(x0, floats(x0, "x0").size, "x0")
        lower, upper = box(bounds, None if start is None else start.size)
        self._n = lower.size
        self._task = task
        self._asked = np.zeros(self._n)
        # The best point, if its reply was in a narrow type, and the part of its error that belongs to the bound.
        self._onward: tuple[Array, float] | None = None
        self._options: dict[str, Any] = dict(options)
        # The library keeps pointers into these rows.
        self._rows = rows = LinearRows(constraints, self._n)
        if rows.kept.any():
            message = "Solver meets linear rows only to a tolerance; minimize, find_point and saddle take keep_feasible"
            raise Error(message, "invalid_inequality", rows.origins["inequality"][rows.kept.argmax()][1])
        self._rounds = Rounds(unsigned(parts, "parts", "invalid_option"))
        if parts and task != "minimize":
            raise Error("only a minimisation can have parts", "invalid_option")
        cost = None if linear is None else vector(linear, self._n, "linear")
        problem = _abi.Problem(
            n=self._n,
            lower=lower.ctypes.data,
            upper=upper.ctypes.data,
            start=None if start is None else start.ctypes.data,
            inequality_count=rows.inequality_rhs.size,
            inequality_matrix=rows.inequality_matrix.ctypes.data,
            inequality_rhs=rows.inequality_rhs.ctypes.data,
            equality_count=rows.equality_rhs.size,
            equality_matrix=rows.equality_matrix.ctypes.data,
            equality_rhs=rows.equality_rhs.ctypes.data,
            parts=self._rounds.parts,
            part_memory=unsigned(part_memory, "part_memory", "invalid_option"),
            linear=None if cost is None else cost.ctypes.data,
        )
        settings = solver_options(options, self._n)
        size = lib.volcut_sum_workspace_size(problem, settings)
        if not size and lib.volcut_workspace_size(self._n, settings):
            raise Error(f"parts or part_memory is out of range: {parts} and {part_memory}", "invalid_option")
        self._workspace = memory = workspace(size)
        # ctypes releases the interpreter's lock, and a handle serves one thread at a time.
        self._lock = RLock()
        self._handle, index = c_void_p(), c_int64(-1)
        code = lib.volcut_solver_init(
            task_code, problem, settings, memory.ctypes.data, memory.size, self._handle, index
        )
        check(code, index.value)

    def __reduce__(self) -> NoReturn:
        raise TypeError("a Solver cannot be copied or pickled; add its cuts() to a new one")

    def ask(self, *, ahead: bool = False) -> Array | None:
        """The point to look at, or None once the run has ended. It stays the same until it is answered.

        With `ahead`, a sum moves on from a point at which some parts have yet to answer; they can do so later. None
        may then also mean that it is better to wait, and the result's status is still `RUNNING`.
        """
        with self._lock:
            ask = lib.volcut_solver_ask_ahead if ahead else lib.volcut_solver_ask
            try:
                return self._asked.copy() if self._call(ask, self._asked.ctypes.data) else None
            finally:
                # Even after a Ctrl-C, which arrives as the library returns.
                self._rounds.note_ask(self.last_call, self._asked)

    @property
    def last_call(self) -> int:
        """The number of the last point asked, counted from 1."""
        return self._call(lib.volcut_solver_last_call)

    def tell(self, value: ArrayLike | None = None, normal: ArrayLike | None = None, error: float = 0.0) -> None:
        """Says that the point x is in the set.

        When minimising, give f(x) and a subgradient. In a game, give only `normal`, which is (grad_x f, -grad_y f).
        When finding a point, give neither.

        A minimisation may state an `error`: then f(y) >= value + normal @ (y - x) on the set, and
        f(x) <= value + error. A reply in float32 or float16 has its rounding added to that.
        """
        if self._task == "minimize":
            self._offer_objective(None, value, normal, error)
            return
        _refuse_error(error)
        field = None if self._task == "find_point" else vector(normal, self._n, "the gradient")
        if field is not None:
            warn_if_narrow("the field", normal)
        self._tell("inside", 0.0, field)

    def tell_outside(self, violation: ArrayLike, normal: ArrayLike) -> None:
        """Says that every y in the set has violation + normal @ (y - x) <= 0, where violation >= 0."""
        depth, slope = scalar(violation, "the violation"), vector(normal, self._n, "the normal")
        warn_if_narrow("a separating cut", violation, normal)
        self._tell("outside", depth, slope)

    def tell_undefined(self) -> None:
        """Says that the point cannot be evaluated. The solver tries elsewhere."""
        self._tell("undefined", 0.0, None)

    def tell_parts(
        self,
        values: ArrayLike,
        normals: Any,
        outside: ArrayLike | None = None,
        *,
        errors: ArrayLike = 0.0,
        parts: ArrayLike | None = None,
        call: int | None = None,
    ) -> None:
        """Answers for the parts of a sum: a value for each, and a subgradient in each row of `normals`.

        `normals` is dense or SciPy sparse. Where `outside` is true, the row is a separating cut and the value is its
        violation. A value of +inf says that the part cannot be evaluated. `errors` are as for `tell`.

        The rows are those of all the parts at the last point, unless `parts` gives the index of each or `call` names
        an earlier point. A point is answered when all its parts are. An `Error` has the part at fault as its `index`.
        """
        rounds = self._rounds
        if not rounds.parts:
            raise Error("tell_parts needs a Solver that was made with parts", "index_out_of_range")
        which, taken = np.arange(rounds.parts) if parts is None else indices(parts), c_size_t()
        if not which.size:
            vector(values, 0, "values")
            return
        with self._lock:
            call = rounds.last_call if call is None else operator.index(call)
            at = rounds.awaiting(call, which)
            replies = Replies(which, at.point, values, normals, outside, errors)
            try:
                code = lib.volcut_solver_tell_parts(self._handle, call, replies.struct, taken)
            finally:
                rounds.note_replies(call, which[: taken.value])
            if code < 0:
                check_part(code, self._state().error_index)
            at.onward += replies.onward
            if at.onward and not at.left:
                self._note_onward(at.point, at.onward)

    def add_cut(self, cut: Cut) -> None:
        """Adds a further cut of the current reply, or one of an earlier run's `cuts`, at no cost in calls."""
        kind = code_of(CUTS, cut.kind, "a cut's kind", "invalid_cut")
        point = vector(cut.point, self._n, "the point")
        if cut.part is not None:
            self._add_part_cut(operator.index(cut.part), kind, point, cut)
            return
        if cut.kind == "inside" and self._task == "minimize":
            self._offer_objective(point, cut.value, cut.normal, cut.error)
            return
        _refuse_error(cut.error)
        value, normal = scalar(cut.value, "the value"), vector(cut.normal, self._n, "the normal")
        if cut.kind == "minorant":
            value -= Rounding.of(epsilon_of(cut.value, cut.normal), point, value, normal).below
        else:
            warn_if_narrow("a cut", cut.value, cut.normal)
        self._offer(lib.volcut_solver_add_cut, kind, point.ctypes.data, value, normal.ctypes.data)

    def stop(self) -> None:
        """Ends the run, as `Status.STOPPED` unless what is known already settles it."""
        self._call(lib.volcut_solver_stop)

    def resume(self, **limits: Unpack[Limits]) -> None:
        """Lets an ended run go on. Limits that are not named stay as they were."""
        if fixed := sorted(limits.keys() - Limits.__annotations__.keys()):
            raise TypeError(f"resume takes only {', '.join(Limits.__annotations__)}, not {', '.join(fixed)}")
        with self._lock:
            options = {**self._options, **limits}
            self._call(lib.volcut_solver_resume, solver_options(options, self._n))
            self._options = options

    def result(self) -> Result:
        """The best point and what is proved about it, at any time."""
        x = np.empty(self._n)
        with self._lock:
            state, onward = self._state(x.ctypes.data), self._onward
        # The gap stays as it is. A bound that has met its target is not taken back.
        if onward and np.array_equal(onward[0], x) and state.status != Status.TARGET_BOUND:
            state.value -= onward[1]
            state.lower_bound -= onward[1]
        return Result(
            ending(state.status) | disagreement(state),
            x=x,
            has_point=bool(state.has_point),
            fun=state.value,
            lower_bound=state.lower_bound,
            gap=state.gap,
            radius=state.radius,
            region=state.region,
            box_binds=bool(state.box_binds),
            nit=state.calls,
        )

    def certificate(self) -> list[Term]:
        """The terms that prove the result's bound, gap or radius."""
        with self._lock:
            count = self._state().term_count
            found = (_abi.Term * (count + 1))(_abi.Term())
            self._call(lib.volcut_solver_terms, 0, count, found)
        terms = []
        for term in found[:count]:
            source, index = name_of(SOURCES, term.source), term.index
            if source in self._rows.origins:
                source, index = self._rows.origins[source][index]
            part = None if term.part < 0 else term.part
            terms.append(Term(source, index, term.call, term.weight, term.weight_tail, part))
        return terms

    def cuts(self) -> list[Cut]:
        """The cuts kept, for a checkpoint or a warm start. They can be pickled. In a sum, the parts' come last."""
        cuts, kind, value, error = [], c_int32(), c_double(), c_double()
        with self._lock:
            for position in range(self._state().cut_count):
                point, normal = np.empty(self._n), np.empty(self._n)
                self._call(lib.volcut_solver_cut, position, kind, point.ctypes.data, value, normal.ctypes.data)
                self._call(lib.volcut_solver_cut_error, position, error)
                # For the sake of callers that know no errors, the library calls an inexact cut a minorant.
                name = "inside" if error.value > 0 else name_of(CUTS, kind.value)
                cuts.append(Cut(name, point, value.value, normal, error.value))
            origin = np.zeros(self._n)
            for part in range(self._rounds.parts):
                cuts += self._part_cuts(part, origin)
        return cuts

    def _part_cuts(self, part: int, origin: Array) -> list[Cut]:
        count = c_size_t()
        self._call(lib.volcut_solver_part_cuts, part, 0, None, None, None, count)
        arrays = np.empty(count.value, np.int32), np.empty(count.value), np.empty((count.value, self._n))
        self._call(lib.volcut_solver_part_cuts, part, count.value, *(array.ctypes.data for array in arrays), count)
        return [
            Cut(name_of(CUTS, int(kind)), origin, float(value), normal, part=part)
            for kind, value, normal in zip(*arrays, strict=True)
        ]

    def _add_part_cut(self, part: int, kind: int, point: Array, cut: Cut) -> None:
        if not 0 <= part < self._rounds.parts:
            check_part(ERRORS["index_out_of_range"], part)
        try:
            values, normal = vector(cut.value, 1, "the value"), vector(cut.normal, self._n, "the normal")
            if cut.kind != "inside" or not 0 <= scalar(cut.error, "the error") < np.inf:
                _refuse_error(cut.error)
        except Error as error:
            raise part_error(error, part) from None
        if cut.kind == "outside":
            warn_if_narrow("a cut", cut.value, cut.normal, stacklevel=4)
        elif epsilon := epsilon_of(cut.value, cut.normal):
            values -= Rounding.of(epsilon, point, values[0], normal).below
        row = packed(parts=indices(part), codes=np.array([kind], np.int32), values=values, normals=normal)
        with self._lock:
            check_part(lib.volcut_solver_add_part_cuts(self._handle, point.ctypes.data, row, None), part)
            self._rounds.added[part] += 1

    def _call(self, function: Any, *arguments: object) -> int:
        with self._lock:
            code: int = function(self._handle, *arguments)
        check(code)
        return code

    def _offer(self, function: Any, *arguments: object) -> None:
        """Passes a reply or a cut. The index of a refusal is in the result."""
        with self._lock:
            if (code := function(self._handle, *arguments)) < 0:
                check(code, self._state().error_index)

    def _offer_objective(self, point: Array | None, given_value: object, given_normal: object, error: float) -> None:
        """Passes an inside cut of a minimisation. With no point, it answers the last ask."""
        value, normal = scalar(given_value, "the value"), vector(given_normal, self._n, "the gradient")
        error, epsilon = scalar(error, "the error"), epsilon_of(given_value, given_normal)
        address = None if point is None else point.ctypes.data
        with self._lock:
            at = self._asked if point is None else point
            # Added rounding must not hide a negative error from the library's check.
            rounding = Rounding.of(epsilon, at, value, normal) if epsilon and error >= 0 else Rounding()
            value, error = value - rounding.below, error + sum(rounding)
            self._offer(lib.volcut_solver_tell_within, address, value, error, normal.ctypes.data)
            if point is None:
                self._rounds.close_last()
            if epsilon:
                self._note_onward(at, rounding.onward)

    def _note_onward(self, point: Array, onward: float) -> None:
        best = np.empty(self._n)
        self._state(best.ctypes.data)
        if np.array_equal(best, point):
            self._onward = best, onward

    def _tell(self, reply: str, value: float, normal: Array | None) -> None:
        with self._lock:
            self._offer(lib.volcut_solver_tell, REPLIES[reply], value, None if normal is None else normal.ctypes.data)
            self._rounds.close_last()

    def _state(self, x: int | None = None) -> _abi.Result:
        state = _abi.Result()
        self._call(lib.volcut_solver_result, x, state)
        return state


def _refuse_error(error: float) -> None:
    if scalar(error, "the error") != 0:
        raise Error("only an inside reply or cut of a minimisation can state an error", "invalid_error")
