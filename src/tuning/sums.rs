//! The constants of the lifted master, and of the interior-point method that solves it. docs/method.md has the terms.

/// The order of elimination in the interior-point method's system.
pub mod ordering {
    /// If counting a node's degree read k entries, it is not counted again until its estimate, set to at least k over this,
    /// is the least. That keeps a few long rows from making the ordering quadratic.
    pub const READS_PER_DEGREE: usize = 8;
    /// The remaining nodes become one dense block once the least degree is this share of their number. Without that, large
    /// sums take 1.4 times as long.
    pub const DENSE: f64 = 0.7;
    /// A supernode may store one explicit zero for every so many entries, so that its block is wide enough for the kernels.
    pub const ZEROS: usize = 8;
    /// An equality is eliminated after its columns, except those that are in more equalities than this: such a column would
    /// join all its equalities in one dense block.
    pub const MOST_EQUALITIES: usize = 200;
}

/// The sparse factorisation of that system.
pub mod factor {
    /// The most rows of the factor that are gathered for one matrix product.
    pub const PANEL: usize = 128;
    /// About the most entries in those rows, which bounds the memory when they are long.
    pub const PANEL_ENTRIES: usize = 1 << 18;
    /// A dense matrix product does this many multiplications in the time of one through an index.
    pub const KERNEL_SPEED: usize = 12;
    /// A matrix-vector product takes the time of this many multiplications through an index, however small it is.
    pub const CALL_COST: usize = 60;
    /// Clearing, scaling and solving with an entry of the factor take the time of this many multiplications through an index.
    pub const ENTRY_COST: u64 = 6;
}

/// The iterative refinement of its solves.
pub mod system {
    /// A solve is not refined if every pivot is above this share of the sum of the magnitudes of its terms.
    pub const SOUND_PIVOT: f64 = 1e-10;
    /// Refinement stops once the squared residual is this share of the squared right-hand side. The rest is rounding.
    pub const ROUNDING_RESIDUAL: f64 = 1e-28;
    /// A small system may have this many rounds of refinement. Degenerate sums need them for their proofs.
    pub const MOST_ROUNDS: usize = 16;
    /// Each round keeps two vectors, so a large system has only as many rounds as keep twice this many entries.
    pub const ROUND_ENTRIES: usize = 1 << 15;
    /// However large a system is, it may have this many rounds.
    pub const FEWEST_ROUNDS: usize = 4;
}

/// The conjugate gradients that stand in for a costly factor. Costs are in multiplications through an index.
pub mod conjugate {
    /// They are tried if a factorisation costs at least this many rounds.
    pub const FEWEST_ROUNDS: usize = 60;
    /// The squared residual may be this share of what a direction is allowed, for each row. Each slack then errs by about 3%,
    /// which the next step takes up.
    pub const ROW_RESIDUAL: f64 = 0.1;
    /// The most rows in a block of the preconditioner.
    pub const BLOCK_ROWS: usize = 128;
    /// What a round costs for each row, besides its entries.
    pub const ROW_COST: usize = 40;
}

/// The Newton steps of the interior-point method.
pub mod path {
    /// A direction's scaled residual may have a squared norm of this share of the barrier parameter.
    pub const ACCURACY: f64 = 0.01;
    /// The least centring parameter: a step aims at no less than this share of the present duality gap. At 0 it would end on the
    /// boundary, where the next system is singular.
    pub const LEAST_CENTRING: f64 = 0.001;
    /// A step leaves each slack and multiplier this share of its value, or the centring parameter's share if that is less.
    pub const BOUNDARY_MARGIN: f64 = 0.05;
}

/// Which search a run uses.
pub mod method {
    /// A linear objective on a set that an oracle separates has the lifted master from this many variables on, if it has a known row
    /// for every `VARIABLES_PER_ROW`...
    pub const SEPARATED_VARIABLES: usize = 10;
    /// ...or from `LARGE_VARIABLES` on, if the cuts have at most this share of them. Dense cuts tell of a curved set, on which the paper's
    /// method takes as few calls, in a tenth of the time.
    pub const SPARSE_SEPARATORS: f64 = 0.3;
    /// One function begins with the lifted master only if it has at least this many variables.
    pub const LARGE_VARIABLES: usize = 100;
    /// One function begins with the lifted master only if its known rows times its variables are at least this many.
    pub const MANY_ROWS: usize = 10_000;
    /// One function that is not linear stays with the lifted master only if it has a known row for every so many variables.
    /// The other method's active sets would take twenty times as long on such a program.
    pub const VARIABLES_PER_ROW: usize = 3;
    /// It does so for this many calls.
    pub const FIRST_CALLS: u64 = 100;
    /// A working set is no way to a first point that this many known rows decide.
    pub const MANY_BINDING_ROWS: usize = 100;
    /// A run goes on with the paper's method after this many steps in which the gap has not fallen tenfold.
    pub const SLOW_CALLS: usize = 100;
}

/// The lifted master. The *goal* is the gap that would end the run.
pub mod lifted {
    /// On the diagonal of the Newton system, this value takes a row or a height out of it.
    pub const ABSENT: f64 = 1e250;
    /// The most master problems that are solved for one query.
    pub const MAX_MASTERS: usize = 50;
    /// The search gives up after this many replies in a row that improved neither the best value nor the model.
    pub const MAX_FRUITLESS_CALLS: u32 = 30;

    /// The barrier weight of the trust region's faces, where any other inequality has 1. It saves about 3% of the passes.
    pub const FACE_WEIGHT: f64 = 10.0;
    /// The first iterate is this share of the frame's width inside each bound and each inequality.
    pub const FIRST_DEPTH: f64 = 0.1;

    /// A path has stalled after this many Newton steps without progress.
    pub const PATIENCE: u32 = 12;
    /// An iteration has made progress if its error has fallen to this share of the least so far.
    pub const PROGRESS: f64 = 0.9;
    /// The centring steps at a query. They save about 4% of the passes.
    pub const CENTRINGS: usize = 2;

    /// An iterate meets a constraint if it misses it by no more than this share of the row's range in the frame.
    pub const FEASIBLE: f64 = 1e-10;
    /// The most rounds of projection that move an iterate onto the constraints.
    pub const PROJECTIONS: usize = 16;
    /// A projection scales each variable by its distance from a bound, but within this factor of the move that is needed.
    pub const SPREAD: f64 = 1e3;

    /// At first a master holds the cuts that were active within this many passes. Holding all takes a third more time.
    pub const FIRST_WINDOW: u32 = 4;
    /// That window grows if the cuts outside it take away this share of a step's predicted decrease.
    pub const MODEL_ERROR: f64 = 0.1;

    /// How readily a master takes on more rows.
    pub struct Pace {
        /// The cuts outside the window may also take away this much of the share of the gap that the step leaves open.
        pub coarseness: f64,
        /// The window grows by one pass for every so many.
        pub window_step: u32,
        /// After a serious step at which the trust region binds, the radius is multiplied by this.
        pub growth: f64,
    }
    pub const USUAL_PACE: Pace = Pace { coarseness: 0.0, window_step: 1, growth: 3.0 };
    /// The cost of a factor that fills in goes with the cube of the rows, so a quarter more doubles it. On grids this pace takes
    /// under half the time, in as many passes. Where masters are cheap it can take a third more passes.
    pub const FILLING_PACE: Pace = Pace { coarseness: 0.5, window_step: 4, growth: 1.5 };

    /// A master holds the pool's separating cuts that were active within this many points, and gains at most this many violated ones
    /// at a time. With every cut that its oracle gives, a subtour program of 200 cities takes ten times as long.
    pub const SEPARATOR_WINDOW: u32 = 1;
    pub const NEW_SEPARATORS: usize = 16;
    /// A cut is active if its multiplier is at least this share of the mean in its part.
    pub const ACTIVE: f64 = 0.3;
    /// A constraint is active if its slack is at most this share of the row's range in the frame.
    pub const ACTIVE_SLACK: f64 = 0.01;

    /// An error is negligible if it is this share of the goal: the duality gap of a proof, or a query's miss of the
    /// constraints times their multipliers.
    pub const ACCURACY: f64 = 1e-3;
    /// The relative duality gap at which an iterate is as good as a vertex.
    pub const VERTEX_GAP: f64 = 1e-8;
    /// On the central path, a term of the dual bound that is 0 at the optimum is about μ. It is taken as not 0 if it is this
    /// many times larger.
    pub const SIGNIFICANT: f64 = 100.0;
    /// The factor by which a radius, a distance or a goal changes when a master problem must be solved at another scale.
    pub const RESCALE: f64 = 10.0;
    /// A distance of this many units, or this many times an iterate's size, stands in for the whole box.
    pub const WIDE: f64 = 1e3;

    /// The reduced costs that a certificate leaves may weaken it by this share of what it has to spare.
    pub const ALLOWANCE: f64 = 0.1;
    /// A row gets no weight in a short certificate if its multiplier times its range in the frame is at most this many μ. That is,
    /// its slack is at least its range over this.
    pub const INACTIVE: f64 = 1e3;
    /// A cut's weight may be rounded to 0 only if it is below this, and any weight is if a correction leaves this share of it.
    pub const FAINT: f64 = 1e-4;
    /// A variable with one far bound is given a reduced cost that favours the other, and that uses this share of its allowance.
    pub const TILT: f64 = 1e-2;

    /// The set is sought up to this many times as far away as the furthest violated row.
    pub const MOST_STRETCH: f64 = 1e10;
    /// The test for a bounded set takes a solve for each free variable. If those read more entries than this, it waits until the
    /// run has ended with a proof that needs it...
    pub const CHEAP_PROOF: f64 = 1e6;
    /// ...and if more than this, it is skipped.
    pub const COSTLY_PROOF: f64 = 1e9;
}

/// The trust radius of the lifted master, and the share of the model's gap that a step leaves open. ρ is a step's actual
/// decrease over its predicted decrease.
pub mod steering {
    /// The first radius for a run that has no start, in units. It crosses a finite box, and saves a quarter of the passes of
    /// small stochastic programs.
    pub const COLD_RADIUS: f64 = 250.0;
    /// The share of the gap that any other first step leaves open.
    pub const FIRST_SHARE: f64 = 0.3;
    /// After a step, the next leaves open this share of the gap times 1 - ρ, with ρ taken within [0, 1].
    pub const MOST_SHARE: f64 = 0.7;
    /// One reply raises the share by no more than this. That saves 5% of the passes.
    pub const SHARE_RISE: f64 = 0.2;

    /// With a quadratic term the share is this many times as large, up to the most below. The model is then never exact along a step,
    /// and shorter steps save a sixth of the calls of a regularised risk.
    pub const CAUTION: f64 = 3.0;
    pub const MOST_CAUTIOUS_SHARE: f64 = 0.9;

    /// Where only the set is left to learn, the first query is this many goals above the model's minimum. Any deeper, it breaks
    /// constraints that a vertex only touches, and the oracle refuses it.
    pub const FIRST_DEPTH_GOALS: f64 = 0.005;
    /// That depth gains this many digits in n calls, and at least this many in each if dense cuts have yet to give a point...
    pub const DEEPENING: f64 = 8.0;
    pub const DENSE_DEEPENING: f64 = 0.25;
    /// ...but once there is a best point it stays below this, so that the next one ends the run.
    pub const LAST_DEPTH_GOALS: f64 = 0.5;

    /// The trust region binds if its faces' multipliers account for this share of the model's gap. Growing it regardless
    /// takes a sixth more work.
    pub const BINDING: f64 = 0.2;
    /// After an exact step at which it binds, the radius is multiplied by this. The model may be a linear program whose solution
    /// is many digits away, and this saves such a program a fifth of its calls.
    pub const EXACT_GROWTH: f64 = 60.0;

    /// A null step is poor if ρ is below minus this.
    pub const POOR: f64 = 0.3;
    /// A null step has met a penalty if ρ is below minus this. Shrinking at the first such step costs capacity expansion a third
    /// more passes.
    pub const PENALTY: f64 = 10.0;
    /// After a poor step or an undefined reply, the radius becomes this share of the step's length. Never shrinking takes a
    /// fifth more passes.
    pub const RADIUS_SHRINK: f64 = 0.8;

    /// The most that the radius grows by on a ρ that is estimated from a batch.
    pub const BATCH_GROWTH: f64 = 1.7;
    /// Such a ρ shrinks the radius by this power of the factor that a pass would.
    pub const BATCH_SHRINK: f64 = 0.25;
}

/// Batches of parts. A part's *miss* is its reply less its model's value at that point.
pub mod batches {
    /// Unless the caller gives its size, a batch has this many times the square root of the number of parts...
    pub const ROOTS: f64 = 2.0;
    /// ...but a pass's worth is between these numbers of batches. Each may cost a master.
    pub const FEWEST_BATCHES: usize = 8;
    pub const MOST_BATCHES: usize = 32;
    /// A part's weight is its score over the mean, plus this. So one whose model has always been right is still asked.
    pub const LEAST_WEIGHT: f64 = 0.2;
    /// The miss of a part that refuses a point. It dwarfs any other.
    pub const REFUSAL: f64 = 1e290;
    /// Misses that add up to this share of the goal change no score.
    pub const NEGLIGIBLE_MISS: f64 = 1e-3;
    /// A point may end the run if its predicted decrease is below this many goals...
    pub const NEAR_END: f64 = 10.0;
    /// ...and the misses are estimated to add up to less than this many.
    pub const HARMLESS_MISS: f64 = 2.0;
    /// The centre gets its value after this many passes' worth of replies, so that a run that is cut short has a recent best point.
    pub const PASSES_BETWEEN_VALUES: u64 = 4;
    /// Every point gets its value once the gap has not fallen tenfold in this many passes' worth.
    pub const SLOW_PASSES: usize = 30;
    /// The parts' stated errors may add up to this share of the gap.
    pub const ERROR_SHARE: f64 = 0.1;
}
