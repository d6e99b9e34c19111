"""The constants of volcut.h, and the exception that carries its error codes."""

from collections.abc import Mapping
from enum import IntEnum

from .abi import lib

MAX_VARIABLES, MAX_WIDE_VARIABLES = 10_000, 10_000_000
BATCH_AUTO = 0xFFFF_FFFF
LOG_SIZE = 1024
REPLIES = {"inside": 1, "outside": 2, "undefined": 3, "stop": 4, "within": 5}
TASKS = {"minimize": 1, "find_point": 2, "saddle": 3, "maximize": 4}
CUTS = {"inside": 1, "outside": 2, "minorant": 3}
SOURCES = {"objective": 1, "separator": 2, "inequality": 3, "equality": 4, "linear": 5}
LEVERAGE = {"lazy": 0, "exact": 1, "layered": 2}
KERNELS = {"auto": 0, "portable": 1, "avx2": 2, "neon": 3, "avx512": 4}
ERRORS = {
    "null_pointer": -1,
    "struct_size": -2,
    "dimension": -3,
    "length_mismatch": -4,
    "workspace_too_small": -5,
    "invalid_option": -6,
    "kernels_unavailable": -7,
    "invalid_bound": -8,
    "lower_above_upper": -9,
    "invalid_start": -10,
    "invalid_inequality": -11,
    "invalid_equality": -12,
    "non_finite_value": -13,
    "non_finite_normal": -14,
    "negative_violation": -15,
    "zero_normal": -16,
    "unknown_reply": -17,
    "nothing_asked": -18,
    "invalid_cut": -19,
    "invalid_handle": -20,
    "busy": -21,
    "index_out_of_range": -22,
    "unknown_task": -23,
    "invalid_error": -24,
    "repeated_reply": -25,
    "invalid_sparse_index": -26,
    "invalid_linear": -27,
    "invalid_sparse_row": -28,
    "overlap": -29,
    "rank_deficient": -30,
    "invalid_weight": -31,
    "invalid_row": -32,
    "too_many_rows": -33,
    "non_finite_vector": -34,
    "buffer_too_small": -35,
    "damaged_record": -36,
    "truncated_record": -37,
    "newer_record": -38,
    "foreign_record": -39,
    "invalid_utility": -40,
    "invalid_budget": -41,
    "invalid_supply": -42,
    "invalid_segment": -43,
    "wants_nothing": -44,
    "cannot_spend_budget": -45,
    "invalid_demand": -46,
    "invalid_price_limit": -47,
    "invalid_quadratic": -48,
    "already_asked": -49,
    "omitted": -50,
}


class Status(IntEnum):
    """How a run ended. The numbers are those of volcut.h, so 0 does not mean success."""

    RUNNING = 0
    """The run has not ended."""
    SOLVED = 1
    """The gap that was asked for is proved, or a point of the set was found, or the market clears."""
    INFEASIBLE = 2
    """No point of the box satisfies the constraints and the separating cuts."""
    NO_BALL = 3
    """The set holds no ball of a larger radius than the result's `radius`. It need not be empty."""
    SOLVED_IN_REGION = 4
    """As `SOLVED`, with each infinite bound replaced by one at the distance `region` from the start."""
    INFEASIBLE_IN_REGION = 5
    """As `INFEASIBLE`, but only within the distance `region` of the start."""
    UNBOUNDED = 6
    """The value kept improving towards an infinite bound. This proves nothing."""
    TARGET_VALUE = 7
    """The best value has reached `target_value`."""
    TARGET_BOUND = 8
    """The proved bound has reached `target_bound`."""
    CALL_LIMIT = 9
    """The oracle has been called `max_calls` times."""
    STOPPED = 10
    """The caller stopped the run."""
    PRECISION_LIMIT = 11
    """Double precision allows no more progress. The best point and the bound hold."""
    ORACLE_ERROR_LIMIT = 12
    """The oracle's stated error allows no more progress. The best point and the bound hold."""
    NOT_CONVEX = 13
    """The replies to the calls in the result's `conflict` contradict convexity, so there is no bound."""
    ORACLE_FAILED = 14
    """The oracle was undefined at many points in a row. The best point and the bound hold."""
    NO_EQUILIBRIUM = 15
    """The exchange market has no equilibrium, because of the result's `agent`."""
    PRICE_RANGE = 16
    """The market's prices span more than double precision can resolve."""
    UNCONFIRMED = 17
    """The prices are the best found, but nothing shows that they clear the market."""
    NO_BALL_IN_REGION = 18
    """As `NO_BALL`, but only within the distance `region` of the start."""
    NOISE_LIMIT = 19
    """The replies disagree by more than they state. The bound allows for the `disagreement` that was seen."""
    NO_INTERIOR = 20
    """The separating cuts leave no interior. Give the set's equalities as linear constraints."""
    WORKING_SET_LIMIT = 21
    """More variables need to move than `max_working_set` allows. Resume with a larger one."""
    INTERRUPTED = 22
    """The `time_limit` has passed. The best point and the bound hold, and the run can resume."""


class Error(ValueError):
    """Input that volcut refused. The refused call has changed nothing."""

    cause: str
    """A stable name, such as "lower_above_upper": that of the VOLCUT_ERROR_* code, in lower case."""
    index: int | None
    """The variable, row, part or agent at fault, or None."""

    def __init__(self, message: str, cause: str, index: int | None = None) -> None:
        super().__init__(message, cause, index)
        self.cause = cause
        self.index = index

    def __str__(self) -> str:
        return str(self.args[0]) + ("" if self.index is None else f" (index {self.index})")


def code_of(codes: Mapping[str, int], name: object, what: str, cause: str = "invalid_option") -> int:
    if not isinstance(name, str) or name not in codes:
        raise Error(f"{what} must be one of {', '.join(map(repr, codes))}, not {name!r}", cause)
    return codes[name]


def name_of(codes: Mapping[str, int], code: int) -> str:
    return next((name for name, known in codes.items() if known == code), str(code))


def check(code: int, index: int = -1) -> None:
    """Raises the error that a negative code stands for."""
    if code < 0:
        raise Error(lib.volcut_error_message(code).decode(), name_of(ERRORS, code), index if index >= 0 else None)
