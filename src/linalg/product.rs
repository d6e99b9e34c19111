//! The one blocked driver for matrix products. B is packed in panels that stay in the first-level cache, and A in blocks
//! that stay in the second.

use super::LEAF;
use super::simd::{PANEL_COLS, Panels, Simd, Strided, TILE_ROWS};
use super::{Kernels, MatMut, MatRef, Operand, Team};
use crate::arena::Arena;
use crate::omit::{HAS_THREADS, HAS_UNROLLING};
use core::ops::Range;

const BLOCK_ROWS: usize = 96;
const BLOCK_DEPTH: usize = 256;
const BLOCK_COLS: usize = 1024;
/// A product of two row-major operands, A B', with no more rows than this in either is not worth packing.
const FEW_ROWS: usize = 48;
/// Nor is A B, if A has no more rows than this.
const THIN: usize = 8;
/// A multiplication of packed operands takes this many times less than one that fetches an entry.
const PACKED: usize = 4;
const TWO_LEAVES: usize = 2 * LEAF;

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
                if team.alarm.stops((rows * width / PACKED).saturating_mul(len)) {
                    return;
                }
                let b = product.b.within(whole.view()).block(at, col, len, width);
                let weights = product.weights.map(|weights| &weights[at..at + len]);
                match team.piece(width, len) {
                    size if !HAS_THREADS || size >= width => pack_right(team.simd, self.right, b, weights),
                    size => {
                        team.crew.each(self.right.chunks_mut(size * len).zip((0..width).step_by(size)), |(to, j)| {
                            pack_right(team.simd, to, b.block(0, j, len, size.min(width - j)), weights);
                        })
                    }
                }
                let beta = if at == 0 { product.beta } else { 1.0 };
                let pass =
                    Pass { product: Product { beta, ..product }, right: self.right, left, span: [at, col, len, width] };
                let mut rest = whole.reborrow().split_rows(top).1.split_rows(rows).0;
                let hands = team.hands((rows * width / PACKED).saturating_mul(len)).min(self.block[0] / TILE_ROWS);
                if !HAS_THREADS || hands == 1 {
                    pass.run(team.simd, rest, 0, self.left, self.block[0]);
                    continue;
                }
                // Each thread takes a band of rows, and packs them in its own part of the buffer.
                let (height, mut first) = (self.block[0] / TILE_ROWS / hands * TILE_ROWS, 0);
                let bands = self.left.chunks_mut(height * self.block[1]).zip(1..=hands).map(|(buffer, hand)| {
                    let end = if hand == hands { rows } else { pass.band_end(rows, hand as f64 / hands as f64) };
                    let (band, start) = (rest.take_rows(end - first), core::mem::replace(&mut first, end));
                    (band, start, buffer)
                });
                team.crew.each(bands, |(band, first, buffer)| pass.run(team.simd, band, first, buffer, height));
            }
        }
    }
}

/// The part of a product that one packed block of B serves.
struct Pass<'a> {
    product: Product<'a>,
    right: &'a [f64],
    /// The target's first column.
    left: usize,
    /// The block of B.
    span: Block,
}

impl Pass<'_> {
    /// How many of the `rows` hold this `share` of the work.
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

    /// Does a `band` of whole rows, which begins at row `first` of the target. The `buffer` has room for `most` rows of A.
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
                if !rows.is_empty() {
                    let c =
                        band.reborrow().block(row + rows.start, self.left + col + cols.start, rows.len(), cols.len());
                    let a = Strided { data: &a.data[rows.start / TILE_ROWS * a.tile..], ..a };
                    let b = Panels::packed(&self.right[cols.start * len..], len, cols.len());
                    simd.multiply(c.into(), alpha, a, b, beta);
                }
            };
            let Some(triangle) = triangle else {
                update(0..height, 0..width);
                continue;
            };
            // The diagonal passes through entry (i, j) of this block if top + i = col + j.
            let top = first + row;
            let tile_at = |j: usize| (col + j).saturating_sub(top) / TILE_ROWS * TILE_ROWS;
            for j in (0..width).step_by(tile_cols) {
                let end = (j + tile_cols).min(width);
                // Tiles that the diagonal crosses leave out the panels that lie wholly on its other side.
                let crossed = tile_at(j).min(height)..tile_at(end + TILE_ROWS - 1).min(height);
                for i in crossed.clone().step_by(TILE_ROWS) {
                    let rows = i..(i + TILE_ROWS).min(height);
                    let cols = match triangle {
                        Triangle::Lower => {
                            j..(top + rows.end).saturating_sub(col).next_multiple_of(PANEL_COLS).min(end)
                        }
                        Triangle::Upper => ((top + i).saturating_sub(col) / PANEL_COLS * PANEL_COLS).max(j)..end,
                    };
                    if !cols.is_empty() {
                        update(rows, cols);
                    }
                }
                update(if triangle == Triangle::Lower { crossed.end..height } else { 0..crossed.start }, j..end);
            }
        }
    }
}

/// Writes diag(weights) B as panels of eight columns, padded with zeros.
fn pack_right(simd: Simd, buffer: &mut [f64], b: Operand<'_>, weights: Option<&[f64]>) {
    let (depth, cols, (lines, _)) = (b.rows(), b.cols(), buffer.as_chunks_mut::<PANEL_COLS>());
    simd.widened(
        #[inline(always)]
        || {
            if b.transposed {
                for panel in 0..cols.div_ceil(PANEL_COLS) {
                    let first = panel * PANEL_COLS;
                    simd.transpose(
                        &mut lines[panel * depth..],
                        b.matrix.block(first, 0, PANEL_COLS.min(cols - first), depth),
                    );
                }
            } else {
                split_rows(lines, b.matrix);
            }
            let Some(weights) = weights else { return };
            for panel in 0..cols.div_ceil(PANEL_COLS) {
                for (line, weight) in lines[panel * depth..].iter_mut().zip(weights) {
                    line.iter_mut().for_each(|entry| *entry *= weight);
                }
            }
        },
    );
}

/// Copies A so that each tile's entries are together, in whichever order needs no transposition.
fn pack_left<'a>(simd: Simd, buffer: &'a mut [f64], a: Operand<'_>) -> Strided<'a> {
    let (rows, depth) = (a.rows(), a.cols());
    simd.widened(
        #[inline(always)]
        || match depth {
            _ if a.transposed => split_rows(buffer.as_chunks_mut::<TILE_ROWS>().0, a.matrix),
            // Factorisations copy many short rows, which are not worth a call to `memcpy` each.
            LEAF => copy_rows::<LEAF>(buffer, a.matrix),
            TWO_LEAVES => copy_rows::<TWO_LEAVES>(buffer, a.matrix),
            _ => MatMut::new(buffer, rows, depth, depth).copy_from(a.matrix),
        },
    );
    let stride = if a.transposed { TILE_ROWS } else { depth };
    Strided { data: buffer, tile: TILE_ROWS * depth, stride, transposed: a.transposed }
}

/// Copies a matrix as panels of `WIDTH` columns, one after the other, padded with zeros.
#[inline(always)]
fn split_rows<const WIDTH: usize>(lines: &mut [[f64; WIDTH]], matrix: MatRef<'_>) {
    // Panels can lie a power of two apart and share cache sets, so each is given several lines at a time.
    const RUN: usize = if HAS_UNROLLING { 8 } else { 1 };
    let (rows, whole, rest) = (matrix.rows(), matrix.cols() / WIDTH, matrix.cols() % WIDTH);
    let (data, stride) = matrix.raw();
    for first in (0..rows).step_by(RUN) {
        let count = RUN.min(rows - first);
        for panel in 0..whole {
            for (p, line) in lines[panel * rows + first..][..count].iter_mut().enumerate() {
                line.copy_from_slice(&data[(first + p) * stride + panel * WIDTH..][..WIDTH]);
            }
        }
    }
    if rest != 0 {
        for (p, line) in lines[whole * rows..][..rows].iter_mut().enumerate() {
            let last = &matrix.row(p)[whole * WIDTH..];
            *line = core::array::from_fn(|j| last.get(j).copied().unwrap_or(0.0));
        }
    }
}

#[inline(always)]
fn copy_rows<const WIDTH: usize>(buffer: &mut [f64], a: MatRef<'_>) {
    let (lines, _) = buffer.as_chunks_mut::<WIDTH>();
    (0..a.rows()).for_each(|i| lines[i].copy_from_slice(&a.row(i)[..WIDTH]));
}

impl Kernels<'_> {
    fn multiply(&mut self, c: MatMut<'_>, product: Product<'_>) {
        let target = [0, 0, c.rows(), c.cols()];
        self.packs.multiply(self.team, c, target, product);
    }

    /// Has `work` fill strips of the columns of C, which has few rows. It gets a strip, and its first row and column.
    /// Each column costs about `cost` multiplications.
    pub(super) fn in_strips(&mut self, mut c: MatMut<'_>, cost: usize, work: impl Fn(MatMut<'_>, [usize; 2]) + Sync) {
        let (cols, size) = (c.cols(), self.piece(c.cols(), cost));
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
        } else if !a.transposed && !b.transposed && c.rows() <= THIN && beta == 0.0 {
            let simd = self.simd;
            self.in_strips(c, if a.rows() > 0 { b.rows() } else { 0 }, |mut c, [row, col]| {
                (0..c.rows()).for_each(|i| c.row_mut(i).fill(0.0));
                // Each few rows of B are read from memory once, and from the cache after that.
                for (at, len) in pieces(b.rows(), 4, 4) {
                    let few = b.matrix.block(at, col, len, c.cols());
                    (0..c.rows()).for_each(|i| simd.combine(c.row_mut(i), alpha, few, &a.matrix.row(row + i)[at..]));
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
