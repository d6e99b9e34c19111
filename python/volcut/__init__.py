"""Certified convex optimisation from an oracle.

Start at `minimize`, which is also a method for `scipy.optimize.minimize`, or at `Solver` to keep your own loop.
For a decomposition, `minimize_sum` takes the subproblems and an executor.
"""

import sys as _sys

__all__ = [
    "Cut",
    "CutTable",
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
    from ._drivers import find_point, maximize, minimize, saddle
    from ._leverage import LeverageScores
    from ._library.abi import version as _version
    from ._library.codes import Error, Status
    from ._markets import exchange, fisher, walras
    from ._solver import Cut, CutTable, MarketResult, Result, Solver, Term
    from ._sums import maximize_sum, minimize_sum

    __version__: str = _version()
    """The version of the library, as "major.minor.patch"."""

    # A pickle names a class by its module. New pickles name this one, and old ones also name the three below.
    for _class in (Cut, CutTable, Error, MarketResult, Result, Solver, Status, Term):
        _class.__module__ = __name__
    for _former in ("_codes", "_cuts", "_results"):
        _sys.modules[f"{__name__}.{_former}"] = _sys.modules[__name__]
