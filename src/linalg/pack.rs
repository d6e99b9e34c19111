//! Packing: copies the operands of a product into the order in which the microkernel reads them.

use super::simd::{PANEL_COLS, Simd, Strided, TILE_ROWS};
use super::{LEAF, MatMut, MatRef, Operand};
use crate::omit::HAS_UNROLLING;

const TWO_LEAVES: usize = 2 * LEAF;

/// Writes diag(weights) B as panels of eight columns, padded with zeros.
pub fn pack_right(simd: Simd, buffer: &mut [f64], b: Operand<'_>, weights: Option<&[f64]>) {
    let (depth, cols, (lines, _)) = (b.rows(), b.cols(), buffer.as_chunks_mut::<PANEL_COLS>());
    if b.transposed {
        for panel in 0..cols.div_ceil(PANEL_COLS) {
            let first = panel * PANEL_COLS;
            simd.transpose(&mut lines[panel * depth..], b.matrix.block(first, 0, PANEL_COLS.min(cols - first), depth));
        }
    } else {
        simd.widened(
            #[inline(always)]
            || pack_columns(lines, b.matrix),
        );
    }
    let Some(weights) = weights else { return };
    simd.widened(
        #[inline(always)]
        || {
            for panel in 0..cols.div_ceil(PANEL_COLS) {
                for (line, weight) in lines[panel * depth..].iter_mut().zip(weights) {
                    line.iter_mut().for_each(|entry| *entry *= weight);
                }
            }
        },
    );
}

/// Copies A so that each tile's entries are together, in whichever order needs no transposition.
pub fn pack_left<'a>(simd: Simd, buffer: &'a mut [f64], a: Operand<'_>) -> Strided<'a> {
    let (rows, depth) = (a.rows(), a.cols());
    match depth {
        _ if a.transposed => simd.widened(
            #[inline(always)]
            || pack_columns(buffer.as_chunks_mut::<TILE_ROWS>().0, a.matrix),
        ),
        // Factorisations copy many short rows, which are not worth a call to `memcpy` each.
        LEAF if HAS_UNROLLING => copy_rows::<LEAF>(simd, buffer, a.matrix),
        TWO_LEAVES if HAS_UNROLLING => copy_rows::<TWO_LEAVES>(simd, buffer, a.matrix),
        _ => MatMut::new(buffer, rows, depth, depth).copy_from(a.matrix),
    }
    let stride = if a.transposed { TILE_ROWS } else { depth };
    Strided { data: buffer, tile: TILE_ROWS * depth, stride, transposed: a.transposed }
}

/// Copies a matrix as panels of `WIDTH` columns, one after the other, padded with zeros.
#[inline(always)]
fn pack_columns<const WIDTH: usize>(lines: &mut [[f64; WIDTH]], matrix: MatRef<'_>) {
    // Panels can lie a power of two apart and share cache sets, so each is given several lines at a time.
    const RUN: usize = 8;
    let (rows, (data, stride)) = (matrix.rows(), matrix.raw());
    let whole = if HAS_UNROLLING { matrix.cols() / WIDTH } else { 0 };
    for first in (0..rows.div_ceil(RUN)).map(|run| run * RUN) {
        for panel in 0..whole {
            for (p, line) in lines[panel * rows + first..][..RUN.min(rows - first)].iter_mut().enumerate() {
                line.copy_from_slice(&data[(first + p) * stride + panel * WIDTH..][..WIDTH]);
            }
        }
    }
    for panel in whole..matrix.cols().div_ceil(WIDTH) {
        for (p, line) in lines[panel * rows..][..rows].iter_mut().enumerate() {
            let entries = &matrix.row(p)[panel * WIDTH..];
            line.iter_mut().enumerate().for_each(|(j, to)| *to = entries.get(j).copied().unwrap_or(0.0));
        }
    }
}

fn copy_rows<const WIDTH: usize>(simd: Simd, buffer: &mut [f64], a: MatRef<'_>) {
    let (lines, _) = buffer.as_chunks_mut::<WIDTH>();
    simd.widened(
        #[inline(always)]
        || {
            for (i, line) in lines[..a.rows()].iter_mut().enumerate() {
                line.copy_from_slice(&a.row(i)[..WIDTH]);
            }
        },
    );
}
