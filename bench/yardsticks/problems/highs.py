"""Linear programs in HiGHS."""

from pathlib import Path
from typing import Any, NamedTuple

import highspy
import numpy as np
from program import Array, Stage
from recourse import SolveError, model_of, optimise
from scipy.sparse import csc_array, csr_array

from .problem import Rows

Model = Any
"""A `highspy.Highs`, whose type stubs lack some of the methods."""


class LinearProgram(NamedTuple):
    cost: Array
    lower: Array
    upper: Array
    rows: Rows

    def model(self) -> Model:
        no_linking = csr_array((self.rows.lower.size, 0))
        return model_of(Stage(self.cost, self.lower, self.upper, no_linking, *self.rows))


def read_mps(path: Path) -> Model:
    reader: Model = highspy.Highs()  # type: ignore[no-untyped-call, unused-ignore]
    reader.setOptionValue("output_flag", False)
    if reader.readModel(str(path)) == highspy.HighsStatus.kError:
        raise OSError(f"{path}: HiGHS cannot read it")
    return reader


def program_in(model: Model) -> LinearProgram:
    """The model as arrays, with no integrality and no constant."""
    model.ensureColwise()
    held = model.getLp()
    entries = held.a_matrix_
    matrix = csc_array((entries.value_, entries.index_, entries.start_), (held.num_row_, held.num_col_))
    rows = Rows(matrix.tocsr(), np.array(held.row_lower_), np.array(held.row_upper_))
    return LinearProgram(np.array(held.col_cost_), np.array(held.col_lower_), np.array(held.col_upper_), rows)


def optimum_of(model: Model, name: str) -> float:
    if (status := optimise(model)) != highspy.HighsModelStatus.kOptimal:
        raise SolveError(f"HiGHS ends {name} as: {model.modelStatusToString(status)}")
    return float(model.getObjectiveValue())
