//! Adds up the replies at an open point.

use super::Rounds;
use crate::rounding::{Enclosure, add_up};
use crate::solver::knowledge::allowance::rounding_share;
use crate::solver::reply::{Cut, CutKind, PartCut};

/// What all the replies at one point say.
pub struct Total<'r> {
    /// Rounded to `f64`.
    pub cut: Cut<'r>,
    /// What that has taken from the value, at least and at most; and from the slope.
    pub remainder: [f64; 2],
    pub tail: &'r [f64],
    /// How far each entry of the slope may be wrong, by the parts' rounding.
    pub errors: &'r [f64],
    pub magnitude: f64,
    /// The part of a separating cut.
    pub part: Option<usize>,
}

impl Rounds<'_> {
    /// Adds a part's cut at the round's point, with its stated error.
    pub fn add(&mut self, round: usize, part: usize, cut: PartCut<'_>, error: f64) {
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

    /// Adds an exact reply, if its call is open.
    pub fn add_exact(&mut self, call: u64, part: usize, cut: PartCut<'_>) {
        if let Ok(round) = self.awaiting(call, part) {
            self.add(round, part, cut, 0.0);
            self.note_answer(round, part, true);
        }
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

    /// Closes a point at which every part has answered, or that one has refused. Its total is the deepest separating cut,
    /// or else the sum, unless a part was undefined.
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
        let (remainder, errors) = (tally.value.less(cut.value), &self.errors[round * n..][..n]);
        let total = Total { cut, remainder, tail: self.tail, errors, magnitude: tally.magnitude, part };
        (part.is_some() || tally.undefined == 0).then_some(total)
    }
}
