"""Piecewise linear functions beside a known quadratic term. In some, the known terms change between solves."""

import numpy as np

from ..data import box_around, decimals, rows_through, typed
from ..piecewise import Pieces
from ..problem import Node, Problem
from ..quadratic import quadratic_truth


def make(rng: np.random.Generator, is_open: bool) -> Problem:
    n, parts, is_even = int(rng.integers(1, 25)), int(rng.integers(8)), rng.random() < 0.5
    pieces, plan = Pieces.draw(rng, parts, n), decimals(rng, 0, 5, n, density=0.8)
    linear = typed(decimals(rng, -0.5, 2, n, density=rng.choice([0, 0.5])) - pieces.slopes[:, 0].sum(axis=0))
    matrix = decimals(rng, -3, 5, int(rng.integers(n + 1) * rng.integers(2)), n, density=4 / n)
    known = rows_through(rng, matrix, plan - 3 * (rng.random() < 0.1), equalities=0.25, tight=0.3)
    lower, upper = box_around(rng, plan, is_open)
    if is_open and rng.random() < 0.5:
        lower, upper = np.full(n, -np.inf), np.full(n, np.inf)

    nodes, count, free = [], rng.choice([1, 1, 4]), np.full(parts, np.inf)
    for _ in range(count):
        size = 10.0 ** rng.integers(-3, 3) * (count == 1 or rng.random() < 0.8)
        quadratic = size * (np.ones(n) if is_even else decimals(rng, 0.1, 3, n, density=0.7))
        # The pull towards a centre, as in a proximal step.
        pull = typed(-quadratic * decimals(rng, -5, 5, n)) if rng.random() < 0.6 else np.zeros(n)
        cost, curvature = np.r_[linear + pull, np.ones(parts)], np.r_[quadratic, np.zeros(parts)]
        box = np.r_[lower, -free], np.r_[upper, free]
        truth = quadratic_truth(cost, curvature, pieces.epigraph(known), *box, known.low.size)
        nodes.append(
            Node(lower, upper, truth, linear=pull if pull.any() else None, quadratic=quadratic if size else None)
        )
    traits = ["even" if is_even else "uneven", f"parts={parts}", *["changing"] * (len(nodes) > 1)]
    return Problem(traits, linear, parts, pieces.oracle, known, nodes)
