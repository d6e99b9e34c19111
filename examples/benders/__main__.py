"""Solves a two-stage stochastic linear program by Benders decomposition, and shows the bounds closing."""

import sys
from math import inf
from pathlib import Path

import smps
from branching import branch_and_bound
from command_line import parser_with_options
from decomposition import solve
from lines import InputError
from program import Array, Program
from recourse import Recourse, SolveError

import volcut


def main() -> int:
    parser = parser_with_options(__doc__)
    default = Path(__file__).with_name("default") / "power"
    parser.add_argument("problem", nargs="?", type=Path, default=default, help="an SMPS file, or the three's stem")
    parser.add_argument("--integer", action="store_true", help="branch on the first stage's integer variables")
    given = parser.parse_args()

    program = smps.read(given.problem, given.limit, given.sample, given.seed, given.integer)
    size = "{0[1]} variables and {0[0]} rows".format
    print(f"First stage: {size(program.first.matrix.shape)}.")
    print(f"Second stage: {len(program.scenarios)} scenarios of {size(program.scenarios[0].matrix.shape)}.")
    for note in program.notes:
        print(f"Note: {note}.")
    return show_tree(program, given.gap) if given.integer else show_passes(program, given.gap)


def show_passes(program: Program, gap: float) -> int:
    print(f"\n{'solves':>7}  {'infeasible':>10} {'lower bound':>17} {'best value':>17} {'gap':>9}")
    for infeasible, result in solve(program, Recourse(program), gap):
        scope = f"  (in the region within {result.region:.3g} of 0)" if result.region < inf else ""
        counts = f"{result.part_replies:7}  {infeasible:10}"
        print(f"{counts} {result.lower_bound:17.10g} {result.fun:17.10g} {result.gap:9.2g}{scope}")
        sys.stdout.flush()
    print(f"\n{result.status.name}: {result.message}")
    if result.has_point:
        show_decision(result.fun, result.x)
    return 0 if result.success else 1


def show_tree(program: Program, gap: float) -> int:
    print(f"\n{'nodes':>7} {'open':>7} {'passes':>7} {'lower bound':>17} {'best value':>17}")
    shown = inf
    for tree in branch_and_bound(program, Recourse(program), gap):
        if tree.nodes % 50 == 1 or tree.value < shown or not tree.open_nodes:
            counts = f"{tree.nodes:7} {tree.open_nodes:7} {tree.passes:7}"
            print(f"{counts} {tree.bound:17.10g} {tree.value:17.10g}{'  (in a region)' * tree.in_region}", flush=True)
            shown = tree.value
    suffix, scope = ("_IN_REGION", " in the region searched; finite bounds cover all") if tree.in_region else ("", "")
    if tree.x is None:
        print(f"\nINFEASIBLE{suffix}: no integer decision is feasible{scope}")
        return 1
    print(f"\nSOLVED{suffix}: the tree is closed{scope}")
    show_decision(tree.value, tree.x)
    return 0


def show_decision(cost: float, x: Array) -> None:
    print(f"Expected cost: {cost:.10g}")
    print("Decision:", *(f"{value:.6g}" for value in x))


if __name__ == "__main__":
    try:
        sys.exit(main())
    except (InputError, SolveError, volcut.Error) as error:
        sys.exit(str(error))
