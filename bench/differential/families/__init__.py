"""The families of problems. Each makes one from a random generator, and is told whether to leave the box open."""

from collections.abc import Callable

import numpy as np

from ..problem import Problem
from . import benders, lagrangian, mip, penalties, regularised, rows, separation, tree

FAMILIES: dict[str, Callable[[np.random.Generator, bool], Problem]] = {
    "lagrangian": lagrangian.make,
    "benders": benders.make,
    "tree": tree.make,
    "mip": mip.make,
    "rows": rows.make,
    "penalties": penalties.make,
    "separation": separation.make,
    "regularised": regularised.make,
}
PERIOD = 6


def families_of(seed: int) -> list[str]:
    """Seeds take the families in turn. The period is fixed, so a new family changes no seed's other problems."""
    return list(FAMILIES)[seed % PERIOD :: PERIOD]
