"""The yardsticks, on random problems and on small files that are written here."""

import importlib
import itertools
import json
import re
import sys
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog
from test_benders import EXAMPLE, ROOT, changed_default, run

YARDSTICKS = ROOT / "bench/yardsticks"
FEASIBILITY = ["volcut", "volcut-batches", "volcut-one-cut", "multi-cut", "l-shaped", "trust-region", "level"]


@pytest.fixture
def module(monkeypatch):
    monkeypatch.setattr(sys, "path", [str(ROOT / "bench"), str(EXAMPLE), *sys.path])
    return lambda name: importlib.import_module(f"yardsticks.{name}")


@pytest.fixture
def solve(module, tmp_path):
    """Writes some public files' stand-ins, and returns the optimum on which volcut and a peer agree."""

    def solve(name, files=(), suite="practice", methods=("volcut-batches", "trust-region")):
        for path, text in dict(files).items():
            (tmp_path / path).parent.mkdir(exist_ok=True)
            (tmp_path / path).write_text(text)
        scores = module("score").contest(name, tmp_path, module("suites").SUITES[suite], methods).scores
        assert all(score.proof for score in scores.values()), scores
        return scores[methods[0]].proof.value

    return solve


def tables(done):
    """Each table's rows by their first cells, under its own first cell. A row is its cells after n and the parts."""
    assert done.returncode == 0, done.stderr
    found = {}
    for block in done.stdout.split("\n\n"):
        if block.startswith("|"):
            head, _, *rows = ([cell.strip() for cell in line.split("|")[1:-1]] for line in block.splitlines())
            found[head[0]] = {row[0]: row[3:] for row in rows}
    return found


def test_every_method_meets_the_extensive_form_and_the_means_are_right(tmp_path):
    problems = [str(EXAMPLE / "default/power.cor"), str(changed_default(tmp_path, "T    1800", "T 1000 COST -5000"))]
    methods = [*FEASIBILITY, "interior-level"]
    done = run(YARDSTICKS, "stochastic", "--problems", *problems, "--methods", *methods)
    found = tables(done)
    for title in "subproblem solves, in passes' worth", "subproblems' simplex iterations", "own seconds":
        figures = np.array([found[title][name] for name in problems], dtype=float)
        ratios = figures / figures[:, [methods.index("trust-region")]]
        for summary, expected in [("geometric mean", np.sqrt(ratios.prod(axis=0))), ("at worst", ratios.max(axis=0))]:
            shown = np.array(found[title][f"over the best peer, {summary}"], dtype=float)
            assert shown == pytest.approx(expected, rel=0.02, abs=0.02)
    mean = found["subproblem solves, in passes' worth"]["over the best peer, geometric mean"][0]
    assert f"| 2 stochastic programs | multi-cut trust region method | {mean} |" in done.stdout


def test_a_wider_gap_takes_fewer_solves():
    command = YARDSTICKS, "batches", "--problems", "consensus:4", "--gap"
    tight, wide = (tables(run(*command, gap))["subproblem solves, in passes' worth"] for gap in ("1e-6", "0.1"))
    assert np.all(np.array(wide["consensus:4"], dtype=float) < np.array(tight["consensus:4"], dtype=float))


def test_every_tree_meets_the_extensive_form():
    nodes = tables(run(YARDSTICKS, "trees", "--problems", "sites:8", "--check"))["nodes"]["sites:8"]
    assert len(nodes) == 4 and min(map(int, nodes)) > 1


def test_a_run_that_is_cut_short_is_marked_and_is_in_no_mean():
    done = run(YARDSTICKS, "practice", "--problems", "consensus:4", "--passes", "2")
    assert re.search(r"consensus:4 .*( +>2.0 \|){3}", done.stdout) and "mean" not in done.stdout
    assert done.returncode == 1 and done.stderr == "consensus:4, volcut: was cut short\n"


def test_a_false_claim_fails(module):
    def boastful(oracle):
        bound, value, _ = suite.methods["multi-cut"](oracle)
        return module("meter").Proof(bound + 1e-5 * value, value + 1e-5 * value)

    suite = module("suites").SUITES["practice"]
    suite = replace(suite, methods=suite.methods | {"boastful": boastful})
    scores = module("score").contest("shortages:5", ROOT, suite, ["volcut", "boastful"]).scores
    assert scores["volcut"].proof and not scores["boastful"].proof and "the optimum is" in scores["boastful"].failure


@pytest.mark.parametrize(
    "arguments, message",
    [
        ([], "power-grid-lib/pglib-uc"),
        (["batches", "--problems", "agents:d05100"], r"(?s)gap/d05100\.txt.*fontanf/"),
        (["batches", "--problems", "grid:wide"], r"grid:SIDE"),
        (["risk", "--problems", "grid:2"], "takes only a Risk problem"),
        (["trees", "--methods", "level"], "the methods of trees are"),
    ],
)
def test_bad_input_is_explained(tmp_path, arguments, message):
    done = run(YARDSTICKS, *arguments, "--data", tmp_path / "none")
    assert done.returncode and re.search(message, done.stderr) and "Traceback" not in done.stderr


def test_the_assignment_dual_is_the_linear_program_over_all_loads(solve):
    rng, room = np.random.default_rng(0), 9
    costs, weights = rng.integers(10, 50, (3, 6)), rng.integers(2, 7, (3, 6))
    text = " ".join(map(str, [3, 6, *costs.flat, *weights.flat, *[room] * 3]))
    loads = np.array(list(itertools.product([0, 1], repeat=6)))
    agents, loads = zip(*((k, load) for k in range(3) for load in loads if load @ weights[k] <= room), strict=True)
    rows = np.vstack([-np.transpose(loads), np.eye(3)[list(agents)].T])
    best = linprog((costs[list(agents)] * loads).sum(axis=1), rows, [-1] * 6 + [1] * 3).fun
    assert solve("agents:tiny", {"gap/tiny.txt": text}) == pytest.approx(-best, rel=2e-6)


def test_the_commitment_dual_is_the_linear_program_over_all_schedules(solve):
    """Each unit has one output, must run for two hours once started, and begins cold."""
    demand, outputs, costs, start = [50, 120, 60, 140], [60, 100], [600, 1500], 200
    state = {"time_up_minimum": 2, "time_down_minimum": 1, "unit_on_t0": 0, "time_up_t0": 0, "time_down_t0": 9}
    state |= {"must_run": 0, "startup": [{"lag": 1, "cost": start}]}
    units = {
        mw: state | {"piecewise_production": [{"mw": mw, "cost": c}]} for mw, c in zip(outputs, costs, strict=True)
    }
    wind = {"wind": {"power_output_minimum": [0] * 4, "power_output_maximum": [30] * 4}}
    case = {"time_periods": 4, "demand": demand, "reserves": [0] * 4}
    case |= {"thermal_generators": units, "renewable_generators": wind}

    plans = [plan for plan in map("".join, itertools.product("01", repeat=4)) if "010" not in f"0{plan}"]
    running, starts = np.array([list(plan) for plan in plans], dtype=float), [f"0{plan}".count("01") for plan in plans]
    cost = (np.outer(costs, running.sum(axis=1)) + start * np.array(starts)).ravel()
    made, choices = np.kron(outputs, running.T), np.kron(np.eye(2), np.ones(len(plans)))
    best = linprog(cost, np.r_[made, -made], np.r_[demand, 30 - np.array(demand)], choices, [1, 1]).fun
    assert solve("commitment:tiny", {"uc/tiny.json": json.dumps(case)}) == pytest.approx(-best, rel=2e-6)


def test_the_flow_dual_sends_the_overflow_the_long_way(solve):
    """Of 15 vehicles, 10 fit on the direct arc of 1 minute, and the others take two arcs of 2."""
    head = "<NUMBER OF ZONES> 2\n<NUMBER OF NODES> 3\n<FIRST THRU NODE> 3\n<END OF METADATA>\n"
    arcs = "1 2 10 0 1 0.15 4 ;\n1 3 99 0 2 0.15 4 ;\n3 2 99 0 2 0.15 4 ;\n"
    files = {"tntp/tiny_net.tntp": head + arcs, "tntp/tiny_trips.tntp": "Origin 1\n 2 : 30.0;"}
    assert solve("flow:tiny:linear", files) == pytest.approx(-30, rel=2e-6)


def test_the_scenarios_dual_meets_the_extensive_form(solve):
    core = EXAMPLE / "default/power.cor"
    assert solve(f"scenarios:{core}:9") == pytest.approx(-solve(str(core)), rel=4e-6)


def test_the_other_oracles_are_convex(module, tmp_path):
    rng = np.random.default_rng(0)
    for folder in "genx", "orlib":
        (tmp_path / folder).mkdir()
    for name, size in ("Demand_data", 5000), ("Generators_variability", 1):
        np.savetxt(tmp_path / f"genx/{name}.csv", size * rng.random((8761, 12)), "%.2f", ",")
    (tmp_path / "orlib/bins.txt").write_text("1 bins 100 6 3 20 20 35 41 41 60")
    (tmp_path / "orlib/sites.txt").write_text("2 3 capacity 5 capacity 7 4 10 20 6 30 10 5 20 25")
    for name in "expansion:3:2:24:gw", "stock:bins", "facilities:sites:9", "grid:3", "shortages:6":
        problem = module("problems").load(name, tmp_path)
        points = rng.random((4, problem.cost.size)) * np.minimum(problem.upper, 50)
        replies = [problem.reply(x, np.arange(problem.parts)) for x in points]
        for (x, here), (y, there) in itertools.permutations(zip(points, replies, strict=True), 2):
            assert np.all(here.values + here.slopes @ (y - x) <= there.values + 1e-6 * (1 + abs(there.values))), name
        assert any(abs(reply.slopes).sum() > 0 for reply in replies), name


@pytest.mark.parametrize("cuts", ["deepest", "all"])
def test_kelleys_method_meets_the_program_with_every_subtour_row(module, solve, cuts):
    problem = module("problems").load("subtour:9:1", ROOT)
    first, second = np.triu_indices(9, 1)
    sides = np.array(list(itertools.product([0, 1], repeat=9))[1:256])
    crossing = 1.0 * (sides[:, first] != sides[:, second])
    relaxed, best = (
        linprog(problem.cost, -crossing, np.full(255, -least), problem.rows.matrix, np.full(9, 2), (0, 1)).fun
        for least in (0, 2)
    )
    assert (
        relaxed < best == pytest.approx(solve(f"subtour:9:1:{cuts}", suite="separation", methods=["kelley", "volcut"]))
    )


def test_bmrm_meets_a_scan_of_one_feature(module, solve):
    problem = module("problems").load("risk:1:0.1:1", ROOT)
    best = min(0.05 * x @ x + problem.reply(x, np.arange(1)).values[0] for x in np.linspace([-2], [2], 401))
    assert solve("risk:1:0.1:1", suite="risk", methods=["bmrm", "volcut"]) == pytest.approx(best, rel=1e-3)
