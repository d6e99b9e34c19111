"""Level methods, which ask where the model is below a level between the bound and the best value."""

from math import inf

import numpy as np
import scipy.sparse as sp
from program import Array

from ..meter import Meter, Proof
from ..problems.problem import Problem, Rows
from .master import Master
from .projection import nearest
from .quadratic import minimiser


def level(oracle: Meter, is_interior: bool) -> Proof:
    """The method of Lemaréchal, Nemirovskii and Nesterov: one cut a pass, and a level 0.3 of the gap above the bound.

    The interior one has a cut for each part, and takes a point well inside the level set of half the gap.
    """
    master = Master(problem := oracle.problem, one_cut=not is_interior)
    x = master.first_point()
    radius, incumbent = problem.radius_at(x), x
    while True:
        master.learn(x, replies := oracle(x))
        if oracle.latest == oracle.best:
            incumbent = np.r_[x, replies.values]
        bound, lowest = master.minimise()
        if oracle.is_closed_by(bound):
            return Proof(bound, oracle.best)
        if (gap := oracle.best - bound) == inf:
            point = None
        elif is_interior:
            units = np.r_[radius, np.full(problem.parts, gap / problem.parts)]
            point = _interior_point(problem, master, bound + 0.5 * gap, incumbent, units)
        else:
            point = _projection(problem, master, bound + 0.3 * gap, x)
        x = lowest if point is None else point


def _projection(problem: Problem, master: Master, level: float, x: Array) -> Array | None:
    """The master has one height, and in the level set that may as well be level - cost @ y."""
    matrix, lower, upper = master.program().rows
    height = matrix[:, x.size :]
    shift = height @ np.array([level])
    normals = matrix[:, : x.size] - height @ sp.csr_array(problem.cost[None])
    return nearest(problem, Rows(normals, lower - shift, upper - shift), x)


def _interior_point(problem: Problem, master: Master, level: float, origin: Array, units: Array) -> Array | None:
    """With no objective, an interior-point method ends well inside. It works in these units, from this origin."""
    cost, lower, upper, rows = master.program()
    both = sp.vstack([rows.matrix, sp.eye_array(cost.size)])
    sides = np.r_[rows.upper, upper, -rows.lower, -lower, level]
    finite = np.flatnonzero(sides < inf)
    normals = sp.vstack([both, -both, sp.csr_array(cost[None])], "csr")[finite]
    normals, room = normals @ sp.diags_array(units), sides[finite] - normals @ origin
    lengths = sp.linalg.norm(normals, axis=1)
    step = minimiser(
        sp.csr_array((cost.size, cost.size)), 0 * cost, sp.diags_array(1 / lengths) @ normals, room / lengths
    )
    return None if step is None else np.clip((origin + units * step)[: problem.cost.size], problem.lower, problem.upper)
