"""The Benders example, run as a user would."""

import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.sparse import csr_array

import volcut

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "examples/benders"


def run(*command):
    return subprocess.run([sys.executable, "-B", "-W", "error", *command], capture_output=True, text=True, check=False)


def power_optimum(budget=1800, integer=False):
    """The default problem, written out again as one program: 3 plants, then 3 outputs for each half of each day."""
    halves = [
        (chance * weight, demand, wind)
        for day, chance in [(80, 0.3), (100, 0.5), (150, 0.2)]
        for winds, weight in [((0.1, 0.2), 0.2), ((0.4, 0.5), 0.5), ((0.8, 0.7), 0.3)]
        for demand, wind in zip((day, 60), winds, strict=True)
    ]
    chances, demands, winds = np.transpose(halves)
    building, count = np.array([9, 12, 4]), len(halves)
    rows = np.block(
        [
            [building, np.zeros(3 * count)],
            [np.vstack([-np.diag([wind, 1, 1]) for wind in winds]), np.eye(3 * count)],
            [np.zeros((count, 3)), -np.kron(np.eye(count), np.ones(3))],
        ]
    )
    cost, sides = [*building, *np.kron(chances, [0, 10, 26])], [budget, *np.zeros(3 * count), *-demands]
    kinds = np.repeat([integer, 0], [3, 3 * count])
    return linprog(cost, rows, sides, integrality=kinds, options={"mip_rel_gap": 1e-9}).fun


def changed_default(folder, old, new):
    shutil.copytree(EXAMPLE / "default", folder, dirs_exist_ok=True)
    core = folder / "power.cor"
    assert old in core.read_text()
    core.write_text(core.read_text().replace(old, new))
    return core


def test_the_bounds_close_on_the_optimum():
    done, optimum = run(EXAMPLE), power_optimum()
    assert done.returncode == 0, done.stderr
    counts, *bounds = zip(*re.findall(r"(?m)^ *\d+ +(\d+) +(\S+) +(\S+)", done.stdout), strict=True)
    lower, upper = np.array(bounds, dtype=float)
    assert "0" in counts and any(count != "0" for count in counts)
    assert np.all(lower <= optimum + 1e-6) and np.all(upper >= optimum - 1e-6)
    assert upper[-1] - lower[-1] <= 1.001e-6 * optimum


@pytest.mark.parametrize("budget", [1800, 1000])
def test_branch_and_bound_meets_the_extensive_form(tmp_path, budget):
    core = changed_default(tmp_path, "ENDATA", "BOUNDS\n UI B WIND 500\n UI B GAS 500\n UI B PEAK 500\nENDATA")
    core.write_text(core.read_text().replace("1800", f"{budget}"))
    done, optimum = run(EXAMPLE, core, "--integer"), power_optimum(budget, integer=True)
    assert done.returncode == 0, done.stderr
    lower, upper = np.array(re.findall(r"(?m)^ *\d+ +\d+ +\d+ +(\S+) +(\S+)$", done.stdout), dtype=float).T
    assert np.all(lower <= optimum + 1e-6) and upper[-1] == pytest.approx(optimum, rel=1e-6) == lower[-1]
    assert all(float(entry).is_integer() for entry in done.stdout.split("Decision:")[1].split())


def test_a_tree_with_continuous_variables_too_closes_the_gap(monkeypatch):
    """One binary variable and four others buy cover for four demands. What is left uncovered has a price."""
    monkeypatch.syspath_prepend(EXAMPLE)
    from branching import branch_and_bound
    from program import Program, Stage
    from recourse import Recourse

    rng, count, upper = np.random.default_rng(0), 6, np.array([1.0, 1, 2, 5, 5])
    for _ in range(200):
        cost, prices = rng.uniform(1, 3, 5) * [12, 1, 1, 1, 1], rng.uniform(2, 6, (count, 4))
        covers = rng.uniform(0, 3, (count, 4, 5)) * (rng.random((count, 4, 5)) < 0.6) * [6, 1, 1, 0.5, 0.5]
        demands, free = rng.uniform(0, 8, (count, 4)), np.full(4, np.inf)
        first = Stage(cost, np.zeros(5), upper, csr_array((0, 0)), csr_array((0, 5)), np.zeros(0), np.zeros(0))
        scenarios = [
            Stage(price, np.zeros(4), free, csr_array(cover), csr_array(np.eye(4)), demand, free)
            for price, cover, demand in zip(prices, covers, demands, strict=True)
        ]
        program = Program(first, scenarios, np.full(count, 1 / count), integers=(0,))
        *_, tree = branch_and_bound(program, Recourse(program), 1e-6)

        rows, others = -np.hstack([np.vstack(covers), np.eye(4 * count)]), [(0, side) for side in upper[1:]]
        boxes = ([(binary, binary), *others, *[(0, None)] * 4 * count] for binary in (0, 1))
        optimum = min(
            linprog([*cost, *prices.ravel() / count], rows, -demands.ravel(), bounds=box).fun for box in boxes
        )
        # HiGHS meets the scenarios' rows only to 1e-7.
        assert tree.bound <= optimum + 1e-6 and optimum <= tree.value + 1e-6
        assert tree.value - tree.bound <= 1.001e-6 * optimum


def show_tree_with_nodes_ending(monkeypatch, **fields):
    """Prints a tree of one integer variable in [0, 3], whose nodes' results all have these fields."""
    monkeypatch.syspath_prepend(EXAMPLE)
    from program import Program, Stage

    one, nothing, result = np.ones(1), np.zeros(0), volcut.Solver.result
    first = Stage(one, 0 * one, 3 * one, csr_array((0, 0)), csr_array((0, 1)), nothing, nothing)
    second = Stage(2 * one, 0 * one, 9 * one, csr_array([one]), csr_array([one]), 1.5 * one, 9 * one)
    monkeypatch.setattr(volcut.Solver, "result", lambda solver: volcut.Result(result(solver) | fields))
    runpy.run_path(EXAMPLE / "__main__.py")["show_tree"](Program(first, [second], one, integers=(0,)), 1e-6)


@pytest.mark.parametrize("status", ["SOLVED", "SOLVED_IN_REGION", "INFEASIBLE", "INFEASIBLE_IN_REGION"])
def test_a_tree_claims_no_more_than_its_nodes(monkeypatch, capsys, status):
    show_tree_with_nodes_ending(monkeypatch, status=volcut.Status[status], region=9 if "REGION" in status else np.inf)
    assert f"\n{status}:" in capsys.readouterr().out


@pytest.mark.parametrize(
    "fields",
    [{"status": volcut.Status.NO_BALL, "success": False}, {"status": volcut.Status.TARGET_VALUE, "lower_bound": -9}],
)
def test_a_tree_drops_no_node_that_is_not_settled(monkeypatch, capsys, fields):
    with pytest.raises(Exception, match=f"ends as {fields['status'].name}"):
        show_tree_with_nodes_ending(monkeypatch, **fields)
    assert "closed" not in capsys.readouterr().out


def test_feasibility_cuts_prove_that_a_budget_is_too_small(tmp_path):
    done = run(EXAMPLE, changed_default(tmp_path, "1800", "500"))
    assert done.returncode == 1 and "INFEASIBLE" in done.stdout and "Decision" not in done.stdout


@pytest.mark.parametrize(
    "old, new, message",
    [
        ("1800", "18OO", r"power\.cor:33: '18OO' is not a number"),
        ("\nRHS", "\n GIFT COST -1\nRHS", r"scenario \d as: Unbounded"),
        ("\nRHS", "\n GIFT NIGHT 1e-9\nRHS", "above 1e-9"),
        ("\nRHS", "\n GIFT NIGHT 1e15\nRHS", "below 1e15"),
    ],
)
def test_a_bad_problem_gets_one_line(tmp_path, old, new, message):
    done = run(EXAMPLE, changed_default(tmp_path, old, new))
    assert done.returncode == 1 and re.fullmatch(f".*{message}.*\n", done.stderr)


def test_a_coefficient_of_zero_is_no_small_entry(tmp_path):
    assert run(EXAMPLE, changed_default(tmp_path, "\nRHS", "\n GIFT NIGHT 0\nRHS")).returncode == 0
