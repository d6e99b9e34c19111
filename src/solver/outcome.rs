//! What the solver tells the caller.

use crate::isa::KernelChoice;
use crate::status::Status;

/// The state of a run. The point that goes with it is [`Solver::point`](crate::Solver::point).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Outcome {
    /// Whether and how the run has ended.
    pub status: Status,
    /// Whether the point is known to be in the set. If not, it is only the start or the last point asked.
    pub has_point: bool,
    /// When minimising, the oracle's own value at the point, with any error that the reply stated, or +infinity if there is none.
    /// When maximising, that error is subtracted, and none is -infinity. Otherwise NaN.
    pub value: f64,
    /// When minimising, a proved bound below the optimum, or -infinity if there is none. Otherwise NaN. It holds
    /// for the whole problem, unless the status says `InRegion`.
    pub lower_bound: f64,
    /// When maximising, this is the proved bound, above the optimum, and `lower_bound` is the value. When minimising, this is
    /// the value. Otherwise NaN.
    pub upper_bound: f64,
    /// A proved bound on the point's excess over the optimum, or on its duality gap in a game; else +infinity.
    pub gap: f64,
    /// While no point is known: the set holds no ball of a larger radius than this. Otherwise +infinity.
    pub radius: f64,
    /// +infinity unless the status says `InRegion`. Then the proof covers the box with each infinite bound replaced
    /// by one at this distance from the start (from the point of the box nearest to 0, if no start was given).
    pub region: f64,
    /// Whether the bound leans on a face of the box, so that a larger box may hold a better point.
    pub box_binds: bool,
    /// Oracle calls answered. With a [`batch`](crate::Options::batch), it is `part_replies` over the number of parts, rounded down.
    pub calls: u64,
    /// The replies of a sum's parts.
    pub part_replies: u64,
    /// The number of the call at which the point got its value, or 0 if there is none.
    pub best_call: u64,
    /// Newton steps towards the volumetric centre.
    pub newton_steps: u64,
    /// Rank-one changes of the maintained inverses.
    pub rank_changes: u64,
    /// Changes of coordinates, each with a fresh factorisation.
    pub restarts: u64,
    /// The kernels in use; never `Auto`.
    pub kernels: KernelChoice,
    /// The most by which replies were seen to contradict each other, beyond rounding and their stated errors. The bound
    /// and the gap allow for it.
    pub disagreement: f64,
    /// The calls that disagree by that much, the earlier first. Cuts added before the first ask count as call 0.
    pub conflict: [u64; 2],
    /// The variables that the search now moves.
    pub working_set: usize,
    /// The bytes of the workspace that the run has used.
    pub workspace_used: usize,
    /// If the run has stopped for want of memory, the bytes to give [`move_to`](crate::Solver::move_to). Otherwise 0.
    pub workspace_wanted: usize,
}

/// Where the affine function `l` of a [`Term`] comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Source {
    /// An inside reply or a minorant: `l(y) = value + normal.(y - x)`, with a value of 0 in a game.
    Objective,
    /// A separating reply: `l(y) = value + normal.(y - x)`.
    Separator,
    /// A known inequality: `l(y) = row.y - rhs`.
    Inequality,
    /// A known equality: `l(y) = row.y - rhs`. Its weight may have either sign.
    Equality,
    /// The known linear term of a sum: `l(y) = linear.y`.
    Linear,
}

/// One term of a certificate.
///
/// Let `L` be the least value on the box of the sum of `weight * l(y)` over all terms, and `W` the sum of the objective
/// terms' weights, which is 1 up to rounding. Then `L / W` is a lower bound when minimising, and `-L / W` bounds the gap
/// of a game. With no objective term, `L > 0` shows that the set is empty. When maximising, negate the objective and linear
/// terms' `l`, and `-L / W` is an upper bound.
///
/// In a sum, `W` counts only the linear terms and the objective terms that have no part. Each part's objective terms have
/// the same total weight as the linear ones, and one cut may stand in several terms.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Term {
    /// Where the term comes from.
    pub source: Source,
    /// The oracle call, counted from 1. It is 0 for known constraints, and for cuts added before the first ask.
    pub call: u64,
    /// The row of a known constraint. For a cut, 0 if it is the reply itself and k if it was the k-th added with it.
    pub index: usize,
    /// The weight.
    pub weight: f64,
    /// A correction below the last digit of `weight`. Only an exact check over a very wide box needs to add it.
    pub weight_tail: f64,
    /// The part whose reply or cut this is.
    pub part: Option<usize>,
}
