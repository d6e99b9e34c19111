//! A primal-dual interior-point method for sparse linear programs, which may have a diagonal quadratic term.
//!
//! Each step solves the quasi-definite system
//!
//! ```text
//! [ D   A' ] [ dx ]
//! [ A  -R  ] [ dy ]
//! ```
//!
//! where D and R are diagonal. `ordering` chooses the order of elimination by minimum degree. That eliminates the rows first
//! when there are many of them in few variables, the variables first when there are few rows, and block by block when the
//! matrix has blocks. `shape` lays the factor out, `factor` computes U'D U with dense blocks on the kernels, `system`
//! refines the solves, and `path` takes Mehrotra's steps. While a factor that fills in costs more than conjugate gradients do,
//! `conjugate` stands in for it.

mod conjugate;
mod factor;
mod matrix;
mod ordering;
mod path;
mod queue;
mod shape;
mod system;
#[cfg(test)]
mod tests;
mod updates;

pub use matrix::Sparse;
pub use path::{Path, Program};

/// Stands for no index.
pub const NONE: u32 = u32::MAX;
