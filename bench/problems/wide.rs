//! Random problems in which few of many variables end off their bounds. Their optima are not known.

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{Case, Setup, add_scaled, dot};

/// |c + A x|_1 + cost * sum(x) on [0, 10]^n, where `columns` are those of A.
fn penalised_fit(columns: Vec<f64>, c: Vec<f64>, cost: f64) -> Case {
    let n = columns.len() / c.len();
    Case::function(Setup::cube(0.0, 10.0, vec![0.0; n]), f64::NAN, move |x, slope| {
        let mut residual = c.clone();
        let used = columns.chunks(c.len()).zip(x).filter(|(_, x)| **x != 0.0);
        used.for_each(|(column, &x)| add_scaled(&mut residual, x, column));
        let signs: Vec<_> = residual.iter().map(|entry| entry.signum()).collect();
        slope.iter_mut().zip(columns.chunks(c.len())).for_each(|(slope, column)| *slope = cost + dot(column, &signs));
        dot(&residual, &signs) + cost * x.iter().sum::<f64>()
    })
}

fn gaussian(rng: &mut Xoshiro256PlusPlus, len: usize) -> Vec<f64> {
    (0..len).map(|_| rng.sample(StandardNormal)).collect()
}

/// A fit to 100 noisy observations of the sum of 8 columns.
pub fn sparse_fit(n: usize, seed: u64) -> Case {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let (columns, mut c) = (gaussian(&mut rng, 100 * n), vec![0.0; 100]);
    add_scaled(&mut c, 0.1, &gaussian(&mut rng, 100));
    columns.chunks(100).take(8).for_each(|column| add_scaled(&mut c, -1.0, column));
    penalised_fit(columns, c, 25.0)
}

/// The dual of a linear program with n rows and 30 columns, each from -1 to 1.
pub fn linear_dual(n: usize, seed: u64) -> Case {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    penalised_fit(gaussian(&mut rng, 30 * n), gaussian(&mut rng, 30), 1.0)
}
