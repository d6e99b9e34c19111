"""The core file of an SMPS problem: one linear program in MPS format."""

import math
from pathlib import Path

from lines import InputError, Line, sections

# A number's place is a (column, row). These stand for the places beside the matrix; no real name holds a space.
Place = tuple[str, str]
RHS, RANGE = "right-hand side", "range of"
LOWER, UPPER = "lower bound", "upper bound"

# The bounds that each type sets. None stands for the number on the line.
BOUND_TYPES: dict[str, dict[str, float | None]] = {
    "LO": {LOWER: None},
    "LI": {LOWER: None},
    "UP": {UPPER: None},
    "UI": {UPPER: None},
    "FX": {LOWER: None, UPPER: None},
    "MI": {LOWER: -math.inf},
    "PL": {UPPER: math.inf},
    "FR": {LOWER: -math.inf, UPPER: math.inf},
    "BV": {LOWER: 0.0, UPPER: 1.0},
}


class Core:
    """The rows and columns in the file's order, and every number by its place."""

    def __init__(self, path: Path) -> None:
        self.senses: dict[str, str] = {}
        self.columns: dict[str, int] = {}
        self.numbers: dict[Place, float] = {}
        self.lines: dict[Place, Line] = {}
        # A file may hold several sets of right-hand sides, ranges or bounds. The first of each counts.
        self.set_names: dict[str, str] = {}
        self.integers: set[str] = set()
        self.maximises = self._is_between_markers = False

        readers = {"ROWS": self._row, "COLUMNS": self._column, "BOUNDS": self._bound, "OBJSENSE": self._direction}
        for heading, body in sections(path, ["NAME", "RHS", "RANGES", *readers]):
            if heading.keyword != "NAME":
                heading.expect((1, 2), "a heading alone, with its data indented below it")
            elif body:
                raise body[0].error("expected the heading ROWS at the very start of the line")
            if heading.keyword == "OBJSENSE" and len(heading.words) == 2:
                self._direction(heading)
            for line in body:
                if heading.keyword in readers:
                    readers[heading.keyword](line)
                else:
                    self._side(line, RHS if heading.keyword == "RHS" else RANGE)

        free_rows = [row for row, sense in self.senses.items() if sense == "N"]
        if not free_rows or not self.columns:
            raise InputError(f"{path}: there must be an objective (a row of type N) and some columns")
        self.objective = free_rows[0]
        for column in self.columns:
            # As for HiGHS and CPLEX, an integer column that no line bounds is binary.
            if column in self.integers and (column, LOWER) not in self.numbers:
                self.numbers.setdefault((column, UPPER), 1.0)
            if self.numbers.get((column, LOWER), 0.0) > self.numbers.get((column, UPPER), math.inf):
                line = self.lines[column, UPPER]
                raise line.error(f"the upper bound of {column} is below its lower bound, which by default is 0")

    def check(self, line: Line, place: Place, value: float) -> None:
        """Refuses a place that the file does not have, or an infinity that means nothing there."""
        column, row = place
        if row not in self.senses and row not in (LOWER, UPPER):
            raise line.error(f"there is no row {row!r}")
        if column not in self.columns and column not in (RHS, RANGE):
            raise line.error(f"there is no column {column!r}")
        side = self.senses.get(row) if column == RHS else row
        no_limit = {"G": -math.inf, LOWER: -math.inf, "L": math.inf, UPPER: math.inf}.get(side or "")
        if math.isinf(value) and value != no_limit and column != RANGE:
            raise line.error(f"the number for {column}, {row} cannot be {value}")

    def _store(self, line: Line, place: Place, value: float) -> None:
        self.check(line, place, value)
        if place[1] not in (LOWER, UPPER) and self.numbers.get(place, value) != value:
            raise line.error(f"line {self.lines[place].number} gave another number for {', '.join(place)}")
        self.numbers[place], self.lines[place] = value, line

    def _direction(self, line: Line) -> None:
        word = line.words[-1].upper()
        if word[:3] not in ("MIN", "MAX"):
            raise line.error(f"expected MIN or MAX, but found {word!r}")
        self.maximises = word.startswith("MAX")

    def _row(self, line: Line) -> None:
        line.expect((2,), "a row's type and name")
        if line.keyword not in ("N", "L", "G", "E"):
            raise line.error(f"a row's type is N, L, G or E, not {line.words[0]!r}")
        if line.words[1] in self.senses:
            raise line.error(f"there is already a row {line.words[1]!r}")
        self.senses[line.words[1]] = line.keyword

    def _column(self, line: Line) -> None:
        if "'MARKER'" in map(str.upper, line.words):
            if (marker := line.words[-1].upper().strip("'")) not in ("INTORG", "INTEND"):
                raise line.error(f"a marker is 'INTORG' or 'INTEND', not {line.words[-1]}")
            self._is_between_markers = marker == "INTORG"
            return
        self.columns.setdefault(line.words[0], len(self.columns))
        if self._is_between_markers:
            self.integers.add(line.words[0])
        for row, value in line.pairs(1):
            self._store(line, (line.words[0], row), value)

    def _side(self, line: Line, kind: str) -> None:
        is_named = len(line.words) % 2
        pairs = line.pairs(is_named)
        if not is_named or self.set_names.setdefault(kind, line.words[0]) == line.words[0]:
            for row, value in pairs:
                self._store(line, (kind, row), value)

    def _bound(self, line: Line) -> None:
        if line.keyword not in BOUND_TYPES:
            raise line.error(f"a bound's type is one of {', '.join(BOUND_TYPES)}, not {line.words[0]!r}")
        sides, names = BOUND_TYPES[line.keyword], line.words[1:]
        has_number = None in sides.values()
        line.expect((3, 4) if has_number else (2, 3, 4), "a bound's type, its set, a column and a number")
        # Some writers add a number even where the type needs none.
        if has_number or len(names) == 3 or (names[0] in self.columns and names[-1] not in self.columns):
            number = line.limit(names.pop())
        if len(names) == 2 and self.set_names.setdefault("bounds", names[0]) != names[0]:
            return
        for side, fixed in sides.items():
            self._store(line, (names[-1], side), number if fixed is None else fixed)
        if line.keyword in ("LI", "UI", "BV"):
            self.integers.add(names[-1])
