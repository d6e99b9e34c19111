//! Packing: copies the operands of a product into the order in which the microkernel reads them.

use super::simd::{PANEL_COLS, Simd, Strided, TILE_ROWS};
use super::{LEAF, MatMut, MatRef, Operand};
use crate::omit::HAS_UNROLLING;

const TWO_LEAVES: usize = 2 * LEAF;

/// Writes diag(weights) B as panels of eight columns, padded with zeros.
pub fn pack_right(simd: Simd, buffer: &mut [f64], b: Operand<'_>, weights: Option<&[f64]>) {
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
                pack_columns(lines, b.matrix);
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
pub fn pack_left<'a>(simd: Simd, buffer: &'a mut [f64], a: Operand<'_>) -> Strided<'a> {
    let (rows, depth) = (a.rows(), a.cols());
    simd.widened(
        #[inline(always)]
        || match depth {
            _ if a.transposed => pack_columns(buffer.as_chunks_mut::<TILE_ROWS>().0, a.matrix),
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
pub fn pack_columns<const WIDTH: usize>(lines: &mut [[f64; WIDTH]], matrix: MatRef<'_>) {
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
