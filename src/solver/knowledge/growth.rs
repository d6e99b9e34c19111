//! The one rule by which the region grows, in a box with far or infinite bounds.
//!
//! The search works within the region, which grows only once the problem on it has shown the need: the certificate rules out
//! its inner tenth, or settles it but still has a slope towards its edge after the oracle has been asked there. The certificate is kept, and
//! checked again on the larger region. The region also grows to hold a point that the constraints force out of it, or that the
//! caller supplies.

use super::combination::Weights;
use super::facts::Facts;
use super::row::{Face, Row};
use super::tolerances::*;
use super::{Ending, Knowledge, Limit, Verdict};
use crate::omit::HAS_UNBOUNDED;
use crate::rounding::Enclosure;

/// What came of [`Knowledge::test_edge`].
pub enum Edge {
    /// The run does not depend on where the region ends.
    Clear,
    /// The query is now a point on the edge.
    Query,
    /// The edge had been asked already, and the region has grown.
    Moved,
}

impl Knowledge<'_> {
    /// Goes on with a run whose gap is closed only because the region ends, by asking at the edge down the certificate's slope.
    /// If that slope is only rounding, the reply's cut usually rises there, and the region need not grow.
    pub fn test_edge(&mut self) -> Edge {
        let may_go_on = matches!(self.ending, Ending::Running | Ending::Limit(Limit::Precision | Limit::Noise));
        let Some(best) = self.facts.best_cut().filter(|_| may_go_on && self.verdict().depends_on_region()) else {
            return Edge::Clear;
        };
        self.ending = Ending::Running;
        if !core::mem::replace(&mut self.has_asked_edge, true) {
            let (domain, outward) = (&self.facts.domain, &*self.certificate.outward_slope);
            for (variable, (x, &slope)) in self.query.iter_mut().zip(outward).enumerate() {
                *x = if slope == 0.0 {
                    best.point[variable]
                } else {
                    domain.limit(Face { variable, upper: slope < 0.0 }).0
                };
            }
            self.may_ask = self.query != best.point && domain.admits(self.query);
            if self.may_ask {
                return Edge::Query;
            }
        }
        self.set_region(REGION_GROWTH * self.facts.domain.region());
        self.judge();
        Edge::Moved
    }

    /// Grows the region for as long as the certificate shows the need.
    pub(super) fn grow_as_needed(&mut self) {
        // A restriction has no oracle to ask.
        while self.verdict().needs_larger_region() || self.is_restriction && self.verdict().depends_on_region() {
            self.set_region(REGION_GROWTH * self.facts.domain.region());
        }
    }

    /// Grows the region until it holds `x`.
    pub(super) fn cover(&mut self, x: &[f64]) {
        while HAS_UNBOUNDED && !self.facts.domain.region_holds(x) {
            self.set_region(REGION_GROWTH * self.facts.domain.region());
        }
    }

    /// The same for the best point, while there is no certificate to check again.
    pub(super) fn cover_best(&mut self) {
        let facts = &mut self.facts;
        while facts.best_cut().is_some_and(|best| !facts.domain.region_holds(best.point)) {
            facts.domain.set_region(REGION_GROWTH * facts.domain.region());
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
        self.has_asked_edge = false;
        self.check_again();
    }

    pub(super) fn offer_confinement(&mut self, weights: Weights<'_>) {
        // Only known rows need no allowance.
        if weights
            .iter()
            .any(|(row, weight)| matches!(row, Row::Cut(_) | Row::Part(_) | Row::Linear) && weight != [0.0; 2])
        {
            return;
        }
        let sum = self.facts.sum(weights, self.slope, |_, _| 0.0);
        if let Some(confined) = self.confinement.offer(&sum, &self.facts.domain.widest_cut_off()) {
            self.facts.domain.confine(confined);
            self.check_again();
        }
    }

    /// Whether the known rows have been shown to keep the set away from a face.
    pub fn is_confined_by(&self, face: Face) -> bool {
        self.confinement.closes(face.variable, face.upper)
    }
}

impl Verdict<'_, '_> {
    fn is_closed(&self) -> bool {
        self.shortfall() <= self.tolerance().max(self.resolution())
    }

    /// Whether the gap is closed only because the region ends: further out, the slope that is left would open it.
    pub(super) fn depends_on_region(&self) -> bool {
        let negligible = self.options.abs_gap.max(f64::EPSILON * self.facts.ceiling().abs());
        let would_open = HAS_UNBOUNDED && self.certificate.outward_rate * self.facts.domain.horizon() > negligible;
        would_open && self.facts.best.is_some() && self.is_closed()
    }

    fn needs_larger_region(&self) -> bool {
        let (domain, shortfall) = (&self.facts.domain, self.shortfall());
        // On the inner tenth, the certificate's level is higher by this.
        let rules_out_centre = (1.0 - INNER_SHARE) * domain.region() * self.certificate.outward_rate > shortfall;
        HAS_UNBOUNDED
            && self.is_regional()
            && match self.facts.best {
                None if self.facts.has_reference() => false,
                None => domain.may_look_further() && (rules_out_centre || shortfall <= self.least_radius()),
                Some(_) => rules_out_centre && (self.depends_on_region() || !self.is_closed()),
            }
    }
}

/// Writes the entries of a sum's `slope` that fall towards far bounds and have not cancelled to rounding, and 0 for the others.
///
/// Rounding is judged by the largest terms that had to cancel, in any variable. In a bound those are the objective's alone:
/// constraints that leave no interior cancel each other with weights of any size, which would make every slope look small.
///
/// A variable in very small units would hide behind those terms, so its slope must also be small beside its own entries: in the
/// objective's cuts, or in the sum's rows, each scaled to the length of the largest term.
pub fn write_outward_slope(facts: &Facts<'_>, weights: Weights<'_>, slope: &[Enclosure], sizes: &mut [f64]) {
    let (domain, is_bound) = (&facts.domain, facts.best_cut().is_some());
    let terms = || {
        let terms = weights.iter().filter(|&(row, _)| !(is_bound && facts.is_constraint(row)));
        terms.filter_map(|(row, weight)| {
            facts.magnitudes(row).map(|(entries, scale)| (entries, scale * weight[0].abs()))
        })
    };
    sizes.fill(0.0);
    terms().for_each(|(entries, weight)| entries.zip(sizes, |size, g| *size += weight * g.abs()));
    let rounding = CANCELLED * sizes.iter().zip(&*domain.unit).map(|(size, unit)| size * unit).fold(0.0, f64::max);
    let longest = terms().map(|(entries, weight)| weight * entries.length()).fold(0.0, f64::max);
    sizes.fill(0.0);
    for (entries, _) in weights.iter().filter_map(|(row, _)| facts.magnitudes(row)) {
        let weight = longest / entries.length();
        entries.zip(sizes, |size, g| *size = size.max(weight * g.abs()));
    }
    let objective = (0..facts.pool.len()).map(Row::Cut).filter(|&row| facts.is_objective(row));
    for (entries, scale) in objective.filter_map(|row| facts.magnitudes(row)) {
        entries.zip(sizes, |size, g| *size = size.max(scale * g.abs()));
    }
    for (variable, (size, slope)) in sizes.iter_mut().zip(slope.iter().map(|slope| slope.nearest())).enumerate() {
        let is_rounding = slope.abs() * domain.unit[variable] <= rounding && slope.abs() <= OWN_CANCELLED * *size;
        *size = if is_rounding || !domain.limit(Face { variable, upper: slope < 0.0 }).1 { 0.0 } else { slope };
    }
}

#[cfg(test)]
mod tests {
    use std::vec;

    use super::super::{Combination, Row};
    use crate::arena::Arena;
    use crate::{Options, Problem, Reply, Solver, Task};

    #[test]
    fn rows_that_cancel_each_other_hide_no_slope() {
        // Minimise -x0 / 1000 with x0 = x1, given as two inequalities.
        let problem =
            Problem::new(&[0.0; 2], &[f64::INFINITY; 2]).with_inequalities(&[1.0, -1.0, -1.0, 1.0], &[0.0; 2]);
        let options = Options::default();
        let mut workspace = vec![0; crate::workspace_size(2, &options).unwrap()];
        let mut solver = Solver::new(Task::Minimize, &problem, &options, &mut workspace).unwrap();
        assert_eq!(solver.ask(), Some(&[0.0; 2][..]));
        solver.tell(Reply::Inside(0.0), &[-1e-3, 0.0]).unwrap();
        for weight in [1.0, 1e12] {
            let mut draft = Combination::carve(&mut Arena::new(vec![0; 1 << 10].leak()), 3);
            draft.push(Row::Cut(0), 1.0);
            (0..2).for_each(|row| draft.push(Row::Inequality(row), weight));
            let known = &mut solver.known;
            known.facts.aggregate(draft.weights(), known.slope);
            let mut outward = [0.0; 2];
            super::write_outward_slope(&known.facts, draft.weights(), known.slope, &mut outward);
            assert_eq!(outward, [-1e-3, 0.0]);
        }
    }
}
