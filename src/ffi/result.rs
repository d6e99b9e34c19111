//! What a run hands back.

use core::mem::offset_of;

use super::codes::{Coded, VOLCUT_KERNELS_AUTO};
use super::endings::VOLCUT_STATUS_RUNNING;
use super::sized;
use crate::solver::{Solver, Term};

/// The state of a run. It goes with a point: the one of best value, the one found, or in a game the certificate's
/// average. That point is always inside the box.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct volcut_result {
    pub struct_size: usize,
    /// The number of terms in the certificate; see volcut_solver_term.
    pub term_count: usize,
    /// A VOLCUT_STATUS_* code. It is still VOLCUT_STATUS_RUNNING after an error.
    pub status: i32,
    /// 1 if the point is known to be in the set. If 0, it is only the start or the last point considered.
    pub has_point: i32,
    /// When minimising, the oracle's own value at the point plus any error that it stated, or +infinity if there is none.
    /// When maximising, that error is subtracted, and none is -infinity. Otherwise NaN.
    pub value: f64,
    /// When minimising, a proved bound below the optimum, or -infinity if there is none. Otherwise NaN. It holds for the
    /// whole problem, unless the status says IN_REGION.
    pub lower_bound: f64,
    /// A proved bound on the point's excess over the optimum, or on its duality gap in a game; else +infinity.
    pub gap: f64,
    /// Oracle calls answered. With the option `batch`, it is `part_replies` over the number of parts, rounded down.
    pub calls: u64,
    /// While no point is known: the set holds no ball of a larger radius than this. Otherwise +infinity.
    pub radius: f64,
    /// +infinity unless the status says IN_REGION. Then the proof covers the box with each infinite bound replaced
    /// by one at this distance from the start (from the point of the box nearest to 0, if no start was given).
    pub region: f64,
    /// 1 if the bound leans on a face of the box, so that a larger box may hold a better point.
    pub box_binds: i32,
    /// The VOLCUT_KERNELS_* code of the kernels in use.
    pub kernels: i32,
    /// Newton steps towards the volumetric centre.
    pub newton_steps: u64,
    /// Rank-one changes of the maintained inverses.
    pub rank_changes: u64,
    /// Changes of coordinates, each with a fresh factorisation.
    pub restarts: u64,
    /// The index at fault if the problem, or the latest reply or cut, was refused. For a part's, it is the part.
    pub error_index: i64,
    /// The number of cuts kept; see volcut_solver_cut.
    pub cut_count: usize,
    /// The number of variables.
    pub n: usize,
    /// The most by which replies were seen to contradict each other, beyond rounding and their stated errors. The bound
    /// and the gap allow for it.
    pub disagreement: f64,
    /// The two calls that disagree by that much. Cuts added before the first ask count as call 0.
    pub conflict_earlier: u64,
    pub conflict_later: u64,
    /// The number of variables that now move.
    pub working_set: u64,
    /// When maximising, this is the proved bound, above the optimum, and `lower_bound` is the value. When minimising, this is
    /// the value. Otherwise NaN.
    pub upper_bound: f64,
    /// The bytes of the workspace that the run has used.
    pub workspace_used: u64,
    /// If the run has stopped for want of memory, the bytes to give volcut_solver_move. Otherwise 0.
    pub workspace_wanted: u64,
    /// The replies of a sum's parts.
    pub part_replies: u64,
    /// The number of the call at which the point got its value, or 0 if there is none.
    pub best_call: u64,
}

// SAFETY: `repr(C)`, with only numbers, and the narrower ones in pairs.
unsafe impl sized::Growable for volcut_result {
    const LEAST_SIZE: usize = offset_of!(Self, radius);
}

/// The result of a run that never began, which claims nothing.
impl Default for volcut_result {
    fn default() -> Self {
        Self {
            struct_size: size_of::<Self>(),
            term_count: 0,
            status: VOLCUT_STATUS_RUNNING,
            has_point: 0,
            value: f64::INFINITY,
            lower_bound: f64::NEG_INFINITY,
            gap: f64::INFINITY,
            calls: 0,
            radius: f64::INFINITY,
            region: f64::INFINITY,
            box_binds: 0,
            kernels: VOLCUT_KERNELS_AUTO,
            newton_steps: 0,
            rank_changes: 0,
            restarts: 0,
            error_index: -1,
            cut_count: 0,
            n: 0,
            disagreement: 0.0,
            conflict_earlier: 0,
            conflict_later: 0,
            part_replies: 0,
            best_call: 0,
            working_set: 0,
            upper_bound: f64::INFINITY,
            workspace_used: 0,
            workspace_wanted: 0,
        }
    }
}

impl volcut_result {
    /// The workspace has this `overhead` beside the solver's own bytes.
    pub(super) fn of(solver: &Solver<'_>, error_index: i64, overhead: usize) -> Self {
        let outcome = solver.outcome();
        let whole = |bytes: usize| if bytes > 0 { (bytes as u64).saturating_add(overhead as u64) } else { 0 };
        Self {
            struct_size: size_of::<Self>(),
            term_count: solver.certificate().len(),
            status: outcome.status as i32,
            has_point: outcome.has_point.into(),
            value: outcome.value,
            lower_bound: outcome.lower_bound,
            gap: outcome.gap,
            calls: outcome.calls,
            radius: outcome.radius,
            region: outcome.region,
            box_binds: outcome.box_binds.into(),
            kernels: outcome.kernels.code(),
            newton_steps: outcome.newton_steps,
            rank_changes: outcome.rank_changes,
            restarts: outcome.restarts,
            error_index,
            cut_count: solver.cuts().len(),
            n: solver.point().len(),
            disagreement: outcome.disagreement,
            conflict_earlier: outcome.conflict[0],
            conflict_later: outcome.conflict[1],
            part_replies: outcome.part_replies,
            best_call: outcome.best_call,
            working_set: outcome.working_set as u64,
            upper_bound: outcome.upper_bound,
            workspace_used: whole(outcome.workspace_used),
            workspace_wanted: whole(outcome.workspace_wanted),
        }
    }
}

/// One term of a certificate: a weight on an affine function l.
///
/// Let L be the least value on the box of the sum of weight * l(y) over all terms, and W the sum of the objective terms'
/// weights, which is 1 up to rounding. Then L / W is a lower bound when minimising, and -L / W bounds the gap of a game.
/// With no objective term, L > 0 shows that the set is empty. When maximising, negate the objective and linear terms' l, and
/// -L / W is an upper bound.
///
/// In a sum, W counts only the linear terms and the objective terms that have no part. The parts' objective terms come
/// first, part by part. Each part's have the same total weight as the linear ones, and one cut may stand in several terms.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct volcut_term {
    pub struct_size: usize,
    /// The row of a known constraint. For a cut, 0 if it is the reply itself and k if it was the k-th added with it.
    pub index: usize,
    /// The oracle call, counted from 1. It is 0 for known constraints, and for cuts added before the first ask.
    pub call: u64,
    pub weight: f64,
    /// A correction below the last digit of `weight`. Only an exact check over a very wide box needs to add it.
    pub weight_tail: f64,
    /// A VOLCUT_SOURCE_* code, which says what l is.
    pub source: i32,
    /// Always 0.
    pub reserved: i32,
    /// The part whose reply or cut this is, or -1.
    pub part: i64,
}

// SAFETY: `repr(C)`, with only numbers, and the narrower ones in pairs.
unsafe impl sized::Growable for volcut_term {
    const LEAST_SIZE: usize = offset_of!(Self, reserved) + size_of::<i32>();
}

impl From<Term> for volcut_term {
    fn from(Term { source, call, index, weight, weight_tail, part }: Term) -> Self {
        let (source, part) = (source.code(), part.map_or(-1, |part| part as i64));
        Self { struct_size: size_of::<Self>(), index, call, weight, weight_tail, source, reserved: 0, part }
    }
}
