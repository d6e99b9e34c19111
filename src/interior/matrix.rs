//! A sparse matrix in compressed rows, and the graph of its quasi-definite system.

use crate::arena::Arena;
use crate::linalg::Alarm;

/// Row i has the `entries` from `starts[i]` up to `starts[i + 1]`. No column repeats within a row.
#[derive(Clone, Copy)]
pub struct Sparse<'a> {
    pub cols: usize,
    pub starts: &'a [u32],
    pub columns: &'a [u32],
    pub entries: &'a [f64],
}

impl<'a> Sparse<'a> {
    pub fn rows(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    pub(super) fn span(&self, i: usize) -> core::ops::Range<usize> {
        self.starts[i] as usize..self.starts[i + 1] as usize
    }

    /// The columns and the entries of row `i`.
    #[inline]
    pub fn row(&self, i: usize) -> impl Iterator<Item = (usize, f64)> + use<'a> {
        self.columns[self.span(i)].iter().zip(&self.entries[self.span(i)]).map(|(&j, &entry)| (j as usize, entry))
    }

    /// The product of row `i` with `x`.
    #[inline]
    pub fn dot(&self, i: usize, x: &[f64]) -> f64 {
        gather_dot(&self.entries[self.span(i)], &self.columns[self.span(i)], x)
    }

    /// Adds `factor` times row `i` to `sum`.
    #[inline]
    pub fn add_row(&self, sum: &mut [f64], i: usize, factor: f64) {
        self.row(i).for_each(|(j, entry)| sum[j] += factor * entry);
    }
}

/// The sum of `entries[k] * x[places[k]]`, in four lanes so that no term waits for the one before it.
#[inline(always)]
pub(super) fn gather_dot(entries: &[f64], places: &[u32], x: &[f64]) -> f64 {
    let ((entries, last_entries), (places, last_places)) = (entries.as_chunks::<4>(), places.as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (entries, places) in entries.iter().zip(places) {
        sums = core::array::from_fn(|lane| sums[lane] + entries[lane] * x[places[lane] as usize]);
    }
    let rest = last_entries.iter().zip(last_places).fold(0.0, |sum, (entry, &place)| sum + entry * x[place as usize]);
    (sums[0] + sums[1]) + (sums[2] + sums[3]) + rest
}

/// A node for each column of a matrix and then one for each row, with an edge for each entry.
pub(super) struct Graph<'a> {
    pub matrix: Sparse<'a>,
    /// The nodes of the rows in each column, in compressed form.
    starts: &'a [u32],
    pub row_nodes: &'a mut [u32],
}

impl<'a> Graph<'a> {
    pub fn of(arena: &mut Arena<'a>, alarm: Alarm<'_>, matrix: Sparse<'a>) -> Option<Self> {
        let (starts, row_nodes) = (arena.try_take::<u32>(matrix.cols + 2)?, arena.try_take(matrix.columns.len())?);
        matrix.columns.iter().for_each(|&j| starts[j as usize + 2] += 1);
        (2..starts.len()).for_each(|j| starts[j] += starts[j - 1]);
        for i in 0..matrix.rows() {
            alarm.allows_entries(matrix.span(i).len())?;
            for &j in &matrix.columns[matrix.span(i)] {
                let next = &mut starts[j as usize + 1];
                (row_nodes[*next as usize], *next) = ((matrix.cols + i) as u32, *next + 1);
            }
        }
        Some(Self { matrix, starts, row_nodes })
    }

    pub fn len(&self) -> usize {
        self.matrix.cols + self.matrix.rows()
    }

    #[inline]
    pub fn neighbours(&self, node: usize) -> &[u32] {
        match node.checked_sub(self.matrix.cols) {
            Some(i) => &self.matrix.columns[self.matrix.span(i)],
            None => &self.row_nodes[self.starts[node] as usize..self.starts[node + 1] as usize],
        }
    }
}
