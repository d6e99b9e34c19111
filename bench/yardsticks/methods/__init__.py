"""The methods, by name."""

from collections.abc import Callable
from functools import partial

from ..meter import Meter, Proof
from . import ours, trees
from .bmrm import bmrm
from .by_batch import by_batch
from .kelley import kelley, trust_region
from .level import level

Method = Callable[[Meter], Proof]

FOR_SUMS: dict[str, Method] = {
    "volcut": ours.with_parts,
    "volcut-batches": partial(ours.with_parts, batch="auto"),
    "volcut-one-cut": ours.with_one_cut,
    "multi-cut": kelley,
    "l-shaped": partial(kelley, one_cut=True),
    "trust-region": trust_region,
    "level": partial(level, is_interior=False),
    "interior-level": partial(level, is_interior=True),
    "by-batch-2%": partial(by_batch, share=0.02),
    "by-batch-10%": partial(by_batch, share=0.1),
}
FOR_TREES: dict[str, Method] = {
    "volcut": trees.example,
    "plain": trees.plain,
    "textbook": partial(trees.textbook, is_lazy=False),
    "lazy": partial(trees.textbook, is_lazy=True),
}
FOR_SEPARATION: dict[str, Method] = {"volcut": ours.with_separation, "kelley": partial(kelley, needs_start=False)}
FOR_RISKS: dict[str, Method] = {"volcut": ours.with_regulariser, "bmrm": bmrm}
