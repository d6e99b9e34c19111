"""A run in the library, and the workspace that it lives in."""

from collections import Counter
from collections.abc import Mapping
from ctypes import c_double, c_int32, c_int64, c_size_t, c_uint64, c_void_p, create_string_buffer
from time import monotonic
from typing import Any

import numpy as np

from .._library import abi, interrupt
from .._library.abi import lib
from .._library.arrays import Array, unsigned, workspace
from .._library.codes import CUTS, ERRORS, LOG_SIZE, MAX_VARIABLES, REPLIES, SOURCES, Error, Status, check, name_of
from .._library.options import Options, batch_code, solver_options
from .._library.threads import Threads
from .._problem.definition import Problem
from .cut_table import CutArrays, CutTable
from .cuts import CheckedCut, Term
from .parts import Indices, PartRows, check_part
from .solutions import KeptSolutions

# How long a run that an exception has ended may go on improving its bound.
_SECONDS_TO_STOP = 0.2
_TOO_SMALL = ERRORS["workspace_too_small"]


class Engine:
    """A volcut_solver handle. It trusts `Solver` to check the arrays and to hold the lock.

    Python raises a pending Ctrl-C as soon as a foreign call returns. So any state here that mirrors the library's is
    updated before the call or in a `finally`, where it cannot be skipped.
    """

    def __init__(self, problem: Problem, options: Mapping[str, Any], record: bytes | None = None) -> None:
        """To go on from an earlier run of the problem, give its `record`."""
        if unknown := sorted(options.keys() - Options.__annotations__.keys()):
            raise TypeError(f"unknown option {unknown[0]!r}; the options are {', '.join(Options.__annotations__)}")
        self.problem, self.options = problem, dict(options)
        # A call, and how many cuts each part has had added since it was asked.
        self._added: tuple[int, Counter[int]] = 0, Counter()
        self.solutions = KeptSolutions()
        self.asked = np.zeros(problem.n)
        # The best point and its `Rounding.shift`, if its reply had less than double precision.
        self.shift: tuple[Array, float] | None = None
        # By call, the sum of those shifts over the parts that have answered at an open point.
        self.open_shifts: dict[int, float] = {}
        count = unsigned(options.get("threads", 1), "threads", "invalid_option")
        self._began, self._stop = monotonic(), interrupt.StopConditions(interrupt.deadline(options.get("time_limit")))
        self._poll = interrupt.poll(self._stop)
        self._threads = Threads(count, self._stop.raised) if count > 1 else None
        self._handle, index = c_void_p(), c_int64(-1)
        struct, settings = problem.struct(), self._settings(options)
        struct.interrupt = self._poll
        begin, source = (
            (lib.volcut_solver_init, ()) if record is None else (lib.volcut_solver_load, (record, len(record)))
        )
        size, code = lib.volcut_sum_workspace_size(struct, settings), _TOO_SMALL
        while code == _TOO_SMALL:
            memory = self._workspace = workspace(size)
            code = begin(problem.task_code, struct, settings, *source, memory.ctypes.data, size, self._handle, index)
            size = index.value
        check(code, index.value)
        self._reraise()
        if self._threads:
            self._call(lib.volcut_solver_set_threads, self._threads.count, self._threads.parallel_for, None)
        # A record may have a point that awaits its reply.
        if (call := self.last_call()) in self.open_calls():
            self.asked = self.open_point(call)

    def ask(self, ahead: bool) -> bool:
        """Puts the next point in `asked`, and returns whether there is one."""
        ask = lib.volcut_solver_ask_ahead if ahead else lib.volcut_solver_ask
        return bool(self._call(ask, self.asked.ctypes.data))

    def last_call(self) -> int:
        return self._call(lib.volcut_solver_last_call)

    def is_fresh(self) -> bool:
        """Whether no part has answered at the last point."""
        return bool(self._call(lib.volcut_solver_is_fresh))

    def awaited(self, call: int) -> list[int]:
        """The parts that are wanted at a point."""
        flags = np.zeros(self.problem.parts, np.int32)
        if call in (calls := self.open_calls()):
            self._call(lib.volcut_solver_open_point, calls.index(call), None, None, flags.ctypes.data)
        parts: list[int] = np.flatnonzero(flags).tolist()
        return parts

    def keeps(self, call: int, part: int, index: int) -> bool:
        return bool(self._call(lib.volcut_solver_keeps, call, part, index))

    def wanted(self) -> tuple[Indices, float]:
        """The wanted parts, and the error that each may state."""
        parts, count, error = np.empty(self.problem.parts, np.intp), c_size_t(), c_double()
        self._call(lib.volcut_solver_wanted_parts, parts.size, parts.ctypes.data, count, error)
        return parts[: count.value].copy(), error.value

    def set_batch(self, batch: object) -> int:
        """Returns the number of parts that a batch then has."""
        size = c_size_t()
        self._call(lib.volcut_solver_set_batch, batch_code(batch), size)
        return size.value

    def open_calls(self) -> list[int]:
        """The calls that await a reply, in the library's order."""
        calls: list[int] = []
        call = c_uint64()
        while self._call(lib.volcut_solver_open_point, len(calls), call, None, None):
            calls.append(call.value)
        return calls

    def open_point(self, call: int) -> Array:
        """The point of one of the `open_calls`."""
        point = np.empty(self.problem.n)
        self._call(lib.volcut_solver_open_point, self.open_calls().index(call), None, point.ctypes.data, None)
        return point

    def added(self) -> Counter[int]:
        """How many cuts each part has had added since the last point was asked. A `Term` names a cut by that count."""
        if self._added[0] != (call := self.last_call()):
            self._added = call, Counter()
        return self._added[1]

    def allow_rounding(self, epsilon: float) -> None:
        """Says that the separating cuts or the fields to come have only this precision."""
        self._call(lib.volcut_solver_allow_rounding, epsilon)

    def tell(self, reply: CheckedCut) -> None:
        """Answers at the point `asked`. The reply's kind may be "undefined"."""
        if reply.kind == "inside":
            self._offer(lib.volcut_solver_tell_within, None, reply.value, reply.error, reply.normal.ctypes.data)
        else:
            self._offer(lib.volcut_solver_tell, REPLIES[reply.kind], reply.value, reply.normal.ctypes.data)

    def tell_parts(self, call: int, rows: PartRows) -> None:
        """The library takes all the rows or none."""
        if (code := self._with_room(lib.volcut_solver_tell_parts, call, rows.struct(), None)) < 0:
            check_part(code, self.result().error_index)
        self._reraise()

    def add(self, cut: CheckedCut) -> None:
        point, normal = cut.point.ctypes.data, cut.normal.ctypes.data
        if cut.kind == "inside":
            self._offer(lib.volcut_solver_tell_within, point, cut.value, cut.error, normal)
        else:
            self._offer(lib.volcut_solver_add_cut, CUTS[cut.kind], point, cut.value, normal)

    def add_part_cut(self, point: Array, row: PartRows) -> None:
        part, taken, added = int(row.parts[0]), c_size_t(), self.added()
        try:
            code = self._with_room(lib.volcut_solver_add_part_cuts, point.ctypes.data, row.struct(), taken)
        finally:
            added[part] += taken.value
        check_part(code, part)

    def change(self, problem: Problem) -> None:
        """Replaces the problem, unless the library refuses it."""
        index = c_int64(-1)

        def set_problem(handle: c_void_p) -> int:
            codes: list[int] = []
            try:
                # No Python code runs between the call and the storing of its code, so Ctrl-C cannot come between them.
                codes.extend(map(lib.volcut_solver_set_problem, [handle], [problem.struct()], [index]))
            finally:
                if codes == [0]:
                    self.problem = problem
            return codes[0]

        check(self._with_room(set_problem), index.value)
        self._reraise()

    def is_late(self) -> bool:
        return monotonic() >= self.deadline

    @property
    def deadline(self) -> float:
        return self._stop.deadline

    def log(self) -> str:
        text = create_string_buffer(LOG_SIZE)
        self._call(lib.volcut_solver_log, monotonic() - self._began, False, text, LOG_SIZE)
        return text.value.decode()

    def stop_soon(self) -> None:
        """As `stop`, with only a moment for the last improvement of the bound."""
        deadline = self._stop.deadline
        try:
            self._stop.deadline = min(deadline, monotonic() + _SECONDS_TO_STOP)
            self.stop()
        finally:
            self._stop.deadline = deadline

    def stop(self) -> None:
        self._call(lib.volcut_solver_stop)

    def resume(self, limits: Mapping[str, Any]) -> None:
        options = {**self.options, **limits}
        deadline = interrupt.deadline(limits["time_limit"]) if "time_limit" in limits else self.deadline
        settings = self._settings(options)
        if (cap := settings.max_working_set) != (before := self._settings(self.options).max_working_set):
            n = self.problem.n
            if min(cap or n, n) < (now := min(before or n, n)) and (before or n <= MAX_VARIABLES):
                raise Error(f"max_working_set cannot fall from {now} to {cap}", "invalid_option")
            first = lib.volcut_sum_workspace_size(self.problem.struct(), settings)
            self._move(cap, self._workspace.size + first)
        self.options, self._stop.deadline = options, deadline
        self._call(lib.volcut_solver_resume, settings)

    def note_shift(self, point: Array, shift: float) -> None:
        if np.array_equal(best := self.state()[1], point):
            self.shift = best, shift

    def note_parts_shift(self, call: int, point: Array, shift: float) -> None:
        """Adds up the shifts of a point's replies, until all are in."""
        self.open_shifts[call] = self.open_shifts.get(call, 0.0) + shift
        calls = self.open_calls()
        if call not in calls:
            self.note_shift(point, self.open_shifts[call])
        self.open_shifts = {call: shift for call, shift in self.open_shifts.items() if call in calls}

    def state(self) -> tuple[abi.Result, Array]:
        """The result, and its point."""
        x = np.empty(self.problem.n)
        return self.result(x.ctypes.data), x

    def terms(self) -> list[Term]:
        self._call(lib.volcut_solver_prove)
        count = self.result().term_count
        found = (abi.Term * (count + 1))(abi.Term())
        self._call(lib.volcut_solver_terms, 0, count, found)
        terms = []
        for term in found[:count]:
            source, index = name_of(SOURCES, term.source), term.index
            if source in ("equality", "inequality"):
                source, index = self.problem.rows.origin(source, index)
            part = None if term.part < 0 else term.part
            terms.append(Term(source, index, term.call, term.weight, term.weight_tail, part))
        return terms

    def certificate_json(self) -> str:
        self._call(lib.volcut_solver_prove)
        return self._read(lib.volcut_solver_certificate_json)[:-1].decode()

    def cuts(self) -> list[CheckedCut]:
        cuts, kind, value, error = [], c_int32(), c_double(), c_double()
        for position in range(self.result().cut_count):
            point, normal = np.empty(self.problem.n), np.empty(self.problem.n)
            self._call(lib.volcut_solver_cut, position, kind, point.ctypes.data, value, normal.ctypes.data)
            self._call(lib.volcut_solver_cut_error, position, error)
            # Read without its error, an inexact cut is only a minorant, so the library calls it one.
            name = "inside" if error.value > 0 else name_of(CUTS, kind.value)
            cuts.append(CheckedCut(name, point, value.value, normal, error.value))
        return cuts

    def part_cuts(self, part: int) -> PartRows:
        """The cuts kept for one part, each with its value at the origin."""
        count = c_size_t()
        self._call(lib.volcut_solver_part_cuts, part, 0, None, None, None, count)
        size = count.value
        kinds, values, normals = arrays = np.empty(size, np.int32), np.empty(size), np.empty((size, self.problem.n))
        self._call(lib.volcut_solver_part_cuts, part, size, *(array.ctypes.data for array in arrays), count)
        return PartRows.of_cuts(np.full(size, part, np.intp), kinds == CUTS["outside"], values, normals)

    def export_cuts(self) -> CutTable:
        struct = abi.Cuts()
        self._call(lib.volcut_solver_export_cuts, struct)
        arrays = CutArrays.empty(struct.count, struct.entry_count)
        self._call(lib.volcut_solver_export_cuts, arrays.struct())
        return arrays.table(self.problem.n, [self.solutions.get(*label) for label in arrays.labels()])

    def import_cuts(self, arrays: CutArrays, solutions: list[Array | None]) -> None:
        index = c_int64(-1)
        check(self._with_room(lib.volcut_solver_import_cuts, arrays.struct(), index), index.value)
        added, last = self.added(), self.last_call()
        for (part, call, place), solution in zip(arrays.labels(), solutions, strict=True):
            self.solutions.put(part, call, place, solution)
            if call == last:
                added[part] = max(added[part], place)
        self._reraise()

    def record(self) -> bytes:
        return self._read(lib.volcut_solver_save)

    def _settings(self, options: Mapping[str, Any]) -> abi.Options:
        fields = {name: options[name] for name in options if name not in ("threads", "time_limit")}
        return solver_options(fields, self.problem.struct())

    def _with_room(self, function: Any, *arguments: object) -> int:
        """Calls the library, in a larger workspace for as long as it wants one."""
        code: int
        while (code := function(self._handle, *arguments)) == _TOO_SMALL:
            self._move(self._settings(self.options).max_working_set, self.result().workspace_wanted)
        return code

    def _move(self, cap: int, size: int) -> None:
        """Copies the run to a new workspace. The old one stays valid, so a MemoryError or Ctrl-C loses nothing."""
        memory, moved = workspace(size), c_void_p()
        check(lib.volcut_solver_move(self._handle, cap, memory.ctypes.data, size, moved))
        self._handle, self._workspace = moved, memory

    def _offer(self, function: Any, *arguments: object) -> None:
        """Passes a reply or a cut. The index of a refusal is in the result."""
        if (code := self._with_room(function, *arguments)) < 0:
            check(code, self.result().error_index)
        self._reraise()

    def _call(self, function: Any, *arguments: object) -> int:
        code = self._with_room(function, *arguments)
        self._reraise()
        check(code)
        return code

    def _reraise(self) -> None:
        """Raises an exception that a callback has caught, such as Ctrl-C, and leaves the run able to go on."""
        if raised := self._stop.raised:
            error = raised[0]
            raised.clear()
            if self.result().status == Status.INTERRUPTED:
                lib.volcut_solver_resume(self._handle, self._settings(self.options))
            raise error

    def _read(self, function: Any) -> bytes:
        """Calls a function that fills a buffer: once for the size, and once for the bytes."""
        size = c_size_t()
        self._call(function, None, 0, size)
        buffer = create_string_buffer(size.value)
        self._call(function, buffer, size, None)
        return buffer.raw

    def result(self, x: int | None = None) -> abi.Result:
        """Its point is written to the address `x`."""
        state = abi.Result()
        self._call(lib.volcut_solver_result, x, state)
        return state
