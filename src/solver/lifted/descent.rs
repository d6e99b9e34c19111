//! One step from the best point: down the central path of the cuts, in the trust region.

use super::master::{Bound, Master};
use super::proof::{offer, prove};
use super::steering::Promise;
use super::watch::Watch;
use super::{Job, Shortage};
use crate::solver::knowledge::Access;
use crate::tuning::lifted::*;
use crate::tuning::prover::{PROOF_LEVEL, WORTH_PROVING};

/// Where a path was left.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Ending {
    /// At a point that promises enough.
    Step,
    /// No point of the trust region does.
    Flat,
    /// Rounding stopped it before either was clear.
    Stalled,
}

/// What is to follow one master problem.
pub(super) enum Next {
    Ask,
    /// The same again, with rows that it lacked.
    Again,
    Resize(f64),
    /// The same again in a smaller frame, since rounding has stopped the path in this one.
    Retreat,
    /// The same again for a smaller gap, since rounding took the rest.
    Tighten,
    End,
}

impl Job<'_, '_, '_> {
    /// Proposes a step and says so, or proves that none is worth taking. It may also fail to do either.
    pub(super) fn descend(&mut self) -> Result<bool, Shortage> {
        let first_radius = self.state.steering.radius;
        // The radius stays below any at which a path has stalled.
        let (mut aim, mut stalled_at) = (PROOF_LEVEL, f64::INFINITY);
        for _ in 0..ATTEMPTS {
            let radius = self.state.steering.radius;
            match self.with_master(radius, |job, master| job.solve(master, aim, 2.0 * GROWTH * radius < stalled_at))? {
                _ if self.kernels.alarm.has_rung() => break,
                Next::Ask => return Ok(true),
                Next::Again => {}
                Next::Resize(factor) => self.state.steering.radius *= factor,
                Next::Retreat => (stalled_at, self.state.steering.radius) = (radius, STALLED_SHRINK * radius),
                Next::Tighten if aim > LEAST_AIM => aim *= TIGHTER,
                Next::Tighten | Next::End => break,
            }
        }
        self.state.steering.radius = first_radius;
        Ok(false)
    }

    /// Builds the master of the cuts and gives it to `work`. If it does not fit, fewer of the parts' cuts are taken.
    pub(super) fn with_master<R>(
        &mut self,
        radius: f64,
        work: impl Fn(&mut Job<'_, '_, '_>, &mut Master<'_>) -> Option<R>,
    ) -> Result<R, Shortage> {
        loop {
            let window = self.state.window.min(self.state.widest);
            let done = self.scoped(|job| {
                let facts = job.known.facts();
                let mut master = Master::of_model(&mut job.arena, facts, job.selection, radius, window)?;
                job.state.columns = master.variables.len();
                work(job, &mut master)
            });
            match done {
                Some(result) => return Ok(result),
                None if window == 0 => return Err(Shortage),
                None => self.state.widest = window.min(self.selection.clock()) / 2,
            }
        }
    }

    /// A step has to promise more than the share `aim` of the gap that is wanted.
    fn solve(&mut self, master: &mut Master<'_>, aim: f64, may_grow: bool) -> Option<Next> {
        let (goal, range) = (self.known.verdict().goal(), master.start());
        let (ending, bound) = self.follow(master, self.state.steering.share, aim * goal, range);
        if self.kernels.alarm.has_rung() {
            return Some(Next::End);
        }
        if ending == Ending::Step {
            if bound.further - bound.local < WORTH_PROVING * self.known.verdict().shortfall() {
                offer(&mut self.arena, master, &mut self.known)?;
            }
            return self.take_step(master, bound);
        }
        let bound = self.converge(master, bound, (CONVERGED * goal).min(VERTEX_GAP * range));
        if ending == Ending::Stalled && -master.value(self.known.facts()) > aim * goal && master.infeasibility() <= MET
        {
            // Rounding hid the bound, but not the way down.
            return self.take_step(master, Bound { local: master.value(self.known.facts()), ..Bound::default() });
        }
        // The slopes that are left are the misses of a recovered primal solution, so a loose goal must not tolerate_rounding them.
        let spare = (ALLOWANCE * (goal + bound.local).min(goal)).min(VERTEX_GAP * range);
        let allowance = spare.max(HELD * master.path.gap(self.kernels)) / master.path.total_weight();
        let (significant, region) =
            (PRESSED * master.path.gap(self.kernels).max(f64::EPSILON * range), self.known.facts().domain.region());
        let is_pressed = bound.pressure > significant;
        // Across a larger region, the rounding of the cuts would hide the goal.
        let may_grow = may_grow && GROWTH * f64::EPSILON * range < goal && master.is_confined();
        if ending == Ending::Flat && is_pressed && may_grow {
            return Some(Next::Resize(GROWTH));
        }
        // Corrections would take the slope off the region's faces, where it shows that the region must grow.
        if bound.lean > significant {
            offer(&mut self.arena, master, &mut self.known)?;
        }
        let has_grown = |known: &Access<'_, '_>| known.facts().domain.region() > region;
        let is_proved = !has_grown(&self.known)
            && prove(&mut self.arena, master, &mut self.known, self.kernels, [goal, allowance])?;
        Some(match ending {
            _ if !self.known.is_running() => Next::End,
            _ if has_grown(&self.known) => Next::Again,
            _ if is_proved => Next::End,
            Ending::Stalled => Next::Retreat,
            _ if may_grow && bound.pressure > 0.0 && aim > LEAST_AIM => Next::Resize(GROWTH),
            _ => Next::Tighten,
        })
    }

    /// Follows the path until the cuts are within a `share` of their gap on the trust region, and the iterate is well centred.
    pub(super) fn follow(&mut self, master: &mut Master<'_>, share: f64, goal: f64, range: f64) -> (Ending, Bound) {
        let mut best = master.bound(self.known.facts());
        let (mut watch, mut centrings) = (Watch::default(), 0);
        loop {
            let facts = self.known.facts();
            let (open, fall, gap) = (-best.local, -master.value(facts), master.path.gap(self.kernels));
            let miss = master.infeasibility();
            let is_step = fall > LEAST_FALL * goal && miss <= self.state.leeway * open / range;
            let left = open - fall + master.cost_of_repair();
            let is_there = is_step && left <= share * open;
            if open <= goal {
                return (Ending::Flat, best);
            }
            if is_there && (centrings >= CENTRINGS || master.path.x.is_empty()) {
                return (Ending::Step, best);
            }
            centrings += usize::from(is_there);
            // Products that ran far ahead of the residuals would leave no digits to remove those.
            let floor = if is_there { gap } else { (AHEAD * left).min(gap) };
            self.state.steps += 1;
            // On a hard program only one of these falls at a time, for many steps.
            if watch.has_stalled(gap.max(left) * open * miss.max(MET))
                || master.path.step(self.kernels, floor).is_none()
            {
                return (if fall > LEAST_FALL * goal { Ending::Step } else { Ending::Stalled }, best);
            }
            let bound = master.bound(facts);
            best = if bound.local > best.local { bound } else { best };
        }
    }

    /// Follows the path on until the gap is `enough`, or as far as rounding allows.
    pub(super) fn converge(&mut self, master: &mut Master<'_>, mut bound: Bound, enough: f64) -> Bound {
        let mut scratch = self.arena.scope();
        let (Some(kept), mut watch) = (scratch.try_take::<f64>(master.path.multipliers.len()), Watch::default()) else {
            return bound;
        };
        loop {
            let gap = master.path.gap(self.kernels);
            kept.copy_from_slice(master.path.multipliers);
            if gap <= enough || watch.has_stalled(gap) || master.path.step(self.kernels, 0.1 * enough).is_none() {
                return bound;
            }
            self.state.steps += 1;
            let next = master.bound(self.known.facts());
            if next.local < bound.local - gap {
                master.path.multipliers.copy_from_slice(kept);
                return bound;
            }
            bound = next;
        }
    }

    /// Proposes the iterate, unless it needs rows that the master lacks.
    fn take_step(&mut self, master: &mut Master<'_>, bound: Bound) -> Option<Next> {
        let expected = -master.value(self.known.facts());
        master.settle_point(self.known.facts(), self.kernels, REPAIR * self.known.verdict().goal());
        self.keep_active(master);
        let (height, is_new) = self.evaluate(master.point, -expected * (1.0 - MODEL_ERROR))?;
        // Where memory limits the window, any step that all the cuts expect to descend will do.
        let is_new = is_new && (self.state.window <= self.state.widest || height >= 0.0);
        if is_new {
            self.state.window = self.state.window.saturating_mul(2);
        }
        if self.add_violated(master) || is_new {
            return Some(Next::Again);
        }
        let Some(best) = self.known.facts().best_cut().filter(|_| self.known.is_running()) else {
            return Some(Next::End);
        };
        let (facts, open) = (self.known.facts(), -bound.local);
        self.state.promise = Promise {
            call: 0,
            best: best.value,
            fall: -height - best.error,
            pressure: bound.pressure / open,
            pull: bound.fall / open,
            radius: self.state.steering.radius,
            reach: facts.domain.reach(master.point, best.point),
        };
        Some(if height < 0.0 && self.known.propose(master.point) {
            let (state, gap) = (&mut self.state, open + bound.further);
            (state.milestone, state.slow_calls) =
                if gap < 0.1 * state.milestone { (gap, 0) } else { (state.milestone, state.slow_calls + 1) };
            Next::Ask
        } else if height < 0.0 && self.state.leeway > MET {
            self.state.leeway *= LEEWAY;
            Next::Again
        } else {
            Next::Retreat
        })
    }

    /// Proves what the cuts allow, for a run that ends early.
    pub(super) fn prove_for_now(&mut self) {
        _ = self.with_master(self.state.steering.radius.max(WIDE), |job, master| {
            let (goal, range) = (job.known.verdict().goal(), master.start());
            let (_, bound) = job.follow(master, CONVERGED, goal, range);
            let bound = job.converge(master, bound, -CONVERGED * bound.local.min(-goal));
            job.prove_within(master, -bound.local * (1.0 + MODEL_ERROR))
        });
    }

    /// Offers the multipliers of a path that has converged, and corrects them until they leave no more than `enough` open.
    pub(super) fn prove_within(&mut self, master: &mut Master<'_>, enough: f64) -> Option<bool> {
        let allowance = master.path.gap(self.kernels) * HELD / master.path.total_weight();
        offer(&mut self.arena, master, &mut self.known)?;
        prove(&mut self.arena, master, &mut self.known, self.kernels, [enough, allowance])
    }
}

impl Master<'_> {
    /// Whether the frame has a face that is not the box's.
    fn is_confined(&self) -> bool {
        self.beyond.iter().any(|beyond| *beyond != [0.0; 2])
    }
}
