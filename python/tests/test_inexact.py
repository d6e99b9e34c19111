"""Oracles that state their error, that hide it, or that compute in a narrow type."""

import itertools
import pickle

import numpy as np
import pytest
import scipy.optimize
from scipy.optimize import linprog

import volcut
from volcut import Cut, Error, Solver, Status

BOX = [(-4, 4)] * 3
TARGET = np.array([0.3, -1.7, 2.2])


def distance(x):
    return 1 + np.abs(x - TARGET).sum(), np.sign(x - TARGET)


class Pieces:
    """The largest of many affine functions, found only to within a gap, as a MIP solver would."""

    def __init__(self, gaps):
        rng = np.random.default_rng(3)
        self.slopes, self.offsets, self.gaps = rng.normal(size=(400, 3)), 50 + rng.normal(size=400), iter(gaps)
        rows = np.column_stack([self.slopes, -np.ones(400)])
        self.optimum = linprog([0, 0, 0, 1], rows, -self.offsets, bounds=[*BOX, (None, None)]).fun

    def exact(self, x):
        return np.max(self.offsets + self.slopes @ x)

    def __call__(self, x):
        values, gap = self.offsets + self.slopes @ x, next(self.gaps)
        worst_allowed = np.argmin(np.where(values >= values.max() - gap, values, np.inf))
        return values[worst_allowed], self.slopes[worst_allowed], gap


@pytest.mark.parametrize(
    "minimize",
    [volcut.minimize, lambda *given, **more: scipy.optimize.minimize(*given, method=volcut.minimize, **more)],
)
def test_loose_early_replies_do_not_spoil_the_gap(minimize):
    pieces = Pieces(5 * 0.7**call for call in itertools.count())
    result = minimize(pieces, np.ones(3), jac=True, bounds=BOX)
    assert result.status is Status.SOLVED and (result.disagreement, result.conflict) == (0, None)
    assert result.lower_bound - 1e-12 <= pieces.optimum <= pieces.exact(result.x) + 1e-12 <= result.fun + 2e-12


def test_an_error_that_never_shrinks_limits_the_gap():
    pieces = Pieces(itertools.repeat(0.1))
    result = volcut.minimize(pieces, jac=True, bounds=BOX)
    assert result.status is Status.ORACLE_ERROR_LIMIT and 1e-3 < result.gap <= 0.2
    assert result.lower_bound <= pieces.optimum + 1e-12 and pieces.exact(result.x) <= result.fun


def test_cuts_keep_their_error():
    solver, warm = Solver("minimize", bounds=BOX), Solver("minimize", bounds=BOX)
    x = solver.ask()
    solver.tell(2, [1, 2, 3], error=0.25)
    (cut,) = pickle.loads(pickle.dumps(solver.cuts()))
    assert (cut.kind, cut.value, cut.error) == ("inside", 2, 0.25)
    warm.add_cut(cut)
    assert warm.result().fun == 2.25 and np.array_equal(warm.result().x, x)


@pytest.mark.parametrize(
    "task, reply",
    [
        ("minimize", lambda solver: solver.tell(1, TARGET, -1)),
        ("minimize", lambda solver: solver.tell(np.float32(1), TARGET, -1e-5)),
        ("minimize", lambda solver: solver.tell(1, TARGET, np.nan)),
        ("minimize", lambda solver: solver.add_cut(Cut("outside", TARGET, 1, TARGET, 1))),
        ("saddle", lambda solver: solver.tell(normal=TARGET, error=1)),
    ],
)
def test_a_meaningless_error_is_refused(task, reply):
    solver = Solver(task, bounds=BOX)
    solver.ask()
    with pytest.raises(Error) as caught:
        reply(solver)
    assert caught.value.cause == "invalid_error" and not solver.cuts()


@pytest.mark.parametrize("fall, status", [(1e-4, Status.NOISE_LIMIT), (50, Status.NOT_CONVEX)])
def test_a_disagreement_is_reported_with_its_calls(fall, status):
    replies = []

    def drifting(x):
        value, slope = distance(x)
        replies.append((x, value - fall * (len(replies) % 2), slope))
        return replies[-1][1:]

    result = volcut.minimize(drifting, jac=True, bounds=BOX, tol=1e-9)
    assert result.status is status and not result.success
    earlier, later = result.conflict
    pair = replies[earlier - 1], replies[later - 1]
    denial = max(value + slope @ (y - x) - other for (x, value, slope), (y, other, _) in (pair, pair[::-1]))
    assert result.disagreement == pytest.approx(denial, rel=1e-3)
    for words in f"calls {earlier} and {later}", f"{result.disagreement:.3g}", "oracle_error":
        assert words in result.message


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize(
    "narrow, value_type", [(np.float32, np.float32), (np.float32, float), (np.float16, np.float16)]
)
def test_a_narrow_type_gives_a_true_bound_near_its_precision(seed, narrow, value_type):
    centre = np.random.default_rng(seed).normal(size=3).astype(narrow)

    def fun(x):
        offset = x.astype(narrow) - centre
        return value_type(np.abs(offset).sum() + narrow(3)), np.sign(offset)

    result = volcut.minimize(fun, jac=True, bounds=[(-100, 100)] * 3, tol=1e-9)
    assert result.status is Status.ORACLE_ERROR_LIMIT and result.gap <= 40 * np.finfo(narrow).eps
    assert result.lower_bound <= 3 and 3 + np.abs(result.x - centre).sum() <= result.fun


@pytest.mark.parametrize("seed", range(6))
def test_a_rounded_slope_does_not_lift_the_bound_far_from_its_point(seed):
    cost = np.random.default_rng(seed).normal(size=3)
    result = volcut.minimize(lambda x: (cost @ x, cost.astype(np.float32)), np.zeros(3), jac=True, bounds=BOX)
    assert result.success and result.lower_bound <= -4 * np.abs(cost).sum()
    assert cost @ result.x <= result.fun and result.gap == pytest.approx(result.fun - result.lower_bound)


def test_a_fit_in_float32_succeeds():
    rng = np.random.default_rng(0)
    rows, data = rng.normal(size=(60, 3)).astype(np.float32), rng.normal(size=60).astype(np.float32)

    def loss(x):
        misfit = rows @ x.astype(np.float32) - data
        return np.abs(misfit).sum(), np.sign(misfit) @ rows

    best = -linprog(-data, A_eq=rows.T, b_eq=np.zeros(3), bounds=(-1, 1)).fun
    result = volcut.minimize(loss, jac=True, bounds=BOX)
    assert result.success and result.lower_bound <= best <= result.fun
