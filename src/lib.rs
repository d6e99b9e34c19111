//! Certified convex optimisation from an oracle, without allocation.

#![no_std]

#[cfg(test)]
extern crate std;

mod arena;
mod error;
#[cfg(feature = "ffi")]
mod ffi;
mod isa;
pub mod leverage;
mod linalg;
pub mod markets;
mod polytope;
mod projection;
mod rounding;
mod solver;
mod status;

pub use error::{Error, ErrorKind};
pub use isa::KernelChoice;
pub use solver::*;
pub use status::Status;

/// The kernels, for this repository's benchmarks. Outside the compatibility promise.
#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals {
    pub use crate::arena::Arena;
    pub use crate::linalg::*;
}
