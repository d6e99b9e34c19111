//! Keeps the two inverses in step with the sides: by low-rank updates, or by a change of coordinates.

use super::{Polytope, Sides};
use crate::linalg::NotDefinite;
use crate::rounding::{largest, rough_log};
use crate::tuning::restart::*;

/// The factor by which `wanted / common_scale` has drifted from `held` on the whole: a geometric mean.
pub(super) fn common_drift(wanted: &[f64], common_scale: f64, held: &[f64]) -> f64 {
    let pairs = wanted.iter().zip(held).filter(|&(&new, &old)| new > 0.0 && old > 0.0);
    let (sum, count) = pairs
        .fold((0, 0), |(sum, count), (&new, &old)| (sum + rough_log(new) - rough_log(old * common_scale), count + 1));
    libm::exp(core::f64::consts::LN_2 * sum as f64 / f64::from(1 << 20) / f64::from(count.max(1)))
}

impl Polytope<'_> {
    /// Removes the sides that are leaving, and brings the inverses and the leverage scores up to date.
    pub(super) fn refresh(&mut self) -> Result<(), NotDefinite> {
        self.remove_leaving();
        if self.is_boxed() && self.settings.ratio == 1.0 {
            return self.restart_dense();
        }
        // The common scale stays where the squares of the slacks are far from overflow.
        if (1e-40..1e40).contains(&self.common_scale)
            && self.updates as f64 <= MAX_UPDATES * self.rows.dim as f64
            && if self.is_boxed() { self.update_boxed().is_ok() } else { self.update_inverses() == Ok(true) }
        {
            Ok(())
        } else {
            self.restart()
        }
    }

    pub(super) fn remove_leaving(&mut self) {
        for i in (0..self.len).rev() {
            if self.sides.leaving[i] {
                self.len -= 1;
                self.sides.copy(i, self.len);
                (self.rows.home[i], self.rows.factor[i]) = (self.rows.home[self.len], self.rows.factor[self.len]);
            }
        }
    }

    /// Writes the rows' barrier weights and their wanted Newton weights to the first two scratches.
    pub(super) fn fold_weights(&mut self) {
        let (working, dual) = (&self.sides.working[..self.len], &self.sides.dual[..self.len]);
        let [barrier, newton, .., by_side] = &mut self.scratch;
        // The divisions have loops of their own, which the compiler vectorises.
        by_side.iter_mut().zip(working).for_each(|(to, s)| *to = 1.0 / (s * s));
        self.rows.fold(barrier, by_side[..self.len].iter().copied());
        by_side.iter_mut().zip(dual).zip(working).for_each(|((to, y), s)| *to = y / s);
        self.rows.fold(newton, by_side[..self.len].iter().copied());
    }

    /// Divides those weights by the common scale.
    pub(super) fn unscale_weights(&mut self) {
        let reciprocal = 1.0 / self.common_scale;
        for weights in &mut self.scratch[..2] {
            weights[..self.rows.len].iter_mut().for_each(|weight| *weight *= reciprocal);
        }
    }

    /// Updates the inverses unless they are ill-conditioned, and says whether it did and the result is sound.
    fn update_inverses(&mut self) -> Result<bool, NotDefinite> {
        self.fold_weights();
        self.common_scale *= common_drift(&self.scratch[1][..self.rows.len], self.common_scale, self.newton.weights());
        self.unscale_weights();
        let (rows, ratio) = (self.rows.view(), self.settings.ratio);
        let [barrier, newton, scores, ..] = self.scratch.each_mut().map(|v| &mut v[..rows.rows()]);
        let mut rank = 0;
        if ratio == 1.0 {
            self.newton.restart(&mut self.tools, rows, newton)?;
        } else if largest(newton) * self.newton.inverse().mean_diagonal() > MAX_CONDITION {
            return Ok(false);
        } else {
            rank += self.newton.follow(&mut self.tools, rows, newton, ratio, |_, _| ())?;
        }
        rank += self.scores.update(&mut self.tools, rows, barrier, ratio)?;
        self.counters.rank_changes += rank as u64;
        // A step wears the coordinates out even if it changes no maintained weight.
        self.updates += rank + if ratio > 1.0 { 2 } else { 32 };
        self.scores.write(scores, barrier);
        if !scores.iter().all(|score| (-0.1..2.0).contains(score)) {
            return Ok(false);
        }
        self.share_among_sides();
        self.remove_unused_rows(|polytope, row| {
            polytope.scores.swap_remove(row);
            polytope.newton.swap_remove(row, polytope.rows.len);
        });
        Ok(true)
    }

    /// Gives each side its part of its row's score and of its row's maintained Newton weight. The scratch holds the
    /// rows' barrier weights, their wanted Newton weights and their scores.
    pub(super) fn share_among_sides(&mut self) {
        let held = if self.is_boxed() { self.boxed.newton_weights() } else { self.newton.weights() };
        let Sides { working, dual, leverage, newton_weight, .. } = &mut self.sides;
        let [barrier, newton, scores, ..] = &self.scratch;
        for i in 0..self.len {
            let (row, scaled) = (self.rows.home[i], self.rows.factor[i] / working[i]);
            leverage[i] = scores[row] * (scaled * scaled) / (barrier[row] * self.common_scale);
            newton_weight[i] = dual[i] * held[row] / (working[i] * newton[row]);
        }
    }

    /// Removes the rows whose weight in the first scratch is 0.
    pub(super) fn remove_unused_rows(&mut self, mut also: impl FnMut(&mut Self, usize)) {
        for row in (self.rows.axes..self.rows.len).rev() {
            if self.scratch[0][row] == 0.0 && !self.rows.home[..self.len].contains(&row) {
                self.rows.swap_remove(row, self.len);
                also(self, row);
            }
        }
    }

    /// Begins with the sides that have been seeded, and multipliers to suit them.
    pub fn start(&mut self) -> Result<(), NotDefinite> {
        if self.is_boxed() {
            if self.restart_boxed(true).is_ok() {
                return Ok(());
            }
            self.leave_box();
        }
        self.change_coordinates()?;
        self.restart_scores();
        let Sides { dual, leverage, extra_weight, .. } = &mut self.sides;
        (0..self.len).for_each(|i| dual[i] = leverage[i].max(0.0) + extra_weight[i]);
        self.restart_newton()
    }

    /// Recomputes everything. After a failure, `clear`.
    pub(super) fn restart(&mut self) -> Result<(), NotDefinite> {
        if self.is_boxed() && self.restart_boxed(false).is_ok() { Ok(()) } else { self.restart_dense() }
    }

    /// The same in the dense form. After a failure the inverses have the right size, and the next step restarts.
    pub(super) fn restart_dense(&mut self) -> Result<(), NotDefinite> {
        if self.is_boxed() {
            self.leave_box();
        }
        let whitened = self.change_coordinates();
        self.restart_scores();
        whitened.and_then(|()| self.restart_newton()).inspect_err(|_| {
            self.newton.restart_orthonormal(self.rows.dim, &[]);
            self.common_scale = f64::NAN;
        })
    }

    /// Makes every working slack 1, and A'A the identity.
    fn change_coordinates(&mut self) -> Result<(), NotDefinite> {
        self.remove_leaving();
        self.rows.fold(self.scratch[0], core::iter::repeat_n(1.0, self.len));
        self.remove_unused_rows(|_, _| ());
        let Sides { scale, slack, loosening, working, dual, .. } = &mut self.sides;
        for i in 0..self.len {
            for value in [&mut scale[i], &mut slack[i], &mut loosening[i], &mut self.rows.factor[i]] {
                *value /= working[i];
            }
            (dual[i], working[i]) = (dual[i] * working[i], 1.0);
        }
        self.rows.normalise(self.len);
        self.common_scale = 1.0;
        (self.counters.restarts, self.updates) = (self.counters.restarts + 1, 0);
        self.whiten()
    }

    /// Multiplies the rows and the frame by L^-T, where L L' = A'A.
    fn whiten(&mut self) -> Result<(), NotDefinite> {
        let (rows, dim, ones) = (self.rows.view(), self.rows.dim, &self.sides.working[..self.rows.len]);
        self.tools.factor(rows, ones)?;
        let factor = self.tools.square.view(dim, dim);
        self.tools.kernels.solve_right_transposed(self.rows.view_mut(), factor);
        self.tools.kernels.solve_right_transposed(self.frame.view_mut(self.centre.len(), dim), factor);
        self.log_volume -= (0..dim).map(|j| libm::log(factor.row(j)[j])).sum::<f64>();
        Ok(())
    }

    fn restart_scores(&mut self) {
        let (ones, scores) = (&self.sides.working[..self.rows.len], &mut self.scratch[0][..self.rows.len]);
        self.scores.restart_orthonormal(&mut self.tools, self.rows.view(), ones);
        self.scores.write(scores, ones);
        for (i, leverage) in self.sides.leverage[..self.len].iter_mut().enumerate() {
            *leverage = scores[self.rows.home[i]] * self.rows.factor[i] * self.rows.factor[i];
        }
    }

    fn restart_newton(&mut self) -> Result<(), NotDefinite> {
        let dual = &self.sides.dual[..self.len];
        self.sides.newton_weight[..self.len].copy_from_slice(dual);
        self.newton.restart(&mut self.tools, self.rows.view(), self.rows.fold(self.scratch[0], dual.iter().copied()))
    }
}
