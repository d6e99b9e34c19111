"""Cuts that are carried from one run to another, with the replies that they came from."""

import importlib
import itertools
import pickle
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import linprog
from sums import Sum

import volcut
from volcut import Error, Solver

PROBLEM = Sum()


def feed(solver, solutions, sign=1):
    """Answers for `PROBLEM` as one function."""
    while (x := solver.ask()) is not None:
        solutions[solver.last_call] = [part(x)[3] for part in PROBLEM.parts]
        solver.tell(sign * PROBLEM.value(x), sign * (PROBLEM.linear + PROBLEM.replies(x)[1].sum(axis=0)))
    return solver


def solved_sum(**options):
    solver = Solver("minimize", parts=8, **PROBLEM.problem, **options)
    return solver, volcut.minimize_sum(PROBLEM.parts, solver=solver)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_average_reaches_back_through_a_warm_start(sign):
    task, solutions = "minimize" if sign > 0 else "maximize", {}
    old = feed(Solver(task, bounds=PROBLEM.bounds), solutions, sign)
    new = Solver(task, old.result().x, bounds=PROBLEM.bounds)
    new.import_cuts(pickle.loads(pickle.dumps(old.export_cuts())))
    new = feed(pickle.loads(pickle.dumps(new)), solutions, sign)
    assert new.result().success and new.last_call - old.last_call == new.result().nit < old.last_call / 4
    assert any(0 < term.call <= old.last_call for term in new.certificate())
    assert PROBLEM.dual_value(new.average(solutions)) == pytest.approx(PROBLEM.optimum(), rel=2e-6)


@pytest.mark.parametrize("batch", [None, 2])
def test_a_sums_solutions_reach_back_into_a_problem_with_fewer_variables(batch):
    """The first run has the last variable fixed at 0, and leaves it out."""

    def narrowed(part, x):
        value, normal, *rest = part(np.r_[x, 0])
        return value, normal[:4], *rest

    old = Solver("minimize", parts=8, linear=PROBLEM.linear[:4], bounds=PROBLEM.bounds[:4], batch=batch)
    start = volcut.minimize_sum([partial(narrowed, part) for part in PROBLEM.parts], solver=old).x
    cuts = old.export_cuts()
    normals = [mix @ PROBLEM.parts[part].slopes for part, mix in zip(cuts.parts, cuts.solutions, strict=True)]
    np.testing.assert_array_equal(cuts.normals.toarray(), np.array(normals)[:, :4])

    new = Solver("minimize", np.r_[start, 0], parts=8, batch=batch, **PROBLEM.problem)
    new.import_cuts(replace(cuts, normals=normals))
    new = pickle.loads(pickle.dumps(new))
    PROBLEM.check(result := volcut.minimize_sum(PROBLEM.parts, solver=new))
    assert any(0 < term.call <= old.last_call for term in new.certificate())
    assert PROBLEM.dual_value(result.solutions) == pytest.approx(PROBLEM.optimum(), rel=2e-6)


def test_an_exported_cut_is_the_reply_that_it_names_without_the_known_terms():
    solver, replies = Solver("minimize", linear=PROBLEM.linear, quadratic=2, bounds=PROBLEM.bounds), {}
    while (x := solver.ask()) is not None:
        value, normal, *_ = PROBLEM.parts[0](x)
        is_outside = x[0] < 1
        value, normal = (1 - x[0], -np.eye(5)[0]) if is_outside else (value, normal)
        (solver.tell_outside if is_outside else solver.tell)(value, normal)
        replies[solver.last_call] = [is_outside, value - normal @ x, *normal]
    cuts = solver.export_cuts()
    assert set(cuts.outside) == {False, True} and set(cuts.parts) == {-1} and not cuts.indices.any()
    rows = np.c_[cuts.outside, cuts.values, cuts.normals.toarray()]
    np.testing.assert_allclose(rows, [replies[call] for call in cuts.calls], atol=1e-12)


@pytest.mark.parametrize(
    ("field", "change", "cause"),
    [
        ("values", lambda values: np.r_[values[:-1], np.nan], "non_finite_value"),
        ("normals", lambda normals: normals * np.inf, "non_finite_normal"),
        ("normals", lambda normals: normals[:, :4], "length_mismatch"),
        ("parts", lambda parts: np.r_[parts[:-1], 8], "index_out_of_range"),
        ("parts", lambda parts: np.r_[parts[:-1], -2], "index_out_of_range"),
        ("calls", lambda calls: np.r_[calls[:-1], -1], "invalid_cut"),
        ("calls", lambda calls: calls[1:], "length_mismatch"),
        ("indices", lambda indices: indices - 1, "invalid_cut"),
        ("solutions", lambda solutions: solutions[1:], "length_mismatch"),
    ],
)
def test_a_bad_table_is_refused_whole(field, change, cause):
    cuts, solver = solved_sum(max_calls=3)[0].export_cuts(), Solver("minimize", parts=8, **PROBLEM.problem)
    with pytest.raises(Error) as caught:
        solver.import_cuts(replace(cuts, **{field: change(getattr(cuts, field))}))
    assert caught.value.cause == cause and not solver.cuts() and solver.last_call == 0


def test_a_table_comes_before_the_first_ask_and_may_be_empty():
    solver = Solver("minimize", bounds=PROBLEM.bounds)
    solver.import_cuts(empty := solver.export_cuts())
    solver.import_cuts(replace(empty, normals=[]))
    with pytest.raises(TypeError, match="export_cuts"):
        solver.import_cuts(solver.cuts())
    assert solver.ask() is not None and solver.last_call == 1
    with pytest.raises(Error, match="before the first"):
        solver.import_cuts(empty)


def test_relax_and_cut_meets_the_program_with_every_subtour_row(monkeypatch, capsys):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "examples")
    example = importlib.import_module("relax_and_cut")
    monkeypatch.setattr(example, "CALLS_A_ROUND", 6)
    bound, flow, _ = example.relax_and_cut(costs := example.random_costs(13))
    rounds = np.array([line.split()[2:5:2] for line in capsys.readouterr().out.splitlines()], int)
    assert rounds[1:].any(axis=0).all(), "later rounds both add and drop multipliers"

    tails, heads = np.nonzero(costs < np.inf)
    subsets = np.array(list(itertools.product([False, True], repeat=13))[1:4096])
    leaving, degrees = 1.0 * (subsets[:, tails] & ~subsets[:, heads]), np.r_[np.eye(13)[:, tails], np.eye(13)[:, heads]]
    optimum = linprog(costs[tails, heads], -leaving, -np.ones(4095), degrees, np.ones(26)).fun
    assert optimum * (1 - 1e-4) <= bound <= optimum + 1e-9
    assert (leaving @ flow[tails, heads]).min() >= 1 - 1e-3 and costs[tails, heads] @ flow[
        tails, heads
    ] == pytest.approx(optimum, rel=1e-3)
