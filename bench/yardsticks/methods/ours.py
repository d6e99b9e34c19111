"""volcut, with its default options."""

from typing import Any

import numpy as np
from program import Array
from recourse import SolveError
from scipy.optimize import Bounds, LinearConstraint

import volcut

from ..meter import Exhausted, Meter, Proof
from ..problems.risk import Risk
from ..problems.separation import Separation
from .master import as_one_cut


def arguments(oracle: Meter) -> dict[str, Any]:
    """The start, the box, the known rows and the gap."""
    problem, gap = oracle.problem, oracle.limits.gap
    known = {"bounds": Bounds(problem.lower, problem.upper), "constraints": LinearConstraint(*problem.rows)}
    return {"x0": problem.start, **known, "rel_gap": gap, "abs_gap": gap * problem.least_size}


def sum_solver(oracle: Meter, **options: Any) -> volcut.Solver:
    problem = oracle.problem
    return volcut.Solver("minimize", parts=problem.parts, linear=problem.cost, **arguments(oracle), **options)


def answer_parts(solver: volcut.Solver, oracle: Meter) -> volcut.Result:
    while (x := solver.ask()) is not None:
        replies = oracle(x, solver.wanted_parts())
        solver.tell_parts(replies.values, replies.slopes, replies.outside, parts=replies.parts)
    return solver.result()


def with_parts(oracle: Meter, **options: Any) -> Proof:
    return _proof(answer_parts(sum_solver(oracle, **options), oracle))


def with_one_cut(oracle: Meter) -> Proof:
    solver = volcut.Solver("minimize", **arguments(oracle))
    while (x := solver.ask()) is not None:
        cut = as_one_cut(oracle(x))
        if cut.outside[0]:
            solver.tell_outside(cut.values[0], np.asarray(cut.slopes)[0])
        else:
            solver.tell(oracle.latest, oracle.problem.cost + np.asarray(cut.slopes)[0])
    return _proof(solver.result())


def with_separation(oracle: Meter) -> Proof:
    """The linear objective arrives as a function."""
    problem = oracle.problem_as(Separation)  # type: ignore[type-abstract]

    def separate(x: Array) -> Any:
        replies = oracle(x)
        cuts = list(zip(replies.values, np.asarray(replies.slopes), strict=True))
        return None if not replies.outside.any() else cuts if problem.gives_all else cuts[0]

    return _minimize(oracle, lambda x: (problem.cost @ x, problem.cost), separate=separate)


def with_regulariser(oracle: Meter) -> Proof:
    def risk(x: Array) -> tuple[float, Array]:
        replies = oracle(x)
        return replies.values[0], np.asarray(replies.slopes)[0]

    return _minimize(oracle, risk, quadratic=oracle.problem_as(Risk).quadratic)


def _minimize(oracle: Meter, function: Any, **options: Any) -> Proof:
    return _proof(volcut.minimize(function, jac=True, time_limit=oracle.limits.seconds, **arguments(oracle), **options))


def _proof(result: volcut.Result) -> Proof:
    if result.status == volcut.Status.INTERRUPTED:
        raise Exhausted
    if not result.success:
        raise SolveError(result.status.name)
    return Proof(result.lower_bound, result.fun)
