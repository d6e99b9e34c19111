"""Oracles as users have them: decimal data, errors in the last digits, and variables in units of their own."""

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, linprog

import volcut
from volcut import Status


def assert_optimal(result, optimum, sign=1):
    bound = result.lower_bound if sign == 1 else result.upper_bound
    assert result.success and result.fun == pytest.approx(optimum, rel=2e-6, abs=2e-6)
    assert sign * (bound - optimum) <= 1e-9 * max(1, abs(optimum))


@pytest.mark.parametrize("in_parts", [False, True])
@pytest.mark.parametrize("sizes", [[0.1, 0.7], [0.3, 0.6], [0.1, 0.2, 0.3], [1100.1, 2200.2]])
def test_a_dual_that_is_flat_but_for_rounding_is_solved(sizes, in_parts):
    """Every item is needed, and the sizes add up to the demand only in decimal."""
    sizes, costs, demand = np.array(sizes), np.arange(len(sizes)) + 1.0, round(sum(sizes), 6)
    parts = [lambda y, c=c, s=s: (min(c - s * y[0], 0), [-s * (c < s * y[0])]) for c, s in np.c_[costs, sizes]]

    def dual(y):
        taken = costs < sizes * y[0]
        return costs @ taken + y[0] * (demand - sizes @ taken), [demand - sizes @ taken]

    if in_parts:
        result = volcut.maximize_sum(parts, linear=[demand], bounds=[(0, None)])
    else:
        result = volcut.maximize(dual, jac=True, bounds=[(0, None)])
    assert_optimal(result, costs.sum(), -1)


def test_a_slope_that_the_values_do_not_follow_is_not_an_endless_fall():
    def f(x):
        return abs(x[1] - 0.3) + (100.1 * x[0] + 1) - 100.1 * x[0], [-2e-14, np.sign(x[1] - 0.3)]

    assert_optimal(volcut.minimize(f, jac=True, bounds=[(None, None)] * 2), 1)


@pytest.mark.parametrize("cost", [1e-4, 1e-8, 1e-12])
def test_a_gentle_slope_beside_a_steep_one_is_followed(cost):
    demand = 3.7 / cost

    def f(x):
        value = 1e7 * abs(x[0] - 0.4) + cost * x[1] + 3 * cost * max(demand - x[1], 0)
        return value, [1e7 * np.sign(x[0] - 0.4), cost - 3 * cost * (x[1] < demand)]

    assert_optimal(volcut.minimize(f, jac=True, bounds=[(0, 1), (0, None)]), 3.7)


@pytest.mark.parametrize("parts", [0, 1])
@pytest.mark.parametrize("calls", [1, 2, 3, 5])
def test_the_bound_at_a_limit_holds_beyond_the_region(calls, parts):
    solver = volcut.Solver("minimize", bounds=[(0, None)], parts=parts, max_calls=calls)
    while (x := solver.ask()) is not None:
        reply = abs(x[0] - 4e7), np.sign(x - 4e7)
        solver.tell_parts(*reply, parts=0) if parts else solver.tell(*reply)
    assert solver.result().lower_bound <= 0 and solver.result().region == np.inf


@pytest.mark.parametrize("parts", [0, 1])
def test_an_endless_fall_is_reported_before_a_query_passes_1e15(parts):
    solver, farthest = volcut.Solver("minimize", bounds=[(0, None), (-1e30, 1e30)], parts=parts), 0
    while (x := solver.ask()) is not None:
        farthest, reply = max(farthest, *abs(x)), (x[1] - x[0], [-1, 1])
        solver.tell_parts(*reply, parts=0) if parts else solver.tell(*reply)
    assert solver.result().status is Status.UNBOUNDED and farthest <= 1e15


@pytest.mark.parametrize("error", [0, 1e-12, -1e-12])
def test_feasibility_cuts_that_miss_by_rounding_do_not_empty_a_thin_node(error):
    """A plant makes between 20 and 70 if it is on. With it off, only 0 is left, which the cuts miss by their error."""
    solver = volcut.Solver("minimize", bounds=[(0, 1), (0, 70)], parts=1, linear=[50, 1])

    def solve():
        while (x := solver.ask()) is not None:
            miss, normal = max((x[1] - 70 * x[0], [-70, 1]), (20 * x[0] - x[1], [20, -1]))
            if miss > 1e-9:
                solver.tell_parts(miss + error, normal, True, parts=0)
            else:
                solver.tell_parts(9 * max(45 - x[1], 0), [0, -9 * (x[1] < 45)], parts=0)
        return solver.result()

    assert_optimal(solve(), 50 * 45 / 70 + 45)
    solver.set_bounds([(0, 0), (0, 70)])
    assert_optimal(solve(), 9 * 45)


@pytest.mark.parametrize("seed", range(20))
def test_known_rows_hold_in_mixed_units(seed):
    rng, n = np.random.default_rng(seed), 12
    rows, units = rng.integers(-3, 6, (n, n)) * (rng.random((n, n)) < 0.4), 10.0 ** rng.integers(-4, 8, n)
    limits, costs = rows @ rng.integers(0, 5, n), rng.integers(1, 9, n)
    result = volcut.minimize(
        lambda x: (costs @ (x / units), costs / units),
        jac=True,
        bounds=Bounds(np.zeros(n), np.inf),
        constraints=LinearConstraint(rows / units, lb=limits),
    )
    assert_optimal(result, linprog(costs, -rows, -limits).fun)
    assert (rows @ (result.x / units) >= limits - 1e-7).all()


@pytest.mark.parametrize("precision", [np.float64, np.float32])
def test_a_stated_error_that_is_negative_by_rounding_counts_as_none(precision):
    solver = volcut.Solver("minimize", bounds=[(-1, 2)])
    solver.ask()
    with pytest.raises(volcut.Error, match="error"):
        solver.tell(1.0, [1.0], error=-1e-3)
    while (x := solver.ask()) is not None:
        solver.tell(precision(100 + abs(x[0])), np.sign(x), error=-1e-14)
    assert_optimal(solver.result(), 100)
