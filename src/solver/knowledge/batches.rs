//! Asks a sum's parts a batch at a time, and estimates the others from it.
//!
//! Every reply is a true cut, whichever parts were asked, and a point has a value only once all have answered there. So nothing
//! here bears on a proof. The *centre* is a point that is estimated to be better than the best. Its replies are set aside, and if it
//! is asked again, only the other parts are wanted. So it is with the exact replies at the best point, and at the last that was left.

use super::parts::{PartReply, Ranking, Rounds, Visit};
use super::{Knowledge, Label, Purpose};
use crate::arena::Arena;
use crate::omit::HAS_PARTS;
use crate::record::{Read, Reader, Writer};
use crate::solver::options::AUTO_BATCH;
use crate::solver::reply::CutKind;
use crate::tuning::batches::*;

pub struct Batches<'a> {
    /// The parts, or 0 if all are asked at every point.
    parts: usize,
    ranking: Ranking<'a>,
    /// The centre's round, if there is a centre, and its estimated value.
    centre: Rounds<'a>,
    estimate: f64,
    /// The exact replies alone, of each round in which some part has stated an error, and of the last that was left.
    exact: Rounds<'a>,
    /// The last call at the best point, and the last that was left.
    best_call: u64,
    left_call: u64,
    /// The parts' replies so far, and when a point last got a value.
    replies: u64,
    valued_at: u64,
}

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

impl<'a> Batches<'a> {
    /// For a run in which so many `points` may be open.
    pub fn carve(arena: &mut Arena<'a>, n: usize, parts: usize, points: usize) -> Self {
        Self {
            parts,
            ranking: Ranking::carve(arena, parts),
            centre: Rounds::carve(arena, n, parts, 1),
            estimate: 0.0,
            exact: Rounds::carve(arena, n, parts, points + 3),
            best_call: 0,
            left_call: 0,
            replies: 0,
            valued_at: 0,
        }
    }

    pub fn copy_from(&mut self, other: &Batches<'_>) {
        self.ranking.copy_from(&other.ranking);
        self.centre.copy_from(&other.centre);
        self.exact.copy_from(&other.exact);
        Batches { estimate: self.estimate, best_call: self.best_call, left_call: self.left_call, .. } = *other;
        Batches { replies: self.replies, valued_at: self.valued_at, .. } = *other;
    }

    /// Forgets the replies that were set aside, since the problem has changed.
    pub fn clear(&mut self) {
        self.centre.close_all();
        self.exact.close_all();
        self.valued_at = self.replies;
    }

    fn centre_call(&self) -> Option<u64> {
        self.centre.points().next().map(|(call, _)| call)
    }
}

impl Knowledge<'_> {
    pub fn has_batches(&self) -> bool {
        HAS_PARTS && self.batches.parts > 0
    }

    pub fn set_batch(&mut self, batch: usize) {
        self.options.batch = batch;
    }

    /// How many parts are asked at a time.
    pub fn batch_size(&self) -> usize {
        let parts = self.facts.parts.len();
        match self.options.batch {
            0 => parts,
            AUTO_BATCH => {
                let size = (ROOTS * libm::sqrt(parts as f64)) as usize;
                size.max(parts / MOST_BATCHES).min(parts.div_ceil(FEWEST_BATCHES))
            }
            size => size.min(parts),
        }
    }

    pub fn replies(&self) -> u64 {
        self.batches.replies
    }

    /// The replies in passes' worth, if there are batches.
    pub fn passes(&self) -> Option<u64> {
        self.has_batches().then(|| self.batches.replies / self.batches.parts as u64)
    }

    fn replies_left(&self) -> u64 {
        self.options.max_calls.saturating_mul(self.batches.parts as u64).saturating_sub(self.batches.replies)
    }

    /// The centre and its estimated value, unless the best point is the centre.
    pub fn centre(&self) -> Option<(&[f64], f64)> {
        self.batches.centre.points().next().map(|(_, point)| (point, self.batches.estimate))
    }

    pub(super) fn drop_centre(&mut self) {
        self.batches.centre.close_all();
    }

    pub(super) fn propose_centre(&mut self, purpose: Purpose) -> bool {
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

    /// Chooses the first batch at a new query. With no `forecast`, it is to have a value.
    pub fn begin_visit(&mut self, call: u64, forecast: Option<Forecast>) {
        let (batches, rounds, x) = (&mut self.batches, &mut self.rounds, &*self.considered);
        let kept = [batches.centre_call(), Some(batches.best_call), Some(batches.left_call)];
        batches.exact.retain(|call| rounds.visit(call).is_some() || kept.contains(&Some(call)));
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
    pub(super) fn note_part(&mut self, PartReply { call, part, cut }: PartReply<'_>) {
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

    pub fn count_replies(&mut self, count: u64) {
        self.batches.replies = self.batches.replies.saturating_add(count);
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

    fn centre_value(&self) -> f64 {
        let best = self.facts.anchor_cut().map_or(f64::NEG_INFINITY, |best| best.value);
        self.centre().map_or(best, |(_, estimate)| estimate.min(best))
    }

    /// Takes what the model now says of the centre, which is no more than its value.
    pub(super) fn raise_centre(&mut self, value: f64) {
        self.batches.estimate = self.batches.estimate.max(value);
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

    fn score(&mut self, call: u64) {
        self.batches.ranking.score(call, NEGLIGIBLE_MISS * self.verdict().goal());
    }

    /// Takes note that `call`, which is still open, has been answered or refused.
    pub(super) fn end_visit(&mut self, call: u64) {
        if self.is_at_centre(call) {
            self.drop_centre();
        }
        if !self.rounds.is_refused(call) {
            (self.batches.valued_at, self.batches.left_call) = (self.batches.replies, call);
        }
        self.score(call);
    }

    /// Takes note of the total of `call`, in this `slot` of the pool.
    pub(super) fn note_total(&mut self, call: u64, slot: usize) {
        if self.facts.best().is_some() && self.point() == self.facts.pool.get(slot).point {
            self.batches.best_call = call;
        }
    }

    /// Whether a part's cut with this label is kept, by itself, in the certificate, or in a sum that is or may become a total.
    pub fn keeps(&self, part: usize, label: Label) -> bool {
        let (facts, batches) = (&self.facts, &self.batches);
        let is_summed = || {
            [&self.rounds, &batches.centre, &batches.exact].iter().any(|rounds| rounds.visit(label.call).is_some())
                || (0..facts.pool.len()).any(|slot| facts.pool.label(slot) == label)
        };
        part < facts.parts.len()
            && (facts.parts.find(part, label).is_some()
                || self.certificate.names(facts, part, label)
                || label.index == 0 && is_summed())
    }

    /// The error that each of the parts may state at `call`, and not hold the run back.
    pub fn allowed_error(&self, call: u64) -> f64 {
        let verdict = self.verdict();
        if self.facts.best().is_none() {
            return f64::INFINITY;
        }
        let (gap, parts) = match verdict.awaits_precision() {
            true => (0.0, self.rounds.unanswered(call).count()),
            false => (verdict.shortfall().min(self.facts.ceiling().abs()), self.facts.parts.len()),
        };
        ERROR_SHARE * gap.max(verdict.tolerance()) / parts.max(1) as f64
    }

    pub fn write_batches(&self, to: &mut Writer<'_>) {
        let batches = &self.batches;
        to.put((batches.replies, self.has_batches()));
        if self.has_batches() {
            to.put(([batches.best_call, batches.left_call, batches.valued_at], batches.estimate));
            batches.ranking.write(to);
            batches.centre.write(to);
            batches.exact.write(to);
            self.rounds.write_visits(to);
        }
    }

    /// Says whether the rest of the record can be read: not if it has batches and this run has none.
    pub fn read_batches(&mut self, from: &mut Reader<'_>, last_call: u64) -> Read<bool> {
        let had_batches;
        (self.batches.replies, had_batches) = from.get()?;
        if had_batches && self.has_batches() {
            let (batches, facts) = (&mut self.batches, &self.facts);
            ([batches.best_call, batches.left_call, batches.valued_at], batches.estimate) = from.get()?;
            batches.ranking.read(from)?;
            batches.centre.read(from, facts.parts.linear, &facts.domain, last_call)?;
            batches.exact.read(from, facts.parts.linear, &facts.domain, last_call)?;
            self.rounds.read_visits(from)?;
        }
        Ok(!had_batches || self.has_batches())
    }
}
