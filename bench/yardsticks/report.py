"""The tables, in Markdown."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from statistics import geometric_mean
from typing import NamedTuple

from .score import Contest, Score
from .suites import Suite


class Measure(NamedTuple):
    title: str
    of: Callable[[Score], float]
    style: str


SOLVES = Measure("subproblem solves, in passes' worth", lambda score: score.passes, ".1f")
OTHER_MEASURES = [
    Measure("subproblems' simplex iterations", lambda score: score.simplex_iterations, ".0f"),
    Measure("nodes", lambda score: score.proof.nodes if score.proof else 0, ".0f"),
    Measure("own seconds", lambda score: score.own_seconds, ".3g"),
    Measure("oracle's seconds", lambda score: score.oracle_seconds, ".3g"),
]


@dataclass(frozen=True)
class Headline:
    """A row of the README's table."""

    problems: str
    peer: str
    ratios: list[float]


def print_head(measure: Measure, methods: list[str]) -> None:
    print()
    _print_cells([measure.title, "n", "parts", *methods])
    print("|---|--:|--:|" + "--:|" * len(methods))


def print_row(measure: Measure, contest: Contest) -> None:
    cells = [
        "fails" if score.failure else f"{'' if score.proof else '>'}{measure.of(score):{measure.style}}"
        for score in contest.scores.values()
    ]
    _print_cells([contest.name, contest.n, contest.parts, *cells])


def print_means(measure: Measure, suite: Suite, contests: list[Contest], methods: list[str]) -> None:
    """Each method over the best peer."""
    columns = [ratios(measure, contests, method, suite.peers) for method in methods]
    summaries: dict[str, Callable[[list[float]], float]] = {"geometric mean": geometric_mean, "at worst": max}
    if any(columns):
        for title, summary in summaries.items():
            cells = [f"{summary(column):.2f}" if column else "" for column in columns]
            _print_cells([f"over the best peer, {title}", "", "", *cells])
        _print_cells(["problems compared", "", "", *map(len, columns)])


def ratios(measure: Measure, contests: list[Contest], method: str, peers: list[str]) -> list[float]:
    """Only runs that ended with a proof count, on either side."""
    found = []
    for contest in contests:
        proved = {name: measure.of(score) for name, score in contest.scores.items() if score.proof}
        best = min((proved[peer] for peer in peers if peer in proved), default=0)
        if best > 0 and proved.get(method, 0) > 0:
            found.append(proved[method] / best)
    return found


def print_headlines(headlines: list[Headline]) -> None:
    print("\n| problems | peer | ours / theirs | at worst |\n|---|---|--:|--:|")
    for row in headlines:
        if row.ratios:
            mean, worst = geometric_mean(row.ratios), max(row.ratios)
            print(f"| {len(row.ratios)} {row.problems} | {row.peer} | {mean:.2f} | {worst:.1f} |")


def _print_cells(cells: Iterable[object]) -> None:
    name, n, parts, *figures = map(str, cells)
    print(f"| {name:<36} | {n:>5} | {parts:>5} |", *(f"{figure:>14} |" for figure in figures), flush=True)
