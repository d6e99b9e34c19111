"""Exported certificates, through the checker that shares no code with the library."""

import copy
import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse
from scipy.optimize import LinearConstraint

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
    claimed = {"bound": result.lower_bound, "gap": result.gap, "radius": result.radius}
    assert "empty" in proved if name == "empty" else repr(claimed[file["claim"]]) in proved
    assert ("whole box" in proved) == (result.region == np.inf and name != "confined")
    assert any("known rows keep" in line for line in assumed) == (name == "confined")


@pytest.mark.parametrize("name", RUNS)
def test_a_stronger_claim_or_a_lost_term_is_refused(files, name):
    file = copy.deepcopy(files[name])
    if (claim := file["claim"]) != "empty":
        stronger = {"bound": file.get("value", 0) + 0.1, "gap": -1e-9, "radius": file.get("radius", 0) / 1000}[claim]
        with pytest.raises(ValueError, match=r"prove a \w+ of only|larger ball"):
            check(file | {claim: stronger})
    file["terms"].remove(max(file["terms"], key=lambda term: term["weight"][0]))
    with pytest.raises(ValueError, match=r"of only|larger ball|no contradiction|weigh|without end"):
        check(file)


@pytest.mark.parametrize(
    ("name", "top", "term", "fault"),
    [
        ("bound", {"version": 2}, {}, "version 2"),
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
        ("bound", {}, {"indices": [0, 1, 2, -1]}, "term 0: an index"),
        ("bound", {}, {"source": "hearsay"}, "term 0: its source"),
        ("region", {"region": None}, {}, "without end"),
        ("sum", {"parts": 13}, {}, "part 12 do not weigh"),
        ("sum", {"parts": 11}, {}, "no part 11"),
        ("sum", {}, {"part": 1}, "do not weigh"),
        ("game", {"point": [0.0] * 4}, {}, "no average"),
        ("game", {}, {"value": 1.0}, "misses its own point"),
    ],
)
def test_an_altered_file_is_refused_with_its_fault(files, name, top, term, fault):
    file = copy.deepcopy(files[name]) | top
    file["terms"][0] |= term
    with pytest.raises(ValueError, match=fault):
        check(file)


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("", "not JSON"),
        ("[]", "not a volcut"),
        ('{"format": "volcut certificate"}', "lacks 'version'"),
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


def test_a_bound_that_needs_a_region_is_shown_with_it(capsys):
    parts = [lambda x, d=d: (0.6 * max(d - x[0], 0), [-0.6 * (d > x[0])]) for d in (2e4, 5e4, 9e4)]
    history = volcut.minimize_sum(parts, linear=[1], bounds=[(0, None)], disp=True, history=True).history
    assert history["lower_bound"][history["region"] == np.inf].max() <= 74_000
    assert np.isfinite(history["region"][0]) and "only in the region" in capsys.readouterr().err.splitlines()[2]
