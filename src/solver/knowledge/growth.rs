//! The one rule by which the region grows, in a box with far or infinite bounds.
//!
//! The search works within the region. That grows when the certificate shows the need: when it rules out the region's inner
//! tenth, or when it settles the problem on the region but leans on its edge. The certificate is kept, and checked again on the
//! larger region. The region also grows to hold a point that the constraints have forced out of it, or that the caller supplies.

use super::combination::Weights;
use super::facts::Facts;
use super::row::Face;
use super::tolerances::*;
use super::{Knowledge, Verdict};
use crate::omit::HAS_UNBOUNDED;
use crate::rounding::Enclosure;
use crate::solver::reply::Cut;

impl Knowledge<'_> {
    /// Grows the region for as long as the certificate shows the need.
    pub(super) fn grow_as_needed(&mut self) {
        while HAS_UNBOUNDED && self.verdict().needs_larger_region() {
            self.set_region(REGION_GROWTH * self.facts.domain.region());
        }
    }

    /// Grows the region until it holds `x`.
    pub(super) fn cover(&mut self, x: &[f64]) {
        while HAS_UNBOUNDED && !self.facts.domain.region_holds(x) {
            self.set_region(REGION_GROWTH * self.facts.domain.region());
        }
    }

    /// Until a point is known, an undefined reply is all that can rule a place out.
    pub fn learn_undefined(&mut self) {
        let domain = &self.facts.domain;
        if self.facts.best.is_none() && domain.may_look_further() && !domain.is_near_centre(self.query) {
            self.set_region(REGION_GROWTH * domain.region());
        }
    }

    pub(super) fn set_region(&mut self, radius: f64) {
        self.facts.descent =
            self.facts.best_cut().map_or(self.facts.descent, |best| self.facts.descent.after_growth(best));
        self.facts.domain.set_region(radius);
        self.check_again();
    }

    pub(super) fn offer_confinement(&mut self, weights: Weights<'_>) {
        let sum = self.facts.sum(weights, self.slope, |_, _| 0.0);
        let confined = self.confinement.offer(&sum, &self.facts.domain.widest_cut_off());
        // Before the first cut the weights can be on known rows alone, which need no allowance.
        if let Some(confined) = confined.filter(|_| self.facts.pool.len() == 0 && self.facts.parts.store.is_empty()) {
            self.facts.domain.confine(confined);
        }
    }

    /// Whether the known rows have been shown to keep the set away from a face.
    pub fn is_confined_by(&self, face: Face) -> bool {
        self.confinement.closes(face.variable, face.upper)
    }
}

impl Verdict<'_, '_> {
    fn needs_larger_region(&self) -> bool {
        let (domain, lean, shortfall) = (&self.facts.domain, self.certificate.lean, self.shortfall());
        // On the inner tenth, the certificate's level is higher by this.
        let rules_out_centre = (1.0 - INNER_SHARE) * domain.region() * lean > shortfall;
        let negligible = self.options.abs_gap.max(f64::EPSILON * self.facts.ceiling().abs());
        self.is_regional()
            && match self.facts.best {
                None => domain.may_look_further() && (rules_out_centre || shortfall <= self.least_radius()),
                Some(_) if shortfall <= self.tolerance().max(self.resolution()) => lean * domain.horizon() > negligible,
                Some(_) => rules_out_centre,
            }
    }
}

/// The part of a sum's `slope` that falls towards far bounds and has not cancelled to rounding, in the 1-norm.
///
/// Rounding is judged by the largest terms of any variable. A variable in very small units would hide behind those, so its
/// slope must also be small beside its own entries, each taken as if its row weighed as much as the heaviest.
pub fn lean(facts: &Facts<'_>, weights: Weights<'_>, slope: &[Enclosure], sizes: &mut [f64]) -> f64 {
    let domain = &facts.domain;
    let rows = || weights.iter().filter_map(|(row, weight)| Some((facts.magnitudes(row)?, weight[0].abs())));
    sizes.fill(0.0);
    rows().for_each(|((entries, scale), weight)| entries.zip(sizes, |size, g| *size += weight * scale * g.abs()));
    let rounding = CANCELLED * sizes.iter().zip(&*domain.unit).map(|(size, unit)| size * unit).fold(0.0, f64::max);
    let heaviest = rows().map(|((entries, scale), weight)| weight * scale * entries.length()).fold(0.0, f64::max);
    sizes.fill(0.0);
    for ((entries, _), _) in rows() {
        let weight = heaviest / entries.length();
        entries.zip(sizes, |size, g| *size = size.max(weight * g.abs()));
    }
    let leaning = slope.iter().map(|slope| slope.nearest()).enumerate().filter(|&(variable, slope)| {
        domain.limit(Face { variable, upper: slope < 0.0 }).1
            && (slope.abs() * domain.unit[variable] > rounding || slope.abs() > OWN_CANCELLED * sizes[variable])
    });
    leaning.map(|(_, slope)| slope.abs()).sum()
}

/// Whether the value keeps falling as the region grows.
#[derive(Clone, Copy, Default)]
pub struct Descent {
    /// The best value when the region last grew, and its fall from the time before.
    value: f64,
    fall: f64,
    /// The growths in a row at which that fall was at least half the last.
    pub streak: u32,
}

impl Descent {
    pub fn starting_at(value: f64) -> Self {
        Self { value, fall: 0.0, streak: 0 }
    }

    fn after_growth(self, best: Cut<'_>) -> Self {
        let (value, fall) = (best.upper(), self.value - best.upper());
        if fall > 0.0 {
            Self { value, fall, streak: if fall > 0.5 * self.fall { self.streak + 1 } else { 0 } }
        } else {
            self
        }
    }
}
