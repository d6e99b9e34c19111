//! Reads the best point and the certificate as a gap and a status.

use super::certificate::Certificate;
use super::facts::Facts;
use super::tolerances::{CANCELLED, RUNAWAY, STALLED_RUNAWAY, WITHIN_ERROR};
use crate::rounding::{add_down, add_up, largest};
use crate::solver::options::Options;
use crate::solver::problem::Task;
use crate::solver::reply::Cut;
use crate::status::Status;

/// What is known, beside what was asked for.
#[derive(Clone, Copy)]
pub struct Verdict<'k, 'a> {
    pub(super) facts: &'k Facts<'a>,
    pub(super) certificate: &'k Certificate<'a>,
    pub(super) options: &'k Options,
    /// The last point considered.
    pub(super) query: &'k [f64],
}

impl Verdict<'_, '_> {
    pub fn bound_and_gap(&self) -> (f64, f64) {
        let (level, ceiling, error) = (self.certificate.claim.level, self.facts.ceiling(), self.facts.noise.error());
        if self.facts.best.is_none() || level == f64::NEG_INFINITY {
            return (f64::NEG_INFINITY, f64::INFINITY);
        }
        // Even an excess too small to report shows the replies to be that far off.
        let bound = add_down(level.min(ceiling), -(error + (level - ceiling - 2.0 * error).max(0.0)));
        let value = if self.facts.task == Task::Minimize { add_up(ceiling, error) } else { 0.0 };
        (bound, add_up(value, -bound) + 0.0)
    }

    pub fn tolerance(&self) -> f64 {
        self.options.abs_gap.max(self.options.rel_gap * self.facts.ceiling().abs())
    }

    /// What the certificate leaves open: the gap before the oracle's error, or the radius.
    pub fn shortfall(&self) -> f64 {
        self.certificate.claim.shortfall(self.facts)
    }

    /// The shortfall that would end the run.
    pub fn goal(&self) -> f64 {
        let (ceiling, error) = (self.facts.ceiling(), self.facts.noise.error());
        let noise = if self.facts.task == Task::Minimize { 2.0 * error } else { error };
        match (self.facts.best, self.facts.task) {
            (None, _) => self.options.min_radius,
            (_, Task::Minimize) => self.gap_goal(noise).max(ceiling - error - self.options.target_bound),
            _ => self.gap_goal(noise),
        }
    }

    fn gap_goal(&self, noise: f64) -> f64 {
        if noise < self.tolerance() { self.tolerance() - noise } else { 0.1 * noise }
            .max(self.resolution())
            .max(self.reply_floor())
    }

    /// The least shortfall that means anything in `f64`.
    pub fn resolution(&self) -> f64 {
        let unit = &*self.facts.domain.unit;
        let Some(best) = self.facts.best_cut() else {
            return f64::EPSILON * largest(self.query).max(largest(unit));
        };
        f64::EPSILON * (2.0 * best.value.abs()).max(0.25 * self.facts.best_term)
    }

    /// Whether the gap is mostly the error that the best reply stated, so that only a more exact reply can close it.
    pub fn awaits_precision(&self) -> bool {
        self.reply_floor() > self.tolerance() && self.shortfall() <= self.reply_floor()
    }

    /// A shortfall that is mostly the error that the best reply stated.
    fn reply_floor(&self) -> f64 {
        (1.0 + WITHIN_ERROR) * self.facts.best_cut().map_or(0.0, |best| best.error)
    }

    /// The status of a run that the oracle's error ends.
    fn error_limit(&self) -> Status {
        if self.facts.noise.worst().size > 0.0 { Status::NoiseLimit } else { Status::OracleErrorLimit }
    }

    /// The status that ends the run, if one does.
    pub fn status(&self) -> Option<Status> {
        let (claim, shortfall, options) = (self.certificate.claim, self.shortfall(), self.options);
        let Some(best) = self.facts.best_cut() else {
            let settled = claim.level > 0.0 || options.min_radius > 0.0 && shortfall <= options.min_radius;
            return settled.then(|| self.nothing_found());
        };
        let ((bound, gap), minimising) = (self.bound_and_gap(), self.facts.task == Task::Minimize);
        let error = self.facts.noise.error();
        Some(if self.facts.task == Task::FindPoint || gap <= self.tolerance() && gap.is_finite() {
            match self.is_regional() {
                _ if self.facts.task != Task::FindPoint && self.facts.noise.set.size > 0.0 => Status::NoiseLimit,
                true => Status::SolvedInRegion,
                false => Status::Solved,
            }
        } else if minimising && best.upper() <= options.target_value {
            Status::TargetValue
        } else if minimising && bound >= options.target_bound && !self.is_regional() {
            Status::TargetBound
        } else if self.seems_unbounded(RUNAWAY, 1) {
            Status::Unbounded
        } else if error > 0.0
            && gap - shortfall.max(0.0) >= 0.99 * self.tolerance()
            && shortfall <= WITHIN_ERROR * error
        {
            self.error_limit()
        } else if shortfall <= self.resolution() {
            Status::PrecisionLimit
        } else {
            return None;
        })
    }

    /// Whether the certificate covers only a region, which may not hold the whole set.
    pub fn is_regional(&self) -> bool {
        self.certificate.claim.regional && !self.facts.domain.is_enclosed()
    }

    /// Whether the gap is closed only because the region ends: further out, the slope that is left would open it.
    pub fn leans_on_region(&self) -> bool {
        let negligible = self.options.abs_gap.max(f64::EPSILON * self.facts.ceiling().abs());
        let closed = self.facts.best.is_some() && self.shortfall() <= self.tolerance().max(self.resolution());
        closed && self.is_regional() && self.certificate.lean * self.facts.domain.horizon() > negligible
    }

    /// Whether nothing holds the search back, and the best point has run this `distance` away, falling through `growths` of
    /// the region.
    fn seems_unbounded(&self, distance: f64, growths: u32) -> bool {
        let Facts { task, domain, descent, .. } = self.facts;
        // A game has no value, so its field must point away from the start.
        let falls = |best: Cut<'_>| match task {
            Task::Saddle => best.rise(domain.origin).0 > CANCELLED * best.size(),
            _ => descent.streak >= growths,
        };
        (self.certificate.lean > 0.0 || self.shortfall() == f64::INFINITY)
            && self.facts.best_cut().is_some_and(|best| domain.has_run_away(best.point, distance) && falls(best))
    }

    fn nothing_found(&self) -> Status {
        let claim = self.certificate.claim;
        match (claim.level > 0.0, self.is_regional()) {
            (true, false) => Status::Infeasible,
            (true, true) => Status::InfeasibleInRegion,
            (false, false) => Status::NoBall,
            (false, true) => Status::NoBallInRegion,
        }
    }

    /// The status of a run that can get no further.
    pub fn last_word(&self) -> Status {
        match self.facts.best_cut() {
            None if self.options.min_radius == 0.0 && self.shortfall() <= 1e6 * self.resolution() => {
                self.nothing_found()
            }
            _ if self.seems_unbounded(STALLED_RUNAWAY, 2) => Status::Unbounded,
            _ if self.awaits_precision() => Status::OracleErrorLimit,
            _ if self.facts.noise.worst().size > 0.0 => Status::NoiseLimit,
            _ => Status::PrecisionLimit,
        }
    }

    /// Whether moving a face of the box out by the variable's own size would cost the bound far more than the gap.
    pub fn leans_on_box(&self, point: &[f64]) -> bool {
        let (domain, slope) = (&self.facts.domain, &*self.certificate.slope);
        let gap = self.shortfall().max(self.resolution());
        self.facts.best.is_some()
            && point.iter().enumerate().any(|(j, x)| {
                let size = x.abs().max((x - domain.origin[j]).abs()).max(domain.unit[j]);
                domain.unit[j] > 0.0 && slope[j].abs() * size > 100.0 * gap
            })
    }
}
