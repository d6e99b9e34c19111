//! Proves the best lower bound that the cuts allow, when no step is wanted: for a run that ends early, or a changed problem.

use super::aim::Aim;
use super::centre::Centre;
use super::master::Master;
use super::proof::{offer, prove};
use super::{Context, OutOfRoom};
use crate::tuning::lifted::{ACCURACY, ALLOWANCE, MAX_MASTERS, MODEL_ERROR, WIDE};

impl Context<'_, '_, '_> {
    /// Minimises all the cuts, and proposes their minimiser if the run goes on. With no best point, a query
    /// must have been proposed.
    pub(super) fn bound_by_cuts(&mut self) -> Result<bool, OutOfRoom> {
        if self.known.facts().best().is_none() && !self.scoped(|context| context.refer_to_query()).ok_or(OutOfRoom)? {
            return Ok(false);
        }
        let radius = self.state.steering.radius.max(WIDE);
        self.keep_certificate_active();
        for _ in 0..MAX_MASTERS {
            let lacks_rows =
                self.with_master(Centre::Best, radius, |context, master| context.prove_unless_rows_lack(master))?;
            if !lacks_rows || self.kernels.alarm.has_rung() {
                break;
            }
        }
        Ok(false)
    }

    /// Solves the master, and says whether its solution violates rows that it lacks. If not, its bound is offered.
    fn prove_unless_rows_lack(&mut self, master: &mut Master<'_>) -> Option<bool> {
        let goal = self.known.verdict().tolerance().max(self.known.verdict().resolution());
        master.start();
        let (_, bound) = self.follow(master, Aim::Share(ACCURACY), goal);
        // A run that has ended needs only the first digits of its gap.
        let goal = if self.known.is_running() { goal } else { goal.max(-MODEL_ERROR * bound.in_frame) };
        let bound = self.converge(master, bound, ACCURACY * goal);
        master.write_point(&self.known.facts().domain);
        self.keep_active(master);
        let (_, lacks_cuts) = self.evaluate(master.point, master.value(self.known.facts()) + ALLOWANCE * goal)?;
        let lacks_rows = self.add_violated(master) || lacks_cuts && self.state.window <= self.state.widest;
        if !lacks_rows {
            master.project(self.known.facts(), self.kernels, ACCURACY * goal);
            self.prove_within(master, ALLOWANCE * goal - bound.in_frame)?;
            // Along a ray of solutions the minimiser is far out for no reason, and each change would set out from further.
            let domain = &self.known.facts().domain;
            if self.known.is_running()
                && !self.known.owes_start(self.selection.last_call())
                && domain.admits(master.point)
                && domain.is_nearby(master.point)
            {
                self.known.propose(master.point);
            }
        }
        Some(lacks_rows)
    }

    /// Offers the multipliers of a path that has converged, and corrects them until they leave a gap of at most `enough`.
    fn prove_within(&mut self, master: &mut Master<'_>, enough: f64) -> Option<bool> {
        let allowance = master.insignificant(self.kernels);
        offer(&mut self.arena, master, &mut self.known)?;
        prove(&mut self.arena, master, &mut self.known, self.kernels, [enough, allowance])
    }

    /// Lets the query stand in for the best point, if the cuts give it a value.
    pub(super) fn refer_to_query(&mut self) -> Option<bool> {
        let x = self.arena.try_take(self.known.query().len())?;
        x.copy_from_slice(self.known.query());
        let (value, _) = self.evaluate(x, f64::INFINITY)?;
        Some(self.known.refer_to_query(value))
    }
}
