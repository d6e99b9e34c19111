import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.optimize import LinearConstraint

from volcut import Cut, Error, Solver, Status

BOX = [(-4, 4)] * 3


def finish(solver, target=(1.1, 2.3, -3.2)):
    replies = []
    while (x := solver.ask()) is not None:
        replies.append((x, (x - target) @ (x - target), 2 * (x - target)))
        solver.tell(*replies[-1][1:])
    return replies


def test_the_certificate_proves_the_bound_in_the_callers_rows():
    rows, lower, upper = np.eye(3), [0.5, -1, -2], [0.5, 1, 3]
    constraints = [LinearConstraint(rows[:1], lower[:1], upper[:1]), LinearConstraint(rows[1:], lower[1:], upper[1:])]
    solver = Solver("minimize", bounds=BOX, constraints=constraints)
    replies = finish(solver)
    constant, slope, total = 0, np.zeros(3), 0
    for term in solver.certificate():
        if term.source == "objective":
            x, value, normal = replies[term.call - 1]
            offset, total = value - normal @ x, total + term.weight
        elif term.source == "lower":
            offset, normal = lower[term.index], -rows[term.index]
        else:
            offset, normal = -upper[term.index], rows[term.index]
        constant, slope = constant + term.weight * offset, slope + term.weight * normal
    bound = (constant - 4 * np.abs(slope).sum()) / total
    assert bound == pytest.approx(solver.result().lower_bound, abs=1e-9)
    assert bound == pytest.approx(0.6**2 + 1.3**2 + 1.2**2, abs=1e-5)


def test_resume_keeps_the_limits_that_it_does_not_name():
    solver = Solver("minimize", bounds=BOX, max_calls=3, abs_gap=1e-10)
    assert len(finish(solver)) == 3 and solver.result().status is Status.CALL_LIMIT
    with pytest.raises(TypeError, match="max_rows"):
        solver.resume(max_rows=100)
    with pytest.raises(Error, match="abs_gap"):
        solver.resume(abs_gap=-1)
    solver.resume(max_calls=10_000)
    finish(solver)
    assert solver.result().success and solver.result().gap <= 1e-10


def test_pickled_cuts_start_a_run_warm():
    cold, warm = Solver("minimize", bounds=BOX), Solver("minimize", bounds=BOX)
    calls = len(finish(cold))
    for cut in pickle.loads(pickle.dumps(cold.cuts())):
        warm.add_cut(cut)
    assert len(finish(warm)) < calls / 2 and warm.result().success


def test_a_cut_pickled_by_the_first_release_still_opens():
    stored = (
        b"ccopy_reg\n_reconstructor\n(cvolcut\nCut\nc__builtin__\nobject\nNtR"
        b"(dVkind\nVoutside\nsVpoint\n(lF1.0\nasVvalue\nF0.5\nsVnormal\n(lF-2.0\nasb."
    )
    cut = pickle.loads(stored)
    assert (cut.kind, cut.point, cut.value, cut.normal, cut.error) == ("outside", [1.0], 0.5, [-2.0], 0)
    solver = Solver("minimize", bounds=[(0, 1)])
    solver.add_cut(cut)
    assert solver.ask() is None and solver.result().status is Status.INFEASIBLE
    assert b"cvolcut\nCut\n" in pickle.dumps(cut, protocol=0)


def test_an_added_cut_binds():
    solver = Solver("minimize", bounds=BOX)
    solver.add_cut(Cut("outside", [0, 0, 0], 5, [1, 0, 0]))
    finish(solver)
    assert solver.result().status is Status.INFEASIBLE


def test_a_refused_reply_can_be_repeated():
    solver = Solver("minimize", bounds=BOX)
    with pytest.raises(Error) as caught:
        solver.tell(0, [1, 1, 1])
    assert caught.value.cause == "nothing_asked"
    x = solver.ask()
    with pytest.raises(Error, match="index 1"):
        solver.tell(0, [1, np.inf, 1])
    with pytest.raises(TypeError):
        solver.tell(normal=[1, 1, 1])
    assert np.array_equal(solver.ask(), x)
    finish(solver)
    assert solver.result().success


def test_later_changes_to_a_constraint_do_not_reach_the_solver():
    constraint = LinearConstraint(np.eye(3), ub=0)
    solver = Solver("minimize", bounds=BOX, constraints=constraint)
    constraint.A[:] = np.nan
    finish(solver)
    assert solver.result().fun == pytest.approx(1.1**2 + 2.3**2, abs=1e-4)


def test_solvers_on_threads_are_independent():
    solvers = [Solver("minimize", bounds=BOX) for _ in range(4)]
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(finish, solvers, range(4)))
    for target, solver in enumerate(solvers):
        assert solver.result().x == pytest.approx([target] * 3, abs=1e-2)
