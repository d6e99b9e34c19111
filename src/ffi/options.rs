//! The settings of a run.

use core::mem::offset_of;

use super::codes::{self, Coded};
use super::layered::{read_layered_options, volcut_layered_options};
use super::{code_of, sized};
use crate::error::{Error, ErrorKind};
use crate::solver::{Options, Task};

/// The settings of a run. Call volcut_options_init, then change what you need.
///
/// Zeroing is not enough, since it sets both targets to 0. A task with an objective refuses such options with
/// VOLCUT_ERROR_INVALID_OPTION. To tell them from a target of 0 that is meant, volcut_options_init writes -0.0 where a
/// double's default is 0.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct volcut_options {
    pub struct_size: usize,
    /// The constants of VOLCUT_LEVERAGE_LAYERED. They are copied. Default NULL.
    pub layered: *const volcut_layered_options,
    /// The run is solved when the gap is at most max(abs_gap, rel_gap * |value|). Default 1e-6.
    pub abs_gap: f64,
    /// A game has no value, so only `abs_gap` applies to it. Default 1e-6.
    pub rel_gap: f64,
    /// Stop after this many oracle calls in all. Default 1,000,000.
    pub max_calls: u64,
    /// A VOLCUT_LEVERAGE_* code: how leverage scores are kept.
    pub leverage: i32,
    /// A VOLCUT_KERNELS_* code: which matrix kernels to run.
    pub kernels: i32,
    /// Stop once the best value is at most this, or in a maximisation at least. The default, -infinity, is none in both.
    pub target_value: f64,
    /// Stop once the proved bound is at least this, or in a maximisation at most. The default, +infinity, is none in both.
    pub target_bound: f64,
    /// While no point of the set is known, stop on proof that it holds no ball of a larger radius than this. The default,
    /// 0, searches as far as double precision can.
    pub min_radius: f64,
    /// How far an inside reply may be wrong: f(x) <= value + error, and f(y) >= value + normal.(y - x) - error. Default 0.
    pub oracle_error: f64,
    /// About how far, in each variable, the solution is from the start. It is only a hint. The default, 0, guesses.
    pub start_radius: f64,
    /// The most rows that the polytope holds; at least 2n + 8, where `max_working_set` can stand for n. It sets the size
    /// of the workspace. The default, 0, chooses.
    pub max_rows: u64,
    /// A row's weight is refreshed when its logarithm has drifted by more than this; at most 2. The default, 0, chooses.
    pub weight_band: f64,
    /// A row is dropped when its leverage score is below this; at most 0.3. The default, 0, chooses.
    pub drop_threshold: f64,
    /// The most variables that move at once, up to VOLCUT_MAX_VARIABLES; the others rest, usually on a bound. Below n, it
    /// makes the workspace about 40n bytes for each, and a missing start the point of the box nearest to 0. If it proves
    /// too small, the run ends with VOLCUT_STATUS_WORKING_SET_LIMIT. Markets ignore it. The default, 0, is as many as fit.
    /// In a sum all variables move, and this only sets how many the workspace has room to couple densely.
    pub max_working_set: u64,
    /// 1 if you will move the run to a larger workspace whenever it wants one. It then never economises. Instead an ask, a reply,
    /// a cut or a run gives VOLCUT_ERROR_WORKSPACE_TOO_SMALL and loses nothing. Pass the result's `workspace_wanted` bytes to
    /// volcut_solver_move, and call again. The size queries then give a small size to begin with. Markets ignore it. Default 0.
    pub growable: u64,
    /// Ask only about this many of a sum's parts at a time, or VOLCUT_BATCH_AUTO: see volcut_solver_wanted_parts. Calls are
    /// then counted in passes' worth, as the parts' replies over their number. The default, 0, asks every part at every point.
    pub batch: u64,
}

// SAFETY: `repr(C)`, with only numbers and raw pointers, and the narrower ones in pairs.
unsafe impl sized::Growable for volcut_options {
    const LEAST_SIZE: usize = offset_of!(Self, target_value);
}

impl Default for volcut_options {
    fn default() -> Self {
        let options = Options::default();
        let marked = |default: f64| if default == 0.0 { -0.0 } else { default };
        Self {
            struct_size: size_of::<Self>(),
            layered: core::ptr::null(),
            abs_gap: options.abs_gap,
            rel_gap: options.rel_gap,
            max_calls: options.max_calls,
            leverage: options.leverage.code(),
            kernels: options.kernels.code(),
            target_value: options.target_value,
            target_bound: options.target_bound,
            min_radius: marked(options.min_radius),
            oracle_error: marked(options.oracle_error),
            start_radius: marked(options.start_radius),
            max_rows: options.max_rows as u64,
            weight_band: marked(options.weight_band),
            drop_threshold: marked(options.drop_threshold),
            max_working_set: options.max_working_set as u64,
            growable: options.growable.into(),
            batch: options.batch as u64,
        }
    }
}

impl volcut_options {
    /// Whether a target is 0 only because the struct was zeroed: no default of volcut_options_init is left to be seen.
    fn has_stray_target(&self) -> bool {
        let targets = [self.target_value, self.target_bound];
        let marks = [self.min_radius, self.oracle_error, self.start_radius, self.weight_band, self.drop_threshold];
        targets.contains(&0.0)
            && !targets.into_iter().any(f64::is_infinite)
            && !marks.into_iter().any(f64::is_sign_negative)
    }
}

/// As [`read_options`], for a run that may stop at the targets.
///
/// # Safety
/// As for [`read_options`].
pub(super) unsafe fn read_options_for(task: Task, options: *const volcut_options) -> Result<Options, Error> {
    // SAFETY: the caller's contract.
    unsafe {
        ErrorKind::InvalidOption
            .unless(!task.has_objective() || !sized::read_or_default(options)?.has_stray_target())?;
        read_options(options)
    }
}

/// The caller's options, or the defaults for null. The solver checks their ranges.
///
/// # Safety
/// The header's conventions hold for the pointer, and for the one inside.
pub(super) unsafe fn read_options(options: *const volcut_options) -> Result<Options, Error> {
    // SAFETY: the caller's contract.
    let options = unsafe { sized::read_or_default(options) }?;
    // Adding 0 turns the mark of -0 into 0.
    Ok(Options {
        // SAFETY: the caller's contract.
        layered: unsafe { read_layered_options(options.layered) }?,
        abs_gap: options.abs_gap,
        rel_gap: options.rel_gap,
        max_calls: options.max_calls,
        leverage: codes::option(options.leverage)?,
        kernels: codes::option(options.kernels)?,
        target_value: options.target_value,
        target_bound: options.target_bound,
        min_radius: options.min_radius + 0.0,
        oracle_error: options.oracle_error + 0.0,
        start_radius: options.start_radius + 0.0,
        max_rows: usize::try_from(options.max_rows).unwrap_or(usize::MAX),
        weight_band: options.weight_band + 0.0,
        drop_threshold: options.drop_threshold + 0.0,
        max_working_set: usize::try_from(options.max_working_set).unwrap_or(usize::MAX),
        growable: options.growable != 0,
        batch: codes::batch(options.batch),
        ..Options::default()
    })
}

/// Fills in the defaults. Pass `sizeof *options` as `struct_size`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn volcut_options_init(options: *mut volcut_options, struct_size: usize) -> i32 {
    // SAFETY: the header's conventions.
    code_of(|| unsafe { sized::init(options, struct_size, &volcut_options::default()) })
}
