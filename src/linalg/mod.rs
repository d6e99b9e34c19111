//! Dense linear algebra on row-major views. Destinations come first, any size may be 0, and `beta = 0` never reads the
//! output.

mod factor;
mod indefinite;
mod ldl;
mod pack;
mod product;
mod simd;
mod symmetric;
mod sync;
mod tall;
mod team;
#[cfg(test)]
mod tests;
mod triangle;
mod vector;
mod view;

pub use indefinite::{PADDING, safe_pivot};
pub use ldl::unit_from_cholesky;
pub use simd::Isa;
pub use symmetric::Symmetric;
pub use sync::Alarm;
pub use tall::padded;
pub use team::Team;
pub use triangle::Triangle;
pub use vector::VectorKernels;
pub use view::{MatMut, MatRef, Matrix, Operand};

use crate::arena::Arena;
use product::Packs;
use sync::Crew;

/// The side of the diagonal blocks that a factorisation handles without a matrix product.
const LEAF: usize = 16;

/// A matrix that had to be positive definite was not, as far as `f64` can tell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct NotDefinite;

/// An instruction set, threads, and the buffers that blocked routines pack into.
pub struct Kernels<'a> {
    team: Team<'a>,
    packs: Packs<'a>,
    /// The inverse of one diagonal block of a triangular matrix.
    leaf: &'a mut [f64],
}

impl<'a> Kernels<'a> {
    /// Portable kernels, with buffers sized for about `max_dim`. Larger operands work too.
    pub fn carve(arena: &mut Arena<'a>, max_dim: usize) -> Self {
        let team = Team { crew: Crew::carve(arena, max_dim), ..Team::ALONE };
        Self { team, packs: Packs::carve(arena, max_dim), leaf: arena.take(LEAF * LEAF) }
    }

    /// Lets threads share the work on vectors of this length, however small the matrices are.
    pub fn carve_crew(&mut self, arena: &mut Arena<'a>, len: usize) {
        self.team.crew = Crew::carve(arena, len);
    }

    /// Switches to the instruction set of `vectors`.
    pub fn set_vectors(&mut self, vectors: VectorKernels) {
        self.team.vectors = vectors;
    }

    /// Lets `alarm` cut the matrix products short.
    pub fn set_alarm(&mut self, alarm: Alarm<'a>) {
        self.team.alarm = alarm;
    }
}

impl<'a> core::ops::Deref for Kernels<'a> {
    type Target = Team<'a>;

    fn deref(&self) -> &Team<'a> {
        &self.team
    }
}
