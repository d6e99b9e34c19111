//! Where a step begins: at the best point, or with batches at one that is estimated to be better.

use super::rows::{find_highest, height_of_sum};
use super::steering::Prediction;
use super::{Context, OutOfRoom};
use crate::solver::knowledge::Knowledge;

#[derive(Clone, Copy, PartialEq)]
pub enum Centre {
    Best,
    /// With the model's value there less the best value.
    Estimated(f64),
}

impl Centre {
    /// What the master's values are measured from, above the best value.
    pub fn level(self) -> f64 {
        if let Self::Estimated(level) = self { level } else { 0.0 }
    }

    /// The point, and its value or the estimate of that.
    pub fn locate<'k>(self, known: &'k Knowledge<'_>) -> Option<(&'k [f64], f64)> {
        match self {
            Self::Best => known.facts().anchor_cut().map(|best| (best.point, best.value)),
            Self::Estimated(_) => known.centre(),
        }
    }
}

impl Context<'_, '_, '_> {
    /// Proposes a step, or else the centre itself if that lacks a value, and says whether it did either.
    pub(super) fn step(&mut self) -> Result<bool, OutOfRoom> {
        if let Some(level) = self.scoped(|context| context.level_at_centre()) {
            if self.descend(Centre::Estimated(level))? {
                return Ok(true);
            }
            if self.kernels.alarm.has_rung() || !self.known.is_running() {
                return Ok(false);
            }
            self.state.prediction = Prediction { best: self.known.facts().ceiling() + level, ..Prediction::default() };
            if self.known.propose_centre() {
                return Ok(true);
            }
        }
        self.known.drop_centre();
        self.descend(Centre::Best)
    }

    /// The model's value at an estimated centre less the best value, unless the cuts now speak against that centre.
    fn level_at_centre(&mut self) -> Option<f64> {
        let (facts, (x, _)) = (self.known.facts(), self.known.centre()?);
        let (values, ids) = (self.arena.try_take(facts.parts.len())?, self.arena.try_take(facts.parts.len())?);
        let is_modelled = !self.state.needs_aggregates && find_highest(facts, x, values, ids);
        let level = (is_modelled && !self.known.is_separated(x)).then(|| height_of_sum(facts, values, x))?;
        let (best, value) = (facts.anchor_cut()?.value, facts.ceiling() + level);
        self.known.raise_centre(value);
        (self.known.centre()?.1 < best).then_some(level)
    }
}
