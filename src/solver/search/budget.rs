//! The rule that shares the calls between model steps and queries at the centre.
//!
//! Model steps are fast on polyhedral functions, but have no useful guarantee. So they go on only while they keep halving the gap.
//! With k = sqrt(n), the search may take a number of them that
//!
//! ```text
//! falls by 1            for each step, or by its pivots in units of O(n²) time if that is more,
//! rises by 1.5 k        each time that a run of steps halves the gap, up to 2.4 k, and
//! rises by 0.15         for each query at the centre, so that steps are tried again.
//! ```
//!
//! A step that gains over 0.6 of its predicted decrease costs only 0.15: it lengthens the next one, or is near the model's minimum.
//! So null steps that leave the gap as it is take about one call in eight, and O(n²) time a call. No steps that do so take over half.

use crate::record::recorded;
use crate::tuning::budget::*;
use crate::tuning::ratio::GOOD;

#[derive(Clone, Copy)]
pub struct StepBudget {
    /// The model steps that may still be taken. It is negative after one whose master took long.
    steps: f64,
    /// The least gap since the last query at the centre.
    gap: f64,
}

recorded!(StepBudget: steps, gap);

/// The [work](crate::nearest::Nearest::work) that the master may do for one call. It takes O(n²) time, or a fixed time if n is small.
pub fn work_per_call(n: usize) -> f64 {
    PIVOTS_PER_CALL * (n as f64 + SMALL * SMALL / n as f64)
}

/// About sqrt(n), and at least 2.
fn scale(n: usize) -> f64 {
    libm::sqrt(n as f64 + 4.0)
}

impl StepBudget {
    pub fn new(n: usize) -> Self {
        Self { steps: MOST_STEPS * scale(n), gap: f64::INFINITY }
    }

    pub fn allows_step(&self) -> bool {
        self.steps >= 1.0
    }

    /// Notes the gap that a model step's multipliers leave.
    pub fn note_gap(&mut self, gap: f64, n: usize) {
        let halvings = libm::log2(self.gap / gap);
        if halvings.is_finite() && halvings > 0.0 {
            self.add(STEPS_PER_HALVING * scale(n) * halvings, n);
        }
        self.gap = self.gap.min(gap);
    }

    /// Notes a step that took this much `work` to find, and gained this `ratio` of its predicted decrease.
    pub fn note_step(&mut self, work: f64, ratio: f64, n: usize) {
        self.steps -= if ratio > GOOD { STEPS_PER_CENTRE } else { (work / work_per_call(n)).max(1.0) };
    }

    /// Leaves the next calls to the centre, because the master found no step or the oracle could not evaluate it.
    pub fn exhaust(&mut self) {
        self.steps = self.steps.min(0.0);
    }

    pub fn note_centre(&mut self, n: usize) {
        self.gap = f64::INFINITY;
        self.add(STEPS_PER_CENTRE, n);
    }

    fn add(&mut self, steps: f64, n: usize) {
        self.steps = (self.steps + steps).min(MOST_STEPS * scale(n));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const N: usize = 96;

    /// The model steps among so many calls, if each multiplies the gap by `rate`, takes this `work` and is a null step.
    fn steps_among(calls: usize, rate: f64, work: f64) -> usize {
        let (mut budget, mut gap) = (StepBudget::new(N), 1e300);
        let is_step = |_: &usize| {
            let is_step = budget.allows_step();
            if is_step {
                gap *= rate;
                budget.note_gap(gap, N);
                budget.note_step(work, 0.0, N);
            } else {
                budget.note_centre(N);
            }
            is_step
        };
        (0..calls).filter(is_step).count()
    }

    #[test]
    fn steps_that_halve_the_gap_often_enough_take_every_call() {
        assert_eq!(steps_among(2000, libm::pow(0.5, 0.1), 0.0), 2000);
    }

    #[test]
    fn steps_that_gain_nothing_take_about_one_call_in_eight() {
        assert!((1200..1400).contains(&steps_among(10_000, 1.0, 0.0)));
    }

    #[test]
    fn the_work_of_steps_that_gain_nothing_is_bounded_for_each_call() {
        let work = 50.0 * work_per_call(N);
        assert!(steps_among(10_000, 1.0, work) as f64 * work <= 0.2 * 10_000.0 * work_per_call(N));
    }

    #[test]
    fn good_steps_that_leave_the_gap_as_it_is_give_the_centre_half_the_calls() {
        let mut budget = StepBudget::new(N);
        let is_step = |_: &usize| {
            let is_step = budget.allows_step();
            if is_step {
                budget.note_step(0.0, 1.0, N)
            } else {
                budget.note_centre(N)
            }
            is_step
        };
        assert!((5000..5200).contains(&(0..10_000).filter(is_step).count()));
    }

    #[test]
    fn the_progress_of_the_centre_earns_no_steps() {
        let mut budget = StepBudget::new(N);
        budget.note_gap(1.0, N);
        budget.exhaust();
        budget.note_centre(N);
        budget.note_gap(1e-9, N);
        assert!(!budget.allows_step());
    }
}
