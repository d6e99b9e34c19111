//! Takes the oracle's answers for the whole objective, and the caller's own cuts.

use super::knowledge::{Knowledge, Label, NewCut};
use super::sense::scaled;
use super::{Cut, CutKind, Reply, Solver};
use crate::error::{Error, ErrorKind};

impl Solver<'_> {
    /// Answers the last [`ask`](Self::ask). Where the normal is not read, it may be empty. In a sum, this answers for
    /// the parts and the linear term at once.
    ///
    /// # Errors
    /// Nothing was asked, or the reply is not valid. Nothing changes, and the same point can be answered again.
    pub fn tell(&mut self, reply: Reply, normal: &[f64]) -> Result<(), Error> {
        ErrorKind::NothingAsked.unless(self.known.is_asked())?;
        if reply == Reply::Stop {
            self.stop();
            return Ok(());
        }
        let told = reply.terms(|| normal.len() == self.known.query().len() && normal.iter().all(|&g| g == 0.0))?;
        self.reserve_for([])?;
        let label = Label { call: self.calls + 1, index: 0 };
        let cut = told.map(|(kind, value, error)| Cut::new(kind, &[], value, normal).with_error(error));
        let cut = cut.map(|cut| as_learned(self.sense.cut(cut), &self.known, self.negated));
        let new_cut = cut.map(|cut| self.known.learn_reply(cut, label));
        let new_cut = new_cut.transpose()?.or(self.stand_in);
        self.known.close_round(label.call, matches!(reply, Reply::Outside(_)));
        self.note_reply(label.call, new_cut);
        Ok(())
    }

    /// Adds a cut at no cost in calls: a further cut of the current reply, or one from [`cuts`](Self::cuts) of an earlier
    /// run. An inside cut whose point breaks the box or the known constraints counts as a minorant when minimising, and
    /// is ignored otherwise.
    ///
    /// # Errors
    /// The cut is not finite, has the wrong length, or is a minorant where there is no objective. Nothing changes.
    pub fn add_cut(&mut self, cut: Cut<'_>) -> Result<(), Error> {
        self.reserve_for([])?;
        let (label, room) =
            (Label { call: self.last_call(), index: self.added + 1 }, core::mem::take(&mut self.negated));
        let added = self.take_cut(as_learned(self.sense.cut(cut), &self.known, room), label);
        self.negated = room;
        added.map(|()| self.added += 1)
    }

    /// Says that the separating cuts to come, or a game's fields, are computed in a type narrower than `f64`, whose spacing near 1 is
    /// `epsilon`. Proofs then allow for that rounding in all of them. The largest `epsilon` so far counts, and a record keeps it.
    ///
    /// # Errors
    /// It is negative or not finite.
    pub fn allow_rounding(&mut self, epsilon: f64) -> Result<(), Error> {
        ErrorKind::InvalidError
            .unless((0.0..f64::INFINITY).contains(&epsilon))
            .map(|()| self.known.allow_rounding(epsilon))
    }

    /// Learns a cut that is no reply, and for which there is room.
    pub(super) fn take_cut(&mut self, cut: Cut<'_>, label: Label) -> Result<(), Error> {
        let status = self.known.status();
        if let Some(new_cut) = self.known.learn_cut(cut, label)? {
            self.with_searches(|searches, known| searches.note_cut(known, new_cut));
            self.stand_in = Some(new_cut).filter(|_| self.known.is_best(new_cut)).or(self.stand_in);
            (self.known.status() != status).then(|| self.conclude());
        }
        Ok(())
    }

    /// The number of the last point asked, counted from 1.
    pub fn last_call(&self) -> u64 {
        self.calls + u64::from(self.known.is_asked())
    }

    /// Takes note that the point with the number `call` is answered.
    pub(super) fn note_reply(&mut self, call: u64, mut new_cut: Option<NewCut>) {
        if call > self.calls {
            self.move_on();
        }
        // A reply with no value is as good as undefined, unless its cut shows the point to be no better than the best.
        let (facts, status) = (self.known.facts(), self.known.status());
        let is_open =
            |cut: Cut<'_>| cut.kind == CutKind::Minorant && (facts.best().is_none() || cut.value < facts.ceiling());
        if let Some(minorant) = new_cut.take_if(|new_cut| is_open(facts.pool.get(new_cut.slot))) {
            self.with_searches(|searches, known| searches.note_cut(known, minorant));
        }
        self.known.note_answer(new_cut);
        self.with_searches(|searches, known| searches.note_reply(known, call, new_cut));
        (self.known.status() != status).then(|| self.conclude());
    }

    pub(super) fn move_on(&mut self) {
        self.known.move_on();
        self.calls += 1;
    }
}

/// A cut with a `sign` of 1, whose normal may be in `room`. Where there is no function, a cut of it is 0 whatever it says.
fn as_learned<'c>(cut: Cut<'c>, known: &Knowledge<'_>, room: &'c mut [f64]) -> Cut<'c> {
    if cut.kind == CutKind::Outside || !known.facts().known_terms.lacks_function {
        return Cut { normal: scaled(cut.sign, cut.normal, room), sign: 1.0, ..cut };
    }
    room.fill(0.0);
    Cut::new(cut.kind, cut.point, 0.0, room)
}
