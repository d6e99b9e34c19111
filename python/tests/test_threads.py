"""The option `threads`."""

import gc
import pickle
import threading

import numpy as np
import pytest

import volcut
from volcut._library.threads import _Round

N = 300
BOX = [(-1, 1)] * N


def field(x):
    return np.roll(x, 1) - np.roll(x, -1) + x - np.sin(np.arange(N))


def begin(**options):
    return volcut.Solver("saddle", np.zeros(N), bounds=BOX, **options)


def queries(solver, count):
    asked = []
    for _ in range(count):
        asked.append(solver.ask().copy())
        solver.tell(normal=field(asked[-1]))
    return np.array(asked)


def helpers():
    return [thread for thread in threading.enumerate() if thread.name.startswith("volcut")]


def test_threads_change_no_bit_and_end_with_their_solver():
    alone, solver = queries(begin(), 150), begin(threads=2)
    assert not helpers()
    assert np.array_equal(queries(solver, 150), alone)
    started = helpers()
    assert started
    del solver
    gc.collect()
    for thread in started:
        thread.join()


def test_a_checkpoint_goes_on_with_threads():
    copies = []
    for solver in begin(), begin(threads=2):
        queries(solver, 5)
        copies.append(queries(pickle.loads(pickle.dumps(solver)), 5))
    assert np.array_equal(*copies)


def test_an_interrupt_in_the_parallel_for_reaches_the_caller_and_loses_nothing(monkeypatch):
    alone, solver, end = queries(begin(), 8), begin(threads=2), _Round.end
    before = queries(solver, 4)

    def interrupt(_):
        monkeypatch.setattr(_Round, "end", end)
        raise KeyboardInterrupt

    monkeypatch.setattr(_Round, "end", interrupt)
    with pytest.raises(KeyboardInterrupt):
        solver.ask()
    assert np.array_equal(np.vstack([before, queries(solver, 4)]), alone)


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
