"""Whole runs in one call. The loop is in Python, so an exception or Ctrl-C never has to cross the library."""

from collections.abc import Callable
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import LinearConstraint

from ._arrays import Array, scalar
from ._constraints import Box, Constraints, listed, separator
from ._options import Options
from ._progress import Progress, attach
from ._results import Result
from ._solver import Solver, Task

Separate = Callable[[Array], tuple[ArrayLike, ArrayLike] | None]
Callback = Callable[..., object]


def minimize(
    fun: Callable[..., Any],
    x0: ArrayLike | None = None,
    args: object = (),
    *,
    jac: Callable[..., ArrayLike] | bool | None = None,
    bounds: Box = None,
    constraints: Constraints = None,
    separate: Separate | None = None,
    tol: float | None = None,
    maxiter: int | None = None,
    callback: Callback | None = None,
    disp: bool = False,
    history: bool = False,
    hess: object = None,
    hessp: object = None,
    **options: Unpack[Options],
) -> Result:
    """Minimises a convex function, and proves a lower bound. It is also a `method` for `scipy.optimize.minimize`.

    `jac(x, *args)` gives a subgradient, or `jac=True` says that `fun(x, *args)` returns the value and a subgradient.
    A value of +inf says that x cannot be evaluated. `separate` is as for `find_point`. `tol` is the default of both
    `abs_gap` and `rel_gap`, and `maxiter` that of `max_calls`. `hess` and `hessp` are ignored.

    `callback` follows SciPy's conventions, `disp` prints progress to stderr, and `history` adds a table to the result.
    An exception that ends the run carries the best so far as its `volcut_result`.

    >>> result = minimize(lambda x: abs(x - 2).sum(), [0, 0], jac=lambda x: np.sign(x - 2), bounds=[(-5, 1), (-5, 5)])
    >>> result.success, result.x.round(3)
    (True, array([1., 2.]))
    """
    if not callable(jac) and jac is not True:
        raise TypeError("jac must be a callable or True: a finite difference is not a subgradient, and proves no bound")
    extra = args if isinstance(args, tuple) else (args,)
    if tol is not None:
        options.setdefault("abs_gap", tol)
        options.setdefault("rel_gap", tol)
    if maxiter is not None:
        options.setdefault("max_calls", maxiter)
    counts = {"nfev": 0, "njev": 0}

    def answer(solver: Solver, x: Array) -> None:
        counts["nfev"] += 1
        reply = fun(x.copy(), *extra)
        value, gradient = (reply, None) if callable(jac) else _pair(reply, "with jac=True, fun", "(value, subgradient)")
        if scalar(value, "the value") == np.inf:
            solver.tell_undefined()
        else:
            counts["njev"] += 1
            solver.tell(value, jac(x, *extra) if callable(jac) else gradient)

    solver, separators = _prepare("minimize", x0, bounds, constraints, separate, options)
    return _run(solver, separators, answer, Progress(callback, disp, history), counts)


def find_point(
    separate: Separate | None,
    x0: ArrayLike | None = None,
    *,
    bounds: Box = None,
    constraints: Constraints = None,
    callback: Callback | None = None,
    disp: bool = False,
    history: bool = False,
    **options: Unpack[Options],
) -> Result:
    """Finds a point of a convex set, or proves that the set is empty or holds no ball wider than `min_radius`.

    `separate(x)` returns None if x is in the set. Otherwise it returns `(violation, normal)`, where violation >= 0 and
    every y in the set has violation + normal @ (y - x) <= 0. Pass None if `constraints` say everything. The rest is as
    for `minimize`.

    >>> find_point(lambda x: None if x[0] >= 2 else (2 - x[0], [-1]), bounds=[(0, 1)]).status.name
    'INFEASIBLE'
    """
    solver, separators = _prepare("find_point", x0, bounds, constraints, separate, options)
    return _run(solver, separators, lambda solver, x: solver.tell(), Progress(callback, disp, history), {})


def saddle(
    field: Callable[[Array], ArrayLike],
    x0: ArrayLike | None = None,
    *,
    bounds: Box = None,
    constraints: Constraints = None,
    separate: Separate | None = None,
    callback: Callback | None = None,
    disp: bool = False,
    history: bool = False,
    **options: Unpack[Options],
) -> Result:
    """Solves min_u max_v f(u, v) for a convex-concave f, and proves a bound on the duality gap.

    The variables x are u and v together, and `field(x)` returns grad_u f followed by -grad_v f. Any monotone field will
    do, which solves its variational inequality. The rest is as for `minimize`.

    >>> saddle(lambda x: [x[1] - 2, 1 - x[0]], bounds=[(-5, 5)] * 2).x.round(3)  # f = (u - 1) (v - 2)
    array([1., 2.])
    """
    solver, separators = _prepare("saddle", x0, bounds, constraints, separate, options)
    progress = Progress(callback, disp, history)
    return _run(solver, separators, lambda solver, x: solver.tell(normal=field(x)), progress, {})


def _pair(reply: Any, who: str, expected: str) -> tuple[Any, Any]:
    if not isinstance(reply, tuple | list) or len(reply) != 2:
        raise TypeError(f"{who} must return {expected}, not {reply!r}")
    return reply[0], reply[1]


def _prepare(
    task: Task, x0: ArrayLike | None, bounds: Box, constraints: Constraints, separate: Separate | None, options: Options
) -> tuple[Solver, list[Separate]]:
    """A solver that knows the linear constraints, and an oracle for each of the others."""
    given = listed(constraints)
    linear = [each for each in given if isinstance(each, LinearConstraint)]
    separators: list[Separate] = [separator(each) for each in given if not isinstance(each, LinearConstraint)]
    if separate is not None:
        separators.append(separate)
    return Solver(task, x0, bounds=bounds, constraints=linear, **options), separators


def _run(
    solver: Solver,
    separators: list[Separate],
    answer_inside: Callable[[Solver, Array], None],
    progress: Progress,
    counts: dict[str, int],
) -> Result:
    def result() -> Result:
        state = solver.result()
        state.update(counts)
        return state

    try:
        x = solver.ask()
        while x is not None:
            for separate in separators:
                if (cut := separate(x.copy())) is not None:
                    solver.tell_outside(*_pair(cut, "separate", "None or (violation, normal)"))
                    break
            else:
                answer_inside(solver, x)
            x = solver.ask()
            if progress.is_watched and not progress.step(result()):
                solver.stop()
                break
    except BaseException as error:
        solver.stop()
        attach(error, progress.finish(result()))
        raise
    return progress.finish(result())
