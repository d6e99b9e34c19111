"""Quadratic programs in Clarabel."""

from typing import Any

import clarabel  # type: ignore[import-untyped, unused-ignore]
import numpy as np
from program import Array
from scipy.sparse import csc_matrix


def minimiser(
    square: Any, cost: Array, rows: Any, sides: Array, equalities: int = 0, tolerance: float = 1e-8
) -> Array | None:
    """Of y @ square @ y / 2 + cost @ y with rows @ y <= sides, or None if Clarabel does not find it.

    `square` is an upper triangle. The first rows are `equalities`.
    """
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads, settings.tol_feas = False, 1, tolerance
    cones = [clarabel.ZeroConeT(equalities), clarabel.NonnegativeConeT(sides.size - equalities)]
    found = clarabel.DefaultSolver(csc_matrix(square), cost, csc_matrix(rows), sides, cones, settings).solve()
    is_solved = found.status in (clarabel.SolverStatus.Solved, clarabel.SolverStatus.AlmostSolved)
    return np.array(found.x) if is_solved else None
