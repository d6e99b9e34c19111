//! The one blocked driver for matrix products. B is packed in panels that stay in the first-level cache, and A in blocks
//! that stay in the second.

use super::LEAF;
use super::simd::{Simd, Strided, TILE_COLS, TILE_ROWS};
use super::{Kernels, MatMut, MatRef, Operand};
use crate::arena::Arena;

const BLOCK_ROWS: usize = 96;
const BLOCK_DEPTH: usize = 256;
const BLOCK_COLS: usize = 1024;
/// A product of two row-major operands, A B', with no more rows than this in either is not worth packing.
const FEW_ROWS: usize = 48;
/// Nor is A B, if A has no more rows than this.
const THIN: usize = 8;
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
    /// Only C's lower triangle is needed. Entries just above the diagonal may change too.
    pub lower: bool,
}

impl<'a> Product<'a> {
    pub fn new(alpha: f64, a: Source<'a>, b: Source<'a>, beta: f64) -> Self {
        Self { alpha, a, weights: None, b, beta, lower: false }
    }
}

/// `0..len` as (start, length) pieces of at most `most`, about equal, in multiples of `step`. One piece if `len` is 0.
fn pieces(len: usize, most: usize, step: usize) -> impl Iterator<Item = (usize, usize)> {
    let size = len.div_ceil(len.div_ceil(most).max(1)).max(1).next_multiple_of(step);
    (0..len.max(1)).step_by(size).map(move |start| (start, size.min(len - start)))
}

impl<'a> Packs<'a> {
    pub fn carve(arena: &mut Arena<'a>, max_dim: usize) -> Self {
        let dim = max_dim.clamp(LEAF, BLOCK_COLS).next_multiple_of(TILE_COLS);
        let [rows, depth] = [dim.next_multiple_of(TILE_ROWS).min(BLOCK_ROWS), dim.min(BLOCK_DEPTH)];
        Self { left: arena.take(rows * depth), right: arena.take(depth * dim), block: [rows, depth, dim] }
    }

    /// Computes `product` into the block `target` of `whole`. A source may overlap the target only if it is the same
    /// block, no wider than a leaf.
    pub fn multiply(&mut self, simd: Simd, mut whole: MatMut<'_>, target: Block, product: Product<'_>) {
        let [top, left, rows, cols] = target;
        let depth = product.a.within(whole.view()).cols();
        for (col, width) in pieces(cols, self.block[2], TILE_COLS) {
            for (at, len) in pieces(depth, self.block[1], 1) {
                let b = product.b.within(whole.view()).block(at, col, len, width);
                pack_right(self.right, b, product.weights.map(|weights| &weights[at..at + len]));
                let beta = if at == 0 { product.beta } else { 1.0 };
                for (row, height) in pieces(rows, self.block[0], TILE_ROWS) {
                    let a = pack_left(self.left, product.a.within(whole.view()).block(row, at, height, len));
                    for j in (0..width).step_by(TILE_COLS) {
                        let tiles = if product.lower { (col + j).saturating_sub(row) / TILE_ROWS } else { 0 };
                        let skip = tiles * TILE_ROWS;
                        if skip >= height {
                            break;
                        }
                        let (count, span) = (height - skip, (width - j).min(TILE_COLS));
                        let c = whole.reborrow().block(top + row + skip, left + col + j, count, span);
                        let b = MatRef::new(&self.right[j * len..], len, TILE_COLS, TILE_COLS);
                        simd.panel(c, product.alpha, Strided { data: &a.data[tiles * a.tile..], ..a }, b, beta);
                    }
                }
            }
        }
    }
}

/// Writes diag(weights) B as panels of eight columns, padded with zeros.
fn pack_right(buffer: &mut [f64], b: Operand<'_>, weights: Option<&[f64]>) {
    let (depth, cols, (lines, _)) = (b.rows(), b.cols(), buffer.as_chunks_mut::<TILE_COLS>());
    let (whole, rest) = (cols / TILE_COLS, cols % TILE_COLS);
    if rest != 0 {
        lines[whole * depth..][..depth].fill([0.0; TILE_COLS]);
    }
    if b.transposed {
        for panel in 0..whole {
            let rows: [&[f64]; TILE_COLS] = core::array::from_fn(|j| &b.matrix.row(panel * TILE_COLS + j)[..depth]);
            for (p, line) in (0..depth).zip(&mut lines[panel * depth..]) {
                *line = core::array::from_fn(|j| rows[j][p]);
            }
        }
        for j in 0..rest {
            let row = b.matrix.row(whole * TILE_COLS + j);
            lines[whole * depth..].iter_mut().zip(row).for_each(|(line, &entry)| line[j] = entry);
        }
    } else {
        for p in 0..depth {
            let (chunks, last) = b.matrix.row(p).as_chunks::<TILE_COLS>();
            chunks.iter().enumerate().for_each(|(panel, chunk)| lines[panel * depth + p] = *chunk);
            last.iter().enumerate().for_each(|(j, &entry)| lines[whole * depth + p][j] = entry);
        }
    }
    let Some(weights) = weights else { return };
    for panel in 0..cols.div_ceil(TILE_COLS) {
        lines[panel * depth..]
            .iter_mut()
            .zip(weights)
            .for_each(|(line, weight)| *line = line.map(|entry| entry * weight));
    }
}

/// Copies A so that each tile's entries are together, in whichever order needs no transposition.
fn pack_left<'a>(buffer: &'a mut [f64], a: Operand<'_>) -> Strided<'a> {
    let (rows, depth) = (a.rows(), a.cols());
    if !a.transposed {
        // Factorisations copy many short rows, which are not worth a call to `memcpy` each.
        match depth {
            LEAF => copy_rows::<LEAF>(buffer, a.matrix),
            TWO_LEAVES => copy_rows::<TWO_LEAVES>(buffer, a.matrix),
            _ => MatMut::new(buffer, rows, depth, depth).copy_from(a.matrix),
        }
        return Strided { data: buffer, tile: TILE_ROWS * depth, stride: depth, transposed: false };
    }
    let (lines, _) = buffer.as_chunks_mut::<TILE_ROWS>();
    for p in 0..depth {
        let (chunks, last) = a.matrix.row(p).as_chunks::<TILE_ROWS>();
        chunks.iter().enumerate().for_each(|(tile, chunk)| lines[tile * depth + p] = *chunk);
        last.iter().enumerate().for_each(|(i, &entry)| lines[chunks.len() * depth + p][i] = entry);
    }
    Strided { data: buffer, tile: TILE_ROWS * depth, stride: TILE_ROWS, transposed: true }
}

fn copy_rows<const WIDTH: usize>(buffer: &mut [f64], a: MatRef<'_>) {
    let (lines, _) = buffer.as_chunks_mut::<WIDTH>();
    (0..a.rows()).for_each(|i| lines[i].copy_from_slice(&a.row(i)[..WIDTH]));
}

impl Kernels<'_> {
    fn multiply(&mut self, c: MatMut<'_>, product: Product<'_>) {
        let target = [0, 0, c.rows(), c.cols()];
        self.packs.multiply(self.simd, c, target, product);
    }

    /// C = alpha A B + beta C.
    pub fn gemm<'b, 'c>(
        &mut self,
        mut c: MatMut<'_>,
        alpha: f64,
        a: impl Into<Operand<'b>>,
        b: impl Into<Operand<'c>>,
        beta: f64,
    ) {
        let (a, b) = (a.into(), b.into());
        if !a.transposed && b.transposed && c.rows().max(c.cols()) <= FEW_ROWS {
            let (data, stride) = c.raw_mut();
            self.simd.dots(a.matrix, b.matrix, |i, j, dot| {
                let entry = &mut data[i * stride + j];
                *entry = alpha * dot + if beta == 0.0 { 0.0 } else { beta * *entry };
            });
        } else if !a.transposed && !b.transposed && c.rows() <= THIN && beta == 0.0 {
            (0..c.rows()).for_each(|i| c.row_mut(i).fill(0.0));
            // Each strip of B is read from memory once, and from the cache after that.
            for (at, len) in pieces(b.rows(), 4, 4) {
                let strip = b.matrix.block(at, 0, len, b.cols());
                (0..c.rows()).for_each(|i| self.simd.combine(c.row_mut(i), alpha, strip, &a.matrix.row(i)[at..]));
            }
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
        self.multiply(c, Product { alpha, a, weights, b, beta, lower: true });
    }
}
