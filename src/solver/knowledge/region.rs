//! The finite region that stands in for bounds too far away to use.
//!
//! It is a box about the start, with a radius for each variable. Where the variables' units differ widely, one radius for all would
//! take some of them so far out that the oracle's rounding swamps the gap.

use super::domain::Domain;
use super::row::Face;
use super::tolerances::*;
use crate::arena::Arena;
use crate::checker::{Confined, CutOffBox};
use crate::rounding::largest;

pub struct Region<'a> {
    /// Each variable's radius.
    pub(super) radii: &'a mut [f64],
    /// Where each face of the box is for the search and the certificates.
    limits: &'a mut [f64],
    /// The least and the largest radius of a variable that has a far bound. Both are 0 if none has.
    least: f64,
    widest: f64,
    /// `max(1, |origin|)`.
    magnitude: f64,
    changes: u64,
    /// The proof that the known rows keep the set in the region.
    confined: Option<Confined>,
}

impl<'a> Region<'a> {
    pub fn carve(arena: &mut Arena<'a>, n: usize) -> Self {
        let (radii, limits) = (arena.take(n), arena.take(2 * n));
        Self { radii, limits, least: 0.0, widest: 0.0, magnitude: 1.0, changes: 0, confined: None }
    }
}

impl Domain<'_> {
    /// Sets the first region, about the origin.
    pub(super) fn fit_region(&mut self) {
        (self.region.magnitude, self.region.confined) = (largest(self.origin).max(1.0), None);
        self.fit_radii(|_, _| f64::INFINITY);
    }

    /// Narrows the region for units that have shrunk, unless it is known to hold the whole set. A unit that has grown does not
    /// widen it: the slope behind that may be only rounding.
    pub(super) fn narrow_region(&mut self) {
        if self.region.confined.is_none() {
            self.fit_radii(Self::radius);
        }
    }

    /// Sets the first radii for these units, but none above its `most`.
    fn fit_radii(&mut self, most: impl Fn(&Self, usize) -> f64) {
        let far = Face::all(self.n()).filter(|&face| self.is_far(face));
        let widest = far.map(|face| self.unit[face.variable]).fold(self.region.magnitude, f64::max);
        let own = |domain: &Self, j: usize| (FOLLOWING * domain.unit[j]).max(domain.origin[j].abs()).max(1.0);
        self.set_radii(|domain, j| {
            (FIRST_REGION * widest.min(own(domain, j))).min(domain.horizon()).min(most(domain, j))
        });
    }

    /// Takes what `pick` writes of the region of `other`.
    pub(super) fn copy_region(&mut self, other: &Domain<'_>, pick: impl Fn(&mut [f64], &[f64])) {
        (self.region.magnitude, self.region.confined) = (other.region.magnitude, other.region.confined);
        pick(self.region.radii, other.region.radii);
        self.set_radii(|domain, j| domain.radius(j));
    }

    pub(super) fn set_radii(&mut self, radius: impl Fn(&Self, usize) -> f64) {
        let (mut least, mut widest, mut has_changed) = (f64::INFINITY, 0.0_f64, false);
        for variable in 0..self.n() {
            let radius = radius(self, variable);
            self.region.radii[variable] = radius;
            let limits = self.cut_off().limits(variable).map(|(limit, _)| limit);
            has_changed |= self.region.limits[2 * variable..][..2] != limits;
            self.region.limits[2 * variable..][..2].copy_from_slice(&limits);
            if self.far_ends(variable) != [false; 2] {
                (least, widest) = (least.min(radius), widest.max(radius));
            }
        }
        (self.region.least, self.region.widest) = (least.min(widest), widest);
        self.region.changes += u64::from(has_changed);
    }

    /// Makes each radius at least this.
    pub(super) fn widen_to(&mut self, radius: f64) {
        self.set_radii(|domain, j| domain.radius(j).max(radius));
    }

    /// Widens the region to the radius that is `wanted` for each variable, and says whether any grew.
    ///
    /// The others follow, since they are likely to need as much. One in far smaller units follows at a distance. One whose
    /// `steepest` slope may be all rounding stays, since that slope would cost more further out.
    pub(super) fn widen(&mut self, steepest: &[f64], wanted: impl Fn(&Self, usize) -> f64) -> bool {
        let growing = (0..self.n()).map(|j| (j, wanted(self, j))).filter(|&(j, radius)| radius > self.radius(j));
        let (widest, in_units) = growing.fold((0.0_f64, 0.0_f64), |(widest, in_units), (j, radius)| {
            (widest.max(radius), in_units.max(radius / self.unit[j]))
        });
        if widest > 0.0 {
            let following = |domain: &Self, j: usize| match steepest.get(j) {
                Some(&slope) if slope > 0.0 && slope <= domain.level_slope() => 0.0,
                _ => widest.min(FOLLOWING * in_units * domain.unit[j]),
            };
            self.set_radii(|domain, j| {
                domain.radius(j).max(wanted(domain, j)).max(following(domain, j).min(domain.horizon_of(j)))
            });
        }
        widest > 0.0
    }

    /// Gives each variable well over the radius that is `wanted`, within its horizon, and says whether any grew. No other follows.
    pub(super) fn widen_each(&mut self, wanted: impl Fn(&Self, usize) -> f64) -> bool {
        let radius = |domain: &Self, j: usize| match 2.0 * wanted(domain, j) {
            wanted if wanted > domain.radius(j) => (REGION_GROWTH * wanted).min(domain.horizon()).max(domain.radius(j)),
            _ => domain.radius(j),
        };
        (0..self.n()).any(|j| radius(self, j) > self.radius(j)).then(|| self.set_radii(radius)).is_some()
    }

    /// Widens the region until it holds `x`, and says whether it had to. That may take it beyond the horizon.
    pub(super) fn widen_to_hold(&mut self, x: &[f64]) -> bool {
        !self.region_holds(x)
            && self.widen(&[], |domain, j| {
                let (distance, mut radius) = (domain.excursion(j, x[j]), domain.radius(j));
                while radius < distance {
                    radius *= REGION_GROWTH;
                }
                let horizon = domain.horizon_of(j);
                if distance <= horizon { radius.min(horizon) } else { radius }
            })
    }

    /// Makes the region hold the whole set, with room to spare.
    pub(super) fn confine(&mut self, confined: Confined) {
        self.region.confined = Some(confined);
        self.widen_to(2.0 * confined.radius());
    }

    pub fn radius(&self, variable: usize) -> f64 {
        self.region.radii[variable]
    }

    /// The radius within which the region holds every point of the box.
    pub fn least_radius(&self) -> f64 {
        self.region.least
    }

    pub(super) fn widest_radius(&self) -> f64 {
        self.region.widest
    }

    /// How often the region has moved. A search counts no stall across a move, so setting it to what it was must not count.
    pub fn region_changes(&self) -> u64 {
        self.region.changes
    }

    /// The distance from the origin at which an infinite bound is given up. A start that is itself so far out shows that the
    /// oracle takes such numbers.
    pub fn horizon(&self) -> f64 {
        let magnitude = self.region.magnitude;
        if 3.0 * magnitude <= LARGEST_QUERY { LARGEST_QUERY - 2.0 * magnitude } else { self.far() }
    }

    /// The same for one variable, which may go on to a finite bound.
    pub(super) fn horizon_of(&self, variable: usize) -> f64 {
        let finite = [self.lower[variable], self.upper[variable]].into_iter().filter(|bound| bound.abs() < INFINITE);
        finite.map(|bound| (bound - self.origin[variable]).abs().next_up()).fold(self.horizon(), f64::max)
    }

    /// Whether no entry of `x` is beyond its variable's horizon.
    pub(super) fn is_within_horizon(&self, x: &[f64]) -> bool {
        self.region_holds(x) || (0..self.n()).all(|j| self.excursion(j, x[j]) <= self.horizon_of(j))
    }

    /// The largest radius within which a first point is sought.
    pub(super) fn search_radius(&self) -> f64 {
        (SEARCH_REGION * self.region.magnitude).min(self.horizon())
    }

    fn far(&self) -> f64 {
        let (magnitude, far) = (self.region.magnitude, (FAR * self.region.magnitude).min(f64::MAX));
        if 3.0 * magnitude <= LARGEST_QUERY { far.min(0.5 * INFINITE) } else { far }
    }

    /// Whether the region stands in for this face.
    pub fn is_far(&self, face: Face) -> bool {
        (self.bound(face) - self.origin[face.variable]).abs() > self.far()
    }

    /// The same for a variable's lower and upper bounds.
    pub fn far_ends(&self, variable: usize) -> [bool; 2] {
        [false, true].map(|upper| self.is_far(Face { variable, upper }))
    }

    /// Whether any bound is far.
    pub fn is_open(&self) -> bool {
        self.region.widest > 0.0
    }

    /// Whether it is worth testing that the known rows bound the set.
    pub fn may_be_confined(&self) -> bool {
        self.is_open() && self.has_rows() && self.region.confined.is_none()
    }

    /// The box, as the region cuts it off.
    pub fn cut_off(&self) -> CutOffBox<'_> {
        let (Self { lower, upper, origin, .. }, Region { radii, least, confined, .. }) = (self, &self.region);
        CutOffBox { lower, upper, centre: origin, far: self.far(), radius: *least, radii, confined: *confined }
    }

    /// The same for a region with one radius for all.
    pub fn cut_off_at(&self, radius: f64) -> CutOffBox<'_> {
        CutOffBox { radius, radii: &[], ..self.cut_off() }
    }

    /// Where a face of the box is for the search and the certificates, and whether that is short of the real bound.
    #[inline]
    pub fn limit(&self, face: Face) -> (f64, bool) {
        let limit = self.region.limits[face.index()];
        (limit, limit != self.bound(face))
    }

    /// Moves `x` into the box, as the region cuts it off.
    pub fn clamp(&self, x: &mut [f64]) {
        x.iter_mut().zip(self.region.limits.as_chunks().0).for_each(|(x, &[low, high])| *x = x.max(low).min(high));
    }

    pub fn region_holds(&self, x: &[f64]) -> bool {
        let mut entries = x.iter().zip(self.region.limits.as_chunks().0);
        !self.is_open() || entries.all(|(x, &[low, high])| (low..=high).contains(x))
    }

    /// How far a variable at `x` has gone towards a far bound.
    pub(super) fn excursion(&self, variable: usize, x: f64) -> f64 {
        let way = x - self.origin[variable];
        if self.is_far(Face { variable, upper: way > 0.0 }) { way.abs() } else { 0.0 }
    }

    /// How far `x` has gone towards an infinite bound, unless the known rows stop it.
    pub(super) fn flight(&self, x: &[f64]) -> f64 {
        let is_infinite = |&j: &usize| self.bound(Face { variable: j, upper: x[j] > self.origin[j] }).abs() >= INFINITE;
        let open = (0..if self.is_open() && self.region.confined.is_none() { self.n() } else { 0 }).filter(is_infinite);
        open.map(|j| self.excursion(j, x[j])).fold(0.0, f64::max)
    }

    /// Whether `x` has gone no further towards an infinite bound than the origin's own size.
    pub fn is_nearby(&self, x: &[f64]) -> bool {
        self.flight(x) <= self.region.magnitude
    }

    /// A point that has gone this far towards an infinite bound may have run away.
    pub(super) fn runaway(&self) -> f64 {
        (STALLED_RUNAWAY * self.region.magnitude).min(RUNAWAY * self.horizon())
    }

    /// A variable whose slope has never been more than this may have none.
    pub(super) fn level_slope(&self) -> f64 {
        LEVEL / self.region.magnitude
    }

    /// `max(1, |origin|)`, in which distances from the origin are measured.
    pub(super) fn magnitude(&self) -> f64 {
        self.region.magnitude
    }
}
