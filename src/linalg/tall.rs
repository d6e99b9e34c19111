//! The two products of Cholesky QR, on a block of the rows of a tall matrix. The microkernel reads the operands where they lie,
//! since packing a narrow matrix takes longer than multiplying it.

use super::simd::PANEL_COLS;
use super::{Kernels, MatMut, MatRef, Operand};
use crate::omit::HAS_UNROLLING;

/// From this width on, a block no longer stays in the second-level cache beside its Gram matrix, and packing pays.
const WIDE: usize = 256;
/// The most terms of a sum that are added in one pass.
const DEPTH: usize = 256;

/// The columns of a matrix of `cols`, with the padding that the microkernel reads.
pub fn padded(cols: usize) -> usize {
    cols.checked_next_multiple_of(PANEL_COLS).unwrap_or(usize::MAX)
}

/// The first column and the width of each strip of a triangle. Narrow strips skip more zeros, and wide ones load less.
fn strips(dim: usize) -> impl Iterator<Item = (usize, usize)> {
    let width = if dim < WIDE / 2 { 2 * PANEL_COLS } else { 4 * PANEL_COLS };
    (0..dim).step_by(width).map(move |col| (col, width.min(dim - col)))
}

impl Kernels<'_> {
    /// Adds A'A to the lower triangle of C, whose other entries are unspecified afterwards. A is [`padded`].
    pub fn add_gram(&mut self, mut c: MatMut<'_>, a: MatRef<'_>) {
        let (len, dim) = (a.rows(), c.rows());
        if dim >= WIDE {
            return self.syrk(c, 1.0, a.block(0, 0, len, dim).t(), None, 1.0);
        }
        for (col, width) in strips(dim) {
            let (left, right) = (a.block(0, col, len, dim - col).t(), a.block(0, col, len, padded(width)));
            let below = c.reborrow().block(col, col, dim - col, width);
            self.simd.multiply(below.into(), 1.0, left.into(), right.into(), 1.0);
        }
    }

    /// C = A U. U is upper triangular with its zeros in place, and [`padded`].
    pub fn times_upper(&self, mut c: MatMut<'_>, a: MatRef<'_>, u: MatRef<'_>) {
        let (len, dim) = (a.rows(), u.rows());
        for at in (0..dim).step_by(DEPTH) {
            for (col, width) in strips(dim).filter(|&(col, _)| col >= at) {
                let (depth, beta) = (DEPTH.min(col + width - at), f64::from(at > 0));
                let (left, right) = (Operand::from(a.block(0, at, len, depth)), u.block(at, col, depth, padded(width)));
                self.simd.multiply(c.reborrow().block(0, col, len, width).into(), 1.0, left.into(), right.into(), beta);
            }
        }
    }

    /// Sets each row of C to that of A times `factor(row)`.
    #[inline]
    pub fn scale_rows(&self, mut c: MatMut<'_>, a: MatRef<'_>, factor: impl Fn(usize) -> f64) {
        self.with_width(
            a.cols(),
            #[inline(always)]
            |cols| {
                for i in 0..a.rows() {
                    let (factor, to, from) = (factor(i), &mut c.row_mut(i)[..cols], &a.row(i)[..cols]);
                    let ((to, to_rest), (from, rest)) = (to.as_chunks_mut::<4>(), from.as_chunks::<4>());
                    to.iter_mut().zip(from).for_each(|(to, from)| *to = from.map(|entry| factor * entry));
                    to_rest.iter_mut().zip(rest).for_each(|(to, entry)| *to = factor * entry);
                }
            },
        );
    }

    /// The squared length of each row.
    pub fn row_squares(&self, squares: &mut [f64], a: MatRef<'_>) {
        self.with_width(
            a.cols(),
            #[inline(always)]
            |cols| {
                for (i, square) in squares.iter_mut().enumerate() {
                    let row = &a.row(i)[..cols];
                    *square = if cols < 16 { row.iter().map(|entry| entry * entry).sum() } else { self.dot(row, row) };
                }
            },
        );
    }

    /// Runs `work`, with the width as a constant if it is so small that a loop over a row would be mostly overhead.
    #[inline(always)]
    fn with_width(&self, cols: usize, mut work: impl FnMut(usize)) {
        self.simd.narrow().widened(
            #[inline(always)]
            || match cols {
                1 if HAS_UNROLLING => work(1),
                2 if HAS_UNROLLING => work(2),
                3 if HAS_UNROLLING => work(3),
                4 if HAS_UNROLLING => work(4),
                _ => work(cols),
            },
        );
    }
}
