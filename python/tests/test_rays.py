"""Duals and games of degenerate programs in decimal data. Along their rays of solutions, only rounding is left."""

import numpy as np
import pytest
from scipy.optimize import Bounds, linprog

import volcut
from volcut import Status


def degenerate_program(seed):
    """min c.z with A z = b or A z <= b, in decimals. Most have a z of zeros and ones that meets many rows exactly."""
    rng = np.random.default_rng(seed)
    (m, n), size = rng.integers(1, 8, 2), rng.choice([1, 10, 100])
    rows = np.round(size * rng.normal(size=(m, n)), 2) * (rng.random((m, n)) < rng.choice([0.4, 1]))
    is_equality = rng.random(m) < rng.choice([0, 0.4, 1])
    limits = np.round(rows @ rng.choice([0, 1], n) + ~is_equality * rng.choice([0, 0, 1], m), 6)
    if rng.random() < 0.2:
        limits = np.round(rng.normal(size=m), 1)
    return np.round(rng.normal(size=n), 2), rows, limits, is_equality


def multiplier_bounds(is_equality):
    return Bounds(np.where(is_equality, -np.inf, 0), np.inf)


def highs_optimum(costs, rows, limits, is_equality, box):
    """None if there is none."""
    return linprog(costs, rows[~is_equality], limits[~is_equality], rows[is_equality], limits[is_equality], box).fun


@pytest.mark.parametrize("gaps", [(1e-6, 1e-6), (0, 1e-6), (1e-12, 1e-12), (0, 0)])
def test_a_dual_is_unbounded_just_if_its_primal_is_infeasible_however_fine_the_gap(gaps):
    for seed in range(200):
        program = costs, rows, limits, is_equality = degenerate_program(seed)

        def dual(y, costs=costs, rows=rows, limits=limits):
            z = costs + y @ rows < 0
            return costs @ z + y @ (rows @ z - limits), rows @ z - limits

        bounds, optimum = multiplier_bounds(is_equality), highs_optimum(*program, (0, 1))
        result = volcut.maximize(dual, jac=True, bounds=bounds, abs_gap=gaps[0], rel_gap=gaps[1], max_calls=200)
        assert (result.status is Status.UNBOUNDED) == (optimum is None), seed
        assert optimum is None or result.fun == pytest.approx(optimum, rel=2e-6, abs=2e-6), seed


def test_a_dual_whose_start_is_optimal_but_for_rounding_is_solved():
    excess = 9.02 + 11.53 - 20.55
    assert excess != 0
    result = volcut.maximize(lambda y: (excess * y[0] - 0.62, [excess]), jac=True, bounds=[(None, None)])
    assert result.success and result.fun == pytest.approx(-0.62)


def test_a_real_slope_that_is_in_doubt_gives_no_success_short_of_the_gap():
    result = volcut.minimize(
        lambda x: (1 + 1 / x[0], -(x**-2)), jac=True, bounds=[(1, None)], abs_gap=1e-12, rel_gap=1e-12
    )
    assert result.fun <= 1 + (2e-12 if result.success else 1e-8) and result.status is not Status.UNBOUNDED


@pytest.mark.parametrize("gap", [1e-6, 0])
def test_a_lagrangian_game_is_unbounded_just_if_its_program_has_no_optimum(gap):
    for seed in range(200):
        program = costs, rows, limits, is_equality = degenerate_program(seed)
        n = costs.size

        def field(x, costs=costs, rows=rows, limits=limits, n=n):
            return np.r_[costs + x[n:] @ rows, limits - rows @ x[:n]]

        bounds = Bounds(np.r_[np.zeros(n), np.where(is_equality, -np.inf, 0)], np.inf)
        result = volcut.saddle(field, np.ones(bounds.lb.size), bounds=bounds, abs_gap=gap, max_calls=1000)
        assert (result.status is Status.UNBOUNDED) == (highs_optimum(*program, (0, None)) is None), seed


@pytest.mark.parametrize("infeasible_share", [0, 0.3])
def test_a_sum_is_solved_after_many_changes_and_unbounded_runs(infeasible_share):
    for seed in range(40):
        costs, rows, limits, is_equality = degenerate_program(seed)
        rng, (m, n) = np.random.default_rng([seed, 1]), rows.shape
        solver = volcut.Solver("maximize", bounds=multiplier_bounds(is_equality), parts=n)
        for stage in range(12):
            is_random = rng.random() < infeasible_share
            limits = np.round(rng.normal(size=m) if is_random else rows @ rng.choice([0, 1], n), 2)
            solver.set_linear(-limits)
            while (y := solver.ask()) is not None:
                reduced = costs + y @ rows
                solver.tell_parts(np.minimum(reduced, 0), (rows * (reduced < 0)).T)
            result, optimum = solver.result(), highs_optimum(costs, rows, limits, is_equality, (0, 1))
            if optimum is None:
                assert result.status is Status.UNBOUNDED, (seed, stage)
            else:
                assert result.success and result.fun == pytest.approx(optimum, rel=2e-6, abs=2e-6), (seed, stage)


def test_a_large_linear_term_after_an_unbounded_run_is_solved():
    """The totals from 1e15 take each new term, and are rounded with it."""
    for price in np.round(np.linspace(1000, 9000, 20), 2):
        solver = volcut.Solver("minimize", bounds=[(None, 2)], parts=1)
        for cost in 0.1, 0.2, -price:
            solver.set_linear([cost])
            while (x := solver.ask()) is not None:
                excess = 1543.25 * x[0] - 0.3
                solver.tell_parts(12.6 + 6 * max(excess, 0), [6 * 1543.25 * (excess > 0)], parts=0)
            assert (solver.result().status is Status.UNBOUNDED) == (cost > 0)
        assert solver.result().success and solver.result().fun == pytest.approx(12.6 - price * 0.3 / 1543.25, rel=2e-6)
