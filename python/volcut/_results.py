"""SciPy's result, with the types of our fields."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import OptimizeResult

from . import _abi
from ._abi import lib
from ._arrays import Array
from ._codes import Status

_CONFLICT_MESSAGES = {
    Status.NOT_CONVEX: "the replies to calls {} and {} contradict convexity by {:.3g}: check their values and slopes, "
    "or set oracle_error if the oracle is that inexact",
    Status.NOISE_LIMIT: "stopped at the noise in the replies: calls {} and {} disagree by {:.3g}. The bound allows for "
    "that, but the true error may be larger; set oracle_error to a bound on it",
}


def ending(code: int) -> dict[str, object]:
    """The fields that every result has."""
    status = Status(code)
    success = status in (Status.SOLVED, Status.SOLVED_IN_REGION, Status.TARGET_VALUE, Status.TARGET_BOUND)
    return {"message": lib.volcut_status_message(code).decode(), "success": success, "status": status}


def disagreement(state: _abi.Result) -> dict[str, object]:
    """The fields on replies that contradict each other, with a fuller message if that ended the run."""
    size, calls = state.disagreement, (state.conflict_earlier, state.conflict_later)
    fields: dict[str, object] = {"disagreement": size, "conflict": calls if size > 0 else None}
    if size > 0 and state.status in _CONFLICT_MESSAGES:
        fields["message"] = _CONFLICT_MESSAGES[state.status].format(*calls, size)
    return fields


class _Outcome(OptimizeResult):
    message: str
    success: bool
    status: Status
    nit: int

    def __init__(self, *items: Any, **fields: object) -> None:
        self.update(*items, **fields)


class Result(_Outcome):
    """The best point of a run and what is proved about it, as in volcut_result.

    `minimize` adds `nfev` and `njev`, and `minimize_sum` adds `nfev`, `solutions` and `failures`, each of which is a
    part, a call and a description. `history` and `certificate_json` are there only if they were asked for.

    A maximisation adds `upper_bound`, which is then the proved bound. Its `lower_bound` is just `fun`.

    If `region` is finite, the proved bound, `gap` and `radius` hold only within that distance of the start.
    """

    x: Array
    has_point: bool
    fun: float
    lower_bound: float
    upper_bound: float
    gap: float
    radius: float
    region: float
    box_binds: bool
    disagreement: float
    conflict: tuple[int, int] | None
    working_set: int
    nfev: int
    njev: int
    solutions: list[Array | None] | None
    failures: list[tuple[int, int, str]]
    history: NDArray[np.void]
    certificate_json: str


class MarketResult(_Outcome):
    """Prices, with the `gap` of `walras`, or with the other fields for `fisher` and `exchange`.

    `allocation` is an array, or a COO array if the utilities were sparse. `agent` is None unless the status is
    `NO_EQUILIBRIUM`.
    """

    prices: Array
    gap: float
    allocation: Any
    clearing_residual: float
    budget_residual: float
    optimality_residual: float
    agent: int | None
