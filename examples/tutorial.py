"""Unit commitment by Lagrangian relaxation. docs/tutorial.md explains each step."""

from functools import partial
from typing import NamedTuple

import matplotlib.pyplot as plt
import numpy as np

import volcut


class Unit(NamedTuple):
    name: str
    marginal: float  # cost of a MWh
    no_load: float  # cost of an hour on
    start_up: float  # cost of a start
    low: float  # least output when on, MW
    high: float  # most output, MW


units = [
    Unit("coal", 20, 300, 1500, 100, 300),
    Unit("gas", 35, 200, 900, 50, 200),
    Unit("peaker", 60, 100, 150, 20, 100),
    Unit("diesel", 90, 20, 30, 5, 50),
]
demand = np.array([180, 240, 360, 460, 560, 620, 430, 270])


def best_schedule(unit: Unit, price: np.ndarray) -> tuple[float, np.ndarray, float, np.ndarray]:
    output = np.where(price > unit.marginal, unit.high, unit.low)
    # The cheapest schedules so far that end off and that end on, each as (net cost, commitments).
    off, on = (0.0, []), (np.inf, [])
    for net_cost in unit.no_load + (unit.marginal - price) * output:
        stop, run = min(off, on), min((off[0] + unit.start_up, off[1]), on)
        off, on = (stop[0], stop[1] + [0]), (run[0] + net_cost, run[1] + [1])
    value, commitment = min(off, on)
    output = output * commitment
    return value, -output, 0.0, np.array([commitment, output])


parts = [partial(best_schedule, unit) for unit in units]
dual = volcut.maximize_sum(parts, linear=demand, bounds=[(-500, 500)] * len(demand), batch=1, history=True)
print(f"{dual.message}: {dual.fun:.0f} <= dual optimum <= {dual.upper_bound:.0f}")
print("price  ", *(f"{price:6.1f}" for price in dual.x))

history = dual.history
figure, (bounds, gap) = plt.subplots(1, 2, sharex=True, figsize=(8, 3), layout="constrained")
bounds.plot(history["nit"], history["upper_bound"], label="proved upper bound")
bounds.plot(history["nit"], history["fun"], label="best dual value")
bounds.set(xlabel="passes over the units", ylabel="cost", ylim=(0, 2 * dual.fun))
bounds.legend()
gap.semilogy(history["nit"], history["gap"], marker=".")
gap.set(xlabel="passes over the units", ylabel="proved gap")
gap.locator_params(axis="x", integer=True)
figure.savefig("tutorial.svg")

commitments, outputs = np.stack(dual.solutions, axis=1)
for unit, output in zip(units, outputs, strict=True):
    print(f"{unit.name:7}", *(f"{power:6.1f}" for power in output))
print("total  ", *(f"{power:6.1f}" for power in outputs.sum(axis=0)))

for unit, commitment in zip(units, commitments, strict=True):
    print(f"{unit.name:7}", *(f"{share:6.2f}" for share in commitment))

is_on = commitments > 1e-6
dispatch = is_on * np.array([[unit.low] for unit in units], dtype=float)
cost = 0.0
for k, unit in enumerate(units):  # The units are listed from the cheapest to the dearest.
    dispatch[k] += is_on[k] * np.clip(demand - dispatch.sum(axis=0), 0, unit.high - unit.low)
    starts = np.sum(np.diff(is_on[k], prepend=0) == 1)
    cost += unit.marginal * dispatch[k].sum() + unit.no_load * is_on[k].sum() + unit.start_up * starts
assert np.allclose(dispatch.sum(axis=0), demand)
print(f"this schedule costs {cost:.0f}, at most {cost / dual.fun - 1:.1%} above the optimum")
