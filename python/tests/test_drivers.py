import inspect
import pickle
import signal

import numpy as np
import pytest
import scipy.optimize
import scipy.sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, linprog

import volcut
from volcut import Status

TARGET = np.array([0.3, -1.7, 2.2])
BOX = [(-5, 5)] * 3


def distance(x):
    return np.abs(x - TARGET).sum(), np.sign(x - TARGET)


def curved(x):
    """For tests that need many calls: no few cuts pin its minimum down."""
    return (x - TARGET) @ (x - TARGET), 2 * (x - TARGET)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("form", [np.asfortranarray, scipy.sparse.csr_array])
def test_linear_programs_agree_with_highs(seed, form):
    rng = np.random.default_rng(seed)
    cost, rows, equal = rng.normal(size=5), rng.normal(size=(6, 5)), rng.normal(size=(1, 5))
    best = linprog(cost, np.vstack([rows, -rows]), [1] * 6 + [2] * 6, equal, [0.1], bounds=(-3, 3)).fun
    result = scipy.optimize.minimize(
        lambda x, c: c @ x,
        np.zeros(5),
        args=(cost,),
        jac=lambda x, c: c,
        method=volcut.minimize,
        bounds=Bounds(-3, 3),
        constraints=[LinearConstraint(form(rows), -2, 1), LinearConstraint(form(equal), 0.1, 0.1)],
        tol=1e-8,
    )
    assert isinstance(result, scipy.optimize.OptimizeResult) and result.success
    assert result.lower_bound <= best + 1e-12 and result.fun == pytest.approx(best, abs=1e-7)


@pytest.mark.parametrize(
    "ball",
    [
        {"constraints": NonlinearConstraint(lambda x: x @ x, -np.inf, 1, jac=lambda x: 2 * x)},
        {"constraints": NonlinearConstraint(lambda x: [x[0], -x @ x], [-9, -1], np.inf, lambda x: [[1, 0, 0], -2 * x])},
        {"constraints": {"type": "ineq", "fun": lambda x, r: r - x @ x, "jac": lambda x, r: -2 * x, "args": (1,)}},
        {"separate": lambda x: None if x @ x <= 1 else (x @ x - 1, 2 * x)},
    ],
)
def test_a_linear_function_on_a_ball(ball):
    result = volcut.minimize(lambda x: (TARGET @ x, TARGET), jac=True, bounds=BOX, **ball)
    assert result.success and result.x @ result.x <= 1
    assert result.lower_bound <= -np.linalg.norm(TARGET) <= result.fun
    assert result.nfev < result.nit


def test_without_bounds():
    result = scipy.optimize.minimize(distance, np.zeros(3), jac=True, method=volcut.minimize)
    assert result.success and result.status is Status.SOLVED_IN_REGION and result.fun <= 1e-6


def test_an_oracle_may_overwrite_its_argument():
    def fun(x):
        x -= TARGET
        return np.abs(x).sum()

    result = volcut.minimize(fun, jac=lambda x: np.sign(x - TARGET), bounds=BOX)
    assert result.x == pytest.approx(TARGET, abs=1e-5)


def test_an_infinite_value_is_an_undefined_point():
    failures = iter([False, True, True])
    result = volcut.minimize(lambda x: (np.inf, None) if next(failures, False) else distance(x), jac=True, bounds=BOX)
    assert result.success and result.njev == result.nfev - 2


def test_a_matrix_game_has_the_gap_that_it_claims():
    payoff = np.random.default_rng(0).normal(size=(3, 4))
    result = volcut.saddle(
        lambda x: np.concatenate([payoff @ x[3:], -payoff.T @ x[:3]]),
        bounds=[(0, 1)] * 7,
        constraints=LinearConstraint([[1] * 3 + [0] * 4, [0] * 3 + [1] * 4], 1, 1),
    )
    assert result.success
    assert (result.x[:3] @ payoff).max() - (payoff @ result.x[3:]).min() <= result.gap + 1e-12 <= 2e-6


def test_feasibility():
    found = volcut.find_point(None, bounds=BOX, constraints=LinearConstraint([[1, 1, 1]], lb=14))
    assert found.success and found.has_point and found.x.sum() >= 14
    empty = volcut.find_point(lambda x: (16 - x.sum(), -np.ones(3)), bounds=BOX)
    assert empty.status is Status.INFEASIBLE and not empty.has_point and not empty.success


@pytest.mark.parametrize(
    "fail, kind",
    [
        (lambda: 1 / 0, ZeroDivisionError),
        (lambda: next(iter(())), StopIteration),
        (lambda: signal.raise_signal(signal.SIGINT), KeyboardInterrupt),
        (lambda: (np.nan, TARGET), volcut.Error),
    ],
)
def test_an_exception_carries_the_best_point(fail, kind, ctrl_c):
    values = []

    def fun(x):
        if len(values) == 8:
            return fail()
        values.append(curved(x)[0])
        return curved(x)

    with pytest.raises(kind) as caught:
        volcut.minimize(fun, jac=True, bounds=BOX, history=True)
    best = caught.value.volcut_result
    assert best.fun == min(values) == curved(best.x)[0]
    assert best.status is Status.STOPPED and best.nit == len(best.history) == 8
    assert pickle.loads(pickle.dumps(caught.value)).volcut_result.fun == best.fun


def test_callbacks_follow_scipy():
    points = []
    result = scipy.optimize.minimize(
        curved, np.zeros(3), jac=True, method=volcut.minimize, callback=points.append, options={"maxiter": 6}
    )
    assert result.status is Status.CALL_LIMIT and len(points) == 6 and np.array_equal(points[-1], result.x)

    def stop(intermediate_result):
        if intermediate_result.nit == 4:
            raise StopIteration

    result = scipy.optimize.minimize(curved, np.zeros(3), jac=True, method=volcut.minimize, callback=stop)
    assert result.status is Status.STOPPED and result.nit == 4


def test_display_and_history(capsys):
    quiet = volcut.minimize(distance, jac=True, bounds=BOX)
    assert capsys.readouterr() == ("", "") and "history" not in quiet
    result = volcut.minimize(distance, jac=True, bounds=BOX, disp=True, history=True)
    assert result.message in capsys.readouterr().err and result.fun == quiet.fun
    history = result.history
    assert list(history["nit"]) == list(range(1, result.nit + 1))
    assert np.all(np.diff(history["fun"]) <= 0) and np.all(history["lower_bound"] <= 0)
    assert history["gap"][-1] == result.gap


@pytest.mark.parametrize("options", [{"leverage": "exact"}, {"leverage": "layered", "layered": {"seed": 3}}])
def test_other_modes(options):
    result = volcut.minimize(distance, jac=True, bounds=BOX, kernels="portable", max_calls=1e4, **options)
    assert result.success and result.fun <= 1e-6


@pytest.mark.parametrize(
    "change, cause, index",
    [
        ({"bounds": [(0, 1), (0, 1), (2, 1)]}, "lower_above_upper", 2),
        ({"bounds": [(0, 1), (np.nan, 1), (0, 1)]}, "invalid_bound", 1),
        ({"bounds": (0, 1)}, "length_mismatch", None),
        ({"bounds": None}, "dimension", None),
        ({"bounds": []}, "dimension", None),
        ({"x0": [0, np.inf, 0]}, "invalid_start", 1),
        ({"x0": [0, 0]}, "length_mismatch", None),
        ({"constraints": LinearConstraint([[1, 1]], 0, 1)}, "length_mismatch", None),
        ({"constraints": LinearConstraint(np.eye(3), [0, np.nan, 0], 1)}, "invalid_inequality", 1),
        ({"constraints": LinearConstraint(np.diag([1, 1, np.inf]), 0, 0)}, "invalid_inequality", 2),
        ({"constraints": NonlinearConstraint(sum, 0, 1, jac=np.ones_like)}, "invalid_inequality", 0),
        ({"constraints": NonlinearConstraint(lambda x: np.nan, 0, np.inf, np.ones_like)}, "non_finite_value", 0),
        ({"constraints": {"type": "eq", "fun": sum}}, "invalid_equality", None),
        ({"fun": lambda x: (1, [0, 0, np.nan])}, "non_finite_normal", 2),
        ({"fun": lambda x: (1, [0, 0])}, "length_mismatch", None),
        ({"separate": lambda x: (-1, x + 9)}, "negative_violation", None),
    ],
)
def test_errors_name_the_cause_and_index(change, cause, index):
    with pytest.raises(volcut.Error) as caught:
        volcut.minimize(**{"fun": distance, "jac": True, "bounds": BOX} | change)
    assert (caught.value.cause, caught.value.index) == (cause, index)
    assert index is None or f"index {index}" in str(caught.value)


@pytest.mark.parametrize(
    "name, value", [("abs_gap", -1), ("rel_gap", np.nan), ("max_calls", -1), ("max_rows", 2), ("leverage", "fast")]
)
def test_a_refused_option_is_named(name, value):
    with pytest.raises(volcut.Error, match=name):
        volcut.minimize(distance, jac=True, bounds=BOX, **{name: value})


@pytest.mark.parametrize(
    "change, words",
    [
        ({"jac": None}, "subgradient"),
        ({"gtol": 1}, "gtol"),
        ({"struct_size": 1}, "struct_size"),
        ({"fun": lambda x: 1.0}, "must return"),
        ({"fun": lambda x: (1, x * 1j)}, "complex"),
        ({"separate": lambda x: True}, "must return"),
        ({"constraints": NonlinearConstraint(sum, 0, np.inf)}, "jac"),
    ],
)
def test_wrong_types(change, words):
    with pytest.raises(TypeError, match=words):
        volcut.minimize(**{"fun": distance, "jac": True, "bounds": BOX} | change)


@pytest.mark.parametrize("suffix", ["", "_sum"])
def test_maximizing_has_the_arguments_and_defaults_of_minimizing(suffix):
    """Each signature is written out, for editors and the reference. Only a method for SciPy must accept Hessians."""
    minimize, maximize = (
        inspect.signature(getattr(volcut, name + suffix)).parameters.values() for name in ("minimize", "maximize")
    )
    assert list(maximize) == [parameter for parameter in minimize if parameter.name not in ("hess", "hessp")]
