//! Shares the time between the search and the finish.
//!
//! A call costs the square of the goods, and a finish step only a pass over the entries. But a few calls can save many
//! steps, when each good has many buyers. So the two take turns of about equal time, which grow.

use super::segments::Segments;

/// The search's first turn. Its first calls gain the most.
const FIRST_CALLS: u64 = 20;
/// With so few goods a call takes microseconds, so the search always starts, for a shorter turn.
const FEW_GOODS: usize = 16;

#[derive(Clone, Copy)]
pub struct Schedule {
    goods: u64,
    first_calls: u64,
    max_calls: u64,
    /// The time of a call, in finish steps.
    call: f64,
    pub starts_with_search: bool,
}

impl Schedule {
    pub fn new(segments: &Segments<'_>, max_calls: u64) -> Self {
        let [goods, buyers, entries] =
            [segments.goods, segments.buyers(), segments.rows.slots().len()].map(|n| n as f64);
        // All fitted to random markets: the nanoseconds of a call and of a step, and the steps that need no search.
        let call = (entries + 30.0 * buyers + 3.0 * goods * goods + 2000.0) / (1.5 * entries + 30.0 * (goods + buyers));
        let steps_alone = 50.0 + entries / 40.0;
        // Setting the solver up takes about half as long as its first turn.
        let pays = 1.5 * FIRST_CALLS as f64 * call < steps_alone;
        let is_small = !pays && segments.goods <= FEW_GOODS;
        let first_calls = if is_small { FIRST_CALLS / 5 } else { FIRST_CALLS };
        let starts_with_search = max_calls > 0 && (pays || is_small);
        Self { goods: segments.goods as u64, first_calls, max_calls, call, starts_with_search }
    }

    /// The steps of the finish, if it goes first. That is over twice what it is expected to need.
    pub fn first_steps(self) -> u64 {
        2 * self.steps_after(0)
    }

    /// The number of calls at which the finish next has a turn.
    pub fn next_turn(self, calls: u64) -> u64 {
        (2 * calls).max(self.first_calls).min(self.max_calls)
    }

    /// The steps of the turn after so many calls. A fresh attempt, and the last, may join the groups one by one.
    pub fn steps_after(self, calls: u64) -> u64 {
        let to_join_groups = if self.has_settled(calls) || calls >= self.max_calls { 2 * self.goods } else { 0 };
        to_join_groups + (2.0 * calls.max(FIRST_CALLS) as f64 * self.call) as u64
    }

    /// Whether the search has had the two calls for each good that it needs to converge steadily.
    pub fn has_settled(self, calls: u64) -> bool {
        calls >= 2 * self.goods + FIRST_CALLS
    }
}
