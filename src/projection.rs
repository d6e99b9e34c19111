//! Lazy maintenance of (A'VA)^-1: the paper's "Modified Projection Maintenance".
//!
//! The caller owns the rows A. A row of weight 0 is absent, so inserting and deleting are changes of weight like any
//! other, and all the changes of a step share one pass over the inverse.

use crate::arena::Arena;
use crate::linalg::{Kernels, MatMut, MatRef, Matrix, NotDefinite, Symmetric};

/// The most rows in one Woodbury step. Beyond it the small system's cost outgrows what the longer products save.
pub const MAX_BATCH: usize = 48;
/// A decrease divides by 1 - (the leverage removed). Below this, too few digits would be left.
const MIN_PIVOT: f64 = 1e-6;

/// The kernels, and scratch space that holds nothing between calls.
pub struct Tools<'a> {
    pub kernels: Kernels<'a>,
    /// `max_dim` by `max_dim`.
    pub square: Matrix<'a>,
    /// Both `batch_size` by `max_dim`.
    pub batch: Matrix<'a>,
    pub half: Matrix<'a>,
    small: Matrix<'a>,
    pub batch_size: usize,
}

impl<'a> Tools<'a> {
    pub fn carve(arena: &mut Arena<'a>, max_dim: usize) -> Self {
        let batch_size = max_dim.saturating_add(4).min(MAX_BATCH);
        Self {
            kernels: Kernels::carve(arena, max_dim),
            square: Matrix::carve(arena, max_dim, max_dim),
            batch: Matrix::carve(arena, batch_size, max_dim),
            half: Matrix::carve(arena, batch_size, max_dim),
            small: Matrix::carve(arena, batch_size, batch_size),
            batch_size,
        }
    }

    /// Leaves the Cholesky factor of A'WA in `square`.
    pub fn factor(&mut self, rows: MatRef<'_>, weights: &[f64]) -> Result<(), NotDefinite> {
        let dim = rows.cols();
        self.kernels.syrk(self.square.view_mut(dim, dim), 1.0, rows.t(), Some(weights), 0.0);
        self.kernels.cholesky(self.square.view_mut(dim, dim))
    }

    /// Sets `tau_i` to `a_i' inverse a_i` for each row.
    pub fn quadratic_forms(&mut self, tau: &mut [f64], rows: MatRef<'_>, inverse: &Symmetric<'_>) {
        let dim = rows.cols();
        for (number, tau) in tau.chunks_mut(self.batch_size).enumerate() {
            let block = rows.block(number * self.batch_size, 0, tau.len(), dim);
            self.kernels.symm(self.half.view_mut(tau.len(), dim), block, inverse);
            for (i, tau) in tau.iter_mut().enumerate() {
                *tau = self.kernels.dot(self.half.row(i, dim), block.row(i));
            }
        }
    }
}

/// How many `held` weights are off by more than a factor of `ratio`.
pub fn stale(wanted: &[f64], held: &[f64], ratio: f64) -> usize {
    wanted.iter().zip(held).filter(|&(&new, &held)| (new > held * ratio) | (new * ratio < held)).count()
}

/// One Woodbury step: the inverse lost H1'H1 and gained H2'H2, where H1 is the first `split` rows of `half`.
#[derive(Clone, Copy)]
pub struct Change<'a> {
    pub half: MatRef<'a>,
    pub split: usize,
}

/// (A'VA)^-1, for weights V that trail the wanted ones.
pub struct Projection<'a> {
    inverse: Symmetric<'a>,
    /// The paper's v. Zero beyond the last row.
    weights: &'a mut [f64],
}

impl<'a> Projection<'a> {
    pub fn carve(arena: &mut Arena<'a>, max_rows: usize, max_dim: usize) -> Self {
        Self { inverse: Symmetric::carve(arena, max_dim), weights: arena.take(max_rows) }
    }

    pub fn inverse(&self) -> &Symmetric<'a> {
        &self.inverse
    }

    /// The weights that the inverse is exact for.
    pub fn weights(&self) -> &[f64] {
        self.weights
    }

    /// Recomputes the inverse for exactly these weights. On failure nothing has changed.
    pub fn restart(&mut self, tools: &mut Tools<'_>, rows: MatRef<'_>, weights: &[f64]) -> Result<(), NotDefinite> {
        tools.factor(rows, weights)?;
        tools.kernels.set_inverse(&mut self.inverse, tools.square.view_mut(rows.cols(), rows.cols()));
        self.set_weights(weights);
        Ok(())
    }

    /// As `restart`, for rows that the caller has transformed so that A'WA is the identity.
    pub fn restart_orthonormal(&mut self, dim: usize, weights: &[f64]) {
        self.inverse.set_identity(dim);
        self.set_weights(weights);
    }

    /// As `restart`, given the upper triangular X for which the inverse is X X'.
    pub fn restart_from(&mut self, tools: &mut Tools<'_>, upper: MatRef<'_>, weights: &[f64]) {
        tools.kernels.set_square(&mut self.inverse, upper, tools.square.view_mut(upper.rows(), upper.rows()));
        self.set_weights(weights);
    }

    fn set_weights(&mut self, weights: &[f64]) {
        let (used, spare) = self.weights.split_at_mut(weights.len());
        used.copy_from_slice(weights);
        spare.fill(0.0);
    }

    /// Forgets `row`, whose weight has been followed to 0, as the caller moves row `last` into its place.
    pub fn swap_remove(&mut self, row: usize, last: usize) {
        self.weights[row] = self.weights[last];
        self.weights[last] = 0.0;
    }

    /// Refreshes every weight that is off by more than a factor of `ratio`, and returns how many were. `observe` sees
    /// each step. Increases go first, so that no intermediate matrix is smaller than the last.
    ///
    /// After a failure the inverse still matches `weights()`, some of which are stale.
    pub fn follow(
        &mut self,
        tools: &mut Tools<'_>,
        rows: MatRef<'_>,
        wanted: &[f64],
        ratio: f64,
        mut observe: impl FnMut(&mut Kernels<'_>, Change<'_>),
    ) -> Result<usize, NotDefinite> {
        let mut batch = heapless::Vec::<usize, MAX_BATCH>::new();
        let mut rank = 0;
        for increase in [true, false] {
            for (i, &weight) in wanted.iter().enumerate() {
                let held = self.weights[i];
                let stale = if increase { weight > held * ratio } else { weight * ratio < held };
                if stale && batch.push(i).is_ok() && batch.len() == tools.batch_size {
                    rank += self.step(tools, rows, wanted, &batch, &mut observe)?;
                    batch.clear();
                }
            }
        }
        Ok(rank + self.step(tools, rows, wanted, &batch, &mut observe)?)
    }

    /// With B = sqrt|change| A and J the changes' signs: J + B M B' = L J L', H = L^-1 B M, and M becomes M - H'JH.
    fn step(
        &mut self,
        tools: &mut Tools<'_>,
        rows: MatRef<'_>,
        wanted: &[f64],
        batch: &[usize],
        observe: &mut impl FnMut(&mut Kernels<'_>, Change<'_>),
    ) -> Result<usize, NotDefinite> {
        let (k, dim) = (batch.len(), rows.cols());
        if k == 0 {
            return Ok(0);
        }
        if tools.kernels.alarm.stops(k.saturating_mul(dim).saturating_mul(dim + rows.rows())) {
            return Err(NotDefinite);
        }
        let split = batch.iter().take_while(|&&i| wanted[i] > self.weights[i]).count();
        for (place, &i) in batch.iter().enumerate() {
            let scale = libm::sqrt((wanted[i] - self.weights[i]).abs());
            tools.batch.row_mut(place, dim).iter_mut().zip(rows.row(i)).for_each(|(to, a)| *to = scale * a);
        }
        let (kernels, scaled) = (&mut tools.kernels, tools.batch.view(k, dim));
        kernels.symm(tools.half.view_mut(k, dim), scaled, &self.inverse);
        kernels.gemm(tools.small.view_mut(k, k), 1.0, tools.half.view(k, dim), scaled.t(), 0.0);
        signed_cholesky(tools.small.view_mut(k, k), split)?;
        kernels.solve_left(tools.half.view_mut(k, dim), tools.small.view(k, k));
        let half = tools.half.view(k, dim);
        kernels.signed_update(&mut self.inverse, half, split);
        observe(kernels, Change { half, split });
        batch.iter().for_each(|&i| self.weights[i] = wanted[i]);
        Ok(k)
    }
}

/// Overwrites the lower triangle of G with L, where J + G = L J L' and J is +1 before `split` and -1 from there on.
pub fn signed_cholesky(mut matrix: MatMut<'_>, split: usize) -> Result<(), NotDefinite> {
    let sign = |i: usize| if i < split { 1.0 } else { -1.0 };
    let signed_dot = |a: &[f64], b: &[f64]| {
        let dot =
            |range: core::ops::Range<usize>| a[range.clone()].iter().zip(&b[range]).map(|(a, b)| a * b).sum::<f64>();
        dot(0..split.min(a.len())) - dot(split.min(a.len())..a.len())
    };
    for i in 0..matrix.rows() {
        let (done, mut rest) = matrix.reborrow().split_rows(i);
        let row = rest.row_mut(0);
        for j in 0..i {
            let above = done.view().row(j);
            row[j] = (row[j] - signed_dot(&row[..j], above)) * (sign(j) / above[j]);
        }
        let pivot = 1.0 + sign(i) * (row[i] - signed_dot(&row[..i], row));
        if !(MIN_PIVOT..f64::INFINITY).contains(&pivot) {
            return Err(NotDefinite);
        }
        row[i] = libm::sqrt(pivot);
    }
    Ok(())
}
