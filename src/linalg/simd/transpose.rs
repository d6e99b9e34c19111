//! The transposition that packs a panel from rows.

use super::{Job, Lanes, PANEL_COLS, Simd};
use crate::linalg::MatRef;
use crate::omit::HAS_UNROLLING;

impl Simd {
    /// Writes the transpose of `rows` to the first columns of `panel`, and zeros to the others.
    #[inline]
    pub fn transpose(self, panel: &mut [[f64; PANEL_COLS]], rows: MatRef<'_>) {
        let panel = &mut panel[..rows.cols()];
        let is_full = HAS_UNROLLING && rows.rows() == PANEL_COLS;
        let done = if is_full { panel.len() - panel.len() % PANEL_COLS } else { 0 };
        let (squares, rest) = panel.split_at_mut(done);
        if is_full {
            // SAFETY: there are `PANEL_COLS` rows of at least `done` entries, and that is a multiple of `PANEL_COLS`.
            unsafe { self.run(Transpose { panel: squares, rows }) };
        }
        if !rest.is_empty() {
            rest.fill([0.0; PANEL_COLS]);
            for j in 0..rows.rows() {
                rest.iter_mut().zip(&rows.row(j)[done..]).for_each(|(line, &entry)| line[j] = entry);
            }
        }
    }
}

struct Transpose<'a> {
    panel: &'a mut [[f64; PANEL_COLS]],
    rows: MatRef<'a>,
}

impl Job for Transpose<'_> {
    #[inline(always)]
    unsafe fn run<V: Lanes>(self) {
        let (len, to, (from, stride)) = (self.panel.len(), self.panel.as_mut_ptr().cast::<f64>(), self.rows.raw());
        for p in (0..len / V::WIDTH).map(|square| V::WIDTH * square) {
            for j in (0..PANEL_COLS / V::WIDTH).map(|square| V::WIDTH * square) {
                // SAFETY: the width divides both sides, so this square lies within the rows and within the panel.
                unsafe { V::transpose(to.add(p * PANEL_COLS + j), from.as_ptr().add(j * stride + p), stride) };
            }
        }
    }
}
