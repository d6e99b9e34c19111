"""Convex hull prices on pglib-uc, with no ramping: the dual of demand and reserve.

There is a part for each thermal unit, and one for each hour's renewables.
"""

import ctypes
import functools
import json
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from lines import InputError
from program import Array

from .problem import Vectorised

MOST_HOURS, MOST_POINTS = 168, 12


class Commitment(Vectorised):
    def __init__(self, data: Path, name: str) -> None:
        case = json.loads((data / "uc" / f"{name}.json").read_text())
        hours, units = case["time_periods"], case["thermal_generators"].values()
        if hours > MOST_HOURS or any(
            len(u[k]) > MOST_POINTS for u in units for k in ("piecewise_production", "startup")
        ):
            raise InputError(f"{name} has over {MOST_HOURS} hours, or a curve of over {MOST_POINTS} points")
        self._hours, self._units, self._library = hours, np.array([_as_struct(unit) for unit in units]), _compiled()
        self._least, self._most = (
            sum((np.array(each[side]) for each in case["renewable_generators"].values()), np.zeros(hours))
            for side in ("power_output_minimum", "power_output_maximum")
        )

        # The start is the price of the merit order.
        tops = [unit["piecewise_production"][-1] for unit in units]
        prices, outputs = np.array(sorted((top["cost"] / top["mw"], top["mw"]) for top in tops if top["mw"])).T
        energy = np.interp(case["demand"] - self._most, outputs.cumsum(), prices)
        super().__init__(
            cost=-np.r_[case["demand"], case["reserves"]].astype(float),
            lower=np.repeat([-1000.0, 0.0], hours),
            upper=np.full(2 * hours, 1000.0),
            parts=len(units) + hours,
            start=np.r_[energy, np.zeros(hours)],
            radius=0.1 * energy.mean(),
        )

    def evaluate(self, x: Array) -> tuple[Array, Array]:
        values, slopes, hours = np.empty(self.parts), np.zeros((self.parts, x.size)), self._hours
        arrays = self._units, np.ascontiguousarray(x), values, slopes
        self._library.schedule(len(self._units), hours, *(array.ctypes for array in arrays))
        slopes[-hours:, :hours] = np.diag(np.where(x[:hours] > 0, self._most, self._least))
        values[-hours:] = slopes[-hours:] @ x
        return values, slopes


def _as_struct(unit: dict[str, Any]) -> Array:
    """The fields of a `Unit` in commitment.c."""
    curve, starts = unit["piecewise_production"], unit["startup"]
    held = max(unit["time_up_t0"], unit["time_down_t0"])
    head = [unit["time_up_minimum"], unit["time_down_minimum"], unit["unit_on_t0"], held, unit["must_run"]]
    lists = [(curve, "mw"), (curve, "cost"), (starts, "lag"), (starts, "cost")]
    padded = [np.resize([point[key] for point in points], MOST_POINTS) for points, key in lists]
    return np.concatenate([head, [len(curve), len(starts)], *padded], dtype=float)


@functools.cache
def _compiled() -> ctypes.CDLL:
    with tempfile.TemporaryDirectory() as folder:
        library = f"{folder}/commitment.so"
        subprocess.run(["cc", "-O2", "-shared", "-fPIC", Path(__file__).with_suffix(".c"), "-o", library], check=True)
        return ctypes.CDLL(library)
