//! The rounding of separating cuts and of a game's field, where they are computed in a type narrower than `f64`.
//!
//! Such replies cannot state an error, so the caller names the type. A proof adds its rounding to a cut's
//! [allowance](super::allowance). The searches leave that out, since the oracle would refuse the points that it lets in.

use super::Knowledge;
use super::allowance::rounding_share;
use super::facts::Facts;
use super::noise::Noise;
use super::row::{Face, Row};
use crate::normal::Normal;
use crate::solver::problem::Task;
use crate::solver::reply::{CutKind, PartCut};

impl Knowledge<'_> {
    /// Takes the separating cuts and a game's fields to come to be computed with this precision, unless earlier ones were coarser.
    pub fn allow_rounding(&mut self, epsilon: f64) {
        self.facts.noise.narrow_epsilon = self.facts.noise.narrow_epsilon.max(epsilon);
    }
}

impl Noise {
    /// What a narrow type loses in a cut with this slope, of `terms` that are this large in all.
    #[inline(never)]
    pub fn of_narrow(&self, slope: Normal<'_>, terms: f64) -> f64 {
        self.narrow_epsilon / f64::EPSILON * rounding_share(slope.entries().count()) * terms.min(f64::MAX)
    }

    /// How far a new cut is lowered for a narrow type: by its rounding, but it must still exclude its point. The search can then ask
    /// behind a cut from far away, and so replace it with one that has smaller terms.
    #[inline(never)]
    pub fn easing(&self, cut: PartCut<'_>) -> f64 {
        if self.narrow_epsilon == 0.0 || cut.kind != CutKind::Outside || cut.point.is_empty() {
            return 0.0;
        }
        self.of_narrow(cut.normal, cut.value + cut.normal.size(cut.point)).min(0.5 * cut.value).max(0.0)
    }
}

impl Facts<'_> {
    /// What a separating cut may have lost to a narrow type; 0 for other rows. Its point, its value and its slope are all
    /// rounded, so this goes by its terms where it was made and at y. With no best point, y is anywhere in a box of the usual size.
    pub fn narrow_rounding(&self, row: Row) -> f64 {
        let is_narrow = self.noise.narrow_epsilon > 0.0 && self.separates(row);
        let Some((slope, _)) = self.affine(row).filter(|_| is_narrow) else { return 0.0 };
        let in_box = || slope.size(self.domain.origin) + self.across_box(slope);
        let at_best = |best| slope.size(self.pool.get(best).point);
        self.noise.of_narrow(slope, self.terms_as_made(row) + self.best().map_or_else(in_box, at_best))
    }

    /// What a game's cut may have lost to a narrow type, across the region. The field cancels near the solution, so each entry's
    /// largest size so far stands for its terms.
    pub(super) fn narrow_field_error(&self, slot: usize) -> f64 {
        if self.noise.narrow_epsilon == 0.0 || self.task != Task::Saddle {
            return 0.0;
        }
        let limit = |variable, upper| self.domain.limit(Face { variable, upper }).0;
        let terms = (0..self.domain.n()).map(|j| self.steepest[j] * (limit(j, true) - limit(j, false)));
        self.noise.of_narrow(Normal::Dense(self.pool.get(slot).normal), terms.sum())
    }
}
