"""Lagrangian duals of linear programs, whose blocks are boxes solved in NumPy, or knapsacks solved by HiGHS."""

from functools import partial

import numpy as np

from ..data import decimals, rows_through, typed
from ..duality import dual_node, price_box, sides
from ..highs import TOLERANCE, Model
from ..problem import Array, Problem, Reply, Rows


def make(rng: np.random.Generator, is_open: bool) -> Problem:
    n, parts, width = (int(rng.integers(1, most + 1)) for most in (10, 6, 5))
    kind, uses_highs = str(rng.choice(["plain", "flat", "short"])), rng.random() < 0.3
    cost, most = decimals(rng, -2, 10, parts, width), decimals(rng, 1, 3, parts, width)
    matrix = decimals(rng, rng.choice([-2, 0.1]), 3, n, parts * width, density=0.7)
    plan = typed(most * decimals(rng, 0, 1, parts, width))
    if kind != "plain":
        # The first row takes all that the blocks can give, so the dual is flat as its price rises.
        plan = np.where(matrix[0] == 0, plan.ravel(), most.ravel() * (matrix[0] > 0)).reshape(parts, width)
    coupling = rows_through(rng, matrix, plan.ravel(), equalities=0.4, tight=0.3)
    if kind != "plain":
        # If it asks for more than that, the primal problem is infeasible.
        coupling.low[0] = typed(matrix[:1] @ plan.ravel())[0] + (rng.choice([0.01, 0.1, 5]) if kind == "short" else 0)
        coupling.high[0] = rng.choice([coupling.low[0], np.inf])

    blocks = [Rows.none(width)] * parts
    solvers = [partial(_best_corner, limits) for limits in most]
    if uses_highs:
        blocks = [rows_through(rng, decimals(rng, 0.1, 3, 2, width), each, equalities=0, tight=0.2) for each in plan]
        models = [Model(c, rows, np.zeros(width), limits) for c, rows, limits in zip(cost, blocks, most, strict=True)]
        solvers = [partial(_best_vertex, model) for model in models]
    columns = np.hsplit(matrix, parts)

    def oracle(price: Array) -> list[Reply]:
        replies = []
        for own_cost, own_columns, solve in zip(cost, columns, solvers, strict=True):
            reduced = own_cost - price @ own_columns
            x = solve(reduced)
            replies.append(Reply.undefined(n) if x is None else Reply(-float(reduced @ x), own_columns @ x))
        return replies

    # HiGHS may leave a variable anywhere in its range if the reduced cost is within its tolerance.
    give = TOLERANCE * float(most.sum()) * uses_highs
    node = dual_node(cost.ravel(), coupling, blocks, most.ravel(), price_box(rng, coupling, is_open), give)
    return Problem([kind, "highs" if uses_highs else "numpy"], -sides(coupling), parts, oracle, Rows.none(n), [node])


def _best_corner(most: Array, cost: Array) -> Array | None:
    return most * (cost < 0)


def _best_vertex(model: Model, cost: Array) -> Array | None:
    model.set_cost(cost)
    return model.point() if np.isfinite(model.solve()) else None
