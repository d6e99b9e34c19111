//! The one blocked driver for matrix products, after Goto and van de Geijn. B is packed in panels and A in blocks that stay in the
//! second-level cache. The microkernel then runs down a block of A for each strip of B's panels.

use super::LEAF;
use super::pack::{pack_left, pack_right};
use super::simd::{PANEL_COLS, Panels, Simd, Strided, TILE_ROWS};
use super::{Kernels, MatMut, MatRef, Operand, Team};
use crate::arena::Arena;
use crate::omit::HAS_THREADS;
use core::ops::Range;

/// The cache blocks, which BLIS calls MC, KC and NC.
const BLOCK_ROWS: usize = 96;
const BLOCK_DEPTH: usize = 256;
const BLOCK_COLS: usize = 1024;
/// A product of two row-major operands, A B', with no more rows than this in either is not worth packing.
const FEW_ROWS: usize = 48;
/// Nor is A B, if A has no more rows than this.
const THIN_ROWS: usize = 8;
/// Work is counted in multiplications of a matrix-vector product. One of those takes as long as this many on packed operands.
const PACKED_SPEEDUP: usize = 4;

/// The buffers for a packed block of A and one of B.
pub(super) struct Packs<'a> {
    left: &'a mut [f64],
    pub right: &'a mut [f64],
    /// The largest block that fits: rows, depth and columns. The last two are at least a leaf's.
    block: [usize; 3],
}

/// A block of a matrix: first row, first column, rows, columns.
pub(super) type Block = [usize; 4];

/// An operand, which may be a block of the destination's own matrix. Packing reads it before anything is written.
#[derive(Clone, Copy)]
pub(super) enum Source<'a> {
    Other(Operand<'a>),
    Own(Block),
    OwnTransposed(Block),
}

impl<'a> Source<'a> {
    fn within(self, whole: MatRef<'a>) -> Operand<'a> {
        match self {
            Self::Other(operand) => operand,
            Self::Own([row, col, rows, cols]) => whole.block(row, col, rows, cols).into(),
            Self::OwnTransposed([row, col, rows, cols]) => whole.block(row, col, rows, cols).t(),
        }
    }
}

/// C = alpha A diag(weights) B + beta C.
#[derive(Clone, Copy)]
pub(super) struct Product<'a> {
    pub alpha: f64,
    pub a: Source<'a>,
    pub weights: Option<&'a [f64]>,
    pub b: Source<'a>,
    pub beta: f64,
    /// Only this triangle of C is needed. Entries just across the diagonal may change too.
    pub triangle: Option<Triangle>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Triangle {
    Lower,
    Upper,
}

impl<'a> Product<'a> {
    pub fn new(alpha: f64, a: Source<'a>, b: Source<'a>, beta: f64) -> Self {
        Self { alpha, a, weights: None, b, beta, triangle: None }
    }
}

/// `0..len` as (start, length) pieces of at most `most`, about equal, in multiples of `step`. One piece if `len` is 0.
fn pieces(len: usize, most: usize, step: usize) -> impl Iterator<Item = (usize, usize)> {
    let size = len.div_ceil(len.div_ceil(most).max(1)).max(1).next_multiple_of(step);
    (0..len.max(1)).step_by(size).map(move |start| (start, size.min(len - start)))
}

impl<'a> Packs<'a> {
    pub fn carve(arena: &mut Arena<'a>, max_dim: usize) -> Self {
        let dim = max_dim.clamp(LEAF, BLOCK_COLS).next_multiple_of(PANEL_COLS);
        let [rows, depth] = [dim.next_multiple_of(TILE_ROWS).min(BLOCK_ROWS), dim.min(BLOCK_DEPTH)];
        Self { left: arena.take(rows * depth), right: arena.take(depth * dim), block: [rows, depth, dim] }
    }

    /// Computes `product` into the block `target` of `whole`. A source may overlap the target only if it is the same
    /// block, no wider than a leaf. If A is a block of `whole`, it has the target's rows and is not transposed.
    pub fn multiply(&mut self, team: Team<'_>, mut whole: MatMut<'_>, target: Block, product: Product<'_>) {
        let [top, left, rows, cols] = target;
        if rows == 0 {
            return;
        }
        let depth = product.a.within(whole.view()).cols();
        for (col, width) in pieces(cols, self.block[2], PANEL_COLS) {
            for (at, len) in pieces(depth, self.block[1], 1) {
                if team.alarm.stops((rows * width / PACKED_SPEEDUP).saturating_mul(len)) {
                    return;
                }
                let b = product.b.within(whole.view()).block(at, col, len, width);
                let weights = product.weights.map(|weights| &weights[at..at + len]);
                match team.piece_len(width, len) {
                    size if !HAS_THREADS || size >= width => pack_right(team.simd, self.right, b, weights),
                    size => {
                        team.crew.each(self.right.chunks_mut(size * len).zip((0..width).step_by(size)), |(to, j)| {
                            pack_right(team.simd, to, b.block(0, j, len, size.min(width - j)), weights);
                        })
                    }
                }
                let beta = if at == 0 { product.beta } else { 1.0 };
                let block = Macrokernel {
                    product: Product { beta, ..product },
                    right: self.right,
                    left,
                    span: [at, col, len, width],
                };
                let mut rest = whole.reborrow().split_rows(top).1.split_rows(rows).0;
                let threads = team
                    .threads_for((rows * width / PACKED_SPEEDUP).saturating_mul(len))
                    .min(self.block[0] / TILE_ROWS);
                if !HAS_THREADS || threads == 1 {
                    block.run(team.simd, rest, 0, self.left, self.block[0]);
                    continue;
                }
                // Each thread takes a band of rows, and packs them in its own part of the buffer.
                let (height, mut first) = (self.block[0] / TILE_ROWS / threads * TILE_ROWS, 0);
                let bands = self.left.chunks_mut(height * self.block[1]).zip(1..=threads).map(|(buffer, thread)| {
                    let end =
                        if thread == threads { rows } else { block.band_end(rows, thread as f64 / threads as f64) };
                    let (band, start) = (rest.take_rows(end - first), core::mem::replace(&mut first, end));
                    (band, start, buffer)
                });
                team.crew.each(bands, |(band, first, buffer)| block.run(team.simd, band, first, buffer, height));
            }
        }
    }
}

/// The macrokernel: the part of a product that uses one packed block of B.
struct Macrokernel<'a> {
    product: Product<'a>,
    right: &'a [f64],
    /// The target's first column.
    left: usize,
    /// The block of B.
    span: Block,
}

impl Macrokernel<'_> {
    /// The number of leading rows, out of `rows`, that hold the fraction `share` of the work.
    fn band_end(&self, rows: usize, share: f64) -> usize {
        let [_, col, _, width] = self.span;
        // A lower triangle's rows begin at its diagonal, and grow until they are as wide as the block.
        let (skipped, growing) = if self.product.triangle == Some(Triangle::Lower) {
            (col.min(rows), width.min(rows - col.min(rows)))
        } else {
            (0, 0)
        };
        let (full, growing) = ((rows - skipped - growing) as f64, growing as f64);
        let area = share * (0.5 * growing + full);
        let end = if area < 0.5 * growing { libm::sqrt(2.0 * area * growing) } else { area + 0.5 * growing };
        (skipped + end as usize).next_multiple_of(TILE_ROWS).min(rows)
    }

    /// Computes a `band` of whole rows, which begins at row `first` of the target. The `buffer` has room for `most` rows of A.
    fn run(&self, simd: Simd, mut band: MatMut<'_>, first: usize, buffer: &mut [f64], most: usize) {
        let ([at, col, len, width], Product { alpha, beta, triangle, .. }) = (self.span, self.product);
        let tile_cols = simd.tile_cols();
        for (row, height) in pieces(band.rows(), most, TILE_ROWS) {
            let a = match self.product.a {
                Source::Own([_, from, ..]) => band.view().block(row, from + at, height, len).into(),
                other => other.within(band.view()).block(first + row, at, height, len),
            };
            let a = pack_left(simd, buffer, a);
            let mut update = |rows: Range<usize>, cols: Range<usize>| {
                if !rows.is_empty() && !cols.is_empty() {
                    let c =
                        band.reborrow().block(row + rows.start, self.left + col + cols.start, rows.len(), cols.len());
                    let a = Strided { data: &a.data[rows.start / TILE_ROWS * a.tile..], ..a };
                    let b = Panels::packed(&self.right[cols.start * len..], len, cols.len());
                    simd.multiply(c.into(), alpha, a, b, beta);
                }
            };
            // The diagonal of the target passes through entry (i, j) of this block if top + i = col + j.
            let top = first + row;
            let tile_at = |j: usize| ((col + j).saturating_sub(top) / TILE_ROWS * TILE_ROWS).min(height);
            let panel_at = |i: usize| (top + i).saturating_sub(col) / PANEL_COLS * PANEL_COLS;
            for j in (0..width).step_by(tile_cols) {
                let end = (j + tile_cols).min(width);
                let crossed = tile_at(j)..tile_at(end + TILE_ROWS - 1);
                // A wide tile that the diagonal crosses leaves out the panels that lie wholly on its other side.
                let trims = tile_cols > PANEL_COLS && triangle.is_some();
                if trims {
                    for i in crossed.clone().step_by(TILE_ROWS) {
                        let rows = i..(i + TILE_ROWS).min(height);
                        let is_lower = triangle == Some(Triangle::Lower);
                        let cols = if is_lower {
                            j..panel_at(rows.end + PANEL_COLS - 1).min(end)
                        } else {
                            panel_at(i).max(j)..end
                        };
                        update(rows, cols);
                    }
                }
                let rows = match triangle {
                    Some(Triangle::Lower) => (if trims { crossed.end } else { crossed.start })..height,
                    Some(Triangle::Upper) => 0..if trims { crossed.start } else { crossed.end },
                    None => 0..height,
                };
                update(rows, j..end);
            }
        }
    }
}

impl Kernels<'_> {
    fn multiply(&mut self, c: MatMut<'_>, product: Product<'_>) {
        let target = [0, 0, c.rows(), c.cols()];
        self.packs.multiply(self.team, c, target, product);
    }

    /// Shares the columns of C, which has few rows, among threads. `work` fills a strip, given its first row and column.
    /// Each column costs about `cost` multiplications.
    pub(super) fn in_strips(&mut self, mut c: MatMut<'_>, cost: usize, work: impl Fn(MatMut<'_>, [usize; 2]) + Sync) {
        let (cols, size) = (c.cols(), self.piece_len(c.cols(), cost));
        let most = self.packs.right.len() / cols.next_multiple_of(size).max(1);
        if !HAS_THREADS || size >= cols || most == 0 {
            return work(c, [0, 0]);
        }
        // The strips of one matrix cannot be borrowed apart, so they are filled in the buffer.
        for (row, height) in pieces(c.rows(), most, 1).filter(|&(_, height)| height > 0) {
            let strips = || (0..cols).step_by(size).map(|col| (col, size.min(cols - col)));
            self.team.crew.each(self.packs.right.chunks_mut(height * size).zip(strips()), |(to, (col, width))| {
                work(MatMut::new(to, height, width, size), [row, col]);
            });
            for (from, (col, width)) in self.packs.right.chunks(height * size).zip(strips()) {
                c.reborrow().block(row, col, height, width).copy_from(MatRef::new(from, height, width, size));
            }
        }
    }

    /// C = alpha A B + beta C.
    pub fn gemm<'b, 'c>(
        &mut self,
        c: MatMut<'_>,
        alpha: f64,
        a: impl Into<Operand<'b>>,
        b: impl Into<Operand<'c>>,
        beta: f64,
    ) {
        let (a, b) = (a.into(), b.into());
        if !a.transposed && b.transposed && c.rows().max(c.cols()) <= FEW_ROWS {
            let (data, stride) = c.into_raw();
            self.simd.dots(a.matrix, b.matrix, move |first, j, dots| {
                for (i, dot) in (first..).zip(dots) {
                    let entry = &mut data[i * stride + j];
                    *entry = alpha * dot + if beta == 0.0 { 0.0 } else { beta * *entry };
                }
            });
        } else if !a.transposed && !b.transposed && c.rows() <= THIN_ROWS && beta == 0.0 {
            let simd = self.simd;
            self.in_strips(c, if a.rows() > 0 { b.rows() } else { 0 }, |mut c, [row, col]| {
                (0..c.rows()).for_each(|i| c.row_mut(i).fill(0.0));
                // Four rows of B at a time are read from memory once, and then from the cache for each row of A.
                for (at, len) in pieces(b.rows(), 4, 4) {
                    let few = b.matrix.block(at, col, len, c.cols());
                    (0..c.rows()).for_each(|i| simd.add_rows(c.row_mut(i), alpha, few, &a.matrix.row(row + i)[at..]));
                }
            });
        } else {
            self.multiply(c, Product::new(alpha, Source::Other(a), Source::Other(b), beta));
        }
    }

    /// The lower triangle of C = alpha A diag(weights) A' + beta C. The rest of C is unspecified afterwards.
    pub fn syrk<'b>(
        &mut self,
        c: MatMut<'_>,
        alpha: f64,
        a: impl Into<Operand<'b>>,
        weights: Option<&[f64]>,
        beta: f64,
    ) {
        let a: Operand<'_> = a.into();
        let (a, b) = (Source::Other(a), Source::Other(Operand { transposed: !a.transposed, ..a }));
        self.multiply(c, Product { alpha, a, weights, b, beta, triangle: Some(Triangle::Lower) });
    }
}
