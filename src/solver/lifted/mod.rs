//! The search for a sum: an interior-point master on the lifted polytope, which has a height for each part.
//!
//! One central path gives both the query and the certificate. Each master problem is built anew, in scratch memory, from the cuts
//! as they were given. Between calls the search keeps only a few numbers, and which rows were active.
//!
//! `frame`, `selection` and `rows` build a `master`, and `start` gives its first iterate. `descent` follows its path from a `centre`
//! to the query that `aim` places, which `project` and `generation` check, and whose reply `steering` learns from. `proof` and `weights` turn multipliers into a
//! certificate. `feasibility`, `low_value`, `bounded` and `lower_bound` put the same master to other uses.

mod aim;
mod bounded;
mod centre;
mod checkpoint;
mod descent;
mod feasibility;
mod frame;
mod generation;
mod low_value;
mod lower_bound;
mod master;
mod project;
mod proof;
mod rows;
mod selection;
mod stall;
mod start;
mod steering;
#[cfg(test)]
mod tests;
mod weights;

pub use bounded::is_worth_testing;

use super::knowledge::{Access, Forecast, Knowledge, NewCut, Purpose, Stall};
use super::options::MAX_OPEN_POINTS;
use super::reply::{Cut, CutKind};
use super::shape::Shape;
use crate::arena::{Arena, copy_start};
use crate::linalg::{Alarm, Kernels};
use crate::threads::Threads;
use crate::tuning::batches::SLOW_PASSES;
use crate::tuning::factor::PANEL;
use crate::tuning::lifted::{FIRST_WINDOW, MAX_FRUITLESS_CALLS, PROGRESS};
use crate::tuning::start::RADIUS;
use centre::Centre;
use selection::Selection;
use steering::{Prediction, Steering};

pub struct LiftedSearch<'a> {
    selection: Selection<'a>,
    /// Those of the points that await replies.
    predictions: &'a mut [Prediction],
    state: State,
    /// The run will move to a workspace with more room if a query needs that.
    can_grow: bool,
    alarm: Alarm<'a>,
}

#[derive(Clone, Copy)]
struct State {
    steering: Steering,
    /// That of the last point proposed. Its decrease is 0 unless that was a step.
    prediction: Prediction,
    /// The parts' stored cuts do not imply the aggregate cuts, so each new aggregate is a row at once.
    needs_aggregates: bool,
    /// The model's gap on the whole box when it last fell tenfold, and the steps since. With no point yet, the distance to the
    /// furthest separating cut stands for the gap.
    milestone: f64,
    slow_calls: usize,
    /// With batches, a step counts only if the replies have reached another pass's worth since the last.
    passes: Option<u64>,
    /// The master holds the cuts that were active within the last so many points.
    window: u32,
    /// The window that memory allows. It halves when a master does not fit, and grows by one with each point.
    widest: u32,
    /// Replies in a row that improved neither the best value nor the model.
    idle_calls: u32,
    /// The variables of the last master, and the Newton steps of all.
    columns: usize,
    steps: u64,
}

impl State {
    fn new() -> Self {
        Self {
            steering: Steering::new(1.0, false),
            prediction: Prediction::default(),
            needs_aggregates: false,
            milestone: f64::INFINITY,
            slow_calls: 0,
            passes: None,
            window: FIRST_WINDOW,
            widest: u32::MAX,
            idle_calls: 0,
            columns: 0,
            steps: 0,
        }
    }

    /// Notes a step that leaves this `gap`.
    fn note_progress(&mut self, gap: f64, passes: Option<u64>) {
        let counts = core::mem::replace(&mut self.passes, passes) != passes || passes.is_none();
        (self.milestone, self.slow_calls) = if 10.0 * gap < self.milestone {
            (gap, 0)
        } else {
            (self.milestone, self.slow_calls + usize::from(counts))
        };
    }
}

/// A master problem does not fit in the workspace, or the caller has interrupted its building.
struct OutOfRoom;

/// The search, with what it borrows for one piece of work.
struct Context<'j, 'a, 'k> {
    state: &'j mut State,
    selection: &'j mut Selection<'a>,
    known: Access<'j, 'a>,
    kernels: &'j mut Kernels<'k>,
    arena: Arena<'j>,
    /// A master that does not fit is built again with fewer cuts. Only the search for a query can wait for more room instead.
    economises: bool,
}

impl Context<'_, '_, '_> {
    /// Does `work`, and then gives back the memory that it took.
    fn scoped<R>(&mut self, work: impl FnOnce(&mut Context<'_, '_, '_>) -> R) -> R {
        let Self { state, selection, known, kernels, arena, economises } = self;
        work(&mut Context {
            state,
            selection,
            known: known.reborrow(),
            kernels,
            arena: arena.scope(),
            economises: *economises,
        })
    }
}

impl<'a> LiftedSearch<'a> {
    pub fn carve(arena: &mut Arena<'a>, shape: Shape, is_wanted: bool, alarm: Alarm<'a>) -> Self {
        let known_rows = 4 * shape.n + if shape.parts > 0 { 512 } else { 0 };
        let [rows, slots, points] = if is_wanted { [known_rows, shape.has.cuts, MAX_OPEN_POINTS] } else { [0; 3] };
        Self {
            selection: Selection::carve(arena, rows, slots),
            predictions: arena.take(points),
            state: State::new(),
            can_grow: shape.has.room < shape.most.room,
            alarm,
        }
    }

    /// Forgets all but the cuts and the steering, at this call.
    pub fn restart(&mut self, known: &Access<'_, '_>, last_call: u64) {
        let facts = known.facts();
        self.state = State { steps: self.state.steps, steering: self.state.steering.for_new_problem(), ..State::new() };
        self.selection.begin(&facts.domain);
        self.predictions.fill(Prediction::default());
        self.selection.note_ask(last_call);
        (0..facts.pool.len()).for_each(|slot| self.selection.set_active(slot, !facts.totals.is_sum(slot)));
    }

    /// Proves what the cuts alone allow.
    pub fn bound_by_cuts(&mut self, known: &mut Access<'_, 'a>, room: Arena<'_>) {
        _ = self.run(known, (room, Threads::Alone), |context| context.bound_by_cuts());
    }

    /// Goes on from where `other` is.
    pub fn copy_from(&mut self, other: &LiftedSearch<'_>) {
        self.selection.copy_from(&other.selection);
        copy_start(self.predictions, other.predictions);
        self.state = State { widest: u32::MAX, ..other.state };
    }

    /// The variables that the last master moved, and the Newton steps of all.
    pub fn work(&self) -> (usize, u64) {
        (self.state.columns, self.state.steps)
    }

    /// The steps since the gap last fell tenfold.
    pub fn slow_calls(&self) -> usize {
        self.state.slow_calls
    }

    /// Runs `work` in the `room`, with the help of the caller's threads.
    fn run(
        &mut self,
        known: &mut Access<'_, 'a>,
        (mut room, threads): (Arena<'_>, Threads<'_>),
        work: impl FnOnce(&mut Context<'_, '_, '_>) -> Result<bool, OutOfRoom> + Send,
    ) -> Result<bool, OutOfRoom> {
        let facts = known.facts();
        // In little room, the kernels' blocks take no more than about a sixteenth of it.
        let most = if known.options().growable { usize::MAX } else { (room.left() / 256).isqrt() };
        let order = facts.domain.n().max(facts.parts.len().min(PANEL));
        let mut kernels = Kernels::carve(&mut room, if most < PANEL { order.min(most) } else { order });
        kernels.set_vectors(facts.domain.kernels);
        kernels.set_alarm(self.alarm);
        let (mut result, before) = (Err(OutOfRoom), self.state);
        if room.fits() {
            let (state, selection) = (&mut self.state, &mut self.selection);
            kernels.crew.lead(threads, || {
                result = work(&mut Context {
                    state,
                    selection,
                    known: known.reborrow(),
                    kernels: &mut kernels,
                    arena: room.scope(),
                    economises: true,
                })
            });
        }
        self.state = if self.alarm.has_rung() { before } else { self.state };
        result
    }

    /// Tests whether the known rows bound the set.
    pub fn prove_bounded(&mut self, known: &mut Access<'_, 'a>, room: Arena<'_>) {
        _ = self.run(known, (room, Threads::Alone), |context| Ok(context.prove_bounded()));
    }

    /// With no best point, proposes the point of the known rows nearest to the start.
    pub fn begin(&mut self, known: &mut Access<'_, 'a>, room: Arena<'_>) {
        if known.facts().best().is_none() {
            _ = self.run(known, (room, Threads::Alone), |context| context.find_feasible());
        }
        let (facts, domain) = (known.facts(), &known.facts().domain);
        if facts.pool.len() == 0 {
            let radius = (RADIUS * domain.distance(known.query(), domain.origin)).max(1.0);
            self.state.steering = Steering::new(radius, !domain.has_hint);
        }
    }

    /// Works until there is a new query, or the run has ended.
    pub fn advance(&mut self, known: &mut Access<'_, 'a>, room: Arena<'_>, threads: Threads<'_>) -> Result<(), Stall> {
        let can_grow = self.can_grow;
        let find_query = |context: &mut Context<'_, '_, '_>| {
            context.economises = !can_grow;
            context.add_new_separators();
            match context.known.facts().best() {
                None => Ok(context.find_feasible()? && context.seek_low_value()),
                Some(_) => context.step(),
            }
        };
        self.state.prediction = Prediction::default();
        self.state.steering.prepare(known.facts(), known.progress());
        if self.state.idle_calls <= MAX_FRUITLESS_CALLS {
            self.run(known, (room, threads), find_query).map_err(|OutOfRoom| Stall::NoRoom)?;
        }
        match known.progress().near_misses {
            _ if !known.lacks_query() => Ok(()),
            1.. if self.state.idle_calls > 0 => Err(Stall::NoInterior),
            _ => Err(Stall::Rounding),
        }
    }

    pub fn note_ask(&mut self, call: u64, purpose: Purpose) {
        let prediction = if purpose == Purpose::Step { self.state.prediction } else { Prediction::default() };
        self.predictions[call as usize % MAX_OPEN_POINTS] = Prediction { call, ..prediction };
        self.state.widest = self.state.widest.saturating_add(1);
        self.selection.note_ask(call);
    }

    fn prediction(&self, call: u64) -> Option<Prediction> {
        Some(self.predictions[call as usize % MAX_OPEN_POINTS]).filter(|prediction| prediction.call == call)
    }

    /// Batches rest on the parts' models. Where those do not serve, or the run is slow, every point gets its value.
    pub fn forecast(&self, known: &Knowledge<'_>, call: u64) -> Option<Forecast> {
        let State { needs_aggregates, slow_calls, idle_calls, .. } = self.state;
        let is_smooth =
            !needs_aggregates && slow_calls < SLOW_PASSES && idle_calls == 0 && !known.progress().has_failed_lately();
        let Prediction { best, decrease, unseen, .. } = self.prediction(call).filter(|_| is_smooth)?;
        let is_step = decrease > 0.0 || known.purpose() == Some(Purpose::Step) && known.is_at_centre(call);
        is_step.then_some(Forecast { value: best - decrease, decrease: decrease - unseen })
    }

    pub fn note_estimate(&mut self, call: u64, estimate: f64) {
        let step = self.prediction(call).filter(|prediction| prediction.decrease > 0.0);
        step.into_iter().for_each(|step| self.state.steering.review_estimate(step, estimate));
    }

    /// Takes note of a new cut. If that ends the run, one more master is solved to its end, so that the certificate's
    /// weights recover an accurate primal solution.
    pub fn note_cut(&mut self, known: &mut Access<'_, 'a>, room: Arena<'_>, new_cut: NewCut) {
        let (facts, slot, was_proved) = (known.facts(), new_cut.slot, known.status().rests_on_certificate());
        if new_cut.may_prove_alone && known.is_best(new_cut) {
            (self.state.milestone, self.state.slow_calls) = (f64::INFINITY, 0);
        }
        let is_row = match facts.pool.separates(slot) {
            // A part's separating cut is a row from the store.
            true => {
                facts.pool.label(slot).index == 0 && (facts.totals.part(slot).is_none() || self.state.needs_aggregates)
            }
            false => self.state.needs_aggregates || facts.parts.len() == 0,
        };
        self.selection.set_active(slot, is_row);
        known.judge();
        if !was_proved && known.status().rests_on_certificate() && known.facts().best().is_some() {
            _ = self.run(known, (room, Threads::Alone), |context| context.descend(Centre::Best));
        }
    }

    /// Steers by the answer to `call`, which has no cut if it was undefined.
    pub fn review(&mut self, known: &Knowledge<'_>, call: u64, new_cut: Option<NewCut>) {
        let prediction = self.prediction(call).filter(|prediction| prediction.decrease > 0.0);
        let (state, facts, progress) = (&mut self.state, known.facts(), known.progress());
        let cut = new_cut.map(|new_cut| facts.pool.get(new_cut.slot));
        prediction.into_iter().for_each(|prediction| state.steering.review(prediction, cut, progress.is_flattening()));
        if let Some(cut) = cut {
            let is_idle = progress.has_just_missed()
                || prediction.is_some_and(|prediction| improves_nothing(prediction, cut, facts.ceiling()));
            state.idle_calls = if is_idle { state.idle_calls + 1 } else { 0 };
        }
    }

    pub fn resume(&mut self) {
        self.state.idle_calls = 0;
    }
}

/// Whether a reply neither lowered the best value nor raised the model at its point.
fn improves_nothing(prediction: Prediction, cut: Cut<'_>, ceiling: f64) -> bool {
    cut.kind == CutKind::Inside && cut.upper() > ceiling && cut.value < prediction.best - PROGRESS * prediction.decrease
}
