//! Turns the polytope's multipliers into certificates, and decides when that is worth the time.

use super::certificate::{Certificate, Claim, Combination};
use super::facts::Facts;
use super::row::{Face, Row};
use crate::arena::Arena;
use crate::linalg::Kernels;
use crate::polytope::{Metric, Polytope};
use crate::rounding::{Enclosure, two_sum};

/// Rounds of refinement for weights that prove less than they should.
const REFINEMENTS: usize = 3;

/// What the centre's multipliers would prove in exact arithmetic: a gap, or with no point yet a radius.
#[derive(Clone, Copy)]
pub struct Estimate {
    /// On the whole box.
    pub global: f64,
    /// On the trust region.
    pub local: f64,
}

pub struct Prover<'a> {
    pub best: Certificate<'a>,
    /// Rows first, then the independent equalities.
    draft: Combination<'a>,
    slope: &'a mut [Enclosure],
    /// An entry for each variable, and one for the height.
    residual: &'a mut [f64],
}

impl<'a> Prover<'a> {
    pub fn carve(arena: &mut Arena<'a>, n: usize, max_rows: usize) -> Self {
        let (best, draft) = (Certificate::carve(arena, n, max_rows + n), Combination::carve(arena, max_rows + n));
        Self { best, draft, slope: arena.take(n), residual: arena.take(n + 1) }
    }

    /// What a claim leaves open, on the scale of an `Estimate`.
    pub fn shortfall(facts: &Facts<'_>, claim: Claim) -> f64 {
        if claim.level.is_nan() { f64::INFINITY } else { facts.ceiling() - claim.level }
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
    pub fn try_row(&mut self, facts: &mut Facts<'_>, kernels: &Kernels<'_>, row: Row, weight: f64) {
        self.draft.len = 0;
        self.draft.push(row, weight);
        self.draft.aggregate(facts, self.slope);
        self.best.offer(facts, &self.draft, self.slope);
        self.append_equalities(facts);
        for _ in 0..if self.draft.len > 1 { REFINEMENTS } else { 0 } {
            self.balance_equalities(facts, kernels);
            self.best.offer(facts, &self.draft, self.slope);
        }
    }

    /// Tries the polytope's trial multipliers, and refines them until they leave no more than `aim` open.
    pub fn try_multipliers(&mut self, facts: &mut Facts<'_>, polytope: &mut Polytope<'_>, metric: Metric, aim: f64) {
        let rows = || polytope.tags().iter().map(|&tag| Row::from_tag(tag)).enumerate();
        let objective: f64 =
            rows().filter(|&(_, row)| facts.is_objective(row)).map(|(i, _)| polytope.trial_multiplier(i)).sum();
        let mut total = if facts.best.is_some() { objective } else { 1.0 };
        if total <= 0.0 {
            return;
        }
        self.draft.len = 0;
        rows().for_each(|(i, row)| self.draft.push(row, polytope.trial_multiplier(i) / total));
        self.append_equalities(facts);
        total = f64::INFINITY;
        for round in 0..=REFINEMENTS {
            self.draft.aggregate(facts, self.slope);
            self.balance_equalities(facts, &polytope.tools.kernels);
            let left = Self::shortfall(facts, self.best.offer(facts, &self.draft, self.slope));
            if left <= aim || round == REFINEMENTS || (round > 1 && left > 0.5 * total) {
                return;
            }
            total = left;
            self.write_residual();
            self.residual.iter_mut().for_each(|entry| *entry = -*entry);
            for (weight, change) in self.draft.weights.iter_mut().zip(polytope.correction(metric, self.residual)) {
                add_to(weight, change);
                if weight[0] < 0.0 {
                    *weight = [0.0; 2];
                }
            }
        }
    }

    fn append_equalities(&mut self, facts: &Facts<'_>) {
        facts.domain.equalities.chosen().iter().for_each(|&i| self.draft.push(Row::Equality(i), 0.0));
    }

    /// The part of the slope that the faces' multipliers do not account for.
    fn write_residual(&mut self) {
        self.residual.fill(0.0);
        for (row, weight) in self.draft.iter() {
            if let Row::Face(face) = row {
                self.residual[face.variable] += face.sign() * weight[0];
            }
        }
        for (residual, mut slope) in self.residual.iter_mut().zip(self.slope.iter().copied()) {
            slope.add_product(-1.0, *residual);
            *residual = slope.nearest();
        }
    }

    /// Gives the equalities the weights that cancel most of the residual, and brings the slope up to date.
    fn balance_equalities(&mut self, facts: &mut Facts<'_>, kernels: &Kernels<'_>) {
        let (n, rank) = (facts.domain.n(), facts.domain.equalities.chosen().len());
        if rank == 0 {
            return;
        }
        self.write_residual();
        let changes = facts.domain.equalities.multipliers(kernels, &self.residual[..n], facts.domain.unit);
        let weights = &mut self.draft.weights[self.draft.len - rank..self.draft.len];
        weights.iter_mut().zip(changes).for_each(|(weight, &change)| add_to(weight, change));
        self.draft.aggregate(facts, self.slope);
    }
}

/// Adds to a weight and its tail. The tail stays below the weight's last digit, so the sum has the weight's sign.
fn add_to(weight: &mut [f64; 2], change: f64) {
    let (head, error) = two_sum(weight[0], change);
    *weight = two_sum(head, error + weight[1]).into();
}
