"""Multicommodity flow on TNTP networks, with a delay for each arc as its multiplier, and a part for each origin."""

import re
from pathlib import Path

import numpy as np
import scipy.sparse as sp
from program import Array
from recourse import Indices
from scipy.sparse.csgraph import dijkstra

from .problem import Vectorised


class Flow(Vectorised):
    """With "bpr" costs it is the traffic equilibrium, and the conjugate of each arc's cost is a further part.

    With "linear" costs it has half the demand, hard capacities, and overflow at 100 minutes a vehicle.
    """

    def __init__(self, data: Path, name: str, costs: str) -> None:
        self._is_bpr = {"bpr": True, "linear": False}[costs]
        head, body = (data / "tntp" / f"{name}_net.tntp").read_text().split("<END OF METADATA>")
        zones, nodes, thru = (int(re.findall(rf"{key}>\s*(\d+)", head)[0]) for key in ("ZONES", "NODES", "THRU NODE"))
        tails, heads, capacity, _, time, factor, power = np.loadtxt(body.splitlines(), comments="~", usecols=range(7)).T

        def exit_of(node: Indices) -> Indices:
            """No route passes through a zone, so its arcs leave from a copy."""
            return np.where(node < thru - 1, node + nodes, node)

        demand = _read_trips(data / "tntp" / f"{name}_trips.tntp", zones, nodes + thru - 1) / (1 if self._is_bpr else 2)
        origins = np.flatnonzero(demand.any(axis=1))
        self._origins, self._demand = exit_of(origins), demand[origins]
        self._tails, self._heads, self._free_time = exit_of(tails.astype(int) - 1), heads.astype(int) - 1, time
        self._priced = priced = np.flatnonzero(time * factor > 0 if self._is_bpr else capacity)
        self._capacity, self._power = capacity[priced], np.maximum(power, 1)[priced]
        self._delay_at_capacity = (time * factor)[priced]
        zeros = np.zeros(priced.size)
        cost, parts = (zeros, origins.size + priced.size) if self._is_bpr else (self._capacity, origins.size)
        super().__init__(cost, zeros, zeros + 100, parts, zeros, 0.1 * time.mean())

    def evaluate(self, x: Array) -> tuple[Array, sp.csr_array]:
        times = self._free_time + np.bincount(self._priced, x, self._free_time.size)
        flows = self._shortest_path_flows(times)
        values, slopes = -(flows @ times), -flows[:, self._priced]
        if not self._is_bpr:
            return values, slopes
        carried = self._capacity * (x / self._delay_at_capacity) ** (1 / self._power)
        return np.r_[values, x * carried / (1 + 1 / self._power)], sp.vstack([slopes, sp.diags_array(carried)], "csr")

    def _shortest_path_flows(self, times: Array) -> sp.csr_array:
        """Each origin's flow on each arc."""
        count, nodes = self._demand.shape
        graph: sp.csr_array = sp.csr_array((times, (self._tails, self._heads)), (nodes, nodes))
        distances, before = dijkstra(graph, indices=self._origins, return_predecessors=True)
        # Each node hands its load to the one before it, the farthest first. A last column takes that of the roots.
        load, each = np.c_[self._demand, np.zeros(count)], np.arange(count)
        for node in np.argsort(-distances, axis=1).T:
            load[each, before[each, node].clip(-1)] += load[each, node]
        return sp.csr_array(load[:, self._heads] * (before[:, self._heads] == self._tails))


def _read_trips(path: Path, zones: int, nodes: int) -> Array:
    demand = np.zeros((zones, nodes))
    for block in path.read_text().split("Origin")[1:]:
        origin, *pairs = re.findall(r"[\d.eE+-]+", block)
        demand[int(origin) - 1, np.array(pairs[::2], int) - 1] = np.array(pairs[1::2], float)
    np.fill_diagonal(demand, 0)
    return demand
