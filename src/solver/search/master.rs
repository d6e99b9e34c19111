//! The master problem: the kept cuts, the known rows and the box, as a polyhedron in (x, height above the ceiling).
//!
//! Its nearest points give the first query and the model steps. Where it is empty, the multipliers give a certificate.

use super::constraints::{Constraints, Shift};
use crate::arena::Arena;
use crate::nearest::{Ending, Nearest, Range};
use crate::record::recorded;
use crate::solver::knowledge::{Access, Domain, Face, Facts, Row};
use crate::solver::problem::Task;
use crate::tuning::master::*;

/// A move from the best point to the master's solution. Lengths are in units.
#[derive(Clone, Copy)]
pub struct Step {
    /// The predicted decrease: how far the cuts put its end below the best value.
    pub decrease: f64,
    /// Its squared Euclidean length.
    pub square: f64,
    /// Its longest entry.
    pub length: f64,
}

recorded!(Step: decrease, square, length);

pub struct Master<'a> {
    nearest: Nearest<'a>,
    /// The share of their terms by which the known rows are relaxed, if rounding makes them contradict each other.
    loosening: f64,
    /// Whether the active set may hold the objective's cuts.
    objective: bool,
    /// The work of all solves so far.
    work: f64,
    /// The active set was lost in a checkpoint. Finding it again does not count as work, so a loaded run takes the same steps.
    has_lost_active_set: bool,
}

impl<'a> Master<'a> {
    /// At most so many `rows` will be active at once.
    pub fn carve(arena: &mut Arena<'a>, n: usize, rows: usize) -> Self {
        Self {
            nearest: Nearest::carve(arena, n + 1, rows),
            loosening: 0.0,
            objective: false,
            work: 0.0,
            has_lost_active_set: false,
        }
    }

    /// Starts from an empty active set.
    pub fn reset(&mut self, domain: &Domain<'_>) {
        self.nearest.reset(domain.kernels, |j| domain.unit.get(j).copied().unwrap_or(1.0));
    }

    /// The same, in units that give each variable a steepest slope of 1 in the cuts and the known rows.
    pub fn reset_equilibrated(&mut self, facts: &Facts<'_>, steepest: &mut [f64]) {
        let (domain, cuts) = (&facts.domain, (0..facts.pool.len()).map(Row::Cut));
        steepest.fill(0.0);
        for (slope, _) in cuts.chain(domain.rows()).filter_map(|row| facts.affine(row)) {
            slope.zip(steepest, |most, a| *most = most.max(a.abs()));
        }
        let unit = |j: usize| Some(steepest[j].recip()).filter(|unit| unit.is_normal()).unwrap_or(domain.unit[j]);
        self.nearest.reset(domain.kernels, |j| if j < domain.n() { unit(j) } else { 1.0 });
    }

    /// The [work](Nearest::work) of all solves so far.
    pub fn work(&self) -> f64 {
        self.work
    }

    pub fn loosening(&self) -> f64 {
        self.loosening
    }

    pub fn nearest(&self) -> &Nearest<'a> {
        &self.nearest
    }

    /// The active-set method, for other problems in the same variables. Call `reset` before and after those.
    pub fn nearest_mut(&mut self) -> &mut Nearest<'a> {
        &mut self.nearest
    }

    /// The last solution's x.
    pub fn point(&self) -> &[f64] {
        self.nearest.point().split_last().map_or(&[], |(_, x)| x)
    }

    /// The active cuts.
    pub fn slots(&self) -> impl Iterator<Item = usize> {
        self.nearest.active().iter().filter_map(|&tag| Row::from_tag(tag).slot())
    }

    /// Takes note that a slot of the pool has a new cut.
    pub fn forget(&mut self, slot: usize) {
        self.nearest.forget(Row::Cut(slot).tag());
    }

    fn solve(
        &mut self,
        facts: &Facts<'_>,
        from: &[f64],
        height: Option<Range>,
        shift: Shift,
        work_limit: f64,
    ) -> Ending {
        let (domain, objective) = (&facts.domain, height.is_some());
        if core::mem::replace(&mut self.objective, objective) && !objective {
            self.reset(domain);
        }
        // A step stays in the region. A projection or a proof, whose height is fixed, is about the whole box.
        let is_step = height.is_some_and(|height| height.lower < height.upper);
        for (variable, &target) in from.iter().enumerate() {
            let bound = |upper| match (Face { variable, upper }) {
                _ if domain.unit[variable] == 0.0 => target,
                face if is_step => domain.limit(face).0,
                face => domain.bound(face),
            };
            self.nearest.set_range(variable, Range { lower: bound(false), upper: bound(true), target });
        }
        self.nearest.set_range(from.len(), height.unwrap_or(Range::fixed(0.0)));
        loop {
            let rows = Constraints { facts, shift: Shift { loosening: self.loosening, ..shift }, objective };
            let ending = self.nearest.solve(&rows, TOLERANCE, work_limit - self.work);
            self.work += if core::mem::take(&mut self.has_lost_active_set) { 0.0 } else { self.nearest.work() };
            let rows_alone = || self.nearest.rows_at_fault().all(|tag| Row::from_tag(tag).slot().is_none());
            match LOOSENINGS.into_iter().find(|&share| share > self.loosening) {
                Some(share) if ending == Ending::Empty && shift.radius == 0.0 && rows_alone() => self.loosening = share,
                _ => return ending,
            }
        }
    }

    /// Finds the point nearest to `from` within the known rows and the separating cuts.
    pub fn project(&mut self, facts: &Facts<'_>, from: &[f64], shift: Shift) -> Ending {
        self.solve(facts, from, None, shift, f64::INFINITY)
    }

    /// Proposes `x`, and says whether it may be asked. If rounding has taken it off the known rows, its projection stands in.
    pub fn propose(&mut self, known: &mut Access<'_, '_>, x: &[f64]) -> bool {
        known.propose(x) || self.propose_projection(known)
    }

    /// The same for the last solution.
    pub fn propose_own(&mut self, known: &mut Access<'_, '_>) -> bool {
        known.propose(self.point()) || self.propose_projection(known)
    }

    fn propose_projection(&mut self, known: &mut Access<'_, '_>) -> bool {
        self.project(known.facts(), known.query(), Shift::default()) == Ending::Found && known.propose(self.point())
    }

    /// Whether the separating cuts leave no room. A search for a point reports that as `NoBall` instead.
    pub fn lacks_interior(&mut self, facts: &Facts<'_>) -> bool {
        let (shift, from) = (
            Shift { margin: INTERIOR, ..Shift::default() },
            facts.anchor_cut().map_or(&*facts.domain.origin, |best| best.point),
        );
        // Known rows that clash in their last digits say nothing of the oracle's set.
        facts.task != Task::FindPoint
            && self.project(facts, from, shift) == Ending::Empty
            && self.slots().any(|slot| facts.pool.separates(slot))
    }

    /// Projects `from` on the level set where the cuts are at least `depth` below the best value.
    pub fn level(&mut self, facts: &Facts<'_>, from: &[f64], depth: f64) -> Ending {
        let shift = Shift { strict: self.loosening == 0.0, ..Shift::default() };
        self.solve(facts, from, Some(Range::fixed(-depth)), shift, f64::INFINITY)
    }

    /// Minimises the cuts plus |x - from|² / 2t, in units, within the separating cuts less a `margin`. It fails once the work reaches
    /// `work_limit`.
    ///
    /// The active-set method needs a square in the height h too. So h / t becomes (h + D)² / 2Dt, with D many times the `expected`
    /// decrease, which has nearly the same slope over that range. A step that would decrease far more comes out shorter.
    pub fn proximal(
        &mut self,
        facts: &Facts<'_>,
        from: &[f64],
        (t, expected): (f64, f64),
        margin: f64,
        work_limit: f64,
    ) -> Result<Step, Ending> {
        let (n, root) = (from.len(), libm::sqrt(t));
        let wanted = libm::sqrt(DEPTH * expected) / root;
        if !(0.5 * wanted..2.0 * wanted).contains(&self.nearest.scale()[n]) {
            self.nearest.rescale(n, wanted);
        }
        let depth = self.nearest.scale()[n] * root;
        let height = Range { lower: f64::NEG_INFINITY, upper: f64::INFINITY, target: -(depth * depth + expected) };
        let ending = self.solve(facts, from, Some(height), Shift { margin, ..Shift::default() }, work_limit);
        (ending == Ending::Found).then(|| self.step(facts, from)).ok_or(ending)
    }

    /// The last solution, as a step.
    pub fn step(&self, facts: &Facts<'_>, from: &[f64]) -> Step {
        let moves = self.point().iter().zip(from).zip(&*facts.domain.unit).filter(|(_, unit)| **unit > 0.0);
        let moves = moves.map(|((x, from), unit)| ((x - from) / unit).abs());
        let (square, length) = moves.fold((0.0, 0.0), |(sum, most), entry| (sum + entry * entry, entry.max(most)));
        Step { decrease: -self.nearest.point()[from.len()], square, length }
    }

    /// The sum of the objective's multipliers, which is the t of a proximal step to the same point.
    pub fn objective_weight(&self, facts: &Facts<'_>) -> f64 {
        self.nearest
            .multipliers()
            .filter(|&(tag, _)| facts.is_objective(Row::from_tag(tag)))
            .map(|(_, weight)| weight)
            .sum()
    }

    /// The gap that a proximal step's multipliers would prove in exact arithmetic, in O(n) time. It is the predicted decrease,
    /// plus the most that their aggregate slope (from - x) / t falls from x on the box.
    pub fn estimate(&self, facts: &Facts<'_>, from: &[f64]) -> f64 {
        let (domain, total) = (&facts.domain, self.objective_weight(facts));
        let to_box = self.point().iter().enumerate().filter(|&(j, &x)| x != from[j]).map(|(variable, x)| {
            let slope = (from[variable] - x) / domain.unit[variable] / domain.unit[variable] / total;
            slope * (x - domain.limit(Face { variable, upper: slope < 0.0 }).0)
        });
        to_box.sum::<f64>() - self.nearest.point()[from.len()]
    }

    /// Notes that the run has been loaded from a record, which holds no active set.
    pub fn note_loaded(&mut self) {
        self.has_lost_active_set = true;
    }
}
