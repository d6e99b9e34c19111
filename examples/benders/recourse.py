"""The oracle: what each scenario's second stage costs after a decision x, and how that changes with x."""

from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse
from highspy import Highs, HighsModelStatus, HighsStatus
from numpy.typing import NDArray
from program import Array, Program, Stage

Indices = NDArray[np.intp]


class SolveError(Exception):
    """A program that HiGHS will not take, or that has no optimum although one is needed."""


@dataclass(frozen=True)
class Replies:
    """Values and slopes of some scenarios: of the cost or, where one is `infeasible`, of its rows' least violation."""

    scenarios: Indices
    values: Array
    slopes: Array
    infeasible: NDArray[np.bool_]
    simplex_iterations: int = 0


class Recourse:
    """Call it with x and some scenarios, or with x alone for one pass over all."""

    def __init__(self, program: Program) -> None:
        self._scenarios = [_Scenario(stage, number) for number, stage in enumerate(program.scenarios, 1)]

    def __call__(self, x: Array, scenarios: Indices | None = None) -> Replies:
        scenarios = np.arange(len(self._scenarios)) if scenarios is None else scenarios
        values, slopes, infeasible = zip(*(self._scenarios[index].reply(x) for index in scenarios), strict=True)
        iterations = sum(self._scenarios[index].iterations for index in scenarios)
        return Replies(scenarios, np.array(values), np.array(slopes), np.array(infeasible), iterations)


class _Scenario:
    """Only the rows' sides change with x, so each solve starts from the basis of the last."""

    def __init__(self, stage: Stage, number: int) -> None:
        self._stage, self._number = stage, number
        self._cost = model_of(stage)
        self._violation: Highs | None = None
        self.iterations = 0
        """Those of the simplex method, for the latest reply."""

    def reply(self, x: Array) -> tuple[float, Array, bool]:
        used = self._stage.linking @ x
        model, self.iterations = self._cost, 0
        status = self._solve(model, used)
        if status != HighsModelStatus.kOptimal:
            model = self._violation = self._violation or _violation_model(self._stage)
            if self._solve(model, used) != HighsModelStatus.kOptimal or model.getObjectiveValue() <= 0:
                raise SolveError(f"HiGHS ends scenario {self._number} as: {model.modelStatusToString(status)}")
        prices = np.array(model.getSolution().row_dual)
        return model.getObjectiveValue(), -(prices @ self._stage.linking), model is not self._cost

    def _solve(self, model: Highs, used: Array) -> HighsModelStatus:
        rows = np.arange(used.size, dtype=np.int32)
        lower, upper = self._stage.row_lower - used, self._stage.row_upper - used
        status = model.changeRowsBounds(rows.size, rows, lower, upper)  # type: ignore[attr-defined, unused-ignore]
        _require(status, f"the rows' sides in scenario {self._number}: the decision takes one to 1e20 or beyond")
        ending = optimise(model)
        self.iterations += model.getInfo().simplex_iteration_count
        return ending


def _violation_model(stage: Stage) -> Highs:
    """Each row may be missed on either side, at a cost of 1 a unit, and nothing else costs anything."""
    count = stage.row_lower.size
    misses = scipy.sparse.identity(count)
    model = model_of(
        replace(
            stage,
            cost=np.repeat([0.0, 1.0], [stage.cost.size, 2 * count]),
            lower=np.pad(stage.lower, (0, 2 * count)),
            upper=np.pad(stage.upper, (0, 2 * count), constant_values=np.inf),
            matrix=scipy.sparse.csr_array(scipy.sparse.hstack([stage.matrix, misses, -misses])),
        )
    )
    # Stricter than the model that found the scenario infeasible, so that this one sees the violation too.
    model.setOptionValue("primal_feasibility_tolerance", 1e-9)
    return model


def model_of(stage: Stage) -> Highs:
    """A stage's own linear program, as if x were 0."""
    model, rows = Highs(), stage.matrix  # type: ignore[no-untyped-call, unused-ignore]
    model.setOptionValue("output_flag", False)
    model.setOptionValue("presolve", "off")
    columns = np.arange(stage.cost.size, dtype=np.int32)
    _require(model.addVars(columns.size, stage.lower, stage.upper), "the bounds: those of a variable leave it no value")
    _require(model.changeColsCost(columns.size, columns, stage.cost), "the costs")
    _require(
        model.addRows(rows.shape[0], stage.row_lower, stage.row_upper, rows.nnz, rows.indptr, rows.indices, rows.data),
        "the rows: each needs sides that can be met, and nonzero entries of a size above 1e-9 and below 1e15",
    )
    return model


def _require(status: HighsStatus, what: str) -> None:
    """Even a warning can mean that HiGHS now holds another program: it drops small entries with one."""
    if status != HighsStatus.kOk:
        raise SolveError(f"HiGHS does not take {what}")


def optimise(model: Highs) -> HighsModelStatus:
    """An old basis can lead the simplex method astray, so a doubtful ending gets a second try without it."""
    model.run()
    if model.getModelStatus() not in (HighsModelStatus.kOptimal, HighsModelStatus.kInfeasible):
        model.clearSolver()
        model.run()
    return model.getModelStatus()
