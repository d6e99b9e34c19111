//! The shapes that problems have in the field: open boxes, the rows of real linear programs, and inexact oracles.

use volcut::{CutKind, Task};

use super::objectives::Twist::*;
use super::shapes::{Loss, Part, Plane, Wall, add_to, dot, dot_size, times};
use super::{Dice, OwnedCut, Planted};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Inexact {
    No,
    /// Values are wrong by up to this much, and the oracle does not say so.
    Noisy(f64),
    /// The same, by up to this share of each.
    Relative(f64),
    /// Each reply states an error of this share of its excess over the optimum.
    Stated(f64),
    /// The first reply states this `error`, which halves with each of so many `calls` and then ends.
    Fading {
        error: f64,
        calls: usize,
        share_below: f64,
    },
}

impl Inexact {
    /// The value and the error to reply with.
    pub fn spoil(self, x: &[f64], value: f64, excess: f64) -> (f64, f64) {
        let draw = || Dice::new(x.iter().fold(0, |hash: u64, x| hash.rotate_left(7) ^ x.to_bits())).fraction(20);
        match self {
            Self::No | Self::Fading { .. } => (value, 0.0),
            Self::Noisy(size) => (value + size * draw(), 0.0),
            Self::Relative(share) => (value * (1.0 + share * draw()), 0.0),
            Self::Stated(share) => (value - share * excess.max(0.0) * draw().abs(), share * excess.max(0.0)),
        }
    }

    /// Adds the error that depends on the number of `earlier` calls.
    pub fn loosen(self, reply: &mut OwnedCut, earlier: usize) {
        if let Self::Fading { error, calls, share_below } = self
            && earlier < calls
            && reply.kind == CutKind::Inside
        {
            reply.error = error * 0.5_f64.powi(earlier as i32);
            reply.value -= share_below * reply.error;
        }
    }
}

impl Planted {
    /// The answer is far from the start in an open box, and the value is so large that a first step hardly changes it.
    pub(super) fn distant(&mut self, dice: &mut Dice) {
        let (n, reach) = (self.n(), dice.power_of_two(16..=34));
        self.place(dice, reach);
        let loss = dice.pick(&[Loss::Absolute, Loss::Square]);
        self.parts.push(Part::Sum(loss, (0..n).map(|j| (0..n).map(|k| f64::from(j == k)).collect()).collect()));
        let floor = dice.pick(&[0.0, f64::NEG_INFINITY]);
        self.centre.iter_mut().for_each(|centre| *centre = centre.abs());
        (self.lower, self.upper) = (vec![floor; n], vec![f64::INFINITY; n]);
        self.optimum = dice.power_of_two(10..=20) * reach;
        self.measure_noise(dice, 1.0);
    }

    /// The value falls for ever along one variable, however slowly beside the rest of it.
    pub(super) fn unbounded(&mut self, dice: &mut Dice) {
        let n = self.n();
        self.place(dice, 2.0);
        self.maybe_start(dice);
        let rows = dice.rows(n, n).into_iter().map(|row| [&[0.0], &row[1..]].concat());
        self.parts.push(Part::Sum(dice.pick(&[Loss::Absolute, Loss::Huber]), rows.collect()));
        (self.slope[0], self.upper[0]) = (-dice.power_of_two(-20..=0), f64::INFINITY);
        (self.optimum, self.is_bounded) = (dice.pick(&[0.0, 1e9]), false);
    }

    /// Sparse rows over variables with a floor and no roof, or one of 1e9. Some rows force variables onto their floor, and
    /// some variables cost nothing. If `rounded`, each right-hand side is wrong in about its twelfth digit.
    pub(super) fn real_rows(&mut self, dice: &mut Dice, rounded: bool) {
        let (n, reach, roof) = (self.n(), dice.power_of_two(0..=10), dice.pick(&[1e9, f64::INFINITY]));
        let on_floor: Vec<bool> = (0..n).map(|_| dice.chance(0.5)).collect();
        for (j, &on_floor) in on_floor.iter().enumerate() {
            self.centre[j] = if on_floor { 0.0 } else { reach * dice.integer(1..=64) / 64.0 };
            (self.lower[j], self.upper[j]) = (if !on_floor && dice.chance(0.2) { -roof } else { 0.0 }, roof);
            self.slope[j] = if on_floor { dice.integer(0..=3) } else { 0.0 };
        }
        for _ in 0..dice.count(1..=2 * n) {
            let mut row: Vec<_> =
                (0..n).map(|_| if dice.chance(3.0 / (n + 3) as f64) { dice.integer(-4..=4) } else { 0.0 }).collect();
            let kind = dice.count(0..=4);
            if kind == 0 {
                row.iter_mut().zip(&on_floor).for_each(|(a, &on_floor)| *a = a.abs() * f64::from(on_floor));
            }
            let (slack, size) = (if kind == 1 { dice.integer(1..=8) } else { 0.0 }, dot_size(&row, &self.centre));
            let weight = if slack > 0.0 { 0.0 } else { dice.integer(0..=2) };
            add_to(&mut self.slope, -weight, &row);
            for sign in &[1.0, -1.0][..if kind == 2 { 2 } else { 1 }] {
                let error = if rounded { 1e-13 * size * dice.fraction(10) } else { 0.0 };
                self.require(&Plane { row: times(*sign, &row), limit: slack + error }, kind == 3);
            }
            self.blur += if rounded { 1e-11 } else { 0.0 } * size;
        }
        if dice.chance(0.5) {
            self.parts.push(Part::Sum(Loss::Absolute, dice.rows(n.div_ceil(2), n)));
        }
        (self.optimum, self.farthest) = (dot(&self.slope, &self.centre).abs() + 16.0 * reach, 1e5 * reach);
        self.measure_noise(dice, 1.0);
    }

    pub(super) fn inexact(&mut self, dice: &mut Dice, stated: bool) {
        let twists: Vec<_> = [Corner, Face, Inequalities, Walls].into_iter().filter(|_| dice.chance(0.2)).collect();
        self.minimise(dice, &twists);
        self.optimum = dice.integer(1..=64);
        let noise = dice.power_of_two(-30..=-10);
        self.inexact = if stated { Inexact::Stated(dice.pick(&[0.01, 0.1, 0.5])) } else { Inexact::Noisy(noise) };
        self.blur = if stated { 0.0 } else { noise };
    }

    /// As a MIP that is solved ever more exactly. Either end of its range may be right from the start.
    pub(super) fn loose_at_first(&mut self, dice: &mut Dice) {
        let twists = [Corner, Face, InfiniteBox, Inequalities, Walls];
        let twists: Vec<_> = twists.into_iter().filter(|_| dice.chance(0.2)).collect();
        self.minimise(dice, &twists);
        let (error, calls) = (dice.power_of_two(-10..=10), dice.count(1..=40));
        self.inexact = Inexact::Fading { error, calls, share_below: dice.pick(&[0.0, 0.25, 1.0]) };
    }

    /// A gap of 0, with flat directions in an open box. The run goes on after only rounding is left to gain.
    pub(super) fn with_no_gap(&mut self, dice: &mut Dice) {
        *self = Self { options: self.options, ..Self::blank(self.n().min(8)) };
        self.task = dice.pick(&[Task::Minimize, Task::Minimize, Task::Saddle]);
        let twists = [Corner, Far, Inequalities, Equalities].into_iter().filter(|_| dice.chance(0.25));
        let twists: Vec<_> = twists.chain([Face, InfiniteBox]).collect();
        self.minimise(dice, &twists);
        (self.options.abs_gap, self.options.rel_gap, self.options.max_calls) = (0.0, 0.0, 1000);
        // The oracle subtracts the planted point. At a solution nearer to 0, no reply shows the digits that this costs.
        (self.well_posed, self.blur) = (false, self.noise);
    }

    /// The oracle's set lies in a plane, given as two walls. Only luck finds a point of it.
    pub(super) fn without_interior(&mut self, dice: &mut Dice) {
        self.minimise(dice, &[]);
        let row = times(dice.pick(&[1.0, 0.1]), &dice.row(self.n()));
        self.walls.extend(Plane::each(vec![times(-1.0, &row), row], 0.0).map(Wall::Flat));
        (self.well_posed, self.central_cuts, self.options.max_calls) = (false, false, 200);
    }
}
