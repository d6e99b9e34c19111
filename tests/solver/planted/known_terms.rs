//! Objectives whose linear and quadratic terms are given to the solver, and left out of the replies.

use super::objectives::{OPTIONAL, Twist::*};
use super::shapes::{dot, dot_size};
use super::{Dice, OwnedCut, Planted};

/// What the objective has beside its known terms.
#[derive(Clone, Copy, PartialEq)]
pub enum Rest {
    Function,
    Sum,
    Nothing,
}

impl Planted {
    /// If it `is_curved`, the objective gains ½ Σ q d², which is least at the answer too. Some of q may be 0.
    pub(super) fn with_known_terms(&mut self, dice: &mut Dice, rest: Rest, is_curved: bool) {
        let is_needed = |twist| rest == Rest::Nothing && twist == Walls;
        let twists: Vec<_> = OPTIONAL
            .into_iter()
            .filter(|twist| ![Values, Far].contains(twist))
            .filter(|&twist| is_needed(twist) || dice.chance(0.2))
            .collect();
        self.minimise(dice, &twists);
        if rest == Rest::Sum {
            let late = dice.chance(0.3);
            self.split_into_parts(dice, late);
        }
        let (level, spread) = (dice.power_of_two(-10..=6), dice.pick(&[0, 0, 6]));
        let share = if is_curved { dice.pick(&[0.5, 1.0, 1.0]) } else { 0.0 };
        let draw = |_| if dice.chance(share) { level * dice.power_of_two(-spread..=0) } else { 0.0 };
        let q: Vec<_> = (0..self.n()).map(draw).collect();
        let pull: Vec<_> = q.iter().zip(&self.centre).map(|(q, centre)| q * centre).collect();
        let linear: Vec<_> = self.slope.iter().zip(&pull).map(|(slope, pull)| slope - pull).collect();
        self.split.linear = self.per_unit(&linear);
        if is_curved {
            self.quadratic = self.per_unit(&self.per_unit(&q));
        }
        if rest == Rest::Nothing {
            (self.parts, self.lacks_function) = (Vec::new(), true);
            self.optimum = self.known_at_answer();
        }
        self.options.known_terms = true;
        // The terms are taken about 0, so they round apart from the constant that makes up for that.
        self.blur = 4.0 * f64::EPSILON * (dot_size(&self.slope, &self.centre) + dot(&pull, &self.centre));
    }

    /// A problem of one of those families, with a cap on the working set or in batches.
    pub(super) fn with_known_terms_and_less(&mut self, dice: &mut Dice) {
        match dice.pick(&["known-linear", "known-quadratic", "known-no-function", "known-sum"]) {
            "known-sum" => self.in_batches(dice, "known-sum"),
            family => {
                self.build(family, dice);
                self.options.max_working_set = dice.count(1..=self.n());
            }
        }
    }

    /// The known terms at the answer.
    pub(super) fn known_at_answer(&self) -> f64 {
        let squares: Vec<_> = self.answer().iter().map(|x| x * x).collect();
        dot(&self.slope, &self.centre) - 0.5 * dot(&self.quadratic, &squares)
    }

    /// The known terms at `x`, one by one.
    pub(super) fn known_terms_at(&self, x: &[f64]) -> impl Iterator<Item = f64> {
        let squares = self.quadratic.iter().zip(x).map(|(q, x)| 0.5 * q * x * x);
        self.linear().iter().zip(x).map(|(c, x)| c * x).chain(squares)
    }

    /// The value and the slope of the one function that is left.
    pub(super) fn rest_at(&self, x: &[f64]) -> (f64, Vec<f64>) {
        let (d, mut slope) = (self.displacement(x), vec![0.0; self.n()]);
        let value: f64 = self.parts.iter().map(|part| part.evaluate(&d, &mut slope)).sum();
        (self.optimum - self.known_at_answer() + value, self.per_unit(&slope))
    }

    /// A reply of that function as the range in which the whole objective lies, for its rounding.
    pub(super) fn with_terms_added(&self, reply: &OwnedCut) -> OwnedCut {
        let terms = || self.known_terms_at(&reply.point).chain([reply.value]);
        let rounding = f64::EPSILON * terms().map(f64::abs).sum::<f64>() * (2 * self.n() + 2) as f64;
        OwnedCut { value: terms().sum::<f64>() - rounding, error: 2.0 * rounding, ..reply.clone() }
    }
}
