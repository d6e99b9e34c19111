//! Leverage scores on their own.

use core::ffi::c_void;
use core::ptr::null_mut;

use super::codes::{self, Coded};
use super::handle::{self, Object};
use super::layered::{read_layered_options, volcut_layered_options};
use super::{code_and_index_of, code_of, pointer, size_or_zero, sized};
use crate::error::Error;
use crate::leverage::{LeverageOptions, LeverageScores};

/// The leverage scores w_i a_i'(A'WA)^-1 a_i and the projection of a matrix whose rows and weights change. It lives in
/// the caller's workspace, with its own copy of the rows. A call that fails leaves it as it was.
pub struct volcut_leverage {
    _opaque: [u8; 0],
}

type Matrix = LeverageScores<'static>;

impl Object for Matrix {
    type Handle = volcut_leverage;
    const KIND: u64 = 0x6c65_7665_7261_6765;
}

/// The settings of a volcut_leverage. Call volcut_leverage_options_init, then change what you need.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct volcut_leverage_options {
    pub struct_size: usize,
    /// The constants of VOLCUT_LEVERAGE_LAYERED. They are copied. Default NULL.
    pub layered: *const volcut_layered_options,
    /// A VOLCUT_LEVERAGE_* code: how the scores are kept.
    pub mode: i32,
    /// A VOLCUT_KERNELS_* code: which matrix kernels to run.
    pub kernels: i32,
    /// In the lazy mode, each score is within a factor of exp(lazy_tolerance) of the true one. At most 1; 0 selects the
    /// default of 0.05.
    pub lazy_tolerance: f64,
}

// SAFETY: `repr(C)`, with only numbers and raw pointers, and the narrower ones in pairs.
unsafe impl sized::Growable for volcut_leverage_options {
    const LEAST_SIZE: usize = size_of::<Self>();
}

impl Default for volcut_leverage_options {
    fn default() -> Self {
        let options = LeverageOptions::default();
        Self {
            struct_size: size_of::<Self>(),
            layered: core::ptr::null(),
            mode: options.mode.code(),
            kernels: options.kernels.code(),
            lazy_tolerance: options.lazy_tolerance,
        }
    }
}

/// The caller's options, or the defaults for null.
///
/// # Safety
/// The header's conventions hold for the pointer, and for the one inside.
unsafe fn read_options(options: *const volcut_leverage_options) -> Result<LeverageOptions, Error> {
    // SAFETY: the caller's contract.
    let options = unsafe { sized::read_or_default(options) }?;
    Ok(LeverageOptions {
        mode: codes::option(options.mode)?,
        lazy_tolerance: options.lazy_tolerance,
        // SAFETY: the caller's contract.
        layered: unsafe { read_layered_options(options.layered) }?,
        kernels: codes::option(options.kernels)?,
    })
}

/// Fills in the defaults. Pass `sizeof *options` as `struct_size`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn volcut_leverage_options_init(
    options: *mut volcut_leverage_options,
    struct_size: usize,
) -> i32 {
    // SAFETY: the header's conventions.
    code_of(|| unsafe { sized::init(options, struct_size, &volcut_leverage_options::default()) })
}

/// The bytes of workspace for up to `max_rows` rows of `dim` entries, or 0 if the sizes or the options are invalid;
/// volcut_leverage_init then says why. `options` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn volcut_leverage_workspace_size(
    dim: usize,
    max_rows: usize,
    options: *const volcut_leverage_options,
) -> usize {
    size_or_zero(|| {
        // SAFETY: the header's conventions.
        let options = unsafe { read_options(options) }?;
        handle::workspace_size::<Matrix>(Matrix::workspace_size(dim, max_rows, &options)?)
    })
}

/// Starts from `row_count` rows of `dim` entries, one after another, and a positive weight for each. The weighted matrix
/// must have full column rank. Sets `*leverage` to the handle, or to NULL on an error. `options` and `error_index` may be
/// NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn volcut_leverage_init(
    dim: usize,
    max_rows: usize,
    row_count: usize,
    rows: *const f64,
    weights: *const f64,
    options: *const volcut_leverage_options,
    workspace: *mut c_void,
    workspace_size: usize,
    leverage: *mut *mut volcut_leverage,
    error_index: *mut i64,
) -> i32 {
    // SAFETY: the header's conventions.
    unsafe {
        code_and_index_of(error_index, || {
            pointer::write(leverage, &[null_mut()])?;
            let options = read_options(options)?;
            let arena_size = Matrix::workspace_size(dim, max_rows, &options)?;
            let rows = pointer::slice(rows, row_count.saturating_mul(dim))?;
            let weights = pointer::slice(weights, row_count)?;
            let created = handle::create(workspace, workspace_size, arena_size, |arena| {
                Matrix::in_arena(dim, max_rows, rows, weights, &options, arena)
            })?;
            pointer::write(leverage, &[created])
        })
    }
}

/// The number of rows, or 0 for an invalid handle.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn volcut_leverage_row_count(leverage: *const volcut_leverage) -> usize {
    // SAFETY: the header's conventions.
    unsafe { handle::open::<Matrix>(leverage) }.map_or(0, |matrix| matrix.row_count())
}

/// Appends a row of `dim` entries.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn volcut_leverage_insert(leverage: *mut volcut_leverage, row: *const f64, weight: f64) -> i32 {
    // SAFETY: the header's conventions.
    code_of(|| unsafe {
        let matrix = handle::open::<Matrix>(leverage)?;
        matrix.insert(pointer::slice(row, matrix.dim())?, weight)
    })
}

/// Removes row `index`. The last row takes its place.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn volcut_leverage_delete(leverage: *mut volcut_leverage, index: usize) -> i32 {
    // SAFETY: the header's conventions.
    code_of(|| unsafe { handle::open::<Matrix>(leverage) }?.delete(index))
}

/// Replaces the weight of every row. `error_index` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn volcut_leverage_reweight(
    leverage: *mut volcut_leverage,
    weights: *const f64,
    error_index: *mut i64,
) -> i32 {
    // SAFETY: the header's conventions.
    unsafe {
        code_and_index_of(error_index, || {
            let matrix = handle::open::<Matrix>(leverage)?;
            matrix.reweight(pointer::slice(weights, matrix.row_count())?)
        })
    }
}

/// Replaces the weight of row `index`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn volcut_leverage_set_weight(leverage: *mut volcut_leverage, index: usize, weight: f64) -> i32 {
    // SAFETY: the header's conventions.
    code_of(|| unsafe { handle::open::<Matrix>(leverage) }?.set_weight(index, weight))
}

/// Writes the weight of each row.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn volcut_leverage_weights(leverage: *const volcut_leverage, weights: *mut f64) -> i32 {
    // SAFETY: the header's conventions.
    code_of(|| unsafe { pointer::write(weights, handle::open::<Matrix>(leverage)?.weights()) })
}

/// Writes the score of each row, from 0 to 1, as accurate as the mode makes it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn volcut_leverage_scores(leverage: *const volcut_leverage, scores: *mut f64) -> i32 {
    // SAFETY: the header's conventions.
    code_of(|| unsafe { pointer::write(scores, handle::open::<Matrix>(leverage)?.scores()) })
}

/// Replaces `vector`, which has an entry for each row, by its orthogonal projection on the columns of sqrt(W) A. The
/// result has working precision in every mode.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn volcut_leverage_project(leverage: *mut volcut_leverage, vector: *mut f64) -> i32 {
    // SAFETY: the header's conventions, and the array is checked before it becomes a slice. There is always a row.
    code_of(|| unsafe {
        let matrix = handle::open::<Matrix>(leverage)?;
        pointer::check_array(vector, matrix.row_count())?;
        matrix.project(core::slice::from_raw_parts_mut(vector, matrix.row_count()))
    })
}
