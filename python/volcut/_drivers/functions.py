"""`minimize`, `maximize`, `find_point` and `saddle`."""

import warnings
from collections.abc import Callable
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeWarning

from .._library.arrays import Array, scalar
from .._library.options import Options
from .._problem.constraints import Box, Constraints
from .._solver.cuts import Cut
from .._solver.results import Result
from .loop import Loop
from .progress import Callback, Progress
from .separation import Separate, unpacked

Jacobian = Callable[..., ArrayLike] | bool | None


def minimize(
    fun: Callable[..., Any] | None = None,
    x0: ArrayLike | None = None,
    args: object = (),
    *,
    jac: Jacobian = None,
    linear: ArrayLike | None = None,
    quadratic: ArrayLike | None = None,
    bounds: Box = None,
    constraints: Constraints = None,
    separate: Separate | None = None,
    tol: float | None = None,
    maxiter: int | None = None,
    callback: Callback | None = None,
    disp: bool = False,
    history: bool = False,
    certificate: bool = False,
    hess: object = ...,
    hessp: object = ...,
    **options: Unpack[Options],
) -> Result:
    """Minimises a convex function, and proves a lower bound. It is also a `method` for `scipy.optimize.minimize`.

    The objective is linear @ x + quadratic @ x**2 / 2 + fun(x), where any two may be None. `quadratic` is a number or
    one for each variable, and is not negative. Known terms cost no calls to learn, so leave them out of `fun`.

    `jac(x, *args)` gives a subgradient, or `jac=True` says that `fun(x, *args)` returns the value and a subgradient.
    An inexact `fun` may then return an error as a third item, with the meaning that it has for `Solver.tell`.
    A value of +inf, or an infinite slope, says that x cannot be evaluated. `separate` is as for `find_point`. `tol` is
    the default of both `abs_gap` and `rel_gap`, and `maxiter` that of `max_calls`. `hess` and `hessp` are ignored.

    `callback` follows SciPy's conventions, `disp` prints progress to stderr, and `history` adds a table to the result.
    `certificate` adds its `certificate_json`, which `python -m volcut.check` can check. An exception that ends the
    run carries the best so far as its `volcut_result`.

    >>> result = minimize(lambda x: abs(x - 2).sum(), [0, 0], jac=lambda x: np.sign(x - 2), bounds=[(-5, 1), (-5, 5)])
    >>> result.success, result.x.round(3)
    (True, array([1., 2.]))
    """
    # SciPy always passes both of these, and asks a method to put up with keywords that it does not know.
    if hess is not ... and hessp is not ...:
        _drop_unknown(options)
    # For jac=True, SciPy wraps the function in a class that would drop a stated error.
    if fun is not None and getattr(jac, "__self__", None) is fun and type(fun).__name__ == "MemoizeJac":
        fun, jac = vars(fun)["fun"], True
    objective = _Objective(fun, jac, args, undefined=np.inf)
    terms = _known_terms(fun, linear, quadratic)
    loop = Loop("minimize", x0, bounds, constraints, separate, **terms, **_with_defaults(options, tol, maxiter))
    return loop.finish(objective.evaluate, Progress(callback, disp, history, certificate), objective.counts)


def maximize(
    fun: Callable[..., Any] | None = None,
    x0: ArrayLike | None = None,
    args: object = (),
    *,
    jac: Jacobian = None,
    linear: ArrayLike | None = None,
    quadratic: ArrayLike | None = None,
    bounds: Box = None,
    constraints: Constraints = None,
    separate: Separate | None = None,
    tol: float | None = None,
    maxiter: int | None = None,
    callback: Callback | None = None,
    disp: bool = False,
    history: bool = False,
    certificate: bool = False,
    **options: Unpack[Options],
) -> Result:
    """Maximises a concave function, and proves the result's `upper_bound`. The arguments are as for `minimize`.

    Slopes are supergradients, a stated error means f(x) >= value - error, and -inf says that x cannot be evaluated.
    The quadratic term is subtracted.
    The run stops once the value is at least `target_value`, or the upper bound at most `target_bound`.

    >>> result = maximize(lambda x: 3 - abs(x - 2).sum(), jac=lambda x: np.sign(2 - x), bounds=[(-5, 5)])
    >>> round(result.fun, 3), round(result.upper_bound, 3)
    (3.0, 3.0)
    """
    objective = _Objective(fun, jac, args, undefined=-np.inf)
    terms = _known_terms(fun, linear, quadratic)
    loop = Loop("maximize", x0, bounds, constraints, separate, **terms, **_with_defaults(options, tol, maxiter))
    return loop.finish(objective.evaluate, Progress(callback, disp, history, certificate), objective.counts)


def find_point(
    separate: Separate | None,
    x0: ArrayLike | None = None,
    *,
    bounds: Box = None,
    constraints: Constraints = None,
    callback: Callback | None = None,
    disp: bool = False,
    history: bool = False,
    certificate: bool = False,
    **options: Unpack[Options],
) -> Result:
    """Finds a point of a convex set, or proves that the set is empty or holds no ball wider than `min_radius`.

    `separate(x)` returns None if x is in the set. Otherwise it returns `(violation, normal)`, where violation >= 0 and
    every y in the set has violation + normal @ (y - x) <= 0; or a list of such pairs. Pass None if `constraints` say
    everything. The rest is as for `minimize`.

    >>> find_point(lambda x: None if x[0] >= 2 else (2 - x[0], [-1]), bounds=[(0, 1)]).status.name
    'INFEASIBLE'
    """
    loop = Loop("find_point", x0, bounds, constraints, separate, **options)
    return loop.finish(
        lambda x: Cut("inside", x, 0.0, np.zeros(x.size)), Progress(callback, disp, history, certificate), {}
    )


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
    certificate: bool = False,
    **options: Unpack[Options],
) -> Result:
    """Solves min_u max_v f(u, v) for a convex-concave f, and proves a bound on the duality gap.

    The variables x are u and v together, and `field(x)` returns grad_u f followed by -grad_v f. Any monotone field will
    do, which solves its variational inequality. The rest is as for `minimize`.

    >>> saddle(lambda x: [x[1] - 2, 1 - x[0]], bounds=[(-5, 5)] * 2).x.round(3)  # f = (u - 1) (v - 2)
    array([1., 2.])
    """
    loop = Loop("saddle", x0, bounds, constraints, separate, **options)
    return loop.finish(
        lambda x: Cut("inside", x, 0.0, field(x.copy())), Progress(callback, disp, history, certificate), {}
    )


class _Objective:
    """SciPy's `fun`, `jac` and `args` as an oracle. The value `undefined` says that a point cannot be evaluated."""

    def __init__(self, fun: Callable[..., Any] | None, jac: Jacobian, args: object, undefined: float) -> None:
        if fun is not None and not callable(jac) and jac is not True:
            raise TypeError(
                "jac must be a callable or True: a finite difference is not a subgradient, and proves no bound"
            )
        self._fun, self._jac, self._undefined = fun, jac, undefined
        self._args = args if isinstance(args, tuple) else (args,)
        self.counts = {"nfev": 0, "njev": 0}

    def evaluate(self, x: Array) -> Cut:
        if self._fun is None:
            return Cut("inside", x, 0.0, np.zeros(x.size))
        self.counts["nfev"] += 1
        reply, jac = self._fun(x.copy(), *self._args), self._jac
        if not callable(jac):
            reply = unpacked(reply, (2, 3), "with jac=True, fun", "(value, subgradient) or (value, subgradient, error)")
        if scalar(reply if callable(jac) else reply[0], "the value") == self._undefined:
            return Cut("inside", x, self._undefined, np.zeros(x.size))
        self.counts["njev"] += 1
        return Cut("inside", x, reply, jac(x.copy(), *self._args)) if callable(jac) else Cut("inside", x, *reply)


def _known_terms(fun: object, linear: ArrayLike | None, quadratic: ArrayLike | None) -> dict[str, Any]:
    if fun is None and linear is None and quadratic is None:
        raise TypeError("there is no objective: give fun, linear or quadratic")
    return {"linear": linear, "quadratic": quadratic, "function": fun is not None}


def _with_defaults(options: Options, tol: float | None, maxiter: int | None) -> Options:
    """SciPy's two names, as defaults of the options that they stand for."""
    if tol is not None:
        options.setdefault("abs_gap", tol)
        options.setdefault("rel_gap", tol)
    if maxiter is not None:
        options.setdefault("max_calls", maxiter)
    return options


def _drop_unknown(options: Any) -> None:
    if unknown := [name for name in options if name not in Options.__annotations__]:
        warnings.warn(f"Unknown solver options: {', '.join(unknown)}", OptimizeWarning, stacklevel=4)
    for name in unknown:
        del options[name]
