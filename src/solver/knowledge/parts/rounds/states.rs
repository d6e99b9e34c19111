//! Which parts are wanted at each open point, which have answered, and which are spare.

use super::Rounds;
use crate::arena::plain_struct;
use crate::error::{Error, ErrorKind};
use crate::record::recorded;

/// A part's state in a round. A spare part may answer, but nothing waits for it.
pub(super) const WANTED: u8 = 0;
pub(super) const ANSWERED: u8 = 1;
const SPARE: u8 = 2;

plain_struct! {
    /// How the replies since a point was asked compare with the model.
    pub struct Visit {
        /// Those of the [`Forecast`](crate::solver::knowledge::Forecast), or NaN if there was none.
        pub value: f64,
        pub decrease: f64,
        /// The sums of the parts' misses, and of their weights in the ranking.
        pub missed: f64,
        pub weight: f64,
    }
}

recorded!(Visit: value, decrease, missed, weight);

impl Rounds<'_> {
    /// The parts whose state at an open point passes a test.
    pub(super) fn parts_that(&self, call: u64, test: fn(u8) -> bool) -> impl Iterator<Item = usize> + Clone {
        let round = self.find(call).filter(|_| call > 0);
        let states = round.map_or(&[][..], |round| &self.states[round * self.parts..][..self.parts]);
        (0..states.len()).filter(move |&part| test(states[part]))
    }

    pub fn wanted(&self, call: u64) -> impl Iterator<Item = usize> {
        self.parts_that(call, |state| state == WANTED)
    }

    pub fn spare(&self, call: u64) -> impl Iterator<Item = usize> {
        self.parts_that(call, |state| state == SPARE)
    }

    pub fn unanswered(&self, call: u64) -> impl Iterator<Item = usize> {
        self.parts_that(call, |state| state != ANSWERED)
    }

    pub fn wants(&self, call: u64, part: usize) -> bool {
        self.awaiting(call, part).is_ok_and(|round| self.states[round * self.parts + part] == WANTED)
    }

    /// How many parts are wanted at an open point.
    pub fn pending(&self, call: u64) -> u64 {
        self.tally(call).map_or(0, |tally| self.parts as u64 - tally.answers - tally.spare)
    }

    /// The parts that have answered at an open point.
    pub fn answers(&self, call: u64) -> u64 {
        self.tally(call).map_or(0, |tally| tally.answers)
    }

    /// The round in which `part` has yet to answer `call`.
    pub fn awaiting(&self, call: u64, part: usize) -> Result<usize, Error> {
        ErrorKind::IndexOutOfRange.unless_at(part < self.parts, part)?;
        let round = self.find(call).filter(|&round| call > 0 && self.states[round * self.parts + part] != ANSWERED);
        round.ok_or(ErrorKind::RepeatedReply.at(part))
    }

    /// Makes every part spare that has yet to answer.
    pub fn begin_visit(&mut self, call: u64, visit: Visit) {
        let Some(round) = self.find(call) else { return };
        let (tally, states) = (&mut self.tallies[round], &mut self.states[round * self.parts..][..self.parts]);
        states.iter_mut().filter(|state| **state == WANTED).for_each(|state| *state = SPARE);
        (tally.visit, tally.spare) = (visit, self.parts as u64 - tally.answers);
    }

    /// Wants a part, unless it has answered.
    pub fn want(&mut self, call: u64, part: usize) {
        self.awaiting(call, part).into_iter().for_each(|round| self.set_state(round, part, WANTED));
    }

    /// Notes that a part has answered, and says whether all have.
    pub fn note_answer(&mut self, round: usize, part: usize, is_defined: bool) -> bool {
        self.set_state(round, part, ANSWERED);
        let tally = &mut self.tallies[round];
        (tally.answers, tally.undefined) = (tally.answers + 1, tally.undefined + u64::from(!is_defined));
        tally.answers == self.parts as u64
    }

    fn set_state(&mut self, round: usize, part: usize, state: u8) {
        let old = core::mem::replace(&mut self.states[round * self.parts + part], state);
        self.tallies[round].spare -= u64::from(old == SPARE);
    }

    pub fn visit(&self, call: u64) -> Option<Visit> {
        self.tally(call).map(|tally| tally.visit)
    }

    pub fn note_miss(&mut self, call: u64, miss: f64, weight: f64) {
        let Some(round) = self.find(call) else { return };
        let visit = &mut self.tallies[round].visit;
        (visit.missed, visit.weight) = (visit.missed + miss, visit.weight + weight);
    }
}
