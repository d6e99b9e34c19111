"""The ask/tell solver."""

from ctypes import c_double, c_int32, c_int64, c_void_p
from dataclasses import dataclass
from threading import RLock
from typing import Any, Literal, NoReturn, Unpack

import numpy as np
from numpy.typing import ArrayLike

from . import _abi
from ._abi import lib
from ._arrays import Array, floats, scalar, vector, workspace
from ._codes import CUTS, REPLIES, SOURCES, TASKS, Error, Status, check, code_of, name_of
from ._constraints import Box, Constraints, LinearRows, box
from ._options import Limits, Options, solver_options
from ._precision import Rounding, epsilon_of, warn_if_narrow
from ._results import Result, disagreement, ending

Task = Literal["minimize", "find_point", "saddle"]


@dataclass(frozen=True, eq=False)
class Cut:
    """The affine function l(y) = value + normal @ (y - point).

    An "inside" cut says what `Solver.tell` would say at `point`, and it alone can have an `error`. An "outside" cut
    has l <= 0 on the set, and a "minorant" has l <= f there.
    """

    kind: str
    point: ArrayLike
    value: float
    normal: ArrayLike
    # Old pickles lack this field, and read the default from the class.
    error: float = 0.0


# Pickles then hold the public name, which no later release will move.
Cut.__module__ = "volcut"


@dataclass(frozen=True)
class Term:
    """A weight on an affine function l, in a certificate.

    With the `source` "objective" or "separator", l is the reply to oracle call `call` (counted from 1) if `index` is 0,
    and otherwise the index-th cut added with it. With "upper" or "equality", l(y) = A[index] @ y - ub[index], and with
    "lower", l(y) = lb[index] - A[index] @ y; rows are counted through all the linear constraints. `weight_tail` is a
    correction below the last digit of `weight`.
    """

    source: str
    index: int
    call: int
    weight: float
    weight_tail: float


class Solver:
    """A run in which you keep the loop: `ask` for a point, and answer with one of the `tell` methods.

    A refused call raises `Error` and changes nothing, so the same point can be answered again.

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
        )
        settings = solver_options(options, self._n)
        self._workspace = memory = workspace(lib.volcut_workspace_size(self._n, settings))
        # ctypes releases the interpreter's lock, and a handle serves one thread at a time.
        self._lock = RLock()
        self._handle, index = c_void_p(), c_int64(-1)
        code = lib.volcut_solver_init(
            task_code, problem, settings, memory.ctypes.data, memory.size, self._handle, index
        )
        check(code, index.value)

    def __reduce__(self) -> NoReturn:
        raise TypeError("a Solver cannot be copied or pickled; add its cuts() to a new one")

    def ask(self) -> Array | None:
        """The point to look at, or None once the run has ended. It stays the same until it is answered."""
        with self._lock:
            return self._asked.copy() if self._call(lib.volcut_solver_ask, self._asked.ctypes.data) else None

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

    def add_cut(self, cut: Cut) -> None:
        """Adds a further cut of the current reply, or one of an earlier run's `cuts`, at no cost in calls."""
        kind = code_of(CUTS, cut.kind, "a cut's kind", "invalid_cut")
        point = vector(cut.point, self._n, "the point")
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
        terms, term = [], _abi.Term()
        with self._lock:
            for position in range(self._state().term_count):
                self._call(lib.volcut_solver_term, position, term)
                source, index = name_of(SOURCES, term.source), term.index
                if source in self._rows.origins:
                    source, index = self._rows.origins[source][index]
                terms.append(Term(source, index, term.call, term.weight, term.weight_tail))
        return terms

    def cuts(self) -> list[Cut]:
        """The cuts kept, for a checkpoint or a warm start. They can be pickled."""
        cuts, kind, value, error = [], c_int32(), c_double(), c_double()
        with self._lock:
            for position in range(self._state().cut_count):
                point, normal = np.empty(self._n), np.empty(self._n)
                self._call(lib.volcut_solver_cut, position, kind, point.ctypes.data, value, normal.ctypes.data)
                self._call(lib.volcut_solver_cut_error, position, error)
                # For the sake of callers that know no errors, the library calls an inexact cut a minorant.
                name = "inside" if error.value > 0 else name_of(CUTS, kind.value)
                cuts.append(Cut(name, point, value.value, normal, error.value))
        return cuts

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
        # Added rounding must not hide a negative error from the library's check.
        if not (epsilon and error >= 0):
            self._offer(lib.volcut_solver_tell_within, address, value, error, normal.ctypes.data)
            return
        with self._lock:
            at, best = self._asked.copy() if point is None else point, np.empty(self._n)
            rounding = Rounding.of(epsilon, at, value, normal)
            value, error = value - rounding.below, error + sum(rounding)
            self._offer(lib.volcut_solver_tell_within, address, value, error, normal.ctypes.data)
            self._state(best.ctypes.data)
            if np.array_equal(best, at):
                self._onward = at, rounding.onward

    def _tell(self, reply: str, value: float, normal: Array | None) -> None:
        self._offer(lib.volcut_solver_tell, REPLIES[reply], value, None if normal is None else normal.ctypes.data)

    def _state(self, x: int | None = None) -> _abi.Result:
        state = _abi.Result()
        self._call(lib.volcut_solver_result, x, state)
        return state


def _refuse_error(error: float) -> None:
    if scalar(error, "the error") != 0:
        raise Error("only an inside reply or cut of a minimisation can state an error", "invalid_error")
