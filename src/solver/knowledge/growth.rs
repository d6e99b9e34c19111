//! The one rule by which the region grows, in a box with far or infinite bounds.
//!
//! The search works within the region, which grows only once the problem on it has shown the need: the certificate has a
//! [real slope](super::outward) towards its edge, and either rules out its inner tenth, or closes the gap and stands after the
//! oracle has been asked on that edge. The certificate is kept, and checked again on the larger region. The region also grows to
//! hold a point that the constraints force out of it, or that the caller supplies.

use super::combination::Weights;
use super::domain::Domain;
use super::facts::Facts;
use super::row::{Face, Row};
use super::tolerances::{INNER_SHARE, REGION_GROWTH};
use super::{Knowledge, Purpose, Verdict};
use crate::omit::HAS_UNBOUNDED;

impl Knowledge<'_> {
    /// Goes on with a run whose gap is closed only because the region ends, by asking at the edge down the certificate's slope.
    /// If the objective does not fall that way, the reply's cut usually rises there, and the region need not grow. Once the edge has
    /// been asked, it grows. Says whether either was due.
    pub fn test_edge(&mut self) -> bool {
        if !(self.lacks_query() && self.verdict().depends_on_region()) {
            return false;
        }
        let down_slope = |known: &Self, x: &mut [f64]| {
            x.copy_from_slice(known.facts.anchor_cut().map_or(known.facts.domain.origin, |best| best.point));
            for (variable, &slope) in known.certificate.outward.slope.iter().enumerate().filter(|(_, s)| **s != 0.0) {
                x[variable] = known.facts.domain.limit(Face { variable, upper: slope < 0.0 }).0;
            }
        };
        let is_new = !core::mem::replace(&mut self.has_asked_edge, true)
            && self.propose(Purpose::Check, down_slope)
            && self.facts.anchor_cut().is_some_and(|best| best.point != self.considered);
        if !is_new {
            self.withdraw();
            self.grow_down_slope();
            self.judge();
        }
        true
    }

    /// Grows the region for as long as the certificate shows the need.
    pub(super) fn grow_as_needed(&mut self) {
        // A restriction has no oracle to ask.
        while (self.verdict().needs_larger_region() || self.is_restriction && self.verdict().depends_on_region())
            && self.grow_down_slope()
        {}
    }

    /// Grows the radii of the variables that the certificate's slope drives outwards, and says whether any could.
    fn grow_down_slope(&mut self) -> bool {
        let (is_closed, slope) = (self.verdict().is_closed(), &*self.certificate.outward.slope);
        let (widest, best) = (self.facts.domain.widest_radius(), self.facts.best());
        let Facts { domain, pool, steepest, .. } = &mut self.facts;
        let best = best.map(|slot| pool.get(slot).point);
        let has_grown = domain.widen(steepest, |domain, j| {
            let (radius, horizon) = (domain.radius(j), domain.horizon_of(j));
            match best {
                _ if slope[j] == 0.0 => 0.0,
                None => (REGION_GROWTH * radius).min(domain.search_radius()),
                Some(x) if is_closed || is_near_edge(domain, x, j) => (REGION_GROWTH * radius).min(horizon),
                Some(_) => 0.0,
            }
        });
        has_grown.then(|| self.note_growth(widest)).is_some()
    }

    /// Grows the region until it holds `x`.
    pub(super) fn cover(&mut self, x: &[f64]) {
        let widest = self.facts.domain.widest_radius();
        if HAS_UNBOUNDED && self.facts.domain.widen_to_hold(x) {
            self.note_growth(widest);
        }
    }

    /// Grows the region until it holds the minimiser of any cut so far plus the quadratic term, which then bounds its variables.
    pub(super) fn cover_minimisers(&mut self) {
        let widest = self.facts.domain.widest_radius();
        let Facts { domain, known_terms, steepest, parts, .. } = &mut self.facts;
        let wanted = |domain: &Domain<'_>, j: usize| match known_terms.curvature(j) {
            0.0 => 0.0,
            q => {
                (steepest[j] + (parts.linear.get(j).unwrap_or(&0.0) + known_terms.slope(j, domain.origin[j])).abs()) / q
            }
        };
        if !known_terms.quadratic().is_empty() && domain.is_open() && domain.widen_each(wanted) {
            self.note_growth(widest);
        }
    }

    /// Grows it to hold the best point, while there is no certificate to check again.
    pub(super) fn cover_best(&mut self) {
        let (best, Facts { domain, pool, .. }) = (self.facts.best().filter(|_| HAS_UNBOUNDED), &mut self.facts);
        best.iter().for_each(|&slot| _ = domain.widen_to_hold(pool.get(slot).point));
    }

    /// Until a point is known, an undefined reply is all that can rule a place out.
    pub(super) fn learn_undefined(&mut self) {
        let (domain, widest) = (&self.facts.domain, self.facts.domain.widest_radius());
        if self.facts.best().is_none() && (0..domain.n()).any(|j| is_near_edge(domain, self.considered, j)) {
            let radius = (REGION_GROWTH * domain.least_radius()).min(domain.search_radius());
            self.facts.domain.widen_to(radius);
            self.note_growth(widest);
        }
    }

    /// Widens the region in which a set has been shown to be empty or thin, for as long as the certificate still shows that.
    pub(super) fn widen_emptiness(&mut self) {
        let (least_radius, mut radius) = (self.verdict().least_radius(), self.facts.domain.least_radius());
        while radius < self.facts.domain.search_radius() {
            let wider = (REGION_GROWTH * radius).min(self.facts.domain.search_radius());
            let (proof, _) =
                self.facts.check(self.certificate.weights(), &self.facts.domain.cut_off_at(wider), self.slope);
            if proof.shortfall(&self.facts) > self.verdict().shortfall().max(least_radius)
                || core::mem::discriminant(&proof) != core::mem::discriminant(&self.certificate.proof)
            {
                break;
            }
            radius = wider;
        }
        self.facts.domain.widen_to(radius);
        self.check_again();
    }

    /// Takes note that the region has grown, from one whose largest radius was `widest`.
    pub(super) fn note_growth(&mut self, widest: f64) {
        if let Some(best) = self.facts.anchor_cut().filter(|_| self.facts.domain.widest_radius() > widest) {
            self.facts.descent = self.facts.descent.after_growth(best);
        }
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
        if let Some(confined) =
            self.confinement.offer(&sum, &self.facts.domain.cut_off_at(self.facts.domain.search_radius()))
        {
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
    pub fn depends_on_region(&self) -> bool {
        let negligible = self.options.abs_gap.max(f64::EPSILON * self.facts.ceiling().abs());
        let would_open = HAS_UNBOUNDED && self.certificate.outward.cost_at_horizon > negligible;
        would_open && self.facts.best().is_some() && self.is_closed()
    }

    /// Whether some variable with a real slope is short of its horizon.
    pub(super) fn may_grow(&self) -> bool {
        let (domain, slope) = (&self.facts.domain, &*self.certificate.outward.slope);
        (0..domain.n()).any(|j| slope[j] != 0.0 && domain.radius(j) < domain.horizon_of(j))
    }

    fn needs_larger_region(&self) -> bool {
        let (cost, shortfall) = (self.certificate.outward.cost, self.shortfall());
        // On the inner tenth, the certificate's level is higher by this.
        let rules_out_centre = (1.0 - INNER_SHARE) * cost > shortfall;
        HAS_UNBOUNDED
            && cost > 0.0
            && match self.facts.best() {
                None if self.bound().is_some() => false,
                None => rules_out_centre || shortfall <= self.least_radius(),
                Some(_) => rules_out_centre && (self.depends_on_region() || !self.is_closed()),
            }
    }
}

/// Whether a variable of `x` has left the inner share of its radius.
fn is_near_edge(domain: &Domain<'_>, x: &[f64], variable: usize) -> bool {
    domain.excursion(variable, x[variable]) > INNER_SHARE * domain.radius(variable)
}
