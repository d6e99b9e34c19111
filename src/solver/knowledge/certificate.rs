//! The best proof so far.

use super::average::Averager;
use super::combination::{Claim, Combination};
use super::facts::Facts;
use super::open::lean;
use super::parts::label_of;
use super::pool::Label;
use super::row::Row;
use crate::arena::{Arena, copy_start};
use crate::omit::HAS_UNBOUNDED;
use crate::rounding::{Enclosure, add_down};
use crate::solver::outcome::{Source, Term};
use crate::solver::problem::Task;

/// The best certificate so far. It names replies, so it outlives the pool's copies, except those built from parts.
pub struct Certificate<'a> {
    pub claim: Claim,
    /// In a game, the weighted average of the objective terms' points.
    pub average: &'a mut [f64],
    /// The slope of the weighted sum: what the box's faces must hold up.
    pub slope: &'a mut [f64],
    /// The slope towards far bounds that is more than rounding: the region's edge holds it up.
    pub lean: f64,
    pub averager: Averager<'a>,
    terms: Combination<'a>,
    /// How many of the terms are sums of the parts' cuts.
    sums: usize,
    objective: &'a mut [bool],
    calls: &'a mut [u64],
    indices: &'a mut [usize],
}

impl<'a> Certificate<'a> {
    pub fn carve(arena: &mut Arena<'a>, n: usize, capacity: usize) -> Self {
        let [average, slope] = core::array::from_fn(|_| arena.take(n));
        let (objective, calls, indices) = (arena.take(capacity), arena.take(capacity), arena.take(capacity));
        let terms = Combination::carve(arena, capacity);
        let averager = Averager::carve(arena, n);
        Self { claim: Claim::NONE, lean: 0.0, sums: 0, average, slope, averager, terms, objective, calls, indices }
    }

    /// Takes a certificate for the same problem, which has no more room than this.
    pub fn copy_from(&mut self, other: &Certificate<'_>) {
        (self.claim, self.lean, self.sums, self.terms.len) = (other.claim, other.lean, other.sums, other.terms.len);
        self.average.copy_from_slice(other.average);
        self.slope.copy_from_slice(other.slope);
        self.averager.copy_from(&other.averager, <[f64]>::copy_from_slice);
        copy_start(self.terms.tags, other.terms.tags);
        copy_start(self.terms.weights, other.terms.weights);
        copy_start(self.objective, other.objective);
        copy_start(self.calls, other.calls);
        copy_start(self.indices, other.indices);
    }

    pub fn forget(&mut self) {
        (self.claim, self.lean, self.terms.len, self.sums) = (Claim::NONE, 0.0, 0, 0);
    }

    pub fn len(&self) -> usize {
        self.terms.len
    }

    /// Whether there is one, with no slope left towards a far bound.
    pub fn is_level(&self) -> bool {
        self.len() > 0 && self.lean == 0.0
    }

    /// Keeps `draft` if it proves more, and returns what it proves. `slope` is from `aggregate`.
    pub fn offer(&mut self, facts: &Facts<'_>, draft: &Combination<'_>, slope: &[Enclosure], enough: f64) -> Claim {
        let mut claim = draft.claim(facts, slope);
        let averaged = facts.task == Task::Saddle && facts.best.is_some();
        if averaged && claim.beats(self.claim, enough) {
            claim.level = add_down(claim.level, -self.averager.take(facts, draft, -claim.level));
        }
        if !claim.beats(self.claim, enough) {
            return claim;
        }
        (self.claim, self.terms.len) = (claim, 0);
        // The sums come first, so that a term can be found from its number.
        let is_sum = |row: Row| row.slot().is_some_and(|slot| facts.lineage.is_sum(slot));
        self.sums = draft.iter().filter(|&(row, _)| is_sum(row)).count();
        let [sums, others] = [true, false].map(|sum| draft.iter().filter(move |&(row, _)| is_sum(row) == sum));
        for (row, weight) in sums.chain(others) {
            let label = match row {
                Row::Cut(slot) => facts.pool.label(slot),
                Row::Inequality(index) | Row::Equality(index) => Label { call: 0, index },
                Row::Ceiling | Row::Face(_) => continue,
            };
            let k = self.terms.len;
            self.terms.push(row, 0.0);
            (self.terms.weights[k], self.objective[k]) = (weight, facts.is_objective(row));
            (self.calls[k], self.indices[k]) = (label.call, label.index);
        }
        self.lean = if HAS_UNBOUNDED && claim.regional { lean(facts, draft, slope, self.slope) } else { 0.0 };
        self.slope.iter_mut().zip(slope).for_each(|(to, slope)| *to = slope.nearest());
        if averaged {
            self.average.copy_from_slice(self.averager.point);
        }
        claim
    }

    /// Copies the terms, if the pool still has their cuts.
    pub fn copy_to(&self, facts: &Facts<'_>, draft: &mut Combination<'_>) -> bool {
        let len = self.terms.len;
        draft.len = len;
        draft.tags[..len].copy_from_slice(&self.terms.tags[..len]);
        draft.weights[..len].copy_from_slice(&self.terms.weights[..len]);
        let label = |k: usize| Label { call: self.calls[k], index: self.indices[k] };
        (0..len).all(|k| Row::from_tag(draft.tags[k]).slot().is_none_or(|slot| facts.pool.label(slot) == label(k)))
    }

    pub fn slots(&self) -> impl Iterator<Item = usize> {
        self.terms.iter().filter_map(|(row, _)| row.slot())
    }

    /// The number of terms, where a sum has one for each part and one for the linear term.
    pub fn term_count(&self, facts: &Facts<'_>) -> usize {
        self.terms.len + self.sums * facts.lineage.parts()
    }

    /// Each part's terms are together, in the order of the parts. The linear terms follow, and then all others.
    pub fn term(&self, facts: &Facts<'_>, number: usize) -> Term {
        let of_parts = self.sums * facts.lineage.parts();
        let (k, part) =
            if number < of_parts { (number % self.sums, Some(number / self.sums)) } else { (number - of_parts, None) };
        let (row, [weight, weight_tail]) = (Row::from_tag(self.terms.tags[k]), self.terms.weights[k]);
        let own = Label { call: self.calls[k], index: self.indices[k] };
        let (source, Label { call, index }, part) = match (row, part) {
            (Row::Cut(slot), Some(part)) => (Source::Objective, label_of(facts.lineage.stamp(slot, part)), Some(part)),
            _ if k < self.sums => (Source::Linear, Label::default(), None),
            (Row::Inequality(_), _) => (Source::Inequality, own, None),
            (Row::Equality(_), _) => (Source::Equality, own, None),
            _ if self.objective[k] => (Source::Objective, own, None),
            _ => (Source::Separator, own, row.slot().and_then(|slot| facts.lineage.part(slot))),
        };
        Term { source, call, index, weight, weight_tail, part }
    }
}
