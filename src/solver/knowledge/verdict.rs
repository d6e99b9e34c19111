//! Reads the best point and the certificate as a gap and a status.

use super::certificate::Certificate;
use super::ending::{Ending, Limit};
use super::facts::Facts;
use super::proof::Proof;
use super::tolerances::{NEAR_RESOLUTION, RUNAWAY, STALLED_RUNAWAY, WITHIN_ERROR};
use crate::checker::{Bound, Scope};
use crate::rounding::{add_down, add_up, largest};
use crate::solver::options::Options;
use crate::solver::problem::Task;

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
    /// The certificate's bound, less the oracle's stated error. It is never above what the best reply allows.
    pub fn bound(&self) -> Option<Bound> {
        let (Proof::Bound(bound), noise) = (self.certificate.proof, &self.facts.noise) else { return None };
        // Even an excess too small to report shows the replies to be that far off.
        let excess = (-self.shortfall() - 2.0 * noise.error()).max(0.0);
        Some(bound.at_most(add_down(self.facts.ceiling(), -noise.at_best())).lowered(noise.stated + excess))
    }

    pub fn gap(&self) -> f64 {
        let is_minimising = self.facts.task == Task::Minimize;
        let value = if is_minimising { add_up(self.facts.ceiling(), self.facts.noise.error()) } else { 0.0 };
        self.bound().map_or(f64::INFINITY, |bound| add_up(value, -bound.value()) + 0.0)
    }

    pub fn tolerance(&self) -> f64 {
        self.options.abs_gap.max(self.options.rel_gap * self.facts.ceiling().abs())
    }

    /// What the certificate leaves open: the gap before the oracle's error, or the radius.
    pub fn shortfall(&self) -> f64 {
        self.certificate.proof.shortfall(self.facts)
    }

    /// The shortfall that would end the run: the gap asked for less the noise, or with no point yet the least radius.
    pub fn goal(&self) -> f64 {
        let (ceiling, error) = (self.facts.ceiling(), self.facts.noise.error());
        let noise = if self.facts.task == Task::Minimize { 2.0 * error } else { error };
        match (self.facts.best_cut(), self.facts.task) {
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

    /// With no point yet, the radius at which the search ends, at the latest when it stalls.
    pub(super) fn least_radius(&self) -> f64 {
        if self.options.min_radius > 0.0 { self.options.min_radius } else { NEAR_RESOLUTION * self.resolution() }
    }

    /// `Noise` if the replies have disagreed, and else `otherwise`.
    fn noise_or(&self, otherwise: Limit) -> Ending {
        Ending::Limit(if self.facts.noise.worst().size > 0.0 { Limit::Noise } else { otherwise })
    }

    /// How the run ends, if what is known settles it.
    pub(super) fn ending(&self) -> Option<Ending> {
        let (shortfall, options, noise) = (self.shortfall(), self.options, &self.facts.noise);
        let Some(best) = self.facts.best_cut() else {
            return match self.certificate.proof {
                Proof::Empty(empty) => Some(Ending::Infeasible(empty)),
                Proof::Radius(radius) if options.min_radius > 0.0 && radius.value() <= options.min_radius => {
                    Some(Ending::NoBall(radius))
                }
                _ => None,
            };
        };
        let (gap, is_minimising) = (self.gap(), self.facts.task == Task::Minimize);
        let meets_target =
            |bound: &Bound| is_minimising && bound.value() >= options.target_bound && !self.is_regional();
        if self.facts.has_reference() {
            return self.bound().filter(meets_target).map(Ending::TargetBound);
        }
        let is_mostly_error =
            gap - shortfall.max(0.0) >= 0.99 * self.tolerance() && shortfall <= WITHIN_ERROR * noise.error();
        let needs_region = self.depends_on_region();
        Some(if self.facts.task == Task::FindPoint {
            Ending::Found
        } else if let Some(bound) = self.bound().filter(|_| gap <= self.tolerance() && gap.is_finite() && !needs_region)
        {
            if noise.set.size > 0.0 { Ending::Limit(Limit::Noise) } else { Ending::Solved(bound) }
        } else if is_minimising && best.upper() <= options.target_value {
            Ending::TargetValue
        } else if let Some(bound) = self.bound().filter(meets_target) {
            Ending::TargetBound(bound)
        } else if self.seems_unbounded(RUNAWAY, 1) {
            Ending::Limit(Limit::Unbounded)
        } else if needs_region {
            return None;
        } else if noise.error() > 0.0 && is_mostly_error {
            self.noise_or(if noise.stated > 0.0 { Limit::OracleError } else { Limit::Precision })
        } else if shortfall <= self.resolution() {
            Ending::Limit(Limit::Precision)
        } else {
            return None;
        })
    }

    /// Whether the certificate covers only a region, which may not hold the whole set.
    pub fn is_regional(&self) -> bool {
        self.certificate.proof.scope() == Scope::Region
    }

    /// How a run ends that can get no further.
    pub(super) fn ending_at_stall(&self) -> Ending {
        match self.certificate.proof {
            Proof::Radius(radius) if radius.value() <= self.least_radius() => Ending::NoBall(radius),
            _ if self.seems_unbounded(STALLED_RUNAWAY, 2) => Ending::Limit(Limit::Unbounded),
            _ if self.awaits_precision() => Ending::Limit(Limit::OracleError),
            _ => self.noise_or(Limit::Precision),
        }
    }

    /// Whether moving a face of the box out by the variable's own size would cost the bound far more than the gap.
    pub fn depends_on_box(&self, point: &[f64]) -> bool {
        let (domain, slope) = (&self.facts.domain, &*self.certificate.slope);
        let gap = self.shortfall().max(self.resolution());
        self.facts.best.is_some()
            && point.iter().enumerate().any(|(j, x)| {
                let size = x.abs().max((x - domain.origin[j]).abs()).max(domain.unit[j]);
                domain.unit[j] > 0.0 && slope[j].abs() * size > 100.0 * gap
            })
    }
}
