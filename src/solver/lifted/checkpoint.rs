//! Writes what the lifted master keeps between calls to a record, and reads it back.

use super::{LiftedSearch, State};
use crate::record::{Read, Reader, Writer, recorded};
use crate::solver::knowledge::Access;
use crate::solver::options::MAX_OPEN_POINTS;

recorded!(State: steering, prediction, needs_aggregates, milestone, slow_calls, passes, window, widest, idle_calls, columns, steps);

impl LiftedSearch<'_> {
    /// With the predictions of the points that `awaits` a reply.
    pub fn write(&self, to: &mut Writer<'_>, awaits: impl Fn(u64) -> bool) {
        to.put(self.state);
        self.selection.write(to);
        let predictions = self.predictions.iter().filter(|prediction| awaits(prediction.call));
        to.put(predictions.clone().count());
        predictions.for_each(|&prediction| to.put(prediction));
    }

    /// Says whether this workspace has the search.
    pub fn read(&mut self, from: &mut Reader<'_>, known: &Access<'_, '_>) -> Read<bool> {
        if self.predictions.is_empty() {
            return Ok(false);
        }
        self.state = from.get()?;
        self.selection.read(from, known.facts())?;
        for _ in 0..from.get::<usize>()? {
            let prediction = from.get::<super::Prediction>()?;
            self.predictions[prediction.call as usize % MAX_OPEN_POINTS] = prediction;
        }
        Ok(true)
    }
}
