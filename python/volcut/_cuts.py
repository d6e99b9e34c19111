"""Cuts, and the terms of a certificate."""

from dataclasses import dataclass
from typing import NamedTuple

from numpy.typing import ArrayLike

from ._arrays import Array


@dataclass(frozen=True, eq=False)
class Cut:
    """The affine function l(y) = value + normal @ (y - point).

    An "inside" cut says what `Solver.tell` would say at `point`, and it alone can have an `error`. An "outside" cut
    has l <= 0 on the set, and a "minorant" has l <= f there; in a maximisation a "majorant" has l >= f.
    A cut with a `part` is about that part of a sum, and
    bounds it from below unless it is "outside".

    A part of `minimize_sum` whose subproblem is unbounded may give the `ray` behind its outside cut, for `solutions`.
    """

    kind: str
    point: ArrayLike
    value: float
    normal: ArrayLike
    # Old pickles lack these fields, and read the defaults from the class.
    error: float = 0.0
    part: int | None = None
    ray: ArrayLike | None = None


# Pickles then hold the public name, which no later release will move.
Cut.__module__ = "volcut"


class WholeCut(NamedTuple):
    """A checked reply or cut about the whole objective, with the fields of `Cut`."""

    kind: str
    point: Array
    value: float
    normal: Array
    error: float = 0.0


@dataclass(frozen=True)
class Term:
    """A weight on an affine function l, in a certificate.

    With the `source` "objective" or "separator", l is the reply to oracle call `call` (counted from 1) if `index` is 0,
    and otherwise the index-th cut added with it. With "upper" or "equality", l(y) = A[index] @ y - ub[index], and with
    "lower", l(y) = lb[index] - A[index] @ y; rows are counted through all the linear constraints. `weight_tail` is a
    correction below the last digit of `weight`.

    In a sum, a term with a `part` is about that part's reply, or its index-th cut added while `call` was the last
    call. With the source "linear", l(y) = linear @ y. Each part's objective terms weigh as much in all as the linear
    ones, and one reply may stand in several terms.
    """

    source: str
    index: int
    call: int
    weight: float
    weight_tail: float
    part: int | None = None
