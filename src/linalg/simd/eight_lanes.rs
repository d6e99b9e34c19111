//! Eight doubles in plain Rust, so that any machine can test the eight-lane kernels and the driver around them.

use super::Lanes;

impl Lanes for [f64; 8] {
    const WIDTH: usize = 8;
    const FULL_TILES: bool = true;

    unsafe fn splat(value: f64) -> Self {
        [value; 8]
    }

    unsafe fn load(from: *const f64) -> Self {
        // SAFETY: the trait's contract.
        unsafe { from.cast::<Self>().read() }
    }

    unsafe fn store(self, to: *mut f64) {
        // SAFETY: the trait's contract.
        unsafe { to.cast::<Self>().write(self) }
    }

    unsafe fn mul(self, other: Self) -> Self {
        core::array::from_fn(|i| self[i] * other[i])
    }

    unsafe fn add_product(self, a: Self, b: Self) -> Self {
        core::array::from_fn(|i| self[i] + a[i] * b[i])
    }

    unsafe fn sum(self) -> f64 {
        self.into_iter().sum()
    }

    unsafe fn load_first(from: *const f64, len: usize) -> Self {
        // SAFETY: only the first `len` entries are read.
        core::array::from_fn(|i| if i < len { unsafe { *from.add(i) } } else { 0.0 })
    }

    unsafe fn store_first(self, to: *mut f64, len: usize) {
        // SAFETY: only the first `len` entries are written.
        self.into_iter().take(len).enumerate().for_each(|(i, lane)| unsafe { *to.add(i) = lane });
    }
}
