//! Solves with A'WA through the inverse of a nearby matrix: the paper's preconditioning lemma.

use crate::arena::Arena;
use crate::linalg::{Kernels, MatMut, MatRef, Matrix, Symmetric};

/// Enough for full precision at the largest staleness that the options allow.
const MAX_TERMS: f64 = 160.0;

/// A'WA, and the inverse of a matrix M with `low * M <= A'WA <= high * M`.
#[derive(Clone, Copy)]
pub struct System<'s> {
    pub rows: MatRef<'s>,
    pub weights: &'s [f64],
    pub inverse: &'s Symmetric<'s>,
    pub low: f64,
    pub high: f64,
}

impl<'s> System<'s> {
    /// `inverse` is exact for the weights `held`, which are zero just where `weights` are.
    pub fn new(rows: MatRef<'s>, weights: &'s [f64], inverse: &'s Symmetric<'s>, held: &[f64]) -> Self {
        let ratios = weights.iter().zip(held).filter(|&(_, &held)| held > 0.0).map(|(weight, held)| weight / held);
        let (low, high) = ratios.fold((1.0, 1.0), |(low, high): (f64, f64), ratio| (low.min(ratio), high.max(ratio)));
        Self { rows, weights, inverse, low, high }
    }

    /// Each term of the series multiplies the error by at most this.
    pub fn rate(&self) -> f64 {
        (self.high - self.low) / (self.high + self.low)
    }

    /// The terms that bring the relative error, in the norm of A'WA, down to `tolerance`.
    pub fn terms(&self, tolerance: f64) -> usize {
        let terms = libm::ceil(libm::log(tolerance) / libm::log(self.rate()));
        (terms.min(MAX_TERMS) as usize).max(1)
    }
}

/// Scratch space for solves.
pub struct Series<'a> {
    residual: Matrix<'a>,
    correction: Matrix<'a>,
    along: Matrix<'a>,
}

impl<'a> Series<'a> {
    pub fn carve(arena: &mut Arena<'a>, max_sides: usize, max_rows: usize, max_dim: usize) -> Self {
        let [residual, correction, along] =
            [max_dim, max_dim, max_rows].map(|cols| Matrix::carve(arena, max_sides, cols));
        Self { residual, correction, along }
    }

    /// Sets `solved` to `sides * f`, where f = c U sum_i (I - c A'WA U)^i over `terms` terms, and U is the inverse.
    ///
    /// The lemma takes c = 1 / high. The middle of the spectrum needs half as many terms.
    pub fn solve(
        &mut self,
        kernels: &mut Kernels<'_>,
        mut solved: MatMut<'_>,
        sides: MatRef<'_>,
        system: System<'_>,
        terms: usize,
    ) {
        let (k, len, dim) = (sides.rows(), system.rows.rows(), sides.cols());
        let step = 2.0 / (system.low + system.high);
        (0..k).for_each(|i| solved.row_mut(i).fill(0.0));
        for term in 0..terms {
            self.residual.view_mut(k, dim).copy_from(sides);
            if term > 0 {
                kernels.gemm(self.along.view_mut(k, len), 1.0, solved.view(), system.rows.t(), 0.0);
                scale_columns(self.along.view_mut(k, len), system.weights);
                kernels.gemm(self.residual.view_mut(k, dim), -1.0, self.along.view(k, len), system.rows, 1.0);
            }
            kernels.symm(self.correction.view_mut(k, dim), self.residual.view(k, dim), system.inverse);
            (0..k).for_each(|i| kernels.axpy(solved.row_mut(i), step, self.correction.row(i, dim)));
        }
    }
}

/// Multiplies `matrix` from the right by the diagonal matrix of `factors`.
pub fn scale_columns(mut matrix: MatMut<'_>, factors: &[f64]) {
    for i in 0..matrix.rows() {
        matrix.row_mut(i).iter_mut().zip(factors).for_each(|(entry, factor)| *entry *= factor);
    }
}
