"""The stoch file of an SMPS problem: discrete distributions, as INDEP, BLOCKS or SCENARIOS."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from core_file import BOUND_TYPES, LOWER, RANGE, RHS, UPPER, Core, Place
from lines import Line, sections
from time_file import SecondStage

Changes = dict[Place, float]

# How a number in the file combines with the one in the core.
_MODES: dict[str, Callable[[float, float], float]] = {
    "REPLACE": lambda old, new: new,
    "ADD": lambda old, new: old + new,
    "MULTIPLY": lambda old, new: old * new,
}
# Probabilities are written to few digits. They are used as they stand, as they were for the published optima.
_ROUNDING = 5e-3


@dataclass
class Factor:
    """A source of chance that is independent of the others."""

    first_line: Line
    probabilities: list[float] = field(default_factory=list)
    outcomes: list[Changes] = field(default_factory=list)


def read_stoch(path: Path, core: Core, late: SecondStage) -> list[Factor]:
    reader = _Reader(core, late)
    for heading, body in sections(path, ["STOCH", "NAME", "INDEP", "BLOCKS", "SCENARIOS"]):
        if heading.keyword not in ("STOCH", "NAME"):
            reader.read(heading, body)
        elif body:
            raise body[0].error("expected the heading INDEP, BLOCKS or SCENARIOS at the very start of the line")
    for factor in reader.factors.values():
        if abs((total := sum(factor.probabilities)) - 1) > _ROUNDING:
            raise factor.first_line.error(f"the probabilities of the outcomes that begin here add up to {total:g}")
    return list(reader.factors.values())


class _Reader:
    def __init__(self, core: Core, late: SecondStage) -> None:
        self.factors: dict[object, Factor] = {}
        self._core, self._late = core, late
        self._scenarios: dict[str, Changes] = {}
        self._combine = _MODES["REPLACE"]
        # The factor of the outcome that is being read, and what that outcome's own lines have changed.
        self._factor: Factor | None = None
        self._changed: Changes = {}
        # The factor that changes each number, and a line that does.
        self._owners: dict[Place, tuple[Factor | None, Line]] = {}

    def read(self, heading: Line, body: list[Line]) -> None:
        self._combine = _MODES["REPLACE"]
        for word in map(str.upper, heading.words[1:]):
            if word != "DISCRETE" and word not in _MODES:
                raise heading.error(f"only DISCRETE distributions can be read, not {word}")
            self._combine = _MODES.get(word, self._combine)

        opener, begin = ("BL", self._block) if heading.keyword == "BLOCKS" else ("SC", self._scenario)
        outcome = None
        for line in body:
            if heading.keyword == "INDEP":
                self._independent(line)
            elif line.keyword == opener and not self._is_entry(line):
                outcome = begin(line)
            elif outcome is None:
                raise line.error(f"expected a line that begins with {opener}")
            else:
                self._change(outcome, line)

    def _independent(self, line: Line) -> None:
        length = 4 if self._is_bound(line) else 3
        line.expect((length + 1, length + 2), "a column, a row, a number, perhaps a period, and a probability")
        outcome = self._add(tuple(line.words[: length - 1]), line, line.words[-1], {})
        self._change(outcome, Line(line.path, line.number, line.words[:length]))

    def _block(self, line: Line) -> Changes:
        line.expect((3, 4), "BL, the block's name, perhaps a period, and a probability")
        # Later outcomes of a block list only what differs from its first.
        earlier = self.factors.get(line.words[1])
        return self._add(line.words[1], line, line.words[-1], dict(earlier.outcomes[0]) if earlier else {})

    def _scenario(self, line: Line) -> Changes:
        line.expect((4, 5), "SC, the scenario's name, its parent, a probability and perhaps a period")
        name, parent = (word.strip("'") for word in line.words[1:3])
        if parent not in self._scenarios and parent.upper() != "ROOT":
            raise line.error(f"the parent {parent!r} is neither ROOT nor an earlier scenario")
        self._scenarios[name] = dict(self._scenarios.get(parent, {}))
        return self._add(None, line, line.words[3], self._scenarios[name])

    def _add(self, key: object, line: Line, probability: str, outcome: Changes) -> Changes:
        if not 0 <= (chance := line.limit(probability)) <= 1:
            raise line.error(f"{probability} is not a probability")
        factor = self.factors.setdefault(key, Factor(line))
        factor.probabilities.append(chance)
        factor.outcomes.append(outcome)
        self._factor, self._changed = factor, {}
        return outcome

    def _change(self, outcome: Changes, line: Line) -> None:
        """Refuses a second change of one number, since the format does not say how the two combine."""
        for place, value in self._changes(line).items():
            owner, earlier = self._owners.get(place, (self._factor, line))
            is_repeat = self._combine is _MODES["REPLACE"] and self._changed.get(place) == value
            if owner is not self._factor or (place in self._changed and not is_repeat):
                raise line.error(f"line {earlier.number} changes {', '.join(place)} too; give each number once")
            outcome[place] = self._changed[place] = value
            self._owners[place] = owner, line

    def _is_entry(self, line: Line) -> bool:
        """A column may itself be called BL or SC."""
        return line.words[0] in self._core.columns and len(line.words) > 1 and line.words[1] in self._core.senses

    def _is_bound(self, line: Line) -> bool:
        return line.keyword in ("LO", "UP", "FX") and not self._is_entry(line)

    def _changes(self, line: Line) -> Changes:
        if self._is_bound(line):
            line.expect((4,), "a bound's type, its set, a column and a number")
            numbers = {(line.words[2], side): line.limit(line.words[3]) for side in BOUND_TYPES[line.keyword]}
        else:
            numbers = {(self._column(line), row): value for row, value in line.pairs(1)}

        changes = {}
        for (column, row), value in numbers.items():
            old = self._core.numbers.get((column, row), math.inf if row == UPPER else 0.0)
            self._core.check(line, (column, row), new := self._combine(old, value))
            is_of_column = row in (self._core.objective, LOWER, UPPER)
            if column in self._late.columns if is_of_column else row in self._late.rows:
                changes[column, row] = new
            elif new != old:
                raise line.error(f"{column}, {row} belongs to the first stage, so it cannot be random")
        return changes

    def _column(self, line: Line) -> str:
        """A name that is no column must look like a right-hand side, or a misspelt column would pass for one."""
        name, sets = line.words[0], self._core.set_names
        if name in self._core.columns:
            return name
        if name == sets.get(RANGE) and name != sets.get(RHS):
            return RANGE
        if line.keyword == sets.get(RHS, name).upper() or line.keyword.startswith(("RHS", "RIGHT")):
            return RHS
        raise line.error(f"{name!r} is neither a column nor the right-hand side, {sets[RHS]!r}")
