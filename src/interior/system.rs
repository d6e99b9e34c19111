//! Solves the quasi-definite system as accurately as its user needs.
//!
//! The factorisation squares the system's condition number, and so loses the directions in which the objective is nearly flat.
//! Those are few. The generalised conjugate residual method, with the factor as its preconditioner, finds about one each round.

use super::conjugate::Conjugate;
use super::factor::Factor;
use super::matrix::Sparse;
use crate::arena::{Arena, Growing};
use crate::linalg::{Alarm, Kernels, VectorKernels};
use crate::tuning::conjugate::ROW_RESIDUAL;
use crate::tuning::system::*;

/// Each vector has an entry for each column, and then one for each row.
pub struct System<'a> {
    matrix: Sparse<'a>,
    factor: Factor<'a>,
    /// The factor costs far more than the matrix's entries would suggest.
    pub fills_in: bool,
    /// Finds the directions of a path in place of the factor, until it first fails. Later systems are only harder.
    conjugate: Option<Conjugate<'a>>,
    /// D for each column, and then R for each row.
    pub diagonal: &'a mut [f64],
    /// A right-hand side, and after `solve` the solution.
    pub vector: &'a mut [f64],
    /// The least ratio of a pivot to the sum of the magnitudes of its terms.
    least_share: f64,
    /// The residual, in the `scales` that give the diagonal a size of 1. Then each round's direction and its scaled product.
    residual: &'a mut [f64],
    scales: &'a mut [f64],
    rounds: Growing<'a, f64>,
}

impl<'a> System<'a> {
    /// For a matrix whose first rows are `equalities`.
    pub fn carve(arena: &mut Arena<'a>, alarm: Alarm<'_>, matrix: Sparse<'a>, equalities: usize) -> Option<Self> {
        let (factor, len) = (Factor::of(arena, alarm, matrix, equalities)?, matrix.cols + matrix.rows());
        let conjugate = match Conjugate::affordable_rounds(matrix, factor.cost()).filter(|_| equalities == 0) {
            Some(rounds) => Some(Conjugate::carve(arena, matrix, rounds)?),
            None => None,
        };
        let [diagonal, vector, residual, scales] = core::array::from_fn(|_| arena.take(len));
        let most_rounds = (ROUND_ENTRIES / len.max(1)).clamp(FEWEST_ROUNDS, MOST_ROUNDS).min(len + 1);
        let most_rounds = most_rounds.min((arena.left() / (64 * len.max(1))).max(FEWEST_ROUNDS));
        let rounds = Growing::carve(arena, 2 * len * most_rounds);
        arena.fits().then_some(Self {
            matrix,
            factor,
            fills_in: conjugate.is_some(),
            conjugate,
            diagonal,
            vector,
            least_share: 1.0,
            residual,
            scales,
            rounds,
        })
    }

    /// Gets ready to `find_direction` with a new diagonal.
    pub(super) fn prepare(&mut self, kernels: &mut Kernels<'_>) {
        match &mut self.conjugate {
            Some(conjugate) => conjugate.prepare(kernels, self.diagonal),
            None => self.factor(kernels),
        }
    }

    /// As `solve`, by the cheaper method. Gives `None` if the caller has interrupted it.
    pub(super) fn find_direction(&mut self, kernels: &mut Kernels<'_>, enough: f64) -> Option<()> {
        if let Some(conjugate) = &mut self.conjugate {
            let in_all = enough * (ROW_RESIDUAL * self.matrix.rows() as f64).max(1.0);
            if conjugate.solve(kernels, self.diagonal, self.vector, in_all).is_some() {
                return Some(());
            }
            self.conjugate = None;
            self.factor(kernels);
        }
        (!kernels.alarm.has_rung()).then(|| self.solve(kernels, enough))
    }

    pub fn factor(&mut self, kernels: &mut Kernels<'_>) {
        self.least_share = self.factor.factor(kernels, self.diagonal);
    }

    /// Overwrites `vector` with the solution. If the factor has lost many digits, or `enough` is 0, that is refined until the
    /// squared norm of the scaled residual is `enough`.
    pub fn solve(&mut self, kernels: &VectorKernels, enough: f64) {
        if self.least_share > SOUND_PIVOT && enough > 0.0 {
            return self.factor.solve(kernels, self.vector);
        }
        for (node, (scale, &diagonal)) in self.scales.iter_mut().zip(&*self.diagonal).enumerate() {
            // An equality has no diagonal, so its pivot stands in.
            *scale = 1.0 / libm::sqrt(if diagonal > 0.0 { diagonal } else { self.factor.pivot(node).abs() });
        }
        let len = self.vector.len();
        self.residual
            .iter_mut()
            .zip(self.vector.iter().zip(&*self.scales))
            .for_each(|(to, (b, scale))| *to = b * scale);
        let enough = enough.max(ROUNDING_RESIDUAL * kernels.dot(self.residual, self.residual));
        // The plain solution is nearly right in most directions, however large its residual is.
        self.factor.solve(kernels, self.vector);
        multiply(self.matrix, self.diagonal, self.scales, self.rounds.reach(0, len), self.vector);
        kernels.axpy(self.residual, -1.0, &self.rounds[..len]);
        for round in 0..self.rounds.capacity() / (2 * len).max(1) {
            let left = kernels.dot(self.residual, self.residual);
            if left <= enough || !left.is_finite() || !self.improve(kernels, round) {
                break;
            }
        }
    }

    /// One round of conjugate residuals. Says whether it found a new direction.
    fn improve(&mut self, kernels: &VectorKernels, round: usize) -> bool {
        let len = self.vector.len();
        let (earlier, own) = self.rounds.reach(0, 2 * len * (round + 1)).split_at_mut(2 * len * round);
        let (direction, product) = own.split_at_mut(len);
        direction.iter_mut().zip(self.residual.iter().zip(&*self.scales)).for_each(|(to, (r, scale))| *to = r / scale);
        self.factor.solve(kernels, direction);
        multiply(self.matrix, self.diagonal, self.scales, product, direction);
        for other in earlier.chunks_exact(2 * len) {
            let overlap = kernels.dot(&own[len..], &other[len..]);
            kernels.axpy(own, -overlap, other);
        }
        let reciprocal = 1.0 / libm::sqrt(kernels.dot(&own[len..], &own[len..]));
        own.iter_mut().for_each(|entry| *entry *= reciprocal);
        let step = kernels.dot(&own[len..], self.residual);
        if step.is_finite() {
            kernels.axpy(self.vector, step, &own[..len]);
            kernels.axpy(self.residual, -step, &own[len..]);
        }
        step.is_finite()
    }
}

/// Writes the scaled product of the system with `vector`.
fn multiply(matrix: Sparse<'_>, diagonal: &[f64], scales: &[f64], product: &mut [f64], vector: &[f64]) {
    let ((x, y), (in_columns, in_rows)) = (vector.split_at(matrix.cols), product.split_at_mut(matrix.cols));
    in_columns.iter_mut().zip(x.iter().zip(diagonal)).for_each(|(to, (x, d))| *to = d * x);
    for (i, (to, &y)) in in_rows.iter_mut().zip(y).enumerate() {
        *to = matrix.dot(i, x) - diagonal[matrix.cols + i] * y;
        matrix.add_row(in_columns, i, y);
    }
    product.iter_mut().zip(scales).for_each(|(entry, scale)| *entry *= scale);
}
