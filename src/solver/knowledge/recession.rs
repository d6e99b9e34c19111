//! When a problem seems to be unbounded. No finite set of replies can prove that, so this is a judgement.

use super::Verdict;
use super::domain::Domain;
use super::facts::Facts;
use super::row::{Face, Row};
use super::tolerances::{BLOCKING, SETTLED_SHARE, TINY};
use crate::normal::Normal;
use crate::record::recorded;
use crate::solver::problem::Task;
use crate::solver::reply::Cut;

impl Verdict<'_, '_> {
    /// Whether no certificate holds beyond the region, the best point is this `distance` from the start towards an infinite bound, and the objective seems to
    /// fall without end that way.
    ///
    /// The value must have kept its pace over so many `growths` of the region, which tells -log x from 1 / x. And no cut may rise
    /// further out, as one does near an optimum that is merely far away.
    pub(super) fn seems_unbounded(&self, distance: f64, growths: u32) -> bool {
        let Facts { task, domain, descent, .. } = self.facts;
        let falls = |best: Cut<'_>| match task {
            Task::Saddle => points_away(domain, best),
            _ => descent.streak.max(descent.after_growth(best).streak) >= growths && !ends_beyond(self.facts, best),
        };
        (self.certificate.outward.cost > 0.0 || self.shortfall() == f64::INFINITY)
            && self.facts.anchor_cut().is_some_and(|best| domain.flight(best.point) > distance && falls(best))
    }
}

/// Whether a game's field shuts out every point whose variables have all settled: each is anywhere up to a near bound, or only a
/// small share of the way out towards a far one. To shut out the start alone shows no more than that the start is no solution.
fn points_away(domain: &Domain<'_>, field: Cut<'_>) -> bool {
    let reach = SETTLED_SHARE * domain.flight(field.point);
    let rise = |(variable, (&g, x)): (usize, (&f64, &f64))| {
        let downhill = Face { variable, upper: g < 0.0 };
        let within_reach = domain.origin[variable] - reach.copysign(g);
        g * (if domain.is_far(downhill) { within_reach } else { domain.bound(downhill) } - x)
    };
    field.normal.iter().zip(field.point).enumerate().map(rise).sum::<f64>() > TINY * field.size()
}

/// Whether a cut shows that f(x + d) > f(x), or a constraint shuts x + d out, where x is the `best` point and d = x - start.
///
/// It must show that whether or not the variables that have settled take their steps. Otherwise they would hide a slow fall: in
/// |x1 - 5| - log x0, the whole of d adds 5 and takes away only log 2, however large x0 is.
fn ends_beyond(facts: &Facts<'_>, best: Cut<'_>) -> bool {
    let step = |j: usize| best.point[j] - facts.domain.origin[j];
    let longest = (0..best.point.len()).map(|j| step(j).abs()).fold(0.0, f64::max);
    let least_rise = |slope: Normal<'_>, share: f64| -> f64 {
        let rises = slope.entries().map(|(j, g)| (step(j).abs() > share * longest, g * step(j)));
        rises.map(|(is_moving, rise)| if is_moving { rise } else { rise.min(0.0) }).sum()
    };
    (0..facts.pool.len()).map(Row::Cut).chain(facts.domain.rows()).any(|row| {
        let Some((slope, _)) = facts.affine(row) else { return false };
        if let Some(cut) = row.slot().filter(|_| facts.is_objective(row)).map(|slot| facts.pool.get(slot)) {
            return (cut.value - best.upper()) + cut.rise(best.point).0 + least_rise(slope, SETTLED_SHARE) > 0.0;
        }
        let value = facts.evaluate(row, best.point).0;
        // A point that slides along a constraint has come nearer to it only by what it had to spare at the start.
        value.min(0.0) + least_rise(slope, BLOCKING) > BLOCKING * slope.size(best.point)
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
