//! What is left of a certificate's slope towards the region's edge, and which of it is real.
//!
//! A real slope shows that a better point may lie further out. But along a ray of solutions the oracle's rounding leaves a slope
//! too, and following that one ends in a false `Unbounded`. Each variable is judged by its own terms alone, so the verdict does
//! not depend on the units of the others. Its slope is rounding if it is
//!
//! - within the last digits of the terms that the certificate adds up; or
//! - tiny beside the variable's largest term in any reply or earlier bound, and costs less than the gap across the region.
//!
//! A variable on which the objective does not depend has no larger term to go by. Its slope is below
//! [`LEVEL`](super::tolerances::LEVEL), as a real one may be too. But the values follow a real slope, and miss a false one by about as
//! much as it predicts. So it is rounding if what it costs is [faint](super::tolerances::FAINT), or is lost in the value's last digits
//! or in the replies' disagreement.
//!
//! Rounding too may cost more than a gap that is finer than the default. A tiny slope that does so, but by no more than replies may
//! [disagree](super::tolerances::DISAGREEMENT), is *in doubt*: it is not followed, and the run cannot succeed on it.

use super::combination::Weights;
use super::facts::Facts;
use super::row::{Face, Row};
use super::tolerances::{DISAGREEMENT, FAINT, LAST_DIGITS, SCALING_PASSES, TINY, UNHEEDED};
use crate::arena::Arena;
use crate::solver::options::Options;

pub struct Outward<'a> {
    /// The real slopes that fall towards far bounds, and 0 for the other variables.
    pub slope: &'a mut [f64],
    /// How far those lower the certificate's level across the region.
    pub cost: f64,
    /// The same out to the horizon, with the slopes that are in doubt.
    pub cost_at_horizon: f64,
    /// Each variable's largest term in any bound so far. A separating cut has no scale but its weight there.
    largest: &'a mut [f64],
}

impl<'a> Outward<'a> {
    pub fn carve(arena: &mut Arena<'a>, n: usize) -> Self {
        Self { slope: arena.take(n), cost: 0.0, cost_at_horizon: 0.0, largest: arena.take(n) }
    }

    pub fn copy_from(&mut self, other: &Outward<'_>) {
        self.slope.copy_from_slice(other.slope);
        self.largest.copy_from_slice(other.largest);
        (self.cost, self.cost_at_horizon) = (other.cost, other.cost_at_horizon);
    }

    pub fn clear(&mut self) {
        (self.cost, self.cost_at_horizon) = (0.0, 0.0);
    }

    /// For another problem.
    pub fn forget_terms(&mut self) {
        self.largest.fill(0.0);
    }

    /// Sorts the `slope` of a sum with these `weights`, whose level is its least value over `scale`.
    pub fn measure(&mut self, facts: &Facts<'_>, options: &Options, weights: Weights<'_>, slope: &[f64], scale: f64) {
        let (domain, has_value) = (&facts.domain, facts.anchor_cut().is_some());
        let (gap, value) = (options.tolerance(facts.ceiling()), facts.ceiling().abs());
        let default_gap = Options::default().tolerance(value);
        // The most that a tiny slope may cost and not be real: the gap, or beside a finer one than the default, what is in doubt.
        let most_cost =
            |steepest: f64| (DISAGREEMENT * value.max(steepest * domain.magnitude())).min(default_gap).max(gap);
        // The same for a variable that has shown no larger slope.
        let lost = most_cost(0.0).min(FAINT).max(TINY * value).max(UNHEEDED * facts.noise.objective.size);
        write_terms(facts, weights, scale, self.slope);
        self.clear();
        for (variable, (entry, &slope)) in self.slope.iter_mut().zip(slope).enumerate() {
            let (terms, size, radius) = (*entry / scale, slope.abs() / scale, domain.radius(variable));
            let largest = &mut self.largest[variable];
            *largest = largest.max(if has_value { terms } else { 0.0 });
            // The objective says nothing of the terms in a proof that the set is empty.
            let is_tiny = match largest.max(facts.steepest(variable)) {
                _ if !has_value => size <= TINY * terms,
                steepest if steepest <= domain.level_slope() => steepest * radius <= lost,
                steepest => size <= TINY * steepest && size * radius <= most_cost(steepest),
            };
            let is_outward = size > LAST_DIGITS * terms && domain.limit(Face { variable, upper: slope < 0.0 }).1;
            let is_real = is_outward && !is_tiny;
            let is_in_doubt = is_outward && is_tiny && has_value && size * radius > gap;
            *entry = if is_real { slope } else { 0.0 };
            self.cost += if is_real { size * radius } else { 0.0 };
            if is_real || is_in_doubt {
                self.cost_at_horizon += size * domain.horizon_of(variable).max(radius);
            }
        }
    }
}

/// Writes the size of each variable's terms in a weighted sum, where the known terms have the weight `scale`.
///
/// In a bound, a constraint counts with no more weight than it takes to cancel one of the terms so far. Constraints that leave
/// no interior cancel each other with weights of any size, which would make every slope look small.
fn write_terms(facts: &Facts<'_>, weights: Weights<'_>, scale: f64, terms: &mut [f64]) {
    let is_limited = |row: Row| facts.anchor_cut().is_some() && facts.is_constraint(row);
    let rows = |limited: bool| {
        let rows = weights.iter().filter(move |&(row, _)| is_limited(row) == limited);
        rows.filter_map(|(row, weight)| {
            facts.magnitudes(row).map(|(entries, scale)| (entries, scale * weight[0].abs()))
        })
    };
    terms.fill(0.0);
    for (j, x) in facts.anchor_cut().iter().flat_map(|anchor| anchor.point).enumerate() {
        terms[j] = scale * (facts.known_terms.slope(j, 0.0).abs() + facts.known_terms.curvature(j) * x.abs());
    }
    rows(false).for_each(|(entries, weight)| entries.zip(terms, |term, g| *term += weight * g.abs()));
    // A further pass reaches the variables that are one more row away from the objective.
    for _ in 0..SCALING_PASSES {
        let mut has_reached_more = false;
        for (entries, weight) in rows(true) {
            let weight = entries.entries().map(|(j, a)| terms[j] / a.abs()).fold(0.0, f64::max).min(weight);
            for (j, a) in entries.entries() {
                has_reached_more |= terms[j] == 0.0 && weight > 0.0;
                terms[j] = terms[j].max(weight * a.abs());
            }
        }
        if !has_reached_more {
            break;
        }
    }
}

#[cfg(test)]
mod tests {
    use std::vec;

    use super::super::{Combination, Row};
    use crate::arena::Arena;
    use crate::{Options, Problem, Reply, Solver, Task};

    #[test]
    fn rows_that_cancel_each_other_hide_no_slope() {
        // Minimise -x0 / 1000 with x0 = x1, given as two inequalities.
        let problem =
            Problem::new(&[0.0; 2], &[f64::INFINITY; 2]).with_inequalities(&[1.0, -1.0, -1.0, 1.0], &[0.0; 2]);
        let options = Options::default();
        let mut workspace = vec![0; crate::workspace_size(2, &options).unwrap()];
        let mut solver = Solver::new(Task::Minimize, &problem, &options, &mut workspace).unwrap();
        assert_eq!(solver.ask(), Some(&[0.0; 2][..]));
        solver.tell(Reply::Inside(0.0), &[-1e-3, 0.0]).unwrap();
        for weight in [1.0, 1e12] {
            let mut arena = Arena::new(vec![0; 1 << 10].leak());
            let (mut draft, mut outward) = (Combination::carve(&mut arena, 3), super::Outward::carve(&mut arena, 2));
            draft.push(Row::Cut(0), 1.0);
            (0..2).for_each(|row| draft.push(Row::Inequality(row), weight));
            outward.measure(&solver.known.facts, &options, draft.weights(), &[-1e-3, 0.0], 1.0);
            assert_eq!(outward.slope, [-1e-3, 0.0]);
        }
    }
}
