"""The time file of an SMPS problem, which says what belongs to the second stage."""

from dataclasses import dataclass
from pathlib import Path

from core_file import Core
from lines import InputError, Line, sections


@dataclass(frozen=True)
class SecondStage:
    columns: set[str]
    rows: set[str]


def read_time(path: Path, core: Core) -> SecondStage:
    parts: dict[str, list[Line]] = {"TIME": [], "NAME": [], "PERIODS": [], "ROWS": [], "COLUMNS": []}
    for heading, body in sections(path, list(parts)):
        parts[heading.keyword] += body
    periods = parts["PERIODS"]
    if len(periods) > 2:
        raise periods[2].error("this is a third period, and only two-stage programs can be solved")
    if len(periods) < 2:
        raise InputError(f"{path}: expected two lines under PERIODS, but found {len(periods)}")

    columns, rows = list(core.columns), list(core.senses)
    if parts["COLUMNS"]:
        names = [line.words[-1] for line in periods]
        late = SecondStage(_listed(parts["COLUMNS"], columns, names), _listed(parts["ROWS"], rows, names))
    else:
        # Each period begins at the column and the row that its line names.
        for line in periods:
            line.expect((3,), "a period's first column, its first row and its name")
            core.check(line, (line.words[0], line.words[1]), 0.0)
        column, row, _ = periods[1].words
        late = SecondStage(set(columns[columns.index(column) :]), set(rows[rows.index(row) :]))
    if not 0 < len(late.columns) < len(columns):
        raise periods[1].error("each period needs a column of its own")

    for (column, row), value in core.numbers.items():
        if value and column in late.columns and row not in late.rows and core.senses.get(row, "N") != "N":
            raise core.lines[column, row].error(f"by {path.name}, the row {row} comes a stage before column {column}")
    return late


def _listed(lines: list[Line], names: list[str], periods: list[str]) -> set[str]:
    """The names that an explicit section puts in the second period."""
    known = set(names)
    for line in lines:
        line.expect((2,), "a name and its period")
        if line.words[0] not in known or line.words[1] not in periods:
            raise line.error(f"expected a name from the core file, then {' or '.join(periods)}")
    return {line.words[0] for line in lines if line.words[1] == periods[1]}
