//! Passes over a tall matrix, a block of rows at a time, so that each row is read from memory once.

use core::ops::Range;

use crate::arena::Arena;
use crate::linalg::{Kernels, MatMut, MatRef, Matrix, NotDefinite, padded};
use crate::projection::Tools;

/// What brings sqrt(W) A into range, if the products of its entries are not.
#[derive(Clone, Copy)]
pub struct Units<'s> {
    /// The root of the largest weight.
    pub root: f64,
    /// The largest magnitude in each column, after division by that root.
    pub columns: &'s [f64],
}

/// The matrix sqrt(W) A.
#[derive(Clone, Copy)]
pub struct Weighted<'s> {
    pub rows: MatRef<'s>,
    /// All 1 if `None`.
    pub weights: Option<&'s [f64]>,
    pub units: Option<Units<'s>>,
}

impl<'s> From<MatRef<'s>> for Weighted<'s> {
    fn from(rows: MatRef<'s>) -> Self {
        Self { rows, weights: None, units: None }
    }
}

/// Scratch space that holds nothing between calls.
pub struct Sweep<'a> {
    dim: usize,
    block_rows: usize,
    block: Matrix<'a>,
    /// The length of each column, as `gram` found it.
    pub lengths: &'a mut [f64],
    /// X = L^-T, as `factor` found it.
    upper: Matrix<'a>,
}

impl<'a> Sweep<'a> {
    pub fn carve(arena: &mut Arena<'a>, max_rows: usize, dim: usize) -> Self {
        // A narrow block stays in the cache, and a wide one must be deep enough to pay for a pass over the Gram matrix.
        let block_rows = max_rows.min(if dim < 256 { 96 } else { 240 });
        let [block, upper] = [block_rows, dim].map(|rows| Matrix::carve(arena, rows, padded(dim)));
        Self { dim, block_rows, block, lengths: arena.take(dim), upper }
    }

    pub fn blocks(&self, len: usize) -> impl Iterator<Item = Range<usize>> + use<> {
        let size = self.block_rows;
        (0..len).step_by(size).map(move |first| first..len.min(first + size))
    }

    /// X, padded.
    pub fn upper(&self) -> MatRef<'_> {
        self.upper.view(self.dim, padded(self.dim))
    }

    /// Takes a few rows of `matrix`.
    pub fn load(&mut self, kernels: &Kernels<'_>, matrix: Weighted<'_>, rows: Range<usize>) {
        let mut block = self.block.view_mut(rows.len(), self.dim);
        let root = |i: usize| matrix.weights.map_or(1.0, |weights| libm::sqrt(weights[i]));
        let Some(units) = matrix.units else {
            let given = matrix.rows.block(rows.start, 0, rows.len(), self.dim);
            return kernels.scale_rows(block, given, |place| root(rows.start + place));
        };
        for (place, i) in rows.enumerate() {
            let (root, entries) = (root(i) / units.root, matrix.rows.row(i).iter().zip(units.columns));
            block.row_mut(place).iter_mut().zip(entries).for_each(|(to, (a, unit))| *to = root * a / unit);
        }
    }

    /// Writes the rows just loaded, times `upper`, or else times X.
    pub fn write(&self, kernels: &Kernels<'_>, out: MatMut<'_>, upper: Option<MatRef<'_>>) {
        let block = self.block.view(out.rows(), self.dim);
        kernels.times_upper(out, block, upper.unwrap_or(self.upper()));
    }

    /// Leaves the Gram matrix of `matrix` in the tools' square. Returns whether its diagonal is so far inside the range
    /// of `f64` that nothing of weight has overflowed or underflowed.
    pub fn gram(&mut self, tools: &mut Tools<'_>, matrix: Weighted<'_>) -> bool {
        let (dim, mut gram) = (self.dim, tools.square.view_mut(self.dim, self.dim));
        (0..dim).for_each(|j| gram.row_mut(j).fill(0.0));
        for rows in self.blocks(matrix.rows.rows()) {
            self.load(&tools.kernels, matrix, rows.clone());
            tools.kernels.add_gram(gram.reborrow(), self.block.view(rows.len(), padded(dim)));
        }
        self.lengths.iter_mut().enumerate().for_each(|(j, length)| *length = libm::sqrt(gram.row_mut(j)[j]));
        self.lengths.iter().all(|length| (1e-100..1e100).contains(length))
    }

    /// Finds X from the Cholesky factor of the Gram matrix, with its diagonal raised by the share `shift`.
    pub fn factor(&mut self, tools: &mut Tools<'_>, shift: f64) -> Result<(), NotDefinite> {
        let mut gram = tools.square.view_mut(self.dim, self.dim);
        (0..self.dim).for_each(|j| gram.row_mut(j)[j] *= 1.0 + shift);
        tools.kernels.cholesky(gram.reborrow())?;
        tools.kernels.invert_transposed(self.upper.view_mut(self.dim, self.dim), gram.view());
        Ok(())
    }

    /// Sets each of `squares` to the squared length of that row times X.
    pub fn measure(&mut self, kernels: &Kernels<'_>, squares: &mut [f64], matrix: MatRef<'_>) {
        let (dim, blocks) = (self.dim, self.blocks(squares.len()));
        for rows in blocks {
            let given = matrix.block(rows.start, 0, rows.len(), dim);
            kernels.times_upper(self.block.view_mut(rows.len(), dim), given, self.upper.view(dim, padded(dim)));
            kernels.row_squares(&mut squares[rows.clone()], self.block.view(rows.len(), dim));
        }
    }
}
