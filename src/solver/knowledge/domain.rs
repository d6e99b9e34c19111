//! The box and the known constraints.

use super::region::Region;
use super::row::{Face, Row};
use super::tolerances::*;
use super::units::{admissible, balance, balanced_terms, guess, is_informative, least};
use crate::arena::Arena;
use crate::linalg::VectorKernels;
use crate::normal::Normal;
use crate::omit::HAS_CONSTRAINTS;
use crate::rows::KnownRows;
use crate::solver::problem::Problem;
use crate::tuning::progress::FALLBACKS;

pub struct Domain<'a> {
    pub lower: &'a mut [f64],
    pub upper: &'a mut [f64],
    /// The start, in the box.
    pub origin: &'a mut [f64],
    /// The first trust radius of each variable; 0 for one that does not move.
    pub unit: &'a mut [f64],
    pub inequalities: KnownRows<'a>,
    pub equalities: KnownRows<'a>,
    pub kernels: VectorKernels,
    /// The caller has said where the solution is, or about how far away.
    pub has_hint: bool,
    pub(super) region: Region<'a>,
}

impl<'a> Domain<'a> {
    pub fn carve(arena: &mut Arena<'a>, n: usize) -> Self {
        let [lower, upper, origin, unit] = core::array::from_fn(|_| arena.take(n));
        Self {
            lower,
            upper,
            origin,
            unit,
            inequalities: KnownRows::default(),
            equalities: KnownRows::default(),
            kernels: VectorKernels::PORTABLE,
            has_hint: false,
            region: Region::carve(arena, n),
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
        self.has_hint = problem.start.is_some() || start_radius > 0.0;
        self.set_start(start, start_radius, whole_box);
    }

    /// Sets the origin to the `start`, moved into the box, and the units and the region about it.
    pub(super) fn set_start(&mut self, start: impl Fn(usize) -> f64, start_radius: f64, whole_box: bool) {
        let bounds = |j: usize| [self.lower[j], self.upper[j]];
        for (j, (origin, unit)) in self.origin.iter_mut().zip(&mut *self.unit).enumerate() {
            *origin = start(j).max(self.lower[j]).min(self.upper[j]);
            let radius = if start_radius > 0.0 { start_radius } else { guess(bounds(j), *origin, whole_box) };
            *unit = admissible(radius, bounds(j), *origin);
        }
        if start_radius == 0.0 {
            self.balance_rows();
        }
        self.fit_region();
    }

    fn balance_rows(&mut self) {
        let rows = [self.inequalities, self.equalities].into_iter().filter(|_| HAS_CONSTRAINTS);
        let least = |j: usize| least([self.lower[j], self.upper[j]], self.origin[j]);
        balance(self.unit, rows.flat_map(|rows| (0..rows.len()).map(move |i| rows.row(i).0)), least);
    }

    /// Rescales the units that are only guessed, if the objective's `slope` shows them to be far apart. Says whether any changed.
    pub(super) fn rescale(&mut self, slope: impl Fn(usize) -> f64) -> bool {
        let level = self.level_slope();
        let slope = |j: usize| if slope(j) > level { slope(j) } else { 0.0 };
        let rescale = |domain: &mut Self| {
            let Some([low, high]) = balanced_terms(domain.unit, slope) else { return false };
            let mut has_changed = false;
            for (j, unit) in domain.unit.iter_mut().enumerate() {
                let (bounds @ [lower, upper], term) = ([domain.lower[j], domain.upper[j]], slope(j) * *unit);
                if !is_informative(lower, upper) && (term > 2.0 * high || term < 0.5 * low && term > TINY * high) {
                    let rescaled = admissible(term.clamp(low, high) / slope(j), bounds, domain.origin[j]);
                    has_changed |= core::mem::replace(unit, rescaled) != rescaled;
                }
            }
            has_changed.then(|| domain.balance_rows()).is_some()
        };
        (0..SCALING_PASSES).take_while(|_| rescale(self)).count() > 0
    }

    /// Takes what `pick` writes of the box of `other`, and its region. The known rows are left as they are.
    pub(super) fn copy_box(&mut self, other: &Domain<'_>, pick: impl Fn(&mut [f64], &[f64])) {
        pick(self.lower, other.lower);
        pick(self.upper, other.upper);
        pick(self.origin, other.origin);
        pick(self.unit, other.unit);
        (self.kernels, self.has_hint) = (other.kernels, other.has_hint);
        self.copy_region(other, pick);
    }

    pub fn n(&self) -> usize {
        self.lower.len()
    }

    pub fn bound(&self, face: Face) -> f64 {
        if face.upper { self.upper[face.variable] } else { self.lower[face.variable] }
    }

    /// Writes the point to try after so many `failures` with no best point, and says so, if it is one towards the box's point
    /// nearest to 0. Most models are defined there or near it, and the middle of a box can be far out of their range.
    pub fn write_fallback(&self, failures: u32, x: &mut [f64]) -> bool {
        let corner = |j: usize| 0.0_f64.max(self.lower[j]).min(self.upper[j]);
        let is_due = failures % 2 == 1 && failures < FALLBACKS && (0..x.len()).any(|j| corner(j) != self.origin[j]);
        if is_due {
            let share = if failures == 1 { 0.0 } else { libm::scalbn(1.0, -(failures as i32)) };
            x.iter_mut().enumerate().for_each(|(j, x)| *x = corner(j) + share * (self.origin[j] - corner(j)));
            self.clamp(x);
        }
        is_due
    }

    /// The longest entry of the way from `x` to `y`, in units.
    pub fn distance(&self, x: &[f64], y: &[f64]) -> f64 {
        let moving = x.iter().zip(y).zip(&*self.unit).filter(|(_, unit)| **unit > 0.0);
        moving.map(|((x, y), unit)| (x - y).abs() / unit).fold(0.0, f64::max)
    }

    /// The size of the terms of `row.x`.
    pub fn size(&self, row: &[f64], x: &[f64]) -> f64 {
        row.iter().zip(x).zip(&*self.unit).map(|((a, x), unit)| a.abs() * x.abs().max(*unit)).sum()
    }

    /// The same for a row that may be sparse.
    pub fn row_size(&self, row: Normal<'_>, x: &[f64]) -> f64 {
        row.entries().fold(0.0, |sum, (j, a)| sum + a.abs() * x[j].abs().max(self.unit[j]))
    }

    /// The size of a constraint's terms at `x`, of which its tolerance is a share. Near 0 they count as 1, or as what the variables'
    /// units make of them if that is less. So a unit that is too large loosens no constraint.
    pub fn terms(&self, row: Normal<'_>, x: &[f64]) -> f64 {
        self.row_size(row, x).min(row.size(x) + 1.0)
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
        self.miss_by(x, Self::terms)
    }

    fn miss_by(&self, x: &[f64], size: impl Fn(&Self, Normal<'_>, &[f64]) -> f64) -> f64 {
        let either_side = self.equalities.excesses(&self.kernels, x).map(|(row, excess)| (row, excess.abs()));
        let missed = self
            .inequalities
            .excesses(&self.kernels, x)
            .chain(either_side)
            .filter(|&(_, excess)| excess > 0.0 || excess.is_nan());
        missed
            .map(|(row, excess)| excess / size(self, row, x))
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
            (if row.is_equality() { excess.abs() } else { excess }) <= ROW_TOLERANCE * self.terms(slope, x)
        })
    }

    pub fn box_holds(&self, x: &[f64]) -> bool {
        x.iter().enumerate().all(|(j, x)| (self.lower[j]..=self.upper[j]).contains(x) && x.is_finite())
    }

    /// As `admits`, to the widest tolerance that a point of a record can have been met to. The units may have changed since.
    pub(super) fn may_have_admitted(&self, x: &[f64]) -> bool {
        self.box_holds(x) && self.miss_by(x, |domain, row, x| domain.row_size(row, x) + 1.0) <= ROW_TOLERANCE
    }

    /// Whether `x` is in the box and, up to rounding, meets the known constraints.
    pub fn admits(&self, x: &[f64]) -> bool {
        self.box_holds(x) && self.miss(x) <= ROW_TOLERANCE
    }
}
