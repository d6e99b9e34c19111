"""Certified convex optimisation from an oracle.

Start at `minimize`, which is also a method for `scipy.optimize.minimize`, or at `Solver` to keep your own loop.
For a decomposition, `minimize_sum` takes the subproblems and an executor.
"""

import sys as _sys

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

# `python -m volcut.check` runs without the library that it checks, and without NumPy.
if _sys.argv[:1] != ["-m"] or not any(word.endswith("volcut.check") for word in _sys.orig_argv):
    from ._abi import version
    from ._codes import Error, Status
    from ._cuts import Cut, Term
    from ._drivers import find_point, maximize, minimize, saddle
    from ._leverage import LeverageScores
    from ._markets import exchange, fisher, walras
    from ._results import MarketResult, Result
    from ._solver import Solver
    from ._sums import maximize_sum, minimize_sum

    __version__: str = version()
