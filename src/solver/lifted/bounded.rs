//! Shows that the known rows bound the set, with one linear program and then one solve for each variable that has no bounds.
//!
//! If the recession cone is {0}, then by Stiemke's lemma some combination of the rows, with every weight positive, has a slope
//! that rises towards the far bound of each variable that has one, and is 0 along each free variable. Since the weights are positive,
//! a small change of them gives it a slope of either sign along any one free variable.

use core::ops::Range;

use super::Context;
use super::master::Master;
use super::stall::StallTest;
use super::weights::Weights;
use crate::solver::knowledge::{Combination, Domain, Face, Row};
use crate::tuning::lifted::{FEASIBLE, RESCALE, VERTEX_GAP};

/// Whether the known rows may bound the set, and the entries that the test would read are in the range `work`.
pub fn is_worth_testing(domain: &Domain<'_>, work: Range<f64>) -> bool {
    let entries = domain.inequalities.entry_count() + domain.equalities.entry_count() + domain.n();
    let is_affordable = |free: usize| free <= domain.row_count() && work.contains(&(free as f64 * entries as f64));
    crate::omit::HAS_UNBOUNDED && domain.may_be_confined() && is_affordable(count_far(domain, 2))
}

impl Context<'_, '_, '_> {
    /// Says whether the rows fitted.
    pub(super) fn prove_bounded(&mut self) -> bool {
        [true, false].into_iter().any(|all| self.scoped(|context| context.try_proving_bounded(all)).is_some())
    }

    /// With `all` the known rows, or else the selection. Gives `None` if they do not fit.
    fn try_proving_bounded(&mut self, all: bool) -> Option<()> {
        let facts = self.known.facts();
        let (domain, free) = (&facts.domain, count_far(&facts.domain, 2));
        let room = (&mut self.arena, self.kernels.alarm);
        let mut master = match all {
            true => Master::of_recession(room, facts, (domain.rows(), self.selection)),
            false => Master::of_recession(room, facts, (self.selection.rows(domain), self.selection)),
        }?;
        if master.variables.len() < free + count_far(domain, 1) || !self.is_pointed(&mut master) {
            return Some(());
        }
        let mut weights = Weights::carve(&mut self.arena, &master, self.known.facts())?;
        let allowance = master.insignificant(self.kernels);
        weights.read(&master, 0.0);
        for _ in 0..2 {
            self.known.aggregate(&weights.draft);
            weights.correct(&mut master, self.kernels, self.known.slope(), allowance);
        }
        self.known.offer_confinement(&weights.draft);
        let mut tilted = Combination::carve(&mut self.arena, weights.draft.len);
        self.arena.fits().then(|| self.tilt_each(&mut master, &weights.draft, &mut tilted))
    }

    /// Follows the path to its end, and says whether the optimum is 0. Any other would be -1 or less.
    fn is_pointed(&mut self, master: &mut Master<'_>) -> bool {
        let (mut stall, _) = (StallTest::default(), master.start());
        loop {
            let (facts, gap, miss) = (self.known.facts(), master.path.gap(self.kernels), master.infeasibility());
            let bound = master.dual_bound(facts).in_frame;
            if miss < VERTEX_GAP && master.value(facts) < -0.5 {
                return false;
            }
            if gap < VERTEX_GAP
                || stall.has_stalled(gap * miss.max(FEASIBLE))
                || master.path.step(self.kernels, VERTEX_GAP / RESCALE).is_none()
            {
                return bound > -0.5;
            }
        }
    }

    /// Offers the `level` combination with a tilt towards each side of each variable that has no bounds, until one fails.
    fn tilt_each(&mut self, master: &mut Master<'_>, level: &Combination<'_>, tilted: &mut Combination<'_>) {
        let (cols, equalities) = (master.path.x.len(), master.path.program.equalities);
        for (column, variable, axis) in
            master.columns().filter(|(.., axis)| axis.bounds[0] < 0.0 && axis.bounds[1] > 0.0)
        {
            let system = &mut master.path.system;
            system.vector.fill(0.0);
            system.vector[column] = 1.0 / axis.radius;
            system.solve(self.kernels, 0.0);
            let changes = &system.vector[cols..];
            let inequalities =
                changes.iter().zip(&*level.weights).skip(equalities).filter(|(_, weight)| weight[0] > 0.0);
            let step = inequalities.fold(1.0, |step: f64, (change, weight)| step.min(0.5 * weight[0] / change.abs()));
            for upper in [false, true] {
                let face = Face { variable, upper };
                tilted.len = 0;
                for (i, change) in changes.iter().enumerate() {
                    tilted.push(Row::from_tag(level.tags[i]), level.weights[i][0]);
                    tilted.adjust(i, level.weights[i][1] - face.sign() * step * change);
                }
                self.known.offer_confinement(tilted);
                if !self.known.is_confined_by(face) || self.kernels.alarm.allows_entries(changes.len() + cols).is_none()
                {
                    return;
                }
            }
        }
    }
}

/// The variables that have this many far bounds.
fn count_far(domain: &Domain<'_>, ends: usize) -> usize {
    let far = |variable: usize| domain.far_ends(variable).into_iter().filter(|&is_far| is_far).count();
    (0..domain.n()).filter(|&variable| far(variable) == ends).count()
}
