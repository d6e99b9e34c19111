//! Minimisation, planted through the optimality conditions.
//!
//! Every part of the objective is least at 0. Each constraint `row.d <= 0` that is tight there may add a multiple of
//! `-row.d`, which is not negative on the set, so 0 stays optimal while the constraint binds.

use volcut::Task;

use super::shapes::{Loss, Part, Plane, Wall, add_to, balanced, dot, times};
use super::{Dice, GAP, Planted};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Twist {
    Polyhedral,
    Smooth,
    /// Repeated pieces, and more tight constraints than variables, many with no multiplier.
    Degenerate,
    /// A line, a face or a whole body of optima.
    Face,
    Corner,
    Columns,
    Values,
    Far,
    HugeBox,
    InfiniteBox,
    Fixed,
    Walls,
    Inequalities,
    Equalities,
    /// Known inequalities that together leave no interior.
    Implied,
    SeveralCuts,
}
use Twist::*;

pub const OPTIONAL: [Twist; 14] = [
    Degenerate,
    Face,
    Corner,
    Columns,
    Values,
    Far,
    HugeBox,
    InfiniteBox,
    Fixed,
    Walls,
    Inequalities,
    Equalities,
    Implied,
    SeveralCuts,
];

impl Planted {
    pub(super) fn minimise_with_any_twists(&mut self, dice: &mut Dice) {
        let twists: Vec<_> = OPTIONAL.into_iter().filter(|_| dice.chance(0.25)).collect();
        self.minimise(dice, &twists);
    }

    pub(super) fn subgradients_alone(&mut self, dice: &mut Dice) {
        let twists: Vec<_> = OPTIONAL.into_iter().filter(|&twist| twist != Values && dice.chance(0.1)).collect();
        self.task = Task::Saddle;
        self.minimise(dice, &twists);
    }

    pub(super) fn minimise(&mut self, dice: &mut Dice, twists: &[Twist]) {
        let has = |twist| twists.contains(&twist);
        if has(Columns) {
            self.scale_columns(dice);
        }
        let reach = if has(Far) { dice.power_of_two(6..=30) } else { 2.0 };
        self.place(dice, reach);
        self.maybe_start(dice);
        self.widen_box(dice, twists);
        self.choose_parts(dice, twists);
        self.constrain(dice, twists);
        if self.task == Task::Minimize {
            self.choose_values(dice, has(Values));
        }
        self.several_cuts = has(SeveralCuts);
        self.central_cuts = dice.chance(0.2);
        self.measure_noise(dice, 1.0);
    }

    fn choose_values(&mut self, dice: &mut Dice, badly_scaled: bool) {
        self.optimum = dice.pick(&[0.0, 1.0, 64.0]) * dice.fraction(10);
        if badly_scaled {
            let spread = dice.pick(&[12, 40, 300]);
            self.scale = dice.power_of_two(-spread..=spread);
            self.optimum *= self.scale * dice.power_of_two(0..=16);
            self.options.abs_gap = GAP * self.scale;
        }
    }

    fn widen_box(&mut self, dice: &mut Dice, twists: &[Twist]) {
        let (width, share) = (dice.power_of_two(8..=40), dice.pick(&[0.5, 1.0]));
        for j in 0..self.n() {
            for (sign, bound) in [(-1.0, &mut self.lower[j]), (1.0, &mut self.upper[j])] {
                if twists.contains(&HugeBox) && dice.chance(share) {
                    *bound += sign * self.unit[j] * width * dice.integer(1..=4) / 4.0;
                }
                if twists.contains(&InfiniteBox) && dice.chance(share) {
                    *bound = sign * f64::INFINITY;
                }
            }
        }
    }

    fn choose_parts(&mut self, dice: &mut Dice, twists: &[Twist]) {
        let (n, has) = (self.n(), |twist| twists.contains(&twist));
        let (polyhedral, smooth) = match (has(Polyhedral), has(Smooth)) {
            (false, false) => dice.pick(&[(true, false), (true, false), (false, true), (true, true)]),
            chosen => chosen,
        };
        let rank = if has(Face) { dice.count(1..=(n - 1).max(1)) } else { n + dice.count(0..=n) };
        if polyhedral {
            let mut rows = dice.rows(rank, n);
            if has(Degenerate) {
                rows.extend_from_within(..rank.div_ceil(2));
            }
            self.parts.push(match dice.count(0..=4) {
                0 => Part::Sum(Loss::Absolute, rows),
                1 => Part::Sum(Loss::Hinge, if has(Face) { rows } else { balanced(rows) }),
                _ => largest(dice, rows, smooth && !has(Face)),
            });
        }
        if smooth {
            let spread = dice.pick(&[0, 0, 4, 10]);
            let rows = (0..rank).map(|_| times(dice.power_of_two(-spread..=0) / 4.0, &dice.row(n))).collect();
            self.parts.push(match dice.count(0..=4) {
                0 => Part::Cone(rows, if has(Face) { dice.pick(&[0.0, 0.25]) } else { 0.0 }),
                1 | 2 => Part::Sum(Loss::Square, rows),
                _ => Part::Sum(dice.pick(&[Loss::Quartic, Loss::Huber, Loss::Hyperbola]), rows),
            });
        }
        if [Corner, Walls, Inequalities].into_iter().any(has) && dice.chance(0.25) {
            self.parts.clear();
        }
    }

    fn constrain(&mut self, dice: &mut Dice, twists: &[Twist]) {
        let (n, has) = (self.n(), |twist| twists.contains(&twist));
        // A short step along this keeps the equalities and leaves every other constraint slack.
        let mut inward: Vec<_> = (0..n).map(|_| dice.pick(&[-1.0, 1.0])).collect();
        let idle = if has(Degenerate) || has(Face) { 0.6 } else { 0.1 };
        let multiplier = |dice: &mut Dice| if dice.chance(idle) { 0.0 } else { dice.integer(1..=16) / 8.0 };

        let (fixed, tight) = (dice.pick(&[0.2, 0.5, 0.9]), dice.pick(&[0.3, 0.7, 1.0]));
        for (j, inward) in inward.iter_mut().enumerate() {
            let here = self.coordinate(j, 0.0);
            if has(Fixed) && j > 0 && dice.chance(fixed) {
                (self.lower[j], self.upper[j], *inward) = (here, here, 0.0);
                self.slope[j] += dice.integer(-8..=8);
            } else if has(Corner) && dice.chance(tight) {
                *if *inward > 0.0 { &mut self.lower[j] } else { &mut self.upper[j] } = here;
                self.slope[j] += 4.0 * multiplier(dice) * *inward;
            }
        }

        for twist in [Walls, Inequalities].into_iter().filter(|&twist| has(twist)) {
            let tight = dice.count(1..=if has(Degenerate) { 3 * n } else { n });
            for k in 0..tight + dice.count(0..=2 * n) {
                let row = row_with_product(dice, &inward, |product| -product.abs().max(1.0));
                let plane = if k < tight {
                    add_to(&mut self.slope, -multiplier(dice), &row);
                    Plane { row, limit: 0.0 }
                } else {
                    Plane { row: dice.row(n), limit: dice.integer(1..=128) / 16.0 }
                };
                match twist {
                    Walls if dice.chance(0.15) => self.walls.push(Wall::Round(plane, 0..n)),
                    Walls => self.walls.push(Wall::Flat(plane)),
                    _ => self.require(&plane, false),
                }
            }
        }

        for twist in [Equalities, Implied].into_iter().filter(|&twist| has(twist)) {
            let count = dice.count(1..=if twist == Implied { n.div_ceil(3) } else { (n - 1).max(1) });
            let mut rows: Vec<_> = (0..count).map(|_| row_with_product(dice, &inward, |_| 0.0)).collect();
            rows.iter().for_each(|row| add_to(&mut self.slope, dice.integer(-8..=8) / 8.0, row));
            if twist == Implied && dice.chance(0.5) {
                rows = rows.iter().flat_map(|row| [row.clone(), times(-1.0, row)]).collect();
            } else if twist == Implied || dice.chance(0.4) {
                rows = balanced(rows);
            }
            Plane::each(rows, 0.0).for_each(|plane| self.require(&plane, twist == Equalities));
        }
    }
}

/// A random row, with its first entry changed to give the wanted product with `inward`, whose first entry is 1 or -1.
fn row_with_product(dice: &mut Dice, inward: &[f64], wanted: impl Fn(f64) -> f64) -> Vec<f64> {
    let mut row = dice.row(inward.len());
    if dot(&row, inward) > 0.0 {
        row = times(-1.0, &row);
    }
    let product = dot(&row, inward);
    row[0] += (wanted(product) - product) * inward[0];
    row
}

/// The largest of planes through 0 that hold 0 in the hull of their slopes, and of some that pass below.
fn largest(dice: &mut Dice, rows: Vec<Vec<f64>>, bent: bool) -> Part {
    let mut planes: Vec<_> = Plane::each(balanced(rows), 0.0).collect();
    let n = planes[0].row.len();
    for _ in 0..dice.count(0..=3 * n) {
        planes.push(Plane { row: times(2.0, &dice.row(n)), limit: dice.power_of_two(-10..=3) });
    }
    Part::Largest(planes.into_iter().map(|plane| (plane, if bent { dice.integer(0..=4) } else { 0.0 })).collect())
}
