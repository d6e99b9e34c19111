"""The default leverage scores beside SciPy's Cholesky from scratch. A shape is written as 900x30."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import cycle

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import cholesky, solve_triangular

import volcut

from .native import job
from .timing import Case, seconds

Array = NDArray[np.float64]
SHAPES = ["60x6", "700x70", "300000x2", "150000x9", "80000x32", "12000x120", "6000x280", "900x600", "3000x1200"]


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


def cases(count: int) -> Iterator[Case]:
    rng, dim = np.random.default_rng(count), 20
    rows, weights, out = rng.normal(size=(count, dim)), rng.uniform(0.5, 2, count), np.ones(count)
    both = np.stack([weights, weights * 1.3 ** rng.choice([-1, 1], count)])
    construct = partial(volcut.LeverageScores, rows, weights, max_rows=count + 1)
    scores, (scipy,) = construct(), seconds(partial(from_scratch, rows, weights))

    def edit_row() -> Array:
        scores.insert(rows[0], 1)
        scores.set_weight(count, 2)
        scores.delete(count)
        return scores.scores()

    def project() -> Array:
        scaled = np.sqrt(weights)[:, None] * rows
        return np.asarray(scaled @ np.linalg.solve(scaled.T @ scaled, out @ scaled))

    yield Case("construct", job("construct_scores", count, dim, rows, weights), construct, "SciPy", scipy)
    yield Case("move all weights", job("reweight", both, out), swinging(rows, both[0], both[1]), "SciPy", scipy)
    yield Case("insert, weigh and delete a row", job("edit_row", rows[0], out), edit_row, "SciPy", scipy)
    yield Case("`project`", job("project", out), partial(scores.project, out), "NumPy", seconds(project)[0])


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


def main(shapes: list[str]) -> None:
    print("| shape | SciPy, ms | construct | ill-conditioned | one weight | all, wildly | all, by 30% | switch |")
    print("|---|" + "--:|" * 7)
    for shape in shapes or SHAPES:
        report(*map(int, shape.split("x")))
