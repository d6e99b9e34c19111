"""Problems as people write them for SciPy's own methods."""

import copy
import pickle
from collections import UserDict

import numpy as np
import pytest
import scipy.optimize
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, OptimizeWarning, linprog
from scipy.special import xlogy

import volcut


def square(x):
    return x @ x, 2 * x


@pytest.mark.parametrize(
    "bounds",
    [
        lambda: zip([1, -4], [3, -2], strict=True),
        lambda: (iter(pair) for pair in [(1, None), (None, -2)]),
        lambda: {"a": (1, 3), "b": (-4, -2)}.values(),
        lambda: [(np.array([1.0]), np.array([3.0])), (None, np.array([[-2]]))],
        lambda: [(np.array(1), np.array(None)), ([-4], -2)],
        lambda: np.array([[[1], [3]], [[-4], [-2]]]),
        lambda: np.array([[1, None], [None, -2]]),
    ],
)
def test_bounds_come_from_any_iterable(bounds):
    through_scipy = scipy.optimize.minimize(square, [2, -3], jac=True, method=volcut.minimize, bounds=bounds())
    for result in through_scipy, volcut.minimize(square, jac=True, bounds=bounds()):
        assert result.success and result.x == pytest.approx([1, -2], abs=1e-4)


@pytest.mark.parametrize("bounds", [[(0, 1, 2)], [([0, 1], [2, 3])], [0, 1], [()]])
def test_bounds_that_are_not_pairs_of_numbers(bounds):
    with pytest.raises(volcut.Error, match="pair for each variable"):
        volcut.minimize(square, jac=True, bounds=bounds)


@pytest.mark.parametrize(
    "given, message",
    [
        ({"bounds": {(0, 1): (0, 5), (0, 2): (0, 7)}}, "bounds cannot be a mapping"),
        ({"bounds": {(0, 5), (1, 7)}}, "bounds cannot be a set"),
        ({"bounds": {0: 5, 1: 7}.items()}, "bounds cannot be a set"),
        ({"bounds": [{0: -5, 1: 5}] * 2}, "pair of bounds cannot be a mapping"),
        ({"bounds": [{-5, 5}] * 2}, "pair of bounds cannot be a set"),
        ({"x0": UserDict({0: 5.0, 1: 7.0})}, "x0 cannot be a mapping"),
        ({"constraints": {"cap": LinearConstraint([1, 1], ub=1)}}, "constraints cannot be a mapping"),
        ({"constraints": {LinearConstraint([1, 1], ub=1)}}, "constraints cannot be a set"),
        ({"constraints": {"type": "ineq", "fun": np.dot, "jac": np.dot, "args": {2: 3}}}, "args cannot be a mapping"),
        ({"jac": lambda x: UserDict(enumerate(2 * x))}, "cannot be a mapping"),
    ],
)
def test_a_mapping_or_a_set_is_not_read_as_a_list(given, message):
    with pytest.raises(TypeError, match=message):
        volcut.minimize(lambda x: x @ x, **{"x0": [1, 1], "jac": lambda x: 2 * x} | given)


@pytest.mark.parametrize("parts", [{square: 0.5}, {square}])
def test_parts_come_in_order(parts):
    with pytest.raises(TypeError, match="parts cannot be a"):
        volcut.minimize_sum(parts, [1, 1])


def test_unknown_options_warn_through_scipy_and_the_known_ones_still_count():
    with pytest.warns(OptimizeWarning, match="gtol, workers") as caught:
        result = scipy.optimize.minimize(
            square, [5, 7], jac=True, method=volcut.minimize, options={"gtol": 1, "workers": None, "max_calls": 2}
        )
    assert result.nit == 2 and caught[0].filename == __file__


def test_two_finite_sides_get_advice_that_works():
    def solve(lower):
        ball = NonlinearConstraint(lambda x: x @ x, lower, 1, jac=lambda x: 2 * x)
        return volcut.minimize(lambda x: (x[1], [0, 1]), jac=True, bounds=[(-3, 3)] * 2, constraints=ball)

    with pytest.raises(volcut.Error, match="lb=-np.inf"):
        solve(0)
    assert solve(-np.inf).fun == pytest.approx(-1, abs=1e-5)


@pytest.mark.parametrize("seed", range(8))
def test_kept_rows_hold_at_every_call_in_any_order_of_summation(seed):
    rng = np.random.default_rng(seed)
    rows, cost, points = rng.random((4, 6)), -rng.random(6), []
    start = np.full(6, 0.1)
    caps = rows @ start

    def fun(x):
        points.append(x)
        return cost @ x, cost

    constraints = [LinearConstraint(rows[:3], ub=caps[:3], keep_feasible=True)]
    constraints += [LinearConstraint([-rows[3], np.ones(6)], [-caps[3], 0.6], [np.inf, 0.6], keep_feasible=True)]
    result = volcut.minimize(fun, start, jac=True, bounds=iter([(0, 1)] * 6), constraints=constraints, tol=1e-9)
    best = linprog(cost, rows, caps, np.ones((1, 6)), [0.6], (0, 1)).fun
    assert result.success and result.lower_bound <= best + 1e-14 and result.fun == pytest.approx(best, abs=1e-8)
    for x in [*points, result.x]:
        assert np.all(rows @ x <= caps) and np.all(sum((rows * x).T[::-1]) <= caps) and np.all(x >= 0)


def test_a_kept_row_holds_up_to_a_vertex():
    def fun(x):
        assert 0.7 * x[0] + x[1] + x[2] <= 0.1
        return -x.sum(), -np.ones(3)

    row = LinearConstraint([[0.7, 1, 1]], ub=0.1, keep_feasible=True)
    result = volcut.minimize(fun, jac=True, bounds=[(0, 1)] * 3, constraints=row, tol=1e-13)
    assert result.fun == pytest.approx(-1 / 7, abs=1e-12)


def test_keep_feasible_is_refused_where_it_cannot_be_honoured():
    pinched = LinearConstraint([[1, 0], [0.1, 0.7], [0.1, 0.7]], [-9, -np.inf, 0.3], [9, 0.3, np.inf], True)
    with pytest.raises(volcut.Error, match="no room") as caught:
        volcut.minimize(square, [3, 0], jac=True, bounds=Bounds(-5, 5), constraints=pinched)
    assert caught.value.index in (1, 2)
    with pytest.raises(volcut.Error, match="keep_feasible"):
        volcut.Solver("minimize", [3, 0], constraints=pinched)


def test_a_kept_nonlinear_constraint_guards_the_others():
    root = NonlinearConstraint(lambda x: np.sqrt(x[0] - 1), 1, np.inf, jac=lambda x: [0.5 / np.sqrt(x[0] - 1)])
    domain = NonlinearConstraint(lambda x: x[0], 1.5, np.inf, jac=lambda x: [1], keep_feasible=True)
    result = volcut.minimize(square, jac=True, bounds=[(-9, 9)], constraints=[root, domain])
    assert result.fun == pytest.approx(4, abs=1e-4)


@pytest.mark.parametrize("n", [1, 5])
@np.errstate(divide="ignore")
def test_an_infinite_slope_is_an_undefined_point(n):
    result = volcut.minimize(lambda x: xlogy(x, x).sum(), np.zeros(n), jac=lambda x: 1 + np.log(x), bounds=Bounds(0))
    assert result.success and result.fun == pytest.approx(-n / np.e, abs=1e-5)
    game = volcut.saddle(np.log, np.zeros(n), bounds=Bounds(0, 3))
    assert game.success and game.x == pytest.approx(1, abs=1e-2)


@pytest.mark.parametrize(
    "at_least_one",
    [
        {"constraints": NonlinearConstraint(np.log, 0, np.inf, jac=np.reciprocal)},
        {"constraints": NonlinearConstraint(np.sqrt, 1, np.inf, jac=lambda x: 0.5 / np.sqrt(x))},
        {"constraints": NonlinearConstraint(np.reciprocal, -np.inf, 1, jac=lambda x: -1 / x**2)},
        {"separate": lambda x: None if x[0] >= 1 else (1 / x - 1, -1 / x**2)},
        {"separate": lambda x: None if x[0] >= 1 else (1 - np.sqrt(x), -0.5 / np.sqrt(x))},
    ],
)
@np.errstate(divide="ignore")
def test_an_infinite_constraint_is_an_undefined_point(at_least_one):
    result = volcut.minimize(square, [0.0], jac=True, bounds=[(0, 9)], **at_least_one)
    assert result.success and result.fun == pytest.approx(1, abs=1e-5)


@np.errstate(over="ignore")
def test_a_finite_component_cuts_where_another_overflows():
    caps = NonlinearConstraint(lambda x: [np.exp(x[0]), x[0]], -np.inf, [np.e, 2], jac=lambda x: [np.exp(x), [1]])
    result = volcut.minimize(lambda x: (-x[0], [-1]), [1e6], jac=True, bounds=[(-1, 1e9)], constraints=caps)
    assert result.success and result.fun == pytest.approx(-1, abs=1e-5)


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy, pickle.dumps])
def test_live_state_is_never_shared(duplicate):
    with pytest.raises(TypeError, match="cannot be copied"):
        duplicate(volcut.LeverageScores(np.eye(2)))
