//! Four doubles in an AVX register.

use super::{Job, Lanes, PANEL_COLS};
use core::arch::x86_64::*;

pub(super) fn is_available() -> bool {
    const FMA_OSXSAVE_AVX: u32 = 1 << 12 | 1 << 27 | 1 << 28;
    const SSE_AND_AVX_STATE: u64 = 0b110;
    __cpuid(0).eax >= 7
        && __cpuid(1).ecx & FMA_OSXSAVE_AVX == FMA_OSXSAVE_AVX
        // SAFETY: OSXSAVE is set, so the instruction exists and is enabled.
        && unsafe { _xgetbv(0) } & SSE_AND_AVX_STATE == SSE_AND_AVX_STATE
        && __cpuid_count(7, 0).ebx & 1 << 5 != 0
}

/// # Safety
/// As for `job.run`.
#[target_feature(enable = "avx2,fma")]
pub(super) unsafe fn run(job: impl Job) {
    // SAFETY: the caller vouches for the instruction set and the job.
    unsafe { job.run::<__m256d>() }
}

/// All ones in the first `len` lanes.
#[inline(always)]
unsafe fn mask(len: usize) -> __m256i {
    // SAFETY: the caller has AVX2.
    unsafe { _mm256_cmpgt_epi64(_mm256_set1_epi64x(len as i64), _mm256_setr_epi64x(0, 1, 2, 3)) }
}

impl Lanes for __m256d {
    const FULL_TILES: bool = true;

    #[inline(always)]
    unsafe fn splat(value: f64) -> Self {
        // SAFETY: the trait's contract.
        unsafe { _mm256_set1_pd(value) }
    }

    #[inline(always)]
    unsafe fn load(from: *const f64) -> Self {
        // SAFETY: the trait's contract.
        unsafe { _mm256_loadu_pd(from) }
    }

    #[inline(always)]
    unsafe fn store(self, to: *mut f64) {
        // SAFETY: the trait's contract.
        unsafe { _mm256_storeu_pd(to, self) }
    }

    #[inline(always)]
    unsafe fn mul(self, other: Self) -> Self {
        // SAFETY: the trait's contract.
        unsafe { _mm256_mul_pd(self, other) }
    }

    #[inline(always)]
    unsafe fn add_product(self, a: Self, b: Self) -> Self {
        // SAFETY: the trait's contract.
        unsafe { _mm256_fmadd_pd(a, b, self) }
    }

    #[inline(always)]
    unsafe fn sum(self) -> f64 {
        // SAFETY: the trait's contract.
        unsafe {
            let pairs = _mm_add_pd(_mm256_castpd256_pd128(self), _mm256_extractf128_pd::<1>(self));
            _mm_cvtsd_f64(_mm_add_sd(pairs, _mm_unpackhi_pd(pairs, pairs)))
        }
    }

    #[inline(always)]
    unsafe fn transpose(to: *mut f64, from: *const f64, stride: usize) {
        // SAFETY: the trait's contract.
        unsafe {
            for j in [0, 2] {
                let even = _mm256_loadu2_m128d(from.add(2 * stride + j), from.add(j));
                let odd = _mm256_loadu2_m128d(from.add(3 * stride + j), from.add(stride + j));
                _mm256_unpacklo_pd(even, odd).store(to.add(j * PANEL_COLS));
                _mm256_unpackhi_pd(even, odd).store(to.add((j + 1) * PANEL_COLS));
            }
        }
    }

    // A masked store is slow on AMD processors, so `store_first` keeps its default.
    #[inline(always)]
    unsafe fn load_first(from: *const f64, len: usize) -> Self {
        // SAFETY: the trait's contract; a masked load does not touch the lanes that are off.
        unsafe { _mm256_maskload_pd(from, mask(len)) }
    }
}
