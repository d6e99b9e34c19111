"""What the caller sees of a run: the display, the history, the callback, and the best point after an exception."""

import inspect
import sys
from collections.abc import Callable

import numpy as np

from .._solver.ask_tell import Solver
from .._solver.results import MarketResult, Result

Callback = Callable[..., object]


def attach(error: BaseException, result: Result | MarketResult) -> None:
    """Sets an exception's `volcut_result` to the best so far. If runs are nested, the outermost one's is kept."""
    # Through the dictionary, because a frozen exception refuses new attributes.
    attributes = vars(error)
    if "volcut_result" not in attributes:
        attributes.setdefault("__notes__", []).append("The best point so far is in this exception's volcut_result.")
    attributes["volcut_result"] = result


def _wants_result(callback: Callback) -> bool:
    """SciPy's rule for telling its two kinds of callback apart."""
    try:
        return set(inspect.signature(callback).parameters) == {"intermediate_result"}
    except ValueError:
        return False


class Progress:
    """Serves the arguments `callback`, `disp`, `history` and `certificate` of one run."""

    def __init__(self, callback: Callback | None, disp: bool, history: bool, certificate: bool) -> None:
        self.is_watched = callback is not None or disp or history
        self._callback = callback
        self._wants_result = callback is not None and _wants_result(callback)
        self._disp, self._certificate = disp, certificate
        self._history: dict[int, tuple[float, ...]] | None = {} if history else None

    def begin(self, solver: Solver) -> None:
        self._solver = solver
        bound = "upper_bound" if solver._task == "maximize" else "lower_bound"
        self._columns = ["nit", "fun", bound, "gap", "radius", "region"]
        self._print()

    def step(self, result: Result) -> bool:
        """Reports the state after an oracle call, and returns whether to go on."""
        if self._history is not None:
            # A sum that is asked in batches may end within a pass, which then has one row.
            self._history[result.nit] = self._row(result)
        self._print()
        if self._callback is not None:
            try:
                if self._wants_result:
                    self._callback(intermediate_result=result)
                else:
                    self._callback(result.x)
            except StopIteration:
                return False
        return True

    def finish(self, result: Result) -> Result:
        if self._certificate:
            result["certificate_json"] = self._solver.certificate_json()
        if self._history is not None:
            if result.nit in self._history:
                # Stopping can still tighten the bound.
                self._history[result.nit] = self._row(result)
            kinds = [(name, np.int64 if name == "nit" else float) for name in self._columns]
            result["history"] = np.array(list(self._history.values()), dtype=kinds)
        self._print()
        return result

    def _print(self) -> None:
        if self._disp and (text := self._solver.log()):
            print(text, end="", file=sys.stderr, flush=True)

    def _row(self, result: Result) -> tuple[float, ...]:
        return tuple(result[name] for name in self._columns)
