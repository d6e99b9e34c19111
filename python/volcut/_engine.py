"""A run in the library, with what a checkpoint needs and the library does not give back."""

from collections.abc import Mapping
from ctypes import c_double, c_int32, c_int64, c_size_t, c_void_p, create_string_buffer
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _abi, _caps
from ._abi import lib
from ._arrays import Array, unsigned, workspace
from ._codes import CUTS, REPLIES, SOURCES, Error, Status, check, name_of
from ._cuts import Term
from ._ledger import Label, Ledger, WholeCut
from ._options import solver_options
from ._parts import Rounds, Rows, check_part
from ._setup import Setup
from ._threads import Threads


class Engine:
    """It takes arrays of the right type and shape, from one thread at a time.

    Ctrl-C arrives as the library returns. So what a call changes is noted before it, or in a `finally`.
    """

    def __init__(self, setup: Setup, options: Mapping[str, Any], cap: int = 0) -> None:
        """`cap` is one that an earlier run of the problem had come to."""
        self.setup, self.options = setup, dict(options)
        # The workspace's cap on the working set. Unless the options set it, it grows as the run needs.
        self.cap = _caps.given(options) or cap or _caps.if_needed(setup, options)
        self.rounds = Rounds(setup.parts)
        self.asked = np.zeros(setup.n)
        # The best point, if its reply was in a narrow type, and the part of its error that belongs to the bound.
        self.onward: tuple[Array, float] | None = None
        count = unsigned(options.get("threads", 1), "threads", "invalid_option")
        self._threads = Threads(count) if count > 1 else None
        try:
            memory = self._allocate(self.cap)
        except MemoryError:
            if self.cap:
                raise
            self.cap = _caps.first(setup, options)
            memory = self._allocate(self.cap)
        self._workspace, self._handle, index = memory, c_void_p(), c_int64(-1)
        problem, settings = setup.struct(), self._settings(options)
        code = lib.volcut_solver_init(
            setup.task_code, problem, settings, memory.ctypes.data, memory.size, self._handle, index
        )
        check(code, index.value)
        if self._threads:
            self._call(lib.volcut_solver_set_threads, self._threads.count, self._threads.parallel_for, None)
        self._ledger = Ledger(setup)
        # A run that nobody can pickle may clear this, and save the time of noting its cuts.
        self.notes_cuts = True

    def ask(self, ahead: bool) -> bool:
        """Says whether `asked` has a point."""
        if self._ledger.is_full:
            self.named_cuts()
        ask = lib.volcut_solver_ask_ahead if ahead else lib.volcut_solver_ask
        try:
            return self._ask(ask, self.asked)
        finally:
            self.rounds.note_ask(self.last_call(), self.asked)

    def last_call(self) -> int:
        return self._call(lib.volcut_solver_last_call)

    def tell(self, reply: WholeCut) -> None:
        """Answers at the point `asked`. The reply's kind may be "undefined"."""
        label, normal = Label(self.rounds.last_call), reply.normal.ctypes.data
        if reply.kind == "inside" and self.setup.task == "minimize":
            self._offer(reply, label, lib.volcut_solver_tell_within, None, reply.value, reply.error, normal)
        else:
            self._offer(reply, label, lib.volcut_solver_tell, REPLIES[reply.kind], reply.value, normal)
        self.rounds.close_last()

    def tell_parts(self, call: int, rows: Rows) -> None:
        """The rows are valid, and awaited."""
        if self.notes_cuts:
            point, defined = self.rounds.open[call].point, rows.defined()
            self._ledger.note_part_cuts(point, defined, call, 0)
            self._ledger.note_total(call, point, defined)
        self._tell_parts(call, rows)

    def add(self, cut: WholeCut) -> None:
        self._add(cut, Label(self.rounds.last_call, self.rounds.added[None] + 1))
        self.rounds.added[None] += 1

    def add_part_cut(self, point: Array, row: Rows) -> None:
        part = int(row.parts[0])
        label, taken = Label(self.rounds.last_call, self.rounds.added[part] + 1, part), c_size_t()
        try:
            self._add_part_cuts(point, row, [label], taken)
        finally:
            self.rounds.added[part] += taken.value
            if taken and self.notes_cuts:
                self._ledger.note_part_cuts(point, row, label.call, label.position)

    def stop(self) -> None:
        if self._must_grow(self._result()):
            # The library has ended the run, but to the caller it is still going.
            self._call(lib.volcut_solver_resume, self._settings(self.options))
        self._call(lib.volcut_solver_stop)

    def resume(self, options: Mapping[str, Any]) -> None:
        settings, cap, n = self._settings(options), _caps.given(options), self.setup.n
        if cap and min(cap, n) < (now := min(self.cap or n, n)):
            raise Error(f"max_working_set cannot fall from {now} to {cap}", "invalid_option")
        if cap and cap != self.cap:
            self._move(cap)
        self._call(lib.volcut_solver_resume, settings)
        self.options = dict(options)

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

    def named_cuts(self, parts: list[Rows] | None = None) -> tuple[list[tuple[WholeCut, Label]], NDArray[Any]]:
        """As `Ledger.name`. `parts` has each part's cuts, if they have been read already."""
        rows = map(self.part_cuts, range(self.setup.parts)) if parts is None else parts
        return self._ledger.name(self.cuts(), rows, self.rounds.open)

    def _settings(self, options: Mapping[str, Any]) -> _abi.Options:
        fields = {name: options[name] for name in options if name != "threads"}
        cap = _caps.given(options) or self.cap
        return solver_options({**fields, "max_working_set": cap}, self.setup.struct())

    def _allocate(self, cap: int, least: int = 0) -> NDArray[np.uint8]:
        settings = self._settings({**self.options, "max_working_set": cap})
        return workspace(max(lib.volcut_sum_workspace_size(self.setup.struct(), settings), least))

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
            self._move(self.cap, 2 * self._workspace.size)
        else:
            self._move(_caps.after(self.cap, self.options))

    def _move(self, cap: int, least: int = 0) -> None:
        """The old handle is whole until the last line, so a MemoryError or Ctrl-C loses nothing."""
        memory, moved = self._allocate(cap, least), c_void_p()
        self._call(lib.volcut_solver_move, cap, memory.ctypes.data, memory.size, moved)
        self._handle, self._workspace, self.cap = moved, memory, cap

    def _own_call(self, call: int) -> int:
        """The library's number for a call."""
        return call

    def _tell_parts(self, call: int, rows: Rows) -> None:
        taken = c_size_t()
        try:
            code = lib.volcut_solver_tell_parts(self._handle, self._own_call(call), rows.struct(), taken)
        finally:
            self.rounds.note_replies(
                call, rows if taken.value == rows.parts.size else rows.take(np.arange(taken.value))
            )
        if code < 0:
            check_part(code, self._result().error_index)

    def _add(self, cut: WholeCut, label: Label) -> None:
        point, normal = cut.point.ctypes.data, cut.normal.ctypes.data
        if cut.kind == "inside" and self.setup.task == "minimize":
            self._offer(cut, label, lib.volcut_solver_tell_within, point, cut.value, cut.error, normal)
        else:
            self._offer(cut, label, lib.volcut_solver_add_cut, CUTS[cut.kind], point, cut.value, normal)

    def _add_part_cuts(self, point: Array, rows: Rows, labels: list[Label], taken: c_size_t) -> None:
        """The labels are for a run whose numbers are not the library's."""
        if (code := lib.volcut_solver_add_part_cuts(self._handle, point.ctypes.data, rows.struct(), taken)) < 0:
            check_part(code, self._result().error_index)

    def _offer(self, cut: WholeCut, label: Label, function: Any, *arguments: object) -> None:
        """Passes a reply or a cut. The index of a refusal is in the result."""
        if self.notes_cuts and cut.kind != "undefined":
            self._ledger.note(cut, label)
        if (code := function(self._handle, *arguments)) < 0:
            self._ledger.withdraw(cut, label)
            check(code, self._result().error_index)

    def _call(self, function: Any, *arguments: object) -> int:
        code: int = function(self._handle, *arguments)
        if self._threads:
            self._threads.reraise()
        check(code)
        return code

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
