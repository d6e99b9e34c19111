//! The constants of the search on one function.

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
    /// The same with no point yet in an open box, where a half-open slab must not lead the search away.
    pub const PRESSED_WITHOUT_POINT: f64 = 5.0;
    pub const PRESSED_GROWTH: f64 = 2.0;
    /// It grows by `CREEP_GROWTH` once the best point has come this many radii, if it hinders the steps.
    pub const LONG_WAY: f64 = 1.5;
    pub const CREEP_GROWTH: f64 = 2.0;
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
    /// The master seeks a proof at this share of the goal.
    pub const PROOF_LEVEL: f64 = 0.9;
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
    /// Vaidya's analysis wants the centre itself, not just a point inside, so it takes this many steps inside.
    pub const VAIDYA_STEPS: u32 = 4;
    /// The same after a separating cut through the query. With one, the centre can get away from a wall more slowly than
    /// the wall's cuts close in.
    pub const CENTRAL_STEPS: u32 = 2;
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
    /// The best point is asked this many times for a more exact reply, unless the gap falls to `CLOSER` of what it was.
    pub const PATIENCE: u32 = 20;
    pub const CLOSER: f64 = 0.99;
    /// The set is tested for an interior after 2n and this many refusals by `NEAR_MISS` of the cut's terms.
    pub const NEAR_MISSES: usize = 30;
    pub const NEAR_MISS: f64 = 1e-13;
    /// Rounding is final once the gap is within this factor of what `f64` resolves.
    pub const NEAR_RESOLUTION: f64 = 100.0;
}

/// The equalities.
pub mod subspace {
    /// A row that keeps less than this share of its length outside the span of the earlier ones depends on them.
    pub const DEPENDENT: f64 = 1e-11;
    /// The same for an implied equality, which is better missed than taken wrongly.
    pub const IMPLIED: f64 = 1e-9;
    /// The clearly independent rows go first, so that a nearly dependent one cannot spoil them.
    pub const ROW_PASSES: [f64; 3] = [1e-1, 1e-4, DEPENDENT];
    /// The same for the unit vectors. One always keeps 1/sqrt(n) of its length, so the second pass completes the basis.
    pub const UNIT_PASSES: [f64; 2] = [0.5, 1e-3];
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

/// The polytope while it is a box and a few cuts.
pub mod boxed {
    /// With fewer variables the dense form is as quick.
    pub const MIN_DIM: usize = 24;
    /// A restart with k cuts costs about as much as kn / (n + `UPDATE_COST` k) + `FEW_UPDATES` changes of weight.
    pub const UPDATE_COST: usize = 3;
    pub const FEW_UPDATES: usize = 8;
    /// The rows of cuts that have left are removed once they are one in this many.
    pub const GAPS: usize = 16;
    /// An update that leaves less than this share of the determinant leaves too few digits.
    pub const MIN_PIVOT: f64 = 1e-6;
    /// The errors, in a score and relative to the size of a solution, at which the factors are given up.
    pub const SCORE_ERROR: f64 = 1e-3;
    pub const SOLVE_ERROR: f64 = 1e-4;
    /// Factors that fail within this many changes of a restart would not be helped by another.
    pub const FRESH_UPDATES: usize = 16;
}

/// The best multipliers of the polytope.
pub mod multipliers {
    /// Iterations of the linear program for the best multipliers.
    pub const MAX_ITERATIONS: usize = 40;
    /// Added to the diagonal of its matrix, relative to the mean.
    pub const RIDGE: f64 = 1e-15;
}

/// The active-set method.
pub mod nearest {
    /// A solve gives up after this many pivots for each variable.
    pub const PIVOTS_PER_VARIABLE: u64 = 30;
    /// The violated rows that one scan collects.
    pub const CANDIDATES: usize = 8;
    /// A unit normal with less than this outside the span of the active ones depends on them.
    pub const DEPENDENT: f64 = 1e-11;
    /// A variable is fixed by force only if the rows stay this far from depending on each other.
    pub const WELL_APART: f64 = 1e-8;
    /// A multiplier or a rate below this share of the largest counts as 0...
    pub const NEGLIGIBLE: f64 = 1e-12;
    /// ...and above this share it is clearly not.
    pub const CLEAR_PART: f64 = 1e-8;
    /// The tolerance grows by this each time a solution is recomputed.
    pub const LENIENCE: f64 = 4.0;
    /// The factor on `DEPENDENT` and `NEGLIGIBLE` for a second look, when units of very different sizes have hidden something.
    pub const FINE: f64 = 2e-4;
    /// A contradiction below this share of its terms is rounding...
    pub const ROUNDING: f64 = 8.0 * f64::EPSILON;
    /// ...and is put up with by missing constraints, up to this share of theirs.
    pub const MAX_TOLERANCE: f64 = 2e-11;
}

/// The master problem.
pub mod master {
    /// The share of its terms by which a row may be missed.
    pub const TOLERANCE: f64 = 2.0 * f64::EPSILON;
    /// The share by which a quick evaluation of a cut may be wrong.
    pub const ROUGH: f64 = 1e-14;
    /// The height's target in a proximal step is this many expected falls down.
    pub const DEPTH: f64 = 30.0;
    /// A query stays inside a separating cut by this share of its terms, or rounding would put half of them outside.
    pub const MARGIN: f64 = 1e-14;
    /// For that, a variable near 0 counts as this share of its unit.
    pub const NEAR_ZERO: f64 = 1e-3;
    /// For a known row in a proof, it counts as this share.
    pub const STRICT: f64 = 1e-6;
    /// Its time is reckoned as if there were this many more variables, since small problems have time to spare.
    pub const SMALL: f64 = 200.0;
    /// The time that it has at first, in pivots over a full active set for each variable.
    pub const FIRST_SAVINGS: f64 = 0.2;
    /// The shares by which known rows that contradict each other are loosened in turn.
    pub const LOOSENINGS: [f64; 5] = [1e-14, 1e-13, 1e-12, 1e-11, 7e-11];
    /// A set that is empty with this margin has no interior.
    pub const INTERIOR: f64 = 1e-10;
}

/// The first point, and the implied equalities.
pub mod start {
    /// A start that misses a known row by more than this share of its terms is moved.
    pub const NEAR_ENOUGH: f64 = 1e-14;
    /// A row with less slack than this share of its terms is tight.
    pub const TIGHT: f64 = 1e-12;
    /// The first trust radius is at least this share of the way from the start to the first point.
    pub const RADIUS: f64 = 0.1;
}

/// Directions in which the box is open.
pub mod open {
    /// The rays along which nothing rises that are set aside before giving up.
    pub const MAX_RAYS: usize = 8;
    /// The share of its terms by which a ray may miss a row.
    pub const TOLERANCE: f64 = 1e-13;
}

/// Steps to the minimiser of the cuts.
pub mod model {
    /// With no start to trust, the first step downhill is this many units long, which crosses a finite box.
    pub const BLIND_REACH: f64 = 250.0;
    /// A step costs 1 credit. This is the credit at first.
    pub const FIRST_CREDIT: f64 = 10.0;
    /// The most that can be earned, times about sqrt(n).
    pub const MOST_CREDIT: f64 = 2.4;
    /// What a step earns if it falls by `RIGHT` of its promise.
    pub const RIGHT_CREDIT: f64 = 4.0;
    pub const RIGHT: f64 = 0.9;
    /// Only 2n and this many steps earn that, or short steps that are always right could creep on for ever.
    pub const MOST_RIGHT: f64 = 40.0;
    /// What one that falls by `SUCCESS` earns for each halving of the least such promise, times sqrt(n).
    pub const HALVING_CREDIT: f64 = 1.5;
    pub const SUCCESS: f64 = 0.3;
    /// What a query at the centre earns.
    pub const CENTRE_CREDIT: f64 = 0.1;
    /// What a query at the centre earns if it falls as the cuts promised.
    pub const GOOD_CENTRE_CREDIT: f64 = 0.5;
    /// The master's time, in pivots over a full active set, that a step earns, and that a query at the centre does.
    pub const WORK_PER_STEP: f64 = 1.5;
    pub const WORK_PER_CENTRE: f64 = 0.3;
    /// The trust region of a new polytope is this multiple of the last step.
    pub const HANDOVER: f64 = 2.0;
    /// t grows after a step that falls by this share of its promise, if the proximal term was `HELD` of that promise.
    pub const GOOD: f64 = 0.4;
    pub const HELD: f64 = 0.1;
    pub const LEAST_GROWTH: f64 = 1.5;
    pub const MOST_GROWTH: f64 = 10.0;
    /// Each further step in a row that falls by this share squares the most growth, up to `MOST_DOUBLINGS` times.
    pub const EXACT: f64 = 1.0 - 1e-6;
    pub const MOST_DOUBLINGS: u32 = 2;
    /// t shrinks, by `SHRINK` or more, after a rise whose cut passes this many promises below the best point.
    pub const REMOTE: f64 = 1.0;
    pub const SHRINK: f64 = 0.5;
    /// It shrinks by this after an undefined reply.
    pub const RETREAT: f64 = 0.25;
    /// It shrinks from no more than this multiple of the t that would just reach the step.
    pub const BEYOND_VERTEX: f64 = 10.0;
    /// It grows by this while the step promises too little.
    pub const FARTHER: f64 = 5.0;
    /// It shrinks by this if no step can be computed.
    pub const TOO_FAR: f64 = 1e-4;
    /// A step must fall by this share of what the best cut could change over its length.
    pub const UNSEEN_SLOPE: f64 = 1e-14;
    /// A step is solved again if it falls by this multiple of what was expected.
    pub const SURPRISE: f64 = 4.0;
    /// A run that is cut short spends this many pivots a call on its bound, until the gap is within a factor of the best.
    pub const WORK_AT_STOP: f64 = 20.0;
    pub const NEARLY_BEST: f64 = 1.2;
    /// Once no proof exists, a step that promises this share of the goal is taken.
    pub const OPEN_FALL: f64 = 0.5;
    /// A step is lengthened while it is below this share of the reach wanted.
    pub const TOO_SHORT: f64 = 0.5;
    /// The most solves for one purpose.
    pub const ATTEMPTS: usize = 12;
    /// A step is to a vertex if the proximal term is below this share of its promise.
    pub const VERTEX: f64 = 0.01;
    /// While the model is exact, t grows until the share is this small, so that gentle slopes are followed too.
    pub const CORNER: f64 = 1e-9;
    /// This many of them are taken although they promise less than the goal, down to `LEAST_FALL` of it.
    pub const OVERTIME: u32 = 4;
    pub const LEAST_FALL: f64 = 1e-5;
}

/// Which variables move.
pub mod working {
    /// Where all variables could move at once, fewer do only if there are this many...
    pub const LEAST_VARIABLES: usize = 100;
    /// ...and at most this share are off their bounds at the best point, or would leave them along its slope...
    pub const SPARSE: f64 = 0.5;
    /// ...and only until this share moves.
    pub const WIDEST: f64 = 0.5;
    /// So many variables join at once, or this share of those that stay if that is more.
    pub const LEAST_QUOTA: usize = 10;
    pub const QUOTA: f64 = 0.5;
    /// They join once they promise this multiple of what the query does.
    pub const WORTH_JOINING: f64 = 0.2;
    /// The calls between two pricings, for each variable that moves.
    pub const PATIENCE: f64 = 0.02;
    /// A proof on the working set that falls short on the whole by rounding is sought again for half the gap, this often.
    pub const TIGHTENINGS: i32 = 4;
    /// With a cap on the working set, there is room for this many known rows for each of its variables, and `LEAST_ROWS` more.
    pub const ROWS: usize = 8;
    pub const LEAST_ROWS: usize = 256;
}
