"""The peers that ask at a minimiser of the model."""

from math import inf

import numpy as np

from ..meter import Meter, Proof
from .master import Master


def kelley(oracle: Meter, one_cut: bool = False, needs_start: bool = True) -> Proof:
    """Kelley's method: the multi-cut method, or with `one_cut` the L-shaped one."""
    master = Master(oracle.problem, one_cut)
    x = master.first_point() if needs_start else master.minimise()[1]
    while True:
        master.learn(x, oracle(x))
        bound, x = master.minimise()
        if oracle.is_closed_by(bound):
            return Proof(bound, oracle.best)


def trust_region(oracle: Meter) -> Proof:
    """The multi-cut model, minimised in a box around the incumbent, whose size follows Linderoth and Wright."""
    master = Master(problem := oracle.problem)
    centre = master.first_point()
    master.learn(centre, oracle(centre))
    while oracle.latest == inf:
        centre = master.minimise()[1]
        master.learn(centre, oracle(centre))

    incumbent, radius, rises = oracle.latest, problem.radius_at(centre), 0
    while True:
        forecast, x = master.minimise(centre, radius)
        if oracle.is_closed_by(forecast):
            # Only the minimum over the whole set is a bound.
            if oracle.is_closed_by(bound := master.minimise()[0]):
                return Proof(bound, oracle.best)
            radius = 2 * radius
            continue
        master.learn(x, oracle(x))
        share = (incumbent - oracle.latest) / (incumbent - forecast)
        if share >= 1e-4:
            reaches_edge = np.max(np.abs(x - centre) / radius) > 0.999
            radius = 2 * radius if reaches_edge and share >= 0.5 else radius
            centre, incumbent, rises = x, oracle.latest, 0
        elif -inf < share < 0:
            rises += 1
            # Their rule shrinks a radius below 1 less readily, which means nothing in a scale that was chosen.
            excess = -share * (min(radius.max(), 1) if problem.radius is None else 1)
            if excess > (1 if rises >= 3 else 3):
                radius, rises = radius / min(excess, 4), 0
