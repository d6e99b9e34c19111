"""Runs volcut beside its peers on the same oracles. With no suite named, it ends with the README's table."""

import sys
from argparse import ArgumentParser, Namespace, RawDescriptionHelpFormatter
from dataclasses import replace
from pathlib import Path

from command_line import at_least
from lines import InputError
from recourse import SolveError

from . import report
from .problems import KINDS
from .rust import FOOTNOTE, RUST_SUITES
from .score import Contest, contest
from .sources import SOURCES
from .suites import SUITES, Suite

README = ["functions", "sums", "stochastic", "practice", "batches"]


def main() -> int:
    given, headlines = _parse(), []
    errors: list[tuple[str, Exception]] = []
    for name in given.suites:
        print(f"\n## {name}", flush=True)
        if name in SUITES:
            headlines.append(_run(_adjusted(SUITES[name], given), given, errors))
            continue
        try:
            headlines.append(RUST_SUITES[name].run(given.data))
        except (InputError, OSError, SolveError) as error:
            errors.append((name, error))
    report.print_headlines(headlines)
    if any("†" in row.peer for row in headlines):
        print(f"\n{FOOTNOTE}")
    for name, failure in errors:
        print(f"{name}: {failure}", file=sys.stderr)
    if any(not isinstance(failure, SolveError) for _, failure in errors):
        print(f"\n{SOURCES}", file=sys.stderr)
    return 1 if errors else 0


def _run(suite: Suite, given: Namespace, errors: list[tuple[str, Exception]]) -> report.Headline:
    """Prints the suite's tables, and adds what goes wrong to `errors`."""
    methods = given.methods or [suite.ours, *suite.peers, *suite.others]
    contests: list[Contest] = []
    report.print_head(report.SOLVES, methods)
    for name in suite.problems:
        try:
            contests.append(held := contest(name, given.data, suite, methods))
        except (InputError, OSError, SolveError) as error:
            errors.append((name, error))
            continue
        report.print_row(report.SOLVES, held)
        for method, score in held.scores.items():
            # The means leave such a run out, which must not pass unseen when it is ours.
            if score.failure or (method == suite.ours and not score.proof):
                errors.append((f"{name}, {method}", SolveError(score.failure or "was cut short")))
    report.print_means(report.SOLVES, suite, contests, methods)

    for measure in report.OTHER_MEASURES:
        if shown := [held for held in contests if any(map(measure.of, held.scores.values()))]:
            report.print_head(measure, methods)
            for held in shown:
                report.print_row(measure, held)
            report.print_means(measure, suite, shown, methods)
    return report.Headline(
        suite.title, suite.peers_title, report.ratios(report.SOLVES, contests, suite.ours, suite.peers)
    )


def _adjusted(suite: Suite, given: Namespace) -> Suite:
    options = {name: getattr(given, name) for name in ("problems", "gap", "seconds", "passes", "is_checked")}
    return replace(suite, **{name: value for name, value in options.items() if value is not None})


def _parse() -> Namespace:
    kinds = "\n".join(f"  {kind}:{usage}" for kind, (_, usage) in KINDS.items())
    epilog = f"A problem is the path of an SMPS file, or one of these:\n{kinds}\n\n{SOURCES}"
    parser = ArgumentParser(
        "yardsticks", description=__doc__, epilog=epilog, formatter_class=RawDescriptionHelpFormatter
    )
    names, number = [*RUST_SUITES, *SUITES], at_least(0, float)
    parser.add_argument("suites", nargs="*", metavar="SUITE", default=README, help=f"some of {', '.join(names)}")
    parser.add_argument("--data", type=Path, default=Path("data"), help="the folder of public files (%(default)s)")
    parser.add_argument("--problems", nargs="+", help="in place of the suite's")
    parser.add_argument("--methods", nargs="+", help="in place of the suite's")
    parser.add_argument("--gap", type=number, help="the relative gap to prove (1e-6, or 1e-3 for risk)")
    parser.add_argument("--seconds", type=number, help="a method's own CPU time for each run (30, or 300 for trees)")
    parser.add_argument("--passes", type=number, help="the most for each run")
    parser.add_argument(
        "--check", dest="is_checked", action="store_const", const=True, help="solve extensive forms too"
    )
    given = parser.parse_args()

    for name in given.suites:
        if name not in names:
            parser.error(f"there is no suite {name}: choose from {', '.join(names)}")
        if name in RUST_SUITES:
            if given.problems or given.methods or given.gap is not None:
                parser.error(f"{name} takes no problems, methods or gap: name some of {', '.join(SUITES)}")
        elif not set(given.methods or ()) <= SUITES[name].methods.keys():
            parser.error(f"the methods of {name} are {', '.join(SUITES[name].methods)}")
    if given.suites is README and not given.data.is_dir():
        parser.error(f"there is no folder {given.data}\n\n{SOURCES}")
    return given
