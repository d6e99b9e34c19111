//! Which search a run uses.
//!
//! A sum has the lifted master, and one function has the paper's method, on a working set. The two share their memory.
//!
//! One function begins with the lifted master if its known rows are too many for the other method's active sets. The lifted
//! master has no guarantee of progress, so the paper's method is its safeguard: a run that stops gaining digits goes on with that,
//! as one function, with all its cuts. No run ever changes back.

use super::knowledge::{Access, Facts, Knowledge, NewCut};
use super::lifted::Lifted;
use super::problem::Task;
use super::shape::Shape;
use super::working::WorkingSet;
use crate::arena::Arena;
use crate::linalg::Alarm;
use crate::omit::{HAS_CONSTRAINTS, HAS_PARTS};
use crate::polytope::Counters;
use crate::record::{Read, Reader, Writer};
use crate::threads::Threads;
use crate::tuning::method::*;

pub struct Method<'a> {
    lifted: Lifted<'a>,
    volumetric: WorkingSet<'a>,
    /// The lifted master is in charge.
    is_lifted: bool,
    /// There is room for the one method, and for the other.
    may_lift: bool,
    may_hand_over: bool,
    /// The last point asked that the search proposed.
    call: u64,
    /// The next point is not the one that it proposed.
    is_withdrawn: bool,
    /// The problem is a sum, and the caller has said nothing of where its solution is.
    is_cold: bool,
    /// The search is set up for the problem as it now is. Until then it hears of no cut.
    has_begun: bool,
    alarm: Alarm<'a>,
}

impl<'a> Method<'a> {
    pub fn carve(arena: &mut Arena<'a>, shape: Shape) -> Self {
        let may_lift = shape.parts > 0 || shape.holds_all() && shape.n >= LEAST_VARIABLES;
        let (one, alarm) = (shape.of_one_function(), Alarm::carve(arena));
        let (lifted, volumetric) = (Lifted::carve(arena, shape, may_lift, alarm), WorkingSet::carve(arena, one, alarm));
        Self {
            lifted,
            volumetric,
            is_lifted: false,
            may_lift,
            may_hand_over: one.n > 0,
            call: 0,
            is_withdrawn: false,
            is_cold: false,
            has_begun: false,
            alarm,
        }
    }

    fn is_lifted(&self) -> bool {
        (HAS_PARTS || HAS_CONSTRAINTS) && self.is_lifted
    }

    /// Goes on from where `other` is.
    pub fn copy_from(&mut self, other: &Method<'_>) {
        (self.is_lifted, self.is_cold, self.call) = (other.is_lifted, other.is_cold, other.call);
        self.has_begun = other.has_begun;
        match self.is_lifted() {
            true => self.lifted.copy_from(&other.lifted),
            false => self.volumetric.copy_from(&other.volumetric),
        }
    }

    pub fn alarm(&self) -> Alarm<'a> {
        self.alarm
    }

    pub fn has_begun(&self) -> bool {
        self.has_begun
    }

    /// Whether the problem is a sum, or has too many known rows for the other method's active sets.
    fn is_large(&self, facts: &Facts<'_>) -> bool {
        let has_many_rows =
            HAS_CONSTRAINTS && self.may_lift && facts.domain.row_count() * facts.domain.n() >= MANY_ROWS;
        facts.parts.len() > 0 || has_many_rows
    }

    /// Proposes the first point, and says whether it may be asked.
    pub fn begin(&mut self, known: &mut Access<'_, 'a>, is_cold: bool) -> bool {
        let (is_large, is_sum) = (self.is_large(known.facts()), known.facts().parts.len() > 0);
        (self.is_lifted, self.is_cold) = (is_large && known.facts().task != Task::Saddle, is_cold && is_sum);
        if is_large {
            self.lifted.restart(known, self.call);
            self.lifted.prove_bounded(known, self.volumetric.room_mut());
        }
        let is_proposed = if self.is_lifted() {
            self.lifted.begin(known, self.volumetric.room_mut(), self.is_cold)
                || !is_sum && !self.alarm.has_rung() && self.hand_over(known)
        } else {
            self.volumetric.begin(known, !is_large)
        };
        self.has_begun = !self.alarm.has_rung();
        is_proposed
    }

    /// Sets the search up again at this call, and proves what the cuts alone say of the problem.
    pub fn restart(&mut self, known: &mut Access<'_, 'a>, last_call: u64) {
        (self.has_begun, self.call, self.is_withdrawn) = (false, last_call, false);
        self.is_cold &= last_call == 0;
        if known.is_running() {
            known.drop_reference();
            self.begin(known, self.is_cold);
        }
        match self.is_lifted() {
            _ if !self.has_begun || !known.is_running() => {}
            true => self.lifted.bound_by_cuts(known, self.volumetric.room_mut()),
            false => self.volumetric.bound_by_cuts(known),
        }
    }

    /// Has the search set up again when the next point is sought, since its first query has been replaced.
    pub fn postpone(&mut self) {
        self.has_begun = false;
    }

    /// Discards whatever the kernels left unfinished.
    pub fn note_interruption(&mut self) {
        self.volumetric.discard();
    }

    /// Lets the paper's method go on, if it may get further. Says whether that proposes a point.
    fn hand_over(&mut self, known: &mut Access<'_, 'a>) -> bool {
        self.is_lifted = !(known.is_running() && self.may_hand_over);
        !self.is_lifted && self.volumetric.begin(known, false)
    }

    /// Whether the lifted master should take the next step.
    fn keeps_lifted(&self, facts: &Facts<'_>) -> bool {
        let is_slow = self.may_hand_over && self.lifted.slow_calls() >= SLOW_CALLS;
        if is_slow || facts.parts.len() > 0 {
            return !is_slow;
        }
        let (calls, domain) = (facts.pool.len(), &facts.domain);
        let may_be_linear = self.lifted.exact_steps() as usize + 1 >= calls;
        let rows_dominate = domain.n() <= VARIABLES_PER_ROW * domain.row_count() && calls < SLOW_CALLS;
        calls == 0 || facts.task == Task::Minimize && facts.best.is_some() && (may_be_linear || rows_dominate)
    }

    /// Whether the paper's method may gain the digits that the lifted master cannot. It works in the null space of the
    /// equalities and in the cuts' own scales, which helps against rounding, but not against noise or a lack of memory.
    fn may_do_better(&self, known: &Knowledge<'_>) -> bool {
        let (facts, verdict) = (known.facts(), known.verdict());
        let is_resolvable = facts.noise.error().max(verdict.resolution()) < verdict.tolerance();
        self.may_hand_over && !self.lifted.lacks_room_or_reply() && (facts.best.is_none() || is_resolvable)
    }

    /// Works until there is a new query, and says so, or until the run has ended.
    pub fn advance(&mut self, known: &mut Access<'_, 'a>, threads: Threads<'_>) -> bool {
        self.is_withdrawn = false;
        if known.is_running() && !self.has_begun {
            self.restart(known, self.call);
        }
        if known.is_running() {
            known.drop_reference();
        }
        if !self.has_begun {
            return false;
        }
        if self.is_lifted() {
            let stays = self.keeps_lifted(known.facts());
            if stays && self.lifted.advance(known, self.volumetric.room_mut(), threads) {
                return true;
            }
            if self.alarm.has_rung() {
                return false;
            }
            if stays && known.facts().parts.len() > 0 && !self.may_do_better(known) {
                self.lifted.give_up(known);
            }
            self.hand_over(known);
        }
        !self.is_lifted() && self.volumetric.advance(known, threads)
    }

    /// Notes that another point is asked in place of the last that was proposed. Its reply counts as an added cut.
    pub fn withdraw_query(&mut self, known: &mut Access<'_, 'a>) {
        self.is_withdrawn = true;
        self.resume(known);
    }

    pub fn note_ask(&mut self, call: u64) {
        self.call = if self.is_withdrawn { self.call } else { call };
        if self.is_lifted() {
            self.lifted.note_ask(call, self.is_withdrawn);
        }
    }

    pub fn note_cut(&mut self, known: &mut Access<'_, 'a>, new_cut: NewCut) {
        match self.is_lifted() {
            _ if !self.has_begun => known.judge(),
            true => self.lifted.note_cut(known, self.volumetric.room_mut(), new_cut),
            false => self.volumetric.note_cut(known, new_cut),
        }
    }

    /// Takes note of the answer to `call`, which has no cut if it was undefined.
    pub fn note_reply(&mut self, known: &mut Access<'_, 'a>, call: u64, new_cut: Option<NewCut>) {
        match self.is_lifted() {
            _ if !self.has_begun => known.judge(),
            true => self.lifted.note_reply(known, self.volumetric.room_mut(), call, new_cut),
            false if call == self.call => self.volumetric.note_reply(known, new_cut),
            false => new_cut.into_iter().for_each(|new_cut| self.volumetric.note_cut(known, new_cut)),
        }
    }

    /// Proves what the multipliers allow now, for a run that ends early with a query open.
    pub fn prove_for_now(&mut self, known: &mut Access<'_, 'a>, calls: u64) {
        match self.is_lifted() {
            _ if !self.has_begun => {}
            true => self.lifted.prove_for_now(known, self.volumetric.room_mut(), calls),
            false => self.volumetric.prove_for_now(known, calls),
        }
    }

    /// Lets the search go on, with the limits that the run now has.
    pub fn resume(&mut self, known: &mut Access<'_, 'a>) {
        match self.is_lifted() {
            _ if !self.has_begun => {}
            true => self.lifted.resume(),
            false => self.volumetric.resume(known),
        }
    }

    pub fn counters(&self) -> Counters {
        let counters = self.volumetric.counters();
        Counters { steps: counters.steps + self.lifted.work().1, ..counters }
    }

    /// The variables that move now.
    pub fn len(&self) -> usize {
        if self.is_lifted() { self.lifted.work().0 } else { self.volumetric.len() }
    }

    pub fn write(&self, to: &mut Writer<'_>, known: &Knowledge<'_>) {
        to.put(([self.is_lifted, self.is_withdrawn, self.is_cold], self.call));
        match self.is_lifted() {
            true => {
                self.lifted.write(to, |call| call == self.call || known.rounds().points().any(|open| open.0 == call))
            }
            false => self.volumetric.write(to),
        }
    }

    /// After `begin`. Says whether that search fits in this workspace. If not, `restart`.
    pub fn read(&mut self, from: &mut Reader<'_>, known: &mut Access<'_, 'a>) -> Read<bool> {
        let is_lifted: bool;
        ([is_lifted, self.is_withdrawn, self.is_cold], self.call) = from.get()?;
        if is_lifted {
            return if self.is_lifted() { self.lifted.read(from, known).map(|()| true) } else { Ok(false) };
        }
        self.is_lifted &= !self.may_hand_over;
        if self.is_lifted() { Ok(false) } else { self.volumetric.read(from, known) }
    }
}
