import numpy as np
import pytest

from volcut import Error, LeverageScores


@pytest.mark.parametrize("mode, tolerance", [("exact", 1e-9), ("lazy", 0.052), ("layered", 0.052)])
def test_scores_follow_a_qr_factorisation(mode, tolerance):
    rng = np.random.default_rng(0)
    rows, weights = rng.normal(size=(20, 4)), rng.uniform(1, 2, size=20)
    leverage = LeverageScores(np.asfortranarray(rows), weights, mode=mode)
    for step in range(10):
        rows[step], weights[step], weights[-1] = rng.normal(size=4), 1.5, 1 + step
        leverage.insert(rows[step], 1.5)
        leverage.delete(step)
        leverage.set_weight(-1, 1 + step)
        assert np.array_equal(leverage.weights(), weights)
        weights *= rng.uniform(0.98, 1.02, size=20)
        leverage.reweight(weights)
        basis = np.linalg.qr(np.sqrt(weights)[:, None] * rows)[0]
        assert leverage.scores() == pytest.approx((basis**2).sum(axis=1), rel=tolerance)
        vector = rng.normal(size=20)
        assert leverage.project(vector) == pytest.approx(basis @ (basis.T @ vector))


@pytest.mark.parametrize(
    "call, cause, index",
    [
        (lambda scores: scores.delete(1), "rank_deficient", 1),
        (lambda scores: scores.delete(2), "index_out_of_range", 2),
        (lambda scores: scores.insert([1, np.nan]), "invalid_row", 2),
        (lambda scores: scores.insert([1]), "length_mismatch", None),
        (lambda scores: scores.reweight([1, -1]), "invalid_weight", 1),
        (lambda scores: scores.project([1]), "length_mismatch", None),
    ],
)
def test_a_refused_call_changes_nothing(call, cause, index):
    leverage = LeverageScores(np.eye(2))
    with pytest.raises(Error) as caught:
        call(leverage)
    assert (caught.value.cause, caught.value.index) == (cause, index)
    assert len(leverage) == 2 and leverage.scores() == pytest.approx([1, 1])
