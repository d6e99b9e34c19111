//! The proximal parameter t of the model steps, after Kiwiel's proximity control.
//!
//! A step minimises the cuts plus |x - best|² / 2t. Let v be its predicted decrease, and r the actual decrease over v. If the
//! function were a parabola along the step, the best t would be t / 2(1 - r). So t moves towards that after a serious step that
//! the proximal term held back, and after a null step whose cut has a linearisation error above v at the best point. A cut with
//! a smaller error improves the model near the best point, and t stays.

use super::master::Step;
use crate::record::recorded;
use crate::tuning::proximity::*;
use crate::tuning::ratio::{EXACT, SERIOUS};

#[derive(Clone, Copy)]
pub struct Proximity {
    /// 0 until there is a best point.
    pub t: f64,
    /// An estimate of the next step's predicted decrease, by which the master scales its objective.
    pub decrease: f64,
    /// The length that the next step should have unless a vertex comes first, or 0 to leave that to t.
    wanted_length: f64,
    /// The last steps in a row that gained all their predicted decrease.
    exact_steps: u32,
}

recorded!(Proximity: t, decrease, wanted_length, exact_steps);

impl Proximity {
    /// The first step will be about this many units long.
    pub fn new(length: f64) -> Self {
        Self { t: 0.0, decrease: 0.0, wanted_length: length, exact_steps: 0 }
    }

    /// Chooses the first t, from the largest entry and the 1-norm of the first subgradient, both in units.
    pub fn begin(&mut self, largest: f64, sum: f64) {
        (self.t, self.decrease) = (self.wanted_length / largest, self.wanted_length * sum);
    }

    pub fn exact_steps(&self) -> u32 {
        self.exact_steps
    }

    /// Raises t if the step is much shorter than was wanted and is not a vertex, and says so. That happens when the steepest
    /// variables meet their bounds. It saves 10% of the calls where the model is exact.
    pub fn lengthen(&mut self, step: Step) -> bool {
        let is_short = step.length < TOO_SHORT * self.wanted_length && step.square > VERTEX * self.t * step.decrease;
        if is_short {
            self.decrease = step.decrease;
            self.multiply(self.wanted_length / step.length);
        }
        is_short
    }

    /// Notes that the step is to be taken as it is.
    pub fn accept(&mut self, step: Step) {
        (self.wanted_length, self.decrease) = (0.0, step.decrease);
    }

    fn multiply(&mut self, factor: f64) {
        (self.t, self.decrease) = (self.t * factor, self.decrease * factor);
    }

    /// Adapts to a step that gained this `ratio` of its predicted decrease. Its cut has this linearisation `error` at the best point.
    pub fn update(&mut self, step: Step, ratio: f64, error: f64) {
        let fit = 0.5 / (1.0 - ratio).max(f64::EPSILON);
        self.exact_steps = if ratio > EXACT { self.exact_steps + 1 } else { 0 };
        let is_exact = self.exact_steps > 0;
        if ratio > SERIOUS && step.square > if is_exact { VERTEX } else { HELD_BACK } * self.t * step.decrease {
            // The limit is squared for the second and the third exact step, which saves 10% of the calls on far solutions.
            let most = libm::pow(MOST_GROWTH, f64::from(1 << self.exact_steps.saturating_sub(1).min(2)));
            let factor = fit.clamp(LEAST_GROWTH, most);
            self.multiply(factor);
            self.wanted_length = if is_exact { factor * step.length } else { 0.0 };
        } else if ratio < 0.0 && error > step.decrease {
            self.shorten(step, libm::sqrt(2.0 * fit));
        }
    }

    /// Makes the next step longer than this one, however much flatter the objective has become.
    pub fn outrun(&mut self, step: Step) {
        self.wanted_length = self.wanted_length.max(OUTRUN * step.length);
    }

    /// Multiplies t by `factor`, or by `SHRINK` if that is less. At a vertex t can be far above square / decrease, which is about
    /// the least that gives the same step. So it first comes down to where it matters.
    pub fn shorten(&mut self, step: Step, factor: f64) {
        self.t = factor.min(SHRINK) * self.t.min(step.square / step.decrease.max(0.0) / HELD_BACK);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The state before a step from a single cut with a slope of 2, and that step.
    fn first_step() -> (Proximity, Step) {
        let mut proximity = Proximity::new(3.0);
        proximity.begin(2.0, 2.0);
        let step = Step { decrease: 6.0, square: 9.0, length: 3.0 };
        proximity.accept(step);
        (proximity, step)
    }

    #[test]
    fn after_a_serious_step_t_is_the_best_for_a_parabola() {
        // f(x) = -2x + x²/12 has the curvature 1/6, and falls by 5.25 at x = 3.
        let (mut proximity, step) = first_step();
        proximity.update(step, 5.25 / 6.0, 0.0);
        assert!((proximity.t - 6.0).abs() < 1e-12);
    }

    #[test]
    fn a_null_step_lowers_t_only_if_its_cut_is_far_below_the_best_point() {
        let (mut proximity, step) = first_step();
        proximity.update(step, -3.0, 5.0);
        assert_eq!(proximity.t, 1.5);
        proximity.update(step, -3.0, 7.0);
        assert_eq!(proximity.t, 0.75);
    }

    #[test]
    fn at_a_vertex_t_does_not_grow_and_one_null_step_makes_it_matter_again() {
        let (mut proximity, step) = first_step();
        proximity.t = 1e12;
        proximity.update(step, 0.8, 0.0);
        assert_eq!(proximity.t, 1e12);
        proximity.update(step, -3.0, 7.0);
        assert!(proximity.t < 10.0);
    }
}
