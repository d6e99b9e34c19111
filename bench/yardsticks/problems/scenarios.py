"""Carøe and Schultz's dual of a two-stage SMPS program: each scenario has its own copy of the first stage."""

from pathlib import Path

import numpy as np
import scipy.sparse as sp
import smps
from program import Array, Program
from recourse import Indices

from .highs import optimum_of
from .problem import Problem, Replies, Rows
from .two_stage import extensive_form


class Scenarios(Problem):
    """The first `count` scenarios, as linear programs.

    The multipliers add up to 0 over the scenarios ("sum"), or belong to the "differences" of successive scenarios.
    """

    def __init__(self, data: Path, name: str, count: str, form: str = "sum") -> None:
        program = smps.read(data / "smps" / name)
        stages, chances = program.scenarios[: int(count)], program.probabilities[: int(count)]
        self._models = [extensive_form(Program(program.first, [stage], np.ones(1))).model() for stage in stages]
        self._chances, self._first_cost = chances / sum(chances), program.first.cost
        parts, one, sizes = len(stages), sp.eye_array(self._first_cost.size), np.abs(self._first_cost)

        self._spread: sp.csr_array
        limit, rows = 100 * sizes.max(), None
        if form == "differences":
            self._spread = sp.kron(sp.eye_array(parts, parts - 1) - sp.eye_array(parts, parts - 1, k=-1), one, "csr")
        elif form == "sum":
            self._spread, limit = sp.kron(sp.eye_array(parts), one, "csr"), limit / parts
            rows = Rows(sp.hstack(parts * [one], "csr"), 0 * sizes, 0 * sizes)
        else:
            raise ValueError(f"the form must be sum or differences, not {form}")
        zeros = np.zeros(self._spread.shape[1])
        super().__init__(zeros, zeros - limit, zeros + limit, parts, zeros, 0.1 * sizes.mean() / parts, rows)

    def reply(self, x: Array, parts: Indices) -> Replies:
        columns = np.arange(size := self._first_cost.size)
        prices, values, decisions = (self._spread @ x).reshape(self.parts, size), [], []
        for part in parts:
            model, chance = self._models[part], self._chances[part]
            model.changeColsCost(size, columns, self._first_cost + prices[part] / chance)
            values.append(-chance * optimum_of(model, f"scenario {part + 1}"))
            decisions.append(model.getSolution().col_value[:size])
            self.simplex_iterations += model.getInfo().simplex_iteration_count
        places = (size * parts[:, None] + columns).ravel(), size * np.arange(parts.size + 1)
        in_prices = sp.csr_array((-np.ravel(decisions), *places), (parts.size, prices.size))
        return Replies.inside(parts, np.array(values), (in_prices @ self._spread).sorted_indices())
