"""Nonlinear constraints that leave no interior, and the tolerance that they get."""

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

import volcut

# Each gives f(x) and its gradient, and the most of x[0] + x[1] on x >= 0 with f(x) <= 1. f(x) <= 0 leaves only x = 0.
FORMS = {
    "cone": (lambda x: (np.hypot(*x), x / max(np.hypot(*x), 1e-300)), np.sqrt(2)),
    "square": (lambda x: (x @ x, 2 * x), np.sqrt(2)),
    "exp": (lambda x: (np.exp(x).sum() - 2, np.exp(x)), 2 * np.log(1.5)),
}


def two_units(form, least=0, switch="bounds", units=1.0, row_unit=1.0, **keywords):
    """Maximises the output of two units (x, z) with f(x) <= z. The first is switched off."""

    def values(y):
        return [row_unit * (FORMS[form][0](unit[:2])[0] - unit[2]) for unit in (y / units).reshape(2, 3)]

    def jacobian(y):
        off, on = (np.append(FORMS[form][0](unit[:2])[1], -1) for unit in (y / units).reshape(2, 3))
        return row_unit * np.block([[off, np.zeros(3)], [np.zeros(3), on]]) / units

    lower, upper, gains = np.tile([least, least, 0.0], 2), np.tile([4, 5, 1.0], 2), np.tile([1, 1, 0], 2) / units
    constraints = [NonlinearConstraint(values, -np.inf, 0, jac=jacobian, **keywords)]
    if switch == "bounds":
        upper[2], lower[5] = 0, 1
    else:
        constraints.append(LinearConstraint(np.eye(6)[2] / units, 0 if switch == "equality" else -np.inf, 0))
    bounds = Bounds(lower * units, upper * units)
    result = volcut.maximize(lambda y: (gains @ y, gains), jac=True, bounds=bounds, constraints=constraints, tol=1e-5)
    return result, np.max(values(result.x))


@pytest.mark.parametrize("switch", ["bounds", "equality", "inequality"])
@pytest.mark.parametrize("form, least", [("cone", 0), ("cone", -3), ("square", 0), ("square", -3), ("exp", 0)])
def test_a_unit_that_is_switched_off(form, least, switch):
    rng, optimum = np.random.default_rng(0), FORMS[form][1]
    for units in 1.0, *10 ** rng.uniform(-4, 7, (4, 6)):
        result, _ = two_units(form, least, switch, units)
        assert result.success and result.upper_bound >= optimum and result.fun == pytest.approx(optimum, abs=2e-5)


@pytest.mark.parametrize("form", FORMS)
def test_the_units_of_a_row_change_nothing(form):
    small, large = (two_units(form, row_unit=2.0**power)[0] for power in (-60, 60))
    assert small.success and np.array_equal(small.x, large.x)


def test_two_discs_that_touch():
    discs = [
        NonlinearConstraint(lambda x, c=c: (x - c) @ (x - c), -np.inf, 25, jac=lambda x, c=c: 2 * (x - c))
        for c in np.array([[4, 6], [-2, -2]])
    ]
    result = volcut.find_point(None, bounds=[(-9, 9)] * 2, constraints=discs)
    assert result.success and result.x == pytest.approx([1, 2], abs=1e-4)


@pytest.mark.parametrize("form", FORMS)
def test_a_kept_constraint_gets_no_tolerance(form):
    result, violation = two_units(form, keep_feasible=True)
    assert result.upper_bound >= FORMS[form][1] and (violation <= 0 or not result.has_point)


@pytest.mark.parametrize("start", [0.0, 1.0])
def test_a_set_with_an_interior_is_met_exactly(start):
    def fun(x):
        assert x[0] >= 1e-13
        return x[0], [1]

    guard = {"type": "ineq", "fun": lambda x: x - 1e-13, "jac": lambda x: [1]}
    result = volcut.minimize(fun, [start], jac=True, bounds=[(-1, 1)], constraints=guard, tol=1e-14)
    assert result.success


@pytest.mark.parametrize("seed", range(20))
def test_balls_on_a_plane_are_met_exactly(seed):
    rng = np.random.default_rng(seed)
    cost, centres = rng.normal(size=5), 0.3 * rng.normal(size=(3, 5))
    balls = NonlinearConstraint(lambda x: ((x - centres) ** 2).sum(axis=1), -np.inf, 4, jac=lambda x: 2 * (x - centres))

    def fun(x):
        assert np.all(balls.fun(x) <= 4)
        return cost @ x, cost

    constraints = [balls, LinearConstraint(np.ones(5), 0, 0)]
    assert volcut.minimize(
        fun, 5 * rng.normal(size=5), jac=True, bounds=Bounds(-20, 20), constraints=constraints
    ).success


@pytest.mark.parametrize(
    "fun, jac",
    [(np.log, np.reciprocal), (lambda x: 1 - 1 / x, lambda x: x**-2), (lambda x: x**0.5 - 1, lambda x: 0.5 / x**0.5)],
)
@np.errstate(divide="ignore")
def test_a_steep_slope_is_no_near_miss(fun, jac):
    at_least_one = NonlinearConstraint(fun, 0, np.inf, jac=jac)
    result = volcut.minimize(lambda x: (x[0], [1]), [1e-30], jac=True, bounds=[(0, 9)], constraints=at_least_one)
    assert result.success and result.fun == pytest.approx(1, abs=1e-5)


def test_a_far_start_does_not_widen_the_tolerance():
    point = NonlinearConstraint(lambda x: abs(x - 1), -np.inf, 0, jac=lambda x: np.sign(x - 1))
    result = volcut.minimize(lambda x: (x[0], [1]), [1e13], jac=True, bounds=[(-1e14, 1e14)], constraints=point)
    assert result.x == pytest.approx(1, abs=1e-7)


def test_a_set_that_is_empty_by_more_than_the_tolerance():
    ball = NonlinearConstraint(lambda x: np.abs(x).sum(), -np.inf, -1e-9, jac=np.sign)
    assert volcut.find_point(None, [0.3, 0.4], bounds=[(-1, 1)] * 2, constraints=ball).status.name == "INFEASIBLE"
