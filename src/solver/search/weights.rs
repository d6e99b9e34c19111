//! Turns multipliers into weights for a certificate, and refines them.

use super::master::Master;
use super::subspace::Subspace;
use crate::arena::Arena;
use crate::polytope::Polytope;
use crate::solver::knowledge::{Access, Combination, Face, Facts, Knowledge, Row};
use crate::solver::shape::Shape;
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
    /// The weights that are being prepared: first the rows, then the independent equalities.
    draft: Combination<'a>,
    /// An entry for each variable, and one for the height.
    residual: &'a mut [f64],
}

impl<'a> Weights<'a> {
    pub fn carve(arena: &mut Arena<'a>, shape: Shape) -> Self {
        Self { draft: Combination::carve(arena, shape.has.terms), residual: arena.take(shape.n + 1) }
    }

    /// The gap is sum y s / W, where W is the weight of the objective's cuts. This takes A'y = 0 on trust, and so costs O(m).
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
                    let share = if facts.best().is_some() {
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
            false if sum < 0.0 && facts.best().is_none() => sum,
            false => f64::INFINITY,
        };
        Estimate { global: finish(cuts + to_box), local: finish(cuts + faces) }
    }

    /// Tries one row by itself, with the equalities. It settles a zero subgradient, an optimum in a corner, and a cut or
    /// an equality that misses the box.
    pub fn try_row(&mut self, known: &mut Access<'_, '_>, subspace: &mut Subspace<'_>, row: Row) {
        self.draft.len = 0;
        self.draft.push(row, 1.0);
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
        known: &mut Access<'_, '_>,
        (polytope, subspace): (&mut Polytope<'_>, &mut Subspace<'_>),
        enough: f64,
    ) {
        if self.of_polytope(known, (polytope, subspace)).is_none() {
            return;
        }
        let mut before = f64::INFINITY;
        for round in 0..=REFINEMENTS {
            let left = known.offer(&self.draft);
            if left <= enough || round == REFINEMENTS || (round > 1 && left > 0.5 * before) {
                return;
            }
            before = left;
            self.write_residual(known);
            self.residual.iter_mut().for_each(|entry| *entry = -*entry);
            let changes = polytope.correction(self.residual).enumerate();
            changes.for_each(|(k, change)| self.draft.adjust(k, change));
            self.rebalance(known, subspace);
        }
    }

    /// The polytope's trial multipliers, with those of the equalities.
    pub fn of_polytope(
        &mut self,
        known: &mut Access<'_, '_>,
        (polytope, subspace): (&mut Polytope<'_>, &mut Subspace<'_>),
    ) -> Option<&Combination<'a>> {
        let (facts, rows) = (known.facts(), || polytope.tags().iter().map(|&tag| Row::from_tag(tag)).enumerate());
        let objective: f64 =
            rows().filter(|&(_, row)| facts.is_objective(row)).map(|(i, _)| polytope.trial_multiplier(i)).sum();
        let total = if facts.best().is_some() { objective } else { 1.0 };
        if total <= 0.0 {
            return None;
        }
        self.draft.len = 0;
        rows().for_each(|(i, row)| self.draft.push(row, polytope.trial_multiplier(i) / total));
        self.append_equalities(subspace);
        self.rebalance(known, subspace);
        Some(&self.draft)
    }

    fn rebalance(&mut self, known: &mut Access<'_, '_>, subspace: &mut Subspace<'_>) {
        if subspace.chosen().len() > 0 {
            known.aggregate(&self.draft);
            self.balance_equalities(known, subspace);
        }
    }

    /// The master's multipliers, divided by `total`.
    pub fn of_master(&mut self, master: &Master<'_>, total: f64) -> &Combination<'a> {
        self.draft.len = 0;
        for (tag, weight) in master.nearest().multipliers() {
            let row = Row::from_tag(tag);
            let counts = row.is_equality() || weight > 0.0 && row != Row::Ceiling;
            self.draft.push(row, if counts { weight / total } else { 0.0 });
        }
        &self.draft
    }

    /// Tries the master's multipliers. If they show it to be `empty`, they are refined to leave no more than `enough` open.
    pub fn try_master(&mut self, known: &mut Access<'_, '_>, master: &mut Master<'_>, empty: bool, enough: f64) {
        let total = if known.facts().anchor_cut().is_some() { master.objective_weight(known.facts()) } else { 1.0 };
        if total > 0.0 {
            let (mut left, mut rounds) = (known.offer(self.of_master(master, total)), 0..REFINEMENTS);
            while empty && left > enough && rounds.next().is_some() {
                let changes =
                    master.nearest_mut().correction(|j| known.slope().get(j).map_or(0.0, |slope| slope.nearest()));
                changes.enumerate().for_each(|(k, change)| self.draft.adjust(k, change));
                left = known.offer(&self.draft);
            }
            known.judge();
        }
    }

    /// Takes the certificate as the draft, and sums its slope, if it needs the region.
    pub fn copy_regional_certificate(&mut self, known: &mut Access<'_, '_>) -> bool {
        let copied = known.copy_regional_certificate(&mut self.draft);
        if copied {
            known.aggregate(&self.draft);
        }
        copied
    }

    /// Tries the draft with its weights cut to a few digits. Those that should be equal then are, so slopes of ±1 cancel exactly.
    pub fn try_rounded(&mut self, known: &mut Access<'_, '_>) {
        self.draft.weights.iter_mut().for_each(|weight| *weight = [f64::from(weight[0] as f32), 0.0]);
        known.offer(&self.draft);
    }

    /// Adds the master's certificate of emptiness to the draft, scaled so that the row tagged as the ceiling has the weight `amount`,
    /// and tries that.
    pub fn add_master(&mut self, known: &mut Access<'_, '_>, master: &Master<'_>, amount: f64) {
        let nearest = master.nearest();
        let Some((_, total)) = nearest.multipliers().find(|&(tag, _)| tag == Row::Ceiling.tag()) else { return };
        for (tag, weight) in nearest.multipliers().filter(|&(tag, _)| tag != Row::Ceiling.tag()) {
            if nearest.rows_at_fault().any(|clear| clear == tag) {
                self.draft.add(Row::from_tag(tag), amount * (weight / total));
            }
        }
        known.offer(&self.draft);
    }

    fn append_equalities(&mut self, subspace: &Subspace<'_>) {
        subspace.chosen().for_each(|row| self.draft.push(row, 0.0));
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
        let first = self.draft.len - rank;
        changes.iter().enumerate().for_each(|(k, &change)| self.draft.adjust(first + k, change));
    }
}
