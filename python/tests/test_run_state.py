"""What a run keeps and what it drops, as cuts arrive and its problem changes."""

import pickle

import numpy as np
import pytest
import scipy.sparse
from scipy.optimize import LinearConstraint, linprog

import volcut
from volcut import Status

RNG = np.random.default_rng(3)
FEATURES, LABELS = RNG.normal(size=(24, 6)), RNG.normal(size=24)


def fit(solver, parts):
    """Least absolute deviations. Gives the bound after each call."""
    bounds = []
    while (x := solver.ask()) is not None:
        miss = FEATURES @ x - LABELS
        values, slopes = abs(miss), np.sign(miss)[:, None] * FEATURES
        solver.tell_parts(values, slopes) if parts else solver.tell(values.sum(), slopes.sum(axis=0))
        bounds.append(solver.result().lower_bound)
    return bounds


@pytest.mark.parametrize("part", [None, 0])
def test_a_cut_drops_a_first_query_that_it_excludes(part):
    solver = volcut.Solver("minimize", bounds=[(0, 8)] * 2, parts=2)
    solver.add_cut(volcut.Cut("outside", np.zeros(2), -3.0, np.ones(2), part=part))
    assert solver.ask().sum() <= 3 + 1e-9


@pytest.mark.parametrize("parts", [0, 24])
def test_a_node_starts_from_its_parents_bound_and_keeps_it(parts):
    solver = volcut.Solver("minimize", bounds=[(-4, 4)] * 6, parts=parts)
    fit(solver, parts)
    root = solver.result()
    solver.set_bounds([(root.x[0] + 0.23, root.x[0] + 0.24)] + [(-4, 4)] * 5)
    bounds = [root.lower_bound, solver.result().lower_bound, *fit(solver, parts)]
    assert solver.result().success and np.diff(bounds).min() >= -1e-9


def test_a_bound_outlasts_its_cuts_and_a_checkpoint():
    solver, bounds = volcut.Solver("minimize", bounds=[(-4, 4)] * 6, parts=24, part_memory=4000, max_calls=1), []
    for calls in range(2, 30):
        bounds += fit(solver, 24)
        solver = pickle.loads(pickle.dumps(solver))
        solver.resume(max_calls=calls)
        bounds.append(solver.result().lower_bound)
    assert np.diff(bounds).min() >= -1e-9 and bounds[-1] > bounds[0]


def test_a_linear_program_takes_few_calls_after_a_change_too():
    rows = scipy.sparse.random(120, 160, 0.05, random_state=2, format="csr")
    costs, limits = -np.random.default_rng(2).random(160), rows @ np.full(160, 0.4) + 0.02
    solver = volcut.Solver("minimize", bounds=[(0, 1)] * 160, constraints=LinearConstraint(rows, ub=limits))
    for shut in range(4):
        bounds, before = [(0, 0.05)] * shut + [(0, 1)] * (160 - shut), solver.result().nit
        solver.set_bounds(bounds)
        while (x := solver.ask()) is not None:
            solver.tell(costs @ x, costs)
        result = solver.result()
        assert result.fun == pytest.approx(linprog(costs, rows, limits, bounds=bounds).fun, rel=2e-6)
        assert result.success and result.nit - before <= 10


def test_a_run_that_was_unbounded_solves_a_problem_that_is_not():
    solver, results = volcut.Solver("maximize", bounds=[(0, None)], parts=2, linear=[1]), []
    for demand in 1.5, 9, 2.5:
        solver.set_linear([demand])
        while (price := solver.ask()) is not None:
            profits = np.array([3, 5]) - 2 * price
            solver.tell_parts(np.minimum(profits, 0), -2.0 * (profits < 0)[:, None])
        results.append(solver.result())
    assert results[1].status is Status.UNBOUNDED
    assert results[2].success and results[2].fun == pytest.approx(3 + 5 / 4, rel=2e-6)


@pytest.mark.parametrize("width", [500, 2e4])
def test_an_exponential_is_descended_quickly_even_where_it_overflows(width):
    def f(x):
        with np.errstate(over="ignore"):
            return np.exp(x).sum() - 3 * x.sum(), np.exp(x) - 3

    result = volcut.minimize(f, jac=True, bounds=[(0, width)] * 2)
    assert result.success and result.fun == pytest.approx(6 - 6 * np.log(3), abs=1e-5) and result.nit < 150


@pytest.mark.parametrize("parts, asked_at", [(0, 60), (0, 120), (3, 12), (3, 24)])
def test_a_primal_estimate_in_mid_run_is_fresh(parts, asked_at):
    """The dual of a covering program. The estimate, with its shortfall at the highest price, costs the upper bound."""
    rng = np.random.default_rng(1)
    cover = np.c_[rng.random((300, 1500)) < 0.02, np.eye(300)]
    cost = np.r_[rng.integers(1, 100, 1500), np.full(300, 100.0)]
    blocks = np.arange(cost.size) % max(parts, 1) == np.arange(max(parts, 1))[:, None]
    solver, chosen = volcut.Solver("maximize", bounds=[(0, 100)] * 300, parts=parts, linear=np.ones(300)), {}
    for _ in range(asked_at):
        prices = solver.ask()
        reduced = cost - prices @ cover
        picks = blocks * (reduced < 0) * 1.0
        chosen[solver.last_call] = picks if parts else picks[0]
        (solver.tell_parts if parts else solver.tell)(picks @ reduced, -picks @ cover.T)
    estimate = np.sum(solver.average(chosen), axis=0) if parts else solver.average(chosen)
    assert max(term.call for term in solver.certificate()) >= asked_at - 2
    shortfall = (1 - cover @ estimate).clip(0).sum()
    assert cost @ estimate + 100 * shortfall == pytest.approx(solver.result().upper_bound)
    assert solver.ask() is not None


@pytest.mark.parametrize("seed", range(20))
def test_a_nodes_first_point_takes_no_digit_from_its_bound(seed):
    rng = np.random.default_rng(seed)
    slopes, heights = rng.normal(size=(12, 5)), rng.normal(size=12)
    solver = volcut.Solver("minimize", np.zeros(5), bounds=[(-1e11, 1e11)] * 5, max_calls=2)

    def answer():
        values = slopes @ solver.ask() + heights
        solver.tell(values.max(), slopes[values.argmax()])

    answer()
    answer()
    solver.set_bounds([(1e3, 1e11)] + [(-1e11, 1e11)] * 4)
    solver.resume(max_calls=3)
    solver.ask()
    solver.certificate()
    before = solver.result()
    answer()
    assert not before.has_point and solver.result().lower_bound >= before.lower_bound


def test_a_bound_gives_way_when_the_first_point_refutes_one_of_its_separating_cuts():
    # The set is x0 >= 1 - 1e-7, and the oracle's first cut is too deep by its tolerance.
    solver = volcut.Solver("minimize", np.zeros(2), bounds=[(0, 9)] * 2, linear=[1, 1], function=False)
    solver.ask()
    solver.tell_outside(1.0, [-1.0, 0.0])
    solver.ask()
    solver.certificate()
    assert solver.result().lower_bound > 1 - 1e-8
    solver.add_cut(volcut.Cut("inside", np.array([1 - 1e-7, 5]), 0.0, np.zeros(2)))
    assert 1 - 1e-6 < solver.result().lower_bound <= 1 - 1e-7
