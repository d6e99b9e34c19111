"""The truth of a whole model that has a quadratic term."""

import clarabel
import numpy as np
from scipy.sparse import csc_matrix, diags

from .highs import TIGHT, TOLERANCE, Model
from .problem import Array, Rows, Truth

ACCURACY = 1e-10
"""What Clarabel is asked for. The gap that it leaves counts as rounding."""


def quadratic_truth(cost: Array, curvature: Array, rows: Rows, lower: Array, upper: Array, inexact_rows: int) -> Truth:
    """As `Model.truth`, with curvature @ x**2 / 2 in the objective.

    HiGHS says whether the model is infeasible or unbounded, which an interior point method can mistake.
    """
    feasibility = Model(0 * cost, rows, lower, upper, TIGHT)
    if feasibility.truth().optimum == np.inf:
        return Truth(np.inf)
    # The objective can fall without end only along a ray that moves no variable with curvature.
    least, most = np.where(curvature > 0, feasibility.point(), [lower, upper])
    if Model(cost, rows, least, most, TIGHT).truth().optimum == -np.inf:
        return Truth(-np.inf)

    matrix, low, high = np.vstack([rows.matrix, np.eye(cost.size)]), np.r_[rows.low, lower], np.r_[rows.high, upper]
    equal = np.flatnonzero(low == high)
    below, above = (np.flatnonzero((low < high) & np.isfinite(side)) for side in (high, low))
    stacked = csc_matrix(np.r_[matrix[equal], matrix[below], -matrix[above]])
    sides = np.r_[high[equal], high[below], -low[above]]
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    settings.tol_feas = settings.tol_gap_abs = settings.tol_gap_rel = ACCURACY
    # With longer steps it fails on about one model in a thousand.
    settings.max_step_fraction = 0.8
    cones = [clarabel.ZeroConeT(equal.size), clarabel.NonnegativeConeT(below.size + above.size)]
    found = clarabel.DefaultSolver(csc_matrix(diags(curvature)), cost, stacked, sides, cones, settings).solve()
    if found.status not in (clarabel.SolverStatus.Solved, clarabel.SolverStatus.AlmostSolved):
        raise RuntimeError(f"Clarabel failed on the whole model: {found.status}")

    sizes, prices = np.abs(found.x), np.abs(found.z)
    rounding = TIGHT * (1 + (np.abs(cost) + curvature * sizes) @ sizes) + abs(found.obj_val - found.obj_val_dual)
    rounding += np.abs(curvature * found.x + cost + stacked.T @ found.z) @ sizes
    give = TOLERANCE * prices[np.r_[equal, below, above] < inexact_rows].sum()
    return Truth(found.obj_val, float(rounding), float(give), float(sizes.max()))
