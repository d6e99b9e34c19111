//! Primal-dual Newton steps towards the volumetric centre, where y s = leverage and A'y = 0.

use super::{Polytope, Sides};
use crate::linalg::NotDefinite;
use crate::rounding::two_sum;
use crate::tuning::newton::*;

/// The longest step, up to 1, that takes at most `share` of any of the positive `values`.
pub(super) fn step_length(values: &[f64], changes: &[f64], share: f64) -> f64 {
    let worst = values.iter().zip(changes).map(|(value, change)| -change / value);
    share / worst.fold(share, |most, loss| if loss > most { loss } else { most })
}

/// How many more times to take the step `along`, while the weighted barrier keeps improving.
///
/// A Newton step at most doubles a slack, and each cut halves one. So without this, a centre in the tip of a wedge can
/// creep along it for ever.
fn extension(slacks: &[f64], along: &[f64], weight: impl Fn(usize) -> f64) -> f64 {
    let (longest, mut extra) = (step_length(slacks, along, TO_BOUNDARY / MAX_EXTENSION) * MAX_EXTENSION, 0.0);
    let slope =
        |at: f64| slacks.iter().zip(along).enumerate().map(|(i, (s, a))| weight(i) * a / (s + at * a)).sum::<f64>();
    let mut next = MIN_EXTENSION;
    while next <= longest && slope(next) > 0.0 {
        (extra, next) = (next, 2.0 * next);
    }
    extra
}

impl Polytope<'_> {
    /// Takes one step, and says whether the centre is now well inside every side.
    pub fn step(&mut self) -> Result<bool, NotDefinite> {
        self.refresh()?;
        self.counters.steps += 1;
        let (len, dim) = (self.len, self.rows.dim);
        let (kernels, rows) = (&self.tools.kernels, &mut self.rows);
        let Sides { slack, working, dual, pull, leverage, stiffness, .. } = &mut self.sides;
        let [slack, working, dual, pull, leverage, weights] =
            [slack, working, dual, pull, leverage, stiffness].map(|v| &mut v[..len]);
        let [along, d_working, d_dual, ..] = self.scratch.each_mut().map(|v| &mut v[..len]);
        let [gradient, direction] = self.by_column.each_mut().map(|v| &mut v[..dim]);

        // The maintained weights stand for y/s on both sides, so A'(y + dy) = 0 however stale they are.
        for i in 0..len {
            let target = (leverage[i].max(MIN_LEVERAGE) + pull[i]) / working[i];
            d_working[i] = slack[i] - working[i];
            d_dual[i] = self.settings.relaxation * (target - dual[i]) - weights[i] * d_working[i];
            along[i] = dual[i] + d_dual[i];
        }
        rows.apply_transposed(kernels, gradient, along);
        kernels.symv(direction, self.newton.inverse(), gradient);
        direction.iter_mut().for_each(|entry| *entry /= self.common_scale);
        if !kernels.dot(direction, gradient).is_finite() {
            return Err(NotDefinite);
        }
        rows.apply(kernels, along, direction);
        kernels.axpy(d_working, 1.0, along);
        d_dual.iter_mut().zip(&*weights).zip(&*along).for_each(|((change, weight), along)| *change -= weight * along);

        let primal = step_length(working, d_working, TO_BOUNDARY);
        kernels.axpy(dual, step_length(dual, d_dual, TO_BOUNDARY), d_dual);
        kernels.axpy(working, primal, d_working);
        let extra = if primal == 1.0 { extension(working, along, |i| leverage[i] + pull[i]) } else { 0.0 };
        if extra > 0.0 {
            for ((s, y), along) in working.iter_mut().zip(&mut *dual).zip(&*along) {
                (*s, *y) = (*s + extra * along, *y * *s / (*s + extra * along));
            }
        }
        kernels.axpy(slack, primal + extra, along);
        kernels.gemv(self.centre_tail, primal + extra, self.frame.view(self.centre.len(), dim), direction, 1.0);
        for (head, tail) in self.centre.iter_mut().zip(&mut *self.centre_tail) {
            (*head, *tail) = two_sum(*head, *tail);
        }
        if !self.centre.iter().all(|z| z.is_finite()) {
            return Err(NotDefinite);
        }
        Ok(slack.iter().zip(&*working).all(|(slack, working)| *slack > INSIDE * working))
    }

    /// Writes a move from the centre to a random point of the polytope. `uniform` draws from [-1, 1].
    pub fn random_move(&mut self, shift: &mut [f64], mut uniform: impl FnMut() -> f64) {
        let (len, dim, kernels) = (self.len, self.rows.dim, &self.tools.kernels);
        let (direction, along) = (&mut self.by_column[0][..dim], &mut self.scratch[0][..len]);
        direction.fill_with(|| 100.0 * uniform());
        self.rows.apply(kernels, along, direction);
        let length = step_length(&self.sides.slack[..len], along, 0.99) * libm::sqrt(uniform().abs());
        kernels.gemv(shift, length, self.frame.view(shift.len(), dim), direction, 0.0);
    }
}
