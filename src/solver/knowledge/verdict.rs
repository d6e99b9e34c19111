//! Reads the best point and the certificate as a gap and a status.

use super::certificate::Certificate;
use super::ending::{Ending, Limit};
use super::facts::Facts;
use super::proof::Proof;
use super::tolerances::{NEAR_RESOLUTION, RUNAWAY, WITHIN_ERROR};
use crate::checker::{Bound, Scope};
use crate::rounding::{add_down, add_up, largest};
use crate::solver::options::Options;
use crate::solver::problem::Task;

/// What is known, beside what was asked for.
#[derive(Clone, Copy)]
pub struct Verdict<'k, 'a> {
    pub(super) facts: &'k Facts<'a>,
    pub(super) certificate: &'k Certificate<'a>,
    pub(super) floor: Option<Bound>,
    pub(super) options: &'k Options,
    /// The last point considered.
    pub(super) query: &'k [f64],
}

/// The stronger of two bounds.
pub(super) fn higher(a: Option<Bound>, b: Option<Bound>) -> Option<Bound> {
    a.into_iter().chain(b).max_by(|a, b| a.value().total_cmp(&b.value()))
}

impl Verdict<'_, '_> {
    /// The certificate's bound, which may hold only on the region.
    pub fn bound(&self) -> Option<Bound> {
        if let Proof::Bound(bound) = self.certificate.proof { Some(self.net(bound)) } else { None }
    }

    /// The best bound that holds for the whole problem.
    pub fn global_bound(&self) -> Option<Bound> {
        // Of two bounds above the best value the higher is lowered more, so they are compared net.
        let [own, floor] = [self.certificate.proof.global_bound(), self.floor].map(|bound| Some(self.net(bound?)));
        higher(own, floor)
    }

    /// A bound less the oracle's stated error. It is never above what the best reply allows.
    fn net(&self, bound: Bound) -> Bound {
        let noise = &self.facts.noise;
        if self.facts.best().is_none() {
            return bound.lowered(noise.stated);
        }
        // Even an excess too small to report shows the replies to be that far off.
        let excess = (-Proof::Bound(bound).shortfall(self.facts) - 2.0 * noise.error()).max(0.0);
        bound.at_most(add_down(self.facts.ceiling(), -noise.at_best())).lowered(noise.stated + excess)
    }

    /// The gap that a bound leaves.
    pub fn gap(&self, bound: Option<Bound>) -> f64 {
        let is_minimising = self.facts.task == Task::Minimize;
        let value = if is_minimising { add_up(self.facts.ceiling(), self.facts.noise.error()) } else { 0.0 };
        bound.map_or(f64::INFINITY, |bound| add_up(value, -bound.value()) + 0.0)
    }

    pub fn tolerance(&self) -> f64 {
        self.options.tolerance(self.facts.ceiling())
    }

    /// What the certificate leaves open: the gap before the oracle's error, or the radius.
    pub fn shortfall(&self) -> f64 {
        self.certificate.proof.shortfall(self.facts)
    }

    /// The shortfall to aim at: the gap asked for less the noise, or with no point yet the least radius. A target bound may call
    /// for less, unless it has been reached on the region, where it counts for nothing. The aim is that gap above the target, since
    /// a target that is the optimum itself can be neither passed by a step nor proved.
    pub fn goal(&self) -> f64 {
        let (gap, target) = (self.gap_goal(), self.target_goal());
        if self.is_regional() && self.shortfall() <= target { gap } else { gap.max(target - gap) }
    }

    /// The shortfall that ends the run, if its proof is for the whole problem.
    pub(super) fn enough(&self) -> f64 {
        self.gap_goal().max(self.target_goal())
    }

    fn target_goal(&self) -> f64 {
        let has_target = self.facts.task == Task::Minimize && self.facts.anchor_cut().is_some();
        if has_target {
            self.facts.ceiling() - self.facts.noise.error() - self.options.target_bound
        } else {
            f64::NEG_INFINITY
        }
    }

    fn gap_goal(&self) -> f64 {
        if self.facts.anchor_cut().is_none() {
            return self.options.min_radius;
        }
        let noise = self.facts.noise.error() * if self.facts.task == Task::Minimize { 2.0 } else { 1.0 };
        if noise < self.tolerance() { self.tolerance() - noise } else { 0.1 * noise }
            .max(self.resolution())
            .max(self.reply_floor())
    }

    /// The least shortfall that means anything in `f64`.
    pub fn resolution(&self) -> f64 {
        let unit = &*self.facts.domain.unit;
        let Some(best) = self.facts.anchor_cut() else {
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
        (1.0 + WITHIN_ERROR) * self.facts.anchor_cut().map_or(0.0, |best| best.error)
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
        let is_minimising = self.facts.task == Task::Minimize;
        let meets_target =
            |bound: &Bound| is_minimising && bound.value() >= options.target_bound && !self.is_regional();
        let Some(best) = self.facts.best().map(|slot| self.facts.pool.get(slot)) else {
            return match self.certificate.proof {
                Proof::Empty(empty) => Some(Ending::Infeasible(empty)),
                Proof::Radius(_) if options.min_radius > 0.0 => self.no_ball(),
                _ => self.bound().filter(meets_target).map(Ending::TargetBound),
            };
        };
        let gap = self.gap(self.bound());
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
        } else if self.seems_unbounded(RUNAWAY * self.facts.domain.horizon(), 1) {
            Ending::Limit(Limit::Unbounded)
        } else if needs_region {
            (!self.may_grow()).then(|| self.ending_at_stall())?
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

    /// Whether a run that can get no further is so far out, and still falling, that it counts as unbounded.
    pub(super) fn has_run_away(&self) -> bool {
        self.seems_unbounded(self.facts.domain.runaway(), 2)
    }

    /// How a run ends that can get no further.
    pub(super) fn ending_at_stall(&self) -> Ending {
        match self.no_ball() {
            Some(ending) => ending,
            _ if self.has_run_away() => Ending::Limit(Limit::Unbounded),
            _ if self.awaits_precision() => Ending::Limit(Limit::OracleError),
            _ => self.noise_or(Limit::Precision),
        }
    }

    /// That ending, if the certificate shows the least radius.
    pub(super) fn no_ball(&self) -> Option<Ending> {
        let Proof::Radius(radius) = self.certificate.proof else { return None };
        (radius.value() <= self.least_radius()).then_some(Ending::NoBall(radius))
    }

    /// Whether moving a face of the box out by the variable's own size would cost the bound far more than the gap.
    pub fn depends_on_box(&self, point: &[f64]) -> bool {
        let (domain, slope) = (&self.facts.domain, &*self.certificate.slope);
        let gap = self.shortfall().max(self.resolution());
        self.facts.best().is_some()
            && point.iter().enumerate().any(|(j, x)| {
                let size = x.abs().max((x - domain.origin[j]).abs()).max(domain.unit[j]);
                domain.unit[j] > 0.0 && slope[j].abs() * size > 100.0 * gap
            })
    }
}

#[cfg(test)]
mod tests {
    use std::vec;

    use super::Verdict;
    use crate::{Options, Problem, Reply, Solver, Task};

    /// A run that has minimised x between these bounds.
    fn solved(lower: &'static [f64], upper: &'static [f64]) -> Solver<'static> {
        let options = Options::default();
        let workspace = vec![0; crate::workspace_size(1, &options).unwrap()].leak();
        let mut solver = Solver::new(Task::Minimize, &Problem::new(lower, upper), &options, workspace).unwrap();
        let oracle = |x: &[f64], normal: &mut [f64]| {
            normal[0] = 1.0;
            Reply::Inside(x[0])
        };
        solver.run(oracle).unwrap();
        solver
    }

    #[test]
    fn an_old_bound_above_the_best_value_does_not_widen_the_gap_of_the_certificate() {
        // Noise can leave such a bound. Here it is another problem's.
        let (run, other) = (solved(&[1.0], &[2.0]), solved(&[1.5], &[2.0]));
        let verdict = Verdict { floor: other.known.verdict().bound(), ..run.known.verdict() };
        assert!(verdict.floor.unwrap().value() > 1.4);
        assert!((1.0 - 1e-6..=1.0).contains(&verdict.global_bound().unwrap().value()));
    }
}
