//! Takes in the oracle's replies, and cuts that the caller adds.

use super::parts::{Keep, PartReply, Rounds, Total};
use super::recession::Descent;
use super::{Knowledge, Label};
use crate::arena::Arena;
use crate::error::{Error, ErrorKind};
use crate::normal::Normal;
use crate::rounding::Enclosure;
use crate::solver::problem::Task;
use crate::solver::reply::{Cut, CutKind, PartCut, stated_error};

/// What a new cut changed.
#[derive(Clone, Copy)]
pub struct NewCut {
    /// Where the pool keeps it.
    pub slot: usize,
    /// It may prove something by itself: it is the first inside reply, or has no slope.
    pub may_prove_alone: bool,
}

impl Knowledge<'_> {
    /// Checks and stores a cut that was made at the query.
    pub fn learn_reply(&mut self, cut: Cut<'_>, label: Label) -> Result<NewCut, Error> {
        let query = core::mem::take(&mut self.considered);
        let new_cut = self.learn(Cut { point: query, ..cut }, None, label);
        self.considered = query;
        new_cut
    }

    /// Checks and stores a cut that was made anywhere, unless it says nothing about this problem.
    pub fn learn_cut(&mut self, mut cut: Cut<'_>, label: Label) -> Result<Option<NewCut>, Error> {
        let minimising = self.facts.task == Task::Minimize;
        ErrorKind::LengthMismatch.unless(cut.point.len() == self.considered.len())?;
        ErrorKind::InvalidCut.unless_all(cut.point, |x| x.is_finite())?;
        ErrorKind::InvalidCut.unless(minimising || cut.kind != CutKind::Minorant)?;
        if cut.kind == CutKind::Inside && !self.facts.domain.admits(cut.point) {
            cut.kind = CutKind::Minorant;
        }
        cut.error = stated_error(cut.value, cut.error);
        (minimising || cut.kind != CutKind::Minorant).then(|| self.learn(cut, None, label)).transpose()
    }

    fn learn(&mut self, mut cut: Cut<'_>, total: Option<&Total<'_>>, label: Label) -> Result<NewCut, Error> {
        let task = self.facts.task;
        ErrorKind::InvalidError.unless(cut.error == 0.0 || cut.error > 0.0 && task == Task::Minimize)?;
        // With no limit on its error, a reply gives its point no value, but its cut is still true.
        if cut.error == f64::INFINITY {
            (cut.kind, cut.error) = (if cut.kind == CutKind::Inside { CutKind::Minorant } else { cut.kind }, 0.0);
        }
        let inside = cut.kind == CutKind::Inside;
        if inside && task != Task::Minimize {
            cut.value = 0.0;
        }
        if inside && task == Task::FindPoint {
            self.certificate.forget();
            let slot = self.facts.learn_point(cut.point, label);
            return Ok(NewCut { slot, may_prove_alone: false });
        }
        ErrorKind::LengthMismatch.unless(cut.normal.len() == cut.point.len())?;
        let known_value =
            if cut.kind == CutKind::Outside { Enclosure::default() } else { self.facts.known_terms.value(cut.point) };
        ErrorKind::NonFiniteValue.unless((cut.upper() + known_value.nearest()).is_finite())?;
        ErrorKind::NonFiniteNormal.unless_all(cut.normal, |g| g.is_finite())?;

        if total.is_none() {
            let as_part = PartCut::new(cut.kind, cut.point, cut.value, Normal::Dense(cut.normal));
            cut.value -= self.facts.noise.easing(as_part);
        }
        if inside && task == Task::Saddle {
            self.certificate.averager.note_field(&self.facts, cut);
        }
        self.facts.drop_reference();
        self.note_new_cut();
        let (first, tolerance) = (inside && self.facts.best().is_none(), self.verdict().tolerance());
        let (measures, before) = (self.facts.noise.measures(), self.facts.best());
        self.facts.pool.spares_proof |= !self.is_running();
        let slot = self.facts.learn(cut, known_value, total, label, tolerance);
        self.progress.note_cut(&self.facts, slot, before);
        if self.facts.pool.leave_proof(slot) {
            self.retire_certificate();
        }
        if first {
            self.facts.descent = Descent::starting_at(self.facts.ceiling());
        }
        if self.facts.best() == Some(slot) {
            self.cover(cut.point);
        }
        self.cover_minimisers();
        self.check_again_unless(measures, first);
        Ok(NewCut { slot, may_prove_alone: first || self.facts.pool.length(slot) == 0.0 })
    }

    /// Gives up the parts' replies at a point, because it has been answered as a whole. A separating cut counts as one reply, as it
    /// would from a part.
    pub fn close_round(&mut self, call: u64, is_separated: bool) {
        let most = if is_separated { 1 } else { usize::MAX };
        self.count_replies(self.rounds.unanswered(call).take(most).count() as u64);
        if self.has_batches() {
            self.end_visit(call);
        }
        self.rounds.close(call);
    }

    /// Begins to check a list of parts' replies at one point.
    pub fn begin_list(&mut self) {
        self.facts.parts.begin_list();
    }

    /// Checks that `learn_part` will take this reply after the list's earlier ones.
    pub fn check_in_list(&mut self, reply: PartReply<'_>) -> Result<(), Error> {
        self.facts.parts.check_in_list(&self.rounds, reply)
    }

    /// Takes a part's reply. If it was the last at its point, returns the cut that all of them add up to.
    pub fn learn_part(&mut self, reply: PartReply<'_>) -> Result<Option<Option<NewCut>>, Error> {
        let checked = self.facts.parts.check(&self.rounds, reply)?;
        self.count_replies(1);
        if self.has_batches() {
            self.note_part(reply);
        }
        let is_last = self.store(|known, keep| known.facts.parts.tell(&mut known.rounds, reply, checked, keep));
        if reply.cut.is_some_and(|(cut, _)| cut.kind == CutKind::Outside) {
            self.note_new_cut();
        }
        Ok(is_last.then(|| self.learn_total(reply.call)))
    }

    pub fn learn_part_cut(&mut self, label: Label, part: usize, cut: PartCut<'_>) -> Result<(), Error> {
        self.store(|known, keep| known.facts.parts.add(label, part, cut, keep)).map(|()| self.note_new_cut())
    }

    /// Runs `insert` on the store, which may have to drop a cut of the certificate.
    fn store<R>(&mut self, insert: impl FnOnce(&mut Self, &mut Keep) -> R) -> R {
        let mut keep = Keep { is_final: !self.is_running(), has_lost: false, noise: self.facts.noise };
        let result = insert(self, &mut keep);
        if keep.has_lost {
            self.retire_certificate();
        }
        result
    }

    /// Learns what the replies to `call` add up to. A sum that overflows gives no cut.
    pub fn learn_total(&mut self, call: u64) -> Option<NewCut> {
        if self.has_batches() {
            self.end_visit(call);
        }
        let mut rounds = core::mem::replace(&mut self.rounds, Rounds::carve(&mut Arena::measuring(), 0, 0, 0));
        let total = rounds.finish(call);
        let new_cut = total.and_then(|total| self.learn(total.cut, Some(&total), Label { call, index: 0 }).ok());
        self.rounds = rounds;
        new_cut.inspect(|new_cut| self.note_total(call, new_cut.slot))
    }
}
