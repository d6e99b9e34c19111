//! Certified convex optimisation from an oracle, without allocation.
//!
//! A [`Solver`] finds points, minimises and solves games in a workspace that you supply. [`markets`] computes
//! equilibria, and [`leverage`] keeps leverage scores on their own. The crate is `no_std` and does not use `alloc`.
//!
//! ```
//! use volcut::{Options, Problem, Reply, Solver, Status, Task};
//!
//! let (problem, options) = (Problem::new(&[-10.0; 3], &[10.0; 3]), Options::default());
//! let mut workspace = [0; volcut::workspace_bound(3)];
//! let mut solver = Solver::new(Task::Minimize, &problem, &options, &mut workspace)?;
//! // f(x) = |x0 - 1| + |x1 - 1| + |x2 - 1|
//! let outcome = solver.run(|x, subgradient| {
//!     subgradient.iter_mut().zip(x).for_each(|(slope, x)| *slope = (x - 1.0).signum());
//!     Reply::Inside(x.iter().map(|x| (x - 1.0).abs()).sum())
//! })?;
//! assert_eq!(outcome.status, Status::Solved);
//! assert!(outcome.lower_bound <= 0.0 && outcome.value <= 1e-6);
//! # Ok::<(), volcut::Error>(())
//! ```

#![no_std]

#[cfg(test)]
extern crate std;

mod arena;
mod checker;
mod error;
#[cfg(feature = "ffi")]
mod ffi;
mod interior;
mod isa;
pub mod leverage;
mod linalg;
pub mod markets;
mod nearest;
mod normal;
mod omit;
mod polytope;
mod projection;
mod record;
mod rounding;
mod rows;
mod solver;
mod sort;
mod status;
mod threads;
mod tuning;

pub use error::{Error, ErrorKind};
pub use isa::KernelChoice;
pub use solver::*;
pub use status::Status;
pub use threads::ParallelFor;

/// Runs the manual's examples as tests.
#[cfg(doctest)]
#[doc = include_str!("../docs/rust.md")]
#[doc = include_str!("../docs/leverage.md")]
struct Manual;

/// The kernels, for this repository's benchmarks. Outside the compatibility promise.
#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals {
    pub use crate::arena::Arena;
    pub use crate::linalg::*;
}
