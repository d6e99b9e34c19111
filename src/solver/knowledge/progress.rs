//! How the run has fared since its problem last changed. Both searches steer by this, and no proof rests on it.

use super::facts::Facts;
use super::row::Row;
use super::tolerances::ROW_TOLERANCE;
use crate::record::recorded;
use crate::solver::problem::Task;
use crate::solver::reply::CutKind;
use crate::tuning::progress::*;

#[derive(Clone, Copy, Default)]
pub struct Progress {
    /// The points answered.
    pub calls: u64,
    /// How many of the last were undefined, and which was the last that was.
    pub failures: u32,
    failed_at: Option<u64>,
    /// How many the oracle has refused by no more than rounding, and which was the last.
    pub near_misses: usize,
    missed_at: Option<u64>,
    /// How many gave a lower value, or a separating cut that is clearly no rounding.
    pub gains: u64,
    /// The new best points in a row at which the objective still fell, but far less steeply than at the one before.
    flattenings: u32,
    /// The gap when a more exact reply last closed it further, and how often the best point has been asked since.
    repeats: (f64, u32),
    /// The `calls` when a proof was last tried at a limit.
    proved_at: u64,
    /// The lifted master has stopped gaining digits on this problem.
    pub needs_safeguard: bool,
}

recorded!(Progress: calls, failures, failed_at, near_misses, missed_at, gains, flattenings, repeats, proved_at, needs_safeguard);

impl Progress {
    /// Takes note of an answer, whose cut is in this `slot` unless it was undefined.
    pub(super) fn note_answer(&mut self, facts: &Facts<'_>, slot: Option<usize>) {
        self.calls = self.calls.saturating_add(1);
        let Some(slot) = slot else {
            (self.failures, self.failed_at, self.flattenings) = (self.failures.saturating_add(1), Some(self.calls), 0);
            return;
        };
        let (cut, mut is_gain) = (facts.pool.get(slot), facts.task == Task::Minimize && facts.best() == Some(slot));
        if cut.kind == CutKind::Outside && cut.value > 0.0 {
            let terms = facts.terms(Row::Cut(slot));
            is_gain = cut.value > ROW_TOLERANCE * terms;
            if cut.value <= NEAR_MISS * facts.domain.size(cut.normal, cut.point) + 2.0 * facts.loosening * terms {
                (self.near_misses, self.missed_at) = (self.near_misses.saturating_add(1), Some(self.calls));
            }
        }
        (self.failures, self.gains) = (0, self.gains.saturating_add(is_gain.into()));
    }

    /// Takes note of a point at which only some parts were asked.
    pub(super) fn note_estimate(&mut self) {
        (self.calls, self.failures) = (self.calls.saturating_add(1), 0);
    }

    /// Takes note of the cut in this `slot`, which came when the best was in the slot `before`.
    pub(super) fn note_cut(&mut self, facts: &Facts<'_>, slot: usize, before: Option<usize>) {
        let pool = &facts.pool;
        let is_flatter = before.filter(|&before| before != slot && facts.best() == Some(slot)).is_some_and(|before| {
            pool.length(slot) < FLATTER * pool.length(before) && pool.get(slot).rise(pool.get(before).point).0 > 0.0
        });
        self.flattenings = if is_flatter { self.flattenings.saturating_add(1) } else { 0 };
    }

    /// Whether the steps are coming down a slope that flattens as fast as they go, as an exponential does. Each then gains a
    /// small share of its predicted decrease, and yet is too short.
    pub fn is_flattening(&self) -> bool {
        self.flattenings >= FLATTENINGS
    }

    pub fn has_just_missed(&self) -> bool {
        self.missed_at == Some(self.calls)
    }

    pub fn has_failed_lately(&self) -> bool {
        self.failed_at.is_some_and(|call| self.calls.saturating_sub(call) < LATELY)
    }

    pub(super) fn has_failed_for_good(&self) -> bool {
        self.failures >= MAX_FAILURES
    }

    /// Counts one more query at the best point, with this `gap` left, unless the replies have long got no better.
    pub(super) fn may_repeat(&mut self, gap: f64) -> bool {
        self.repeats = match self.repeats {
            (before, count) if count == 0 || gap < CLOSER * before => (gap, 1),
            (before, count) => (before, count.saturating_add(1) % (MAX_REPEATS + 1)),
        };
        self.repeats.1 > 0
    }

    /// Notes that a proof is tried at a limit, and gives the calls since the last.
    pub(super) fn note_proof(&mut self) -> u64 {
        self.calls.saturating_sub(core::mem::replace(&mut self.proved_at, self.calls))
    }

    /// Gives the oracle a fresh chance, because the caller has let the run go on.
    pub(super) fn resume(&mut self) {
        (self.failures, self.missed_at) = (0, None);
    }
}
