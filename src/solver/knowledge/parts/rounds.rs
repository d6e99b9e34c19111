//! The points at which some parts have yet to answer, and the sums of the replies so far.

use super::super::allowance::rounding_share;
use super::super::domain::Domain;
use crate::arena::{Arena, Growing, copy_start, plain_struct};
use crate::error::{Error, ErrorKind};
use crate::record::{Read, Reader, Writer, is_any, is_size, recorded, require};
use crate::rounding::{Enclosure, add_up};
use crate::solver::options::MAX_OPEN_POINTS;
use crate::solver::reply::{Cut, CutKind, PartCut};

/// A part's state in a round. A spare part may answer, but nothing waits for it.
const WANTED: u8 = 0;
const ANSWERED: u8 = 1;
const SPARE: u8 = 2;

plain_struct! {
    /// How the replies since a point was asked compare with the model.
    pub struct Visit {
        /// Those of the [`Forecast`](super::super::Forecast), or NaN if there was none.
        pub value: f64,
        pub decrease: f64,
        /// The sums of the parts' misses, and of their weights in the ranking.
        pub missed: f64,
        pub weight: f64,
    }
}

recorded!(Visit: value, decrease, missed, weight);

plain_struct! {
    /// What the replies at one point add up to.
    pub struct Tally {
        /// 0 if the round is not open.
        pub call: u64,
        pub answers: u64,
        pub spare: u64,
        pub visit: Visit,
        pub value: Enclosure,
        /// The sum of the magnitudes of the parts' values.
        pub magnitude: f64,
        pub error: f64,
        /// The parts that could not be evaluated, and those that gave a separating cut.
        pub undefined: u64,
        pub separators: u64,
        /// The part whose separating cut is the deepest, and that depth. That cut stands in place of the sum.
        pub deepest: u64,
        pub depth: f64,
    }
}

/// What all the replies at one point say.
pub struct Total<'r> {
    /// Rounded to `f64`.
    pub cut: Cut<'r>,
    /// What that has added to the value at most, and what it has taken from the slope.
    pub excess: f64,
    pub tail: &'r [f64],
    /// How far each entry of the slope may be wrong, by the parts' rounding.
    pub errors: &'r [f64],
    pub magnitude: f64,
    /// The part of a separating cut.
    pub part: Option<usize>,
}

pub struct Rounds<'a> {
    parts: usize,
    tallies: &'a mut [Tally],
    points: Growing<'a, f64>,
    slopes: Growing<'a, Enclosure>,
    errors: Growing<'a, f64>,
    states: Growing<'a, u8>,
    /// The number of the batch of replies that is being checked, and of the last one that named each part.
    batch: u64,
    named: &'a mut [u64],
    /// The slope of the last total, rounded, and its tail.
    normal: &'a mut [f64],
    tail: &'a mut [f64],
}

impl<'a> Rounds<'a> {
    /// With room for `count` points.
    pub fn carve(arena: &mut Arena<'a>, n: usize, parts: usize, count: usize) -> Self {
        let (count, n) = if parts > 0 { (count, n) } else { (0, 0) };
        let (points, slopes) = (Growing::carve(arena, count * n), Growing::carve(arena, count * n));
        let (errors, states) = (Growing::carve(arena, count * n), Growing::carve(arena, count * parts));
        Self {
            parts,
            tallies: arena.take(count),
            points,
            slopes,
            errors,
            states,
            batch: 0,
            named: arena.take(parts),
            normal: arena.take(n),
            tail: arena.take(n),
        }
    }

    pub fn copy_from(&mut self, other: &Rounds<'_>) {
        copy_start(self.tallies, other.tallies);
        self.points.copy_from(&other.points);
        self.slopes.copy_from(&other.slopes);
        self.errors.copy_from(&other.errors);
        self.states.copy_from(&other.states);
    }

    /// The round that is open for `call`. A call of 0 finds a free one.
    fn find(&self, call: u64) -> Option<usize> {
        self.tallies.iter().position(|tally| crate::omit::HAS_PARTS && tally.call == call)
    }

    /// Whether there is room for one more point to await replies.
    pub fn can_open(&self) -> bool {
        self.find(0).is_some()
    }

    /// Begins to gather the replies at a point, from the `linear` term.
    pub fn open(&mut self, call: u64, point: &[f64], linear: &[f64]) {
        let (Some(round), n) = (self.find(0), point.len()) else { return };
        let visit = Visit { value: f64::NAN, decrease: f64::NAN, ..Visit::default() };
        self.tallies[round] = Tally { call, visit, value: Enclosure::dot(linear, point), ..Tally::default() };
        self.points.reach(round * n, n).copy_from_slice(point);
        self.slopes.reach(round * n, n).iter_mut().zip(linear).for_each(|(sum, &cost)| *sum = Enclosure::new(cost));
        self.errors.reach(round * n, n).fill(0.0);
        self.states.reach(round * self.parts, self.parts).fill(WANTED);
    }

    /// Makes the round of `call`, which need not be open, a copy of the `other`'s round of the call `from`.
    pub fn copy_round(&mut self, call: u64, other: &Rounds<'_>, from: u64) {
        let (Some(round), Some(from)) = (self.find(call).or(self.find(0)), other.find(from)) else { return };
        let (n, parts) = (self.normal.len(), self.parts);
        self.tallies[round] = Tally { call, ..other.tallies[from] };
        self.points.reach(round * n, n).copy_from_slice(other.point(from));
        self.slopes.reach(round * n, n).copy_from_slice(&other.slopes[from * n..][..n]);
        self.errors.reach(round * n, n).copy_from_slice(&other.errors[from * n..][..n]);
        self.states.reach(round * parts, parts).copy_from_slice(&other.states[from * parts..][..parts]);
    }

    pub fn rename(&mut self, old: u64, call: u64) {
        self.find(old).into_iter().for_each(|round| self.tallies[round].call = call);
    }

    pub fn retain(&mut self, mut keep: impl FnMut(u64) -> bool) {
        self.tallies.iter_mut().filter(|tally| tally.call > 0 && !keep(tally.call)).for_each(|tally| tally.call = 0);
    }

    fn tally(&self, call: u64) -> Option<&Tally> {
        self.find(call).filter(|_| call > 0).map(|round| &self.tallies[round])
    }

    /// The parts whose state at an open point passes a test.
    fn parts_that(&self, call: u64, test: fn(u8) -> bool) -> impl Iterator<Item = usize> + Clone {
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

    pub fn is_separated(&self, call: u64) -> bool {
        self.tally(call).is_some_and(|tally| tally.separators > 0)
    }

    /// Whether the replies so far leave the point no value.
    pub fn is_refused(&self, call: u64) -> bool {
        self.tally(call).is_some_and(|tally| tally.separators + tally.undefined > 0)
    }

    /// Whether every reply so far is inside, and has stated no error.
    pub fn is_exact(&self, call: u64) -> bool {
        !self.is_refused(call) && self.tally(call).is_some_and(|tally| tally.error == 0.0)
    }

    /// Adds an exact reply, if its call is open.
    pub fn add_exact(&mut self, call: u64, part: usize, cut: PartCut<'_>) {
        if let Ok(round) = self.awaiting(call, part) {
            self.add(round, part, cut, 0.0);
            self.note_answer(round, part, true);
        }
    }

    /// Gives up a point, because it has been answered as a whole.
    pub fn close(&mut self, call: u64) {
        self.rename(call, 0);
    }

    pub fn close_all(&mut self) {
        self.tallies.fill(Tally::default());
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

    pub fn begin_batch(&mut self) {
        self.batch += 1;
    }

    /// Notes that the batch names a part, which it must not have done before.
    pub fn name_in_batch(&mut self, part: usize) -> Result<(), Error> {
        ErrorKind::RepeatedReply.unless_at(core::mem::replace(&mut self.named[part], self.batch) != self.batch, part)
    }

    /// The calls and the points of the open rounds.
    pub fn points(&self) -> impl Iterator<Item = (u64, &[f64])> {
        self.open_rounds().map(|round| (self.tallies[round].call, self.point(round)))
    }

    pub fn calls(&self) -> impl Iterator<Item = u64> {
        self.points().map(|(call, _)| call)
    }

    fn open_rounds(&self) -> impl Iterator<Item = usize> + Clone {
        (0..self.tallies.len()).filter(|&round| self.tallies[round].call > 0)
    }

    pub(super) fn point(&self, round: usize) -> &[f64] {
        &self.points[round * self.normal.len()..][..self.normal.len()]
    }

    /// Adds a part's cut at the round's point, with its stated error.
    pub(super) fn add(&mut self, round: usize, part: usize, cut: PartCut<'_>, error: f64) {
        let (tally, span) = (&mut self.tallies[round], round * self.normal.len()..(round + 1) * self.normal.len());
        let (slope, errors) = (&mut self.slopes[span.clone()], &mut self.errors[span]);
        if cut.kind == CutKind::Outside {
            let depth = cut.value / cut.normal.entries().fold(f64::MIN_POSITIVE, |most, (_, g)| g.abs().max(most));
            tally.separators += 1;
            if tally.separators > 1 && depth <= tally.depth {
                return;
            }
            (tally.deepest, tally.depth, tally.value, tally.error) = (part as u64, depth, Enclosure::default(), 0.0);
            slope.fill(Enclosure::default());
            errors.fill(0.0);
        } else if tally.separators > 0 {
            return;
        }
        tally.value.add(cut.value);
        tally.magnitude += cut.value.abs();
        tally.error = add_up(tally.error, error);
        let share = rounding_share(cut.normal.entries().count());
        for (j, g) in cut.entries() {
            slope[j].add(g);
            errors[j] += share * g.abs();
        }
    }

    /// Notes that a part has answered, and says whether all have.
    pub(super) fn note_answer(&mut self, round: usize, part: usize, is_defined: bool) -> bool {
        self.set_state(round, part, ANSWERED);
        let tally = &mut self.tallies[round];
        (tally.answers, tally.undefined) = (tally.answers + 1, tally.undefined + u64::from(!is_defined));
        tally.answers == self.parts as u64
    }

    /// Closes a point at which every part has answered, or that one has refused. Its total is the deepest separating cut, or else the sum, unless a part
    /// was undefined.
    pub fn finish(&mut self, call: u64) -> Option<Total<'_>> {
        let (round, n) = (self.find(call)?, self.normal.len());
        let (tally, slope) = (core::mem::take(&mut self.tallies[round]), &self.slopes[round * n..][..n]);
        let part = (tally.separators > 0).then_some(tally.deepest as usize);
        self.normal
            .iter_mut()
            .zip(&mut *self.tail)
            .zip(slope)
            .for_each(|((head, tail), sum)| (*head, *tail) = sum.split());
        let kind = if part.is_some() { CutKind::Outside } else { CutKind::Inside };
        let cut = Cut::new(kind, self.point(round), tally.value.nearest(), self.normal).with_error(tally.error);
        let (excess, errors) = (cut.value - tally.value.lower(), &self.errors[round * n..][..n]);
        let total = Total { cut, excess, tail: self.tail, errors, magnitude: tally.magnitude, part };
        (part.is_some() || tally.undefined == 0).then_some(total)
    }

    /// Each open point, with the parts that have answered there and what their replies add up to.
    pub fn write(&self, to: &mut Writer<'_>) {
        let n = self.normal.len();
        to.put(self.open_rounds().count());
        for round in self.open_rounds() {
            let (tally, slope) = (self.tallies[round], &self.slopes[round * n..][..n]);
            to.put(tally.call);
            to.vector(self.point(round));
            to.put(tally.answers);
            self.parts_that(tally.call, |state| state == ANSWERED).for_each(|part| to.put(part as u32));
            if tally.answers > 0 {
                to.put((tally.value.split(), [tally.magnitude, tally.error, tally.depth]));
                to.put([tally.undefined, tally.separators, tally.deepest]);
                to.vector_of(n, &|j| slope[j].split().0);
                to.vector_of(n, &|j| slope[j].split().1);
                to.vector(&self.errors[round * n..][..n]);
            }
        }
    }

    /// What `write` leaves out: each point's visit, and the parts that are wanted there.
    pub fn write_visits(&self, to: &mut Writer<'_>) {
        for Tally { call, visit, .. } in self.open_rounds().map(|round| self.tallies[round]) {
            to.put((visit, self.pending(call)));
            self.wanted(call).for_each(|part| to.put(part as u32));
        }
    }

    pub fn read_visits(&mut self, from: &mut Reader<'_>) -> Read<()> {
        for round in 0..self.open_rounds().count() {
            let call = self.tallies[round].call;
            self.begin_visit(call, from.get()?);
            for _ in 0..from.get::<u64>()? {
                self.want(call, from.get::<u32>()? as usize);
            }
        }
        Ok(())
    }

    pub fn read(&mut self, from: &mut Reader<'_>, linear: &[f64], domain: &Domain<'_>, last_call: u64) -> Read<()> {
        let (n, parts) = (self.normal.len(), self.parts);
        let count = from.checked(|count: usize| count <= MAX_OPEN_POINTS.max(self.tallies.len()))?;
        if count > self.tallies.len() {
            return Err(ErrorKind::WorkspaceTooSmall);
        }
        for round in 0..count {
            let call = from.checked(|call| (1..=last_call).contains(&call) && self.find(call).is_none())?;
            let point = core::mem::take(&mut self.normal);
            let is_read = from.vector(point, f64::is_finite).and_then(|()| require(domain.may_have_admitted(point)));
            self.open(call, point, linear);
            self.normal = point;
            is_read?;
            let answers = from.checked(|answers: usize| answers < parts)?;
            for _ in 0..answers {
                let part = from.checked(|part: u32| self.awaiting(call, part as usize).is_ok())?;
                self.note_answer(round, part as usize, true);
            }
            if answers > 0 {
                let (tally, slope) = (&mut self.tallies[round], &mut self.slopes[round * n..][..n]);
                tally.value = Enclosure::new(from.get()?);
                tally.value.add(from.get()?);
                (tally.magnitude, tally.error, tally.depth) = (from.size()?, from.size()?, from.get()?);
                [tally.undefined, tally.separators, tally.deepest] =
                    from.checked(|counts: [u64; 3]| counts.iter().all(|&count| count < parts as u64))?;
                slope.fill(Enclosure::default());
                (0..2).try_for_each(|_| {
                    from.entries(n, is_any).map(|entries| entries.for_each(|(j, g)| slope[j].add(g)))
                })?;
                from.vector(&mut self.errors[round * n..][..n], is_size)?;
            }
        }
        Ok(())
    }
}
