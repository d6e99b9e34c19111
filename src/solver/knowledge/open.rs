//! What may be said about a box with far or infinite bounds.

use super::combination::{Combination, add_least_product};
use super::facts::Facts;
use super::row::Face;
use super::tolerances::{CANCELLED, OWN_CANCELLED};
use crate::arena::Arena;
use crate::rounding::Enclosure;
use crate::solver::reply::Cut;

/// The part of a combination's `slope` that falls towards far bounds and has not cancelled to rounding.
///
/// Rounding is judged by the largest terms of any variable. A variable in very small units would hide behind those, so its
/// slope must also be small beside its own entries, each taken as if its row weighed as much as the heaviest.
pub fn lean(facts: &Facts<'_>, terms: &Combination<'_>, slope: &[Enclosure], sizes: &mut [f64]) -> f64 {
    let domain = &facts.domain;
    let rows = || terms.iter().filter_map(|(row, weight)| Some((row, facts.affine(row)?.0, weight[0].abs())));
    sizes.fill(0.0);
    rows().for_each(|(_, normal, weight)| normal.zip(sizes, |size, g| *size += weight * g.abs()));
    let rounding = CANCELLED * sizes.iter().zip(&*domain.unit).map(|(size, unit)| size * unit).fold(0.0, f64::max);
    let heaviest = rows().map(|(row, _, weight)| weight * facts.length(row)).fold(0.0, f64::max);
    sizes.fill(0.0);
    for (row, normal, _) in rows() {
        let weight = heaviest / facts.length(row);
        normal.zip(sizes, |size, g| *size = size.max(weight * g.abs()));
    }
    let leaning = slope.iter().map(|slope| slope.nearest()).enumerate().filter(|&(variable, slope)| {
        domain.limit(Face { variable, upper: slope < 0.0 }).1
            && (slope.abs() * domain.unit[variable] > rounding || slope.abs() > OWN_CANCELLED * sizes[variable])
    });
    leaning.map(|(_, slope)| slope.abs()).sum()
}

/// Whether the value keeps falling as the region grows. A drift along a flat direction does not.
#[derive(Clone, Copy, Default)]
pub struct Descent {
    /// The best value when the region was last set, and its fall from the time before.
    value: f64,
    fall: f64,
    /// The growths in a row at which that fall held up.
    pub streak: u32,
    /// Some certificate has had no slope left towards a far bound.
    pub was_level: bool,
}

impl Descent {
    pub fn begin(&mut self, value: f64) {
        self.value = value;
    }

    /// The fall since the region was last set. Far out along a flat direction rounding alone lowers the value, and that is none.
    fn fall_to(&self, best: Cut<'_>) -> f64 {
        (self.value - best.upper() - CANCELLED * best.size()).max(0.0)
    }

    /// Whether a problem that seems bounded has gained only rounding since the region was last set.
    pub fn is_drift(&self, best: Cut<'_>) -> bool {
        self.was_level && self.fall_to(best) == 0.0
    }

    pub fn note_growth(&mut self, best: Cut<'_>) {
        let (value, fall) = (best.upper(), self.fall_to(best));
        *self = Self { value, fall, streak: if fall > 0.5 * self.fall { self.streak + 1 } else { 0 }, ..*self };
    }
}

/// Gathers proofs that the known rows keep the set away from the region's faces. A convex set that meets the region and
/// touches none of its faces lies inside it.
pub struct Fence<'a> {
    closed: &'a mut [bool],
    extent: f64,
}

impl<'a> Fence<'a> {
    pub fn carve(arena: &mut Arena<'a>, n: usize) -> Self {
        Self { closed: arena.take(2 * n), extent: 0.0 }
    }

    pub fn closes(&self, face: Face) -> bool {
        self.closed[face.index()]
    }

    /// Closes the faces that a combination of known rows rules out. Once all are, returns how far the set may reach.
    pub fn offer(&mut self, facts: &Facts<'_>, terms: &Combination<'_>, slope: &[Enclosure]) -> Option<f64> {
        let (domain, mut least) = (&facts.domain, Enclosure::default());
        for (row, weight) in terms.iter() {
            let (_, rhs) = domain.row(row).filter(|_| weight[0] > 0.0 || row.is_equality())?;
            weight.into_iter().for_each(|part| least.add_product(part, -rhs));
        }
        (0..domain.n()).for_each(|j| _ = add_least_product(&mut least, slope[j], facts, j));
        for face in Face::all(domain.n()).filter(|&face| domain.is_far(face)) {
            let (j, mut own, mut others) = (face.variable, Enclosure::default(), least);
            add_least_product(&mut own, slope[j], facts, j);
            others.add_multiple(-1.0, own);
            // On the set, others + slope * x <= 0. The factor 2 covers the rounding from here on.
            let outwards = if face.upper { slope[j].lower() } else { -slope[j].upper() };
            let reach = 2.0 * ((-others.lower()).max(0.0) / outwards + domain.origin[j].abs());
            if outwards > 0.0 && others.lower().is_finite() && reach < domain.region() && !self.closed[face.index()] {
                (self.closed[face.index()], self.extent) = (true, self.extent.max(reach));
            }
        }
        Face::all(domain.n()).all(|face| self.closed[face.index()] || !domain.is_far(face)).then_some(self.extent)
    }
}
