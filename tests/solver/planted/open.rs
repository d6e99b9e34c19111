//! Open boxes, in which the replies far away say little about the answer.

use super::field::Inexact;
use super::objectives::Twist::*;
use super::shapes::{Loss, Part, Wall, add_to, times};
use super::{Dice, Planted};

impl Planted {
    /// The run ends long before its region holds the answer, so any bound that it gives for the whole box is put to the test.
    pub(super) fn cut_short(&mut self, dice: &mut Dice) {
        self.distant(dice);
        if dice.chance(0.5) {
            self.split_into_parts(dice, false);
        }
        (self.options.max_calls, self.well_posed) = (dice.count(1..=12) as u64, false);
    }

    /// Each value is good to a share of itself that is well below the gap. The first are a million times the optimum.
    pub(super) fn relative_noise(&mut self, dice: &mut Dice) {
        let n = self.n();
        self.place(dice, 2.0);
        let rows = (0..n).map(|j| times(dice.power_of_two(8..=14), &unit_vector(n, j))).collect();
        self.parts.push(Part::Sum(Loss::Absolute, rows));
        self.lower.iter_mut().for_each(|lower| *lower -= dice.power_of_two(6..=10));
        self.upper.fill(dice.pick(&[1e4, f64::INFINITY]));
        (self.start, self.optimum) = (Some(self.lower.clone()), dice.integer(16..=64));
        self.measure_noise(dice, 1.0);
        if dice.chance(0.5) {
            self.split_into_parts(dice, false);
        }
        // Noise that no two replies show may still move the bound, by as much as the largest reply is wrong.
        let (share, first) = (dice.power_of_two(-36..=-32), n as f64 * 2e8);
        (self.inexact, self.blur) = (Inexact::Relative(share), share * first);
    }

    /// Free variables and a flat direction. The parts have steep slopes that cancel, and each rounds its own.
    pub(super) fn cancelling_parts(&mut self, dice: &mut Dice) {
        self.minimise(dice, &[Face, Polyhedral]);
        (self.lower, self.upper) = (vec![f64::NEG_INFINITY; self.n()], vec![f64::INFINITY; self.n()]);
        let late = dice.chance(0.3);
        self.split_into_parts(dice, late);
        let mut tilts: Vec<_> =
            (1..self.options.parts).map(|_| times(0.7 * dice.integer(1..=64), &dice.row(self.n()))).collect();
        let mut last = vec![0.0; self.n()];
        tilts.iter().for_each(|tilt| add_to(&mut last, -1.0, tilt));
        tilts.push(last);
        self.blur += 16.0 * f64::EPSILON * tilts.iter().flatten().map(|entry| entry.abs()).sum::<f64>();
        (self.split.tilts, self.options.abs_gap, self.farthest) = (tilts, 1e-6, 2e7);
        self.well_posed = true;
    }

    /// The least a with [[a, 1], [1, b]] positive semidefinite, which is 0 and is never reached. The oracle's terms grow with b,
    /// so it is right only while b is moderate. The other directions are flat.
    pub(super) fn matrix_inequality(&mut self, dice: &mut Dice) {
        let n = self.n().clamp(2, 8);
        *self = Self { options: self.options, ..Self::blank(n) };
        (self.lower, self.upper) = (vec![f64::NEG_INFINITY; n], vec![f64::INFINITY; n]);
        let [a, b] = <[_; 2]>::try_from(dice.rotation(n)[..2].to_vec()).expect("there are two rows");
        self.centre.fill_with(|| dice.fraction(10));
        (self.slope, self.optimum) = (a.clone(), dice.integer(1..=8));
        self.walls.push(Wall::Semidefinite(a, b));
        (self.options.abs_gap, self.blur, self.farthest) = (1e-5, 1e-5, 2e9);
    }
}

fn unit_vector(n: usize, j: usize) -> Vec<f64> {
    (0..n).map(|k| f64::from(j == k)).collect()
}
