//! The *centre*: a point that is estimated to be better than the best, and has yet to get its value.

use super::Batches;
use crate::solver::knowledge::{Knowledge, Purpose};
use crate::tuning::batches::PASSES_BETWEEN_VALUES;

impl Knowledge<'_> {
    /// The centre and its estimated value, unless the best point is the centre.
    pub fn centre(&self) -> Option<(&[f64], f64)> {
        self.batches.centre.points().next().map(|(_, point)| (point, self.batches.estimate))
    }

    pub(super) fn centre_value(&self) -> f64 {
        let best = self.facts.anchor_cut().map_or(f64::NEG_INFINITY, |best| best.value);
        self.centre().map_or(best, |(_, estimate)| estimate.min(best))
    }

    /// Whether `call` is open at the centre.
    pub fn is_at_centre(&self, call: u64) -> bool {
        self.centre().is_some_and(|(centre, _)| self.rounds.points().any(|open| open == (call, centre)))
    }

    /// Sets the replies to `call` aside, as those of the centre.
    pub fn keep_as_centre(&mut self, call: u64) {
        self.drop_centre();
        self.batches.centre.copy_round(call, &self.rounds, call);
    }

    /// Takes what the model now says of the centre, which is no more than its value.
    pub(in super::super) fn raise_centre(&mut self, value: f64) {
        self.batches.estimate = self.batches.estimate.max(value);
    }

    pub(in super::super) fn drop_centre(&mut self) {
        self.batches.centre.close_all();
    }

    pub(in super::super) fn propose_centre(&mut self, purpose: Purpose) -> bool {
        self.propose(purpose, |known, x| known.centre().into_iter().for_each(|(point, _)| x.copy_from_slice(point)))
    }

    /// Proposes the centre if no point has had a value for long, or if the limit on calls leaves just room for that.
    pub fn value_centre(&mut self) {
        let Batches { parts, replies, valued_at, .. } = self.batches;
        let is_due = replies.saturating_sub(valued_at) > PASSES_BETWEEN_VALUES * parts as u64
            || self.replies_left() < (parts + self.batch_size()) as u64;
        let is_open = |(x, _): (&[f64], f64)| !self.is_separated(x) && self.rounds.points().all(|open| open.1 != x);
        if self.lacks_query() && is_due && self.centre().is_some_and(is_open) {
            self.propose_centre(Purpose::Check);
        }
    }
}
