//! Says which parts are wanted, and goes from one batch to the next.

use super::Solver;
use super::knowledge::Sequel;
use crate::error::{Error, ErrorKind};

impl Solver<'_> {
    /// The parts that are to answer at the last point asked and have yet to, in increasing order. Once they have,
    /// [`ask`](Self::ask) gives the same point for more parts, or another. With no [`batch`](crate::Options::batch), all are wanted.
    ///
    /// ```
    /// use volcut::{Normal, Options, Problem, Reply, Solver, Task};
    ///
    /// // The median of 0, 1, ..., 100.
    /// let mut options = Options::default();
    /// (options.parts, options.batch) = (101, volcut::AUTO_BATCH);
    /// let mut workspace = vec![0; volcut::workspace_size(1, &options)?];
    /// let mut solver = Solver::new(Task::Minimize, &Problem::new(&[0.0], &[900.0]), &options, &mut workspace)?;
    /// while let Some(&[x]) = solver.ask() {
    ///     for part in solver.wanted_parts().collect::<Vec<_>>() {
    ///         let offset = x - part as f64;
    ///         solver.tell_part(solver.last_call(), part, Reply::Inside(offset.abs()), Normal::Dense(&[offset.signum()]))?;
    ///     }
    /// }
    /// assert!((solver.point()[0] - 50.0).abs() < 0.01);
    /// # Ok::<(), volcut::Error>(())
    /// ```
    pub fn wanted_parts(&self) -> impl Iterator<Item = usize> + '_ {
        let count = if self.is_separated() { 0 } else { usize::MAX };
        self.known.rounds().wanted(self.last_call()).take(count)
    }

    /// Whether no part has answered yet at the last point asked. With batches a point is asked several times, and a separation oracle
    /// beside the parts is needed only while this holds.
    pub fn is_fresh(&self) -> bool {
        self.known.rounds().answers(self.last_call()) == 0
    }

    /// Whether a part is among the `wanted_parts`.
    pub(crate) fn wants(&self, part: usize) -> bool {
        !self.is_separated() && self.awaits(self.last_call(), part)
    }

    /// With batches, one separating cut ends the work at the query.
    fn is_separated(&self) -> bool {
        self.known.has_batches() && self.known.rounds().is_separated(self.last_call())
    }

    /// The error that each wanted part may [state](crate::Reply) without holding the run back. It falls with the gap, and is
    /// infinite until there is a best point.
    pub fn allowed_error(&self) -> f64 {
        self.known.allowed_error(self.last_call())
    }

    /// How many parts are asked at a time.
    pub fn batch(&self) -> usize {
        self.known.batch_size()
    }

    /// Changes the size of the batches to come.
    ///
    /// # Errors
    /// It is 0, or the run began with no [`batch`](crate::Options::batch).
    pub fn set_batch(&mut self, batch: usize) -> Result<(), Error> {
        ErrorKind::InvalidOption.unless(batch > 0 && self.known.has_batches()).map(|()| self.known.set_batch(batch))
    }

    /// Goes on from each point whose wanted parts have answered.
    pub(super) fn review_batches(&mut self) {
        self.review_late_batches();
        let call = self.last_call();
        if self.known.has_batches() && self.known.is_running() && self.known.is_asked() {
            (self.is_in(call) || self.is_separated()).then(|| self.review_batch(call));
        }
    }

    /// The same for the points before the query.
    pub(super) fn review_late_batches(&mut self) {
        while self.known.has_batches() && self.known.is_running() {
            let late = self.known.rounds().calls().find(|&call| call <= self.calls && self.is_in(call));
            let Some(call) = late else { break };
            self.review_batch(call);
        }
    }

    fn is_in(&self, call: u64) -> bool {
        self.known.rounds().pending(call) == 0
    }

    fn review_batch(&mut self, call: u64) {
        match self.known.sequel(call, call > self.calls) {
            Sequel::Stay => self.known.want_more(call),
            Sequel::Refused => {
                let new_cut = self.known.learn_total(call);
                self.note_reply(call, new_cut);
            }
            Sequel::Leave(estimate) => {
                if call > self.calls {
                    self.move_on();
                }
                estimate.into_iter().for_each(|estimate| self.searches.note_estimate(call, estimate));
                self.known.leave(call, estimate);
            }
        }
    }

    /// For a caller who will not wait for the query's parts: wants more there if it may need them. Says whether there is then
    /// something to do without leaving the query open.
    pub(super) fn want_ahead(&mut self) -> bool {
        let call = self.last_call();
        let pending = self.known.rounds().pending(call);
        if !self.known.has_batches() || !self.known.is_running() {
            return false;
        }
        if pending > 0 && self.known.sequel(call, true) == Sequel::Stay {
            self.known.want_more(call);
        }
        pending == 0 || self.known.rounds().pending(call) > pending
    }
}
