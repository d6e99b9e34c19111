"""The ways to put one problem to volcut."""

from dataclasses import dataclass

import numpy as np

from .problem import Array, Node, Problem

DEFAULT_GAP = 1e-6


@dataclass
class Variants:
    is_sum: bool
    sign: float
    """It is -1 to maximise minus the objective."""
    units: Array
    """volcut's variables are the natural ones times these."""
    wide: Array
    """Where it is finite, this stands in for an infinite bound, in volcut's units. It leaves the optimum as it is."""
    gap: float
    """The absolute and the relative gap to ask for."""
    cut_short: int
    """Each node stops after this many calls, and then goes on. With 0 it does not stop."""
    is_driven: bool
    """Whether `minimize` or one of its kin keeps the loop, with a history."""
    batch: int | None
    """How many of a sum's parts are asked at a time."""

    @classmethod
    def draw(cls, rng: np.random.Generator, problem: Problem, is_open: bool) -> "Variants":
        n, truths = problem.linear.size, [node.truth for node in problem.nodes]
        # The variables have their natural units, one other unit, or one each.
        powers = np.zeros(n), np.full(n, rng.integers(-4, 8)), rng.integers(-4, 8, n)
        units: Array = np.float_power(10, powers[rng.choice(3, p=[0.4, 0.2, 0.4])])
        wide = np.full(n, np.inf)
        if is_open and rng.random() < 0.25 and all(truth.optimum > -np.inf for truth in truths):
            # Users write 1e6. Beyond 1e8 natural units, the rounding of decimal data could cost the whole gap.
            chosen = np.maximum(np.minimum(1e6, 1e8 * units), 10 * max(truth.reach + 10 for truth in truths) * units)
            wide = np.where(rng.random(n) < rng.choice([0.5, 1]), chosen, np.inf)
        return cls(
            is_sum=rng.random() < 0.5 and problem.parts > 0,
            sign=rng.choice([1.0, -1.0]),
            units=units,
            wide=wide,
            gap=DEFAULT_GAP if rng.random() < 0.9 else 1e-3,
            cut_short=int(30 ** rng.random()) if rng.random() < 0.5 else 0,
            is_driven=rng.random() < 0.15 and len(problem.nodes) == 1,
            batch=int(max(problem.parts, 1) ** rng.random()) if rng.random() < 0.5 else None,
        )

    def box(self, node: Node) -> tuple[Array, Array]:
        """The node's box, as volcut gets it."""
        lower, upper = node.lower * self.units, node.upper * self.units
        return np.where(np.isinf(lower), -self.wide, lower), np.where(np.isinf(upper), self.wide, upper)

    def words(self) -> list[str]:
        words = ["sum" if self.is_sum else "single", "min" if self.sign > 0 else "max", f"n={self.units.size}"]
        optional = {
            "units": np.any(self.units != 1),
            "wide": np.isfinite(self.wide).any(),
            f"gap={self.gap:g}": self.gap != DEFAULT_GAP,
            f"cut={self.cut_short}": self.cut_short,
            f"batch={self.batch}": self.is_sum and self.batch,
            "driven": self.is_driven,
        }
        return words + [word for word, applies in optional.items() if applies]
