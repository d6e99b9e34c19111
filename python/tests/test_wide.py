"""Many variables: the workspace that grows by itself, and rows that stay sparse."""

import copy
import pickle
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
import scipy.sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, linprog

import volcut
from volcut import Status
from volcut._solver import engine

N, MOVING = 10_001, 6
BOX = Bounds(np.zeros(N), 1)
TARGET = np.where(np.arange(N) < MOVING, 0.5, 0)


def distance(x):
    offset = x - TARGET[: x.size]
    return np.abs(offset).sum(), np.where(offset < 0, -1.0, 1.0)


def share(part, x):
    """The distance in every second variable."""
    mine = np.arange(N) % 2 == part
    return np.abs(x - TARGET) @ mine, distance(x)[1] * mine


def finish(solver, oracle=distance):
    while (x := solver.ask()) is not None:
        solver.tell(*oracle(x))
        assert solver.result().status != Status.WORKING_SET_LIMIT
    return solver.result()


def assert_solved(result):
    assert result.status == Status.SOLVED and result.lower_bound <= 0 <= result.fun <= 1e-6


def bowl(x):
    """It takes dozens of calls, whose cuts outgrow the first workspace."""
    offset = x - np.where(np.arange(N) < MOVING, np.arange(N) / 7, -1)
    return (np.abs(offset) ** 1.5).sum() - (N - MOVING), 1.5 * np.sign(offset) * np.abs(offset) ** 0.5


def refuse_memory(size):
    raise MemoryError


def test_no_option_is_needed():
    result = volcut.minimize(distance, jac=True, bounds=[(0, 1)] * N)
    assert_solved(result)
    assert MOVING <= result.working_set < 100


@pytest.mark.parametrize("parts", [0, 2])
def test_the_first_workspace_of_a_wide_run_is_modest(monkeypatch, parts):
    def refuse(size):
        raise MemoryError(size)

    monkeypatch.setattr(engine, "workspace", refuse)
    with pytest.raises(MemoryError) as refusal:
        volcut.Solver("minimize", np.zeros(200_000), parts=parts, part_memory=10**7)
    assert refusal.value.args[0] < 2000 * 200_000


def test_up_to_ten_thousand_variables_start_in_the_middle():
    assert (volcut.Solver("minimize", bounds=[(0, 1)] * 1500).ask() == 0.5).all()


def test_a_sparse_solution_needs_no_dense_matrix_even_from_the_middle():
    solver = volcut.Solver("minimize", bounds=[(0, 1)] * 5000)
    assert_solved(finish(solver))
    assert solver._engine._workspace.size < 5000**2


@pytest.mark.parametrize(
    "problem",
    [
        {"x0": np.broadcast_to(0.0, 10**12)},
        {"x0": range(10**12)},
        {"bounds": np.broadcast_to([0.0, 1.0], (10**12, 2))},
        {"bounds": Bounds(np.broadcast_to(0.0, 10**7 + 1), 1)},
    ],
)
def test_too_many_variables_are_refused_before_any_copy(problem):
    tracemalloc.start()
    try:
        with pytest.raises(volcut.Error, match="at most 10,000,000") as refusal:
            volcut.minimize(distance, jac=True, **problem)
        assert refusal.value.cause == "dimension" and tracemalloc.get_traced_memory()[1] < 10**6
    finally:
        tracemalloc.stop()


def test_minimize_grows():
    seen = set()
    result = volcut.minimize(
        bowl, jac=True, bounds=BOX, callback=lambda intermediate_result: seen.add(intermediate_result.status)
    )
    assert_solved(result)
    assert seen == {Status.RUNNING, Status.SOLVED}


@pytest.mark.parametrize("threads", [0, 2])
def test_a_wide_sum_needs_no_option(threads):
    with ThreadPoolExecutor(2) as pool:
        parts = [partial(share, part) for part in range(2)]
        settings = {"executor": pool if threads else None, "wait_for": 0.5, "part_memory": 10**7}
        assert_solved(volcut.minimize_sum(parts, bounds=BOX, **settings))


def test_the_workspace_of_a_sum_grows_until_its_master_fits():
    n = 300
    rows = LinearConstraint(np.random.default_rng(0).uniform(1, 2, (n, n)), ub=n)
    solver = volcut.Solver("minimize", np.ones(n), bounds=[(0, 4)] * n, constraints=rows, parts=n, part_memory=200 * n)
    first = solver._engine._workspace.size
    while (x := solver.ask()) is not None:
        solver.tell_parts(np.abs(x - 0.5), scipy.sparse.diags(np.sign(x - 0.5)).tocsr())
    assert_solved(solver.result())
    assert first < solver.result().workspace_used <= solver._engine._workspace.size < 4 * solver.result().workspace_used


def test_no_cut_of_a_warm_start_makes_way():
    rng, solver = np.random.default_rng(1), volcut.Solver("minimize", bounds=[(-1, 1)] * 900, parts=30)
    for k in range(900):
        part = k % 30 if k % 3 else None
        solver.add_cut(volcut.Cut("minorant", np.zeros(900), -1.0, rng.normal(size=900), part=part))
    assert len(solver.cuts()) == len(copy.copy(solver).cuts()) == 900


def test_a_pickle_grows_and_keeps_every_cut():
    solver = volcut.Solver("minimize", bounds=BOX)
    solver.tell(*bowl(solver.ask()))
    solver = pickle.loads(pickle.dumps(solver))
    assert_solved(finish(solver, bowl))
    assert len(copy.copy(solver).cuts()) == len(solver.cuts()) == solver.result().nit


def test_a_memory_error_loses_nothing(monkeypatch):
    expected = finish(volcut.Solver("minimize", bounds=BOX), bowl)
    solver, stopped = (volcut.Solver("minimize", bounds=BOX) for _ in range(2))
    with monkeypatch.context() as patch:
        for each in solver, stopped:
            each.tell(*bowl(each.ask()))
        patch.setattr(engine, "workspace", refuse_memory)
        for each in solver, stopped:
            with pytest.raises(MemoryError):
                finish(each, bowl)
    assert solver.result().status == Status.RUNNING and solver.result().fun < 0.5 * MOVING
    assert_solved(finish(copy.copy(solver), bowl))
    result = finish(solver, bowl)
    assert (result.nit, result.fun) == (expected.nit, expected.fun)

    stopped.stop()
    assert stopped.ask() is None and stopped.result().status == Status.STOPPED
    stopped.resume()
    assert_solved(finish(stopped, bowl))


@pytest.mark.parametrize("restore", [lambda solver: solver, copy.copy])
@pytest.mark.parametrize("cap", [0, 20])
def test_the_callers_cap_holds_until_it_is_raised(restore, cap):
    solver = volcut.Solver("minimize", bounds=BOX, max_working_set=2)
    while (x := solver.ask()) is not None:
        solver.tell(*distance(x))
    solver = restore(solver)
    result = solver.result()
    assert result.status == Status.WORKING_SET_LIMIT and not result.success and result.lower_bound <= 0
    for wrong in 1, 10_001:
        with pytest.raises(volcut.Error, match="max_working_set"):
            solver.resume(max_working_set=wrong)
    assert solver.ask() is None
    solver.resume(max_working_set=cap)
    assert_solved(finish(solver))


def test_the_cap_stays_within_max_rows():
    result = volcut.minimize(distance, jac=True, bounds=BOX, max_rows=14)
    assert result.status == Status.WORKING_SET_LIMIT and result.working_set == 3
    with pytest.raises(volcut.Error, match="max_rows"):
        volcut.Solver("minimize", bounds=BOX, max_rows=14, max_working_set=4)


@pytest.mark.parametrize("n, keep_feasible", [(N, False), (600, True)])
def test_sparse_constraints_stay_sparse(n, keep_feasible):
    """Each pair of neighbours adds up to 3/4 at most, which costs 1/4 for each of three pairs."""
    neighbours = scipy.sparse.diags([1.0, 1.0], [0, 1], shape=(n - 1, n))
    slopes = scipy.sparse.identity(n)
    problem = {"bounds": [(0, 1)] * n, "max_working_set": 16}
    constraints = [
        LinearConstraint(neighbours, ub=0.75, keep_feasible=keep_feasible),
        NonlinearConstraint(lambda x: x, -np.inf, 0.45, jac=lambda x: slopes),
    ]
    tracemalloc.start()
    try:
        result = volcut.minimize(distance, jac=True, constraints=constraints, **problem)
        copy.copy(volcut.Solver("minimize", constraints=LinearConstraint(neighbours, ub=0.75), **problem))
        assert tracemalloc.get_traced_memory()[1] < neighbours.shape[0] * n * 8
    finally:
        tracemalloc.stop()
    assert result.success and result.lower_bound <= 0.75 and abs(result.fun - 0.75) <= 1e-6
    assert (neighbours @ result.x).max() <= 0.75 + (0 if keep_feasible else 1e-9) and result.x.max() <= 0.45


@pytest.mark.parametrize("restore", [lambda solver: solver, copy.copy])
def test_sparse_and_dense_rows_agree_with_a_linear_program(restore):
    rng = np.random.default_rng(3)
    rows, cost = rng.normal(size=(7, 9)) * (rng.random((7, 9)) < 0.4), rng.normal(size=9)
    lower = np.array([-np.inf, -0.1, 0.1, -np.inf, -0.2, -0.1, -0.3])
    upper = np.array([0.1, np.inf, 0.1, np.inf, 0.2, 0.1, 0.1])
    # Every entry comes as two halves, with the columns out of order.
    halves = np.tile(rows[:5, ::-1] / 2, 2).ravel(), np.tile(np.arange(9)[::-1], 10), 18 * np.arange(6)
    constraints = [
        LinearConstraint(scipy.sparse.csr_matrix(halves, shape=(5, 9)), lower[:5], upper[:5]),
        LinearConstraint(rows[5:], lower[5:], upper[5:]),
    ]
    solver = restore(volcut.Solver("minimize", bounds=[(-1, 1)] * 9, constraints=constraints))
    while (x := solver.ask()) is not None:
        solver.tell(cost @ x, cost)
    optimum = linprog(cost, np.vstack([rows, -rows]), np.minimum(np.append(upper, -lower), 99), bounds=(-1, 1)).fun
    assert solver.result().success and solver.result().fun == pytest.approx(optimum, abs=1e-5)

    slope, constant = cost.copy(), 0
    for term in solver.certificate():
        if term.source != "objective":
            sign, side = (-1, lower) if term.source == "lower" else (1, upper)
            slope += sign * term.weight * rows[term.index]
            constant -= sign * term.weight * side[term.index]
    assert constant - np.abs(slope).sum() == pytest.approx(optimum, abs=1e-5)


@pytest.mark.parametrize("fault", [np.nan, np.inf, -np.inf])
def test_a_bad_sparse_entry_names_its_row(fault):
    rows = scipy.sparse.coo_array(([1.0, 5.0, fault], ([0, 2, 2], [1, 0, 1])), shape=(4, 2))
    with pytest.raises(volcut.Error) as refusal:
        volcut.Solver("minimize", [0, 0], constraints=LinearConstraint(rows, 0, 1))
    assert (refusal.value.cause, refusal.value.index) == ("invalid_inequality", 2)
