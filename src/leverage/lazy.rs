//! Scores from one lazily maintained inverse and the diagonal of Q = A (A'VA)^-1 A'.

use crate::arena::Arena;
use crate::linalg::{MatRef, NotDefinite, Symmetric};
use crate::projection::{Projection, Tools};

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

    pub fn restart_orthonormal(&mut self, tools: &mut Tools<'_>, rows: MatRef<'_>, weights: &[f64]) {
        self.projection.restart_orthonormal(rows.cols(), weights);
        self.len = rows.rows();
        for (i, tau) in self.tau[..self.len].iter_mut().enumerate() {
            *tau = tools.kernels.dot(rows.row(i), rows.row(i));
        }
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
