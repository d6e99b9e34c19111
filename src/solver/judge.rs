//! Reads the best point and the certificate as a status and an outcome.

use super::Solver;
use super::facts::ORACLE_TOLERANCE;
use super::outcome::Outcome;
use super::problem::Task;
use super::prover::Prover;
use crate::isa::KernelChoice;
use crate::rounding::{add_down, add_up, largest};
use crate::status::Status;

impl Solver<'_> {
    /// The state of the run. It can be read at any time.
    pub fn outcome(&self) -> Outcome {
        let (claim, counters) = (self.prover.best.claim, self.search.polytope.counters);
        let (minimising, has_point) = (self.facts.task == Task::Minimize, self.facts.best.is_some());
        let (lower_bound, gap) = self.bound_and_gap();
        let value = if has_point { self.facts.ceiling() } else { f64::INFINITY };
        Outcome {
            status: self.status,
            has_point,
            value: if minimising { value } else { f64::NAN },
            lower_bound: if minimising { lower_bound } else { f64::NAN },
            gap,
            radius: if has_point { f64::INFINITY } else { (-claim.level).max(0.0) },
            region: if claim.regional { self.facts.domain.region() } else { f64::INFINITY },
            box_binds: self.box_binds,
            calls: self.calls,
            newton_steps: counters.steps,
            rank_changes: counters.rank_changes,
            restarts: counters.restarts,
            kernels: KernelChoice::in_use(&self.search.polytope.tools.kernels),
        }
    }

    fn bound_and_gap(&self) -> (f64, f64) {
        let (level, ceiling, error) = (self.prover.best.claim.level, self.facts.ceiling(), self.facts.oracle_error);
        if self.facts.best.is_none() || level == f64::NEG_INFINITY {
            return (f64::NEG_INFINITY, f64::INFINITY);
        }
        let bound = add_down(level.min(ceiling), -error);
        let value = if self.facts.task == Task::Minimize { add_up(ceiling, error) } else { 0.0 };
        (bound, add_up(value, -bound))
    }

    pub(super) fn tolerance(&self) -> f64 {
        self.options.abs_gap.max(self.options.rel_gap * self.facts.ceiling().abs())
    }

    /// What the certificate leaves open: the gap before the oracle's error, or the radius.
    pub(super) fn shortfall(&self) -> f64 {
        Prover::shortfall(&self.facts, self.prover.best.claim)
    }

    /// The shortfall that would end the run.
    pub(super) fn goal(&self) -> f64 {
        let (ceiling, error) = (self.facts.ceiling(), self.facts.oracle_error);
        let noise = if self.facts.task == Task::Minimize { 2.0 * error } else { error };
        match (self.facts.best, self.facts.task) {
            (None, _) => self.options.min_radius,
            (_, Task::Minimize) => self.gap_goal(noise).max(ceiling - error - self.options.target_bound),
            _ => self.gap_goal(noise),
        }
    }

    fn gap_goal(&self, noise: f64) -> f64 {
        if noise < self.tolerance() { self.tolerance() - noise } else { 0.1 * noise }.max(self.resolution())
    }

    /// The least shortfall that means anything in `f64`.
    pub(super) fn resolution(&self) -> f64 {
        let unit = &*self.facts.domain.unit;
        let Some(best) = self.facts.best_cut() else {
            return f64::EPSILON * largest(self.query).max(largest(unit));
        };
        // Near 0 there is no last digit, so a variable counts as resolved 32 digits below its unit.
        let steps = best
            .normal
            .iter()
            .zip(best.point)
            .zip(unit)
            .map(|((g, x), unit)| if *unit > 0.0 { g.abs() * x.abs().max(f64::EPSILON * unit) } else { 0.0 });
        f64::EPSILON * steps.fold(2.0 * best.value.abs(), |most, step| most.max(0.25 * step))
    }

    /// Ends the run if what is known settles it.
    pub(super) fn judge(&mut self) {
        // A cut added after the end can outdate the certificate that ended the run.
        if self.status.rests_on_certificate() {
            self.status = Status::Running;
        }
        if self.bound_is_absurd() {
            self.facts.contradicted = true;
        }
        if self.facts.contradicted {
            self.prover.best.forget();
            self.status = Status::NotConvex;
        } else if let Some(status) = self.verdict() {
            self.status = status;
        }
        self.box_binds = self.leans_on_box();
    }

    fn bound_is_absurd(&self) -> bool {
        let excess = -self.shortfall() - self.tolerance() - 2.0 * self.facts.oracle_error - self.facts.noise;
        self.facts.best_cut().is_some_and(|best| {
            excess > 0.0
                && excess > ORACLE_TOLERANCE * (best.value.abs() + self.facts.domain.size(best.normal, best.point))
        })
    }

    fn verdict(&self) -> Option<Status> {
        let (claim, shortfall, options) = (self.prover.best.claim, self.shortfall(), &self.options);
        let Some(best) = self.facts.best_cut() else {
            let settled = claim.level > 0.0 || options.min_radius > 0.0 && shortfall <= options.min_radius;
            return settled.then(|| self.nothing_found());
        };
        let ((bound, gap), minimising) = (self.bound_and_gap(), self.facts.task == Task::Minimize);
        let error = self.facts.oracle_error;
        Some(if self.facts.task == Task::FindPoint || gap <= self.tolerance() && gap.is_finite() {
            if claim.regional { Status::SolvedInRegion } else { Status::Solved }
        } else if minimising && best.value <= options.target_value {
            Status::TargetValue
        } else if minimising && bound >= options.target_bound && !claim.regional {
            Status::TargetBound
        } else if self.seems_unbounded(1.0) {
            Status::Unbounded
        } else if error > 0.0 && gap - shortfall.max(0.0) >= 0.99 * self.tolerance() && shortfall <= 0.2 * error {
            Status::OracleErrorLimit
        } else if shortfall <= self.resolution() {
            Status::PrecisionLimit
        } else {
            return None;
        })
    }

    /// Whether nothing bounds the whole box, and the best point is `share` of the way to giving up.
    fn seems_unbounded(&self, share: f64) -> bool {
        (self.prover.best.claim.regional || self.shortfall() == f64::INFINITY)
            && self.facts.best_cut().is_some_and(|best| self.facts.domain.has_run_away(best.point, share))
    }

    fn nothing_found(&self) -> Status {
        let claim = self.prover.best.claim;
        match (claim.level > 0.0, claim.regional) {
            (true, false) => Status::Infeasible,
            (true, true) => Status::InfeasibleInRegion,
            (false, false) => Status::NoBall,
            (false, true) => Status::NoBallInRegion,
        }
    }

    /// The status of a run that can get no further.
    pub(super) fn last_word(&self) -> Status {
        match self.facts.best_cut() {
            _ if self.aim.has_failed_lately() => Status::OracleFailed,
            None if self.options.min_radius == 0.0 && self.shortfall() <= 1e6 * self.resolution() => {
                self.nothing_found()
            }
            _ if self.seems_unbounded(1e-6) => Status::Unbounded,
            _ => Status::PrecisionLimit,
        }
    }

    /// Whether moving a face of the box out by the variable's own size would cost the bound far more than the gap.
    fn leans_on_box(&self) -> bool {
        let (domain, slope) = (&self.facts.domain, &*self.prover.best.slope);
        let gap = self.shortfall().max(self.resolution());
        self.facts.best.is_some()
            && self.point().iter().enumerate().any(|(j, x)| {
                let size = x.abs().max((x - domain.origin[j]).abs()).max(domain.unit[j]);
                domain.unit[j] > 0.0 && slope[j].abs() * size > 100.0 * gap
            })
    }
}
