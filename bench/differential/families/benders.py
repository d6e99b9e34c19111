"""Benders decompositions whose scenarios HiGHS solves, and often finds infeasible."""

import numpy as np

from ..data import box_around, decimals, rows_through, typed
from ..problem import Problem
from ..two_stage import Scenario, TwoStage


def make(rng: np.random.Generator, is_open: bool) -> Problem:
    n, parts, height, width = (int(rng.integers(1, most + 1)) for most in (10, 4, 8, 6))
    plan, is_planted = decimals(rng, 0, 10, n, density=0.8), rng.random() < 0.8
    matrix = np.hstack([decimals(rng, -3, 3, height, n, density=0.6), decimals(rng, -2, 3, height, width, density=0.6)])
    scenarios = []
    for _ in range(parts):
        # Scenarios that are built around different plans may have none in common.
        own_plan = plan if is_planted else typed(plan + decimals(rng, -5, 5, n))
        point = np.r_[own_plan, decimals(rng, 0, 5, width, density=0.7)]
        rows = rows_through(rng, matrix, point, equalities=0.1, tight=0.1)
        scenarios.append(Scenario(decimals(rng, 0.1, 10, width), rows))
    linear = decimals(rng, -2, 5, n, density=0.9)
    known = rows_through(rng, decimals(rng, -2, 3, int(rng.integers(3)), n, density=0.7), plan, 0.2, 0.2)
    program = TwoStage(linear, known, scenarios)
    node = program.node(*box_around(rng, plan, is_open))
    return Problem(["planted" if is_planted else "shifted"], linear, parts, program.oracle, known, [node])
