"""The ask/tell solver, with its cuts, results and pickles. Every driver is a loop around it."""

from .ask_tell import Solver
from .cut_table import CutTable
from .cuts import Cut, Term
from .results import MarketResult, Result

__all__ = ["Cut", "CutTable", "MarketResult", "Result", "Solver", "Term"]
