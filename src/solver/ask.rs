//! Finds the next point for the oracle.

use super::Solver;
use super::knowledge::{Access, Limit, Purpose, Stall};
use super::searches::Searches;
use super::shape::Amounts;
use crate::error::Error;

impl<'a> Solver<'a> {
    /// The point that the oracle should look at, or `None` once the run has ended. It is always inside the box, and it
    /// stays the same until it is answered: in a sum, by the [`wanted_parts`](Self::wanted_parts). A
    /// [growable](crate::Options::growable) run also gives `None` until it is moved.
    pub fn ask(&mut self) -> Option<&[f64]> {
        self.review_batches();
        self.find_query();
        (!self.awaits_memory()).then_some(())?;
        if !self.known.allows_call_after(self.calls) {
            self.cut_short(Limit::Calls);
        } else if self.known.is_running() && self.interrupt.says_stop() {
            self.cut_short(Limit::Interrupted);
        }
        self.known.is_running().then_some(())?;
        if let Some(purpose) = self.known.ask(self.calls + 1) {
            (self.added, self.stand_in) = (0, None);
            self.searches.note_ask(self.calls + 1, purpose);
            if self.known.has_batches() {
                let forecast = self.searches.forecast(&self.known, self.calls + 1);
                self.known.begin_visit(self.calls + 1, forecast);
            }
        }
        Some(self.known.query())
    }

    /// As [`ask`](Self::ask), but moves on from a point at which some parts have yet to answer. They can do so later.
    ///
    /// It gives `None` too if it is better to wait: there is no best point yet, no part has answered at the last point, or
    /// 32 points await replies. [`Outcome::status`](crate::Outcome::status) tells that from the end of the run. With a
    /// [`batch`](crate::Options::batch), it may give the same point, with more parts wanted.
    pub fn ask_ahead(&mut self) -> Option<&[f64]> {
        self.review_late_batches();
        if self.known.is_asked() && !self.want_ahead() {
            let (known, call) = (&self.known, self.last_call());
            let ready = known.is_running() && known.facts().best().is_some() && known.allows_call_after(call);
            (ready && known.rounds().answers(call) > 0).then_some(())?;
            self.reserve(Amounts { points: 1, ..Amounts::default() }).ok()?;
            self.known.rounds().can_open().then_some(())?;
            if self.known.is_at_centre(call) {
                self.known.keep_as_centre(call);
            }
            self.move_on();
        }
        self.ask()
    }

    /// Ends a run that is still going, with [`Stopped`](crate::Status::Stopped) unless what is known already settles it.
    pub fn stop(&mut self) {
        self.cut_short(Limit::Stopped);
    }

    /// Proves what the cuts allow now, as a limit would, and lets the run go on unless that settles it.
    ///
    /// A run renews its certificate only when the gap has fallen well, which can take hundreds of calls. So call this before reading
    /// the [`certificate`](Self::certificate) in mid-run, as for a primal estimate. It costs about as much as finding a few points.
    pub fn prove(&mut self) {
        if self.known.end(Limit::Stopped) {
            self.prove_at_limit();
            self.known.go_on_after(Limit::Stopped);
            self.searches.go_on(&mut self.known.access());
            self.conclude();
        }
    }

    /// Works until there is a query, or the run has ended. Each step does nothing once either is so.
    pub(super) fn find_query(&mut self) {
        self.review_start();
        while self.known.lacks_query() && self.reserve_for_query().is_ok() {
            self.choose_search();
            self.review_start();
            self.known.repeat_best();
            self.known.value_centre();
            let stall = self.search();
            // A master that did not fit has left cuts out, and its work is done again after the move.
            if self.known.is_running() && self.reserve(Amounts::default()).is_err() {
                return;
            }
            if !self.test_edge() && stall.is_some_and(|stall| self.overcome(stall).is_err()) {
                return;
            }
            self.conclude();
        }
    }

    /// Puts the right search in charge, in the units that the replies call for.
    pub(super) fn choose_search(&mut self) {
        if self.known.rescale() {
            self.searches.note_rescaling();
        }
        let last_call = self.last_call();
        self.with_searches(|searches, known| searches.set_up(known, last_call));
    }

    /// The cuts that are known may make the first call needless, or its point.
    fn review_start(&mut self) {
        let (known, has_target) = (&self.known, self.known.options().target_bound.is_finite());
        if has_target && known.is_running() && known.purpose() == Some(Purpose::Start) && !known.is_asked() {
            self.with_searches(Searches::prune);
            self.conclude();
        }
        self.known.review_start();
    }

    /// Lets the search work, and says why it can get no further if it cannot.
    fn search(&mut self) -> Option<Stall> {
        let threads = self.threads;
        self.known
            .lacks_query()
            .then(|| self.with_searches(|searches, known| searches.advance(known, threads).err()))?
    }

    /// Asks on the region's edge, or moves that, if the gap is closed only because the region ends. Says whether it did.
    fn test_edge(&mut self) -> bool {
        self.known.test_edge().then(|| self.searches.resume(&mut self.known.access())).is_some()
    }

    /// Hands a search that has stalled over to its safeguard, or else ends the run, unless it should move instead.
    fn overcome(&mut self, stall: Stall) -> Result<(), Error> {
        if self.known.verdict().awaits_precision() && stall != Stall::NoRoom {
            self.known.repeat_best();
        } else if self.searches.has_safeguard(&self.known, stall) {
            self.known.call_for_safeguard();
        } else {
            if stall == Stall::NoRoom {
                self.reserve_past_limits()?;
            }
            self.known.give_up(stall);
        }
        Ok(())
    }

    /// Proves all that the cuts allow, if the run has ended.
    pub(super) fn conclude(&mut self) {
        self.prove_at_limit();
        if !self.known.is_running() {
            self.with_searches(Searches::conclude);
        }
    }

    fn prove_at_limit(&mut self) {
        if let Some(calls) = self.known.note_proof() {
            self.with_searches(|searches, known| searches.prove_for_now(known, calls));
        }
    }

    fn cut_short(&mut self, limit: Limit) {
        self.known.end(limit).then(|| self.conclude());
    }

    /// Lets the searches work, for as long as the caller allows. If that ends first, the run does too, and this gives the default.
    pub(super) fn with_searches<R: Default>(
        &mut self,
        mut work: impl FnMut(&mut Searches<'a>, &mut Access<'_, 'a>) -> R,
    ) -> R {
        let (alarm, interrupt, pass) = (self.searches.alarm(), self.interrupt, self.known.facts().entry_count());
        let (poll, mut result) = (|| interrupt.says_stop(), R::default());
        let (searches, known) = (&mut self.searches, &mut self.known.access());
        if !alarm.during(interrupt.is_given().then_some(&poll), pass, &mut || result = work(searches, known)) {
            return result;
        }
        searches.note_interruption();
        self.known.end(Limit::Interrupted);
        R::default()
    }
}
