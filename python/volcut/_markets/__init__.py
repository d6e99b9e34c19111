"""Market equilibria."""

from .functions import exchange, fisher, walras

__all__ = ["exchange", "fisher", "walras"]
