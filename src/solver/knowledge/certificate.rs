//! The best proof so far.

use super::average::Averager;
use super::combination::{Claim, Combination};
use super::facts::Facts;
use super::open::lean;
use super::pool::Label;
use super::row::Row;
use crate::arena::Arena;
use crate::rounding::{Enclosure, add_down};
use crate::solver::outcome::{Source, Term};
use crate::solver::problem::Task;

/// The best certificate so far. It names replies, not slots, so it outlives the pool's copies.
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
        Self { claim: Claim::NONE, lean: 0.0, average, slope, averager, terms, objective, calls, indices }
    }

    pub fn forget(&mut self) {
        (self.claim, self.lean, self.terms.len) = (Claim::NONE, 0.0, 0);
    }

    pub fn len(&self) -> usize {
        self.terms.len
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
        for (row, weight) in draft.iter() {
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
        self.lean = if claim.regional { lean(facts, draft, slope, self.slope) } else { 0.0 };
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

    pub fn term(&self, k: usize) -> Term {
        let source = match Row::from_tag(self.terms.tags[k]) {
            Row::Inequality(_) => Source::Inequality,
            Row::Equality(_) => Source::Equality,
            _ if self.objective[k] => Source::Objective,
            _ => Source::Separator,
        };
        let [weight, weight_tail] = self.terms.weights[k];
        Term { source, call: self.calls[k], index: self.indices[k], weight, weight_tail }
    }
}
