"""The drivers and the solver's methods, on problems that HiGHS can take whole as linear programs."""

import json
import pickle
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import Bounds, LinearConstraint, linprog

import volcut
from volcut.check import check

from .native import job
from .timing import Case, seconds

Array = NDArray[np.float64]


def with_highs(cost: Array, **program: Any) -> tuple[float, float]:
    """The optimum of a linear program, and the time that it takes."""
    optima: list[Any] = []
    (time,) = seconds(lambda: optima.append(linprog(cost, **program).fun))
    return float(optima[0]), time


def expect(optimum: float, result: volcut.Result) -> None:
    assert result.success and abs(result.fun - optimum) < 1e-5 * (1 + abs(optimum)), result


def highest(slopes: Array, offsets: Array, x: Array) -> tuple[float, Array]:
    values = slopes @ x + offsets
    row = values.argmax()
    return values[row], slopes[row]


def least_highest(slopes: Array, offsets: Array, bounds: tuple[int, int], **more: Any) -> tuple[float, float]:
    count, n = slopes.shape
    rows, limits = np.c_[slopes, -np.ones(count)], [bounds] * n + [(None, None)]
    return with_highs(np.r_[np.zeros(n), 1], A_ub=rows, b_ub=-offsets, bounds=limits, **more)


def negated(oracle: Callable[[Array], tuple[float, Array]], x: Array) -> tuple[float, Array]:
    value, slope = oracle(x)
    return -value, -slope


def solver_cases(
    begin: Callable[[], volcut.Solver],
    tell: Callable[[volcut.Solver, Array], object],
    box: Bounds,
    optimum: float,
    highs: float,
) -> Iterator[Case]:
    """Ask and tell, and then what can be done with the run that has ended. C's runs on the problem last posed."""

    def finish(solver: volcut.Solver) -> volcut.Solver:
        while (x := solver.ask()) is not None:
            tell(solver, x)
        expect(optimum, solver.result())
        return solver

    def start_warm() -> None:
        warm = begin()
        for cut in solved.cuts():
            warm.add_cut(cut)
        finish(warm)

    def set_bounds() -> None:
        solved.set_bounds(box)
        finish(solved)

    yield Case("ask and tell", job("ask_and_tell"), lambda: finish(begin()), "HiGHS", highs)
    solved, (again,) = finish(begin()), seconds(lambda: finish(begin()))
    text, pickled = solved.certificate_json(), pickle.dumps(solved)
    for name, in_c, in_python in [
        ("read the certificate", job("read_terms"), solved.certificate),
        ("write it as JSON", job("write_json"), solved.certificate_json),
        ("`volcut.check`", None, lambda: check(json.loads(text))),
        ("save", job("save"), lambda: pickle.dumps(solved)),
        ("load", job("load"), lambda: finish(pickle.loads(pickled))),
        ("solve from a run's cuts", job("start_warm"), start_warm),
        ("set the same box, and solve", job("set_problem"), set_bounds),
    ]:
        yield Case(name, in_c, in_python, "solving again", again)


def function_cases(n: int) -> Iterator[Case]:
    """The highest of 2n affine functions."""
    rng = np.random.default_rng(n)
    slopes, offsets, ends = rng.normal(size=(2 * n, n)), rng.normal(size=2 * n), np.repeat([-1.0, 1.0], n)
    oracle, box = partial(highest, slopes, offsets), Bounds(ends[:n], ends[n:])
    optimum, highs = least_highest(slopes, offsets, (-1, 1))
    level = optimum + 0.01

    def minimize() -> None:
        expect(optimum, volcut.minimize(oracle, jac=True, bounds=box))

    def maximize() -> None:
        expect(-optimum, volcut.maximize(partial(negated, oracle), jac=True, bounds=box))

    def separate(x: Array) -> tuple[float, Array] | None:
        value, slope = oracle(x)
        return (value - level, slope) if value > level else None

    def find_point() -> None:
        assert volcut.find_point(separate, bounds=box).success

    job("pose", 2 * n, n, 0, slopes, offsets, ends, optimum)()
    yield Case("`minimize`", job("minimize"), minimize, "HiGHS", highs)
    yield Case("`maximize`", None, maximize, "HiGHS", highs)
    _, feasible = with_highs(np.zeros(n), A_ub=slopes, b_ub=level - offsets, bounds=(-1, 1))
    yield Case("`find_point`", job("find_point", level), find_point, "HiGHS", feasible)
    begin = partial(volcut.Solver, "minimize", bounds=box)
    yield from solver_cases(begin, lambda solver, x: solver.tell(*oracle(x)), box, optimum, highs)


def sum_cases(count: int) -> Iterator[Case]:
    """Least absolute deviations in ten variables, with a part for each row. HiGHS gets the dual, which is faster."""
    rng, n = np.random.default_rng(count), 10
    slopes, offsets, ends = rng.normal(size=(count, n)), rng.normal(size=count), np.repeat([-10.0, 10.0], n)
    dual, highs = with_highs(-offsets, A_eq=slopes.T, b_eq=np.zeros(n), bounds=(-1, 1))
    box, optimum = Bounds(ends[:n], ends[n:]), -dual

    def deviation(slope: Array, offset: float, x: Array) -> tuple[float, Array]:
        value = float(slope @ x + offset)
        return (value, slope) if value >= 0 else (-value, -slope)

    def tell(solver: volcut.Solver, x: Array) -> None:
        values = slopes @ x + offsets
        solver.tell_parts(np.abs(values), np.copysign(1, values)[:, None] * slopes)

    def minimize_sum() -> None:
        expect(optimum, volcut.minimize_sum(parts, bounds=box))

    def maximize_sum() -> None:
        expect(-optimum, volcut.maximize_sum([partial(negated, part) for part in parts], bounds=box))

    parts = [partial(deviation, *row) for row in zip(slopes, offsets, strict=True)]
    job("pose", count, n, count, slopes, offsets, ends, optimum)()
    yield Case("`minimize_sum`, `run_parts`", job("run"), minimize_sum, "HiGHS", highs)
    yield Case("`maximize_sum`", None, maximize_sum, "HiGHS", highs)
    yield from solver_cases(partial(volcut.Solver, "minimize", bounds=box, parts=count), tell, box, optimum, highs)


def game_cases(m: int) -> Iterator[Case]:
    """A matrix game, in both players' strategies and in the first's alone. `payoffs` has a row for each reply."""
    payoffs, zeros = np.random.default_rng(m).normal(size=(m, m)), np.zeros(m)
    optimum, highs = least_highest(payoffs, zeros, (0, 1), A_eq=[np.r_[np.ones(m), 0]], b_eq=[1])

    def field(z: Array) -> Array:
        return np.concatenate([z[m:] @ payoffs, -(payoffs @ z[:m])])

    def saddle(**simplices: Any) -> None:
        result = volcut.saddle(field, **simplices)
        assert result.success and abs((payoffs @ result.x[:m]).max() - optimum) < 1e-5

    def minimize(**simplices: Any) -> None:
        expect(optimum, volcut.minimize(partial(highest, payoffs, zeros), jac=True, **simplices))

    for name, in_c, solve, players in ("`saddle`", "saddle", saddle, 2), ("best responses", "minimize", minimize, 1):
        n = players * m
        ends, sums = np.repeat([0.0, 1.0], n), np.kron(np.eye(players), np.ones(m))
        job("pose", m, n, 0, payoffs, zeros, ends, optimum)()
        job("pose_simplices", players, sums)()
        in_python = partial(solve, bounds=Bounds(ends[:n], ends[n:]), constraints=LinearConstraint(sums, 1, 1))
        yield Case(name, job(in_c), in_python, "HiGHS", highs)
