//! Adds an objective's known terms, c.y + ½ Σ q_j y_j², to a sum whose cuts are about the rest of it.

use super::{CutOffBox, Sum};
use crate::rounding::{Enclosure, divide_down};

impl Sum<'_> {
    /// Comes after the last term. Either vector may be empty for 0.
    ///
    /// With a = W q > 0, a variable's share s y + a y² / 2 is replaced by an affine function below it. For any z, with r = s + a z,
    ///
    /// ```text
    /// s y + a y² / 2  >=  r y - a z² / 2                    the tangent at z
    /// s y + a y² / 2  >=  r z - a z² / 2 - r² / a           below the least value
    /// ```
    ///
    /// z is about the minimiser on the region. If that is inside, r is tiny, and the second has no slope, so it needs no box.
    pub fn add_known_terms(&mut self, linear: &[f64], quadratic: &[f64], region: &CutOffBox<'_>) {
        self.is_valid &= [linear, quadratic].iter().all(|terms| terms.is_empty() || terms.len() == self.slope.len());
        self.slope.iter_mut().zip(linear).for_each(|(slope, &c)| slope.add_multiple(c, self.objective));
        for (variable, (slope, &q)) in self.slope.iter_mut().zip(quadratic).enumerate().take(region.n()) {
            let mut a = Enclosure::default();
            a.add_multiple(q, self.objective);
            self.is_valid &= q >= 0.0;
            // A share that is not clearly positive is left out, which only lowers the sum.
            let Some(least_a) = Some(a.lower()).filter(|&a| a > 0.0) else { continue };
            let ([(low, _), (high, _)], free) = (region.limits(variable), -slope.nearest() / a.nearest());
            let z = free.max(low).min(high);
            slope.add_multiple(z, a);
            self.constant.add_half_square(a.negated(), z);
            if z == free {
                let r = slope.upper().max(-slope.lower());
                self.constant.add_multiple(z, core::mem::take(slope));
                self.constant.add_product(r, divide_down(-r, least_a, least_a).min(0.0));
            }
        }
    }
}
