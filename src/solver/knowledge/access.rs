//! All that a search can do with what is known.

use core::ops::Deref;

use super::combination::Combination;
use super::ending::{Ending, Limit};
use super::{Knowledge, Row};

/// Reads what is known, proposes points and weights, and says which cuts are worth keeping. It cannot add or change a cut, the
/// box or a status that claims anything. So a fault in a search costs calls, never truth.
pub struct Access<'k, 'a>(&'k mut Knowledge<'a>);

impl<'a> Deref for Access<'_, 'a> {
    type Target = Knowledge<'a>;

    fn deref(&self) -> &Knowledge<'a> {
        self.0
    }
}

impl<'a> Knowledge<'a> {
    pub fn access(&mut self) -> Access<'_, 'a> {
        Access(self)
    }
}

impl<'a> Access<'_, 'a> {
    /// The same access, for a shorter time.
    pub fn reborrow(&mut self) -> Access<'_, 'a> {
        Access(self.0)
    }

    /// Takes `x` as the next query, and says whether the oracle may be asked there. An open query cannot be changed.
    pub fn propose(&mut self, x: &[f64]) -> bool {
        if self.is_asked {
            return false;
        }
        self.0.query.copy_from_slice(x);
        self.0.may_ask = self.facts.domain.admits(x);
        if self.may_ask {
            self.0.cover(x);
        }
        self.may_ask
    }

    /// Takes the start as the last point considered.
    pub fn consider_start(&mut self) {
        if !self.is_asked {
            self.0.query.copy_from_slice(self.0.facts.domain.origin);
            self.0.may_ask = false;
        }
    }

    /// With no best point, lets bounds be proved about the query in its place, and says so. No bound will be above `value`.
    pub fn refer_to_query(&mut self, value: f64) -> bool {
        self.0.refer_to_query(value)
    }

    /// Undoes `refer_to_query`, and forgets the bound that was proved there.
    pub fn drop_reference(&mut self) {
        self.0.drop_reference();
    }

    /// Notes that a cut is still wanted.
    pub fn touch(&mut self, row: Row) {
        match row {
            Row::Cut(slot) => self.0.facts.pool.touch(slot),
            Row::Part(place) => self.0.facts.parts.store.touch(place),
            _ => {}
        }
    }

    /// Makes exactly these cuts the ones that no new cut may replace.
    pub fn set_in_use(&mut self, slots: impl Iterator<Item = usize>) {
        self.0.facts.pool.set_in_use(slots);
    }

    /// Adds to the cuts in use.
    pub fn keep(&mut self, slot: usize) {
        self.0.facts.pool.keep(slot);
    }

    /// Keeps the cuts that the search wants in a restriction of this problem.
    pub fn keep_as(&mut self, restricted: &Knowledge<'_>) {
        self.0.facts.pool.copy_retention(&restricted.facts.pool);
    }

    /// Sums the slopes of `draft`, for [`Knowledge::slope`].
    pub fn aggregate(&mut self, draft: &Combination<'_>) {
        self.0.facts.aggregate(draft.weights(), self.0.slope);
    }

    /// Keeps `draft` as the certificate if it proves more, and returns what it leaves open.
    pub fn offer(&mut self, draft: &Combination<'_>) -> f64 {
        self.0.offer(draft.weights())
    }

    /// Takes `draft`, a combination of known rows, as evidence that they confine the set.
    pub fn offer_confinement(&mut self, draft: &Combination<'_>) {
        self.0.offer_confinement(draft.weights());
    }

    /// Ends the run if what is known settles it.
    pub fn judge(&mut self) {
        self.0.judge();
    }

    /// Ends a run that is still going, and says whether it was.
    pub fn interrupt(&mut self, limit: Limit) -> bool {
        let was_running = self.is_running();
        if was_running {
            self.0.ending = Ending::Limit(limit);
        }
        was_running
    }

    /// Ends a run that can get no further.
    pub fn give_up(&mut self) {
        if self.is_running() {
            self.0.ending = self.verdict().ending_at_stall();
        }
    }
}
