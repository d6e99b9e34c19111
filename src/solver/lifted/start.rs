//! The first iterate of a path.

use super::master::Master;
use crate::interior::Path;
use crate::tuning::lifted::{ACTIVE_SLACK, FACE_WEIGHT, FIRST_DEPTH};

impl Master<'_> {
    /// Starts near the centre, with multipliers that meet the dual constraints. Returns about how much the objective can change
    /// in the frame.
    pub fn start(&mut self) -> f64 {
        self.place_variables();
        let range = self.range();
        let mu = range / self.path.total_weight();
        self.place_heights(mu);
        self.place_constraints(mu);
        self.path.measure();
        if !self.is_projection() {
            // The bounds' multipliers cancel the reduced costs. That saves 5% of the passes and 12% of the work.
            for (column, ..) in self.columns() {
                let reduced_cost = self.path.reduced_costs[column];
                self.path.multipliers[self.path.faces(column)[usize::from(reduced_cost < 0.0)]] += reduced_cost.abs();
            }
        }
        range
    }

    fn is_projection(&self) -> bool {
        self.aggregate_leader.is_none() && !self.path.program.curvature.is_empty()
    }

    /// Puts the variables inside their bounds, and gives every side its weight. The heights are 0, and no row has a slack.
    fn place_variables(&mut self) {
        let (heights, columns, path) = (self.heights(), self.columns(), &mut self.path);
        let rows = path.rows();
        path.weights[path.program.equalities..rows + heights].fill(1.0);
        path.slacks[rows..].fill(1.0);
        for ((column, _, axis), beyond) in columns.zip(self.beyond) {
            let [lower, upper] = axis.bounds;
            let margin = FIRST_DEPTH * (upper - lower).min(2.0 * axis.radius);
            path.x[column] = 0.0_f64.max(lower + margin).min(upper - margin);
            for ((side, bound), beyond) in path.faces(column).into_iter().zip(axis.bounds).zip(beyond) {
                if bound.is_finite() {
                    path.slacks[side] = (bound - path.x[column]).abs();
                    path.weights[side] = if *beyond > 0.0 { FACE_WEIGHT } else { 1.0 };
                }
            }
        }
        for height in 0..heights {
            let group = self.group(height);
            self.path.multipliers[group.clone()].fill(1.0 / (group.len() + 1) as f64);
        }
        self.path.measure();
    }

    /// The objective's range across the frame if each part were the mean of its cuts, or the cuts' mean slack if that is more.
    fn range(&self) -> f64 {
        let Path { reduced_costs, residuals, multipliers, program, .. } = &self.path;
        if let Some(&q) = program.curvature.first().filter(|_| self.is_projection()) {
            return self.columns().next().map_or(1.0, |(.., axis)| q * axis.radius * axis.radius)
                * self.variables.len() as f64;
        }
        let across: f64 = self
            .columns()
            .map(|(column, _, axis)| reduced_costs[column].abs() * (axis.bounds[1] - axis.bounds[0]))
            .sum();
        let spread: f64 = (self.constraints()..residuals.len())
            .map(|i| multipliers[i] * (residuals[i].abs() + ACTIVE_SLACK * self.lengths[i]))
            .sum();
        Some(across.max(spread)).filter(|&range| range > 0.0).unwrap_or(1.0)
    }

    /// Puts each height `mu` above its highest row. The multipliers of its rows and of its own bound are in proportion to
    /// 1 / slack, and add up to its cost.
    fn place_heights(&mut self, mu: f64) {
        let (parts, mut total) = (self.heights() - usize::from(self.has_aggregate_height), 0.0);
        for height in 0..self.heights() {
            let (rows, path) = (self.group(height), &mut self.path);
            let below = if height == parts { total } else { 0.0 };
            let top = rows.clone().map(|i| -path.residuals[i] - below).fold(0.0, f64::max);
            path.x[height] = top + mu;
            rows.for_each(|i| path.slacks[i] = path.residuals[i] + below + path.x[height]);
            (path.slacks[path.faces(height)[0]], total) = (path.x[height], total + path.x[height]);
        }
        let mut cost = 1.0;
        for height in (0..self.heights()).rev() {
            let (rows, face, path) = (self.group(height), self.path.faces(height)[0], &mut self.path);
            let total: f64 = rows.clone().chain([face]).map(|side| 1.0 / path.slacks[side]).sum();
            rows.chain([face]).for_each(|side| path.multipliers[side] = cost / (total * path.slacks[side]));
            cost = if height == parts { path.multipliers[face] } else { cost };
        }
    }

    /// Gives the inequalities slacks, and them and the variables' bounds multipliers, whose products are `mu`.
    fn place_constraints(&mut self, mu: f64) {
        let (inequalities, heights, path) =
            (self.path.program.equalities..self.constraints(), self.heights(), &mut self.path);
        inequalities.clone().for_each(|i| path.slacks[i] = path.residuals[i].max(2.0 * FIRST_DEPTH * self.lengths[i]));
        let [lower, upper] = path.faces(0).map(|first| first + heights..first + path.x.len());
        for side in inequalities.chain(lower).chain(upper) {
            path.multipliers[side] = mu * path.weights[side] / path.slacks[side];
        }
    }
}
