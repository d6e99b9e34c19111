//! Keeps the two inverses in step with the rows: by low-rank updates, or by a change of coordinates.

use super::newton::MIN_LEVERAGE;
use super::{Polytope, Sides};
use crate::linalg::NotDefinite;

/// Rank changes for each dimension between restarts. An explicit inverse loses digits as it drifts from the identity.
const WEAR_LIMIT: usize = 16;
/// Added to the diagonal, relative to its mean, when a matrix is too ill-conditioned for Cholesky's method.
const RIDGE: f64 = 1e-13;

impl Polytope<'_> {
    /// Brings the inverses and the leverage scores up to date, and removes the rows that are leaving.
    pub(super) fn refresh(&mut self) -> Result<(), NotDefinite> {
        if self.wear > WEAR_LIMIT * self.dim || self.follow().is_err() { self.restart() } else { Ok(()) }
    }

    fn follow(&mut self) -> Result<(), NotDefinite> {
        let (len, rows) = (self.len, self.rows.view(self.len, self.dim));
        let Sides { working, dual, leaving, leverage, .. } = &mut self.sides;
        let [barrier, newton, ..] = &mut self.by_row;
        let (barrier, newton) = (&mut barrier[..len], &mut newton[..len]);
        for i in 0..len {
            let reciprocal = if leaving[i] { 0.0 } else { 1.0 / working[i] };
            (barrier[i], newton[i]) = (reciprocal * reciprocal, dual[i] * reciprocal);
        }
        let ratio = self.settings.ratio;
        let mut rank = self.scores.update(&mut self.tools, rows, barrier, ratio)?;
        if ratio > 1.0 {
            rank += self.newton.follow(&mut self.tools, rows, newton, ratio, |_, _| ())?;
        } else {
            self.newton.restart(&mut self.tools, rows, newton)?;
        }
        self.counters.rank_changes += rank as u64;
        // A step wears the coordinates out even if it changes no maintained weight.
        self.wear += rank + if ratio > 1.0 { 2 } else { 32 };
        self.scores.write(&mut leverage[..len], barrier);
        if !leverage[..len].iter().all(|score| (-0.1..2.0).contains(score)) {
            return Err(NotDefinite);
        }
        self.remove_leaving(|polytope, i| {
            polytope.scores.swap_remove(i);
            polytope.newton.swap_remove(i, polytope.len);
        });
        Ok(())
    }

    fn remove_leaving(&mut self, mut also: impl FnMut(&mut Self, usize)) {
        for i in (0..self.len).rev() {
            if self.sides.leaving[i] {
                self.len -= 1;
                self.sides.copy(i, self.len);
                self.rows.copy_row(i, self.len);
                also(self, i);
            }
        }
    }

    /// Begins with the rows that have been seeded, and multipliers to suit them.
    pub fn start(&mut self) -> Result<(), NotDefinite> {
        self.restart()?;
        let Sides { dual, leverage, pull, .. } = &mut self.sides;
        (0..self.len).for_each(|i| dual[i] = leverage[i].max(MIN_LEVERAGE) + pull[i]);
        self.newton.restart(&mut self.tools, self.rows.view(self.len, self.dim), &dual[..self.len])
    }

    /// Changes coordinates so that A'S^-2 A is the identity, and recomputes everything. After a failure, `clear`.
    pub fn restart(&mut self) -> Result<(), NotDefinite> {
        self.remove_leaving(|_, _| ());
        self.scale_to_unit_slacks();
        // Each ridged pass takes six digits off the condition number.
        if !(self.whiten()? || self.whiten()? || self.whiten()?) {
            return Err(NotDefinite);
        }
        let (len, rows) = (self.len, self.rows.view(self.len, self.dim));
        let ones = &self.sides.working[..len];
        self.scores.restart_orthonormal(&mut self.tools, rows, ones);
        self.scores.write(&mut self.sides.leverage[..len], ones);
        self.counters.restarts += 1;
        self.wear = 0;
        self.newton.restart(&mut self.tools, rows, &self.sides.dual[..len])
    }

    fn scale_to_unit_slacks(&mut self) {
        let Sides { scale, slack, give, working, dual, .. } = &mut self.sides;
        for i in 0..self.len {
            let factor = 1.0 / working[i];
            self.rows.row_mut(i, self.dim).iter_mut().for_each(|entry| *entry *= factor);
            (scale[i], slack[i], give[i]) = (scale[i] * factor, slack[i] * factor, give[i] * factor);
            (dual[i], working[i]) = (dual[i] * working[i], 1.0);
        }
    }

    /// Multiplies the rows and the frame by L^-T, where L L' = A'A. False if that needed a ridge, and so another pass.
    fn whiten(&mut self) -> Result<bool, NotDefinite> {
        let (len, dim, outer) = (self.len, self.dim, self.centre.len());
        let (rows, ones) = (self.rows.view(len, dim), &self.sides.working[..len]);
        let exact = self.tools.factor(rows, ones).is_ok();
        if !exact {
            self.tools.factor_ridged(rows, ones, RIDGE)?;
        }
        let factor = self.tools.square.view(dim, dim);
        self.tools.kernels.solve_right_transposed(self.rows.view_mut(len, dim), factor);
        self.tools.kernels.solve_right_transposed(self.frame.view_mut(outer, dim), factor);
        self.log_volume -= (0..dim).map(|j| libm::log(factor.row(j)[j])).sum::<f64>();
        Ok(exact)
    }
}
