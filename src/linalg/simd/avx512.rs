//! Eight doubles in an AVX-512 register.

use super::{Job, Lanes, avx2};
use core::arch::x86_64::*;

pub(super) fn is_available() -> bool {
    /// The operating system saves the SSE and AVX registers, the masks, and both further sets of ZMM state.
    const SAVED_STATE: u64 = 0b1110_0110;
    const AVX512F: u32 = 1 << 16;
    avx2::is_available()
        // SAFETY: AVX2 is available only with OSXSAVE, so the instruction exists and is enabled.
        && unsafe { _xgetbv(0) } & SAVED_STATE == SAVED_STATE
        && __cpuid_count(7, 0).ebx & AVX512F != 0
}

/// # Safety
/// As for `job.run`.
#[target_feature(enable = "avx512f")]
pub(super) unsafe fn run(job: impl Job) {
    // SAFETY: the caller vouches for the instruction set and the job.
    unsafe { job.run::<__m512d>() }
}

/// A bit for each of the first `len` lanes.
#[inline(always)]
fn mask(len: usize) -> __mmask8 {
    ((1_u32 << len.min(8)) - 1) as __mmask8
}

impl Lanes for __m512d {
    const WIDTH: usize = 8;
    const FULL_TILES: bool = true;

    #[inline(always)]
    unsafe fn splat(value: f64) -> Self {
        // SAFETY: the trait's contract.
        unsafe { _mm512_set1_pd(value) }
    }

    #[inline(always)]
    unsafe fn load(from: *const f64) -> Self {
        // SAFETY: the trait's contract.
        unsafe { _mm512_loadu_pd(from) }
    }

    #[inline(always)]
    unsafe fn store(self, to: *mut f64) {
        // SAFETY: the trait's contract.
        unsafe { _mm512_storeu_pd(to, self) }
    }

    #[inline(always)]
    unsafe fn mul(self, other: Self) -> Self {
        // SAFETY: the trait's contract.
        unsafe { _mm512_mul_pd(self, other) }
    }

    #[inline(always)]
    unsafe fn add_product(self, a: Self, b: Self) -> Self {
        // SAFETY: the trait's contract.
        unsafe { _mm512_fmadd_pd(a, b, self) }
    }

    #[inline(always)]
    unsafe fn sum(self) -> f64 {
        // SAFETY: the trait's contract.
        unsafe { _mm512_reduce_add_pd(self) }
    }

    #[inline(always)]
    unsafe fn load_first(from: *const f64, len: usize) -> Self {
        // SAFETY: the trait's contract; a masked load does not touch the lanes that are off.
        unsafe { _mm512_maskz_loadu_pd(mask(len), from) }
    }

    #[inline(always)]
    unsafe fn store_first(self, to: *mut f64, len: usize) {
        // SAFETY: the trait's contract; a masked store does not touch the lanes that are off.
        unsafe { _mm512_mask_storeu_pd(to, mask(len), self) }
    }
}
