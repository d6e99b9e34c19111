//! The instruction sets and the microkernels. An instruction set supplies only [`Lanes`], and each microkernel is written once
//! over that trait, behind a safe entry point that checks every shape.
//!
//! The contract: any size may be 0; nothing outside an operand is read or written; `beta = 0` never reads the output; and the
//! order of each sum depends on the sizes alone, never on addresses.

// Fixed-size loops over several register arrays at once are clearest with indices.
#![allow(clippy::needless_range_loop)]
#![allow(unsafe_code)]

// Operating-system kernels and UEFI turn SSE off, and then the vector registers are not ours to use.
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
mod avx2;
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
mod avx512;
mod dots;
#[cfg(test)]
mod eight_lanes;
#[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
mod neon;
mod portable;
mod rows;
mod tile;
mod transpose;

pub use rows::{RowUpdate, UPDATED_ROWS};
pub use tile::{PANEL_COLS, Panels, Strided, TILE_ROWS};

/// Rows shorter than this go faster with AVX2 than with AVX-512.
const MIN_WIDE_LEN: usize = 32;

/// An instruction set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Isa {
    /// Plain Rust.
    Portable,
    /// AVX2 with FMA.
    Avx2,
    /// AArch64's NEON.
    Neon,
    /// AVX-512 F and VL, with AVX2 for short rows.
    Avx512,
    /// The shapes of the AVX-512 kernels in plain Rust, which any machine can test.
    #[cfg(test)]
    EightLanes,
}

impl Isa {
    /// The candidates for the default, the fastest first.
    pub const AUTOMATIC: [Self; 4] = [Self::Avx512, Self::Avx2, Self::Neon, Self::Portable];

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
                Isa::Avx2 => avx2::run(job),
                #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
                Isa::Avx512 => avx512::run(job),
                #[cfg(test)]
                Isa::EightLanes => job.run::<[f64; 8]>(),
                #[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
                Isa::Neon => job.run::<neon::Neon>(),
                _ => portable::run(job),
            }
        }
    }

    /// The columns of the widest tile.
    #[inline]
    pub fn tile_cols(self) -> usize {
        match self.0 {
            #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
            Isa::Avx512 => tile::WIDE_PANELS * PANEL_COLS,
            #[cfg(test)]
            Isa::EightLanes => tile::WIDE_PANELS * PANEL_COLS,
            _ => PANEL_COLS,
        }
    }

    /// The best instruction set with four lanes.
    #[inline]
    pub fn narrow(self) -> Self {
        // AVX-512 counts as available only where AVX2 does.
        if cfg!(target_arch = "x86_64") && self.0 == Isa::Avx512 { Self(Isa::Avx2) } else { self }
    }

    /// The instruction set to use on rows of `len` entries.
    #[inline]
    pub fn for_length(self, len: usize) -> Self {
        if len < MIN_WIDE_LEN { self.narrow() } else { self }
    }

    /// Runs plain code where the compiler may vectorise it for this instruction set. That takes inlining `work`.
    #[inline]
    pub fn widened(self, work: impl FnOnce()) {
        // SAFETY: the job is safe code.
        unsafe { self.run(Vectorised(work)) }
    }
}

/// A loop that is compiled once for each instruction set. `run` must be inlined, to inherit the target's features.
trait Job {
    /// # Safety
    /// `V`'s instruction set is available, and the job's operands have the shapes that it documents.
    unsafe fn run<V: Lanes>(self);
}

struct Vectorised<F>(F);

impl<F: FnOnce()> Job for Vectorised<F> {
    #[inline(always)]
    unsafe fn run<V: Lanes>(self) {
        self.0();
    }
}

/// A vector of four doubles, or of eight. A type with eight supplies its own `load_first` and `store_first`.
///
/// # Safety
/// Every method needs its instruction set, and pointers valid for the lanes that it touches, at any alignment.
trait Lanes: Copy {
    const WIDTH: usize = 4;
    /// Whether there are enough registers for a whole tile of sums and its operands.
    const FULL_TILES: bool;
    unsafe fn splat(value: f64) -> Self;
    unsafe fn load(from: *const f64) -> Self;
    unsafe fn store(self, to: *mut f64);
    unsafe fn mul(self, other: Self) -> Self;
    /// `self + a * b`.
    unsafe fn add_product(self, a: Self, b: Self) -> Self;
    unsafe fn sum(self) -> f64;

    /// Asks for the cache line at `place` in the second-level cache. Any address will do.
    #[inline(always)]
    unsafe fn prefetch(_place: *const f64) {}

    /// The `sum` of each of four vectors, with the same bits.
    #[inline(always)]
    unsafe fn four_sums([a, b, c, d]: [Self; 4]) -> [f64; 4] {
        // SAFETY: the trait's contract.
        unsafe { [a.sum(), b.sum(), c.sum(), d.sum()] }
    }

    /// Transposes a square of `WIDTH` rows that start `stride` apart, into rows that start `PANEL_COLS` apart.
    #[inline(always)]
    unsafe fn transpose(to: *mut f64, from: *const f64, stride: usize) {
        for i in 0..Self::WIDTH {
            for j in 0..Self::WIDTH {
                // SAFETY: the trait's contract.
                unsafe { *to.add(i * PANEL_COLS + j) = *from.add(j * stride + i) };
            }
        }
    }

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
            if len >= 4 {
                return self.store(to);
            }
            self.store(lanes.as_mut_ptr());
            lanes.iter().take(len).enumerate().for_each(|(i, &lane)| *to.add(i) = lane);
        }
    }
}
