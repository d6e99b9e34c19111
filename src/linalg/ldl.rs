//! A factorisation M = U'DU under rank-one updates. U is upper triangular with a diagonal of ones, which is not
//! stored, and D is held as its reciprocals. A reciprocal of 0 stands for a row and column that M no longer has.

use super::simd::{RowUpdate, UPDATED_ROWS};
use super::{MatMut, MatRef, VectorKernels};

/// The rows that a solve takes together.
const BLOCK: usize = 8;

impl VectorKernels {
    /// x = U^-T x.
    pub fn solve_unit_transposed(&self, x: &mut [f64], u: MatRef<'_>) {
        for start in (0..x.len()).step_by(BLOCK) {
            let end = (start + BLOCK).min(x.len());
            let (these, rest) = x[start..].split_at_mut(end - start);
            for i in 1..these.len() {
                let (solved, row) = (these[i - 1], &u.row(start + i - 1)[start + i..]);
                these[i..].iter_mut().zip(row).for_each(|(x, entry)| *x -= solved * entry);
            }
            self.simd.add_rows(rest, -1.0, u.block(start, end, these.len(), rest.len()), these);
        }
    }

    /// x = U^-1 x.
    pub fn solve_unit(&self, x: &mut [f64], u: MatRef<'_>) {
        for start in (0..x.len()).step_by(BLOCK).rev() {
            let end = (start + BLOCK).min(x.len());
            let (these, rest) = x[start..].split_at_mut(end - start);
            self.gemv(these, -1.0, u.block(start, end, these.len(), rest.len()), rest, 1.0);
            for j in (1..these.len()).rev() {
                let solved = these[j];
                (0..j).for_each(|i| these[i] -= solved * u.row(start + i)[start + j]);
            }
        }
    }

    /// Adds b b' / `divisor` to M, and returns t = `divisor` + b'M^-1 b. M is still definite unless t and a negative
    /// `divisor` differ in sign. With a `divisor` of 0 and a unit vector, that row and column are deleted.
    ///
    /// b is overwritten, so that the new inverse is the old one minus t h h', where h = U^-1 b.
    pub fn update_unit(&self, mut u: MatMut<'_>, reciprocals: &mut [f64], b: &mut [f64], divisor: f64) -> f64 {
        let (len, mut t) = (b.len(), divisor);
        let first = b.iter().position(|&entry| entry != 0.0).unwrap_or(len);
        for start in (first - first % UPDATED_ROWS..len).step_by(UPDATED_ROWS) {
            let (end, mut updates) = ((start + UPDATED_ROWS).min(len), [RowUpdate::NONE; UPDATED_ROWS]);
            for (i, update) in (start..end).zip(&mut updates) {
                if b[i] != 0.0 {
                    let (pivot, weighted) = (b[i], b[i] * reciprocals[i]);
                    let before = t;
                    t += pivot * weighted;
                    *update = RowUpdate { keep: before / t, gain: weighted / t, pivot };
                    (reciprocals[i], b[i]) = (reciprocals[i] * update.keep, update.gain);
                    for (entry, b) in u.row_mut(i)[i + 1..end].iter_mut().zip(&mut b[i + 1..]) {
                        (*entry, *b) = (update.keep * *entry + update.gain * *b, *b - pivot * *entry);
                    }
                }
            }
            if end < len {
                self.simd.update_rows(u.reborrow().block(start, end, UPDATED_ROWS, len - end), &mut b[end..], updates);
            }
        }
        t
    }
}

/// Writes U and D's reciprocals for M = L L'.
pub fn unit_from_cholesky(mut u: MatMut<'_>, reciprocals: &mut [f64], l: MatRef<'_>) {
    reciprocals.iter_mut().enumerate().for_each(|(i, to)| *to = 1.0 / l.row(i)[i]);
    u.copy_transposed(l);
    for (i, reciprocal) in reciprocals.iter_mut().enumerate() {
        u.row_mut(i)[i + 1..].iter_mut().for_each(|entry| *entry *= *reciprocal);
        *reciprocal *= *reciprocal;
    }
}
