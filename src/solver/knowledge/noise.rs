//! Compares replies with each other. A small disagreement is the oracle's noise, and a gross one disproves convexity.

use super::allowance::least_terms;
use super::domain::Domain;
use super::tolerances::*;
use crate::normal::Normal;
use crate::record::{Read, Reader, Writer, is_size, recorded};
use crate::solver::problem::Task;
use crate::solver::reply::{Cut, CutKind};

/// How far two replies contradict each other.
#[derive(Clone, Copy, Default)]
pub struct Conflict {
    pub size: f64,
    /// That of the larger value.
    pub magnitude: f64,
    pub calls: [u64; 2],
}

recorded!(Conflict: size, magnitude, calls);

impl Conflict {
    fn widen(&mut self, other: Self) {
        let [a, b] = other.calls;
        if other.size > self.size {
            *self = Self { calls: [a.min(b), a.max(b)], ..other };
        }
    }
}

#[derive(Clone, Copy, Default)]
pub struct Noise {
    /// The option `oracle_error`, or the rounding of a game's field in a narrow type if that is more.
    pub stated: f64,
    /// The spacing near 1 of the narrow type in which separating cuts or a game's field are computed, or 0 if there is none.
    pub narrow_epsilon: f64,
    /// The oracle's rounding where the replies are too small to show it, guessed from the first inside reply.
    pub floor: f64,
    /// The worst conflict between objective cuts.
    pub objective: Conflict,
    /// Twice the largest that any was, as a share of its magnitude.
    pub share: f64,
    /// The magnitude of the best reply.
    pub best_magnitude: f64,
    /// The worst between a separating cut and an inside point.
    pub set: Conflict,
    /// Two replies cannot both be nearly true of a convex problem.
    pub gross: Option<Conflict>,
    /// The largest inside reply, with its change over a unit and over the last digits of its point.
    scale: f64,
}

impl Noise {
    /// How far a cut of the whole objective is taken to be wrong, if its value has this magnitude. Noise may be absolute or
    /// relative, so this is the lesser of the two that would explain every conflict. No cut counts as more exact than the best.
    #[inline]
    pub fn of_whole(&self, magnitude: f64) -> f64 {
        // Where no reply has a value the product is NaN, which `min` ignores.
        self.objective.size.min(self.share * magnitude.max(self.best_magnitude))
    }

    /// The same for a part's cut. It is in proportion, so that the parts of the best reply add up to that reply's own.
    #[inline]
    pub fn of_part(&self, magnitude: f64) -> f64 {
        if self.share == 0.0 {
            0.0
        } else {
            self.share.min(self.objective.size / self.best_magnitude).min(1.0) * magnitude
        }
    }

    #[inline]
    pub fn at_best(&self) -> f64 {
        self.of_whole(0.0)
    }

    /// How far the best value is taken to be wrong.
    pub fn error(&self) -> f64 {
        self.stated + self.at_best()
    }

    /// The two numbers that allowances depend on, which only grow.
    pub fn measures(&self) -> [f64; 2] {
        [self.objective.size, self.share]
    }

    /// The conflict to report. One that is below the floor is allowed for, but is taken to be the oracle's rounding.
    pub fn worst(&self) -> Conflict {
        let objective = if self.objective.size > self.floor { self.objective } else { Conflict::default() };
        self.gross.unwrap_or(if self.set.size > objective.size { self.set } else { objective })
    }

    pub fn note_inside(&mut self, domain: &Domain<'_>, cut: Cut<'_>, first: bool) {
        if first {
            self.floor = UNSEEN_ROUNDING * (cut.value.abs() + domain.size(cut.normal, cut.point));
        }
        let change = domain.change(Normal::Dense(cut.normal)) + DISAGREEMENT * cut.size();
        self.scale = self.scale.max(cut.value.abs() + change);
    }

    /// Notes that the replies put a bound above a value. Below `harmless` that is never gross.
    pub fn note_conflict(&mut self, conflict: Conflict, harmless: f64) {
        let conflict @ Conflict { size, magnitude, .. } =
            Conflict { size: conflict.size - 2.0 * self.stated, ..conflict };
        self.objective.widen(conflict);
        self.share = self.share.max(2.0 * size / magnitude);
        if size > GROSS * self.scale && size > harmless {
            self.gross.get_or_insert_default().widen(conflict);
        }
    }

    /// Compares two cuts. `pair` has their magnitude and their calls.
    pub fn compare(&mut self, task: Task, domain: &Domain<'_>, [a, b]: [Cut<'_>; 2], pair: Conflict, harmless: f64) {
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
                if excess > rounding + 2.0 * self.stated {
                    self.note_conflict(Conflict { size: excess, ..pair }, harmless);
                }
            } else if cut.value + rise > ORACLE_TOLERANCE * (size + cut.value.abs()) {
                let (excess, near) = (cut.value + rise, domain.size(cut.normal, other.point));
                let slope = Normal::Dense(cut.normal);
                let narrow = self.of_narrow(slope, cut.value.abs() + cut.size() + slope.size(other.point));
                if excess <= ORACLE_TOLERANCE * near.max(least_terms(slope)) + narrow {
                    continue;
                }
                self.set.widen(Conflict { size: excess, ..pair });
                if excess > GROSS_SEPARATION * near.max(size + cut.value.abs()) {
                    self.gross.get_or_insert_default().widen(Conflict { size: excess, ..pair });
                }
            }
        }
    }

    /// All that the replies have shown.
    pub fn write(&self, to: &mut Writer<'_>) {
        to.put(([self.floor, self.scale, self.share], ([self.objective, self.set], self.gross)));
    }

    pub fn read(&mut self, from: &mut Reader<'_>) -> Read<()> {
        [self.floor, self.scale, self.share] = from.checked(|sizes: [f64; 3]| sizes.into_iter().all(is_size))?;
        [self.objective, self.set] =
            from.checked(|pair: [Conflict; 2]| pair.iter().all(|conflict| conflict.size >= 0.0))?;
        from.get().map(|gross| self.gross = gross)
    }
}
