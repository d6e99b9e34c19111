//! The next point for the oracle, from its proposal to its answer.

use super::{Knowledge, NewCut};
use crate::record::recorded_enum;
use crate::solver::reply::CutKind;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Query {
    None,
    /// It is in the box and meets the known rows, and the caller has not seen it.
    Proposed(Purpose),
    /// The caller has seen it, and has yet to answer.
    Asked(Purpose),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// A search's first point.
    Start,
    /// Any later one.
    Step,
    /// A point that no search chose: the best point again, or one on the region's edge.
    Check,
}

recorded_enum!(Purpose: Start, Step, Check);

impl Knowledge<'_> {
    /// The last point considered, whether or not it may be asked.
    pub fn query(&self) -> &[f64] {
        self.considered
    }

    pub fn is_asked(&self) -> bool {
        matches!(self.query, Query::Asked(_))
    }

    pub fn purpose(&self) -> Option<Purpose> {
        if let Query::Proposed(purpose) | Query::Asked(purpose) = self.query { Some(purpose) } else { None }
    }

    /// Whether the run goes on, and needs a point to do so.
    pub fn lacks_query(&self) -> bool {
        self.query == Query::None && self.is_running()
    }

    /// Proposes the point that `write` composes, and says whether it may be asked. An open query cannot be changed.
    pub(super) fn propose(&mut self, purpose: Purpose, write: impl FnOnce(&Self, &mut [f64])) -> bool {
        if self.is_asked() {
            return false;
        }
        let x = core::mem::take(&mut self.considered);
        write(self, x);
        // Only the caller's own rows can call for a point beyond the horizon.
        let domain = &self.facts.domain;
        let may_ask = domain.admits(x) && (self.facts.pool.len() == 0 || domain.is_within_horizon(x));
        if may_ask {
            self.cover(x);
        }
        (self.considered, self.query) = (x, if may_ask { Query::Proposed(purpose) } else { Query::None });
        may_ask
    }

    /// Drops a query that the caller has not seen.
    pub(super) fn withdraw(&mut self) {
        if !self.is_asked() {
            self.query = Query::None;
        }
    }

    /// Drops a proposal that a new cut outdates. A start was not chosen from the cuts, so it waits for `review_start`.
    pub(super) fn note_new_cut(&mut self) {
        if self.query != Query::Proposed(Purpose::Start) {
            self.withdraw();
        }
    }

    /// Drops a proposed start if the cuts exclude it, or show it to be no better than the best point.
    pub fn review_start(&mut self) {
        if self.query != Query::Proposed(Purpose::Start) {
            return;
        }
        let (facts, x) = (&self.facts, &*self.considered);
        let level = facts.best().map_or(f64::INFINITY, |_| facts.ceiling() - self.verdict().goal());
        if facts.pool.cuts().any(|cut| cut.kind != CutKind::Outside && cut.value + cut.rise(x).0 > level)
            || self.is_separated(x)
        {
            self.withdraw();
        }
    }

    /// Whether the caller has given a start, and no point has been asked up to this call.
    pub fn owes_start(&self, last_call: u64) -> bool {
        self.facts.domain.has_hint && last_call <= self.imported_calls
    }

    /// Whether a separating cut excludes `x`.
    pub fn is_separated(&self, x: &[f64]) -> bool {
        let facts = &self.facts;
        self.cuts().any(|cut| cut.kind == CutKind::Outside && cut.value + cut.rise(x).0 > 0.0)
            || facts
                .parts
                .store
                .separators()
                .any(|(_, cut)| cut.constant() + cut.slope().dot(&facts.domain.kernels, x) > 0.0)
    }

    /// Proposes the best point again if only a more exact reply can close the gap, and ends a run whose replies get no better.
    pub fn repeat_best(&mut self) {
        if !self.lacks_query() || !self.verdict().awaits_precision() {
            return;
        }
        let gap = self.verdict().shortfall();
        if !(self.progress.may_repeat(gap) && self.propose(Purpose::Check, |known, x| x.copy_from_slice(known.point())))
        {
            self.give_up(super::Stall::Rounding);
        }
    }

    /// Shows a proposed query to the caller as this `call`, and gives its purpose.
    pub fn ask(&mut self, call: u64) -> Option<Purpose> {
        let Query::Proposed(purpose) = self.query else { return None };
        self.rounds.open(call, self.considered, self.facts.parts.linear);
        self.facts.parts.store.set_clock(call);
        self.query = Query::Asked(purpose);
        Some(purpose)
    }

    /// Frees the query for the next point. Parts may still answer at the old one.
    pub fn move_on(&mut self) {
        self.query = Query::None;
    }

    /// Takes note of the answer at a point, which has no cut if it was undefined.
    pub fn note_answer(&mut self, new_cut: Option<NewCut>) {
        self.note_new_cut();
        self.progress.note_answer(&self.facts, new_cut.map(|new_cut| new_cut.slot));
        self.facts.loosening = 0.0;
        if new_cut.is_none() {
            self.learn_undefined();
        }
        if self.progress.has_failed_for_good() {
            self.give_up(super::Stall::Rounding);
        }
    }
}
