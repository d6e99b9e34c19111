//! Finds the first point of the set, by projecting onto the known rows and the separating cuts, or proves that there is none.

use rand_core::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::descent::Next;
use super::master::Master;
use super::proof::prove;
use super::rows::separators;
use super::selection::Selection;
use super::stall::StallTest;
use super::{Context, OutOfRoom};
use crate::solver::knowledge::Facts;
use crate::tuning::lifted::*;
use crate::tuning::prover::PROOF_LEVEL;
use crate::tuning::start::NEAR_ENOUGH;
use crate::tuning::trust::BLIND_GROWTH;

impl Context<'_, '_, '_> {
    /// Proposes a point that no known row and no separating cut rules out, and says so. If there is none, the run may end.
    pub(super) fn find_feasible(&mut self) -> Result<bool, OutOfRoom> {
        let (margin, mut stretch) = (PROOF_LEVEL * self.known.verdict().goal(), 1.0);
        for _ in 0..MAX_MASTERS {
            match self.scoped(|context| context.find_nearest(margin, stretch)).ok_or(OutOfRoom)? {
                _ if self.kernels.alarm.has_rung() => break,
                Next::Ask => return Ok(true),
                Next::Again => {}
                Next::Enlarge if stretch < MOST_STRETCH => stretch *= RESCALE * RESCALE,
                _ if self.known.is_running() && self.known.loosen_cuts() => stretch = 1.0,
                _ => break,
            }
        }
        Ok(false)
    }

    /// The path starts `stretch` times as far out as the furthest row is. Where rows meet at a sharp angle, the set is further.
    fn find_nearest(&mut self, margin: f64, stretch: f64) -> Option<Next> {
        let (facts, target) = (self.known.facts(), self.arena.try_take::<f64>(self.known.query().len())?);
        // From the last query, the frame shrinks with the violations, and so resolves a set that is tiny beside the box.
        let is_deep =
            facts.pool.newest_separator().is_some_and(|cut| cut.value > 0.0) && self.known.progress().failures == 0;
        if is_deep {
            target.copy_from_slice(self.known.query())
        } else {
            self.write_target(target)
        }
        if !facts.has_separators() && facts.domain.miss(target) <= NEAR_ENOUGH {
            return Some(if self.known.propose(target) { Next::Ask } else { Next::End });
        }
        let distance = Some(distance(facts, self.selection, target))
            .filter(|&distance| distance >= 1.0 || is_deep && distance > 0.0);
        let distance = stretch * distance.unwrap_or(1.0);
        let room = (&mut self.arena, self.kernels.alarm);
        let mut master = Master::of_nearest(room, facts, self.selection, (target, distance), margin)?;
        self.state.columns = master.variables.len();
        self.follow_to_set(&mut master);
        let miss = master.project(self.known.facts(), self.kernels, f64::INFINITY);
        if miss <= FEASIBLE && self.add_violated(&master) {
            return Some(Next::Again);
        }
        if miss <= FEASIBLE && self.known.propose(master.point) {
            self.state.note_progress(distance, self.known.passes());
            return Some(Next::Ask);
        }
        self.prove_empty(&mut master)?;
        Some(if self.known.is_running() { Next::Enlarge } else { Next::End })
    }

    /// The start. After undefined replies, a random point ever further from it.
    fn write_target(&self, target: &mut [f64]) {
        let (domain, failures) = (&self.known.facts().domain, self.known.progress().failures);
        if domain.write_fallback(failures, target) {
            return;
        }
        let (mut rng, radius) =
            (Xoshiro256PlusPlus::seed_from_u64(failures.into()), libm::pow(BLIND_GROWTH, failures.into()) - 1.0);
        for (j, x) in target.iter_mut().enumerate() {
            let reach = radius * domain.unit[j];
            let (low, high) =
                (domain.lower[j].max(domain.origin[j] - reach), domain.upper[j].min(domain.origin[j] + reach));
            *x = low + (high - low) * ((rng.next_u64() >> 12) as f64 * f64::EPSILON);
        }
        domain.clamp(target);
    }

    /// Follows the path until the iterate meets the rows, and is as near to the target as they allow.
    fn follow_to_set(&mut self, master: &mut Master<'_>) {
        let (first, mut stall) = (master.start(), StallTest::default());
        loop {
            let (path, miss) = (&master.path, master.infeasibility());
            let (gap, floor) = (path.gap(self.kernels), VERTEX_GAP * master.half_square());
            let is_there = miss <= FEASIBLE && gap <= 2.0 * floor;
            self.state.steps += 1;
            if is_there
                || stall.has_stalled(gap.min(first) * miss.max(FEASIBLE))
                || master.path.step(self.kernels, floor).is_none()
            {
                return;
            }
        }
    }

    /// Offers the multipliers as a Farkas certificate.
    fn prove_empty(&mut self, master: &mut Master<'_>) -> Option<()> {
        let size = -self.kernels.dot(master.path.program.rhs, master.path.multipliers);
        let allowance =
            ALLOWANCE * master.contradiction().max(f64::EPSILON * size.abs()) / master.path.x.len().max(1) as f64;
        let enough = Some(self.known.verdict().goal()).filter(|&radius| radius > 0.0).unwrap_or(f64::MIN);
        if self.known.is_running() {
            prove(&mut self.arena, master, &mut self.known, self.kernels, [enough, allowance])?;
        }
        Some(())
    }
}

/// The distance in units from `x` to the furthest known row or separating cut that it violates.
fn distance(facts: &Facts<'_>, selection: &Selection<'_>, x: &[f64]) -> f64 {
    let rows = facts.domain.rows().chain(separators(facts, selection));
    let distances = rows.filter_map(|row| {
        let (slope, offset) = facts.affine(row)?;
        let excess = offset.nearest() + slope.dot(&facts.domain.kernels, x);
        Some(if row.is_equality() { excess.abs() } else { excess } / facts.domain.change(slope))
    });
    distances.filter(|distance| distance.is_finite()).fold(0.0, f64::max)
}

impl Master<'_> {
    /// The least value of the weighted sum of the rows, far around the iterate. If it is positive, no point there meets them all.
    fn contradiction(&self) -> f64 {
        let path = &self.path;
        let least = self.columns().map(|(column, _, axis)| {
            let (x, slope) =
                (path.x[column], path.reduced_costs[column] - path.program.curvature[column] * path.x[column]);
            let far = WIDE * (x.abs() + axis.radius);
            slope * if slope > 0.0 { axis.bounds[0].max(-far) } else { axis.bounds[1].min(far) }
        });
        least.sum::<f64>() - path.program.rhs.iter().zip(&*path.multipliers).map(|(rhs, y)| rhs * y).sum::<f64>()
    }
}
