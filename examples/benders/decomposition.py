"""Benders decomposition, with volcut in place of the master problem. Each scenario is a part of the sum."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from program import Array, Program
from recourse import Indices, Replies
from scipy.optimize import Bounds, LinearConstraint

import volcut

Oracle = Callable[[Array, Indices], Replies]


def master(program: Program, gap: float, **objective: Any) -> volcut.Solver:
    """A solver that knows the first stage's bounds and rows."""
    first = program.first
    return volcut.Solver(
        "minimize",
        bounds=Bounds(first.lower, first.upper),
        constraints=LinearConstraint(first.matrix, first.row_lower, first.row_upper),
        abs_gap=gap,
        rel_gap=gap,
        **objective,
    )


def weighted(program: Program, replies: Replies) -> tuple[Array, Array]:
    """The values and slopes of the parts. A scenario's cost counts with its probability."""
    weights = np.where(replies.infeasible, 1.0, program.probabilities[replies.scenarios])
    values = weights * replies.values + program.constant * ((replies.scenarios == 0) & ~replies.infeasible)
    return values, weights[:, None] * replies.slopes


def tell(solver: volcut.Solver, program: Program, replies: Replies) -> None:
    """A feasible scenario gives an optimality cut, and an infeasible one a feasibility cut."""
    solver.tell_parts(*weighted(program, replies), outside=replies.infeasible, parts=replies.scenarios)


def solve(program: Program, oracle: Oracle, gap: float) -> Iterator[tuple[int, volcut.Result]]:
    """After each pass's worth of solves, yields how many were infeasible, and the result. The last is the final one."""
    solver = master(program, gap, parts=len(program.scenarios), linear=program.first.cost, batch="auto")
    x, passes, infeasible = solver.ask(), 0, 0
    if x is None:
        yield 0, solver.result()
    while x is not None:
        tell(solver, program, replies := oracle(x, solver.wanted_parts()))
        # The solver works on the bound as it looks for the next point.
        x = solver.ask()
        infeasible += int(replies.infeasible.sum())
        if (result := solver.result()).nit > passes or x is None:
            yield infeasible, result
            passes, infeasible = result.nit, 0
