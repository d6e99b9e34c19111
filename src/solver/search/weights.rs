//! Turns multipliers into weights for a certificate, and refines them.

use super::subspace::Subspace;
use crate::arena::Arena;
use crate::polytope::{Metric, Polytope};
use crate::rounding::two_sum;
use crate::solver::knowledge::{Combination, Face, Facts, Knowledge, Row};
use crate::tuning::prover::REFINEMENTS;

/// What the centre's multipliers would prove in exact arithmetic: a gap, or with no point yet a radius.
#[derive(Clone, Copy)]
pub struct Estimate {
    /// On the whole box.
    pub global: f64,
    /// On the trust region.
    pub local: f64,
}

pub struct Weights<'a> {
    /// Rows first, then the independent equalities.
    draft: Combination<'a>,
    /// An entry for each variable, and one for the height.
    residual: &'a mut [f64],
}

impl<'a> Weights<'a> {
    pub fn carve(arena: &mut Arena<'a>, n: usize, max_rows: usize) -> Self {
        Self { draft: Combination::carve(arena, max_rows + n), residual: arena.take(n + 1) }
    }

    /// Costs O(m), since it takes A'y = 0 on trust.
    pub fn estimate(&mut self, facts: &Facts<'_>, polytope: &Polytope<'_>) -> Estimate {
        let (mut ceiling, mut cuts, mut faces, mut total) = (0.0, 0.0, 0.0, 0.0);
        self.residual.fill(0.0);
        for side in (0..polytope.len()).map(|i| polytope.side(i)) {
            match Row::from_tag(side.tag) {
                Row::Ceiling => ceiling = side.slack,
                Row::Face(face) => {
                    self.residual[face.variable] += face.sign() * side.multiplier;
                    faces += side.multiplier * side.slack;
                }
                row => {
                    cuts += side.multiplier * side.slack;
                    let share = if facts.best.is_some() {
                        f64::from(facts.is_objective(row))
                    } else {
                        facts.separating_length(row)
                    };
                    total += share * side.multiplier;
                }
            }
        }
        let (centre, tail) = polytope.centre();
        let to_box = |(variable, &slope): (usize, &f64)| {
            let limit = || facts.domain.limit(Face { variable, upper: slope < 0.0 }).0;
            if slope == 0.0 { 0.0 } else { slope * ((centre[variable] - limit()) + tail[variable]) }
        };
        let to_box: f64 = self.residual.iter().enumerate().map(to_box).sum();
        // Faces and equalities alone bound no radius, but a negative sum still shows that they contradict each other.
        let finish = |sum: f64| match total > 0.0 {
            true => ceiling + sum / total,
            false if sum < 0.0 && facts.best.is_none() => sum,
            false => f64::INFINITY,
        };
        Estimate { global: finish(cuts + to_box), local: finish(cuts + faces) }
    }

    /// Tries one row by itself, with the equalities. It settles a zero subgradient, an optimum in a corner, and a cut or
    /// an equality that misses the box.
    pub fn try_row(&mut self, known: &mut Knowledge<'_>, subspace: &mut Subspace<'_>, row: Row, weight: f64) {
        self.draft.len = 0;
        self.draft.push(row, weight);
        known.offer(&self.draft);
        self.append_equalities(subspace);
        for _ in 0..if self.draft.len > 1 { REFINEMENTS } else { 0 } {
            self.balance_equalities(known, subspace);
            known.offer(&self.draft);
        }
    }

    /// Tries the polytope's trial multipliers, and refines them until they leave no more than `enough` open.
    pub fn try_multipliers(
        &mut self,
        known: &mut Knowledge<'_>,
        (polytope, subspace): (&mut Polytope<'_>, &mut Subspace<'_>),
        metric: Metric,
        enough: f64,
    ) {
        let (facts, rows) = (known.facts(), || polytope.tags().iter().map(|&tag| Row::from_tag(tag)).enumerate());
        let objective: f64 =
            rows().filter(|&(_, row)| facts.is_objective(row)).map(|(i, _)| polytope.trial_multiplier(i)).sum();
        let total = if facts.best.is_some() { objective } else { 1.0 };
        if total <= 0.0 {
            return;
        }
        self.draft.len = 0;
        rows().for_each(|(i, row)| self.draft.push(row, polytope.trial_multiplier(i) / total));
        self.append_equalities(subspace);
        let mut before = f64::INFINITY;
        for round in 0..=REFINEMENTS {
            if !subspace.chosen().is_empty() {
                known.aggregate(&self.draft);
                self.balance_equalities(known, subspace);
            }
            let left = known.offer(&self.draft);
            if left <= enough || round == REFINEMENTS || (round > 1 && left > 0.5 * before) {
                return;
            }
            before = left;
            self.write_residual(known);
            self.residual.iter_mut().for_each(|entry| *entry = -*entry);
            for (weight, change) in self.draft.weights.iter_mut().zip(polytope.correction(metric, self.residual)) {
                add_to(weight, change);
                if weight[0] < 0.0 {
                    *weight = [0.0; 2];
                }
            }
        }
    }

    fn append_equalities(&mut self, subspace: &Subspace<'_>) {
        subspace.chosen().iter().for_each(|&i| self.draft.push(Row::Equality(i), 0.0));
    }

    /// The part of the draft's slope that the faces' multipliers do not account for.
    fn write_residual(&mut self, known: &Knowledge<'_>) {
        self.residual.fill(0.0);
        for (row, weight) in self.draft.iter() {
            if let Row::Face(face) = row {
                self.residual[face.variable] += face.sign() * weight[0];
            }
        }
        for (residual, mut slope) in self.residual.iter_mut().zip(known.slope().iter().copied()) {
            slope.add_product(-1.0, *residual);
            *residual = slope.nearest();
        }
    }

    /// Gives the equalities the weights that cancel most of the residual.
    fn balance_equalities(&mut self, known: &Knowledge<'_>, subspace: &mut Subspace<'_>) {
        let (domain, rank) = (&known.facts().domain, subspace.chosen().len());
        self.write_residual(known);
        let changes = subspace.multipliers(&self.residual[..domain.n()], domain.unit);
        let weights = &mut self.draft.weights[self.draft.len - rank..self.draft.len];
        weights.iter_mut().zip(changes).for_each(|(weight, &change)| add_to(weight, change));
    }
}

/// Adds to a weight and its tail. The tail stays below the weight's last digit, so the sum has the weight's sign.
fn add_to(weight: &mut [f64; 2], change: f64) {
    let (head, error) = two_sum(weight[0], change);
    *weight = two_sum(head, error + weight[1]).into();
}
