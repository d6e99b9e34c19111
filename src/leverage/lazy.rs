//! Scores from one lazily maintained inverse and the diagonal of Q = A (A'VA)^-1 A'.

use super::sweep::{Sweep, Weighted};
use crate::arena::{Arena, copy_start};
use crate::linalg::{MatRef, NotDefinite, Symmetric};
use crate::projection::{Projection, Tools, stale};

pub struct Lazy<'a> {
    projection: Projection<'a>,
    /// The diagonal of Q: the paper's tau.
    tau: &'a mut [f64],
    len: usize,
}

impl<'a> Lazy<'a> {
    pub fn carve(arena: &mut Arena<'a>, max_rows: usize, max_dim: usize) -> Self {
        Self { projection: Projection::carve(arena, max_rows, max_dim), tau: arena.take(max_rows), len: 0 }
    }

    pub fn inverse(&self) -> &Symmetric<'a> {
        self.projection.inverse()
    }

    pub fn held_weights(&self) -> &[f64] {
        self.projection.weights()
    }

    pub fn restart_orthonormal(&mut self, tools: &mut Tools<'_>, rows: MatRef<'_>, weights: &[f64]) {
        self.projection.restart_orthonormal(rows.cols(), weights);
        self.len = rows.rows();
        for (i, tau) in self.tau[..self.len].iter_mut().enumerate() {
            *tau = tools.kernels.dot(rows.row(i), rows.row(i));
        }
    }

    /// As `restart_orthonormal`, given the squared length of each row.
    pub fn restart_measured(&mut self, dim: usize, squares: &[f64], weights: &[f64]) {
        self.projection.restart_orthonormal(dim, weights);
        self.len = squares.len();
        copy_start(self.tau, squares);
    }

    /// Recomputes everything for exactly these weights. On failure nothing has changed.
    pub fn refactor(
        &mut self,
        tools: &mut Tools<'_>,
        sweep: &mut Sweep<'_>,
        rows: MatRef<'_>,
        weights: &[f64],
    ) -> Result<(), NotDefinite> {
        sweep.gram(tools, Weighted { weights: Some(weights), ..rows.into() });
        sweep.factor(tools, 0.0)?;
        self.len = rows.rows();
        sweep.measure(&tools.kernels, &mut self.tau[..self.len], rows);
        self.projection.restart_from(tools, sweep.upper(), weights);
        Ok(())
    }

    /// Whether `update` would take less time than `refactor`. The costs are picoseconds, fitted with AVX-512.
    pub fn is_cheaper_to_follow(&self, dim: usize, weights: &[f64], ratio: f64) -> bool {
        let (m, n) = (weights.len() as f64, dim as f64);
        // A wide batch leaves the first-level cache, and a large matrix the last. Short rows are fetched in time even so.
        let wide = 22.0 * (n - 220.0).max(0.0);
        let large = 800.0 * (n - 8.0).clamp(0.0, 80.0) * (m * n / 1e6 - 1.2).clamp(0.0, 1.0);
        let rank_one = m * (16.5 * n + wide + 615.0) + (34.0 * n + 4100.0) * n;
        let refactor = m * ((21.7 * n + 560.0) * n + large + 3000.0) + (8.0 * n + 3300.0) * n * n;
        stale(weights, self.projection.weights(), ratio) as f64 * rank_one < refactor
    }

    /// A `ratio` of 1 allows no drift, and then a fresh factorisation is the cheapest way to follow the weights.
    pub fn update(
        &mut self,
        tools: &mut Tools<'_>,
        rows: MatRef<'_>,
        weights: &[f64],
        ratio: f64,
    ) -> Result<usize, NotDefinite> {
        let known = if ratio > 1.0 { self.len } else { self.projection.restart(tools, rows, weights).map(|()| 0)? };
        self.len = rows.rows();
        let tau = &mut self.tau[..self.len];
        let fresh = rows.block(known, 0, self.len - known, rows.cols());
        tools.quadratic_forms(&mut tau[known..], fresh, self.projection.inverse());
        self.projection.follow(tools, rows, weights, ratio, |kernels, change| {
            kernels.signed_row_norms(tau, rows, change.half, change.split);
        })
    }

    pub fn swap_remove(&mut self, row: usize) {
        self.len -= 1;
        self.tau[row] = self.tau[self.len];
        self.projection.swap_remove(row, self.len);
    }

    /// Each score as if that row's own weight were fresh, by Sherman-Morrison.
    pub fn write(&self, scores: &mut [f64], weights: &[f64]) {
        let held = self.projection.weights().iter().zip(&*self.tau);
        for ((score, w), (v, tau)) in scores.iter_mut().zip(weights).zip(held) {
            *score = w * tau / (1.0 + (w - v) * tau);
        }
    }
}
