//! Systems in A'UA, in either form of the polytope.

use super::Polytope;

impl Polytope<'_> {
    /// Solves A'UA d = A' v for the v that the rows have gathered. The second column scratch gets d, and the rows A d.
    /// False if the result is not sound.
    pub(super) fn solve(&mut self) -> bool {
        if self.is_boxed() {
            return self.solve_boxed();
        }
        self.rows.apply_transposed(&self.tools.kernels, &mut self.by_column[0][..self.rows.dim]);
        self.solve_dense()
    }

    /// The same for a right-hand side that is given in the caller's coordinates.
    pub(super) fn solve_for(&mut self, residual: &[f64]) -> bool {
        if self.is_boxed() {
            let (_, sums) = self.rows.cuts_and_sums();
            sums.fill(0.0);
            sums.iter_mut().zip(residual).zip(&*self.boxed.extents).for_each(|((to, r), extent)| *to = r * extent);
            return self.solve_boxed();
        }
        let frame = self.frame.view(residual.len(), self.rows.dim);
        self.tools.kernels.gemv(&mut self.by_column[0][..self.rows.dim], 1.0, frame.t(), residual, 0.0);
        self.solve_dense()
    }

    /// The right-hand side is in the first column scratch.
    fn solve_dense(&mut self) -> bool {
        let (dim, kernels) = (self.rows.dim, &self.tools.kernels);
        let [given, solved] = self.by_column.each_mut().map(|v| &mut v[..dim]);
        kernels.symv(solved, self.newton.inverse(), given);
        solved.iter_mut().for_each(|entry| *entry /= self.common_scale);
        self.rows.apply(kernels, solved);
        kernels.dot(solved, given).is_finite()
    }

    /// Writes A d from the last solve to the scratch `moves`, for the slacks, and to `dual_moves`, for the multipliers. The boxed
    /// form computes the second another way, which keeps A'y = 0 exact.
    pub(super) fn spread(&mut self, moves: usize, dual_moves: usize) {
        self.rows.spread(&mut self.scratch[moves][..self.len], None);
        let own = self.is_boxed().then_some(&*self.boxed.dual_moves);
        self.rows.spread(&mut self.scratch[dual_moves][..self.len], own);
    }
}
