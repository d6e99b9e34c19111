//! The constants of the layered structure, which the solver and the stand-alone leverage scores share.

use super::{code_of, sized};
use crate::error::Error;
use crate::leverage::LayeredOptions;

/// The constants of VOLCUT_LEVERAGE_LAYERED. Call volcut_layered_options_init, then change what you need.
///
/// Except in `seed`, 0 selects the measured default. A tolerance bounds the logarithm of a ratio of weights.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct volcut_layered_options {
    pub struct_size: usize,
    /// Leave it 0.
    pub reserved: usize,
    /// The seed of the Gaussian sketches.
    pub seed: u64,
    /// T_inn: inner steps for each middle step. At most 4,096.
    pub inner_steps: u32,
    /// T_mid: middle steps for each outer step. At most 4,096; 1 switches the middle layer off.
    pub middle_steps: u32,
    /// T_out: outer steps for each restart. At most 4,096; 1 switches the outer layer off, and with it all randomness.
    pub outer_steps: u32,
    /// r_out: the rows of each Gaussian sketch. At most 4,096.
    pub sketch_rows: u32,
    /// N: the Gauss-Legendre points of each integral. At most 8.
    pub quadrature_points: u32,
    /// L: the updates that the batched update merges into one phase. At most 4,096.
    pub phase_length: u32,
    /// epsilon_inn: how stale a weight of the inner layer's projection may be. At most 1.
    pub inner_tolerance: f64,
    /// epsilon_mid: the same for the middle layer. At most 1.
    pub middle_tolerance: f64,
    /// epsilon_out: the same for the outer layer. At most 1.
    pub outer_tolerance: f64,
    /// eta: the batched update leaves smaller changes of a weight to the layer's own formula. At most 1.
    pub sparsify_tolerance: f64,
    /// The batched update splits a change of a weight at this factor, which is 2 in the paper. From 1 to 16.
    pub median_ratio: f64,
    /// The relative error of a preconditioned solve. At most 0.1.
    pub solve_tolerance: f64,
    /// The Euclidean norm of the change in log weights that counts as one step, which is 0.01 in the paper. A larger
    /// update counts as several, so it reaches the outer layers sooner. Finite.
    pub step_size: f64,
}

// SAFETY: `repr(C)`, with only numbers, and the narrower ones in pairs.
unsafe impl sized::Growable for volcut_layered_options {
    const LEAST_SIZE: usize = size_of::<Self>();
}

impl Default for volcut_layered_options {
    fn default() -> Self {
        Self {
            struct_size: size_of::<Self>(),
            reserved: 0,
            seed: 0,
            inner_steps: 0,
            middle_steps: 0,
            outer_steps: 0,
            sketch_rows: 0,
            quadrature_points: 0,
            phase_length: 0,
            inner_tolerance: 0.0,
            middle_tolerance: 0.0,
            outer_tolerance: 0.0,
            sparsify_tolerance: 0.0,
            median_ratio: 0.0,
            solve_tolerance: 0.0,
            step_size: 0.0,
        }
    }
}

/// The caller's constants, or the defaults for null. Whatever uses them checks their ranges.
///
/// # Safety
/// The header's conventions hold for the pointer.
pub(super) unsafe fn read_layered_options(options: *const volcut_layered_options) -> Result<LayeredOptions, Error> {
    // SAFETY: the caller's contract.
    let options = unsafe { sized::read_or_default(options) }?;
    Ok(LayeredOptions {
        seed: options.seed,
        inner_steps: options.inner_steps,
        middle_steps: options.middle_steps,
        outer_steps: options.outer_steps,
        sketch_rows: options.sketch_rows,
        quadrature_points: options.quadrature_points,
        phase_length: options.phase_length,
        inner_tolerance: options.inner_tolerance,
        middle_tolerance: options.middle_tolerance,
        outer_tolerance: options.outer_tolerance,
        sparsify_tolerance: options.sparsify_tolerance,
        median_ratio: options.median_ratio,
        solve_tolerance: options.solve_tolerance,
        step_size: options.step_size,
    })
}

/// Fills in the defaults. Pass `sizeof *options` as `struct_size`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn volcut_layered_options_init(options: *mut volcut_layered_options, struct_size: usize) -> i32 {
    // SAFETY: the header's conventions.
    code_of(|| unsafe { sized::init(options, struct_size, &volcut_layered_options::default()) })
}
