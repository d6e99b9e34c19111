"""A linear objective on a set that only a separation oracle describes."""

from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import Bounds, linprog

import volcut

NODES = 16
EDGES = {edge: place for place, edge in enumerate(combinations(range(NODES), 2))}
COST = np.random.default_rng(1).normal(size=len(EDGES))
SIGNS = np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]])


def triangle_rows(nodes):
    rows = np.zeros((4, len(EDGES)))
    rows[:, [EDGES[edge] for edge in combinations(nodes, 2)]] = SIGNS
    return rows


# The triangle inequalities of the cut polytope.
ROWS = np.concatenate([triangle_rows(nodes) for nodes in combinations(range(NODES), 3)])
SIDES = np.tile([2, 0, 0, 0], len(ROWS) // 4)


def violated(x, most):
    excess = ROWS @ x - SIDES
    return [row for row in np.argsort(-excess)[:most] if excess[row] > 1e-7]


def minimize(most, is_declared, **options):
    def separate(x):
        return [(ROWS[row] @ x - SIDES[row], ROWS[row]) for row in violated(x, most)]

    objective = {"linear": COST} if is_declared else {"fun": lambda x: (COST @ x, COST), "jac": True}
    return volcut.minimize(**objective, separate=separate, bounds=Bounds(np.zeros(COST.size), 1), **options)


@pytest.mark.parametrize("is_declared", [True, False])
@pytest.mark.parametrize("most", [5, 100])
def test_it_takes_at_most_twice_the_calls_of_kelleys_method(most, is_declared):
    held, calls = [], 1
    while rows := violated((found := linprog(COST, ROWS[held], SIDES[held], bounds=(0, 1))).x, most):
        held, calls = held + rows, calls + 1
    result = minimize(most, is_declared)
    assert result.success and result.lower_bound <= found.fun + 1e-9 and result.fun == pytest.approx(found.fun)
    assert result.nit <= 2 * calls


def test_the_bound_rises_before_any_point_is_known():
    early, later = (minimize(5, is_declared=True, max_calls=calls) for calls in (2, 12))
    assert not later.has_point
    assert -np.inf < early.lower_bound < later.lower_bound < linprog(COST, ROWS, SIDES, bounds=(0, 1)).fun


def test_a_curved_set_gives_a_point_long_before_kelleys_steps_would():
    centre = np.linspace(1, 2, COST.size)

    def separate(x):
        length = np.linalg.norm(x - centre)
        return None if length <= 3 else (length - 3, (x - centre) / length)

    assert volcut.minimize(linear=COST, separate=separate, bounds=Bounds(-9, 9), max_calls=COST.size).has_point
