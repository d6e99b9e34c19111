"""Sums whose optimum HiGHS finds from their extensive form. Workers import this module."""

import os
import signal
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.optimize import linprog


@dataclass
class Pieces:
    """The largest of some affine functions. Its solution is the indicator of the one that is largest."""

    slopes: np.ndarray
    offsets: np.ndarray

    def __call__(self, x):
        return self.piece(x, np.argmax(self.offsets + self.slopes @ x))

    def piece(self, x, index):
        return self.offsets[index] + self.slopes[index] @ x, self.slopes[index], 0, np.eye(self.offsets.size)[index]


@dataclass
class Fatal:
    """A part that kills the first worker to find the file `fuse`."""

    part: Pieces
    fuse: Path
    parent: int

    def __call__(self, x):
        assert os.getpid() != self.parent
        with suppress(FileNotFoundError):
            self.fuse.unlink()
            os.kill(os.getpid(), signal.SIGKILL)
        return self.part(x)


@dataclass
class Counting:
    """A part whose solution is its process, and how often this copy of it has been called."""

    part: Pieces
    calls: int = 0

    def __call__(self, x):
        self.calls += 1
        return *self.part(x)[:3], [os.getpid(), self.calls]


def busy(part, mark, seconds, x):
    """The folder `mark` exists while the part runs."""
    mark.mkdir()
    time.sleep(seconds)
    mark.rmdir()
    return part(x)


def stalling(part, mark, k, x):
    """The first call takes over a second, and for k = 0 then kills its worker."""
    with suppress(FileExistsError):
        mark.mkdir()
        time.sleep(1.2 + k / 2)
        if k == 0:
            os._exit(1)
    return part(x)


class Sum:
    """linear @ x plus `count` parts, on the cube of radius 4. Half of each part's slopes are 0."""

    def __init__(self, count=8, n=5, pieces=30, seed=0):
        rng = np.random.default_rng(seed)
        self.linear, self.bounds = rng.normal(size=n), [(-4, 4)] * n
        slopes = rng.normal(size=(count, pieces, n)) * rng.integers(2, size=(count, pieces, n))
        self.parts = [Pieces(rows, rng.normal(size=pieces)) for rows in slopes]
        self.problem = {"linear": self.linear, "bounds": self.bounds}

    def optimum(self, *caps):
        """With x[j] <= cap for each (j, cap)."""
        count, bounds = len(self.parts), list(self.bounds)
        for j, cap in caps:
            bounds[j] = -4, cap
        owners = np.repeat(np.eye(count), self.parts[0].offsets.size, axis=0)
        rows = np.hstack([np.vstack([part.slopes for part in self.parts]), -owners])
        sides = -np.concatenate([part.offsets for part in self.parts])
        return linprog([*self.linear, *[1] * count], rows, sides, bounds=bounds + [(None, None)] * count).fun

    def replies(self, x):
        values, normals, *_ = zip(*(part(x) for part in self.parts), strict=True)
        return np.array(values), np.array(normals)

    def value(self, x):
        return self.linear @ x + self.replies(x)[0].sum()

    def dual_value(self, solutions):
        """The bound that a mixture of each part's pieces proves."""
        pairs = list(zip(solutions, self.parts, strict=True))
        assert all(np.all(mix >= 0) and abs(mix.sum() - 1) < 1e-12 for mix, _ in pairs)
        slope = self.linear + sum(mix @ part.slopes for mix, part in pairs)
        return sum(mix @ part.offsets for mix, part in pairs) - 4 * np.abs(slope).sum()

    def check(self, result, *caps):
        optimum = self.optimum(*caps)
        assert result.success, result.message
        assert result.lower_bound - 1e-9 <= optimum <= result.fun + 1e-9 and result.gap <= 1e-6 * max(1, abs(optimum))
        assert abs(result.fun - self.value(result.x)) <= 1e-10
