"""Times volcut beside HiGHS on linear programs in MPS files. The rows are known, and the oracle is the objective."""

import argparse
from pathlib import Path
from time import process_time

from scipy.optimize import Bounds, LinearConstraint
from yardsticks.problems.highs import program_in, read_mps

import volcut

# The target is this many times HiGHS's time, plus a second.
FACTOR = 100


def compare(path: Path) -> str:
    try:
        highs = read_mps(path)
    except OSError:
        return f"{path.stem:12} cannot be read"
    highs.setOptionValue("solve_relaxation", True)
    began = process_time()
    highs.run()
    theirs, optimum = process_time() - began, highs.getObjectiveValue() - highs.getLp().offset_
    cost, lower, upper, rows = program_in(highs)
    began = process_time()
    result = volcut.minimize(
        lambda x: (cost @ x, cost), jac=True, bounds=Bounds(lower, upper), constraints=LinearConstraint(*rows)
    )
    ours, error = process_time() - began, (result.fun - optimum) / max(abs(optimum), 1)
    return (
        f"{path.stem:12} {rows.lower.size:5} {cost.size:7} {result.nfev:5} {error:8.1e} {theirs:8.3f}"
        f" {ours:8.3f} {ours / (FACTOR * theirs + 1):9.2f}  {result.status.name}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    files = parser.parse_args().files
    print("program       rows columns calls    error  HiGHS s volcut s of target")
    for path in files:
        print(compare(path), flush=True)


if __name__ == "__main__":
    main()
