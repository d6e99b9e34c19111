//! One ask/tell state machine for feasibility, minimisation and games.
//!
//! `knowledge` holds what is known and proves things from it. The `searches` only propose points and weights. `tell` passes
//! the caller's replies to the first, and `ask` has the second find the next query.

mod ask;
mod batches;
mod change;
mod checkpoint;
mod division;
mod interrupt;
mod knowledge;
mod lifted;
mod log;
mod method;
mod options;
mod outcome;
mod parts;
mod problem;
mod reply;
mod rise;
mod run;
mod search;
mod searches;
mod sense;
mod shape;
mod tell;
mod transfer;
mod working;
mod workspace;

pub use crate::normal::Normal;
pub use options::{AUTO_BATCH, MAX_VARIABLES, MAX_WIDE_VARIABLES, Options};
pub use outcome::{Outcome, Source, Term};
pub use problem::{Problem, Task};
pub use reply::{Cut, CutKind, PartCut, Reply};
pub use run::RunError;
pub use transfer::CutLabel;
pub use workspace::{least_workspace_size, workspace_bound, workspace_size};

use crate::arena::Arena;
use crate::error::{Error, ErrorKind};
use crate::omit::{HAS_CONSTRAINTS, HAS_UNBOUNDED, require};
use crate::polytope::Counters;
use crate::threads::{ParallelFor, Threads};
pub(crate) use checkpoint::Record;
pub(crate) use interrupt::Interrupt;
use knowledge::{Knowledge, Label, NewCut, Row};
use log::Log;
use searches::Searches;
use sense::{Sense, scaled};
pub(crate) use shape::{Amounts, Shape};
use workspace::Memory;
#[cfg(feature = "ffi")]
pub(crate) use workspace::with_next_size;

/// A run of the cutting plane method, in the caller's memory.
///
/// Give it a closure with [`run`](Self::run), or keep your own loop:
///
/// ```
/// use volcut::{Options, Problem, Reply, Solver, Status, Task};
///
/// let (problem, options) = (Problem::new(&[-5.0; 2], &[5.0; 2]), Options::default());
/// let mut workspace = vec![0; volcut::workspace_size(2, &options)?];
/// let mut solver = Solver::new(Task::Minimize, &problem, &options, &mut workspace)?;
/// while let Some(&[x, y]) = solver.ask() {
///     let value = (x - 1.0).abs() + (y + 2.0).abs();
///     solver.tell(Reply::Inside(value), &[(x - 1.0).signum(), (y + 2.0).signum()])?;
/// }
/// assert_eq!(solver.outcome().status, Status::Solved);
/// assert!((solver.point()[1] + 2.0).abs() <= 1e-6);
/// # Ok::<(), volcut::Error>(())
/// ```
pub struct Solver<'a> {
    known: Knowledge<'a>,
    searches: Searches<'a>,
    calls: u64,
    /// Cuts added since the last new query.
    added: usize,
    /// A new best point among them. It answers the query if that turns out to be undefined.
    stand_in: Option<NewCut>,
    /// Where a closure writes its normal.
    normal: &'a mut [f64],
    sense: Sense,
    /// Room for a normal or a linear term of a maximisation, on its way in.
    negated: &'a mut [f64],
    threads: Threads<'a>,
    interrupt: Interrupt<'a>,
    log: Log,
    memory: Memory,
}

impl<'a> Solver<'a> {
    /// Begins a run. The workspace may have any alignment and content, and any size from [`least_workspace_size`] up.
    /// [`workspace_size`] recommends one.
    ///
    /// # Errors
    /// The problem or the options are not valid, or the workspace is too small.
    pub fn new(task: Task, problem: &Problem<'a>, options: &Options, workspace: &'a mut [u8]) -> Result<Self, Error> {
        Self::in_workspace(task, problem, options, workspace, None)
    }

    /// A new run, or that of a `record`.
    #[inline(always)]
    fn in_workspace(
        task: Task,
        problem: &Problem<'a>,
        options: &Options,
        workspace: &'a mut [u8],
        record: Option<&Record<'_>>,
    ) -> Result<Self, Error> {
        let options = &problem.completed(options);
        let shape = Self::shape_within(workspace.len(), problem.lower.len(), options, record)?;
        Self::check(task, problem, options)?;
        let mut arena = Arena::new(workspace);
        let mut solver = Self::carve(&mut arena, task, shape, options);
        ErrorKind::WorkspaceTooSmall.unless(arena.fits())?;
        solver.begin(problem, options, record).map(|()| solver)
    }

    /// Checks a problem, and that its options suit it.
    pub(crate) fn check(task: Task, problem: &Problem<'_>, options: &Options) -> Result<(), Error> {
        problem.check()?;
        ErrorKind::InvalidOption.unless(task.has_objective() || options.parts == 0 && !problem.lacks_function)?;
        ErrorKind::InvalidOption.unless(options.parts == 0 || !problem.lacks_function)?;
        problem.check_terms(task)
    }

    /// Sets a newly carved solver up, from a `record` if there is one. It keeps no reference to the problem's box or start.
    ///
    /// It is inlined, so that a caller with no record does not link the reader.
    #[inline(always)]
    pub(crate) fn begin(
        &mut self,
        problem: &Problem<'a>,
        options: &Options,
        record: Option<&Record<'_>>,
    ) -> Result<(), Error> {
        let linear = scaled(self.sense.sign(), problem.linear, self.negated);
        self.known.load(options.kernels.choose()?, problem, linear, self.memory.shape);
        if let Some(record) = record {
            ErrorKind::ForeignRecord.unless(record.sense.is_none_or(|sense| sense == self.sense))?;
            self.known.read_problem(record.problem)?;
        }
        require(HAS_CONSTRAINTS || !self.known.facts().domain.has_rows())?;
        require(HAS_UNBOUNDED || !self.known.facts().domain.is_open())?;
        self.interrupt = problem.interrupt;
        if problem.lacks_function && record.is_none() {
            self.normal.fill(0.0);
            let zero = Cut::new(CutKind::Minorant, self.normal, 0.0, self.normal);
            self.known.learn_cut(zero, Label::default())?;
        }
        self.choose_search();
        self.conclude();
        let Some(record) = record else { return Ok(()) };
        Ok(self.read(record)?)
    }

    /// The task as the caller gave it.
    fn task(&self) -> Task {
        if self.sense == Sense::Maximize { Task::Maximize } else { self.known.facts().task }
    }

    /// Once the arena is seen to fit, `begin` or `take_over`. These steps are apart so that a solver, which is large, need
    /// not be copied from one stack frame to the next.
    pub(crate) fn carve(arena: &mut Arena<'a>, task: Task, shape: Shape, options: &Options) -> Self {
        let ((sense, task), before) = (Sense::split(task), arena.used());
        Self {
            known: Knowledge::carve(arena, task, shape, &sense.options(options)),
            searches: Searches::carve(arena, shape),
            calls: 0,
            added: 0,
            stand_in: None,
            normal: arena.take(shape.n),
            sense,
            negated: arena.take(shape.n),
            threads: Threads::Alone,
            interrupt: Interrupt::Never,
            log: Log::default(),
            memory: Memory { shape, bytes: arena.used().saturating_sub(before), wanted: None },
        }
    }

    /// Lets the solver share its work among `count` threads, of which it uses 16 at most, and none below 255 variables. The
    /// results have the same bits for any count, and with 0 or 1 it works alone again.
    ///
    /// `parallel_for` is called about once for each point that is sought. Its tasks spin while they wait for work, so `count`
    /// should not exceed the free cores.
    pub fn set_threads(&mut self, count: usize, parallel_for: &'a dyn ParallelFor) {
        self.lend(Threads::Rust(count, parallel_for));
    }

    pub(crate) fn lend(&mut self, threads: Threads<'a>) {
        self.threads = threads;
    }

    /// Lets the run go on, with the gaps, the call limit, the targets and the least radius of `options`. The other
    /// options stay as they were. A run that is still settled under the new ones stays ended.
    ///
    /// # Errors
    /// An option is out of range. Nothing changes.
    pub fn resume(&mut self, options: &Options) -> Result<(), Error> {
        options.check()?;
        let status = self.known.status();
        self.known.resume(&self.sense.options(options));
        self.searches.resume(&mut self.known.access());
        (self.known.status() != status).then(|| self.conclude());
        Ok(())
    }

    /// The best point: the one of best value, the one found, or in a game the certificate's average. If
    /// [`Outcome::has_point`] is false, it is only the last point considered. It is always inside the box.
    pub fn point(&self) -> &[f64] {
        self.known.point()
    }

    /// The state of the run. It can be read at any time.
    pub fn outcome(&self) -> Outcome {
        let Counters { steps, rank_changes, restarts } = self.searches.counters();
        Outcome {
            calls: self.known.calls_after(self.calls),
            newton_steps: steps,
            rank_changes,
            restarts,
            working_set: self.searches.len(),
            workspace_used: self.bytes_used(),
            workspace_wanted: self.bytes_wanted(),
            ..self.sense.outcome(self.known.outcome())
        }
    }

    /// The terms of the certificate behind the outcome's bound, gap or radius. In a sum, the parts' objective terms come
    /// first, part by part.
    pub fn certificate(&self) -> impl ExactSizeIterator<Item = Term> + '_ {
        self.known.terms()
    }

    /// The same certificate as JSON, with its cuts and the box, for `python -m volcut.check` or a checker of your own.
    pub fn certificate_json(&self) -> impl core::fmt::Display + '_ {
        core::fmt::from_fn(|f| self.known.write_certificate(f, self.sense))
    }

    /// One of those terms, in constant time.
    #[cfg(feature = "ffi")]
    pub(crate) fn term(&self, index: usize) -> Option<Term> {
        self.known.term(index)
    }

    /// The cuts that are kept, the best point's among them. Give them to [`add_cut`](Self::add_cut) of a new solver to
    /// start a related problem for which they still hold. To read those of a maximisation, mind their [`sign`](Cut::sign).
    pub fn cuts(&self) -> impl ExactSizeIterator<Item = Cut<'_>> + '_ {
        (0..self.known.facts().pool.len()).map(|slot| self.lent(slot))
    }

    /// One of those cuts, without a pass over the others.
    #[cfg(feature = "ffi")]
    pub(crate) fn cut(&self, index: usize) -> Option<Cut<'_>> {
        (index < self.cuts().len()).then(|| self.lent(index))
    }

    /// A cut of the pool, for another run. That will not know of a narrow type's rounding, so it is taken off here.
    fn lent(&self, slot: usize) -> Cut<'_> {
        let (facts, cut) = (self.known.facts(), self.known.facts().told(slot));
        self.sense.cut(Cut { value: cut.value - facts.narrow_rounding(Row::Cut(slot)), ..cut })
    }
}
