//! Changes of the working set, each of which replaces the search.

use super::pricing::{base, is_off_bounds, is_sparse, leading_slope};
use super::stage::Stages;
use super::stage::{Stage, needed_rows};
use super::{State, WorkingSet};
use crate::arena::Reusable;
use crate::linalg::Alarm;
use crate::omit::HAS_WORKING_SET;
use crate::solver::knowledge::Facts;
use crate::solver::knowledge::{Access, Knowledge, NewCut, Stall};
use crate::solver::method::is_large;
use crate::solver::problem::Task;
use crate::solver::shape::{Amounts, Shape};
use crate::tuning::memory::{LIGHT_ROWS, LIGHT_VARIABLES};
use crate::tuning::working::SPARSE;

/// Whether a search in all the variables should do without a polytope for now. It then needs no n × n matrix, since the master
/// has few rows that can be active. That may last until the best point is sparse, and a working set takes over.
pub(super) fn has_few_rows(whole: &Knowledge<'_>) -> bool {
    let Facts { domain, pool, .. } = whole.facts();
    HAS_WORKING_SET && domain.n() >= LIGHT_VARIABLES && pool.len() + domain.row_count() + 2 < LIGHT_ROWS
}

impl WorkingSet<'_> {
    /// Whether a working set is worth trying, although there is room for all variables to move.
    pub(super) fn should_narrow(&self, whole: &Knowledge<'_>) -> bool {
        let facts = whole.facts();
        let (x, slope) = (base(whole), facts.anchor_cut().map_or(&[][..], |best| best.normal));
        HAS_WORKING_SET
            && facts.task == Task::Minimize
            && !self.state.has_widened
            && is_sparse(&facts.domain, x, slope)
            && (facts.best().is_some()
                || facts.pool.len() == 0 && !self.state.has_begun && (facts.domain.admits(x) || is_large(facts)))
    }

    /// Chooses a working set from the best cut alone, when no search has multipliers to offer.
    pub(super) fn start_over(&mut self, whole: &mut Access<'_, '_>) -> Result<(), Stall> {
        if !HAS_WORKING_SET || self.shape.holds_all() && !self.should_narrow(whole) {
            return self.rebuild(whole, false);
        }
        let (facts, x, cap) = (whole.facts(), base(whole), self.shape.working);
        let off_bounds = || (0..x.len()).filter(|&j| is_off_bounds(&facts.domain, x, j));
        if 2 * (self.columns.len() + off_bounds().count()) <= cap || self.shape.holds_all() {
            off_bounds().for_each(|j| self.columns.set_working(j, true));
        }
        self.columns.hold_at(x);
        self.prices.set_slope(leading_slope(facts));
        self.prices.choose(&facts.domain, &self.columns, x, 1.0, cap, true);
        self.change(whole, true)
    }

    /// Lets the chosen variables join, and those that are pressed against a bound leave if they may.
    pub(super) fn change(&mut self, whole: &mut Access<'_, '_>, may_leave: bool) -> Result<(), Stall> {
        let (domain, x) = (&whole.facts().domain, base(whole));
        self.prices.apply(domain, &mut self.columns, x, may_leave);
        if !(0..x.len()).any(|j| self.columns.is_working(j)) {
            self.columns.set_working(domain.unit.iter().position(|&unit| unit > 0.0).unwrap_or(0), true);
        }
        self.columns.hold_at(x);
        let too_wide = self.shape.holds_all() && self.columns.len() as f64 > SPARSE * x.len() as f64;
        self.state.has_widened |= too_wide;
        self.rebuild(whole, !too_wide)
    }

    /// Replaces the search with one on the columns if `narrow`, or else on all variables.
    pub(super) fn rebuild(&mut self, whole: &mut Access<'_, '_>, narrow: bool) -> Result<(), Stall> {
        let (task, options, narrow) = (whole.facts().task, *whole.options(), HAS_WORKING_SET && narrow);
        let (warm_start, counters) = (self.warm_start(), self.counters());
        let k = if narrow { self.columns.len() } else { self.shape.n };
        let is_light = !narrow && !self.state.needs_polytope && has_few_rows(whole);
        let shape = self.shape.narrowed(k, &options);
        let shape = if is_light { shape.without_polytope() } else { shape };
        let rows = narrow.then(|| needed_rows(whole, &self.columns).count());
        let (Shape { has, most, .. }, [least, ample]) = (self.shape, Shape::cuts_for(k, k, &options));
        let needs = Amounts {
            // The pool grows as it fills, but each move ends the search, and one in all the variables is dear to begin again.
            cuts: if least > most.cuts {
                least
            } else if is_light || narrow {
                0
            } else {
                ample.min(most.cuts)
            },
            room: Reusable::<Stages>::size(&|arena| Stage::carve(arena, task, shape, rows, &options)),
            ..Amounts::default()
        };
        self.needs = Amounts::default();
        if needs.cuts > has.cuts || !self.stage.replace(&|arena| Stage::carve(arena, task, shape, rows, &options)) {
            let may_grow = needs.cuts <= most.cuts && (needs.cuts > has.cuts || needs.room <= most.room);
            (self.state.is_outdated, self.needs) = (true, if may_grow { needs } else { self.needs });
            return if narrow && !may_grow { self.fall_back(whole, Stall::NoRoom) } else { Err(Stall::NoRoom) };
        }
        let (ceiling, has_begun) = (whole.facts().ceiling(), self.state.has_begun);
        self.state =
            State { is_outdated: false, ceiling, longest_move: 0.0, awaits_reply: has_begun, counters, ..self.state };
        self.stage
            .lend(self.alarm.0, |stage, shared| stage.search.set_kernels(whole.facts().domain.kernels, Alarm(shared)));
        if narrow {
            self.stage.with(|stage| stage.narrow.iter_mut().for_each(|narrow| narrow.load(whole, &self.columns)));
        }
        self.search(whole, |search, known| {
            // What bounds a restriction need not bound the whole, and a large problem is for the lifted master to test.
            search.begin(known, !narrow && !is_large(known.facts()));
            warm_start.filter(|_| has_begun).into_iter().for_each(|warm_start| search.adopt(known, warm_start));
            if let Some(slot) = known.facts().best() {
                search.note_cut(known, NewCut { slot, may_prove_alone: true });
            }
        });
        Ok(())
    }

    /// Moves all the variables if there is room for that, or else stalls.
    pub(super) fn fall_back(&mut self, whole: &mut Access<'_, '_>, stall: Stall) -> Result<(), Stall> {
        self.state.has_widened |= self.shape.holds_all();
        if self.shape.holds_all() { self.rebuild(whole, false) } else { Err(stall) }
    }
}
