//! From one reply to the next query: cut, recentre, prove, drop, and recover from stalls.

use super::Solver;
use super::problem::Task;
use super::row::Row;
use super::search::Violation;
use super::watch::{Caution, Stall};
use crate::status::Status;

/// A certificate is evaluated when it promises to shrink the gap to this share.
const WORTH_PROVING: f64 = 0.6;

/// The estimates at which certificates were last tried, so that a failure is not repeated at every step.
#[derive(Clone, Copy)]
pub struct Attempts {
    central: f64,
    careful: f64,
}

impl Attempts {
    pub const NONE: Self = Self { central: f64::INFINITY, careful: f64::INFINITY };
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
        self.search.pull = 0.0;
        if let Some(best) = self.facts.best_cut().filter(|_| !self.search.is_current(&self.facts)) {
            self.query.copy_from_slice(best.point);
        }
        if self.search.prepare(&mut self.facts, self.query)? {
            self.attempts = Attempts::NONE;
            self.watch.forgive();
        }
        if let Some(slot) = self.fresh.take().filter(|&slot| !self.facts.pool.in_use(slot)) {
            self.take_cut(slot)?;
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

    fn take_cut(&mut self, slot: usize) -> Result<(), Stall> {
        let placement = self.search.add(&mut self.facts, Row::Cut(slot))?;
        let (cut, unit) = (self.facts.pool.get(slot), &*self.facts.domain.unit);
        let steps = cut.normal.iter().zip(cut.point).zip(unit).filter(|(_, unit)| **unit > 0.0);
        let rounding = steps.map(|((g, x), unit)| g.abs() * x.abs().max(f64::EPSILON * unit)).fold(0.0, f64::max);
        let too_thin = placement.width <= 0.01 * f64::EPSILON * rounding;
        let missed = placement.slack > 3.0 * placement.width && self.facts.best != Some(slot);
        if placement.slack < -100.0 * placement.width && self.facts.best.is_none() {
            self.try_row(Row::Cut(slot), 1.0);
        }
        self.watch.note_call(too_thin || missed)
    }

    fn recentre(&mut self) -> Result<(), Stall> {
        // Vaidya's analysis wants the centre itself, not just a point inside.
        let mut needed = if self.watch.caution == Caution::Vaidya { 4 } else { 1 };
        while needed > 0 && self.status == Status::Running {
            if self.search.align(&mut self.facts) {
                self.watch.forgive();
            }
            let inside = self.search.polytope.step()?;
            if inside || self.watch.outside_steps() >= 4 {
                self.assess();
            }
            self.watch.note_step(inside, self.facts.domain.n(), self.search.polytope.log_volume())?;
            needed -= u32::from(inside);
        }
        Ok(())
    }

    fn choose_query(&mut self) -> Result<(), Stall> {
        self.aim.choose(&self.facts, &mut self.search, self.query);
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
        let Attempts { central, careful } = self.attempts;
        let promising = estimate.global < WORTH_PROVING * self.shortfall().min(central);
        if promising || estimate.global <= goal && (central > goal || estimate.global < 0.9 * central.abs()) {
            self.attempts.central = estimate.global;
            self.prove_central(if estimate.global <= goal { goal } else { 1.5 * estimate.global });
        }
        if self.status == Status::Running && estimate.local <= 0.5 * goal && estimate.local < 0.25 * careful.abs() {
            self.attempts.careful = estimate.local;
            self.prove_carefully(estimate.local.abs().max(0.1 * goal));
            // All is known about the trust region, and still there is no proof: the answer must be outside it.
            if self.status == Status::Running && estimate.local <= 0.01 * goal && self.search.widen(&self.facts) {
                self.attempts = Attempts::NONE;
                self.watch.forgive();
            }
        }
    }

    fn prove_central(&mut self, aim: f64) {
        let metric = self.search.polytope.central_multipliers();
        self.prover.try_multipliers(&mut self.facts, &mut self.search.polytope, metric, aim);
        self.judge();
    }

    fn prove_carefully(&mut self, accuracy: f64) {
        if let Ok(metric) = self.search.careful_multipliers(&self.facts, 0.1 * accuracy) {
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
            self.prove_carefully(self.goal());
        }
        if self.status != Status::Running {
            return;
        }
        let at_the_limit = stall == Stall::Rounding && self.shortfall() <= 100.0 * self.resolution();
        if at_the_limit || !self.watch.escalate(stall, self.shortfall()) {
            self.status = self.last_word();
        }
        if stall == Stall::Rounding {
            self.search.discard();
        }
    }
}
