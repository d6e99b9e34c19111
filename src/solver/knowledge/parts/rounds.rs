//! The points at which some parts have yet to answer, and the sums of the replies so far.

use super::super::allowance::rounding_share;
use super::super::domain::Domain;
use crate::arena::{Arena, Growing, copy_start, plain_struct};
use crate::error::{Error, ErrorKind};
use crate::record::{Read, Reader, Writer, is_any, is_size, require};
use crate::rounding::{Enclosure, add_up};
use crate::solver::options::MAX_OPEN_POINTS;
use crate::solver::reply::{Cut, CutKind, PartCut};
use crate::solver::shape::Shape;

plain_struct! {
    /// What the replies at one point add up to.
    pub struct Tally {
        /// 0 if the round is not open.
        pub call: u64,
        pub answers: u64,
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
    answered: Growing<'a, bool>,
    /// The number of the batch of replies that is being checked, and of the last one that named each part.
    batch: u64,
    named: &'a mut [u64],
    /// The slope of the last total, rounded, and its tail.
    normal: &'a mut [f64],
    tail: &'a mut [f64],
}

impl<'a> Rounds<'a> {
    pub fn carve(arena: &mut Arena<'a>, Shape { n, parts, has, .. }: Shape) -> Self {
        let (count, n) = if parts > 0 { (has.points, n) } else { (0, 0) };
        let (points, slopes) = (Growing::carve(arena, count * n), Growing::carve(arena, count * n));
        let (errors, answered) = (Growing::carve(arena, count * n), Growing::carve(arena, count * parts));
        Self {
            parts,
            tallies: arena.take(count),
            points,
            slopes,
            errors,
            answered,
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
        self.answered.copy_from(&other.answered);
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
        self.tallies[round] = Tally { call, value: Enclosure::dot(linear, point), ..Tally::default() };
        self.points.reach(round * n, n).copy_from_slice(point);
        self.slopes.reach(round * n, n).iter_mut().zip(linear).for_each(|(sum, &cost)| *sum = Enclosure::new(cost));
        self.errors.reach(round * n, n).fill(0.0);
        self.answered.reach(round * self.parts, self.parts).fill(false);
    }

    /// Gives up a point, because it has been answered as a whole.
    pub fn close(&mut self, call: u64) {
        self.find(call).into_iter().for_each(|round| self.tallies[round].call = 0);
    }

    pub fn close_all(&mut self) {
        self.tallies.fill(Tally::default());
    }

    /// The parts that have answered at an open point.
    pub fn answers(&self, call: u64) -> u64 {
        self.find(call).map_or(0, |round| self.tallies[round].answers)
    }

    /// The round in which `part` has yet to answer `call`.
    pub fn awaiting(&self, call: u64, part: usize) -> Result<usize, Error> {
        ErrorKind::IndexOutOfRange.unless_at(part < self.parts, part)?;
        let round = self.find(call).filter(|&round| call > 0 && !self.answered[round * self.parts + part]);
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
        let tally = &mut self.tallies[round];
        self.answered[round * self.parts + part] = true;
        (tally.answers, tally.undefined) = (tally.answers + 1, tally.undefined + u64::from(!is_defined));
        tally.answers == self.parts as u64
    }

    /// Closes a point at which every part has answered. Its total is the deepest separating cut, or else the sum, unless a part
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
            (0..self.parts)
                .filter(|part| self.answered[round * self.parts + part])
                .for_each(|part| to.put(part as u32));
            if tally.answers > 0 {
                to.put((tally.value.split(), [tally.magnitude, tally.error, tally.depth]));
                to.put([tally.undefined, tally.separators, tally.deepest]);
                to.vector_of(n, &|j| slope[j].split().0);
                to.vector_of(n, &|j| slope[j].split().1);
                to.vector(&self.errors[round * n..][..n]);
            }
        }
    }

    pub fn read(&mut self, from: &mut Reader<'_>, linear: &[f64], domain: &Domain<'_>, last_call: u64) -> Read<()> {
        let (n, parts) = (self.normal.len(), self.parts);
        let count = from.checked(|count: usize| count <= MAX_OPEN_POINTS)?;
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
