"""The families of problems. Each makes one from a random generator, and is told whether to leave the box open."""

from collections.abc import Callable

import numpy as np

from ..problem import Problem
from . import benders, lagrangian, mip, penalties, rows, tree

FAMILIES: dict[str, Callable[[np.random.Generator, bool], Problem]] = {
    "lagrangian": lagrangian.make,
    "benders": benders.make,
    "tree": tree.make,
    "mip": mip.make,
    "rows": rows.make,
    "penalties": penalties.make,
}
