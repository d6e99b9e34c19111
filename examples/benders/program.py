"""A two-stage stochastic linear program, as arrays."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Stage:
    """Minimise cost @ y, with lower <= y <= upper and row_lower <= linking @ x + matrix @ y <= row_upper.

    x is the decision of the stage before. In the first stage, `linking` has no columns.
    """

    cost: Array
    lower: Array
    upper: Array
    linking: csr_array
    matrix: csr_array
    row_lower: Array
    row_upper: Array


@dataclass(frozen=True)
class Program:
    """Minimise constant + first.cost @ x + the expected optimum of the scenarios, over the first stage's x.

    `notes` says how this differs from what the files describe. `integers` lists the first stage's integer variables.
    """

    first: Stage
    scenarios: list[Stage]
    probabilities: Array
    constant: float = 0.0
    notes: list[str] = field(default_factory=list)
    integers: tuple[int, ...] = ()
