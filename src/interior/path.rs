//! Mehrotra's predictor-corrector method, with Gondzio's further correctors when the factorisation is dear.

use super::matrix::Sparse;
use super::system::System;
use crate::arena::Arena;
use crate::linalg::{Kernels, VectorKernels};
use crate::rounding::all_finite;
use crate::tuning::path::*;

/// Minimise cost.x + sum(curvature x²) / 2, with matrix x <= rhs and bounds on x. The first rows are equalities.
/// The bounds enter through their first slacks.
pub struct Program<'a> {
    pub matrix: Sparse<'a>,
    pub equalities: usize,
    pub rhs: &'a [f64],
    pub cost: &'a [f64],
    /// Empty in a linear program.
    pub curvature: &'a [f64],
}

/// A point on or near the central path. A *side* is a row, a lower bound or an upper bound, and they come in that order.
pub struct Path<'a> {
    pub program: Program<'a>,
    pub x: &'a mut [f64],
    /// For each side. An equality has a slack of 0, and an infinite bound has a slack of 1 and a multiplier of 0.
    pub slacks: &'a mut [f64],
    pub multipliers: &'a mut [f64],
    /// On the path, slack * multiplier is in proportion to this. It is 0 for an equality or an infinite bound.
    pub weights: &'a mut [f64],
    /// rhs - matrix x - slack.
    pub residuals: &'a mut [f64],
    /// The gradient of the objective plus the rows times their multipliers: what the bounds must hold up.
    pub slope: &'a mut [f64],
    pub system: System<'a>,
    /// The changes that a step aims at in slack * multiplier.
    aims: &'a mut [f64],
    slack_steps: &'a mut [f64],
    multiplier_steps: &'a mut [f64],
    correctors: usize,
    /// The share of the rows' residuals that a step aims to remove.
    pace: f64,
    /// The first gap, times the share of the first residuals that is left.
    residual_gap: f64,
}

impl<'a> Path<'a> {
    /// Set `x`, the slacks, the multipliers and the weights, and then `measure`.
    pub fn carve(arena: &mut Arena<'a>, program: Program<'a>) -> Option<Self> {
        let (matrix, cols, rows) = (program.matrix, program.matrix.cols, program.matrix.rows());
        let system = System::carve(arena, matrix, program.equalities)?;
        let correctors = ((system.cost_in_solves() / SOLVES_PER_CORRECTOR) as usize).min(MOST_CORRECTORS);
        let [x, slope] = core::array::from_fn(|_| arena.take(cols));
        let [slacks, multipliers, weights, aims, slack_steps, multiplier_steps] =
            core::array::from_fn(|_| arena.take(rows + 2 * cols));
        let residuals = arena.try_take(rows)?;
        Some(Self {
            program,
            x,
            slacks,
            multipliers,
            weights,
            residuals,
            slope,
            system,
            aims,
            slack_steps,
            multiplier_steps,
            correctors,
            pace: 1.0,
            residual_gap: f64::NAN,
        })
    }

    pub fn rows(&self) -> usize {
        self.residuals.len()
    }

    /// The sides of a column's lower and upper bounds.
    #[inline]
    pub fn faces(&self, column: usize) -> [usize; 2] {
        [self.rows() + column, self.rows() + self.x.len() + column]
    }

    /// Computes the residuals and the slope.
    pub fn measure(&mut self) {
        let Program { matrix, rhs, cost, curvature, .. } = self.program;
        self.slope.copy_from_slice(cost);
        self.slope.iter_mut().zip(curvature).zip(&*self.x).for_each(|((slope, q), x)| *slope += q * x);
        for (i, residual) in self.residuals.iter_mut().enumerate() {
            *residual = rhs[i] - matrix.dot(i, self.x) - self.slacks[i];
            matrix.add_row(self.slope, i, self.multipliers[i]);
        }
    }

    /// The sum of slack * multiplier, which is the duality gap once the residuals are 0.
    pub fn gap(&self, kernels: &VectorKernels) -> f64 {
        kernels.dot(self.slacks, self.multipliers)
    }

    /// The gap over this is the barrier parameter.
    pub fn total_weight(&self) -> f64 {
        self.weights.iter().sum::<f64>().max(1.0)
    }

    /// Steps towards a smaller gap, but to none below `floor`. Returns the shorter of the primal and the dual step, as a share
    /// of Newton's; or `None`, with nothing changed, if the step is not finite.
    pub fn step(&mut self, kernels: &mut Kernels<'_>, floor: f64) -> Option<f64> {
        let (gap, total, first) = (self.gap(kernels), self.total_weight(), self.program.equalities);
        self.write_diagonal();
        self.system.factor(kernels);
        (!kernels.alarm.has_rung()).then_some(())?;
        let vectors: &VectorKernels = kernels;
        let (mut target, mut second_order) = (floor, 0.0);
        (self.pace, self.residual_gap) = (1.0, if self.residual_gap.is_nan() { gap } else { self.residual_gap });
        if gap > NEAR_FLOOR * floor {
            self.aim(vectors, 0.0, 0.0);
            self.find_direction(vectors, gap / total);
            let [primal, dual] = self.longest(vectors, 1.0);
            let [ds, dy] = [&self.slack_steps[first..], &self.multiplier_steps[first..]];
            let (with_y, with_s) =
                (vectors.dot(ds, &self.multipliers[first..]), vectors.dot(dy, &self.slacks[first..]));
            let left = 1.0 + (primal * with_y + dual * with_s + primal * dual * vectors.dot(ds, dy)) / gap;
            (target, second_order) = (floor.max(gap * (left * left).max(LEAST_CENTRING)), primal * dual);
            self.pace = if self.residual_gap == 0.0 { 1.0 } else { (1.0 - LEAD * target / self.residual_gap).max(0.0) };
        }
        self.aim(vectors, target / total, second_order);
        self.find_direction(vectors, target / total);
        self.correct(vectors, target / total);
        all_finite(self.system.vector).then_some(())?;
        let [primal, dual] = self.longest(vectors, 1.0 - (target / gap).min(MARGIN));
        vectors.axpy(self.x, primal, self.system.vector);
        vectors.axpy(self.slacks, primal, self.slack_steps);
        vectors.axpy(self.multipliers, dual, self.multiplier_steps);
        self.residual_gap *= 1.0 - primal * self.pace;
        self.measure();
        Some(primal.min(dual))
    }

    fn write_diagonal(&mut self) {
        let (rows, cols, s, y) = (self.rows(), self.x.len(), &*self.slacks, &*self.multipliers);
        let (of_columns, of_rows) = self.system.diagonal.split_at_mut(cols);
        let [lower, upper] = [rows, rows + cols].map(|at| y[at..].iter().zip(&s[at..]).map(|(y, s)| y / s));
        of_columns.iter_mut().zip(lower.zip(upper)).for_each(|(to, (lower, upper))| *to = lower + upper);
        of_columns.iter_mut().zip(self.program.curvature).for_each(|(to, q)| *to += q);
        of_rows.iter_mut().zip(s.iter().zip(y)).for_each(|(to, (s, y))| *to = s / y);
        of_rows[..self.program.equalities].fill(0.0);
    }

    /// Aims at slack * multiplier = weight * `mu`, less this share of the last direction's second-order term.
    fn aim(&mut self, kernels: &VectorKernels, mu: f64, second_order: f64) {
        let now = self.slacks.iter().zip(&*self.multipliers).zip(&*self.weights);
        let steps = self.slack_steps.iter().zip(&*self.multiplier_steps);
        kernels.widened(|| {
            for (aim, (((s, y), weight), (ds, dy))) in self.aims.iter_mut().zip(now.zip(steps)) {
                *aim = weight * mu - s * y - if second_order > 0.0 { second_order * ds * dy } else { 0.0 };
            }
        });
    }

    /// Newton's direction for the `aims` and the residuals, as accurately as products of `mu` need.
    fn find_direction(&mut self, kernels: &VectorKernels, mu: f64) {
        let (rows, cols, first) = (self.rows(), self.x.len(), self.program.equalities);
        let ([s, y, aims], end) = ([&*self.slacks, &*self.multipliers, &*self.aims], rows + cols);
        let (in_columns, in_rows) = self.system.vector.split_at_mut(cols);
        kernels.widened(|| {
            let push = |at: usize| y[at..].iter().zip(&aims[at..]).zip(&s[at..]).map(|((y, aim), s)| y + aim / s);
            for ((to, slope), (lower, upper)) in in_columns.iter_mut().zip(&*self.slope).zip(push(rows).zip(push(end)))
            {
                *to = lower - upper - slope;
            }
            in_rows.iter_mut().zip(&*self.residuals).for_each(|(to, residual)| *to = self.pace * residual);
            in_rows[first..]
                .iter_mut()
                .zip(aims[first..].iter().zip(&y[first..]))
                .for_each(|(to, (aim, y))| *to -= aim / y);
        });
        self.system.solve(kernels, ACCURACY * mu);
        let ((dx, of_rows), ds, dy) =
            (self.system.vector.split_at(cols), &mut *self.slack_steps, &mut *self.multiplier_steps);
        kernels.widened(|| {
            dy[..rows].copy_from_slice(of_rows);
            let now = aims[first..].iter().zip(&s[first..]).zip(&y[first..]);
            for (ds, (dy, ((aim, s), y))) in ds[first..].iter_mut().zip(of_rows[first..].iter().zip(now)) {
                *ds = (aim - s * dy) / y;
            }
            for (at, sign) in [(rows, 1.0), (end, -1.0)] {
                let (now, steps) =
                    (aims[at..].iter().zip(&s[at..]).zip(&y[at..]), ds[at..].iter_mut().zip(&mut dy[at..]));
                for ((ds, dy), (dx, ((aim, s), &y))) in steps.zip(dx.iter().zip(now)) {
                    *ds = if y > 0.0 { sign * dx } else { 0.0 };
                    *dy = (aim - y * *ds) / s;
                }
            }
        });
    }

    /// The primal and the dual step that go this `share` of the way to the boundary, up to 1.
    fn longest(&self, kernels: &VectorKernels, share: f64) -> [f64; 2] {
        let first = self.program.equalities;
        let length = |now: &[f64], steps: &[f64]| {
            share / kernels.widened(|| fastest_fall(&now[first..], &steps[first..])).max(share)
        };
        let [primal, dual] = [length(self.slacks, self.slack_steps), length(self.multipliers, self.multiplier_steps)];
        // A quadratic term ties the two together.
        if self.program.curvature.is_empty() { [primal, dual] } else { [primal.min(dual); 2] }
    }

    /// Gondzio's correctors: each aims the products that would stray furthest, after a longer step, back towards `mu`.
    fn correct(&mut self, kernels: &VectorKernels, mu: f64) {
        let mut lengths = self.longest(kernels, 1.0);
        for _ in 0..self.correctors {
            if lengths[0].min(lengths[1]) > LONG_ENOUGH {
                break;
            }
            let [primal, dual] = lengths.map(|length| (length + LONGER).min(1.0));
            for (i, aim) in self.aims.iter_mut().enumerate() {
                let product = (self.slacks[i] + primal * self.slack_steps[i])
                    * (self.multipliers[i] + dual * self.multiplier_steps[i]);
                let (low, high) = (self.weights[i] * mu / STRAY, self.weights[i] * mu * STRAY);
                *aim += (product.max(low).min(high) - product).max(-high);
            }
            self.find_direction(kernels, mu);
            let before = core::mem::replace(&mut lengths, self.longest(kernels, 1.0));
            if lengths[0] + lengths[1] < before[0] + before[1] + 0.1 * LONGER {
                break;
            }
        }
    }
}

/// The largest of -step / now, where `now` is positive or both are 0.
#[inline(always)]
fn fastest_fall(now: &[f64], steps: &[f64]) -> f64 {
    let larger = |most: f64, now: f64, step: f64| if -step / now > most { -step / now } else { most };
    let ((now, last), (steps, last_steps), mut lanes) = (now.as_chunks::<4>(), steps.as_chunks::<4>(), [0.0; 4]);
    for (now, steps) in now.iter().zip(steps) {
        lanes = core::array::from_fn(|lane| larger(lanes[lane], now[lane], steps[lane]));
    }
    last.iter()
        .zip(last_steps)
        .fold(lanes.into_iter().fold(0.0, f64::max), |most, (&now, &step)| larger(most, now, step))
}
