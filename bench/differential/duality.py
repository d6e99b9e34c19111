"""Lagrangian duals: the prices of the coupling rows, and the primal problem that has the same optimum."""

import numpy as np
from scipy.linalg import block_diag

from .data import decimals
from .highs import TIGHT, Model
from .problem import Array, Node, Rows, Truth


def price_box(rng: np.random.Generator, coupling: Rows, is_open: bool) -> tuple[Array, Array]:
    """An equality has a free price, and an inequality a signed one."""
    limit = np.full(coupling.low.size, np.inf) if is_open else decimals(rng, 1, 200, coupling.low.size)
    return np.where(np.isfinite(coupling.high), -limit, 0.0), np.where(np.isfinite(coupling.low), limit, 0.0)


def sides(coupling: Rows) -> Array:
    return np.where(np.isfinite(coupling.low), coupling.low, coupling.high)


def dual_node(
    cost: Array, coupling: Rows, blocks: list[Rows], most: Array, box: tuple[Array, Array], give: float
) -> Node:
    """The node for minus the dual of: minimise cost @ x, subject to both kinds of row and 0 <= x <= most.

    A finite limit on a price lets the primal problem miss that row, and pay the limit for each unit.
    `give` is as in `Truth`.
    """
    lower, upper = box
    fines, misses = np.r_[upper, -lower], np.hstack([np.eye(lower.size), -np.eye(lower.size)])
    fines, misses = fines[np.isfinite(fines)], misses[:, np.isfinite(fines)]
    matrices, lows, highs = zip(*blocks, strict=True)
    own = block_diag(*matrices)
    matrix = np.block([[coupling.matrix, misses], [own, np.zeros((len(own), fines.size))]])
    rows = Rows(matrix, np.concatenate([sides(coupling), *lows]), np.concatenate([sides(coupling), *highs]))
    limits = np.r_[most, np.full(fines.size, np.inf)]
    primal = Model(np.r_[cost, fines], rows, np.zeros(limits.size), limits, TIGHT)
    truth = primal.truth()
    if truth.optimum == np.inf:
        return Node(lower, upper, Truth(-np.inf))
    reach = float(np.abs(primal.prices()[: lower.size]).max())
    return Node(lower, upper, Truth(-truth.optimum, truth.rounding, give, reach))
