//! The trust region: a box around the best point, in the proportions of the variables' units. It shapes the search and
//! never enters a certificate.

use crate::arena::Arena;
use crate::normal::Normal;
use crate::record::{Read, Reader, Writer, is_any};
use crate::solver::knowledge::{Domain, Face, Facts};
use crate::solver::problem::Task;
use crate::solver::reply::Cut;
use crate::tuning::trust::*;

pub struct Trust<'a> {
    middle: &'a mut [f64],
    /// The middle when the region was last resized.
    anchor: &'a mut [f64],
    /// The radius, in units.
    size: f64,
}

impl<'a> Trust<'a> {
    pub fn carve(arena: &mut Arena<'a>, n: usize) -> Self {
        Self { middle: arena.take(n), anchor: arena.take(n), size: 1.0 }
    }

    pub fn size(&self) -> f64 {
        self.size
    }

    /// Begins around `x`.
    pub fn place(&mut self, x: &[f64]) {
        self.centre_on(x);
        self.anchor.copy_from_slice(x);
    }

    pub fn centre_on(&mut self, x: &[f64]) {
        self.middle.copy_from_slice(x);
    }

    /// Whether the middle has moved well beyond one radius at this size, and if so begins to measure again. The steps then follow a
    /// long valley, though none looks too short. Growing for that saves about 15% of the calls on a tour of 1,000 cities.
    pub fn take_long_move(&mut self, domain: &Domain<'_>) -> bool {
        let is_long = domain.distance(self.middle, self.anchor) > LONG_MOVE * self.size;
        if is_long {
            self.anchor.copy_from_slice(self.middle);
        }
        is_long
    }

    /// Resizes by `factor` where that helps, and says whether it grew. `local_gap` is the gap on the trust region.
    pub fn resize(&mut self, domain: &Domain<'_>, factor: f64, local_gap: f64, goal: f64) -> bool {
        // Near the end, shrinking would keep the faces in the way of a proof: chained LQ at n = 400 would take thousands of calls.
        let (shrinks, grows) = (factor < 1.0 && local_gap > SETTLED * goal, factor > 1.0 && self.can_grow(domain));
        if shrinks || grows {
            self.set_size(self.size * factor);
            self.anchor.copy_from_slice(self.middle);
        }
        grows
    }

    /// Takes a radius of `size` units.
    pub fn set_size(&mut self, size: f64) {
        self.size = size;
    }

    pub fn contains(&self, domain: &Domain<'_>, x: &[f64]) -> bool {
        x.iter().enumerate().all(|(j, x)| (x - self.middle[j]).abs() <= self.radius(domain, j))
    }

    /// Whether, when minimising, the oracle's rounding over the radius already exceeds `gap`. Further growth could only drift
    /// along a flat direction, at 1.6 times the calls.
    pub fn is_at_rounding(&self, facts: &Facts<'_>, gap: f64) -> bool {
        let change = |best: Cut<'_>| facts.domain.change(Normal::Dense(best.normal));
        facts.task == Task::Minimize
            && facts.anchor_cut().is_some_and(|best| f64::EPSILON * self.size * change(best) > gap)
    }

    /// Whether some face is short of the box.
    fn can_grow(&self, domain: &Domain<'_>) -> bool {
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

    pub fn write(&self, to: &mut Writer<'_>) {
        to.put(self.size);
        to.vector(self.middle);
        to.vector(self.anchor);
    }

    pub fn read(&mut self, from: &mut Reader<'_>) -> Read<()> {
        self.set_size(from.get()?);
        from.vector(self.middle, is_any)?;
        from.vector(self.anchor, is_any)
    }
}
