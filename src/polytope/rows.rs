//! The polytope's matrix A, with parallel sides stored once.
//!
//! The two faces of a variable share a row. That halves their cost in every product, and the sum of their weights
//! hardly changes as the centre moves between them, so the row is seldom stale.

use crate::arena::Arena;
use crate::linalg::{Kernels, MatMut, MatRef, Matrix};

pub struct Rows<'a> {
    matrix: Matrix<'a>,
    /// The rows stored.
    pub len: usize,
    /// The columns in use.
    pub dim: usize,
    /// Side i is `factor[i]` times row `home[i]`.
    pub home: &'a mut [usize],
    pub factor: &'a mut [f64],
    /// An entry for each row.
    scratch: &'a mut [f64],
}

impl<'a> Rows<'a> {
    pub fn carve(arena: &mut Arena<'a>, max_sides: usize, max_rows: usize, max_dim: usize) -> Self {
        let (matrix, home) = (Matrix::carve(arena, max_rows, max_dim), arena.take(max_sides));
        Self { matrix, len: 0, dim: 0, home, factor: arena.take(max_sides), scratch: arena.take(max_rows) }
    }

    /// How many more rows fit.
    pub fn room(&self) -> usize {
        self.scratch.len() - self.len
    }

    pub fn view(&self) -> MatRef<'_> {
        self.matrix.view(self.len, self.dim)
    }

    pub fn view_mut(&mut self) -> MatMut<'_> {
        self.matrix.view_mut(self.len, self.dim)
    }

    /// The room after the last row.
    pub fn staged(&mut self) -> &mut [f64] {
        self.matrix.row_mut(self.len, self.dim)
    }

    /// Adds a column of zeros.
    pub fn widen(&mut self) {
        self.dim += 1;
        (0..self.len).for_each(|row| self.matrix.row_mut(row, self.dim)[self.dim - 1] = 0.0);
    }

    /// Removes a row that none of the first `sides` sides uses, by moving the last row into its place.
    pub fn swap_remove(&mut self, row: usize, sides: usize) {
        self.len -= 1;
        self.matrix.copy_row(row, self.len);
        self.home[..sides].iter_mut().filter(|home| **home == self.len).for_each(|home| *home = row);
    }

    /// `along = A direction`, with an entry for each side.
    pub fn apply(&mut self, kernels: &Kernels<'_>, along: &mut [f64], direction: &[f64]) {
        kernels.gemv(&mut self.scratch[..self.len], 1.0, self.matrix.view(self.len, self.dim), direction, 0.0);
        for ((along, &home), factor) in along.iter_mut().zip(&*self.home).zip(&*self.factor) {
            *along = factor * self.scratch[home];
        }
    }

    /// `sum = A' values`, with a value for each side.
    pub fn apply_transposed(&mut self, kernels: &Kernels<'_>, sum: &mut [f64], values: &[f64]) {
        self.scratch[..self.len].fill(0.0);
        for ((value, &home), factor) in values.iter().zip(&*self.home).zip(&*self.factor) {
            self.scratch[home] += factor * value;
        }
        kernels.gemv(sum, 1.0, self.matrix.view(self.len, self.dim).t(), &self.scratch[..self.len], 0.0);
    }

    /// Writes the rows' weights that loosening the same A'WA as these weights of the sides, and returns them.
    pub fn fold<'b>(&self, folded: &'b mut [f64], weights: impl Iterator<Item = f64>) -> &'b mut [f64] {
        let folded = &mut folded[..self.len];
        folded.fill(0.0);
        for ((weight, &home), factor) in weights.zip(&*self.home).zip(&*self.factor) {
            folded[home] += factor * factor * weight;
        }
        folded
    }

    /// Rescales the rows so that each has weight 1 when the first `sides` sides have.
    pub fn normalise(&mut self, sides: usize) {
        let scratch = core::mem::take(&mut self.scratch);
        for (row, length) in self.fold(scratch, core::iter::repeat_n(1.0, sides)).iter_mut().enumerate() {
            *length = libm::sqrt(*length);
            self.matrix.row_mut(row, self.dim).iter_mut().for_each(|entry| *entry *= *length);
        }
        self.factor[..sides].iter_mut().zip(&*self.home).for_each(|(factor, &home)| *factor /= scratch[home]);
        self.scratch = scratch;
    }
}
