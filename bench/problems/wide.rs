//! Random problems in which few of many variables end off their bounds. Their optima are not known.

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;
use volcut::Normal;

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

/// The dual of a packing program with n rows: `limits.u` plus a part max(0, 1 - column.u) for each of its sparse columns.
pub struct Packing {
    pub limits: Vec<f64>,
    /// The rows of each column, and minus its entries.
    pub columns: Vec<(Vec<usize>, Vec<f64>)>,
}

impl Packing {
    /// It has 100 columns of 50 entries.
    pub fn new(n: usize, seed: u64) -> Self {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let limits = (0..n).map(|_| rng.random_range(0.5..1.5)).collect();
        let mut column = || (0..50).map(|_| (rng.random_range(0..n), -rng.random::<f64>())).unzip();
        Self { limits, columns: (0..100).map(|_| column()).collect() }
    }

    /// A part's value and slope.
    pub fn part(&self, part: usize, u: &[f64]) -> (f64, Normal<'_>) {
        let (rows, entries) = &self.columns[part];
        let margin = 1.0 + rows.iter().zip(entries).map(|(&row, entry)| entry * u[row]).sum::<f64>();
        let len = if margin > 0.0 { rows.len() } else { 0 };
        (margin.max(0.0), Normal::Sparse { indices: &rows[..len], values: &entries[..len] })
    }
}
