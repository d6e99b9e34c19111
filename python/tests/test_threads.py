"""The option `threads`."""

import operator
import pickle
import signal
import sys
import threading
from _thread import interrupt_main
from functools import partial
from itertools import count
from linecache import getline
from multiprocessing import get_context

import numpy as np
import pytest

import volcut
from volcut._library import threads

N = 300
BOX = [(-1, 1)] * N
# Seconds after which a process counts as hung.
PATIENCE = 300


def field(x):
    return np.roll(x, 1) - np.roll(x, -1) + x - np.sin(np.arange(N))


def begin(**options):
    return volcut.Solver("saddle", np.zeros(N), bounds=BOX, **options)


def queries(solver, calls):
    asked = []
    for _ in range(calls):
        asked.append(solver.ask().copy())
        solver.tell(normal=field(asked[-1]))
    return np.array(asked)


def test_threads_change_no_bit(monkeypatch):
    started, start = [], threads.start_new_thread
    monkeypatch.setattr(threads, "start_new_thread", lambda *work: started.append(start(*work)))
    alone = queries(begin(), 150)
    assert not started
    assert np.array_equal(queries(begin(threads=2), 150), alone) and started


def test_the_library_works_alone_if_no_thread_can_start(monkeypatch):
    def refuse(*_):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threads, "start_new_thread", refuse)
    assert np.array_equal(queries(begin(threads=2), 5), queries(begin(), 5))


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_process_goes_on_with_threads():
    alone, solver = queries(begin(), 8), begin(threads=2)
    queries(solver, 5)
    child = get_context("fork").Process(target=lambda: np.testing.assert_array_equal(queries(solver, 3), alone[5:]))
    child.daemon = True
    child.start()
    child.join(PATIENCE)
    assert child.exitcode == 0


def test_a_checkpoint_goes_on_with_threads():
    copies = []
    for solver in begin(), begin(threads=2):
        queries(solver, 5)
        copies.append(queries(pickle.loads(pickle.dumps(solver)), 5))
    assert np.array_equal(*copies)


def test_an_interrupt_at_any_line_of_the_parallel_for_reaches_the_caller_and_loses_nothing():
    def interrupt(frame, event, _):
        nonlocal lines_left
        if frame.f_code.co_filename != threads.__file__:
            return None
        # Python looks for signals when a function begins or resumes, and after a call.
        if event == "call" or (event == "line" and "yield" not in getline(threads.__file__, frame.f_lineno)):
            lines_left -= 1
            if lines_left == 0:
                raise KeyboardInterrupt
        return interrupt

    solver, asked, tracer = begin(threads=2), [], sys.gettrace()
    for line in count(1):
        asked.extend(queries(solver, 1))
        lines_left, has_raised = line, False
        sys.settrace(interrupt)
        try:
            solver.ask()
        except KeyboardInterrupt:
            has_raised = True
        finally:
            sys.settrace(tracer)
        assert has_raised == (lines_left == 0)
        if not has_raised:
            break
    assert line > 20 and np.array_equal(asked, queries(begin(), len(asked)))


@pytest.mark.parametrize("signals", [[signal.SIGINT], [signal.SIGINT, signal.SIGUSR1]])
def test_signals_that_are_pending_as_the_parallel_for_begins_are_kept(signals):
    raised, ran = [], []
    parallel_for = threads.Threads(2, raised).parallel_for
    run = partial(parallel_for, None, 2, parallel_for.argtypes[2](lambda _, index: ran.append(index)), None)
    previous = {number: signal.signal(number, signal.default_int_handler) for number in signals}
    try:
        # No Python code runs between these calls.
        list(map(operator.call, [*(partial(interrupt_main, number) for number in signals), run]))
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
    assert [type(error) for error in raised] == [KeyboardInterrupt] * len(signals) and not ran
    raised.clear()
    run()
    assert ran and not raised


def test_an_interrupted_parallel_for_waits_for_its_running_task(ctrl_c):
    class Raised(list):
        def append(self, error):
            super().append(error)
            is_caught.set()

    def task(*_):
        # A signal that comes just before the caller blocks is seen only with the next.
        while not is_caught.wait(0.01):
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        order.append("returned" if has_returned.wait(0.1) else "running")

    raised, order, is_caught, has_returned = Raised(), [], threading.Event(), threading.Event()
    parallel_for = threads.Threads(2, raised).parallel_for
    parallel_for(None, 1, parallel_for.argtypes[2](task), None)
    has_returned.set()
    assert order == ["running"] and isinstance(raised[0], KeyboardInterrupt)


def test_minimize_takes_threads():
    def distance(x):
        return np.abs(x - 0.5).max(), np.sign(x - 0.5) * (np.arange(N) == np.abs(x - 0.5).argmax())

    one, two = (volcut.minimize(distance, np.zeros(N), jac=True, bounds=BOX, max_calls=20, threads=k) for k in (1, 2))
    assert (one.fun, one.nit) == (two.fun, two.nit)


def test_a_bad_count_is_refused():
    with pytest.raises(volcut.Error, match="threads"):
        begin(threads=-1)
    with pytest.raises(TypeError):
        begin(threads=1.5)
