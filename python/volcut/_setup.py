"""What a solver knows of its problem before the first call."""

from typing import Literal

from numpy.typing import ArrayLike

from . import _abi
from ._arrays import unsigned, vector
from ._codes import TASKS, Error, code_of
from ._constraints import Box, Constraints, LinearRows, box, start

Task = Literal["minimize", "find_point", "saddle"]


class Setup:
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
    ) -> None:
        self.task, self.task_code = task, code_of(TASKS, task, "task", "unknown_task")
        self.start = None if x0 is None else start(x0)
        self.lower, self.upper = box(bounds, None if self.start is None else self.start.size)
        self.n = self.lower.size
        self.rows = rows = LinearRows(constraints, self.n)
        if rows.kept.any():
            message = "Solver meets linear rows only to a tolerance; minimize, find_point and saddle take keep_feasible"
            raise Error(message, "invalid_inequality", rows.origin("inequality", int(rows.kept.argmax()))[1])
        self.parts = unsigned(parts, "parts", "invalid_option")
        if parts and task != "minimize":
            raise Error("only a minimisation can have parts", "invalid_option")
        self.linear = None if linear is None else vector(linear, self.n, "linear")
        self.part_memory = unsigned(part_memory, "part_memory", "invalid_option")
        sizes = _abi.Problem(n=1, parts=self.parts, part_memory=self.part_memory)
        if not _abi.lib.volcut_sum_workspace_size(sizes, None):
            raise Error(f"parts or part_memory is out of range: {parts} and {part_memory}", "invalid_option")

    def struct(self) -> _abi.Problem:
        rows = self.rows
        return _abi.Problem(
            n=self.n,
            lower=self.lower.ctypes.data,
            upper=self.upper.ctypes.data,
            start=None if self.start is None else self.start.ctypes.data,
            parts=self.parts,
            part_memory=self.part_memory,
            linear=None if self.linear is None else self.linear.ctypes.data,
            inequality_count=rows.inequality_rhs.size,
            equality_count=rows.equality_rhs.size,
            **{field: array.ctypes.data for field, array in rows.arrays.items()},
        )
