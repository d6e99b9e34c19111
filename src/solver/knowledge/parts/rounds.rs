//! The points at which some parts have yet to answer, and the sums of the replies so far.

use crate::arena::{Arena, plain_struct};
use crate::rounding::Enclosure;
use crate::solver::options::MAX_OPEN_POINTS;

plain_struct! {
    /// What the replies at one point add up to.
    pub struct Tally {
        /// 0 if the round is not open.
        pub call: u64,
        pub answers: u64,
        pub value: Enclosure,
        /// The cut's value at 0.
        pub offset: Enclosure,
        pub error: f64,
        /// The parts that could not be evaluated, and those that gave a separating cut.
        pub undefined: u64,
        pub separators: u64,
        /// The part whose separating cut is the deepest, and that depth. That cut stands in place of the sum.
        pub deepest: u64,
        pub depth: f64,
    }
}

pub struct Round<'r> {
    pub tally: &'r mut Tally,
    pub point: &'r mut [f64],
    pub slope: &'r mut [Enclosure],
    pub answered: &'r mut [bool],
}

pub struct Rounds<'a> {
    n: usize,
    parts: usize,
    tallies: &'a mut [Tally],
    points: &'a mut [f64],
    slopes: &'a mut [Enclosure],
    answered: &'a mut [bool],
}

impl<'a> Rounds<'a> {
    pub fn carve(arena: &mut Arena<'a>, n: usize, parts: usize) -> Self {
        let count = if parts > 0 { MAX_OPEN_POINTS } else { 0 };
        let (points, slopes) = (arena.take(count * n), arena.take(count * n));
        Self { n, parts, tallies: arena.take(count), points, slopes, answered: arena.take(count * parts) }
    }

    pub fn copy_from(&mut self, other: &Rounds<'_>) {
        self.tallies.copy_from_slice(other.tallies);
        self.points.copy_from_slice(other.points);
        self.slopes.copy_from_slice(other.slopes);
        self.answered.copy_from_slice(other.answered);
    }

    /// The number of the round that is open for `call`. A call of 0 finds a free one.
    pub fn find(&self, call: u64) -> Option<usize> {
        self.tallies.iter().position(|tally| crate::omit::HAS_PARTS && tally.call == call)
    }

    pub fn answers(&self, number: usize) -> usize {
        self.tallies[number].answers as usize
    }

    pub fn point(&self, number: usize) -> &[f64] {
        &self.points[number * self.n..][..self.n]
    }

    pub fn has_answered(&self, number: usize, part: usize) -> bool {
        self.answered[number * self.parts + part]
    }

    pub fn get(&mut self, number: usize) -> Round<'_> {
        Round {
            tally: &mut self.tallies[number],
            point: &mut self.points[number * self.n..][..self.n],
            slope: &mut self.slopes[number * self.n..][..self.n],
            answered: &mut self.answered[number * self.parts..][..self.parts],
        }
    }
}
