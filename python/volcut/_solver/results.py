"""SciPy's result, with the types of our fields."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import OptimizeResult

from .._library import abi
from .._library.abi import lib
from .._library.arrays import Array
from .._library.codes import Status

_CONFLICT_MESSAGES = {
    Status.NOT_CONVEX: "the replies to calls {} and {} contradict convexity by {:.3g}: check their values and slopes, "
    "or set oracle_error if the oracle is that inexact",
    Status.NOISE_LIMIT: "stopped at the noise in the replies: calls {} and {} disagree by {:.3g}. The bound allows for "
    "that, but the true error may be larger; set oracle_error to a bound on it",
}


def status_fields(code: int) -> dict[str, object]:
    """The `message`, `success` and `status` for one of the library's status codes."""
    status = Status(code)
    success = status in (Status.SOLVED, Status.SOLVED_IN_REGION, Status.TARGET_VALUE, Status.TARGET_BOUND)
    return {"message": lib.volcut_status_message(code).decode(), "success": success, "status": status}


def disagreement(state: abi.Result) -> dict[str, object]:
    """The fields on replies that contradict each other, with a fuller message if that ended the run."""
    size, calls = state.disagreement, (state.conflict_earlier, state.conflict_later)
    fields: dict[str, object] = {"disagreement": size, "conflict": calls if size > 0 else None}
    if size > 0 and state.status in _CONFLICT_MESSAGES:
        fields["message"] = _CONFLICT_MESSAGES[state.status].format(*calls, size)
    return fields


class _Outcome(OptimizeResult):
    """The fields that every result has."""

    message: str
    """The status in words."""
    success: bool
    """Whether the status is `SOLVED`, `SOLVED_IN_REGION`, `TARGET_VALUE` or `TARGET_BOUND`."""
    status: Status
    """How the run ended, or `Status.RUNNING`."""
    nit: int
    """The oracle calls that were answered. In a sum, a call is a pass's worth: a reply for each of the parts."""

    def __init__(self, *items: Any, **fields: object) -> None:
        self.update(*items, **fields)


class Result(_Outcome):
    """The best point of a run and what is proved about it. As SciPy's `OptimizeResult`, it is also a dict."""

    x: Array
    """The best point, or in a game the average of the points that the certificate weighs."""
    has_point: bool
    """Whether `x` is known to be in the set. If not, it is only some point of the box."""
    fun: float
    """The oracle's value at `x`, made worse by any error that it stated. It is infinite with no point, and NaN if the
    task has no objective."""
    lower_bound: float
    """A proved bound below the optimum, or -inf. In a maximisation it is just `fun`."""
    upper_bound: float
    """Only in a maximisation: a proved bound above the optimum, or inf."""
    gap: float
    """A proved bound on the distance from `fun` to the optimum, or on the duality gap of a game; or else inf."""
    radius: float
    """While no point is known, the set holds no ball of a larger radius than this. Otherwise it is inf."""
    region: float
    """Under a status that ends in `IN_REGION`, the proof holds only within this distance of the start. Else inf."""
    box_binds: bool
    """Whether the bound rests on a face of the box, so that a larger box may hold a better point."""
    disagreement: float
    """The most by which replies contradict each other, beyond rounding and stated errors. The bound allows for it."""
    conflict: tuple[int, int] | None
    """The two calls that disagree by that much, or None."""
    working_set: int
    """The number of variables that now move."""
    workspace_used: int
    """The bytes of the workspace that the run has used."""
    part_replies: int
    """Only in a sum: the replies of its parts."""
    nfev: int
    """The calls of `fun` in `minimize`, or of all the parts together in `minimize_sum`."""
    njev: int
    """The subgradients that `minimize` has evaluated."""
    solutions: list[Array | None] | None
    """From `minimize_sum`: each part's solutions, averaged as by `Solver.average`. None if no part gave any."""
    best_solutions: list[Array | None] | None
    """From `minimize_sum`: each part's own solution at `x`. None if no part gave any."""
    failures: list[tuple[int, int, str]]
    """From `minimize_sum`: the part, the call and a description, for each evaluation that failed."""
    history: NDArray[np.void]
    """With `history=True`: a row for each call, with `nit`, `fun`, the proved bound, `gap`, `radius` and `region`."""
    certificate_json: str
    """With `certificate=True`: the text of a file that `python -m volcut.check` can check."""


class MarketResult(_Outcome):
    """Prices, with the `gap` of `walras`, or with the other fields for `fisher` and `exchange`."""

    prices: Array
    """The price of each good."""
    gap: float
    """A proved bound on how far the supply's worth plus the buyers' best surpluses is above its least value."""
    allocation: Any
    """The amounts bought, shaped like the utilities: an array, or a COO array if those were sparse."""
    clearing_residual: float
    """The largest share of a good's supply that is oversold, or unsold at a positive price."""
    budget_residual: float
    """The largest share by which a buyer's spending misses the budget or exceeds a limit."""
    optimality_residual: float
    """The largest share by which a buyer's utility falls short of the best that the budget can buy."""
    agent: int | None
    """With `Status.NO_EQUILIBRIUM`, an agent whose spending can never return to a good that it sells. Else None."""
