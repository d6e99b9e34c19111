//! Four doubles in plain Rust. It multiplies and then adds, since a fused operation in software would be slow.

use super::{Job, Lanes};

/// Kept out of line, so that callers stay small.
///
/// # Safety
/// As for `job.run`.
#[inline(never)]
pub(super) unsafe fn run(job: impl Job) {
    // SAFETY: these lanes run anywhere, and the caller vouches for the job.
    unsafe { job.run::<[f64; 4]>() }
}

impl Lanes for [f64; 4] {
    const FULL_TILES: bool = false;

    #[inline(always)]
    unsafe fn splat(value: f64) -> Self {
        [value; 4]
    }

    #[inline(always)]
    unsafe fn load(from: *const f64) -> Self {
        // SAFETY: the trait's contract.
        unsafe { from.cast::<Self>().read() }
    }

    #[inline(always)]
    unsafe fn store(self, to: *mut f64) {
        // SAFETY: the trait's contract.
        unsafe { to.cast::<Self>().write(self) }
    }

    #[inline(always)]
    unsafe fn mul(self, other: Self) -> Self {
        [self[0] * other[0], self[1] * other[1], self[2] * other[2], self[3] * other[3]]
    }

    #[inline(always)]
    unsafe fn add_product(self, a: Self, b: Self) -> Self {
        [self[0] + a[0] * b[0], self[1] + a[1] * b[1], self[2] + a[2] * b[2], self[3] + a[3] * b[3]]
    }

    #[inline(always)]
    unsafe fn sum(self) -> f64 {
        (self[0] + self[2]) + (self[1] + self[3])
    }
}
