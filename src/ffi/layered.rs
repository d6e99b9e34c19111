//! The constants of the layered structure, which the solver and the stand-alone leverage scores share.

use super::{code_of, sized};
use crate::error::Error;
use crate::leverage::LayeredOptions;

/// The constants of VOLCUT_LEVERAGE_LAYERED. Call volcut_layered_options_init, then change what you need.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct volcut_layered_options {
    pub struct_size: usize,
    /// Leave it 0.
    pub reserved: usize,
    /// The seed of the Gaussian sketches.
    pub seed: u64,
}

// SAFETY: `repr(C)`, with only numbers, and the narrower ones in pairs.
unsafe impl sized::Growable for volcut_layered_options {
    const LEAST_SIZE: usize = size_of::<Self>();
}

impl Default for volcut_layered_options {
    fn default() -> Self {
        let LayeredOptions { seed } = LayeredOptions::default();
        Self { struct_size: size_of::<Self>(), reserved: 0, seed }
    }
}

/// The caller's constants, or the defaults for null. Whatever uses them checks their ranges.
///
/// # Safety
/// The header's conventions hold for the pointer.
pub(super) unsafe fn read_layered_options(options: *const volcut_layered_options) -> Result<LayeredOptions, Error> {
    // SAFETY: the caller's contract.
    let options = unsafe { sized::read_or_default(options) }?;
    Ok(LayeredOptions { seed: options.seed })
}

/// Fills in the defaults. Pass `sizeof *options` as `struct_size`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn volcut_layered_options_init(options: *mut volcut_layered_options, struct_size: usize) -> i32 {
    // SAFETY: the header's conventions.
    code_of(|| unsafe { sized::init(options, struct_size, &volcut_layered_options::default()) })
}
