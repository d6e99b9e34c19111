"""Replies in float32 and narrower types, which must not pass for exact to 16 digits."""

import warnings
from typing import Any, NamedTuple

import numpy as np

from ._arrays import Array, is_sparse

_EPSILONS = {"float32": 2.0**-23, "float16": 2.0**-10, "bfloat16": 2.0**-7}


def epsilon_of(*reply: Any) -> float:
    """The spacing near 1 of the coarsest type in a reply, or 0 if none is coarser than float64.

    One narrow part counts for all: PyTorch's `loss.item()` is a float, but was computed as its gradient was.
    """
    epsilon = 0.0
    for part in reply:
        if not isinstance(part, float):
            dtype = part.dtype if isinstance(part, np.ndarray) or is_sparse(part) else np.asarray(part).dtype
            if dtype.itemsize < 8:
                epsilon = max(epsilon, _EPSILONS.get(dtype.name, 0.0))
    return epsilon


class Rounding(NamedTuple):
    """What a few roundings of the point, the value and the slope do to an objective cut."""

    # How far f(x) may be below and above the value. `below` also covers the slope's error on the way from x to 0.
    below: float = 0.0
    above: float = 0.0
    # The error of such a slope on the way from 0 to x. If x is the best point, other cuts are off by that much there.
    onward: float = 0.0

    @classmethod
    def of(cls, epsilon: float, point: Array, value: float, normal: Array) -> "Rounding":
        # The library refuses a reply that is not finite, and says why.
        with np.errstate(all="ignore"):
            own, rise = 2 * epsilon * abs(value), epsilon / 2 * float(np.abs(normal) @ np.abs(point))
        return cls(own + 2 * rise, own + rise, rise) if np.isfinite(own + rise) else cls()


def warn_if_narrow(what: str, *reply: object, stacklevel: int = 3) -> None:
    """For the replies that cannot state an error."""
    if epsilon := epsilon_of(*reply):
        warnings.warn(
            f"{what} has a precision of only {epsilon:.0e}, so what is proved from it is no more exact than that. "
            "Compute it in float64, or convert it to float64 to accept this",
            RuntimeWarning,
            stacklevel=stacklevel,
        )
