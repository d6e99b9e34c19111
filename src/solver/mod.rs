//! One ask/tell state machine for feasibility, minimisation and games.

mod options;
mod outcome;
mod problem;
mod reply;

pub use options::{MAX_VARIABLES, Options};
pub use outcome::{Outcome, Source, Term};
pub use problem::{Problem, Task};
pub use reply::{Cut, CutKind, Reply};
