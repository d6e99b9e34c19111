//! Moves an iterate onto the constraints, to their last digits.
//!
//! A path meets its rows only as closely as it has converged, and where they leave no interior it never quite does. So each
//! round here takes the shortest move that meets the violated rows, in a metric that makes it dear to use up a small slack.

use super::master::Master;
use crate::linalg::Kernels;
use crate::normal::Normal;
use crate::solver::knowledge::{Facts, Row};
use crate::tuning::lifted::{ABSENT, PROGRESS, PROJECTIONS, SPREAD};
use crate::tuning::master::MARGIN;
use crate::tuning::start::NEAR_ENOUGH;

impl Master<'_> {
    /// Writes `point`, and returns its worst miss of a constraint, relative to the size of the row's terms. A certificate loses
    /// about that times the sum of |multiplier| × size, so the rounds go on while this loss is above `allowance` and falling.
    pub fn project(&mut self, facts: &Facts<'_>, kernels: &mut Kernels<'_>, allowance: f64) -> f64 {
        self.write_point(&facts.domain);
        let price: f64 =
            (0..self.constraints()).map(|i| self.path.multipliers[i].abs() * facts.terms(self.row(i))).sum();
        let (mut miss, mut before, mut rounds) = (self.write_excesses(facts), f64::INFINITY, 0..PROJECTIONS);
        while (miss > NEAR_ENOUGH || miss * price > allowance && miss < PROGRESS * before) && rounds.next().is_some() {
            self.write_metric(facts, miss);
            self.path.system.factor(kernels);
            if kernels.alarm.has_rung() {
                break;
            }
            self.path.system.solve(kernels, 0.0);
            for (column, variable, _) in self.columns() {
                let moved = self.point[variable] + self.path.system.vector[column];
                self.point[variable] = moved.max(facts.domain.lower[variable]).min(facts.domain.upper[variable]);
            }
            (before, miss) = (miss, self.write_excesses(facts));
        }
        miss
    }

    /// Writes each constraint's slack to the rows of the system's vector, and returns the worst miss as a share of its terms.
    fn write_excesses(&mut self, facts: &Facts<'_>) -> f64 {
        let (cols, mut worst) = (self.path.x.len(), 0.0_f64);
        self.path.system.vector.fill(0.0);
        for i in 0..self.constraints() {
            let row = self.row(i);
            let Some((slope, offset)) = facts.affine(row) else { continue };
            let (mut excess, size) = (
                slope.add_product(offset, self.point).nearest(),
                self.size(slope).min(facts.domain.terms(slope, self.point)),
            );
            // On a separating cut itself, rounding would put half the queries outside.
            excess += if matches!(row, Row::Equality(_) | Row::Inequality(_)) {
                0.0
            } else {
                (MARGIN + NEAR_ENOUGH) * slope.size(self.point)
            };
            self.path.system.vector[cols + i] = -excess;
            worst = worst.max(if row.is_equality() { excess.abs() } else { excess } / size);
        }
        worst
    }

    /// The size of a row's terms: the sum of |a_j| max(|x_j|, least_j).
    fn size(&self, slope: Normal<'_>) -> f64 {
        slope.entries().fold(0.0, |sum, (j, a)| sum + a.abs() * self.point[j].abs().max(self.axes[j].least))
    }

    /// Sets up the least squares problem: minimise the sum of (change / slack)² over the variables and the inequalities that are
    /// met, while the others become tight. A variable's slack is held within a factor `SPREAD` of `miss` times its size.
    fn write_metric(&mut self, facts: &Facts<'_>, miss: f64) {
        let (domain, cols, constraints, columns) =
            (&facts.domain, self.path.x.len(), self.constraints(), self.columns());
        let (heights, program, system) = (self.heights(), &self.path.program, &mut self.path.system);
        system.diagonal[..heights].fill(1.0);
        system.diagonal[cols..].fill(ABSENT);
        for (column, variable, axis) in columns {
            let x = self.point[variable];
            let (slack, usual) =
                ((x - domain.lower[variable]).min(domain.upper[variable] - x), miss * x.abs().max(axis.least));
            let room = slack.max(usual / SPREAD).min(usual * SPREAD);
            system.diagonal[column] = 1.0 / (room * room);
        }
        for i in 0..constraints {
            let square: f64 = program.matrix.row(i).map(|(column, a)| a * a / system.diagonal[column]).sum();
            let slack = if i < program.equalities { 0.0 } else { system.vector[cols + i].max(0.0) };
            system.diagonal[cols + i] = if i < program.equalities {
                0.0
            } else {
                (slack * slack).max(square / (SPREAD * SPREAD * SPREAD * SPREAD))
            };
            system.vector[cols + i] -= slack;
        }
    }
}
