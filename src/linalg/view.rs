//! Row-major matrices: storage in the arena, and borrowed views of it.

use crate::arena::Arena;

/// Room for a matrix whose shape changes. Entries keep their place when it does.
pub struct Matrix<'a> {
    data: &'a mut [f64],
    stride: usize,
}

impl<'a> Matrix<'a> {
    /// Zeroed room for `max_rows` by `max_cols`, with each row aligned for SIMD.
    pub fn carve(arena: &mut Arena<'a>, max_rows: usize, max_cols: usize) -> Self {
        let stride = Self::stride_for(max_cols);
        Self { data: arena.take(max_rows.saturating_mul(stride)), stride }
    }

    /// How far apart to put rows of `cols` entries.
    pub fn stride_for(cols: usize) -> usize {
        // Rows start on a vector, unless they are shorter than one. That is AVX-512's where it may be in use, but for short rows,
        // which it would pad by much, and for those of the largest workspaces, whose size is promised.
        let step = match cols {
            1..4 => 1,
            64..=1000 if cfg!(target_arch = "x86_64") => 8,
            _ => 4,
        };
        let stride = cols.checked_next_multiple_of(step).unwrap_or(usize::MAX);
        // Rows a large power of two apart would all compete for the same cache sets.
        if stride.is_multiple_of(64) { stride.saturating_add(step) } else { stride }
    }

    /// The top left `rows` by `cols` corner.
    pub fn view(&self, rows: usize, cols: usize) -> MatRef<'_> {
        MatRef::new(self.data, rows, cols, self.stride)
    }

    /// The top left `rows` by `cols` corner.
    pub fn view_mut(&mut self, rows: usize, cols: usize) -> MatMut<'_> {
        MatMut::new(self.data, rows, cols, self.stride)
    }

    /// The first `cols` entries of row `i`.
    pub fn row(&self, i: usize, cols: usize) -> &[f64] {
        &self.data[i * self.stride..][..cols]
    }

    /// The first `cols` entries of row `i`.
    pub fn row_mut(&mut self, i: usize, cols: usize) -> &mut [f64] {
        &mut self.data[i * self.stride..][..cols]
    }

    /// The first `cols` entries of two different rows.
    pub fn two_rows_mut(&mut self, i: usize, j: usize, cols: usize) -> [&mut [f64]; 2] {
        let (front, back) = self.data.split_at_mut(i.max(j) * self.stride);
        let (first, second) = (&mut front[i.min(j) * self.stride..][..cols], &mut back[..cols]);
        if i < j { [first, second] } else { [second, first] }
    }

    /// Overwrites row `to` with row `from`.
    pub fn copy_row(&mut self, to: usize, from: usize) {
        self.data.copy_within(from * self.stride..(from + 1) * self.stride, to * self.stride);
    }
}

/// The part of a buffer, from the first entry to the last, that a block at (`row`, `col`) covers.
fn span(row: usize, col: usize, rows: usize, cols: usize, stride: usize) -> core::ops::Range<usize> {
    let start = if rows == 0 { 0 } else { row * stride + col };
    start..if rows == 0 { 0 } else { start + (rows - 1) * stride + cols }
}

/// A borrowed matrix. `data` always covers every entry.
#[derive(Clone, Copy)]
pub struct MatRef<'a> {
    data: &'a [f64],
    rows: usize,
    cols: usize,
    stride: usize,
}

impl<'a> MatRef<'a> {
    /// Entry (i, j) is `data[i * stride + j]`.
    pub fn new(data: &'a [f64], rows: usize, cols: usize, stride: usize) -> Self {
        Self { data: &data[span(0, 0, rows, cols, stride)], rows, cols, stride }
    }

    /// The number of rows.
    pub fn rows(self) -> usize {
        self.rows
    }

    /// The number of columns.
    pub fn cols(self) -> usize {
        self.cols
    }

    /// A vector as a matrix.
    pub fn one_row(data: &'a [f64]) -> Self {
        Self { data, rows: 1, cols: data.len(), stride: data.len() }
    }

    /// The transpose, as an operand.
    pub fn t(self) -> Operand<'a> {
        Operand { matrix: self, transposed: true }
    }

    /// The entries and the stride.
    pub(super) fn raw(self) -> (&'a [f64], usize) {
        (self.data, self.stride)
    }

    /// Row `i`.
    pub fn row(self, i: usize) -> &'a [f64] {
        &self.data[i * self.stride..][..self.cols]
    }

    /// The `rows` by `cols` block whose first entry is (`row`, `col`).
    pub fn block(self, row: usize, col: usize, rows: usize, cols: usize) -> Self {
        Self { data: &self.data[span(row, col, rows, cols, self.stride)], rows, cols, stride: self.stride }
    }
}

/// A matrix or its transpose.
#[derive(Clone, Copy)]
pub struct Operand<'a> {
    pub(super) matrix: MatRef<'a>,
    pub(super) transposed: bool,
}

impl<'a> From<MatRef<'a>> for Operand<'a> {
    fn from(matrix: MatRef<'a>) -> Self {
        Self { matrix, transposed: false }
    }
}

impl Operand<'_> {
    pub(super) fn rows(self) -> usize {
        if self.transposed { self.matrix.cols } else { self.matrix.rows }
    }

    pub(super) fn cols(self) -> usize {
        if self.transposed { self.matrix.rows } else { self.matrix.cols }
    }

    pub(super) fn block(self, row: usize, col: usize, rows: usize, cols: usize) -> Self {
        if self.transposed {
            self.matrix.block(col, row, cols, rows).t()
        } else {
            self.matrix.block(row, col, rows, cols).into()
        }
    }
}

/// A mutably borrowed matrix. `data` always covers every entry.
pub struct MatMut<'a> {
    data: &'a mut [f64],
    rows: usize,
    cols: usize,
    stride: usize,
}

impl<'a> MatMut<'a> {
    /// Entry (i, j) is `data[i * stride + j]`.
    pub fn new(data: &'a mut [f64], rows: usize, cols: usize, stride: usize) -> Self {
        Self { data: &mut data[span(0, 0, rows, cols, stride)], rows, cols, stride }
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The number of columns.
    pub fn cols(&self) -> usize {
        self.cols
    }

    /// The entries and the stride.
    pub(super) fn into_raw(self) -> (&'a mut [f64], usize) {
        (self.data, self.stride)
    }

    /// The same matrix, to read.
    pub fn view(&self) -> MatRef<'_> {
        MatRef { data: self.data, rows: self.rows, cols: self.cols, stride: self.stride }
    }

    /// The same matrix, to read from now on.
    pub fn into_view(self) -> MatRef<'a> {
        MatRef { data: self.data, rows: self.rows, cols: self.cols, stride: self.stride }
    }

    /// The same matrix, for a shorter time.
    pub fn reborrow(&mut self) -> MatMut<'_> {
        MatMut { data: self.data, rows: self.rows, cols: self.cols, stride: self.stride }
    }

    /// Row `i`.
    pub fn row_mut(&mut self, i: usize) -> &mut [f64] {
        &mut self.data[i * self.stride..][..self.cols]
    }

    /// The `rows` by `cols` block whose first entry is (`row`, `col`).
    pub fn block(self, row: usize, col: usize, rows: usize, cols: usize) -> Self {
        Self { data: &mut self.data[span(row, col, rows, cols, self.stride)], rows, cols, stride: self.stride }
    }

    /// The rows before `at`, and the others.
    pub fn split_rows(self, at: usize) -> (Self, Self) {
        let (top, bottom) = self.data.split_at_mut((at * self.stride).min(self.data.len()));
        (Self::new(top, at, self.cols, self.stride), Self::new(bottom, self.rows - at, self.cols, self.stride))
    }

    /// Splits off the first `count` rows.
    pub fn take_rows(&mut self, count: usize) -> Self {
        let taken;
        (taken, *self) = core::mem::replace(self, Self::new(&mut [], 0, 0, 0)).split_rows(count);
        taken
    }

    /// Overwrites every entry with that of `source`, which has the same shape.
    pub fn copy_from(&mut self, source: MatRef<'_>) {
        for i in 0..self.rows {
            self.row_mut(i).copy_from_slice(source.row(i));
        }
    }

    /// Overwrites every entry with that of the transpose of `source`.
    pub fn copy_transposed(&mut self, source: MatRef<'_>) {
        const STRIP: usize = 8;
        for first in (0..self.cols).step_by(STRIP) {
            let strip = source.block(first, 0, STRIP.min(self.cols - first), self.rows);
            for i in 0..self.rows {
                self.row_mut(i)[first..][..strip.rows].iter_mut().enumerate().for_each(|(j, to)| *to = strip.row(j)[i]);
            }
        }
    }

    /// Makes a square matrix the identity.
    pub fn set_identity(&mut self) {
        for i in 0..self.rows {
            let row = self.row_mut(i);
            row.fill(0.0);
            row[i] = 1.0;
        }
    }
}
