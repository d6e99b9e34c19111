//! One ask/tell state machine for feasibility, minimisation and games.
//!
//! `knowledge` holds what is known and proves things from it. The `searches` only propose points and weights. `tell` passes
//! the caller's replies to the first, and `ask` has the second find the next query.

mod ask;
mod change;
mod checkpoint;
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
mod working;

pub use crate::normal::Normal;
pub use options::{MAX_VARIABLES, MAX_WIDE_VARIABLES, Options};
pub use outcome::{Outcome, Source, Term};
pub use problem::{Problem, Task};
pub use reply::{Cut, CutKind, PartCut, Reply};
pub use run::RunError;

use crate::arena::Arena;
use crate::error::{Error, ErrorKind};
use crate::omit::{HAS_CONSTRAINTS, HAS_UNBOUNDED, HAS_WORKING_SET, require};
use crate::polytope::Counters;
use crate::threads::{ParallelFor, Threads};
pub(crate) use interrupt::Interrupt;
use knowledge::{Knowledge, NewCut};
use log::Log;
use searches::Searches;
use sense::{Sense, scaled};
pub(crate) use shape::Shape;

/// The bytes of workspace that [`Solver::new`] needs for `n` variables, at any alignment.
///
/// # Errors
/// `n` is 0 or too large, or an option is out of range. Above [`MAX_VARIABLES`], set [`Options::max_working_set`].
pub fn workspace_size(n: usize, options: &Options) -> Result<usize, Error> {
    let shape = Shape::of(n, options)?;
    Arena::measure(|arena| Solver::carve(arena, Task::Minimize, shape, options)).ok_or(ErrorKind::Dimension.into())
}

/// The bytes that a workspace has beyond its [`workspace_size`].
fn surplus(workspace: &[u8], n: usize, options: &Options) -> Result<usize, Error> {
    workspace.len().checked_sub(workspace_size(n, options)?).ok_or(ErrorKind::WorkspaceTooSmall.into())
}

/// A size that is enough for `n` variables in this and every later release, for arrays sized at compile time. It holds
/// unless `max_rows`, `parts` or `max_working_set` is set, or the leverage mode is layered.
pub const fn workspace_bound(n: usize) -> usize {
    n.saturating_mul(n.saturating_mul(256).saturating_add(4096)).saturating_add(24_576)
}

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
}

impl<'a> Solver<'a> {
    /// Begins a run. The workspace may have any alignment and content, and needs [`workspace_size`] bytes.
    ///
    /// # Errors
    /// The problem or the options are not valid, or the workspace is too small.
    pub fn new(task: Task, problem: &Problem<'a>, options: &Options, workspace: &'a mut [u8]) -> Result<Self, Error> {
        let mut solver = Self::in_workspace(task, problem, options, workspace)?;
        solver.begin(problem, options).map(|()| solver)
    }

    /// A newly carved solver.
    #[inline(always)]
    fn in_workspace(
        task: Task,
        problem: &Problem<'_>,
        options: &Options,
        workspace: &'a mut [u8],
    ) -> Result<Self, Error> {
        let surplus = surplus(workspace, problem.lower.len(), options)?;
        let (shape, mut arena) = (Self::shape_of(task, problem, options)?.with_surplus(surplus), Arena::new(workspace));
        let solver = Self::carve(&mut arena, task, shape, options);
        ErrorKind::WorkspaceTooSmall.unless(arena.fits()).map(|()| solver)
    }

    /// Checks a problem and its options.
    pub(crate) fn shape_of(task: Task, problem: &Problem<'_>, options: &Options) -> Result<Shape, Error> {
        let shape = Shape::of(problem.lower.len(), options)?;
        problem.check()?;
        ErrorKind::InvalidOption.unless(options.parts == 0 || task.has_objective())?;
        ErrorKind::InvalidLinear.unless(options.parts > 0 || problem.linear.is_empty()).map(|()| shape)
    }

    /// Sets a newly carved solver up. It keeps no reference to the problem's box or start.
    pub(crate) fn begin(&mut self, problem: &Problem<'a>, options: &Options) -> Result<(), Error> {
        self.load_problem(problem, options)?;
        self.begin_search(problem)
    }

    fn load_problem(&mut self, problem: &Problem<'a>, options: &Options) -> Result<(), Error> {
        let linear = scaled(self.sense.sign(), problem.linear, self.negated);
        options.kernels.choose().map(|kernels| self.known.load(kernels, problem, linear))
    }

    /// The task as the caller gave it.
    fn task(&self) -> Task {
        if self.sense == Sense::Maximize { Task::Maximize } else { self.known.facts().task }
    }

    fn begin_search(&mut self, problem: &Problem<'a>) -> Result<(), Error> {
        require(HAS_CONSTRAINTS || !self.known.facts().domain.has_rows())?;
        require(HAS_UNBOUNDED || !self.known.facts().domain.is_open())?;
        self.interrupt = problem.interrupt;
        self.choose_search();
        self.conclude();
        Ok(())
    }

    /// Once the arena is seen to fit, `begin` or `take_over`. These steps are apart so that a solver, which is large, need
    /// not be copied from one stack frame to the next.
    pub(crate) fn carve(arena: &mut Arena<'a>, task: Task, shape: Shape, options: &Options) -> Self {
        let (sense, task) = Sense::split(task);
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

    /// The same run in another workspace, with a larger [`max_working_set`](Options::max_working_set). Nothing is lost, not
    /// even an open query, and a run that ended as [`WorkingSetLimit`](crate::Status::WorkingSetLimit) goes on. The workspace needs the
    /// [`workspace_size`] of the run's options with the new cap. The master of a sum uses any further bytes, so give it
    /// the same cap and twice the size.
    ///
    /// # Errors
    /// The cap is smaller than before or out of range, or the workspace is too small.
    pub fn move_to<'b>(&self, max_working_set: usize, workspace: &'b mut [u8]) -> Result<Solver<'b>, Error>
    where
        'a: 'b,
    {
        let options = self.options_with(max_working_set)?;
        let surplus = surplus(workspace, self.normal.len(), &options)?;
        let (shape, mut arena) = (Shape::of(self.normal.len(), &options)?.with_surplus(surplus), Arena::new(workspace));
        let mut new = Solver::carve(&mut arena, self.task(), shape, &options);
        ErrorKind::WorkspaceTooSmall.unless(arena.fits())?;
        new.take_over(self);
        Ok(new)
    }

    /// The run's options with a cap that is no smaller.
    pub(crate) fn options_with(&self, max_working_set: usize) -> Result<Options, Error> {
        let (n, old) = (self.normal.len(), self.known.options());
        require(HAS_WORKING_SET)?;
        let options = Options { max_working_set, ..self.sense.options(old) };
        ErrorKind::InvalidOption.unless(Shape::of(n, &options)?.working >= Shape::of(n, old)?.working).map(|()| options)
    }

    /// Makes a newly carved solver go on with the run of an `old` one.
    pub(crate) fn take_over<'o: 'a>(&mut self, old: &Solver<'o>) {
        self.known.copy_from(&old.known);
        self.searches.copy_from(&old.searches);
        Solver { calls: self.calls, added: self.added, stand_in: self.stand_in, log: self.log, .. } = *old;
        (self.threads, self.interrupt) = (old.threads, old.interrupt);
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
            calls: self.calls,
            newton_steps: steps,
            rank_changes,
            restarts,
            working_set: self.searches.len(),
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
        self.known.cuts().map(|cut| self.sense.cut(cut))
    }
}
