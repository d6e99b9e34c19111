//! A *visit*: the batches at one point, from the first until the point has a value, is refused or is left.

use crate::solver::knowledge::Knowledge;
use crate::solver::knowledge::parts::{PartReply, Visit};
use crate::solver::reply::CutKind;
use crate::tuning::batches::{HARMLESS_MISS, NEAR_END, NEGLIGIBLE_MISS, REFUSAL};

/// What the model says of a point before it is asked.
#[derive(Clone, Copy)]
pub struct Forecast {
    pub value: f64,
    /// How far that is below the model's value at the centre.
    pub decrease: f64,
}

/// What is to become of a point, by the replies so far.
#[derive(Clone, Copy, PartialEq)]
pub enum Sequel {
    /// More parts are to be asked there.
    Stay,
    /// A separating cut or an undefined reply has shown that it has no value.
    Refused,
    /// It is left, with this estimate of its value if there is one.
    Leave(Option<f64>),
}

impl Knowledge<'_> {
    /// Chooses the first batch at a new query. With no `forecast`, it is to have a value.
    pub fn begin_visit(&mut self, call: u64, forecast: Option<Forecast>) {
        let (batches, rounds, x) = (&mut self.batches, &mut self.rounds, &*self.considered);
        let kept = [batches.centre.calls().next(), Some(batches.best_call), Some(batches.left_call)];
        batches.exact.retain(|call| rounds.is_open(call) || kept.contains(&Some(call)));
        if let Some((earlier, _)) = batches.centre.points().find(|&(_, point)| point == x) {
            rounds.copy_round(call, &batches.centre, earlier);
            if !rounds.is_exact(call) {
                batches.exact.rename(earlier, call);
            }
        } else if let Some(earlier) = batches.exact.points().filter(|open| open.1 == x).map(|open| open.0).max() {
            rounds.copy_round(call, &batches.exact, earlier);
        }
        let Forecast { value, decrease } = forecast.unwrap_or(Forecast { value: f64::NAN, decrease: f64::NAN });
        rounds.begin_visit(call, Visit { value, decrease, missed: 0.0, weight: 0.0 });
        self.want_more(call);
    }

    /// Wants the next batch. A point that is to have a value wants all the parts, unless one of them may well refuse it.
    pub fn want_more(&mut self, call: u64) {
        let wants_all = self.rounds.visit(call).is_some_and(|visit| visit.value.is_nan());
        let size = if wants_all && !self.facts.has_separators() { self.batches.parts } else { self.batch_size() };
        let size = self.replies_left().saturating_sub(self.rounds.pending(call)).min(size as u64);
        for place in 0..self.batches.ranking.rank(call, self.rounds.spare(call)).min(size as usize) {
            self.rounds.want(call, self.batches.ranking.ranked(place));
        }
    }

    /// Takes note of a valid reply, before its cut is stored.
    pub(in super::super) fn note_part(&mut self, PartReply { call, part, cut }: PartReply<'_>) {
        let (batches, facts) = (&mut self.batches, &self.facts);
        let Some((_, x)) = self.rounds.points().find(|open| open.0 == call) else { return };
        let Some((cut, error)) = cut.filter(|(cut, _)| cut.kind != CutKind::Outside) else {
            return batches.ranking.note_reply(part, call, REFUSAL);
        };
        let cuts = facts.parts.store.cuts_of(part).filter(|(_, stored)| !stored.separates());
        let values = cuts.map(|(_, stored)| stored.constant() + stored.slope().dot(&facts.domain.kernels, x));
        let miss = values.reduce(f64::max).map(|model| cut.value - model).filter(|&miss| miss > 0.0);
        let miss = miss.map_or(0.0, |miss| miss.min(REFUSAL));
        if error == 0.0 {
            batches.exact.add_exact(call, part, cut);
        } else if self.rounds.is_exact(call) {
            batches.exact.copy_round(call, &self.rounds, call);
        }
        batches.ranking.note_reply(part, call, miss);
        self.rounds.note_miss(call, miss, batches.ranking.weight(part));
    }

    /// What the replies to `call` call for. Only the query can `stay`.
    pub fn sequel(&self, call: u64, may_stay: bool) -> Sequel {
        let Some(visit) = self.rounds.visit(call).filter(|_| !self.rounds.is_refused(call)) else {
            return Sequel::Refused;
        };
        let unseen: f64 = self.rounds.unanswered(call).map(|part| self.batches.ranking.weight(part)).sum();
        let (missed, goal) = (visit.missed * (1.0 + unseen / visit.weight), self.verdict().goal());
        let estimate = Some(visit.value + missed).filter(|estimate| estimate.is_finite());
        let may_end_run = visit.decrease < NEAR_END * goal && missed < HARMLESS_MISS * goal;
        // Where parts refuse points, an estimate does not say that a point is in the set.
        let needs_value = |estimate: f64| self.facts.has_separators() && estimate < self.centre_value();
        match may_stay && (may_end_run || estimate.is_none_or(needs_value)) {
            true => Sequel::Stay,
            false => Sequel::Leave(estimate),
        }
    }

    /// Closes a point that has no value. By its `estimate` it may become the centre.
    pub fn leave(&mut self, call: u64, estimate: Option<f64>) {
        if let Some(estimate) = estimate.filter(|&estimate| self.is_at_centre(call) || estimate < self.centre_value()) {
            self.keep_as_centre(call);
            self.batches.estimate = estimate;
        }
        if self.rounds.is_exact(call) {
            self.batches.exact.copy_round(call, &self.rounds, call);
        }
        self.batches.left_call = call;
        self.score(call);
        self.rounds.close(call);
        self.note_new_cut();
        self.progress.note_estimate();
    }

    /// Takes note that `call`, which is still open, has been answered or refused.
    pub(in super::super) fn end_visit(&mut self, call: u64) {
        if self.is_at_centre(call) {
            self.drop_centre();
        }
        if !self.rounds.is_refused(call) {
            (self.batches.valued_at, self.batches.left_call) = (self.batches.replies, call);
        }
        self.score(call);
    }

    fn score(&mut self, call: u64) {
        self.batches.ranking.score(call, NEGLIGIBLE_MISS * self.verdict().goal());
    }

    /// Takes note of the total of `call`, in this `slot` of the pool.
    pub(in super::super) fn note_total(&mut self, call: u64, slot: usize) {
        if self.facts.best().is_some() && self.point() == self.facts.pool.get(slot).point {
            self.batches.best_call = call;
        }
    }
}
