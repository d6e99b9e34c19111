//! The choice of a way to keep leverage scores, and its constants.

use crate::error::Error;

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

/// The constants of [`LeverageMode::Layered`].
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct LayeredOptions {
    /// The seed of the Gaussian sketches.
    pub seed: u64,
}

impl LayeredOptions {
    pub(crate) fn check(&self) -> Result<(), Error> {
        Ok(())
    }
}
