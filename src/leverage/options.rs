//! The choice of a way to keep leverage scores, and its constants.

use crate::error::{Error, ErrorKind};
use crate::isa::KernelChoice;
use crate::omit::{HAS_LAYERED, require};

/// The most Gauss-Legendre points. An outer step costs the cube of their number, and four reach rounding error.
pub(super) const MAX_POINTS: usize = 8;

/// How leverage scores are kept.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum LeverageMode {
    /// Exact for weights that trail the true ones, which are refreshed in batches.
    #[default]
    Lazy,
    /// Recomputed at each step, in O(n³).
    Exact,
    /// The paper's three-layer structure.
    Layered,
}

/// The constants of [`LeverageMode::Layered`], with the paper's symbols.
///
/// Except in `seed`, 0 selects the measured default for the dimension. A tolerance bounds the logarithm of a ratio of
/// weights.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct LayeredOptions {
    /// The seed of the Gaussian sketches.
    pub seed: u64,
    /// T_inn: inner steps for each middle step. At most 4,096.
    pub inner_steps: u32,
    /// T_mid: middle steps for each outer step. At most 4,096; 1 switches the middle layer off.
    pub middle_steps: u32,
    /// T_out: outer steps for each restart. At most 4,096; 1 switches the outer layer off, and with it all randomness.
    pub outer_steps: u32,
    /// r_out: the rows of each Gaussian sketch. At most 4,096.
    pub sketch_rows: u32,
    /// N: the Gauss-Legendre points of each integral. At most 8.
    pub quadrature_points: u32,
    /// L: the updates that the batched update merges into one phase. At most 4,096.
    pub phase_length: u32,
    /// ε_inn: how stale a weight of the inner layer's projection may be. At most 1.
    pub inner_tolerance: f64,
    /// ε_mid: the same for the middle layer. At most 1.
    pub middle_tolerance: f64,
    /// ε_out: the same for the outer layer. At most 1.
    pub outer_tolerance: f64,
    /// η: the batched update leaves smaller changes of a weight to the layer's own formula. At most 1.
    pub sparsify_tolerance: f64,
    /// The batched update splits a change of a weight at this factor, which is 2 in the paper. From 1 to 16.
    pub median_ratio: f64,
    /// The relative error of a preconditioned solve. At most 0.1.
    pub solve_tolerance: f64,
    /// The ℓ₂ norm of the change in log weights that counts as one step, which is 0.01 in the paper. A larger update
    /// counts as several, so it reaches the outer layers sooner. Finite.
    pub step_size: f64,
}

impl LayeredOptions {
    pub(crate) fn check(&self) -> Result<(), Error> {
        let counts = [self.inner_steps, self.middle_steps, self.outer_steps, self.sketch_rows, self.phase_length];
        let tolerances = [self.inner_tolerance, self.middle_tolerance, self.outer_tolerance, self.sparsify_tolerance];
        ErrorKind::InvalidOption.unless(
            counts.iter().all(|&count| count <= 4096)
                && self.quadrature_points <= MAX_POINTS as u32
                && tolerances.iter().all(|tolerance| (0.0..=1.0).contains(tolerance))
                && (self.median_ratio == 0.0 || (1.0..=16.0).contains(&self.median_ratio))
                && (0.0..=0.1).contains(&self.solve_tolerance)
                && (0.0..f64::INFINITY).contains(&self.step_size),
        )
    }
}

/// The settings of a [`LeverageScores`](super::LeverageScores).
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct LeverageOptions {
    /// How the scores are kept.
    pub mode: LeverageMode,
    /// In the lazy mode, each score is within a factor of e^`lazy_tolerance` of the true one. At most 1; 0 selects
    /// the default of 0.05.
    pub lazy_tolerance: f64,
    /// The constants of the layered mode.
    pub layered: LayeredOptions,
    /// The matrix kernels to run.
    pub kernels: KernelChoice,
}

impl LeverageOptions {
    /// The defaults for `mode`.
    pub fn new(mode: LeverageMode) -> Self {
        Self { mode, ..Self::default() }
    }

    pub(super) fn check(&self) -> Result<(), Error> {
        ErrorKind::InvalidOption.unless((0.0..=1.0).contains(&self.lazy_tolerance))?;
        require(HAS_LAYERED || self.mode != LeverageMode::Layered)?;
        self.layered.check()
    }

    /// The factor by which a weight of the maintained inverse may be stale.
    pub(super) fn ratio(&self, dim: usize) -> f64 {
        libm::exp(self.tolerance(dim))
    }

    /// How far from orthonormal a basis may be, beyond working precision: a negligible part of the lazy mode's own error.
    pub(super) fn basis_tolerance(&self, dim: usize) -> f64 {
        if self.mode == LeverageMode::Lazy { 2e-9 * self.tolerance(dim) } else { 0.0 }
    }

    fn tolerance(&self, dim: usize) -> f64 {
        match self.mode {
            LeverageMode::Exact => 0.0,
            LeverageMode::Lazy if self.lazy_tolerance == 0.0 => 0.05,
            LeverageMode::Lazy => self.lazy_tolerance,
            LeverageMode::Layered => self.layered.or_accurate(dim).inner_tolerance,
        }
    }
}
