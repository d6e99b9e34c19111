"""A pickled or copied Solver goes on. Certificates are checked against a log of the replies, kept apart from it."""

import copy
import pickle
import pickletools
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import LinearConstraint
from scipy.sparse import csr_array
from sums import Sum

from volcut import Cut, Error, MarketResult, Result, Solver, Status, Term, maximize_sum, minimize, minimize_sum

BOX, TARGET = [(-4, 4)] * 3, np.array([1.1, 2.3, -3.2])
ROWS = LinearConstraint(np.eye(3)[[1, 0, 1, 2]], [-np.inf, 0.5, -1, -2], [np.inf, 0.5, 1, 3])


def reload(solver):
    return pickle.loads(pickle.dumps(solver))


def bowl(x):
    return (x - TARGET) @ (x - TARGET), 2 * (x - TARGET)


def finish(solver, oracle=bowl):
    while (x := solver.ask()) is not None:
        solver.tell(*oracle(x))
    return solver


def proved(solver, log, linear=0):
    """The bound on the cube of radius 4 that the certificate proves. `log` has the cuts by part, call and index."""
    constant, slope, total = 0, 0, 0
    for term in solver.certificate():
        if term.source == "linear":
            offset, normal = 0, linear
        elif term.source in ("objective", "separator"):
            kind, x, value, normal = log[term.part, term.call, term.index]
            assert (kind == "outside") == (term.source == "separator")
            offset = value - normal @ x
        elif term.source == "lower":
            offset, normal = ROWS.lb[term.index], -ROWS.A[term.index]
        else:
            offset, normal = -ROWS.ub[term.index], ROWS.A[term.index]
        constant, slope = constant + term.weight * offset, slope + term.weight * normal
        total += term.weight * (term.source == "linear" or (term.source == "objective" and term.part is None))
    return (constant - 4 * np.abs(slope).sum()) / (total or 1)


def checked_reload(solver, log, linear=0, is_forgetful=False):
    before, again = solver.result(), reload(solver)
    after = again.result()
    assert (after.nit, again.last_call, after.status) == (before.nit, solver.last_call, before.status)
    assert after.fun == before.fun and after.lower_bound == pytest.approx(before.lower_bound, abs=1e-12)
    assert not before.has_point or np.array_equal(after.x, before.x)
    if after.lower_bound > -np.inf and again.certificate():
        assert again.result().lower_bound >= after.lower_bound
        excess = again.result().lower_bound - proved(again, log, linear)
        # A bound outlasts a certificate whose cuts have had to make way.
        assert excess >= -1e-9 and (excess <= 1e-9 or is_forgetful)
    return again


@pytest.mark.parametrize("every", [1, 7])
def test_a_run_survives_at_any_moment(every):
    solver, log = Solver("minimize", bounds=[(-4, 4)] * 3, constraints=ROWS), {}
    while (x := solver.ask()) is not None:
        call = solver.last_call
        assert (None, call, 0) not in log and call < 200
        for index, point in enumerate([x, x + 0.1]):
            log[None, call, index] = "inside", point, *bowl(point)
        if call % every == 0:
            solver = checked_reload(solver, log)
            assert np.array_equal(solver.ask(), x)
        solver.tell(*bowl(x))
        solver.add_cut(Cut("minorant", x + 0.1, *bowl(x + 0.1)))
        if call % every == 0:
            solver = checked_reload(solver, log)
    result = checked_reload(solver, log).result()
    assert result.success and result.nit == len(log) // 2
    assert result.lower_bound == pytest.approx(0.6**2 + 1.3**2 + 1.2**2, abs=1e-5)


def test_it_goes_on_in_another_process_with_no_work_lost():
    whole = finish(Solver("minimize", bounds=BOX)).result().nit
    solver = finish(Solver("minimize", bounds=BOX, max_calls=whole - 3))
    solver.resume(max_calls=1000)
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        result = pool.submit(finish, solver).result().result()
    assert result.success and result.fun <= 1e-6 and whole - 3 <= result.nit < 1.5 * whole


def answer(solver, problem, log, call, x, parts):
    """Part 0 is defined only where x[0] <= -1."""
    values, normals = problem.replies(x)
    outside = (np.arange(values.size) == 0) & (x[0] > -1)
    if outside[0]:
        values[0], normals[0] = x[0] + 1, np.eye(x.size)[0]
    for part in parts:
        assert (part, call, 0) not in log
        log[part, call, 0] = "outside" if outside[part] else "inside", x, values[part], normals[part]
    rows = csr_array(normals[parts]) if call % 2 else normals[parts]
    solver.tell_parts(values[parts], rows, outside[parts], parts=parts, call=call)


@pytest.mark.parametrize("part_memory", [0, 1200])
@pytest.mark.parametrize("every", [1, 5])
def test_a_sum_survives_with_points_open(every, part_memory):
    problem, log, late = Sum(count=4), {}, []
    solver = Solver("minimize", parts=4, part_memory=part_memory, **problem.problem)
    while (x := solver.ask(ahead=True)) is not None or late:
        call = solver.last_call
        if x is not None:
            answer(solver, problem, log, call, x, [1, 3])
            index = np.argsort(problem.parts[2].offsets + problem.parts[2].slopes @ x)[-2]
            log[2, call, 1] = "inside", x, *problem.parts[2].piece(x, index)[:2]
            solver.add_cut(Cut(*log[2, call, 1], part=2))
            late.append((call, x))
        if call % every == 0:
            solver = checked_reload(solver, log, problem.linear, part_memory > 0)
        if x is None or len(late) > 2:
            with pytest.raises(Error, match="already"):
                solver.tell_parts(0, np.zeros(5), parts=1, call=late[0][0])
            answer(solver, problem, log, *late.pop(0), [2, 0])
        assert call < 300
    solver = checked_reload(solver, log, problem.linear)
    problem.check(solver.result(), (0, -1))
    assert all(term.part is not None or term.source == "linear" for term in solver.certificate())


def test_minimize_sum_goes_on():
    problem = Sum()
    solver = Solver("minimize", parts=8, max_calls=4, **problem.problem)
    assert minimize_sum(problem.parts, solver=solver).status is Status.CALL_LIMIT
    solver = reload(solver)
    solver.resume(max_calls=1000)
    result = minimize_sum(problem.parts, solver=solver)
    problem.check(result)
    assert result.nfev == 8 * (result.nit - 4)


def test_a_part_keeps_more_cuts_than_one_call_can_add():
    solver = Solver("minimize", [3], bounds=[(-4, 4)], parts=1, part_memory=1 << 20)
    slopes = np.linspace(-8, 8, 4200)
    for half in np.split(slopes, 2):
        x = solver.ask()
        for slope in half:
            solver.add_cut(Cut("minorant", [0], -(slope**2) / 4, [slope], part=0))
        solver.tell_parts(x**2 + 1e-3, 2 * x)
    again = reload(solver)
    assert again.last_call == again.result().nit == 2
    assert sum(cut.part == 0 for cut in again.cuts()) == sum(cut.part == 0 for cut in solver.cuts()) > 4095


def test_a_game_and_a_search_for_a_point_go_on():
    game, points = Solver("saddle", bounds=[(-4, 4)] * 2), []
    while (x := game.ask()) is not None:
        points.append(x)
        game.tell(normal=[x[1] - 2, 1 - x[0]])
        gap, game = game.result().gap, reload(game) if game.last_call % 3 == 0 else game
        assert game.result().gap == pytest.approx(gap, abs=1e-13)
    result = reload(game).result()
    assert result.success and result.x == pytest.approx([1, 2], abs=1e-5)
    assert result.x == pytest.approx(sum(term.weight * points[term.call - 1] for term in reload(game).certificate()))

    for centre, status in (TARGET, Status.SOLVED), (3 * TARGET, Status.INFEASIBLE):
        search, log = Solver("find_point", bounds=BOX), {}
        while (x := (search := reload(search)).ask()) is not None:
            search, length = reload(search), np.linalg.norm(x - centre)
            log[None, search.last_call, 0] = cut = "outside", x, length - 0.1, (x - centre) / length
            search.tell_outside(*cut[2:]) if length > 0.1 else search.tell()
        assert search.result().status is status
    assert proved(search, log) > 0


def test_limits_count_the_earlier_calls_and_endings_last():
    solver = reload(finish(Solver("minimize", bounds=BOX, max_calls=np.int64(3))))
    assert solver.ask() is None and solver.result().status is Status.CALL_LIMIT
    solver.resume(max_calls=5)
    assert finish(reload(solver)).result().nit == 5
    solver.resume(max_calls=1000)
    solver.stop()
    solver = reload(solver)
    assert solver.ask() is None and solver.result().status is Status.STOPPED
    solver.resume()
    solver = reload(finish(solver))
    solver.resume()
    assert solver.ask() is None and solver.result().status is Status.SOLVED
    solver.resume(abs_gap=1e-11, rel_gap=0)
    assert finish(solver).result().gap <= 1e-11


def test_noise_and_a_lack_of_convexity_are_not_forgotten():
    rng = np.random.default_rng(0)
    noisy = finish(Solver("minimize", bounds=BOX), lambda x: (bowl(x)[0] + 1e-3 * rng.random(), bowl(x)[1]))
    concave = finish(Solver("minimize", [1, 1, 1], bounds=BOX), lambda x: (-x @ x, -2 * x))
    for solver, status in (noisy, Status.NOISE_LIMIT), (concave, Status.NOT_CONVEX):
        before, again = solver.result(), reload(solver)
        again.resume()
        after = finish(again).result()
        assert before.status is after.status is status
        assert after.disagreement >= before.disagreement > 0 and after.conflict == before.conflict
    assert after.lower_bound == -np.inf


def test_the_open_point_refuses_bad_replies():
    solver = Solver("minimize", bounds=BOX)
    x, solver = solver.ask(), reload(solver)
    for violation, normal, cause in (-1, [1, 0, 0], "negative_violation"), (0, [0, 0, 0], "zero_normal"):
        with pytest.raises(Error) as caught:
            solver.tell_outside(violation, normal)
        assert caught.value.cause == cause
    with pytest.raises(Error, match="index 1"):
        solver.tell(0, [1, np.nan, 1])
    solver.tell(*bowl(x))
    with pytest.raises(Error, match="ask"):
        solver.tell(*bowl(x))
    assert solver.result().nit == 1 and finish(solver).result().success


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy, reload])
def test_a_copy_shares_nothing(duplicate):
    solver = Solver("minimize", bounds=BOX)
    solver.name, x = "mine", solver.ask()
    assert finish(twin := duplicate(solver)).result().success and twin.name == "mine"
    assert solver.result().nit == 0 and solver.cuts() == [] and np.array_equal(solver.ask(), x)


def names_in(thing):
    return [name for code, name, _ in pickletools.genops(pickle.dumps(thing, 3)) if code.name == "GLOBAL"]


def test_a_pickle_names_nothing_but_the_solver():
    solver = Solver("minimize", [0, 0, 0], constraints=ROWS, parts=2, abs_gap=np.float32(1e-3), layered={"seed": 1})
    for parts in [0, 1], [1]:
        solver.ask()
        solver.tell_parts(np.float32(parts), np.ones((len(parts), 3), np.float32), parts=parts)
    assert names_in(solver) == ["volcut Solver"]


def test_a_newer_pickle_is_refused():
    stored = Solver("minimize", bounds=BOX).__getstate__()
    for change, message in ({"format": 1000}, "format 1000"), ({"options": {"warp": 9}}, "lacks: warp"):
        with pytest.raises(pickle.UnpicklingError, match=f"{message}.*Upgrade"):
            Solver.__new__(Solver).__setstate__(stored | change)


def test_a_flipped_bit_in_the_record_or_the_problem_is_refused():
    solver = Solver("minimize", bounds=BOX, constraints=LinearConstraint([[1, 2, 3]], -1, 1), max_calls=2)
    stored = finish(solver).__getstate__()
    problem = stored["problem"]

    def flips(data):
        return (data[:k] + bytes([data[k] ^ 1 << k % 8]) + data[k + 1 :] for k in range(len(data)))

    changes = [{"record": record} for record in flips(stored["record"])]
    for name in "lower", "upper", "row_lower", "row_upper":
        changes += [{"problem": problem | {name: sides}} for sides in flips(problem[name])]
    changes += [{"problem": problem | {"rows": (rows, *problem["rows"][1:])}} for rows in flips(problem["rows"][0])]
    for change in [*changes, {"options": {"max_calls": 3}}]:
        with pytest.raises(pickle.UnpicklingError):
            Solver.__new__(Solver).__setstate__(stored | change)


def test_a_sparse_sum_is_saved_by_its_entries():
    n = 2000
    solver = Solver("minimize", bounds=[(-4, 4)] * n, parts=n)
    solver.tell_parts(abs(solver.ask() - 1), -csr_array(np.eye(n)))
    assert len(pickle.dumps(solver)) < 200 * n and reload(solver).result().fun == solver.result().fun


def sample(name):
    return pickle.loads((Path(__file__).parent / "pickles" / f"{name}.pickle").read_bytes())


@pytest.mark.parametrize("release", ["e1b0dfa", "e249c22"])
def test_whatever_a_release_could_pickle_still_opens(release):
    """Each sample was written by that commit, and names the private modules that it had."""
    old = sample(release)
    assert [type(old[name]) for name in ("cut", "term", "result", "market")] == [Cut, Term, Result, MarketResult]
    assert (old["cut"].value, old["cut"].ray, old["term"].source, old["term"].part) == (0.5, None, "objective", None)
    assert old["result"].status is Status.SOLVED and old["result"].x == pytest.approx(TARGET, abs=1e-2)
    assert old["market"].prices == pytest.approx([1, 1]) and old["driver"] is minimize
    assert type(old["error"]) is Error and (old["error"].cause, old["error"].index) == ("lower_above_upper", 1)
    del old["driver"]
    assert {name.split()[0] for name in names_in(old)} == {"volcut"}


def test_released_solvers_of_every_kind_open_whole():
    """Each has its result and its number of cuts at the time as attributes."""
    solvers = sample("e249c22")["solvers"]
    assert len(solvers) == 10
    for solver in solvers.values():
        result, saved = solver.result(), solver.saved
        for name in "status", "nit", "x", "fun", "has_point", "disagreement", "conflict":
            np.testing.assert_equal(result[name], saved[name], name)
        assert len(solver.cuts()) == solver.saved_cuts
        # That release showed a bound that held only in the region under any status.
        if saved.region == np.inf or saved.status.name.endswith("IN_REGION"):
            assert result.region == saved.region and result.gap <= saved.gap + 1e-12
    solvers["call limit"].resume(max_calls=1000)
    assert solvers["rows"].last_call == solvers["rows"].result().nit + 1
    for name, optimum in ("rows", 3.49), ("free", 0), ("call limit", 0), ("float32", 0):
        result = finish(solvers[name]).result()
        assert result.success and result.lower_bound <= optimum + 1e-12 and result.fun <= optimum + 1e-3


def test_a_released_solver_keeps_a_point_that_met_its_row_in_that_release():
    """The row is x[0] + 1e7 x[1] <= 1 with x >= 0, and the objective is -x[0]."""
    solver = sample("e249c22_scaled_row")
    assert solver.result().x.tolist() == [1.0001, 0] and len(solver.cuts()) == 2
    assert finish(solver, lambda x: (-x[0], [-1, 0])).result().fun == -1.0001


def test_format_1_still_opens():
    """The sample is never to be written again. It minimises x[0] / 2 + |x[0] - 1| + (x[1] - 2)^2 with x[1] <= 1.5."""
    finish_the_sample(sample("solver_format_1"))


def finish_the_sample(solver):
    result, x = solver.result(), solver.ask()
    assert (result.nit, solver.last_call, result.status) == (3, 4, Status.RUNNING)
    assert result.fun == pytest.approx(result.x[0] / 2 + abs(result.x[0] - 1) + (result.x[1] - 2) ** 2)
    assert -np.inf < result.lower_bound <= 0.75 and {term.call for term in solver.certificate()} <= {0, 1, 2, 3}
    with pytest.raises(Error, match="already"):
        solver.tell_parts(0, [0, 0], parts=0)
    solver.tell_parts((x[1] - 2) ** 2, [0, 2 * (x[1] - 2)], parts=1)
    while (x := solver.ask()) is not None:
        solver.tell_parts([abs(x[0] - 1), (x[1] - 2) ** 2], np.diag([np.sign(x[0] - 1), 2 * (x[1] - 2)]))
    assert solver.result().success and solver.result().gap <= 1e-8 and solver.result().fun == pytest.approx(0.75)


def test_format_2_still_opens():
    """The sample is never to be written again. It is of the same problem, at the same call."""
    finish_the_sample(sample("solver_format_2"))


def test_a_released_maximisation_still_opens():
    """The sample is never to be written again. Its record is of the negated problem, and its replies were float32."""
    solver = sample("maximum_format_2")
    result, saved = solver.result(), solver.saved
    assert result.fun == result.lower_bound == pytest.approx(saved["fun"], abs=1e-6)
    assert result.fun < result.upper_bound <= saved["upper_bound"] + 1e-6
    assert solver.__getstate__()["open_onward"][3] > 0
    parts = [lambda x: (-abs(x[0] - 1), [np.sign(1 - x[0]), 0]), lambda x: (-((x[1] - 2.3) ** 2), [0, 4.6 - 2 * x[1]])]
    result = maximize_sum(parts, solver=solver)
    assert result.status is Status.TARGET_VALUE and -0.51 <= result.fun <= -0.5 <= result.upper_bound
    assert result.fun == pytest.approx(sum(part(result.x)[0] for part in parts) - result.x[0] / 2)
