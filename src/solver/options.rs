//! The settings of a run.

use crate::error::{Error, ErrorKind};
use crate::isa::KernelChoice;
use crate::leverage::{LayeredOptions, LeverageMode};
use crate::omit::{HAS_LAYERED, HAS_PARTS, HAS_WORKING_SET, require};

/// The most variables that can move at once in one function. With more, it has a [working set](Options::max_working_set).
pub const MAX_VARIABLES: usize = 10_000;
/// The largest number of variables.
pub const MAX_WIDE_VARIABLES: usize = 10_000_000;

/// The [`Options::batch`] that lets the solver choose the size.
pub const AUTO_BATCH: usize = usize::MAX;

/// The largest number of parts.
pub(crate) const MAX_PARTS: usize = 10_000_000;
/// The most points that can await parts' replies at once.
pub(crate) const MAX_OPEN_POINTS: usize = 32;

/// The settings of a run. Start from [`Options::default`] and change what you need.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// The run is solved when the gap is at most `max(abs_gap, rel_gap * |value|)`. Default 1e-6.
    pub abs_gap: f64,
    /// See `abs_gap`. A game has no value, so only `abs_gap` applies to it. Default 1e-6.
    pub rel_gap: f64,
    /// Stop after this many oracle calls in all. Default 1,000,000.
    pub max_calls: u64,
    /// Stop once the best value is at most this, or in a maximisation at least. The default, -infinity, is none in both.
    pub target_value: f64,
    /// Stop once the proved bound is at least this, or in a maximisation at most. The default, +infinity, is none in both.
    pub target_bound: f64,
    /// While no point of the set is known, stop on proof that it holds no ball of a larger radius than this.
    /// The default, 0, searches as far as `f64` can.
    pub min_radius: f64,
    /// How far an inside reply may be wrong: f(x) <= value + error, and f(y) >= value + normal.(y - x) - error.
    /// Default 0.
    pub oracle_error: f64,
    /// About how far, in each variable, the solution is from the start. It is only a hint. The default, 0, guesses.
    pub start_radius: f64,
    /// The most rows that the polytope holds; at least 2n + 8, where `max_working_set` can stand for n. It sets the size of the workspace. The default, 0,
    /// chooses.
    pub max_rows: usize,
    /// How leverage scores are kept.
    pub leverage: LeverageMode,
    /// The constants of [`LeverageMode::Layered`].
    pub layered: LayeredOptions,
    /// Which matrix kernels to run.
    pub kernels: KernelChoice,
    /// A row's weight is refreshed when its logarithm has drifted by more than this; at most 2. The default, 0, chooses.
    pub weight_band: f64,
    /// A row is dropped when its leverage score is below this; at most 0.3. The default, 0, chooses.
    pub drop_threshold: f64,
    /// The objective is a sum of this many parts, which answer one by one: see [`Solver::tell_part`](crate::Solver::tell_part).
    /// A game or a search for a point has none. The default, 0, is one function.
    pub parts: usize,
    /// The most bytes of the workspace that keep the parts' cuts, shared by need. Too few cost calls, never truth. The default,
    /// 0, chooses.
    pub part_memory: usize,
    /// The most variables that the search moves at once, up to [`MAX_VARIABLES`]; the others rest, usually on a bound. Below n,
    /// it makes the workspace about 40n bytes for each. If it proves too small, the run ends as
    /// [`WorkingSetLimit`](crate::Status::WorkingSetLimit). The default, 0, is as many as fit. In a sum all variables
    /// move, and this only sets how many the workspace has room to couple densely.
    pub max_working_set: usize,
    /// The caller will move the run to a larger workspace whenever it wants one. It then never economises. Instead a reply or a cut
    /// is refused as [`WorkspaceTooSmall`](ErrorKind::WorkspaceTooSmall), or `ask` gives `None` while the run is still going, and
    /// [`workspace_wanted`](crate::Outcome::workspace_wanted) says what to give [`move_to`](crate::Solver::move_to). Default false.
    pub growable: bool,
    /// Ask only about this many of a sum's parts at a time, or [`AUTO_BATCH`]: see
    /// [`Solver::wanted_parts`](crate::Solver::wanted_parts). Calls are then counted in passes' worth, as the parts' replies over
    /// their number. The default, 0, asks every part at every point.
    pub batch: usize,
    /// The workspace has room for a [quadratic](crate::Problem::with_quadratic) term, and for a linear one with no parts. A problem that
    /// has either implies this. Set it for the size queries, or to add a term later to a run that is not growable. Default false.
    pub known_terms: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            abs_gap: 1e-6,
            rel_gap: 1e-6,
            max_calls: 1_000_000,
            target_value: f64::NEG_INFINITY,
            target_bound: f64::INFINITY,
            min_radius: 0.0,
            oracle_error: 0.0,
            start_radius: 0.0,
            max_rows: 0,
            leverage: LeverageMode::default(),
            layered: LayeredOptions::default(),
            kernels: KernelChoice::default(),
            weight_band: 0.0,
            drop_threshold: 0.0,
            parts: 0,
            part_memory: 0,
            max_working_set: 0,
            growable: false,
            batch: 0,
            known_terms: false,
        }
    }
}

impl Options {
    /// The gap that solves a run with this best value.
    pub(crate) fn tolerance(&self, value: f64) -> f64 {
        self.abs_gap.max(self.rel_gap * value.abs())
    }

    /// Checks the settings that do not depend on the problem.
    pub(crate) fn check(&self) -> Result<(), Error> {
        let sizes = [self.abs_gap, self.rel_gap, self.min_radius, self.oracle_error, self.start_radius];
        ErrorKind::InvalidOption.unless(
            sizes.iter().all(|size| (0.0..f64::INFINITY).contains(size))
                && self.parts <= MAX_PARTS
                && self.max_working_set <= MAX_VARIABLES
                && !self.target_value.is_nan()
                && !self.target_bound.is_nan()
                && (0.0..=2.0).contains(&self.weight_band)
                && (0.0..=0.3).contains(&self.drop_threshold),
        )?;
        require(HAS_LAYERED || self.leverage != LeverageMode::Layered)?;
        require(HAS_WORKING_SET || self.max_working_set == 0 && !self.growable)?;
        require(HAS_PARTS || self.parts == 0 && !self.known_terms)?;
        self.layered.check()
    }
}
