"""Keyword options, and the C structs that they fill."""

from collections.abc import Mapping
from ctypes import Structure, c_double, pointer, sizeof
from typing import Any, Literal, TypedDict

from . import _abi
from ._abi import lib
from ._arrays import scalar, unsigned
from ._codes import KERNELS, LEVERAGE, Error, check, code_of

Mode = Literal["lazy", "exact", "layered"]
Kernels = Literal["auto", "portable", "avx2", "neon", "avx512"]


class Limits(TypedDict, total=False):
    """The options that say when a run ends. `Solver.resume` can change them."""

    abs_gap: float
    rel_gap: float
    max_calls: int
    target_value: float
    target_bound: float
    min_radius: float
    max_working_set: int
    time_limit: float | None


class Options(Limits, total=False):
    """The fields of volcut_options, with a time limit in seconds and the threads that a solver shares its work with."""

    oracle_error: float
    start_radius: float
    leverage: Mode
    kernels: Kernels
    layered: Mapping[str, float]
    max_rows: int
    weight_band: float
    drop_threshold: float
    threads: int


_CHOICES = {"leverage": LEVERAGE, "mode": LEVERAGE, "kernels": KERNELS}


def fill(struct: Structure, options: Mapping[str, Any]) -> None:
    kinds = {field[0]: field[1] for field in struct._fields_ if field[0] not in ("struct_size", "reserved")}
    for name, value in options.items():
        if name not in kinds:
            raise TypeError(f"unknown option {name!r}; the options are {', '.join(kinds)}")
        if name in _CHOICES:
            value = code_of(_CHOICES[name], value, name)
        elif name == "layered":
            layered = _abi.LayeredOptions()
            check(lib.volcut_layered_options_init(layered, sizeof(layered)))
            fill(layered, value)
            value = pointer(layered)
        elif kinds[name] is c_double:
            value = scalar(value, name)
        else:
            value = unsigned(value, name, "invalid_option", sizeof(kinds[name]))
        setattr(struct, name, value)


def solver_options(options: Mapping[str, Any], problem: _abi.Problem) -> _abi.Options:
    """The struct for a problem of these sizes, filled a field at a time, so that a refusal can name the option."""
    struct = _abi.Options()
    check(lib.volcut_options_init(struct, sizeof(struct)))

    def is_valid() -> bool:
        return bool(lib.volcut_sum_workspace_size(problem, struct))

    # The range of n and that of the rows depend on the cap, so it comes first.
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
