"""Certified convex optimisation from an oracle.

Start at `minimize`, which is also a method for `scipy.optimize.minimize`, or at `Solver` to keep your own loop.
For a decomposition, `minimize_sum` takes the subproblems and an executor.
"""

from ._abi import version as _version
from ._codes import Error, Status
from ._cuts import Cut, Term
from ._drivers import find_point, minimize, saddle
from ._leverage import LeverageScores
from ._markets import exchange, fisher, walras
from ._results import MarketResult, Result
from ._solver import Solver
from ._sums import minimize_sum

__version__: str = _version()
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
    "minimize",
    "minimize_sum",
    "saddle",
    "walras",
]
