//! The caller's dense or sparse matrices, and a copy of one that is grouped by row.

use core::ops::Range;

use super::is_amount;
use crate::arena::Arena;
use crate::error::{Error, ErrorKind};

/// A matrix with a row for each buyer or agent and a column for each good.
#[derive(Clone, Copy, Debug)]
pub struct Table<'a>(Layout<'a>);

#[derive(Clone, Copy, Debug)]
enum Layout<'a> {
    Dense(&'a [f64]),
    Sparse { rows: &'a [usize], columns: &'a [usize], values: &'a [f64] },
    Identity(usize),
}

#[derive(Clone, Copy)]
pub(super) struct Entry {
    /// The place in the caller's arrays.
    pub index: usize,
    pub row: usize,
    pub column: usize,
    pub value: f64,
}

impl<'a> Table<'a> {
    /// Every entry, row after row.
    pub fn dense(values: &'a [f64]) -> Self {
        Self(Layout::Dense(values))
    }

    /// Entry `k` is `values[k]`, in row `rows[k]` and column `columns[k]`. The order is free, and a position may repeat.
    pub fn sparse(rows: &'a [usize], columns: &'a [usize], values: &'a [f64]) -> Self {
        Self(Layout::Sparse { rows, columns, values })
    }

    pub(super) fn identity(n: usize) -> Self {
        Self(Layout::Identity(n))
    }

    pub(super) fn len(&self) -> usize {
        match self.0 {
            Layout::Dense(values) | Layout::Sparse { values, .. } => values.len(),
            Layout::Identity(n) => n,
        }
    }

    /// Checks the shape, then that each value is an amount. `invalid` names the row of one that is not.
    pub(super) fn check(&self, height: usize, width: usize, invalid: ErrorKind) -> Result<(), Error> {
        ErrorKind::LengthMismatch.unless(match self.0 {
            Layout::Dense(values) => height.checked_mul(width) == Some(values.len()),
            Layout::Sparse { rows, columns, values } => rows.len() == values.len() && columns.len() == values.len(),
            Layout::Identity(n) => height == n && width == n,
        })?;
        ErrorKind::InvalidSegment
            .unless_all(self.entries(width), |entry| entry.row < height && entry.column < width)?;
        self.entries(width).find(|entry| !is_amount(entry.value)).map_or(Ok(()), |entry| Err(invalid.at(entry.row)))
    }

    /// The entries, once the lengths have been checked.
    pub(super) fn entries(self, width: usize) -> impl Iterator<Item = Entry> + Clone {
        let (mut row, mut row_start) = (0, 0);
        (0..self.len()).map(move |index| match self.0 {
            Layout::Dense(values) => {
                if index - row_start == width {
                    (row, row_start) = (row + 1, index);
                }
                Entry { index, row, column: index - row_start, value: values[index] }
            }
            Layout::Sparse { rows, columns, values } => {
                Entry { index, row: rows[index], column: columns[index], value: values[index] }
            }
            Layout::Identity(_) => Entry { index, row: index, column: index, value: 1.0 },
        })
    }

    pub(super) fn positive_entries(self, width: usize) -> impl Iterator<Item = Entry> + Clone {
        self.entries(width).filter(|entry| entry.value > 0.0)
    }
}

/// Entries in the order of their rows. Each array but `start` has a slot for each entry.
pub(super) struct Rows<'a> {
    start: &'a mut [usize],
    pub index: &'a mut [usize],
    pub row: &'a mut [usize],
    pub column: &'a mut [usize],
    pub value: &'a mut [f64],
}

impl<'a> Rows<'a> {
    pub fn carve(arena: &mut Arena<'a>, height: usize, capacity: usize) -> Self {
        let [index, row, column] = core::array::from_fn(|_| arena.take(capacity));
        Self { start: arena.take(height.saturating_add(1)), index, row, column, value: arena.take(capacity) }
    }

    /// A counting sort.
    pub fn load(&mut self, entries: impl Iterator<Item = Entry> + Clone) {
        self.start.fill(0);
        entries.clone().for_each(|entry| self.start[entry.row + 1] += 1);
        // `start[row + 1]` is the row's next free slot, and so ends up as the start of the next row.
        let mut total = 0;
        for start in &mut self.start[1..] {
            total += core::mem::replace(start, total);
        }
        entries.for_each(|entry| {
            let slot = self.start[entry.row + 1];
            self.start[entry.row + 1] += 1;
            (self.index[slot], self.row[slot]) = (entry.index, entry.row);
            (self.column[slot], self.value[slot]) = (entry.column, entry.value);
        });
    }

    /// The entries of the transpose, with their slots here as the indices.
    pub fn transposed(&self) -> impl Iterator<Item = Entry> + Clone {
        self.slots().map(|slot| Entry {
            index: slot,
            row: self.column[slot],
            column: self.row[slot],
            value: self.value[slot],
        })
    }

    pub fn height(&self) -> usize {
        self.start.len() - 1
    }

    pub fn slots(&self) -> Range<usize> {
        0..self.start[self.height()]
    }

    pub fn slots_of(&self, row: usize) -> Range<usize> {
        self.start[row]..self.start[row + 1]
    }
}
