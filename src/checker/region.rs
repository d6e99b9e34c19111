//! The box, with its far bounds cut off at a finite region; and the proof that the region holds the whole set.

use super::Sum;
use crate::rounding::{Enclosure, add_down, add_up, divide_down};

/// The points for which a proof holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scope {
    /// All of the box.
    Box,
    /// The region, and so the whole set, which the known rows keep inside it.
    ConfinedSet,
    /// The region alone.
    Region,
}

/// The box `lower <= y <= upper`, where each bound that is more than `far` from the `centre` is moved in to within its
/// variable's radius.
#[derive(Clone, Copy)]
pub struct CutOffBox<'a> {
    pub lower: &'a [f64],
    pub upper: &'a [f64],
    /// A point of the box.
    pub centre: &'a [f64],
    pub far: f64,
    /// No variable that has a far bound has a smaller radius than this. It is that of all if there are no `radii`.
    pub radius: f64,
    pub radii: &'a [f64],
    pub confined: Option<Confined>,
}

impl CutOffBox<'_> {
    pub fn n(&self) -> usize {
        self.lower.len()
    }

    /// A variable's lower and upper limits, and whether each is short of the bound.
    #[inline]
    pub fn limits(&self, variable: usize) -> [(f64, bool); 2] {
        let (lower, centre, upper) = (self.lower[variable], self.centre[variable], self.upper[variable]);
        let radius = self.radii.get(variable).copied().unwrap_or(self.radius);
        let low = if centre - lower > self.far { add_down(centre, -radius).max(lower) } else { lower };
        let high = if upper - centre > self.far { add_up(centre, radius).min(upper) } else { upper };
        [(low, low != lower), (high, high != upper)]
    }

    pub(super) fn scope(&self, is_cut: bool) -> Scope {
        match self.confined {
            _ if !is_cut => Scope::Box,
            Some(confined) if confined.radius <= self.radius => Scope::ConfinedSet,
            _ => Scope::Region,
        }
    }

    /// Adds a number that is at most `slope * y` on the variable's range, and says whether that needed a limit short of a bound.
    pub(super) fn add_least_product(&self, sum: &mut Enclosure, slope: Enclosure, variable: usize) -> bool {
        let ([(low, low_is_cut), (high, high_is_cut)], least, most) =
            (self.limits(variable), slope.lower(), slope.upper());
        if least == 0.0 && most == 0.0 {
            false
        } else if least >= 0.0 {
            sum.add_multiple(low, slope);
            low_is_cut
        } else if most <= 0.0 {
            sum.add_multiple(high, slope);
            high_is_cut
        } else {
            // The sign is in doubt. This branch also carries a NaN through.
            sum.add_product((least - most).next_down(), low.abs().max(high.abs()));
            low_is_cut || high_is_cut
        }
    }
}

/// The whole set lies in the region of this radius.
#[derive(Clone, Copy, Debug)]
pub struct Confined {
    radius: f64,
}

impl Confined {
    pub fn radius(self) -> f64 {
        self.radius
    }
}

/// Gathers a proof for each face of one region that the set stays short of it.
///
/// Let S be a sum of constraints, and T = max(0, S(centre)). Then S <= T on the segment from the centre to any point of the
/// set. If S > T on a face, no such segment leaves the region through that face.
pub struct Confinement<'a> {
    /// For each variable's lower and upper limit.
    is_closed: &'a mut [[bool; 2]],
    /// That of the region.
    radius: f64,
    /// The farthest that the set reaches from the centre, towards any closed face.
    reach: f64,
}

impl<'a> Confinement<'a> {
    pub fn new(is_closed: &'a mut [[bool; 2]]) -> Self {
        Self { is_closed, radius: f64::NAN, reach: 0.0 }
    }

    /// For another box or other rows.
    pub fn forget(&mut self) {
        (self.radius, self.reach) = (f64::NAN, 0.0);
        self.is_closed.fill([false; 2]);
    }

    pub fn closes(&self, variable: usize, upper: bool) -> bool {
        self.is_closed[variable][usize::from(upper)]
    }

    /// Closes the faces that `sum` rules out, and gives the proof once all are closed.
    pub fn offer(&mut self, sum: &Sum<'_>, region: &CutOffBox<'_>) -> Option<Confined> {
        if core::mem::replace(&mut self.radius, region.radius) != region.radius {
            self.is_closed.fill([false; 2]);
        }
        let (least, mut at_centre) = (sum.least_of_constraints(region)?.0, sum.constant);
        sum.slope.iter().zip(region.centre).for_each(|(&slope, &centre)| at_centre.add_multiple(centre, slope));
        let threshold = Some(at_centre.upper()).filter(|value| value.is_finite())?.max(0.0);
        let mut all_are_closed = self.is_closed.len() == region.n();
        for (variable, (is_closed, &slope)) in self.is_closed.iter_mut().zip(&*sum.slope).enumerate() {
            // Where S <= T, slope * (y - centre) is at most -excess.
            let (mut own, mut excess) = (Enclosure::default(), least);
            region.add_least_product(&mut own, slope, variable);
            excess.add_multiple(-1.0, own);
            excess.add_multiple(region.centre[variable], slope);
            excess.add(-threshold);
            for (side, outwards) in [-slope.upper(), slope.lower()].into_iter().enumerate() {
                let reach = -divide_down(excess.lower().min(0.0), outwards, outwards);
                if !is_closed[side] && outwards > 0.0 && excess.lower().is_finite() && reach < region.radius {
                    (is_closed[side], self.reach) = (true, self.reach.max(reach));
                }
                all_are_closed &= is_closed[side] || !region.limits(variable)[side].1;
            }
        }
        all_are_closed.then_some(Confined { radius: self.reach })
    }
}
