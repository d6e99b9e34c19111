//! Asks a sum's parts a batch at a time, and estimates the others from it.
//!
//! Every reply is a true cut, whichever parts were asked, and a point has a value only once all have answered there. So nothing
//! here bears on a proof. The replies at the centre are set aside, and if it is asked again, only the other parts are wanted.
//! So it is with the exact replies at the best point, and at the last that was left.

mod centre;
mod ranking;
mod visit;

pub use visit::{Forecast, Sequel};

use super::Knowledge;
use super::parts::Rounds;
use crate::arena::Arena;
use crate::omit::HAS_PARTS;
use crate::record::{Read, Reader, Writer};
use crate::solver::options::AUTO_BATCH;
use crate::tuning::batches::{FEWEST_BATCHES, MOST_BATCHES, ROOTS};
use ranking::Ranking;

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

    /// Whether any replies to `call` are set aside.
    pub fn has_set_aside(&self, call: u64) -> bool {
        self.centre.is_open(call) || self.exact.is_open(call)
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

    pub fn count_replies(&mut self, count: u64) {
        self.batches.replies = self.batches.replies.saturating_add(count);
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
