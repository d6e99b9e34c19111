//! What is known before the first oracle call.

use core::panic::RefUnwindSafe;

use super::interrupt::Interrupt;
use super::options::Options;
use crate::error::{Error, ErrorKind};
use crate::rows::KnownRows;

/// What a [`Solver`](crate::Solver) is to do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Task {
    /// Find a point of a convex set, or prove that the set is empty or thin.
    FindPoint,
    /// Minimise a convex function over a convex set.
    Minimize,
    /// Solve a convex-concave game or a monotone variational inequality. The normal of an inside reply is the field,
    /// which for a game is (grad_x f, -grad_y f).
    Saddle,
    /// Maximise a concave function over a convex set, and prove an [`upper_bound`](crate::Outcome::upper_bound).
    ///
    /// What is said of minimising holds with the objective's inequalities reversed: a normal is a supergradient, a stated
    /// error lies below the value, and a [`Minorant`](crate::CutKind::Minorant) lies above the objective.
    Maximize,
}

impl Task {
    pub(crate) fn has_objective(self) -> bool {
        matches!(self, Self::Minimize | Self::Maximize)
    }
}

/// A box, and optionally a start, linear constraints, and known terms of the objective.
///
/// ```
/// // The probability simplex in three variables, with x0 <= 2 x1.
/// let problem = volcut::Problem::new(&[0.0; 3], &[1.0; 3])
///     .with_equalities(&[1.0, 1.0, 1.0], &[1.0])
///     .with_inequalities(&[1.0, -2.0, 0.0], &[0.0]);
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Problem<'a> {
    pub(crate) lower: &'a [f64],
    pub(crate) upper: &'a [f64],
    pub(crate) start: Option<&'a [f64]>,
    pub(crate) inequalities: KnownRows<'a>,
    pub(crate) equalities: KnownRows<'a>,
    /// Empty if there is none.
    pub(crate) linear: &'a [f64],
    pub(crate) quadratic: &'a [f64],
    pub(crate) lacks_function: bool,
    pub(crate) interrupt: Interrupt<'a>,
}

impl<'a> Problem<'a> {
    /// The box `lower <= x <= upper`. Bounds may be infinite, and equal bounds fix a variable.
    pub fn new(lower: &'a [f64], upper: &'a [f64]) -> Self {
        Self {
            lower,
            upper,
            start: None,
            inequalities: KnownRows::default(),
            equalities: KnownRows::default(),
            linear: &[],
            quadratic: &[],
            lacks_function: false,
            interrupt: Interrupt::Never,
        }
    }

    /// Asks about `start` first, moved into the box if need be. When minimising, a good start saves many calls.
    #[must_use]
    pub fn with_start(self, start: &'a [f64]) -> Self {
        Self { start: Some(start), ..self }
    }

    /// Requires `matrix x <= rhs`. The matrix is row-major, with one row for each entry of `rhs`.
    #[must_use]
    pub fn with_inequalities(self, matrix: &'a [f64], rhs: &'a [f64]) -> Self {
        Self { inequalities: KnownRows::dense(self.lower.len(), matrix, rhs), ..self }
    }

    /// Requires `matrix x = rhs`. The matrix is row-major, and its rows may be dependent.
    #[must_use]
    pub fn with_equalities(self, matrix: &'a [f64], rhs: &'a [f64]) -> Self {
        Self { equalities: KnownRows::dense(self.lower.len(), matrix, rhs), ..self }
    }

    /// As [`with_inequalities`](Self::with_inequalities), in compressed rows: row i has the `entries` from `starts[i]` up to
    /// `starts[i + 1]`, and their `columns` increase.
    ///
    /// ```
    /// // x0 + x7 <= 1, and x2 <= x999.
    /// let problem = volcut::Problem::new(&[0.0; 1000], &[1.0; 1000])
    ///     .with_sparse_inequalities(&[0, 2, 4], &[0, 7, 2, 999], &[1.0, 1.0, 1.0, -1.0], &[1.0, 0.0]);
    /// ```
    #[must_use]
    pub fn with_sparse_inequalities(
        self,
        starts: &'a [usize],
        columns: &'a [usize],
        entries: &'a [f64],
        rhs: &'a [f64],
    ) -> Self {
        Self { inequalities: KnownRows::sparse(starts, columns, entries, rhs), ..self }
    }

    /// As [`with_equalities`](Self::with_equalities), in the same compressed rows.
    #[must_use]
    pub fn with_sparse_equalities(
        self,
        starts: &'a [usize],
        columns: &'a [usize],
        entries: &'a [f64],
        rhs: &'a [f64],
    ) -> Self {
        Self { equalities: KnownRows::sparse(starts, columns, entries, rhs), ..self }
    }

    /// Adds `linear.x` to the objective. The replies of one function, or of a sum's parts, leave it out.
    #[must_use]
    pub fn with_linear(self, linear: &'a [f64]) -> Self {
        Self { linear, ..self }
    }

    /// Adds `½ Σ quadratic[j] x[j]²` to the objective, or subtracts that from one that is maximised. It has an entry for each
    /// variable or one for all, and none is negative. Replies and cuts leave it out.
    ///
    /// ```
    /// use volcut::{Options, Problem, Reply, Solver, Status, Task};
    ///
    /// // x² + |x - 3|, with no bounds.
    /// let problem = Problem::new(&[f64::NEG_INFINITY], &[f64::INFINITY]).with_quadratic(&[2.0]);
    /// let mut options = Options::default();
    /// options.known_terms = true;
    /// let mut workspace = vec![0; volcut::workspace_size(1, &options)?];
    /// let outcome = Solver::new(Task::Minimize, &problem, &options, &mut workspace)?.run(|x, slope| {
    ///     slope[0] = (x[0] - 3.0).signum();
    ///     Reply::Inside((x[0] - 3.0).abs())
    /// })?;
    /// assert!(outcome.status == Status::Solved && (outcome.value - 2.75).abs() < 1e-5);
    /// # Ok::<(), volcut::Error>(())
    /// ```
    #[must_use]
    pub fn with_quadratic(self, quadratic: &'a [f64]) -> Self {
        Self { quadratic, ..self }
    }

    /// Says that the linear and quadratic terms are the whole objective. The oracle only separates: the value and the normal of
    /// an inside reply are not read.
    #[must_use]
    pub fn without_function(self) -> Self {
        Self { lacks_function: true, ..self }
    }

    /// The options, with room for any known terms that this has.
    pub(crate) fn completed(&self, options: &Options) -> Options {
        let given = [!self.linear.is_empty(), !self.quadratic.is_empty()];
        let has_terms = Self::needs_known_terms(self.lacks_function, given, options.parts);
        Options { known_terms: options.known_terms || has_terms, ..*options }
    }

    /// Whether an objective needs room for known terms. A sum's linear term needs none, since its totals hold it.
    pub(crate) fn needs_known_terms(
        lacks_function: bool,
        [has_linear, has_quadratic]: [bool; 2],
        parts: usize,
    ) -> bool {
        lacks_function || has_quadratic || parts == 0 && has_linear
    }

    /// Lets `should_stop` end the solver's own work, set-up included. It is polled at each `ask` and after every few
    /// milliseconds of work, on any thread that the solver was lent. The run ends as [`Interrupted`](crate::Status::Interrupted), and can
    /// [`resume`](crate::Solver::resume).
    ///
    /// ```
    /// use std::time::{Duration, Instant};
    ///
    /// let deadline = Instant::now() + Duration::from_secs(60);
    /// let is_late = || Instant::now() > deadline;
    /// let problem = volcut::Problem::new(&[0.0; 3], &[1.0; 3]).with_interrupt(&is_late);
    /// ```
    #[must_use]
    pub fn with_interrupt(self, should_stop: &'a (dyn Fn() -> bool + Sync + RefUnwindSafe)) -> Self {
        Self { interrupt: Interrupt::Rust(should_stop), ..self }
    }

    /// Checks that a task can have its known terms.
    pub(crate) fn check_terms(&self, task: Task) -> Result<(), Error> {
        ErrorKind::InvalidLinear.unless(task.has_objective() || self.linear.is_empty())?;
        ErrorKind::InvalidQuadratic.unless(task.has_objective() || self.quadratic.is_empty())
    }

    /// Checks everything but the number of variables, which must be known to be positive.
    pub(crate) fn check(&self) -> Result<(), Error> {
        let n = self.lower.len();
        ErrorKind::LengthMismatch.unless(self.upper.len() == n && self.start.is_none_or(|start| start.len() == n))?;
        let bounds = || self.lower.iter().zip(self.upper);
        ErrorKind::InvalidBound
            .unless_all(bounds(), |(&low, &high)| low < f64::INFINITY && high > f64::NEG_INFINITY)?;
        ErrorKind::LowerAboveUpper.unless_all(bounds(), |(low, high)| low <= high)?;
        ErrorKind::InvalidStart.unless_all(self.start.unwrap_or_default(), |x| x.is_finite())?;
        ErrorKind::LengthMismatch.unless(self.linear.is_empty() || self.linear.len() == n)?;
        ErrorKind::InvalidLinear.unless_all(self.linear, |cost| cost.is_finite())?;
        ErrorKind::LengthMismatch.unless(self.quadratic.len() <= 1 || self.quadratic.len() == n)?;
        ErrorKind::InvalidQuadratic.unless_all(self.quadratic, |q| (0.0..f64::INFINITY).contains(q))?;
        self.inequalities.check(n, ErrorKind::InvalidInequality)?;
        self.equalities.check(n, ErrorKind::InvalidEquality)
    }
}
