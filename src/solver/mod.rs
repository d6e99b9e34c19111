//! One ask/tell state machine for feasibility, minimisation and games.
//!
//! `facts` holds what the oracle has said, and `certificate` proves things from those facts alone. Everything else
//! (`search`, `aim`, `prover`, `watch`) only proposes points and weights, so a fault there costs calls, never truth.

mod advance;
mod aim;
mod average;
mod certificate;
mod domain;
mod equalities;
mod facts;
mod judge;
mod options;
mod outcome;
mod pool;
mod problem;
mod prover;
mod reply;
mod rise;
mod row;
mod run;
mod search;
mod stride;
mod trust;
mod watch;

pub use options::{MAX_VARIABLES, Options};
pub use outcome::{Outcome, Source, Term};
pub use problem::{Problem, Task};
pub use reply::{Cut, CutKind, Reply};
pub use run::RunError;

use crate::arena::Arena;
use crate::error::{Error, ErrorKind};
use crate::status::Status;
use advance::Attempts;
use aim::Aim;
use facts::Facts;
use pool::Label;
use prover::Prover;
use row::Row;
use search::Search;
use stride::Stride;
use watch::Watch;

/// The bytes of workspace that [`Solver::new`] needs for `n` variables, at any alignment.
///
/// # Errors
/// `n` is 0 or above [`MAX_VARIABLES`], or an option is out of range.
pub fn workspace_size(n: usize, options: &Options) -> Result<usize, Error> {
    let max_rows = options.row_limit(n)?;
    Arena::measure(|arena| Solver::carve(arena, Task::Minimize, n, max_rows, options))
        .ok_or(ErrorKind::Dimension.into())
}

/// A size that is enough for `n` variables in this and every later release, for arrays sized at compile time. It holds
/// unless `max_rows` is set or the leverage mode is layered.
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
    options: Options,
    status: Status,
    facts: Facts<'a>,
    search: Search<'a>,
    prover: Prover<'a>,
    aim: Aim,
    stride: Stride,
    watch: Watch,
    attempts: Attempts,
    /// The next query if `has_query`; otherwise the last.
    query: &'a mut [f64],
    has_query: bool,
    /// The caller has seen the query.
    asked: bool,
    /// The slot of the last reply's cut, until it becomes a row.
    fresh: Option<usize>,
    calls: u64,
    /// Cuts added since the last new query.
    added: usize,
    box_binds: bool,
    /// Where a closure writes its normal.
    normal: &'a mut [f64],
}

impl<'a> Solver<'a> {
    /// Begins a run. The workspace may have any alignment and content, and needs [`workspace_size`] bytes.
    ///
    /// # Errors
    /// The problem or the options are not valid, or the workspace is too small.
    pub fn new(task: Task, problem: &Problem<'a>, options: &Options, workspace: &'a mut [u8]) -> Result<Self, Error> {
        ErrorKind::WorkspaceTooSmall.unless(workspace.len() >= workspace_size(problem.lower.len(), options)?)?;
        Self::in_arena(task, problem, options, &mut Arena::new(workspace))
    }

    /// Keeps no reference to the problem's box or start.
    pub(crate) fn in_arena(
        task: Task,
        problem: &Problem<'a>,
        options: &Options,
        arena: &mut Arena<'a>,
    ) -> Result<Self, Error> {
        let n = problem.lower.len();
        let max_rows = options.row_limit(n)?;
        problem.check()?;
        let mut solver = Self::carve(arena, task, n, max_rows, options);
        ErrorKind::WorkspaceTooSmall.unless(arena.fits())?;
        let (kernels, domain) = (&mut solver.search.polytope.tools.kernels, &mut solver.facts.domain);
        options.kernels.apply(kernels)?;
        domain.load(kernels, problem, options.start_radius, task != Task::Minimize);
        solver.query.copy_from_slice(domain.origin);
        solver.has_query = domain.admits(kernels, solver.query);
        solver.facts.oracle_error = options.oracle_error;
        Ok(solver)
    }

    fn carve(arena: &mut Arena<'a>, task: Task, n: usize, max_rows: usize, options: &Options) -> Self {
        Self {
            options: *options,
            status: Status::Running,
            facts: Facts::carve(arena, task, n, max_rows + 2 * n + 8),
            search: Search::carve(arena, n, max_rows, options),
            prover: Prover::carve(arena, n, max_rows),
            aim: Aim::new(),
            stride: Stride::FULL,
            watch: Watch::default(),
            attempts: Attempts::NONE,
            query: arena.take(n),
            has_query: false,
            asked: false,
            fresh: None,
            calls: 0,
            added: 0,
            box_binds: false,
            normal: arena.take(n),
        }
    }

    /// The point that the oracle should look at, or `None` once the run has ended. It is always inside the box, and it
    /// stays the same until it is answered.
    pub fn ask(&mut self) -> Option<&[f64]> {
        self.advance();
        if self.calls >= self.options.max_calls {
            self.end_early(Status::CallLimit);
        }
        if self.status != Status::Running {
            return None;
        }
        if !self.asked {
            (self.asked, self.added) = (true, 0);
        }
        Some(self.query)
    }

    /// Answers the last [`ask`](Self::ask). Where the normal is not read, it may be empty.
    ///
    /// # Errors
    /// Nothing was asked, or the reply is not valid. Nothing changes, and the same point can be answered again.
    pub fn tell(&mut self, reply: Reply, normal: &[f64]) -> Result<(), Error> {
        ErrorKind::NothingAsked.unless(self.asked)?;
        let told = match reply {
            Reply::Stop => {
                self.stop();
                return Ok(());
            }
            Reply::Undefined => None,
            Reply::Inside(value) => Some((CutKind::Inside, value)),
            Reply::Outside(value) => {
                ErrorKind::NegativeViolation.unless(value >= 0.0 || !value.is_finite())?;
                let cuts_nothing = value == 0.0 && normal.len() == self.query.len() && normal.iter().all(|&g| g == 0.0);
                ErrorKind::ZeroNormal.unless(!cuts_nothing)?;
                Some((CutKind::Outside, value))
            }
        };
        if let Some((kind, value)) = told {
            let query = core::mem::take(&mut self.query);
            let learned = self.learn(Cut::new(kind, query, value, normal), Label { call: self.calls + 1, index: 0 });
            self.query = query;
            self.fresh = Some(learned?);
        }
        (self.asked, self.has_query) = (false, false);
        self.calls += 1;
        self.aim.note_reply(told.is_some());
        self.judge();
        if self.aim.has_given_up() && self.status == Status::Running {
            self.status = Status::OracleFailed;
        }
        Ok(())
    }

    /// Adds a cut at no cost in calls: a further cut of the current reply, or one from [`cuts`](Self::cuts) of an earlier
    /// run. An inside cut whose point breaks the box or the known constraints counts as a minorant when minimising, and
    /// is ignored otherwise.
    ///
    /// # Errors
    /// The cut is not finite, has the wrong length, or is a minorant where there is no objective. Nothing changes.
    pub fn add_cut(&mut self, mut cut: Cut<'_>) -> Result<(), Error> {
        let minimising = self.facts.task == Task::Minimize;
        ErrorKind::LengthMismatch.unless(cut.point.len() == self.query.len())?;
        ErrorKind::InvalidCut.unless_all(cut.point, |x| x.is_finite())?;
        ErrorKind::InvalidCut.unless(minimising || cut.kind != CutKind::Minorant)?;
        if cut.kind == CutKind::Inside && !self.facts.domain.admits(&self.search.polytope.tools.kernels, cut.point) {
            cut.kind = CutKind::Minorant;
        }
        if minimising || cut.kind != CutKind::Minorant {
            self.learn(cut, Label { call: self.calls + u64::from(self.asked), index: self.added + 1 })?;
            self.has_query &= self.asked;
            self.judge();
        }
        self.added += 1;
        Ok(())
    }

    /// Checks a cut, stores it, and proves at once what needs no polytope.
    fn learn(&mut self, mut cut: Cut<'_>, label: Label) -> Result<usize, Error> {
        let (task, inside) = (self.facts.task, cut.kind == CutKind::Inside);
        if inside && task != Task::Minimize {
            cut.value = 0.0;
        }
        if inside && task == Task::FindPoint {
            self.prover.best.forget();
            return Ok(self.facts.learn_point(cut.point, label));
        }
        ErrorKind::LengthMismatch.unless(cut.normal.len() == cut.point.len())?;
        ErrorKind::NonFiniteValue.unless(cut.value.is_finite())?;
        ErrorKind::NonFiniteNormal.unless_all(cut.normal, |g| g.is_finite())?;

        if inside && task == Task::Saddle {
            self.prover.best.averager.note_field(&self.facts, cut);
        }
        let first = inside && self.facts.best.is_none();
        let slot = self.facts.learn(cut, label, self.tolerance());
        if first {
            self.facts.domain.centre_region(cut.point);
            self.prover.best.forget();
        } else if self.facts.best == Some(slot) && self.facts.domain.grow_region(cut.point) {
            self.attempts = Attempts::NONE;
            self.watch.forgive();
            if self.prover.best.claim.regional {
                self.prover.best.forget();
            }
        }
        if first || self.facts.pool.length(slot) == 0.0 {
            self.prover.try_row(&mut self.facts, &self.search.polytope.tools.kernels, Row::Cut(slot), 1.0);
        }
        Ok(slot)
    }

    /// Ends a run that is still going, with [`Status::Stopped`] unless what is known already settles it.
    pub fn stop(&mut self) {
        self.end_early(Status::Stopped);
    }

    fn end_early(&mut self, status: Status) {
        if self.status == Status::Running {
            self.status = status;
            self.prove_for_now();
        }
    }

    /// Lets the run go on, with the gaps, the call limit, the targets and the least radius of `options`. The other
    /// options stay as they were. A run that is still settled under the new ones stays ended.
    ///
    /// # Errors
    /// An option is out of range. Nothing changes.
    pub fn resume(&mut self, options: &Options) -> Result<(), Error> {
        options.check()?;
        let Options { abs_gap, rel_gap, max_calls, target_value, target_bound, min_radius, .. } = *options;
        self.options = Options { abs_gap, rel_gap, max_calls, target_value, target_bound, min_radius, ..self.options };
        (self.status, self.attempts) = (Status::Running, Attempts::NONE);
        self.aim.note_reply(true);
        self.judge();
        Ok(())
    }

    /// The best point: the one of least value, the one found, or in a game the certificate's average. If
    /// [`Outcome::has_point`] is false, it is only the last point considered. It is always inside the box.
    pub fn point(&self) -> &[f64] {
        match self.facts.best_cut() {
            Some(_) if self.facts.task == Task::Saddle && self.prover.best.len() > 0 => self.prover.best.average,
            Some(best) => best.point,
            None => self.query,
        }
    }

    /// The terms of the certificate behind the outcome's bound, gap or radius.
    pub fn certificate(&self) -> impl ExactSizeIterator<Item = Term> + '_ {
        (0..self.prover.best.len()).map(|k| self.prover.best.term(k))
    }

    /// The cuts that are kept, the best point's among them. Give them to [`add_cut`](Self::add_cut) of a new solver to
    /// carry on from a checkpoint, or to start a related problem for which they still hold.
    pub fn cuts(&self) -> impl ExactSizeIterator<Item = Cut<'_>> + '_ {
        (0..self.facts.pool.len()).map(|slot| self.facts.pool.get(slot))
    }
}
