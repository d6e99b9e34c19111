//! What is known: the problem, the oracle's replies, the best point and the best proof.
//!
//! The solver writes replies here. A search gets only an [`Access`], with which it reads them and proposes points and weights.
//! Weights go to the [`checker`](crate::checker), and each cut goes with the [`allowance`] for the oracle's error.

mod access;
mod allowance;
mod average;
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
mod learn;
mod noise;
mod parts;
mod pool;
mod proof;
mod recession;
mod row;
mod tolerances;
mod units;
mod verdict;

pub use access::Access;
pub use change::Change;
pub use combination::Combination;
pub use copy::Restriction;
pub use domain::Domain;
pub use ending::Limit;
pub use facts::Facts;
pub use growth::Edge;
pub use learn::NewCut;
pub use parts::{HEADER_BYTES, PartReply, Record};
pub use pool::Label;
pub use row::{Face, Row};

use super::options::{MAX_VARIABLES, Options};
use super::outcome::{Outcome, Term};
use super::problem::{Problem, Task};
use super::reply::Cut;
use super::shape::Shape;
use crate::arena::Arena;
use crate::checker::{Confinement, Scope};
use crate::isa::KernelChoice;
use crate::linalg::VectorKernels;
use crate::rounding::Enclosure;
use crate::status::Status;
use certificate::Certificate;
use combination::Weights;
use ending::Ending;
use parts::{LAST_CALL, Rounds};
use verdict::Verdict;

pub struct Knowledge<'a> {
    options: Options,
    ending: Ending,
    facts: Facts<'a>,
    /// Taken out while a cut that borrows from it is learned.
    rounds: Rounds<'a>,
    certificate: Certificate<'a>,
    /// The last point proposed.
    query: &'a mut [f64],
    /// It is in the box and meets the known rows.
    may_ask: bool,
    /// The caller has seen it, and has yet to answer.
    is_asked: bool,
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
            rounds: Rounds::carve(arena, n, shape.parts),
            certificate: Certificate::carve(arena, n, shape.terms),
            query: arena.take(n),
            slope: arena.take(n),
            may_ask: false,
            is_asked: false,
            confinement: Confinement::new(arena.take(n)),
            has_asked_edge: false,
            is_restriction: false,
            box_binds: false,
        }
    }

    /// `linear` stands for the problem's own term, which is in the caller's sense.
    pub fn load(&mut self, kernels: VectorKernels, problem: &Problem<'a>, linear: &[f64]) {
        let facts = &mut self.facts;
        let all_move =
            self.query.len() <= MAX_VARIABLES && !(1..self.query.len()).contains(&self.options.max_working_set);
        facts.domain.load(kernels, problem, self.options.start_radius, facts.task != Task::Minimize, all_move);
        facts.noise.stated = self.options.oracle_error;
        facts.parts.load(linear);
    }

    pub fn facts(&self) -> &Facts<'a> {
        &self.facts
    }

    pub fn options(&self) -> &Options {
        &self.options
    }

    pub fn verdict(&self) -> Verdict<'_, 'a> {
        Verdict { facts: &self.facts, certificate: &self.certificate, options: &self.options, query: self.query }
    }

    pub fn is_running(&self) -> bool {
        self.status() == Status::Running
    }

    pub fn status(&self) -> Status {
        self.ending.status()
    }

    pub fn query(&self) -> &[f64] {
        self.query
    }

    pub fn is_asked(&self) -> bool {
        self.is_asked
    }

    /// Whether the new cut is that of the best point.
    pub fn is_best(&self, new_cut: NewCut) -> bool {
        self.facts.best == Some(new_cut.slot)
    }

    pub fn rounds(&self) -> &Rounds<'a> {
        &self.rounds
    }

    /// The most calls that the run may make.
    pub fn call_limit(&self) -> u64 {
        self.options.max_calls.min(if self.options.parts > 0 { LAST_CALL } else { u64::MAX })
    }

    /// The slope of the last combination that was aggregated or offered.
    pub fn slope(&self) -> &[Enclosure] {
        self.slope
    }

    /// Keeps `draft` as the certificate if it proves more, and returns what it leaves open.
    fn offer(&mut self, draft: Weights<'_>) -> f64 {
        let measures = self.facts.noise.measures();
        self.facts.noise = evidence::noise_with(&self.facts, draft, self.verdict().tolerance());
        if self.facts.noise.measures() != measures {
            self.check_again();
        }
        let enough = self.facts.ceiling() - self.facts.noise.at_best() - self.verdict().goal();
        // If this certificate needs the region, any other that closes the gap is taken, since it may need it less.
        let rival = if self.verdict().depends_on_region() {
            self.certificate.proof.below(enough)
        } else {
            self.certificate.proof
        };
        let (proof, is_kept) = self.certificate.offer(&self.facts, draft, self.slope, (rival, enough));
        if !is_kept {
            return proof.shortfall(&self.facts);
        }
        self.pin_certificate();
        self.grow_as_needed();
        if self.verdict().depends_on_region() { f64::INFINITY } else { self.verdict().shortfall() }
    }

    /// Keeps the certificate's cuts from being replaced, unless it is a sum's. That may weigh most of the pool, and leave no room for new totals.
    fn pin_certificate(&mut self) {
        let (Facts { pool, parts, .. }, rows) =
            (&mut self.facts, self.certificate.weights().iter().map(|(row, _)| row));
        let slots = rows.clone().filter_map(Row::slot);
        pool.spares_proof = parts.len() == 0 || 2 * slots.clone().count() <= pool.capacity();
        pool.set_in_proof(slots);
        for (term, row) in rows.enumerate() {
            if let Row::Part(place) = row {
                parts.store.set_term(place, term);
            }
        }
    }

    fn check_again(&mut self) {
        if self.certificate.len() > 0 {
            self.certificate.check_again(&self.facts, self.slope);
        }
    }

    /// Checks the certificate again, unless its allowances still do: the noise has these `measures`, and the bound is below the
    /// best value. A new cut may also show that a slope for which it needs the region is only rounding.
    fn check_again_unless(&mut self, measures: [f64; 2]) {
        let is_above_best = self.facts.best.is_some() && self.certificate.proof.level() > self.facts.ceiling();
        if is_above_best {
            self.facts.noise =
                evidence::noise_with(&self.facts, self.certificate.weights(), self.verdict().tolerance());
        }
        if is_above_best || self.verdict().depends_on_region() || self.facts.noise.measures() != measures {
            self.check_again();
        }
    }

    /// Copies the certificate, if there is one.
    pub fn copy_certificate(&self, draft: &mut Combination<'_>) -> bool {
        self.certificate.copy_to(draft)
    }

    /// The same, if it needs the region.
    pub fn copy_regional_certificate(&self, draft: &mut Combination<'_>) -> bool {
        self.certificate.proof.scope() != Scope::Box && self.copy_certificate(draft)
    }

    /// Ends the run if what is known settles it.
    fn judge(&mut self) {
        // A cut added after the end can outdate the certificate that ended the run.
        if self.status().rests_on_certificate() {
            self.ending = Ending::Running;
        }
        if let Some(conflict) = evidence::bound_above_best(&self.facts, &self.certificate) {
            let harmless = self.verdict().tolerance();
            self.facts.noise.note_conflict(conflict, harmless);
            self.check_again();
        }
        self.grow_as_needed();
        if self.facts.noise.gross.is_some() {
            self.certificate.forget();
            self.ending = Ending::NotConvex;
        } else if let Some(ending) = self.verdict().ending() {
            self.ending = ending;
        }
        self.box_binds = self.verdict().depends_on_box(self.point());
    }

    /// Ends the run because the caller has cut the search short. What that then made of its failure is overruled.
    pub fn note_interruption(&mut self) {
        if matches!(self.ending, Ending::Running | Ending::Limit(_)) {
            self.ending = Ending::Limit(Limit::Interrupted);
        }
    }

    /// Takes the limits of `options`, and goes on unless they are met.
    pub fn resume(&mut self, options: &Options) {
        let Options { abs_gap, rel_gap, max_calls, target_value, target_bound, min_radius, .. } = *options;
        self.options = Options { abs_gap, rel_gap, max_calls, target_value, target_bound, min_radius, ..self.options };
        self.ending = Ending::Running;
        self.judge();
    }

    pub fn point(&self) -> &[f64] {
        match self.facts.best_cut() {
            Some(_) if self.facts.task == Task::Saddle && self.certificate.len() > 0 => self.certificate.average,
            Some(best) => best.point,
            None => self.query,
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
        (0..self.facts.pool.len()).map(|slot| self.facts.pool.get(slot))
    }

    /// The outcome, without the counts of work.
    pub fn outcome(&self) -> Outcome {
        let (facts, verdict) = (&self.facts, self.verdict());
        let (minimising, has_point) = (facts.task == Task::Minimize, facts.best.is_some());
        let lower_bound = verdict.bound().map_or(f64::NEG_INFINITY, |bound| bound.value());
        let value = if has_point { facts.ceiling() } else { f64::INFINITY };
        Outcome {
            status: self.status(),
            has_point,
            value: if minimising { value } else { f64::NAN },
            lower_bound: if minimising { lower_bound } else { f64::NAN },
            upper_bound: if minimising { value } else { f64::NAN },
            gap: if has_point { verdict.gap() } else { f64::INFINITY },
            radius: if facts.best_cut().is_some() { f64::INFINITY } else { (-self.certificate.proof.level()).max(0.0) },
            region: if verdict.is_regional() { facts.domain.region() } else { f64::INFINITY },
            box_binds: self.box_binds,
            disagreement: facts.noise.worst().size,
            conflict: facts.noise.worst().calls,
            calls: 0,
            newton_steps: 0,
            rank_changes: 0,
            restarts: 0,
            working_set: 0,
            kernels: KernelChoice::in_use(&facts.domain.kernels),
        }
    }
}
