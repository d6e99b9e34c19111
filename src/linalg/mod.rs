//! Dense linear algebra on row-major views. Destinations come first, any size may be 0, and `beta = 0` never reads the
//! output.

mod factor;
mod product;
mod qr;
mod simd;
mod symmetric;
#[cfg(test)]
mod tests;
mod view;

pub use simd::Isa;
pub use symmetric::Symmetric;
pub use view::{MatMut, MatRef, Matrix, Operand};

use crate::arena::Arena;
use product::Packs;
use simd::Simd;

/// A matrix that had to be positive definite was not, as far as `f64` can tell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct NotDefinite;

/// An instruction set and the buffers that blocked routines pack into.
pub struct Kernels<'a> {
    simd: Simd,
    packs: Packs<'a>,
    /// The inverse of one diagonal block of a triangular matrix.
    leaf: &'a mut [f64],
}

impl<'a> Kernels<'a> {
    /// Portable kernels, with buffers sized for about `max_dim`. Larger operands work too.
    pub fn carve(arena: &mut Arena<'a>, max_dim: usize) -> Self {
        Self {
            simd: Simd::PORTABLE,
            packs: Packs::carve(arena, max_dim),
            leaf: arena.take(factor::LEAF * factor::LEAF),
        }
    }

    /// Switches to `isa`, unless this processor lacks it.
    pub fn set_isa(&mut self, isa: Isa) -> bool {
        Simd::new(isa).map(|simd| self.simd = simd).is_some()
    }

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
