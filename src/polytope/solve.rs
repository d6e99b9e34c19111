//! Systems in A'UA, in either form of the polytope.

use super::{Metric, Polytope};

impl Polytope<'_> {
    /// Solves A'UA d = A' v for the v that the rows have gathered. The second column scratch gets d, and the rows A d.
    /// False if the result is not sound.
    pub(super) fn solve(&mut self, metric: Metric) -> bool {
        if self.is_boxed() {
            return self.solve_boxed(metric);
        }
        self.rows.apply_transposed(&self.tools.kernels, &mut self.by_column[0][..self.rows.dim]);
        self.solve_dense(metric)
    }

    /// The same for a right-hand side that is given in the caller's coordinates.
    pub(super) fn solve_for(&mut self, metric: Metric, residual: &[f64]) -> bool {
        if self.is_boxed() {
            let (_, sums) = self.rows.cuts_and_sums();
            sums.fill(0.0);
            sums.iter_mut().zip(residual).zip(&*self.boxed.extents).for_each(|((to, r), extent)| *to = r * extent);
            return self.solve_boxed(metric);
        }
        let frame = self.frame.view(residual.len(), self.rows.dim);
        self.tools.kernels.gemv(&mut self.by_column[0][..self.rows.dim], 1.0, frame.t(), residual, 0.0);
        self.solve_dense(metric)
    }

    /// The right-hand side is in the first column scratch.
    fn solve_dense(&mut self, metric: Metric) -> bool {
        let (dim, kernels) = (self.rows.dim, &self.tools.kernels);
        let [given, solved] = self.by_column.each_mut().map(|v| &mut v[..dim]);
        if metric == Metric::Maintained {
            kernels.symv(solved, self.newton.inverse(), given);
            solved.iter_mut().for_each(|entry| *entry /= self.common_scale);
        } else {
            solved.copy_from_slice(given);
            kernels.solve_factored(solved, self.tools.square.view(dim, dim));
        }
        self.rows.apply(kernels, solved);
        kernels.dot(solved, given).is_finite()
    }

    /// Writes each side's move in the last solve to one scratch, and what stands for it when multipliers are updated to
    /// another.
    pub(super) fn spread(&mut self, moves: usize, felt: usize) {
        self.rows.spread(&mut self.scratch[moves][..self.len], None);
        let own = self.is_boxed().then_some(&*self.boxed.felt);
        self.rows.spread(&mut self.scratch[felt][..self.len], own);
    }
}
