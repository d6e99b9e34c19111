"""The linear and quadratic programs that the textbook methods of benders_peers.py solve."""

from dataclasses import replace

import clarabel  # type: ignore[import-untyped, unused-ignore]
import numpy as np
import scipy.sparse
from highspy import HighsModelStatus, HighsVarType
from program import Array, Program, Stage
from recourse import Replies, SolveError, model_of, optimise

# A cutting plane model has no minimum until it is boxed in. This replaces infinite bounds, for the peers alone.
FAR = 1e6


def summed_cut(program: Program, x: Array, replies: Replies) -> tuple[float, Array]:
    """A pass as one cut: that of the most violated scenario, or else the whole objective at x and a subgradient."""
    if replies.infeasible.any():
        worst = np.argmax(replies.values * replies.infeasible)
        return replies.values[worst], replies.slopes[worst]
    cost, weights = program.first.cost, program.probabilities
    return float(program.constant + cost @ x + weights @ replies.values), cost + weights @ replies.slopes


class Master:
    """The cuts so far, under one variable for the expected second stage or, with `multi`, one for each scenario."""

    def __init__(self, program: Program, multi: bool) -> None:
        first = program.first
        self._program, self._multi, self._n = program, multi, first.cost.size
        self._lower = np.where(np.isinf(first.lower), -FAR, first.lower)
        self._upper = np.where(np.isinf(first.upper), FAR, first.upper)
        self._model = model_of(replace(first, lower=self._lower, upper=self._upper))
        self._weights = program.probabilities if multi else np.ones(1)
        # A part gets its variable with its first cut.
        self._columns: dict[int, int] = {}
        self._seen: set[tuple[int | None, bytes]] = set()

    def learn(self, x: Array, replies: Replies) -> None:
        if self._multi:
            for part, infeasible in enumerate(replies.infeasible):
                self._add(None if infeasible else part, x, replies.values[part], replies.slopes[part])
        elif replies.infeasible.any():
            self._add(None, x, *summed_cut(self._program, x, replies))
        else:
            weights = self._program.probabilities
            self._add(0, x, float(weights @ replies.values), weights @ replies.slopes)

    def minimise(self, centre: Array | float = 0.0, radius: float = np.inf) -> tuple[float, Array]:
        """The model's least value in a cube, which is -inf while a part has no cut, and a point that attains it."""
        value, point = self.minimise_in(np.full(self._n, centre - radius), np.full(self._n, centre + radius))
        if value == np.inf:
            raise SolveError("HiGHS ends the master as: Infeasible")
        return value, point

    def minimise_in(self, lower: Array, upper: Array) -> tuple[float, Array]:
        """The same in a box. The value is +inf if no point of it is feasible."""
        lower, upper = np.maximum(self._lower, lower), np.minimum(self._upper, upper)
        self._model.changeColsBounds(self._n, np.arange(self._n, dtype=np.int32), lower, upper)
        if (status := optimise(self._model)) == HighsModelStatus.kInfeasible:
            return np.inf, lower
        if status != HighsModelStatus.kOptimal:
            raise SolveError(f"HiGHS ends the master as: {self._model.modelStatusToString(status)}")
        value = self._program.constant + self._model.getObjectiveValue()
        point = np.array(self._model.getSolution().col_value[: self._n]).clip(lower, upper)
        return value if len(self._columns) == self._weights.size else -np.inf, point

    def _add(self, part: int | None, x: Array, value: float, slope: Array) -> None:
        """The row value + slope @ (y - x) <= the part's variable, or <= 0 for no part."""
        side = float(slope @ x) - value
        # Most scenarios repeat their cuts, and copies would only slow the peers down.
        if (key := (part, np.append(slope, side).round(9).tobytes())) in self._seen:
            return
        self._seen.add(key)
        columns = np.flatnonzero(slope)
        entries = slope[columns]
        if part is not None:
            if part not in self._columns:
                self._columns[part] = self._model.getNumCol()
                self._model.addVar(-np.inf, np.inf)
                self._model.changeColCost(self._columns[part], self._weights[part])
            columns, entries = np.append(columns, self._columns[part]), np.append(entries, -1.0)
        self._model.addRow(-np.inf, side, columns.size, columns.astype(np.int32), entries)


def nearest(first: Stage, x: Array, slopes: list[Array], sides: list[float]) -> Array | None:
    """The projection of x on the first stage's set and slopes @ y <= sides, or None if Clarabel does not find it."""
    known = np.vstack([first.matrix.toarray(), np.eye(x.size)])
    lower, upper = np.append(first.row_lower, first.lower), np.append(first.row_upper, first.upper)
    equal = lower == upper
    rows = np.vstack([known[equal], known[~equal], -known[~equal], *slopes])
    room = np.concatenate([upper[equal], upper[~equal], -lower[~equal], sides]) - rows @ x

    # Steps shrink by many digits during a run. With unit rows, and the worst violation as the unit of length, the
    # program stays well scaled; rows that are then very far away cannot bind.
    lengths = np.linalg.norm(rows, axis=1)
    lengths[lengths == 0] = 1
    rows, room, equalities = rows / lengths[:, None], room / lengths, int(equal.sum())
    room_or_miss = np.append(-np.abs(room[:equalities]), room[equalities:])
    if (worst := -room_or_miss.min()) <= 0:
        return x
    near = room_or_miss < FAR * worst

    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads, settings.tol_feas = False, 1, 1e-11
    cones = [clarabel.ZeroConeT(equalities), clarabel.NonnegativeConeT(int(near.sum()) - equalities)]
    square, matrix = scipy.sparse.csc_matrix(np.eye(x.size)), scipy.sparse.csc_matrix(rows[near])
    step = clarabel.DefaultSolver(square, np.zeros(x.size), matrix, room[near] / worst, cones, settings).solve()
    if step.status not in (clarabel.SolverStatus.Solved, clarabel.SolverStatus.AlmostSolved):
        return None
    point: Array = x + worst * np.array(step.x)
    return point.clip(first.lower, first.upper)


def extensive_optimum(program: Program, integers: tuple[int, ...] = ()) -> float:
    """The optimum of all scenarios as one linear program, against which every method's answer is checked."""
    stages, weights = [program.first, *program.scenarios], [1.0, *program.probabilities]
    matrix = scipy.sparse.block_diag([stage.matrix for stage in stages], format="csr")
    empty = scipy.sparse.csr_array(program.first.matrix.shape)
    linking = scipy.sparse.vstack([empty, *(stage.linking for stage in program.scenarios)], format="csr")
    linking.resize(matrix.shape)
    joined = {
        name: np.concatenate([getattr(stage, name) for stage in stages])
        for name in ("lower", "upper", "row_lower", "row_upper")
    }
    cost = np.concatenate([weight * stage.cost for weight, stage in zip(weights, stages, strict=True)])
    model = model_of(Stage(cost=cost, linking=empty, matrix=matrix + linking, **joined))
    for variable in integers:
        model.changeColIntegrality(variable, HighsVarType.kInteger)
    model.setOptionValue("mip_rel_gap", 1e-8)
    model.setOptionValue("presolve", "on")
    # The probabilities make the costs small.
    model.setOptionValue("dual_feasibility_tolerance", 1e-10)
    if (status := optimise(model)) != HighsModelStatus.kOptimal:
        raise SolveError(f"HiGHS ends the extensive form as: {model.modelStatusToString(status)}")
    return program.constant + model.getObjectiveValue()
