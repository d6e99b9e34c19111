//! The one place where anything is proved: a weighted sum of original cuts, minimised over the box, with every
//! rounding error counted against us. Where the weights came from does not matter here.

use super::average::Averager;
use super::facts::Facts;
use super::outcome::{Source, Term};
use super::pool::Label;
use super::problem::Task;
use super::rise::ORACLE_ROUNDING;
use super::row::{Face, Row};
use crate::arena::Arena;
use crate::rounding::{Enclosure, add_down, divide_down};

/// Rows with weights. Only an equality's may be negative. Faces and the ceiling take no part in a proof.
pub struct Combination<'a> {
    pub len: usize,
    pub tags: &'a mut [u64],
    /// Each weight with its tail.
    pub weights: &'a mut [[f64; 2]],
}

/// What a combination proves.
#[derive(Clone, Copy)]
pub struct Claim {
    /// With objective terms: a bound below the weighted mean of their cuts, on the set. Otherwise minus the radius of a
    /// ball that the set cannot hold, which is positive if the set is empty. Larger is better, and NaN proves nothing.
    pub level: f64,
    /// The box was cut off at the region.
    pub regional: bool,
}

impl Claim {
    pub const NONE: Self = Self { level: f64::NEG_INFINITY, regional: false };

    fn beats(self, other: Self) -> bool {
        self.level > other.level || self.level == other.level && other.regional && !self.regional
    }
}

impl<'a> Combination<'a> {
    pub fn carve(arena: &mut Arena<'a>, capacity: usize) -> Self {
        Self { len: 0, tags: arena.take(capacity), weights: arena.take(capacity) }
    }

    pub fn push(&mut self, row: Row, weight: f64) {
        (self.tags[self.len], self.weights[self.len]) = (row.tag(), [weight, 0.0]);
        self.len += 1;
    }

    /// The entries of non-zero weight.
    pub fn iter(&self) -> impl Iterator<Item = (Row, [f64; 2])> {
        let entries = self.tags[..self.len].iter().zip(&*self.weights);
        entries.filter(|(_, weight)| weight[0] != 0.0).map(|(&tag, &weight)| (Row::from_tag(tag), weight))
    }

    /// Writes the slope of the weighted sum.
    pub fn aggregate(&self, facts: &Facts<'_>, slope: &mut [Enclosure]) {
        slope.fill(Enclosure::default());
        for (row, weight) in self.iter() {
            let Some((normal, _)) = facts.affine(row) else { continue };
            for part in weight.into_iter().filter(|&part| part != 0.0) {
                slope.iter_mut().zip(normal).for_each(|(sum, &entry)| sum.add_product(part, entry));
            }
        }
    }

    /// What this proves, given the `slope` from `aggregate`.
    pub fn claim(&self, facts: &Facts<'_>, slope: &[Enclosure]) -> Claim {
        // Heights are taken from the ceiling, so that a huge constant in the objective costs no digits.
        let ceiling = facts.ceiling();
        let [mut least, mut objective, mut lengths] = [Enclosure::default(); 3];
        for (row, weight) in self.iter() {
            let Some((_, offset)) = facts.affine(row) else { continue };
            if weight[0] < 0.0 && !matches!(row, Row::Equality(_)) {
                return Claim::NONE;
            }
            least.add_product(-weight[0], facts.doubt(row));
            for part in weight {
                least.add_multiple(part, offset);
                if facts.is_objective(row) {
                    least.add_product(part, -ceiling);
                    objective.add_product(part, 1.0);
                } else if facts.best.is_none() {
                    lengths.add_product(part, facts.separating_length(row));
                }
            }
        }
        let mut regional = false;
        for (variable, &slope) in slope.iter().enumerate() {
            regional |= add_least_product(&mut least, slope, facts, variable);
        }
        let least = least.lower();
        let level = match (facts.best, objective.lower()) {
            (Some(_), total) if total > 0.0 => {
                // The doubts hold at the best point. This share covers the rest of the way down.
                let depth = divide_down(least, total, objective.upper());
                add_down(ceiling, depth - ORACLE_ROUNDING * depth.abs())
            }
            (None, 0.0) if least > 0.0 => f64::INFINITY,
            (None, 0.0) if lengths.lower() > 1e-290 => {
                // A computed length is within n + 4 roundings of the true one.
                let total = lengths.lower() * (1.0 - (facts.domain.n() + 6) as f64 * f64::EPSILON);
                divide_down(least, total, total)
            }
            _ => f64::NAN,
        };
        Claim { level, regional }
    }
}

/// Adds a bound below `slope * x` on the variable's range, and says whether it needed the region.
fn add_least_product(sum: &mut Enclosure, slope: Enclosure, facts: &Facts<'_>, variable: usize) -> bool {
    let [(low, low_cut), (high, high_cut)] = [false, true].map(|upper| facts.domain.limit(Face { variable, upper }));
    let (least, most) = (slope.lower(), slope.upper());
    if least == 0.0 && most == 0.0 {
        false
    } else if least >= 0.0 {
        sum.add_multiple(low, slope);
        low_cut
    } else if most <= 0.0 {
        sum.add_multiple(high, slope);
        high_cut
    } else {
        // This also carries a NaN through.
        sum.add_product((least - most).next_down(), low.abs().max(high.abs()));
        low_cut || high_cut
    }
}

/// The best certificate so far. It names replies, not slots, so it outlives the pool's copies.
pub struct Certificate<'a> {
    pub claim: Claim,
    /// In a game, the weighted average of the objective terms' points.
    pub average: &'a mut [f64],
    /// The slope of the weighted sum: what the box's faces must hold up.
    pub slope: &'a mut [f64],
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
        Self { claim: Claim::NONE, average, slope, averager, terms, objective, calls, indices }
    }

    pub fn forget(&mut self) {
        (self.claim, self.terms.len) = (Claim::NONE, 0);
    }

    pub fn len(&self) -> usize {
        self.terms.len
    }

    /// Keeps `draft` if it proves more, and returns what it proves. `slope` is from `aggregate`.
    pub fn offer(&mut self, facts: &Facts<'_>, draft: &Combination<'_>, slope: &[Enclosure]) -> Claim {
        let mut claim = draft.claim(facts, slope);
        let averaged = facts.task == Task::Saddle && facts.best.is_some();
        if averaged && claim.beats(self.claim) {
            claim.level = add_down(claim.level, -self.averager.take(facts, draft, -claim.level));
        }
        if !claim.beats(self.claim) {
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
        self.slope.iter_mut().zip(slope).for_each(|(to, slope)| *to = slope.nearest());
        if averaged {
            self.average.copy_from_slice(self.averager.point);
        }
        claim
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
