"""The ask/tell solver."""

import operator
from threading import RLock
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from .._library.arrays import Array, scalar, vector
from .._library.codes import CUTS, ERRORS, Error, Status, code_of, name_of
from .._library.options import Limits, Options
from .._problem.constraints import Box, Constraints
from .._problem.definition import Problem, Task
from .._problem.precision import Rounding, epsilon_of
from . import pickling
from .cut_table import CutArrays, CutTable, checked_solutions
from .cuts import CheckedCut, Cut, Term
from .engine import Engine
from .parts import Indices, PartRows, charge_rounding, check_part, indices, part_error, replies
from .recovery import Solutions, averages
from .results import Result, disagreement, status_fields


class Solver:
    """A run in which you keep the loop: `ask` for a point, and answer with one of the `tell` methods.

    A refused call raises `Error` and changes nothing, so the same point can be answered again.

    The task is "minimize", "maximize", "find_point" or "saddle". A maximisation takes a concave function and its
    supergradients. Every inequality below is then reversed, and the result has an `upper_bound`.

    The objective is linear @ x + quadratic @ x**2 / 2 + f(x), and the replies are about f alone. `quadratic` is a
    number or one for each variable, and is not negative: a maximisation subtracts it.
    With `function=False` there is no f.

    With `parts`, f is a sum of that many functions, which answer through `tell_parts`. Their cuts are kept within
    `part_memory` bytes, shared by need; 0 chooses. A reply or a cut for the whole of a sum includes its linear term.

    A solver can be pickled or copied at any time. The copy is independent, and goes on just where this one is.

    >>> solver = Solver("minimize", bounds=[(-5, 5)])
    >>> while (x := solver.ask()) is not None:
    ...     solver.tell(abs(x - 2), np.sign(x - 2))
    >>> solver.result().x.round(3)
    array([2.])
    """

    # The dictionary is left for the attributes of a subclass or a caller, which a pickle takes along.
    __slots__ = ("__dict__", "__weakref__", "_engine", "_lock")

    def __init__(
        self,
        task: Task,
        x0: ArrayLike | None = None,
        *,
        bounds: Box = None,
        constraints: Constraints = None,
        parts: int = 0,
        linear: ArrayLike | None = None,
        quadratic: ArrayLike | None = None,
        function: bool = True,
        part_memory: int = 0,
        **options: Unpack[Options],
    ) -> None:
        problem = Problem(task, x0, bounds, constraints, parts, linear, part_memory, quadratic, function)
        self._engine = Engine(problem, options)
        # ctypes releases the interpreter's lock, and a handle serves one thread at a time.
        self._lock = RLock()

    def __getstate__(self) -> dict[str, Any]:
        with self._lock:
            return pickling.write(self._engine) | {"attributes": dict(vars(self))}

    def __setstate__(self, stored: dict[str, Any]) -> None:
        self._engine, self._lock = pickling.read(stored), RLock()
        vars(self).update(stored["attributes"])

    @property
    def _n(self) -> int:
        return self._engine.problem.n

    @property
    def _task(self) -> Task:
        return self._engine.problem.task

    @property
    def _parts(self) -> int:
        return self._engine.problem.parts

    @property
    def _worse(self) -> float:
        return self._engine.problem.worse

    def ask(self, *, ahead: bool = False) -> Array | None:
        """The point to look at, or None once the run has ended. It stays the same until it is answered.

        With `ahead`, a sum moves on from a point at which some parts have yet to answer; they can do so later. None
        may then also mean that it is better to wait, and the result's status is still `RUNNING`.

        A run may move to a larger workspace here or in a reply. After a `MemoryError` nothing is lost: call again.
        """
        with self._lock:
            return self._engine.asked.copy() if self._engine.ask(ahead) else None

    @property
    def last_call(self) -> int:
        """The number of the last point asked, counted from 1."""
        with self._lock:
            return self._engine.last_call()

    def wanted_parts(self) -> Indices:
        """The parts that are to answer at the last point and have yet to, in increasing order.

        Once they have, `ask` gives the same point for more parts, or another. Without `batch`, all are wanted.

        >>> solver = Solver("minimize", bounds=[(0, 900)], parts=101, batch="auto")
        >>> while (x := solver.ask()) is not None:  # The median of 0, 1, ..., 100.
        ...     parts = solver.wanted_parts()
        ...     solver.tell_parts(abs(x - parts), np.sign(x - parts)[:, None], parts=parts)
        >>> solver.result().x.round(1)
        array([50.])
        """
        with self._lock:
            return self._engine.wanted()[0]

    def allowed_error(self) -> float:
        """The error that each wanted part may state without holding the run back. It is inf until there is a point."""
        with self._lock:
            return self._engine.wanted()[1]

    def tell(self, value: ArrayLike | None = None, normal: ArrayLike | None = None, error: float = 0.0) -> None:
        """Says that the point x is in the set.

        When minimising, give f(x) and a subgradient. In a game, give only `normal`, which is (grad_x f, -grad_y f).
        When finding a point, or with no function, give neither.

        A minimisation may state an `error`: then f(y) >= value + normal @ (y - x) on the set, and
        f(x) <= value + error. A reply in float32 or float16 has its rounding added to that. With an infinite error
        only the cut counts.
        """
        if self._engine.problem.has_objective and self._engine.problem.function:
            self._offer_objective(None, value, normal, error)
            return
        if self._engine.problem.has_objective and any(np.any(each) for each in (value, normal) if each is not None):
            raise Error("this Solver has no function, so it takes no value and no subgradient", "invalid_cut")
        _refuse_error(error)
        field = np.zeros(self._n)
        if self._task == "saddle":
            field = vector(normal, self._n, "the gradient")
            self._allow_rounding(normal)
        self._tell("inside", 0.0, field)

    def tell_outside(self, violation: ArrayLike, normal: ArrayLike) -> None:
        """Says that every y in the set has violation + normal @ (y - x) <= 0, where violation >= 0.

        Proofs allow for the rounding of a cut in float32 or float16.
        """
        depth, slope = scalar(violation, "the violation"), vector(normal, self._n, "the normal")
        self._allow_rounding(violation, normal)
        self._tell("outside", depth, slope)

    def tell_undefined(self) -> None:
        """Says that the point cannot be evaluated. The solver tries elsewhere."""
        self._tell("undefined", 0.0, np.zeros(self._n))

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
        if not self._parts:
            raise Error("tell_parts needs a Solver that was made with parts", "index_out_of_range")
        which = np.arange(self._parts) if parts is None else indices(parts)
        if not which.size:
            vector(values, 0, "values")
            return
        rows = replies(which, self._n, values, normals, outside, errors, undefined=self._worse * np.inf)
        epsilon = epsilon_of(values, normals)
        with self._lock:
            # ctypes would wrap a number that is out of range round to one that may have been asked.
            call = self._engine.last_call() if call is None else min(max(operator.index(call), 0), 2**63)
            self._tell_rows(call, rows, epsilon)

    def _tell_rows(self, call: int, rows: PartRows, epsilon: float) -> None:
        engine = self._engine
        if not (epsilon or call in engine.open_shifts) or call not in engine.open_calls():
            engine.tell_parts(call, rows)
            return
        point = engine.open_point(call)
        if rows.outside.any():
            engine.allow_rounding(epsilon)
        shift = charge_rounding(rows, epsilon, point, self._worse) if epsilon else 0.0
        engine.tell_parts(call, rows)
        engine.note_parts_shift(call, point, shift)

    def add_cut(self, cut: Cut) -> None:
        """Adds a further cut of the current reply, or one of an earlier run's `cuts`, at no cost in calls."""
        kinds = {self._name_of(kind): code for kind, code in CUTS.items()}
        kind = name_of(CUTS, code_of(kinds, cut.kind, "a cut's kind", "invalid_cut"))
        point = vector(cut.point, self._n, "the point")
        if cut.part is not None:
            self._add_part_cut(operator.index(cut.part), point, cut)
            return
        if cut.kind == "inside" and self._engine.problem.has_objective:
            self._offer_objective(point, cut.value, cut.normal, cut.error)
            return
        _refuse_error(cut.error)
        value, normal = scalar(cut.value, "the value"), vector(cut.normal, self._n, "the normal")
        if kind == "minorant":
            value -= self._worse * Rounding.of(epsilon_of(cut.value, cut.normal), point, value, normal).below
        else:
            self._allow_rounding(cut.value, cut.normal)
        with self._lock:
            self._engine.add(CheckedCut(kind, point, value, normal))

    def stop(self) -> None:
        """Ends the run, as `Status.STOPPED` unless what is known already settles it."""
        with self._lock:
            self._engine.stop()

    def resume(self, **limits: Unpack[Limits]) -> None:
        """Lets an ended run go on. Limits that are not named stay as they were, and `max_working_set` cannot fall.

        A `time_limit` counts from now.
        """
        if fixed := sorted(limits.keys() - Limits.__annotations__.keys()):
            raise TypeError(f"resume takes only {', '.join(Limits.__annotations__)}, not {', '.join(fixed)}")
        with self._lock:
            self._engine.resume(limits)

    def set_bounds(self, bounds: Box) -> None:
        """Replaces the box, with a tighter or a looser one, and goes on with all the cuts. They must hold there too.

        The best point becomes the best that is known in the new set, if any is. The bound and the status are proved
        again from the cuts, so a node that those already prune costs no call. Points that await replies are given up.

        >>> solver = Solver("minimize", bounds=[(-5, 5)])
        >>> while (x := solver.ask()) is not None:
        ...     solver.tell(abs(x - 0.3), np.sign(x - 0.3))
        >>> solver.set_bounds([(1, 5)])
        >>> solver.resume(target_bound=0.3)
        >>> solver.ask() is None and solver.result().lower_bound >= 0.3
        True
        """
        with self._lock:
            self._engine.change(self._engine.problem.with_bounds(bounds))

    def set_constraints(self, constraints: Constraints) -> None:
        """As `set_bounds`, for all the linear constraints."""
        with self._lock:
            self._engine.change(self._engine.problem.with_constraints(constraints))

    def set_linear(self, linear: ArrayLike | None) -> None:
        """As `set_bounds`, for the linear term."""
        with self._lock:
            self._engine.change(self._engine.problem.with_linear(linear))

    def set_quadratic(self, quadratic: ArrayLike | None) -> None:
        """As `set_bounds`, for the quadratic term."""
        with self._lock:
            self._engine.change(self._engine.problem.with_quadratic(quadratic))

    def log(self) -> str:
        """The lines of the iteration log that are due, as `disp` prints them. Mostly it is empty."""
        with self._lock:
            return self._engine.log()

    def result(self) -> Result:
        """The best point and what is proved about it, at any time."""
        with self._lock:
            (state, x), shift = self._engine.state(), self._engine.shift
        bracket = {"fun": state.value, "lower_bound": state.lower_bound}
        if self._task == "maximize":
            bracket["upper_bound"] = state.upper_bound
        # `Rounding.shift` moves from the value to the bound, so the gap is kept. A bound at its target is left alone.
        if shift and np.array_equal(shift[0], x) and state.status != Status.TARGET_BOUND:
            bracket = {name: number - self._worse * shift[1] for name, number in bracket.items()}
        return Result(
            status_fields(state.status) | disagreement(state),
            x=x,
            has_point=bool(state.has_point),
            **bracket,
            gap=state.gap,
            radius=state.radius,
            region=state.region,
            box_binds=bool(state.box_binds),
            nit=state.calls,
            **({"part_replies": state.part_replies} if self._parts else {}),
            working_set=state.working_set,
            workspace_used=state.workspace_used,
        )

    def certificate(self) -> list[Term]:
        """The terms that prove the result's bound, gap or radius.

        In mid-run this first proves what the cuts allow, which may improve the result or end the run.
        """
        with self._lock:
            return self._engine.terms()

    def average(self, solutions: Solutions) -> Any:
        """The subproblems' solutions, averaged with the certificate's weights: a Lagrangian dual's primal solution.

        `solutions[call]` is the solution behind the reply to that call, or in a sum a sequence with one for each part.
        Behind a separating cut it is a ray. If you add cuts, pass a function of a `Term` instead.

        It gives an array, or in a sum a list of one for each part. In its place is None if there is no bound yet, if a
        solution that has weight is missing, or if their shapes differ.

        >>> solver, outputs = Solver("minimize", bounds=[(0, 9)]), {}
        >>> while (price := solver.ask()) is not None:  # A plant with a cost of 4 makes 0 or 8, and 2 are wanted.
        ...     outputs[solver.last_call] = output = 8 * (price > 4)
        ...     solver.tell((price - 4) * output - 2 * price, output - 2)
        >>> solver.average(outputs).round(3)
        array([2.])
        """
        found = averages(self.certificate(), solutions, self._parts, self._engine.problem.function)
        return found if self._parts else found[0]

    def certificate_json(self) -> str:
        """The same certificate with its cuts and the box, as a file for `python -m volcut.check`."""
        with self._lock:
            return self._engine.certificate_json()

    def cuts(self) -> list[Cut]:
        """The cuts kept, to start another run warm. They can be pickled. In a sum, the parts' come last."""
        with self._lock:
            cuts = [Cut(*cut._replace(kind=self._name_of(cut.kind))) for cut in self._engine.cuts()]
            origin, inside = np.zeros(self._n), self._name_of("minorant")
            for part in range(self._parts):
                rows = self._engine.part_cuts(part)
                for outside, value, normal in zip(rows.outside, rows.values.tolist(), rows.normals, strict=True):
                    cuts.append(Cut("outside" if outside else inside, origin, value, normal, part=part))
        return cuts

    def export_cuts(self) -> CutTable:
        """The cuts kept, as sparse rows that name their replies. Edit them to suit a problem in other variables."""
        with self._lock:
            return self._engine.export_cuts()

    def import_cuts(self, cuts: CutTable) -> None:
        """Adds cuts before the first ask, all or none. The certificate names each as its row does.

        So `last_call` goes on from the latest of their calls, and `average` reaches back to the earlier run's
        solutions. `nit` and `max_calls` count from 0.

        >>> old = Solver("minimize", bounds=[(-5, 5)])
        >>> while (x := old.ask()) is not None:
        ...     old.tell(abs(x - 2), np.sign(x - 2))
        >>> new = Solver("minimize", [2], bounds=[(-5, 5)])
        >>> new.import_cuts(old.export_cuts())
        >>> new.last_call == old.last_call, new.result().nit
        (True, 0)
        """
        arrays = CutArrays.of(cuts, self._n)
        with self._lock:
            self._engine.import_cuts(arrays, checked_solutions(cuts, arrays.values.size))

    def _name_of(self, kind: str) -> str:
        """The caller's word for one of the library's kinds of cut."""
        return "majorant" if kind == "minorant" and self._task == "maximize" else kind

    def _add_part_cut(self, part: int, point: Array, cut: Cut) -> None:
        if not 0 <= part < self._parts:
            check_part(ERRORS["index_out_of_range"], part)
        try:
            values, normal = vector(cut.value, 1, "the value"), vector(cut.normal, self._n, "the normal")
            if cut.kind != "inside" or not scalar(cut.error, "the error") >= 0:
                _refuse_error(cut.error)
        except Error as error:
            raise part_error(error, part) from None
        if cut.kind == "outside":
            self._allow_rounding(cut.value, cut.normal)
        elif epsilon := epsilon_of(cut.value, cut.normal):
            values -= self._worse * Rounding.of(epsilon, point, values[0], normal).below
        row = PartRows.of_cuts(indices(part), np.array([cut.kind == "outside"]), values, normal[None])
        with self._lock:
            self._engine.add_part_cut(point, row)

    def _offer_objective(self, point: Array | None, given_value: object, given_normal: object, error: float) -> None:
        """Passes an inside cut of the objective. With no point, it answers the last ask."""
        value, normal = scalar(given_value, "the value"), vector(given_normal, self._n, "the gradient")
        error, epsilon = scalar(error, "the error"), epsilon_of(given_value, given_normal)
        with self._lock:
            at = self._engine.asked if point is None else point
            if epsilon:
                rounding = Rounding.of(epsilon, at, value, normal)
                value, error = value - self._worse * rounding.below, rounding.added_to(error)
            (self._engine.tell if point is None else self._engine.add)(CheckedCut("inside", at, value, normal, error))
            if epsilon:
                self._engine.note_shift(at, rounding.shift)

    def _allow_rounding(self, *reply: object) -> None:
        """Tells the library the precision of a separating cut or a game's field, if that is narrow."""
        if epsilon := epsilon_of(*reply):
            with self._lock:
                self._engine.allow_rounding(epsilon)

    def _tell(self, reply: str, value: float, normal: Array) -> None:
        with self._lock:
            self._engine.tell(CheckedCut(reply, self._engine.asked, value, normal))


def _refuse_error(error: float) -> None:
    if scalar(error, "the error") != 0:
        raise Error("only an inside reply or cut of an objective can state an error", "invalid_error")
