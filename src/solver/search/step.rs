//! The damping of a query at the centre, when minimising.
//!
//! The query is best + share * (centre - best), with a share of at most 1. By convexity, a reply there that is no better than the
//! best value also cuts off the centre, and its cut describes the function nearer to the best point. The share changes after each
//! reply, at no cost. Resizing the trust region moves every face of the polytope, so that happens only when the share leaves its range.

use crate::record::recorded;
use crate::solver::reply::{Cut, CutKind};
use crate::tuning::ratio::GOOD;
use crate::tuning::step::*;
use crate::tuning::trust::RESIZE;

#[derive(Clone, Copy)]
pub struct StepLength {
    /// The share of the way from the best point to the centre.
    pub share: f64,
    /// The best value when the query was chosen, and the decrease that the centre's height predicted.
    prediction: Option<(f64, f64)>,
}

recorded!(StepLength: share, prediction);

impl StepLength {
    pub const FULL: Self = Self { share: 1.0, prediction: None };

    /// Notes that a query has been chosen, towards a centre at `height`.
    pub fn predict(&mut self, best: f64, height: f64) {
        self.prediction = Some((best, self.share * (best - height))).filter(|&(_, decrease)| decrease > 0.0);
    }

    /// Adapts to the query's cut, and returns the factor by which to resize the trust region.
    ///
    /// As for a model step, a null step counts as too long only if its cut's linearisation error at the best point is above the
    /// predicted decrease.
    pub fn review(&mut self, cut: Cut<'_>, best_point: &[f64]) -> f64 {
        let Some((best, predicted)) = self.prediction.take() else { return 1.0 };
        let decrease = best - cut.upper();
        if cut.kind == CutKind::Outside || decrease < 0.0 && decrease - cut.rise(best_point).0 > predicted {
            self.share *= SHORTEN;
        } else if decrease > GOOD * predicted {
            self.share *= LENGTHEN;
        }
        self.rebalance()
    }

    /// As `review`, for a query that the oracle could not evaluate.
    pub fn retreat(&mut self) -> f64 {
        if self.prediction.take().is_some() {
            self.share *= SHORTEN;
        }
        self.rebalance()
    }

    /// Brings the share back into its range by resizing the trust region, so that their product stays the same.
    fn rebalance(&mut self) -> f64 {
        let factor = match self.share {
            share if share > 1.0 => RESIZE,
            share if share < LEAST_SHARE => 1.0 / RESIZE,
            _ => 1.0,
        };
        self.share /= factor;
        factor
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The step length after 40 queries on `f`, which gives its value and its slope. The best point is 0, and the centre is one
    /// radius to its right, on the tangent there.
    fn settled_length(f: impl Fn(f64) -> (f64, f64)) -> f64 {
        let (mut step, mut radius) = (StepLength::FULL, 1.0);
        for _ in 0..40 {
            step.predict(f(0.0).0, f(0.0).0 + radius * f(0.0).1);
            let x = step.share * radius;
            radius *= step.review(Cut::new(CutKind::Inside, &[x], f(x).0, &[f(x).1]), &[0.0]);
            assert!((LEAST_SHARE..=1.0).contains(&step.share));
        }
        step.share * radius
    }

    #[test]
    fn the_length_settles_near_the_minimum_of_a_parabola_from_either_side() {
        for minimum in [1e-3, 1e3] {
            let length = settled_length(|x| ((x - minimum) * (x - minimum), 2.0 * (x - minimum)));
            assert!((0.5 * minimum..=2.0 * minimum).contains(&length), "{length} for {minimum}");
        }
    }

    #[test]
    fn a_null_step_at_a_kink_through_the_best_point_changes_nothing() {
        assert_eq!(settled_length(|x| if x > 0.0 { (5.0 * x, 5.0) } else { (0.0, -1.0) }), 1.0);
    }
}
