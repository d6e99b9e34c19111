//! Notices when the method has stopped making progress, and holds the ladder of safer settings.

use crate::leverage::LeverageMode;
use crate::polytope::{Placement, Settings};
use crate::record::{recorded, recorded_enum};
use crate::solver::options::Options;
use crate::solver::reply::{Cut, CutKind};
use crate::tuning::stall::*;

/// Why the search cannot go on as it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stall {
    /// The barrier value has stopped rising: rows come and go for nothing.
    Cycling,
    /// Rounding has overtaken the polytope.
    Rounding,
}

impl From<crate::linalg::NotDefinite> for Stall {
    fn from(_: crate::linalg::NotDefinite) -> Self {
        Self::Rounding
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Caution {
    /// The measured defaults.
    #[default]
    Fast,
    /// Fresher weights, rarer drops, and queries at the plain centre.
    Steady,
    /// Exact scores and shallow cuts.
    Vaidya,
}

impl Caution {
    fn settings(self, options: &Options) -> Settings {
        let chosen = |given: f64, default: f64| if given > 0.0 { given } else { default };
        let (band, drop_below) = (chosen(options.weight_band, BAND), chosen(options.drop_threshold, DROP_BELOW));
        let (band, drop_below, shallow) = match self {
            Self::Fast => (band, drop_below, f64::NEG_INFINITY),
            Self::Steady => (band.min(0.2), drop_below.min(0.025), f64::NEG_INFINITY),
            Self::Vaidya => (0.0, drop_below.min(0.01), 1.0),
        };
        let ratio = if options.leverage == LeverageMode::Exact { 1.0 } else { libm::exp(band) };
        Settings { ratio, drop_below, relaxation: RELAXATION, shallow }
    }
}

#[derive(Clone, Copy, Default)]
pub struct StallMonitor {
    caution: Caution,
    /// Newton steps in the current window, and the logarithm of the volume at its start.
    window: (u64, f64),
    outside_steps: u32,
    /// The last reply was a separating cut through its own point.
    hid_depth: bool,
    idle_calls: u32,
    strikes: u32,
    /// The gap at the last fresh start that made progress.
    gap: Option<f64>,
    /// Queries that the oracle refused by no more than rounding.
    near_misses: usize,
}

recorded_enum!(Caution: Fast, Steady, Vaidya);
recorded!(StallMonitor: caution, window, outside_steps, hid_depth, idle_calls, strikes, gap, near_misses);

impl StallMonitor {
    /// Starts a new window, because the polytope has grown on purpose.
    pub fn new_window(&mut self) {
        (self.window.0, self.outside_steps, self.idle_calls) = (0, 0, 0);
    }

    /// Whether no stall has yet called for safer settings.
    pub fn is_bold(&self) -> bool {
        self.caution == Caution::Fast
    }

    pub fn settings(&self, options: &Options) -> Settings {
        self.caution.settings(options)
    }

    /// The steps inside that make a centring.
    pub fn steps_needed(&self) -> u32 {
        if self.caution == Caution::Vaidya {
            VAIDYA_STEPS
        } else if self.hid_depth {
            CENTRAL_STEPS
        } else {
            1
        }
    }

    /// Whether the centre has been outside the polytope for many steps.
    pub fn is_long_outside(&self) -> bool {
        self.outside_steps >= LONG_WAY
    }

    /// Stale weights can make Newton's method swing from side to side, so a long way in gets fresher ones.
    pub fn freshen(&self, settings: &mut Settings) {
        if self.is_long_outside() {
            settings.ratio = settings.ratio.min(FRESH_RATIO);
        }
    }

    pub fn note_step(&mut self, inside: bool, n: usize, log_volume: f64) -> Result<(), Stall> {
        self.outside_steps = if inside { 0 } else { self.outside_steps + 1 };
        if self.window.0 == 0 {
            self.window.1 = log_volume;
        }
        self.window.0 += 1;
        // Long enough to hold several restarts, which is when the volume is known.
        let length = 20 * n as u64 + 200;
        if self.window.0 > length {
            self.window.0 = 0;
            let least_rate = if self.caution == Caution::Vaidya { 0.002 } else { 0.02 };
            if log_volume > self.window.1 - least_rate * length as f64 {
                return Err(Stall::Cycling);
            }
        }
        if self.outside_steps > MAX_OUTSIDE_STEPS { Err(Stall::Rounding) } else { Ok(()) }
    }

    /// Notes where a reply's cut met the polytope. It `should_cut` if it was made at the centre and is not the best.
    pub fn note_call(&mut self, cut: Cut<'_>, unit: &[f64], at: Placement, should_cut: bool) -> Result<(), Stall> {
        self.hid_depth = cut.kind == CutKind::Outside && cut.value == 0.0;
        let too_thin = at.width <= TOO_THIN * f64::EPSILON * cut.largest_term(unit);
        let idle = too_thin || should_cut && at.slack > MISSED * at.width;
        self.idle_calls = if idle { self.idle_calls + 1 } else { 0 };
        if self.idle_calls > MAX_IDLE_CALLS { Err(Stall::Rounding) } else { Ok(()) }
    }

    /// Counts a refusal whose `violation` is rounding beside the `size` of its terms, and says whether there have been so
    /// many that the set may have no interior.
    pub fn note_refusal(&mut self, violation: f64, size: f64, n: usize) -> bool {
        let near = violation > 0.0 && violation <= NEAR_MISS * size;
        self.near_misses += usize::from(near);
        near && self.near_misses.is_multiple_of(NEAR_MISSES + 2 * n)
    }

    /// Whether a stall with this `gap` is all that `f64` allows, where the least gap that means anything is `resolution`.
    pub fn is_final(stall: Stall, gap: f64, resolution: f64) -> bool {
        stall == Stall::Rounding && gap <= NEAR_RESOLUTION * resolution
    }

    /// Moves to safer settings after a stall that left `gap` open. False if nothing is left to try.
    pub fn escalate(&mut self, stall: Stall, gap: f64) -> bool {
        self.new_window();
        let progressed = self.gap.is_none_or(|before| gap < 0.5 * before);
        if progressed {
            (self.gap, self.strikes) = (Some(gap), 0);
        }
        self.strikes += 1;
        self.caution = match (stall, self.caution) {
            (Stall::Rounding, caution) if progressed => caution,
            (Stall::Cycling, Caution::Steady | Caution::Vaidya) | (_, Caution::Vaidya) => Caution::Vaidya,
            _ => Caution::Steady,
        };
        self.strikes <= MAX_STRIKES
    }
}
