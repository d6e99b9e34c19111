//! Notices when a path has stopped getting anywhere.

use crate::tuning::lifted::{CLOSER, PATIENCE};

#[derive(Default)]
pub struct Watch {
    /// The least distance so far, and the steps since it last fell by much.
    least: Option<f64>,
    idle: u32,
}

impl Watch {
    /// Takes the distance that is left after one more step.
    pub fn has_stalled(&mut self, distance: f64) -> bool {
        let is_closer = distance > 0.0 && self.least.is_none_or(|least| distance < CLOSER * least);
        (self.least, self.idle) = if is_closer { (Some(distance), 0) } else { (self.least, self.idle + 1) };
        self.idle > PATIENCE
    }
}
