//! When a problem seems to be unbounded. No finite set of replies can prove that, so this is a judgement.

use super::Verdict;
use super::facts::Facts;
use super::tolerances::{CANCELLED, SETTLED_SHARE};
use crate::record::recorded;
use crate::solver::problem::Task;
use crate::solver::reply::Cut;

impl Verdict<'_, '_> {
    /// Whether no certificate holds beyond the region, the best point is this `distance` from the start, and the objective seems to
    /// fall without end that way.
    ///
    /// The value must have kept its pace over so many `growths` of the region, which tells -log x from 1 / x. And no cut may rise
    /// further out, as one does near an optimum that is merely far away.
    pub(super) fn seems_unbounded(&self, distance: f64, growths: u32) -> bool {
        let Facts { task, domain, descent, .. } = self.facts;
        let falls = |best: Cut<'_>| match task {
            // A game has no value, so its field must point away from the start.
            Task::Saddle => best.rise(domain.origin).0 > CANCELLED * best.size(),
            _ => descent.streak >= growths && !rises_beyond(self.facts, best),
        };
        (self.certificate.outward_rate > 0.0 || self.shortfall() == f64::INFINITY)
            && self.facts.best_cut().is_some_and(|best| domain.has_run_away(best.point, distance) && falls(best))
    }
}

/// Whether a cut shows that f(x + d) > f(x), where x is the `best` point and d = x - start.
///
/// It must show that whether or not the variables that have settled take their steps. Otherwise they would hide a slow fall: in
/// |x1 - 5| - log x0, the whole of d adds 5 and takes away only log 2, however large x0 is.
fn rises_beyond(facts: &Facts<'_>, best: Cut<'_>) -> bool {
    let steps = || best.point.iter().zip(&*facts.domain.origin).map(|(x, start)| x - start);
    let settled = SETTLED_SHARE * steps().map(f64::abs).fold(0.0, f64::max);
    let least_rise = |(d, g): (f64, &f64)| if d.abs() > settled { g * d } else { (g * d).min(0.0) };
    let mut cuts = (0..facts.pool.len()).filter(|&slot| !facts.pool.separates(slot)).map(|slot| facts.pool.get(slot));
    cuts.any(|cut| {
        let further: f64 = steps().zip(cut.normal).map(least_rise).sum();
        cut.value + cut.rise(best.point).0 + further > best.upper()
    })
}

/// Whether the value keeps falling as the region grows.
#[derive(Clone, Copy, Default)]
pub struct Descent {
    /// The best value when the region last grew, and its fall from the time before.
    value: f64,
    fall: f64,
    /// The growths in a row at which that fall was at least half the last.
    streak: u32,
}

recorded!(Descent: value, fall, streak);

impl Descent {
    pub fn starting_at(value: f64) -> Self {
        Self { value, fall: 0.0, streak: 0 }
    }

    pub(super) fn after_growth(self, best: Cut<'_>) -> Self {
        let (value, fall) = (best.upper(), self.value - best.upper());
        if fall > 0.0 {
            Self { value, fall, streak: if fall > 0.5 * self.fall { self.streak + 1 } else { 0 } }
        } else {
            self
        }
    }
}
