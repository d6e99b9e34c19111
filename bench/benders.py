"""Measures the passes and the time that volcut and the textbook methods need on two-stage SMPS problems."""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from statistics import geometric_mean
from time import perf_counter

sys.path.append(str(Path(__file__).parents[1] / "examples/benders"))

import smps
from benders_master import extensive_optimum, summed_cut
from benders_peers import Exhausted, Meter, kelley, level, trust_region
from command_line import at_least, parser_with_options
from decomposition import master, solve
from lines import InputError
from recourse import SolveError

import volcut


def with_parts(oracle: Meter) -> float:
    *_, (_, result) = solve(oracle.program, oracle, oracle.gap)
    # The meter sees a value only where one call has all the scenarios.
    oracle.best = result.fun
    return proved(result)


def with_one_cut(oracle: Meter) -> float:
    solver = master(oracle.program, oracle.gap)
    while (x := solver.ask()) is not None:
        replies = oracle(x)
        tell = solver.tell_outside if replies.infeasible.any() else solver.tell
        tell(*summed_cut(oracle.program, x, replies))
    return proved(solver.result())


def proved(result: volcut.Result) -> float:
    if not result.success:
        raise SolveError(result.status.name)
    return result.lower_bound


METHODS: dict[str, Callable[[Meter], float]] = {
    "volcut": with_one_cut,
    "kelley": kelley,
    "level": level,
    "volcut-parts": with_parts,
    "multi-cut": lambda oracle: kelley(oracle, multi=True),
    "trust-region": trust_region,
}


@dataclass(frozen=True)
class Score:
    calls: float
    own_seconds: float
    oracle_seconds: float
    is_cut_short: bool = False
    failure: str = ""

    def __str__(self) -> str:
        return "fails" if self.failure else f"{'>' * self.is_cut_short}{round(self.calls, 2):g}"

    def times(self) -> str:
        mark = ">" * self.is_cut_short
        return "fails" if self.failure else f"{mark}{self.own_seconds:.3g} + {self.oracle_seconds:.3g}"


def measure(method: Callable[[Meter], float], oracle: Meter, optimum: float) -> Score:
    began, is_cut_short, failure = perf_counter(), False, ""
    try:
        bound = method(oracle)
        # The subproblems are solved to HiGHS's tolerances, so allow for those beside the gap.
        allowed = (oracle.gap + 1e-7) * max(1.0, abs(optimum))
        if not max(abs(oracle.best - optimum), abs(bound - optimum)) <= allowed:
            failure = f"claims [{bound:.10g}, {oracle.best:.10g}], but the optimum is {optimum:.10g}"
    except Exhausted:
        is_cut_short = True
    except (SolveError, volcut.Error) as error:
        failure = str(error)
    return Score(oracle.calls, perf_counter() - began - oracle.seconds, oracle.seconds, is_cut_short, failure)


def problems(path: Path) -> list[Path]:
    return sorted(f for f in path.iterdir() if f.suffix.lower() in smps.CORE_SUFFIXES) if path.is_dir() else [path]


def print_row(name: str, n: object, scenarios: object, cells: list[object]) -> None:
    print(f"| {name:<24} | {n!s:>4} | {scenarios!s:>9} |", *(f"{cell!s:>16} |" for cell in cells), flush=True)


def print_head(title: str, names: list[str]) -> None:
    print_row(title, "n", "scenarios", list(names))
    print("|---|--:|--:|" + "--:|" * len(names))


def comparable(table: list[list[Score]]) -> list[tuple[Score, ...]]:
    """Each method's scores on the problems where none failed. A run that was cut short counts as far as it got."""
    return list(zip(*(row for row in table if not any(score.failure for score in row)), strict=True))


def print_mean_passes(columns: list[tuple[Score, ...]], names: list[str]) -> None:
    calls = [geometric_mean(max(score.calls, 1) for score in column) for column in columns]
    marks = [">" * any(score.is_cut_short for score in column) for column in columns]
    means: list[object] = [f"{mark}{mean:.1f}" for mark, mean in zip(marks, calls, strict=True)]
    print_row(f"geometric mean of {len(columns[0])}", "", "", means)
    for peer in "level", "trust-region":
        if peer in names:
            print_row(f"share of {peer}'s", "", "", [f"{mean / calls[names.index(peer)]:.2f}" for mean in calls])


def mean_times(column: tuple[Score, ...]) -> str:
    # A method can end before its first pass.
    own, oracle = (geometric_mean(max(getattr(s, f"{who}_seconds"), 1e-9) for s in column) for who in ("own", "oracle"))
    return Score(0, own, oracle, any(score.is_cut_short for score in column)).times()


def main() -> int:
    parser = parser_with_options(__doc__)
    parser.add_argument("paths", nargs="+", type=Path, help="SMPS problems, or folders of them")
    parser.add_argument("--methods", nargs="+", choices=list(METHODS), default=list(METHODS))
    parser.add_argument("--max-calls", type=at_least(1, int), default=2000, help="for each run (%(default)s)")
    parser.add_argument("--seconds", type=at_least(0, float), default=90.0, help="for each run (%(default)s)")
    given = parser.parse_args()
    if not (paths := [problem for path in given.paths for problem in problems(path)]):
        parser.error(f"found no file that ends in {' or '.join(smps.CORE_SUFFIXES)}")

    print_head("passes", given.methods)
    labels, table, complaints = [], [], []
    for path in paths:
        try:
            program = smps.read(path, given.limit, given.sample, given.seed)
            optimum = extensive_optimum(program)
        except (InputError, SolveError) as error:
            complaints.append(f"{path.stem}: {error}")
            continue
        limits = given.gap, given.max_calls, given.seconds
        scores = {name: measure(METHODS[name], Meter(program, *limits), optimum) for name in given.methods}
        complaints += [f"{path.stem}, {name}: {score.failure}" for name, score in scores.items() if score.failure]
        table.append(list(scores.values()))
        labels.append((path.stem, program.first.cost.size, len(program.scenarios)))
        print_row(*labels[-1], list(scores.values()))
    if columns := comparable(table):
        print_mean_passes(columns, given.methods)

    print()
    print_head("seconds: own + oracle", given.methods)
    for label, row in zip(labels, table, strict=True):
        print_row(*label, [score.times() for score in row])
    if columns:
        print_row(f"geometric mean of {len(columns[0])}", "", "", [mean_times(column) for column in columns])
    for complaint in complaints:
        print(complaint, file=sys.stderr)
    return 1 if complaints else 0


if __name__ == "__main__":
    sys.exit(main())
