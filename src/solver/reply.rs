//! What the oracle tells the solver.

use super::knowledge::DISAGREEMENT;
use crate::error::ErrorKind;
use crate::normal::Normal;

/// An oracle's answer about a point `x`. A vector, the normal, goes with it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Reply {
    /// `x` is in the set. When minimising, this is f(x) and the normal is a subgradient. In a game the number is not
    /// read and the normal is the field. When finding a point, neither is read.
    Inside(f64),
    /// Every `y` in the set has `value + normal.(y - x) <= 0`, where `value >= 0`.
    Outside(f64),
    /// The oracle cannot evaluate `x`, and has no cut to offer. The solver tries elsewhere.
    Undefined,
    /// End now and keep the best so far. This does not count as a call.
    Stop,
    /// As `Inside`, from an inexact evaluation: `f(y) >= value + normal.(y - x)` on the set, and `f(x) <= value + error`.
    /// It needs an objective.
    Within {
        /// The cut's value, such as that of a subproblem's incumbent.
        value: f64,
        /// How far above it f(x) may be, such as the subproblem's gap. If it is infinite, only the cut counts.
        error: f64,
    },
}

impl Reply {
    /// The kind, the value and the error of the reply's cut, if it has one.
    pub(crate) fn terms(self, is_flat: impl FnOnce() -> bool) -> Result<Option<(CutKind, f64, f64)>, ErrorKind> {
        match self {
            Self::Stop | Self::Undefined => Ok(None),
            Self::Inside(value) => Ok(Some((CutKind::Inside, value, 0.0))),
            Self::Within { value, error } => Ok(Some((CutKind::Inside, value, stated_error(value, error)))),
            Self::Outside(value) if value < 0.0 && value.is_finite() => Err(ErrorKind::NegativeViolation),
            Self::Outside(value) if value == 0.0 && is_flat() => Err(ErrorKind::ZeroNormal),
            Self::Outside(value) => Ok(Some((CutKind::Outside, value, 0.0))),
        }
    }
}

/// The error that goes with a `value`. One that is negative by no more than rounding, as a solver's gap can be, is 0.
pub(crate) fn stated_error(value: f64, error: f64) -> f64 {
    if error < 0.0 && -error < DISAGREEMENT * value.abs().max(1.0) { 0.0 } else { error }
}

/// A further cut of one part, or a cut that passes between runs: `l(y) = value + normal.(y - point)`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct PartCut<'a> {
    /// `Outside` if `l <= 0` on the set. Otherwise `l` is below the part there.
    pub kind: CutKind,
    /// Where it was made. An empty point stands for 0.
    pub point: &'a [f64],
    /// Its value there.
    pub value: f64,
    /// Its slope.
    pub normal: Normal<'a>,
    /// The slope is `normal` times this. It is 1, except in the objective's cuts that a maximisation [exports](crate::Solver::export_cuts).
    pub sign: f64,
}

impl<'a> PartCut<'a> {
    /// The cut `value + normal.(y - point)`.
    pub fn new(kind: CutKind, point: &'a [f64], value: f64, normal: Normal<'a>) -> Self {
        Self { kind, point, value, normal, sign: 1.0 }
    }

    /// The variables and entries of the slope that are not 0. Entries of the same variable add up.
    pub fn entries(self) -> impl Iterator<Item = (usize, f64)> + Clone {
        self.normal.entries().map(move |(j, g)| (j, self.sign * g))
    }
}

/// What a [`Cut`] says about the affine function `l(y) = value + normal.(y - point)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum CutKind {
    /// As [`Reply::Inside`] at `point`: the point is in the set, and `l` touches the objective there from below.
    Inside,
    /// `l(y) <= 0` on the set. The value may have either sign.
    Outside,
    /// `l(y) <= f(y)` on the set, and no more; or `l(y) >= f(y)` in a maximisation. It needs an objective.
    Minorant,
}

impl CutKind {
    /// What a cut says once its point is not known to be in the set.
    pub(crate) fn without_point(self) -> Self {
        if self == Self::Inside { Self::Minorant } else { self }
    }
}

/// One affine fact about the problem: a further cut of a reply, or one kept from an earlier run.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Cut<'a> {
    /// What the cut says.
    pub kind: CutKind,
    /// Where it was made.
    pub point: &'a [f64],
    /// Its value there.
    pub value: f64,
    /// Its slope, once multiplied by `sign`.
    pub normal: &'a [f64],
    /// 1, except in the objective's cuts that [`cuts`](crate::Solver::cuts) lends from a maximisation. That keeps its normals negated,
    /// so this is -1.
    pub sign: f64,
    /// For an inside cut, how far above `value` the objective may be at `point`.
    pub error: f64,
}

impl<'a> Cut<'a> {
    /// The cut `value + normal.(y - point)`.
    pub fn new(kind: CutKind, point: &'a [f64], value: f64, normal: &'a [f64]) -> Self {
        Self { kind, point, value, normal, sign: 1.0, error: 0.0 }
    }

    /// The same cut, from an evaluation as inexact as [`Reply::Within`] says.
    #[must_use]
    pub fn with_error(self, error: f64) -> Self {
        Self { error, ..self }
    }

    /// For an inside cut, the most that the objective can be at its point.
    pub(crate) fn upper(&self) -> f64 {
        crate::rounding::add_up(self.value, self.error)
    }
}
