"""Lagrangian duals of OR-Library problems, whose parts are knapsacks."""

from pathlib import Path

import numpy as np
from program import Array
from recourse import Indices

from .problem import Problem, Replies, Vectorised


def knapsack(profits: Array, weights: Indices, room: int) -> tuple[float, Array]:
    """The best profit of a 0-1 knapsack, and its items."""
    best, choices = np.zeros(room + 1), []
    for item in np.flatnonzero((profits > 0) & (weights <= room)):
        with_item = np.r_[np.full(weights[item], -np.inf), best[: room + 1 - weights[item]] + profits[item]]
        choices.append((item, with_item > best))
        best = np.maximum(best, with_item)
    chosen = np.zeros(profits.size)
    for item, is_taken in reversed(choices):
        if is_taken[room]:
            chosen[item], room = 1, room - weights[item]
    return float(profits @ chosen), chosen


class Agents(Problem):
    """Generalised assignment with the jobs relaxed, and a part for each agent."""

    def __init__(self, data: Path, name: str) -> None:
        agents, jobs, *rest = map(int, (data / "gap" / f"{name}.txt").read_text().split())
        (costs, self._weights), self._room = np.reshape(rest[:-agents], (2, agents, jobs)), rest[-agents:]
        self._costs, ones = costs.astype(float), np.ones(jobs)
        super().__init__(-ones, 0 * ones, 10 * costs.max() * ones, agents, self._costs.min(axis=0), 0.1 * costs.mean())

    def reply(self, x: Array, parts: Indices) -> Replies:
        best = (knapsack(x - self._costs[agent], self._weights[agent], self._room[agent]) for agent in parts)
        profits, jobs = zip(*best, strict=True)
        return Replies.inside(parts, np.array(profits), np.array(jobs))


class Stock(Problem):
    """Cutting stock on a bin packing file, with a part for each of eight made-up stock lengths."""

    def __init__(self, data: Path, name: str) -> None:
        _, _, width, _, bins, *items = (data / "orlib" / f"{name}.txt").read_text().split()
        sizes, demand = np.unique(np.array(items, float).astype(int), return_counts=True)
        self._lengths, self._supply = int(float(width)) * (20 - np.arange(8)) // 20, -(-int(bins) // 5)
        self._costs = (self._lengths / self._lengths[0]) ** 0.9
        # A size is an item of the knapsack as many times as it can be cut from one piece.
        self._kinds = np.repeat(np.arange(sizes.size), np.minimum(demand, self._lengths[0] // sizes))
        self._sizes, zeros = sizes[self._kinds], np.zeros(sizes.size)
        super().__init__(zeros - demand, zeros, zeros + 2, self._lengths.size, zeros, 0.1)

    def reply(self, x: Array, parts: Indices) -> Replies:
        best = (knapsack(x[self._kinds], self._sizes, length) for length in self._lengths[parts])
        profits, patterns = zip(*best, strict=True)
        gains = np.array(profits) - self._costs[parts]
        used, cut = self._supply * (gains > 0), [np.bincount(self._kinds, pattern, x.size) for pattern in patterns]
        return Replies.inside(parts, used * gains, used[:, None] * np.array(cut))


class Facilities(Vectorised):
    """Capacitated facility location with the customers relaxed, and a continuous knapsack for each site."""

    def __init__(self, data: Path, name: str, capacity: str) -> None:
        words = (data / "orlib" / f"{name}.txt").read_text().split()
        sites, self._capacity = int(words[0]), float(capacity)
        self._fixed = np.array(words[3 : 2 + 2 * sites : 2], float)
        customers = np.array(words[2 + 2 * sites :], float).reshape(-1, sites + 1)
        self._demand, self._costs = customers[:, 0], customers[:, 1:].T
        start, ones = self._costs.min(axis=0), np.ones(len(customers))
        super().__init__(-ones, 0 * ones, (self._costs.max() + self._fixed.max()) * ones, sites, start, start.mean())

    def evaluate(self, x: Array) -> tuple[Array, Array]:
        profits = x - self._costs
        order, shares = np.argsort(-profits / self._demand, axis=1), np.empty_like(profits)
        demands = self._demand[order]
        np.put_along_axis(shares, order, ((self._capacity - demands.cumsum(axis=1)) / demands + 1).clip(0, 1), axis=1)
        shares *= profits > 0
        gains = (shares * profits).sum(axis=1) - self._fixed
        return gains.clip(0), shares * (gains > 0)[:, None]
