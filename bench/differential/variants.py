"""The ways to put one problem to volcut."""

from dataclasses import dataclass

import numpy as np

from .problem import Array, Problem


@dataclass
class Variants:
    is_sum: bool
    sign: float
    """It is -1 to maximise minus the objective."""
    units: Array
    """volcut's variables are the natural ones times these."""
    gap: float
    """The absolute and the relative gap to ask for."""
    cut_short: int
    """Each node stops after this many calls, and then goes on. With 0 it does not stop."""
    is_driven: bool
    """Whether `minimize` or one of its kin keeps the loop, with a history."""

    @classmethod
    def draw(cls, rng: np.random.Generator, problem: Problem) -> "Variants":
        n = problem.linear.size
        return cls(
            is_sum=rng.random() < 0.5,
            sign=rng.choice([1.0, -1.0]),
            units=10.0 ** rng.integers(-4, 8, rng.choice([1, n, n, n])) * np.ones(n)
            if rng.random() < 0.6
            else np.ones(n),
            gap=1e-6 if rng.random() < 0.9 else 1e-3,
            cut_short=int(30 ** rng.random()) if rng.random() < 0.5 else 0,
            is_driven=rng.random() < 0.15 and len(problem.nodes) == 1,
        )

    def words(self) -> list[str]:
        words = ["sum" if self.is_sum else "single", "min" if self.sign > 0 else "max", f"n={self.units.size}"]
        optional = {
            "units": np.any(self.units != 1),
            f"gap={self.gap:g}": self.gap != 1e-6,
            f"cut={self.cut_short}": self.cut_short,
            "driven": self.is_driven,
        }
        return words + [word for word, applies in optional.items() if applies]
