//! Keeps the best proof, and ends the run once that settles it.

use super::combination::{Combination, Weights};
use super::ending::{Ending, Limit, Stall};
use super::proof::Proof;
use super::verdict::higher;
use super::{Knowledge, Row, evidence};
use crate::checker::{Bound, Scope};
use crate::solver::problem::Task;

impl Knowledge<'_> {
    /// Keeps `draft` as the certificate if it proves more, and returns what it leaves open.
    pub(super) fn offer(&mut self, draft: Weights<'_>) -> f64 {
        let measures = self.facts.noise.measures();
        self.facts.noise = evidence::noise_with(&self.facts, draft, self.verdict().tolerance());
        if self.note_noise(measures) {
            self.check_again();
        }
        let (before, has_anchor) = (self.certificate.proof, self.facts.anchor_cut().is_some());
        let enough = self.facts.ceiling() - self.facts.noise.at_best() - self.verdict().enough();
        let rival = match before {
            // With no point to measure a gap from, the search is for one, or for a proof that there is none.
            Proof::Bound(_) if !has_anchor => Proof::None,
            // If this certificate needs the region, any other that closes the gap is taken, since it may need it less.
            _ if self.verdict().depends_on_region() => before.below(enough),
            _ => before,
        };
        // At a limit, only a bound for the whole problem can be shown.
        let shown = match self.ending {
            Ending::Limit(_) => self.floor.map_or(f64::NEG_INFINITY, Bound::value),
            _ => f64::INFINITY,
        };
        let is_better =
            |proof: Proof| has_anchor == matches!(proof, Proof::Bound(_)) && proof.beats(rival, [enough, shown]);
        let (proof, is_kept) = self.certificate.offer((&self.facts, &self.options), draft, self.slope, is_better);
        if self.certificate.proof.global_bound().is_none() {
            self.raise_floor(if is_kept { before } else { proof });
        }
        if !is_kept {
            return proof.shortfall(&self.facts);
        }
        self.pin_certificate();
        self.grow_as_needed();
        if self.verdict().depends_on_region() { f64::INFINITY } else { self.verdict().shortfall() }
    }

    /// A game's bound is about its own certificate's average, and so goes with that.
    fn raise_floor(&mut self, proof: Proof) {
        self.floor = higher(self.floor, proof.global_bound().filter(|_| self.facts.task == Task::Minimize));
    }

    /// Forgets the certificate, but not the bound that it has proved.
    pub(super) fn retire_certificate(&mut self) {
        self.raise_floor(self.certificate.proof);
        self.certificate.forget();
        self.pin_certificate();
    }

    /// Makes the certificate's cuts the last to be replaced. In the pool a sum's may weigh so many that it would leave no room
    /// for new totals, and then they take their turn.
    pub(super) fn pin_certificate(&mut self) {
        let (facts, rows) = (&mut self.facts, self.certificate.weights().iter().map(|(row, _)| row));
        let slots = rows.clone().filter_map(Row::slot);
        facts.pool.spares_proof = facts.parts.len() == 0 || 2 * slots.clone().count() <= facts.pool.capacity();
        facts.pool.set_in_proof(slots);
        facts.parts.store.set_in_proof(rows.filter_map(|row| if let Row::Part(id) = row { Some(id) } else { None }));
    }

    /// Checks the certificate with the present allowances and region. They can cost it a last digit, so what it has proved stands,
    /// unless the best point refutes that.
    pub(super) fn check_again(&mut self) {
        if !evidence::best_refutes(&self.facts, &self.certificate) {
            self.raise_floor(self.certificate.proof);
        }
        if self.certificate.len() > 0 {
            self.certificate.check_again((&self.facts, &self.options), self.slope);
        }
    }

    /// Says whether the noise has grown beyond these `measures`. The certificate then proves nothing until it is checked again. The
    /// floor's cuts may be gone, so it gives way by the most that any cut could.
    fn note_noise(&mut self, measures: [f64; 2]) -> bool {
        let has_grown = self.facts.noise.measures() != measures;
        if has_grown {
            self.certificate.proof = Proof::None;
            self.floor = self.floor.map(|floor| floor.lowered(self.facts.noise.objective.size));
        }
        has_grown
    }

    /// Checks the certificate again, unless its allowances still do: the noise has these `measures`, and the bound is below the
    /// best value. A new cut may also show that a slope for which it needs the region is only rounding.
    pub(super) fn check_again_unless(&mut self, measures: [f64; 2], is_first_point: bool) {
        let is_above_best = self.facts.best().is_some() && self.certificate.proof.level() > self.facts.ceiling();
        if is_above_best || is_first_point {
            self.facts.noise =
                evidence::noise_with(&self.facts, self.certificate.weights(), self.verdict().tolerance());
        }
        if self.note_noise(measures) || is_above_best || is_first_point || self.verdict().depends_on_region() {
            self.check_again();
        }
    }

    /// The row of the certificate's `place`-th weight.
    pub fn certificate_row(&self, place: usize) -> Option<Row> {
        self.certificate.weights().tags.get(place).copied().map(Row::from_tag)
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
    pub fn judge(&mut self) {
        // A cut added after the end can outdate the certificate that ended the run.
        if self.status().rests_on_certificate() {
            let limit = self.ending.limit().filter(|_| self.facts.best().is_none());
            self.ending = limit.map_or(Ending::Running, Ending::Limit);
        }
        if let Some(conflict) = evidence::bound_above_best(&self.facts, &self.certificate) {
            let (harmless, measures) = (self.verdict().tolerance(), self.facts.noise.measures());
            self.facts.noise.note_conflict(conflict, harmless);
            self.note_noise(measures);
            self.check_again();
        }
        self.grow_as_needed();
        if self.facts.noise.gross.is_some() {
            self.certificate.forget();
            (self.floor, self.ending) = (None, Ending::NotConvex);
        } else if let Some(ending) = self.verdict().ending() {
            let before = core::mem::replace(&mut self.ending, ending);
            if self.facts.best().is_none() && self.status().is_regional() {
                self.widen_emptiness();
                self.ending = self.verdict().ending().unwrap_or(before);
            }
        } else if self.ending.limit() == Some(Limit::Precision) {
            self.ending = self.verdict().no_ball().unwrap_or(self.ending);
        }
        self.box_binds = self.verdict().depends_on_box(self.point());
    }

    /// Ends a run that is still going, and says whether it was.
    pub fn end(&mut self, limit: Limit) -> bool {
        self.is_running().then(|| self.ending = Ending::Limit(limit)).is_some()
    }

    /// Undoes an `end` at this limit, unless what is known now settles the run.
    pub fn go_on_after(&mut self, limit: Limit) {
        if matches!(self.ending, Ending::Limit(own) if own == limit) {
            self.ending = Ending::Running;
            self.judge();
        }
    }

    /// Ends a run that can get no further.
    pub fn give_up(&mut self, stall: Stall) {
        let ending = match stall {
            Stall::NoRoom => Ending::Limit(Limit::WorkingSet),
            // An oracle is apt to fail on the numbers that an unbounded problem leads to.
            _ if self.verdict().has_run_away() => Ending::Limit(Limit::Unbounded),
            _ if self.progress.has_failed_lately() => Ending::Limit(Limit::OracleFailed),
            Stall::NoInterior => Ending::Limit(Limit::NoInterior),
            Stall::Rounding => self.verdict().ending_at_stall(),
        };
        if self.is_running() {
            self.ending = ending;
        }
    }
}
