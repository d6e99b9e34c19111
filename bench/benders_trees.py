"""Measures branch and bound on one volcut solver, beside textbook trees on a multi-cut linear program."""

import heapq
import itertools
import sys
from collections.abc import Callable
from dataclasses import replace
from math import inf
from pathlib import Path
from time import perf_counter

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import Bounds
from scipy.sparse import csr_array, eye, kron, vstack

sys.path.append(str(Path(__file__).parents[1] / "examples/benders"))

import smps
from benders_master import Master, extensive_optimum
from benders_peers import Exhausted, Meter
from branching import branch_and_bound
from command_line import at_least, parser_with_options
from decomposition import master, tell
from program import Array, Program, Stage

INTEGRAL = 1e-6


def facility_location(sites: int, customers: int, scenarios: int, seed: int) -> Program:
    """Capacitated facility location with random demand, in the proportions of Cornuéjols, Sridharan and Thizy."""
    random = np.random.default_rng(seed)
    distances = np.linalg.norm(random.random((sites, 1, 2)) - random.random((1, customers, 2)), axis=2)
    means, sizes = random.uniform(5, 35, customers), random.uniform(10, 160, sites)
    fixed = random.uniform(0, 90, sites) + random.uniform(100, 110, sites) * np.sqrt(sizes)
    sizes *= 3 * means.sum() / sizes.sum()
    nothing = np.zeros(0)
    first = Stage(fixed, np.zeros(sites), np.ones(sites), csr_array((0, 0)), csr_array((0, sites)), nothing, nothing)

    # The last source is a shortage, which has no limit.
    served, sent = (
        kron(np.ones((1, sites + 1)), eye(customers)),
        kron(eye(sites, sites + 1), np.ones((1, customers))),
    )
    cost = np.append(10 * distances, np.full(customers, 50.0))
    linking = csr_array(vstack([csr_array((customers, sites)), csr_array(-np.diag(sizes))]))
    second = Stage(cost, 0 * cost, cost + inf, linking, csr_array(vstack([served, sent])), nothing, nothing)
    demands = means * random.uniform(0.5, 1.5, (scenarios, customers))
    stages = [
        replace(second, row_lower=np.append(demand, np.full(sites, -inf)), row_upper=np.append(demand, np.zeros(sites)))
        for demand in demands
    ]
    return Program(first, stages, np.full(scenarios, 1 / scenarios), integers=tuple(range(sites)))


def with_volcut(oracle: Meter) -> tuple[int, float]:
    *_, last = branch_and_bound(oracle.program, oracle, oracle.gap)
    return last.nodes, last.value


def plain(oracle: Meter) -> tuple[int, float]:
    """The textbook tree on one volcut solver. Each node is solved to the gap, unless the incumbent prunes it."""
    program, order = oracle.program, itertools.count()
    solver = master(program, oracle.gap, parts=len(program.scenarios), linear=program.first.cost)
    integers, best, nodes = np.array(program.integers), inf, 0
    queue = [(-inf, 0, program.first.lower, program.first.upper)]
    while queue and queue[0][0] < cutoff(best, oracle.gap):
        _, _, lower, upper = heapq.heappop(queue)
        solver.set_bounds(Bounds(lower, upper))
        solver.resume(target_bound=cutoff(best, oracle.gap))
        while (x := solver.ask()) is not None:
            tell(solver, program, oracle(x))
        nodes, result = nodes + 1, solver.result()
        if result.has_point and fractions(result.x, integers).max() <= INTEGRAL:
            best = min(best, result.fun)
        elif result.has_point and result.lower_bound < cutoff(best, oracle.gap):
            for box in children(result.x, integers, lower, upper):
                heapq.heappush(queue, (result.lower_bound, -next(order), *box))
    return nodes, best


def cutoff(value: float, gap: float) -> float:
    """The bound that is within the gap of a value."""
    return value - gap * max(1.0, abs(value)) if value < inf else inf


def fractions(x: Array, integers: NDArray[np.intp]) -> Array:
    distances: Array = np.abs(x[integers] - x[integers].round())
    return distances


def children(x: Array, integers: NDArray[np.intp], lower: Array, upper: Array) -> list[tuple[Array, Array]]:
    """The boxes below and above the most fractional variable."""
    variable, below, above = integers[fractions(x, integers).argmax()], upper.copy(), lower.copy()
    below[variable], above[variable] = np.floor(x[variable]), np.ceil(x[variable])
    return [(lower, below), (above, upper)]


def textbook(oracle: Meter, is_lazy: bool) -> tuple[int, float]:
    """Best bound first, on the most fractional variable. Each node's relaxation is solved by multi-cut Kelley steps.

    A lazy tree does that only at the root, and otherwise calls the oracle only at integer points.
    """
    program, order = oracle.program, itertools.count()
    model, integers, best, nodes = Master(program, multi=True), np.array(program.integers), inf, 0

    queue = [(-inf, 0, program.first.lower, program.first.upper)]
    while queue and queue[0][0] < cutoff(best, oracle.gap):
        _, _, lower, upper = heapq.heappop(queue)
        nodes, reached, at = nodes + 1, inf, lower
        while True:
            bound, x = model.minimise_in(lower, upper)
            is_integral = fractions(x, integers).max() <= INTEGRAL
            if bound >= cutoff(min(best, reached), oracle.gap) or (is_lazy and nodes > 1 and not is_integral):
                break
            model.learn(x, oracle(x))
            reached, at = min((reached, at), (oracle.latest, x), key=lambda pair: pair[0])
            best = min(best, oracle.latest) if is_integral else best
        if bound < cutoff(best, oracle.gap):
            for box in children(at if is_integral else x, integers, lower, upper):
                heapq.heappush(queue, (bound, -next(order), *box))
    return nodes, best


METHODS: dict[str, Callable[[Meter], tuple[int, float]]] = {
    "volcut": with_volcut,
    "plain": plain,
    "textbook": lambda oracle: textbook(oracle, is_lazy=False),
    "lazy": lambda oracle: textbook(oracle, is_lazy=True),
}


def main() -> int:
    parser = parser_with_options(__doc__)
    parser.add_argument("paths", nargs="*", type=Path, help="SMPS problems with integer first stages")
    parser.add_argument("--sites", nargs="*", type=at_least(1, int), default=[20], help="of random facility problems")
    parser.add_argument("--methods", nargs="+", choices=list(METHODS), default=list(METHODS))
    parser.add_argument("--seconds", type=at_least(0, float), default=300.0, help="for each run (%(default)s)")
    parser.add_argument("--check", action="store_true", help="compare with HiGHS on the extensive form")
    given = parser.parse_args()

    programs = {path.stem: smps.read(path, given.limit, given.sample, given.seed, True) for path in given.paths}
    programs |= {f"{sites} facilities": facility_location(sites, 30, 20, given.seed) for sites in given.sites}
    print("| problem | method | nodes | passes | own s | oracle s | value |\n|---|---|--:|--:|--:|--:|--:|")
    agrees = True
    for name, program in programs.items():
        values = [extensive_optimum(program, program.integers)] if given.check else []
        for method in given.methods:
            oracle, began, cells = Meter(program, given.gap, 10**9, given.seconds), perf_counter(), ["-", "unfinished"]
            try:
                nodes, value = METHODS[method](oracle)
                values.append(value)
                cells = [str(nodes), f"{value:.9g}"]
            except Exhausted:
                pass
            seconds = f"{perf_counter() - began - oracle.seconds:.3g} | {oracle.seconds:.3g}"
            print(f"| {name} | {method} | {cells[0]} | {oracle.calls:.0f} | {seconds} | {cells[1]} |", flush=True)
        agrees &= not values or np.ptp(values) <= 2 * given.gap * max(1.0, abs(values[0]))
    if not agrees:
        print("The optimal values disagree.", file=sys.stderr)
    return 0 if agrees else 1


if __name__ == "__main__":
    sys.exit(main())
