"""What the caller sees of a run: the display, the history, the callback, and the best point after an exception."""

import inspect
import sys
from collections.abc import Callable
from time import monotonic

import numpy as np

from ._results import MarketResult, Result
from ._solver import Solver

_HISTORY = np.dtype([("nit", np.int64), *((name, float) for name in ("fun", "lower_bound", "gap", "radius", "region"))])
_SECONDS_BETWEEN_LINES = 0.5


def attach(error: BaseException, result: Result | MarketResult) -> None:
    """Leaves the best so far on an exception. Of nested runs, the outermost has the last word."""
    # Through the dictionary, because a frozen exception refuses new attributes.
    attributes = vars(error)
    if "volcut_result" not in attributes:
        attributes.setdefault("__notes__", []).append("The best point so far is in this exception's volcut_result.")
    attributes["volcut_result"] = result


def _wants_result(callback: Callable[..., object]) -> bool:
    """SciPy's rule for telling its two kinds of callback apart."""
    try:
        return set(inspect.signature(callback).parameters) == {"intermediate_result"}
    except ValueError:
        return False


class Progress:
    def __init__(self, callback: Callable[..., object] | None, disp: bool, history: bool, certificate: bool) -> None:
        self.is_watched = callback is not None or disp or history
        self._callback = callback
        self._wants_result = callback is not None and _wants_result(callback)
        self._disp, self._certificate = disp, certificate
        self._history: list[tuple[float, ...]] | None = [] if history else None
        self._next_line = monotonic()
        if disp:
            print(f"{'calls':>8} {'value':>17} {'lower bound':>17} {'gap':>10} {'radius':>10}", file=sys.stderr)

    def step(self, result: Result) -> bool:
        """Reports the state after an oracle call, and returns whether to go on."""
        if self._history is not None:
            self._history.append(_row(result))
        if self._disp and monotonic() >= self._next_line:
            self._print(result)
        if self._callback is not None:
            try:
                if self._wants_result:
                    self._callback(intermediate_result=result)
                else:
                    self._callback(result.x)
            except StopIteration:
                return False
        return True

    def finish(self, result: Result, solver: Solver) -> Result:
        if self._certificate:
            result["certificate_json"] = solver.certificate_json()
        if self._history is not None:
            if self._history and self._history[-1][0] == result.nit:
                # Stopping can still tighten the bound.
                self._history[-1] = _row(result)
            result["history"] = np.array(self._history, dtype=_HISTORY)
        if self._disp:
            self._print(result)
            print(result.message, file=sys.stderr)
        return result

    def _print(self, result: Result) -> None:
        line = "{:8.0f} {:17.10g} {:17.10g} {:10.3g} {:10.3g}".format(*_row(result))
        scope = f"  proved only in the region within {result.region:.3g} of the start" if result.region < np.inf else ""
        print(line + scope, file=sys.stderr, flush=True)
        self._next_line = monotonic() + _SECONDS_BETWEEN_LINES


def _row(result: Result) -> tuple[float, ...]:
    return tuple(result[name] for name in _HISTORY.names or ())
