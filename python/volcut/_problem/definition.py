"""What a solver knows of its problem before the first call."""

from copy import copy
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import Bounds

from .._library import abi
from .._library.arrays import Array, broadcast, floats, unsigned, vector
from .._library.codes import TASKS, Error, code_of
from .constraints import Box, Constraints, LinearRows, box, start

Task = Literal["minimize", "maximize", "find_point", "saddle"]


class Problem:
    """Checked copies of the arguments of `Solver`. The library keeps pointers into `rows`."""

    def __init__(
        self,
        task: Task,
        x0: ArrayLike | None,
        bounds: Box,
        constraints: Constraints,
        parts: int,
        linear: ArrayLike | None,
        part_memory: int,
        quadratic: ArrayLike | None,
        function: bool,
    ) -> None:
        self.task, self.task_code = task, code_of(TASKS, task, "task", "unknown_task")
        self.has_objective = task in ("minimize", "maximize")
        # The direction in which the objective gets worse. An infinity of this sign says that it is undefined.
        self.worse = -1.0 if task == "maximize" else 1.0
        self.start = None if x0 is None else start(x0)
        self.lower, self.upper = box(bounds, variable_count(self.start, bounds, linear, quadratic))
        self.n = self.lower.size
        self.rows = _rows(constraints, self.n)
        self.parts = unsigned(parts, "parts", "invalid_option")
        if parts and not self.has_objective:
            raise Error("only a minimisation or a maximisation can have parts", "invalid_option")
        self.linear, self.quadratic, self.function = self._linear(linear), self._quadratic(quadratic), bool(function)
        if not function and (parts or not self.has_objective):
            raise Error("only a minimisation or a maximisation with no parts can lack a function", "invalid_option")
        self.part_memory = unsigned(part_memory, "part_memory", "invalid_option")
        sizes = abi.Problem(n=1, parts=self.parts, part_memory=self.part_memory)
        if not abi.lib.volcut_sum_workspace_size(sizes, None):
            raise Error(f"parts or part_memory is out of range: {parts} and {part_memory}", "invalid_option")

    def with_bounds(self, bounds: Box) -> "Problem":
        changed = copy(self)
        changed.lower, changed.upper = box(bounds, self.n)
        return changed

    def with_constraints(self, constraints: Constraints) -> "Problem":
        changed = copy(self)
        changed.rows = _rows(constraints, self.n)
        return changed

    def with_linear(self, linear: ArrayLike | None) -> "Problem":
        changed = copy(self)
        changed.linear = self._linear(linear)
        return changed

    def with_quadratic(self, quadratic: ArrayLike | None) -> "Problem":
        changed = copy(self)
        changed.quadratic = self._quadratic(quadratic)
        return changed

    def _quadratic(self, given: ArrayLike | None) -> Array | None:
        return None if given is None else broadcast(given, self.n, "quadratic")

    def _linear(self, given: ArrayLike | None) -> Array | None:
        return None if given is None else vector(given, self.n, "linear")

    def struct(self) -> abi.Problem:
        rows = self.rows
        return abi.Problem(
            n=self.n,
            lower=self.lower.ctypes.data,
            upper=self.upper.ctypes.data,
            start=None if self.start is None else self.start.ctypes.data,
            parts=self.parts,
            part_memory=self.part_memory,
            linear=None if self.linear is None else self.linear.ctypes.data,
            quadratic_count=0 if self.quadratic is None else self.n,
            quadratic=None if self.quadratic is None else self.quadratic.ctypes.data,
            has_no_function=not self.function,
            inequality_count=rows.inequality_rhs.size,
            equality_count=rows.equality_rhs.size,
            **{field: array.ctypes.data for field, array in rows.arrays.items()},
        )


def variable_count(
    x0: ArrayLike | None, bounds: Box, linear: ArrayLike | None, quadratic: ArrayLike | None
) -> int | None:
    """The number of variables, or None if that is for the bounds to say."""
    if x0 is not None:
        return start(x0).size
    if not (bounds is None or isinstance(bounds, Bounds) and np.size(bounds.lb) == np.size(bounds.ub) == 1):
        return None
    if linear is not None:
        return floats(linear, "linear").size
    return max(each.shape) if quadratic is not None and (each := floats(quadratic, "quadratic")).ndim else None


def _rows(constraints: Constraints, n: int) -> LinearRows:
    rows = LinearRows(constraints, n)
    if rows.kept.any():
        message = "Solver meets linear rows only to a tolerance; minimize, find_point and saddle take keep_feasible"
        raise Error(message, "invalid_inequality", rows.origin("inequality", int(rows.kept.argmax()))[1])
    return rows
