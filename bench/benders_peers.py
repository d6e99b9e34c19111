"""The textbook methods for two-stage programs. Each starts at the feasible point nearest 0, and returns its bound."""

from time import perf_counter

import numpy as np
from benders_master import Master, nearest, summed_cut
from program import Array, Program
from recourse import Indices, Recourse, Replies

# The level lies this share of the gap above the bound.
LEVEL = 0.3


class Exhausted(Exception):
    """A method has used up its calls or its time."""


class Meter:
    """The oracle of one run. It counts passes' worth and time, keeps the best value, and says if a bound is close."""

    def __init__(self, program: Program, gap: float, max_calls: int, max_seconds: float) -> None:
        self.program, self.gap = program, gap
        self.calls, self.latest, self.best = 0.0, np.inf, np.inf
        self.seconds = 0.0
        self._recourse = Recourse(program)
        self._max_calls, self._deadline = max_calls, perf_counter() + max_seconds

    def __call__(self, x: Array, scenarios: Indices | None = None) -> Replies:
        if self.calls >= self._max_calls or perf_counter() > self._deadline:
            raise Exhausted
        began = perf_counter()
        replies = self._recourse(x, scenarios)
        self.calls += (share := replies.scenarios.size / len(self.program.scenarios))
        self.latest = np.inf if share < 1 or replies.infeasible.any() else summed_cut(self.program, x, replies)[0]
        self.best = min(self.best, self.latest)
        self.seconds += perf_counter() - began
        return replies

    def is_closed_by(self, bound: float) -> bool:
        return self.best < np.inf and self.best - bound <= self.gap * max(1.0, abs(self.best))


def _start(program: Program, master: Master) -> Array:
    point = nearest(program.first, np.zeros(program.first.cost.size), [], [])
    return master.minimise()[1] if point is None else point


def kelley(oracle: Meter, multi: bool = False) -> float:
    """Always asks at the model's minimiser. This is the L-shaped method, or with `multi` its multi-cut form."""
    master = Master(oracle.program, multi)
    x = _start(oracle.program, master)
    while True:
        master.learn(x, oracle(x))
        bound, x = master.minimise()
        if oracle.is_closed_by(bound):
            return bound


def level(oracle: Meter) -> float:
    """Asks at the point nearest to the last where the model is below a level between the bound and the best value."""
    program, master = oracle.program, Master(oracle.program, multi=False)
    x = _start(program, master)
    slopes: list[Array] = []
    offsets: list[tuple[float, bool]] = []
    while True:
        master.learn(x, replies := oracle(x))
        is_feasible = oracle.latest < np.inf
        value, slope = summed_cut(program, x, replies)
        slopes.append(slope)
        offsets.append((value - float(slope @ x), is_feasible))

        bound, minimiser = master.minimise()
        if oracle.is_closed_by(bound):
            return bound
        projection = None
        if bound > -np.inf:
            height = (1 - LEVEL) * bound + LEVEL * oracle.best
            sides = [(height if is_objective else 0.0) - offset for offset, is_objective in offsets]
            projection = nearest(program.first, x, slopes, sides)
        x = minimiser if projection is None else projection


def trust_region(oracle: Meter) -> float:
    """The multi-cut model, minimised in a cube around the incumbent, whose size follows Linderoth and Wright."""
    master = Master(oracle.program, multi=True)
    centre = _start(oracle.program, master)
    master.learn(centre, oracle(centre))
    while oracle.latest == np.inf:
        centre = master.minimise()[1]
        master.learn(centre, oracle(centre))

    incumbent, radius, rises = oracle.latest, max(1.0, np.abs(centre).max() / 10), 0
    while True:
        forecast, x = master.minimise(centre, radius)
        if oracle.is_closed_by(forecast):
            # Only the minimum over the whole set is a bound.
            if oracle.is_closed_by(bound := master.minimise()[0]):
                return bound
            radius *= 2
            continue
        master.learn(x, oracle(x))
        share = (incumbent - oracle.latest) / (incumbent - forecast)
        if share >= 1e-4:
            reaches_edge = np.abs(x - centre).max() > 0.999 * radius
            radius *= 2 if reaches_edge and share >= 0.5 else 1
            centre, incumbent, rises = x, oracle.latest, 0
        elif -np.inf < share < 0:
            rises += 1
            if (excess := -share * min(radius, 1.0)) > (1 if rises >= 3 else 3):
                radius, rises = radius / min(excess, 4.0), 0
