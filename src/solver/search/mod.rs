//! Proposes points and weights. A fault here costs calls, never truth: it has only an [`Access`] to what is known.
//!
//! [`Search::find_query`] is one call of the method. The constants are in `tuning/one_function.rs`.

mod budget;
mod cone;
mod constraints;
mod localiser;
mod master;
mod model;
mod open;
mod prover;
mod proximity;
mod query;
mod stall;
mod start;
mod step;
mod subspace;
#[cfg(test)]
mod tests;
mod trust;
mod weights;

use super::knowledge::{Access, Combination, Facts, Knowledge, NewCut, Row, Stall};
use super::options::Options;
use super::problem::Task;
use super::reply::CutKind;
use super::shape::Shape;
use crate::arena::Arena;
use crate::linalg::{Alarm, VectorKernels};
use crate::nearest::Ending;
use crate::omit::{HAS_CONSTRAINTS, HAS_UNBOUNDED};
use crate::polytope::Counters;
use crate::record::{Read, Reader, Writer, recorded};
use crate::threads::Threads;
use crate::tuning::memory::LIGHT_ROWS;
use crate::tuning::stall::NEAR_MISSES;
use crate::tuning::start::RADIUS;
use crate::tuning::trust::{BLIND_GROWTH, RESIZE};
use constraints::Shift;
use localiser::Localiser;
use master::Master;
use model::{ModelSteps, Trial};
use prover::Prover;
use query::QueryPicker;
use stall::{Breakdown, StallMonitor};
use step::StepLength;

/// The step lengths that one search passes on to the next, when the working set or the workspace changes.
#[derive(Clone)]
pub struct WarmStart {
    model: ModelSteps,
    picker: QueryPicker,
    step: StepLength,
    trust_size: f64,
}

recorded!(WarmStart: model, picker, step, trust_size);

pub struct Search<'a> {
    localiser: Localiser<'a>,
    master: Master<'a>,
    model: ModelSteps,
    prover: Prover<'a>,
    picker: QueryPicker,
    step: StepLength,
    stalls: StallMonitor,
    /// The slot of the last reply's cut, until it becomes a row.
    fresh: Option<usize>,
    /// The region's changes, when the last query was sought.
    region: u64,
    /// Where a query is composed.
    point: &'a mut [f64],
}

impl<'a> Search<'a> {
    pub fn carve(arena: &mut Arena<'a>, shape: Shape, options: &Options) -> Self {
        let n = shape.n;
        Self {
            localiser: Localiser::carve(arena, shape, options),
            prover: Prover::carve(arena, shape),
            master: Master::carve(arena, n, if shape.sides > 0 { n + 1 } else { LIGHT_ROWS }),
            model: ModelSteps::new(n, 1.0),
            picker: QueryPicker::default(),
            step: StepLength::FULL,
            stalls: StallMonitor::default(),
            fresh: None,
            region: 0,
            point: arena.take(n),
        }
    }

    pub fn set_kernels(&mut self, vectors: VectorKernels, alarm: Alarm<'a>) {
        let kernels = self.localiser.kernels_mut();
        kernels.set_vectors(vectors);
        kernels.set_alarm(alarm);
        self.master.nearest_mut().join_team(**kernels);
        self.localiser.subspace_mut().alarm = alarm;
    }

    /// Proposes the point of the known rows nearest to the start. If it `tests_bounded`,
    /// it first tests whether the rows bound the set.
    pub fn begin(&mut self, known: &mut Access<'_, '_>, tests_bounded: bool) {
        self.master.reset(&known.facts().domain);
        if HAS_UNBOUNDED && HAS_CONSTRAINTS && tests_bounded && known.facts().domain.may_be_confined() {
            open::enclose(known, &mut self.master, self.prover.weights_mut(), self.point);
        }
        let subspace = self.localiser.has_room().then(|| self.localiser.subspace_mut());
        start::prepare(known, &mut self.master, subspace, self.prover.weights_mut(), self.point);
        let domain = &known.facts().domain;
        let radius = (RADIUS * domain.distance(self.point, domain.origin)).max(1.0);
        self.model = ModelSteps::new(domain.n(), radius);
        self.localiser.trust_mut().set_size(radius);
        known.propose(self.point);
        known.call_start();
    }

    pub fn warm_start(&self) -> WarmStart {
        let (model, trust_size) = (self.model.carried_over(), self.localiser.trust().size());
        WarmStart { model, picker: self.picker, step: self.step, trust_size }
    }

    /// Goes on from where another search was, in place of asking about the start.
    pub fn adopt(&mut self, known: &mut Access<'_, '_>, warm_start: WarmStart) {
        WarmStart { model: self.model, picker: self.picker, step: self.step, .. } = warm_start;
        self.localiser.trust_mut().set_size(warm_start.trust_size);
        known.withdraw();
    }

    /// The multipliers behind the query that has just been found.
    pub fn multipliers(&mut self, known: &mut Access<'_, '_>) -> Option<&Combination<'a>> {
        if self.model.is_stepping() {
            let total = if known.facts().best().is_some() { self.master.objective_weight(known.facts()) } else { 1.0 };
            (total > 0.0).then(|| self.prover.weights_mut().of_master(&self.master, total))
        } else {
            self.localiser.is_current(known.facts()).then(|| self.localiser.duals().0.central_multipliers())?;
            self.prover.weights_mut().of_polytope(known, self.localiser.duals())
        }
    }

    /// Whether there have been several steps, and each has gained all its predicted decrease.
    pub fn seems_linear(&self, facts: &Facts<'_>) -> bool {
        facts.pool.len() > 2 && self.model.exact_steps() as usize + 1 >= facts.pool.len()
    }

    /// Whether there is a polytope, which another search would have to build again.
    pub fn has_polytope(&self) -> bool {
        self.localiser.is_built()
    }

    pub fn has_room_for_polytope(&self) -> bool {
        self.localiser.has_room()
    }

    pub fn counters(&self) -> Counters {
        self.localiser.counters()
    }

    fn alarm(&mut self) -> Alarm<'a> {
        self.localiser.kernels_mut().alarm
    }

    /// Works until there is a new query, or the run has ended or is interrupted, or the next query is not for a search to choose.
    /// With no room for a polytope, it stalls when it needs one.
    pub fn advance(&mut self, known: &mut Access<'_, '_>, threads: Threads<'_>) -> Result<(), Stall> {
        let (crew, mut result) = (self.localiser.kernels_mut().crew, Ok(()));
        known.review_start();
        self.check_interior(known)?;
        crew.lead(threads, || {
            while result.is_ok() && known.lacks_query() && !known.verdict().awaits_precision() {
                match self.find_query(known) {
                    _ if self.alarm().has_rung() => break,
                    Ok(()) if known.verdict().depends_on_region() => break,
                    Ok(()) if known.lacks_query() && !self.localiser.has_room() => result = Err(Stall::NoRoom),
                    Ok(()) => {}
                    Err(breakdown) => result = self.recover(known, breakdown),
                }
            }
        });
        result
    }

    /// One call of the method, in the order of `docs/method.md`. It may propose nothing, and have to go round again.
    fn find_query(&mut self, known: &mut Access<'_, '_>) -> Result<(), Breakdown> {
        if core::mem::replace(&mut self.region, known.facts().domain.region_changes()) != self.region {
            self.prover.reset();
            self.model.forget_estimate();
            self.stalls.new_window();
        }
        let has_failed = known.progress().failures > 0;
        if (self.fresh.is_some() || has_failed) && self.localiser.has_room() {
            self.prepare(known)?;
            self.cut(known)?;
        }
        if !has_failed {
            self.model.propose(known, &mut self.master, &mut self.prover);
        }
        if !known.lacks_query() || self.alarm().has_rung() || !self.localiser.has_room() {
            return Ok(());
        }
        self.prepare(known)?;
        self.recentre_and_prove(known)?;
        let is_needless = !known.is_running() || self.alarm().has_rung() || known.verdict().depends_on_region();
        if is_needless || self.localiser.drop_and_restore(known)? { Ok(()) } else { self.ask(known) }
    }

    /// Proves the goal if the cuts allow it before the first query is asked. With no best point, that query stands in for one.
    pub fn bound_by_cuts(&mut self, known: &mut Access<'_, '_>) {
        if known.facts().task != Task::Minimize || known.facts().pool.len() == 0 {
            return;
        }
        if known.facts().best().is_none()
            && self.master.project(known.facts(), known.query(), Shift::default()) == Ending::Found
            && known.facts().domain.admits(self.master.point())
            && known.propose(self.master.point())
        {
            let objective = known.facts().pool.cuts().filter(|cut| cut.kind != CutKind::Outside);
            let highest = objective.map(|cut| cut.value + cut.rise(known.query()).0).fold(f64::NEG_INFINITY, f64::max);
            known.refer_to_query(highest);
        }
        self.prover.try_level(known, &mut self.master, 1.0);
        self.conclude(known);
    }

    fn prepare(&mut self, known: &mut Access<'_, '_>) -> Result<(), Breakdown> {
        *self.localiser.settings_mut() = self.stalls.settings(known.options());
        self.localiser.set_ceiling_weight(known.facts(), self.stalls.is_fast());
        if self.localiser.prepare(known)? {
            self.prover.reset();
            self.stalls.new_window();
        }
        Ok(())
    }

    /// Adds the cut from the last query at the centre, and adapts the step length and the trust region to it.
    fn cut(&mut self, known: &mut Access<'_, '_>) -> Result<(), Breakdown> {
        let facts = known.facts();
        let Some(slot) = self.fresh.take().filter(|&slot| !facts.pool.in_use(slot)) else {
            if known.progress().failures > 0 {
                let factor = if facts.best().is_some() { self.step.retreat() } else { BLIND_GROWTH };
                self.resize_trust(known, factor);
            }
            return Ok(());
        };
        let should_cut = self.step.share >= 1.0 && facts.best() != Some(slot);
        let factor = facts.anchor_cut().map_or(1.0, |best| self.step.review(facts.pool.get(slot), best.point));
        let follows_valley =
            factor == 1.0 && self.damps_steps(facts) && self.localiser.trust_mut().take_long_move(&facts.domain);
        self.resize_trust(known, if follows_valley { RESIZE } else { factor });
        self.model.note_centre(self.point.len());
        let placement = self.localiser.add(known, Row::Cut(slot))?;
        self.stalls.note_call(known.facts().pool.get(slot), known.facts().domain.unit, placement, should_cut)
    }

    fn recentre_and_prove(&mut self, known: &mut Access<'_, '_>) -> Result<(), Breakdown> {
        let mut needed = self.stalls.steps_needed();
        while needed > 0 && known.is_running() && !self.alarm().stops_pass() {
            let inside = self.localiser.step(known.facts())?;
            // Even a centre outside is assessed: the polytope may be empty, and its multipliers then show that.
            self.prover.assess(known, &mut self.localiser, &mut self.master);
            // With no decrease to judge the trust region by, it grows when it holds the centre back. That saves 30% of such runs' calls.
            let has_decrease = self.damps_steps(known.facts()) && self.prover.local_gap() > known.verdict().goal();
            if !has_decrease && self.localiser.is_pressed(known.facts()) {
                self.resize_trust(known, RESIZE);
            }
            self.stalls.note_step(inside, self.point.len(), self.localiser.polytope().log_volume())?;
            needed -= u32::from(inside);
        }
        Ok(())
    }

    fn ask(&mut self, known: &mut Access<'_, '_>) -> Result<(), Breakdown> {
        let facts = known.facts();
        if self.damps_steps(facts) {
            self.step.predict(facts.ceiling(), self.localiser.height());
        } else {
            self.step = StepLength::FULL;
        }
        self.picker.choose(known, &mut self.localiser, self.step.share, self.point);
        if self.master.propose(known, self.point) { Ok(()) } else { Err(Breakdown::Rounding) }
    }

    /// Whether queries stop short of the centre, with the trust region sized by their success.
    fn damps_steps(&self, facts: &Facts<'_>) -> bool {
        facts.task == Task::Minimize && facts.best().is_some() && self.stalls.is_fast()
    }

    fn resize_trust(&mut self, known: &Knowledge<'_>, factor: f64) {
        let (trust, local_gap) = (self.localiser.trust_mut(), self.prover.local_gap());
        if factor > 1.0 && trust.is_at_rounding(known.facts(), local_gap.max(known.verdict().goal())) {
            return;
        }
        if factor != 1.0 && trust.resize(&known.facts().domain, factor, local_gap, known.verdict().goal()) {
            self.prover.note_trust_growth();
            self.stalls.new_window();
        }
    }

    /// After a stall: tries the centre and the master for a proof, and then goes on with safer settings if any are left. If the cause
    /// was rounding, the next polytope is built from the kept cuts.
    fn recover(&mut self, known: &mut Access<'_, '_>, stall: Breakdown) -> Result<(), Stall> {
        // The centre's multipliers may soon be lost, and they show which held variables should join a working set.
        if known.is_running() && self.localiser.is_current(known.facts()) {
            self.prover.try_now(known, &mut self.localiser);
        }
        // If the cuts allow the wanted decrease, the trust region must reach it. In a smaller one the replies' errors can hide every slope.
        let may_descend = known.is_running() && self.prover.try_master(known, &mut self.master) == Ending::Found;
        if may_descend && let Some(best) = known.facts().anchor_cut() {
            let (distance, trust) =
                (known.facts().domain.distance(self.master.point(), best.point), self.localiser.trust_mut());
            trust.set_size(trust.size().max(RESIZE * distance));
        }
        // The units were fixed before any cut was known, and if they are far from the cuts' own scales, rounding can hide a proof.
        // About one problem in 100,000 is proved only in those scales.
        if known.is_running() {
            self.master.reset_equilibrated(known.facts(), self.point);
            self.prover.try_master(known, &mut self.master);
            self.master.reset(&known.facts().domain);
        }
        if !known.is_running() {
            return Ok(());
        }
        let (facts, verdict) = (known.facts(), known.verdict());
        // With no point yet, a tiny radius is no limit: known constraints may leave no interior and still be met.
        let at_the_limit =
            facts.best().is_some() && StallMonitor::is_final(stall, verdict.shortfall(), verdict.resolution());
        // Where the cuts leave no interior, there is no centre. Model steps need none, and the oracle may have a tolerance.
        if (may_descend || facts.has_separators()) && !at_the_limit {
            self.model = ModelSteps::new(self.point.len(), self.localiser.trust().size());
            self.stalls.excuse(known.progress().gains);
        }
        let is_hopeless = at_the_limit || !self.stalls.escalate(stall, verdict.shortfall());
        let lacks_interior =
            is_hopeless && !at_the_limit && facts.best().is_some() && self.master.lacks_interior(facts);
        if stall == Breakdown::Rounding {
            known.set_in_use(core::iter::empty());
            self.localiser.discard();
        }
        if is_hopeless { Err(if lacks_interior { Stall::NoInterior } else { Stall::Rounding }) } else { Ok(()) }
    }

    /// Gives up if the oracle keeps refusing points by a rounding error, and its cuts leave no room to do better. Such a run would
    /// otherwise take 3.6 times the calls.
    fn check_interior(&mut self, known: &Knowledge<'_>) -> Result<(), Stall> {
        let (progress, period) = (known.progress(), NEAR_MISSES + 2 * self.point.len());
        let is_due = progress.has_just_missed() && progress.near_misses.is_multiple_of(period);
        if is_due && self.master.lacks_interior(known.facts()) { Err(Stall::NoInterior) } else { Ok(()) }
    }

    /// Tries to make the last proof of a run hold on the whole box.
    pub fn conclude(&mut self, known: &mut Access<'_, '_>) {
        open::tilt(known, &mut self.master, self.prover.weights_mut(), self.point);
    }

    /// Takes note of a new cut, and proves at once what needs no polytope.
    pub fn note_cut(&mut self, known: &mut Access<'_, '_>, new_cut: NewCut) {
        self.master.forget(new_cut.slot);
        if new_cut.may_prove_alone {
            self.prover.try_row(known, &mut self.localiser, Row::Cut(new_cut.slot));
        }
        known.judge();
    }

    /// Takes note of the answer to the query, which has no cut if it was undefined.
    pub fn note_reply(&mut self, known: &mut Access<'_, '_>, new_cut: Option<NewCut>) {
        let trial = self.model.take_trial();
        let at_centre = trial.is_none() && self.localiser.is_built();
        trial.into_iter().for_each(|trial| self.review_step(known, trial, new_cut));
        if let Some(new_cut) = new_cut {
            // A first point that was found far from the centre gets a polytope of its own.
            let (facts, is_first) = (known.facts(), new_cut.may_prove_alone && known.is_best(new_cut));
            if is_first
                && at_centre
                && !self.localiser.trust().contains(&facts.domain, facts.pool.get(new_cut.slot).point)
            {
                self.localiser.discard();
            }
            self.fresh = Some(new_cut.slot).filter(|_| at_centre && self.localiser.is_built());
            self.note_cut(known, new_cut);
        }
    }

    /// Adapts to a model step's reply. If the best point has left the trust region, the next polytope is built around it, which
    /// saves 10% of the calls of such a run.
    fn review_step(&mut self, known: &Knowledge<'_>, trial: Trial, new_cut: Option<NewCut>) {
        let facts = known.facts();
        self.model.review(known, trial, new_cut.map(|new_cut| facts.pool.get(new_cut.slot)));
        if let Some(best) = facts.anchor_cut()
            && (!self.localiser.is_built() || !self.localiser.trust_mut().contains(&facts.domain, best.point))
        {
            self.localiser.discard();
            self.localiser.trust_mut().set_size(RESIZE * trial.length());
        }
    }

    /// Proves what the multipliers allow now, for a run that has met a limit.
    pub fn prove_for_now(&mut self, known: &mut Access<'_, '_>, calls: u64) {
        if self.localiser.is_current(known.facts()) {
            self.prover.try_now(known, &mut self.localiser);
        }
        self.model.prove_for_now(known, &mut self.master, &mut self.prover, calls);
    }

    pub fn resume(&mut self) {
        self.prover.reset();
    }

    pub fn write(&self, to: &mut Writer<'_>, known: &Knowledge<'_>) {
        to.put((self.model, (self.picker, (self.step, self.stalls))));
        to.put((self.fresh, self.region == known.facts().domain.region_changes()));
        self.prover.write(to);
        self.localiser.write(to);
    }

    /// After `begin`.
    pub fn read(&mut self, from: &mut Reader<'_>, known: &Knowledge<'_>) -> Read<()> {
        (self.model, (self.picker, (self.step, self.stalls))) = from.get()?;
        self.fresh = from.checked(|slot: Option<usize>| slot.is_none_or(|slot| known.facts().has(Row::Cut(slot))))?;
        self.region = if from.get()? { known.facts().domain.region_changes() } else { u64::MAX };
        self.master.note_loaded();
        self.prover.read(from)?;
        *self.localiser.settings_mut() = self.stalls.settings(known.options());
        self.localiser.read(from, known.facts())
    }
}
