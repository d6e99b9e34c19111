"""Separating cuts, nonlinear constraints and games' fields that are computed in float32 or float16."""

import json
import pickle

import numpy as np
import pytest
from scipy.optimize import NonlinearConstraint, linprog

import volcut
from volcut import Cut, Solver, Status
from volcut.check import check

pytestmark = pytest.mark.filterwarnings("error")


class Polytope:
    """A linear program around a point of the given `size`, whose rows are evaluated in a narrow type."""

    def __init__(self, seed, narrow, size):
        rng = np.random.default_rng(seed)
        self.narrow, self.cost, self.rows = narrow, rng.normal(size=3), rng.normal(size=(30, 3))
        self.sides = self.rows @ (size * (1 + rng.random(3))) + size / 10 * (1 + rng.random(30))
        self.optimum = linprog(self.cost, self.rows, self.sides, bounds=(None, None)).fun

    def objective(self, x):
        return self.cost @ x, self.cost

    def values(self, x):
        return self.rows.astype(self.narrow) @ x.astype(self.narrow)

    def separate(self, x):
        violations = self.values(x) - self.sides.astype(self.narrow)
        worst = violations.argmax()
        return (violations[worst], self.rows[worst].astype(self.narrow)) if violations[worst] > 0 else None

    def part(self, x):
        return Cut("outside", x, *refusal) if (refusal := self.separate(x)) else self.objective(x)

    def solve(self, way, **keywords):
        if way == "part":
            return volcut.minimize_sum([self.part], **keywords)
        if way.startswith("separate"):
            keywords["separate"] = self.separate
        else:
            keywords["constraints"] = NonlinearConstraint(self.values, -np.inf, self.sides, lambda x: self.rows)
        if way.endswith("sum"):
            return volcut.minimize_sum([self.objective], **keywords)
        return volcut.minimize(self.objective, jac=True, **keywords)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("way", ["separate", "constraint", "part", "separate in a sum", "constraint in a sum"])
@pytest.mark.parametrize("narrow, size, width", [(np.float32, 1e4, 1e5), (np.float32, 1, 1e5), (np.float16, 1, 10)])
def test_the_bound_is_true_and_a_gap_well_above_the_rounding_is_reached(seed, way, narrow, size, width):
    problem, reachable = Polytope(seed, narrow, size), 200 * float(np.finfo(narrow).eps) * size
    for gap, status in (reachable, Status.SOLVED), (1e-4 * reachable, Status.PRECISION_LIMIT):
        result = problem.solve(way, bounds=[(-width, width)] * 3, abs_gap=gap, rel_gap=0, certificate=True)
        assert result.status is status and result.gap <= reachable and result.lower_bound <= problem.optimum
        check(certificate := json.loads(result.certificate_json))
        assert certificate["bound"] <= problem.optimum


def test_a_side_far_larger_than_the_terms_has_its_own_rounding():
    for side in 1e4 + np.linspace(1, 2, 11):
        limit = NonlinearConstraint(lambda x: np.float32(1e4 + x), -np.inf, side, lambda x: np.ones(1))
        result = volcut.maximize(None, linear=[1], bounds=[(0, 9)], constraints=limit, tol=0.02)
        assert result.success and np.float32(1e4 + result.x[0]) <= side <= 1e4 + result.upper_bound


def wedge(parts, has_cut=True):
    """Has the cut x0 <= 7 x1, made near 0. Its rounded normal would take 0.002 off the optimum, which is -70,000."""
    solver = Solver("minimize", bounds=[(0, 1e5), (0, 1e4)], linear=[-1, 0], parts=parts, abs_gap=1e-4, rel_gap=0)
    if has_cut:
        solver.add_cut(Cut("outside", [1, 0], 0.1, np.float32([0.1, -0.7]), part=0 if parts else None))
    return solver


def finish_wedge(solver, parts):
    while (x := solver.ask()) is not None:
        is_outside = x[0] > 7 * x[1]
        value, normal = (x[0] - 7 * x[1], [1, -7]) if is_outside else (0, [0, 0])
        if parts:
            solver.tell_parts(value, normal, is_outside)
        else:
            (solver.tell_outside if is_outside else solver.tell)(value, normal)
    result = solver.result()
    assert result.lower_bound <= -7e4 <= result.fun and result.gap < 0.1


@pytest.mark.parametrize("parts", [0, 1])
def test_a_rounded_normal_does_not_lift_the_bound_far_from_its_point(parts):
    finish_wedge(wedge(parts), parts)


@pytest.mark.parametrize("parts", [0, 1])
def test_the_rounding_goes_with_the_cuts_to_another_solver(parts):
    finish_wedge(pickle.loads(pickle.dumps(wedge(parts))), parts)
    added, imported = wedge(parts, has_cut=False), wedge(parts, has_cut=False)
    for cut in wedge(parts).cuts():
        added.add_cut(cut)
    finish_wedge(added, parts)
    imported.import_cuts(wedge(parts).export_cuts())
    finish_wedge(imported, parts)


@pytest.mark.parametrize("min_radius", [0, 1e-5])
@pytest.mark.parametrize("low, high, is_empty", [(1e4 + 5e-4, 1e4 + 9e-4, False), (1e4 + 1, 1e4, True)])
def test_rounding_does_not_prove_a_set_empty(low, high, is_empty, min_radius):
    def separate(x):
        """Its two sides are rounded inwards, so that they cross."""
        above, below = np.float32(x[0]) - np.float32(high - 5e-4), np.float32(low) - np.float32(x[0])
        return (above, [1]) if above > 0 else (below, [-1])

    result = volcut.find_point(separate, bounds=[(0, 3e4)], min_radius=min_radius)
    assert not result.has_point and result.nit < 1000
    if is_empty:
        assert result.status is Status.INFEASIBLE
    else:
        assert result.status in (Status.PRECISION_LIMIT, Status.NO_INTERIOR) and result.radius >= (high - low) / 2


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("gap, status", [(1e-2, Status.SOLVED), (1e-6, Status.ORACLE_ERROR_LIMIT)])
def test_a_games_gap_covers_the_rounding_of_its_field(seed, gap, status):
    rng = np.random.default_rng(seed)
    payoffs, shift = 100 * rng.normal(size=(3, 3)), 30 * rng.normal(size=6)
    skew = np.block([[np.zeros((3, 3)), payoffs], [-payoffs.T, np.zeros((3, 3))]])
    result = volcut.saddle(
        lambda z: np.float32(skew) @ np.float32(z) + np.float32(shift),
        bounds=[(-1, 1)] * 6,
        abs_gap=gap,
        certificate=True,
    )
    assert result.status is status and shift @ result.x + abs(skew @ result.x + shift).sum() <= result.gap <= 1e-2
    check(json.loads(result.certificate_json))
