"""A live solver's problem changes, is maximised, or runs out of time. HiGHS gives the optima."""

import json
import pickle
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from unittest.mock import Mock

import numpy as np
import pytest
from scipy.optimize import LinearConstraint
from scipy.sparse import csr_array
from sums import Sum

from volcut import Cut, Error, Solver, Status, check, maximize, maximize_sum, minimize, minimize_sum

SUM = Sum()


def solved():
    solver = Solver("minimize", parts=8, **SUM.problem)
    return solver, minimize_sum(SUM.parts, solver=solver)


def test_bounds_rows_and_the_linear_term_change_in_turn():
    problem, (solver, root) = Sum(), solved()
    cap = root.x[1] - 0.5
    solver.set_bounds([(-4, cap if j == 1 else 4) for j in range(5)])
    problem.check(minimize_sum(SUM.parts, solver=solver), (1, cap))
    solver.set_bounds(SUM.bounds)
    solver.set_constraints(LinearConstraint(np.eye(5)[2], ub=-1))
    problem.check(minimize_sum(SUM.parts, solver=(solver := pickle.loads(pickle.dumps(solver)))), (2, -1))
    problem.linear = -problem.linear
    solver.set_linear(problem.linear)
    solver.set_constraints(None)
    problem.check(minimize_sum(SUM.parts, solver=solver))


def test_a_pruned_node_has_a_certificate_and_no_point():
    solver, root = solved()
    solver.set_bounds([(3.9, 4)] * 5)
    solver.resume(target_bound=root.fun + 1)
    node = minimize_sum(SUM.parts, solver=solver, certificate=True)
    assert (node.status, node.nfev, node.has_point) == (Status.TARGET_BOUND, 0, False)
    assert repr(node.lower_bound) in check.check(json.loads(node.certificate_json))[0]


def test_a_refused_change_changes_nothing():
    solver, _ = solved()
    before = pickle.dumps(solver)
    for change in (
        lambda: solver.set_bounds([(1, 0)] * 5),
        lambda: solver.set_bounds([(0, 1)] * 4),
        lambda: solver.set_linear([np.nan] * 5),
        lambda: solver.set_constraints(LinearConstraint([[np.inf] * 5], ub=1)),
    ):
        with pytest.raises(Error):
            change()
    assert pickle.dumps(solver) == before


def test_ctrl_c_just_before_a_change_changes_nothing(monkeypatch):
    solver, _ = solved()
    before = pickle.dumps(solver)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr("volcut._problem.definition.Problem.struct", Mock(side_effect=KeyboardInterrupt))
        solver.set_constraints(LinearConstraint(np.eye(5)[2], ub=-1))
    assert pickle.dumps(solver) == before


def test_a_change_keeps_the_rounding_that_a_bound_was_lowered_by():
    solver = Solver("minimize", bounds=[(99, 103)], abs_gap=1e-3)
    while (x := solver.ask()) is not None:
        solver.tell(np.float32(abs(x - 100.1)), np.float32(np.sign(x - 100.1)))
    before = solver.result()
    solver.set_bounds([(99, 102)])
    # The bound is proved again, perhaps with other weights. Nearly all of it is the allowance for float32.
    assert solver.result().fun == before.fun
    assert solver.result().lower_bound == pytest.approx(before.lower_bound, rel=0.01)


def negated(part):
    return lambda x: (-part(x)[0], -part(x)[1], *part(x)[2:])


def test_a_maximisation_mirrors_the_minimisation(capsys):
    low = minimize_sum(SUM.parts, **SUM.problem, batch=2)
    parts = [negated(part) for part in SUM.parts]
    high = maximize_sum(parts, linear=-SUM.linear, bounds=SUM.bounds, batch=2, history=True, disp=True)
    assert (high.fun, high.lower_bound, high.upper_bound) == (-low.fun, -low.fun, -low.lower_bound)
    assert high.history["upper_bound"][-1] == high.upper_bound and np.array_equal(high.solutions, low.solutions)
    lines = capsys.readouterr().err.splitlines()
    assert "upper bound" in lines[1] and float(lines[-2].split()[2]) == pytest.approx(high.upper_bound)


def test_a_maximisation_has_its_own_targets_errors_and_domain():
    def hill(x):
        return (np.log(x[0]) - x[0] + 1e-3, [1 / x[0] - 1], 1e-3) if x[0] > 0 else (-np.inf, None)

    result = maximize(hill, [3], jac=True, bounds=[(-5, 5)], tol=1e-2)
    assert result.success and -1.01 < result.fun <= -1 <= result.upper_bound
    assert maximize(hill, [4], jac=True, bounds=[(-5, 5)], target_value=-1.2).status is Status.TARGET_VALUE
    assert maximize(hill, [4], jac=True, bounds=[(2, 5)], target_bound=0).upper_bound <= 0


def test_a_maximising_solver_keeps_its_sense_in_cuts_and_pickles():
    def answer(solver, x):
        values, normals = SUM.replies(x)
        outside = (np.arange(8) == 0) & (x[0] > -1)
        values, normals = -values, -normals
        values[outside], normals[outside] = x[0] + 1, np.eye(5)[0]
        solver.tell_parts(values, csr_array(normals), outside)

    solver, warm = (Solver("maximize", parts=8, linear=-SUM.linear, bounds=SUM.bounds) for _ in range(2))
    while (x := (solver := pickle.loads(pickle.dumps(solver))).ask()) is not None:
        answer(solver, x)
    assert solver.result().upper_bound == pytest.approx(-SUM.optimum((0, -1)), abs=1e-4)
    assert {cut.kind for cut in solver.cuts()} == {"inside", "outside", "majorant"}
    for cut in solver.cuts():
        warm.add_cut(cut)
    assert warm.ask() is None and warm.result().upper_bound == pytest.approx(solver.result().upper_bound, abs=1e-4)
    with pytest.raises(Error, match="majorant"):
        warm.add_cut(Cut("minorant", np.zeros(5), 0, np.zeros(5)))


@pytest.mark.parametrize("parts", [0, 8])
def test_a_maximisation_is_charged_for_float32_on_its_own_side(parts):
    results = []
    for task, sign in ("minimize", 1), ("maximize", -1):
        solver = Solver(task, bounds=SUM.bounds, parts=parts, abs_gap=1e-3)
        while (x := solver.ask()) is not None:
            values, normals = (np.float32(sign * each) for each in SUM.replies(x))
            if parts:
                solver.add_cut(Cut("inside", x, values[0], normals[0], part=0))
                solver.tell_parts(values[1:], normals[1:], parts=range(1, 8))
                solver.tell_parts(float(values[0]), normals[0].tolist(), errors=1e-5, parts=0)
            else:
                solver.add_cut(Cut("minorant" if sign > 0 else "majorant", x, values.sum(), normals.sum(axis=0)))
                solver.tell(values.sum(), normals.sum(axis=0))
        assert solver.__getstate__()["onward"] > 0
        results.append((solver.result(), [sign * cut.value for cut in solver.cuts()]))
    (low, low_cuts), (high, high_cuts) = results
    assert high.success and (high.fun, high.upper_bound) == (-low.fun, -low.lower_bound) and high_cuts == low_cuts


def test_a_time_limit_ends_a_run_whose_part_hangs_and_a_new_one_lets_it_go_on():
    solver, release = Solver("minimize", parts=8, time_limit=0.05, **SUM.problem), threading.Event()
    with ThreadPoolExecutor(2) as pool:
        parts = [lambda x: release.wait(60) and SUM.parts[0](x), *SUM.parts[1:]]
        result = minimize_sum(parts, solver=solver, executor=pool, overlap=True)
        release.set()
    assert result.status is Status.INTERRUPTED and not result.success
    solver.resume()
    assert solver.ask() is None
    solver.resume(time_limit=None)
    SUM.check(minimize_sum(SUM.parts, solver=solver))
    with pytest.raises(Error, match="time_limit"):
        minimize(lambda x: (0, [0]), [0], jac=True, time_limit=-1)
    with pytest.raises(TypeError, match="'timelimit'.*time_limit"):
        minimize(lambda x: (0, [0]), [0], jac=True, timelimit=1)


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_reaches_the_solver_in_the_midst_of_its_work(threads, ctrl_c, monkeypatch):
    rng, polls = np.random.default_rng(0), []
    rows = LinearConstraint(rng.normal(size=(600, 300)), ub=1)
    solver = Solver("minimize", bounds=[(-9, 9)] * 300, constraints=rows, threads=threads)
    cost = rng.normal(size=300)
    solver.tell(cost @ solver.ask(), cost)

    def clock():
        polls.append(None)
        if len(polls) == 1:
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        return 0

    monkeypatch.setattr("volcut._library.interrupt.monotonic", clock)
    with pytest.raises(KeyboardInterrupt):
        solver.ask()
    assert solver.last_call == 1 and solver.result().status is Status.RUNNING
    while (x := solver.ask()) is not None:
        solver.tell(cost @ x, cost)
    assert solver.result().success
