"""Times volcut beside HiGHS on linear programs in MPS files. The rows are known, and the oracle is the objective."""

import argparse
from pathlib import Path
from time import process_time

import highspy
import numpy as np
from scipy.optimize import Bounds, LinearConstraint
from scipy.sparse import csc_array

import volcut

# The target is this many times HiGHS's time, plus a second.
FACTOR = 100


def compare(path: Path) -> str:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("solve_relaxation", True)
    if highs.readModel(str(path)) == highspy.HighsStatus.kError:
        return f"{path.stem:12} cannot be read"
    began = process_time()
    highs.run()
    theirs, program = process_time() - began, highs.getLp()
    optimum, cost, matrix = highs.getObjectiveValue() - program.offset_, np.array(program.col_cost_), program.a_matrix_
    rows = csc_array((matrix.value_, matrix.index_, matrix.start_), (program.num_row_, program.num_col_))
    began = process_time()
    result = volcut.minimize(
        lambda x: (cost @ x, cost),
        jac=True,
        bounds=Bounds(program.col_lower_, program.col_upper_),
        constraints=LinearConstraint(rows.tocsr(), program.row_lower_, program.row_upper_),
    )
    ours, error = process_time() - began, (result.fun - optimum) / max(abs(optimum), 1)
    return (
        f"{path.stem:12} {program.num_row_:5} {program.num_col_:7} {result.nfev:5} {error:8.1e} {theirs:8.3f}"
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
