"""Sums through ask and tell."""

import pickle

import numpy as np
import pytest
import scipy.sparse
from sums import Sum

from volcut import Cut, Error, Solver, Status

SUM = Sum()


def begin(problem=SUM, **options):
    return Solver("minimize", parts=len(problem.parts), **problem.problem, **options)


def finish(solver, problem=SUM, form=np.asarray):
    points = []
    while (x := solver.ask()) is not None:
        values, normals = problem.replies(x)
        solver.tell_parts(values, form(normals))
        points.append(x)
    return points


def halves(normals):
    """Every entry twice, and out of order."""
    rows, columns = np.tile(np.nonzero(normals), 2)[:, ::-1]
    return scipy.sparse.coo_array((normals[rows, columns] / 2, (rows, columns)), normals.shape)


@pytest.mark.parametrize("count", [1, 8, 100])
@pytest.mark.parametrize("form", [np.asfortranarray, np.ndarray.tolist, scipy.sparse.csc_matrix, halves])
def test_a_sum_agrees_with_highs(count, form):
    problem = Sum(count, pieces=12)
    finish(solver := begin(problem), problem, form)
    problem.check(solver.result())


def test_parts_save_calls_and_a_small_memory_costs_only_those():
    whole = Solver("minimize", bounds=SUM.bounds)
    while (x := whole.ask()) is not None:
        whole.tell(SUM.value(x), SUM.linear + SUM.replies(x)[1].sum(axis=0))
    roomy, cramped = begin(), begin(part_memory=1)
    assert len(finish(roomy)) < min(len(finish(cramped)), whole.result().nit)
    SUM.check(cramped.result())
    assert not any(cut.part is not None for cut in cramped.cuts())


def test_a_part_may_separate():
    solver, unit = begin(), np.eye(5)
    while (x := solver.ask()) is not None:
        values, normals = SUM.replies(x)
        if outside := x[2] > -1 + 1e-12:
            values[3], normals[3] = x[2] + 1, unit[2]
        solver.tell_parts(values, normals, outside=outside * np.eye(8)[3])
    SUM.check(solver.result(), (2, -1))
    assert {term.part for term in solver.certificate() if term.source == "separator"} == {3}


def test_the_certificate_recovers_each_parts_solution():
    points = finish(solver := begin())
    solutions = np.zeros((8, 30))
    for term in solver.certificate():
        if term.source == "objective":
            solutions[term.part] += term.weight * SUM.parts[term.part](points[term.call - 1])[3]
    total = sum(term.weight for term in solver.certificate() if term.source == "linear")
    assert SUM.dual_value(solutions / total) == pytest.approx(solver.result().lower_bound, abs=1e-9)


@pytest.mark.parametrize("seed", range(5))
def test_replies_may_come_late_and_in_any_order(seed):
    solver, rng, late, most = begin(), np.random.default_rng(seed), [], 0
    while solver.result().status is Status.RUNNING:
        if (x := solver.ask(ahead=True)) is not None:
            late += [(solver.last_call, part, x) for part in range(8)]
        rng.shuffle(late)
        most = max(most, len({call for call, *_ in late}))
        for call, part, x in [late.pop() for _ in range(max(1, 2 * len(late) // 3)) if late]:
            solver.tell_parts(*SUM.parts[part](x)[:2], parts=part, call=call)
        if (result := solver.result()).has_point:
            assert result.fun == pytest.approx(SUM.value(result.x), abs=1e-10)
    SUM.check(solver.result())
    assert most > 1


def test_a_point_with_an_undefined_part_has_no_value_but_keeps_its_cuts():
    solver = begin()
    values, normals = SUM.replies(solver.ask())
    values[5], normals[5] = np.inf, np.nan
    solver.tell_parts(values, normals)
    assert not solver.result().has_point and {cut.part for cut in solver.cuts()} == {0, 1, 2, 3, 4, 6, 7}
    finish(solver)
    SUM.check(solver.result())


def test_stated_errors_add_up():
    solver = begin()
    values, normals = SUM.replies(x := solver.ask())
    solver.tell_parts(values - np.arange(8), normals, errors=np.arange(8))
    assert solver.result().fun == pytest.approx(SUM.value(x))


@pytest.mark.parametrize("form", [np.asarray, scipy.sparse.csr_array])
@pytest.mark.parametrize("seed", range(4))
def test_replies_in_float32_give_a_true_bound(seed, form):
    problem = Sum(seed=seed)
    solver = begin(problem, abs_gap=1e-10, rel_gap=0)
    while (x := solver.ask()) is not None:
        values, normals = problem.replies(x)
        solver.tell_parts(np.float32(values), form(np.float32(normals)))
    result = solver.result()
    assert result.status is Status.ORACLE_ERROR_LIMIT and result.gap < 1e-4
    assert result.lower_bound <= problem.optimum() and problem.value(result.x) <= result.fun


@pytest.mark.parametrize("keep", [lambda cut: True, lambda cut: cut.part is not None])
def test_pickled_cuts_start_a_sum_warm(keep):
    cold, warm = begin(), begin()
    calls = len(finish(cold))
    for cut in filter(keep, pickle.loads(pickle.dumps(cold.cuts()))):
        warm.add_cut(cut)
    assert {cut.part for cut in warm.cuts()} >= set(range(8))
    assert len(finish(warm)) < calls
    SUM.check(warm.result())


def test_a_sum_resumes():
    solver = begin(max_calls=2)
    assert len(finish(solver)) == 2 and solver.result().status is Status.CALL_LIMIT
    solver.resume(max_calls=100)
    finish(solver)
    SUM.check(solver.result())


def spoiled(value, shape=7, place=-1):
    array = np.ones(shape)
    array[place] = value
    return array


LAST = spoiled(0) == 0


@pytest.mark.parametrize(
    "change, cause, part",
    [
        ({"values": spoiled(np.nan)}, "non_finite_value", 7),
        ({"values": spoiled(-np.inf)}, "non_finite_value", 7),
        ({"normals": spoiled(np.nan, (7, 5), (4, 0))}, "non_finite_normal", 5),
        ({"normals": scipy.sparse.csr_array(spoiled(np.inf, (7, 5), (4, 0)))}, "non_finite_normal", 5),
        ({"normals": spoiled(1e308, (7, 5))}, "non_finite_normal", 7),
        ({"errors": spoiled(-1)}, "invalid_error", 7),
        ({"errors": 1, "outside": LAST}, "invalid_error", 7),
        ({"values": spoiled(-1), "outside": LAST}, "negative_violation", 7),
        ({"values": spoiled(0), "normals": spoiled(0, (7, 5)), "outside": LAST}, "zero_normal", 7),
        ({"parts": [1, 2, 3, 4, 5, 6, 8]}, "index_out_of_range", 8),
        ({"parts": [1, 2, 3, 4, 5, 6, -1]}, "index_out_of_range", -1),
        ({"parts": [1, 2, 3, 4, 5, 6, 0]}, "repeated_reply", 0),
        ({"parts": [1, 2, 3, 4, 5, 6, 3]}, "repeated_reply", 3),
        ({"call": 2}, "nothing_asked", 1),
        ({"call": -1}, "nothing_asked", 1),
        ({"call": 2**64 + 1}, "nothing_asked", 1),
        ({"call": 2, "values": np.ones(7, np.float32)}, "nothing_asked", 1),
        ({"errors": spoiled(-1e-5), "values": np.ones(7, np.float32)}, "invalid_error", 7),
        ({"values": np.ones(8)}, "length_mismatch", None),
        ({"normals": np.ones((5, 7))}, "length_mismatch", None),
        ({"normals": scipy.sparse.eye(7)}, "length_mismatch", None),
    ],
)
def test_a_refusal_names_the_part_and_changes_nothing(change, cause, part):
    solver = begin()
    values, normals = SUM.replies(solver.ask())
    solver.tell_parts(values[0], normals[0], parts=0)
    with pytest.raises(Error) as caught:
        solver.tell_parts(**{"values": np.ones(7), "normals": np.ones((7, 5)), "parts": range(1, 8)} | change)
    assert (caught.value.cause, caught.value.index) == (cause, part)
    assert part is None or f"part {part}" in str(caught.value)
    assert len(solver.cuts()) == 1
    solver.tell_parts(values[1:], normals[1:], parts=range(1, 8))
    finish(solver)
    SUM.check(solver.result())


def test_a_point_that_was_answered_whole_takes_no_parts():
    solver = begin()
    values, normals = SUM.replies(x := solver.ask())
    solver.tell(SUM.value(x), SUM.linear + normals.sum(axis=0))
    with pytest.raises(Error, match="already answered"):
        solver.tell_parts(values, normals)
    finish(solver)
    SUM.check(solver.result())


@pytest.mark.parametrize(
    "change, cause",
    [
        ({"part": 8}, "index_out_of_range"),
        ({"part": -1}, "index_out_of_range"),
        ({"value": np.nan}, "non_finite_value"),
        ({"normal": [1]}, "length_mismatch"),
        ({"error": 1}, "invalid_error"),
    ],
)
def test_a_refused_cut_names_its_part(change, cause):
    cut = Cut(**{"kind": "minorant", "point": np.zeros(5), "value": 1, "normal": np.ones(5), "part": 2} | change)
    with pytest.raises(Error) as caught:
        begin().add_cut(cut)
    assert (caught.value.cause, caught.value.index) == (cause, cut.part)


@pytest.mark.parametrize(
    "task, given, words",
    [
        ("saddle", {"parts": 2}, "only a minimisation"),
        ("minimize", {"parts": -1}, "parts"),
        ("minimize", {"parts": 10**9}, "parts"),
        ("saddle", {"linear": [1]}, "no objective"),
        ("minimize", {"parts": 2, "linear": [np.nan]}, "linear"),
        ("minimize", {"parts": 2, "linear": [1, 2]}, "linear"),
    ],
)
def test_a_sum_that_makes_no_sense_is_refused(task, given, words):
    with pytest.raises(Error, match=words):
        Solver(task, bounds=[(0, 1)], **given)
