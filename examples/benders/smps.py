"""Turns the three files of an SMPS problem into a `Program`."""

import itertools
import math
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path

import numpy as np
from core_file import LOWER, RANGE, RHS, UPPER, Core
from lines import InputError
from program import Program, Stage
from scipy.sparse import csr_array
from stoch_file import Changes, Factor, read_stoch
from time_file import read_time

CORE_SUFFIXES = (".cor", ".core", ".mps")
_SUFFIXES = (CORE_SUFFIXES, (".tim", ".time"), (".sto", ".stoch", ".stoc"))


def read(path: Path, limit: int = 1000, sample: int = 50, seed: int = 1, integer: bool = False) -> Program:
    """`path` is one of the files, or their name without a suffix. More than `limit` scenarios are sampled.

    With `integer`, the first stage keeps its integer variables.
    """
    core_path, time_path, stoch_path = _find(path)
    core = Core(core_path)
    late = read_time(time_path, core)
    factors = read_stoch(stoch_path, core, late)

    relaxed, whose = (
        (core.integers.intersection(late.columns), "the second stage's ") if integer else (core.integers, "")
    )
    notes = [f"{whose}integer variables are taken as continuous"] if relaxed else []
    if core.maximises:
        notes.append("the objective is negated, to be minimised")
    count = math.prod(len(factor.outcomes) for factor in factors)
    if count > limit:
        notes.append(f"the scenarios are a sample of {sample} from {Decimal(count):.4g}")
    scenarios = list(_sampled(factors, sample, seed) if count > limit else _enumerated(factors))

    rows = [row for row, sense in core.senses.items() if sense != "N"]
    early_columns = [column for column in core.columns if column not in late.columns]
    late_columns = [column for column in core.columns if column in late.columns]
    first = _Layout(core, [row for row in rows if row not in late.rows], [], early_columns)
    second = _Layout(core, [row for row in rows if row in late.rows], early_columns, late_columns)
    return Program(
        first.stage({}),
        [second.stage(changes) for _, changes in scenarios],
        np.array([probability for probability, _ in scenarios]),
        -first.sign * core.numbers.get((RHS, core.objective), 0.0),
        notes,
        tuple(at for at, column in enumerate(early_columns) if integer and column in core.integers),
    )


def _find(path: Path) -> Iterator[Path]:
    named = path.suffix.lower()
    stem = path.stem if any(named in suffixes for suffixes in _SUFFIXES) else path.name
    files = {file.suffix.lower(): file for file in path.parent.glob("*") if file.stem == stem}
    for suffixes in _SUFFIXES:
        found = [path] if named in suffixes else [files[suffix] for suffix in suffixes if suffix in files]
        if not found:
            raise InputError(f"{path.parent / stem}{suffixes[0]}: no such file, nor one that ends in {suffixes[1]}")
        yield found[0]


def _enumerated(factors: list[Factor]) -> Iterator[tuple[float, Changes]]:
    for picks in itertools.product(*(range(len(factor.outcomes)) for factor in factors)):
        probability = math.prod(factor.probabilities[pick] for factor, pick in zip(factors, picks, strict=True))
        if probability > 0:
            yield probability, _together(factors, picks)


def _sampled(factors: list[Factor], size: int, seed: int) -> Iterator[tuple[float, Changes]]:
    random = np.random.default_rng(seed)
    chances = [np.divide(factor.probabilities, sum(factor.probabilities)) for factor in factors]
    for _ in range(size):
        yield 1 / size, _together(factors, tuple(random.choice(len(each), p=each) for each in chances))


def _together(factors: list[Factor], picks: tuple[int, ...]) -> Changes:
    changes: Changes = {}
    for factor, pick in zip(factors, picks, strict=True):
        changes |= factor.outcomes[pick]
    return changes


class _Layout:
    """Where the core's numbers go in the arrays of one stage."""

    def __init__(self, core: Core, rows: list[str], earlier: list[str], columns: list[str]) -> None:
        self.sign = -1.0 if core.maximises else 1.0
        self._core, self._columns, self._split = core, columns, len(earlier)
        self._row_at = {row: at for at, row in enumerate(rows)}
        self._column_at = {column: at for at, column in enumerate(earlier + columns)}
        self._entries = self._in_matrix(core.numbers)

    def stage(self, changes: Changes) -> Stage:
        core, numbers = self._core, self._core.numbers | changes
        entries = self._entries | self._in_matrix(changes)
        rows, columns = np.array(list(entries), dtype=np.int32).reshape(-1, 2).T
        shape = len(self._row_at), len(self._column_at)
        whole = csr_array((np.array(list(entries.values())), (rows, columns)), shape)
        sides = [_sides(core.senses[r], numbers.get((RHS, r), 0.0), numbers.get((RANGE, r))) for r in self._row_at]
        return Stage(
            cost=self.sign * np.array([numbers.get((column, core.objective), 0.0) for column in self._columns]),
            lower=np.array([numbers.get((column, LOWER), 0.0) for column in self._columns]),
            upper=np.array([numbers.get((column, UPPER), math.inf) for column in self._columns]),
            linking=whole[:, : self._split],
            matrix=whole[:, self._split :],
            row_lower=np.array([lower for lower, _ in sides]),
            row_upper=np.array([upper for _, upper in sides]),
        )

    def _in_matrix(self, numbers: Changes) -> dict[tuple[int, int], float]:
        return {
            (self._row_at[row], self._column_at[column]): value
            for (column, row), value in numbers.items()
            if row in self._row_at and column in self._column_at
        }


def _sides(sense: str, rhs: float, width: float | None) -> tuple[float, float]:
    """A range makes a row two-sided. Its sign matters only for an equality."""
    if width is None:
        return -math.inf if sense == "L" else rhs, math.inf if sense == "G" else rhs
    return (rhs - abs(width), rhs) if sense == "L" or (sense == "E" and width < 0) else (rhs, rhs + abs(width))
