//! The constants that steer the search, under the name of the file that applies them. One set serves every problem.
//!
//! They change calls and time, never what a status means. The tolerances that a status promises are in
//! `solver/knowledge/tolerances.rs`.

/// The share of the way from the best point to the centre.
pub mod step {
    /// A step is good when the value falls by this share of what was promised.
    pub const GOOD: f64 = 0.65;
    /// A step is too long when the value rises by this multiple of the promised fall...
    pub const BAD: f64 = 0.8;
    /// ...and its cut passes this multiple below the best point. A closer cut is a missing piece, which no shorter step avoids.
    pub const REMOTE: f64 = 1.0;
    pub const LENGTHEN: f64 = 1.65;
    /// The extra power of `LENGTHEN` for each good step in a row, which finds a distant solution quickly.
    pub const HASTE: f64 = 0.2;
    pub const SHORTEN: f64 = 0.75;
    /// A share that would be above this grows the trust region, by `GROW` at least, and becomes `AFTER_GROWTH`.
    pub const MOST: f64 = 1.4;
    pub const GROW: f64 = 1.85;
    pub const AFTER_GROWTH: f64 = 0.85;
    /// A share below this shrinks the trust region by `SHRINK`, and becomes `AFTER_SHRINKING`.
    pub const LEAST: f64 = 0.16;
    pub const SHRINK: f64 = 0.45;
    pub const AFTER_SHRINKING: f64 = 0.28;
}

/// The trust region.
pub mod trust {
    /// The least radius, in units.
    pub const MIN_SIZE: f64 = 1e-8;
    /// The least radius, as a share of the coordinate: room for a few thousand distinct values.
    pub const MIN_SHARE: f64 = 1e-12;
    /// It stops shrinking once the gap on it is within this factor of the goal.
    pub const SETTLED: f64 = 100.0;
    /// It grows after good steps if its total pressure is this share of the pull...
    pub const HINDERS: f64 = 0.1;
    /// ...and with no steps to judge by, by `PRESSED_GROWTH` if one face's pressure is this multiple of 1 + the pull.
    pub const PRESSED: f64 = 1.5;
    pub const PRESSED_GROWTH: f64 = 2.0;
    /// Its growth after an undefined reply while there is no point to retreat to.
    pub const BLIND_GROWTH: f64 = 1.25;
    /// Its growth after a stall inside it.
    pub const STALLED_GROWTH: f64 = 100.0;
}

/// Which constraints are rows of the polytope.
pub mod localiser {
    /// The most violated constraints that come back between two centrings.
    pub const RESTORED: usize = 4;
    /// The extra weight on the ceiling, and more for each cut.
    pub const PULL: f64 = 3.0;
    pub const PULL_PER_CUT: f64 = 0.035;
    /// A game's ceiling never falls, so its centre needs more of a push.
    pub const GAME_PULL_PER_CUT: f64 = 0.2;
    /// A separating cut this many widths deep may miss the whole box.
    pub const VERY_DEEP: f64 = 100.0;
    /// Known constraints can leave no interior, so rows are loosened by this share of the size of their terms.
    pub const LOOSENING: f64 = 1e-12;
    /// The faces' loosening is never tightened below this share.
    pub const LEAST_LOOSENING: f64 = 1e-22;
}

/// Queries after undefined replies.
pub mod query {
    /// Calls in a row that the oracle may fail to evaluate.
    pub const MAX_FAILURES: u32 = 200;
}

/// When certificates are tried.
pub mod prover {
    /// Rounds of refinement for weights that prove less than they should.
    pub const REFINEMENTS: usize = 3;
    /// A certificate is evaluated when it promises to shrink the gap to this share...
    pub const WORTH_PROVING: f64 = 0.6;
    /// ...or to reach the goal, and is this share of the last that failed to.
    pub const WORTH_RETRYING: f64 = 0.9;
    /// Weights are good enough when they leave this multiple of their estimate open.
    pub const NEAR_ESTIMATE: f64 = 1.5;
    /// The linear program is solved once the gap on the trust region is this share of the goal...
    pub const LOCALLY_DONE: f64 = 0.5;
    /// ...to this share of that gap.
    pub const ACCURACY: f64 = 0.1;
}

/// Stalls, and the settings that they change.
pub mod stall {
    /// The defaults of the polytope's `Settings`. Calls hardly depend on the band up to here, while rank changes fall with it.
    pub const BAND: f64 = 1.4;
    pub const DROP_BELOW: f64 = 0.05;
    pub const RELAXATION: f64 = 0.3;
    /// Newton steps in a row that may fail to get inside. Each takes 70% off some slack, so this many exhaust `f64`.
    pub const MAX_OUTSIDE_STEPS: u32 = 80;
    /// Calls in a row that may teach nothing.
    pub const MAX_IDLE_CALLS: u32 = 8;
    /// Fresh starts in a row that may fail to halve the gap.
    pub const MAX_STRIKES: u32 = 3;
    /// After this many steps outside, certificates are tried on the way, and weights may be stale by `FRESH_RATIO` at most.
    pub const LONG_WAY: u32 = 4;
    pub const FRESH_RATIO: f64 = 1.5;
    /// A call is idle if the polytope is thinner across its cut than this share of the rounding...
    pub const TOO_THIN: f64 = 0.01;
    /// ...or if the cut passes this many widths from the centre that was asked.
    pub const MISSED: f64 = 3.0;
    /// Rounding is final once the gap is within this factor of what `f64` resolves.
    pub const NEAR_RESOLUTION: f64 = 100.0;
}

/// The equalities.
pub mod subspace {
    /// A row that keeps less than this share of its length outside the span of the earlier ones depends on them.
    pub const DEPENDENT: f64 = 1e-11;
}

/// Newton's method for the centre.
pub mod newton {
    /// A step takes at most this share of any working slack or multiplier.
    pub const TO_BOUNDARY: f64 = 0.7;
    /// The centre is inside once every true slack is this share of its working slack.
    pub const INSIDE: f64 = 0.3;
    /// The range of the further multiples of a step that are tried.
    pub const MIN_EXTENSION: f64 = 1.0;
    pub const MAX_EXTENSION: f64 = 64.0;
    /// No target is below this, so that every multiplier stays positive whatever the error in the scores.
    pub const MIN_LEVERAGE: f64 = 1e-6;
}

/// The maintained inverses.
pub mod restart {
    /// Rank changes for each dimension between restarts. An explicit inverse loses digits as it drifts from the identity.
    pub const MAX_UPDATES: f64 = 24.0;
    /// Rows are about 1 long, so the largest weight times the inverse's size estimates the condition number.
    pub const MAX_CONDITION: f64 = 1e4;
    /// A restart costs about as much as refreshing this many rows for each dimension.
    pub const RESTART_COST: f64 = 0.6;
    /// The scores only set targets, so their band is wider than the Newton matrix's by this factor.
    pub const SCORE_BAND: f64 = 1.6;
    /// Added to the diagonal, relative to its mean, when a matrix is too ill-conditioned for Cholesky's method.
    pub const RIDGE: f64 = 1e-13;
}

/// The best multipliers of the polytope.
pub mod multipliers {
    /// Iterations of the linear program for the best multipliers.
    pub const MAX_ITERATIONS: usize = 40;
    /// Added to the diagonal of its matrix, relative to the mean.
    pub const RIDGE: f64 = 1e-15;
}
