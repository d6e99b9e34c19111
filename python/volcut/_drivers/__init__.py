"""Whole runs on one oracle, in one call each."""

from .functions import find_point, maximize, minimize, saddle

__all__ = ["find_point", "maximize", "minimize", "saddle"]
