//! Products with vectors.

use super::simd::{Isa, Simd};
use super::{MatRef, Operand};

/// The kernels that need no buffer, so that anyone can keep a copy.
#[derive(Clone, Copy)]
pub struct VectorKernels {
    pub(super) simd: Simd,
}

impl VectorKernels {
    /// Those that run anywhere.
    pub const PORTABLE: Self = Self { simd: Simd::PORTABLE };

    /// The instruction set in use.
    pub fn isa(&self) -> Isa {
        self.simd.isa()
    }

    /// x . y, over the length of x.
    pub fn dot(&self, x: &[f64], y: &[f64]) -> f64 {
        let mut result = 0.0;
        self.simd.dots(MatRef::one_row(x), MatRef::one_row(y), |_, _, dot| result = dot);
        result
    }

    /// y += alpha x, over the length of y.
    pub fn axpy(&self, y: &mut [f64], alpha: f64, x: &[f64]) {
        self.simd.combine(y, alpha, MatRef::one_row(&x[..y.len()]), &[1.0]);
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
            self.simd.combine(y, alpha, matrix, x);
        } else {
            self.simd.dots(matrix, MatRef::one_row(x), |i, _, dot| y[i] += alpha * dot);
        }
    }
}
