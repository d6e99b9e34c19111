//! Eight doubles in an AVX-512 register.

use super::{Job, Lanes, PANEL_COLS, avx2};
use core::arch::x86_64::*;

pub(super) fn is_available() -> bool {
    /// The operating system saves the SSE and AVX registers, the masks, and both further sets of ZMM state.
    const SAVED_STATE: u64 = 0b1110_0110;
    /// Without VL, a vector that is ever split in halves could use only 16 of the 32 registers.
    const F_AND_VL: u32 = 1 << 16 | 1 << 31;
    avx2::is_available()
        // SAFETY: AVX2 is available only with OSXSAVE, so the instruction exists and is enabled.
        && unsafe { _xgetbv(0) } & SAVED_STATE == SAVED_STATE
        && __cpuid_count(7, 0).ebx & F_AND_VL == F_AND_VL
}

/// # Safety
/// As for `job.run`.
#[target_feature(enable = "avx512f,avx512vl")]
pub(super) unsafe fn run(job: impl Job) {
    // SAFETY: the caller vouches for the instruction set and the job.
    unsafe { job.run::<__m512d>() }
}

/// Shuffles that take the even or the odd pairs of lanes from one vector, and then from another.
const EVEN: i32 = 0x88;
const ODD: i32 = 0xdd;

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
        unsafe { _mm256_add_pd(_mm512_castpd512_pd256(self), _mm512_extractf64x4_pd::<1>(self)).sum() }
    }

    #[inline(always)]
    unsafe fn prefetch(place: *const f64) {
        // SAFETY: a prefetch never faults.
        unsafe { _mm_prefetch::<_MM_HINT_T1>(place.cast()) }
    }

    #[inline(always)]
    unsafe fn four_sums([a, b, c, d]: [Self; 4]) -> [f64; 4] {
        // SAFETY: the trait's contract.
        unsafe {
            // As in `sum`, lanes are added to those four places on, then two, then one.
            let ab = _mm512_add_pd(_mm512_shuffle_f64x2::<0x44>(a, b), _mm512_shuffle_f64x2::<0xee>(a, b));
            let cd = _mm512_add_pd(_mm512_shuffle_f64x2::<0x44>(c, d), _mm512_shuffle_f64x2::<0xee>(c, d));
            let pairs = _mm512_add_pd(_mm512_shuffle_f64x2::<EVEN>(ab, cd), _mm512_shuffle_f64x2::<ODD>(ab, cd));
            let sorted = _mm512_permutexvar_pd(_mm512_setr_epi64(0, 2, 4, 6, 1, 3, 5, 7), pairs);
            let mut sums = [0.0; 4];
            _mm256_add_pd(_mm512_castpd512_pd256(sorted), _mm512_extractf64x4_pd::<1>(sorted)).store(sums.as_mut_ptr());
            sums
        }
    }

    #[inline(always)]
    unsafe fn transpose(to: *mut f64, from: *const f64, stride: usize) {
        // SAFETY: the trait's contract.
        unsafe {
            // Columns `first..first + 4` at a time. Vector k holds those of rows 0, 1, 4 or 5, beside those of two rows below.
            for first in [0, 4] {
                let mut rows = [Self::splat(0.0); 4];
                for (k, i) in [0, 1, 4, 5].into_iter().enumerate() {
                    let row = from.add(i * stride + first);
                    let low = _mm512_castpd256_pd512(_mm256_loadu_pd(row));
                    rows[k] = _mm512_insertf64x4::<1>(low, _mm256_loadu_pd(row.add(2 * stride)));
                }
                let even = [_mm512_unpacklo_pd(rows[0], rows[1]), _mm512_unpacklo_pd(rows[2], rows[3])];
                let odd = [_mm512_unpackhi_pd(rows[0], rows[1]), _mm512_unpackhi_pd(rows[2], rows[3])];
                for (j, [top, bottom]) in [(first, even), (first + 1, odd)] {
                    _mm512_shuffle_f64x2::<EVEN>(top, bottom).store(to.add(j * PANEL_COLS));
                    _mm512_shuffle_f64x2::<ODD>(top, bottom).store(to.add((j + 2) * PANEL_COLS));
                }
            }
        }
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
