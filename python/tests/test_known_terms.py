"""Known linear and quadratic terms, and separation oracles that give several cuts."""

import pickle
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, linprog
from scipy.optimize import minimize as scipy_minimize
from sums import Sum
from test_checkpoints import sample

import volcut
from volcut import Cut, Error, Solver, Status

RNG = np.random.default_rng(0)
COST, CENTRE, ROWS = RNG.normal(size=6), 3 * RNG.normal(size=6), RNG.normal(size=(40, 6))
UNEVEN, BOX = np.array([2, 0.5, 0, 1, 0, 3]), [(-4, 4)] * 6
SENSES = pytest.mark.parametrize("sign", [1, -1])
DRIVERS = {1: volcut.minimize, -1: volcut.maximize}


def distance(x, sign=1):
    return sign * abs(x - CENTRE).sum(), sign * np.sign(x - CENTRE)


def least(linear, quadratic, weight=1, radius=4):
    """Of the known terms and weight * distance on a cube. Each variable ends at a kink, a bound or a vertex."""
    curvature = np.broadcast_to(quadratic, 6)
    vertices = [-(linear + side) / np.where(curvature, curvature, 1) for side in (-weight, weight)]
    x = np.clip([CENTRE, *vertices, np.full(6, -1e9), np.full(6, 1e9)], -radius, radius)
    return (linear * x + curvature * x**2 / 2 + weight * abs(x - CENTRE)).min(axis=0).sum()


def refusals(x, rows=ROWS):
    """Of rows @ x <= 1, the deepest first."""
    return [(rows[k] @ x - 1, rows[k]) for k in np.argsort(-rows @ x) if rows[k] @ x > 1 + 1e-9]


def assert_brackets(result, optimum, sign=1):
    bound = result.lower_bound if sign > 0 else -result.upper_bound
    assert result.status is Status.SOLVED and bound - 1e-8 <= optimum <= sign * result.fun + 1e-7
    assert sign * result.fun - bound <= 1e-6 * max(1, abs(optimum))


def finish(solver, parts=0):
    while (x := solver.ask()) is not None:
        if parts:
            solver.tell_parts(abs(x - CENTRE), np.diag(np.sign(x - CENTRE)))
        else:
            solver.tell(*distance(x))
    return solver.result()


@SENSES
@pytest.mark.parametrize("quadratic", [None, 0.3, UNEVEN])
@pytest.mark.parametrize("weight", [0, 1])
def test_known_terms_count_with_a_function_and_without(sign, quadratic, weight):
    fun, q = partial(distance, sign=sign) if weight else None, 0 if quadratic is None else quadratic
    result = DRIVERS[sign](fun, jac=True, linear=sign * COST, quadratic=quadratic, bounds=BOX)
    assert_brackets(result, least(COST, q, weight), sign)
    x = result.x
    assert sign * result.fun == pytest.approx(COST @ x + (q * x) @ x / 2 + weight * distance(x)[0], abs=1e-12)
    assert (result.nfev > 0) == weight


@SENSES
def test_a_positive_quadratic_term_proves_a_bound_with_no_box(sign):
    result = DRIVERS[sign](partial(distance, sign=sign), jac=True, linear=sign * COST, quadratic=1e-4)
    assert_brackets(result, least(COST, 1e-4, radius=np.inf), sign)


def test_a_quadratic_term_for_each_variable_says_how_many_there_are():
    assert_brackets(volcut.minimize(distance, jac=True, quadratic=UNEVEN + 1), least(0, UNEVEN + 1, radius=np.inf))


@SENSES
def test_several_cuts_reach_the_linear_program_in_fewer_calls(sign):
    one, several = (
        DRIVERS[sign](linear=sign * COST, bounds=BOX, separate=lambda x, most=most: refusals(x)[:most])
        for most in (1, None)
    )
    for result in one, several:
        assert_brackets(result, linprog(COST, ROWS, np.ones(40), bounds=BOX).fun, sign)
        assert not refusals(result.x)
    assert several.nit < one.nit


def test_the_weights_of_several_cuts_are_the_linear_programs_duals():
    solver, rows = Solver("minimize", linear=COST, bounds=BOX, function=False), {}
    while (x := solver.ask()) is not None:
        if not (cuts := refusals(x)):
            solver.tell()
        for index, cut in enumerate(cuts):
            rows[solver.last_call, index] = (cut[1] == ROWS).all(axis=1)
            solver.add_cut(Cut("outside", x, *cut)) if index else solver.tell_outside(*cut)
    duals = -linprog(COST, ROWS, np.ones(40), bounds=BOX).ineqlin.marginals
    assert solver.average(lambda term: rows[term.call, term.index]) == pytest.approx(duals, abs=1e-5)


@pytest.mark.parametrize(("most", "status"), [(None, "UNBOUNDED"), (1e7, "SOLVED")])
def test_a_variable_with_no_cost_is_followed_out_of_the_first_region(most, status):
    """x[1] can rise only with x[0]."""
    rows = np.array([[-1, 50], *([[1 / most, 0]] if most else [])])
    result = volcut.minimize(linear=[0, -1], bounds=Bounds(0, np.inf), separate=partial(refusals, rows=rows))
    assert result.status.name.startswith(status) and (not most or result.fun == pytest.approx(-most / 50))


def test_cuts_that_leave_nothing_prove_it():
    result = volcut.minimize(
        linear=[1], bounds=[(-9, 9)], separate=lambda x: refusals(x - 5, np.eye(1) * -1) or (x + 1, [1])
    )
    assert result.status is Status.INFEASIBLE


def by_slsqp(problem, quadratic, constraints):
    """The optimum of a `Sum`'s extensive form, which has a further variable for each part."""
    count, pieces = len(problem.parts), problem.parts[0].offsets.size
    rows = np.hstack([np.vstack([part.slopes for part in problem.parts]), -np.repeat(np.eye(count), pieces, axis=0)])
    above = LinearConstraint(rows, ub=-np.concatenate([part.offsets for part in problem.parts]))
    cost, curvature = np.r_[problem.linear, np.ones(count)], np.r_[quadratic, np.zeros(count)]
    found = scipy_minimize(
        lambda y: (cost @ y + curvature @ y**2 / 2, cost + curvature * y),
        np.r_[np.zeros(6), np.full(count, 9)],
        jac=True,
        method="SLSQP",
        bounds=problem.bounds + [(None, None)] * count,
        constraints=[above, NonlinearConstraint(lambda y: constraints(y[:6]), -np.inf, 0)],
        tol=1e-10,
    )
    assert found.success
    return found.fun


@pytest.mark.parametrize("workers", [0, 2])
@pytest.mark.parametrize(("has_oracle", "has_ball"), [(False, False), (True, False), (False, True), (True, True)])
def test_a_sum_takes_a_quadratic_term_and_constraints_of_any_kind(workers, has_oracle, has_ball):
    problem, seen, rows = Sum(count=4, n=6, pieces=5), [], 2.5 * ROWS * has_oracle
    squared_radius = 0.09 if has_ball else 1e3
    ball = NonlinearConstraint(lambda x: x @ x, -np.inf, squared_radius, jac=lambda x: 2 * x)
    with ThreadPoolExecutor(2) as pool:
        result = volcut.minimize_sum(
            [lambda x, part=part: seen.append(x.copy()) or part(x) for part in problem.parts],
            quadratic=UNEVEN,
            separate=partial(refusals, rows=rows) if has_oracle else None,
            constraints=[ball] * has_ball,
            executor=pool if workers else None,
            **problem.problem,
        )

    def excess(x):
        return np.r_[rows @ x - 1, x @ x - squared_radius]

    assert_brackets(result, by_slsqp(problem, UNEVEN, excess))
    assert max(excess(x).max() for x in seen) <= 1e-9
    assert (excess(result.x).max() > -1e-3) == (has_oracle or has_ball)


@SENSES
@pytest.mark.parametrize("workers", [0, 2])
def test_a_parts_minorant_bounds_the_sum_after_one_call(sign, workers):
    def shortfall(demand, x):
        floor = Cut("minorant" if sign > 0 else "majorant", [0], 0, [0])
        return [floor, (sign * 2 * max(demand - x[0], 0), [sign * -2 * (demand > x[0])])]

    solve = partial(volcut.minimize_sum if sign > 0 else volcut.maximize_sum, [partial(shortfall, d) for d in (3, 5)])
    with ThreadPoolExecutor(2) as pool:
        problem = {"x0": [0], "linear": [sign], "bounds": [(0, 1e4)], "executor": pool if workers else None}
        early, result = solve(max_calls=1, **problem), solve(**problem)
    assert (early.lower_bound if sign > 0 else -early.upper_bound) == pytest.approx(5, abs=1e-4)
    assert_brackets(result, 5, sign)


@pytest.mark.parametrize("parts", [0, 6])
def test_a_solver_that_began_with_no_terms_takes_and_loses_them_through_pickles(parts):
    solver = Solver("minimize", bounds=BOX, parts=parts)
    assert_brackets(finish(solver, parts), least(0, 0), 1)
    for linear, quadratic in (COST, None), (3 * COST, UNEVEN), (None, 2.0), (None, None):
        solver.set_linear(linear)
        solver.set_quadratic(quadratic)
        solver.ask()
        solver = pickle.loads(pickle.dumps(solver))
        assert_brackets(finish(solver, parts), least(*(0 if term is None else term for term in (linear, quadratic))))


def separate_to_the_end(solver):
    while (x := solver.ask()) is not None:
        solver.tell_outside(*cuts[0]) if (cuts := refusals(x)) else solver.tell()
    return solver.result()


@SENSES
def test_a_pickle_keeps_that_there_is_no_function(sign):
    task = "minimize" if sign > 0 else "maximize"
    solver = Solver(task, linear=sign * COST, bounds=BOX, function=False, max_calls=3)
    assert separate_to_the_end(solver).status is Status.CALL_LIMIT
    solver = pickle.loads(pickle.dumps(solver))
    solver.resume(max_calls=1000)
    assert_brackets(separate_to_the_end(solver), linprog(COST, ROWS, np.ones(40), bounds=BOX).fun, sign)


def test_pickles_with_known_terms_still_open():
    """The sample is never to be written again. Each solver has answered two calls, or imported their cuts."""
    solvers = sample("known_terms_format_2")
    assert solvers["sum"].result().nit == solvers["function"].result().nit == 2
    assert_brackets(finish(solvers["sum"], parts=6), least(COST, UNEVEN))
    assert_brackets(finish(solvers["function"]), least(COST, UNEVEN))
    assert_brackets(separate_to_the_end(solvers["no function"]), linprog(COST, ROWS, np.ones(40), bounds=BOX).fun)
    assert solvers["imported"].last_call == 2 and len(solvers["imported"].cuts()) == 2
    assert_brackets(finish(solvers["imported"]), least(0, 0))


@pytest.mark.parametrize(
    ("terms", "cause"),
    [
        ({"quadratic": -1}, "invalid_quadratic"),
        ({"quadratic": [1, 1, np.nan, 1, 1, 1]}, "invalid_quadratic"),
        ({"quadratic": np.inf}, "invalid_quadratic"),
        ({"quadratic": [1, 1]}, "length_mismatch"),
        ({"quadratic": np.eye(6)}, "length_mismatch"),
        ({"linear": [np.inf] * 6}, "invalid_linear"),
        ({"linear": [1, 1]}, "length_mismatch"),
    ],
)
def test_a_bad_term_is_refused_and_changes_nothing(terms, cause):
    solver, ((name, term),) = Solver("minimize", bounds=BOX, linear=COST, quadratic=UNEVEN), terms.items()
    for attempt in partial(volcut.minimize, bounds=BOX, **terms), partial(getattr(solver, f"set_{name}"), term):
        with pytest.raises(Error, match=name) as caught:
            attempt()
        assert caught.value.cause == cause
    assert_brackets(finish(solver), least(COST, UNEVEN))


@pytest.mark.parametrize(
    ("attempt", "error", "words"),
    [
        (lambda: volcut.minimize(bounds=BOX), TypeError, "no objective"),
        (lambda: volcut.minimize(quadratic=1), Error, "x0"),
        (lambda: volcut.minimize(quadratic=np.eye(3)), Error, r"shape \(3, 3\), not \(3,\)"),
        (lambda: volcut.minimize(linear=COST, separate=lambda x: [(1, COST), 1, 2]), TypeError, "list of those pairs"),
        (lambda: volcut.minimize(linear=COST, separate=lambda x: [(1, COST), (1, [1])]), Error, "normal"),
        (lambda: Solver("find_point", bounds=BOX, quadratic=1), Error, "no objective"),
        (lambda: Solver("saddle", bounds=BOX).set_linear(COST), Error, "no objective"),
        (lambda: Solver("minimize", bounds=BOX, parts=2, function=False), Error, "no parts"),
        (lambda: Solver("minimize", linear=COST, function=False).tell(1.0, COST), Error, "no function"),
    ],
)
def test_a_problem_that_makes_no_sense_is_refused(attempt, error, words):
    with pytest.raises(error, match=words):
        attempt()


def after_running_away(solver, answer, linear):
    """The result once an unbounded run has been given that linear term and x @ x / 2."""
    for status in Status.UNBOUNDED, Status.SOLVED:
        while (x := solver.ask()) is not None:
            answer(x)
        result = solver.result()
        assert result.status is status and not result.disagreement
        solver.set_linear(linear)
        solver.set_quadratic(1)
    return result


@pytest.mark.parametrize("seed", range(8))
def test_the_rounding_of_a_sums_far_totals_is_not_taken_for_noise(seed):
    slope, first, second = np.random.default_rng(seed).normal(size=(3, 2)) * [[seed % 2], [3], [300]]
    solver = Solver("minimize", parts=1, linear=first)
    result = after_running_away(solver, lambda x: solver.tell_parts(slope @ x - 9.4, slope), second)
    assert_brackets(result, -9.4 - (slope + second) @ (slope + second) / 2)


def test_a_far_cut_proves_no_more_than_its_cancelled_terms_allow():
    """The function is max(-100 x, -x), with the rounding of the larger term."""
    solver = Solver("minimize", [-1])
    result = after_running_away(
        solver, lambda x: solver.tell(max(-100 * x, -x) + 2e-14 * abs(x), -1 - 99 * (x < 0)), None
    )
    assert_brackets(result, -0.5)


def test_the_record_of_a_run_with_no_function_is_foreign_to_one_that_has():
    """Its cuts say that the function is 0."""
    stored = Solver("minimize", linear=COST, bounds=BOX).__getstate__()
    stored["record"] = Solver("minimize", linear=COST, bounds=BOX, function=False).__getstate__()["record"]
    with pytest.raises(pickle.UnpicklingError, match="another problem"):
        Solver.__new__(Solver).__setstate__(stored)


@pytest.mark.parametrize("seed", range(10))
def test_a_capped_working_set_proves_its_bound_with_the_exact_linear_term(seed):
    # The slopes and the term do not add up exactly, and the rest of that sum would count across the huge box.
    rng = np.random.default_rng(seed)
    rows, centre, cost = 300 * rng.normal(size=(6, 3)), rng.normal(size=3), np.r_[rng.normal(size=3) / 3, np.ones(5)]

    def fun(x):
        misses = rows @ (x[:3] - centre)
        return abs(misses).sum(), np.r_[np.sign(misses) @ rows, np.zeros(5)]

    bounds = [(-1e10, 1e10)] * 3 + [(0, 1)] * 5
    result = volcut.minimize(fun, np.zeros(8), jac=True, bounds=bounds, linear=cost, max_working_set=6, tol=1e-8)
    assert result.success and result.lower_bound <= cost[:3] @ centre <= result.fun + 1e-12
