"""The ask/tell solver, with its cuts, results and pickles. Every driver is a loop around it."""

from .ask_tell import Solver
from .cuts import Cut, Term
from .results import MarketResult, Result

__all__ = ["Cut", "MarketResult", "Result", "Solver", "Term"]
