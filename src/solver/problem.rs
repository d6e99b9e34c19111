//! What is known before the first oracle call.

use crate::error::{Error, ErrorKind};
use crate::linalg::{MatRef, VectorKernels};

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
}

/// Dense linear constraints: a row-major matrix, and one right-hand side for each row.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Linear<'a> {
    matrix: &'a [f64],
    pub rhs: &'a [f64],
}

impl<'a> Linear<'a> {
    pub fn len(&self) -> usize {
        self.rhs.len()
    }

    pub fn rows(&self, n: usize) -> MatRef<'a> {
        MatRef::new(self.matrix, self.len(), n, n)
    }

    /// Each row, with `row.x - rhs`.
    pub fn excesses(&self, kernels: &VectorKernels, x: &[f64]) -> impl Iterator<Item = (&'a [f64], f64)> {
        self.matrix.chunks(x.len()).zip(self.rhs).map(move |(row, rhs)| (row, kernels.dot(row, x) - rhs))
    }

    fn check(&self, n: usize, invalid: ErrorKind) -> Result<(), Error> {
        ErrorKind::LengthMismatch.unless(self.len().checked_mul(n) == Some(self.matrix.len()))?;
        invalid.unless_all(self.matrix.chunks(n).zip(self.rhs), |(row, b)| row.iter().chain([b]).all(|a| a.is_finite()))
    }
}

/// A box, and optionally a start and linear constraints.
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
    pub(crate) inequalities: Linear<'a>,
    pub(crate) equalities: Linear<'a>,
    /// Empty if there is none.
    pub(crate) linear: &'a [f64],
}

impl<'a> Problem<'a> {
    /// The box `lower <= x <= upper`. Bounds may be infinite, and equal bounds fix a variable.
    pub fn new(lower: &'a [f64], upper: &'a [f64]) -> Self {
        Self { lower, upper, start: None, inequalities: Linear::default(), equalities: Linear::default(), linear: &[] }
    }

    /// Asks about `start` first, moved into the box if need be. When minimising, a good start saves many calls.
    #[must_use]
    pub fn with_start(self, start: &'a [f64]) -> Self {
        Self { start: Some(start), ..self }
    }

    /// Requires `matrix x <= rhs`. The matrix is row-major, with one row for each entry of `rhs`.
    #[must_use]
    pub fn with_inequalities(self, matrix: &'a [f64], rhs: &'a [f64]) -> Self {
        Self { inequalities: Linear { matrix, rhs }, ..self }
    }

    /// Requires `matrix x = rhs`. The matrix is row-major, and its rows may be dependent.
    #[must_use]
    pub fn with_equalities(self, matrix: &'a [f64], rhs: &'a [f64]) -> Self {
        Self { equalities: Linear { matrix, rhs }, ..self }
    }

    /// Adds `linear.x` to an objective that has [`parts`](crate::Options::parts).
    #[must_use]
    pub fn with_linear(self, linear: &'a [f64]) -> Self {
        Self { linear, ..self }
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
        self.inequalities.check(n, ErrorKind::InvalidInequality)?;
        self.equalities.check(n, ErrorKind::InvalidEquality)
    }
}
