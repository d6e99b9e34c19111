//! The trust region: a box around the best point, in the proportions of the variables' units. It shapes the search and
//! never enters a certificate.

use super::domain::Domain;
use super::row::Face;
use crate::arena::Arena;

/// The least radius, in units.
const MIN_SIZE: f64 = 1e-8;
/// The least radius, as a share of the coordinate: room for a few thousand distinct values.
const MIN_SHARE: f64 = 1e-12;

pub struct Trust<'a> {
    middle: &'a mut [f64],
    /// The radius, in units.
    size: f64,
}

impl<'a> Trust<'a> {
    pub fn carve(arena: &mut Arena<'a>, n: usize) -> Self {
        Self { middle: arena.take(n), size: 1.0 }
    }

    pub fn size(&self) -> f64 {
        self.size
    }

    pub fn centre_on(&mut self, x: &[f64]) {
        self.middle.copy_from_slice(x);
    }

    pub fn resize(&mut self, factor: f64) {
        self.size = (self.size * factor).max(MIN_SIZE);
    }

    /// Whether some face is short of the box.
    pub fn can_grow(&self, domain: &Domain<'_>) -> bool {
        Face::all(domain.n()).any(|face| domain.unit[face.variable] > 0.0 && self.room(domain, face) > 0.0)
    }

    #[inline]
    pub fn radius(&self, domain: &Domain<'_>, variable: usize) -> f64 {
        (self.size * domain.unit[variable]).max(MIN_SHARE * self.middle[variable].abs())
    }

    /// Where the face is: on the box, if that is nearer.
    #[inline]
    pub fn position(&self, domain: &Domain<'_>, face: Face) -> f64 {
        let wanted = self.middle[face.variable] - face.sign() * self.radius(domain, face.variable);
        let limit = domain.limit(face).0;
        if face.upper { wanted.min(limit) } else { wanted.max(limit) }
    }

    /// How far the face is inside the box.
    pub fn room(&self, domain: &Domain<'_>, face: Face) -> f64 {
        (self.position(domain, face) - domain.limit(face).0).abs()
    }
}
