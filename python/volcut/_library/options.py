"""Keyword options, and the C structs that they fill."""

from collections.abc import Mapping
from ctypes import Structure, c_double, pointer, sizeof
from typing import Any, Literal, TypedDict

from . import abi
from .abi import lib
from .arrays import scalar, unsigned
from .codes import BATCH_AUTO, KERNELS, LEVERAGE, Error, check, code_of

Mode = Literal["lazy", "exact", "layered"]
Kernels = Literal["auto", "portable", "avx2", "neon", "avx512"]


class Limits(TypedDict, total=False):
    """The options that say when a run ends. `Solver.resume` can change them."""

    abs_gap: float
    """The run is solved when the gap is at most max(abs_gap, rel_gap * |value|). The default is 1e-6."""
    rel_gap: float
    """See `abs_gap`. A game has no value, so this does not apply to it. The default is 1e-6."""
    max_calls: int
    """The most oracle calls in all, counting those before a resume. The default is 1,000,000."""
    target_value: float
    """Stop once the best value is at most this, or in a maximisation at least this."""
    target_bound: float
    """Stop once the proved bound is at least this, or in a maximisation at most this."""
    min_radius: float
    """While no point of the set is known, stop on proof that it holds no ball of a larger radius than this."""
    max_working_set: int
    """The most variables that move at once. By default there is no limit but memory."""
    time_limit: float | None
    """Seconds from now, after which the run ends as `Status.INTERRUPTED`. A running oracle call is not cut short."""


class Options(Limits, total=False):
    """The keyword options of `Solver` and of every whole run. Markets take neither `time_limit` nor `threads`."""

    oracle_error: float
    """How far any reply may be wrong: f(x) <= value + error, and f(y) >= value + normal @ (y - x) - error."""
    start_radius: float
    """About how far, in each variable, the solution is from the start. It is only a hint."""
    leverage: Mode
    """How the leverage scores of the polytope's rows are kept up to date. The default is "lazy"."""
    kernels: Kernels
    """Which matrix kernels to run. The default, "auto", suits the processor."""
    layered: Mapping[str, float]
    """The constants of the "layered" mode, by their names in volcut_layered_options."""
    max_rows: int
    """The most rows that the polytope holds, at least 2n + 8. It sets the size of the workspace."""
    weight_band: float
    """A row's weight is refreshed when its logarithm has drifted by more than this, which is at most 2."""
    drop_threshold: float
    """A row is dropped when its leverage score is below this, which is at most 0.3."""
    batch: int | Literal["auto"] | None
    """How many of a sum's parts are asked at a time: see `Solver.wanted_parts`. Calls then count passes' worth.
    None asks every part at every point. That is the default of a `Solver`, and "auto" is that of `minimize_sum`."""
    threads: int
    """How many threads share the solver's own matrix work. The default is 1."""


_CHOICES = {"leverage": LEVERAGE, "mode": LEVERAGE, "kernels": KERNELS}


def batch_code(batch: Any) -> int:
    if isinstance(batch, str):
        return code_of({"auto": BATCH_AUTO}, batch, "batch")
    return 0 if batch is None else min(unsigned(batch, "batch", "invalid_option"), BATCH_AUTO - 1)


def fill(struct: Structure, options: Mapping[str, Any]) -> None:
    """Sets the struct's fields from the options of the same names."""
    kinds = {field[0]: field[1] for field in struct._fields_ if field[0] not in ("struct_size", "reserved")}
    for name, value in options.items():
        if name not in kinds:
            raise TypeError(f"unknown option {name!r}; the options are {', '.join(kinds)}")
        if name in _CHOICES:
            value = code_of(_CHOICES[name], value, name)
        elif name == "batch":
            value = batch_code(value)
        elif name == "layered":
            layered = abi.LayeredOptions()
            check(lib.volcut_layered_options_init(layered, sizeof(layered)))
            fill(layered, value)
            value = pointer(layered)
        elif kinds[name] is c_double:
            value = scalar(value, name)
        else:
            value = unsigned(value, name, "invalid_option", sizeof(kinds[name]))
        setattr(struct, name, value)


def solver_options(options: Mapping[str, Any], problem: abi.Problem) -> abi.Options:
    """The struct for a problem of these sizes, filled a field at a time, so that a refusal can name the option."""
    struct = abi.Options()
    check(lib.volcut_options_init(struct, sizeof(struct)))
    struct.growable = True

    def is_valid() -> bool:
        return bool(lib.volcut_sum_workspace_size(problem, struct))

    # The valid range of max_rows depends on max_working_set, so that is set first.
    struct.max_working_set = 1 if options.get("max_working_set") else 0
    rest_is_valid = is_valid()
    for name, value in sorted(options.items(), key=lambda option: option[0] != "max_working_set"):
        fill(struct, {name: value})
        # The call that takes the workspace has more exact errors for the problem and the kernels.
        if name == "kernels":
            rest_is_valid = rest_is_valid and is_valid()
        if rest_is_valid and not is_valid():
            raise Error(f"the option {name} is out of range: {value!r}", "invalid_option")
    return struct
