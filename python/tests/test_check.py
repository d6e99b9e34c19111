"""Exported certificates, through the checker that shares no code with the library."""

import copy
import json
import re
import subprocess
import sys
from pathlib import Path

import clarabel
import numpy as np
import pytest
import scipy.sparse
from scipy.optimize import LinearConstraint, linprog

import volcut
from volcut.check import check, main

RNG = np.random.default_rng(3)
A, B = RNG.normal(size=(12, 4)), RNG.normal(size=12)
BOX, FREE = [(-5, 5)] * 4, [(None, None)] * 4
ROWS = [LinearConstraint([[1, 1, 0, 0]], 1, 1), LinearConstraint(scipy.sparse.csr_array([[0, 0, 0.1, 0.3]]), 0.2)]
PARTS = [lambda x, a=a, b=b: (abs(a @ x - b), np.sign(a @ x - b) * a) for a, b in zip(A, B, strict=True)]


def fit(x):
    return abs(A @ x - B).sum(), np.sign(A @ x - B) @ A


def noisy(x):
    value, slope = fit(x)
    return value * (1 + 1e-5 * np.sin(1e9 * x.sum())), slope


def ball(centre, radius):
    return lambda x: (
        None if (length := np.linalg.norm(x - centre)) <= radius else (length - radius, (x - centre) / length)
    )


def minimize(fun=fit, **problem):
    return volcut.minimize(fun, jac=True, certificate=True, **{"bounds": BOX} | problem)


def in_parts(**problem):
    return volcut.minimize_sum(PARTS, certificate=True, **{"bounds": BOX, "linear": [0.1, 0, 0, 0]} | problem)


def negated(fun):
    return lambda x: (-fun(x)[0], -fun(x)[1])


def after_a_change():
    """The new box holds none of the points asked, so there is a bound and no point."""
    solver = volcut.Solver("maximize", bounds=BOX, parts=len(PARTS))
    volcut.maximize_sum(map(negated, PARTS), solver=solver)
    solver.set_bounds([(6, 7)] * 4)
    return volcut.Result(solver.result(), certificate_json=solver.certificate_json())


RUNS = {
    "bound": minimize,
    "rows": lambda: minimize(constraints=ROWS, separate=ball(0.5, 1)),
    "cut short": lambda: minimize(max_calls=4),
    "stated error": lambda: minimize(oracle_error=1e-3),
    "noise": lambda: minimize(noisy),
    "region": lambda: minimize(bounds=FREE),
    "confined": lambda: minimize(bounds=FREE, constraints=LinearConstraint(A, -3, 3)),
    "sum": lambda: in_parts(constraints=ROWS),
    "sum in a region": lambda: in_parts(bounds=FREE),
    "sum of totals": lambda: in_parts(part_memory=8),
    "sum in a small store": lambda: in_parts(part_memory=2000),
    "maximum": lambda: volcut.maximize(
        negated(fit), jac=True, bounds=BOX, constraints=ROWS, separate=ball(0.5, 1), oracle_error=1e-9, certificate=True
    ),
    "maximum of a sum": lambda: volcut.maximize_sum(
        map(negated, PARTS), linear=[0.1, 0, 0, 0], bounds=BOX, part_memory=2000, certificate=True
    ),
    "maximum of totals": lambda: volcut.maximize_sum(map(negated, PARTS), bounds=BOX, part_memory=8, certificate=True),
    "maximum with no point": after_a_change,
    "empty maximum": lambda: volcut.maximize(
        negated(fit), jac=True, bounds=BOX, constraints=ROWS, separate=ball(3, 1), certificate=True
    ),
    "known terms": lambda: minimize(linear=B[:4], quadratic=[3, 0, 1, 2], constraints=ROWS),
    "known terms and no box": lambda: minimize(quadratic=2, bounds=FREE),
    "known terms alone": lambda: minimize(None, linear=B[:4], separate=ball(0.5, 1)),
    "known terms of a sum": lambda: in_parts(quadratic=2, separate=ball(0.5, 1)),
    "maximum with known terms": lambda: volcut.maximize(
        negated(fit), jac=True, linear=B[:4], quadratic=2, bounds=BOX, certificate=True
    ),
    "game": lambda: volcut.saddle(lambda x: (A[:4] - A[:4].T) @ x + B[:4], bounds=BOX, certificate=True),
    "empty": lambda: volcut.find_point(ball(3, 1), bounds=BOX, constraints=ROWS, certificate=True),
    "radius": lambda: volcut.find_point(ball(np.pi, 0), bounds=BOX, min_radius=1e-3, certificate=True),
}


@pytest.fixture(scope="module")
def files():
    return {name: json.loads(run().certificate_json) for name, run in RUNS.items()}


@pytest.mark.parametrize("name", RUNS)
def test_every_kind_proves_what_the_result_says(name):
    result = RUNS[name]()
    file = json.loads(result.certificate_json)
    proved, *assumed = check(file)
    claimed = {"bound": result.get("upper_bound", result.lower_bound), "gap": result.gap, "radius": result.radius}
    assert "empty" in proved if "empty" in name else repr(claimed[file["claim"]]) in proved
    assert ("objective is at most" in proved) == name.startswith("maximum")
    assert file["version"] == (3 if "known terms" in name else 1 + ("max" in name))
    assert ("whole box" in proved) == (result.region == np.inf and name != "confined")
    assert any("known rows keep" in line for line in assumed) == (name == "confined")


@pytest.mark.parametrize("name", RUNS)
def test_a_stronger_claim_or_a_lost_term_is_refused(files, name):
    file = copy.deepcopy(files[name])
    if (claim := file["claim"]) != "empty":
        bound = (file.get("value") or file.get("bound", 0)) + (-0.1 if file.get("sense") == "maximize" else 0.1)
        stronger = {"bound": bound, "gap": -1e-9, "radius": file.get("radius", 0) / 1000}[claim]
        with pytest.raises(ValueError, match=r"prove a \w+ of only|larger ball") as caught:
            check(file | {claim: stronger})
        # The radius may itself be as small as rounding.
        assert "ulp" not in str(caught.value) or claim == "radius"
    file["terms"].remove(max(file["terms"], key=lambda term: term["weight"][0]))
    with pytest.raises(ValueError, match=r"of only|larger ball|no contradiction|weigh|without end|no average"):
        check(file)


@pytest.mark.parametrize(
    ("name", "top", "term", "fault"),
    [
        ("bound", {"version": 4}, {}, "version 4"),
        ("bound", {"version": True}, {}, "no version True"),
        ("bound", {"version": 2}, {}, "lacks 'sense'"),
        ("maximum", {"version": 1}, {}, "version 1 has no sense"),
        ("maximum", {"sense": "minimize"}, {}, "of only"),
        ("maximum", {"value": 1.0}, {}, "above the bound"),
        ("maximum with no point", {"value": -1e3}, {}, "a value, and no point"),
        ("bound", {"gap": 0.0}, {}, "leaves its gap unchecked"),
        ("bound", {}, {"source": "linear"}, "only a sum"),
        ("bound", {}, {"call": -1}, "no call -1"),
        ("bound", {"format": "other"}, {}, "not a volcut certificate"),
        ("bound", {"claim": "empty"}, {}, "does not suit"),
        ("bound", {"claim": "nothing"}, {}, "no claim"),
        ("bound", {"value": -1.0}, {}, "below the bound"),
        ("bound", {"oracle_error": -1.0}, {}, "oracle_error is negative"),
        ("bound", {"point": [9.0] * 4}, {}, "outside the box"),
        ("bound", {"lower": [6.0] * 4}, {}, "box is empty"),
        ("bound", {}, {"weight": [1e-300, -1.0]}, "term 0: its weight"),
        ("bound", {}, {"allowance": -1.0}, "term 0: its weight or its allowance"),
        ("bound", {}, {"value": float("nan")}, "term 0: the value is not a finite"),
        ("bound", {}, {"slope": [1.0]}, "term 0: slope is not a list of 4"),
        ("bound", {}, {"indices": [0, 1, 2, -1]}, "term 0: there is no variable -1"),
        ("bound", {}, {"source": "hearsay"}, "term 0: its source"),
        ("region", {"region": None}, {}, "without end"),
        ("sum", {"parts": 13}, {}, "part 12 do not weigh"),
        ("sum", {"parts": 11}, {}, "no part 11"),
        ("sum", {}, {"part": 1}, "do not weigh"),
        ("known terms", {"version": 2}, {}, "version 2 has no known terms"),
        ("known terms", {"quadratic": [3.0, -1e-9, 1.0, 2.0]}, {}, "quadratic is negative"),
        ("known terms", {"quadratic": [3.0]}, {}, "quadratic is not a list of 4"),
        ("known terms alone", {"linear": [0.0] * 4}, {}, "of only"),
        ("known terms and no box", {"quadratic": [2.0, 2.0, 2.0, 0.0]}, {}, "without end"),
        ("known terms and no box", {"quadratic": [1.9] * 4}, {}, "of only"),
        ("known terms of a sum", {"linear": [0.0] * 4}, {}, "among its terms"),
        ("game", {"version": 3, "sense": "minimize", "linear": [0.0] * 4}, {}, "no known terms"),
        ("game", {"point": [0.0] * 4}, {}, "no average"),
        ("game", {"parts": 1}, {}, "no parts"),
        ("game", {}, {"point": [6.0] * 4}, "its point outside the box"),
        ("game", {}, {"value": 1.0}, "misses its own point"),
    ],
)
def test_an_altered_file_is_refused_with_its_fault(files, name, top, term, fault):
    file = copy.deepcopy(files[name]) | top
    file["terms"][0] |= term
    with pytest.raises(ValueError, match=fault):
        check(file)


def game(box, point, gap, *cuts):
    """A file whose `cuts` each have a weight, a point and a field, in one variable."""
    shared = {"source": "objective", "call": 1, "index": 0, "allowance": 0, "value": 0}
    terms = [shared | {"weight": [weight, 0], "point": [x], "slope": [slope]} for weight, x, slope in cuts]
    head = {"format": "volcut certificate", "version": 1, "claim": "gap", "oracle_error": 0, "parts": 0}
    return head | {"gap": gap, "point": [point], "lower": [-box], "upper": [box], "terms": terms}


@pytest.mark.parametrize("far", [[(0, 1e16, 1)], [(1e-60, 1e40, 1), (1e-60, -1e40, -1)], [(1, 1e40, 0), (1, -1e40, 0)]])
def test_far_cuts_excuse_no_other_point_than_the_average(far):
    check(game(1e40, 0, 1e-9, (1, 0, 0), *far))
    with pytest.raises(ValueError, match="no average"):
        check(game(1e40, 1e-3, 1e-9, (1, 0, 0), *far))


def test_a_games_gap_pays_for_rounding_its_point():
    """The average is 2^53 + 1, which no double holds."""
    cuts = (1, 2.0**53, -1), (1, 2.0**53 + 2, 1)
    assert "within 1 of" in check(game(1e17, 2.0**53, 2, *cuts))[2]
    with pytest.raises(ValueError, match="gap of only 2.0"):
        check(game(1e17, 2.0**53, 1, *cuts))


@pytest.mark.parametrize(("name", "fault"), [("game", "only a sum"), ("sum", "not one c.y")])
def test_a_linear_term_brings_in_no_constant(files, name, fault):
    free = {"source": "linear", "call": 0, "index": 0, "weight": [1e-30, 0], "allowance": 0, "value": 1e40}
    with pytest.raises(ValueError, match=fault):
        check(files[name] | {"terms": [*files[name]["terms"], free | {"slope": [0] * 4}]})


def places(holder, path=()):
    """The path to each field. Of the terms, it takes the first of each shape, and of a vector its ends."""
    if isinstance(holder, dict):
        keys = list(holder)
    elif path == ("terms",):
        keys = {(term["source"], *term): k for k, term in reversed(list(enumerate(holder)))}.values()
    else:
        keys = {0, len(holder) - 1} if isinstance(holder, list) and holder else []
    for key in keys:
        yield (*path, key)
        yield from places(holder[key], (*path, key))


def at(holder, path):
    return at(holder[path[0]], path[1:]) if path else holder


def replaced(holder, path, new):
    """A copy, with `new` at the path, or with nothing there if that is `...`."""
    holder = copy.copy(holder)
    holder[path[0]] = replaced(holder[path[0]], path[1:], new) if path[1:] else new
    if holder[path[0]] is ...:
        del holder[path[0]]
    return holder


def lookalikes(old):
    """Other values of the same kind, and none."""
    if isinstance(old, bool):
        return [..., not old]
    if isinstance(old, int):
        return [..., old - 1, old + 1]
    if isinstance(old, float):
        return [..., 0.0, -old, old / 2, 2 * old, old - 0.5, old + 0.5]
    if isinstance(old, str):
        sources = ["objective", "linear", "separator", "inequality", "equality"]
        return [..., *sources, "bound", "gap", "empty", "radius", "minimize", "maximize"]
    return [..., 0.0] if old is None else [...]


def least_by_clarabel(curvature, cost, rows, sides, bounds):
    low, high = np.array(bounds, float).T
    rows, sides = np.vstack([rows, np.eye(cost.size), -np.eye(cost.size)]), np.r_[sides, high, -low]
    rows, sides, settings = rows[np.isfinite(sides)], sides[np.isfinite(sides)], clarabel.DefaultSettings()
    settings.verbose, csc = False, scipy.sparse.csc_matrix
    cones = [clarabel.NonnegativeConeT(sides.size)]
    found = clarabel.DefaultSolver(csc(np.diag(curvature)), cost, csc(rows), sides, cones, settings).solve()
    return {"Solved": found.obj_val, "PrimalInfeasible": np.inf}.get(str(found.status), -np.inf)


def excess_by_highs(file):
    """How far the claim goes beyond what a linear or a quadratic program finds of the file's functions."""
    n, parts, claim = len(file["lower"]), file["parts"], file["claim"]
    sign = -1 if file.get("sense") == "maximize" else 1
    sides = [file, file["region"]] if file.get("region") else [file]
    lower = np.nanmax([np.full(n, -np.inf), *(np.array(side["lower"], float) for side in sides)], axis=0)
    upper = np.nanmin([np.full(n, np.inf), *(np.array(side["upper"], float) for side in sides)], axis=0)
    # The variables are y, a height for each part, and last the objective or the radius.
    unit, rows, average, total = np.eye(n + parts + 1), [], 0, 0
    for term in file["terms"]:
        slope = np.zeros(n) + term.get("slope_tail", 0)
        np.add.at(slope, term.get("indices", np.arange(n)), term["slope"])
        row = np.r_[slope, np.zeros(parts + 1), term["value"] - slope @ term.get("point", np.zeros(n))]
        if term["source"] in ("objective", "linear"):
            height = unit[n + term["part"] if "part" in term else -1]
            forms = [sign * row - np.r_[height - (term["source"] == "linear") * unit[n:-1].sum(axis=0), 0]]
            if claim == "gap":
                average, total = average + sum(term["weight"]) * np.array(term["point"]), total + sum(term["weight"])
        elif term["source"] == "equality":
            forms = [row, -row]
        else:
            forms = [row + (claim == "radius") * np.linalg.norm(slope) * np.r_[unit[-1], 0]]
        rows += [form - np.r_[0 * unit[0], term["allowance"]] for form in forms]
    rows, cost = np.array(rows), {"empty": 0, "radius": -1}.get(claim, 1) * unit[-1]
    bounds = [*zip(lower, upper, strict=True), *[(None, None)] * (parts + 1)]
    cost[:n] = sign * np.array(file.get("linear", 0)) * (claim == "bound")
    if claim == "bound" and "quadratic" in file:
        least = least_by_clarabel(np.r_[file["quadratic"], [0] * (parts + 1)], cost, rows[:, :-1], -rows[:, -1], bounds)
        return sign * file["bound"] - (least - file["oracle_error"])
    found = linprog(cost, rows[:, :-1], -rows[:, -1], bounds=bounds)
    if found.status != 0 or claim == "empty":
        return 0 if found.status == 2 else np.inf
    if claim == "radius":
        return -found.fun - file["radius"]
    if claim == "gap":
        return max(file["oracle_error"] - found.fun - file["gap"], *abs(average / total - file["point"]))
    return sign * file["bound"] - (found.fun - file["oracle_error"])


@pytest.mark.parametrize("name", RUNS)
def test_with_any_field_changed_a_file_is_refused_or_its_claim_still_holds(files, name):
    verdicts = set()
    for path in places(file := files[name]):
        for new in lookalikes(at(file, path)):
            try:
                check(changed := replaced(file, path, new))
            except ValueError:
                verdicts.add("refused")
            else:
                verdicts.add("true")
                assert excess_by_highs(changed) <= 1e-6, (path, new)
    assert verdicts == {"refused", "true"}


@pytest.mark.parametrize("name", RUNS)
def test_a_field_of_the_wrong_kind_is_refused(files, name):
    for path in places(file := files[name]):
        old = at(file, path)
        may_be_null = old is None or path == ("region",) or (path[0] in ("lower", "upper") and len(path) == 2)
        wrong = ["1", {}, [[]], np.nan, np.inf, -(10**400)] + [None] * (not may_be_null)
        for new in wrong + [1.0 if isinstance(old, int) else True]:
            with pytest.raises(ValueError):
                check(replaced(file, path, new))


def test_a_file_that_rounding_has_spoiled_is_told_so(files):
    rng, faults = np.random.default_rng(0), set()
    moves = [lambda x: float(f"{x:.15g}"), *[lambda x: float(np.nextafter(x, x * rng.integers(3)))] * 9]
    for file in files.values():
        for move in moves:
            try:
                check(json.loads(json.dumps(file), parse_float=lambda text, move=move: move(float(text))))
            except ValueError as fault:
                assert "moved a number by an ulp" in str(fault)
                faults.add(" ".join(str(fault).split()[:2]))
    assert faults >= {"the cuts", "the terms", "the point"}


@pytest.mark.parametrize("name", ["rows", "confined", "sum", "negated", "game", "empty", "radius"])
def test_files_of_version_1_still_check(name, capsys):
    """The samples are never to be written again. In "negated", a maximisation has the claim of minus its objective."""
    path = Path(__file__).parent / "certificates" / f"{name}.1.json"
    assert main([str(path)]) == 0 and "objective is at most" not in capsys.readouterr().out
    assert excess_by_highs(json.loads(path.read_text())) <= 1e-6


@pytest.mark.parametrize("name", ["maximum", "sum"])
def test_files_of_version_3_still_check(name):
    """The samples are never to be written again."""
    file = json.loads((Path(__file__).parent / "certificates" / f"{name}.3.json").read_text())
    assert any("quadratic term" in line for line in check(file)) and abs(excess_by_highs(file)) <= 1e-5


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("", "not JSON"),
        ("[]", "not a volcut"),
        ('{"format": "volcut certificate"}', "lacks 'version'"),
        ('{"bound": 9, "bound": 0}', "'bound' twice"),
        (None, "No such"),
    ],
)
def test_the_command_names_what_it_cannot_read(tmp_path, capsys, text, fault):
    if text is not None:
        (tmp_path / "file").write_text(text)
    assert main([str(tmp_path / "file")]) == 1
    assert fault in capsys.readouterr().err


def test_the_manual_runs_and_the_command_loads_neither_numpy_nor_the_library(tmp_path):
    (snippet,) = re.findall(
        r"```python\n(.*?)```", (Path(__file__).parents[2] / "docs/certificates.md").read_text(), re.DOTALL
    )
    subprocess.run([sys.executable, "-c", snippet], check=True, cwd=tmp_path)
    command = [sys.executable, "-X", "importtime", "-m", "volcut.check", "proof.json"]
    ran = subprocess.run(command, check=True, cwd=tmp_path, capture_output=True, text=True)
    assert ran.stdout.startswith("Proved, on the whole box: the objective is at least 1.99999999")
    assert not re.search("numpy|ctypes", ran.stderr)


def test_a_bound_that_needs_a_region_is_not_shown_in_mid_run():
    parts = [lambda x, d=d: (0.6 * max(d - x[0], 0), [-0.6 * (d > x[0])]) for d in (2e4, 5e4, 9e4)]
    history = volcut.minimize_sum(parts, linear=[1], bounds=[(0, None)], history=True).history
    assert history["lower_bound"][0] == -np.inf and history["lower_bound"].max() <= 74_000
