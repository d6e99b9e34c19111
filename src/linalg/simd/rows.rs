//! Microkernels that add multiples of rows to one another.

use super::{Job, Lanes, Simd};
use crate::linalg::{MatMut, MatRef};
use crate::omit::HAS_UNROLLING;

/// The rows that `Simd::update_rows` takes together.
pub const UPDATED_ROWS: usize = 4;

/// One row's step in a rank-one update of U'D U: (row, b) = (keep row + gain b, b - pivot row).
#[derive(Clone, Copy)]
pub struct RowUpdate {
    pub keep: f64,
    pub gain: f64,
    pub pivot: f64,
}

impl RowUpdate {
    pub const NONE: Self = Self { keep: 1.0, gain: 0.0, pivot: 0.0 };
}

impl Simd {
    /// y += alpha A'x.
    #[inline]
    pub fn add_rows(self, y: &mut [f64], alpha: f64, a: MatRef<'_>, x: &[f64]) {
        let (y, x) = (&mut y[..a.cols()], &x[..a.rows()]);
        // SAFETY: y has an entry for each column of A, and x for each row.
        unsafe { self.for_length(a.cols()).run(AddRows { y, alpha, a, x }) }
    }

    /// Applies each update to its row and to b, in order, in one pass over b.
    #[inline]
    pub fn update_rows(self, rows: MatMut<'_>, b: &mut [f64], updates: [RowUpdate; UPDATED_ROWS]) {
        let rows = rows.block(0, 0, UPDATED_ROWS, b.len());
        // SAFETY: there are four rows as long as b.
        unsafe { self.for_length(b.len()).run(UpdateRows { rows, b, updates }) }
    }
}

struct AddRows<'a> {
    y: &'a mut [f64],
    alpha: f64,
    a: MatRef<'a>,
    x: &'a [f64],
}

impl Job for AddRows<'_> {
    #[inline(always)]
    unsafe fn run<V: Lanes>(mut self) {
        let rows = self.a.rows();
        let fours = if HAS_UNROLLING { rows / 4 } else { 0 };
        // SAFETY: the rows of each pass exist.
        unsafe {
            for group in 0..fours {
                self.pass::<V, 4>(4 * group);
            }
            for i in 4 * fours..rows {
                self.pass::<V, 1>(i);
            }
        }
    }
}

impl AddRows<'_> {
    /// Adds R rows from `first` in one pass over y.
    #[inline(always)]
    unsafe fn pass<V: Lanes, const R: usize>(&mut self, first: usize) {
        let ((a, stride), len, y) = (self.a.raw(), self.y.len(), self.y.as_mut_ptr());
        let a = a.as_ptr().wrapping_add(first * stride);
        // SAFETY: y and each row have `len` entries, and the last few are handled by `load_first` and `store_first`.
        unsafe {
            let mut factors = [V::splat(0.0); R];
            for r in 0..R {
                factors[r] = V::splat(self.alpha * self.x[first + r]);
            }
            for at in (0..len / V::WIDTH).map(|chunk| V::WIDTH * chunk) {
                let mut sum = V::load(y.add(at));
                for r in 0..R {
                    sum = sum.add_product(factors[r], V::load(a.add(r * stride + at)));
                }
                sum.store(y.add(at));
            }
            let (at, rest) = (len - len % V::WIDTH, len % V::WIDTH);
            if rest != 0 {
                let mut sum = V::load_first(y.add(at), rest);
                for r in 0..R {
                    sum = sum.add_product(factors[r], V::load_first(a.add(r * stride + at), rest));
                }
                sum.store_first(y.add(at), rest);
            }
        }
    }
}

struct UpdateRows<'a> {
    rows: MatMut<'a>,
    b: &'a mut [f64],
    updates: [RowUpdate; UPDATED_ROWS],
}

impl Job for UpdateRows<'_> {
    #[inline(always)]
    unsafe fn run<V: Lanes>(self) {
        let ((rows, stride), len, updates) = (self.rows.into_raw(), self.b.len(), self.updates);
        let (rows, b) = (rows.as_mut_ptr(), self.b.as_mut_ptr());
        // SAFETY: b and each row have `len` entries.
        unsafe {
            for at in (0..len / V::WIDTH).map(|chunk| V::WIDTH * chunk) {
                let mut carried = V::load(b.add(at));
                for r in 0..UPDATED_ROWS {
                    let (RowUpdate { keep, gain, pivot }, place) = (updates[r], rows.add(r * stride + at));
                    let row = V::load(place);
                    row.mul(V::splat(keep)).add_product(V::splat(gain), carried).store(place);
                    carried = carried.add_product(V::splat(-pivot), row);
                }
                carried.store(b.add(at));
            }
            for at in len - len % V::WIDTH..len {
                for r in 0..UPDATED_ROWS {
                    let (RowUpdate { keep, gain, pivot }, row, b) = (updates[r], rows.add(r * stride + at), b.add(at));
                    (*row, *b) = (keep * *row + gain * *b, *b - pivot * *row);
                }
            }
        }
    }
}
