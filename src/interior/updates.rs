//! Subtracts earlier supernodes from the one that is about to be factored.
//!
//! A source that touches little of the target is subtracted entry by entry. The others are first spread out to the target's shape
//! and gathered in a panel, so that thousands of single rows become one matrix product.

use core::ops::Range;

use crate::arena::Arena;
use crate::linalg::{Kernels, MatMut, MatRef, PADDING, VectorKernels};
use crate::tuning::factor::{CALL_COST, KERNEL_SPEED, PANEL, PANEL_ENTRIES};

/// A row-major block of `rows` by `len`.
pub struct Target<'t> {
    pub block: &'t mut [f64],
    pub rows: usize,
    pub len: usize,
}

/// The columns of an earlier block from the target's positions on. The first `inside` of them are the target's own.
#[derive(Clone, Copy)]
pub struct Source<'s> {
    pub entries: MatRef<'s>,
    pub pivots: &'s [f64],
    pub positions: &'s [u32],
    pub inside: usize,
}

pub struct Updates<'a> {
    /// The target's column for each of its positions, and for each column of one source.
    columns: &'a mut [u32],
    own_columns: &'a mut [u32],
    /// Rows of sources, and the same times their pivots in the target's own columns alone.
    panel: &'a mut [f64],
    scaled: &'a mut [f64],
    filled: usize,
    /// One row of a source's product, and the factors behind it.
    line: &'a mut [f64],
    factors: &'a mut [f64],
}

impl<'a> Updates<'a> {
    /// For so many `positions`, and blocks of at most `rows` by `len`.
    pub fn carve(arena: &mut Arena<'a>, positions: usize, rows: usize, len: usize) -> Option<Self> {
        let depth = PANEL.min(positions).min(PANEL_ENTRIES / (len + PADDING) + 1);
        let depth = depth.min(arena.left() / (64 * (len + PADDING + rows)) + 1);
        Some(Self {
            columns: arena.try_take(positions)?,
            own_columns: arena.try_take(len)?,
            panel: arena.try_take(depth * (len + PADDING))?,
            scaled: arena.try_take(depth * rows)?,
            filled: 0,
            line: arena.try_take(len)?,
            factors: arena.try_take(rows)?,
        })
    }

    /// Turns to the target with these `own` positions and this `pattern`.
    #[inline]
    pub fn begin(&mut self, own: Range<usize>, pattern: &[u32]) {
        pattern.iter().zip(own.len() as u32..).for_each(|(&position, column)| self.columns[position as usize] = column);
        self.columns[own].iter_mut().zip(0..).for_each(|(to, column)| *to = column);
    }

    #[inline]
    pub fn subtract(&mut self, kernels: &mut Kernels<'_>, target: &mut Target<'_>, source: Source<'_>) {
        let (depth, len, inside) = (source.pivots.len(), source.positions.len(), source.inside);
        self.own_columns
            .iter_mut()
            .zip(source.positions)
            .for_each(|(to, &position)| *to = self.columns[position as usize]);
        // The cost of each way, in multiplications through an index. Entry by entry, the rows of a source are first combined
        // by a matrix-vector product. In the panel, each is spread out to the whole target.
        let entries = inside * (2 * len - inside) / 2;
        let combining = if depth > 1 { 2 * entries * (depth - 1) / KERNEL_SPEED + CALL_COST * inside } else { 0 };
        let by_entries = entries + combining;
        let by_panel = depth * (target.rows * (target.len + PADDING - target.rows / 2) / KERNEL_SPEED + len + inside);
        if by_panel < by_entries {
            self.gather(kernels, target, source)
        } else {
            self.by_entries(kernels, target, source)
        }
    }

    #[inline]
    fn by_entries(&mut self, kernels: &VectorKernels, target: &mut Target<'_>, source: Source<'_>) {
        let (Source { entries, pivots, inside, .. }, len) = (source, source.positions.len());
        let columns = &self.own_columns[..len];
        for (i, &row) in columns[..inside].iter().enumerate() {
            let to = &mut target.block[row as usize * target.len..][..target.len];
            let (line, factor) = if let [pivot] = pivots {
                (&entries.row(0)[i..], entries.row(0)[i] * pivot)
            } else {
                let (line, factors) = (&mut self.line[..len - i], &mut self.factors[..pivots.len()]);
                factors.iter_mut().zip(pivots).enumerate().for_each(|(k, (to, pivot))| *to = entries.row(k)[i] * pivot);
                kernels.gemv(line, 1.0, entries.block(0, i, pivots.len(), len - i).t(), factors, 0.0);
                (&*line, 1.0)
            };
            columns[i..].iter().zip(line).for_each(|(&column, entry)| to[column as usize] -= factor * entry);
        }
    }

    fn gather(&mut self, kernels: &mut Kernels<'_>, target: &mut Target<'_>, source: Source<'_>) {
        let (stride, rows) = (target.len.next_multiple_of(PADDING), target.rows);
        for (k, &pivot) in source.pivots.iter().enumerate() {
            if self.filled == PANEL
                || (self.filled + 1) * stride > self.panel.len()
                || (self.filled + 1) * rows > self.scaled.len()
            {
                self.flush(kernels, target);
            }
            let line = &mut self.panel[self.filled * stride..][..stride];
            line.fill(0.0);
            self.own_columns
                .iter()
                .zip(source.entries.row(k))
                .for_each(|(&column, &entry)| line[column as usize] = entry);
            self.scaled[self.filled * rows..][..rows]
                .iter_mut()
                .zip(&*line)
                .for_each(|(to, entry)| *to = pivot * entry);
            self.filled += 1;
        }
    }

    /// Subtracts what the panel holds.
    #[inline]
    pub fn flush(&mut self, kernels: &mut Kernels<'_>, target: &mut Target<'_>) {
        let (depth, rows, len) = (core::mem::take(&mut self.filled), target.rows, target.len);
        if depth > 0 {
            let stride = len.next_multiple_of(PADDING);
            let (scaled, panel) =
                (MatRef::new(self.scaled, depth, rows, rows), MatRef::new(self.panel, depth, stride, stride));
            kernels.subtract_padded(MatMut::new(target.block, rows, len, len), scaled, panel);
        }
    }
}
