//! What a sum's caller is told so that it can save work: which solutions to keep, and how exact a reply need be.

use super::{Knowledge, Label};
use crate::tuning::batches::ERROR_SHARE;

impl Knowledge<'_> {
    /// Whether a part's cut with this label is kept, by itself, in the certificate, or in a sum that is or may become a total.
    pub fn keeps(&self, part: usize, label: Label) -> bool {
        let facts = &self.facts;
        let is_summed = || {
            self.rounds.is_open(label.call)
                || self.batches.has_set_aside(label.call)
                || (0..facts.pool.len()).any(|slot| facts.pool.label(slot) == label)
        };
        part < facts.parts.len()
            && (facts.parts.find(part, label).is_some()
                || self.certificate.names(facts, part, label)
                || label.index == 0 && is_summed())
    }

    /// The error that each of the parts may state at `call`, and not hold the run back.
    pub fn allowed_error(&self, call: u64) -> f64 {
        let verdict = self.verdict();
        if self.facts.best().is_none() {
            return f64::INFINITY;
        }
        let (gap, parts) = match verdict.awaits_precision() {
            true => (0.0, self.rounds.unanswered(call).count()),
            false => (verdict.shortfall().min(self.facts.ceiling().abs()), self.facts.parts.len()),
        };
        ERROR_SHARE * gap.max(verdict.tolerance()) / parts.max(1) as f64
    }
}
