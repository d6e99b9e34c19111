//! Notices when an iteration has stopped converging.

use crate::tuning::lifted::{PATIENCE, PROGRESS};

#[derive(Default)]
pub struct StallTest {
    /// The error at the last step that made progress, and the steps since.
    least: Option<f64>,
    idle: u32,
}

impl StallTest {
    /// Takes the error after one more step. An error of 0 or NaN is no progress.
    pub fn has_stalled(&mut self, error: f64) -> bool {
        let is_progress = error > 0.0 && self.least.is_none_or(|least| error < PROGRESS * least);
        (self.least, self.idle) = if is_progress { (Some(error), 0) } else { (self.least, self.idle + 1) };
        self.idle > PATIENCE
    }
}
