//! The constants of the lifted master, and of the interior-point method that solves it.

/// The order of elimination in the interior-point method.
pub mod ordering {
    /// A node's degree is not counted again until a neighbour has gone for every so many entries that the count read.
    pub const READS_PER_DEGREE: usize = 8;
    /// What is left is taken as dense once the least degree is this share of it.
    pub const DENSE: f64 = 0.7;
    /// A supernode may have a zero for every so many entries.
    pub const ZEROS: usize = 8;
    /// An equality is eliminated after its columns, except those that are in more equalities than this.
    pub const MOST_EQUALITIES: usize = 200;
}

/// Its sparse factorisation.
pub mod factor {
    /// The most rows that one matrix product subtracts, and about the most entries.
    pub const PANEL: usize = 128;
    pub const PANEL_ENTRIES: usize = 1 << 18;
    /// A triangle of at most this many rows is not worth a kernel.
    pub const NARROW: usize = 12;
    /// Beginning a loop takes as long as this many multiplications through an index.
    pub const ROW_COST: usize = 4;
    /// A matrix product does this many multiplications in the time of one through an index.
    pub const KERNEL_SPEED: usize = 12;
    /// A factorisation does about this many in the time that a solve takes for each entry of the factor.
    pub const PRODUCTS_PER_ENTRY: f64 = 12.0;
}

/// Its steps.
pub mod path {
    /// The residuals may fall ahead of the gap by no more than this factor. Where the rows leave no interior, the
    /// multipliers grow by as much as the residuals are ahead.
    pub const LEAD: f64 = 1e-8;
    /// A direction may miss its system by this share of a product of slack and multiplier, as a squared length.
    pub const ACCURACY: f64 = 0.01;
    /// A step aims at this share of the gap at least...
    pub const LEAST_CENTRING: f64 = 0.001;
    /// ...and keeps as much of each slack and multiplier, up to this.
    pub const MARGIN: f64 = 0.05;
    /// Within this factor of the gap that is wanted, a step needs no predictor.
    pub const NEAR_FLOOR: f64 = 2.0;
    /// A step has one of Gondzio's correctors for each so many solves that the factorisation costs.
    pub const SOLVES_PER_CORRECTOR: f64 = 2.0;
    pub const MOST_CORRECTORS: usize = 4;
    /// Until the step is `LONG_ENOUGH`, each tries one that is this much `LONGER`, with no product beyond `STRAY` times its aim.
    pub const LONG_ENOUGH: f64 = 0.9;
    pub const LONGER: f64 = 0.3;
    pub const STRAY: f64 = 10.0;
}

/// Which search a run uses.
pub mod method {
    /// One function begins with the lifted master if it has this many variables, and this many entries in the known
    /// rows if they were dense.
    pub const LEAST_VARIABLES: usize = 100;
    pub const MANY_ROWS: usize = 10_000;
    /// Unless it is linear, it stays there only with a known row for every so many variables, and for so many calls.
    pub const VARIABLES_PER_ROW: usize = 3;
    pub const TRIAL_CALLS: usize = 100;
    /// A sum goes on as one function after this many steps that have not gained a digit of the gap.
    pub const SLOW_CALLS: usize = 100;
}

/// The lifted master.
pub mod lifted {
    /// A sum of slopes is 0 if it is no more than this share of its terms.
    pub const CANCELLED: f64 = 4.0 * f64::EPSILON;
    /// On the diagonal of the system, this takes a row or a height out of it.
    pub const ABSENT: f64 = 1e250;
    /// The most masters for one query.
    pub const ATTEMPTS: usize = 50;
    /// A run ends after this many replies in a row that taught nothing.
    pub const MAX_IDLE_CALLS: u32 = 30;

    /// The barrier weight of the trust region's faces, where any other side has 1.
    pub const FACE_WEIGHT: f64 = 10.0;
    /// The first iterate is this share of the frame from its faces, and its slacks are this share of the rows' lengths.
    pub const INSIDE: f64 = 0.1;
    pub const LEAST_SLACK: f64 = 0.2;
    /// The Newton steps that centre each height at the first iterate.
    pub const HEIGHT_STEPS: usize = 3;

    /// A path has stalled after `PATIENCE` steps that did not bring its distance from the end down to `CLOSER` of it.
    pub const PATIENCE: u32 = 12;
    pub const CLOSER: f64 = 0.9;
    /// A step along it aims at no smaller a gap than this share of what the cuts still leave open.
    pub const AHEAD: f64 = 0.01;
    /// The steps that centre a query, once it promises enough.
    pub const CENTRINGS: usize = 2;
    /// A query has to promise this share of the gap that is wanted.
    pub const LEAST_FALL: f64 = 0.5;
    /// The first leeway in the constraints, and its factor whenever an iterate could not be moved onto them.
    pub const LEEWAY: f64 = 1e-3;
    /// A constraint is met if it is missed by no more than this share of its length.
    pub const MET: f64 = 1e-10;
    /// The most moves onto the constraints, and how far the scales of one may be from the miss that it mends.
    pub const PROJECTIONS: usize = 16;
    pub const SPREAD: f64 = 1e3;
    /// What they leave may cost a proof this share of the wanted gap.
    pub const REPAIR: f64 = 0.01;

    /// The first window of the cuts. It doubles whenever those outside it take this share of a step's promise.
    pub const FIRST_WINDOW: u32 = 4;
    pub const MODEL_ERROR: f64 = 0.2;
    /// A cut is still wanted if its multiplier is this share of the mean in its part.
    pub const ACTIVE: f64 = 0.3;
    /// A constraint is still wanted if its slack is no more than this share of its length.
    pub const TIGHT: f64 = 0.01;

    /// For a proof, the path goes on to this share of the wanted gap, and to this share of the objective's range.
    pub const CONVERGED: f64 = 1e-3;
    pub const VERTEX_GAP: f64 = 1e-8;
    /// The trust region hides a lower value if its faces account for this multiple of the path's gap.
    pub const PRESSED: f64 = 100.0;
    /// The radius is multiplied by this to look further, and by this when rounding has stopped a path.
    pub const GROWTH: f64 = 10.0;
    pub const STALLED_SHRINK: f64 = 0.01;
    /// Where rounding takes too much of a proof, steps aim at a gap that is smaller by this factor, down to this share.
    pub const TIGHTER: f64 = 0.25;
    pub const LEAST_AIM: f64 = 0.01;
    /// The least radius, in units, for the proof of a run that ends early.
    pub const WIDE: f64 = 1e3;

    /// The variables' slopes may cost a proof this share of its spare gap, or this multiple of the path's gap.
    pub const ALLOWANCE: f64 = 0.1;
    pub const HELD: f64 = 100.0;
    /// A row gets no weight if it accounts for no more than this multiple of a side's mean share of the gap.
    pub const NEGLIGIBLE: f64 = 1e3;
    /// A cut's weight may go only if it is below this, and any weight goes if a correction leaves this share of it.
    pub const FAINT: f64 = 1e-4;
    /// The share of its allowance by which a variable's slope leans away from a far bound.
    pub const TILT: f64 = 1e-2;
    /// The most rounds of correction.
    pub const CORRECTIONS: usize = 4;

    /// The nearest point is found to this share of its squared distance, or to `DEPTH` where the oracle separates.
    pub const NEAREST: f64 = 1e-10;
    pub const DEPTH: f64 = 0.05;
    /// If it is not found, the path starts further out by this factor, up to this many times its first distance.
    pub const STRETCH: f64 = 100.0;
    pub const MOST_STRETCH: f64 = 1e10;
    /// Rows seem to contradict each other if they do so within this many times the iterate's size.
    pub const FAR_AROUND: f64 = 1e3;

    /// The gap to which the test for a bounded set is solved, and the most entries that its further solves may read.
    pub const BOUNDED_GAP: f64 = 1e-6;
    pub const BOUNDED_WORK: f64 = 1e9;
}

/// The trust region of the lifted master, and the share of the gap on it that a step leaves open.
pub mod steering {
    /// The first share, the least and the greatest.
    pub const FIRST_SHARE: f64 = 0.3;
    pub const VERTEX: f64 = 1e-7;
    pub const MOST_SHARE: f64 = 0.7;
    /// One reply raises the share by at most this factor, or to `WARY`.
    pub const WARIER: f64 = 2.0;
    pub const WARY: f64 = 0.2;

    /// Faces hinder a step if they account for this share of the gap, and touch it from this share.
    pub const HINDERS: f64 = 0.3;
    pub const TOUCHES: f64 = 0.1;
    /// A hindered step that keeps this share of its promise multiplies the radius by `GROWTH`.
    pub const GOOD: f64 = 0.5;
    pub const GROWTH: f64 = 3.0;
    /// One that keeps this share multiplies it by `EXACT_GROWTH` for each of the last few steps that did so too.
    pub const EXACT: f64 = 1.0 - 1e-4;
    pub const EXACT_GROWTH: f64 = 10.0;
    pub const MOST_EXACT_STEPS: u32 = 3;
    /// Once hindered steps have gone this many radii, the radius grows by the same factor.
    pub const CREEP: f64 = 2.0;

    /// A rise of this share of the promise multiplies the radius by `SHRINK`, from at most `BEYOND_REACH` step lengths.
    pub const POOR: f64 = 0.3;
    pub const SHRINK: f64 = 0.7;
    pub const BEYOND_REACH: f64 = 1.2;
    /// A rise of this multiple is a wall. A second one multiplies the radius by `WALL_SHRINK`.
    pub const WALL: f64 = 5.0;
    pub const WALL_SHRINK: f64 = 0.3;
    /// A radius of more than this many step lengths shrinks to that, by at most `SPARE_SHRINK` at a time.
    pub const MOST_SPARE: f64 = 10.0;
    pub const SPARE_SHRINK: f64 = 0.3;
    /// The factor after an undefined reply.
    pub const RETREAT: f64 = 0.5;
}

/// The iterative refinement of the interior-point method's solves.
pub mod system {
    /// A factor needs none if every pivot has kept this share of its terms.
    pub const SOUND: f64 = 1e-10;
    /// A residual is only rounding once its squared length has fallen to this share.
    pub const EXHAUSTED: f64 = 1e-28;
    /// The rounds keep vectors with about this many entries in all, within these limits on their number.
    pub const ROUND_ENTRIES: usize = 1 << 15;
    pub const FEWEST_ROUNDS: usize = 4;
    pub const MOST_ROUNDS: usize = 16;
}
