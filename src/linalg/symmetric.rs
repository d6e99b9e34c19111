//! A symmetric matrix that stays packed between calls, and the thin products of a Woodbury step.

use super::simd::{Simd, TILE_COLS, TILE_ROWS};
use super::{Kernels, MatMut, MatRef};
use crate::arena::Arena;

/// The rows of an inverse that are computed together. Smaller blocks skip more zeros, but pack more often.
const INVERSE_ROWS: usize = 8 * TILE_ROWS;
/// The most rows that an update applies in one pass.
const UPDATE_ROWS: usize = 64;

/// Both triangles, as panels of eight columns padded with zeros: the form that the microkernel reads and writes.
pub struct Symmetric<'a> {
    data: &'a mut [f64],
    dim: usize,
}

impl<'a> Symmetric<'a> {
    /// An empty matrix, with room for `max_dim` rows.
    pub fn carve(arena: &mut Arena<'a>, max_dim: usize) -> Self {
        let width = max_dim.checked_next_multiple_of(TILE_COLS).unwrap_or(usize::MAX);
        Self { data: arena.take(max_dim.saturating_mul(width)), dim: 0 }
    }

    /// Becomes the identity of `dim` rows.
    pub fn set_identity(&mut self, dim: usize) {
        self.dim = dim;
        self.data[..dim * dim.next_multiple_of(TILE_COLS)].fill(0.0);
        self.diagonal().for_each(|place| self.data[place] = 1.0);
    }

    /// The mean of the diagonal.
    pub fn mean_diagonal(&self) -> f64 {
        self.diagonal().map(|place| self.data[place]).sum::<f64>() / self.dim.max(1) as f64
    }

    fn diagonal(&self) -> impl Iterator<Item = usize> + use<> {
        let dim = self.dim;
        (0..dim).map(move |i| (i - i % TILE_COLS) * dim + i * TILE_COLS + i % TILE_COLS)
    }

    /// Fills `out` with the columns of B S from `first` on, where a panel starts.
    fn multiply(&self, simd: Simd, mut out: MatMut<'_>, b: MatRef<'_>, first: usize) {
        let left = super::Operand::from(b.block(0, 0, b.rows(), self.dim)).into();
        for col in (0..out.cols()).step_by(TILE_COLS) {
            let panel = MatRef::new(&self.data[(first + col) * self.dim..], self.dim, TILE_COLS, TILE_COLS);
            let width = TILE_COLS.min(out.cols() - col);
            simd.panel(out.reborrow().block(0, col, b.rows(), width), 1.0, left, panel, 0.0);
        }
    }

    /// The first column and the width of each panel.
    fn panels(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        let dim = self.dim;
        (0..dim).step_by(TILE_COLS).map(move |col| (col, TILE_COLS.min(dim - col)))
    }
}

impl Kernels<'_> {
    /// S = (L L')^-1. L is destroyed.
    pub fn set_inverse(&mut self, s: &mut Symmetric<'_>, mut l: MatMut<'_>) {
        let dim = l.rows();
        let mut root = MatMut::new(s.data, dim, dim, dim.next_multiple_of(TILE_COLS));
        self.invert_transposed(root.reborrow(), l.view());
        // The lower triangle of W W', where W = L^-T is upper triangular.
        for start in (0..dim).step_by(INVERSE_ROWS) {
            let (end, w) = ((start + INVERSE_ROWS).min(dim), root.view());
            let (these, above) = (w.block(start, start, end - start, dim - start), w.block(0, start, end, dim - start));
            self.gemm(l.reborrow().block(start, 0, end - start, end), 1.0, these, above.t(), 0.0);
        }
        s.dim = dim;
        for (col, width) in s.panels() {
            let (lines, l) = (&mut s.data[col * dim..].as_chunks_mut::<TILE_COLS>().0[..dim], l.view());
            lines.fill([0.0; TILE_COLS]);
            (col..dim).for_each(|i| lines[i][..width].copy_from_slice(&l.row(i)[col..col + width]));
            for j in 0..width {
                lines.iter_mut().zip(&l.row(col + j)[..col + j]).for_each(|(line, &entry)| line[j] = entry);
            }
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
        let (dim, team, (lines, _)) = (s.dim, self.team, self.packs.right.as_chunks_mut::<TILE_COLS>());
        let (depth, panels) = (lines.len().min(UPDATE_ROWS), &mut s.data[..dim * dim.next_multiple_of(TILE_COLS)]);
        let size = team.piece(dim, dim).max(dim.div_ceil(lines.len() / depth)).next_multiple_of(TILE_COLS);
        let pieces = panels.chunks_mut((size * dim).max(1)).zip(lines.chunks_exact_mut(depth)).enumerate();
        team.crew.each(pieces, |(piece, (panels, lines))| {
            for first in (0..h.rows()).step_by(depth) {
                let part = h.block(first, 0, depth.min(h.rows() - first), dim);
                for (panel, col) in panels.chunks_mut(TILE_COLS * dim).zip((piece * size..).step_by(TILE_COLS)) {
                    for (k, line) in lines[..part.rows()].iter_mut().enumerate() {
                        let (sign, entries) = (if first + k < split { -1.0 } else { 1.0 }, &part.row(k)[col..]);
                        *line = match entries.first_chunk() {
                            Some(chunk) => chunk.map(|entry| sign * entry),
                            None => core::array::from_fn(|j| entries.get(j).map_or(0.0, |entry| sign * entry)),
                        };
                    }
                    let signed = MatRef::new(lines.as_flattened(), part.rows(), TILE_COLS, TILE_COLS);
                    team.simd.panel(MatMut::new(panel, dim, TILE_COLS, TILE_COLS), 1.0, part.t().into(), signed, 1.0);
                }
            }
        });
    }
}
