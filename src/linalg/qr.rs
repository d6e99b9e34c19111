//! Blocked Householder QR, keeping only R.

use super::product::{Product, Source};
use super::{Kernels, MatMut, MatRef};

/// The columns that are reflected together.
const PANEL: usize = 8;

impl Kernels<'_> {
    /// Writes the lower triangle of L = R', where A = Q R, so that A'A = L L' and L's diagonal is not negative. A has
    /// at least as many rows as columns, and is destroyed. The squares of its entries must not overflow.
    pub fn qr(&mut self, mut l: MatMut<'_>, mut a: MatMut<'_>) {
        let (rows, cols) = (a.rows(), a.cols());
        for start in (0..cols).step_by(PANEL) {
            let (size, height) = (PANEL.min(cols - start), rows - start);
            if self.alarm.stops(height * (cols + PANEL * PANEL)) {
                return;
            }
            let (end, rest) = (start + size, cols - start - size);
            self.reflect_panel(
                l.reborrow().block(start, start, size, size),
                a.reborrow().block(start, start, height, size),
            );

            // The reflections' product is I - V T V', where T^-T is the lower triangle of V'V with its diagonal halved.
            let (reflectors, mut overlap) = (a.view().block(start, start, height, size), [0.0; PANEL * PANEL]);
            self.syrk(MatMut::new(&mut overlap, size, size, PANEL), 1.0, reflectors.t(), None, 0.0);
            (0..size).for_each(|j| overlap[j * PANEL + j] *= 0.5);
            let mut coefficients = l.reborrow().block(start, end, size, rest);
            self.gemm(coefficients.reborrow(), 1.0, reflectors.t(), a.view().block(start, end, height, rest), 0.0);
            self.solve_left(coefficients.reborrow(), MatRef::new(&overlap, size, size, PANEL));
            let update = Product::new(
                -1.0,
                Source::Own([start, start, height, size]),
                Source::Other(coefficients.view().into()),
                1.0,
            );
            self.packs.multiply(self.team, a.reborrow(), [start, end, height, rest], update);

            for j in start..end {
                (end..cols).for_each(|k| l.row_mut(k)[j] = a.row_mut(j)[k]);
                if l.row_mut(j)[j] < 0.0 {
                    (j..cols).for_each(|k| l.row_mut(k)[j] *= -1.0);
                }
            }
        }
    }

    /// Replaces the panel by its reflectors V, each with a leading 1, and writes the transpose of its R.
    fn reflect_panel(&self, mut l: MatMut<'_>, mut panel: MatMut<'_>) {
        let (rows, size) = (panel.rows(), panel.cols());
        for j in 0..size {
            // The products of column j with each column, below the diagonal.
            let mut products = [0.0; PANEL];
            for row in (j + 1..rows).map(|i| panel.view().row(i)) {
                products.iter_mut().zip(row).for_each(|(sum, entry)| *sum += row[j] * entry);
            }
            let top = panel.row_mut(j);
            let diagonal = -libm::sqrt(top[j] * top[j] + products[j]).copysign(top[j]);
            // For a zero column any reflection will do, so take the one that changes the sign of this row alone.
            let (scale, tau) =
                if diagonal == 0.0 { (0.0, 2.0) } else { (1.0 / (top[j] - diagonal), 1.0 - top[j] / diagonal) };
            l.row_mut(j)[j] = diagonal;
            for k in j + 1..size {
                products[k] = tau * (top[k] + scale * products[k]);
                l.row_mut(k)[j] = top[k] - products[k];
            }
            top[j..].fill(0.0);
            top[j] = 1.0;
            for i in j + 1..rows {
                let row = panel.row_mut(i);
                let entry = row[j] * scale;
                row[j] = entry;
                row[j + 1..].iter_mut().zip(&products[j + 1..]).for_each(|(to, product)| *to -= entry * product);
            }
        }
    }
}
