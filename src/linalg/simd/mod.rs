//! The instruction sets. Each supplies only [`Lanes`]; the microkernels in `micro` are written once over it.

#![allow(unsafe_code)]

pub mod alarm;
// Operating-system kernels and UEFI turn SSE off, and then the vector registers are not ours to use.
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
mod avx2;
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
mod avx512;
pub mod crew;
#[cfg(test)]
mod eight_lanes;
mod micro;
#[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
mod neon;
mod portable;

pub use micro::{SHEAR_ROWS, Shear, Strided, TILE_COLS, TILE_ROWS};

/// An instruction set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Isa {
    /// Plain Rust.
    Portable,
    /// AVX2 with FMA.
    Avx2,
    /// AArch64's NEON.
    Neon,
    /// AVX-512 for matrix products, and AVX2 for the rest.
    Avx512,
    /// The same tile in plain Rust.
    #[cfg(test)]
    EightLanes,
}

impl Isa {
    /// Those that are used without being asked for, the fastest first.
    pub const AUTOMATIC: [Self; 3] = [Self::Avx2, Self::Neon, Self::Portable];

    /// Whether this processor and its operating system can run it.
    pub fn is_available(self) -> bool {
        match self {
            Self::Portable => true,
            #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
            Self::Avx2 => avx2::is_available(),
            #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
            Self::Avx512 => avx512::is_available(),
            #[cfg(test)]
            Self::EightLanes => true,
            _ => self == Self::Neon && cfg!(all(target_arch = "aarch64", target_feature = "neon")),
        }
    }
}

/// An instruction set that is known to be available.
#[derive(Clone, Copy)]
pub struct Simd(Isa);

impl Simd {
    pub const PORTABLE: Self = Self(Isa::Portable);

    pub fn new(isa: Isa) -> Option<Self> {
        isa.is_available().then_some(Self(isa))
    }

    pub fn isa(self) -> Isa {
        self.0
    }

    /// # Safety
    /// As for `job.run`, but for the instruction set.
    #[inline]
    unsafe fn run(self, job: impl Job) {
        // SAFETY: `new` has checked the instruction set, and the caller vouches for the job.
        unsafe {
            match self.0 {
                #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
                Isa::Avx2 | Isa::Avx512 => avx2::run(job),
                #[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
                Isa::Neon => job.run::<neon::Neon>(),
                _ => portable::run(job),
            }
        }
    }

    /// The columns of the widest tile: two vectors.
    #[inline]
    pub fn tile_cols(self) -> usize {
        match self.0 {
            #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
            Isa::Avx512 => 2 * TILE_COLS,
            #[cfg(test)]
            Isa::EightLanes => 2 * TILE_COLS,
            _ => TILE_COLS,
        }
    }

    /// As `run`, on the widest vectors.
    ///
    /// # Safety
    /// The same, and the job works for any width.
    #[inline]
    unsafe fn run_widest(self, job: impl Job) {
        // SAFETY: as in `run`.
        unsafe {
            match self.0 {
                #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
                Isa::Avx512 => avx512::run(job),
                #[cfg(test)]
                Isa::EightLanes => job.run::<[f64; 8]>(),
                _ => self.run(job),
            }
        }
    }
}

/// A loop that is compiled once for each instruction set. `run` must be inlined, to inherit the target's features.
trait Job {
    /// # Safety
    /// `V`'s instruction set is available, and the job's operands have the shapes that it documents. `V` has four lanes,
    /// unless the job works for any width.
    unsafe fn run<V: Lanes>(self);
}

/// Four doubles, or eight. A type with eight supplies its own `load_first` and `store_first`.
///
/// # Safety
/// Every method needs its instruction set, and pointers valid for the lanes that it touches, at any alignment.
trait Lanes: Copy {
    const WIDTH: usize = 4;
    /// Whether there are registers for twelve sums and their operands.
    const ROOMY: bool;
    unsafe fn splat(value: f64) -> Self;
    unsafe fn load(from: *const f64) -> Self;
    unsafe fn store(self, to: *mut f64);
    unsafe fn mul(self, other: Self) -> Self;
    /// `self + a * b`.
    unsafe fn add_product(self, a: Self, b: Self) -> Self;
    unsafe fn sum(self) -> f64;

    /// The first `len` lanes, and zeros. `len` may be 0, or above the width.
    #[inline(always)]
    unsafe fn load_first(from: *const f64, len: usize) -> Self {
        // SAFETY: only the first `len` entries are read.
        unsafe { Self::load(core::array::from_fn::<_, 4, _>(|i| if i < len { *from.add(i) } else { 0.0 }).as_ptr()) }
    }

    /// Writes the first `len` lanes.
    #[inline(always)]
    unsafe fn store_first(self, to: *mut f64, len: usize) {
        let mut lanes = [0.0; 4];
        // SAFETY: `lanes` has room for all four, and only the first `len` entries of `to` are written.
        unsafe {
            self.store(lanes.as_mut_ptr());
            lanes.iter().take(len).enumerate().for_each(|(i, &lane)| *to.add(i) = lane);
        }
    }
}
