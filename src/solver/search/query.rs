//! Chooses the point to ask about, given the centre and the best point.

use super::localiser::Localiser;
use crate::record::recorded;
use crate::solver::knowledge::Knowledge;
use rand_core::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

#[derive(Clone, Copy, Default)]
pub struct QueryPicker {
    /// The random points so far, which seeds the next.
    draws: u64,
}

recorded!(QueryPicker: draws);

impl QueryPicker {
    /// Writes the next query, `share` of the way from the best point to the centre. After a failure it aims at a random
    /// point of the polytope, and stays ever closer to a point that worked.
    pub fn choose(&mut self, known: &Knowledge<'_>, localiser: &mut Localiser<'_>, share: f64, query: &mut [f64]) {
        let (facts, failures) = (known.facts(), known.progress().failures);
        if facts.best().is_none() && facts.domain.write_fallback(failures, query) {
            return;
        }
        query.fill(0.0);
        if failures > u32::from(facts.best().is_some()) {
            let mut rng = Xoshiro256PlusPlus::seed_from_u64(self.draws);
            self.draws = self.draws.wrapping_add(1);
            localiser.random_move(query, || (rng.next_u64() >> 11) as f64 * f64::EPSILON - 1.0);
        }
        query.iter_mut().zip(localiser.centre()).for_each(|(x, centre)| *x += centre);
        if let Some(best) = facts.anchor_cut().filter(|_| failures > 0 || share < 1.0) {
            let share = libm::scalbn(share, -(failures.div_ceil(2) as i32));
            query.iter_mut().zip(best.point).for_each(|(x, best)| *x = best + share * (*x - best));
        }
        facts.domain.clamp(query);
    }
}
