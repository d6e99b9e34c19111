//! The trust region: faces that start close to the start and move out when they bind. They shape the search and never
//! enter a certificate.

use super::domain::Domain;
use super::row::Face;
use crate::arena::Arena;

/// A face binds when the centre is within this share of its reach.
const BINDS: f64 = 0.1;

pub struct Trust<'a> {
    /// Where each face would be if the box allowed.
    wanted: &'a mut [f64],
    /// Each face's last move.
    reach: &'a mut [f64],
}

impl<'a> Trust<'a> {
    pub fn carve(arena: &mut Arena<'a>, n: usize) -> Self {
        Self { wanted: arena.take(2 * n), reach: arena.take(2 * n) }
    }

    /// Puts the faces one unit from `x`.
    pub fn surround(&mut self, domain: &Domain<'_>, x: &[f64]) {
        for face in Face::all(domain.n()) {
            let j = face.variable;
            let reach = domain.unit[j].max(1e-9 * x[j].abs());
            (self.wanted[face.index()], self.reach[face.index()]) = (x[j] - face.sign() * reach, reach);
        }
    }

    /// Where the face is.
    pub fn position(&self, domain: &Domain<'_>, face: Face) -> f64 {
        let (wanted, limit) = (self.wanted[face.index()], domain.limit(face).0);
        if face.upper { wanted.min(limit) } else { wanted.max(limit) }
    }

    /// How far the face is inside the box.
    pub fn room(&self, domain: &Domain<'_>, face: Face) -> f64 {
        (self.position(domain, face) - domain.limit(face).0).abs()
    }

    /// Moves the face out if it binds at this distance from the centre, and says whether it did.
    pub fn yield_to(&mut self, domain: &Domain<'_>, face: Face, distance: f64) -> bool {
        distance < BINDS * self.reach[face.index()] && self.extend(domain, face, 2.0)
    }

    /// Moves the face out by `factor` times its last move, unless it is at the box.
    pub fn extend(&mut self, domain: &Domain<'_>, face: Face, factor: f64) -> bool {
        let (i, moves) = (face.index(), self.room(domain, face) > 0.0 && domain.unit[face.variable] > 0.0);
        if moves {
            self.reach[i] *= factor;
            self.wanted[i] -= face.sign() * self.reach[i];
        }
        moves
    }

    /// Moves faces out until `x` is inside.
    pub fn cover(&mut self, domain: &Domain<'_>, x: &[f64]) {
        for face in Face::all(domain.n()) {
            while face.sign() * (x[face.variable] - self.wanted[face.index()]) < 0.0 && self.extend(domain, face, 2.0) {
            }
        }
    }
}
