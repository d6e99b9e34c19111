//! Seeded draws of numbers with few binary digits, so that sums and products of them are exact.

use std::ops::RangeInclusive;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

pub struct Dice(Xoshiro256PlusPlus);

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    pub fn chance(&mut self, probability: f64) -> bool {
        self.0.random_bool(probability)
    }

    pub fn count(&mut self, range: RangeInclusive<usize>) -> usize {
        self.0.random_range(range)
    }

    pub fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.0.random_range(0..items.len())]
    }

    pub fn integer(&mut self, range: RangeInclusive<i32>) -> f64 {
        self.0.random_range(range).into()
    }

    pub fn power_of_two(&mut self, exponents: RangeInclusive<i32>) -> f64 {
        2.0_f64.powi(self.0.random_range(exponents))
    }

    /// A multiple of `2^-bits` in [-1, 1].
    pub fn fraction(&mut self, bits: u32) -> f64 {
        let one = 1_i64 << bits;
        self.0.random_range(-one..=one) as f64 / one as f64
    }

    /// Small integers, not all zero, and sometimes sparse.
    pub fn row(&mut self, n: usize) -> Vec<f64> {
        let density = self.pick(&[1.0, 1.0, 0.4]);
        let mut row: Vec<_> = (0..n).map(|_| if self.chance(density) { self.integer(-8..=8) } else { 0.0 }).collect();
        if row.iter().all(|&entry| entry == 0.0) {
            row[self.count(0..=n - 1)] = self.pick(&[-1.0, 1.0]);
        }
        row
    }

    pub fn rows(&mut self, count: usize, n: usize) -> Vec<Vec<f64>> {
        (0..count).map(|_| self.row(n)).collect()
    }

    /// The rows of an orthogonal matrix.
    pub fn rotation(&mut self, n: usize) -> Vec<Vec<f64>> {
        let q = nalgebra::DMatrix::from_fn(n, n, |_, _| self.0.sample::<f64, _>(rand_distr::StandardNormal)).qr().q();
        q.row_iter().map(|row| row.iter().copied().collect()).collect()
    }
}
