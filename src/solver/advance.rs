//! From one reply to the next query: cut, recentre, prove, drop, and recover from stalls.

use super::Solver;
use super::problem::Task;
use super::row::Row;
use super::search::Violation;
use super::stride::Stride;
use super::watch::{Caution, Stall};
use crate::status::Status;

/// A certificate is evaluated when it promises to shrink the gap to this share.
const WORTH_PROVING: f64 = 0.6;
/// After this many steps outside, certificates are tried on the way, and weights may be stale by `FRESH_RATIO` at most.
const LONG_WAY: u32 = 4;
const FRESH_RATIO: f64 = 1.5;
/// The extra weight on the ceiling.
const PULL: f64 = 3.0;
const PULL_PER_CUT: f64 = 0.035;
/// A game's ceiling never falls, so its centre needs more of a push.
const GAME_PULL_PER_CUT: f64 = 0.2;
/// The trust region stops shrinking once the gap on it is within this factor of the goal.
const SETTLED: f64 = 100.0;
/// The trust region grows after good steps if its total pressure is this share of the pull...
const HINDERS: f64 = 0.1;
/// ...and with no steps to judge by, if one face's pressure is this multiple of 1 + the pull.
const PRESSED: f64 = 1.5;

/// The estimates at which certificates were last tried, so that a failure is not repeated at every step.
#[derive(Clone, Copy)]
pub struct Attempts {
    central: f64,
    /// The count of Newton steps from which the careful way may be tried again.
    careful: u64,
    /// The last estimate on the trust region.
    local: f64,
}

impl Attempts {
    pub const NONE: Self = Self { central: f64::INFINITY, careful: 0, local: f64::INFINITY };
}

impl Solver<'_> {
    /// Works until there is a new query or the run has ended.
    pub(super) fn advance(&mut self) {
        while self.status == Status::Running && !self.has_query {
            if let Err(stall) = self.work() {
                self.recover(stall);
            }
        }
    }

    fn work(&mut self) -> Result<(), Stall> {
        let settings = self.watch.caution.settings(&self.options);
        self.search.polytope.settings = settings;
        self.search.pull =
            if self.watch.caution == Caution::Fast && self.facts.best.is_some() { self.pull() } else { 0.0 };
        if let Some(best) = self.facts.best_cut().filter(|_| !self.search.is_current(&self.facts)) {
            self.query.copy_from_slice(best.point);
        }
        if self.search.prepare(&mut self.facts, self.query)? {
            self.attempts = Attempts::NONE;
            self.watch.forgive();
        }
        if let Some(slot) = self.fresh.take().filter(|&slot| !self.facts.pool.in_use(slot)) {
            self.take_cut(slot)?;
        } else if self.aim.has_just_failed() {
            // With no point to retreat to, look ever further afield.
            let factor = if self.facts.best.is_some() { self.stride.retreat() } else { 1.25 };
            self.resize_trust(factor);
        }
        self.recentre()?;
        if self.status != Status::Running {
            return Ok(());
        }
        self.search.polytope.drop_weak();
        match self.search.restore_violated(&mut self.facts)? {
            Violation::Restored => Ok(()),
            Violation::Unmovable(row) => {
                self.try_row(row, 1.0);
                Err(Stall::Rounding)
            }
            Violation::None => self.choose_query(),
        }
    }

    /// Whether queries stop short of the centre, with the trust region sized by their success.
    fn strides(&self) -> bool {
        self.facts.task == Task::Minimize && self.facts.best.is_some() && self.watch.caution == Caution::Fast
    }

    fn pull(&self) -> f64 {
        let cuts = self.search.polytope.tags().iter().filter(|&&tag| matches!(Row::from_tag(tag), Row::Cut(_)));
        PULL + cuts.count() as f64 * if self.facts.task == Task::Saddle { GAME_PULL_PER_CUT } else { PULL_PER_CUT }
    }

    fn resize_trust(&mut self, factor: f64) {
        // Once the trust region is known well enough, shrinking it would only keep its faces in the way of a proof.
        let shrinks = factor < 1.0 && self.attempts.local > SETTLED * self.goal();
        if shrinks || factor > 1.0 && self.search.trust.can_grow(&self.facts.domain) {
            self.search.trust.resize(factor);
            if factor > 1.0 {
                self.attempts.central = f64::INFINITY;
                self.watch.forgive();
            }
        }
    }

    fn take_cut(&mut self, slot: usize) -> Result<(), Stall> {
        let (cut, at_centre) = (self.facts.pool.get(slot), self.stride.share >= 1.0);
        let factor = self.facts.best_cut().map_or(1.0, |best| self.stride.review(cut, best.point));
        // Good steps that the trust region does not hinder are no reason to grow it: flat directions would run away.
        if factor < 1.0 || factor > 1.0 && self.search.pressure(&self.facts).1 > HINDERS * self.search.pull {
            self.resize_trust(factor);
        }
        let placement = self.search.add(&mut self.facts, Row::Cut(slot))?;
        let (cut, unit) = (self.facts.pool.get(slot), &*self.facts.domain.unit);
        let steps = cut.normal.iter().zip(cut.point).zip(unit).filter(|(_, unit)| **unit > 0.0);
        let rounding = steps.map(|((g, x), unit)| g.abs() * x.abs().max(f64::EPSILON * unit)).fold(0.0, f64::max);
        let too_thin = placement.width <= 0.01 * f64::EPSILON * rounding;
        let missed = at_centre && placement.slack > 3.0 * placement.width && self.facts.best != Some(slot);
        // A query that is no better than the best cuts the centre off, unless it had to be moved into the box.
        let improved = self.facts.task == Task::Minimize && self.facts.best == Some(slot);
        if placement.slack > 0.0 && !improved && !self.facts.domain.box_holds(self.search.centre()) {
            self.facts.domain.tighten_faces();
        }
        if placement.slack < -100.0 * placement.width && self.facts.best.is_none() {
            self.try_row(Row::Cut(slot), 1.0);
        }
        self.watch.note_call(too_thin || missed)
    }

    fn recentre(&mut self) -> Result<(), Stall> {
        // Vaidya's analysis wants the centre itself, not just a point inside.
        let mut needed = if self.watch.caution == Caution::Vaidya { 4 } else { 1 };
        while needed > 0 && self.status == Status::Running {
            // Stale weights can make Newton's method swing from side to side, so a long way in gets fresher ones.
            let settings = &mut self.search.polytope.settings;
            if self.watch.outside_steps() >= LONG_WAY {
                settings.ratio = settings.ratio.min(FRESH_RATIO);
            }
            self.search.align(&mut self.facts);
            let inside = self.search.polytope.step()?;
            if inside || self.watch.outside_steps() >= LONG_WAY {
                self.assess();
            }
            let steered = self.strides() && self.attempts.local > self.goal();
            if !steered && self.search.pressure(&self.facts).0 > PRESSED * (1.0 + self.search.pull) {
                self.resize_trust(2.0);
            }
            self.watch.note_step(inside, self.facts.domain.n(), self.search.polytope.log_volume())?;
            needed -= u32::from(inside);
        }
        Ok(())
    }

    fn choose_query(&mut self) -> Result<(), Stall> {
        if self.strides() {
            self.stride.expect(self.facts.ceiling(), self.search.polytope.centre().0[self.query.len()]);
        } else {
            self.stride = Stride::FULL;
        }
        self.aim.choose(&self.facts, &mut self.search, self.stride.share, self.query);
        self.has_query = self.facts.domain.admits(&self.search.polytope.tools.kernels, self.query);
        if self.has_query {
            return Ok(());
        }
        if let Some((row, sign)) = self.facts.domain.missed_equality(&self.search.polytope.tools.kernels, self.query) {
            self.try_row(Row::Equality(row), sign);
        }
        Err(Stall::Rounding)
    }

    pub(super) fn try_row(&mut self, row: Row, weight: f64) {
        if self.facts.task != Task::FindPoint || self.facts.best.is_none() {
            self.prover.try_row(&mut self.facts, &self.search.polytope.tools.kernels, row, weight);
            self.judge();
        }
    }

    /// Evaluates a certificate if the multipliers promise enough.
    fn assess(&mut self) {
        let (estimate, goal) = (self.prover.estimate(&self.facts, &self.search.polytope), self.goal());
        let Attempts { central, careful, .. } = self.attempts;
        let promising = estimate.global < WORTH_PROVING * self.shortfall().min(central);
        if promising || estimate.global <= goal && (central > goal || estimate.global < 0.9 * central.abs()) {
            self.attempts.central = estimate.global;
            self.prove_central(if estimate.global <= goal { goal } else { 1.5 * estimate.global });
        }
        self.attempts.local = estimate.local;
        // The careful way costs about as much as n/8 steps, and a failure means that cuts are missing.
        let due = self.search.polytope.counters.steps >= careful || estimate.local <= 0.0;
        if self.status == Status::Running && estimate.local <= 0.5 * goal && due {
            self.attempts.careful = self.search.polytope.counters.steps + 2 + self.facts.domain.n() as u64 / 2;
            self.prove_carefully(estimate.local.abs().max(0.1 * goal), goal);
        }
    }

    fn prove_central(&mut self, aim: f64) {
        let metric = self.search.polytope.central_multipliers();
        self.prover.try_multipliers(&mut self.facts, &mut self.search.polytope, metric, aim);
        self.judge();
    }

    fn prove_carefully(&mut self, accuracy: f64, useless: f64) {
        if let Some(metric) = self.search.careful_multipliers(&self.facts, 0.1 * accuracy, useless) {
            let aim = self.goal();
            self.prover.try_multipliers(&mut self.facts, &mut self.search.polytope, metric, aim);
            self.judge();
        }
    }

    /// Proves what the multipliers allow now, for a run that ends early. The search itself is not disturbed.
    pub(super) fn prove_for_now(&mut self) {
        if self.has_query && self.search.is_current(&self.facts) {
            let estimate = self.prover.estimate(&self.facts, &self.search.polytope);
            self.prove_central(1.5 * estimate.global);
        }
    }

    fn recover(&mut self, stall: Stall) {
        if self.status == Status::Running && self.search.is_current(&self.facts) {
            self.prove_carefully(self.goal(), f64::INFINITY);
        }
        if self.status != Status::Running {
            return;
        }
        let confined = self.search.is_current(&self.facts) && self.search.is_confined(&self.facts);
        if confined {
            self.resize_trust(100.0);
        } else if stall == Stall::Rounding && self.strides() {
            // A new polytope is better conditioned if it starts small.
            self.search.trust.resize(self.search.trust.size().recip().min(1.0));
        }
        // With no point yet, a tiny radius is no limit: known constraints may leave no interior and still be met.
        let at_the_limit =
            stall == Stall::Rounding && self.facts.best.is_some() && self.shortfall() <= 100.0 * self.resolution();
        if at_the_limit || !self.watch.escalate(stall, self.shortfall()) {
            self.status = self.last_word();
        }
        if stall == Stall::Rounding {
            self.search.discard();
        }
    }
}
