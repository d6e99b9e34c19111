"""A run in the library, and the workspace that it lives in."""

from collections.abc import Mapping
from ctypes import c_double, c_int32, c_int64, c_size_t, c_uint64, c_void_p, create_string_buffer
from time import monotonic
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _abi, _caps, _interrupt
from ._abi import lib
from ._arrays import Array, scalar, unsigned, workspace
from ._codes import CUTS, LOG_SIZE, REPLIES, SOURCES, Error, Status, check, name_of
from ._cuts import Term, WholeCut
from ._options import solver_options
from ._parts import Round, Rounds, Rows, check_part
from ._setup import Setup
from ._threads import Threads

# How long a run that an exception has ended may go on improving its bound.
_SECONDS_TO_STOP = 0.2


class Engine:
    """It takes arrays of the right type and shape, from one thread at a time.

    Ctrl-C arrives as the library returns. So what a call changes is noted before it, or in a `finally`.
    """

    def __init__(
        self, setup: Setup, options: Mapping[str, Any], cap: int = 0, spare_bytes: int = 0, record: bytes | None = None
    ) -> None:
        """The last three are those of an earlier run of the problem, to go on from."""
        self.setup, self.options = setup, dict(options)
        # The workspace's bytes beyond those that it needs, which the master of a sum can use.
        self.spare_bytes = spare_bytes
        # The workspace's cap on the working set. Unless the options set it, it grows as the run needs.
        self.cap = _caps.given(options) or cap or _caps.if_needed(setup, options)
        self.rounds = Rounds(setup.parts)
        self.asked = np.zeros(setup.n)
        # The best point, if its reply was in a narrow type, and the part of its error that belongs to the bound.
        self.onward: tuple[Array, float] | None = None
        count = unsigned(options.get("threads", 1), "threads", "invalid_option")
        self._began, self._reasons = monotonic(), _interrupt.Reasons(_interrupt.deadline(options.get("time_limit")))
        self._poll = _interrupt.poll(self._reasons)
        self._threads = Threads(count, self._reasons.raised) if count > 1 else None
        try:
            memory = self._allocate(self.cap, spare_bytes)
        except MemoryError:
            if self.cap:
                raise
            self.cap = _caps.first(setup, options)
            memory = self._allocate(self.cap, spare_bytes)
        self._workspace, self._handle, index = memory, c_void_p(), c_int64(-1)
        problem, settings = setup.struct(), self._settings(options)
        problem.interrupt = self._poll
        begin, source = (
            (lib.volcut_solver_init, ()) if record is None else (lib.volcut_solver_load, (record, len(record)))
        )
        code = begin(setup.task_code, problem, settings, *source, memory.ctypes.data, memory.size, self._handle, index)
        check(code, index.value)
        self._reraise()
        if self._threads:
            self._call(lib.volcut_solver_set_threads, self._threads.count, self._threads.parallel_for, None)
        if record is not None:
            self._read_open_points()

    def ask(self, ahead: bool) -> bool:
        """Says whether `asked` has a point."""
        ask = lib.volcut_solver_ask_ahead if ahead else lib.volcut_solver_ask
        try:
            return self._ask(ask, self.asked)
        finally:
            self.rounds.note_ask(self.last_call(), self.asked)

    def last_call(self) -> int:
        return self._call(lib.volcut_solver_last_call)

    def tell(self, reply: WholeCut) -> None:
        """Answers at the point `asked`. The reply's kind may be "undefined"."""
        if reply.kind == "inside" and self.setup.task == "minimize":
            self._offer(lib.volcut_solver_tell_within, None, reply.value, reply.error, reply.normal.ctypes.data)
        else:
            self._offer(lib.volcut_solver_tell, REPLIES[reply.kind], reply.value, reply.normal.ctypes.data)
        self.rounds.close_last()

    def tell_parts(self, call: int, rows: Rows) -> None:
        """The rows are valid, and awaited."""
        taken = c_size_t()
        try:
            code = lib.volcut_solver_tell_parts(self._handle, call, rows.struct(), taken)
        finally:
            self.rounds.note_replies(call, rows.parts[: taken.value])
        self._reraise()
        if code < 0:
            check_part(code, self._result().error_index)

    def add(self, cut: WholeCut) -> None:
        point, normal = cut.point.ctypes.data, cut.normal.ctypes.data
        if cut.kind == "inside" and self.setup.task == "minimize":
            self._offer(lib.volcut_solver_tell_within, point, cut.value, cut.error, normal)
        else:
            self._offer(lib.volcut_solver_add_cut, CUTS[cut.kind], point, cut.value, normal)
        self.rounds.added[None] += 1

    def add_part_cut(self, point: Array, row: Rows) -> None:
        part, taken = int(row.parts[0]), c_size_t()
        try:
            code = lib.volcut_solver_add_part_cuts(self._handle, point.ctypes.data, row.struct(), taken)
        finally:
            self.rounds.added[part] += taken.value
        check_part(code, part)

    def change(self, setup: Setup) -> None:
        """The library reads the old rows until it has taken the new ones."""
        index, old, code = c_int64(-1), self.setup, 0
        try:
            self.setup = setup
            code = lib.volcut_solver_set_problem(self._handle, setup.struct(), index)
        finally:
            if code < 0:
                self.setup = old
            else:
                self.rounds.open, self.onward = {}, None
        check(code, index.value)
        self._reraise()

    def is_late(self) -> bool:
        return monotonic() >= self.deadline

    @property
    def deadline(self) -> float:
        return self._reasons.deadline

    def log(self) -> str:
        text = create_string_buffer(LOG_SIZE)
        self._call(lib.volcut_solver_log, monotonic() - self._began, self.setup.sign < 0, text, LOG_SIZE)
        return text.value.decode()

    def stop_soon(self) -> None:
        deadline = self._reasons.deadline
        try:
            self._reasons.deadline = min(deadline, monotonic() + _SECONDS_TO_STOP)
            self.stop()
        finally:
            self._reasons.deadline = deadline

    def stop(self) -> None:
        if self._must_grow(self._result()):
            # The library has ended the run, but to the caller it is still going.
            self._call(lib.volcut_solver_resume, self._settings(self.options))
        self._call(lib.volcut_solver_stop)

    def resume(self, limits: Mapping[str, Any]) -> None:
        options = {**self.options, **limits}
        deadline = _interrupt.deadline(limits["time_limit"]) if "time_limit" in limits else self.deadline
        settings, cap, n = self._settings(options), _caps.given(options), self.setup.n
        if cap and min(cap, n) < (now := min(self.cap or n, n)):
            raise Error(f"max_working_set cannot fall from {now} to {cap}", "invalid_option")
        if cap and cap != self.cap:
            self._move(cap, self.spare_bytes)
        self.options, self._reasons.deadline = options, deadline
        self._call(lib.volcut_solver_resume, settings)

    def note_onward(self, point: Array, onward: float) -> None:
        if np.array_equal(best := self.state()[1], point):
            self.onward = best, onward

    def state(self) -> tuple[_abi.Result, Array]:
        """The result, and its point."""
        x = np.empty(self.setup.n)
        if self._must_grow(state := self._result(x.ctypes.data)):
            state.status = Status.RUNNING
        return state, x

    def terms(self) -> list[Term]:
        count = self._result().term_count
        found = (_abi.Term * (count + 1))(_abi.Term())
        self._call(lib.volcut_solver_terms, 0, count, found)
        terms = []
        for term in found[:count]:
            source, index = name_of(SOURCES, term.source), term.index
            if source in ("equality", "inequality"):
                source, index = self.setup.rows.origin(source, index)
            part = None if term.part < 0 else term.part
            terms.append(Term(source, index, term.call, term.weight, term.weight_tail, part))
        return terms

    def certificate_json(self) -> str:
        return self._read(lib.volcut_solver_certificate_json)[:-1].decode()

    def cuts(self) -> list[WholeCut]:
        cuts, kind, value, error = [], c_int32(), c_double(), c_double()
        for position in range(self._result().cut_count):
            point, normal = np.empty(self.setup.n), np.empty(self.setup.n)
            self._call(lib.volcut_solver_cut, position, kind, point.ctypes.data, value, normal.ctypes.data)
            self._call(lib.volcut_solver_cut_error, position, error)
            # For the sake of callers that know no errors, the library calls an inexact cut a minorant.
            name = "inside" if error.value > 0 else name_of(CUTS, kind.value)
            cuts.append(WholeCut(name, point, value.value, normal, error.value))
        return cuts

    def part_cuts(self, part: int) -> Rows:
        """With their values at 0."""
        count = c_size_t()
        self._call(lib.volcut_solver_part_cuts, part, 0, None, None, None, count)
        size = count.value
        kinds, values, normals = arrays = np.empty(size, np.int32), np.empty(size), np.empty((size, self.setup.n))
        self._call(lib.volcut_solver_part_cuts, part, size, *(array.ctypes.data for array in arrays), count)
        return Rows.of_cuts(np.full(size, part, np.intp), kinds == CUTS["outside"], values, normals)

    def record(self) -> bytes:
        return self._read(lib.volcut_solver_save)

    def _read_open_points(self) -> None:
        """After a record has been loaded."""
        self.rounds.last_call, call = self.last_call(), c_uint64()
        point, awaited = np.empty(self.setup.n), np.empty(self.setup.parts, np.int32)
        found: list[tuple[int, Round]] = []
        while self._call(lib.volcut_solver_open_point, len(found), call, point.ctypes.data, awaited.ctypes.data):
            found.append((call.value, Round(point.copy(), awaited != 0, int(awaited.sum()))))
        self.rounds.open = dict(sorted(found, key=lambda pair: pair[0]))
        # Asking for an open point changes nothing.
        if self.rounds.last_call > (state := self._result()).calls and state.status == Status.RUNNING:
            self._call(lib.volcut_solver_ask, self.asked.ctypes.data)

    def _settings(self, options: Mapping[str, Any]) -> _abi.Options:
        fields = {name: options[name] for name in options if name not in ("threads", "time_limit")}
        for target in fields.keys() & {"target_value", "target_bound"}:
            fields[target] = self.setup.sign * scalar(fields[target], target)
        cap = _caps.given(options) or self.cap
        return solver_options({**fields, "max_working_set": cap}, self.setup.struct())

    def _allocate(self, cap: int, spare_bytes: int) -> NDArray[np.uint8]:
        settings = self._settings({**self.options, "max_working_set": cap})
        return workspace(lib.volcut_sum_workspace_size(self.setup.struct(), settings) + spare_bytes)

    def _ask(self, function: Any, point: Array) -> bool:
        while not self._call(function, point.ctypes.data):
            if not self._must_grow(self._result()):
                return False
            self._grow()
        return True

    def _must_grow(self, state: _abi.Result) -> bool:
        if state.status != Status.WORKING_SET_LIMIT or _caps.given(self.options):
            return False
        return self.setup.parts > 0 or _caps.after(self.cap, self.options) > self.cap

    def _grow(self) -> None:
        """One function needs a larger cap. The master of a sum uses whatever bytes it is given."""
        if self.setup.parts:
            self._move(self.cap, self.spare_bytes + self._workspace.size)
        else:
            self._move(_caps.after(self.cap, self.options), 0)

    def _move(self, cap: int, spare_bytes: int) -> None:
        """The old handle is whole until the last line, so a MemoryError or Ctrl-C loses nothing."""
        memory, moved = self._allocate(cap, spare_bytes), c_void_p()
        self._call(lib.volcut_solver_move, cap, memory.ctypes.data, memory.size, moved)
        self._handle, self._workspace, self.cap, self.spare_bytes = moved, memory, cap, spare_bytes

    def _offer(self, function: Any, *arguments: object) -> None:
        """Passes a reply or a cut. The index of a refusal is in the result."""
        if (code := function(self._handle, *arguments)) < 0:
            check(code, self._result().error_index)
        self._reraise()

    def _call(self, function: Any, *arguments: object) -> int:
        code: int = function(self._handle, *arguments)
        self._reraise()
        check(code)
        return code

    def _reraise(self) -> None:
        """Raises what has interrupted the library. The run itself goes on."""
        if raised := self._reasons.raised:
            error = raised[0]
            raised.clear()
            if self._result().status == Status.INTERRUPTED:
                lib.volcut_solver_resume(self._handle, self._settings(self.options))
            raise error

    def _read(self, function: Any) -> bytes:
        """An output whose length the library gives first."""
        size = c_size_t()
        self._call(function, None, 0, size)
        buffer = create_string_buffer(size.value)
        self._call(function, buffer, size, None)
        return buffer.raw

    def _result(self, x: int | None = None) -> _abi.Result:
        state = _abi.Result()
        self._call(lib.volcut_solver_result, x, state)
        return state
