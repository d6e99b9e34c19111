//! The small matrix through which A'VA is inverted when A is the identity above a few cuts C.
//!
//! With P and X the reciprocals of the axes' and the cuts' weights, it is M = X + C P C'. So each row of A adds its
//! *variance* times b b', where b is a column of C for an axis, and a unit vector for a cut.

use crate::arena::Arena;
use crate::linalg::{Kernels, MatMut, MatRef, NotDefinite, VectorKernels, unit_from_cholesky};

/// The variance of a row of this weight. A fixed axis and a cut that has left have neither.
pub fn variance(weight: f64) -> f64 {
    if weight > 0.0 { 1.0 / weight } else { 0.0 }
}

/// Leaves the Cholesky factor of M in `square`.
fn factor(
    kernels: &mut Kernels<'_>,
    mut square: MatMut<'_>,
    cuts: MatRef<'_>,
    variances: &[f64],
) -> Result<(), NotDefinite> {
    /// The variance of a cut that has left: so large that the cut has no effect.
    const ABSENT: f64 = 1e100;
    let (of_axes, of_cuts) = variances.split_at(cuts.cols());
    kernels.syrk(square.reborrow(), 1.0, cuts, Some(of_axes), 0.0);
    for (i, &variance) in of_cuts[..cuts.rows()].iter().enumerate() {
        square.row_mut(i)[i] += if variance > 0.0 { variance } else { ABSENT };
    }
    kernels.cholesky(square)
}

/// M = U'DU, for weights that trail the wanted ones. The caller keeps U.
pub struct Gram<'a> {
    /// For each row of A.
    pub weights: &'a mut [f64],
    pub variances: &'a mut [f64],
    /// Of D.
    reciprocals: &'a mut [f64],
    /// An entry for each cut.
    pub work: &'a mut [f64],
    /// What the last `eliminate` took off the new pivot.
    pub taken: f64,
}

impl<'a> Gram<'a> {
    pub fn carve(arena: &mut Arena<'a>, dim: usize) -> Self {
        let [weights, variances] = core::array::from_fn(|_| arena.take(dim.saturating_mul(2)));
        Self { weights, variances, reciprocals: arena.take(dim), work: arena.take(dim), taken: 0.0 }
    }

    /// Factors M for exactly these weights, and leaves its Cholesky factor in `square`.
    pub fn restart(
        &mut self,
        kernels: &mut Kernels<'_>,
        [unit, mut square]: [MatMut<'_>; 2],
        cuts: MatRef<'_>,
        weights: &[f64],
    ) -> Result<(), NotDefinite> {
        weights.iter().enumerate().for_each(|(row, &weight)| self.hold(row, weight));
        factor(kernels, square.reborrow(), cuts, self.variances)?;
        unit_from_cholesky(unit, &mut self.reciprocals[..cuts.rows()], square.view());
        Ok(())
    }

    fn hold(&mut self, row: usize, weight: f64) {
        (self.weights[row], self.variances[row]) = (weight, variance(weight));
    }

    /// x = M^-1 x.
    pub fn solve(&self, kernels: &VectorKernels, x: &mut [f64], unit: MatRef<'_>) {
        kernels.solve_unit_transposed(x, unit);
        x.iter_mut().zip(&*self.reciprocals).for_each(|(x, reciprocal)| *x *= reciprocal);
        kernels.solve_unit(x, unit);
    }

    /// Turns `work`, a new cut's column of M, into its column of U.
    pub fn eliminate(&mut self, kernels: &VectorKernels, unit: MatRef<'_>) {
        let (column, mut taken) = (&mut self.work[..unit.rows()], 0.0);
        kernels.solve_unit_transposed(column, unit);
        for (entry, reciprocal) in column.iter_mut().zip(&*self.reciprocals) {
            taken += *entry * *entry * reciprocal;
            *entry *= reciprocal;
        }
        self.taken = taken;
    }

    /// Adds the cut that `eliminate` has prepared, as the last of `unit`. `square` is a'(A'VA)^-1 a without it. Returns the
    /// new entry of M^-1's diagonal.
    pub fn append(&mut self, mut unit: MatMut<'_>, weight: f64, square: f64) -> f64 {
        let last = unit.rows() - 1;
        self.work[..last].iter().enumerate().for_each(|(i, &entry)| unit.row_mut(i)[last] = entry);
        self.hold(self.work.len() + last, weight);
        self.reciprocals[last] = 1.0 / (variance(weight) + square);
        self.reciprocals[last]
    }

    /// Refreshes every weight that is off by more than a factor of `ratio`, and returns how many were. Variances that grow
    /// go first, so that no intermediate matrix is smaller than the last. `observe` gets U, and t and U h, where M^-1 has
    /// lost t h h'. After a failure, restart.
    pub fn follow(
        &mut self,
        kernels: &VectorKernels,
        mut unit: MatMut<'_>,
        cuts: MatRef<'_>,
        wanted: &[f64],
        ratio: f64,
        mut observe: impl FnMut(MatRef<'_>, f64, &[f64]),
    ) -> Result<usize, NotDefinite> {
        let (axes, len, mut rank) = (cuts.cols(), cuts.rows(), 0);
        for grows in [true, false] {
            for (row, &weight) in wanted.iter().enumerate() {
                if !if grows { weight * ratio < self.weights[row] } else { weight > self.weights[row] * ratio } {
                    continue;
                }
                let b = &mut self.work[..len];
                if let Some(cut) = row.checked_sub(axes) {
                    b.fill(0.0);
                    b[cut] = 1.0;
                } else {
                    b.iter_mut().enumerate().for_each(|(i, to)| *to = cuts.row(i)[row]);
                }
                let divisor = 1.0 / (1.0 / weight - self.variances[row]);
                let t = kernels.update_unit(unit.reborrow(), self.reciprocals, b, divisor);
                if !(t.is_finite() && if grows { t > 0.0 } else { t < 0.0 }) {
                    return Err(NotDefinite);
                }
                observe(unit.view(), t, b);
                self.hold(row, weight);
                rank += 1;
            }
        }
        Ok(rank)
    }

    /// Keeps only these cuts, which are in order. The others have been followed to a weight of 0.
    pub fn retain(&mut self, mut unit: MatMut<'_>, kept: &[usize]) {
        let axes = self.work.len();
        for (to, &from) in kept.iter().enumerate() {
            self.hold(axes + to, self.weights[axes + from]);
            self.reciprocals[to] = self.reciprocals[from];
            let (row, later) = (unit.view().row(from), &kept[to + 1..]);
            self.work.iter_mut().zip(later).for_each(|(entry, &column)| *entry = row[column]);
            unit.row_mut(to)[to + 1..kept.len()].copy_from_slice(&self.work[..later.len()]);
        }
    }
}
