"""Two-stage stochastic programs in Benders form, with a part for each scenario."""

from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np
import recourse
import scipy.sparse as sp
import smps
from decomposition import weighted
from highspy import HighsVarType
from program import Array, Program, Stage
from recourse import Indices, Recourse

from .highs import LinearProgram, optimum_of
from .problem import Problem, Replies, Rows


class TwoStage(Problem):
    def __init__(self, program: Program, start: Array | None = None) -> None:
        first = program.first
        rows = Rows(first.matrix, first.row_lower, first.row_upper)
        super().__init__(first.cost, first.lower, first.upper, len(program.scenarios), start, known_rows=rows)
        self.program, self._recourse = program, Recourse(program)

    def reply(self, x: Array, parts: Indices) -> Replies:
        replies = self.solve_scenarios(x, parts)
        return Replies(parts, *weighted(self.program, replies), replies.infeasible)

    def solve_scenarios(self, x: Array, scenarios: Indices) -> recourse.Replies:
        replies = self._recourse(x, scenarios)
        self.simplex_iterations += replies.simplex_iterations
        return replies


def from_file(data: Path, name: str) -> TwoStage:
    """An SMPS program with no start. One of over 1,000 scenarios is a sample of 50."""
    return TwoStage(smps.read(data / "smps" / name, integer=True))


def sampled(data: Path, name: str, count: str, seed: str = "1") -> TwoStage:
    """A sample of an SMPS program, which starts at the solution for the mean scenario."""
    program = smps.read(data / "smps" / name, limit=0, sample=int(count), seed=int(seed))
    weights = program.probabilities / program.probabilities.sum()
    mean: dict[str, Any] = {
        field.name: sum(w * getattr(stage, field.name) for w, stage in zip(weights, program.scenarios, strict=True))
        for field in fields(Stage)
    }
    mean_program = Program(program.first, [Stage(**mean)], np.ones(1))
    problem = TwoStage(program, start := solve_whole(mean_program)[1])
    problem.radius = problem.radius_at(start)
    return problem


def facility_location(_: Path, size: str, seed: str = "1") -> TwoStage:
    """Capacitated facility location with random demand, in the proportions of Cornuéjols, Sridharan and Thizy."""
    sites, customers, scenarios, random = int(size), 30, 20, np.random.default_rng(int(seed))
    distances = np.linalg.norm(random.random((sites, 1, 2)) - random.random((1, customers, 2)), axis=2)
    means, sizes = random.uniform(5, 35, customers), random.uniform(10, 160, sites)
    fixed = random.uniform(0, 90, sites) + random.uniform(100, 110, sites) * np.sqrt(sizes)
    sizes *= 3 * means.sum() / sizes.sum()
    none = np.zeros(0)
    first = Stage(fixed, np.zeros(sites), np.ones(sites), sp.csr_array((0, 0)), sp.csr_array((0, sites)), none, none)

    # The last source is a shortage, which has no limit.
    served = sp.kron(np.ones((1, sites + 1)), sp.eye(customers))
    sent = sp.kron(sp.eye(sites, sites + 1), np.ones((1, customers)))
    cost = np.append(10 * distances, np.full(customers, 50.0))
    linking = sp.csr_array(sp.vstack([sp.csr_array((customers, sites)), sp.csr_array(-np.diag(sizes))]))
    second = Stage(cost, 0 * cost, cost + np.inf, linking, sp.csr_array(sp.vstack([served, sent])), none, none)
    stages = [
        replace(second, row_lower=np.r_[demand, np.full(sites, -np.inf)], row_upper=np.r_[demand, np.zeros(sites)])
        for demand in means * random.uniform(0.5, 1.5, (scenarios, customers))
    ]
    return TwoStage(Program(first, stages, np.full(scenarios, 1 / scenarios), integers=tuple(range(sites))))


def extensive_form(program: Program) -> LinearProgram:
    """All the scenarios as one linear program, without the constant. The first stage's variables come first."""
    stages, weights = [program.first, *program.scenarios], [1.0, *program.probabilities]
    matrix = sp.block_diag([stage.matrix for stage in stages], format="csr")
    empty = sp.csr_array(program.first.matrix.shape)
    linking = sp.vstack([empty, *(stage.linking for stage in program.scenarios)], format="csr")
    linking.resize(matrix.shape)
    lower, upper, row_lower, row_upper = (
        np.concatenate([getattr(stage, name) for stage in stages])
        for name in ("lower", "upper", "row_lower", "row_upper")
    )
    cost = np.concatenate([weight * stage.cost for weight, stage in zip(weights, stages, strict=True)])
    return LinearProgram(cost, lower, upper, Rows(matrix + linking, row_lower, row_upper))


def solve_whole(program: Program, is_integer: bool = False) -> tuple[float, Array]:
    """The extensive form's optimum, and its first stage's solution."""
    model = extensive_form(program).model()
    for variable in program.integers if is_integer else ():
        model.changeColIntegrality(variable, HighsVarType.kInteger)
    model.setOptionValue("mip_rel_gap", 1e-8)
    model.setOptionValue("presolve", "on")
    # The probabilities make the costs small.
    model.setOptionValue("dual_feasibility_tolerance", 1e-10)
    optimum = program.constant + optimum_of(model, "the extensive form")
    return optimum, np.array(model.getSolution().col_value[: program.first.cost.size])
