//! Asks about the best point again, when only a more exact reply can close the gap.

use super::knowledge::Access;
use crate::record::recorded;
use crate::tuning::stall::{CLOSER, PATIENCE};

#[derive(Clone, Copy, Default)]
pub struct Repeats {
    /// The gap when a more exact reply last closed it further, and the calls since.
    gap: f64,
    count: u32,
}

recorded!(Repeats: gap, count);

impl Repeats {
    /// Proposes the best point if that is due, and says so. It ends a run whose replies get no better.
    pub fn propose(&mut self, known: &mut Access<'_, '_>, scratch: &mut [f64]) -> bool {
        if !known.is_running() || !known.verdict().awaits_precision() {
            return false;
        }
        let gap = known.verdict().shortfall();
        *self = match self.count {
            count if count == 0 || gap < CLOSER * self.gap => Self { gap, count: 1 },
            count => Self { count: (count + 1) % (PATIENCE + 1), ..*self },
        };
        if self.count == 0 {
            known.give_up();
            return false;
        }
        scratch.copy_from_slice(known.point());
        known.propose(scratch)
    }
}
