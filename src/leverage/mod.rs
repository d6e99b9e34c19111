//! Leverage scores, σ_i = w_i a_i'(A'WA)⁻¹a_i, of a matrix whose rows and weights change.
//!
//! The solver keeps them in one of three ways, chosen by a [`LeverageMode`]. [`LeverageScores`] offers the same three
//! on their own.

mod basis;
#[cfg(test)]
#[expect(dead_code, reason = "the integration tests and the benchmark use the rest")]
mod fixture;
mod layered;
mod lazy;
mod options;
mod precondition;
mod rows;
mod standalone;
mod sweep;

pub use options::{LayeredOptions, LeverageMode, LeverageOptions};
pub use standalone::LeverageScores;

use crate::arena::Arena;
use crate::linalg::{MatRef, NotDefinite, Symmetric};
use crate::omit::HAS_LAYERED;
use crate::projection::Tools;
use layered::Layered;
use lazy::Lazy;

/// The scores of rows that the caller owns. A row of weight 0 is absent. After a failure, restart.
#[expect(clippy::large_enum_variant, reason = "there is no heap to box it on")]
pub(crate) enum Scores<'a> {
    /// Serves the exact mode too.
    Lazy(Lazy<'a>),
    Layered(Layered<'a>),
}

impl<'a> Scores<'a> {
    pub fn carve(
        arena: &mut Arena<'a>,
        max_rows: usize,
        max_dim: usize,
        mode: LeverageMode,
        layered: &LayeredOptions,
    ) -> Self {
        match mode {
            LeverageMode::Lazy | LeverageMode::Exact => Self::Lazy(Lazy::carve(arena, max_rows, max_dim)),
            LeverageMode::Layered if !HAS_LAYERED => Self::Lazy(Lazy::carve(arena, max_rows, max_dim)),
            LeverageMode::Layered => Self::Layered(Layered::carve(arena, max_rows, max_dim, &layered.or_fast(max_dim))),
        }
    }

    /// Starts afresh from rows that the caller has transformed so that A'WA is the identity. Their number and their
    /// length may both have changed.
    pub fn restart_orthonormal(&mut self, tools: &mut Tools<'_>, rows: MatRef<'_>, weights: &[f64]) {
        match self {
            Self::Lazy(lazy) => lazy.restart_orthonormal(tools, rows, weights),
            Self::Layered(_) if !HAS_LAYERED => {}
            Self::Layered(layered) => layered.restart_orthonormal(tools, rows, weights),
        }
    }

    /// Moves to new weights, and returns the number of rank-one changes made. Rows beyond those seen so far are
    /// insertions. The lazy mode lets a weight be off by a factor of `ratio`. In any mode, a ratio of 1 recomputes
    /// everything.
    pub fn update(
        &mut self,
        tools: &mut Tools<'_>,
        rows: MatRef<'_>,
        weights: &[f64],
        ratio: f64,
    ) -> Result<usize, NotDefinite> {
        match self {
            Self::Lazy(lazy) => lazy.update(tools, rows, weights, ratio),
            Self::Layered(_) if !HAS_LAYERED => Err(NotDefinite),
            Self::Layered(layered) if ratio > 1.0 => layered.update(tools, rows, weights),
            Self::Layered(layered) => layered.restart(tools, rows, weights).map(|()| 0),
        }
    }

    /// Forgets `row`, whose weight was 0 in the last update, as the caller moves the last row into its place.
    pub fn swap_remove(&mut self, row: usize) {
        match self {
            Self::Lazy(lazy) => lazy.swap_remove(row),
            Self::Layered(_) if !HAS_LAYERED => {}
            Self::Layered(layered) => layered.swap_remove(row),
        }
    }

    /// The scores for `weights`, which are those of the last update.
    pub fn write(&self, scores: &mut [f64], weights: &[f64]) {
        match self {
            Self::Lazy(lazy) => lazy.write(scores, weights),
            Self::Layered(layered) => layered.write(scores),
        }
    }

    /// (A'VA)^-1, for weights V close to those of the last update.
    pub fn inverse(&self) -> &Symmetric<'a> {
        match self {
            Self::Lazy(lazy) => lazy.inverse(),
            Self::Layered(layered) => layered.inverse(),
        }
    }

    /// Those weights V.
    pub fn held_weights(&self) -> &[f64] {
        match self {
            Self::Lazy(lazy) => lazy.held_weights(),
            Self::Layered(layered) => layered.held_weights(),
        }
    }
}
