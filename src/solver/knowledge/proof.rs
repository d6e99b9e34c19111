//! Gives weighted rows to the checker: each as the oracle or the caller stated it, with its allowance.

use super::allowance::rounding_share;
use super::combination::Weights;
use super::facts::Facts;
use super::row::Row;
use crate::checker::{Bound, CutOffBox, Empty, Radius, Role, Scope, Sum, Term};
use crate::rounding::Enclosure;

/// What the checker has made of some weights.
#[derive(Clone, Copy)]
pub enum Proof {
    None,
    Bound(Bound),
    Radius(Radius),
    Empty(Empty),
}

impl Proof {
    /// A bound, or minus a radius. Larger is better.
    pub fn level(self) -> f64 {
        match self {
            Self::None => f64::NEG_INFINITY,
            Self::Bound(bound) => bound.value(),
            Self::Radius(radius) => -radius.value(),
            Self::Empty(_) => f64::INFINITY,
        }
    }

    pub fn scope(self) -> Scope {
        match self {
            Self::None => Scope::Box,
            Self::Bound(bound) => bound.scope(),
            Self::Radius(radius) => radius.scope(),
            Self::Empty(empty) => empty.scope(),
        }
    }

    /// What it leaves open: the gap without the best reply's noise on either side, or with no point yet a radius.
    pub fn shortfall(self, facts: &Facts<'_>) -> f64 {
        match self {
            Self::Bound(_) if facts.anchor_cut().is_none() => f64::INFINITY,
            _ => (facts.ceiling() - self.level()) - facts.noise.at_best(),
        }
    }

    /// The same, but no stronger than `level`.
    pub(super) fn below(self, level: f64) -> Self {
        if let Self::Bound(bound) = self { Self::Bound(bound.at_most(level)) } else { self }
    }

    /// The bound, if it holds for the whole problem.
    pub(super) fn global_bound(self) -> Option<Bound> {
        if let Self::Bound(bound) = self { Some(bound).filter(|_| bound.scope() != Scope::Region) } else { None }
    }

    /// Among proofs that reach the level `enough`, one for the whole box is the better. Short of that level, a proof for the whole
    /// problem is the better if it reaches `shown`.
    pub(super) fn beats(self, other: Self, [enough, shown]: [f64; 2]) -> bool {
        let rank = |proof: Self| {
            let (level, is_whole) = (proof.level(), proof.scope() == Scope::Box);
            let can_be_shown = proof.global_bound().is_some() && level >= shown;
            (level >= enough && is_whole, level >= enough || can_be_shown, level, is_whole)
        };
        rank(self) > rank(other)
    }
}

impl Facts<'_> {
    /// The term that a row stands for, with no allowance. Faces and the ceiling have none.
    pub(super) fn term(&self, row: Row, weight: [f64; 2]) -> Option<Term<'_>> {
        let (slope, constant) = self.affine_as_told(row)?;
        let role = match (row, self.stored(row)) {
            (Row::Linear, _) => Role::Linear,
            (Row::Equality(_), _) => Role::Equality,
            (_, Some(stored)) if !stored.separates() => Role::Part(stored.part()),
            _ if self.is_objective(row) => Role::Objective,
            _ => Role::Inequality,
        };
        let tail = row.slot().and_then(|slot| self.totals.tail(slot)).unwrap_or_default();
        Some(Term { role, constant, slope: slope.as_slope(), tail, allowance: 0.0, weight })
    }

    /// Writes the slope of the weighted sum.
    pub(super) fn aggregate(&self, weights: Weights<'_>, slope: &mut [Enclosure]) {
        self.objective_sum(weights, &self.domain.cut_off(), slope, |_, _| 0.0);
    }

    pub(super) fn sum<'s>(
        &self,
        weights: Weights<'_>,
        slope: &'s mut [Enclosure],
        allowance: fn(&Self, Row) -> f64,
    ) -> Sum<'s> {
        let mut sum = Sum::new(slope, self.parts.len());
        for (row, weight) in weights.iter() {
            if let Some(term) = self.term(row, weight) {
                let term = Term { allowance: allowance(self, row), ..term };
                self.domain.kernels.widened(|| sum.add(term));
            }
        }
        sum
    }

    /// The same with the known terms, which have the objective's weight.
    fn objective_sum<'s>(
        &self,
        weights: Weights<'_>,
        region: &CutOffBox<'_>,
        slope: &'s mut [Enclosure],
        allowance: fn(&Self, Row) -> f64,
    ) -> Sum<'s> {
        let mut sum = self.sum(weights, slope, allowance);
        sum.add_known_terms(self.known_terms.linear(), self.known_terms.quadratic(), region);
        sum
    }

    /// What the weights prove on a `region`, and the [scale](Sum::scale) of their sum. `slope` is left with the sum's.
    pub(super) fn check(&self, weights: Weights<'_>, region: &CutOffBox<'_>, slope: &mut [Enclosure]) -> (Proof, f64) {
        let is_bound = self.anchor_cut().is_some() || weights.iter().any(|(row, _)| self.is_objective(row));
        let sum = self.objective_sum(
            weights,
            region,
            slope,
            if is_bound { Self::allowance_for_bound } else { Self::allowance_for_proof },
        );
        let (scale, ceiling) = (sum.scale(), self.ceiling());
        if is_bound {
            // The allowances hold at the anchor. The rounding on the way on from there is taken as a share of the gap.
            let onward = |bound: Bound| rounding_share(region.n()) * (ceiling - bound.value()).abs();
            let bound = sum.bound(region, ceiling).map(|bound| bound.lowered(onward(bound)));
            return (bound.map_or(Proof::None, Proof::Bound), scale);
        }
        let (radius, seems_empty) = (sum.radius(region).map(Proof::Radius), sum.emptiness(region).is_some());
        let empty = seems_empty.then(|| self.sum(weights, slope, Self::allowance_for_emptiness).emptiness(region));
        (empty.flatten().map(Proof::Empty).or(radius).unwrap_or(Proof::None), scale)
    }
}
