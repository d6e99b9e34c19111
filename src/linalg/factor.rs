//! Cholesky's method and triangular solves. Only the lower triangle of a factor L is read.
//!
//! Both sweep the columns a leaf at a time: a leaf is a diagonal block of `LEAF` columns.
//! After leaf number i, the last 2^k leaves update the next 2^k, where 2^k is
//! the largest power of two that divides i. That is the recursive algorithm, with its deep products, but no recursion.

use super::LEAF;
use super::product::{Product, Source, Triangle};
use super::{Kernels, MatMut, MatRef, NotDefinite};
use crate::omit::HAS_UNROLLING;

/// One stage of a sweep: the leaf is `start..end`, and columns `from..end` then update columns `end..to`.
pub(super) struct Stage {
    pub from: usize,
    pub start: usize,
    pub end: usize,
    pub to: usize,
}

pub(super) fn sweep(dim: usize) -> impl Iterator<Item = Stage> {
    (0..dim).step_by(LEAF).map(move |start| {
        let (end, span) = ((start + LEAF).min(dim), LEAF << (start / LEAF + 1).trailing_zeros());
        Stage { from: start + LEAF - span, start, end, to: (end + span).min(dim) }
    })
}

impl Kernels<'_> {
    /// Overwrites the lower triangle of A with L, where A = L L'. The rest of A is unspecified afterwards.
    ///
    /// # Errors
    /// A pivot is not positive and finite.
    pub fn cholesky(&mut self, mut a: MatMut<'_>) -> Result<(), NotDefinite> {
        let dim = a.rows();
        for Stage { from, start, end, to } in sweep(dim) {
            let (size, below) = (end - start, dim - end);
            let (leaf, mut outcome) = (a.reborrow().block(start, start, size, size), Ok(()));
            self.team.simd.widened(
                #[inline(always)]
                || outcome = factor_leaf(leaf, self.leaf),
            );
            outcome?;
            if below > 0 {
                self.invert_leaf(a.view().block(start, start, size, size));
                self.divide_by_leaf(a.reborrow().block(end, start, below, size));
                let (left, right) = ([end, from, below, end - from], [end, from, to - end, end - from]);
                let update = Product::new(-1.0, Source::Own(left), Source::OwnTransposed(right), 1.0);
                self.packs.multiply(
                    self.team,
                    a.reborrow(),
                    [end, end, below, to - end],
                    Product { triangle: Some(Triangle::Lower), ..update },
                );
            }
        }
        Ok(())
    }

    /// Writes L^-1, with its zeros, to `self.leaf`.
    fn invert_leaf(&mut self, l: MatRef<'_>) {
        let (inverse, _) = self.leaf.as_chunks_mut::<LEAF>();
        self.team.simd.widened(
            #[inline(always)]
            || {
                for i in 0..l.rows() {
                    let mut row = [0.0; LEAF];
                    for (&factor, above) in l.row(i)[..i].iter().zip(&*inverse) {
                        row.iter_mut().zip(above).for_each(|(to, above)| *to -= factor * above);
                    }
                    let reciprocal = 1.0 / l.row(i)[i];
                    inverse[i].iter_mut().zip(row).for_each(|(to, entry)| *to = entry * reciprocal);
                    inverse[i][i] = reciprocal;
                }
            },
        );
    }

    /// B = B L^-T, for the leaf whose inverse has just been taken.
    fn divide_by_leaf(&mut self, b: MatMut<'_>) {
        let (all, inverse) = ([0, 0, b.rows(), b.cols()], MatRef::new(self.leaf, b.cols(), b.cols(), LEAF));
        self.packs.multiply(self.team, b, all, Product::new(1.0, Source::Own(all), Source::Other(inverse.t()), 0.0));
    }

    /// B = B L^-T.
    pub fn solve_right_transposed(&mut self, b: MatMut<'_>, l: MatRef<'_>) {
        self.solve_rows(b, l, false);
    }

    /// B = L^-T.
    pub fn invert_transposed(&mut self, mut b: MatMut<'_>, l: MatRef<'_>) {
        b.set_identity();
        self.solve_rows(b, l, true);
    }

    /// As `solve_right_transposed`. If B is `upper` triangular, its zeros are skipped.
    fn solve_rows(&mut self, mut b: MatMut<'_>, l: MatRef<'_>, upper: bool) {
        for Stage { from, start, end, to } in sweep(l.rows()) {
            let rows = if upper { end } else { b.rows() };
            self.invert_leaf(l.block(start, start, end - start, end - start));
            self.divide_by_leaf(b.reborrow().block(0, start, rows, end - start));
            if to > end {
                let (solved, factor) = ([0, from, rows, end - from], l.block(end, from, to - end, end - from));
                let update = Product::new(-1.0, Source::Own(solved), Source::Other(factor.t()), 1.0);
                self.packs.multiply(self.team, b.reborrow(), [0, end, rows, to - end], update);
            }
        }
    }

    /// B = L^-1 B, for a small L.
    pub fn solve_left(&self, mut b: MatMut<'_>, l: MatRef<'_>) {
        for i in 0..l.rows() {
            let (solved, mut rest) = b.reborrow().split_rows(i);
            let (row, reciprocal) = (rest.row_mut(0), 1.0 / l.row(i)[i]);
            self.gemv(row, -reciprocal, solved.view().t(), &l.row(i)[..i], reciprocal);
        }
    }
}

/// The unblocked factorisation. It works on L' in `scratch`, where each step subtracts multiples of one row from the others.
#[inline(always)]
fn factor_leaf(mut a: MatMut<'_>, scratch: &mut [f64]) -> Result<(), NotDefinite> {
    let size = a.rows().min(LEAF);
    let upper = &mut scratch.as_chunks_mut::<LEAF>().0[..size];
    upper.fill([0.0; LEAF]);
    for i in 0..size {
        upper.iter_mut().zip(&a.row_mut(i)[..=i]).for_each(|(row, &entry)| row[i] = entry);
    }
    // Only the entries from the diagonal on matter, but with vectors a whole row is faster.
    let cols = |i: usize| if HAS_UNROLLING { 0..LEAF } else { i..size };
    for j in 0..size {
        let (done, below) = upper.split_at_mut(j + 1);
        let (pivot, row) = (done[j][j], &mut done[j]);
        if !(pivot > 0.0 && pivot.is_finite()) {
            return Err(NotDefinite);
        }
        let root = libm::sqrt(pivot);
        cols(j).for_each(|k| row[k] /= root);
        a.row_mut(j)[j] = root;
        for (i, target) in (j + 1..).zip(below) {
            let factor = row[i];
            a.row_mut(i)[j] = factor;
            cols(i).for_each(|k| target[k] -= factor * row[k]);
        }
    }
    Ok(())
}
