//! Each lemma against scores from an independent QR.

use std::vec;
use std::vec::Vec;

use nalgebra::DMatrix;

use super::quadrature::gauss_legendre;
use super::*;
use crate::leverage::fixture::{Act, Walk, distance};
use crate::linalg::MatMut;

const DIM: usize = 12;
const LEN: usize = 60;

fn view(walk: &Walk) -> MatRef<'_> {
    MatRef::new(&walk.rows, walk.weights.len(), walk.dim, walk.dim)
}

/// Runs `test` on a structure started from `walk`.
fn with<T>(walk: &Walk, constants: LayeredOptions, test: impl FnOnce(&mut Tools<'_>, &mut Layered<'_>) -> T) -> T {
    fn carve<'a>(arena: &mut Arena<'a>, walk: &Walk, constants: &LayeredOptions) -> (Tools<'a>, Layered<'a>) {
        (Tools::carve(arena, walk.dim), Layered::carve(arena, 2 * walk.weights.len(), walk.dim, constants))
    }
    let constants = constants.or_accurate(walk.dim);
    let mut memory = vec![0; Arena::measure(|arena| carve(arena, walk, &constants)).unwrap()];
    let (mut tools, mut layered) = carve(&mut Arena::new(&mut memory), walk, &constants);
    layered.restart(&mut tools, view(walk), &walk.weights).unwrap();
    test(&mut tools, &mut layered)
}

/// Runs `step` on a layer whose scores are exact for `walk` but whose projection is for weights up to e^`lag` off,
/// and returns the scores.
fn on_stale_layer(
    walk: &Walk,
    lag: f64,
    constants: LayeredOptions,
    step: impl FnOnce(&mut Context<'_, '_, '_>, &mut Layer<'_>, &mut Batched<'_>, &mut Fine<'_>),
) -> Vec<f64> {
    let mut stale = walk.clone();
    stale.weights.iter_mut().enumerate().for_each(|(i, weight)| *weight *= (lag * (i as f64 * 2.4).sin()).exp());
    with(&stale, LayeredOptions { inner_tolerance: 0.5, ..constants }, |tools, layered| {
        let (len, Layered { layers: [layer, ..], batched, fine, scratch, .. }) = (walk.weights.len(), layered);
        layer.weights[..len].copy_from_slice(&walk.weights);
        layer.scores[..len].copy_from_slice(&walk.exact());
        step(&mut Context { tools, scratch, rows: view(walk) }, layer, batched, fine);
        layer.scores[..len].to_vec()
    })
}

fn moved(walk: &Walk, size: f64) -> Walk {
    let mut moved = walk.clone();
    moved.reweight(size);
    moved
}

#[test]
fn the_preconditioned_solve_meets_its_bound_with_every_number_of_terms() {
    let mut walk = Walk::new(DIM, LEN, 1);
    let side = walk.normals(DIM);
    let a = DMatrix::from_fn(LEN, DIM, |i, j| walk.weights[i].sqrt() * walk.rows[i * DIM + j]);
    let exact = (a.transpose() * &a).lu().solve(&DMatrix::from_row_slice(DIM, 1, &side)).unwrap();
    on_stale_layer(&walk, 0.4, LayeredOptions::default(), |cx, layer, _, _| {
        let system = layer.maintained.system(cx.rows, &walk.weights);
        let mut error = |terms| {
            let mut solved = DMatrix::zeros(DIM, 1);
            let (to, from) = (MatMut::new(solved.as_mut_slice(), 1, DIM, DIM), MatRef::new(&side, 1, DIM, DIM));
            cx.scratch.series.solve(&mut cx.tools.kernels, to, from, system, terms);
            (&a * (solved - &exact)).norm() / (&a * &exact).norm()
        };
        assert!(error(1) > 0.01 && system.rate() < 0.4_f64.tanh());
        (1..20).for_each(|terms| assert!(error(terms) <= system.rate().powi(terms as i32)));
        assert!(error(system.terms(1e-13)) < 1e-13);
    });
}

#[test]
fn a_monotone_update_is_as_accurate_as_its_solve() {
    let walk = Walk::new(DIM, LEN, 2);
    for (factor, tolerance) in [(3.0, 1e-3), (3.0, 1e-12), (0.3, 1e-3), (0.3, 1e-12), (0.0, 1e-12)] {
        let mut after = walk.clone();
        after.weights.iter_mut().step_by(3).for_each(|weight| *weight *= factor);
        let scores = on_stale_layer(&walk, 0.3, LayeredOptions::default(), |cx, layer, _, _| {
            layer.monotone_move(cx, &after.weights, tolerance).unwrap();
        });
        assert!(distance(&scores, &after.exact()) < tolerance, "{factor} {tolerance}");
    }
}

#[test]
fn the_batched_update_is_exact_for_weights_within_eta_of_the_last() {
    let mut walk = Walk::new(DIM, LEN, 3);
    let mut history = Vec::new();
    for k in 0..12 {
        // Row 0 comes, row 1 goes, row 2 does both, and row 3 jumps beyond the median split and back.
        let mut weights = walk.weights.clone();
        let factors = [f64::from(k > 3), f64::from(k < 7), f64::from(k > 1 && k < 9), if k == 5 { 9.0 } else { 1.0 }];
        weights.iter_mut().zip(factors).for_each(|(weight, factor)| *weight *= factor);
        history.extend(weights);
        walk.reweight(0.2);
    }
    let history = MatRef::new(&history, 12, LEN, LEN);
    for phase_length in [1, 4, 100] {
        let constants = LayeredOptions { phase_length, solve_tolerance: 1e-13, ..LayeredOptions::default() };
        walk.weights = history.row(0).to_vec();
        let mut reached = walk.clone();
        let scores = on_stale_layer(&walk, 0.2, constants, |cx, layer, batched, _| {
            batched.run(cx, layer, history).unwrap();
            reached.weights = layer.weights[..LEN].to_vec();
        });
        assert!(distance(&scores, &reached.exact()) < 1e-12);
        let ratio = constants.or_accurate(DIM).sparsify_tolerance.exp();
        assert!(reached.weights.iter().zip(history.row(11)).all(|(v, w)| *v <= w * ratio && *w <= v * ratio));
        assert!(distance(&reached.weights, history.row(11)) > 0.01, "small changes are left out");
    }
}

#[test]
fn the_coarse_error_is_the_step_times_the_lag_plus_the_step() {
    let walk = Walk::new(DIM, LEN, 4);
    let error = |lag, size| {
        let after = moved(&walk, size);
        let step = |cx: &mut Context<'_, '_, '_>, layer: &mut Layer<'_>, _: &mut Batched<'_>, _: &mut Fine<'_>| {
            layer.coarse_move(cx, &after.weights).unwrap();
        };
        distance(&on_stale_layer(&walk, lag, LayeredOptions::default(), step), &after.exact())
    };
    let near = |ratio: f64, expected: f64| assert!((ratio / expected - 1.0).abs() < 0.05, "{ratio} {expected}");
    near(error(0.0, 0.02) / error(0.0, 0.01), 4.0);
    near(error(0.1, 2e-4) / error(0.1, 1e-4), 2.0);
    near(error(0.04, 1e-4) / error(0.02, 1e-4), 2.0);
    assert!(error(0.1, 0.01) < 0.1 * 0.01);
}

#[test]
fn gauss_legendre_rules_are_exact_below_twice_their_size() {
    for points in 1..=8 {
        let rule = gauss_legendre(points);
        let error = |degree: u32| {
            let sum: f64 = rule.iter().map(|node| node.weight * node.at.powi(degree as i32)).sum();
            (sum - 1.0 / f64::from(degree + 1)).abs()
        };
        assert!((0..2 * points).all(|degree| error(degree) < 1e-14) && error(2 * points) > 1e-11);
    }
}

fn fine_scores(walk: &Walk, after: &Walk, lag: f64, constants: LayeredOptions) -> Vec<f64> {
    let constants = LayeredOptions { solve_tolerance: 1e-9, ..constants };
    on_stale_layer(walk, lag, constants, |cx, layer, _, fine| fine.run(cx, layer, &after.weights).unwrap())
}

#[test]
fn the_fine_formula_converges_geometrically_in_the_points() {
    let walk = Walk::new(DIM, LEN, 5);
    let after = moved(&walk, 0.8);
    // A projection that never lags leaves nothing to sketch, so the quadrature's error is all there is.
    let errors = [1, 2, 3, 4].map(|quadrature_points| {
        with(
            &walk,
            LayeredOptions { quadrature_points, outer_tolerance: 1e-300, ..Default::default() },
            |tools, layered| {
                let Layered { layers: [.., outer], fine, scratch, .. } = layered;
                fine.run(&mut Context { tools, scratch, rows: view(&walk) }, outer, &after.weights).unwrap();
                distance(&outer.scores[..LEN], &after.exact())
            },
        )
    });
    assert!(errors.windows(2).all(|pair| pair[1] < pair[0] / 100.0) && errors[3] < 1e-10, "{errors:?}");
}

#[test]
fn the_sketch_is_unbiased() {
    // So much lag that the gamma term, which is of second order in it, stands well above the noise of the mean.
    let walk = Walk::new(3, 8, 6);
    let (after, runs) = (moved(&walk, 0.1), 400);
    let constants = |seed| LayeredOptions { seed, sketch_rows: 256, ..LayeredOptions::default() };
    let samples: Vec<_> = (0..runs).map(|seed| fine_scores(&walk, &after, 0.4, constants(seed))).collect();
    let mean: Vec<f64> = (0..8).map(|i| samples.iter().map(|scores| scores[i]).sum::<f64>() / runs as f64).collect();
    let variance = samples.iter().map(|scores| distance(scores, &mean).powi(2)).sum::<f64>() / runs as f64;
    let (bias, noise) = (distance(&mean, &after.exact()), (variance / runs as f64).sqrt());
    let coarse =
        on_stale_layer(&walk, 0.4, constants(0), |cx, layer, _, _| layer.coarse_move(cx, &after.weights).unwrap());
    assert!(bias < 3.0 * noise, "{bias} {noise}");
    assert!(distance(&coarse, &after.exact()) > 20.0 * noise);
}

#[test]
fn the_variance_falls_as_one_over_the_sketch_rows() {
    let walk = Walk::new(DIM, LEN, 7);
    let after = moved(&walk, 0.1);
    let exact = after.exact();
    let scaled = [2, 8, 32].map(|sketch_rows| {
        let scores = |seed| fine_scores(&walk, &after, 0.2, LayeredOptions { seed, sketch_rows, ..Default::default() });
        f64::from(sketch_rows) * (0..60).map(|seed| distance(&scores(seed), &exact).powi(2)).sum::<f64>()
    });
    assert!(scaled.iter().all(|value| (value / scaled[1] - 1.0).abs() < 0.25), "{scaled:?}");
}

#[test]
fn the_layers_follow_updates_as_large_as_the_solvers_without_restarting() {
    for dim in [1, 2, 5, 30] {
        let mut walk = Walk::new(dim, 3 * dim + 2, 8);
        let (constants, max_rows) = (LayeredOptions::default().or_fast(dim), 2 * walk.weights.len());
        with(&walk.clone(), constants, |tools, layered| {
            let (mut scores, mut restarts, mut total_error) = (walk.exact(), 0, 0.0);
            for _ in 0..300 {
                let before = walk.clone();
                if let Act::Delete(row) = walk.act(1.5, &scores, max_rows) {
                    let mut weights = before.weights.clone();
                    weights[row] = 0.0;
                    layered.update(tools, view(&before), &weights).unwrap();
                    layered.swap_remove(row);
                } else {
                    layered.update(tools, view(&walk), &walk.weights).unwrap();
                }
                restarts += usize::from(layered.clock == 0);
                scores.resize(walk.weights.len(), 0.0);
                layered.write(&mut scores);
                total_error += distance(&scores, &walk.exact());
            }
            assert!(restarts < 30 && total_error / 300.0 < 0.1, "{dim}: {restarts} {total_error}");
        });
    }
}
