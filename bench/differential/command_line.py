"""Runs seeded problems through volcut, and checks every status and bound against a solver of the whole model."""

import argparse
from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from .families import FAMILIES, families_of
from .run import Outcome, run

LEAST_SETTLED = 0.999
COLUMNS = ("runs", "wrong", "unsettled", "calls", "seconds")


def main() -> int:
    parser = argparse.ArgumentParser(prog="python bench/differential", description=__doc__)
    parser.add_argument("--count", type=int, default=1000, help="the number of seeds (default: %(default)s)")
    parser.add_argument("--first", type=int, default=0, help="the first seed (default: %(default)s)")
    parser.add_argument("--seed", type=int, help="replay this seed alone, and print each call")
    parser.add_argument("--family", choices=FAMILIES, help="use this family for every seed, not each in turn")
    parser.add_argument("--jobs", type=int, default=1, help="the number of processes (default: %(default)s)")
    given = parser.parse_args()
    if given.count < 1 or given.jobs < 1 or min(given.first, given.seed or 0) < 0:
        parser.error("the count and the jobs must be positive, and a seed cannot be negative")

    replays = given.seed is not None
    seeds = [given.seed] if replays else range(given.first, given.first + given.count)
    runs = [(seed, family) for seed in seeds for family in ([given.family] if given.family else families_of(seed))]
    totals: defaultdict[str, Counter[str]] = defaultdict(Counter)
    with ProcessPoolExecutor(given.jobs) as pool:
        # One job stays in this process, where a debugger can follow it.
        each = map if given.jobs == 1 else partial(pool.map, chunksize=10)
        for outcome in each(partial(run, traces=replays), *zip(*runs, strict=True)):
            if outcome.verdict != "settled":
                print(outcome, flush=True)
            for name in (outcome.family, "all"):
                totals[name].update(_counts(outcome))

    print(f"\n{'family':12}", *(f"{column:>10}" for column in COLUMNS))
    for name in (*FAMILIES, "all"):
        if name in totals:
            print(f"{name:12}", *(f"{totals[name][column]:10.0f}" for column in COLUMNS))
    share = totals["all"]["settled"] / len(runs)
    print(f"{share:.2%} settled")
    return int(totals["all"]["wrong"] > 0 or share < LEAST_SETTLED)


def _counts(outcome: Outcome) -> dict[str, float]:
    return {"runs": 1, outcome.verdict: 1, "calls": outcome.calls, "seconds": outcome.seconds}
