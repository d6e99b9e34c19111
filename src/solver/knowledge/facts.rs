//! All that is known about the problem.

use super::domain::Domain;
use super::noise::Noise;
use super::open::Descent;
use super::parts::{Parts, Record, Totals, label_of};
use super::pool::{Label, Pool};
use super::row::Row;
use super::tolerances::{FIRST_RADIUS, ORACLE_ROUNDING, SAMPLE};
use crate::arena::Arena;
use crate::omit::HAS_PARTS;
use crate::rounding::{Enclosure, add_down, length};
use crate::solver::normal::Normal;
use crate::solver::problem::Task;
use crate::solver::reply::{Cut, CutKind};
use crate::solver::shape::Shape;

pub struct Facts<'a> {
    pub task: Task,
    pub domain: Domain<'a>,
    pub pool: Pool<'a>,
    pub totals: Totals<'a>,
    pub parts: Parts<'a>,
    /// The slot of the best inside reply; in a game, of the latest.
    pub best: Option<usize>,
    pub noise: Noise,
    /// The [`largest_term`](Cut::largest_term) of the best reply. In a game it is the least so far, since
    /// a far query says nothing of what can be resolved near the solution.
    pub best_term: f64,
    pub descent: Descent,
    /// The slot of the last cut learned.
    latest: usize,
    /// Where the next sample of kept cuts begins.
    cursor: usize,
}

impl<'a> Facts<'a> {
    pub fn carve(arena: &mut Arena<'a>, task: Task, shape: Shape) -> Self {
        Self {
            task,
            domain: Domain::carve(arena, shape.n),
            pool: Pool::carve(arena, shape.cuts, shape.n),
            totals: Totals::carve(arena, shape.cuts, shape.n, shape.parts),
            parts: Parts::carve(arena, shape),
            best: None,
            best_term: 0.0,
            noise: Noise::default(),
            descent: Descent::default(),
            latest: 0,
            cursor: 0,
        }
    }

    /// Takes what `other` makes of its cuts, which have the same slots here.
    pub(super) fn copy_findings(&mut self, other: &Facts<'_>) {
        (self.best, self.noise, self.descent) = (other.best, other.noise, other.descent);
        self.best_term = self.best_cut().map_or(0.0, |best| best.largest_term(self.domain.unit).min(other.best_term));
        (self.latest, self.cursor) = (other.latest, other.cursor);
    }

    pub fn best_cut(&self) -> Option<Cut<'_>> {
        self.best.map(|slot| self.pool.get(slot))
    }

    /// The height of the ceiling: the best value, or 0 in a game.
    pub fn ceiling(&self) -> f64 {
        self.best_cut().map_or(0.0, |cut| cut.upper())
    }

    /// Stores a cut and returns its slot. `harmless` is a disagreement in value too small to matter.
    pub fn learn(&mut self, cut: Cut<'_>, label: Label, harmless: f64) -> usize {
        let len = self.pool.len();
        let sample = (0..SAMPLE.min(len)).map(|k| (self.cursor + k) % len);
        if cut.kind == CutKind::Inside {
            self.noise.note_inside(&self.domain, cut, self.best.is_none());
        }
        for slot in sample.chain(self.best) {
            let calls = [label.call, self.pool.label(slot).call];
            self.noise.compare(self.task, &self.domain, [cut, self.pool.get(slot)], calls, harmless);
        }
        self.cursor = (self.cursor + SAMPLE) % len.max(1);

        let sharper = self.sharpen(cut);
        let slot = self.pool.insert(sharper.unwrap_or(cut), label, self.best);
        self.latest = slot;
        self.totals.clear(slot);
        if cut.kind == CutKind::Inside
            && (self.task != Task::Minimize || self.best.is_none() || cut.upper() < self.ceiling() || sharper.is_some())
        {
            let most = if self.task == Task::Saddle && self.best.is_some() { self.best_term } else { f64::INFINITY };
            (self.best, self.best_term) = (Some(slot), cut.largest_term(self.domain.unit).min(most));
        }
        slot
    }

    /// Joins a reply at the best point with the ceiling already known there, if it raises the value but cannot lower that.
    fn sharpen<'c>(&self, cut: Cut<'c>) -> Option<Cut<'c>> {
        let (best, ceiling) = (self.best_cut()?, self.ceiling());
        let value = cut.value.min(ceiling);
        let joined = Cut { value, error: add_down(ceiling, -value), ..cut };
        let raises = cut.kind == CutKind::Inside && value > best.value && cut.upper() >= ceiling;
        (raises && joined.upper() == ceiling && cut.point == best.point).then_some(joined)
    }

    /// Stores a point of the set when there is no objective, as a cut with no slope.
    pub fn learn_point(&mut self, point: &[f64], label: Label) -> usize {
        let slot = self.pool.insert(Cut::new(CutKind::Inside, point, 0.0, &[]), label, self.best);
        self.best_term = 0.0;
        *self.best.insert(slot)
    }

    /// The stored cut that a row stands for, if it is a part's.
    pub fn record(&self, row: Row) -> Option<Record<'_>> {
        if HAS_PARTS && let Row::Part(place) = row { Some(self.parts.store.at(place)) } else { None }
    }

    /// Whether a row's weight counts towards the objective's. In a sum the linear term's does, and stands for all the parts.
    pub fn is_objective(&self, row: Row) -> bool {
        row == Row::Linear || row.slot().is_some_and(|slot| !self.pool.separates(slot))
    }

    /// Whether a row is a separating cut.
    pub fn separates(&self, row: Row) -> bool {
        row.slot().is_some_and(|slot| self.pool.separates(slot)) || self.record(row).is_some_and(Record::separates)
    }

    /// What a [`Term`](crate::Term) calls a row, and its part.
    pub fn origin(&self, row: Row) -> Option<(Label, Option<usize>)> {
        match row {
            Row::Cut(slot) => Some((self.pool.label(slot), self.totals.part(slot))),
            Row::Inequality(index) | Row::Equality(index) => Some((Label { call: 0, index }, None)),
            Row::Linear => Some((Label::default(), None)),
            _ => self.record(row).map(|record| (label_of(record.stamp()), Some(record.part()))),
        }
    }

    /// The slope and the value at 0 of the affine function that a row stands for, unless it is a face or the ceiling.
    pub fn affine(&self, row: Row) -> Option<(Normal<'_>, Enclosure)> {
        match row {
            Row::Cut(slot) => Some((Normal::Dense(self.pool.normals().row(slot)), self.pool.offset(slot))),
            Row::Linear => Some((Normal::Dense(self.parts.linear), Enclosure::default())),
            Row::Part(_) => self.record(row).map(|record| (record.slope(), Enclosure::new(record.constant()))),
            _ => self.domain.row(row).map(|(slope, rhs)| (slope, Enclosure::new(-rhs))),
        }
    }

    /// Where the search now is: the best point, or else the start.
    fn near(&self) -> &[f64] {
        self.best_cut().map_or(self.domain.origin, |best| best.point)
    }

    /// The size of a known row's terms where the search now is; 0 for other rows.
    pub fn row_size(&self, row: Row) -> f64 {
        self.domain.row(row).map_or(0.0, |(slope, rhs)| self.domain.row_size(slope, self.near()).max(rhs.abs()))
    }

    /// How far a separating cut's violation may be rounding that its terms do not show, as at a point near 0.
    pub fn unseen_violation(&self, row: Row) -> f64 {
        let Some((slope, _)) = self.affine(row).filter(|_| self.separates(row)) else { return 0.0 };
        let point = row.slot().map_or(self.near(), |slot| self.pool.get(slot).point);
        // The oracle's terms may be as large as the box, of which a minimisation's unit is a small share.
        let units = if self.task == Task::Minimize { 1.0 / FIRST_RADIUS } else { 1.0 };
        ORACLE_ROUNDING * self.domain.row_size(slope, point).max(units * self.domain.change(slope))
    }

    /// How far a cut is weakened where the search now is; 0 for other rows.
    ///
    /// That covers the oracle's rounding. A cut that denies the best point is wrong by more, and gets twice the excess.
    pub fn allowance(&self, row: Row) -> f64 {
        let Some(cut) = row.slot().map(|slot| self.pool.get(slot)) else {
            return self.record(row).map_or(0.0, |record| self.part_allowance(record));
        };
        // Near the edge of the set, a violation is what is left when large terms cancel. So may a value be, far from 0.
        let edge = match cut.kind {
            CutKind::Outside if cut.value != 0.0 => ORACLE_ROUNDING * cut.size(),
            CutKind::Inside | CutKind::Minorant if self.task == Task::Minimize => self.noise.value_rounding(cut.size()),
            _ => 0.0,
        };
        let Some(best) = self.best_cut() else {
            // The search may have strayed far along a slab, and left the set behind.
            let rounding = |x| cut.rise_and_rounding(x).1;
            return edge + rounding(self.pool.get(self.latest).point).max(rounding(self.domain.origin));
        };
        let (excess, rounding) = self.denial(cut, best);
        let explained = if cut.kind == CutKind::Outside { edge } else { 2.0 * self.noise.error() };
        edge + rounding + 2.0 * (excess - explained).max(0.0)
    }

    /// The same for a part's cut. The rounding at its own point was taken off when it was stored.
    fn part_allowance(&self, record: Record<'_>) -> f64 {
        let (slope, near) = (record.slope(), self.near());
        let rounding = ORACLE_ROUNDING * slope.size(near);
        let excess = || record.constant() + slope.dot(&self.domain.kernels, near) - rounding;
        rounding + if record.separates() && self.best.is_some() { 2.0 * excess().max(0.0) } else { 0.0 }
    }

    /// How far `cut` is above what the `best` reply allows at its point, beyond the oracle's rounding; and that rounding.
    pub fn denial(&self, cut: Cut<'_>, best: Cut<'_>) -> (f64, f64) {
        let (rise, rounding) = self.domain.kernels.widened(|| cut.rise_and_rounding(best.point));
        let limit = match cut.kind {
            CutKind::Outside => 0.0,
            _ if self.task == Task::Minimize => best.upper(),
            _ => f64::INFINITY,
        };
        ((cut.value - limit) + (rise - rounding), rounding)
    }

    /// The Euclidean length of a cut's or a known row's slope; 0 for other rows.
    pub fn length(&self, row: Row) -> f64 {
        match row {
            Row::Cut(slot) => self.pool.length(slot),
            Row::Linear => length(self.parts.linear),
            Row::Part(_) => self.record(row).map_or(0.0, Record::length),
            _ => self.domain.row(row).map_or(0.0, |(slope, _)| slope.length()),
        }
    }

    /// The same for a separating cut or an inequality alone.
    pub fn separating_length(&self, row: Row) -> f64 {
        if self.separates(row) || matches!(row, Row::Inequality(_)) { self.length(row) } else { 0.0 }
    }
}
