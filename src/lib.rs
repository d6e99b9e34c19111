//! Certified convex optimisation from an oracle, without allocation.

#![no_std]

#[cfg(test)]
extern crate std;

mod arena;
mod linalg;

/// The kernels, for this repository's benchmarks. Outside the compatibility promise.
#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals {
    pub use crate::arena::Arena;
    pub use crate::linalg::*;
}
