//! The known rows, in the caller's arrays.

use crate::error::{Error, ErrorKind};
use crate::linalg::VectorKernels;
use crate::normal::Normal;

/// A matrix, dense or in compressed rows, and a right-hand side for each row.
#[derive(Clone, Copy, Debug, Default)]
pub struct KnownRows<'a> {
    /// The columns, if it is dense.
    n: usize,
    /// Where each row's entries start, and each entry's column.
    pattern: Option<[&'a [usize]; 2]>,
    entries: &'a [f64],
    pub rhs: &'a [f64],
}

impl<'a> KnownRows<'a> {
    pub fn dense(n: usize, entries: &'a [f64], rhs: &'a [f64]) -> Self {
        Self { n, pattern: None, entries, rhs }
    }

    pub fn sparse(starts: &'a [usize], columns: &'a [usize], entries: &'a [f64], rhs: &'a [f64]) -> Self {
        Self { n: 0, pattern: Some([starts, columns]), entries, rhs }
    }

    pub fn len(&self) -> usize {
        self.rhs.len()
    }

    /// The entries that are stored.
    pub fn entry_count(&self) -> usize {
        self.entries.len()
    }

    /// A row's slope and right-hand side.
    #[inline]
    pub fn row(&self, i: usize) -> (Normal<'a>, f64) {
        let slope = match self.pattern {
            None => Normal::Dense(&self.entries[i * self.n..][..self.n]),
            Some([starts, columns]) => {
                let span = starts[i]..starts[i + 1];
                Normal::Sparse { indices: &columns[span.clone()], values: &self.entries[span] }
            }
        };
        (slope, self.rhs[i])
    }

    /// Each row, with `row.x - rhs`.
    pub fn excesses(&self, kernels: &VectorKernels, x: &[f64]) -> impl Iterator<Item = (Normal<'a>, f64)> {
        (0..self.len()).map(|i| self.row(i)).map(move |(slope, rhs)| (slope, slope.dot(kernels, x) - rhs))
    }

    pub fn check(&self, n: usize, invalid: ErrorKind) -> Result<(), Error> {
        if let Some([starts, columns]) = self.pattern {
            ErrorKind::LengthMismatch.unless(starts.len() == self.len() + 1 && columns.len() == self.entries.len())?;
            ErrorKind::InvalidSparseRow.unless_all(starts.windows(2), |span| {
                let row = columns.get(span[0]..span[1]);
                row.is_some_and(|row| row.is_sorted_by(|a, b| a < b) && row.last().is_none_or(|&last| last < n))
            })?;
        } else {
            ErrorKind::LengthMismatch.unless(self.len().checked_mul(n) == Some(self.entries.len()))?;
        }
        let rows = (0..self.len()).map(|i| self.row(i));
        invalid.unless_all(rows, |(slope, rhs)| rhs.is_finite() && slope.check(n).is_ok())
    }
}
