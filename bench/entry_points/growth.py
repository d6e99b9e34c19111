"""The table of every entry point at three sizes."""

import sys
from collections.abc import Callable, Iterator

from . import leverage, markets, solvers
from .timing import Case, seconds

# Each group's cases at a size, its smallest size, and what that counts.
GROUPS: dict[str, tuple[Callable[[int], Iterator[Case]], int, str]] = {
    "function": (solvers.function_cases, 4, "variables"),
    "sum": (solvers.sum_cases, 100, "parts"),
    "sparse": (solvers.sparse_cases, 100, "sparse parts and variables"),
    "game": (solvers.game_cases, 2, "strategies each"),
    "scores": (leverage.cases, 1000, "rows"),
    "equilibria": (markets.cases, 6, "goods"),
}


def measure(case: Case) -> tuple[str, str, list[float | None]]:
    ours = [seconds(work, clock=case.clock)[0] if work else None for work in (case.in_c, case.in_python)]
    return case.name, case.alternative, [*ours, case.its_seconds]


def shown(times: tuple[float | None, ...]) -> str:
    return " / ".join(f"{float(f'{1e3 * time:.2g}'):,g}" for time in times if time is not None) or "–"


def main(groups: list[str]) -> None:
    if not GROUPS.keys() >= set(groups):
        sys.exit(sys.modules["entry_points"].__doc__)
    print("| job | C, ms | Python, ms | alternative | its ms |\n|---|--:|--:|---|--:|")
    for cases, smallest, unit in (GROUPS[group] for group in groups or GROUPS):
        sizes = [smallest, 10 * smallest, 100 * smallest]
        print(f"| **{' / '.join(f'{size:,}' for size in sizes)} {unit}** | | | | |")
        for row in zip(*([measure(case) for case in cases(size)] for size in sizes), strict=True):
            name, alternative, _ = row[0]
            in_c, in_python, theirs = map(shown, zip(*(times for *_, times in row), strict=True))
            print(f"| {name} | {in_c} | {in_python} | {alternative} | {theirs} |", flush=True)
