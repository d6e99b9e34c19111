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
    /// In the boxed form, so many rows come first and are those of the identity, whatever their room holds. Otherwise 0.
    pub axes: usize,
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
        Self { matrix, len: 0, axes: 0, dim: 0, home, factor: arena.take(max_sides), scratch: arena.take(max_rows) }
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

    /// In the boxed form: a square as large as the cuts are many in the axes' room, the cuts, and the staged row.
    pub fn split(&mut self) -> (MatMut<'_>, MatRef<'_>, &[f64]) {
        let (axes, cuts) = (self.axes, self.len - self.axes);
        let (top, bottom) = self.matrix.view_mut(self.len + 1, axes).split_rows(axes);
        let bottom = bottom.into_view();
        (top.block(0, 0, cuts, cuts), bottom.block(0, 0, cuts, axes), bottom.row(cuts))
    }

    /// In the boxed form: the cuts, and what each row has gathered.
    pub fn cuts_and_sums(&mut self) -> (MatRef<'_>, &mut [f64]) {
        let cuts = self.matrix.view(self.len, self.dim).block(self.axes, 0, self.len - self.axes, self.dim);
        (cuts, &mut self.scratch[..self.len])
    }

    /// In the boxed form, keeps only these cuts, which are in order and are all that the first `sides` sides use.
    pub fn retain_cuts(&mut self, kept: &[usize], sides: usize) {
        let axes = self.axes;
        for (to, &from) in kept.iter().enumerate().filter(|&(to, &from)| to != from) {
            self.matrix.copy_row(axes + to, axes + from);
        }
        for home in self.home[..sides].iter_mut().filter(|home| **home >= axes) {
            *home = axes + kept.partition_point(|&cut| axes + cut < *home);
        }
        self.len = axes + kept.len();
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

    /// Gives each row its product with `direction`.
    pub fn apply(&mut self, kernels: &Kernels<'_>, direction: &[f64]) {
        kernels.gemv(&mut self.scratch[..self.len], 1.0, self.matrix.view(self.len, self.dim), direction, 0.0);
    }

    /// Gives each side its multiple of its row's value, or of that in `values`.
    pub fn spread(&self, along: &mut [f64], values: Option<&[f64]>) {
        let values = values.unwrap_or(self.scratch);
        for ((along, &home), factor) in along.iter_mut().zip(&*self.home).zip(&*self.factor) {
            *along = factor * values[home];
        }
    }

    /// Gives each row the sum of its sides' `values`, each times its factor.
    pub fn gather(&mut self, values: &[f64]) {
        self.scratch[..self.len].fill(0.0);
        for ((value, &home), factor) in values.iter().zip(&*self.home).zip(&*self.factor) {
            self.scratch[home] += factor * value;
        }
    }

    /// `sum = A' values`, for the values just gathered.
    pub fn apply_transposed(&self, kernels: &Kernels<'_>, sum: &mut [f64]) {
        kernels.gemv(sum, 1.0, self.view().t(), &self.scratch[..self.len], 0.0);
    }

    /// Writes the rows' weights that give the same A'WA as these weights of the sides, and returns them.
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
