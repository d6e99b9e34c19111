"""Walks through a tree of on/off variables, on one live solver.

The first stage switches units on and schedules them. Only the scenarios know that a schedule lies between a unit's
least and greatest output if it is on, and is 0 if it is off. So a node that switches one off has no interior.
"""

import numpy as np

from ..data import decimals, typed
from ..problem import Array, Node, Problem, Rows
from ..two_stage import Scenario, TwoStage


def make(rng: np.random.Generator, is_open: bool) -> Problem:
    units, parts, size = int(rng.integers(2, 7)), int(rng.integers(1, 4)), rng.choice([1, 100])
    most = typed(decimals(rng, 20, 100, units) * size)
    least = typed(most * decimals(rng, 0.2, 0.5, units))
    linear = np.r_[typed(decimals(rng, 50, 300, units) * size), decimals(rng, 1, 5, units)]
    may_buy = rng.random() < 0.6
    scenarios = [_scenario(rng, least, most, may_buy) for _ in range(parts)]
    program = TwoStage(linear, Rows.none(2 * units), scenarios)

    nodes: list[Node] = []
    fixed: list[tuple[int, int]] = []
    for _ in range(rng.integers(3, 8)):
        lower, upper = np.zeros(2 * units), np.r_[np.ones(units), np.full(units, np.inf) if is_open else most]
        for unit, state in fixed:
            lower[unit] = upper[unit] = state
        node = program.node(lower, upper)
        if nodes and rng.random() < 0.5:
            # An incumbent may be far from this node's optimum, a near miss on either side, or a tie.
            known = node.truth.optimum if np.isfinite(node.truth.optimum) else 2 * nodes[0].truth.optimum
            node = node._replace(target=known * (1 + rng.choice([-0.1, -1e-4, 0, 1e-4, 0.1])))
        nodes.append(node)
        fixed = _next_node(rng, fixed, units)
    return Problem(["buys" if may_buy else "strict"], linear, parts, program.oracle, Rows.none(2 * units), nodes)


def _scenario(rng: np.random.Generator, least: Array, most: Array, may_buy: bool) -> Scenario:
    """The columns are the switches and the schedules, then each unit's output and top-up, and what is bought."""
    units = most.size
    one, zero, column = np.eye(units), np.zeros((units, units)), np.zeros((units, 1))
    matrix = np.block(
        [
            [zero, -one, one, zero, column],  # The output is as scheduled.
            [np.diag(most), zero, -one, -one, column],
            [-np.diag(least), zero, one, zero, column],
            [np.zeros((1, 2 * units)), np.ones((1, 2 * units)), np.full((1, 1), float(may_buy))],
        ]
    )
    low = np.r_[np.zeros(3 * units), typed(most.sum() * decimals(rng, 0.3, 0.6, 1))]
    high = np.r_[np.zeros(units), np.full(2 * units + 1, np.inf)]
    return Scenario(np.r_[np.zeros(units), decimals(rng, 6, 9, units), 30], Rows(matrix, low, high))


def _next_node(rng: np.random.Generator, fixed: list[tuple[int, int]], units: int) -> list[tuple[int, int]]:
    """A child, the sibling of this node or of an ancestor, or any leaf, as a rounding heuristic would pick."""
    free = [unit for unit in range(units) if unit not in dict(fixed)]
    move = rng.random()
    if move < 0.2:
        return [(unit, int(rng.integers(2))) for unit in range(units)]
    if free and (move < 0.7 or not fixed):
        return [*fixed, (int(rng.choice(free)), int(rng.integers(2)))]
    depth = int(rng.integers(len(fixed)))
    unit, state = fixed[depth]
    return [*fixed[:depth], (unit, 1 - state)]
