//! What is known, and what it proves. A false bound or status can come only from this folder and `rounding.rs`.
//!
//! Nothing here imports the search. The search reads [`Facts`], and may propose a point, propose weights, and say which
//! cuts it is using. Points are checked and weights are evaluated here.

mod average;
mod certificate;
mod combination;
mod copy;
mod domain;
mod evidence;
mod facts;
mod noise;
mod open;
mod parts;
mod pool;
mod rise;
mod row;
mod tolerances;
mod verdict;

pub use combination::Combination;
pub use copy::Restriction;
pub use domain::Domain;
pub use facts::Facts;
pub use parts::{HEADER_BYTES, Record};
pub use pool::Label;
pub use row::{Face, Row};

use super::normal::Normal;
use super::options::{MAX_VARIABLES, Options};
use super::outcome::{Outcome, Term};
use super::problem::{Problem, Task};
use super::reply::{Cut, CutKind, PartCut};
use super::shape::Shape;
use crate::arena::Arena;
use crate::error::{Error, ErrorKind};
use crate::isa::KernelChoice;
use crate::linalg::VectorKernels;
use crate::rounding::{Enclosure, add_down};
use crate::status::Status;
use certificate::Certificate;
use noise::Conflict;
use open::Fence;
use parts::{LAST_CALL, Rounds, Total};
use verdict::Verdict;

/// What a new cut changed.
#[derive(Clone, Copy)]
pub struct Lesson {
    /// Where the pool keeps it.
    pub slot: usize,
    pub region_grew: bool,
    /// It may prove something by itself: it is the first inside reply, or has no slope.
    pub stands_alone: bool,
}

pub struct Knowledge<'a> {
    options: Options,
    status: Status,
    facts: Facts<'a>,
    /// Taken out while a cut that borrows from it is learned.
    rounds: Rounds<'a>,
    certificate: Certificate<'a>,
    /// The last point proposed.
    query: &'a mut [f64],
    /// The slope of the last combination.
    slope: &'a mut [Enclosure],
    fence: Fence<'a>,
    box_binds: bool,
}

impl<'a> Knowledge<'a> {
    pub fn carve(arena: &mut Arena<'a>, task: Task, shape: Shape, options: &Options) -> Self {
        let n = shape.n;
        Self {
            options: *options,
            status: Status::Running,
            facts: Facts::carve(arena, task, shape),
            rounds: Rounds::carve(arena, n, shape.parts),
            certificate: Certificate::carve(arena, n, shape.terms),
            query: arena.take(n),
            slope: arena.take(n),
            fence: Fence::carve(arena, n),
            box_binds: false,
        }
    }

    pub fn load(&mut self, kernels: VectorKernels, problem: &Problem<'a>) {
        let facts = &mut self.facts;
        let all_move =
            self.query.len() <= MAX_VARIABLES && !(1..self.query.len()).contains(&self.options.max_working_set);
        facts.domain.load(kernels, problem, self.options.start_radius, facts.task != Task::Minimize, all_move);
        facts.noise.stated = self.options.oracle_error;
        facts.parts.load(problem.linear);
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
        self.status == Status::Running
    }

    pub fn status(&self) -> Status {
        self.status
    }

    pub fn query(&self) -> &[f64] {
        self.query
    }

    /// Takes `x` as the next query, and says whether the oracle may be asked there.
    pub fn propose(&mut self, x: &[f64]) -> bool {
        self.query.copy_from_slice(x);
        self.facts.domain.admits(x)
    }

    /// Takes the start as the last point considered.
    pub fn propose_start(&mut self) {
        self.query.copy_from_slice(self.facts.domain.origin);
    }

    /// Checks and stores a cut that was made at the query.
    pub fn learn_reply(&mut self, cut: Cut<'_>, label: Label) -> Result<Lesson, Error> {
        let query = core::mem::take(&mut self.query);
        let lesson = self.learn(Cut { point: query, ..cut }, label);
        self.query = query;
        lesson
    }

    /// Checks and stores a cut that was made anywhere, unless it says nothing about this problem.
    pub fn learn_cut(&mut self, mut cut: Cut<'_>, label: Label) -> Result<Option<Lesson>, Error> {
        let minimising = self.facts.task == Task::Minimize;
        ErrorKind::LengthMismatch.unless(cut.point.len() == self.query.len())?;
        ErrorKind::InvalidCut.unless_all(cut.point, |x| x.is_finite())?;
        ErrorKind::InvalidCut.unless(minimising || cut.kind != CutKind::Minorant)?;
        if cut.kind == CutKind::Inside && !self.facts.domain.admits(cut.point) {
            cut.kind = CutKind::Minorant;
        }
        (minimising || cut.kind != CutKind::Minorant).then(|| self.learn(cut, label)).transpose()
    }

    fn learn(&mut self, mut cut: Cut<'_>, label: Label) -> Result<Lesson, Error> {
        let (task, inside) = (self.facts.task, cut.kind == CutKind::Inside);
        let suits = cut.error == 0.0 || task == Task::Minimize;
        ErrorKind::InvalidError.unless(suits && (0.0..f64::INFINITY).contains(&cut.error))?;
        if inside && task != Task::Minimize {
            cut.value = 0.0;
        }
        if inside && task == Task::FindPoint {
            self.certificate.forget();
            let slot = self.facts.learn_point(cut.point, label);
            return Ok(Lesson { slot, region_grew: false, stands_alone: false });
        }
        ErrorKind::LengthMismatch.unless(cut.normal.len() == cut.point.len())?;
        ErrorKind::NonFiniteValue.unless(cut.upper().is_finite())?;
        ErrorKind::NonFiniteNormal.unless_all(cut.normal, |g| g.is_finite())?;

        if inside && task == Task::Saddle {
            self.certificate.averager.note_field(&self.facts, cut);
        }
        let (first, tolerance) = (inside && self.facts.best.is_none(), self.verdict().tolerance());
        let slot = self.facts.learn(cut, label, tolerance);
        self.facts.noise.tolerance = self.verdict().tolerance();
        self.facts.pool.leave_proof(slot);
        if first {
            self.facts.domain.centre_region(cut.point);
            self.facts.descent.begin(cut.upper());
        }
        if self.facts.best == Some(slot) && task == Task::Minimize {
            self.set_row_tolerance(cut.point);
        }
        let region_grew = !first && self.facts.best == Some(slot) && self.follow(cut);
        if first || region_grew && self.certificate.claim.regional {
            self.certificate.forget();
        }
        Ok(Lesson { slot, region_grew, stands_alone: first || self.facts.pool.length(slot) == 0.0 })
    }

    /// Grows the region around a new best point, and says whether it did. A drift along a flat direction gets no more room:
    /// each growth would cost the certificate, and the replies another digit.
    fn follow(&mut self, best: Cut<'_>) -> bool {
        let Facts { task, domain, descent, .. } = &mut self.facts;
        let drifts = if *task == Task::Saddle { self.certificate.is_level() } else { descent.is_drift(best) };
        let grows = !(drifts && domain.region_holds(best.point)) && domain.grow_region(best.point);
        if grows {
            descent.note_growth(best);
        }
        grows
    }

    /// Whether the lesson's cut is that of the best point.
    pub fn is_best(&self, lesson: Lesson) -> bool {
        self.facts.best == Some(lesson.slot)
    }

    pub fn rounds(&self) -> &Rounds<'a> {
        &self.rounds
    }

    /// The most calls that the run may make.
    pub fn call_limit(&self) -> u64 {
        self.options.max_calls.min(if self.options.parts > 0 { LAST_CALL } else { u64::MAX })
    }

    /// Begins to gather the parts' replies at the query.
    pub fn open_round(&mut self, call: u64) {
        self.rounds.open(call, self.query, self.facts.parts.linear);
        self.facts.parts.store.set_clock(call);
    }

    /// Gives up the parts' replies at a point, because it has been answered as a whole.
    pub fn close_round(&mut self, call: u64) {
        self.rounds.close(call);
    }

    /// Takes a part's reply. If it was the last at its point, returns what that point taught.
    pub fn learn_part(
        &mut self,
        call: u64,
        part: usize,
        told: Option<(CutKind, f64, f64)>,
        normal: Normal<'_>,
    ) -> Result<Option<Option<Lesson>>, Error> {
        Ok(self.facts.parts.tell(&mut self.rounds, (call, part), told, normal)?.then(|| self.learn_total(call)))
    }

    pub fn learn_part_cut(&mut self, call: u64, part: usize, cut: PartCut<'_>) -> Result<(), Error> {
        self.facts.parts.add(call, part, cut)
    }

    /// Learns what the replies to `call` add up to. A sum that overflows teaches nothing.
    fn learn_total(&mut self, call: u64) -> Option<Lesson> {
        let mut rounds = core::mem::replace(&mut self.rounds, Rounds::carve(&mut Arena::measuring(), 0, 0));
        let lesson = rounds.finish(call).and_then(|Total { cut, offset, slope, part }| {
            let lesson = self.learn(cut, Label { call, index: 0 }).ok()?;
            self.facts.pool.set_offset(lesson.slot, offset);
            self.facts.totals.set(lesson.slot, slope, part);
            Some(lesson)
        });
        self.rounds = rounds;
        lesson
    }

    /// Makes the bound hold for every point that misses the known rows by no more than the best, `x`, does. Every
    /// other point that was accepted has a higher value.
    fn set_row_tolerance(&mut self, x: &[f64]) {
        let (domain, claim) = (&mut self.facts.domain, &mut self.certificate.claim);
        domain.row_tolerance = domain.miss(x);
        if domain.row_tolerance > claim.tolerance {
            claim.level = add_down(claim.level, (claim.tolerance - domain.row_tolerance) * claim.sensitivity);
            claim.tolerance = domain.row_tolerance;
        }
    }

    /// Notes that a cut is still wanted.
    pub fn touch(&mut self, row: Row) {
        match row {
            Row::Cut(slot) => self.facts.pool.touch(slot),
            Row::Part(place) => self.facts.parts.store.touch(place),
            _ => {}
        }
    }

    /// Makes exactly these cuts the ones that no new cut may replace.
    pub fn set_in_use(&mut self, slots: impl Iterator<Item = usize>) {
        self.facts.pool.set_in_use(slots);
    }

    /// Adds to the cuts in use.
    pub fn keep(&mut self, slot: usize) {
        self.facts.pool.keep(slot);
    }

    /// Sums the slopes of `draft`, for [`slope`](Self::slope).
    pub fn aggregate(&mut self, draft: &Combination<'_>) {
        draft.aggregate(&self.facts, self.slope);
    }

    /// The slope of the last combination that was aggregated or offered.
    pub fn slope(&self) -> &[Enclosure] {
        self.slope
    }

    /// Keeps `draft` as the certificate if it proves more, and returns what it leaves open.
    pub fn offer(&mut self, draft: &Combination<'_>) -> f64 {
        self.aggregate(draft);
        self.note_evidence(evidence::cuts_above_best(&self.facts, draft));
        let enough = self.facts.ceiling() - self.verdict().goal();
        let left = self.certificate.offer(&self.facts, draft, self.slope, enough).shortfall(&self.facts);
        self.pin_certificate();
        self.facts.descent.was_level |= self.facts.best.is_some() && self.certificate.is_level();
        if self.refuse_leaning() { f64::INFINITY } else { left }
    }

    /// Spares the certificate's cuts in the pool. Only the search of one function reads a certificate back, and so needs them.
    fn pin_certificate(&mut self) {
        self.facts.pool.set_in_proof(self.certificate.slots().filter(|_| self.options.parts == 0));
    }

    /// Forgets a certificate that would end the run by leaning on the region's edge, and says whether it did.
    fn refuse_leaning(&mut self) -> bool {
        let leans = self.verdict().leans_on_region();
        if leans {
            self.certificate.forget();
        }
        leans
    }

    /// Takes `draft`, a combination of known rows, as evidence that they bound the set. Only before the first cut.
    pub fn offer_fence(&mut self, draft: &Combination<'_>) {
        self.aggregate(draft);
        if let Some(extent) = self.fence.offer(&self.facts, draft, self.slope).filter(|_| self.facts.pool.len() == 0) {
            self.facts.domain.enclose(extent);
        }
    }

    /// Whether the known rows have been shown to keep the set away from a face.
    pub fn is_fenced(&self, face: Face) -> bool {
        self.fence.closes(face)
    }

    /// Copies the certificate, if there is one and its cuts are still kept.
    pub fn copy_certificate(&self, draft: &mut Combination<'_>) -> bool {
        self.certificate.len() > 0 && self.certificate.copy_to(&self.facts, draft)
    }

    /// The same, if it needs the region.
    pub fn copy_regional_certificate(&self, draft: &mut Combination<'_>) -> bool {
        self.certificate.claim.regional && self.copy_certificate(draft)
    }

    /// Ends the run if what is known settles it.
    pub fn judge(&mut self) {
        // A cut added after the end can outdate the certificate that ended the run.
        if self.status.rests_on_certificate() {
            self.status = Status::Running;
        }
        self.refuse_leaning();
        self.note_evidence(evidence::bound_above_best(&self.facts, &self.certificate));
        if self.facts.noise.gross.is_some() {
            self.certificate.forget();
            self.status = Status::NotConvex;
        } else if let Some(status) = self.verdict().status() {
            self.status = status;
        }
        self.box_binds = self.verdict().leans_on_box(self.point());
    }

    fn note_evidence(&mut self, evidence: Option<Conflict>) {
        if let Some(Conflict { size, calls }) = evidence {
            self.facts.noise.note_excess(size, calls, self.verdict().tolerance());
        }
    }

    /// Ends a run that is still going, with a status that promises nothing, and says whether it was.
    pub fn interrupt(&mut self, status: Status) -> bool {
        debug_assert!(!status.rests_on_certificate());
        let running = self.is_running();
        if running {
            self.status = status;
        }
        running
    }

    /// Ends a run that can get no further.
    pub fn give_up(&mut self) {
        self.status = self.verdict().last_word();
    }

    /// Takes the limits of `options`, and goes on unless they are met.
    pub fn resume(&mut self, options: &Options) {
        let Options { abs_gap, rel_gap, max_calls, target_value, target_bound, min_radius, .. } = *options;
        self.options = Options { abs_gap, rel_gap, max_calls, target_value, target_bound, min_radius, ..self.options };
        self.facts.noise.tolerance = self.verdict().tolerance();
        self.status = Status::Running;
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
        let (facts, claim) = (&self.facts, self.certificate.claim);
        let (minimising, has_point) = (facts.task == Task::Minimize, facts.best.is_some());
        let (lower_bound, gap) = self.verdict().bound_and_gap();
        let value = if has_point { facts.ceiling() } else { f64::INFINITY };
        // A certificate that needs the region says so for as long as the status allows.
        let regional = if self.status.rests_on_certificate() { self.verdict().is_regional() } else { claim.regional };
        Outcome {
            status: self.status,
            has_point,
            value: if minimising { value } else { f64::NAN },
            lower_bound: if minimising { lower_bound } else { f64::NAN },
            gap,
            radius: if has_point { f64::INFINITY } else { (-claim.level).max(0.0) },
            region: if regional { facts.domain.region() } else { f64::INFINITY },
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
