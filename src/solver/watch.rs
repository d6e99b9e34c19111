//! Notices when the method has stopped making progress, and holds the ladder of safer settings.

use super::options::Options;
use crate::leverage::LeverageMode;
use crate::polytope::Settings;

/// The defaults of the polytope's `Settings`. Calls hardly depend on the band up to here, while rank changes fall with it.
const BAND: f64 = 1.4;
const DROP_BELOW: f64 = 0.05;
const RELAXATION: f64 = 0.3;
/// Newton steps in a row that may fail to get inside. Each takes 70% off some slack, so this many exhaust `f64`.
const MAX_OUTSIDE_STEPS: u32 = 80;
/// Calls in a row that may teach nothing.
const MAX_IDLE_CALLS: u32 = 8;
/// Fresh starts in a row that may fail to halve the gap.
const MAX_STRIKES: u32 = 3;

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
pub enum Caution {
    /// The measured defaults.
    #[default]
    Fast,
    /// Fresher weights, rarer drops, and queries at the plain centre.
    Steady,
    /// Exact scores and shallow cuts.
    Vaidya,
}

impl Caution {
    pub fn settings(self, options: &Options) -> Settings {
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

#[derive(Default)]
pub struct Watch {
    pub caution: Caution,
    /// Newton steps in the current window, and the logarithm of the volume at its start.
    window: (u64, f64),
    outside_steps: u32,
    idle_calls: u32,
    strikes: u32,
    /// The gap at the last fresh start that made progress.
    gap: Option<f64>,
}

impl Watch {
    /// Starts a new window, because the polytope has grown on purpose.
    pub fn forgive(&mut self) {
        (self.window.0, self.outside_steps, self.idle_calls) = (0, 0, 0);
    }

    pub fn outside_steps(&self) -> u32 {
        self.outside_steps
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

    pub fn note_call(&mut self, idle: bool) -> Result<(), Stall> {
        self.idle_calls = if idle { self.idle_calls + 1 } else { 0 };
        if self.idle_calls > MAX_IDLE_CALLS { Err(Stall::Rounding) } else { Ok(()) }
    }

    /// Moves to safer settings after a stall that left `gap` open. False if nothing is left to try.
    pub fn escalate(&mut self, stall: Stall, gap: f64) -> bool {
        self.forgive();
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
