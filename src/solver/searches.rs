//! The two searches, which share their memory. Each step goes to the one that is in charge.

use super::knowledge::{Access, Forecast, Knowledge, NewCut, Purpose, Stall};
use super::lifted::{LiftedSearch, is_worth_testing};
use super::method::{Method, is_large, may_lift, slow_calls};
use super::shape::{Amounts, Shape};
use super::working::WorkingSet;
use crate::arena::Arena;
use crate::linalg::Alarm;
use crate::omit::{HAS_CONSTRAINTS, HAS_PARTS};
use crate::polytope::Counters;
use crate::record::{Read, Reader, Writer};
use crate::threads::Threads;
use crate::tuning::lifted::{CHEAP_PROOF, COSTLY_PROOF};

pub struct Searches<'a> {
    lifted: LiftedSearch<'a>,
    volumetric: WorkingSet<'a>,
    /// The one that is set up for the problem as it now is. The other hears of no cut.
    in_charge: Option<Method>,
    /// The last point asked that it proposed.
    call: u64,
    alarm: Alarm<'a>,
}

impl<'a> Searches<'a> {
    pub fn carve(arena: &mut Arena<'a>, shape: Shape) -> Self {
        let alarm = Alarm::carve(arena);
        let lifted = LiftedSearch::carve(arena, shape, may_lift(shape), alarm);
        let volumetric = WorkingSet::carve(arena, shape.of_one_function(), alarm);
        Self { lifted, volumetric, in_charge: None, call: 0, alarm }
    }

    /// A build that has no large problem drops the lifted master.
    fn in_charge(&self) -> Option<Method> {
        self.in_charge.map(|method| if HAS_PARTS || HAS_CONSTRAINTS { method } else { Method::Volumetric })
    }

    /// Whether the lifted master is in charge, or at least tests whether the known rows bound the set.
    fn uses_lifted(&self, known: &Knowledge<'_>) -> bool {
        self.in_charge().is_some_and(|method| method == Method::Lifted || is_large(known.facts()))
    }

    /// Goes on from where `other` is.
    pub fn copy_from(&mut self, other: &Searches<'_>) {
        (self.in_charge, self.call) = (other.in_charge, other.call);
        self.lifted.copy_from(&other.lifted);
        self.volumetric.copy_from(&other.volumetric);
    }

    /// The most bytes that a lifted master has taken or tried to take.
    pub fn room_lent(&self) -> usize {
        self.volumetric.room_peaks()[1]
    }

    pub fn room_used(&self) -> usize {
        self.volumetric.room_peaks()[0].max(self.room_lent())
    }

    /// What a search has needed, which the workspace may not have.
    pub fn needs(&self) -> Amounts {
        let needs = self.volumetric.needs();
        Amounts { room: needs.room.max(self.room_lent()), ..needs }
    }

    pub fn alarm(&self) -> Alarm<'a> {
        self.alarm
    }

    /// Has the search set up again before the next point is sought.
    pub fn dismiss(&mut self) {
        self.in_charge = None;
    }

    /// The paper's method is set up in the variables' units, and so begins again.
    pub fn note_rescaling(&mut self) {
        self.in_charge = self.in_charge.filter(|&method| method == Method::Lifted);
    }

    /// Discards whatever the kernels left unfinished.
    pub fn note_interruption(&mut self) {
        self.volumetric.discard();
    }

    /// Puts the right search in charge, after this call. A new one proposes its start. On a new problem it also proves what the
    /// cuts alone say.
    pub fn set_up(&mut self, known: &mut Access<'_, 'a>, last_call: u64) {
        let method = Method::choose(known.facts(), known.progress(), self.volumetric.has_room());
        if self.in_charge == Some(method) || !known.is_running() {
            return;
        }
        let is_new = known.progress().calls == 0;
        (self.in_charge, self.call) = (Some(method), last_call);
        known.begin_search();
        if self.uses_lifted(known) {
            self.lifted.restart(known, last_call);
            if is_new && is_worth_testing(&known.facts().domain, 0.0..CHEAP_PROOF) {
                self.lifted.prove_bounded(known, self.volumetric.room_mut());
            }
        }
        match self.in_charge() {
            Some(Method::Lifted) => self.lifted.begin(known, self.volumetric.room_mut()),
            _ => self.volumetric.begin(known),
        }
        known.judge();
        match self.in_charge() {
            _ if !is_new || !known.is_running() || self.alarm.has_rung() => {}
            Some(Method::Lifted) => self.lifted.bound_by_cuts(known, self.volumetric.room_mut()),
            _ => self.volumetric.bound_by_cuts(known),
        }
        known.call_start();
        self.in_charge = self.in_charge.filter(|_| !self.alarm.has_rung());
    }

    /// Tries to reach the target bound from the cuts alone. The lifted master has found their best bound already.
    pub fn prune(&mut self, known: &mut Access<'_, 'a>) {
        if self.in_charge() == Some(Method::Volumetric) {
            self.volumetric.bound_by_cuts(known);
            known.call_start();
        }
    }

    /// Works until there is a new query, or the run has ended, or the next query is not for a search to choose.
    pub fn advance(&mut self, known: &mut Access<'_, 'a>, threads: Threads<'_>) -> Result<(), Stall> {
        known.drop_reference();
        match self.in_charge() {
            None => Ok(()),
            Some(Method::Lifted) if self.is_slow(known) => Err(Stall::Rounding),
            Some(Method::Lifted) => self.lifted.advance(known, self.volumetric.room_mut(), threads),
            Some(Method::Volumetric) => self.volumetric.advance(known, threads),
        }
    }

    fn is_slow(&self, known: &Knowledge<'_>) -> bool {
        self.volumetric.has_room() && self.lifted.slow_calls() >= slow_calls(known.facts())
    }

    /// Whether the paper's method may gain the digits that the lifted master cannot. It works in the null space of the
    /// equalities and in the cuts' own scales, which helps against rounding. It does not help a sum against noise, undefined
    /// replies or a lack of memory.
    pub fn has_safeguard(&self, known: &Knowledge<'_>, stall: Stall) -> bool {
        let (facts, verdict) = (known.facts(), known.verdict());
        let is_resolvable = facts.noise.error().max(verdict.resolution()) < verdict.tolerance();
        let may_help =
            stall != Stall::NoRoom && known.progress().failures == 0 && (facts.best().is_none() || is_resolvable);
        self.in_charge() == Some(Method::Lifted)
            && self.volumetric.has_room()
            && (facts.parts.len() == 0 || self.is_slow(known) || may_help)
    }

    pub fn note_ask(&mut self, call: u64, purpose: Purpose) {
        self.call = if purpose == Purpose::Check { self.call } else { call };
        if self.in_charge() == Some(Method::Lifted) {
            self.lifted.note_ask(call, purpose);
        }
    }

    /// What the model says of the point that has just been asked, unless the search needs its value.
    pub fn forecast(&self, known: &Knowledge<'_>, call: u64) -> Option<Forecast> {
        (self.in_charge() == Some(Method::Lifted)).then(|| self.lifted.forecast(known, call))?
    }

    /// Takes note of the estimated value of a point at which only some parts were asked.
    pub fn note_estimate(&mut self, call: u64, estimate: f64) {
        if self.in_charge() == Some(Method::Lifted) {
            self.lifted.note_estimate(call, estimate);
        }
    }

    pub fn note_cut(&mut self, known: &mut Access<'_, 'a>, new_cut: NewCut) {
        match self.in_charge() {
            None => known.judge(),
            Some(Method::Lifted) => self.lifted.note_cut(known, self.volumetric.room_mut(), new_cut),
            Some(Method::Volumetric) => self.volumetric.note_cut(known, new_cut),
        }
    }

    /// Takes note of the answer to `call`, which has no cut if it was undefined.
    pub fn note_reply(&mut self, known: &mut Access<'_, 'a>, call: u64, new_cut: Option<NewCut>) {
        match self.in_charge() {
            Some(Method::Volumetric) if call == self.call => return self.volumetric.note_reply(known, new_cut),
            Some(Method::Lifted) => self.lifted.review(known, call, new_cut),
            _ => {}
        }
        new_cut.into_iter().for_each(|new_cut| self.note_cut(known, new_cut));
    }

    /// Proves what the multipliers allow now, for a run that meets a limit so many `calls` after this was last done.
    pub fn prove_for_now(&mut self, known: &mut Access<'_, 'a>, calls: u64) {
        match self.in_charge() {
            Some(Method::Lifted) if calls > 0 => self.lifted.bound_by_cuts(known, self.volumetric.room_mut()),
            Some(Method::Volumetric) => self.volumetric.prove_for_now(known, calls),
            _ => {}
        }
    }

    /// Tries to free the last proof of a run from the region.
    pub fn conclude(&mut self, known: &mut Access<'_, 'a>) {
        if self.in_charge() == Some(Method::Volumetric) {
            self.volumetric.conclude(known);
        }
        if self.uses_lifted(known)
            && known.verdict().is_regional()
            && is_worth_testing(&known.facts().domain, CHEAP_PROOF..COSTLY_PROOF)
        {
            self.lifted.prove_bounded(known, self.volumetric.room_mut());
            known.judge();
        }
    }

    /// Lets the search go on, with the limits and the region that the run now has.
    pub fn resume(&mut self, known: &mut Access<'_, 'a>) {
        self.lifted.resume();
        self.go_on(known);
    }

    /// The same after a pause, which gives a search that is getting nowhere no fresh chance.
    pub fn go_on(&mut self, known: &mut Access<'_, 'a>) {
        self.volumetric.resume(known);
    }

    pub fn counters(&self) -> Counters {
        let counters = self.volumetric.counters();
        Counters { steps: counters.steps + self.lifted.work().1, ..counters }
    }

    /// The variables that move now.
    pub fn len(&self) -> usize {
        if self.in_charge() == Some(Method::Lifted) { self.lifted.work().0 } else { self.volumetric.len() }
    }

    pub fn write(&self, to: &mut Writer<'_>, known: &Knowledge<'_>) {
        // A search that has no anchor but a reference sets out afresh, and so finds that again.
        let method = self.in_charge().filter(|_| !known.facts().has_reference());
        to.put((method, self.call));
        match method {
            None => {}
            Some(Method::Lifted) => {
                self.lifted.write(to, |call| call == self.call || known.rounds().points().any(|open| open.0 == call));
            }
            Some(Method::Volumetric) => self.volumetric.write(to, known),
        }
    }

    /// After `set_up`. Says whether the record has a search that fits in this workspace.
    pub fn read(&mut self, from: &mut Reader<'_>, known: &mut Access<'_, 'a>) -> Read<bool> {
        let was_set_up = self.in_charge.is_some();
        (self.in_charge, self.call) = from.get()?;
        Ok(match self.in_charge().filter(|_| was_set_up) {
            Some(Method::Lifted) => self.lifted.read(from, known)?,
            Some(Method::Volumetric) => self.volumetric.has_room() && self.volumetric.read(from, known)?,
            None => false,
        })
    }
}
