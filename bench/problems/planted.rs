//! Seeded random problems built around a chosen solution.

use nalgebra::DMatrix;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;
use volcut::Reply;

use super::{Case, Oracle, Setup, add_scaled, dot, largest};

/// The largest of 5n affine pieces with Gaussian slopes. At a random point of [-1, 1]^n, n + 1 of them are 0 and have 0
/// inside the hull of their slopes, and the others are lower by up to 1.
///
/// The columns are scaled by factors from `1 / skew` to `skew`, and the box shrinks to match.
pub fn max_affine(n: usize, skew: f64, seed: u64) -> Case {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut slopes: Vec<f64> = (0..5 * n * n).map(|_| rng.sample(StandardNormal)).collect();
    let solution: Vec<f64> = (0..n).map(|_| rng.random_range(-1.0..1.0)).collect();
    let drops: Vec<f64> = (0..5 * n).map(|piece| if piece <= n { 0.0 } else { rng.random() }).collect();

    let weights: Vec<f64> = (0..=n).map(|_| rng.random_range(0.1..1.0)).collect();
    let (total, mut mean) = (weights.iter().sum::<f64>(), vec![0.0; n]);
    slopes.chunks(n).zip(&weights).for_each(|(row, weight)| add_scaled(&mut mean, weight / total, row));
    slopes.chunks_mut(n).take(n + 1).for_each(|row| add_scaled(row, -1.0, &mean));

    let scales: Vec<f64> = (0..n).map(|_| skew.powf(rng.random_range(-1.0..1.0))).collect();
    let bounds = |bound: f64| scales.iter().map(|scale| bound / scale).collect();
    let setup = Setup { lower: bounds(-10.0), upper: bounds(10.0), start: vec![0.0; n], ..Setup::default() };
    let mut offset = vec![0.0; n];
    Case::function(setup, 0.0, move |x, slope| {
        (0..n).for_each(|j| offset[j] = scales[j] * x[j] - solution[j]);
        let (piece, value) = largest(slopes.chunks(n).zip(&drops).map(|(row, drop)| dot(row, &offset) - drop));
        (0..n).for_each(|j| slope[j] = scales[j] * slopes[piece * n + j]);
        value
    })
}

/// Separates from a randomly rotated cube at a random point of [-1/2, 1/2]^n, by its most violated face. A negative
/// half-width makes the cube empty.
pub fn rotated_cube(n: usize, half_width: f64, seed: u64) -> Oracle {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let rotation = DMatrix::<f64>::from_fn(n, n, |_, _| rng.sample(StandardNormal)).qr().q();
    let centre: Vec<f64> = (0..n).map(|_| rng.random_range(-0.5..0.5)).collect();
    Box::new(move |x, normal| {
        let offset: Vec<f64> = x.iter().zip(&centre).map(|(x, centre)| x - centre).collect();
        let (face, distance) = largest(rotation.as_slice().chunks(n).map(|axis| dot(axis, &offset).abs()));
        if distance <= half_width {
            return Reply::Inside(0.0);
        }
        let axis = &rotation.as_slice()[face * n..][..n];
        add_scaled(normal, dot(axis, &offset).signum(), axis);
        Reply::Outside(distance - half_width)
    })
}

/// A least-absolute-deviations fit of `n` coefficients to 5n noisy observations. Its optimum is not known.
pub fn least_deviations(n: usize, seed: u64) -> Case {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut gaussians = |len: usize| -> Vec<f64> { (0..len).map(|_| rng.sample(StandardNormal)).collect() };
    let (rows, truth, noise) = (gaussians(5 * n * n), gaussians(n), gaussians(5 * n));
    let observed: Vec<f64> = rows.chunks(n).zip(noise).map(|(row, noise)| dot(row, &truth) + noise).collect();
    Case::function(Setup::cube(-10.0, 10.0, vec![0.0; n]), f64::NAN, move |x, slope| {
        let residuals = rows.chunks(n).zip(&observed).map(|(row, observed)| (row, dot(row, x) - observed));
        residuals.inspect(|(row, residual)| add_scaled(slope, residual.signum(), row)).map(|(_, r)| r.abs()).sum()
    })
}
