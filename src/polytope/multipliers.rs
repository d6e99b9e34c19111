//! Better multipliers than the centre's own: the paper's "Optimal Lagrange Multipliers", and corrections that make
//! A'y = 0 hold more closely. None of this changes the polytope.

use super::Polytope;
use super::newton::step_length;
use crate::linalg::NotDefinite;
use crate::tuning::multipliers::*;

/// The places in `scratch` where the trial multipliers, and the weights of the fresh metric, outlive a call.
const TRIAL: usize = 6;
const FRESH: usize = 7;
/// A place that holds nothing for long.
const SPARE: usize = 5;

/// The matrix A'UA that shares a correction among the sides.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Metric {
    /// The one that Newton's method maintains. Valid straight after a step.
    Maintained,
    /// The one that `optimal_multipliers` or `multipliers_without` has just factored.
    Fresh,
}

impl Polytope<'_> {
    /// The trial multiplier of side `i`, in the units of its normal.
    pub fn trial_multiplier(&self, i: usize) -> f64 {
        self.scratch[TRIAL][i] * self.sides.scale[i]
    }

    /// Takes the centre's own multipliers as the trial ones.
    pub fn central_multipliers(&mut self) -> Metric {
        self.scratch[TRIAL][..self.len].copy_from_slice(&self.sides.dual[..self.len]);
        self.balance(Metric::Maintained)
    }

    /// Takes trial multipliers near the centre's that leave out the sides with an `unwanted` tag.
    pub fn multipliers_without(&mut self, unwanted: impl Fn(u64) -> bool) -> Option<Metric> {
        if self.is_boxed() {
            self.restart_dense().ok()?;
        }
        for i in 0..self.len {
            let dual = if unwanted(self.sides.tag[i]) { 0.0 } else { self.sides.dual[i] };
            (self.scratch[TRIAL][i], self.scratch[FRESH][i]) = (dual, dual / self.sides.working[i]);
        }
        self.factor_fresh().ok()?;
        Some(self.balance(Metric::Fresh))
    }

    fn factor_fresh(&mut self) -> Result<(), NotDefinite> {
        let (boxed, [.., folded, _, fresh]) = (self.is_boxed(), &mut self.scratch);
        let (rows, weights) = (self.rows.view(), self.rows.fold(folded, fresh[..self.len].iter().copied()));
        if boxed {
            return self.factor_boxed(SPARE, RIDGE);
        }
        self.tools.factor_ridged(rows, weights, RIDGE).or_else(|_| self.tools.factor_ridged(rows, weights, 1e3 * RIDGE))
    }

    /// Takes as trial multipliers those that prove the largest slack that side `objective` can have, once every other
    /// side is moved out by `shift(tag)`. It stops when they are within `accuracy` of the best, and gives up as soon as
    /// that slack is seen to be above `useless`.
    ///
    /// This is Mehrotra's predictor-corrector method, started from the centre.
    pub fn optimal_multipliers(
        &mut self,
        objective: usize,
        accuracy: f64,
        useless: f64,
        shift: impl Fn(u64) -> f64,
    ) -> Option<Metric> {
        let tag = self.sides.tag[objective];
        match self.solve_program(objective, accuracy, useless, &shift) {
            Err(NotDefinite) if self.is_boxed() => {
                self.restart_dense().ok()?;
                let objective = self.tags().iter().position(|&other| other == tag)?;
                self.solve_program(objective, accuracy, useless, &shift).ok()?
            }
            result => result.ok()?,
        }
    }

    fn solve_program(
        &mut self,
        objective: usize,
        accuracy: f64,
        useless: f64,
        shift: &impl Fn(u64) -> f64,
    ) -> Result<Option<Metric>, NotDefinite> {
        let (len, mut reached) = (self.len, self.sides.slack[objective]);
        let accuracy = accuracy * self.sides.scale[objective] * self.sides.dual[objective];
        for i in 0..len {
            let sides = &self.sides;
            let shift = shift(sides.tag[i]) * sides.scale[i];
            let working = sides.working[i] + shift;
            let [slacks, behind, .., dual, _] = &mut self.scratch;
            (slacks[i], behind[i]) = (working, sides.slack[i] - sides.working[i]);
            dual[i] = sides.dual[i] * (sides.working[i] / working);
        }
        let mut unbalanced = 1.0;
        for _ in 0..MAX_ITERATIONS {
            if self.tools.kernels.alarm.stops_pass() {
                return Ok(None);
            }
            let [slacks, behind, .., dual, weights] = self.scratch.each_mut().map(|v| &mut v[..len]);
            // The objective's side has a fixed multiplier and no slack.
            weights.iter_mut().zip(&*dual).zip(&*slacks).for_each(|((weight, y), s)| *weight = y / s);
            (weights[objective], behind[objective]) = (0.0, 0.0);
            let gap = self.tools.kernels.dot(dual, slacks) - dual[objective] * slacks[objective];
            self.factor_fresh()?;
            if gap <= accuracy && unbalanced < 1e-6 {
                break;
            }
            let (step, gain) = self.predict_and_correct(objective, gap)?;
            (unbalanced, reached) = (unbalanced * (1.0 - step), reached + gain);
            if reached > useless * self.sides.scale[objective] {
                return Ok(None);
            }
        }
        Ok(Some(self.balance(Metric::Fresh)))
    }

    /// One iteration with the factored metric. Returns the shorter of its step lengths, and the objective's gain.
    fn predict_and_correct(&mut self, objective: usize, gap: f64) -> Result<(f64, f64), NotDefinite> {
        let (len, mut steps, mut gain) = (self.len, (0.0, 0.0), 0.0);
        self.scratch[2].fill(0.0);
        for predicting in [true, false] {
            let [_, behind, target, _, d_dual, _, dual, weights] = self.scratch.each_mut().map(|v| &mut v[..len]);
            target[objective] = dual[objective];
            (0..len).for_each(|i| d_dual[i] = target[i] - weights[i] * behind[i]);
            self.rows.gather(d_dual);
            if !self.solve(Metric::Fresh) && self.is_boxed() {
                return Err(NotDefinite);
            }
            self.spread(3, SPARE);
            let [slacks, behind, target, d_slack, d_dual, felt, dual, weights] =
                self.scratch.each_mut().map(|v| &mut v[..len]);
            self.tools.kernels.axpy(d_slack, 1.0, behind);
            gain = core::mem::take(&mut d_slack[objective]);
            (0..len).for_each(|i| d_dual[i] = target[i] - dual[i] - weights[i] * (felt[i] + behind[i]));
            steps = (step_length(slacks, d_slack, 0.99), step_length(dual, d_dual, 0.99));
            if predicting {
                let after = |i: usize| (slacks[i] + steps.0 * d_slack[i]) * (dual[i] + steps.1 * d_dual[i]);
                let ratio = ((0..len).filter(|&i| i != objective).map(after).sum::<f64>() / gap).min(1.0);
                let centring = ratio * ratio * ratio * gap / len as f64;
                (0..len).for_each(|i| target[i] = (centring - d_slack[i] * d_dual[i]) / slacks[i]);
            }
        }
        let [slacks, behind, _, d_slack, d_dual, _, dual, _] = self.scratch.each_mut().map(|v| &mut v[..len]);
        let kernels = &self.tools.kernels;
        kernels.axpy(slacks, steps.0, d_slack);
        kernels.axpy(dual, steps.1, d_dual);
        behind.iter_mut().for_each(|behind| *behind *= 1.0 - steps.0);
        Ok((steps.0.min(steps.1), steps.0 * gain))
    }

    /// Corrects the trial multipliers towards A'y = 0, as far as they stay non-negative.
    fn balance(&mut self, metric: Metric) -> Metric {
        let len = self.len;
        for _ in 0..4 {
            self.rows.gather(&self.scratch[TRIAL][..len]);
            self.solve(metric);
            self.share_out(metric);
            let [change, .., trial, _] = &mut self.scratch;
            let mut clipped = false;
            for (y, change) in trial[..len].iter_mut().zip(&**change) {
                clipped |= *y + change < 0.0;
                *y = (*y + change).max(0.0);
            }
            if !clipped {
                break;
            }
        }
        metric
    }

    /// Writes the change of y that cancels the residual just solved for, in the first side scratch.
    fn share_out(&mut self, metric: Metric) {
        self.spread(SPARE, 0);
        let [change, .., fresh] = self.scratch.each_mut().map(|v| &mut v[..self.len]);
        let weights = if metric == Metric::Maintained { &*self.sides.stiffness } else { fresh };
        change.iter_mut().zip(weights).for_each(|(change, weight)| *change *= -weight);
    }

    /// The change in each side's multiplier that cancels `residual`, the weighted sum of the normals as the caller has
    /// computed it from the original constraints.
    pub fn correction(&mut self, metric: Metric, residual: &[f64]) -> impl Iterator<Item = f64> {
        self.solve_for(metric, residual);
        self.share_out(metric);
        self.scratch[0][..self.len].iter().zip(&*self.sides.scale).map(|(change, scale)| change * scale)
    }
}
