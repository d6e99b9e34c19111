//! Equalities E x = e, known or implied: the directions that keep them, the way back to them, and their multipliers.
//!
//! With D the variables' units, an independent subset of the rows is factored as E D = L Q, where Q has orthonormal
//! rows. A variable that does not move has a unit of 0, and so drops out.

use crate::arena::Arena;
use crate::linalg::{Alarm, MatMut, Matrix, Triangle, VectorKernels};
use crate::normal::Normal;
use crate::rounding::{Enclosure, length};
use crate::solver::knowledge::{Domain, Row};
use crate::tuning::nearest::DEPENDENT;
use crate::tuning::subspace::*;
use rand_core::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

pub struct Subspace<'a> {
    kernels: VectorKernels,
    pub alarm: Alarm<'a>,
    /// The rows of Q, and after them an orthonormal basis of the directions that keep the equalities.
    basis: Matrix<'a>,
    /// L.
    factor: Triangle<'a>,
    /// For each row of Q, the tag of the known row or face that it comes from, and the value that this is held at.
    chosen: &'a mut [u64],
    rhs: &'a mut [f64],
    rank: usize,
    /// The number of directions that keep the equalities.
    freedom: usize,
    /// A random direction that keeps them. A row is constant on the subspace if it is along this.
    probe: &'a mut [f64],
    scratch: [&'a mut [f64]; 2],
}

impl<'a> Subspace<'a> {
    pub fn carve(arena: &mut Arena<'a>, n: usize) -> Self {
        let (basis, factor) = (Matrix::carve(arena, n, n), Triangle::carve(arena, n));
        let (chosen, rhs, probe, scratch) =
            (arena.take(n), arena.take(n), arena.take(n), core::array::from_fn(|_| arena.take(n)));
        Self {
            kernels: VectorKernels::PORTABLE,
            alarm: Alarm::NONE,
            basis,
            factor,
            chosen,
            rhs,
            rank: 0,
            freedom: 0,
            probe,
            scratch,
        }
    }

    /// Begins with the known equalities. `hold` any implied ones, and then `complete`.
    pub fn load(&mut self, domain: &Domain<'_>) {
        (self.kernels, self.rank, self.freedom) = (domain.kernels, 0, 0);
        for threshold in ROW_PASSES {
            for (i, &rhs) in domain.equalities.rhs.iter().enumerate() {
                self.add(domain, Row::Equality(i), rhs, threshold);
            }
        }
    }

    /// Takes the rows' values at `x` as their right-hand sides, since the master had to relax them to find a point.
    pub fn pass_through(&mut self, domain: &Domain<'_>, x: &[f64]) {
        (0..self.rank).for_each(|k| self.rhs[k] = value(domain, Row::from_tag(self.chosen[k]), x).nearest());
    }

    /// Holds an inequality or a face at its value at `x`, and says whether it is independent of those held so far.
    pub fn hold(&mut self, domain: &Domain<'_>, row: Row, x: &[f64]) -> bool {
        self.add(domain, row, value(domain, row, x).nearest(), DEPENDENT)
    }

    fn add(&mut self, domain: &Domain<'_>, row: Row, rhs: f64, threshold: f64) -> bool {
        if !crate::omit::HAS_CONSTRAINTS || self.rank == domain.n() || self.chosen().any(|chosen| chosen == row) {
            return false;
        }
        self.scratch[0].fill(0.0);
        match (row, domain.row(row)) {
            (Row::Face(face), _) => self.scratch[0][face.variable] = 1.0,
            (_, known) => known.into_iter().for_each(|(slope, _)| slope.zip(self.scratch[0], |to, a| *to = a)),
        }
        self.scratch[0].iter_mut().zip(&*domain.unit).for_each(|(entry, unit)| *entry *= unit);
        let new = self.extend_basis(self.rank, threshold);
        (self.chosen[self.rank], self.rhs[self.rank]) = (row.tag(), rhs);
        self.rank += usize::from(new);
        new
    }

    /// Draws the probe for the rows held so far.
    pub fn draw_probe(&mut self, unit: &[f64]) {
        let (mut rng, [_, overlap]) = (Xoshiro256PlusPlus::seed_from_u64(0), &mut self.scratch);
        for (entry, &unit) in self.probe.iter_mut().zip(unit) {
            *entry = if unit > 0.0 { 1.0 + (rng.next_u64() >> 12) as f64 * f64::EPSILON } else { 0.0 };
        }
        for _ in 0..2 {
            self.kernels.gemv(&mut overlap[..self.rank], 1.0, self.basis.view(self.rank, unit.len()), self.probe, 0.0);
            self.kernels.gemv(self.probe, -1.0, self.basis.view(self.rank, unit.len()).t(), &overlap[..self.rank], 1.0);
        }
        self.probe
            .iter_mut()
            .zip(unit)
            .for_each(|(entry, unit)| *entry *= if entry.abs() > DEPENDENT { *unit } else { 0.0 });
    }

    /// About how much a row varies over a unit of the subspace; 0 if that is only rounding.
    pub fn variation(&self, domain: &Domain<'_>, slope: Normal<'_>) -> f64 {
        let size = domain.change(slope);
        Some(slope.dot(&self.kernels, self.probe).abs()).filter(|&change| change > DEPENDENT * size).unwrap_or(0.0)
    }

    /// The same for a variable.
    pub fn variation_of(&self, variable: usize) -> f64 {
        self.probe[variable].abs()
    }

    /// Finds the directions that keep the rows held.
    pub fn complete(&mut self, unit: &[f64]) {
        self.draw_probe(unit);
        let moving = unit.iter().filter(|&&unit| unit > 0.0).count();
        for threshold in UNIT_PASSES {
            for j in (0..unit.len()).filter(|&j| unit[j] > 0.0) {
                if self.rank + self.freedom < moving {
                    self.scratch[0].fill(0.0);
                    self.scratch[0][j] = 1.0;
                    self.freedom += usize::from(self.extend_basis(self.rank + self.freedom, threshold));
                }
            }
        }
    }

    /// Makes the first scratch vector row `row` of the basis, if `threshold` of its length is new. Gram-Schmidt, twice.
    fn extend_basis(&mut self, row: usize, threshold: f64) -> bool {
        let [vector, overlap] = &mut self.scratch;
        if self.alarm.stops(4 * (if self.rank > 0 { row } else { 1 }) * vector.len()) {
            return false;
        }
        let (n, before) = (vector.len(), length(vector));
        let coefficients = self.factor.line_mut(row + 1);
        coefficients.fill(0.0);
        // With no equalities the unit vectors are orthogonal already.
        for _ in 0..if self.rank > 0 { 2 } else { 0 } {
            self.kernels.gemv(&mut overlap[..row], 1.0, self.basis.view(row, n), vector, 0.0);
            self.kernels.gemv(vector, -1.0, self.basis.view(row, n).t(), &overlap[..row], 1.0);
            self.kernels.axpy(&mut coefficients[..row], 1.0, &overlap[..row]);
        }
        let after = length(vector);
        coefficients[row] = after;
        self.basis.row_mut(row, n).iter_mut().zip(&**vector).for_each(|(to, entry)| *to = entry / after);
        after > threshold * before
    }

    /// The independent rows, in the order of their multipliers.
    pub fn chosen(&self) -> impl ExactSizeIterator<Item = Row> {
        self.chosen[..if crate::omit::HAS_CONSTRAINTS { self.rank } else { 0 }].iter().map(|&tag| Row::from_tag(tag))
    }

    pub fn freedom(&self) -> usize {
        self.freedom
    }

    /// Fills the first rows of `frame` with columns that keep the equalities, about `size` units long.
    pub fn write_frame(&self, mut frame: MatMut<'_>, unit: &[f64], size: f64) {
        for column in 0..self.freedom {
            for (j, (entry, unit)) in self.basis.row(self.rank + column, unit.len()).iter().zip(unit).enumerate() {
                frame.row_mut(j)[column] = if self.probe[j] == 0.0 { 0.0 } else { entry * unit * size };
            }
        }
    }

    /// The shortest move from `x + tail` that meets the independent equalities.
    pub fn way_back(&mut self, domain: &Domain<'_>, x: &[f64], tail: &[f64]) -> &[f64] {
        let ([shift, solved], n, unit) = (&mut self.scratch, domain.n(), &*domain.unit);
        for k in 0..self.rank {
            let (row, factor) = (Row::from_tag(self.chosen[k]), self.factor.line(k + 1));
            let mut excess = value(domain, row, x);
            excess.add_product(-1.0, self.rhs[k]);
            let excess = excess.nearest() + value(domain, row, tail).nearest();
            solved[k] = (excess - self.kernels.dot(&factor[..k], &solved[..k])) / factor[k];
        }
        self.kernels.gemv(shift, -1.0, self.basis.view(self.rank, n).t(), &solved[..self.rank], 0.0);
        shift.iter_mut().zip(unit).for_each(|(shift, unit)| *shift *= unit);
        shift
    }

    /// The multipliers m, in the order of `chosen`, that make `slope + E'm` least.
    pub fn multipliers(&mut self, slope: &[f64], unit: &[f64]) -> &[f64] {
        let ([scaled, solved], n) = (&mut self.scratch, unit.len());
        scaled.iter_mut().zip(slope).zip(unit).for_each(|((to, slope), unit)| *to = slope * unit);
        self.kernels.gemv(&mut solved[..self.rank], -1.0, self.basis.view(self.rank, n), scaled, 0.0);
        for k in (0..self.rank).rev() {
            let factor = self.factor.line(k + 1);
            let multiplier = solved[k] / factor[k];
            solved[k] = multiplier;
            self.kernels.axpy(&mut solved[..k], -multiplier, &factor[..k]);
        }
        &solved[..self.rank]
    }
}

/// The left-hand side of a known row, or a face's variable.
fn value(domain: &Domain<'_>, row: Row, x: &[f64]) -> Enclosure {
    match (row, domain.row(row)) {
        (Row::Face(face), _) => Enclosure::new(x[face.variable]),
        (_, known) => known.map_or(Enclosure::default(), |(slope, _)| slope.add_product(Enclosure::default(), x)),
    }
}
