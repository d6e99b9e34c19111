//! Writes what the lifted master keeps between calls to a record, and reads it back.

use super::{Lifted, State};
use crate::record::{Read, Reader, Writer, recorded};
use crate::solver::knowledge::Access;
use crate::solver::options::MAX_OPEN_POINTS;

recorded!(State: steering, promise, depth, repeats, needs_totals, milestone, slow_calls, window, widest, leeway, is_short,
    start_pending, concluded, failures, idle_calls, near_misses, proved_at, columns, steps);

impl Lifted<'_> {
    /// With the promises of the points that `awaits` a reply.
    pub fn write(&self, to: &mut Writer<'_>, awaits: impl Fn(u64) -> bool) {
        to.put(self.state);
        self.selection.write(to);
        let promises = self.promises.iter().filter(|promise| awaits(promise.call));
        to.put(promises.clone().count());
        promises.for_each(|&promise| to.put(promise));
    }

    pub fn read(&mut self, from: &mut Reader<'_>, known: &Access<'_, '_>) -> Read<()> {
        self.state = from.get()?;
        self.selection.read(from, known.facts())?;
        for _ in 0..from.get::<usize>()? {
            let promise = from.get::<super::Promise>()?;
            self.promises[promise.call as usize % MAX_OPEN_POINTS] = promise;
        }
        Ok(())
    }
}
