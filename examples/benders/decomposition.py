"""Benders decomposition, with volcut in place of the master problem."""

from collections.abc import Callable, Iterator

from program import Array, Program
from recourse import Replies
from scipy.optimize import Bounds, LinearConstraint

import volcut


def solve(program: Program, oracle: Callable[[Array], Replies], gap: float) -> Iterator[tuple[str, volcut.Result]]:
    """Yields the kind of each cut, with the result so far. The last result is the final one."""
    first = program.first
    solver = volcut.Solver(
        "minimize",
        bounds=Bounds(first.lower, first.upper),
        constraints=LinearConstraint(first.matrix, first.row_lower, first.row_upper),
        abs_gap=gap,
        rel_gap=gap,
    )
    x = solver.ask()
    if x is None:
        yield "none", solver.result()
    while x is not None:
        replies = oracle(x)
        if replies.infeasible.any():
            kind = "feasibility"
            solver.tell_outside(*replies.feasibility_cut())
        else:
            kind = "optimality"
            solver.tell(*replies.optimality_cut(program, x))
        # The solver works on the bound as it looks for the next point.
        x = solver.ask()
        yield kind, solver.result()
