"""The projection on a polyhedron."""

import numpy as np
import scipy.sparse as sp
from program import Array

from ..problems.problem import Problem, Rows
from .quadratic import minimiser

_CANNOT_BIND = 1e6


def nearest(problem: Problem, rows: Rows, x: Array) -> Array | None:
    """The point of the problem's box and these rows that is nearest to x, or None if Clarabel does not find it."""
    both = sp.vstack([rows.matrix, sp.eye_array(x.size)], "csr")
    lower, upper = np.r_[rows.lower, problem.lower], np.r_[rows.upper, problem.upper]
    equal, other = np.flatnonzero(lower == upper), np.flatnonzero(lower != upper)
    normals = sp.vstack([both[equal], both[other], -both[other]], "csr")
    room = np.r_[upper[equal], upper[other], -lower[other]] - normals @ x

    # Steps shrink by many digits during a run. With unit rows, and the worst violation as the unit of length, the
    # program stays well scaled; rows that are then very far away cannot bind.
    lengths = sp.linalg.norm(normals, axis=1)
    lengths[lengths == 0] = 1
    normals, room = sp.csr_array(sp.diags_array(1 / lengths) @ normals), room / lengths
    room_or_miss = np.r_[-np.abs(room[: equal.size]), room[equal.size :]]
    if (worst := -room_or_miss.min()) <= 0:
        return x
    near = np.flatnonzero(room_or_miss < _CANNOT_BIND * worst)
    step = minimiser(sp.eye_array(x.size), 0 * x, normals[near], room[near] / worst, equal.size, tolerance=1e-11)
    return None if step is None else np.clip(x + worst * step, problem.lower, problem.upper)
