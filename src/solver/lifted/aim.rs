//! Where on the central path the next query is.

use super::Context;
use crate::tuning::method::SPARSE_SEPARATORS;
use crate::tuning::steering::*;

#[derive(Clone, Copy)]
pub enum Aim {
    /// It leaves at most this share of the model's gap open.
    Share(f64),
    /// It is about this far above the model's minimum, and so that deep inside the separating cuts.
    Depth(f64),
}

impl Aim {
    /// The most that the query may be above the model's minimum, and the least duality gap for the path to aim at.
    pub fn gaps(self, model_gap: f64) -> [f64; 2] {
        match self {
            Self::Share(share) => [share * model_gap, 0.0],
            Self::Depth(depth) => [depth, MOST_SHARE * depth],
        }
    }
}

impl Context<'_, '_, '_> {
    pub(super) fn aim(&self) -> Aim {
        let (facts, verdict, share) = (self.known.facts(), self.known.verdict(), self.state.steering.gap_share);
        // Kelley's step learns a set in the fewest calls: on subtour and robust programs, steps to the middle of the gap take half
        // as many again.
        if facts.best().is_some() && !facts.has_exact_model() {
            let is_regularised = !facts.known_terms.quadratic().is_empty();
            return Aim::Share(if is_regularised { (CAUTION * share).min(MOST_CAUTIOUS_SHARE) } else { share });
        }
        // Kelley's points never get inside a curved set, so they go ever deeper.
        let (least_pace, most) = match facts.best() {
            Some(_) => (0.0, LAST_DEPTH_GOALS),
            None if facts.separator_density() > SPARSE_SEPARATORS => (DENSE_DEEPENING, 1.0 / f64::EPSILON),
            None => (0.0, 1.0 / f64::EPSILON),
        };
        let digits = (DEEPENING / facts.domain.n() as f64).max(least_pace) * self.known.progress().calls as f64;
        let goals = FIRST_DEPTH_GOALS * libm::pow(10.0, digits);
        Aim::Depth(goals.min(most) * verdict.goal())
    }
}
