//! A symmetric matrix that stays packed between calls, and the thin products of a Woodbury step.

use super::simd::{TILE_COLS, TILE_ROWS};
use super::{Kernels, MatMut, MatRef};
use crate::arena::Arena;

/// The rows of an inverse that are computed together. Smaller blocks skip more zeros, but pack more often.
const INVERSE_ROWS: usize = 8 * TILE_ROWS;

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
    pub fn symm(&self, mut out: MatMut<'_>, b: MatRef<'_>, s: &Symmetric<'_>) {
        let left = super::Operand::from(b.block(0, 0, b.rows(), s.dim)).into();
        for (col, width) in s.panels() {
            let panel = MatRef::new(&s.data[col * s.dim..], s.dim, TILE_COLS, TILE_COLS);
            self.simd.panel(out.reborrow().block(0, col, b.rows(), width), 1.0, left, panel, 0.0);
        }
    }

    /// y = S x.
    pub fn symv(&self, y: &mut [f64], s: &Symmetric<'_>, x: &[f64]) {
        self.symm(MatMut::new(y, 1, s.dim, s.dim), MatRef::one_row(x), s);
    }

    /// S -= H1'H1 - H2'H2, where H1 is the first `split` rows of H and H2 the rest. S stays exactly symmetric.
    pub fn signed_update(&mut self, s: &mut Symmetric<'_>, h: MatRef<'_>, split: usize) {
        let (dim, (lines, _)) = (s.dim, self.packs.right.as_chunks_mut::<TILE_COLS>());
        for first in (0..h.rows()).step_by(lines.len()) {
            let part = h.block(first, 0, lines.len().min(h.rows() - first), dim);
            for (col, width) in s.panels() {
                for (k, line) in lines[..part.rows()].iter_mut().enumerate() {
                    let (sign, entries) = (if first + k < split { -1.0 } else { 1.0 }, &part.row(k)[col..]);
                    *line = match entries.first_chunk() {
                        Some(chunk) => chunk.map(|entry| sign * entry),
                        None => core::array::from_fn(|j| if j < width { sign * entries[j] } else { 0.0 }),
                    };
                }
                let panel = MatMut::new(&mut s.data[col * dim..], dim, TILE_COLS, TILE_COLS);
                let signed = MatRef::new(lines.as_flattened(), part.rows(), TILE_COLS, TILE_COLS);
                self.vectors.simd.panel(panel, 1.0, part.t().into(), signed, 1.0);
            }
        }
    }

    /// tau_i -= |H1 a_i|^2 - |H2 a_i|^2, with H split as in `signed_update`, in one pass over A.
    pub fn signed_row_norms(&self, tau: &mut [f64], a: MatRef<'_>, h: MatRef<'_>, split: usize) {
        self.simd.dots(a, h, |i, k, dot| tau[i] += if k < split { -dot } else { dot } * dot);
    }
}
