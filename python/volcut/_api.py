"""The public names. Importing them loads the library, NumPy and SciPy."""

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
__all__ = [
    "Cut",
    "Error",
    "LeverageScores",
    "MarketResult",
    "Result",
    "Solver",
    "Status",
    "Term",
    "__version__",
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
