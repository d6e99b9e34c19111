//! The change in the scores when a few weights all rise, or all fall: the paper's "Simple low rank update".

use super::layer::{Context, Layer, MAX_BLOCK};
use crate::linalg::NotDefinite;
use crate::projection::signed_cholesky;

/// The paper's beta for a change of unknown size: a fall that leaves less than the reciprocal of this, in some
/// direction, magnifies the solve's error too much.
pub const MAX_SHRINK: f64 = 64.0;
/// A row that outweighs the matrix by more than this gets its score as a difference of two large numbers.
const MAX_GROWTH: f64 = 1e4;

impl Layer<'_> {
    /// Moves to `wanted`, which is nowhere below the weights or nowhere above them. After a failure, restart.
    pub fn monotone_move(
        &mut self,
        cx: &mut Context<'_, '_, '_>,
        wanted: &[f64],
        tolerance: f64,
    ) -> Result<(), NotDefinite> {
        loop {
            let changed = (0..wanted.len()).filter(|&i| wanted[i] != self.weights[i]);
            let block: heapless::Vec<usize, MAX_BLOCK> = changed.take(cx.scratch.block).collect();
            if block.is_empty() {
                return Ok(());
            }
            self.move_block(cx, &block, wanted, tolerance)?;
            self.maintained.follow(cx, &self.weights[..wanted.len()])?;
        }
    }

    /// With B = sqrt|change| A and X = B (A'WA)^-1, Woodbury's identity changes the inverse by -+X'(I +- XB')^-1 X.
    fn move_block(
        &mut self,
        cx: &mut Context<'_, '_, '_>,
        block: &[usize],
        wanted: &[f64],
        tolerance: f64,
    ) -> Result<(), NotDefinite> {
        let (k, len, dim, kernels) = (block.len(), cx.rows.rows(), cx.rows.cols(), &mut cx.tools.kernels);
        let ([scaled, solved], small) = (&mut cx.scratch.narrow, &mut cx.scratch.small);
        let rising = wanted[block[0]] > self.weights[block[0]];
        for (place, &i) in block.iter().enumerate() {
            scaled.row_mut(place, dim).fill(0.0);
            kernels.axpy(scaled.row_mut(place, dim), libm::sqrt((wanted[i] - self.weights[i]).abs()), cx.rows.row(i));
        }
        let system = self.maintained.system(cx.rows, &self.weights[..len]);
        cx.scratch.series.solve(kernels, solved.view_mut(k, dim), scaled.view(k, dim), system, system.terms(tolerance));
        kernels.gemm(small.view_mut(k, k), 1.0, solved.view(k, dim), scaled.view(k, dim).t(), 0.0);

        // The diagonal is |change| tau. What is left is the new weight times the change in tau.
        for (place, &i) in block.iter().enumerate() {
            let own = small.row(place, k)[place];
            self.scores[i] += if rising { own } else { -own };
            self.weights[i] = wanted[i];
        }
        let split = if rising { k } else { 0 };
        signed_cholesky(small.view_mut(k, k), split)?;
        let mut pivots = (0..k).map(|place| small.row(place, k)[place]);
        if !pivots.all(|pivot| (1.0 / MAX_SHRINK..MAX_GROWTH).contains(&(pivot * pivot))) {
            return Err(NotDefinite);
        }
        kernels.solve_left(solved.view_mut(k, dim), small.view(k, k));
        let tau_change = &mut cx.scratch.by_slot[0][..len];
        tau_change.fill(0.0);
        kernels.signed_row_norms(tau_change, cx.rows, solved.view(k, dim), split);
        for ((score, &weight), change) in self.scores.iter_mut().zip(&*self.weights).zip(&*tau_change) {
            *score = if weight > 0.0 { *score + weight * change } else { 0.0 };
        }
        Ok(())
    }
}
