"""Benders by batch, after Blanchot, Clautiaux, Detienne, Froger and Ruiz, with in-out stabilisation."""

import itertools

import numpy as np
from recourse import SolveError

from ..meter import Meter, Proof
from .master import Master

STEP = 0.5
"""The share of the way from the last point to the model's minimiser."""


def by_batch(oracle: Meter, share: float) -> Proof:
    """Asks batches of this share of the parts in a cycle, and leaves a point once it cannot close the gap."""
    master = Master(problem := oracle.problem)
    x = master.first_point()
    master.learn(x, oracle(x))
    count = min(problem.parts, round(1 / share))
    batches = itertools.cycle(np.array_split(np.arange(problem.parts), count))
    while True:
        bound, lowest = master.minimise()
        heights, size = master.heights(), problem.size_of(bound)
        # Until a cut removes the minimiser, the model's solution stands, and the steps towards it grow.
        for tries in itertools.count(1):
            x, is_cut_off, total = x + min(1, STEP * tries) * (lowest - x), False, 0.0
            spare = oracle.limits.gap * size - problem.cost @ (x - lowest)
            for parts in itertools.islice(batches, count):
                master.learn(x, replies := oracle(x, parts))
                if replies.outside.any() or bound == -np.inf:
                    raise SolveError("Benders by batch needs every part to be feasible everywhere")
                rises = replies.values + replies.slopes @ (lowest - x) - heights[parts]
                is_cut_off |= bool(rises.max() > 1e-10 * size / problem.parts)
                spare -= max(0, (replies.values - heights[parts]).sum())
                total += replies.values.sum()
                if spare < 0:
                    break
            else:
                return Proof(bound, float(problem.cost @ x + total))
            if is_cut_off:
                break
