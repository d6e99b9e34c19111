//! Cuts in the form in which they pass between runs: with no point, and so with their values at 0.

use super::parts::{check_cut, stamp_of, value_at_zero};
use super::{Facts, Label, Row};
use crate::error::ErrorKind;
use crate::normal::Normal;
use crate::solver::problem::Task;
use crate::solver::reply::{CutKind, PartCut};

/// A later call could overflow the count.
const LATEST_CALL: u64 = 1 << 62;

impl Facts<'_> {
    fn has_function(&self) -> bool {
        self.task == Task::Minimize && !self.known_terms.lacks_function
    }

    /// Each cut of the caller's that says something beyond its own point, with its part and its label.
    pub fn portable_cuts(&self) -> impl Iterator<Item = (Option<usize>, Label, PartCut<'_>)> + Clone {
        let is_callers = |&slot: &usize| !self.totals.is_sum(slot) && self.totals.part(slot).is_none();
        let slots = (0..self.pool.len()).filter(is_callers);
        let of_pool = slots.filter(|&slot| self.has_function() || self.pool.separates(slot)).filter_map(|slot| {
            let (cut, n) = (self.told(slot), self.domain.n());
            let cut = PartCut::new(cut.kind.without_point(), cut.point, cut.value, Normal::Dense(cut.normal));
            let value = value_at_zero(cut, n).ok()? - self.narrow_rounding(Row::Cut(slot));
            Some((None, self.pool.label(slot), PartCut { point: &[], value, ..cut }))
        });
        of_pool.chain(self.parts.store.all().map(|(id, stored)| {
            let value = stored.constant() - self.narrow_rounding(Row::Part(id));
            (Some(stored.part()), stored.label(), PartCut { value, ..stored.cut() })
        }))
    }

    /// Checks that such a cut will be taken.
    pub fn check_portable(&self, part: Option<usize>, label: Label, cut: PartCut<'_>) -> Result<(), ErrorKind> {
        let (n, parts) = (self.domain.n(), self.parts.len());
        let is_labelled =
            if parts > 0 { stamp_of(label).is_ok() } else { label.call.max(label.index as u64) < LATEST_CALL };
        match part {
            Some(part) if part >= parts => Err(ErrorKind::IndexOutOfRange),
            _ if !is_labelled || cut.kind != CutKind::Outside && !self.has_function() => Err(ErrorKind::InvalidCut),
            _ => check_cut(cut, n).map(drop),
        }
    }
}
