//! Solves A'VA d = u + C'v in the boxed form: M l = X v - C P u, and d = P (u + C'l).
//!
//! In exact arithmetic C d = X (v - l). Multipliers are updated with the right-hand side, which keeps A'y = 0 however
//! inexact l is, and slacks with the left. The difference measures the error.

use super::Boxed;
use super::gram::{factor, variance};
use crate::linalg::NotDefinite;
use crate::polytope::{Metric, Polytope};
use crate::tuning::boxed::SOLVE_ERROR;

impl Polytope<'_> {
    /// Factors the fresh metric, whose rows' weights are in this scratch.
    pub(in crate::polytope) fn factor_boxed(&mut self, scratch: usize, ridge: f64) -> Result<(), NotDefinite> {
        let (weights, (_, cuts, _)) = (&self.scratch[scratch][..self.rows.len], self.rows.split());
        let (Boxed { fresh, border, border_pivot, .. }, len, last) = (&mut self.boxed, cuts.rows(), cuts.cols() - 1);
        fresh.iter_mut().zip(weights).for_each(|(to, &weight)| *to = variance(weight));
        fresh[last] = 0.0;
        factor(&mut self.tools.kernels, self.tools.square.view_mut(len, len), cuts, fresh, ridge)?;
        border[..len].iter_mut().enumerate().for_each(|(i, to)| *to = cuts.row(i)[last]);
        self.tools.kernels.solve_factored(&mut border[..len], self.tools.square.view(len, len));
        *border_pivot = weights[last] + (0..len).map(|i| border[i] * cuts.row(i)[last]).sum::<f64>();
        Ok(())
    }

    /// As `solve`.
    pub(in crate::polytope) fn solve_boxed(&mut self, metric: Metric) -> bool {
        let (kernels, (cuts, sums)) = (&self.tools.kernels, self.rows.cuts_and_sums());
        let (Boxed { newton, fresh, border, border_pivot, felt, .. }, len, axes) =
            (&mut self.boxed, cuts.rows(), cuts.cols());
        let (variances, unscale) =
            if metric == Metric::Fresh { (&**fresh, 1.0) } else { (&*newton.variances, 1.0 / self.common_scale) };
        let mut size = kernels.weighted_square(sums, variances);
        let ([small, direction], (u, v), (p, x)) =
            (&mut self.by_column, sums.split_at_mut(axes), variances.split_at(axes));
        let small = &mut small[..len];
        direction.iter_mut().zip(&*u).zip(p).for_each(|((to, u), p)| *to = p * u);
        small.iter_mut().zip(&*v).zip(x).for_each(|((to, v), x)| *to = x * v);
        kernels.gemv(small, -1.0, cuts, direction, 1.0);
        let mut last_move = 0.0;
        if metric == Metric::Fresh {
            kernels.solve_factored(small, self.tools.square.view(len, len));
            last_move = (u[axes - 1] + (0..len).map(|i| small[i] * cuts.row(i)[axes - 1]).sum::<f64>()) / *border_pivot;
            kernels.axpy(small, -last_move, border);
            size += (u[axes - 1] * last_move).abs();
        } else {
            newton.solve(kernels, small, self.frame.view(len, len));
        }
        kernels.gemv(u, 1.0, cuts.t(), small, 1.0);
        direction.iter_mut().zip(&*u).zip(p).for_each(|((to, u), p)| *to = unscale * p * u);
        direction[axes - 1] += last_move;
        u.copy_from_slice(direction);
        let (of_axes, of_cuts) = felt.split_at_mut(axes);
        of_axes.copy_from_slice(direction);
        of_cuts.iter_mut().zip(&*v).zip(&*small).zip(x).for_each(|(((to, v), l), x)| *to = unscale * x * (v - l));
        kernels.gemv(v, 1.0, cuts, direction, 0.0);
        let errors =
            v.iter().zip(&*of_cuts).zip(x).map(|((moved, felt), &x)| (moved - felt) * (moved - felt) * variance(x));
        errors.sum::<f64>() <= SOLVE_ERROR * SOLVE_ERROR * unscale * unscale * size
            && kernels.dot(direction, direction).is_finite()
    }
}
