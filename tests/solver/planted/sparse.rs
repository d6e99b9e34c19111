//! Larger problems whose rows have a few entries each: sums of many small parts, and many known rows.

use super::shapes::{Loss, Part, Plane, add_to, times};
use super::{Dice, Planted};

impl Planted {
    /// Each part is the absolute value of a few variables. The linear term is a subgradient of their sum at 0, negated.
    pub(super) fn sparse_sum(&mut self, dice: &mut Dice) {
        self.begin_sparse(dice, 16..=40);
        let rows: Vec<_> = (0..dice.count(self.n()..=3 * self.n())).map(|_| sparse_row(dice, self.n())).collect();
        rows.iter().for_each(|row| add_to(&mut self.slope, dice.integer(-7..=7) / 8.0, row));
        self.parts.push(Part::Sum(Loss::Absolute, rows));
        let count = dice.pick(&[0, 0, self.n() / 2]);
        self.add_sparse_rows(dice, count);
        self.measure_noise(dice, 1.0);
        let late = dice.chance(0.3);
        self.split_into_parts(dice, late);
    }

    /// A linear program, or nearly one, with about as many rows as variables.
    pub(super) fn many_rows(&mut self, dice: &mut Dice) {
        self.begin_sparse(dice, 100..=110);
        let count = dice.count(100..=150);
        self.add_sparse_rows(dice, count);
        if dice.chance(0.3) {
            self.parts.push(Part::Sum(Loss::Absolute, (0..3).map(|_| sparse_row(dice, self.n())).collect()));
        }
        self.measure_noise(dice, 1.0);
    }

    /// Places the answer, with some variables on a lower bound and perhaps no upper bounds.
    fn begin_sparse(&mut self, dice: &mut Dice, sizes: std::ops::RangeInclusive<usize>) {
        *self = Self::blank(dice.count(sizes));
        if dice.chance(0.3) {
            self.scale_columns(dice);
        }
        self.place(dice, 2.0);
        self.maybe_start(dice);
        if dice.chance(0.3) {
            self.upper.fill(f64::INFINITY);
        }
        for j in 0..self.n() {
            if dice.chance(0.3) {
                (self.lower[j], self.slope[j]) = (self.coordinate(j, 0.0), dice.integer(0..=8) / 4.0);
            }
        }
    }

    /// Equalities, tight inequalities and slack ones. Together they often leave no interior.
    fn add_sparse_rows(&mut self, dice: &mut Dice, count: usize) {
        for _ in 0..count {
            let (row, is_equality, is_tight) = (sparse_row(dice, self.n()), dice.chance(0.2), dice.chance(0.5));
            let multiplier = if is_equality { dice.integer(-8..=8) } else { dice.integer(0..=8) };
            let limit = if is_equality || is_tight { 0.0 } else { dice.integer(1..=128) / 16.0 };
            if limit == 0.0 {
                add_to(&mut self.slope, -0.25, &times(multiplier, &row));
            }
            self.require(&Plane { row, limit }, is_equality);
        }
        self.compress_rows();
    }
}

fn sparse_row(dice: &mut Dice, n: usize) -> Vec<f64> {
    let mut row = vec![0.0; n];
    for _ in 0..dice.count(2..=4) {
        row[dice.count(0..=n - 1)] = dice.pick(&[-1.0, 1.0]) * dice.integer(1..=4);
    }
    row
}
