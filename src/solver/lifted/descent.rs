//! One step from the centre: down the central path of the cutting-plane model, in the trust region.
//!
//! The model's *gap* is the best value, or the model's own at an estimated centre, less its minimum in the trust region.
//! An iterate's predicted decrease bounds it
//! from below, and the dual bound of its multipliers from above.

use super::aim::Aim;
use super::centre::Centre;
use super::master::{DualBound, Master};
use super::proof::{offer, prove};
use super::stall::StallTest;
use super::steering::Prediction;
use super::{Context, OutOfRoom};
use crate::tuning::lifted::*;
use crate::tuning::prover::{PROOF_LEVEL, WORTH_PROVING};

/// Why a path was left.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum PathEnd {
    /// The iterate predicts enough decrease for a step.
    Descent,
    /// No point of the trust region does.
    NoDescent,
    /// Rounding stopped it before either was clear.
    Stalled,
}

/// What is to follow one master problem.
pub(super) enum Next {
    Ask,
    /// The same again, with rows that it lacked.
    Again,
    /// The same again in a larger frame.
    Enlarge,
    /// The same again in a smaller frame, since rounding has stopped the path in this one. Linear programs with no interior
    /// need this.
    Retreat,
    /// The same again for a smaller goal, since the proof lost the rest to rounding.
    Tighten,
    End,
}

impl Context<'_, '_, '_> {
    /// Proposes a step and says so, or proves that none is worth taking. It may also fail to do either.
    pub(super) fn descend(&mut self, centre: Centre) -> Result<bool, OutOfRoom> {
        let first_radius = self.state.steering.radius;
        let (mut goal_share, mut stalled_at) = (PROOF_LEVEL, f64::INFINITY);
        for _ in 0..MAX_MASTERS {
            // The radius stays below any at which a path has stalled.
            let radius = self.state.steering.radius;
            let may_grow = 2.0 * RESCALE * radius < stalled_at;
            match self
                .with_master(centre, radius, |context, master| context.solve(master, centre, goal_share, may_grow))?
            {
                _ if self.kernels.alarm.has_rung() => break,
                Next::Ask => return Ok(true),
                Next::Again => {}
                Next::Enlarge => self.state.steering.radius *= RESCALE,
                Next::Retreat => (stalled_at, self.state.steering.radius) = (radius, radius / (RESCALE * RESCALE)),
                Next::Tighten if goal_share > RESCALE * ACCURACY => goal_share /= RESCALE,
                Next::Tighten | Next::End => break,
            }
        }
        self.state.steering.radius = first_radius;
        Ok(false)
    }

    /// Builds the master of the cuts and gives it to `work`. If either runs out of room, the window of cuts is halved.
    pub(super) fn with_master<R>(
        &mut self,
        centre: Centre,
        radius: f64,
        work: impl Fn(&mut Context<'_, '_, '_>, &mut Master<'_>) -> Option<R>,
    ) -> Result<R, OutOfRoom> {
        loop {
            let window = self.state.window.min(self.state.widest);
            let done = self.scoped(|context| {
                let (point, _) = centre.locate(&context.known)?;
                let (facts, room) = (context.known.facts(), (&mut context.arena, context.kernels.alarm));
                let mut master =
                    Master::of_model(room, facts, context.selection, (point, centre.level()), radius, window)?;
                context.state.columns = master.variables.len();
                work(context, &mut master)
            });
            match done {
                Some(result) => return Ok(result),
                None if window == 0 || !self.economises || self.kernels.alarm.has_rung() => return Err(OutOfRoom),
                None => self.state.widest = window.min(self.selection.clock()) / 2,
            }
        }
    }

    /// Takes a step if the model's gap is above this share of the goal, and otherwise tries to prove the best point optimal.
    fn solve(&mut self, master: &mut Master<'_>, centre: Centre, goal_share: f64, may_grow: bool) -> Option<Next> {
        let (goal, range) = (self.known.verdict().goal(), master.start());
        let (end, bound) = self.follow(master, self.aim(), goal_share * goal);
        if self.kernels.alarm.has_rung() {
            return Some(Next::End);
        }
        if end == PathEnd::Descent {
            // This gives the caller a lower bound during the run, and may end it a pass sooner.
            if bound.gap_on_box() - centre.level() < goal.max(WORTH_PROVING * self.known.verdict().shortfall()) {
                offer(&mut self.arena, master, &mut self.known)?;
            }
            // The proof that ends a run is taken on to a vertex, so that its weights recover an accurate primal solution.
            if self.known.is_running() {
                return self.take_step(master, centre, bound);
            }
        }
        let bound = self.converge(master, bound, (ACCURACY * goal).min(VERTEX_GAP * range));
        let binds = bound.trust_term > SIGNIFICANT * master.path.gap(self.kernels).max(f64::EPSILON * range);
        // Across a larger trust region, the rounding of the cuts would hide the goal.
        let may_grow = may_grow && RESCALE * f64::EPSILON * range < goal && master.has_trust_face();
        if end == PathEnd::NoDescent && binds && may_grow {
            return Some(Next::Enlarge);
        }
        // No proof can close the gap until the centre has its value.
        if centre != Centre::Best && self.known.is_running() {
            offer(&mut self.arena, master, &mut self.known)?;
            if self.known.is_running() {
                return Some(Next::End);
            }
        }
        let (region, allowance) = (self.known.facts().domain.region_changes(), master.insignificant(self.kernels));
        let is_proved = prove(&mut self.arena, master, &mut self.known, self.kernels, [goal, allowance])?;
        Some(match end {
            _ if !self.known.is_running() => Next::End,
            _ if self.known.facts().domain.region_changes() != region => Next::Again,
            _ if is_proved => Next::End,
            PathEnd::Stalled => Next::Retreat,
            _ if may_grow && bound.trust_term > 0.0 => Next::Enlarge,
            _ => Next::Tighten,
        })
    }

    /// Follows the path until the iterate is as near to the model's minimum as the `aim` wants, and then centres the iterate;
    /// or until that gap is seen to be at most `goal`. Also returns the best dual bound on the way.
    pub(super) fn follow(&mut self, master: &mut Master<'_>, aim: Aim, goal: f64) -> (PathEnd, DualBound) {
        let mut best = master.dual_bound(self.known.facts());
        let (mut stall, mut centrings) = (StallTest::default(), 0);
        loop {
            let facts = self.known.facts();
            let (model_gap, decrease) = (-best.in_frame, -master.value(facts));
            let (duality_gap, infeasibility) = (master.path.gap(self.kernels), master.infeasibility());
            if model_gap <= goal {
                return (PathEnd::NoDescent, best);
            }
            // An iterate that misses the constraints overstates its decrease by about the misses times their multipliers.
            let repair = master.cost_of_repair();
            // A point that only stands in for the best one need not be beaten.
            let is_descent = decrease > 0.0 || facts.best().is_none() && matches!(aim, Aim::Depth(_));
            let (left, [allowed, least]) = (model_gap - decrease + repair, aim.gaps(model_gap));
            let is_close = is_descent && left <= allowed;
            if is_close && (centrings >= CENTRINGS || master.path.x.is_empty()) {
                return (PathEnd::Descent, best);
            }
            centrings += usize::from(is_close);
            // A duality gap far below the cost of repair pins the iterate to the boundary before it is feasible, and every
            // later step is short. So the gap may rise again to that cost.
            let floor = if is_close { duality_gap } else { repair.min(model_gap).max(least) };
            self.state.steps += 1;
            // On a hard program only one of these factors falls at a time, for many steps.
            if stall.has_stalled(duality_gap.max(left) * model_gap * infeasibility.max(FEASIBLE))
                || master.path.step(self.kernels, floor).is_none()
            {
                return (if is_descent { PathEnd::Descent } else { PathEnd::Stalled }, best);
            }
            let bound = master.dual_bound(facts);
            best = if bound.in_frame > best.in_frame { bound } else { best };
        }
    }

    /// Follows the path on until the duality gap is `enough`, or as far as rounding allows. A last step that spoils the dual
    /// bound is taken back, which saves about one proof in 400.
    pub(super) fn converge(&mut self, master: &mut Master<'_>, mut bound: DualBound, enough: f64) -> DualBound {
        let (mut scratch, mut stall) = (self.arena.scope(), StallTest::default());
        let Some(before) = scratch.try_take::<f64>(master.path.multipliers.len()) else { return bound };
        loop {
            let gap = master.path.gap(self.kernels);
            before.copy_from_slice(master.path.multipliers);
            if gap <= enough || stall.has_stalled(gap) || master.path.step(self.kernels, enough / RESCALE).is_none() {
                return bound;
            }
            self.state.steps += 1;
            let next = master.dual_bound(self.known.facts());
            if next.in_frame < bound.in_frame - gap {
                master.path.multipliers.copy_from_slice(before);
                return bound;
            }
            bound = next;
        }
    }

    /// Proposes the iterate, unless it violates rows that the master lacks.
    fn take_step(&mut self, master: &mut Master<'_>, centre: Centre, bound: DualBound) -> Option<Next> {
        let in_master = master.value(self.known.facts());
        master.project(self.known.facts(), self.kernels, ACCURACY * self.known.verdict().goal());
        self.keep_active(master);
        let pace = if master.path.system.fills_in { FILLING_PACE } else { USUAL_PACE };
        let error = MODEL_ERROR.max(pace.coarseness * self.state.steering.gap_share);
        let (height, lacks_cuts) = self.evaluate(master.point, centre.level() + in_master * (1.0 - error))?;
        let height = height - centre.level();
        // Where memory limits the window, any step that all the cuts expect to descend will do.
        let lacks_cuts = lacks_cuts && (self.state.window <= self.state.widest || height >= 0.0);
        if lacks_cuts {
            self.state.window = self.state.window.saturating_add(self.state.window.div_ceil(pace.window_step));
        }
        if self.add_violated(master) || lacks_cuts {
            return Some(Next::Again);
        }
        let (Some(best), Some((from, value))) = (self.known.facts().anchor_cut(), centre.locate(&self.known)) else {
            return Some(Next::End);
        };
        let (unseen, stated) = match centre {
            Centre::Best => (0.0, best.error),
            Centre::Estimated(level) => (value - (best.upper() + level), 0.0),
        };
        self.state.prediction = Prediction {
            call: 0,
            best: value,
            decrease: unseen - height - stated,
            unseen,
            trust_share: bound.trust_term / -bound.in_frame,
            radius: self.state.steering.radius,
            growth: pace.growth,
            length: self.known.facts().domain.distance(master.point, from),
        };
        if !(height < 0.0 && self.known.propose(master.point)) {
            return Some(Next::Retreat);
        }
        self.state.note_progress(bound.gap_on_box() - centre.level(), self.known.passes());
        Some(Next::Ask)
    }
}
