//! The model of the oracle's error: how far each cut is lowered before the checker sees it.
//!
//! A cut l(y) = value + g.(y - x) with k entries gets one allowance, which is the sum of two amounts.
//!
//! ```text
//! rounding       (1 + sqrt(k)) eps / 2 * sum |g_j| (|x_j| + |y_j - x_j|), where y is the best point
//! disagreement   for the objective: the noise seen between replies, in proportion to |value|
//!                for a constraint: twice the amount by which it excludes the best point, a known row beyond its rounding
//! ```
//!
//! A known row is a constraint that was made at 0. A proof also allows for a [narrow type](super::narrow). `docs/trust.md` has the
//! argument.

use super::facts::Facts;
use super::parts::StoredCut;
use super::row::Row;
use super::tolerances::{FIRST_RADIUS, INFORMATIVE_WIDTH, ROW_TOLERANCE};
use crate::normal::Normal;
use crate::solver::problem::Task;
use crate::solver::reply::Cut;

/// The error of a sum of this many products, as a share of the sum of their magnitudes. Each product rounds once, and the errors
/// of the additions add up as in a random walk.
pub fn rounding_share(entries: usize) -> f64 {
    0.5 * f64::EPSILON * (1.0 + libm::sqrt(entries as f64))
}

/// What a part's cut is lowered by when it is stored without its point x. It covers the terms in x, since
/// |x_j| + |y_j - x_j| <= 2 |x_j| + |y_j|.
pub fn rounding_for_storage(slope: Normal<'_>, point: &[f64]) -> f64 {
    if point.is_empty() { 0.0 } else { 2.0 * rounding_share(slope.entries().count()) * slope.size(point) }
}

impl Facts<'_> {
    /// The allowance of a cut or a known row.
    pub fn allowance(&self, row: Row) -> f64 {
        let (value, rounding) = self.anchor_cut().map_or_else(
            || {
                // The search may have strayed far along a slab, and left the set behind.
                let rounding = |y| self.evaluate(row, y).1;
                (0.0, rounding(self.domain.origin).max(self.latest_point().map_or(0.0, rounding)))
            },
            |anchor| self.evaluate(row, anchor.point),
        );
        rounding
            + match (row, self.stored(row)) {
                (Row::Cut(slot), _) if self.is_objective(row) => self.noise.of_whole(self.pool.magnitude(slot)),
                (_, Some(cut)) if !cut.separates() => self.noise.of_part(cut.magnitude()),
                // Unlike a known row it is evaluated in plain arithmetic, and may exclude the point by that rounding more.
                _ if self.best().is_some() && self.separates(row) => 2.0 * value.max(0.0),
                _ if self.best().is_some() => {
                    2.0 * (if row.is_equality() { value.abs() } else { value } - rounding).max(0.0)
                }
                _ if self.loosening > 0.0 && self.separates(row) => self.loosening * self.terms(row),
                _ => 0.0,
            }
    }

    /// The least allowance in a proof.
    pub fn allowance_for_proof(&self, row: Row) -> f64 {
        self.allowance(row) + self.narrow_rounding(row)
    }

    /// The allowance in a proof that the set is empty. There y may be anywhere in a box of the usual size, and each constraint has
    /// the tolerance to which points must meet a known row. An oracle that solves a linear program can miss a face by that much.
    pub fn allowance_for_emptiness(&self, row: Row) -> f64 {
        let across_box = |(slope, _): (Normal<'_>, _)| rounding_share(slope.entries().count()) * self.across_box(slope);
        let rounding = self.affine(row).filter(|_| self.separates(row)).map_or(0.0, across_box);
        self.allowance_for_proof(row) + rounding + ROW_TOLERANCE * self.terms(row)
    }

    /// The most that a cut changes across a box of the usual size.
    pub(super) fn across_box(&self, slope: Normal<'_>) -> f64 {
        self.domain.change(slope) * if self.task == Task::Minimize { 1.0 / FIRST_RADIUS } else { 1.0 }
    }

    /// The allowance in a bound. Where separating cuts leave no room, any bound follows from them. So until a point shows that
    /// there is some, they give way as they do for emptiness.
    pub fn allowance_for_bound(&self, row: Row) -> f64 {
        if self.best().is_none() && self.separates(row) {
            self.allowance_for_emptiness(row)
        } else {
            self.allowance_for_proof(row)
        }
    }

    /// The size of a constraint's terms where the search now is, or for a separating cut where it was made if that is more.
    pub fn terms(&self, row: Row) -> f64 {
        let Some((slope, constant)) = self.affine(row) else { return 0.0 };
        let near = self.anchor_cut().map_or(&*self.domain.origin, |best| best.point);
        let least = if self.separates(row) { least_terms(slope) } else { 0.0 };
        self.domain.terms(slope, near).max(constant.nearest().abs()).max(self.terms_as_made(row)).max(least)
    }

    /// The size of a separating cut's value and terms where it was made; 0 for a known row.
    pub(super) fn terms_as_made(&self, row: Row) -> f64 {
        match (row.slot().map(|slot| self.pool.get(slot)), self.stored(row)) {
            (Some(cut), _) => cut.value.abs() + cut.size(),
            (_, stored) => stored.map_or(0.0, StoredCut::magnitude),
        }
    }

    /// l(y) as told, less the best point's value as told for a cut of the whole objective; and its rounding.
    pub fn evaluate(&self, row: Row, y: &[f64]) -> (f64, f64) {
        match (row, self.affine(row)) {
            (Row::Cut(slot), _) => {
                let (rise, rounding) = self.domain.kernels.widened(|| self.rise(slot, self.told(slot), y));
                let ceiling = if self.pool.separates(slot) { 0.0 } else { self.told_ceiling() };
                ((self.told(slot).value - ceiling) + rise, self.pool.rounding_at_point(slot) + rounding)
            }
            (Row::Part(_), Some((slope, constant))) => {
                (constant.nearest() + slope.dot(&self.domain.kernels, y), rounding_share(slope.len()) * slope.size(y))
            }
            (Row::Inequality(_) | Row::Equality(_), Some((slope, constant))) => {
                (slope.add_product(constant, y).nearest(), rounding_share(slope.entries().count()) * slope.size(y))
            }
            _ => (0.0, 0.0),
        }
    }

    /// g.(y - x) for the `cut` of a slot, with or without the known terms, and the rounding of the terms in y - x. The entries of a total have their parts'
    /// errors, however much has cancelled between those.
    #[inline(always)]
    pub fn rise(&self, slot: usize, cut: Cut<'_>, y: &[f64]) -> (f64, f64) {
        let (rise, terms) = cut.rise_and_terms(y);
        match self.totals.errors(slot) {
            Some(errors) => (rise, Cut { normal: errors, ..cut }.rise_and_terms(y).1),
            None => (rise, self.pool.rounding_share(slot) * terms),
        }
    }

    /// How much noisier than the best reply a cut of the pool is. The search lowers it by that, and so prefers exact cuts.
    #[inline]
    pub fn extra_noise(&self, slot: usize) -> f64 {
        if self.pool.separates(slot) {
            0.0
        } else {
            self.noise.of_whole(self.pool.magnitude(slot)) - self.noise.at_best()
        }
    }

    /// The constant of a part's objective cut, less its noise.
    #[inline]
    pub fn net_constant(&self, stored: StoredCut<'_>) -> f64 {
        stored.constant() - self.noise.of_part(stored.magnitude())
    }
}

/// The least that the terms of a separating cut count as. An oracle's error is absolute too, unless its cuts are tiny however large
/// the variables are.
pub(super) fn least_terms(slope: Normal<'_>) -> f64 {
    (INFORMATIVE_WIDTH * slope.length()).min(1.0)
}

#[cfg(test)]
mod tests {
    use std::vec;

    use super::super::{Combination, Row};
    use crate::arena::Arena;
    use crate::{Cut, CutKind, Options, Problem, Reply, Solver, Task};

    #[test]
    fn no_weight_on_a_cut_that_just_excludes_the_best_point_lifts_the_bound_above_its_value() {
        // The set is x <= 0, and the cut from far away is too deep by a few last digits.
        let (problem, options) = (Problem::new(&[0.0], &[1e10]).with_start(&[0.0]), Options::default());
        let mut workspace = vec![0; crate::workspace_size(1, &options).unwrap()];
        for k in 0..800 {
            let mut solver = Solver::new(Task::Minimize, &problem, &options, &mut workspace).unwrap();
            solver.ask();
            solver.tell(Reply::Inside(1.0), &[-1.0]).unwrap();
            let far = [1.3e8 + 1234567.891 * f64::from(k / 8)];
            let violation = (0..k % 8).fold(1e-6 * far[0], |value, _| value.next_up());
            solver.add_cut(Cut::new(CutKind::Outside, &far, violation, &[1e-6])).unwrap();
            let mut memory = [0; 1 << 10];
            let mut draft = Combination::carve(&mut Arena::new(&mut memory), 2);
            [1.0, 1e30].into_iter().enumerate().for_each(|(slot, weight)| draft.push(Row::Cut(slot), weight));
            let facts = &solver.known.facts;
            let (proof, _) = facts.check(draft.weights(), &facts.domain.cut_off(), &mut [Default::default()]);
            assert!(proof.level() <= 1.0, "{k}");
        }
    }
}
