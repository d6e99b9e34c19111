//! Products with vectors.

use super::simd::{Isa, Simd};
use super::{MatRef, Operand};

/// BLAS levels 1 and 2 on one thread. They need no buffer, so this is `Copy`.
#[derive(Clone, Copy)]
pub struct VectorKernels {
    pub(super) simd: Simd,
}

impl VectorKernels {
    /// Those that run anywhere.
    pub const PORTABLE: Self = Self { simd: Simd::PORTABLE };

    /// Those for `isa`, unless this processor lacks it.
    pub fn new(isa: Isa) -> Option<Self> {
        Simd::new(isa).map(|simd| Self { simd })
    }

    /// The instruction set in use.
    pub fn isa(&self) -> Isa {
        self.simd.isa()
    }

    /// x . y, over the length of x.
    pub fn dot(&self, x: &[f64], y: &[f64]) -> f64 {
        self.simd.dots_with([y], x)[0]
    }

    /// The products of x with four rows that lie anywhere.
    pub fn four_dots(&self, rows: [&[f64]; 4], x: &[f64]) -> [f64; 4] {
        self.simd.dots_with(rows, x)
    }

    /// The sum of weight times x², over the length of x.
    pub fn weighted_square(&self, x: &[f64], weights: &[f64]) -> f64 {
        let ((x, x_rest), (weights, rest)) = (x.as_chunks::<4>(), weights[..x.len()].as_chunks::<4>());
        let mut sums = [0.0; 4];
        for (x, weights) in x.iter().zip(weights) {
            sums = core::array::from_fn(|lane| sums[lane] + weights[lane] * x[lane] * x[lane]);
        }
        sums.into_iter().chain(x_rest.iter().zip(rest).map(|(x, weight)| weight * x * x)).sum()
    }

    /// y += alpha x, over the length of y.
    pub fn axpy(&self, y: &mut [f64], alpha: f64, x: &[f64]) {
        self.simd.add_rows(y, alpha, MatRef::one_row(&x[..y.len()]), &[1.0]);
    }

    /// (x, y) = (c x + s y, c y - s x), over the shorter length.
    pub fn rotate(&self, x: &mut [f64], y: &mut [f64], c: f64, s: f64) {
        self.simd
            .for_length(x.len())
            .widened(|| x.iter_mut().zip(y).for_each(|(x, y)| (*x, *y) = (c * *x + s * *y, c * *y - s * *x)));
    }

    /// Lets the compiler vectorise a plain loop for this instruction set. The result has the same bits as without.
    #[inline]
    pub fn widened<T: Default>(&self, work: impl FnOnce() -> T) -> T {
        let mut result = T::default();
        // With eight lanes the compiler leaves long scalar tails, and these loops are often short.
        self.simd.narrow().widened(
            #[inline(always)]
            || result = work(),
        );
        result
    }

    /// y = alpha A x + beta y.
    pub fn gemv<'b>(&self, y: &mut [f64], alpha: f64, a: impl Into<Operand<'b>>, x: &[f64], beta: f64) {
        let Operand { matrix, transposed } = a.into();
        if beta == 0.0 {
            y.fill(0.0);
        } else if beta != 1.0 {
            y.iter_mut().for_each(|y| *y *= beta);
        }
        if transposed {
            self.simd.add_rows(y, alpha, matrix, x);
        } else {
            self.simd.dots(matrix, MatRef::one_row(x), move |i, _, dots| {
                y[i..][..dots.len()].iter_mut().zip(dots).for_each(|(y, dot)| *y += alpha * dot);
            });
        }
    }
}
