"""A sum whose master fills in, so that conjugate gradients find its queries."""

import json

import numpy as np
import scipy.sparse

from volcut import Solver
from volcut.check import check


def test_the_rows_and_columns_of_a_grid_are_solved_and_proved_in_few_passes():
    side, planes, rng = 50, 16, np.random.default_rng(0)
    cells, parts = np.arange(side * side).reshape(side, side), np.arange(2 * side)
    own, starts = np.r_[cells, cells.T], side * np.arange(2 * side + 1)
    slopes, offsets = rng.normal(size=(2 * side, planes, side)), rng.normal(size=(2 * side, planes))

    def oracle(x):
        values = np.einsum("kpj,kj->kp", slopes, x[own]) + offsets
        return values.max(1), scipy.sparse.csr_array((slopes[parts, values.argmax(1)].ravel(), own.ravel(), starts))

    solver = Solver("minimize", np.zeros(cells.size), bounds=[(-1, 1)] * cells.size, parts=parts.size)
    while (x := solver.ask()) is not None:
        solver.tell_parts(*oracle(x))
    result, proof = solver.result(), json.loads(solver.certificate_json())
    assert result.success and result.nit <= 2 * planes
    assert check(proof)[0].startswith("Proved, on the whole box")
    assert 0 <= oracle(result.x)[0].sum() - proof["bound"] <= 1e-6 * abs(result.fun)
