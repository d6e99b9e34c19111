//! The constants of the search on one function.

/// How a step is judged, by its actual over its predicted decrease. Model steps, damped centres and the lifted master share these.
pub mod ratio {
    /// Above this a step is serious, and the next may be longer.
    pub const SERIOUS: f64 = 0.4;
    /// Above this the model predicted it well.
    pub const GOOD: f64 = 0.6;
    /// Above this the model was exact.
    pub const EXACT: f64 = 1.0 - 1e-6;
}

/// The damping of a query at the centre: the share of the way from the best point to the centre.
pub mod step {
    /// Its factor after a good step.
    pub const LENGTHEN: f64 = 1.65;
    /// The same after a step that was too long.
    pub const SHORTEN: f64 = 0.75;
    /// Below this share, the trust region shrinks instead.
    pub const LEAST_SHARE: f64 = 0.16;
}

/// The trust region.
pub mod trust {
    /// The factor by which it grows or shrinks. A new polytope's radius is this multiple of the last model step too.
    pub const RESIZE: f64 = 2.0;
    /// The least radius, as a share of the coordinate: room for a few thousand distinct values.
    pub const MIN_SHARE: f64 = 1e-12;
    /// It stops shrinking once the gap on it is within this factor of the wanted gap.
    pub const SETTLED: f64 = 100.0;
    /// It grows once the best point has moved this many radii.
    pub const LONG_MOVE: f64 = 1.5;
    /// Its growth after an undefined reply, while there is no point to retreat to.
    pub const BLIND_GROWTH: f64 = 1.25;
}

/// The sides of the polytope.
pub mod localiser {
    /// How many violated constraints come back between two centrings.
    pub const RESTORED: usize = 4;
    /// The extra barrier weight of the ceiling.
    pub const CEILING_WEIGHT: f64 = 3.0;
    /// A game's ceiling never falls, so it gets this much more weight for each cut. That saves 15% of the calls at n = 100.
    pub const GAME_WEIGHT_PER_CUT: f64 = 0.2;
    /// It also gets this much for each face of the box that the centre is near. That saves 60% of the calls of a matrix game.
    /// More would save a few more calls, and take more time.
    pub const GAME_WEIGHT_PER_FACE: f64 = 2.0;
    /// Near is within this share of the trust radius. Counting every face costs a game with an interior solution a fifth more calls.
    pub const NEAR_FACE: f64 = 1e-3;
    /// A face holds the centre back if its multiplier times the radius is this multiple of 1 plus the ceiling's extra weight.
    pub const PRESSED: f64 = 1.5;
}

/// The run's progress, by which both searches steer.
pub mod progress {
    /// Calls in a row that the oracle may fail to evaluate.
    pub const MAX_FAILURES: u32 = 200;
    /// Until there have been this many, every other query heads for the box's point nearest to 0.
    pub const FALLBACKS: u32 = 40;
    /// A run that stalls within this many calls of such a failure has the oracle to blame.
    pub const LATELY: u64 = 10;
    /// The best point is asked this many times for a more exact reply, unless the gap falls to `CLOSER` of what it was.
    pub const MAX_REPEATS: u32 = 20;
    pub const CLOSER: f64 = 0.99;
    /// A separating cut is a near miss if it excludes its point by no more than this share of its terms.
    pub const NEAR_MISS: f64 = 1e-13;
    /// The steps are too short once this many in a row have each ended downhill, at this share of the slope before.
    pub const FLATTENINGS: u32 = 3;
    pub const FLATTER: f64 = 0.7;
}

/// When certificates are tried.
pub mod prover {
    /// Rounds of iterative refinement for multipliers that prove less than they should.
    pub const REFINEMENTS: usize = 3;
    /// Multipliers are checked when their estimated gap is this share of the last that was proved or tried.
    pub const WORTH_PROVING: f64 = 0.6;
    /// The master seeks a proof at this share of the wanted gap.
    pub const PROOF_LEVEL: f64 = 0.9;
    /// Refinement stops once multipliers prove this multiple of their estimated gap. Going on takes 5% more time.
    pub const NEAR_ESTIMATE: f64 = 1.5;
}

/// Stalls, and the settings that they change.
pub mod stall {
    /// The default of the option `weight_band`. Calls hardly depend on it up to here, while rank changes fall with it.
    pub const BAND: f64 = 1.4;
    /// The default of the option `drop_threshold`.
    pub const DROP_BELOW: f64 = 0.05;
    /// The share of the way to its target that a Newton step moves a multiplier.
    pub const RELAXATION: f64 = 0.3;
    /// The Newton steps inside the polytope that make a centring after a separating cut through the query, and in Vaidya's mode.
    /// One step would take 1.2 to 1.4 times the calls.
    pub const CENTRAL_STEPS: u32 = 2;
    /// Newton steps in a row that may fail to get inside. Each takes 70% off some slack, so this many exhaust `f64`.
    pub const MAX_OUTSIDE_STEPS: u32 = 80;
    /// Calls in a row whose cuts may fail to shrink the polytope.
    pub const MAX_IDLE_CALLS: u32 = 8;
    /// Restarts in a row that may fail to halve the gap.
    pub const MAX_FUTILE_RESTARTS: u32 = 3;
    /// A cut cannot shrink a polytope whose width across it is below this share of the cut's rounding.
    pub const TOO_THIN: f64 = 0.01;
    /// Nor can a cut that passes this many widths from the centre at which it was made.
    pub const MISSED: f64 = 3.0;
    /// The set is tested for an interior after 2n and this many near misses.
    pub const NEAR_MISSES: usize = 30;
    /// A stall from rounding ends the run once the gap is within this factor of what `f64` resolves.
    pub const FINAL_GAP: f64 = 100.0;
}

/// The equalities.
pub mod subspace {
    /// The share of its length that a row must keep outside the span of the earlier ones, in each pass. The clearly independent rows
    /// go first, so that a nearly dependent one cannot spoil them.
    pub const ROW_PASSES: [f64; 3] = [1e-1, 1e-4, super::nearest::DEPENDENT];
    /// The same for the unit vectors. One always keeps 1/sqrt(n) of its length, so the second pass completes the basis.
    pub const UNIT_PASSES: [f64; 2] = [0.5, 1e-3];
}

/// Newton's method for the centre.
pub mod newton {
    /// A step takes at most this share of any working slack or multiplier.
    pub const TO_BOUNDARY: f64 = 0.7;
    /// The centre is inside once every true slack is this share of its working slack.
    pub const INSIDE: f64 = 0.3;
    /// The most further multiples of a step that are tried.
    pub const MAX_EXTENSION: f64 = 64.0;
}

/// The maintained inverses.
pub mod restart {
    /// Rank changes for each dimension between restarts. An explicit inverse loses digits as it drifts from the identity.
    pub const MAX_UPDATES: f64 = 24.0;
    /// Rows are about 1 long, so the largest weight times the inverse's size estimates the condition number.
    pub const MAX_CONDITION: f64 = 1e4;
}

/// The polytope while it is a box and a few cuts.
pub mod boxed {
    /// With fewer variables the dense form is as quick.
    pub const MIN_DIM: usize = 24;
    /// A restart with k cuts costs about as much as kn / (n + `UPDATE_COST` k) + `FEW_UPDATES` changes of weight. Restarting
    /// sooner takes 1.5 times as long at n = 100.
    pub const UPDATE_COST: usize = 3;
    pub const FEW_UPDATES: usize = 8;
    /// The rows of cuts that have left are removed once they are one in this many.
    pub const GAPS: usize = 16;
    /// The relative error, in a score or a solution, at which the factors are given up.
    pub const MAX_ERROR: f64 = 1e-4;
}

/// The active-set method.
pub mod nearest {
    /// A solve gives up after this many pivots for each variable.
    pub const PIVOTS_PER_VARIABLE: u64 = 30;
    /// The violated rows that one scan collects.
    pub const CANDIDATES: usize = 8;
    /// A row that keeps less than this share of its length outside the span of some others depends on them.
    pub const DEPENDENT: f64 = 1e-11;
    /// A variable is fixed by force only if the rows stay this far from depending on each other.
    pub const WELL_APART: f64 = 1e-8;
    /// A multiplier or a rate below this share of the largest counts as 0.
    pub const NEGLIGIBLE: f64 = 1e-12;
    /// A constraint takes a clear part in a contradiction if its rate is above this share of the largest.
    pub const CLEAR_PART: f64 = 1e-8;
    /// The factor on `DEPENDENT` and `NEGLIGIBLE` for a second solve, since units of very different sizes can make a true multiplier tiny.
    pub const FINE: f64 = 2e-4;
    /// A contradiction below this share of its terms is only rounding.
    pub const ROUNDING: f64 = 8.0 * f64::EPSILON;
    /// It is then tolerated, by missing constraints by up to this share of their terms. Some degenerate rows are met only so.
    pub const MAX_TOLERANCE: f64 = 2e-11;
}

/// The master problem.
pub mod master {
    /// The share of its terms by which a row may be missed.
    pub const TOLERANCE: f64 = 2.0 * f64::EPSILON;
    /// In a proximal step, the height's target is this many expected decreases down.
    pub const DEPTH: f64 = 30.0;
    /// A query stays inside a separating cut by this share of its terms, or rounding would put half of all queries outside.
    pub const MARGIN: f64 = 1e-14;
    /// The shares of their terms by which known rows that contradict each other are relaxed, in turn.
    pub const LOOSENINGS: [f64; 5] = [1e-14, 1e-13, 1e-12, 1e-11, 7e-11];
    /// A set has no interior if it is empty once its separating cuts are tightened by this share of their terms.
    pub const INTERIOR: f64 = 1e-10;
}

/// The first point, and the implied equalities.
pub mod start {
    /// A start that misses a known row by more than this share of its terms is moved.
    pub const NEAR_ENOUGH: f64 = 1e-14;
    /// A row with less slack than this share of its terms is tight, at a point or along a ray.
    pub const TIGHT: f64 = 1e-12;
    /// The first trust radius is at least this share of the way from the start to the first point. That saves a tenth
    /// of the calls of a linear program.
    pub const RADIUS: f64 = 0.1;
}

/// The share of the calls that model steps take. `search/budget.rs` has the rule.
pub mod budget {
    /// The most steps in hand, and those that each halving of the gap adds, as multiples of sqrt(n).
    pub const MOST_STEPS: f64 = 2.4;
    pub const STEPS_PER_HALVING: f64 = 1.5;
    /// The steps that a query at the centre adds. A good step costs no more than that.
    pub const STEPS_PER_CENTRE: f64 = 0.15;
    /// A step costs 1 for so many pivots on n active rows. Without this, a call at n = 800 takes 16 times as long.
    pub const PIVOTS_PER_CALL: f64 = 2.0;
    /// However few the variables, a call has the time that it would have with this many.
    pub const SMALL: f64 = 600.0;
}

/// The proximal parameter t. For a step d with the predicted decrease v, |d|² / tv is 1 on a single cut and falls to 0 at a vertex.
pub mod proximity {
    /// t grows after a serious step, if |d|² / tv is above this.
    pub const HELD_BACK: f64 = 0.1;
    /// The range of its factor then.
    pub const LEAST_GROWTH: f64 = 1.5;
    pub const MOST_GROWTH: f64 = 10.0;
    /// After an exact step, t grows until |d|² / tv is below this, so that gentle slopes are followed too.
    pub const VERTEX: f64 = 1e-9;
    /// On a slope that flattens as fast as the steps go, each is this many times as long as the last.
    pub const OUTRUN: f64 = 3.0;
    /// The largest factor on t after a step that was too long.
    pub const SHRINK: f64 = 0.5;
    /// A step is solved again with a larger t while it is below this share of the wanted length.
    pub const TOO_SHORT: f64 = 0.5;
}

/// Model steps.
pub mod model {
    /// The factor on t while the predicted decrease is below the wanted gap.
    pub const FARTHER: f64 = 5.0;
    /// The factor on t when rounding leaves the master no solution. It saves 4% of the calls of such runs.
    pub const TOO_FAR: f64 = 1e-4;
    /// The most solves of the master for one purpose.
    pub const ATTEMPTS: usize = 12;
    /// A run that is stopped early may spend this multiple of the master's usual work on its bound.
    pub const WORK_AT_STOP: f64 = 10.0;
    /// It stops sooner once its gap is within this factor of the least that the cuts allow.
    pub const NEARLY_BEST: f64 = 1.2;
}

/// Which variables move.
pub mod working {
    /// Where all variables could move at once, fewer do only if there are this many.
    pub const LEAST_VARIABLES: usize = 100;
    /// They then do only while at most this share move, or would move along the best point's slope.
    pub const SPARSE: f64 = 0.5;
    /// So many variables join at once, or this share of those that stay if that is more.
    pub const LEAST_QUOTA: usize = 10;
    pub const QUOTA: f64 = 0.5;
    /// With a cap on the working set, there is room for this many known rows for each of its variables, and `LEAST_ROWS` more.
    pub const ROWS: usize = 8;
    pub const LEAST_ROWS: usize = 256;
}
