"""A HiGHS model that is kept between solves."""

from typing import Any

import highspy
import numpy as np

from .problem import Array, Node, Rows, Truth

TOLERANCE = 1e-7
"""HiGHS's default for primal and dual feasibility, which the oracles keep."""
TIGHT = 1e-9
"""The tolerance for the whole model."""
PRIMAL_SIMPLEX = 4


class Model:
    """Minimise cost @ x, subject to the rows and lower <= x <= upper."""

    def __init__(
        self, cost: Array, rows: Rows, lower: Array, upper: Array, tolerance: float = TOLERANCE, integer: bool = False
    ) -> None:
        # Its type stubs lack some of the methods.
        highs: Any = highspy.Highs()  # type: ignore[no-untyped-call, unused-ignore]
        self._highs = highs
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("threads", 1)
        # Presolve may not tell an infeasible model from an unbounded one.
        highs.setOptionValue("presolve", "off")
        highs.setOptionValue("primal_feasibility_tolerance", tolerance)
        highs.setOptionValue("dual_feasibility_tolerance", tolerance)
        self._rows, self._columns = (np.arange(size, dtype=np.int32) for size in rows.matrix.shape)
        highs.addVars(cost.size, lower, upper)
        self.set_cost(cost)
        row, column = np.nonzero(rows.matrix)
        starts = np.searchsorted(row, self._rows).astype(np.int32)
        entries = rows.matrix[row, column]
        highs.addRows(starts.size, rows.low, rows.high, row.size, starts, column.astype(np.int32), entries)
        if integer:
            highs.changeColsIntegrality(cost.size, self._columns, np.ones(cost.size, dtype=np.uint8))
            # On a tiny model, this heuristic would take most of the time.
            highs.setOptionValue("mip_heuristic_run_feasibility_jump", False)

    def set_cost(self, cost: Array) -> None:
        self._cost = cost
        self._highs.changeColsCost(cost.size, self._columns, cost)

    def set_sides(self, low: Array, high: Array) -> None:
        self._highs.changeRowsBounds(low.size, self._rows, low, high)

    def solve(self) -> float:
        """The optimum: inf if the model is infeasible, -inf if it is unbounded, and NaN if HiGHS fails."""
        self._highs.run()
        match self._highs.getModelStatus():
            case highspy.HighsModelStatus.kOptimal:
                return float(self._highs.getObjectiveValue())
            case highspy.HighsModelStatus.kInfeasible:
                return np.inf
            case highspy.HighsModelStatus.kUnbounded:
                return -np.inf
        self._highs.clearSolver()
        return np.nan

    def point(self) -> Array:
        return np.array(self._highs.getSolution().col_value)

    def prices(self) -> Array:
        return np.array(self._highs.getSolution().row_dual)

    def set_mip_gap(self, gap: float) -> None:
        self._highs.setOptionValue("mip_abs_gap", gap)
        self._highs.setOptionValue("mip_rel_gap", 0.0)

    def mip_bound(self) -> float:
        return float(self._highs.getInfo().mip_dual_bound)

    def truth(self, inexact_rows: int = 0) -> Truth:
        """Solves a whole model, of which a run meets the first `inexact_rows` rows only to `TOLERANCE`."""
        if np.isnan(optimum := self.solve()):
            # The dual simplex method gives up on a few unbounded models.
            self._highs.setOptionValue("simplex_strategy", PRIMAL_SIMPLEX)
            optimum = self.solve()
        if np.isnan(optimum):
            raise RuntimeError("HiGHS failed on the whole model")
        if np.isinf(optimum):
            return Truth(optimum)
        sizes = np.abs(self.point())
        # The optimum is convex in the rows' sides, so their prices bound what loosening them can gain.
        give = TOLERANCE * np.abs(self.prices()[:inexact_rows]).sum()
        return Truth(optimum, TIGHT * float(1 + np.abs(self._cost) @ sizes), float(give), float(sizes.max()))

    def node(self, lower: Array, upper: Array, inexact_rows: int) -> Node:
        """The same, with that box for the first columns."""
        self._highs.changeColsBounds(lower.size, self._columns[: lower.size], lower, upper)
        return Node(lower, upper, self.truth(inexact_rows))
