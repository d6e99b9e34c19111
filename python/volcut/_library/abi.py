"""The structs and functions of volcut.h, for ctypes. A test compiles all of this against the header."""

import ctypes
import sys
from ctypes import CFUNCTYPE, POINTER, Structure, c_char_p, c_double, c_int32, c_int64, c_size_t, c_uint32, c_uint64
from ctypes import c_void_p as address
from pathlib import Path
from typing import Any


def _fields(*groups: tuple[Any, str]) -> list[tuple[str, Any]]:
    return [(name, kind) for kind, names in groups for name in names.split()]


class Sized(Structure):
    """A struct that begins with its own size."""

    def __init__(self, **fields: object) -> None:
        super().__init__(struct_size=ctypes.sizeof(self), **fields)


class LayeredOptions(Sized):
    _fields_ = _fields(
        (c_size_t, "struct_size reserved"),
        (c_uint64, "seed"),
        (c_uint32, "inner_steps middle_steps outer_steps sketch_rows quadrature_points phase_length"),
        (c_double, "inner_tolerance middle_tolerance outer_tolerance sparsify_tolerance"),
        (c_double, "median_ratio solve_tolerance step_size"),
    )


class Options(Sized):
    _fields_ = _fields(
        (c_size_t, "struct_size"),
        (POINTER(LayeredOptions), "layered"),
        (c_double, "abs_gap rel_gap"),
        (c_uint64, "max_calls"),
        (c_int32, "leverage kernels"),
        (c_double, "target_value target_bound min_radius oracle_error start_radius"),
        (c_uint64, "max_rows"),
        (c_double, "weight_band drop_threshold"),
        (c_uint64, "max_working_set growable batch"),
    )


class LeverageOptions(Sized):
    _fields_ = _fields(
        (c_size_t, "struct_size"),
        (POINTER(LayeredOptions), "layered"),
        (c_int32, "mode kernels"),
        (c_double, "lazy_tolerance"),
    )


Interrupt = CFUNCTYPE(c_int32, address)


class Problem(Sized):
    _fields_ = _fields(
        (c_size_t, "struct_size n"),
        (address, "lower upper start oracle user progress"),
        (c_size_t, "inequality_count"),
        (address, "inequality_matrix inequality_rhs"),
        (c_size_t, "equality_count"),
        (address, "equality_matrix equality_rhs"),
        (c_size_t, "parts part_memory"),
        (address, "linear inequality_starts inequality_columns equality_starts equality_columns"),
        (Interrupt, "interrupt"),
        (c_size_t, "quadratic_count"),
        (address, "quadratic"),
        (c_size_t, "has_no_function"),
    )


class Replies(Sized):
    _fields_ = _fields((c_size_t, "struct_size count"), (address, "parts codes values errors normals starts indices"))


class Cuts(Sized):
    _fields_ = _fields(
        (c_size_t, "struct_size count entry_count"),
        (address, "parts calls places kinds values starts indices entries"),
    )


class Result(Sized):
    _fields_ = _fields(
        (c_size_t, "struct_size term_count"),
        (c_int32, "status has_point"),
        (c_double, "value lower_bound gap"),
        (c_uint64, "calls"),
        (c_double, "radius region"),
        (c_int32, "box_binds kernels"),
        (c_uint64, "newton_steps rank_changes restarts"),
        (c_int64, "error_index"),
        (c_size_t, "cut_count n"),
        (c_double, "disagreement"),
        (c_uint64, "conflict_earlier conflict_later working_set"),
        (c_double, "upper_bound"),
        (c_uint64, "workspace_used workspace_wanted part_replies best_call"),
    )


Progress = CFUNCTYPE(c_int32, address, POINTER(Result))


class Term(Sized):
    _fields_ = _fields(
        (c_size_t, "struct_size index"),
        (c_uint64, "call"),
        (c_double, "weight weight_tail"),
        (c_int32, "source reserved"),
        (c_int64, "part"),
    )


class Table(Structure):
    _fields_ = _fields((address, "values"), (c_size_t, "count"), (address, "rows columns"))


class FisherMarket(Sized):
    _fields_ = _fields(
        (c_size_t, "struct_size buyers goods"),
        (address, "budgets"),
        (Table, "utilities"),
        (address, "supplies limits progress user"),
    )


class ExchangeMarket(Sized):
    _fields_ = _fields(
        (c_size_t, "struct_size agents goods reserved"),
        (Table, "utilities endowments"),
        (address, "progress user"),
    )


class MarketResult(Sized):
    _fields_ = _fields(
        (c_size_t, "struct_size reserved"),
        (c_int32, "status reserved_flags"),
        (c_double, "clearing_residual budget_residual optimality_residual"),
        (c_int64, "agent"),
        (c_uint64, "calls finish_steps"),
        (c_int64, "error_index"),
    )


Demand = CFUNCTYPE(c_int32, address, POINTER(c_double), c_size_t, POINTER(c_double))


class WalrasMarket(Sized):
    _fields_ = _fields(
        (c_size_t, "struct_size goods"),
        (address, "supplies"),
        (Demand, "demand"),
        (address, "user"),
        (c_size_t, "gross_substitutes"),
        (c_double, "max_price"),
    )


class WalrasResult(Sized):
    _fields_ = _fields(
        (c_size_t, "struct_size reserved"),
        (c_int32, "status reserved_flags"),
        (c_double, "gap"),
        (c_uint64, "calls"),
        (c_int64, "error_index"),
    )


ParallelFor = CFUNCTYPE(None, address, c_size_t, CFUNCTYPE(None, address, c_size_t), address)

_options = POINTER(Options)
_index = POINTER(c_int64)
_workspace = (address, c_size_t)

# The result type of each function, then its arguments.
FUNCTIONS: dict[str, tuple[Any, ...]] = {
    "version": (c_uint32,),
    "error_message": (c_char_p, c_int32),
    "status_message": (c_char_p, c_int32),
    "options_init": (c_int32, _options, c_size_t),
    "layered_options_init": (c_int32, POINTER(LayeredOptions), c_size_t),
    "workspace_size": (c_size_t, c_size_t, _options),
    "solver_init": (c_int32, c_int32, POINTER(Problem), _options, *_workspace, POINTER(address), _index),
    "solver_ask": (c_int32, address, address),
    "solver_tell": (c_int32, address, c_int32, c_double, address),
    "solver_tell_within": (c_int32, address, address, c_double, c_double, address),
    "solver_add_cut": (c_int32, address, c_int32, address, c_double, address),
    "solver_prove": (c_int32, address),
    "solver_allow_rounding": (c_int32, address, c_double),
    "solver_stop": (c_int32, address),
    "solver_resume": (c_int32, address, _options),
    "solver_move": (c_int32, address, c_size_t, *_workspace, POINTER(address)),
    "solver_result": (c_int32, address, address, POINTER(Result)),
    "solver_term": (c_int32, address, c_size_t, POINTER(Term)),
    "solver_terms": (c_int32, address, c_size_t, c_size_t, address),
    "solver_certificate_json": (c_int32, address, c_char_p, c_size_t, POINTER(c_size_t)),
    "solver_cut": (c_int32, address, c_size_t, POINTER(c_int32), address, POINTER(c_double), address),
    "solver_cut_error": (c_int32, address, c_size_t, POINTER(c_double)),
    "sum_workspace_size": (c_size_t, POINTER(Problem), _options),
    "solver_last_call": (c_uint64, address),
    "solver_tell_parts": (c_int32, address, c_uint64, POINTER(Replies), POINTER(c_size_t)),
    "solver_wanted_parts": (c_int32, address, c_size_t, address, POINTER(c_size_t), POINTER(c_double)),
    "solver_set_batch": (c_int32, address, c_uint64, POINTER(c_size_t)),
    "solver_keeps": (c_int32, address, c_uint64, c_size_t, c_size_t),
    "solver_awaits": (c_int32, address, c_uint64, c_size_t),
    "solver_is_fresh": (c_int32, address),
    "solver_ask_ahead": (c_int32, address, address),
    "solver_add_part_cuts": (c_int32, address, address, POINTER(Replies), POINTER(c_size_t)),
    "solver_export_cuts": (c_int32, address, POINTER(Cuts)),
    "solver_import_cuts": (c_int32, address, POINTER(Cuts), POINTER(c_int64)),
    "solver_part_cuts": (c_int32, address, c_size_t, c_size_t, address, address, address, POINTER(c_size_t)),
    "solver_set_problem": (c_int32, address, POINTER(Problem), _index),
    "solver_log": (c_int32, address, c_double, c_int32, c_char_p, c_size_t),
    "solver_save": (c_int32, address, address, c_size_t, POINTER(c_size_t)),
    "solver_load": (c_int32, c_int32, POINTER(Problem), _options, *_workspace, *_workspace, POINTER(address), _index),
    "solver_open_point": (c_int32, address, c_size_t, POINTER(c_uint64), address, address),
    "solver_set_threads": (c_int32, address, c_size_t, ParallelFor, address),
    "fisher_workspace_size": (c_size_t, POINTER(FisherMarket), _options),
    "fisher": (c_int32, POINTER(FisherMarket), _options, *_workspace, address, address, POINTER(MarketResult)),
    "exchange_workspace_size": (c_size_t, POINTER(ExchangeMarket), _options),
    "exchange": (c_int32, POINTER(ExchangeMarket), _options, *_workspace, address, address, POINTER(MarketResult)),
    "walras_workspace_size": (c_size_t, POINTER(WalrasMarket), _options),
    "walras": (c_int32, POINTER(WalrasMarket), _options, *_workspace, address, POINTER(WalrasResult)),
    "leverage_options_init": (c_int32, POINTER(LeverageOptions), c_size_t),
    "leverage_workspace_size": (c_size_t, c_size_t, c_size_t, POINTER(LeverageOptions)),
    "leverage_init": (
        c_int32,
        *(c_size_t, c_size_t, c_size_t, address, address),
        *(POINTER(LeverageOptions), *_workspace, POINTER(address), _index),
    ),
    "leverage_row_count": (c_size_t, address),
    "leverage_insert": (c_int32, address, address, c_double),
    "leverage_delete": (c_int32, address, c_size_t),
    "leverage_reweight": (c_int32, address, address, _index),
    "leverage_set_weight": (c_int32, address, c_size_t, c_double),
    "leverage_weights": (c_int32, address, address),
    "leverage_scores": (c_int32, address, address),
    "leverage_project": (c_int32, address, address),
}


def _load() -> ctypes.CDLL:
    file = {"win32": "volcut.dll", "darwin": "libvolcut.dylib"}.get(sys.platform, "libvolcut.so")
    library = ctypes.CDLL(str(Path(__file__).parents[1] / file))
    for name, (result, *arguments) in FUNCTIONS.items():
        function = getattr(library, f"volcut_{name}")
        function.restype, function.argtypes = result, arguments
    return library


lib = _load()


def version() -> str:
    number = lib.volcut_version()
    return f"{number // 1_000_000}.{number // 1000 % 1000}.{number % 1000}"
