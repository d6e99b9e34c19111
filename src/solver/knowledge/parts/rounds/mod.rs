//! The points at which some parts have yet to answer, and the sums of the replies so far.

mod checkpoint;
mod states;
mod sums;

pub use states::Visit;
pub use sums::Total;

use crate::arena::{Arena, Growing, copy_start, plain_struct};
use crate::rounding::Enclosure;
use states::WANTED;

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

pub struct Rounds<'a> {
    parts: usize,
    tallies: &'a mut [Tally],
    points: Growing<'a, f64>,
    slopes: Growing<'a, Enclosure>,
    errors: Growing<'a, f64>,
    states: Growing<'a, u8>,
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

    pub fn is_open(&self, call: u64) -> bool {
        self.tally(call).is_some()
    }

    fn tally(&self, call: u64) -> Option<&Tally> {
        self.find(call).filter(|_| call > 0).map(|round| &self.tallies[round])
    }

    pub fn close(&mut self, call: u64) {
        self.rename(call, 0);
    }

    pub fn close_all(&mut self) {
        self.tallies.fill(Tally::default());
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
}
