//! Chooses the point to ask about, given the centre and the best point.

use super::localiser::Localiser;
use crate::record::recorded;
use crate::solver::knowledge::Facts;
use crate::tuning::query::*;
use rand_core::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

#[derive(Clone, Copy)]
pub struct QueryPicker {
    /// Calls in a row that the oracle could not evaluate.
    failures: u32,
    /// Calls since the last of those.
    since_failure: u32,
    /// The random points so far, which seeds the next.
    draws: u64,
}

recorded!(QueryPicker: failures, since_failure, draws);

impl QueryPicker {
    pub fn new() -> Self {
        Self { failures: 0, since_failure: u32::MAX, draws: 0 }
    }

    pub fn note_reply(&mut self, evaluated: bool) {
        self.failures = if evaluated { 0 } else { self.failures + 1 };
        self.since_failure = if evaluated { self.since_failure.saturating_add(1) } else { 0 };
    }

    pub fn has_just_failed(&self) -> bool {
        self.failures > 0
    }

    pub fn has_given_up(&self) -> bool {
        self.failures >= MAX_FAILURES
    }

    pub fn has_failed_lately(&self) -> bool {
        self.since_failure < 10
    }

    /// Writes the next query, `share` of the way from the best point to the centre. After a failure it aims at a random
    /// point of the polytope, and stays ever closer to a point that worked.
    pub fn choose(&mut self, facts: &Facts<'_>, localiser: &mut Localiser<'_>, share: f64, query: &mut [f64]) {
        query.fill(0.0);
        if self.failures > u32::from(facts.best.is_some()) {
            let mut rng = Xoshiro256PlusPlus::seed_from_u64(self.draws);
            self.draws = self.draws.wrapping_add(1);
            localiser.random_move(query, || (rng.next_u64() >> 11) as f64 * f64::EPSILON - 1.0);
        }
        query.iter_mut().zip(localiser.centre()).for_each(|(x, centre)| *x += centre);
        if let Some(best) = facts.best_cut().filter(|_| self.failures > 0 || share < 1.0) {
            let share = libm::scalbn(share, -(self.failures.div_ceil(2) as i32));
            query.iter_mut().zip(best.point).for_each(|(x, best)| *x = best + share * (*x - best));
        }
        facts.domain.clamp(query);
    }
}
