//! All that a search can do with what is known.

use core::ops::Deref;

use super::combination::Combination;
use super::ending::Limit;
use super::query::{Purpose, Query};
use super::{Facts, Knowledge, Row};
use crate::tuning::master::LOOSENINGS;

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
        self.0.propose(Purpose::Step, |_, to| to.copy_from_slice(x))
    }

    /// Takes the centre as the next query, for the parts that have yet to answer there.
    pub fn propose_centre(&mut self) -> bool {
        self.0.propose_centre(Purpose::Step)
    }

    /// Takes the model's `value` at the centre, which is a lower bound on its own.
    pub fn raise_centre(&mut self, value: f64) {
        self.0.raise_centre(value);
    }

    /// Makes the best point the centre again.
    pub fn drop_centre(&mut self) {
        self.0.drop_centre();
    }

    /// Takes a proposed query as the search's first.
    pub fn call_start(&mut self) {
        if let Query::Proposed(purpose) = &mut self.0.query {
            *purpose = Purpose::Start;
        }
    }

    /// See [`Knowledge::review_start`].
    pub fn review_start(&mut self) {
        self.0.review_start();
    }

    /// Drops a query that the caller has not seen.
    pub fn withdraw(&mut self) {
        self.0.withdraw();
    }

    /// Forgets what an earlier search has proposed and tried. The start becomes the last point considered.
    pub fn begin_search(&mut self) {
        self.withdraw();
        self.drop_reference();
        self.drop_centre();
        self.0.facts.loosening = 0.0;
        if !self.is_asked() {
            self.0.considered.copy_from_slice(self.0.facts.domain.origin);
        }
    }

    /// With no best point, lets bounds be proved about the query in its place, and says so. No bound will be above `value`.
    pub fn refer_to_query(&mut self, value: f64) -> bool {
        let Knowledge { facts, query, considered, is_restriction, .. } = &mut *self.0;
        let is_valid =
            *query != Query::None && !*is_restriction && value.is_finite() && facts.refer_to(considered, value);
        is_valid.then(|| self.0.check_again()).is_some()
    }

    /// Undoes `refer_to_query`.
    pub fn drop_reference(&mut self) {
        self.0.facts.drop_reference();
    }

    /// Lets the separating cuts give way a little more, and says whether they could. They leave no point, but not by the margin that
    /// shows the set to be empty. So it is for the oracle to say.
    pub fn loosen_cuts(&mut self) -> bool {
        let applies = self.facts.anchor_cut().is_none() && self.facts.has_separators();
        let Facts { loosening, .. } = &mut self.0.facts;
        let next = LOOSENINGS.into_iter().find(|&share| applies && share > *loosening);
        next.map(|share| *loosening = share).is_some()
    }

    /// Notes that a cut is still wanted.
    pub fn touch(&mut self, row: Row) {
        match row {
            Row::Cut(slot) => self.0.facts.pool.touch(slot),
            Row::Part(id) => self.0.facts.parts.store.touch(id),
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

    /// Ends a run that is still going, at a limit that claims nothing.
    pub fn end(&mut self, limit: Limit) {
        self.0.end(limit);
    }
}
