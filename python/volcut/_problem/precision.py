"""Replies in float32 and narrower types, which must not pass for exact to 16 digits."""

from typing import Any, NamedTuple

import numpy as np

from .._library.arrays import Array, is_sparse

_EPSILONS = {"float32": 2.0**-23, "float16": 2.0**-10, "bfloat16": 2.0**-7}


class Narrow(float):
    """A number that was worked out from replies with the precision `epsilon`, and so is no more exact than they."""

    epsilon: float

    @classmethod
    def of(cls, number: float, epsilon: float) -> "Narrow":
        narrow = cls(number)
        narrow.epsilon = epsilon
        return narrow


def epsilon_of(*reply: Any) -> float:
    """The spacing near 1 of the coarsest type in a reply, or 0 if none is coarser than float64.

    One narrow part counts for all: PyTorch's `loss.item()` is a float, but was computed as its gradient was.
    """
    epsilon = 0.0
    for part in reply:
        if isinstance(part, Narrow):
            epsilon = max(epsilon, part.epsilon)
        elif not isinstance(part, float):
            dtype = part.dtype if isinstance(part, np.ndarray) or is_sparse(part) else np.asarray(part).dtype
            if dtype.itemsize < 8:
                epsilon = max(epsilon, _EPSILONS.get(dtype.name, 0.0))
    return epsilon


class Rounding(NamedTuple):
    """The error of a cut v + g.(y - x) that was computed with the relative precision eps.

    Rounding the value costs 2 eps |v|. Rounding the point costs r = eps |g|.|x| / 2, and rounding the slope costs r
    again over the distance from x to the origin. The directions below are those of a minimisation.
    """

    # The cut is lowered by this, 2 eps |v| + 2 r, so that it holds at the origin.
    below: float = 0.0
    # f(x) <= v + above, where above = 2 eps |v| + r.
    above: float = 0.0
    # The slopes of the other cuts are off by about r between the origin and x. So while x is the best point, the bound
    # is lowered by shift = r. The library charges it as error of the value, and `Solver.result` moves it to the bound.
    shift: float = 0.0

    @classmethod
    def of(cls, epsilon: float, point: Array, value: float, normal: Array) -> "Rounding":
        # The library refuses a reply that is not finite, and says why.
        with np.errstate(all="ignore"):
            own, rise = 2 * epsilon * abs(value), epsilon / 2 * float(np.abs(normal) @ np.abs(point))
        return cls(own + 2 * rise, own + rise, rise) if np.isfinite(own + rise) else cls()

    def added_to(self, error: float) -> float:
        """A stated error, with all this rounding. One that is negative by more is left for the library to refuse."""
        return max(error, 0.0) + sum(self) if error >= -self.above else -np.inf
