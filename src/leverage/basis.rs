//! Coordinates in which a weighted matrix has orthonormal columns.
//!
//! Scores do not depend on the coordinates, but an explicit inverse of A'WA squares the condition number. So the
//! stand-alone structure works on the rows of sqrt(W) A X, where X is upper triangular. Cholesky QR finds X in one
//! pass if the matrix is well conditioned. Otherwise it is repeated on its own result, and a Gram matrix that rounding
//! has made singular is shifted first.

use super::rows::Rows;
use super::sweep::{Sweep, Units, Weighted};
use crate::arena::{Arena, Growing};
use crate::linalg::{Kernels, MatRef, NotDefinite, padded};
use crate::projection::Tools;
use crate::rounding::largest;

/// A shifted pass gains at least four digits, so this many reach any matrix that has full rank to working precision.
const MAX_PASSES: usize = 6;
/// A factor is of use unshifted if rounding leaves the columns about this near to orthonormal.
const USABLE: f64 = 0.01;

/// The way from a row in the caller's coordinates to one in the basis.
struct Transform<'a> {
    /// The root of the `Units`, if any are needed.
    root: Option<f64>,
    columns: &'a mut [f64],
    /// X, padded.
    upper: Rows<'a>,
}

impl Transform<'_> {
    fn weighted<'s>(&'s self, rows: MatRef<'s>, weights: &'s [f64]) -> Weighted<'s> {
        Weighted { rows, weights: Some(weights), units: self.root.map(|root| Units { root, columns: self.columns }) }
    }

    fn find_units(&mut self, rows: MatRef<'_>, weights: &[f64]) {
        let peak = *self.root.insert(libm::sqrt(largest(weights)));
        self.columns.fill(0.0);
        for (i, &weight) in weights.iter().enumerate() {
            let root = libm::sqrt(weight) / peak;
            self.columns.iter_mut().zip(rows.row(i)).for_each(|(unit, a)| *unit = unit.max(root * a.abs()));
        }
    }

    /// Appends the sweep's X, or starts from it.
    fn extend(&mut self, kernels: &Kernels<'_>, sweep: &mut Sweep<'_>, is_first: bool) {
        let dim = self.columns.len();
        if is_first {
            return self.upper.view_mut(0, dim).copy_from(sweep.upper());
        }
        for rows in sweep.blocks(dim) {
            sweep.load(kernels, self.upper.view(0, dim).block(0, 0, dim, dim).into(), rows.clone());
            sweep.write(kernels, self.upper.view_mut(rows.start, rows.len()), None);
        }
    }
}

pub struct Basis<'a> {
    /// The rows in these coordinates, each times the root of its entry in `weights`.
    pub rows: Rows<'a>,
    /// The weight that each row had when it was transformed.
    pub weights: Growing<'a, f64>,
    /// The squared length of each row.
    pub squares: Growing<'a, f64>,
    /// How far from orthonormal rounding may leave the columns.
    tolerance: f64,
    transform: Transform<'a>,
    /// Where a new basis takes shape while it may still fail, with the lengths of the columns that it started from.
    trial: Transform<'a>,
    spare: Rows<'a>,
    lengths: &'a mut [f64],
}

impl<'a> Basis<'a> {
    /// A `tolerance` of 0 asks for working precision.
    pub fn carve(arena: &mut Arena<'a>, max_rows: usize, dim: usize, tolerance: f64) -> Self {
        let [rows, spare] = core::array::from_fn(|_| Rows::carve(arena, max_rows, dim));
        let [weights, squares] = core::array::from_fn(|_| Growing::carve(arena, max_rows));
        let [transform, trial] = core::array::from_fn(|_| Transform {
            root: None,
            columns: arena.take(dim),
            upper: Rows::carve(arena, dim, padded(dim)),
        });
        let tolerance = tolerance.max(f64::EPSILON * max_trace(dim));
        Self { rows, weights, squares, tolerance, transform, trial, spare, lengths: arena.take(dim) }
    }

    /// Finds the coordinates for the given rows. Unless they have full column rank to working precision, it fails and
    /// changes nothing.
    pub fn build(
        &mut self,
        tools: &mut Tools<'_>,
        sweep: &mut Sweep<'_>,
        given: MatRef<'_>,
        weights: &[f64],
    ) -> Result<(), NotDefinite> {
        let (len, dim) = (given.rows(), given.cols());
        if weights.iter().filter(|&&weight| weight > 0.0).take(dim).count() < dim {
            return Err(NotDefinite);
        }
        let rounding = f64::EPSILON * (16.0 + libm::sqrt(len as f64));
        self.trial.root = None;
        for pass in 0..MAX_PASSES {
            let mut is_in_range = sweep.gram(tools, self.input(pass, given, weights));
            if pass == 0 {
                if !is_in_range {
                    self.trial.find_units(given, weights);
                    is_in_range = sweep.gram(tools, self.input(pass, given, weights));
                }
                self.lengths.copy_from_slice(sweep.lengths);
            }
            if !is_in_range {
                break;
            }
            let error = match sweep.factor(tools, 0.0) {
                Ok(()) => f64::EPSILON * inverse_trace(&tools.kernels, sweep.upper(), sweep.lengths),
                Err(NotDefinite) => f64::INFINITY,
            };
            if !(..USABLE).contains(&error) {
                sweep.gram(tools, self.input(pass, given, weights));
                sweep.factor(tools, dim as f64 * rounding)?;
            }
            self.trial.extend(&tools.kernels, sweep, pass == 0);
            // With columns of unit length, the matrix must not be within rounding error of a singular one.
            let trace = inverse_trace(&tools.kernels, self.trial.upper.view(0, dim), self.lengths);
            if !(..1.0).contains(&(libm::sqrt(trace) * rounding)) {
                break;
            }
            let is_last = error <= self.tolerance;
            for rows in sweep.blocks(len) {
                sweep.load(&tools.kernels, self.input(pass, given, weights), rows.clone());
                let home = if is_last && pass == 0 { &mut self.rows } else { &mut self.spare };
                sweep.write(&tools.kernels, home.view_mut(rows.start, rows.len()), None);
                if is_last {
                    let squares = self.squares.reach(rows.start, rows.len());
                    tools.kernels.row_squares(squares, home.view(rows.start, rows.len()));
                }
            }
            if is_last {
                if pass > 0 {
                    core::mem::swap(&mut self.rows, &mut self.spare);
                }
                core::mem::swap(&mut self.transform, &mut self.trial);
                self.weights.copy_from(weights);
                return Ok(());
            }
        }
        Err(NotDefinite)
    }

    /// The matrix that a pass starts from.
    fn input<'s>(&'s self, pass: usize, given: MatRef<'s>, weights: &'s [f64]) -> Weighted<'s> {
        if pass == 0 { self.trial.weighted(given, weights) } else { self.spare.view(0, given.rows()).into() }
    }

    /// Sets row `i` from a row in the caller's coordinates. It overflows if the row dwarfs the others.
    pub fn set_row(&mut self, kernels: &Kernels<'_>, sweep: &mut Sweep<'_>, i: usize, row: &[f64], weight: f64) {
        sweep.load(kernels, self.transform.weighted(MatRef::one_row(row), &[weight]), 0..1);
        sweep.write(kernels, self.rows.view_mut(i, 1), Some(self.transform.upper.view(0, row.len())));
        kernels.row_squares(self.squares.reach(i, 1), self.rows.view(i, 1));
        self.weights.reach(i, 1)[0] = weight;
    }
}

/// A Gram matrix is well conditioned if its trace and that of its inverse are below this. Both are `dim` in a new basis,
/// and their product bounds the condition number.
pub fn max_trace(dim: usize) -> f64 {
    4.0 * dim as f64 + 100.0
}

/// The trace of X X', once the columns that X was found for are divided by their `lengths`.
fn inverse_trace(kernels: &Kernels<'_>, upper: MatRef<'_>, lengths: &[f64]) -> f64 {
    let square = |j: usize| kernels.dot(&upper.row(j)[j..], &upper.row(j)[j..]);
    lengths.iter().enumerate().map(|(j, length)| length * length * square(j)).sum()
}
