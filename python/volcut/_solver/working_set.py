"""Chooses `max_working_set`, here called the cap, if the caller has not. A cap of 0 lets all the variables move."""

from collections.abc import Mapping
from typing import Any

from .._library.arrays import unsigned
from .._library.codes import MAX_VARIABLES
from .._problem.definition import Problem

# The size of workspace that the first cap aims at.
_FIRST_BYTES = 1_600_000_000
# What the kept cuts take for each variable and each unit of the cap.
_BYTES_EACH = 40
_LARGEST_FIRST_CAP = 1024


def given(options: Mapping[str, Any]) -> int:
    """The caller's cap, or 0."""
    return unsigned(options.get("max_working_set", 0), "max_working_set", "invalid_option")


def first(problem: Problem, options: Mapping[str, Any]) -> int:
    """The cap to start with, if there is no room for all the variables to move."""
    return min(_FIRST_BYTES // (_BYTES_EACH * problem.n), _LARGEST_FIRST_CAP, _largest(options))


def if_needed(problem: Problem, options: Mapping[str, Any]) -> int:
    """The first cap, or 0 if the library takes this run without one. A sum needs one only to suit `max_rows`."""
    is_needed = problem.n > MAX_VARIABLES and (not problem.parts or options.get("max_rows"))
    return first(problem, options) if is_needed else 0


def after(cap: int, options: Mapping[str, Any]) -> int:
    """The cap to go on with once `cap` has proved too small. It is the same if the run has to end there."""
    return max(cap, min(2 * cap, _largest(options)))


def _largest(options: Mapping[str, Any]) -> int:
    """The largest cap that the options allow: the library needs max_rows >= 2 cap + 8."""
    rows = unsigned(options.get("max_rows", 0), "max_rows", "invalid_option", 8)
    return min(max((rows - 8) // 2, 1), MAX_VARIABLES) if rows else MAX_VARIABLES
