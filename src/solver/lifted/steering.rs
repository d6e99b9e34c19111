//! The two controls of a step, and how replies change them: the trust radius, and the share of the model's gap that the step
//! leaves open. A share near 0 is Kelley's step, and one near 1 is the centre of the level set.

use crate::arena::plain_struct;
use crate::record::recorded;
use crate::solver::knowledge::{Facts, Progress};
use crate::solver::reply::{Cut, CutKind};
use crate::tuning::lifted::{VERTEX_GAP, WIDE};
use crate::tuning::ratio::{EXACT, SERIOUS};
use crate::tuning::steering::*;

plain_struct! {
    /// What the model said of a step, to be compared with the reply.
    pub struct Prediction {
        pub call: u64,
        /// The centre's value or its estimate when the step was chosen, and the predicted decrease from it.
        pub best: f64,
        pub decrease: f64,
        /// How far that estimate was above the model.
        pub unseen: f64,
        /// The share of the model's gap that the multipliers of the trust region's faces accounted for.
        pub trust_share: f64,
        /// The trust radius, and the step's length in the maximum norm. Both are in units.
        pub radius: f64,
        pub length: f64,
        /// The factor by which the radius grows if the step is serious.
        pub growth: f64,
    }
}

#[derive(Clone, Copy)]
pub struct Steering {
    /// In units.
    pub radius: f64,
    pub gap_share: f64,
    /// The last step met a penalty.
    met_penalty: bool,
}

recorded!(Prediction: call, best, decrease, unseen, trust_share, radius, length, growth);
recorded!(Steering: radius, gap_share, met_penalty);

impl Steering {
    /// A `cold` start is one of which the caller has said nothing. The first step from it goes to a vertex far away.
    pub fn new(radius: f64, cold: bool) -> Self {
        let (radius, gap_share) = if cold { (radius.max(COLD_RADIUS), VERTEX_GAP) } else { (radius, FIRST_SHARE) };
        Self { radius, gap_share, met_penalty: false }
    }

    /// The same for a changed problem. A radius that has grown with an endless fall says nothing of that.
    pub fn for_new_problem(self) -> Self {
        Self { radius: self.radius.min(WIDE), ..self }
    }

    /// Gets ready for a step. The trust region guards against the model's error and undefined replies, so with neither it is wide.
    pub fn prepare(&mut self, facts: &Facts<'_>, progress: &Progress) {
        if facts.has_exact_model() && !progress.has_failed_lately() {
            self.radius = self.radius.max(COLD_RADIUS);
        }
    }

    /// Adapts to the reply at a step, which has no cut if it was undefined. Replies may come late, so each changes the radius
    /// that its own step had, and counts only if that moves the present radius in the same direction.
    pub fn review(&mut self, step: Prediction, cut: Option<Cut<'_>>, is_flattening: bool) {
        let shrunk = RADIUS_SHRINK * step.length.min(step.radius);
        let Some(cut) = cut else {
            self.radius = self.radius.min(shrunk);
            return;
        };
        // ρ, the actual over the predicted decrease. A separating cut says nothing of the objective's model.
        let ratio = if cut.kind == CutKind::Outside { 0.0 } else { (step.best - cut.value) / step.decrease };
        self.adapt(step, ratio, [if ratio > EXACT { EXACT_GROWTH } else { step.growth }, shrunk], is_flattening);
    }

    /// The same for a value that is estimated from a batch. That is weaker evidence, and so moves the radius less.
    pub fn review_estimate(&mut self, step: Prediction, estimate: f64) {
        let shrink = libm::pow(RADIUS_SHRINK * (step.length / step.radius).min(1.0), BATCH_SHRINK);
        self.adapt(
            step,
            (step.best - estimate) / step.decrease,
            [BATCH_GROWTH.min(step.growth), shrink * step.radius],
            false,
        );
    }

    /// After a good step the radius is multiplied by `growth`, and after a poor one it is `shrunk`.
    fn adapt(&mut self, step: Prediction, ratio: f64, [growth, shrunk]: [f64; 2], is_flattening: bool) {
        // One cut usually describes a penalty, so the radius is too large only if the next step meets one too.
        let is_first_penalty = !core::mem::replace(&mut self.met_penalty, ratio < -PENALTY) && self.met_penalty;
        if (ratio > SERIOUS || is_flattening) && step.trust_share > BINDING {
            self.radius = self.radius.max(growth * step.radius);
        } else if ratio < -POOR && !is_first_penalty {
            self.radius = self.radius.min(shrunk);
        }
        self.gap_share = (MOST_SHARE * (1.0 - ratio).clamp(VERTEX_GAP, 1.0)).min(self.gap_share + SHARE_RISE);
    }
}
