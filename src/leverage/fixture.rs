//! Random changing matrices, and their exact scores from another library's QR. Shared by the tests and the benchmark.

use std::vec::Vec;

use nalgebra::DMatrix;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;

/// One update.
pub enum Act {
    /// Of the last row.
    Insert,
    /// The last row has taken this one's place.
    Delete(usize),
    Reweight,
}

#[derive(Clone)]
pub struct Walk {
    pub dim: usize,
    /// One row after another.
    pub rows: Vec<f64>,
    pub weights: Vec<f64>,
    /// The way each weight tends to move. A pure random walk would let the errors of a biased formula cancel.
    trend: Vec<f64>,
    random: Xoshiro256PlusPlus,
}

impl Walk {
    /// Gaussian rows of varied lengths, so that the scores are varied too.
    pub fn new(dim: usize, len: usize, seed: u64) -> Self {
        let random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut walk = Self { dim, rows: Vec::new(), weights: Vec::new(), trend: Vec::new(), random };
        for _ in 0..len {
            let weight = walk.random.random_range(-1.5..1.5_f64).exp();
            walk.push(weight);
        }
        walk
    }

    pub fn normals(&mut self, len: usize) -> Vec<f64> {
        (0..len).map(|_| self.random.sample(StandardNormal)).collect()
    }

    pub fn last_row(&self) -> &[f64] {
        &self.rows[self.rows.len() - self.dim..]
    }

    pub fn push(&mut self, weight: f64) {
        let row = self.normals(self.dim);
        self.rows.extend(row);
        self.weights.push(weight);
        self.trend.push(self.random.sample(StandardNormal));
    }

    pub fn swap_remove(&mut self, row: usize) {
        let last = self.rows.len() - self.dim;
        self.rows.copy_within(last.., row * self.dim);
        self.rows.truncate(last);
        self.weights.swap_remove(row);
        self.trend.swap_remove(row);
    }

    /// Changes the log weights by a vector of length `size`: half trend and half noise.
    pub fn reweight(&mut self, size: f64) {
        let noise = self.normals(self.weights.len());
        let change: Vec<f64> = noise.iter().zip(&self.trend).map(|(noise, trend)| noise + trend).collect();
        let scale = size / change.iter().map(|x| x * x).sum::<f64>().sqrt();
        self.weights.iter_mut().zip(&change).for_each(|(weight, change)| *weight *= (scale * change).exp());
        // A trend lasts while its weight moves by a factor of about e.
        let turn = scale.min(1.0);
        let keep = (1.0 - turn).sqrt();
        let fresh = self.normals(self.weights.len());
        self.trend.iter_mut().zip(fresh).for_each(|(trend, fresh)| *trend = keep * *trend + turn.sqrt() * fresh);
    }

    /// Makes a random update of about `size`. Half are changes of weight. The others insert a row of about that
    /// leverage, up to 1/2, or delete a row whose estimate in `scores` is below `size`. With `size` at 0.01 the
    /// updates are within the paper's assumptions. The number of rows stays below `max_rows`.
    pub fn act(&mut self, size: f64, scores: &[f64], max_rows: usize) -> Act {
        let (len, kind) = (self.weights.len(), self.random.random_range(0..4));
        let weakest = (0..len).min_by(|&a, &b| scores[a].total_cmp(&scores[b])).unwrap();
        if kind == 0 && len < max_rows {
            // A Gaussian row's tau is about the mean of the others'.
            let tau = scores.iter().zip(&self.weights).map(|(score, weight)| score / weight).sum::<f64>() / len as f64;
            self.push(0.4 * size.min(1.0) / tau);
            Act::Insert
        } else if kind == 1 && len > 2 * self.dim && scores[weakest] < 0.9 * size.min(0.5) {
            self.swap_remove(weakest);
            Act::Delete(weakest)
        } else {
            self.reweight(size);
            Act::Reweight
        }
    }

    /// An orthonormal basis of the columns of sqrt(W) A. Householder's method wants the heavy rows first.
    pub fn basis(&self) -> DMatrix<f64> {
        let mut order: Vec<usize> = (0..self.weights.len()).collect();
        order.sort_by(|&a, &b| self.weights[b].total_cmp(&self.weights[a]));
        let entry = |i: usize, j: usize| self.weights[order[i]].sqrt() * self.rows[order[i] * self.dim + j];
        let sorted = DMatrix::from_fn(order.len(), self.dim, entry).qr().q();
        let mut basis = sorted.clone();
        order.iter().enumerate().for_each(|(i, &row)| basis.set_row(row, &sorted.row(i)));
        basis
    }

    pub fn exact(&self) -> Vec<f64> {
        self.basis().row_iter().map(|row| row.norm_squared()).collect()
    }
}

/// The ℓ₂ distance.
pub fn distance(a: &[f64], b: &[f64]) -> f64 {
    assert_eq!(a.len(), b.len());
    a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum::<f64>().sqrt()
}
