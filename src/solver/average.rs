//! A game's answer: the weighted average of the inside queries, and what rounding it to `f64` may cost.
//!
//! A certificate bounds the gap at the exact average. Moving that point by d adds at most the largest F(u).d on the
//! set, and no finite number of replies bounds the field F. So its size is estimated generously from the replies.

use super::certificate::Combination;
use super::facts::Facts;
use super::row::Row;
use crate::arena::Arena;
use crate::rounding::Enclosure;

/// The field is taken to be at most this multiple of the largest that counts.
const UNSEEN: f64 = 4.0;
/// This share of the gap is set aside for the far replies that `Facts::steepest` has forgotten.
const RESERVE: f64 = 0.001;

pub struct Average<'a> {
    pub point: &'a mut [f64],
    sums: &'a mut [Enclosure],
    /// The estimated size of each entry of the field.
    field: &'a mut [f64],
}

impl<'a> Average<'a> {
    pub fn carve(arena: &mut Arena<'a>, n: usize) -> Self {
        Self { point: arena.take(n), sums: arena.take(n), field: arena.take(n) }
    }

    /// Writes the average of `terms`, and returns the margin that its rounding adds to `gap`.
    pub fn take(&mut self, facts: &Facts<'_>, terms: &Combination<'_>, gap: f64) -> f64 {
        let mut total = Enclosure::default();
        self.sums.fill(Enclosure::default());
        self.field.copy_from_slice(facts.steepest);
        for (row, weight) in terms.iter().filter(|&(row, _)| facts.is_objective(row)) {
            let Row::Cut(slot) = row else { continue };
            let cut = facts.pool.get(slot);
            self.field.iter_mut().zip(cut.normal).for_each(|(most, g)| *most = most.max(g.abs()));
            for part in weight.into_iter().filter(|&part| part != 0.0) {
                self.sums.iter_mut().zip(cut.point).for_each(|(sum, &x)| sum.add_product(part, x));
                total.add_product(part, 1.0);
            }
        }
        // One correction makes the quotient right to its last digit.
        for (average, mut sum) in self.point.iter_mut().zip(self.sums.iter().copied()) {
            let first = sum.nearest() / total.nearest();
            sum.add_multiple(-first, total);
            *average = first + sum.nearest() / total.nearest();
        }
        facts.domain.clamp(self.point);

        let cost = |j: usize| {
            let mut moved = self.sums[j];
            moved.add_multiple(-self.point[j], total);
            (moved.nearest() / total.nearest()).abs() * self.field[j]
        };
        UNSEEN * (0..self.point.len()).map(cost).sum::<f64>() + RESERVE * gap.max(0.0)
    }
}
