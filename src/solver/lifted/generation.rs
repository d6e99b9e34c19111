//! Row generation: checks a master's point against all that is known, and so decides which rows the next master will have.

use super::Context;
use super::master::Master;
use super::rows::{find_highest, height_of, height_of_sum};
use crate::solver::knowledge::Row;
use crate::tuning::lifted::{ACTIVE, ACTIVE_SLACK, NEW_SEPARATORS};

/// Depths and slots. A depth of 0 stands for no cut.
type Deepest = [(f64, usize); NEW_SEPARATORS];

impl Context<'_, '_, '_> {
    /// Marks the leaders and the cuts with large multipliers as active. When memory is short, only a
    /// multiplier above its part's mean is large.
    pub(super) fn keep_active(&mut self, master: &Master<'_>) {
        master.leaders.iter().for_each(|&id| self.activate(Row::Part(id as usize)));
        master.aggregate_leader.into_iter().for_each(|row| self.activate(row));
        self.state.needs_aggregates = master.aggregate_leader != Some(Row::Linear);
        for rows in (0..master.heights()).map(|height| master.group(height)) {
            let least = if self.state.window > self.state.widest { 1.0 } else { ACTIVE } / (rows.len() + 1) as f64;
            for row in rows.filter(|&i| master.path.multipliers[i] >= least).map(|i| master.row(i)) {
                self.activate(row);
                self.state.needs_aggregates |= row.slot().is_some();
            }
        }
    }

    /// Has the next master hold the certificate's cuts, so that it proves no less.
    pub(super) fn keep_certificate_active(&mut self) {
        let mut place = 0;
        while let Some(row) = self.known.certificate_row(place) {
            self.activate(row);
            place += 1;
        }
    }

    fn activate(&mut self, row: Row) {
        self.known.touch(row);
        row.slot().into_iter().for_each(|slot| self.selection.set_active(slot, true));
    }

    /// The value at `x` of the model of all the cuts, and whether it is above `level` because of cuts that were not active.
    /// The highest cuts become active.
    pub(super) fn evaluate(&mut self, x: &[f64], level: f64) -> Option<(f64, bool)> {
        let parts = self.known.facts().parts.len();
        let (values, ids) = (self.arena.try_take(parts)?, self.arena.try_take(parts)?);
        let has_leaders = find_highest(self.known.facts(), x, values, ids);
        let (mut height, mut is_new) = (f64::NEG_INFINITY, false);
        if has_leaders {
            let store = &self.known.facts().parts.store;
            height = height_of_sum(self.known.facts(), values, x);
            is_new = height > level && ids.iter().any(|&id| store.age(store.at(id as usize)) > 0);
            ids.iter().for_each(|&id| self.known.touch(Row::Part(id as usize)));
        }
        let (of_parts, headroom) = (height.max(level), self.known.facts().headroom(x));
        for slot in 0..self.known.facts().pool.len() {
            let facts = self.known.facts();
            let own = if facts.pool.separates(slot) { f64::NEG_INFINITY } else { height_of(facts, slot, x, headroom) };
            if own > of_parts && !self.selection.holds(slot, 0) {
                self.activate(Row::Cut(slot));
                is_new = true;
            }
            height = height.max(own);
        }
        Some((height, is_new))
    }

    /// Marks the tight constraints as active. Adds known rows and separating cuts that the master lacks and its point violates, and
    /// says whether there were any.
    pub(super) fn add_violated(&mut self, master: &Master<'_>) -> bool {
        master.tight_constraints().for_each(|row| self.activate(row));
        let known_rows = master.tight_constraints().filter(|row| matches!(row, Row::Equality(_) | Row::Inequality(_)));
        let any = self.selection.add_violated(&self.known.facts().domain, master.point, known_rows);
        self.add_separators(self.deepest_separators(master.point, |_| true)) || any
    }

    /// Before the first master, adds those beyond the last point considered. The parts' cuts are rows from the store.
    pub(super) fn add_new_separators(&mut self) {
        let totals = &self.known.facts().totals;
        self.add_separators(self.deepest_separators(self.known.query(), |slot| totals.part(slot).is_none()));
    }

    /// Says whether there were any.
    fn add_separators(&mut self, found: Deepest) -> bool {
        found.iter().filter(|&&(depth, _)| depth > 0.0).map(|&(_, slot)| self.activate(Row::Cut(slot))).count() > 0
    }

    /// Of the pool's separating cuts that the master `may_lack`, those that lie deepest beyond `x`. An oracle may give hundreds at
    /// once, most of which the others make needless.
    fn deepest_separators(&self, x: &[f64], may_lack: impl Fn(usize) -> bool) -> Deepest {
        let facts = self.known.facts();
        let separators = (0..facts.pool.len()).filter(|&slot| facts.pool.separates(slot) && may_lack(slot));
        let mut deepest = [(0.0_f64, 0); NEW_SEPARATORS];
        for slot in separators.filter(|&slot| !self.selection.holds_separator(slot)) {
            let cut = facts.pool.get(slot);
            let depth = (cut.value + cut.rise(x).0) / facts.pool.length(slot);
            let shallowest = deepest.iter_mut().min_by(|a, b| a.0.total_cmp(&b.0));
            shallowest.filter(|least| depth > least.0).into_iter().for_each(|least| *least = (depth, slot));
        }
        deepest
    }
}

impl Master<'_> {
    /// The equalities, and the other constraints that are much nearer to the iterate than the frame is wide.
    fn tight_constraints(&self) -> impl Iterator<Item = Row> {
        (0..self.constraints()).filter(|&i| self.path.slacks[i] <= ACTIVE_SLACK * self.lengths[i]).map(|i| self.row(i))
    }
}
