//! Changes of the active set. The point is always the nearest one on the active constraints, with multipliers that are
//! not negative.

use super::{Entering, Nearest, Rows};
use crate::normal::Normal;
use crate::rounding::largest;
use crate::tuning::nearest::*;

/// An active constraint whose multiplier reaches 0.
#[derive(Clone, Copy)]
enum Leaving {
    Row(usize),
    Bound(usize),
}

impl Nearest<'_> {
    /// Whether the variable rests on a bound that it could leave.
    pub(super) fn may_leave(&self, j: usize) -> bool {
        self.side[j] != 0.0 && self.lower[j] < self.upper[j]
    }

    /// Whether active row `i` leaves when its multiplier reaches 0. An equality with a band is held at one edge.
    fn is_one_sided(&self, rows: &impl Rows, i: usize) -> bool {
        !rows.is_equality(self.tags[i]) || rows.band() > 0.0
    }

    pub(super) fn largest_rate(&self) -> f64 {
        largest(&self.rate[..self.basis.len()]).max(1.0)
    }

    pub(super) fn remove_row(&mut self, row: usize) {
        let len = self.basis.len();
        self.basis.remove_row(row);
        self.tags.copy_within(row + 1..len, row);
        self.factor.copy_within(row + 1..len, row);
        self.dual.copy_within(row + 1..len, row);
    }

    fn count_pivot(&mut self) {
        (self.pivots, self.work) = (self.pivots + 1, self.work + self.basis.len() as u64);
    }

    fn remove(&mut self, rows: &impl Rows, leaving: Leaving) {
        self.count_pivot();
        match leaving {
            Leaving::Row(row) => self.remove_row(row),
            Leaving::Bound(j) => {
                let is_last = j + 1 == self.scale.len();
                let entry =
                    |(slope, last): (Normal<'_>, f64)| if is_last { last } else { slope.get(j) } * self.scale[j];
                self.basis.free(j, |i| self.factor[i] * entry(rows.normal(self.tags[i])));
                self.side[j] = 0.0;
            }
        }
    }

    /// Fixes a variable whatever the multipliers say. A row that already determines it has to go.
    pub(super) fn hold(&mut self, j: usize) {
        while self.side[j] == 0.0 {
            self.direction.fill(0.0);
            self.direction[j] = 1.0;
            let length = self.basis.split(self.direction, self.inside);
            self.basis.solve(self.inside);
            let heaviest = (0..self.basis.len()).max_by(|&a, &b| self.inside[a].abs().total_cmp(&self.inside[b].abs()));
            if let Some(row) =
                heaviest.filter(|&row| length.is_nan() || length < WELL_APART * self.inside[row].abs().max(1.0))
            {
                self.remove_row(row);
            } else {
                self.basis.fix(j, self.direction, length);
                self.side[j] = -1.0;
            }
        }
    }

    /// Writes a row to `direction`, on the variables' scale.
    pub(super) fn write_scaled(&mut self, rows: &impl Rows, tag: u64) {
        let ((slope, last), n) = (rows.normal(tag), self.point.len() - 1);
        self.direction.fill(0.0);
        slope.zip(self.direction, |to, entry| *to = entry);
        self.direction[n] = last;
        self.direction.iter_mut().zip(&*self.scale).for_each(|(entry, scale)| *entry *= scale);
    }

    /// Writes `bound_rate = -N weights`, plus a multiple of an `extra` row, on the variables' scale.
    fn combine(&mut self, rows: &impl Rows, weight: impl Fn(&Self, usize) -> f64, extra: Option<(u64, f64)>) {
        let n = self.point.len() - 1;
        self.bound_rate.fill(0.0);
        for i in 0..=self.basis.len() {
            let active = self.active().get(i).map(|&tag| (tag, -weight(self, i) * self.factor[i]));
            let Some((tag, weight)) = active.or(extra) else { break };
            let (slope, last) = rows.normal(tag);
            slope.add_to(&self.basis.kernels, self.bound_rate, weight);
            self.bound_rate[n] += weight * last;
        }
        self.bound_rate.iter_mut().zip(&*self.scale).for_each(|(entry, scale)| *entry *= scale);
    }

    /// Solves on the active set afresh, and drops the constraints whose multipliers are negative.
    pub(super) fn solve_on_active_set(&mut self, rows: &impl Rows) {
        let dim = self.point.len();
        for j in 0..dim {
            if self.lower[j] >= self.upper[j] {
                self.hold(j);
            } else if self.side[j] != 0.0 && self.bound_excess(j, self.side[j]).1.is_infinite() {
                self.remove(rows, Leaving::Bound(j));
            }
        }
        loop {
            let ranges = self.lower.iter().zip(&*self.target).zip(&*self.upper);
            for ((x, &side), ((&low, &target), &high)) in self.point.iter_mut().zip(&*self.side).zip(ranges) {
                *x = if side == 0.0 {
                    target
                } else if side < 0.0 {
                    low
                } else {
                    high
                };
            }
            self.dual.fill(0.0);
            self.meet_active_rows(rows);
            if !self.release(rows) {
                self.meet_active_rows(rows);
                self.bound_dual.iter_mut().for_each(|dual| *dual = dual.max(0.0));
                return;
            }
        }
    }

    /// Makes the shortest move that meets the active rows, and adds its multipliers.
    fn meet_active_rows(&mut self, rows: &impl Rows) {
        let len = self.basis.len();
        let inside = core::mem::take(&mut self.inside);
        self.basis.kernels.in_pieces(&mut inside[..len], 2 * self.point.len(), |first, excesses| {
            for (excess, i) in excesses.iter_mut().zip(first..) {
                *excess = self.measure(rows, Entering::Row(self.tags[i], self.factor[i])).0;
            }
        });
        self.inside = inside;
        self.basis.solve_transposed(self.inside);
        self.basis.expand(self.direction, self.inside);
        self.advance(1.0);
        self.basis.solve(self.inside);
        self.basis.kernels.axpy(&mut self.dual[..len], 1.0, self.inside);
    }

    fn advance(&mut self, step: f64) {
        for ((x, along), scale) in self.point.iter_mut().zip(&*self.direction).zip(&*self.scale) {
            *x -= step * along * scale;
        }
    }

    /// Removes every constraint whose multiplier is clearly negative, and says whether there was one.
    fn release(&mut self, rows: &impl Rows) -> bool {
        let (before, least) = (self.pivots, -NEGLIGIBLE * largest(&self.dual[..self.basis.len()]));
        if (0..self.side.len()).any(|j| self.may_leave(j)) {
            self.combine(rows, |this, i| this.dual[i], None);
        }
        for j in 0..self.point.len() {
            if self.may_leave(j) {
                let moved = (self.point[j] - self.target[j]) / self.scale[j];
                self.bound_dual[j] = self.side[j] * (self.bound_rate[j] - moved);
                if self.bound_dual[j] < least {
                    self.remove(rows, Leaving::Bound(j));
                }
            }
        }
        for i in (0..self.basis.len()).rev() {
            if self.dual[i] < least && self.is_one_sided(rows, i) {
                self.remove(rows, Leaving::Row(i));
            }
        }
        self.pivots > before
    }

    /// A constraint's excess and size, normalised.
    fn measure(&self, rows: &impl Rows, entering: Entering) -> (f64, f64) {
        let ((excess, size), factor) = match entering {
            Entering::Row(tag, factor) => {
                let (excess, size) = rows.excess(tag, self.point);
                let band = if rows.is_equality(tag) { (rows.band() * size).copysign(factor) } else { 0.0 };
                ((excess - band, size), factor)
            }
            Entering::Bound(j, side) => (self.bound_excess(j, side), 1.0 / self.scale[j]),
        };
        (excess * factor, size * factor.abs())
    }

    /// Writes the direction that serves the entering constraint and keeps the active ones, and the rates at which their
    /// multipliers fall along it. Returns its length.
    fn find_direction(&mut self, rows: &impl Rows, entering: Entering) -> f64 {
        match entering {
            Entering::Bound(j, side) => {
                self.direction.fill(0.0);
                self.direction[j] = side;
            }
            Entering::Row(tag, factor) => {
                self.write_scaled(rows, tag);
                for (entry, &side) in self.direction.iter_mut().zip(&*self.side) {
                    *entry = if side == 0.0 { *entry * factor } else { 0.0 };
                }
            }
        }
        let length = self.basis.split(self.direction, self.inside);
        self.rate.copy_from_slice(self.inside);
        self.basis.solve(self.rate);
        let sides = self.side.iter().zip(&*self.lower).zip(&*self.upper);
        let any_may_leave = || sides.fold(false, |any, ((&side, low), high)| any | (side != 0.0) & (low < high));
        self.any_may_leave = self.basis.kernels.widened(any_may_leave);
        if self.any_may_leave {
            self.combine(rows, |this, i| this.rate[i], entering.row());
            self.bound_rate.iter_mut().zip(&*self.side).for_each(|(rate, side)| *rate *= side);
        }
        length
    }

    /// The longest step before some multiplier reaches 0.
    fn ratio_test(&self, rows: &impl Rows) -> Option<(f64, Leaving)> {
        let (least, mut first) = (self.zero_scale * NEGLIGIBLE * self.largest_rate(), None);
        let mut consider = |dual: f64, rate: f64, leaving| {
            if first.is_none_or(|(step, _)| dual < step * rate) {
                first = Some((dual.max(0.0) / rate, leaving));
            }
        };
        for i in (0..self.basis.len()).filter(|&i| self.rate[i] > least && self.is_one_sided(rows, i)) {
            consider(self.dual[i], self.rate[i], Leaving::Row(i));
        }
        let bounds = if self.any_may_leave { self.side.len() } else { 0 };
        for j in (0..bounds).filter(|&j| self.bound_rate[j] > least && self.may_leave(j)) {
            consider(self.bound_dual[j], self.bound_rate[j], Leaving::Bound(j));
        }
        first
    }

    /// Makes a violated constraint active. False if the active ones contradict it.
    pub(super) fn enter(&mut self, rows: &impl Rows, entering: Entering) -> bool {
        let (mut excess, mut dual) = (self.measure(rows, entering).0, 0.0);
        loop {
            let (length, len) = (self.find_direction(rows, entering), self.basis.len());
            let independent =
                length > self.zero_scale * DEPENDENT * libm::sqrt(self.largest_rate()) && len < self.tags.len();
            let full = if independent { excess.max(0.0) / (length * length) } else { f64::INFINITY };
            let blocker = self.ratio_test(rows).filter(|&(step, _)| step < full);
            if !independent && blocker.is_none() {
                return false;
            }
            let step = blocker.map_or(full, |(step, _)| step);
            if independent {
                self.advance(step);
                excess -= step * length * length;
            }
            self.basis.kernels.axpy(&mut self.dual[..len], -step, self.rate);
            self.basis.kernels.axpy(self.bound_dual, -step, self.bound_rate);
            dual += step;
            if let Some((_, leaving)) = blocker {
                self.remove(rows, leaving);
                continue;
            }
            match entering {
                Entering::Row(tag, factor) => {
                    self.basis.add_row(self.direction, length, self.inside);
                    (self.tags[len], self.factor[len], self.dual[len]) = (tag, factor, dual);
                }
                Entering::Bound(j, side) => {
                    self.basis.fix(j, self.direction, length);
                    (self.side[j], self.bound_dual[j]) = (side, dual);
                    self.point[j] = if side > 0.0 { self.upper[j] } else { self.lower[j] };
                }
            }
            self.count_pivot();
            return true;
        }
    }

    /// Widens the tolerance if the contradiction that `enter` found is only rounding, and says whether it did.
    pub(super) fn tolerate_rounding(&mut self, rows: &impl Rows, entering: Entering) -> bool {
        // A contradiction that involves a fixed last variable shows that a level set is empty, which is what the caller asked.
        self.blocked = Some(entering);
        let is_answer =
            self.lower.last() == self.upper.last() && self.rows_at_fault().any(|tag| rows.normal(tag).1 != 0.0);
        self.blocked = None;
        let (mut excess, own_size) = self.measure(rows, entering);
        let (own, mut size) = (excess, own_size);
        for i in 0..self.basis.len() {
            let (active, active_size) = self.measure(rows, Entering::Row(self.tags[i], self.factor[i]));
            (excess, size) = (excess - self.rate[i] * active, size + self.rate[i].abs() * active_size);
        }
        // A miss that the active rows' own rounding caused goes away when they are met afresh.
        let needed = (2.0 * own.min(excess) / own_size).max(2.0 * self.tolerance);
        let is_tolerated = !is_answer && excess <= ROUNDING * size && needed <= MAX_TOLERANCE;
        if is_tolerated {
            self.tolerance = needed;
        }
        is_tolerated
    }
}
