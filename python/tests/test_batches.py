"""Sums whose parts are asked in batches, and the solutions behind their cuts."""

import os
import pickle
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial

import numpy as np
import pytest
import scipy.sparse
from sums import Counting, Sum

from volcut import Cut, Error, Solver, Status, minimize_sum

SUM = Sum(count=64, n=6)


def answer(solver, x, problem=SUM):
    parts = solver.wanted_parts()
    solver.tell_parts(*(each[parts] for each in problem.replies(x)), parts=parts)
    return parts


def solve(solver):
    while (x := solver.ask()) is not None:
        answer(solver, x)
    return solver.result()


def new(**options):
    return Solver("minimize", parts=64, **SUM.problem, **options)


def check(result):
    SUM.check(result)
    assert SUM.dual_value(result.solutions) == pytest.approx(result.lower_bound, abs=1e-9)
    assert np.array_equal(result.best_solutions, [part(result.x)[3] for part in SUM.parts])


@pytest.mark.parametrize("batch", ["auto", 4])
def test_one_loop_serves_both_and_batches_take_fewer_replies(batch):
    whole, batched = solve(new()), solve(new(batch=batch))
    SUM.check(whole), SUM.check(batched)
    assert whole.part_replies == 64 * whole.nit and batched.nit == batched.part_replies // 64
    assert batched.part_replies < 0.8 * whole.part_replies


def test_no_part_answers_twice_at_a_point_and_every_value_is_a_whole_sum():
    solver, asked = new(batch=5), Counter()
    while (x := solver.ask()) is not None:
        asked.update((x.tobytes(), part) for part in answer(solver, x))
        result = solver.result()
        assert result.fun == pytest.approx(SUM.value(result.x), abs=1e-10)
        assert all((result.x.tobytes(), part) in asked for part in range(64))
    assert set(asked.values()) == {1}


def test_a_loop_may_answer_more_than_is_wanted():
    solver = new(batch=3)
    while (x := solver.ask()) is not None:
        solver.tell_parts(*SUM.replies(x))
    SUM.check(solver.result())


def test_the_limit_on_calls_is_in_passes_and_leaves_room_to_value_the_centre():
    solver = new(batch=8, max_calls=3, x0=np.full(6, 3))
    first = answer(solver, solver.ask()).size, solver.result().fun
    result = solve(solver)
    assert (result.status, result.nit, result.part_replies, first[0]) == (Status.CALL_LIMIT, 3, 192, 64)
    assert result.fun < first[1] and solver.last_call > 3
    solver.resume(max_calls=100)
    SUM.check(solve(solver))


def test_a_copy_asks_what_the_original_does():
    solver = new(batch=6)
    while (x := solver.ask()) is not None:
        copy = pickle.loads(pickle.dumps(solver))
        assert np.array_equal(copy.wanted_parts(), solver.wanted_parts())
        answer(solver, x), answer(copy, x)
        ours, theirs = solver.ask(), copy.ask()
        assert (ours is None) == (theirs is None) and (ours is None or np.allclose(ours, theirs))
        assert copy.result().part_replies == solver.result().part_replies


def test_one_separating_cut_ends_the_work_at_a_point():
    solver = new(batch=8)
    answer(solver, solver.ask())
    x, part = solver.ask(), solver.wanted_parts()[0]
    solver.tell_parts(0.5, np.sign(x), outside=True, parts=part)
    assert not solver.wanted_parts().size
    assert (solver.ask() - x) @ np.sign(x) <= -0.5 + 1e-9 and solver.last_call == 3


@pytest.mark.parametrize("threads", [0, 3])
def test_feasibility_cuts(threads):
    def capped(j, part, x):
        return Cut("outside", x, x[j] + 0.5, np.eye(6)[j]) if x[j] > -0.5 + 1e-12 else part(x)

    parts = [partial(capped, k // 20, part) if k % 20 == 7 else part for k, part in enumerate(SUM.parts)]
    with ThreadPoolExecutor(3) as pool:
        result = minimize_sum(parts, **SUM.problem, batch=6, executor=pool if threads else None)
    SUM.check(result, *((j, -0.5) for j in range(3)))


def test_only_inexact_parts_are_asked_again_and_they_are_told_what_would_do():
    asked = Counter()

    def part(k, x, allowed):
        asked[x.tobytes(), k] += 1
        value, slope, _, solution = SUM.parts[k](x)
        error = 0.0 if k % 8 else min(allowed, 1.0) if asked[x.tobytes(), k] > 1 else 0.01
        return value - error, slope, error, solution

    result = minimize_sum([partial(part, k) for k in range(64)], **SUM.problem, batch=8, inexact=True)
    assert result.status == Status.SOLVED and result.lower_bound <= SUM.optimum() <= result.fun + 1e-9
    assert {k for (_, k), count in asked.items() if count > 1} == set(range(0, 64, 8))
    assert np.array_equal(result.best_solutions, [part(result.x)[3] for part in SUM.parts])


@pytest.mark.parametrize("batch", [None, 7])
def test_solutions_survive_resuming_and_checkpoints(batch):
    solver = new(batch=batch, max_calls=0)
    for calls in range(1, 100):
        solver = pickle.loads(pickle.dumps(solver))
        solver.resume(max_calls=calls)
        if (result := minimize_sum(SUM.parts, solver=solver)).success:
            break
    check(result)
    assert calls > 3


def test_solutions_that_no_cut_needs_are_freed():
    solver, rng = new(batch=2), np.random.default_rng(0)
    for _ in range(100):
        solver.set_linear(30 * rng.normal(size=6))
        result = minimize_sum(SUM.parts, solver=solver)
        assert all(solution is not None for solution in (*result.solutions, *result.best_solutions))
    kept = len(solver.__getstate__()["solutions"]["arrays"])
    cuts = sum(1 if cut.part is not None else 64 for cut in solver.cuts())
    assert kept <= 1.5 * cuts and kept < 0.7 * result.part_replies


def test_slow_parts_are_asked_in_batches_by_default():
    def slow(part, x):
        time.sleep(0.001)
        return part(x)

    solver = new(batch="auto")
    check(result := minimize_sum([partial(slow, part) for part in SUM.parts], solver=solver))
    assert result.nfev == result.part_replies < 64 * solver.last_call


def test_dense_and_sparse_replies_may_mix():
    def sparse(part, x):
        value, slope, *rest = part(x)
        return value, scipy.sparse.csr_array(slope[None]), *rest

    parts = [partial(sparse, part) if k % 5 < 3 else part for k, part in enumerate(SUM.parts)]
    check(minimize_sum(parts, **SUM.problem, batch=9))


def test_a_list_of_executors_keeps_each_part_and_its_state_on_one_worker():
    with ExitStack() as stack:
        pools = [stack.enter_context(ProcessPoolExecutor(1)) for _ in range(2)]
        result = minimize_sum([Counting(part) for part in SUM.parts], **SUM.problem, executor=pools, batch=16)
        workers = [pool.submit(os.getpid).result() for pool in pools]
    SUM.check(result)
    processes, calls = np.transpose(result.best_solutions)
    assert list(processes) == workers * 32 and calls.min() > 1


@pytest.mark.parametrize("batch", ["all", -1])
def test_a_bad_batch_is_refused(batch):
    with pytest.raises(Error, match="batch"):
        new(batch=batch)
