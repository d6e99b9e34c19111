//! Primal-dual Newton steps towards the volumetric centre, where y s = leverage and A'y = 0.

use super::{Polytope, Sides};
use crate::linalg::NotDefinite;
use crate::rounding::{all_finite, two_sum};
use crate::tuning::newton::*;

/// The longest step, up to 1, that takes at most `share` of any of the positive `values`.
fn step_length(values: &[f64], changes: &[f64], share: f64) -> f64 {
    // Few entries beat the worst so far, and only those need a division.
    let worse = |most: f64, (value, change): (&f64, &f64)| {
        if -change > most * value { most.max(-change / value) } else { most }
    };
    share / values.iter().zip(changes).fold(share, worse)
}

/// How many more times to take the step `along`, while the weighted barrier keeps improving.
///
/// A Newton step at most doubles a slack, and each cut halves one. So without this, a centre in the tip of a wedge can
/// creep along it for ever. It saves 4 to 9% of the calls of the runs that meet one.
fn extension(slacks: &[f64], along: &[f64], weight: impl Fn(usize) -> f64) -> f64 {
    let (longest, mut extra) = (step_length(slacks, along, TO_BOUNDARY / MAX_EXTENSION) * MAX_EXTENSION, 0.0);
    let slope =
        |at: f64| slacks.iter().zip(along).enumerate().map(|(i, (s, a))| weight(i) * a / (s + at * a)).sum::<f64>();
    let mut next = 1.0;
    while next <= longest && slope(next) > 0.0 {
        (extra, next) = (next, 2.0 * next);
    }
    extra
}

impl Polytope<'_> {
    /// Solves for Newton's direction, and says whether it is sound. The second and third scratch get the changes of the
    /// working slacks and of the multipliers that do not depend on it.
    fn solve_direction(&mut self) -> bool {
        let Sides { slack, working, dual, extra_weight, leverage, newton_weight, .. } = &self.sides;
        let [slack, working, dual, extra_weight, leverage, weights] =
            [slack, working, dual, extra_weight, leverage, newton_weight].map(|v| &v[..self.len]);
        let [along, d_working, d_dual, ..] = self.scratch.each_mut().map(|v| &mut v[..self.len]);
        // The maintained weights stand for y/s on both sides, so A'(y + dy) = 0 however stale they are.
        for i in 0..self.len {
            let target = (leverage[i].max(0.0) + extra_weight[i]) / working[i];
            d_working[i] = slack[i] - working[i];
            d_dual[i] = self.settings.relaxation * (target - dual[i]) - weights[i] * d_working[i];
            along[i] = dual[i] + d_dual[i];
        }
        self.rows.gather(along);
        self.solve()
    }

    /// Takes one step, and says whether the centre is now well inside every side.
    pub fn step(&mut self) -> Result<bool, NotDefinite> {
        self.refresh()?;
        self.counters.steps += 1;
        while !self.solve_direction() {
            match self.is_boxed() {
                true if self.updates > 0 => self.restart()?,
                true => self.restart_dense()?,
                false => return Err(NotDefinite),
            }
        }
        self.spread(0, 3);
        let (len, kernels) = (self.len, &self.tools.kernels);
        let Sides { slack, working, dual, extra_weight, leverage, newton_weight, .. } = &mut self.sides;
        let [slack, working, dual, extra_weight, leverage, weights] =
            [slack, working, dual, extra_weight, leverage, newton_weight].map(|v| &mut v[..len]);
        let [along, d_working, d_dual, dual_moves, ..] = self.scratch.each_mut().map(|v| &mut v[..len]);
        kernels.axpy(d_working, 1.0, along);
        d_dual
            .iter_mut()
            .zip(&*weights)
            .zip(&*dual_moves)
            .for_each(|((change, weight), moved)| *change -= weight * moved);

        let primal = step_length(working, d_working, TO_BOUNDARY);
        kernels.axpy(dual, step_length(dual, d_dual, TO_BOUNDARY), d_dual);
        kernels.axpy(working, primal, d_working);
        let extra = if primal == 1.0 { extension(working, along, |i| leverage[i] + extra_weight[i]) } else { 0.0 };
        if extra > 0.0 {
            for ((s, y), along) in working.iter_mut().zip(&mut *dual).zip(&*along) {
                (*s, *y) = (*s + extra * along, *y * *s / (*s + extra * along));
            }
        }
        kernels.axpy(slack, primal + extra, along);
        let inside = slack.iter().zip(&*working).all(|(slack, working)| *slack > INSIDE * working);
        let tail = core::mem::take(&mut self.centre_tail);
        self.add_move(tail, primal + extra);
        self.centre_tail = tail;
        for (head, tail) in self.centre.iter_mut().zip(&mut *self.centre_tail) {
            (*head, *tail) = two_sum(*head, *tail);
        }
        if !all_finite(self.centre) {
            return Err(NotDefinite);
        }
        Ok(inside)
    }

    /// Adds `length` times the direction in the second column scratch, in the caller's coordinates.
    fn add_move(&self, sum: &mut [f64], length: f64) {
        let direction = &self.by_column[1][..self.rows.dim];
        if self.is_boxed() {
            let moves = direction.iter().zip(&*self.boxed.extents);
            sum.iter_mut().zip(moves).for_each(|(sum, (along, extent))| *sum += length * along * extent);
        } else {
            self.tools.kernels.gemv(sum, length, self.frame.view(sum.len(), direction.len()), direction, 1.0);
        }
    }

    /// Writes a move from the centre to a random point of the polytope. `uniform` draws from [-1, 1].
    pub fn random_move(&mut self, shift: &mut [f64], mut uniform: impl FnMut() -> f64) {
        let len = self.len;
        shift.fill(0.0);
        if self.is_boxed() {
            // The frame does not have the polytope's shape, but the response to random forces does.
            let forces = &mut self.scratch[0][..len];
            forces
                .iter_mut()
                .zip(&*self.sides.newton_weight)
                .for_each(|(to, w)| *to = 100.0 * uniform() * libm::sqrt(*w));
            self.rows.gather(forces);
            if !self.solve() {
                return;
            }
        } else {
            let direction = &mut self.by_column[1][..self.rows.dim];
            direction.fill_with(|| 100.0 * uniform());
            self.rows.apply(&self.tools.kernels, direction);
        }
        let along = &mut self.scratch[0][..len];
        self.rows.spread(along, None);
        let length = step_length(&self.sides.slack[..len], along, 0.99) * libm::sqrt(uniform().abs());
        self.add_move(shift, length);
    }
}
