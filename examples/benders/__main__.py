"""Solves a two-stage stochastic linear program by Benders decomposition, and shows the bounds closing."""

import sys
from math import inf
from pathlib import Path

import smps
from command_line import parser_with_options
from decomposition import solve
from lines import InputError
from recourse import Recourse, SolveError

import volcut


def main() -> int:
    parser = parser_with_options(__doc__)
    default = Path(__file__).with_name("default") / "power"
    parser.add_argument("problem", nargs="?", type=Path, default=default, help="an SMPS file, or the three's stem")
    given = parser.parse_args()

    program = smps.read(given.problem, given.limit, given.sample, given.seed)
    size = "{0[1]} variables and {0[0]} rows".format
    print(f"First stage: {size(program.first.matrix.shape)}.")
    print(f"Second stage: {len(program.scenarios)} scenarios of {size(program.scenarios[0].matrix.shape)}.")
    for note in program.notes:
        print(f"Note: {note}.")

    print(f"\n{'call':>5}  {'infeasible':>10} {'lower bound':>17} {'best value':>17} {'gap':>9}")
    for infeasible, result in solve(program, Recourse(program), given.gap):
        # A bound that holds only on a region of an unbounded box may be above the optimum.
        bound, gap = (result.lower_bound, result.gap) if result.region == inf or result.success else (-inf, inf)
        scope = f"  (in the region within {result.region:.3g} of 0)" if bound > -inf and result.region < inf else ""
        print(f"{result.nit:5}  {infeasible:10} {bound:17.10g} {result.fun:17.10g} {gap:9.2g}{scope}")
        sys.stdout.flush()
    print(f"\n{result.status.name}: {result.message}")
    if result.has_point:
        print(f"Expected cost: {result.fun:.10g}")
        print("Decision:", *(f"{value:.6g}" for value in result.x))
    return 0 if result.success else 1


if __name__ == "__main__":
    try:
        sys.exit(main())
    except (InputError, SolveError, volcut.Error) as error:
        sys.exit(str(error))
