//! Notices when the method has stopped making progress, and holds the safer settings that it then takes.

use crate::leverage::LeverageMode;
use crate::polytope::{Placement, Settings};
use crate::record::{recorded, recorded_enum};
use crate::solver::options::Options;
use crate::solver::reply::{Cut, CutKind};
use crate::tuning::stall::*;

/// Why the polytope cannot go on as it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Breakdown {
    /// The barrier value has stopped rising: rows come and go for nothing.
    Cycling,
    /// Rounding has overtaken the polytope.
    Rounding,
}

impl From<crate::linalg::NotDefinite> for Breakdown {
    fn from(_: crate::linalg::NotDefinite) -> Self {
        Self::Rounding
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Mode {
    /// The measured defaults.
    #[default]
    Fast,
    /// Fresher weights, rarer drops, and queries at the plain centre. It saves 3 to 14% of the calls of a run that stalls.
    Steady,
    /// Exact scores and shallow cuts, as in Vaidya's analysis. A few problems in 100,000 are proved only in this mode.
    Vaidya,
}

impl Mode {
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
    mode: Mode,
    /// Newton steps in the current window, and the logarithm of the volume at its start.
    window: (u64, f64),
    /// Newton steps in a row that have left the centre outside the polytope.
    outside_steps: u32,
    /// The last reply was a separating cut through its own point.
    was_central_cut: bool,
    /// Calls in a row whose cuts did not shrink the polytope.
    idle_calls: u32,
    /// Stalls since the gap last halved.
    futile_restarts: u32,
    /// The gap at the last stall that had halved it.
    gap: Option<f64>,
    /// The run's gains at the last stall.
    gains: u64,
}

recorded_enum!(Mode: Fast, Steady, Vaidya);
recorded!(StallMonitor: mode, window, outside_steps, was_central_cut, idle_calls, futile_restarts, gap, gains);

impl StallMonitor {
    /// Starts a new window, because the polytope has grown on purpose.
    pub fn new_window(&mut self) {
        (self.window.0, self.outside_steps, self.idle_calls) = (0, 0, 0);
    }

    /// Whether no stall has yet called for safer settings.
    pub fn is_fast(&self) -> bool {
        self.mode == Mode::Fast
    }

    pub fn settings(&self, options: &Options) -> Settings {
        self.mode.settings(options)
    }

    /// The steps inside that make a centring.
    pub fn steps_needed(&self) -> u32 {
        if self.was_central_cut || self.mode == Mode::Vaidya { CENTRAL_STEPS } else { 1 }
    }

    /// Notes a Newton step. The method cycles if the volume has hardly fallen over a window of them, and ending that halves the
    /// calls of such a run.
    pub fn note_step(&mut self, inside: bool, n: usize, log_volume: f64) -> Result<(), Breakdown> {
        self.outside_steps = if inside { 0 } else { self.outside_steps + 1 };
        if self.window.0 == 0 {
            self.window.1 = log_volume;
        }
        self.window.0 += 1;
        // Long enough to hold several restarts, which is when the volume is known.
        let length = 20 * n as u64 + 200;
        if self.window.0 > length {
            self.window.0 = 0;
            let least_rate = if self.mode == Mode::Vaidya { 0.002 } else { 0.02 };
            if log_volume > self.window.1 - least_rate * length as f64 {
                return Err(Breakdown::Cycling);
            }
        }
        if self.outside_steps > MAX_OUTSIDE_STEPS { Err(Breakdown::Rounding) } else { Ok(()) }
    }

    /// Notes where a reply's cut met the polytope. It `should_cut` if it was made at the centre and is not the best.
    /// Giving up a polytope that its cuts no longer shrink saves 20 to 40% of the calls of a run at the limit of rounding.
    pub fn note_call(&mut self, cut: Cut<'_>, unit: &[f64], at: Placement, should_cut: bool) -> Result<(), Breakdown> {
        self.was_central_cut = cut.kind == CutKind::Outside && cut.value == 0.0;
        let too_thin = at.width <= TOO_THIN * f64::EPSILON * cut.largest_term(unit);
        let idle = too_thin || should_cut && at.slack > MISSED * at.width;
        self.idle_calls = if idle { self.idle_calls + 1 } else { 0 };
        if self.idle_calls > MAX_IDLE_CALLS { Err(Breakdown::Rounding) } else { Ok(()) }
    }

    /// Whether a stall with this `gap` is all that `f64` allows, where the least gap that means anything is `resolution`.
    /// Further restarts would take 1.6 times the calls, and prove no more.
    pub fn is_final(stall: Breakdown, gap: f64, resolution: f64) -> bool {
        stall == Breakdown::Rounding && gap <= FINAL_GAP * resolution
    }

    /// Holds no stall against the search if the run has had more `gains` since the last.
    pub fn excuse(&mut self, gains: u64) {
        if core::mem::replace(&mut self.gains, gains) != gains {
            self.futile_restarts = 0;
        }
    }

    /// Moves to safer settings after a stall that left `gap` open. False if nothing is left to try.
    pub fn escalate(&mut self, stall: Breakdown, gap: f64) -> bool {
        self.new_window();
        // Rounding can leave a gap below 0, which would be less than half of itself at every stall.
        let gap = gap.max(0.0);
        let progressed = self.gap.is_none_or(|before| gap < 0.5 * before);
        if progressed {
            (self.gap, self.futile_restarts) = (Some(gap), 0);
        }
        self.futile_restarts += 1;
        self.mode = match (stall, self.mode) {
            (Breakdown::Rounding, mode) if progressed => mode,
            (Breakdown::Cycling, Mode::Steady | Mode::Vaidya) | (_, Mode::Vaidya) => Mode::Vaidya,
            _ => Mode::Steady,
        };
        self.futile_restarts <= MAX_FUTILE_RESTARTS
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stalls_that_leave_the_same_gap_end_the_run() {
        for gap in [f64::INFINITY, 1.0, 0.0, -5e-18] {
            let mut stalls = StallMonitor::default();
            let restarts = (0..100).take_while(|_| stalls.escalate(Breakdown::Rounding, gap)).count();
            assert_eq!(restarts, MAX_FUTILE_RESTARTS as usize, "{gap}");
        }
    }

    #[test]
    fn stalls_that_halve_the_gap_do_not() {
        let mut stalls = StallMonitor::default();
        assert!((0..100).all(|k| stalls.escalate(Breakdown::Rounding, libm::pow(0.4, f64::from(k)))));
    }
}
