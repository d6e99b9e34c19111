"""Relax-and-cut: the subtour bound of an asymmetric travelling salesman problem, from assignment problems.

A tour leaves every subset of the cities, and those rows are too many to have a multiplier each. So each round adds the
rows that the primal estimate violates, drops those that are idle, and carries the cuts over to the new multipliers.

Usage: python examples/relax_and_cut.py [CITIES]
"""

import sys
from dataclasses import replace
from time import process_time
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import Bounds, linear_sum_assignment

import volcut

Array = NDArray[Any]
CALLS_A_ROUND, TOLERANCE = 100, 1e-4


def random_costs(cities: int) -> Array:
    """Distances in the plane, with a detour of up to a half in each direction."""
    rng = np.random.default_rng(0)
    places = rng.random((cities, 2))
    costs: Array = np.linalg.norm(places[:, None] - places, axis=2) * rng.uniform(1, 1.5, (cities, cities))
    np.fill_diagonal(costs, np.inf)
    return costs


def slopes(subsets: Array, successors: Array) -> Array:
    """1 less the number of times that an assignment leaves each subset. Several assignments give a row each."""
    return np.asarray(1 - (subsets.T > subsets.T[successors]).sum(axis=-2, dtype=np.int16))


def violated(flow: Array, known: Array) -> Array:
    """Further subsets that less than a unit of flow leaves. Stoer and Wagner's method finds some, if there are any."""
    weights, groups, found = (flow + flow.T) / 2, np.eye(len(flow), dtype=bool), []
    while len(weights) > 1:
        pull, before, last = weights[0].copy(), 0, 0
        for _ in weights[1:]:
            pull[last] = -np.inf
            before, last = last, int(pull.argmax())
            pull += weights[last]
        if pull[last] < 1 - TOLERANCE and not (known == groups[last]).all(axis=1).any():
            found.append(groups[last].copy())
        groups[before] |= groups[last]
        weights[before] += weights[last]
        weights[:, before] += weights[:, last]
        weights[before, before] = 0
        groups, weights = np.delete(groups, last, 0), np.delete(np.delete(weights, last, 0), last, 1)
    return np.array(found, bool).reshape(-1, len(flow))


def relax_and_cut(costs: Array) -> tuple[float, Array, float]:
    """A lower bound on a tour's cost, the primal estimate, and the CPU seconds that went on rebuilding the solver."""
    cities, unit, most = np.arange(len(costs)), np.eye(len(costs)), costs[costs < np.inf].max()
    first = linear_sum_assignment(costs)[1]
    subsets, prices = np.zeros((0, cities.size), bool), np.zeros(0)
    bound, flow = costs[cities, first].sum(), unit[first]
    assignments: dict[int, Array] = {}
    solver, is_solved, rebuilding = None, True, 0.0
    while (new := violated(flow, subsets)).size or not is_solved:
        began, old = process_time(), solver
        is_kept = (prices > TOLERANCE) | (((subsets @ flow) * ~subsets).sum(axis=1) < 1 + TOLERANCE)
        subsets, prices = np.r_[subsets[is_kept], new], np.r_[prices[is_kept], np.zeros(len(new))]
        solver = volcut.Solver("maximize", prices, bounds=Bounds(0, most), max_calls=CALLS_A_ROUND)
        if old is not None:
            # A cut's value at 0 stays as it is, and the assignment behind it gives its slope in any multiplier.
            cuts = old.export_cuts()
            columns = slopes(new, np.array([assignments[call] for call in cuts.calls]))
            solver.import_cuts(replace(cuts, normals=np.c_[cuts.normals.toarray()[:, is_kept], columns]))
        rebuilding += process_time() - began

        while (x := solver.ask()) is not None:
            reduced = costs - (subsets.T * x) @ ~subsets
            assignments[solver.last_call] = successors = linear_sum_assignment(reduced)[1]
            solver.tell(x.sum() + reduced[cities, successors].sum(), slopes(subsets, successors))
        dual, flow = solver.result(), solver.average(lambda term: unit[assignments[term.call]])
        prices, bound, is_solved = dual.x, dual.fun, dual.success
        print(f"{solver.last_call:5} calls, {len(new):3} added, {np.sum(~is_kept):3} dropped: bound {bound:.6f}")
    return bound, flow, rebuilding


if __name__ == "__main__":
    start = process_time()
    *_, seconds = relax_and_cut(random_costs(int(sys.argv[1]) if sys.argv[1:] else 100))
    total = process_time() - start
    print(f"Rebuilding took {seconds / total:.1%} of {total:.2f} s.")
