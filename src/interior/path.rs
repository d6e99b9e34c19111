//! Mehrotra's predictor-corrector method, from an iterate that need not meet the rows.
//!
//! With a slack s and a multiplier y for each inequality, the weighted central path is where s_i y_i = w_i μ.

use super::matrix::Sparse;
use super::system::System;
use crate::arena::Arena;
use crate::linalg::{Alarm, Kernels, VectorKernels};
use crate::rounding::all_finite;
use crate::tuning::path::*;

/// Minimise cost.x + sum(curvature x²) / 2, with matrix x <= rhs and bounds on x. The first rows are equalities.
/// The bounds are not stored: the first iterate meets them, and its slacks say where they are.
pub struct Program<'a> {
    pub matrix: Sparse<'a>,
    pub equalities: usize,
    pub rhs: &'a [f64],
    pub cost: &'a [f64],
    /// Empty in a linear program.
    pub curvature: &'a [f64],
}

/// A primal-dual iterate. A *side* is a row, a lower bound or an upper bound, and they come in that order.
pub struct Path<'a> {
    pub program: Program<'a>,
    pub x: &'a mut [f64],
    /// For each side. An equality has a slack of 0, and an infinite bound has a slack of 1 and a multiplier of 0.
    pub slacks: &'a mut [f64],
    pub multipliers: &'a mut [f64],
    /// The barrier weight w of each side. It is 0 for an equality or an infinite bound.
    pub weights: &'a mut [f64],
    /// rhs - matrix x - slack.
    pub residuals: &'a mut [f64],
    /// cost + curvature x + matrix' y. In a dual solution, the bounds' multipliers cancel it.
    pub reduced_costs: &'a mut [f64],
    pub system: System<'a>,
    /// The right-hand side of the linearised complementarity conditions, y ds + s dy.
    aims: &'a mut [f64],
    slack_steps: &'a mut [f64],
    multiplier_steps: &'a mut [f64],
}

impl<'a> Path<'a> {
    /// Set `x`, the slacks, the multipliers and the weights, and then `measure`. Gives `None` if there is no room, or if the
    /// caller has interrupted it.
    pub fn carve(arena: &mut Arena<'a>, alarm: Alarm<'_>, program: Program<'a>) -> Option<Self> {
        let (matrix, cols, rows) = (program.matrix, program.matrix.cols, program.matrix.rows());
        let system = System::carve(arena, alarm, matrix, program.equalities)?;
        let [x, reduced_costs] = core::array::from_fn(|_| arena.take(cols));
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
            reduced_costs,
            system,
            aims,
            slack_steps,
            multiplier_steps,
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

    /// Computes the residuals and the reduced costs.
    pub fn measure(&mut self) {
        let Program { matrix, rhs, cost, curvature, .. } = self.program;
        self.reduced_costs.copy_from_slice(cost);
        self.reduced_costs.iter_mut().zip(curvature).zip(&*self.x).for_each(|((to, q), x)| *to += q * x);
        for (i, residual) in self.residuals.iter_mut().enumerate() {
            *residual = rhs[i] - matrix.dot(i, self.x) - self.slacks[i];
            matrix.add_row(self.reduced_costs, i, self.multipliers[i]);
        }
    }

    /// The sum of slack * multiplier, which is the duality gap once the residuals are 0.
    pub fn gap(&self, kernels: &VectorKernels) -> f64 {
        kernels.dot(self.slacks, self.multipliers)
    }

    /// μ, the mean of s y / w.
    pub fn barrier_parameter(&self, kernels: &VectorKernels) -> f64 {
        self.gap(kernels) / self.total_weight()
    }

    /// The duality gap over the barrier parameter μ.
    pub fn total_weight(&self) -> f64 {
        self.weights.iter().sum::<f64>().max(1.0)
    }

    /// Takes one step, which aims at no duality gap below `floor`. If that is the present gap, it is a centring step.
    /// Gives `None`, with the iterate unchanged, if the step is not finite or the caller has interrupted it.
    pub fn step(&mut self, kernels: &mut Kernels<'_>, floor: f64) -> Option<()> {
        let (gap, total, first) = (self.gap(kernels), self.total_weight(), self.program.equalities);
        self.write_diagonal();
        self.system.prepare(kernels);
        (!kernels.alarm.has_rung()).then_some(())?;
        // A copy, since finding a direction may take a factorisation.
        let vectors = &VectorKernels::clone(kernels);
        let (mut target, mut second_order) = (floor, 0.0);
        if gap > floor {
            // The predictor aims at μ = 0. If it would leave the share r of the gap, the corrector aims at r² of it.
            self.aim(vectors, 0.0, 0.0);
            self.find_direction(kernels, gap / total)?;
            let [primal, dual] = self.longest(vectors, 1.0);
            let [ds, dy] = [&self.slack_steps[first..], &self.multiplier_steps[first..]];
            let (with_y, with_s) =
                (vectors.dot(ds, &self.multipliers[first..]), vectors.dot(dy, &self.slacks[first..]));
            let left = 1.0 + (primal * with_y + dual * with_s + primal * dual * vectors.dot(ds, dy)) / gap;
            (target, second_order) = (floor.max(gap * (left * left).max(LEAST_CENTRING)), primal * dual);
        }
        self.aim(vectors, target / total, second_order);
        self.find_direction(kernels, target / total)?;
        all_finite(self.system.vector).then_some(())?;
        let [primal, dual] = self.longest(vectors, 1.0 - (target / gap).min(BOUNDARY_MARGIN));
        vectors.axpy(self.x, primal, self.system.vector);
        vectors.axpy(self.slacks, primal, self.slack_steps);
        vectors.axpy(self.multipliers, dual, self.multiplier_steps);
        self.measure();
        Some(())
    }

    /// D = curvature + y/s summed over a column's two bounds, and R = s/y for a row.
    fn write_diagonal(&mut self) {
        let (rows, cols, s, y) = (self.rows(), self.x.len(), &*self.slacks, &*self.multipliers);
        let (of_columns, of_rows) = self.system.diagonal.split_at_mut(cols);
        let [lower, upper] = [rows, rows + cols].map(|at| y[at..].iter().zip(&s[at..]).map(|(y, s)| y / s));
        of_columns.iter_mut().zip(lower.zip(upper)).for_each(|(to, (lower, upper))| *to = lower + upper);
        of_columns.iter_mut().zip(self.program.curvature).for_each(|(to, q)| *to += q);
        of_rows.iter_mut().zip(s.iter().zip(y)).for_each(|(to, (s, y))| *to = s / y);
        of_rows[..self.program.equalities].fill(0.0);
    }

    /// Sets the aims to w `mu` - s y - `second_order` ds dy, where ds and dy are the last direction.
    fn aim(&mut self, kernels: &VectorKernels, mu: f64, second_order: f64) {
        let now = self.slacks.iter().zip(&*self.multipliers).zip(&*self.weights);
        let steps = self.slack_steps.iter().zip(&*self.multiplier_steps);
        kernels.widened(|| {
            for (aim, (((s, y), weight), (ds, dy))) in self.aims.iter_mut().zip(now.zip(steps)) {
                *aim = weight * mu - s * y - if second_order > 0.0 { second_order * ds * dy } else { 0.0 };
            }
        });
    }

    /// Newton's direction for the `aims` and the residuals, as accurately as a barrier parameter of `mu` needs.
    /// Gives `None` if the caller has interrupted it.
    fn find_direction(&mut self, kernels: &mut Kernels<'_>, mu: f64) -> Option<()> {
        let (rows, cols, first) = (self.rows(), self.x.len(), self.program.equalities);
        let ([s, y, aims], end) = ([&*self.slacks, &*self.multipliers, &*self.aims], rows + cols);
        let (in_columns, in_rows) = self.system.vector.split_at_mut(cols);
        kernels.widened(|| {
            let term = |at: usize| y[at..].iter().zip(&aims[at..]).zip(&s[at..]).map(|((y, aim), s)| y + aim / s);
            for ((to, reduced_cost), (lower, upper)) in
                in_columns.iter_mut().zip(&*self.reduced_costs).zip(term(rows).zip(term(end)))
            {
                *to = lower - upper - reduced_cost;
            }
            in_rows.copy_from_slice(self.residuals);
            in_rows[first..]
                .iter_mut()
                .zip(aims[first..].iter().zip(&y[first..]))
                .for_each(|(to, (aim, y))| *to -= aim / y);
        });
        self.system.find_direction(kernels, ACCURACY * mu)?;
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
        Some(())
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
