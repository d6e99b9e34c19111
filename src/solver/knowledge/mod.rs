//! What is known: the problem, the oracle's replies, the best point and the best proof.
//!
//! The solver writes replies here. A search gets only an [`Access`], with which it reads them and proposes points and weights.
//! Weights go to the [`checker`](crate::checker), and each cut goes with the [`allowance`] for the oracle's error.

mod access;
mod advice;
mod allowance;
mod average;
mod batches;
mod certificate;
mod change;
mod checkpoint;
mod combination;
mod copy;
mod domain;
mod ending;
mod evidence;
mod export;
mod facts;
mod growth;
mod known_terms;
mod learn;
mod narrow;
mod noise;
mod outward;
mod parts;
mod pool;
mod portable;
mod progress;
mod proof;
mod proving;
mod query;
mod recession;
mod region;
mod row;
mod tolerances;
mod units;
mod verdict;

pub use access::Access;
pub use batches::{Forecast, Sequel};
pub use change::Change;
pub use checkpoint::RecordedProblem;
pub use combination::Combination;
pub use copy::Restriction;
pub use domain::Domain;
pub use ending::{Limit, Stall};
pub use facts::Facts;
pub use learn::NewCut;
pub use parts::{HEADER_BYTES, PartReply, StoredCut, bytes_to_store};
pub use pool::Label;
pub use progress::Progress;
pub use query::Purpose;
pub use row::{Face, Row};
pub use tolerances::DISAGREEMENT;

use super::options::{MAX_VARIABLES, Options};
use super::outcome::{Outcome, Term};
use super::problem::{Problem, Task};
use super::reply::Cut;
use super::shape::{Amounts, Shape};
use crate::arena::Arena;
use crate::checker::{Bound, Confinement};
use crate::isa::KernelChoice;
use crate::linalg::VectorKernels;
use crate::rounding::Enclosure;
use crate::status::Status;
use batches::Batches;
use certificate::Certificate;
use ending::Ending;
use parts::{LAST_CALL, Rounds};
use proof::Proof;
use query::Query;
use verdict::Verdict;

pub struct Knowledge<'a> {
    options: Options,
    ending: Ending,
    facts: Facts<'a>,
    /// Taken out while a cut that borrows from it is learned.
    rounds: Rounds<'a>,
    batches: Batches<'a>,
    certificate: Certificate<'a>,
    /// The best bound for the whole problem that has outlasted its certificate. That gave way to one for the region or for
    /// emptiness, or lost a cut for want of memory.
    floor: Option<Bound>,
    query: Query,
    /// The query's point, or else the last that was considered.
    considered: &'a mut [f64],
    progress: Progress,
    /// The numbers of points up to this one belong to the run that imported cuts came from.
    imported_calls: u64,
    /// The slope of the last combination.
    slope: &'a mut [Enclosure],
    confinement: Confinement<'a>,
    /// The oracle has been asked on the edge of the region, since that last grew.
    has_asked_edge: bool,
    is_restriction: bool,
    box_binds: bool,
}

impl<'a> Knowledge<'a> {
    pub fn carve(arena: &mut Arena<'a>, task: Task, shape: Shape, options: &Options) -> Self {
        let n = shape.n;
        Self {
            options: *options,
            ending: Ending::Running,
            facts: Facts::carve(arena, task, shape),
            rounds: Rounds::carve(arena, n, shape.parts, shape.has.points),
            batches: Batches::carve(arena, n, if options.batch > 0 { shape.parts } else { 0 }, shape.has.points),
            certificate: Certificate::carve(arena, n, shape.has.terms),
            floor: None,
            query: Query::None,
            considered: arena.take(n),
            progress: Progress::default(),
            imported_calls: 0,
            slope: arena.take(n),
            confinement: Confinement::new(arena.take(n)),
            has_asked_edge: false,
            is_restriction: false,
            box_binds: false,
        }
    }

    /// `linear` stands for the problem's own term, which is in the caller's sense.
    pub fn load(&mut self, kernels: VectorKernels, problem: &Problem<'a>, linear: &[f64], shape: Shape) {
        let facts = &mut self.facts;
        let all_move = shape.n <= MAX_VARIABLES && shape.holds_all();
        facts.domain.load(kernels, problem, self.options.start_radius, facts.task != Task::Minimize, all_move);
        facts.noise.stated = self.options.oracle_error;
        facts.parts.load(if shape.parts > 0 { linear } else { &[] });
        facts.known_terms.set([Some(linear), Some(problem.quadratic)]);
        facts.known_terms.lacks_function = problem.lacks_function;
    }

    /// Rescales the units that the replies have shown to be wrong, and says whether there were any.
    pub fn rescale(&mut self) -> bool {
        let has_changed = self.options.start_radius == 0.0 && self.facts.task == Task::Minimize && self.facts.rescale();
        if has_changed {
            self.facts.domain.narrow_region();
            self.cover_best();
            self.check_again();
        }
        has_changed
    }

    pub fn facts(&self) -> &Facts<'a> {
        &self.facts
    }

    pub fn options(&self) -> &Options {
        &self.options
    }

    pub fn verdict(&self) -> Verdict<'_, 'a> {
        let Self { facts, certificate, floor, options, considered: query, .. } = self;
        Verdict { facts, certificate, floor: *floor, options, query }
    }

    pub fn is_running(&self) -> bool {
        self.status() == Status::Running
    }

    pub fn status(&self) -> Status {
        self.ending.status()
    }

    pub fn progress(&self) -> &Progress {
        &self.progress
    }

    pub fn call_for_safeguard(&mut self) {
        self.progress.needs_safeguard = true;
    }

    /// If the run has met a limit, notes that a last proof is tried, and gives the calls since the one before.
    pub fn note_proof(&mut self) -> Option<u64> {
        matches!(self.ending, Ending::Limit(_)).then(|| self.progress.note_proof())
    }

    /// Whether the new cut is that of the best point.
    pub fn is_best(&self, new_cut: NewCut) -> bool {
        self.facts.best() == Some(new_cut.slot)
    }

    /// How much it holds.
    pub fn amounts(&self) -> Amounts {
        let (cuts, store) = (self.facts.pool.len(), self.facts.parts.store.bytes());
        Amounts { cuts, store, points: self.rounds.points().count(), terms: self.certificate.len(), room: 0 }
    }

    pub fn rounds(&self) -> &Rounds<'a> {
        &self.rounds
    }

    pub fn imported_calls(&self) -> u64 {
        self.imported_calls
    }

    /// Has points numbered on from this call.
    pub fn set_imported_calls(&mut self, call: u64) {
        self.imported_calls = call;
        self.facts.parts.store.set_clock(call);
    }

    /// What counts as the calls so far, when the point with this number was the last to be answered.
    pub fn calls_after(&self, points: u64) -> u64 {
        self.passes().unwrap_or(points.saturating_sub(self.imported_calls))
    }

    /// Has the next workspace carved with room for known terms.
    pub fn want_known_terms(&mut self) {
        self.options.known_terms = true;
    }

    /// Whether the run may go on after so many points.
    pub fn allows_call_after(&self, points: u64) -> bool {
        self.calls_after(points) < self.options.max_calls && (self.options.parts == 0 || points < LAST_CALL)
    }

    /// The slope of the last combination that was aggregated or offered.
    pub fn slope(&self) -> &[Enclosure] {
        self.slope
    }

    /// Takes the limits of `options`, and goes on unless they are met.
    pub fn resume(&mut self, options: &Options) {
        let Options { abs_gap, rel_gap, max_calls, target_value, target_bound, min_radius, .. } = *options;
        self.options = Options { abs_gap, rel_gap, max_calls, target_value, target_bound, min_radius, ..self.options };
        self.ending = Ending::Running;
        self.progress.resume();
        if self.verdict().is_regional() {
            self.check_again();
        }
        self.judge();
    }

    pub fn point(&self) -> &[f64] {
        match self.facts.best() {
            Some(_) if self.facts.task == Task::Saddle && self.certificate.len() > 0 => self.certificate.average,
            Some(best) => self.facts.pool.get(best).point,
            None => self.considered,
        }
    }

    pub fn terms(&self) -> impl ExactSizeIterator<Item = Term> + '_ {
        (0..self.certificate.term_count(&self.facts)).map(|k| self.certificate.term(&self.facts, k))
    }

    #[cfg(feature = "ffi")]
    pub fn term(&self, k: usize) -> Option<Term> {
        (k < self.terms().len()).then(|| self.certificate.term(&self.facts, k))
    }

    pub fn cuts(&self) -> impl ExactSizeIterator<Item = Cut<'_>> + '_ {
        (0..self.facts.pool.len()).map(|slot| self.facts.told(slot))
    }

    /// The outcome, without the counts of work.
    pub fn outcome(&self) -> Outcome {
        let (facts, verdict) = (&self.facts, self.verdict());
        let (minimising, has_point) = (facts.task == Task::Minimize, facts.best().is_some());
        // What holds only on the region is shown only under a status that says so.
        let is_shown = self.status().is_regional() || !verdict.is_regional();
        let bound = if self.status().is_regional() { verdict.bound() } else { verdict.global_bound() };
        let radius = match self.certificate.proof {
            Proof::Radius(radius) if is_shown => radius.value(),
            Proof::Empty(_) if is_shown => 0.0,
            _ => f64::INFINITY,
        };
        let value = if has_point { facts.ceiling() } else { f64::INFINITY };
        Outcome {
            status: self.status(),
            has_point,
            value: if minimising { value } else { f64::NAN },
            lower_bound: if minimising { bound.map_or(f64::NEG_INFINITY, Bound::value) } else { f64::NAN },
            upper_bound: if minimising { value } else { f64::NAN },
            gap: if has_point { verdict.gap(bound) } else { f64::INFINITY },
            radius,
            region: if self.status().is_regional() { facts.domain.least_radius() } else { f64::INFINITY },
            box_binds: self.box_binds,
            disagreement: facts.noise.worst().size,
            conflict: facts.noise.worst().calls,
            calls: 0,
            part_replies: self.replies(),
            best_call: facts
                .best()
                .map(|slot| facts.pool.label(slot))
                .filter(|label| label.index == 0)
                .map_or(0, |label| label.call),
            newton_steps: 0,
            rank_changes: 0,
            restarts: 0,
            working_set: 0,
            workspace_used: 0,
            workspace_wanted: 0,
            kernels: KernelChoice::in_use(&facts.domain.kernels),
        }
    }
}
