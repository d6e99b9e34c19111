//! Compares replies with each other. A small disagreement is the oracle's noise, and a gross one disproves convexity.

use super::domain::Domain;
use super::tolerances::*;
use crate::solver::normal::Normal;
use crate::solver::problem::Task;
use crate::solver::reply::{Cut, CutKind};

/// How far one reply denies another, and their calls.
#[derive(Clone, Copy, Default)]
pub struct Conflict {
    pub size: f64,
    pub calls: [u64; 2],
}

impl Conflict {
    fn widen(&mut self, size: f64, [a, b]: [u64; 2]) {
        if size > self.size {
            *self = Self { size, calls: [a.min(b), a.max(b)] };
        }
    }
}

#[derive(Clone, Copy, Default)]
pub struct Noise {
    /// The option `oracle_error`.
    pub stated: f64,
    /// The gap that is asked for, at the best value.
    pub tolerance: f64,
    /// The oracle's rounding where the replies are too small to show it, guessed from the first inside reply.
    pub floor: f64,
    /// The worst conflict between objective cuts.
    pub objective: Conflict,
    /// The worst between a separating cut and an inside point.
    pub set: Conflict,
    /// Two replies cannot both be nearly true of a convex problem.
    pub gross: Option<Conflict>,
    /// The largest inside reply, with its change over a unit and over the last digits of its point.
    scale: f64,
    /// One reply has passed above another by more than the rounding of their difference.
    cancels: bool,
    /// The inside replies so far.
    replies: u64,
}

impl Noise {
    /// How far any inside reply is taken to be wrong. Of two that disagree, one is wrong by half of that at least.
    pub fn error(&self) -> f64 {
        self.stated + self.objective.size
    }

    /// How far a value may be wrong, if the terms of `normal.point` have this `size`.
    pub fn value_rounding(&self, size: f64) -> f64 {
        let least = if self.cancels || self.replies < WITNESSES { CANCELLING } else { VALUE_ROUNDING };
        (least * size).max((ORACLE_ROUNDING * size).min(SPARE * self.tolerance))
    }

    pub fn worst(&self) -> Conflict {
        self.gross.unwrap_or(if self.set.size > self.objective.size { self.set } else { self.objective })
    }

    pub fn note_inside(&mut self, domain: &Domain<'_>, cut: Cut<'_>, first: bool) {
        self.replies += 1;
        if first {
            self.floor = UNSEEN_ROUNDING * (cut.value.abs() + domain.size(cut.normal, cut.point));
        }
        let change = domain.change(Normal::Dense(cut.normal)) + DISAGREEMENT * cut.size();
        self.scale = self.scale.max(cut.value.abs() + change);
    }

    /// Notes that the replies put a bound `excess` above a value. Below `harmless` that is never gross.
    pub fn note_excess(&mut self, excess: f64, calls: [u64; 2], harmless: f64) {
        let excess = excess - 2.0 * self.stated;
        self.objective.widen(excess, calls);
        if excess > GROSS * self.scale && excess > harmless {
            self.gross.get_or_insert_default().widen(excess, calls);
        }
    }

    pub fn compare(&mut self, task: Task, domain: &Domain<'_>, [a, b]: [Cut<'_>; 2], calls: [u64; 2], harmless: f64) {
        let rise_to = |cut: Cut<'_>, other: Cut<'_>| {
            if other.kind == CutKind::Inside { domain.kernels.widened(|| cut.rise(other.point)) } else { (0.0, 0.0) }
        };
        let ((a_rise, a_size), (b_rise, b_size)) = (rise_to(a, b), rise_to(b, a));
        let rounding = DISAGREEMENT * (a_size + b_size + a.value.abs() + b.value.abs()) + self.floor;
        let both = task == Task::Saddle && a.kind == CutKind::Inside && b.kind == CutKind::Inside;
        for (cut, rise, size, other) in [(a, a_rise, a_size, b), (b, b_rise, b_size, a)] {
            if other.kind != CutKind::Inside {
                continue;
            }
            if cut.kind != CutKind::Outside {
                let excess = if both { a_rise + b_rise } else { (cut.value - other.upper()) + rise };
                let plain = || cut.rise_and_rounding(other.point).1 + ORACLE_ROUNDING * (a.value.abs() + b.value.abs());
                self.cancels = self.cancels || excess > 0.0 && excess > plain();
                if excess > rounding + 2.0 * self.stated {
                    self.note_excess(excess, calls, harmless);
                }
            } else if cut.value + rise > ORACLE_TOLERANCE * (size + cut.value.abs()) {
                let (excess, near) = (cut.value + rise, domain.size(cut.normal, other.point));
                if excess > ORACLE_TOLERANCE * near {
                    self.set.widen(excess, calls);
                }
                if excess > GROSS_SEPARATION * near.max(size + cut.value.abs()) {
                    self.gross.get_or_insert_default().widen(excess, calls);
                }
            }
        }
    }
}
