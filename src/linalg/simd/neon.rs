//! Four doubles in two NEON registers. There are 32 of those, so the tiles are the same as with AVX2.

use super::Lanes;
use core::arch::aarch64::*;

#[derive(Clone, Copy)]
pub(super) struct Neon(float64x2_t, float64x2_t);

impl Lanes for Neon {
    const FULL_TILES: bool = true;

    #[inline(always)]
    unsafe fn splat(value: f64) -> Self {
        // SAFETY: the trait's contract.
        unsafe { Self(vdupq_n_f64(value), vdupq_n_f64(value)) }
    }

    #[inline(always)]
    unsafe fn load(from: *const f64) -> Self {
        // SAFETY: the trait's contract.
        unsafe { Self(vld1q_f64(from), vld1q_f64(from.add(2))) }
    }

    #[inline(always)]
    unsafe fn store(self, to: *mut f64) {
        // SAFETY: the trait's contract.
        unsafe {
            vst1q_f64(to, self.0);
            vst1q_f64(to.add(2), self.1);
        }
    }

    #[inline(always)]
    unsafe fn mul(self, other: Self) -> Self {
        // SAFETY: the trait's contract.
        unsafe { Self(vmulq_f64(self.0, other.0), vmulq_f64(self.1, other.1)) }
    }

    #[inline(always)]
    unsafe fn add_product(self, a: Self, b: Self) -> Self {
        // SAFETY: the trait's contract.
        unsafe { Self(vfmaq_f64(self.0, a.0, b.0), vfmaq_f64(self.1, a.1, b.1)) }
    }

    #[inline(always)]
    unsafe fn sum(self) -> f64 {
        // SAFETY: the trait's contract.
        unsafe { vaddvq_f64(vaddq_f64(self.0, self.1)) }
    }
}
