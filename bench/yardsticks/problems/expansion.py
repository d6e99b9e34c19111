"""Capacity expansion by Benders, on the time series of GenX's three-zone example, with a part for each week.

Further zones are shifted copies, on a ring. The first stage has seven capacities for each zone, then each week's
seasonal storage levels, then each week's carbon budget. The costs of storage and lines are made up.
"""

from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp
from program import Array
from recourse import Indices

from .highs import LinearProgram, optimum_of
from .problem import Problem, Replies, Rows

GAS, SOLAR, WIND, BATTERY, STORE_POWER, STORE_ENERGY, LINE = range(CAPACITIES := 7)
INVESTMENT = [75687, 104060, 140405, 136943, 90000, 600, 15000]
"""Dollars a year for each MW or MWh."""
UNITS = {"mw": 1.0, "gw": 1e3}
"""MW, tonnes and dollars; or GW, kilotonnes and million dollars."""


class Expansion(Problem):
    """A time step has so many `hours`."""

    def __init__(self, data: Path, zones: str, weeks: str, hours: str, units: str = "mw", seed: str = "0") -> None:
        count, parts, step, unit = int(zones), int(weeks), int(hours), UNITS[units]
        load, sun, wind = (_by_week(series, count, parts, step) for series in _read(data / "genx", unit))
        invest = np.outer(INVESTMENT, np.random.default_rng(int(seed)).uniform(0.85, 1.15, count)).ravel() / unit
        peak, budget = load.max(), 0.05 * step * load.sum()
        levels, budgets = CAPACITIES * count, (CAPACITIES + parts) * count
        n = budgets + parts

        def pick(first: int, size: int = count) -> sp.csr_array:
            return sp.eye_array(size, n, k=first, format="csr")

        stored = pick(levels, parts * count) - sp.vstack(parts * [pick(STORE_ENERGY * count)])
        matrix = sp.vstack([stored, sp.csr_array(pick(budgets, parts).sum(axis=0)[None])], "csr")
        most = np.repeat([2, 10, 10, 5, 2, 500, 2, 500], [*[count] * CAPACITIES, parts * count]) * peak
        super().__init__(
            cost=np.r_[invest, np.zeros(n - levels)],
            lower=np.zeros(n),
            upper=np.r_[most, np.full(parts, budget)],
            parts=parts,
            start=np.r_[np.zeros(budgets), np.full(parts, budget / parts)],
            radius=np.repeat([1e3, 1e5, 1e3, 1e5, 2e4], [5 * count, count, count, parts * count, parts]) / unit,
            known_rows=Rows(matrix, np.full(parts * count + 1, -np.inf), np.r_[np.zeros(parts * count), budget]),
        )

        steps = 168 // step
        size = [sp.kron(pick(kind * count), np.ones((steps, 1))) for kind in range(CAPACITIES)]
        at_first_step = sp.kron(sp.eye_array(count), np.eye(steps, 1))
        cost, operation = _operation(count, steps, step)
        cost = 52 / parts / unit * cost
        self._weeks = []
        for week in range(parts):
            sides: list[Any] = [
                at_first_step @ pick(levels + week * count),
                -pick(levels + (week + 1) % parts * count),
                pick(budgets + week, 1),
                size[GAS],
                size[SOLAR] * sun[week, :, None] + size[WIND] * wind[week, :, None],
                size[BATTERY],
                4 * size[BATTERY],
                *size[STORE_POWER:],
            ]
            link, balances = sp.vstack(sides).tocsr(), np.r_[load[week], np.zeros(count * steps)]
            limits = np.zeros(link.shape[0])
            rows = Rows(operation, np.r_[limits - np.inf, balances], np.r_[limits, balances])
            model = LinearProgram(cost, 0 * cost, cost + np.inf, rows).model()
            model.setOptionValue("presolve", "choose")
            self._weeks.append((model, link))

    def reply(self, x: Array, parts: Indices) -> Replies:
        values, slopes = [], []
        for part in parts:
            model, link = self._weeks[part]
            count = link.shape[0]
            model.changeRowsBounds(count, np.arange(count), np.full(count, -np.inf), link @ x)
            values.append(optimum_of(model, f"week {part + 1}"))
            slopes.append(np.array(model.getSolution().row_dual[:count]) @ link)
            self.simplex_iterations += model.getInfo().simplex_iteration_count
        return Replies.inside(parts, np.array(values), sp.csr_array(np.array(slopes)))


def _read(folder: Path, unit: float) -> tuple[Array, Array, Array]:
    """Demand, and the availability of sun and of wind: a row of 52 weeks' hours for each place."""
    demand, weather = (
        np.loadtxt(folder / name, delimiter=",", skiprows=1, usecols=columns)[: 52 * 168].T
        for name, columns in [("Demand_data.csv", (9, 10, 11)), ("Generators_variability.csv", (2, 5, 4, 7))]
    )
    return demand / unit, weather[:2], weather[2:]


def _by_week(series: Array, zones: int, weeks: int, step: int) -> Array:
    """A row for each of some evenly spaced weeks, with each zone's means over its time steps."""
    shifted = [np.roll(series[zone % len(series)], 48 * (zone // 3)) for zone in range(zones)]
    means: Array = np.array([hours.reshape(52, -1, step).mean(axis=2) for hours in shifted])
    return means[:, np.arange(weeks) * 52 // weeks].transpose(1, 0, 2).reshape(weeks, -1)


def _operation(zones: int, steps: int, step: int) -> tuple[Array, sp.csr_array]:
    """A week's costs and rows. The rows that the first stage limits come first, and then the balances."""

    def in_each_zone(block: Array) -> Any:
        return sp.kron(sp.eye_array(zones), block)

    one, times = sp.eye_array(zones * steps), np.eye(steps)
    ring = sp.kron(np.eye(zones) - np.roll(np.eye(zones), 1, 0), sp.eye_array(steps))
    cyclic_rise, rise = in_each_zone(times - np.roll(times, 1, 0)), in_each_zone(times - np.eye(steps, k=-1))
    prices = {"gas": 43, "renewable": 0.1, "charge": 0.15, "discharge": 0.15, "battery": 0, "fill": 1, "draw": 1}
    prices |= {"store": 0, "forth": 0.5, "back": 0.5, "unserved": 50000}
    limited = [["gas"], ["renewable"], ["charge", "discharge"], ["battery"], ["fill", "draw"], ["store"]]
    supply = dict.fromkeys(["gas", "renewable", "discharge", "draw", "unserved"], one)
    rows: list[dict[str, Any]] = [
        {"store": rise, "fill": -0.7 * step * one, "draw": step / 0.6 * one},
        {"store": -in_each_zone(times[-1:]), "shortfall": -sp.eye_array(zones)},
        {"gas": sp.csr_array(np.full((1, zones * steps), 0.39 * step)), "excess carbon": -sp.eye_array(1)},
        *(dict.fromkeys(names, one) for names in [*limited, ["forth", "back"]]),
        supply | {"charge": -one, "fill": -one, "forth": ring, "back": -ring},
        {"charge": -0.92 * step * one, "discharge": step / 0.92 * one, "battery": cyclic_rise},
    ]
    blocks = [[row.get(name) for name in [*prices, "shortfall", "excess carbon"]] for row in rows]
    cost = np.r_[step * np.repeat(list(prices.values()), zones * steps), np.full(zones, 50000), 150000]
    return cost, sp.block_array(blocks).tocsr()
