//! Three ways to keep the leverage scores sigma_i = w_i a_i'(A'WA)^-1 a_i behind one interface.

mod lazy;
mod options;

pub use options::{LayeredOptions, LeverageMode};

use crate::arena::Arena;
use crate::linalg::{MatRef, NotDefinite, Symmetric};
use crate::projection::Tools;
use lazy::Lazy;

/// The scores of rows that the caller owns. A row of weight 0 is absent. After a failure, restart.
pub(crate) struct Scores<'a> {
    lazy: Lazy<'a>,
}

impl<'a> Scores<'a> {
    pub fn carve(
        arena: &mut Arena<'a>,
        max_rows: usize,
        max_dim: usize,
        _mode: LeverageMode,
        _layered: &LayeredOptions,
    ) -> Self {
        Self { lazy: Lazy::carve(arena, max_rows, max_dim) }
    }

    /// Starts afresh from rows that the caller has transformed so that A'WA is the identity. Their number and their
    /// length may both have changed.
    pub fn restart_orthonormal(&mut self, tools: &mut Tools<'_>, rows: MatRef<'_>, weights: &[f64]) {
        self.lazy.restart_orthonormal(tools, rows, weights);
    }

    /// Moves to new weights, and returns the number of rank-one changes made. Rows beyond those seen so far are
    /// insertions. The lazy mode lets a weight be off by a factor of `ratio`; a ratio of 1 recomputes everything.
    pub fn update(
        &mut self,
        tools: &mut Tools<'_>,
        rows: MatRef<'_>,
        weights: &[f64],
        ratio: f64,
    ) -> Result<usize, NotDefinite> {
        self.lazy.update(tools, rows, weights, ratio)
    }

    /// Forgets `row`, whose weight was 0 in the last update, as the caller moves the last row into its place.
    pub fn swap_remove(&mut self, row: usize) {
        self.lazy.swap_remove(row);
    }

    /// The scores for `weights`, which are those of the last update.
    pub fn write(&self, scores: &mut [f64], weights: &[f64]) {
        self.lazy.write(scores, weights);
    }

    /// (A'VA)^-1, for weights V close to those of the last update.
    pub fn inverse(&self) -> &Symmetric<'a> {
        self.lazy.inverse()
    }
}
