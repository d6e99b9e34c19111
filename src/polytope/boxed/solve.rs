//! Solves A'VA d = u + C'v in the boxed form: M l = X v - C P u, and d = P (u + C'l).
//!
//! In exact arithmetic C d = X (v - l). Multipliers are updated with the right-hand side, which keeps A'y = 0 however
//! inexact l is, and slacks with the left. The difference measures the error.

use super::Boxed;
use super::gram::variance;
use crate::polytope::Polytope;
use crate::tuning::boxed::MAX_ERROR;

impl Polytope<'_> {
    /// As `solve`.
    pub(in crate::polytope) fn solve_boxed(&mut self) -> bool {
        let (kernels, (cuts, sums)) = (&self.tools.kernels, self.rows.cuts_and_sums());
        let (Boxed { newton, dual_moves, .. }, len, axes) = (&mut self.boxed, cuts.rows(), cuts.cols());
        let (variances, unscale) = (&*newton.variances, 1.0 / self.common_scale);
        let size = kernels.weighted_square(sums, variances);
        let ([small, direction], (u, v), (p, x)) =
            (&mut self.by_column, sums.split_at_mut(axes), variances.split_at(axes));
        let small = &mut small[..len];
        direction.iter_mut().zip(&*u).zip(p).for_each(|((to, u), p)| *to = p * u);
        small.iter_mut().zip(&*v).zip(x).for_each(|((to, v), x)| *to = x * v);
        kernels.gemv(small, -1.0, cuts, direction, 1.0);
        newton.solve(kernels, small, self.frame.view(len, len));
        kernels.gemv(u, 1.0, cuts.t(), small, 1.0);
        direction.iter_mut().zip(&*u).zip(p).for_each(|((to, u), p)| *to = unscale * p * u);
        u.copy_from_slice(direction);
        let (of_axes, of_cuts) = dual_moves.split_at_mut(axes);
        of_axes.copy_from_slice(direction);
        of_cuts.iter_mut().zip(&*v).zip(&*small).zip(x).for_each(|(((to, v), l), x)| *to = unscale * x * (v - l));
        kernels.gemv(v, 1.0, cuts, direction, 0.0);
        let errors =
            v.iter().zip(&*of_cuts).zip(x).map(|((moved, dual), &x)| (moved - dual) * (moved - dual) * variance(x));
        errors.sum::<f64>() <= MAX_ERROR * MAX_ERROR * unscale * unscale * size
            && kernels.dot(direction, direction).is_finite()
    }
}
