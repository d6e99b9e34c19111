//! The best proof so far.

use super::average::Averager;
use super::combination::{Claim, Combination};
use super::facts::Facts;
use super::open::lean;
use super::pool::Label;
use super::row::Row;
use crate::arena::{Arena, Growing, plain_struct};
use crate::omit::HAS_UNBOUNDED;
use crate::rounding::{Enclosure, add_down};
use crate::solver::outcome::{Source, Term};
use crate::solver::problem::Task;

plain_struct! {
    /// A row and its weight, with all that a [`Term`] says of it.
    pub struct Entry {
        pub tag: u64,
        pub weight: [f64; 2],
        pub call: u64,
        pub index: u64,
        /// 1 + the part, or 0.
        pub part: u32,
        pub separates: u32,
    }
}

/// The best certificate so far. It names replies, so it outlives the copies in the pool and the store.
pub struct Certificate<'a> {
    pub claim: Claim,
    /// In a game, the weighted average of the objective terms' points.
    pub average: &'a mut [f64],
    /// The slope of the weighted sum: what the box's faces must hold up.
    pub slope: &'a mut [f64],
    /// The slope towards far bounds that is more than rounding: the region's edge holds it up.
    pub lean: f64,
    pub averager: Averager<'a>,
    /// First the parts' own objective cuts, part by part; then the sums of one point's replies; then the linear term and all others.
    entries: Growing<'a, Entry>,
    /// The counts of the first two kinds.
    own: usize,
    sums: usize,
}

impl<'a> Certificate<'a> {
    pub fn carve(arena: &mut Arena<'a>, n: usize, capacity: usize) -> Self {
        let [average, slope] = core::array::from_fn(|_| arena.take(n));
        let (entries, averager) = (Growing::carve(arena, capacity), Averager::carve(arena, n));
        Self { claim: Claim::NONE, lean: 0.0, own: 0, sums: 0, average, slope, averager, entries }
    }

    /// Takes a certificate for the same problem, which has no more room than this.
    pub fn copy_from(&mut self, other: &Certificate<'_>) {
        (self.claim, self.lean, self.own, self.sums) = (other.claim, other.lean, other.own, other.sums);
        self.average.copy_from_slice(other.average);
        self.slope.copy_from_slice(other.slope);
        self.averager.copy_from(&other.averager, <[f64]>::copy_from_slice);
        self.entries.copy_from(&other.entries);
    }

    pub fn forget(&mut self) {
        (self.claim, self.lean, self.own, self.sums) = (Claim::NONE, 0.0, 0, 0);
        self.entries.truncate(0);
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// Whether there is one, with no slope left towards a far bound.
    pub fn is_level(&self) -> bool {
        self.len() > 0 && self.lean == 0.0
    }

    /// Keeps `draft` if it proves more, and returns what it proves. `slope` is from `aggregate`.
    pub fn offer(&mut self, facts: &Facts<'_>, draft: &Combination<'_>, slope: &[Enclosure], enough: f64) -> Claim {
        let fits = draft.len <= self.entries.capacity() || draft.iter().count() <= self.entries.capacity();
        let mut claim = if fits { draft.claim(facts, slope) } else { Claim::NONE };
        let averaged = facts.task == Task::Saddle && facts.best.is_some();
        if averaged && claim.beats(self.claim, enough) {
            claim.level = add_down(claim.level, -self.averager.take(facts, draft, -claim.level));
        }
        if !claim.beats(self.claim, enough) {
            return claim;
        }
        self.forget();
        self.claim = claim;
        let rank = |row: Row| match row {
            Row::Part(_) if !facts.separates(row) => 0,
            Row::Cut(slot) if facts.totals.is_sum(slot) => 1,
            Row::Linear => 2,
            _ => 3,
        };
        self.own = self.append(facts, draft, |row| rank(row) == 0);
        self.sums = self.append(facts, draft, |row| rank(row) == 1);
        (2..4).for_each(|later| _ = self.append(facts, draft, |row| rank(row) == later));
        self.lean = if HAS_UNBOUNDED && claim.regional { lean(facts, draft, slope, self.slope) } else { 0.0 };
        self.slope.iter_mut().zip(slope).for_each(|(to, slope)| *to = slope.nearest());
        if averaged {
            self.average.copy_from_slice(self.averager.point);
        }
        claim
    }

    /// Appends the `chosen` terms of a draft, and counts them.
    fn append(&mut self, facts: &Facts<'_>, draft: &Combination<'_>, chosen: impl Fn(Row) -> bool) -> usize {
        let before = self.len();
        for (row, weight) in draft.iter().filter(|&(row, _)| chosen(row)) {
            let Some((Label { call, index }, part)) = facts.origin(row) else { continue };
            let (part, separates) = (part.map_or(0, |part| part as u32 + 1), facts.separates(row).into());
            self.entries.push(Entry { tag: row.tag(), weight, call, index: index as u64, part, separates });
        }
        self.len() - before
    }

    /// Copies the terms, if they fit and the pool still has their cuts. The store's records move, so those never count.
    pub fn copy_to(&self, facts: &Facts<'_>, draft: &mut Combination<'_>) -> bool {
        let is_stored = |entry: &Entry| matches!(Row::from_tag(entry.tag), Row::Part(_));
        if self.len() > draft.tags.len() || self.entries.iter().any(is_stored) {
            return false;
        }
        draft.len = self.len();
        self.entries.iter().enumerate().all(|(k, entry)| {
            (draft.tags[k], draft.weights[k]) = (entry.tag, entry.weight);
            let label = Label { call: entry.call, index: entry.index as usize };
            Row::from_tag(entry.tag).slot().is_none_or(|slot| facts.pool.label(slot) == label)
        })
    }

    pub fn slots(&self) -> impl Iterator<Item = usize> {
        self.entries[self.own..].iter().filter_map(|entry| Row::from_tag(entry.tag).slot())
    }

    /// The number of terms, where a sum has one for each part and one for the linear term.
    pub fn term_count(&self, facts: &Facts<'_>) -> usize {
        self.len() + self.sums * facts.parts.len()
    }

    /// Each part's terms are together, in the order of the parts. The linear terms follow, and then all others.
    pub fn term(&self, facts: &Facts<'_>, number: usize) -> Term {
        let shared = self.sums * facts.parts.len();
        let (k, sum_part) = match number {
            _ if self.sums == 0 => (number, None),
            _ if number >= self.own + shared => (number - shared, None),
            _ => self.find_among_parts(number),
        };
        let Entry { tag, weight: [weight, weight_tail], call, index, part, separates } = self.entries[k];
        let (part, is_sum) =
            (sum_part.or((part as usize).checked_sub(1)), (self.own..self.own + self.sums).contains(&k));
        let (source, call) = match Row::from_tag(tag) {
            Row::Inequality(_) => (Source::Inequality, call),
            Row::Equality(_) => (Source::Equality, call),
            row if row == Row::Linear || is_sum && part.is_none() => (Source::Linear, 0),
            _ if separates != 0 => (Source::Separator, call),
            _ => (Source::Objective, call),
        };
        Term { source, call, index: index as usize, weight, weight_tail, part }
    }

    /// The entry behind one of the parts' terms, and the part if that entry is a sum. A part's own terms come before its share of
    /// the sums, so own entry k is term number k + part * sums.
    fn find_among_parts(&self, number: usize) -> (usize, Option<usize>) {
        let number_of = |k: usize| k + (self.entries[k].part as usize - 1) * self.sums;
        let (mut earlier, mut later) = (0, self.own);
        while earlier < later {
            let middle = earlier.midpoint(later);
            (earlier, later) = if number_of(middle) < number { (middle + 1, later) } else { (earlier, middle) };
        }
        if earlier < self.own && number_of(earlier) == number {
            return (earlier, None);
        }
        (self.own + (number - earlier) % self.sums, Some((number - earlier) / self.sums))
    }
}
