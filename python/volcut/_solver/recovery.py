"""Primal recovery: the subproblems' solutions, averaged with a certificate's weights."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._library.arrays import Array, floats
from .cuts import Term

Solutions = Mapping[int, Any] | Callable[[Term], ArrayLike | None]


def averages(terms: Sequence[Term], solutions: Solutions, parts: int, function: bool) -> list[Array | None]:
    """sum(weight * solution) / total for each part, or just once for a function that has no parts.

    The total is the objective's weight. A separating cut stands for a ray, so its weight is not part of the total.
    With no `function`, only those count.
    An average is None unless all its terms have solutions of one shape.
    """
    total = sum(term.weight for term in terms if term.source in ("objective", "linear") and term.part is None)
    cuts: defaultdict[int | None, list[Term]] = defaultdict(list)
    for term in terms:
        if term.source == "separator" or term.source == "objective" and function:
            cuts[term.part].append(term)
    # In a sum, a cut of the whole objective says nothing of the parts behind it.
    if not total or (parts and any(term.source == "objective" for term in cuts[None])):
        return [None] * max(parts, 1)

    def average(own: list[Term]) -> Array | None:
        given = [solutions(term) if callable(solutions) else _look_up(solutions, term) for term in own]
        arrays = [floats(solution, "a solution") for solution in given if solution is not None]
        if len(arrays) < len(own) or len({array.shape for array in arrays}) != 1:
            return None
        mean: Array = np.sum([term.weight / total * array for term, array in zip(own, arrays, strict=True)], axis=0)
        return mean

    return [average(cuts[part]) for part in (range(parts) if parts else [None])]


def _look_up(solutions: Mapping[int, Any], term: Term) -> Any:
    """The solution behind a reply. A mapping by call has none for an added cut."""
    at_call = None if term.index or term.call is None else solutions.get(term.call)
    return at_call if at_call is None or term.part is None else at_call[term.part]
