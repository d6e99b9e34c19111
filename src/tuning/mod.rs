//! The constants that steer the search, most under the name of the file that applies them. One set serves every problem.
//!
//! They change calls and time, never what a status means. The tolerances that a status promises are in
//! `solver/knowledge/tolerances.rs`.

pub mod memory;
mod one_function;
mod sums;

pub use one_function::*;
pub use sums::*;
