//! Pricing: the slope of the aggregate cut in a held variable is its reduced cost, and says what moving it would gain.

use super::columns::Columns;
use crate::arena::Arena;
use crate::solver::knowledge::{Combination, Domain, Face, Facts, Knowledge};
use crate::tuning::working::*;

pub struct Prices<'a> {
    slope: &'a mut [f64],
    /// For each held variable, how far the sum falls as it moves; then the same for only those that are to join.
    gains: &'a mut [f64],
}

/// The point at which variables are held: the best, or else the last that was considered.
pub fn base<'k>(whole: &'k Knowledge<'_>) -> &'k [f64] {
    whole.facts().anchor_cut().map_or(whole.query(), |best| best.point)
}

/// The slope of the best cut, or else of the newest separating one, or else zeros.
pub fn leading_slope<'f>(facts: &'f Facts<'_>) -> impl Iterator<Item = f64> + 'f {
    let slope = facts.anchor_cut().or(facts.pool.newest_separator()).map_or(&[][..], |cut| cut.normal);
    slope.iter().copied().chain(core::iter::repeat(0.0))
}

/// Whether a variable is free to move, and strictly inside its range at `x`.
pub fn is_off_bounds(domain: &Domain<'_>, x: &[f64], j: usize) -> bool {
    domain.unit[j] > 0.0 && domain.lower[j] < x[j] && x[j] < domain.upper[j]
}

/// How far a variable can go from `x` down a slope.
fn room(domain: &Domain<'_>, x: f64, variable: usize, slope: f64) -> f64 {
    (domain.limit(Face { variable, upper: slope < 0.0 }).0 - x).abs()
}

/// Whether few variables are off their bounds at `x`, or would leave them down `slope`, which may be empty.
pub fn is_sparse(domain: &Domain<'_>, x: &[f64], slope: &[f64]) -> bool {
    let leaves = |j: usize| slope.get(j).is_some_and(|&g| g != 0.0 && room(domain, x[j], j, g) > 0.0);
    let moving = (0..x.len()).filter(|&j| is_off_bounds(domain, x, j) || leaves(j));
    x.len() >= LEAST_VARIABLES && moving.count() as f64 <= SPARSE * x.len() as f64
}

impl<'a> Prices<'a> {
    pub fn carve(arena: &mut Arena<'a>, n: usize) -> Self {
        Self { slope: arena.take(n), gains: arena.take(n) }
    }

    pub fn set_slope(&mut self, slope: impl Iterator<Item = f64>) {
        self.slope.iter_mut().zip(slope).for_each(|(to, slope)| *to = slope);
    }

    /// Takes the slope of `draft`, in plain arithmetic, and returns its value at `x`.
    pub fn sum(&mut self, facts: &Facts<'_>, draft: &Combination<'_>, x: &[f64]) -> f64 {
        let (kernels, mut value) = (&facts.domain.kernels, 0.0);
        self.slope.fill(0.0);
        for ((normal, offset), [weight, _]) in
            draft.iter().filter_map(|(row, weight)| facts.affine(row).zip(Some(weight)))
        {
            normal.add_to(kernels, self.slope, weight);
            value += weight * offset.nearest();
        }
        value + kernels.dot(self.slope, x)
    }

    /// How far the sum falls from `x` to its least on the box.
    pub fn fall(&self, domain: &Domain<'_>, x: &[f64]) -> f64 {
        self.slope.iter().zip(x).enumerate().map(|(j, (&slope, &x))| slope.abs() * room(domain, x, j, slope)).sum()
    }

    /// Whether a working variable is pressed against a bound at `x`.
    fn is_at_active_bound(&self, domain: &Domain<'_>, x: &[f64], j: usize) -> bool {
        room(domain, x[j], j, self.slope[j]) == 0.0 && self.slope[j] != 0.0
    }

    /// How far the sum falls as a variable moves from `x` by up to `radius` units.
    fn gain(&self, domain: &Domain<'_>, x: &[f64], j: usize, radius: f64) -> f64 {
        (self.slope[j].abs() * room(domain, x[j], j, self.slope[j]).min(radius * domain.unit[j])).max(0.0)
    }

    /// Whether some held variable would gain by a move from `x`.
    pub fn any_gains(&self, domain: &Domain<'_>, columns: &Columns<'_>, x: &[f64]) -> bool {
        (0..x.len()).any(|j| !columns.is_working(j) && self.gain(domain, x, j, 1.0) > 0.0)
    }

    /// Chooses the held variables that gain most by a move of `radius` units from `x`, so that at most `cap` work.
    /// Returns their gain.
    pub fn choose(
        &mut self,
        domain: &Domain<'_>,
        columns: &Columns<'_>,
        x: &[f64],
        radius: f64,
        cap: usize,
        may_leave: bool,
    ) -> f64 {
        let working = columns.restriction().variables;
        let staying = working.iter().filter(|&&j| !(may_leave && self.is_at_active_bound(domain, x, j))).count();
        let quota = LEAST_QUOTA.max((QUOTA * staying as f64) as usize).min(cap - staying);
        for j in 0..x.len() {
            self.gains[j] = if columns.is_working(j) { 0.0 } else { self.gain(domain, x, j, radius) };
        }
        keep_largest(self.gains, quota);
        self.gains.iter().sum()
    }

    /// Lets the chosen variables join, and those at an active bound leave if they may.
    pub fn apply(&self, domain: &Domain<'_>, columns: &mut Columns<'_>, x: &[f64], may_leave: bool) {
        for (j, &gain) in self.gains.iter().enumerate() {
            if gain > 0.0 || may_leave && columns.is_working(j) && self.is_at_active_bound(domain, x, j) {
                columns.set_working(j, gain > 0.0);
            }
        }
    }
}

/// Zeroes all but `count` of the largest `values`, which are not negative. Values that agree to three digits count as equal.
fn keep_largest(values: &mut [f64], count: usize) {
    let above = |values: &[f64], level: f64| values.iter().filter(|&&value| value > level).count();
    // Positive numbers have the order of their bits. This finds the highest level that more than `count` are above.
    let (mut bits, step) = (0_u64, 42);
    for bit in (step..63).rev() {
        bits |= u64::from(above(values, f64::from_bits(bits | 1 << bit)) > count) << bit;
    }
    let (low, high) = (f64::from_bits(bits), f64::from_bits(bits + (1 << step)));
    let mut ties = count - above(values, high);
    for value in values.iter_mut().filter(|value| **value <= high) {
        if *value > low && ties > 0 { ties -= 1 } else { *value = 0.0 }
    }
}
