//! Dense linear algebra on row-major views. Destinations come first, any size may be 0, and `beta = 0` never reads the
//! output.

mod factor;
mod ldl;
mod product;
mod qr;
mod simd;
mod symmetric;
#[cfg(test)]
mod tests;
mod triangle;
mod vector;
mod view;

pub use ldl::unit_from_cholesky;
pub use simd::Isa;
pub use symmetric::Symmetric;
pub use triangle::Triangle;
pub use vector::VectorKernels;
pub use view::{MatMut, MatRef, Matrix, Operand};

use crate::arena::Arena;
use product::Packs;
use simd::Simd;

/// The side of the diagonal blocks that a factorisation handles without a matrix product.
const LEAF: usize = 16;

/// A matrix that had to be positive definite was not, as far as `f64` can tell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct NotDefinite;

/// An instruction set and the buffers that blocked routines pack into.
pub struct Kernels<'a> {
    vectors: VectorKernels,
    packs: Packs<'a>,
    /// The inverse of one diagonal block of a triangular matrix.
    leaf: &'a mut [f64],
}

impl<'a> Kernels<'a> {
    /// Portable kernels, with buffers sized for about `max_dim`. Larger operands work too.
    pub fn carve(arena: &mut Arena<'a>, max_dim: usize) -> Self {
        Self { vectors: VectorKernels::PORTABLE, packs: Packs::carve(arena, max_dim), leaf: arena.take(LEAF * LEAF) }
    }

    /// Switches to `isa`, unless this processor lacks it.
    pub fn set_isa(&mut self, isa: Isa) -> bool {
        Simd::new(isa).map(|simd| self.vectors = VectorKernels { simd }).is_some()
    }
}

impl core::ops::Deref for Kernels<'_> {
    type Target = VectorKernels;

    fn deref(&self) -> &VectorKernels {
        &self.vectors
    }
}
