//! The box and the known constraints, and the finite region that stands in for bounds too far away to use.

use super::row::{Face, Row};
use super::tolerances::*;
use super::units::{admissible, balance, guess, is_informative, least};
use crate::arena::Arena;
use crate::checker::{Confined, Region};
use crate::linalg::VectorKernels;
use crate::omit::HAS_CONSTRAINTS;
use crate::rounding::largest;
use crate::solver::normal::Normal;
use crate::solver::problem::Problem;
use crate::solver::rows::Linear;

pub struct Domain<'a> {
    pub lower: &'a mut [f64],
    pub upper: &'a mut [f64],
    /// The start, in the box.
    pub origin: &'a mut [f64],
    /// The first trust radius of each variable; 0 for one that does not move.
    pub unit: &'a mut [f64],
    pub inequalities: Linear<'a>,
    pub equalities: Linear<'a>,
    pub kernels: VectorKernels,
    /// The distance from the origin at which far bounds are cut off.
    region: f64,
    /// Where each face of the box is for the search and the certificates.
    limits: &'a mut [f64],
    /// Whether any bound is far.
    clipped: bool,
    /// `max(1, |origin|)`.
    magnitude: f64,
    /// The proof that the known rows keep the set in the region.
    confined: Option<Confined>,
}

impl<'a> Domain<'a> {
    pub fn carve(arena: &mut Arena<'a>, n: usize) -> Self {
        let [lower, upper, origin, unit] = core::array::from_fn(|_| arena.take(n));
        Self {
            lower,
            upper,
            origin,
            unit,
            inequalities: Linear::default(),
            equalities: Linear::default(),
            kernels: VectorKernels::PORTABLE,
            region: 0.0,
            limits: arena.take(2 * n),
            clipped: false,
            magnitude: 1.0,
            confined: None,
        }
    }

    /// With `whole_box`, the first trust region covers every variable whose bounds say something. Unless `all_move`, a
    /// missing start is not the middle of the box, from which every variable would have to.
    pub fn load(
        &mut self,
        kernels: VectorKernels,
        problem: &Problem<'a>,
        start_radius: f64,
        whole_box: bool,
        all_move: bool,
    ) {
        self.lower.copy_from_slice(problem.lower);
        self.upper.copy_from_slice(problem.upper);
        let unbounded = self.lower.iter().chain(&*self.upper).any(|bound| bound.is_infinite());
        let start = |j: usize| {
            let (low, high) = (problem.lower[j], problem.upper[j]);
            let is_centred = is_informative(low, high) && !unbounded && all_move;
            problem.start.map_or(if is_centred { low.midpoint(high) } else { 0.0 }, |start| start[j])
        };
        (self.inequalities, self.equalities, self.kernels) = (problem.inequalities, problem.equalities, kernels);
        self.set_start(start, start_radius, whole_box);
    }

    /// Sets the origin to the `start`, moved into the box, and the units and the region about it.
    pub(super) fn set_start(&mut self, start: impl Fn(usize) -> f64, start_radius: f64, whole_box: bool) {
        let (bounds, rows) = (|j: usize| [self.lower[j], self.upper[j]], [self.inequalities, self.equalities]);
        for (j, (origin, unit)) in self.origin.iter_mut().zip(&mut *self.unit).enumerate() {
            *origin = start(j).max(self.lower[j]).min(self.upper[j]);
            let radius = if start_radius > 0.0 { start_radius } else { guess(bounds(j), *origin, whole_box) };
            *unit = admissible(radius, bounds(j), *origin);
        }
        let is_guessed = |j: usize| !is_informative(self.lower[j], self.upper[j]);
        if HAS_CONSTRAINTS && start_radius == 0.0 && (0..self.lower.len()).any(is_guessed) {
            let least = |j| least(bounds(j), self.origin[j]);
            balance(self.unit, rows.iter().flat_map(|rows| (0..rows.len()).map(|i| rows.row(i).0)), least);
        }
        self.fit_region();
    }

    /// Sets the first region, about the origin.
    pub(super) fn fit_region(&mut self) {
        (self.magnitude, self.confined) = (largest(self.origin).max(1.0), None);
        self.clipped = Face::all(self.n()).any(|face| self.is_far(face));
        self.set_region(self.first_region());
    }

    /// Takes what `pick` writes of the box of `other`, and its region. The known rows are left as they are.
    pub(super) fn copy_box(&mut self, other: &Domain<'_>, pick: impl Fn(&mut [f64], &[f64])) {
        pick(self.lower, other.lower);
        pick(self.upper, other.upper);
        pick(self.origin, other.origin);
        pick(self.unit, other.unit);
        (self.kernels, self.magnitude, self.confined) = (other.kernels, other.magnitude, other.confined);
        self.clipped = Face::all(self.n()).any(|face| self.is_far(face));
        self.set_region(other.region);
    }

    pub fn n(&self) -> usize {
        self.lower.len()
    }

    pub fn bound(&self, face: Face) -> f64 {
        if face.upper { self.upper[face.variable] } else { self.lower[face.variable] }
    }

    fn far(&self) -> f64 {
        (FAR * self.magnitude).min(f64::MAX)
    }

    /// Whether the region stands in for this face.
    pub fn is_far(&self, face: Face) -> bool {
        (self.bound(face) - self.origin[face.variable]).abs() > self.far()
    }

    pub fn region(&self) -> f64 {
        self.region
    }

    /// The box, as the region cuts it off.
    pub fn cut_off(&self) -> Region<'_> {
        let Self { lower, upper, origin, region: radius, confined, .. } = self;
        Region { lower, upper, centre: origin, far: self.far(), radius: *radius, confined: *confined }
    }

    /// The same for the largest region in which a first point is sought.
    pub fn widest_cut_off(&self) -> Region<'_> {
        Region { radius: SEARCH_REGION * self.magnitude, ..self.cut_off() }
    }

    /// Whether the region is smaller than that.
    pub fn may_look_further(&self) -> bool {
        self.clipped && self.region < self.widest_cut_off().radius
    }

    pub(super) fn set_region(&mut self, region: f64) {
        self.region = region;
        for variable in 0..self.n() {
            let limits = self.cut_off().limits(variable).map(|(limit, _)| limit);
            self.limits[2 * variable..][..2].copy_from_slice(&limits);
        }
    }

    /// Where a face of the box is for the search and the certificates, and whether that is short of the real bound.
    #[inline]
    pub fn limit(&self, face: Face) -> (f64, bool) {
        (self.limits[face.index()], self.limits[face.index()] != self.bound(face))
    }

    /// How far `x` has gone towards a face that the region replaces.
    fn excursion(&self, x: &[f64]) -> f64 {
        let clipped = Face::all(self.n()).filter(|&face| self.is_far(face));
        clipped.map(|face| face.sign() * (self.origin[face.variable] - x[face.variable])).fold(0.0, f64::max)
    }

    fn first_region(&self) -> f64 {
        let far = Face::all(self.n()).filter(|&face| self.is_far(face));
        FIRST_REGION * far.map(|face| self.unit[face.variable]).fold(self.magnitude, f64::max)
    }

    /// Whether any bound is far.
    pub fn is_open(&self) -> bool {
        self.clipped
    }

    /// Whether it is worth testing that the known rows bound the set.
    pub fn may_be_confined(&self) -> bool {
        self.clipped && self.has_rows() && self.confined.is_none()
    }

    /// Makes the region hold the whole set, with room to spare.
    pub(super) fn confine(&mut self, confined: Confined) {
        self.confined = Some(confined);
        self.set_region(self.region.max(2.0 * confined.radius()));
    }

    /// The distance at which an infinite bound is given up.
    pub fn horizon(&self) -> f64 {
        (RUNAWAY * self.magnitude).max(self.region)
    }

    pub fn region_holds(&self, x: &[f64]) -> bool {
        !self.clipped || Face::all(self.n()).all(|face| face.sign() * (x[face.variable] - self.limit(face).0) >= 0.0)
    }

    /// Whether `x` is in the inner share of the region.
    pub fn is_near_centre(&self, x: &[f64]) -> bool {
        self.excursion(x) <= INNER_SHARE * self.region
    }

    /// Whether `x` has gone `distance` magnitudes towards an infinite bound.
    pub fn has_run_away(&self, x: &[f64], distance: f64) -> bool {
        let mut open = Face::all(self.n()).filter(|&face| self.bound(face).abs() > 1e150);
        self.clipped
            && self.confined.is_none()
            && open
                .any(|face| face.sign() * (self.origin[face.variable] - x[face.variable]) > distance * self.magnitude)
    }

    /// The longest entry of the way from `x` to `y`, in units.
    pub fn distance(&self, x: &[f64], y: &[f64]) -> f64 {
        let moving = x.iter().zip(y).zip(&*self.unit).filter(|(_, unit)| **unit > 0.0);
        moving.map(|((x, y), unit)| (x - y).abs() / unit).fold(0.0, f64::max)
    }

    /// Moves `x` into the box, as the region cuts it off.
    pub fn clamp(&self, x: &mut [f64]) {
        for (variable, x) in x.iter_mut().enumerate() {
            let [low, high] = [false, true].map(|upper| self.limit(Face { variable, upper }).0);
            *x = x.max(low).min(high);
        }
    }

    /// The size of the terms of `row.x`.
    pub fn size(&self, row: &[f64], x: &[f64]) -> f64 {
        row.iter().zip(x).zip(&*self.unit).map(|((a, x), unit)| a.abs() * x.abs().max(*unit)).sum()
    }

    /// The same for a row that may be sparse.
    pub fn row_size(&self, row: Normal<'_>, x: &[f64]) -> f64 {
        row.entries().fold(0.0, |sum, (j, a)| sum + a.abs() * x[j].abs().max(self.unit[j]))
    }

    /// The most that a row changes when each variable moves by its unit.
    pub fn change(&self, row: Normal<'_>) -> f64 {
        row.entries().fold(0.0, |sum, (j, a)| sum + a.abs() * self.unit[j])
    }

    pub fn has_rows(&self) -> bool {
        self.row_count() > 0
    }

    pub fn row_count(&self) -> usize {
        self.inequalities.len() + self.equalities.len()
    }

    /// The largest share of the size of its terms by which `x` misses a known row.
    pub fn miss(&self, x: &[f64]) -> f64 {
        let either_side = self.equalities.excesses(&self.kernels, x).map(|(row, excess)| (row, excess.abs()));
        let missed = self
            .inequalities
            .excesses(&self.kernels, x)
            .chain(either_side)
            .filter(|&(_, excess)| excess > 0.0 || excess.is_nan());
        missed
            .map(|(row, excess)| excess / self.row_size(row, x))
            .fold(0.0, |most, share| if share.is_nan() { f64::INFINITY } else { share.max(most) })
    }

    /// The known rows, the inequalities first.
    pub fn rows(&self) -> impl Iterator<Item = Row> + Clone + use<> {
        (0..self.inequalities.len()).map(Row::Inequality).chain((0..self.equalities.len()).map(Row::Equality))
    }

    /// The slope and the right-hand side of a known row.
    pub fn row(&self, row: Row) -> Option<(Normal<'a>, f64)> {
        match row {
            Row::Inequality(i) => Some(self.inequalities.row(i)),
            Row::Equality(i) => Some(self.equalities.row(i)),
            _ => None,
        }
    }

    /// Whether `x` meets a known row, up to rounding.
    pub fn meets(&self, row: Row, x: &[f64]) -> bool {
        self.row(row).is_none_or(|(slope, rhs)| {
            let excess = slope.dot(&self.kernels, x) - rhs;
            (if row.is_equality() { excess.abs() } else { excess }) <= ROW_TOLERANCE * self.row_size(slope, x)
        })
    }

    pub fn box_holds(&self, x: &[f64]) -> bool {
        x.iter().enumerate().all(|(j, x)| (self.lower[j]..=self.upper[j]).contains(x) && x.is_finite())
    }

    /// Whether `x` is in the box and, up to rounding, meets the known constraints.
    pub fn admits(&self, x: &[f64]) -> bool {
        self.box_holds(x) && self.miss(x) <= ROW_TOLERANCE
    }
}
