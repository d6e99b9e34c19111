//! Coordinates in which a weighted matrix has orthonormal columns.
//!
//! Scores do not depend on the coordinates, but an explicit inverse of A'WA squares the condition number. So the
//! stand-alone structure works on the rows of sqrt(W) A R^-1, where R comes from a QR factorisation.

use crate::arena::Arena;
use crate::linalg::{Kernels, MatMut, MatRef, Matrix, NotDefinite};
use crate::projection::Tools;

pub struct Basis<'a> {
    /// The rows in these coordinates, each times the root of its entry in `weights`.
    pub rows: Matrix<'a>,
    /// The weight that each row had when it was transformed.
    pub weights: &'a mut [f64],
    /// The root of the largest weight. Dividing by it keeps every product finite.
    root_peak: f64,
    /// The largest magnitude in each column, after that division.
    column_peaks: &'a mut [f64],
    /// R', and the Cholesky factor that removes what rounding left of the columns' overlap.
    factors: [Matrix<'a>; 2],
}

impl<'a> Basis<'a> {
    pub fn carve(arena: &mut Arena<'a>, max_rows: usize, dim: usize) -> Self {
        Self {
            rows: Matrix::carve(arena, max_rows, dim),
            weights: arena.take(max_rows),
            root_peak: 1.0,
            column_peaks: arena.take(dim),
            factors: core::array::from_fn(|_| Matrix::carve(arena, dim, dim)),
        }
    }

    /// Finds the coordinates for the given rows. Fails unless they have full column rank to working precision.
    pub fn build(&mut self, tools: &mut Tools<'_>, given: MatRef<'_>, weights: &[f64]) -> Result<(), NotDefinite> {
        let (len, dim, kernels) = (given.rows(), given.cols(), &mut tools.kernels);
        self.measure(given, weights)?;
        (0..len).for_each(|i| self.load(i, given.row(i), weights[i]));
        let [first, _] = &mut self.factors;
        kernels.qr(first.view_mut(dim, dim), self.rows.view_mut(len, dim));
        check_rank(kernels, first.view(dim, dim), tools.square.view_mut(dim, dim), len)?;

        (0..len).for_each(|i| self.load(i, given.row(i), weights[i]));
        let [first, second] = &mut self.factors;
        kernels.solve_right_transposed(self.rows.view_mut(len, dim), first.view(dim, dim));
        kernels.gemm(second.view_mut(dim, dim), 1.0, self.rows.view(len, dim).t(), self.rows.view(len, dim), 0.0);
        kernels.cholesky(second.view_mut(dim, dim))?;
        kernels.solve_right_transposed(self.rows.view_mut(len, dim), second.view(dim, dim));
        Ok(())
    }

    /// Sets row `i` from a row in the caller's coordinates. It overflows if the row dwarfs the others.
    pub fn transform(&mut self, kernels: &mut Kernels<'_>, i: usize, row: &[f64], weight: f64) {
        let dim = row.len();
        self.load(i, row, weight);
        for factor in &self.factors {
            kernels.solve_right_transposed(self.rows.view_mut(i + 1, dim).block(i, 0, 1, dim), factor.view(dim, dim));
        }
    }

    fn measure(&mut self, given: MatRef<'_>, weights: &[f64]) -> Result<(), NotDefinite> {
        self.root_peak = libm::sqrt(crate::rounding::largest(weights));
        self.column_peaks.fill(0.0);
        for (i, &weight) in weights.iter().enumerate() {
            let root = libm::sqrt(weight) / self.root_peak;
            self.column_peaks.iter_mut().zip(given.row(i)).for_each(|(peak, a)| *peak = peak.max(root * a.abs()));
        }
        let enough = weights.iter().filter(|&&weight| weight > 0.0).count() >= given.cols();
        if enough && self.column_peaks.iter().all(|&peak| peak > 0.0) { Ok(()) } else { Err(NotDefinite) }
    }

    fn load(&mut self, i: usize, row: &[f64], weight: f64) {
        let root = libm::sqrt(weight) / self.root_peak;
        let scaled = row.iter().zip(&*self.column_peaks).map(|(a, peak)| root * a / peak);
        self.rows.row_mut(i, row.len()).iter_mut().zip(scaled).for_each(|(entry, scaled)| *entry = scaled);
        self.weights[i] = weight;
    }
}

/// Fails if, with columns of unit length, the matrix is within rounding error of a singular one. Without pivoting, R's
/// diagonal can hide that, so this measures the whole of its inverse.
fn check_rank(
    kernels: &mut Kernels<'_>,
    lower: MatRef<'_>,
    mut inverse: MatMut<'_>,
    len: usize,
) -> Result<(), NotDefinite> {
    inverse.set_identity();
    for j in 0..lower.rows() {
        let column = &lower.row(j)[..=j];
        inverse.row_mut(j)[j] = libm::sqrt(kernels.dot(column, column));
    }
    kernels.solve_left(inverse.reborrow(), lower);
    let squares: f64 = (0..lower.rows()).map(|j| kernels.dot(inverse.view().row(j), inverse.view().row(j))).sum();
    let rounding = f64::EPSILON * (16.0 + libm::sqrt(len as f64));
    if libm::sqrt(squares) * rounding < 1.0 { Ok(()) } else { Err(NotDefinite) }
}
