"""Cuts, and the terms of a certificate."""

from dataclasses import dataclass
from typing import NamedTuple

from numpy.typing import ArrayLike

from .._library.arrays import Array


@dataclass(frozen=True, eq=False)
class Cut:
    """The affine function l(y) = value + normal @ (y - point), and what it says about the problem."""

    kind: str
    """An "inside" cut says what `Solver.tell` would say at `point`. An "outside" cut has l <= 0 on the set.
    A "minorant" has l <= f there, and in a maximisation a "majorant" has l >= f."""
    point: ArrayLike
    """Where the cut was made."""
    value: float
    """l(point): the objective's value, or the violation of an outside cut."""
    normal: ArrayLike
    """The slope of l: a subgradient, or the normal of an outside cut."""
    # Old pickles lack these fields, and read the defaults from the class.
    error: float = 0.0
    """The stated error of an inside cut, as for `Solver.tell`. No other kind can have one."""
    part: int | None = None
    """The part of a sum that the cut is about, or None for the whole objective."""
    ray: ArrayLike | None = None
    """The ray of an unbounded subproblem behind an outside cut. `minimize_sum` averages it into `solutions`."""


class CheckedCut(NamedTuple):
    """A checked reply or cut about the whole objective, with the fields of `Cut`."""

    kind: str
    point: Array
    value: float
    normal: Array
    error: float = 0.0


@dataclass(frozen=True)
class Term:
    """A multiplier on an affine function l, in a certificate.

    In a sum, each part's objective terms weigh as much in all as the linear ones, and one reply may stand in several
    terms.
    """

    source: str
    """What l is. With "objective" or "separator", it is a reply or an added cut. With "upper" or "equality",
    l(y) = A[index] @ y - ub[index]; with "lower", l(y) = lb[index] - A[index] @ y; with "linear", l(y) = linear @ y."""
    index: int
    """A row, counted through all the linear constraints. For a cut, 0 is the reply and k is the k-th cut added."""
    call: int
    """The oracle call, counted from 1, that was answered, or that was the last when the cut was added."""
    weight: float
    """The multiplier."""
    weight_tail: float
    """A correction below the last digit of `weight`."""
    part: int | None = None
    """The part of a sum that the reply or the cut is about, or None."""
