//! The two controls of a step, and how replies change them: the radius of the trust region, and the share of the gap
//! on it that the step leaves open. A share near 0 is Kelley's step, and one near 1 is the centre of the level set.

use crate::arena::plain_struct;
use crate::record::recorded;
use crate::solver::reply::{Cut, CutKind};
use crate::tuning::model::BLIND_REACH;
use crate::tuning::steering::*;

plain_struct! {
    /// What a step is judged by when its reply comes.
    pub struct Promise {
        pub call: u64,
        /// The best value when it was chosen, and how far below that the cuts put it.
        pub best: f64,
        pub fall: f64,
        /// The shares of the gap that the frame's faces accounted for: those of the trust region, and all of them.
        pub pressure: f64,
        pub pull: f64,
        /// The radius that it had, and its own longest entry, in units.
        pub radius: f64,
        pub reach: f64,
    }
}

#[derive(Clone, Copy)]
pub struct Steering {
    /// In units.
    pub radius: f64,
    pub share: f64,
    /// The last steps in a row that came out exactly as promised.
    pub exact: u32,
    /// The last step's rise above the best value, if it met a wall.
    rise: f64,
    /// How many radii the best point has gone, against the region's faces, since the radius last changed.
    travelled: f64,
}

recorded!(Promise: call, best, fall, pressure, pull, radius, reach);
recorded!(Steering: radius, share, exact, rise, travelled);

impl Steering {
    /// With no start to trust, the search is `blind`, and its first step goes to a vertex far away.
    pub fn new(radius: f64, blind: bool) -> Self {
        let (radius, share) = if blind { (radius.max(BLIND_REACH), VERTEX) } else { (radius, FIRST_SHARE) };
        Self { radius, share, exact: 0, rise: f64::INFINITY, travelled: 0.0 }
    }

    /// Adapts to the reply at a step, which has no cut if it was undefined. Replies may come late, so each speaks of
    /// the radius that its own step had.
    pub fn review(&mut self, step: Promise, cut: Option<Cut<'_>>) {
        let Some(cut) = cut else {
            self.radius = self.radius.min(RETREAT * step.radius);
            return;
        };
        // The share of its promise that the step kept. A separating cut says nothing of the objective's model.
        let kept = if cut.kind == CutKind::Outside { 0.0 } else { (step.best - cut.value) / step.fall };
        let rise = if kept < -WALL { cut.value - step.best } else { f64::INFINITY };
        self.exact = if kept > EXACT { self.exact + 1 } else { 0 };
        let factor = self.factor(step, kept, rise);
        if factor > 1.0 {
            self.radius = self.radius.max(factor * step.radius);
        } else {
            let used = if step.pull > TOUCHES { step.radius.min(BEYOND_REACH * step.reach) } else { step.radius };
            self.radius = self.radius.min(if factor < 1.0 { factor * used } else { f64::INFINITY });
            self.radius = self.radius.min((MOST_SPARE * step.reach).max(SPARE_SHRINK * step.radius));
        }
        let advance = if kept > 0.0 && step.pressure > HINDERS { step.reach / step.radius } else { 0.0 };
        self.travelled = if factor == 1.0 { self.travelled + advance } else { 0.0 };
        if self.travelled > CREEP {
            (self.radius, self.travelled) = (CREEP * self.radius, 0.0);
        }
        self.rise = rise;
        self.share = (1.0 - kept).min((WARIER * self.share).max(WARY)).clamp(VERTEX, MOST_SHARE);
    }

    /// What the radius should be multiplied by.
    fn factor(&self, step: Promise, kept: f64, rise: f64) -> f64 {
        if kept > EXACT && step.pressure > HINDERS {
            libm::pow(EXACT_GROWTH, self.exact.min(MOST_EXACT_STEPS).into())
        } else if kept > GOOD && step.pressure > HINDERS {
            GROWTH
        } else if rise.is_finite() {
            // One cut learns a wall, such as a penalty makes. Only if that has not helped is the region too large.
            if rise > 0.5 * self.rise { WALL_SHRINK } else { 1.0 }
        } else if kept < -POOR && step.pull > TOUCHES {
            SHRINK
        } else {
            1.0
        }
    }
}
