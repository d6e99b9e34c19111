//! Proves what the cuts alone say of a problem that has changed, before any oracle call.

use super::{Job, Shortage};
use crate::tuning::lifted::{ALLOWANCE, ATTEMPTS, CONVERGED, WIDE};

impl Job<'_, '_, '_> {
    /// Minimises all the cuts on the set, once the first query has been proposed.
    pub(super) fn bound_by_cuts(&mut self) -> Result<bool, Shortage> {
        if self.known.facts().best.is_none() && !self.scoped(|job| job.refer_to_query()).ok_or(Shortage)? {
            return Ok(false);
        }
        for _ in 0..ATTEMPTS {
            let lacks_rows = self.with_master(WIDE, |job, master| {
                let verdict = job.known.verdict();
                let goal = verdict.tolerance().max(verdict.resolution());
                let range = master.start();
                let (_, bound) = job.follow(master, CONVERGED, goal, range);
                let bound = job.converge(master, bound, CONVERGED * goal);
                master.write_point(&job.known.facts().domain);
                job.keep_active(master);
                let (_, is_new) = job.evaluate(master.point, master.value(job.known.facts()) + ALLOWANCE * goal)?;
                let lacks_rows = job.add_violated(master) || is_new;
                if !lacks_rows {
                    job.prove_within(master, ALLOWANCE * goal - bound.local)?;
                }
                Some(lacks_rows)
            })?;
            if !lacks_rows || self.kernels.alarm.has_rung() {
                break;
            }
        }
        Ok(false)
    }

    /// Lets the query stand in for the best point, if the cuts give it a value.
    fn refer_to_query(&mut self) -> Option<bool> {
        let x = self.arena.try_take(self.known.query().len())?;
        x.copy_from_slice(self.known.query());
        let (value, _) = self.evaluate(x, f64::INFINITY)?;
        Some(self.known.refer_to_query(value))
    }
}
