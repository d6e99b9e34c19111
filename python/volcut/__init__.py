"""Certified convex optimisation from an oracle.

Start at `minimize`, which is also a method for `scipy.optimize.minimize`, or at `Solver` to keep your own loop.
For a decomposition, `minimize_sum` takes the subproblems and an executor.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = [
    "Cut",
    "Error",
    "LeverageScores",
    "MarketResult",
    "Result",
    "Solver",
    "Status",
    "Term",
    "exchange",
    "find_point",
    "fisher",
    "maximize",
    "maximize_sum",
    "minimize",
    "minimize_sum",
    "saddle",
    "walras",
]

if TYPE_CHECKING:
    from ._api import *
else:
    # The names are loaded on first use, so that `python -m volcut.check` runs without the library that it checks.
    def __getattr__(name: str) -> object:
        if name not in (*__all__, "__version__"):
            raise AttributeError(f"module 'volcut' has no attribute {name!r}")
        return globals().setdefault(name, getattr(import_module("._api", __name__), name))

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__, "__version__"})
