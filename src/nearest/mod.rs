//! The point of a polyhedron nearest to a target, or multipliers which show that there is none.
//!
//! This is Goldfarb and Idnani's dual active-set method, with a diagonal metric and with bounds kept apart from rows. It
//! starts from the last active set, and it looks at the other rows only to find violated ones, so they need no storage.

mod basis;
mod pivot;
#[cfg(test)]
mod tests;

use crate::arena::Arena;
use crate::linalg::{Team, VectorKernels};
use crate::normal::Normal;
use crate::rounding::{all_finite, length};
use crate::tuning::nearest::*;
use basis::Basis;

/// Rows `slope.x + last * t + constant <= 0`, or `= 0`, where t is the last variable. Each has a tag.
pub trait Rows: Sync {
    /// The slope and `last`.
    fn normal(&self, tag: u64) -> (Normal<'_>, f64);
    fn is_equality(&self, tag: u64) -> bool;
    /// The row's value at `point`, and the size of its terms.
    fn excess(&self, tag: u64, point: &[f64]) -> (f64, f64);
    /// The share of its size by which an equality is widened on each side.
    fn band(&self) -> f64 {
        0.0
    }
    /// Visits every row that may be violated, with a rough measure of how much.
    fn scan(&self, kernels: &Team<'_>, point: &[f64], visit: impl FnMut(u64, f64));
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Found,
    /// [`Nearest::multipliers`] add up to a contradiction, as far as `f64` can tell.
    Empty,
    /// It ran out of time or of digits.
    Failed,
}

/// A violated constraint on its way in.
#[derive(Clone, Copy)]
enum Entering {
    /// With the factor that normalises it.
    Row(u64, f64),
    /// A variable and its side.
    Bound(usize, f64),
}

impl Entering {
    fn row(self) -> Option<(u64, f64)> {
        if let Self::Row(tag, factor) = self { Some((tag, factor)) } else { None }
    }
}

/// What is asked of one variable.
#[derive(Clone, Copy)]
pub struct Range {
    pub lower: f64,
    pub upper: f64,
    pub target: f64,
}

impl Range {
    pub fn fixed(value: f64) -> Self {
        Self { lower: value, upper: value, target: value }
    }
}

pub struct Nearest<'a> {
    basis: Basis<'a>,
    lower: &'a mut [f64],
    upper: &'a mut [f64],
    target: &'a mut [f64],
    /// Distance is measured in these units.
    scale: &'a mut [f64],
    point: &'a mut [f64],
    /// 1 on the upper bound, -1 on the lower, 0 if free.
    side: &'a mut [f64],
    /// For each fixed variable, its multiplier, and how fast the entering constraint lowers it.
    bound_dual: &'a mut [f64],
    bound_rate: &'a mut [f64],
    /// For each active row: its tag, the factor that normalises it, its multiplier and that rate.
    tags: &'a mut [u64],
    factor: &'a mut [f64],
    dual: &'a mut [f64],
    rate: &'a mut [f64],
    /// Scratch for each variable, and for each active row.
    direction: &'a mut [f64],
    inside: &'a mut [f64],
    /// The constraint that the last solve could not meet.
    blocked: Option<Entering>,
    /// The share of its size by which a constraint may be missed.
    tolerance: f64,
    /// Some variable rests on a bound that it could leave, as of the last `find_direction`.
    any_may_leave: bool,
    /// The factor on the thresholds below which a rate or a length counts as 0.
    zero_scale: f64,
    pivots: u64,
    work: u64,
}

impl<'a> Nearest<'a> {
    /// No more than so many `rows` can be active, up to `dim`. Any further one counts as dependent.
    pub fn carve(arena: &mut Arena<'a>, dim: usize, rows: usize) -> Self {
        let [lower, upper, target, scale, point, side, bound_dual] = core::array::from_fn(|_| arena.take(dim));
        let [bound_rate, factor, dual, rate, direction, inside] = core::array::from_fn(|_| arena.take(dim));
        let (basis, tags, blocked) = (Basis::carve(arena, dim, rows), arena.take(rows), None);
        Self {
            basis,
            lower,
            upper,
            target,
            scale,
            point,
            side,
            bound_dual,
            bound_rate,
            tags,
            factor,
            dual,
            rate,
            direction,
            inside,
            blocked,
            tolerance: 0.0,
            any_may_leave: false,
            zero_scale: 1.0,
            pivots: 0,
            work: 0,
        }
    }

    /// Forgets the active set, and takes new units.
    pub fn reset(&mut self, kernels: VectorKernels, scale: impl Fn(usize) -> f64) {
        self.basis.kernels.vectors = kernels;
        self.scale.iter_mut().enumerate().for_each(|(j, to)| *to = scale(j));
        self.clear();
    }

    /// Shares its work with the threads of these kernels.
    pub fn join_team(&mut self, kernels: Team<'a>) {
        self.basis.kernels = kernels;
    }

    fn clear(&mut self) {
        self.basis.clear();
        self.side.fill(0.0);
    }

    pub fn set_range(&mut self, j: usize, range: Range) {
        (self.lower[j], self.upper[j], self.target[j]) = (range.lower, range.upper, range.target);
    }

    /// Lowers the thresholds below which a number counts as 0, or puts them back.
    pub fn set_fine(&mut self, fine: bool) {
        self.zero_scale = if fine { FINE } else { 1.0 };
    }

    pub fn scale(&self) -> &[f64] {
        self.scale
    }

    /// Changes one variable's unit.
    pub fn rescale(&mut self, j: usize, scale: f64) {
        self.hold(j);
        self.scale[j] = scale;
    }

    /// Forgets a row that no longer means what it did.
    pub fn forget(&mut self, tag: u64) {
        if let Some(row) = self.active().iter().position(|&active| active == tag) {
            self.remove_row(row);
        }
    }

    pub fn active(&self) -> &[u64] {
        &self.tags[..self.basis.len()]
    }

    pub fn point(&self) -> &[f64] {
        self.point
    }

    /// The sum, over the last solve's pivots, of the number of active rows. Each unit takes O(n) time.
    pub fn work(&self) -> f64 {
        self.work as f64
    }

    /// The active rows with their multipliers. After `Empty` they are those of the contradiction, and the row that
    /// could not be met comes last.
    pub fn multipliers(&self) -> impl Iterator<Item = (u64, f64)> {
        let weight = |i: usize| self.factor[i] * if self.blocked.is_some() { -self.rate[i] } else { self.dual[i] };
        let last = self.blocked.and_then(Entering::row);
        self.active().iter().enumerate().map(move |(i, &tag)| (tag, weight(i))).chain(last)
    }

    /// After `Empty`, the rows that take a clear part in the contradiction.
    pub fn rows_at_fault(&self) -> impl Iterator<Item = u64> {
        let least = CLEAR_PART * self.largest_rate();
        let clear = move |&(i, _): &(usize, _)| i == self.basis.len() || self.rate[i].abs() > least;
        self.multipliers().enumerate().filter(clear).map(|(_, (tag, _))| tag)
    }

    /// The same for the bounds: each variable, and whether it is the upper.
    pub fn bounds_at_fault(&self) -> impl Iterator<Item = (usize, bool)> {
        let least = CLEAR_PART * self.largest_rate();
        let last = if let Some(Entering::Bound(j, side)) = self.blocked { Some((j, side > 0.0)) } else { None };
        let clear = (0..self.side.len()).filter(move |&j| self.may_leave(j) && -self.bound_rate[j] > least);
        clear.map(|j| (j, self.side[j] > 0.0)).chain(last)
    }

    /// The changes in the active rows' multipliers that best cancel `slope` on the free variables.
    pub fn correction(&mut self, slope: impl Fn(usize) -> f64) -> impl Iterator<Item = f64> {
        for (j, to) in self.direction.iter_mut().enumerate() {
            let held = self.side[j] != 0.0 || matches!(self.blocked, Some(Entering::Bound(bound, _)) if bound == j);
            *to = if held { 0.0 } else { -slope(j) * self.scale[j] };
        }
        self.basis.project(self.inside, self.direction);
        self.basis.solve(self.inside);
        self.inside[..self.basis.len()].iter().zip(&*self.factor).map(|(change, factor)| change * factor)
    }

    /// Solves from the last active set. Constraints may be missed by `tolerance` of their size, or by a little more where
    /// rounding leaves no choice.
    pub fn solve(&mut self, rows: &impl Rows, tolerance: f64, most_work: f64) -> Ending {
        (self.blocked, self.tolerance, self.pivots, self.work) = (None, tolerance, 0, 0);
        self.solve_on_active_set(rows);
        self.iterate(rows, most_work)
    }

    fn iterate(&mut self, rows: &impl Rows, most_work: f64) -> Ending {
        let limit = PIVOTS_PER_VARIABLE * (self.point.len() as u64 + 10);
        let mut candidates = heapless::Vec::<(f64, u64), CANDIDATES>::new();
        let mut polished = true;
        while self.pivots < limit && all_finite(self.point) {
            if self.work() > most_work || self.basis.kernels.alarm.stops_pass() {
                return Ending::Failed;
            }
            let mut next = self.worst_bound().or_else(|| self.take_worst(rows, &mut candidates));
            if next.is_none() {
                self.list_violated(rows, &mut candidates);
                next = self.take_worst(rows, &mut candidates);
            }
            match next {
                // The updates have gathered rounding, which solving afresh removes. At a degenerate vertex that can violate
                // other constraints by a last digit, so the tolerance doubles each time, or this might never end.
                None if !polished => {
                    self.solve_on_active_set(rows);
                    (polished, self.tolerance) = (true, (2.0 * self.tolerance).min(MAX_TOLERANCE));
                }
                None => {
                    let ranges = self.lower.iter().zip(&*self.upper);
                    self.point.iter_mut().zip(ranges).for_each(|(x, (low, high))| *x = x.max(*low).min(*high));
                    return Ending::Found;
                }
                Some(entering) if self.enter(rows, entering) => polished = false,
                Some(entering) if self.tolerate_rounding(rows, entering) => self.solve_on_active_set(rows),
                Some(entering) => {
                    self.blocked = Some(entering);
                    return Ending::Empty;
                }
            }
        }
        self.clear();
        Ending::Failed
    }

    /// A bound's excess, and the size of its terms.
    fn bound_excess(&self, j: usize, side: f64) -> (f64, f64) {
        let bound = if side > 0.0 { self.upper[j] } else { self.lower[j] };
        (side * (self.point[j] - bound), bound.abs().max(self.scale[j]))
    }

    fn worst_bound(&self) -> Option<Entering> {
        let ranges = self.point.iter().zip(&*self.lower).zip(&*self.upper);
        let any_outside = || ranges.fold(false, |any, ((x, low), high)| any | (x < low) | (x > high));
        self.basis.kernels.widened(any_outside).then_some(())?;
        let mut worst = (None, 0.0);
        for (j, &x) in self.point.iter().enumerate().filter(|&(j, &x)| x < self.lower[j] || x > self.upper[j]) {
            let side = if x > self.upper[j] { 1.0 } else { -1.0 };
            let (excess, size) = self.bound_excess(j, side);
            if excess > self.tolerance * size && excess > worst.1 * self.scale[j] {
                worst = (Some(Entering::Bound(j, side)), excess / self.scale[j]);
            }
        }
        worst.0
    }

    /// The row's excess, if it is too much.
    fn violation(&self, rows: &impl Rows, tag: u64) -> Option<f64> {
        let (excess, size) = rows.excess(tag, self.point);
        (if rows.is_equality(tag) { excess.abs() - rows.band() * size } else { excess } > self.tolerance * size)
            .then_some(excess)
    }

    fn list_violated(&self, rows: &impl Rows, worst: &mut heapless::Vec<(f64, u64), CANDIDATES>) {
        rows.scan(&self.basis.kernels, self.point, |tag, depth| {
            let deep = !worst.is_full() || depth > worst[0].0;
            if deep && !self.active().contains(&tag) && self.violation(rows, tag).is_some() {
                if worst.is_full() {
                    worst.remove(0);
                }
                _ = worst.insert(worst.partition_point(|listed| listed.0 <= depth), (depth, tag));
            }
        });
    }

    /// The worst of the listed rows that is still violated.
    fn take_worst(&mut self, rows: &impl Rows, listed: &mut heapless::Vec<(f64, u64), CANDIDATES>) -> Option<Entering> {
        while let Some((_, tag)) = listed.pop() {
            if let Some(excess) = self.violation(rows, tag) {
                self.write_scaled(rows, tag);
                for ((entry, low), high) in self.direction.iter_mut().zip(&*self.lower).zip(&*self.upper) {
                    *entry = if low < high { *entry } else { 0.0 };
                }
                let length = length(self.direction);
                return Some(Entering::Row(tag, excess.signum() / if length > 1e-300 { length } else { 1.0 }));
            }
        }
        None
    }
}
