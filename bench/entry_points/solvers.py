"""The drivers, on problems that HiGHS can take whole as linear programs."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray
from scipy.optimize import Bounds, LinearConstraint, linprog

import volcut

from .methods import expect, solver_cases
from .native import job
from .timing import Case, seconds

Array = NDArray[np.float64]


def with_highs(cost: Array, **program: Any) -> tuple[float, float]:
    """The optimum of a linear program, and the time that it takes."""
    optima: list[Any] = []
    (time,) = seconds(lambda: optima.append(linprog(cost, **program).fun))
    return float(optima[0]), time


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

    def replies(x: Array, parts: slice) -> tuple[Array, Array]:
        values = slopes[parts] @ x + offsets[parts]
        return np.abs(values), np.copysign(1, values)[:, None] * slopes[parts]

    def tell(solver: volcut.Solver, x: Array) -> None:
        solver.tell_parts(*replies(x, slice(None)))

    def ask_ahead() -> None:
        solver, others = begin(), np.arange(1, count)
        x = solver.ask()
        while x is not None:
            solver.tell_parts(*replies(x, slice(1, None)), parts=others)
            call, ahead = solver.last_call, solver.ask(ahead=True)
            solver.tell_parts(*replies(x, slice(1)), parts=[0], call=call)
            x = solver.ask() if ahead is None else ahead
        expect(optimum, solver.result())

    def minimize_sum() -> None:
        expect(optimum, volcut.minimize_sum(parts, bounds=box))

    def maximize_sum() -> None:
        expect(-optimum, volcut.maximize_sum([partial(negated, part) for part in parts], bounds=box))

    parts = [partial(deviation, *row) for row in zip(slopes, offsets, strict=True)]
    begin = partial(volcut.Solver, "minimize", bounds=box, parts=count)
    job("pose", count, n, count, slopes, offsets, ends, optimum)()
    yield Case("`minimize_sum`, `run_parts`", job("run"), minimize_sum, "HiGHS", highs)
    yield Case("`maximize_sum`", None, maximize_sum, "HiGHS", highs)
    (waiting,) = seconds(job("run"))
    yield Case("ask ahead of one part", job("ask_ahead"), ask_ahead, "waiting, in C", waiting)
    yield from solver_cases(begin, tell, box, optimum, highs)


def sparse_cases(n: int) -> Iterator[Case]:
    """Round a ring, each two neighbours' sum deviates from a target."""
    offsets, ends, each = 2 * np.random.default_rng(n).normal(size=n), np.repeat([-1.0, 1.0], n), sp.eye_array(n)
    ring, box = sp.csr_array(each + sp.eye_array(n, k=1) + sp.eye_array(n, k=1 - n)), Bounds(ends[:n], ends[n:])
    rows, limits = sp.hstack([ring, each, -each]), [(-1, 1)] * n + [(0, None)] * (2 * n)
    optimum, highs = with_highs(np.r_[np.zeros(n), np.ones(2 * n)], A_eq=rows, b_eq=-offsets, bounds=limits)

    def link(k: int, slopes: tuple[Any, Any], x: Array) -> tuple[float, Any]:
        value = float(x[k] + x[(k + 1) % n] + offsets[k])
        return abs(value), slopes[value < 0]

    def minimize_sum() -> volcut.Solver:
        solver = volcut.Solver("minimize", bounds=box, parts=n, batch="auto")
        expect(optimum, volcut.minimize_sum(parts, solver=solver))
        return solver

    parts = [partial(link, k, (ring[[k]], -ring[[k]])) for k in range(n)]
    job("pose", n, n, n, offsets, offsets, ends, optimum)()
    yield Case("`minimize_sum`, `run_sparse_parts`", job("run_ring", 1), minimize_sum, "HiGHS", highs)
    yield Case("`run_parts`, with dense replies", job("run_ring", 0), None, "HiGHS", highs)
    (densely,) = seconds(job("read_part_cuts"))
    yield Case("`export_cuts`", job("export_cuts"), minimize_sum().export_cuts, "`part_cuts`, in C", densely)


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
