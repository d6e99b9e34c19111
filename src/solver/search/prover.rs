//! Decides when a certificate is worth its time.

use super::constraints::Shift;
use super::localiser::Localiser;
use super::master::Master;
use super::weights::Weights;
use crate::arena::Arena;
use crate::nearest::Ending;
use crate::record::{Read, Reader, Writer, recorded};
use crate::solver::knowledge::{Access, Row};
use crate::solver::problem::Task;
use crate::solver::shape::Shape;
use crate::tuning::prover::*;

/// The estimates at which certificates were last tried, so that a failure is not repeated at every step.
#[derive(Clone, Copy)]
struct Attempts {
    central: f64,
    /// The count of Newton steps from which the linear program may be tried again.
    optimal: u64,
    /// The last estimate on the trust region.
    local: f64,
}

recorded!(Attempts: central, optimal, local);

const NO_ATTEMPTS: Attempts = Attempts { central: f64::INFINITY, optimal: 0, local: f64::INFINITY };

pub struct Prover<'a> {
    weights: Weights<'a>,
    attempts: Attempts,
}

impl<'a> Prover<'a> {
    pub fn carve(arena: &mut Arena<'a>, shape: Shape) -> Self {
        Self { weights: Weights::carve(arena, shape), attempts: NO_ATTEMPTS }
    }

    /// Forgets past attempts, because the polytope or the goal is new.
    pub fn reset(&mut self) {
        self.attempts = NO_ATTEMPTS;
    }

    pub fn note_trust_growth(&mut self) {
        self.attempts.central = f64::INFINITY;
    }

    /// The gap on the trust region, as last estimated.
    pub fn local_gap(&self) -> f64 {
        self.attempts.local
    }

    /// Tries one row by itself.
    pub fn try_row(&mut self, known: &mut Access<'_, '_>, localiser: &mut Localiser<'_>, row: Row) {
        if known.facts().task != Task::FindPoint || known.facts().best.is_none() {
            self.weights.try_row(known, localiser.duals().1, row);
            known.judge();
        }
    }

    /// Evaluates a certificate if the multipliers promise enough.
    pub fn assess(&mut self, known: &mut Access<'_, '_>, localiser: &mut Localiser<'_>, master: &mut Master<'_>) {
        let (estimate, goal) = (self.weights.estimate(known.facts(), localiser.polytope()), known.verdict().goal());
        let Attempts { central, optimal, .. } = self.attempts;
        let promising = estimate.global < WORTH_PROVING * known.verdict().shortfall().min(central);
        let done = estimate.global <= goal;
        if promising || done && (central > goal || estimate.global < WORTH_RETRYING * central.abs()) {
            self.attempts.central = estimate.global;
            self.try_central(known, localiser, if done { goal } else { NEAR_ESTIMATE * estimate.global });
        }
        self.attempts.local = estimate.local;
        // The linear program costs about as much as n/8 steps, and a failure means that cuts are missing.
        let steps = localiser.counters().steps;
        if known.is_running() && estimate.local <= LOCALLY_DONE * goal && (steps >= optimal || estimate.local <= 0.0) {
            self.attempts.optimal = steps + 2 + known.query().len() as u64 / 2;
            self.try_optimal(known, localiser, estimate.local.abs().max(ACCURACY * goal), goal);
            // The polytope's multipliers cannot see beyond the region, nor weigh the rows behind an implied equality.
            if known.is_running() && (known.facts().domain.is_open() || localiser.subspace_mut().has_implied()) {
                self.try_master(known, master);
            }
        }
    }

    pub fn weights_mut(&mut self) -> &mut Weights<'a> {
        &mut self.weights
    }

    /// Asks the master for a point that would keep the goal open, and tries its multipliers if there is none.
    pub fn try_master(&mut self, known: &mut Access<'_, '_>, master: &mut Master<'_>) -> Ending {
        let mut ending = self.try_level(known, master, PROOF_LEVEL);
        if ending == Ending::Empty && known.is_running() {
            master.nearest_mut().set_fine(true);
            ending = self.try_level(known, master, PROOF_LEVEL);
            master.nearest_mut().set_fine(false);
        }
        ending
    }

    /// The same, once, for a point that would keep this `share` of the goal open.
    pub fn try_level(&mut self, known: &mut Access<'_, '_>, master: &mut Master<'_>, share: f64) -> Ending {
        let (facts, goal) = (known.facts(), known.verdict().goal());
        let ending = match facts.best_cut() {
            Some(best) => master.level(facts, best.point, share * goal),
            None => master.project(facts, facts.domain.origin, Shift { radius: share * goal, ..Shift::default() }),
        };
        if ending == Ending::Empty {
            self.weights.try_master(
                known,
                master,
                true,
                if known.facts().best_cut().is_some() { goal } else { f64::MIN },
            );
        }
        ending
    }

    /// Proves what the multipliers allow now. The search itself is not disturbed.
    pub fn try_now(&mut self, known: &mut Access<'_, '_>, localiser: &mut Localiser<'_>) {
        let estimate = self.weights.estimate(known.facts(), localiser.polytope());
        self.try_central(known, localiser, NEAR_ESTIMATE * estimate.global);
    }

    fn try_central(&mut self, known: &mut Access<'_, '_>, localiser: &mut Localiser<'_>, enough: f64) {
        let metric = localiser.duals().0.central_multipliers();
        self.weights.try_multipliers(known, localiser.duals(), metric, enough);
        known.judge();
    }

    /// Tries the best multipliers for a gap of about `gap`, unless they would leave more than `useless` open.
    pub fn try_optimal(&mut self, known: &mut Access<'_, '_>, localiser: &mut Localiser<'_>, gap: f64, useless: f64) {
        if let Some(metric) = localiser.optimal_multipliers(known.facts(), ACCURACY * gap, useless) {
            let goal = known.verdict().goal();
            self.weights.try_multipliers(known, localiser.duals(), metric, goal);
            known.judge();
        }
    }

    pub fn write(&self, to: &mut Writer<'_>) {
        to.put(self.attempts);
    }

    pub fn read(&mut self, from: &mut Reader<'_>) -> Read<()> {
        from.get().map(|attempts| self.attempts = attempts)
    }
}
