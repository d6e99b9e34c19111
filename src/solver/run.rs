//! Loops over ask and tell, for callers with a closure.

use core::convert::Infallible;
use core::fmt;
use core::ops::ControlFlow;

use super::{Normal, Outcome, Reply, Solver};
use crate::arena::as_indices_mut;
use crate::error::{Error, ErrorKind};

/// Why [`Solver::try_run`] returned early. The solver keeps what it has learned, and can run again.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RunError<E> {
    /// The oracle's own error.
    Oracle(E),
    /// The solver refused a reply.
    Solver(Error),
}

impl<E: fmt::Display> fmt::Display for RunError<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Oracle(error) => write!(f, "the oracle failed: {error}"),
            Self::Solver(error) => error.fmt(f),
        }
    }
}

impl<E: core::error::Error> core::error::Error for RunError<E> {}

impl Solver<'_> {
    /// Asks `oracle(x, normal)` until the run ends. The normal is zeroed before each call.
    ///
    /// # Errors
    /// Those of [`tell`](Self::tell).
    pub fn run(&mut self, mut oracle: impl FnMut(&[f64], &mut [f64]) -> Reply) -> Result<Outcome, Error> {
        let infallible = |x: &[f64], normal: &mut [f64]| Ok::<_, Infallible>(oracle(x, normal));
        self.try_run(infallible, |_| ControlFlow::Continue(())).map_err(|RunError::Solver(error)| error)
    }

    /// As [`run`](Self::run) for a sum: at each point it asks `oracle(part, x, normal)` for each wanted part in turn.
    ///
    /// # Errors
    /// Those of [`tell_part`](Self::tell_part). The run can go on from the part that was refused.
    pub fn run_parts(&mut self, mut oracle: impl FnMut(usize, &[f64], &mut [f64]) -> Reply) -> Result<Outcome, Error> {
        self.answer_parts(|part, x, _, normal| {
            normal.fill(0.0);
            (oracle(part, x, normal), None)
        })
    }

    /// As [`run_parts`](Self::run_parts), at the cost of each normal's entries. `oracle(part, x, indices, values)` writes those to the
    /// start of two arrays that have room for n, and returns its reply and their number.
    ///
    /// # Errors
    /// Those of `run_parts`. A number above n is a [`LengthMismatch`](ErrorKind::LengthMismatch).
    pub fn run_sparse_parts(
        &mut self,
        mut oracle: impl FnMut(usize, &[f64], &mut [usize], &mut [f64]) -> (Reply, usize),
    ) -> Result<Outcome, Error> {
        self.answer_parts(|part, x, indices, values| {
            let (reply, count) = oracle(part, x, indices, values);
            (reply, Some(count))
        })
    }

    /// The oracle gives the number of its entries if they are sparse.
    fn answer_parts(
        &mut self,
        mut oracle: impl FnMut(usize, &[f64], &mut [usize], &mut [f64]) -> (Reply, Option<usize>),
    ) -> Result<Outcome, Error> {
        ErrorKind::IndexOutOfRange.unless_at(self.known.facts().parts.len() > 0, 0)?;
        while self.ask().is_some() {
            let call = self.last_call();
            for part in 0..self.known.facts().parts.len() {
                if self.known.is_running() && self.wants(part) {
                    // A part's reply is negated as it is read, so that room is free.
                    let [words, values] = [&mut self.negated, &mut self.normal].map(core::mem::take);
                    let indices = &mut as_indices_mut(words)[..values.len()];
                    let (reply, count) = oracle(part, self.known.query(), indices, values);
                    let normal = count.map_or(Ok(Normal::Dense(values)), |count| Normal::first(count, indices, values));
                    let told = normal
                        .map_err(|kind| kind.at(part))
                        .and_then(|normal| self.tell_part(call, part, reply, normal));
                    (self.negated, self.normal) = (words, values);
                    told?;
                }
            }
        }
        self.last_outcome()
    }

    /// As [`run`](Self::run), for an oracle that can fail. `progress` sees the outcome after each call, and can stop
    /// the run.
    ///
    /// ```
    /// use core::ops::ControlFlow;
    /// use volcut::{Options, Problem, Reply, RunError, Solver, Task};
    ///
    /// let mut workspace = [0; volcut::workspace_bound(1)];
    /// let problem = Problem::new(&[0.0], &[4.0]);
    /// let mut solver = Solver::new(Task::Minimize, &problem, &Options::default(), &mut workspace)?;
    /// let oracle = |x: &[f64], normal: &mut [f64]| {
    ///     normal[0] = 1.0;
    ///     if x[0] > 1.0 { Ok(Reply::Inside(x[0])) } else { Err("out of the table's range") }
    /// };
    /// let ended = solver.try_run(oracle, |_| ControlFlow::Continue(()));
    /// assert_eq!(ended, Err(RunError::Oracle("out of the table's range")));
    /// assert!(solver.outcome().value <= 2.0);
    /// # Ok::<(), volcut::Error>(())
    /// ```
    ///
    /// # Errors
    /// The oracle's, and those of [`tell`](Self::tell).
    pub fn try_run<E>(
        &mut self,
        mut oracle: impl FnMut(&[f64], &mut [f64]) -> Result<Reply, E>,
        mut progress: impl FnMut(&Outcome) -> ControlFlow<()>,
    ) -> Result<Outcome, RunError<E>> {
        while self.ask().is_some() {
            self.normal.fill(0.0);
            let reply = oracle(self.known.query(), self.normal).map_err(RunError::Oracle)?;
            let normal = core::mem::take(&mut self.normal);
            let told = self.tell(reply, normal);
            self.normal = normal;
            told.map_err(RunError::Solver)?;
            self.find_query();
            if reply != Reply::Stop && progress(&self.outcome()).is_break() {
                self.stop();
            }
        }
        self.last_outcome().map_err(RunError::Solver)
    }

    /// The outcome once `ask` has no point, unless that is because the run must move.
    fn last_outcome(&self) -> Result<Outcome, Error> {
        self.check_memory().map(|()| self.outcome())
    }
}
