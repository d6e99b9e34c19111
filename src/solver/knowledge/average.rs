//! A game's answer: the weighted average of the inside queries, and what rounding it to `f64` may cost.
//!
//! A certificate bounds the gap at the exact average. Moving that point by d adds at most the largest F(u).d on the
//! set, and no finite number of replies bounds the field F. So its size is estimated generously from the replies.

use super::combination::Weights;
use super::facts::Facts;
use super::row::Row;
use super::tolerances::{CURVED, OFF_CENTRE, RESERVE, UNSEEN};
use crate::arena::Arena;
use crate::rounding::Enclosure;
use crate::solver::reply::Cut;

pub struct Averager<'a> {
    pub point: &'a mut [f64],
    sums: &'a mut [Enclosure],
    /// The largest size of each entry of the field that still counts.
    pub steepest: &'a mut [f64],
    /// The same, with the replies of the last average.
    field: &'a mut [f64],
}

impl<'a> Averager<'a> {
    pub fn carve(arena: &mut Arena<'a>, n: usize) -> Self {
        Self { point: arena.take(n), sums: arena.take(n), steepest: arena.take(n), field: arena.take(n) }
    }

    /// Takes what `pick` writes of the fields that `other` has seen.
    pub fn copy_from(&mut self, other: &Averager<'_>, pick: impl Fn(&mut [f64], &[f64])) {
        pick(self.steepest, other.steepest);
    }

    /// Takes in an inside reply, before the facts do.
    ///
    /// A bilinear game's gap is decided at the edge of the set, so its largest field counts for good. With curvature the
    /// gap is decided near the solution, and a far field, which may be huge, is forgotten. The exception is a variable
    /// far from 0, whose last digit is too coarse for any such allowance.
    pub fn note_field(&mut self, facts: &Facts<'_>, cut: Cut<'_>) {
        let curved = facts.anchor_cut().is_some_and(|last| {
            let terms = (0..cut.point.len()).map(|j| (cut.normal[j] - last.normal[j]) * (cut.point[j] - last.point[j]));
            terms.clone().sum::<f64>() > CURVED * terms.map(f64::abs).sum::<f64>()
        });
        for (j, most) in self.steepest.iter_mut().enumerate() {
            let far = cut.point[j].abs() > OFF_CENTRE * (facts.domain.upper[j] - facts.domain.lower[j]);
            *most = if curved && !far { 0.0 } else { *most }.max(cut.normal[j].abs());
        }
    }

    /// Writes the average of `terms`, and returns the margin that its rounding adds to `gap`.
    pub fn take(&mut self, facts: &Facts<'_>, terms: Weights<'_>, gap: f64) -> f64 {
        let mut total = Enclosure::default();
        self.sums.fill(Enclosure::default());
        self.field.copy_from_slice(self.steepest);
        for (row, weight) in terms.iter().filter(|&(row, _)| facts.is_objective(row)) {
            let Row::Cut(slot) = row else { continue };
            let cut = facts.pool.get(slot);
            self.field.iter_mut().zip(cut.normal).for_each(|(most, g)| *most = most.max(g.abs()));
            for part in weight.into_iter().filter(|&part| part != 0.0) {
                self.sums.iter_mut().zip(cut.point).for_each(|(sum, &x)| sum.add_product(part, x));
                total.add_product(part, 1.0);
            }
        }
        // How far the exact quotient is above `guess`.
        let miss = |mut sum: Enclosure, guess: f64| {
            sum.add_multiple(-guess, total);
            sum.nearest() / total.nearest()
        };
        // One correction makes the quotient right to its last digit.
        for (average, &sum) in self.point.iter_mut().zip(&*self.sums) {
            let first = sum.nearest() / total.nearest();
            *average = first + miss(sum, first);
        }
        facts.domain.clamp(self.point);

        let cost = |j: usize| miss(self.sums[j], self.point[j]).abs() * self.field[j];
        UNSEEN * (0..self.point.len()).map(cost).sum::<f64>() + RESERVE * gap.max(0.0)
    }
}
