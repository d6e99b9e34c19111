import signal
import threading
import time

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment
from scipy.sparse import coo_array, csr_array, issparse

import volcut
from volcut import Status

VALUES = np.random.default_rng(1).integers(1, 50, size=(5, 3))


def assert_equilibrium(result, utilities, budgets, supplies):
    allocation = result.allocation.toarray() if issparse(result.allocation) else result.allocation
    assert result.success
    assert allocation.sum(axis=0) == pytest.approx(supplies)
    assert allocation @ result.prices == pytest.approx(budgets)
    assert (allocation * utilities).sum(axis=1) == pytest.approx(budgets * (utilities / result.prices).max(axis=1))


@pytest.mark.parametrize("form", [np.asfortranarray, csr_array])
def test_linear_markets_clear(form):
    rng = np.random.default_rng(0)
    utilities, owned, budgets, supplies = rng.random((6, 4)), rng.random((6, 4)), rng.random(6), rng.random(4)
    utilities[0, 1] = 0
    assert_equilibrium(volcut.fisher(form(utilities), budgets, supplies=supplies), utilities, budgets, supplies)
    result = volcut.exchange(form(utilities), form(owned))
    assert_equilibrium(result, utilities, owned @ result.prices, owned.sum(axis=0))


@pytest.mark.parametrize("form", [np.array, csr_array])
def test_spending_limits(form):
    result = volcut.fisher(form([[9, 1]]), [1], limits=form([[0.25, np.inf]]))
    assert result.prices == pytest.approx([0.25, 0.75])


def test_repeated_positions_are_segments():
    result = volcut.fisher(coo_array(([9, 1, 2], ([0, 0, 0], [0, 0, 1]))), [1], limits=[0.1, np.inf, np.inf])
    assert result.prices == pytest.approx([1 / 3, 2 / 3])
    assert result.allocation.data == pytest.approx([0.3, 0.7, 1])


def test_no_equilibrium_names_an_agent():
    result = volcut.exchange(np.eye(2), [[1, 1], [0, 1]])
    assert result.status is Status.NO_EQUILIBRIUM and result.agent == 0


@pytest.mark.parametrize(
    "call, cause, index",
    [
        (lambda: volcut.fisher([[1, 1], [1, -1]], [1, 1]), "invalid_utility", 1),
        (lambda: volcut.fisher(np.eye(2), [1, np.nan]), "invalid_budget", 1),
        (lambda: volcut.fisher(csr_array((2, 2)), [1, 1]), "wants_nothing", 0),
        (lambda: volcut.fisher(np.eye(2), [1, 1, 1]), "length_mismatch", None),
        (lambda: volcut.fisher(np.eye(2), [1, 1], limits=[1, 1]), "length_mismatch", None),
        (lambda: volcut.exchange(np.eye(2), np.eye(3)), "length_mismatch", None),
        (lambda: volcut.walras(lambda p: [0, 0.5], [1, 1], max_price=9), "invalid_demand", 1),
        (lambda: volcut.walras(lambda p: [0], [1, 1], max_price=9), "length_mismatch", None),
        (lambda: volcut.walras(lambda p: [0], [1], max_price=-1), "invalid_price_limit", None),
    ],
)
def test_errors_name_the_cause_and_index(call, cause, index):
    with pytest.raises(volcut.Error) as caught:
        call()
    assert (caught.value.cause, caught.value.index) == (cause, index)


LINEAR_MARKETS = [lambda u, **more: volcut.fisher(u, 1, **more), volcut.exchange]
UTILITIES = np.random.default_rng(2).random((12, 12))


@pytest.mark.parametrize("solve", LINEAR_MARKETS)
def test_a_callback_watches_a_market_and_can_stop_it(solve):
    seen = []
    whole = solve(UTILITIES, callback=lambda now: seen.append((now.nit, threading.current_thread())))
    assert whole.success and np.array_equal(whole.prices, solve(UTILITIES).prices)
    assert set(seen) >= {(call, threading.current_thread()) for call in range(1, whole.nit + 1)}

    def stop(intermediate_result):
        if intermediate_result.nit == 2:
            raise StopIteration

    stopped = solve(UTILITIES, callback=stop)
    assert stopped.status is Status.STOPPED and stopped.nit == 2 < whole.nit


@pytest.mark.parametrize("solve", LINEAR_MARKETS)
def test_ctrl_c_stops_a_market_that_has_no_callback(solve, ctrl_c):
    threads, done = threading.active_count(), []

    def at_first_step(frame, event, argument):
        if frame.f_code.co_name == "progress" and not done:
            done.append(signal.pthread_kill(threading.main_thread().ident, signal.SIGINT))
            while not frame.f_locals["thread"].is_stopping:
                time.sleep(0.001)

    threading.setprofile(at_first_step)
    try:
        with pytest.raises(KeyboardInterrupt) as caught:
            solve(UTILITIES)
    finally:
        threading.setprofile(None)
    last = caught.value.volcut_result
    assert last.status is Status.STOPPED and last.nit <= 1 and np.all(last.prices > 0)
    assert threading.active_count() == threads


def unit_demand(prices):
    assert threading.current_thread() is threading.main_thread()
    surplus = VALUES - prices
    return np.bincount(surplus.argmax(axis=1)[surplus.max(axis=1) > 0], minlength=3)


def test_the_lowest_walrasian_prices_are_vickreys():
    def welfare(values):
        return values[linear_sum_assignment(values, maximize=True)].sum()

    result = volcut.walras(unit_demand, [1, 1, 1], max_price=50, gross_substitutes=True)
    assert result.success
    for buyer, good in zip(*linear_sum_assignment(VALUES, maximize=True), strict=True):
        harm = welfare(np.delete(VALUES, buyer, axis=0)) - (welfare(VALUES) - VALUES[buyer, good])
        assert result.prices[good] == harm


def test_ctrl_c_in_demand_carries_the_best_prices(ctrl_c):
    asked, threads = [], threading.active_count()

    def demand(prices):
        asked.append(prices)
        if len(asked) == 3:
            signal.raise_signal(signal.SIGINT)
        return unit_demand(prices)

    with pytest.raises(KeyboardInterrupt) as caught:
        volcut.walras(demand, [1, 1, 1], max_price=50, gross_substitutes=True)
    best = caught.value.volcut_result
    assert best.status is Status.STOPPED and best.nit == 2 and np.all((best.prices >= 0) & (best.prices <= 50))
    assert threading.active_count() == threads
