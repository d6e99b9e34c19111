"""A regularised risk."""

from pathlib import Path

import numpy as np
from program import Array
from recourse import Indices

from .problem import Problem, Replies


class Risk(Problem):
    """A support vector machine: weight / 2 * x @ x, plus the mean hinge loss of 2,000 random samples as one part."""

    def __init__(self, _: Path, features: str, weight: str, seed: str) -> None:
        n, random = int(features), np.random.default_rng(int(seed))
        # Each sample is already times its label.
        samples = (random.normal(size=n) * 2 / n**0.5 + random.normal(size=(2000, n))) / np.arange(1, n + 1) ** 0.25
        self._samples, zeros = samples / np.linalg.norm(samples, axis=1)[:, None], np.zeros(n)
        super().__init__(zeros, zeros - np.inf, zeros + np.inf, 1, zeros, quadratic=float(weight), least_size=0.0)

    def reply(self, x: Array, parts: Indices) -> Replies:
        losses = (1 - self._samples @ x).clip(0)
        slope = -(1.0 * (losses > 0)) @ self._samples / losses.size
        return Replies.inside(parts, losses.mean(keepdims=True), slope[None])
