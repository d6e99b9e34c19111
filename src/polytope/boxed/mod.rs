//! The polytope while it is a box and fewer cuts than variables.
//!
//! The frame is then diagonal, and A is the identity above the k cuts. Systems in A'VA are solved through a k by k matrix,
//! so a step costs O(kn) and a restart O(k²n). That matrix cannot be whitened, and needs a side on every axis. So each
//! solve checks its own accuracy, and the polytope takes the dense form for good when that is lost or the cuts grow many.
//! This form halves the time of a call at n = 400.
//!
//! The two triangular factors lie where the dense form keeps its frame and the axes' rows.

mod gram;
mod restart;
mod solve;
#[cfg(test)]
mod tests;

use super::Polytope;
use crate::arena::Arena;
use crate::omit::HAS_FEW_CUTS;
use gram::Gram;

pub struct Boxed<'a> {
    /// The frame's diagonal; 0 for a coordinate that does not move.
    pub extents: &'a mut [f64],
    /// For each axis, the sides that are not leaving.
    pub side_counts: &'a mut [u32],
    scores: Gram<'a>,
    newton: Gram<'a>,
    /// For each row, b'M^-1 b with the scores' M. Its leverage is 1 less its variance times this.
    forms: &'a mut [f64],
    /// For each row, its entry of A d in the last solve, as it is used to update the multipliers. See `solve.rs`.
    pub dual_moves: &'a mut [f64],
    /// Scratch for each cut.
    kept: &'a mut [usize],
}

impl<'a> Boxed<'a> {
    pub fn carve(arena: &mut Arena<'a>, dim: usize) -> Self {
        let [forms, dual_moves] = core::array::from_fn(|_| arena.take(dim.saturating_mul(2)));
        let [scores, newton] = core::array::from_fn(|_| Gram::carve(arena, dim));
        let (extents, side_counts, kept) = (arena.take(dim), arena.take(dim), arena.take(dim));
        Self { extents, side_counts, scores, newton, forms, dual_moves, kept }
    }

    /// The weights that Newton's factor is exact for.
    pub fn newton_weights(&self) -> &[f64] {
        self.newton.weights
    }
}

impl Polytope<'_> {
    pub(super) fn is_boxed(&self) -> bool {
        HAS_FEW_CUTS && self.rows.axes > 0
    }

    /// Takes the boxed form if each column of the new frame moves one coordinate of its own.
    pub(super) fn try_box(&mut self) {
        let (outer, dim, mut column) = (self.centre.len(), self.rows.dim, 0);
        for (j, extent) in self.boxed.extents.iter_mut().enumerate() {
            let row = self.frame.row(j, dim);
            *extent = row.get(column).copied().unwrap_or(0.0);
            if row.iter().filter(|&&entry| entry != 0.0).count() != usize::from(*extent != 0.0) {
                return;
            }
            column += usize::from(*extent != 0.0);
        }
        if column == dim {
            (self.rows.axes, self.rows.len, self.rows.dim) = (outer, outer, outer);
            self.boxed.side_counts.fill(0);
        }
    }

    /// Writes the frame and the rows out in full. Then restart.
    pub(super) fn leave_box(&mut self) {
        let (outer, extents) = (self.centre.len(), &*self.boxed.extents);
        let scales = self.rows.fold(self.scratch[0], self.sides.working[..self.len].iter().map(|s| 1.0 / (s * s)));
        scales.iter_mut().for_each(|scale| *scale = if scale.is_normal() { 1.0 / libm::sqrt(*scale) } else { 1.0 });
        let moving = || (0..outer).filter(|&j| extents[j] != 0.0).enumerate();
        let mut rows = self.rows.view_mut();
        for j in 0..outer {
            rows.row_mut(j).fill(0.0);
            self.frame.row_mut(j, outer).fill(0.0);
        }
        for (column, j) in moving() {
            (rows.row_mut(j)[column], self.frame.row_mut(j, outer)[column]) = (scales[j], scales[j] * extents[j]);
        }
        for i in outer..rows.rows() {
            let row = rows.row_mut(i);
            moving().for_each(|(column, j)| row[column] = row[j] * scales[j]);
        }
        self.log_volume = moving().map(|(_, j)| libm::log(scales[j])).sum();
        (self.rows.axes, self.rows.dim) = (0, moving().count());
    }

    /// a'(A'VA)^-1 a for the staged row a, with the scores' weights. It is the least of |a - C'z|² + |z|², each in its
    /// variances, which has no cancellation. The column scratch keeps a - C'z and z for `append_staged`.
    pub(super) fn measure_boxed(&mut self) -> f64 {
        let (kernels, (unit, cuts, row)) = (&self.tools.kernels, self.rows.split());
        let (Boxed { scores, newton, .. }, len, axes) = (&mut self.boxed, cuts.rows(), cuts.cols());
        let mut weighted = self.tools.batch.view_mut(2, axes);
        for (i, gram) in [&*scores, &*newton].into_iter().enumerate() {
            weighted.row_mut(i).iter_mut().zip(row).zip(&*gram.variances).for_each(|((to, a), p)| *to = a * p);
        }
        kernels.products([&mut scores.work[..len], &mut newton.work[..len]], cuts, weighted.view());
        let ([rest, z], other) = (&mut self.by_column, self.frame.view(len, len));
        let z = &mut z[..len];
        let solve = || {
            scores.eliminate(kernels, unit.view());
            z.copy_from_slice(&scores.work[..len]);
            kernels.solve_unit(z, unit.view());
        };
        kernels.join(len * len / 2, solve, || newton.eliminate(kernels, other));
        rest.copy_from_slice(row);
        kernels.gemv(rest, -1.0, cuts.t(), z, 1.0);
        kernels.weighted_square(rest, scores.variances) + kernels.weighted_square(z, &scores.variances[axes..])
    }

    /// Puts the last side, whose row has just been measured and stored, into both factors.
    pub(super) fn append_staged(&mut self, square: f64) {
        let (kernels, (unit, cuts, _), side) = (&self.tools.kernels, self.rows.split(), self.len - 1);
        let (Boxed { scores, newton, forms, .. }, last, axes) = (&mut self.boxed, cuts.rows() - 1, cuts.cols());
        let (working, newton_weight) = (self.sides.working[side], self.sides.newton_weight[side]);
        let form = scores.append(unit, 1.0 / (working * working * self.common_scale), square);
        let (of_axes, of_cuts) = forms.split_at_mut(axes);
        add_squares(of_axes, form, self.by_column[0]);
        add_squares(&mut of_cuts[..last], form, self.by_column[1]);
        of_cuts[last] = form;
        let square = (kernels.weighted_square(cuts.row(last), newton.variances) - newton.taken).max(0.0);
        newton.append(self.frame.view_mut(last + 1, last + 1), newton_weight / self.common_scale, square);
    }
}

/// `sums += factor * values²`, entry by entry.
fn add_squares(sums: &mut [f64], factor: f64, values: &[f64]) {
    sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += factor * value * value);
}
