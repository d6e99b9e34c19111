//! A symmetric matrix that stays packed between calls, and the thin products of a Woodbury step.

use super::pack::pack_right;
use super::simd::{PANEL_COLS, Panels, Simd, TILE_ROWS};
use super::{Kernels, MatMut, MatRef, Operand};
use crate::arena::Arena;

/// The rows of an inverse that are computed together. Smaller blocks skip more zeros, but pack more often.
const INVERSE_ROWS: usize = 8 * TILE_ROWS;
/// The most rows that an update applies in one pass.
const UPDATE_ROWS: usize = 64;

/// Both triangles, as panels of eight columns padded with zeros. The microkernel reads and writes that form in place.
pub struct Symmetric<'a> {
    data: &'a mut [f64],
    dim: usize,
}

impl<'a> Symmetric<'a> {
    /// An empty matrix, with room for `max_dim` rows.
    pub fn carve(arena: &mut Arena<'a>, max_dim: usize) -> Self {
        let width = max_dim.checked_next_multiple_of(PANEL_COLS).unwrap_or(usize::MAX);
        Self { data: arena.take(max_dim.saturating_mul(width)), dim: 0 }
    }

    /// Becomes the identity of `dim` rows.
    pub fn set_identity(&mut self, dim: usize) {
        self.dim = dim;
        self.data[..dim * dim.next_multiple_of(PANEL_COLS)].fill(0.0);
        self.diagonal().for_each(|place| self.data[place] = 1.0);
    }

    /// Becomes the matrix whose lower triangle is that of `l`.
    fn set_lower(&mut self, l: MatRef<'_>) {
        let dim = l.rows();
        self.dim = dim;
        for (col, width) in self.panels() {
            let lines = &mut self.data[col * dim..].as_chunks_mut::<PANEL_COLS>().0[..dim];
            lines.fill([0.0; PANEL_COLS]);
            (col..dim).for_each(|i| lines[i][..width].copy_from_slice(&l.row(i)[col..col + width]));
            for j in 0..width {
                lines.iter_mut().zip(&l.row(col + j)[..col + j]).for_each(|(line, &entry)| line[j] = entry);
            }
        }
    }

    /// The mean of the diagonal.
    pub fn mean_diagonal(&self) -> f64 {
        self.diagonal().map(|place| self.data[place]).sum::<f64>() / self.dim.max(1) as f64
    }

    fn diagonal(&self) -> impl Iterator<Item = usize> + use<> {
        let dim = self.dim;
        (0..dim).map(move |i| (i - i % PANEL_COLS) * dim + i * PANEL_COLS + i % PANEL_COLS)
    }

    /// Fills `out` with the columns of B S from `first` on, where a panel starts.
    fn multiply(&self, simd: Simd, out: MatMut<'_>, b: MatRef<'_>, first: usize) {
        let left = Operand::from(b.block(0, 0, out.rows(), self.dim));
        let panels = Panels::packed(&self.data[first * self.dim..], self.dim, out.cols());
        simd.multiply(out.into(), 1.0, left.into(), panels, 0.0);
    }

    /// The first column and the width of each panel.
    fn panels(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        let dim = self.dim;
        (0..dim).step_by(PANEL_COLS).map(move |col| (col, PANEL_COLS.min(dim - col)))
    }
}

impl Kernels<'_> {
    /// S = (L L')^-1. L is destroyed.
    pub fn set_inverse(&mut self, s: &mut Symmetric<'_>, mut l: MatMut<'_>) {
        let dim = l.rows();
        let mut w = MatMut::new(s.data, dim, dim, dim.next_multiple_of(PANEL_COLS));
        self.invert_transposed(w.reborrow(), l.view());
        self.square_upper(l.reborrow(), w.view());
        s.set_lower(l.view());
    }

    /// S = U U', for an upper triangular U with its zeros in place. `scratch` has the same shape.
    pub fn set_square(&mut self, s: &mut Symmetric<'_>, u: MatRef<'_>, mut scratch: MatMut<'_>) {
        self.square_upper(scratch.reborrow(), u);
        s.set_lower(scratch.view());
    }

    /// The lower triangle of C = U U'.
    fn square_upper(&mut self, mut c: MatMut<'_>, u: MatRef<'_>) {
        let dim = u.rows();
        for start in (0..dim).step_by(INVERSE_ROWS) {
            let end = (start + INVERSE_ROWS).min(dim);
            let (these, above) = (u.block(start, start, end - start, dim - start), u.block(0, start, end, dim - start));
            self.gemm(c.reborrow().block(start, 0, end - start, end), 1.0, these, above.t(), 0.0);
        }
    }

    /// out = B S, for a B of few rows.
    pub fn symm(&mut self, out: MatMut<'_>, b: MatRef<'_>, s: &Symmetric<'_>) {
        let simd = self.simd;
        self.in_strips(out.block(0, 0, b.rows(), s.dim), s.dim, |out, [row, col]| {
            let b = b.block(row, 0, out.rows(), s.dim);
            s.multiply(simd, out, b, col);
        });
    }

    /// y = S x.
    pub fn symv(&self, y: &mut [f64], s: &Symmetric<'_>, x: &[f64]) {
        self.in_pieces(&mut y[..s.dim], s.dim, |first, y| {
            s.multiply(self.simd, MatMut::new(y, 1, y.len(), y.len()), MatRef::one_row(x), first);
        });
    }

    /// S -= H1'H1 - H2'H2, where H1 is the first `split` rows of H and H2 the rest. S stays exactly symmetric.
    pub fn signed_update(&mut self, s: &mut Symmetric<'_>, h: MatRef<'_>, split: usize) {
        let (dim, team, simd) = (s.dim, self.team, self.simd);
        // Each thread updates a range of S's panels, a strip at a time. It packs the strip's columns of ±H in a buffer of its own.
        let strip_cols = simd.tile_cols();
        let depth = (self.packs.right.len() / strip_cols).min(UPDATE_ROWS);
        let buffers = self.packs.right.chunks_exact_mut(depth * strip_cols);
        let size = team.piece_len(dim, dim).max(dim.div_ceil(buffers.len())).next_multiple_of(PANEL_COLS);
        let ranges = s.data[..dim * dim.next_multiple_of(PANEL_COLS)].chunks_mut((size * dim).max(1));
        team.crew.each(ranges.zip(buffers).enumerate(), |(piece, (range, buffer))| {
            for first in (0..h.rows()).step_by(depth) {
                let part = h.block(first, 0, depth.min(h.rows() - first), dim);
                let negated = split.saturating_sub(first).min(part.rows());
                for (i, strip) in range.chunks_mut(strip_cols * dim).enumerate() {
                    let (col, width) = (piece * size + i * strip_cols, strip.len() / dim);
                    pack_right(simd, buffer, part.block(0, col, part.rows(), width.min(dim - col)).into(), None);
                    for panel in 0..width / PANEL_COLS {
                        let entries = &mut buffer[panel * PANEL_COLS * part.rows()..][..negated * PANEL_COLS];
                        entries.iter_mut().for_each(|entry| *entry = -*entry);
                    }
                    let signed = Panels::packed(&*buffer, part.rows(), width);
                    simd.multiply(Panels::packed(strip, dim, width), 1.0, part.t().into(), signed, 1.0);
                }
            }
        });
    }
}
