//! The caller's choice of matrix kernels.

use crate::error::{Error, ErrorKind};
use crate::linalg::{Isa, Kernels, VectorKernels};

/// Which matrix kernels to run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum KernelChoice {
    /// The fastest that this processor and its operating system support.
    #[default]
    Auto,
    /// Plain Rust, which runs anywhere.
    Portable,
    /// AVX2 with FMA, on x86-64.
    Avx2,
    /// NEON, on AArch64.
    Neon,
    /// AVX-512 F and VL, on x86-64.
    Avx512,
}

impl KernelChoice {
    pub(crate) fn apply(self, kernels: &mut Kernels<'_>) -> Result<(), Error> {
        self.choose().map(|vectors| kernels.set_vectors(vectors))
    }

    pub(crate) fn choose(self) -> Result<VectorKernels, Error> {
        let candidates: &[Isa] = match self {
            Self::Auto => &Isa::AUTOMATIC,
            Self::Portable => &[Isa::Portable],
            Self::Avx2 => &[Isa::Avx2],
            Self::Neon => &[Isa::Neon],
            Self::Avx512 => &[Isa::Avx512],
        };
        candidates.iter().find_map(|&isa| VectorKernels::new(isa)).ok_or(ErrorKind::KernelsUnavailable.into())
    }

    pub(crate) fn in_use(kernels: &VectorKernels) -> Self {
        match kernels.isa() {
            Isa::Portable => Self::Portable,
            Isa::Avx2 => Self::Avx2,
            Isa::Neon => Self::Neon,
            Isa::Avx512 => Self::Avx512,
            #[cfg(test)]
            Isa::EightLanes => Self::Portable,
        }
    }
}
