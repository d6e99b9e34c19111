"""A run that goes on from a snapshot of another.

The library begins afresh, and is given the cuts. This keeps up the old run's side: its numbers for the calls, its
points that still await replies, and its proof until the library has a better one.
"""

from collections import defaultdict
from collections.abc import Mapping
from ctypes import c_size_t
from dataclasses import dataclass, replace
from math import fsum, inf, isfinite, nextafter
from typing import Any

import numpy as np
import scipy.sparse

from . import _abi
from ._abi import lib
from ._arrays import Array, largest_entries
from ._codes import ERRORS, REPLIES, Error, Status, check
from ._cuts import Term
from ._engine import Engine
from ._ledger import Label, WholeCut
from ._parts import Indices, Rounds, Rows
from ._setup import Setup

# The library takes 4,095 cuts of a part between two points. The rest of that is left for the caller's.
_CUTS_AT_ONCE = 2048
_OPEN_POINTS = 32
_PROVED = {
    *(Status.SOLVED, Status.SOLVED_IN_REGION, Status.TARGET_BOUND),
    *(Status.INFEASIBLE, Status.INFEASIBLE_IN_REGION, Status.NO_BALL, Status.NO_BALL_IN_REGION),
}
# The limits that have no bearing on what a run is to prove.
_MEANS = {"max_calls", "max_working_set"}
_UNSETTLED = {Status.RUNNING, Status.STOPPED, Status.CALL_LIMIT}


@dataclass
class Snapshot:
    """All that a run has learned."""

    setup: Setup
    options: dict[str, Any]
    cap: int
    state: _abi.Result
    x: Array
    terms: list[Term]
    onward: tuple[Array, float] | None
    rounds: Rounds
    asked: Array
    cuts: list[tuple[WholeCut, Label]]
    # In the order of the parts, with their values at 0, and the call and the index of each.
    part_cuts: Rows
    part_calls: Indices
    part_positions: Indices

    @classmethod
    def of(cls, run: Engine) -> "Snapshot":
        """It shares the run's arrays, and so is to be written down at once."""
        dense = map(run.part_cuts, range(run.setup.parts))
        parts = [rows._replace(normals=scipy.sparse.csr_array(rows.normals)) for rows in dense]
        cuts, names = run.named_cuts(parts)
        (state, x), stored = run.state(), (Rows.join(parts, run.setup.n), names["call"], names["index"])
        problem = run.setup, run.options, run.cap
        return cls(*problem, state, x, run.terms(), run.onward, run.rounds, run.asked, cuts, *stored)


class Continued(Engine):
    def __init__(self, old: Snapshot) -> None:
        self._old, self._old_x, self._old_terms = old.state, old.x, old.terms
        # Calls up to this one are the old run's. The library's later ones are behind the caller's by `_shift`.
        self._handover = self._shift = old.rounds.last_call
        self._is_asked = old.rounds.last_call > old.state.calls
        self._ending = Status(old.state.status)
        # For each part or None, and each of the library's calls, the true names of the cuts added with it.
        self._names: defaultdict[tuple[int | None, int], list[Label]] = defaultdict(list)
        try:
            super().__init__(old.setup, old.options, old.cap)
        except Error as error:
            if error.cause != "kernels_unavailable":
                raise
            super().__init__(old.setup, old.options | {"kernels": "auto"}, old.cap)
        self.onward, self.rounds, self.asked = old.onward, old.rounds, old.asked

        self._load_part_cuts(old)
        # In a game, the latest point stands for the best.
        for cut, label in sorted(old.cuts, key=lambda named: named[1][:2]):
            self._add(cut, label)
        for call, at in self.rounds.open.items():
            for rows in at.replies:
                self._ledger.note_total(call, at.point, rows.defined())

    def ask(self, ahead: bool) -> bool:
        if self._ending or self._is_asked:
            state, limit = self.state()[0], super()._settings(self.options).max_calls
            if state.status != Status.RUNNING:
                return False
            if self._is_asked and self._handover <= limit:
                if not ahead:
                    return True
                at, has_room = self.rounds.open.get(self._handover), len(self.rounds.open) < _OPEN_POINTS
                if not (at and at.left < self.setup.parts and has_room and state.has_point and self._handover < limit):
                    return False
                self._is_asked = False
        return super().ask(ahead)

    def last_call(self) -> int:
        return super().last_call() + self._shift

    def tell(self, reply: WholeCut) -> None:
        if not self._is_asked:
            super().tell(reply)
            return
        if reply.kind == "outside" and isfinite(reply.value) and reply.value < 0:
            check(ERRORS["negative_violation"])
        if reply.kind == "outside" and reply.value == 0 and not reply.normal.any():
            check(ERRORS["zero_normal"])
        if reply.kind != "undefined":
            self._add(reply, Label(self._handover))
        self._is_asked = False
        self.rounds.close_last()

    def resume(self, options: Mapping[str, Any]) -> None:
        goals = [{name: each[name] for name in each if name not in _MEANS} for each in (options, self.options)]
        super().resume(options)
        if self._ending != Status.NOT_CONVEX and not (self._ending in _PROVED and goals[0] == goals[1]):
            self._ending = Status.RUNNING

    def state(self) -> tuple[_abi.Result, Array]:
        (state, x), old = super().state(), self._old
        stands, lends_bound = self._old_result_stands(state), self._old_bound_is_better(state)
        if stands:
            x = self._old_x.copy() if old.has_point else x
            state.value, state.gap, state.radius = old.value, old.gap, old.radius
        elif lends_bound:
            top = nextafter(state.value + self._settings(self.options).oracle_error, inf)
            state.gap = nextafter(top - old.lower_bound, inf)
        if stands or lends_bound:
            state.lower_bound, state.region, state.box_binds = old.lower_bound, old.region, old.box_binds

        if self._ending in _PROVED and not stands:
            self._ending = Status.RUNNING
        if self._ending and (stands or state.status in _UNSETTLED):
            state.status = self._ending
        elif state.status == Status.ORACLE_ERROR_LIMIT and old.disagreement > 0:
            state.status = Status.NOISE_LIMIT

        conflict = old.conflict_earlier, old.conflict_later
        if self._ending == Status.NOT_CONVEX:
            state.disagreement = 0
        elif state.disagreement > old.disagreement:
            conflict = self._call_of(state.conflict_earlier), self._call_of(state.conflict_later)
        state.conflict_earlier, state.conflict_later = conflict
        state.disagreement += old.disagreement
        state.calls += self._shift - self._is_asked
        return state, x

    def terms(self) -> list[Term]:
        state = self._result()
        if self._old_result_stands(state) or self._old_bound_is_better(state):
            return list(self._old_terms)
        terms = [renamed for term in super().terms() for renamed in self._rename(term)]
        parts = self.setup.parts
        return sorted(terms, key=lambda term: parts if term.part is None or term.source != "objective" else term.part)

    def _old_result_stands(self, state: _abi.Result) -> bool:
        """Whether the library has found nothing better than the old result, and nothing against it."""
        old = self._old
        is_no_better = state.gap >= old.gap and state.radius >= old.radius and not state.value < old.value
        is_alike = state.has_point == old.has_point and not state.disagreement and state.status not in _PROVED
        return bool(old.status == Status.NOT_CONVEX or (is_no_better and is_alike))

    def _old_bound_is_better(self, state: _abi.Result) -> bool:
        """A bound for a region does not count, since a better point may have left it."""
        holds = self._old.region == inf and not state.disagreement and state.status not in _PROVED
        return bool(holds and state.lower_bound < self._old.lower_bound <= state.value)

    def _rename(self, term: Term) -> list[Term]:
        if term.source not in ("objective", "separator"):
            return [term]
        if term.index == 0:
            return [replace(term, call=self._call_of(term.call))]
        label = self._names[term.part, term.call][term.index - 1]
        term = replace(term, call=label.call, index=label.position, part=label.part)
        if not label.is_sum:
            return [term]
        return [*(replace(term, part=part) for part in range(self.setup.parts)), replace(term, source="linear", call=0)]

    def _call_of(self, own: int) -> int:
        """The caller's number for one of the library's calls, or 0 for the loading of the old cuts."""
        return own + self._shift if own + self._shift > self._handover else 0

    def _own_call(self, call: int) -> int:
        return call - self._shift

    def _settings(self, options: Mapping[str, Any]) -> _abi.Options:
        settings = super()._settings(options)
        settings.max_calls = max(settings.max_calls - self._shift, 0)
        # The replies that showed the noise may be gone, so it is stated.
        settings.oracle_error += self._old.disagreement
        return settings

    def _load_part_cuts(self, old: Snapshot) -> None:
        rows, origin = old.part_cuts, np.zeros(self.setup.n)
        self._ledger.note_part_cuts(origin, rows, old.part_calls, old.part_positions)
        batches = (np.arange(rows.parts.size) - np.searchsorted(rows.parts, rows.parts)) // _CUTS_AT_ONCE
        for batch in np.unique(batches):
            if batch and not self._pass_a_point():
                break
            chosen = np.flatnonzero(batches == batch)
            columns = (column[chosen].tolist() for column in (old.part_calls, old.part_positions, rows.parts))
            labels = [Label(*label) for label in zip(*columns, strict=True)]
            self._add_part_cuts(origin, rows.take(chosen), labels, c_size_t())

    def _pass_a_point(self) -> bool:
        """Makes room for more cuts with a call that the caller never sees, unless the cuts so far end the run."""
        self._shift -= 1
        settings, point = self._settings(self.options), np.empty(self.setup.n)
        settings.max_calls = super().last_call() + 1
        self._call(lib.volcut_solver_resume, settings)
        if is_running := self._ask(lib.volcut_solver_ask, point):
            self._call(lib.volcut_solver_tell, REPLIES["undefined"], 0.0, None)
        else:
            self._shift += 1
        super().resume(self.options)
        return is_running

    def _tell_parts(self, call: int, rows: Rows) -> None:
        if call > self._handover:
            super()._tell_parts(call, rows)
            return
        at, defined = self.rounds.open[call], rows.defined()
        self._add_part_cuts(at.point, defined, [Label(call, 0, part) for part in defined.parts.tolist()], c_size_t())
        self.rounds.note_replies(call, rows)
        if not at.left:
            self._is_asked &= call < self._handover
            self._close(call, at.point, Rows.join(at.replies, self.setup.n))

    def _close(self, call: int, point: Array, rows: Rows) -> None:
        """Adds what a point of the old run has taught: its deepest separating cut, or else the sum of its replies."""
        if rows.outside.any():
            rows = rows.take(np.flatnonzero(rows.outside))
            with np.errstate(all="ignore"):
                row = int(np.argmax(rows.values / largest_entries(rows.normals)))
            normal = rows.normals[[row]].toarray()[0]
            self._add(WholeCut("outside", point, rows.values[row], normal), Label(call, 0, int(rows.parts[row])))
        elif rows.defined() is rows:
            linear = np.zeros(point.size) if self.setup.linear is None else self.setup.linear
            columns, normal = rows.normals.tocsc(), linear.copy()
            try:
                for j in np.flatnonzero(np.diff(columns.indptr)):
                    normal[j] = fsum([linear[j], *columns.data[columns.indptr[j] : columns.indptr[j + 1]]])
                value, error = fsum(np.append(rows.values, linear * point)), fsum(rows.errors)
            except OverflowError:
                # As in the library, a sum that overflows teaches nothing.
                return
            cut = WholeCut("inside", point, value, normal, nextafter(error, inf) if error else 0.0)
            self._add(self._ledger.weaken(cut, call), Label(call, is_sum=True))

    def _add(self, cut: WholeCut, label: Label) -> None:
        names = self._names[None, super().last_call()]
        names.append(label)
        try:
            super()._add(cut, label)
        except Error:
            names.pop()
            raise

    def _add_part_cuts(self, point: Array, rows: Rows, labels: list[Label], taken: c_size_t) -> None:
        own = super().last_call()
        try:
            super()._add_part_cuts(point, rows, labels, taken)
        finally:
            for label in labels[: taken.value]:
                self._names[label.part, own].append(label)
