//! A = U'D U without pivoting, for a quasi-definite matrix: one whose pivots have signs that are known beforehand.

use super::factor::{Stage, sweep};
use super::product::{Product, Source, Triangle};
use super::simd::PANEL_COLS;
use super::{Kernels, LEAF, MatMut, MatRef, Operand};

/// A pivot is a sum, and is raised to this fraction of the sum of its terms' magnitudes. Anything smaller is rounding error.
const LEAST_PIVOT: f64 = 1e-14;
/// A product with no more rows than this is not worth packing.
const FEW_ROWS: usize = 128;

/// The regularised pivot for a diagonal entry of this `value`. |`terms`| is the sum of the magnitudes of the terms in `value`, and
/// has the sign that the pivot must have. `least_share` tracks the least |`value` / `terms`|, a measure of cancellation.
#[inline]
pub fn safe_pivot(value: f64, terms: f64, least_share: &mut f64) -> f64 {
    if value.abs() < *least_share * terms.abs() {
        *least_share = (value / terms).abs();
    }
    if terms == 0.0 { 1.0 } else { value.abs().max(LEAST_PIVOT * terms.abs()) }.copysign(terms)
}

impl Kernels<'_> {
    /// Factors the leading rows of a symmetric matrix. `a` has those rows, from the diagonal on, and gets U's. U's diagonal of ones
    /// is not written.
    ///
    /// `terms` has an entry for each column, as for [`safe_pivot`]. Those of the leading rows become D, and the others grow by the
    /// terms that these rows add to their pivots.
    pub fn factor_quasi_definite(&mut self, mut a: MatMut<'_>, terms: &mut [f64], least_share: &mut f64) {
        let cols = a.cols();
        for Stage { from, start, end, to } in sweep(a.rows()) {
            for i in start..end {
                let (above, mut rest) = a.reborrow().split_rows(i);
                let (above, row) = (above.into_view().block(start, i, i - start, cols - i), &mut rest.row_mut(0)[i..]);
                let mut factors = [0.0; LEAF];
                (0..above.rows()).for_each(|k| factors[k] = above.row(k)[0] * terms[start + k]);
                if i > start {
                    self.simd.add_rows(row, -1.0, above, &factors);
                }
                terms[i] = safe_pivot(row[0], terms[i], least_share);
                let reciprocal = 1.0 / terms[i];
                for (entry, terms) in row[1..].iter_mut().zip(&mut terms[i + 1..]) {
                    let scaled = *entry * reciprocal;
                    (*terms, *entry) = (*terms + (scaled * *entry).copysign(*terms), scaled);
                }
            }
            if to > end {
                let (above, rest) = a.reborrow().split_rows(end);
                let (right, target) = (
                    above.into_view().block(from, end, end - from, cols - end),
                    rest.block(0, end, to - end, cols - end),
                );
                self.subtract_upper(
                    target,
                    right.block(0, 0, end - from, to - end).t(),
                    Some(&terms[from..end]),
                    right,
                );
            }
        }
    }

    /// C -= A diag(weights) B. Entries below C's diagonal are unspecified afterwards.
    fn subtract_upper(&mut self, c: MatMut<'_>, a: Operand<'_>, weights: Option<&[f64]>, b: MatRef<'_>) {
        let (target, product) =
            ([0, 0, c.rows(), c.cols()], Product::new(-1.0, Source::Other(a), Source::Other(b.into()), 1.0));
        self.packs.multiply(self.team, c, target, Product { weights, triangle: Some(Triangle::Upper), ..product });
    }

    /// C -= A'B, as above. B has C's columns, and then more up to a multiple of `PADDING`.
    pub fn subtract_padded(&mut self, mut c: MatMut<'_>, a: MatRef<'_>, b: MatRef<'_>) {
        let (rows, cols) = (c.rows(), c.cols());
        if rows > FEW_ROWS {
            return self.subtract_upper(c, a.t(), None, b.block(0, 0, b.rows(), cols));
        }
        let step = self.simd.tile_cols();
        for j in (0..cols).step_by(step) {
            let width = step.min(cols - j);
            let b = b.block(0, j, b.rows(), width.next_multiple_of(PANEL_COLS));
            let c = c.reborrow().block(0, j, rows.min(j + step), width);
            self.simd.multiply(c.into(), -1.0, a.t().into(), b.into(), 1.0);
        }
    }
}

/// The columns that `subtract_padded` works on at a time.
pub const PADDING: usize = PANEL_COLS;
