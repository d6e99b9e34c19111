//! How far to go when minimising, judged by how well the last step kept its promise.
//!
//! The query lies between the best point and the centre. By convexity, a query there that is no better than the best
//! point also cuts off the centre, and its cut describes the place that matters. The share of the way is the fine
//! control, and costs nothing to change. The trust region is the coarse one: resizing it moves every face, so it happens
//! only when the share leaves its range.

use crate::record::recorded;
use crate::solver::reply::{Cut, CutKind};
use crate::tuning::step::*;

#[derive(Clone, Copy)]
pub struct StepLength {
    /// The share of the way from the best point to the centre.
    pub share: f64,
    /// The best value when the query was chosen, and how much lower the polytope expected the query to be.
    promise: Option<(f64, f64)>,
    /// Good steps in a row.
    streak: u8,
}

recorded!(StepLength: share, promise, streak);

impl StepLength {
    pub const FULL: Self = Self { share: 1.0, promise: None, streak: 0 };

    /// Notes that a query has been chosen, towards a centre at `height`.
    pub fn expect(&mut self, best: f64, height: f64) {
        self.promise = Some((best, self.share * (best - height))).filter(|&(_, fall)| fall > 0.0);
    }

    /// Adapts to the query's cut. Returns the factor to resize the trust region by.
    pub fn review(&mut self, cut: Cut<'_>, best_point: &[f64]) -> f64 {
        let Some((best, promised)) = self.promise.take() else { return 1.0 };
        let (outside, fall) = (cut.kind == CutKind::Outside, best - cut.upper());
        if !outside && fall > GOOD * promised {
            self.share *= libm::pow(LENGTHEN, 1.0 + HASTE * f64::from(self.streak));
            self.streak = self.streak.min(3) + 1;
        } else {
            self.streak = 0;
            if outside || fall < -BAD * promised && fall - cut.rise(best_point).0 > REMOTE * promised {
                self.share *= SHORTEN;
            }
        }
        self.rebalance()
    }

    /// Whether the last step kept its promise.
    pub fn was_good(&self) -> bool {
        self.streak > 0
    }

    /// As `review`, for a query that the oracle could not evaluate.
    pub fn retreat(&mut self) -> f64 {
        if self.promise.take().is_some() {
            (self.share, self.streak) = (self.share * SHORTEN, 0);
        }
        self.rebalance()
    }

    fn rebalance(&mut self) -> f64 {
        let factor;
        (factor, self.share) = match self.share {
            share if share > MOST => (share.max(GROW), AFTER_GROWTH),
            share if share < LEAST => (SHRINK, AFTER_SHRINKING),
            share => (1.0, share.min(1.0)),
        };
        factor
    }
}
