//! Proposes points and weights. A fault here costs calls, never truth: [`Knowledge`] checks both.
//!
//! [`Search::find_query`] is one call of the method. The constants are in `tuning.rs`.

mod localiser;
mod prover;
mod query;
mod stall;
mod step;
mod subspace;
mod trust;
mod weights;

use super::knowledge::{Facts, Knowledge, Lesson, Row};
use super::options::Options;
use super::problem::Task;
use crate::arena::Arena;
use crate::error::Error;
use crate::isa::KernelChoice;
use crate::linalg::VectorKernels;
use crate::polytope::Counters;
use crate::status::Status;
use crate::tuning::trust::{BLIND_GROWTH, STALLED_GROWTH};
use localiser::{Localiser, Violation};
use prover::Prover;
use query::QueryPicker;
use stall::{Stall, StallMonitor};
use step::StepLength;

pub struct Search<'a> {
    localiser: Localiser<'a>,
    prover: Prover<'a>,
    picker: QueryPicker,
    step: StepLength,
    stalls: StallMonitor,
    /// The slot of the last reply's cut, until it becomes a row.
    fresh: Option<usize>,
    /// Where a query is composed.
    point: &'a mut [f64],
}

impl<'a> Search<'a> {
    pub fn carve(arena: &mut Arena<'a>, n: usize, max_rows: usize, options: &Options) -> Self {
        Self {
            localiser: Localiser::carve(arena, n, max_rows, options),
            prover: Prover::carve(arena, n, max_rows),
            picker: QueryPicker::new(),
            step: StepLength::FULL,
            stalls: StallMonitor::default(),
            fresh: None,
            point: arena.take(n),
        }
    }

    pub fn choose_kernels(&mut self, choice: KernelChoice) -> Result<VectorKernels, Error> {
        let kernels = self.localiser.kernels_mut();
        choice.apply(kernels).map(|()| **kernels)
    }

    /// Proposes the start, and says whether it may be asked.
    pub fn begin(&mut self, known: &mut Knowledge<'a>) -> bool {
        let domain = &known.facts().domain;
        self.localiser.load(domain);
        self.point.copy_from_slice(domain.origin);
        known.propose(self.point)
    }

    pub fn counters(&self) -> Counters {
        self.localiser.counters()
    }

    /// Works until there is a new query, and says so, or until the run has ended.
    pub fn advance(&mut self, known: &mut Knowledge<'_>) -> bool {
        while known.is_running() {
            match self.find_query(known) {
                Ok(true) => return true,
                Ok(false) => {}
                Err(stall) => self.recover(known, stall),
            }
        }
        false
    }

    /// One call of the method, in the order of `docs/method.md`. False if it must go round again.
    fn find_query(&mut self, known: &mut Knowledge<'_>) -> Result<bool, Stall> {
        self.prepare(known)?;
        self.cut(known)?;
        self.recentre_and_prove(known)?;
        if !known.is_running() || self.drop_and_restore(known)? {
            return Ok(false);
        }
        self.ask(known)
    }

    fn prepare(&mut self, known: &mut Knowledge<'_>) -> Result<(), Stall> {
        *self.localiser.settings_mut() = self.stalls.settings(known.options());
        self.localiser.set_pull(known.facts(), self.stalls.is_bold());
        if self.localiser.prepare(known)? {
            self.prover.reset();
            self.stalls.new_window();
        }
        Ok(())
    }

    fn cut(&mut self, known: &mut Knowledge<'_>) -> Result<(), Stall> {
        let facts = known.facts();
        let Some(slot) = self.fresh.take().filter(|&slot| !facts.pool.in_use(slot)) else {
            if self.picker.has_just_failed() {
                let factor = if facts.best.is_some() { self.step.retreat() } else { BLIND_GROWTH };
                self.resize_trust(known, factor);
            }
            return Ok(());
        };
        let should_cut = self.step.share >= 1.0 && facts.best != Some(slot);
        let factor = facts.best_cut().map_or(1.0, |best| self.step.review(facts.pool.get(slot), best.point));
        if factor < 1.0 || factor > 1.0 && self.localiser.pressure(facts).hinders() {
            self.resize_trust(known, factor);
        }
        let placement = self.localiser.add_reply(known, slot)?;
        if Localiser::is_very_deep(placement) && known.facts().best.is_none() {
            self.prover.try_row(known, &mut self.localiser, Row::Cut(slot), 1.0);
        }
        let facts = known.facts();
        self.stalls.note_call(facts.pool.get(slot), facts.domain.unit, placement, should_cut)
    }

    fn recentre_and_prove(&mut self, known: &mut Knowledge<'_>) -> Result<(), Stall> {
        let mut needed = self.stalls.steps_needed();
        while needed > 0 && known.is_running() {
            self.stalls.freshen(self.localiser.settings_mut());
            let inside = self.localiser.step(known.facts())?;
            if inside || self.stalls.is_long_outside() {
                self.prover.assess(known, &mut self.localiser);
            }
            if !(self.shortens_steps(known.facts()) && self.prover.local_gap() > known.verdict().goal()) {
                let factor = self.localiser.pressure(known.facts()).growth();
                self.resize_trust(known, factor);
            }
            self.stalls.note_step(inside, self.point.len(), self.localiser.polytope().log_volume())?;
            needed -= u32::from(inside);
        }
        Ok(())
    }

    /// Says whether a row came back.
    fn drop_and_restore(&mut self, known: &mut Knowledge<'_>) -> Result<bool, Stall> {
        match self.localiser.drop_and_restore(known)? {
            Violation::None => Ok(false),
            Violation::Restored => Ok(true),
            Violation::Unmovable(row) => {
                self.prover.try_row(known, &mut self.localiser, row, 1.0);
                Err(Stall::Rounding)
            }
        }
    }

    fn ask(&mut self, known: &mut Knowledge<'_>) -> Result<bool, Stall> {
        let facts = known.facts();
        if self.shortens_steps(facts) {
            self.step.expect(facts.ceiling(), self.localiser.height());
        } else {
            self.step = StepLength::FULL;
        }
        self.picker.choose(facts, &mut self.localiser, self.step.share, self.point);
        if known.propose(self.point) {
            return Ok(true);
        }
        if let Some((row, sign)) = known.facts().domain.missed_equality(self.point) {
            self.prover.try_row(known, &mut self.localiser, Row::Equality(row), sign);
        }
        Err(Stall::Rounding)
    }

    /// Whether queries stop short of the centre, with the trust region sized by their success.
    fn shortens_steps(&self, facts: &Facts<'_>) -> bool {
        facts.task == Task::Minimize && facts.best.is_some() && self.stalls.is_bold()
    }

    fn resize_trust(&mut self, known: &Knowledge<'_>, factor: f64) {
        let trust = self.localiser.trust_mut();
        if factor != 1.0 && trust.resize(&known.facts().domain, factor, self.prover.local_gap(), known.verdict().goal())
        {
            self.prover.note_trust_growth();
            self.stalls.new_window();
        }
    }

    fn recover(&mut self, known: &mut Knowledge<'_>, stall: Stall) {
        let current = self.localiser.is_current(known.facts());
        if known.is_running() && current {
            let goal = known.verdict().goal();
            self.prover.try_optimal(known, &mut self.localiser, goal, f64::INFINITY);
        }
        if !known.is_running() {
            return;
        }
        let (facts, verdict) = (known.facts(), known.verdict());
        if current && self.localiser.is_confined(facts) {
            self.resize_trust(known, STALLED_GROWTH);
        } else if stall == Stall::Rounding && self.shortens_steps(facts) {
            // A new polytope is better conditioned if it starts small.
            self.localiser.trust_mut().reset();
        }
        // With no point yet, a tiny radius is no limit: known constraints may leave no interior and still be met.
        let at_the_limit =
            facts.best.is_some() && StallMonitor::is_final(stall, verdict.shortfall(), verdict.resolution());
        let hopeless = at_the_limit || !self.stalls.escalate(stall, verdict.shortfall());
        if hopeless && self.picker.has_failed_lately() {
            known.interrupt(Status::OracleFailed);
        } else if hopeless {
            known.give_up();
        }
        if stall == Stall::Rounding {
            self.localiser.discard();
        }
    }

    /// Takes note of a new cut, and proves at once what needs no polytope.
    pub fn note_cut(&mut self, known: &mut Knowledge<'_>, lesson: Lesson) {
        if lesson.region_grew {
            self.prover.reset();
            self.stalls.new_window();
        }
        if lesson.stands_alone {
            self.prover.try_row(known, &mut self.localiser, Row::Cut(lesson.slot), 1.0);
        }
        known.judge();
    }

    /// Takes note of the answer to the query, which taught nothing if it was undefined.
    pub fn note_reply(&mut self, known: &mut Knowledge<'_>, lesson: Option<Lesson>) {
        self.picker.note_reply(lesson.is_some());
        if let Some(lesson) = lesson {
            self.fresh = Some(lesson.slot);
            self.note_cut(known, lesson);
        } else if self.picker.has_given_up() {
            known.interrupt(Status::OracleFailed);
        }
    }

    /// Proves what the multipliers allow now, for a run that ends early with a query open.
    pub fn prove_for_now(&mut self, known: &mut Knowledge<'_>) {
        if self.localiser.is_current(known.facts()) {
            self.prover.try_now(known, &mut self.localiser);
        }
    }

    pub fn resume(&mut self) {
        self.prover.reset();
        self.picker.note_reply(true);
    }
}
