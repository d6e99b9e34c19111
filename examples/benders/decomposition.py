"""Benders decomposition, with volcut in place of the master problem. Each scenario is a part of the sum."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from program import Array, Program
from recourse import Replies
from scipy.optimize import Bounds, LinearConstraint

import volcut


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


def tell(solver: volcut.Solver, program: Program, replies: Replies) -> None:
    """A feasible scenario gives an optimality cut, and an infeasible one a feasibility cut."""
    weights = np.where(replies.infeasible, 1.0, program.probabilities)
    values = weights * replies.values
    if not replies.infeasible[0]:
        values[0] += program.constant
    solver.tell_parts(values, weights[:, None] * replies.slopes, outside=replies.infeasible)


def solve(program: Program, oracle: Callable[[Array], Replies], gap: float) -> Iterator[tuple[int, volcut.Result]]:
    """Yields the number of infeasible scenarios in each pass, with the result so far. The last is the final one."""
    solver = master(program, gap, parts=len(program.scenarios), linear=program.first.cost)
    x = solver.ask()
    if x is None:
        yield 0, solver.result()
    while x is not None:
        tell(solver, program, replies := oracle(x))
        # The solver works on the bound as it looks for the next point.
        x = solver.ask()
        yield int(replies.infeasible.sum()), solver.result()
