"""Whole runs on a sum of parts, which an executor may evaluate in parallel."""

from .functions import maximize_sum, minimize_sum

__all__ = ["maximize_sum", "minimize_sum"]
