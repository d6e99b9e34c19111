//! Dense linear algebra on row-major views.

mod view;

pub use view::{MatMut, MatRef, Matrix};
mod plain;
pub use plain::*;
