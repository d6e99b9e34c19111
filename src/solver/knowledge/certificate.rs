//! The best proof so far, with the weights behind it.
//!
//! Its cuts are kept, so it can be checked again and exported. If memory is so short that one has to make way, the
//! certificate is forgotten, and only its bound stays.

use super::average::Averager;
use super::combination::{Combination, Weights};
use super::facts::Facts;
use super::outward::Outward;
use super::proof::Proof;
use super::row::Row;
use crate::arena::{Arena, Growing, copy_start, plain_struct};
use crate::checker::Scope;
use crate::omit::HAS_UNBOUNDED;
use crate::rounding::Enclosure;
use crate::solver::options::Options;
use crate::solver::outcome::{Source, Term};
use crate::solver::problem::Task;

plain_struct! {
    /// A term as it was checked. A stored cut may since have given its place to another with the same slope.
    pub struct Entry {
        pub call: u64,
        pub index: u64,
        pub constant: f64,
        pub allowance: f64,
    }
}

pub struct Certificate<'a> {
    pub proof: Proof,
    /// In a game, the weighted average of the objective terms' points.
    pub average: &'a mut [f64],
    /// The slope of the weighted sum. Its entries are the multipliers of the box's faces.
    pub slope: &'a mut [f64],
    pub outward: Outward<'a>,
    pub averager: Averager<'a>,
    /// First the parts' own objective cuts, part by part; then the totals; then the linear term and all others.
    tags: Growing<'a, u64>,
    weights: Growing<'a, [f64; 2]>,
    entries: Growing<'a, Entry>,
    /// The counts of the first two kinds.
    own: usize,
    totals: usize,
}

impl<'a> Certificate<'a> {
    pub fn carve(arena: &mut Arena<'a>, n: usize, capacity: usize) -> Self {
        let ([average, slope], averager) = (core::array::from_fn(|_| arena.take(n)), Averager::carve(arena, n));
        let (tags, weights) = (Growing::carve(arena, capacity), Growing::carve(arena, capacity));
        let entries = Growing::carve(arena, capacity);
        Self {
            proof: Proof::None,
            own: 0,
            totals: 0,
            average,
            slope,
            outward: Outward::carve(arena, n),
            averager,
            tags,
            weights,
            entries,
        }
    }

    /// Takes a certificate for the same problem, which has no more room than this.
    pub fn copy_from(&mut self, other: &Certificate<'_>) {
        (self.proof, self.own, self.totals) = (other.proof, other.own, other.totals);
        self.average.copy_from_slice(other.average);
        self.slope.copy_from_slice(other.slope);
        self.outward.copy_from(&other.outward);
        self.averager.copy_from(&other.averager, <[f64]>::copy_from_slice);
        self.tags.copy_from(&other.tags);
        self.weights.copy_from(&other.weights);
        self.entries.copy_from(&other.entries);
    }

    pub fn forget(&mut self) {
        (self.proof, self.own, self.totals) = (Proof::None, 0, 0);
        self.outward.clear();
        self.tags.truncate(0);
        self.weights.truncate(0);
        self.entries.truncate(0);
    }

    pub fn len(&self) -> usize {
        self.tags.len()
    }

    pub fn weights(&self) -> Weights<'_> {
        Weights { tags: &self.tags, weights: &self.weights }
    }

    pub fn entries(&self) -> &[Entry] {
        &self.entries
    }

    /// Checks `draft`, and keeps it if its proof `is_better`. Gives that proof, and says whether it was kept.
    pub fn offer(
        &mut self,
        (facts, options): (&Facts<'_>, &Options),
        draft: Weights<'_>,
        slope: &mut [Enclosure],
        is_better: impl Fn(Proof) -> bool,
    ) -> (Proof, bool) {
        let (mut proof, scale) = facts.check(draft, &facts.domain.cut_off(), slope);
        if is_better(proof) {
            proof = averaged(&mut self.averager, facts, draft, proof);
        }
        let rows = draft.iter().filter(|&(row, _)| facts.affine(row).is_some());
        if !is_better(proof) || rows.clone().count() > self.tags.capacity() {
            return (proof, false);
        }
        self.forget();
        for wanted in 0..4 {
            rows.clone()
                .filter(|&(row, _)| rank(facts, row) == wanted)
                .for_each(|(row, weight)| self.push(row, weight));
        }
        self.count_kinds(facts);
        self.describe((facts, options), proof, slope, scale);
        (proof, true)
    }

    /// Appends a term, if there is room. After the last, `count_kinds` and `check_again`.
    pub fn push(&mut self, row: Row, weight: [f64; 2]) {
        if weight[0] != 0.0 {
            self.tags.push(row.tag());
            self.weights.push(weight);
        }
    }

    pub fn count_kinds(&mut self, facts: &Facts<'_>) {
        let leading =
            |tags: &[u64], wanted| tags.iter().take_while(|&&tag| rank(facts, Row::from_tag(tag)) == wanted).count();
        self.own = leading(&self.tags, 0);
        self.totals = leading(&self.tags[self.own..], 1);
    }

    /// Checks the weights again, because the allowances or the region have changed. `slope` is left with their sum's.
    pub fn check_again(&mut self, (facts, options): (&Facts<'_>, &Options), slope: &mut [Enclosure]) {
        let weights = Weights { tags: &self.tags, weights: &self.weights };
        let (proof, scale) = facts.check(weights, &facts.domain.cut_off(), slope);
        match averaged(&mut self.averager, facts, weights, proof) {
            Proof::None => self.forget(),
            proof => self.describe((facts, options), proof, slope, scale),
        }
    }

    /// Records what the weights have just been found to prove.
    fn describe(&mut self, (facts, options): (&Facts<'_>, &Options), proof: Proof, slope: &[Enclosure], scale: f64) {
        let weights = Weights { tags: &self.tags, weights: &self.weights };
        self.entries.truncate(0);
        for (row, _) in weights.iter() {
            let (label, constant) = (facts.label(row), facts.stored(row).map_or(0.0, |stored| stored.constant()));
            let allowance = match proof {
                Proof::Bound(_) => facts.allowance_for_bound(row),
                Proof::Empty(_) => facts.allowance_for_emptiness(row),
                _ => facts.allowance_for_proof(row),
            };
            self.entries.push(Entry { call: label.call, index: label.index as u64, constant, allowance });
        }
        self.proof = proof;
        self.slope.iter_mut().zip(slope).for_each(|(to, slope)| *to = slope.nearest());
        self.outward.clear();
        if HAS_UNBOUNDED && proof.scope() == Scope::Region {
            self.outward.measure(facts, options, weights, self.slope, scale);
        }
        self.average.copy_from_slice(self.averager.point);
    }

    /// Copies the weights, if there are any and they fit.
    pub fn copy_to(&self, draft: &mut Combination<'_>) -> bool {
        let fits = (1..=draft.tags.len()).contains(&self.len());
        if fits {
            draft.len = self.len();
            copy_start(draft.tags, &self.tags);
            copy_start(draft.weights, &self.weights);
        }
        fits
    }

    /// The number of terms, where a total has one for each part and one for the linear term.
    pub fn term_count(&self, facts: &Facts<'_>) -> usize {
        self.len() + self.totals * facts.parts.len()
    }

    /// Each part's terms are together, in the order of the parts. The linear terms follow, and then all others.
    pub fn term(&self, facts: &Facts<'_>, number: usize) -> Term {
        let shared = self.totals * facts.parts.len();
        let (k, part_of_total) = match number {
            _ if self.totals == 0 => (number, None),
            _ if number >= self.own + shared => (number - shared, None),
            _ => self.find_among_parts(facts, number),
        };
        let (row, [weight, weight_tail], Entry { call, index, .. }) =
            (Row::from_tag(self.tags[k]), self.weights[k], self.entries[k]);
        let (part, is_total) = (part_of_total.or(facts.part(row)), (self.own..self.own + self.totals).contains(&k));
        let (source, call) = if is_total && part.is_none() { (Source::Linear, 0) } else { (facts.source(row), call) };
        Term { source, call, index: index as usize, weight, weight_tail, part }
    }

    /// Whether a term has this label for a part's own cut. The store may since have given that cut the label of a later twin.
    pub fn names(&self, facts: &Facts<'_>, part: usize, label: super::Label) -> bool {
        let part_of = |tag: &u64| facts.part(Row::from_tag(*tag));
        let (own, len) = (self.tags.get(..self.own).unwrap_or_default(), self.len());
        let span =
            own.partition_point(|tag| part_of(tag) < Some(part))..own.partition_point(|tag| part_of(tag) <= Some(part));
        let separators = self.own..if facts.parts.store.has_separators() { len } else { 0 };
        span.chain(separators).any(|k| {
            let Entry { call, index, .. } = self.entries[k];
            (call, index as usize) == (label.call, label.index) && part_of(&self.tags[k]) == Some(part)
        })
    }

    /// The entry behind one of the parts' terms, and the part if that entry is a total. A part's own terms come before its share of
    /// the totals, so own entry k is term number k + part * totals.
    fn find_among_parts(&self, facts: &Facts<'_>, number: usize) -> (usize, Option<usize>) {
        let number_of = |k: usize| k + facts.part(Row::from_tag(self.tags[k])).unwrap_or(0) * self.totals;
        let (mut earlier, mut later) = (0, self.own);
        while earlier < later {
            let middle = earlier.midpoint(later);
            (earlier, later) = if number_of(middle) < number { (middle + 1, later) } else { (earlier, middle) };
        }
        if earlier < self.own && number_of(earlier) == number {
            return (earlier, None);
        }
        (self.own + (number - earlier) % self.totals, Some((number - earlier) / self.totals))
    }
}

/// The place of a row's kind in a certificate.
fn rank(facts: &Facts<'_>, row: Row) -> u8 {
    match row {
        Row::Part(_) if !facts.separates(row) => 0,
        Row::Cut(slot) if facts.totals.is_sum(slot) => 1,
        Row::Linear => 2,
        _ => 3,
    }
}

/// In a game, takes the average of the weights' points, and weakens the proof by what rounding that may cost.
///
/// Each point meets the known rows to a share of its own terms, so an average of far points that is near 0 may miss them. Such weights
/// give no answer.
fn averaged(averager: &mut Averager<'_>, facts: &Facts<'_>, weights: Weights<'_>, proof: Proof) -> Proof {
    match proof {
        Proof::Bound(bound) if facts.task == Task::Saddle => {
            let margin = averager.take(facts, weights, -bound.value());
            if facts.domain.admits(averager.point) { Proof::Bound(bound.lowered(margin)) } else { Proof::None }
        }
        _ => proof,
    }
}
