"""`minimize_sum`, in place and on threads, processes and a local Dask cluster."""

import itertools
import pickle
import signal
import threading
import time
from concurrent.futures import BrokenExecutor, ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
import scipy.sparse
from sums import Sum

from volcut import Cut, Error, Solver, Status, minimize_sum

SUM = Sum()
# Only a test that has failed waits this long.
FOREVER = 60


def with_part(index, part):
    return [*SUM.parts[:index], part, *SUM.parts[index + 1 :]]


def on_calls(calls, act, index=3):
    """The parts, of which one acts at some of its calls, counted from 1. It answers unless the act does."""
    count = itertools.count(1)
    return with_part(index, lambda x: (next(count) in calls and act()) or SUM.parts[index](x))


def check(result):
    SUM.check(result)
    assert SUM.dual_value(result.solutions) == pytest.approx(result.lower_bound, abs=1e-9)


@pytest.fixture
def threads():
    with ThreadPoolExecutor(8) as pool:
        yield pool


@pytest.fixture
def release(threads):
    """An event for parts to hang on, which is set before the threads are joined."""
    yield (event := threading.Event())
    event.set()


def hang(event):
    assert event.wait(FOREVER)


def test_in_place():
    result = minimize_sum(iter(SUM.parts), **SUM.problem, history=True)
    check(result)
    assert result.nfev == result.part_replies and result.nfev // 8 == result.nit and result.failures == []
    assert list(result.history["nit"]) == list(range(1, result.nit + 1))


def test_parts_may_share_a_buffer_overwrite_x_and_be_sparse():
    buffer = np.zeros(5)

    def careless(part):
        def reply(x):
            value, buffer[:], *_ = part(x)
            x[:] = np.nan
            return [value, scipy.sparse.csr_array([buffer]) if part is SUM.parts[0] else buffer]

        return reply

    result = minimize_sum(map(careless, SUM.parts), **SUM.problem)
    SUM.check(result)
    assert result.solutions is None


def test_several_cuts_save_calls_and_keep_their_solutions(threads):
    def every_piece(part):
        return lambda x: [part(x), *(part.piece(x, index) for index in range(30))]

    result = minimize_sum(map(every_piece, SUM.parts), **SUM.problem, executor=threads)
    check(result)
    assert result.nit < minimize_sum(SUM.parts, **SUM.problem).nit


def test_a_part_may_separate():
    def capped(x):
        return Cut("outside", x, x[2] + 1, np.eye(5)[2]) if x[2] > -1 + 1e-12 else SUM.parts[3](x)

    result = minimize_sum(with_part(3, capped), **SUM.problem)
    SUM.check(result, (2, -1))
    assert [solution is None for solution in result.solutions] == [part == 3 for part in range(8)]


@pytest.mark.parametrize("reply", [(np.inf, None), (0, [np.inf] * 5)])
def test_a_part_may_be_undefined(reply):
    check(result := minimize_sum(on_calls({1, 3}, lambda: reply), **SUM.problem))
    assert result.failures == []


@pytest.mark.parametrize(
    "reply, kind",
    [
        ((np.nan, np.ones(5)), Error),
        ((1, np.ones(4)), Error),
        ((1, np.ones(5), -1), Error),
        (Cut("outside", np.full(5, 9), 1, np.ones(5)), Error),
        ([(-99, np.ones(5)), (np.nan, np.ones(5))], Error),
        ((1, None), TypeError),
        (1.0, TypeError),
    ],
)
def test_a_bad_reply_names_its_part(reply, kind):
    with pytest.raises(kind, match="[Pp]art 3") as caught:
        minimize_sum(on_calls({2}, lambda: reply), **SUM.problem)
    assert caught.value.volcut_result.has_point


@pytest.mark.parametrize("calls, points", [({2}, [2]), ({1, 2, 4, 5}, [1, 1, 3, 3])])
def test_a_failure_is_tried_again_and_then_elsewhere(calls, points):
    check(result := minimize_sum(on_calls(calls, lambda: 1 / 0), **SUM.problem))
    assert [failure[:2] for failure in result.failures] == [(3, call) for call in points]
    assert "ZeroDivisionError" in result.failures[0][2]


@pytest.mark.parametrize("retries", [0, 5])
def test_a_part_that_keeps_failing_is_raised(threads, retries):
    with pytest.raises(ZeroDivisionError, match="Part 3") as caught:
        minimize_sum(on_calls(range(3, 99), lambda: 1 / 0), **SUM.problem, executor=threads, retries=retries)
    best = pickle.loads(pickle.dumps(caught.value)).volcut_result
    assert len(best.failures) == retries + 1 and best.fun == pytest.approx(SUM.value(best.x))


@pytest.mark.parametrize("batch", [None, "auto", 1, 3])
def test_a_call_that_never_answers_holds_nothing_up(threads, release, batch):
    parts = on_calls({2}, lambda: hang(release))
    check(result := minimize_sum(parts, **SUM.problem, executor=threads, overlap=True, batch=batch))
    assert result.failures == [] and (batch or result.nfev < 8 * result.nit)


def test_many_calls_that_never_answer_are_given_up(release):
    problem, count = Sum(8, n=20), itertools.count(1)
    parts = [lambda x: (next(count) in range(2, 12, 2) and hang(release)) or problem.parts[0](x), *problem.parts[1:]]
    with ThreadPoolExecutor(12) as pool:
        result = minimize_sum(parts, **problem.problem, executor=pool, overlap=True)
        release.set()
    problem.check(result)
    assert result.failures == [] and next(count) > 11


def test_a_timeout_gets_past_a_first_call_that_never_answers(threads, release):
    result = minimize_sum(
        on_calls({1}, lambda: hang(release)), **SUM.problem, executor=threads, overlap=True, timeout=1
    )
    check(result)
    assert (3, 1, "TimeoutError('no reply in 1 seconds')") in result.failures


def test_a_timeout_ends_a_run_whose_parts_may_not_overlap(threads, release):
    with pytest.raises(TimeoutError, match="Part"):
        minimize_sum(on_calls({2}, lambda: hang(release)), **SUM.problem, executor=threads, timeout=0.2)


def test_the_end_of_a_run_gives_its_calls_no_fresh_timeout():
    release, pools = threading.Event(), [ThreadPoolExecutor(1) for _ in range(8)]
    began = time.monotonic()
    try:
        result = minimize_sum([lambda x: hang(release)] * 8, **SUM.problem, executor=pools, time_limit=0.1, timeout=1)
    finally:
        release.set()
    # A fresh timeout for each executor would take 8 seconds.
    assert result.status is Status.INTERRUPTED and 1 <= time.monotonic() - began < 6


@pytest.mark.parametrize("given, points, calls", [({"overlap": True}, 4, 4), ({}, 2, 1), ({"wait_for": 1}, 1, 1)])
def test_a_stalled_part_bounds_the_stale_work_and_on_threads_does_not_overlap(threads, release, given, points, calls):
    problem, entered = Sum(8, n=20), []
    solver = Solver("minimize", parts=8, **problem.problem)

    def stalling(x):
        entered.append(x)
        if len(entered) > 1:
            hang(release)
        return problem.parts[0](x)

    with ThreadPoolExecutor(1) as caller:
        run = caller.submit(minimize_sum, [stalling, *problem.parts[1:]], solver=solver, executor=threads, **given)
        while (solver.last_call <= points or len(entered) <= calls) and not run.done():
            time.sleep(0.01)
        # Time enough to go further, if the run would.
        time.sleep(0.3)
        reached = solver.last_call - 1, len(entered) - 1
        release.set()
    problem.check(run.result())
    assert reached == (points, calls)


def test_ctrl_c_keeps_the_best_so_far_and_the_run_can_go_on(threads, release, ctrl_c):
    def interrupt():
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        hang(release)

    solver = Solver("minimize", parts=8, **SUM.problem)
    with pytest.raises(KeyboardInterrupt) as caught:
        minimize_sum(on_calls({3}, interrupt), solver=solver, executor=threads, wait_for=1)
    best = caught.value.volcut_result
    assert best.status is Status.STOPPED and best.nit == 2 and best.fun == pytest.approx(SUM.value(best.x))
    solver.resume()
    SUM.check(minimize_sum(SUM.parts, solver=solver, executor=threads))


def test_a_callback_and_a_call_limit_stop_the_run(threads):
    def stop(intermediate_result):
        if intermediate_result.nit == 2:
            raise StopIteration

    for limit, status in ({"callback": stop}, Status.STOPPED), ({"max_calls": 2}, Status.CALL_LIMIT):
        result = minimize_sum(SUM.parts, **SUM.problem, executor=threads, **limit)
        assert (result.status, result.nit) == (status, 2)


@pytest.mark.parametrize(
    "given, kind",
    [
        ({"parts": []}, Error),
        ({"parts": [1]}, TypeError),
        ({"wait_for": 2}, Error),
        ({"retries": -1}, Error),
        ({"timeout": 1}, Error),
        ({"solver": Solver("minimize", [0], parts=8)}, TypeError),
        ({"solver": Solver("minimize", [0], parts=7), "bounds": None}, Error),
    ],
)
def test_bad_arguments_are_refused(given, kind):
    with pytest.raises(kind):
        minimize_sum(**{"parts": SUM.parts, "bounds": SUM.bounds} | given)


def test_a_broken_executor_that_cannot_be_replaced_is_raised():
    with ThreadPoolExecutor(1, initializer=lambda: 1 / 0) as pool, pytest.raises(BrokenExecutor) as caught:
        minimize_sum(SUM.parts, **SUM.problem, executor=pool)
    assert caught.value.volcut_result.status is Status.STOPPED


def test_solutions_of_unequal_shapes_are_left_out():
    costs = np.array([1, 2, 4])

    def plants(as_list, price):
        runs = price[0] > costs
        return (price[0] - costs) @ runs, [runs.sum()], 0, np.flatnonzero(runs) if as_list else runs

    result = minimize_sum([partial(plants, True), partial(plants, False)], linear=[-5], bounds=[(0, 10)])
    assert result.success and result.fun == pytest.approx(-10, abs=1e-4)
    assert result.solutions[0] is None and result.solutions[1][:2] == pytest.approx([1, 1])


def test_a_solution_that_is_not_one_array_is_refused_by_name():
    with pytest.raises(ValueError, match="a solution must be one array of numbers"):
        minimize_sum([lambda x: (x[0], [1], 0, ([1, 2], [3]))], bounds=[(0, 1)])


def test_a_ray_counts_towards_the_primal_solution():
    """One plant makes up to 2 at a cost of 1, another any amount at a cost of 4, and 5 are wanted."""

    def limited(price):
        return (price[0] - 1) * (output := 2 * (price[0] > 1)), [output], 0, [output]

    def unlimited(price):
        return Cut("outside", price, price[0] - 4, [1], ray=[1]) if price[0] > 4 else (0, [0], 0, [0])

    result = minimize_sum([limited, unlimited], linear=[-5], bounds=[(0, 10)])
    assert result.success and np.concatenate(result.solutions) == pytest.approx([2, 3], abs=1e-4)


def test_a_reply_with_no_bound_on_its_error_gives_a_cut_and_no_value():
    count = itertools.count()

    def stopped_early(x):
        return (*SUM.parts[3].piece(x, 0)[:2], np.inf, np.eye(30)[0]) if next(count) % 3 == 1 else SUM.parts[3](x)

    check(result := minimize_sum(with_part(3, stopped_early), **SUM.problem))
    assert result.failures == []


def test_ask_and_tell_averages_solutions():
    solver, solutions = Solver("minimize", parts=8, **SUM.problem), {}
    while (x := solver.ask()) is not None:
        solutions[solver.last_call] = [part(x)[3] for part in SUM.parts]
        solver.tell_parts(*SUM.replies(x))
    assert SUM.dual_value(solver.average(solutions)) == pytest.approx(solver.result().lower_bound, abs=1e-9)
    assert solver.average({}) == [None] * 8
