//! All that is known about the problem, and the check that it is consistent with convexity.

use super::domain::Domain;
use super::pool::{Label, Pool};
use super::row::Row;
use super::tolerances::{DISAGREEMENT, ORACLE_TOLERANCE, SAMPLE};
use crate::arena::Arena;
use crate::rounding::{Enclosure, length};
use crate::solver::problem::Task;
use crate::solver::reply::{Cut, CutKind};

pub struct Facts<'a> {
    pub task: Task,
    pub domain: Domain<'a>,
    pub pool: Pool<'a>,
    /// The slot of the best inside reply; in a game, of the latest.
    pub best: Option<usize>,
    pub oracle_error: f64,
    /// Two replies cannot both be true of a convex problem.
    pub contradicted: bool,
    /// The oracle's rounding where the replies are too small to show it, guessed from the first inside reply.
    pub noise: f64,
    /// The slot of the last cut learned.
    latest: usize,
    /// Where the next sample of kept cuts begins.
    cursor: usize,
}

impl<'a> Facts<'a> {
    pub fn carve(arena: &mut Arena<'a>, task: Task, n: usize, max_cuts: usize) -> Self {
        let (domain, pool) = (Domain::carve(arena, n), Pool::carve(arena, max_cuts, n));
        Self {
            task,
            domain,
            pool,
            best: None,
            oracle_error: 0.0,
            contradicted: false,
            noise: 0.0,
            latest: 0,
            cursor: 0,
        }
    }

    pub fn best_cut(&self) -> Option<Cut<'_>> {
        self.best.map(|slot| self.pool.get(slot))
    }

    /// The height of the ceiling: the best value, or 0 in a game.
    pub fn ceiling(&self) -> f64 {
        self.best_cut().map_or(0.0, |cut| cut.value)
    }

    /// Stores a cut and returns its slot. `allowance` is a disagreement in value too small to matter.
    pub fn learn(&mut self, cut: Cut<'_>, label: Label, allowance: f64) -> usize {
        let len = self.pool.len();
        let sample = (0..SAMPLE.min(len)).map(|k| (self.cursor + k) % len);
        if self.best.is_none() && cut.kind == CutKind::Inside {
            self.noise = 1e-12 * (cut.value.abs() + self.domain.size(cut.normal, cut.point));
        }
        let allowance = allowance + self.noise + 2.0 * self.oracle_error;
        self.contradicted |= sample.chain(self.best).any(|slot| self.conflict(cut, self.pool.get(slot), allowance));
        self.cursor = (self.cursor + SAMPLE) % len.max(1);

        let slot = self.pool.insert(cut, label, self.best);
        self.latest = slot;
        if cut.kind == CutKind::Inside
            && (self.task != Task::Minimize || self.best.is_none() || cut.value < self.ceiling())
        {
            self.best = Some(slot);
        }
        slot
    }

    /// Stores a point of the set when there is no objective, as a cut with no slope.
    pub fn learn_point(&mut self, point: &[f64], label: Label) -> usize {
        let slot = self.pool.insert(Cut::new(CutKind::Inside, point, 0.0, &[]), label, self.best);
        *self.best.insert(slot)
    }

    fn conflict(&self, a: Cut<'_>, b: Cut<'_>, allowance: f64) -> bool {
        let (a_rise, a_size) = if b.kind == CutKind::Inside { a.rise(b.point) } else { (0.0, 0.0) };
        let (b_rise, b_size) = if a.kind == CutKind::Inside { b.rise(a.point) } else { (0.0, 0.0) };
        let objective_noise = DISAGREEMENT * (a_size + b_size + a.value.abs() + b.value.abs()) + allowance;
        if self.task == Task::Saddle && a.kind == CutKind::Inside && b.kind == CutKind::Inside {
            return a_rise + b_rise > objective_noise;
        }
        let denies = |cut: Cut<'_>, rise: f64, size: f64, other: Cut<'_>| match (cut.kind, other.kind) {
            (CutKind::Outside, CutKind::Inside) => {
                let excess = cut.value + rise;
                excess > ORACLE_TOLERANCE * (size + cut.value.abs())
                    && excess > ORACLE_TOLERANCE * self.domain.size(cut.normal, other.point)
            }
            (_, CutKind::Inside) => (cut.value - other.value) + rise > objective_noise,
            _ => false,
        };
        denies(a, a_rise, a_size, b) || denies(b, b_rise, b_size, a)
    }

    pub fn is_objective(&self, row: Row) -> bool {
        matches!(row, Row::Cut(slot) if !self.pool.separates(slot))
    }

    /// The slope and the value at 0 of the affine function that a row stands for, unless it is a face or the ceiling.
    pub fn affine(&self, row: Row) -> Option<(&[f64], Enclosure)> {
        let (linear, i) = match row {
            Row::Cut(slot) => return Some((self.pool.normals().row(slot), self.pool.offset(slot))),
            Row::Inequality(i) => (self.domain.inequalities, i),
            Row::Equality(i) => (self.domain.equalities, i),
            Row::Ceiling | Row::Face(_) => return None,
        };
        Some((linear.rows(self.domain.n()).row(i), Enclosure::new(-linear.rhs[i])))
    }

    /// How far a cut may be wrong through the oracle's rounding, where the search now is; 0 for other rows.
    pub fn oracle_rounding(&self, row: Row) -> f64 {
        let Row::Cut(slot) = row else { return 0.0 };
        let rounding = |x| self.pool.get(slot).rise_and_rounding(x).1;
        match self.best_cut() {
            Some(best) => rounding(best.point),
            // The search may have strayed far along a slab, and left the set behind.
            None => rounding(self.pool.get(self.latest).point).max(rounding(self.domain.origin)),
        }
    }

    /// The Euclidean length of a separating cut's or an inequality's slope; 0 for other rows.
    pub fn separating_length(&self, row: Row) -> f64 {
        match row {
            Row::Cut(slot) if !self.is_objective(row) => self.pool.length(slot),
            Row::Inequality(i) => length(self.domain.inequalities.rows(self.domain.n()).row(i)),
            _ => 0.0,
        }
    }
}
