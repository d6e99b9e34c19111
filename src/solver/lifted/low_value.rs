//! While no point of the set is known, moves a query that the separating cuts allow to where the model is low.

use super::Context;
use super::aim::Aim;
use super::centre::Centre;
use super::descent::PathEnd;
use super::master::Master;
use super::proof::offer;
use crate::tuning::lifted::{FEASIBLE, MAX_MASTERS};

impl Context<'_, '_, '_> {
    /// The query that has been proposed stands in for a best point, and stays if there is no model or no better one. Says whether
    /// there is still a query.
    pub(super) fn seek_low_value(&mut self) -> bool {
        if self.known.progress().failures == 0 && self.scoped(|context| context.refer_to_query()) == Some(true) {
            let radius = self.state.steering.radius;
            for _ in 0..MAX_MASTERS {
                let lacks_rows =
                    self.with_master(Centre::Best, radius, |context, master| context.step_from_reference(master));
                if !matches!(lacks_rows, Ok(true)) || self.kernels.alarm.has_rung() {
                    break;
                }
            }
            self.known.drop_reference();
        }
        !self.known.lacks_query()
    }

    /// Proposes a point of the path and offers its bound, or else says that it violates rows that the master lacks.
    fn step_from_reference(&mut self, master: &mut Master<'_>) -> Option<bool> {
        let aim @ Aim::Depth(depth) = self.aim() else { return Some(false) };
        master.start();
        let (end, _) = self.follow(master, aim, f64::NEG_INFINITY);
        offer(&mut self.arena, master, &mut self.known)?;
        let (level, miss) =
            (master.value(self.known.facts()), master.project(self.known.facts(), self.kernels, f64::INFINITY));
        if end != PathEnd::Descent || miss > FEASIBLE || !self.known.is_running() {
            return Some(false);
        }
        self.keep_active(master);
        let (_, lacks_cuts) = self.evaluate(master.point, level + depth)?;
        if self.add_violated(master) || lacks_cuts {
            return Some(true);
        }
        self.known.facts().domain.admits(master.point).then(|| self.known.propose(master.point));
        Some(false)
    }
}
