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

/// When certificates were last tried, so that a failure is not repeated at every step.
#[derive(Clone, Copy)]
struct Attempts {
    /// The estimated gap at which the centre's multipliers were last tried.
    central: f64,
    /// The count of Newton steps from which the master may be tried again.
    master: u64,
    /// The last estimate of the gap on the trust region.
    local: f64,
}

recorded!(Attempts: central, master, local);

const NO_ATTEMPTS: Attempts = Attempts { central: f64::INFINITY, master: 0, local: f64::INFINITY };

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

    /// Tries a certificate of one row.
    pub fn try_row(&mut self, known: &mut Access<'_, '_>, localiser: &mut Localiser<'_>, row: Row) {
        if known.facts().task != Task::FindPoint || known.facts().best().is_none() {
            self.weights.try_row(known, localiser.duals().1, row);
            known.judge();
        }
    }

    /// After a Newton step, checks the centre's multipliers if their estimated gap is well below the last one proved or tried.
    ///
    /// Those multipliers lean on the trust region's faces, which no certificate may use. So once the gap on the trust region is
    /// closed, the master looks for the optimal multipliers on the box. That saves 4 to 11% of the calls of the runs that get there.
    pub fn assess(&mut self, known: &mut Access<'_, '_>, localiser: &mut Localiser<'_>, master: &mut Master<'_>) {
        let (estimate, goal) = (self.weights.estimate(known.facts(), localiser.polytope()), known.verdict().goal());
        let tried_at = self.attempts.central;
        let is_progress = estimate.global < WORTH_PROVING * known.verdict().shortfall().min(tried_at);
        let is_enough = estimate.global <= goal;
        if is_progress || is_enough && (tried_at > goal || estimate.global < WORTH_PROVING * tried_at.abs()) {
            self.attempts.central = estimate.global;
            self.try_central(known, localiser, if is_enough { goal } else { NEAR_ESTIMATE * estimate.global });
        }
        self.attempts.local = estimate.local;
        // The master may cost O(n³), and a failure means that cuts are missing. So it waits n/2 steps after one.
        let steps = localiser.counters().steps;
        let is_due = steps >= self.attempts.master || estimate.local <= 0.0;
        if known.is_running() && estimate.local <= goal && is_due {
            self.attempts.master = steps + 2 + known.query().len() as u64 / 2;
            self.try_master(known, master);
        }
    }

    pub fn weights_mut(&mut self) -> &mut Weights<'a> {
        &mut self.weights
    }

    /// Asks the master for a point that the cuts put nearly the wanted gap below the best value. If there is none, its multipliers
    /// are a certificate. If that fails its check, the master looks again with finer tolerances, which saves 5% of such runs' calls.
    pub fn try_master(&mut self, known: &mut Access<'_, '_>, master: &mut Master<'_>) -> Ending {
        let mut ending = self.try_level(known, master, PROOF_LEVEL);
        if ending == Ending::Empty && known.is_running() {
            master.nearest_mut().set_fine(true);
            ending = self.try_level(known, master, PROOF_LEVEL);
            master.nearest_mut().set_fine(false);
        }
        ending
    }

    /// The same, once, at this `share` of the wanted gap. With no point yet, it asks for a ball of that radius.
    pub fn try_level(&mut self, known: &mut Access<'_, '_>, master: &mut Master<'_>, share: f64) -> Ending {
        let (facts, goal) = (known.facts(), known.verdict().goal());
        let ending = match facts.anchor_cut() {
            Some(best) => master.level(facts, best.point, share * goal),
            None => master.project(facts, facts.domain.origin, Shift { radius: share * goal, ..Shift::default() }),
        };
        if ending == Ending::Empty {
            self.weights.try_master(
                known,
                master,
                true,
                if known.facts().anchor_cut().is_some() { goal } else { f64::MIN },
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
        localiser.duals().0.central_multipliers();
        self.weights.try_multipliers(known, localiser.duals(), enough);
        known.judge();
    }

    pub fn write(&self, to: &mut Writer<'_>) {
        to.put(self.attempts);
    }

    pub fn read(&mut self, from: &mut Reader<'_>) -> Read<()> {
        from.get().map(|attempts| self.attempts = attempts)
    }
}
