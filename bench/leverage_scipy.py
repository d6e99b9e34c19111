"""Times the default leverage scores beside SciPy's Cholesky from scratch, by CPU time. Arguments: shapes, as 900x30."""

import sys
from collections.abc import Callable
from functools import partial
from itertools import cycle
from time import process_time

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import cholesky, solve_triangular

import volcut

Array = NDArray[np.float64]
SHAPES = ["60x6", "700x70", "300000x2", "150000x9", "80000x32", "12000x120", "6000x280", "900x600", "3000x1200"]


def seconds(*works: Callable[[], object]) -> list[float]:
    """The least time of each, over rounds in which they take turns."""
    least, began, rounds = [np.inf] * len(works), process_time(), 0
    while rounds < 3 or process_time() - began < 0.1 * len(works):
        rounds += 1
        for k, work in enumerate(works):
            start = process_time()
            work()
            least[k] = min(least[k], process_time() - start)
    return least


def from_scratch(rows: Array, weights: Array) -> Array:
    """The obvious code, without its checks and with as few copies as SciPy allows."""
    scaled = np.sqrt(weights)[:, None] * rows
    factor = cholesky((scaled.T @ scaled).T, lower=True, overwrite_a=True, check_finite=False)
    solved = solve_triangular(factor, scaled.T, lower=True, overwrite_b=True, check_finite=False)
    return np.asarray(np.einsum("ij,ij->j", solved, solved))


def swinging(rows: Array, first: Array, second: Array) -> Callable[[], Array]:
    """Each call moves to the other weights, and reads the scores."""
    scores, turns = volcut.LeverageScores(rows, first), cycle([second, first])

    def swing() -> Array:
        scores.reweight(next(turns))
        return scores.scores()

    return swing


def most_followed(rows: Array, weights: Array, moved: Array) -> Array:
    """`weights`, with as many of them `moved` as the scores will follow. Only refactoring makes their sum exact."""
    count, dim = rows.shape
    followed, refactored, drift = 0, count, np.where(np.arange(count) % 3, 1.02, 0.98)
    while refactored - followed > max(1, refactored // 50):
        middle = (followed + refactored) // 2
        scores = swinging(rows, weights, np.r_[moved[:middle], (drift * weights)[middle:]])()
        followed, refactored = (followed, middle) if abs(scores.sum() - dim) < 1e-10 else (middle, refactored)
    return np.concatenate([moved[:followed], weights[followed:]])


def report(count: int, dim: int) -> None:
    rng = np.random.default_rng(count)
    rows, weights = rng.normal(size=(count, dim)), rng.uniform(0.5, 2, count)
    moved, wild = weights * 1.3 ** rng.choice([-1, 1], count), weights * 10 ** rng.uniform(-1.5, 1.5, count)
    # Columns that agree to six digits, where SciPy's scores have lost twelve.
    skewed = rows[:, :1] + 1e-6 * rows
    assert np.allclose(swinging(rows, weights, moved)(), from_scratch(rows, moved), rtol=0.052, atol=0)
    theirs, *ours = seconds(
        partial(from_scratch, rows, weights),
        partial(volcut.LeverageScores, rows, weights),
        partial(volcut.LeverageScores, skewed, weights),
        swinging(rows, weights, np.r_[moved[0], weights[1:]]),
        swinging(rows, weights, wild),
        swinging(rows, weights, moved),
        swinging(rows, weights, most_followed(rows, weights, moved)),
    )
    shares = [time / theirs for time in ours[:-1]] + [ours[-1] / ours[-2]]
    print(f"| {count:,} x {dim:,} | {1e3 * theirs:.3g} |", *(f"{share:.2f} |" for share in shares), flush=True)


if __name__ == "__main__":
    print("| shape | SciPy, ms | construct | ill-conditioned | one weight | all, wildly | all, by 30% | switch |")
    print("|---|" + "--:|" * 7)
    for shape in sys.argv[1:] or SHAPES:
        report(*map(int, shape.split("x")))
