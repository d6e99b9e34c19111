//! Which search a run uses.
//!
//! A sum has the lifted master. One function has the paper's method, on a working set. Where its known rows are too many for that
//! method's active sets, the lifted master goes first, in the same memory, and hands over once it has done what it is good at.

use super::knowledge::{Facts, Knowledge, Lesson};
use super::lifted::Lifted;
use super::problem::Task;
use super::shape::Shape;
use super::working::WorkingSet;
use crate::arena::Arena;
use crate::omit::{HAS_CONSTRAINTS, HAS_PARTS};
use crate::polytope::Counters;
use crate::status::Status;
use crate::threads::Threads;
use crate::tuning::method::*;

pub struct Method<'a> {
    lifted: Lifted<'a>,
    volumetric: WorkingSet<'a>,
    /// The lifted master is in charge.
    is_lifted: bool,
    may_lift: bool,
    /// The caller has said nothing of where the solution is.
    blind: bool,
}

impl<'a> Method<'a> {
    pub fn carve(arena: &mut Arena<'a>, shape: Shape) -> Self {
        let may_lift = shape.parts > 0 || shape.holds_all() && shape.n >= LEAST_VARIABLES;
        let (lifted, volumetric) = (Lifted::carve(arena, shape, may_lift), WorkingSet::carve(arena, shape));
        Self { lifted, volumetric, is_lifted: false, may_lift, blind: false }
    }

    fn is_lifted(&self) -> bool {
        (HAS_PARTS || HAS_CONSTRAINTS) && self.is_lifted
    }

    /// Goes on from where `other` is.
    pub fn copy_from(&mut self, other: &Method<'_>) {
        (self.is_lifted, self.blind) = (other.is_lifted, other.blind);
        if self.is_lifted() {
            self.lifted.copy_from(&other.lifted)
        } else {
            self.volumetric.copy_from(&other.volumetric)
        }
    }

    /// Proposes the first point, and says whether it may be asked.
    pub fn begin(&mut self, known: &mut Knowledge<'a>, blind: bool) -> bool {
        let facts = known.facts();
        let has_many_rows =
            HAS_CONSTRAINTS && self.may_lift && facts.domain.row_count() * facts.domain.n() >= MANY_ROWS;
        let is_large = facts.parts.len() > 0 || has_many_rows;
        (self.is_lifted, self.blind) = (is_large && facts.task != Task::Saddle, blind);
        if is_large {
            self.lifted.fence(known, self.volumetric.room_mut());
        }
        if !self.is_lifted() {
            return self.volumetric.begin(known, blind, !is_large);
        }
        self.lifted.begin(known, self.volumetric.room_mut(), blind) || self.hand_over(known)
    }

    /// Lets the paper's method go on with one function, unless the run has ended. Says whether that proposes a point.
    fn hand_over(&mut self, known: &mut Knowledge<'a>) -> bool {
        if known.facts().parts.len() > 0 {
            return false;
        }
        if known.status() == Status::WorkingSetLimit {
            known.resume(&{ *known.options() });
        }
        self.is_lifted = !known.is_running();
        known.is_running() && self.volumetric.begin(known, self.blind, false)
    }

    /// Whether the lifted master should take the next step.
    fn keeps_lifted(&self, facts: &Facts<'_>) -> bool {
        let (calls, domain) = (facts.pool.len(), &facts.domain);
        let seems_linear = self.lifted.exact_steps() as usize + 1 >= calls;
        let rows_dominate = domain.n() <= VARIABLES_PER_ROW * domain.row_count() && calls < TRIAL_CALLS;
        facts.parts.len() > 0
            || calls == 0
            || facts.task == Task::Minimize && facts.best.is_some() && (seems_linear || rows_dominate)
    }

    /// Works until there is a new query, and says so, or until the run has ended.
    pub fn advance(&mut self, known: &mut Knowledge<'a>, threads: Threads<'_>) -> bool {
        if self.is_lifted() {
            if self.keeps_lifted(known.facts()) && self.lifted.advance(known, self.volumetric.room_mut(), threads) {
                return true;
            }
            if known.facts().parts.len() > 0 {
                self.lifted.give_up(known);
            }
            self.hand_over(known);
        }
        !self.is_lifted() && self.volumetric.advance(known, threads)
    }

    pub fn note_ask(&mut self, call: u64) {
        if self.is_lifted() {
            self.lifted.note_ask(call);
        }
    }

    pub fn note_cut(&mut self, known: &mut Knowledge<'a>, lesson: Lesson) {
        match self.is_lifted() {
            true => self.lifted.note_cut(known, self.volumetric.room_mut(), lesson),
            false => self.volumetric.note_cut(known, lesson),
        }
    }

    /// Takes note of the answer to `call`, which taught nothing if it was undefined.
    pub fn note_reply(&mut self, known: &mut Knowledge<'a>, call: u64, lesson: Option<Lesson>) {
        match self.is_lifted() {
            true => self.lifted.note_reply(known, self.volumetric.room_mut(), call, lesson),
            false => self.volumetric.note_reply(known, lesson),
        }
    }

    /// Proves what the multipliers allow now, for a run that ends early with a query open.
    pub fn prove_for_now(&mut self, known: &mut Knowledge<'a>, calls: u64) {
        match self.is_lifted() {
            true => self.lifted.prove_for_now(known, self.volumetric.room_mut(), calls),
            false => self.volumetric.prove_for_now(known, calls),
        }
    }

    /// Lets the search go on, with the limits that the run now has.
    pub fn resume(&mut self, known: &mut Knowledge<'a>) {
        if self.is_lifted() { self.lifted.resume() } else { self.volumetric.resume(known) }
    }

    pub fn counters(&self) -> Counters {
        let counters = self.volumetric.counters();
        Counters { steps: counters.steps + self.lifted.work().1, ..counters }
    }

    /// The variables that move now.
    pub fn len(&self) -> usize {
        if self.is_lifted() { self.lifted.work().0 } else { self.volumetric.len() }
    }
}
