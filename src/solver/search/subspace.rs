//! Known equalities E x = e: the directions that keep them, the way back to them, and their multipliers.
//!
//! With D the variables' units, an independent subset of the rows is factored as E D = L Q, where Q has orthonormal
//! rows. A variable that does not move has a unit of 0, and so drops out.

use crate::arena::Arena;
use crate::linalg::{MatMut, Matrix, VectorKernels};
use crate::rounding::{Enclosure, length};
use crate::solver::problem::Linear;
use crate::tuning::subspace::*;

pub struct Subspace<'a> {
    given: Linear<'a>,
    kernels: VectorKernels,
    /// The rows of Q, and after them an orthonormal basis of the directions that keep the equalities.
    basis: Matrix<'a>,
    /// L.
    factor: Matrix<'a>,
    /// Which given row each row of Q comes from.
    chosen: &'a mut [usize],
    rank: usize,
    /// The number of directions that keep the equalities.
    freedom: usize,
    scratch: [&'a mut [f64]; 2],
}

impl<'a> Subspace<'a> {
    pub fn carve(arena: &mut Arena<'a>, n: usize) -> Self {
        let [basis, factor] = core::array::from_fn(|_| Matrix::carve(arena, n, n));
        let (chosen, scratch) = (arena.take(n), core::array::from_fn(|_| arena.take(n)));
        Self {
            given: Linear::default(),
            kernels: VectorKernels::PORTABLE,
            basis,
            factor,
            chosen,
            rank: 0,
            freedom: 0,
            scratch,
        }
    }

    pub fn load(&mut self, kernels: VectorKernels, given: Linear<'a>, unit: &[f64]) {
        let (n, moving) = (unit.len(), unit.iter().filter(|&&unit| unit > 0.0).count());
        (self.given, self.kernels) = (given, kernels);
        // The clearly independent rows go first, so that a nearly dependent one cannot spoil them.
        for threshold in [1e-1, 1e-4, DEPENDENT] {
            for i in 0..given.len() {
                if self.rank < moving && !self.chosen().contains(&i) {
                    self.scratch[0].iter_mut().zip(given.rows(n).row(i)).zip(unit).for_each(|((to, a), d)| *to = a * d);
                    if self.extend_basis(self.rank, threshold) {
                        self.chosen[self.rank] = i;
                        self.rank += 1;
                    }
                }
            }
        }
        // Some unit vector always keeps 1/sqrt(n) of its length, so the second pass completes the basis.
        for threshold in [0.5, 1e-3] {
            for j in (0..n).filter(|&j| unit[j] > 0.0) {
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
        let (n, before) = (vector.len(), length(vector));
        let coefficients = self.factor.row_mut(row, row + 1);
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
    pub fn chosen(&self) -> &[usize] {
        &self.chosen[..self.rank]
    }

    pub fn freedom(&self) -> usize {
        self.freedom
    }

    /// Fills the first rows of `frame` with columns that keep the equalities, about `size` units long.
    pub fn write_frame(&self, mut frame: MatMut<'_>, unit: &[f64], size: f64) {
        for column in 0..self.freedom {
            for (j, (entry, unit)) in self.basis.row(self.rank + column, unit.len()).iter().zip(unit).enumerate() {
                frame.row_mut(j)[column] = entry * unit * size;
            }
        }
    }

    /// The shortest move from `x + tail` that meets the independent equalities.
    pub fn way_back(&mut self, x: &[f64], tail: &[f64], unit: &[f64]) -> &[f64] {
        let ([shift, solved], n) = (&mut self.scratch, unit.len());
        for (k, &i) in self.chosen[..self.rank].iter().enumerate() {
            let (row, factor) = (self.given.rows(n).row(i), self.factor.row(k, k + 1));
            let mut excess = Enclosure::new(-self.given.rhs[i]);
            row.iter().zip(x).for_each(|(&a, &x)| excess.add_product(a, x));
            let excess = excess.nearest() + self.kernels.dot(row, tail);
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
            let factor = self.factor.row(k, k + 1);
            let multiplier = solved[k] / factor[k];
            solved[k] = multiplier;
            self.kernels.axpy(&mut solved[..k], -multiplier, &factor[..k]);
        }
        &solved[..self.rank]
    }
}
