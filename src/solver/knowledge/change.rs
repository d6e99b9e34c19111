//! Takes another box, other known rows or other known terms. Every cut stays, and the certificate is checked again.

use super::proof::Proof;
use super::recession::Descent;
use super::tolerances::{FAR, FIRST_REGION, SEARCH_REGION};
use super::{Ending, Facts, Knowledge, Progress, Query, Row};
use crate::error::{Error, ErrorKind};
use crate::rounding::{Enclosure, largest};
use crate::rows::KnownRows;
use crate::solver::problem::Task;
use crate::solver::reply::{Cut, CutKind};

/// An exact product overflows this many times sooner than a rounded one.
const LEEWAY: f64 = 1e9;

/// What is `None` stays as it is. The rest has been checked.
#[derive(Default)]
pub struct Change<'c, 'a> {
    pub bounds: Option<[&'c [f64]; 2]>,
    /// The inequalities and the equalities.
    pub rows: Option<[KnownRows<'a>; 2]>,
    /// An empty one is 0.
    pub linear: Option<&'c [f64]>,
    pub quadratic: Option<&'c [f64]>,
}

impl Change<'_, '_> {
    /// Whether no bound would be far, from any start.
    pub fn has_no_far_bound(lower: &[f64], upper: &[f64]) -> bool {
        lower.iter().zip(upper).all(|(low, high)| high - low <= FAR)
    }
}

impl<'a> Knowledge<'a> {
    /// # Errors
    /// With the new terms, a cut would overflow. Nothing changes.
    pub fn change(&mut self, change: Change<'_, 'a>) -> Result<(), Error> {
        let has_new_terms = self.facts.set_terms(change.linear, change.quadratic, self.options.abs_gap)?;
        let (is_proved, facts) = (self.status().rests_on_certificate(), &mut self.facts);
        let (domain, near) = (&facts.domain, FIRST_REGION * facts.domain.magnitude());
        // The old rows may be gone, and so cannot be compared with the new.
        let is_narrower = |[lower, upper]: [&[f64]; 2]| {
            (0..domain.n()).all(|j| domain.lower[j] <= lower[j] && upper[j] <= domain.upper[j])
        };
        let is_tightened =
            !has_new_terms && change.bounds.is_none_or(is_narrower) && (change.rows.is_none() || !domain.has_rows());
        if !is_tightened {
            (self.floor, self.certificate.proof) = (None, Proof::None);
        }

        // The best point becomes the start, unless that would raise the start's size by much. It may be anywhere on a ray of
        // solutions, and the start sets the scale, so each change would go further out.
        let best = facts.best().map(|slot| facts.pool.get(slot).point);
        let flight = best.map_or(0.0, |x| domain.flight(x));
        let reach = domain.magnitude().clamp(FIRST_REGION, SEARCH_REGION);
        self.considered.copy_from_slice(best.filter(|_| flight <= reach).unwrap_or(domain.origin));
        // If it has run away, so have the points on its way.
        for slot in 0..if !is_proved && flight > domain.runaway() { facts.pool.len() } else { 0 } {
            if facts.domain.flight(facts.pool.get(slot).point) > near {
                facts.distrust(slot);
            }
        }

        if let Some([lower, upper]) = change.bounds {
            facts.domain.lower.copy_from_slice(lower);
            facts.domain.upper.copy_from_slice(upper);
        }
        change.rows.into_iter().for_each(|rows| [facts.domain.inequalities, facts.domain.equalities] = rows);
        facts.domain.set_start(|j| self.considered[j], self.options.start_radius, facts.task != Task::Minimize);
        facts.choose_best();
        self.considered.copy_from_slice(facts.domain.origin);
        self.confinement.forget();
        self.certificate.outward.forget_terms();
        self.rounds.close_all();
        self.batches.clear();
        (self.query, self.progress, self.ending) = (Query::None, Progress::default(), Ending::Running);
        self.has_asked_edge = false;
        self.cover_best();

        let is_there = |(row, _)| matches!(row, Row::Part(_)) || self.facts.has(row);
        if self.facts.task != Task::Minimize || !self.certificate.weights().iter().all(is_there) {
            self.certificate.forget();
        }
        self.cover_minimisers();
        self.check_again();
        self.pin_certificate();
        // The known rows may yet be shown to keep the set in the region.
        if !self.verdict().is_regional() {
            self.judge();
        }
        Ok(())
    }
}

impl Facts<'_> {
    /// Keeps a reply from a point that has run away as a mere minorant.
    ///
    /// So far out, terms that have cancelled in its slope leave more rounding in its value than its allowance covers. It is lowered
    /// by the last digits of the largest terms that any reply has shown.
    fn distrust(&mut self, slot: usize) {
        if self.pool.was_inside(slot) {
            self.take_known_terms(slot);
            let cut = self.pool.get(slot);
            self.pool.lower_by_rounding(slot, Cut { normal: self.steepest, ..cut }.size());
            self.known_terms.add_to(&mut self.pool, slot);
        }
        self.pool.disown_point(slot);
    }

    /// Puts a cut of the pool back as it was told, with a total's tail.
    fn take_known_terms(&mut self, slot: usize) {
        if !self.known_terms.is_zero() && !self.pool.separates(slot) {
            self.known_terms.take_from(&mut self.pool, slot);
            self.totals.tail(slot).into_iter().for_each(|tail| self.pool.count_tail(slot, tail));
        }
    }

    /// Sorts the inside replies by whether the domain admits their points, and finds the best of those that it does.
    fn choose_best(&mut self) {
        for slot in (0..self.pool.len()).rev() {
            let is_excluded = self.pool.was_inside(slot) && !self.domain.admits(self.pool.get(slot).point);
            self.pool.set_excluded(slot, is_excluded);
            // Only a minimisation has any use for a cut that was made outside the set.
            if self.pool.get(slot).kind == CutKind::Minorant && self.task != Task::Minimize {
                self.pool.remove(slot);
            }
        }
        let inside = (0..self.pool.len()).filter(|&slot| self.pool.get(slot).kind == CutKind::Inside);
        let rank = |slot: usize| (self.pool.get(slot).upper(), self.pool.label(slot).call);
        let best = inside.min_by(|&a, &b| rank(a).0.total_cmp(&rank(b).0).then(rank(b).1.cmp(&rank(a).1)));
        self.reset_best(best);
        self.descent = Descent::starting_at(self.ceiling());
        self.pool.set_in_use(core::iter::empty());
    }

    /// Takes other known terms, and says whether they are new. A value may gain a `harmless` error by that.
    fn set_terms(&mut self, linear: Option<&[f64]>, quadratic: Option<&[f64]>, harmless: f64) -> Result<bool, Error> {
        let old = &*self.parts.linear;
        let of_sum = linear.filter(|new| (0..old.len()).any(|j| old[j] != new.get(j).copied().unwrap_or(0.0)));
        if of_sum.is_none() && self.known_terms.equals([linear, quadratic]) {
            return Ok(false);
        }
        let fits = |coefficient: f64, power: f64| {
            self.pool.cuts().all(|cut| {
                let reach = libm::pow(largest(cut.point).max(1.0), power) * cut.point.len() as f64;
                coefficient == 0.0
                    || (LEEWAY * coefficient * reach + cut.upper().abs() + largest(cut.normal)).is_finite()
            })
        };
        ErrorKind::InvalidLinear.unless(fits(largest(old) + linear.map_or(0.0, largest), 1.0))?;
        ErrorKind::InvalidQuadratic.unless(fits(quadratic.map_or(0.0, largest), 2.0))?;
        (0..self.pool.len()).for_each(|slot| self.take_known_terms(slot));
        of_sum.into_iter().for_each(|linear| self.shift_totals(linear, harmless));
        self.known_terms.set([linear, quadratic]);
        (0..self.pool.len()).for_each(|slot| self.known_terms.add_to(&mut self.pool, slot));
        Ok(true)
    }

    /// Adds the change of a sum's linear term to every cut of the whole. The parts' own cuts do not hold that term.
    fn shift_totals(&mut self, new: &[f64], harmless: f64) {
        let Self { pool, totals, parts, .. } = self;
        let (old, entry) = (&*parts.linear, |j: usize| new.get(j).copied().unwrap_or(0.0));
        for slot in 0..pool.len() {
            if pool.separates(slot) {
                continue;
            }
            let tails = totals.tails_to_shift(slot, pool.get(slot).normal, pool.rounding_share(slot));
            pool.shift(slot, tails, harmless, |j| {
                let mut difference = Enclosure::new(entry(j));
                difference.add(-old[j]);
                difference
            });
            if !pool.was_inside(slot) {
                pool.lower_by_rounding(slot, 0.0);
            }
        }
        parts.linear.iter_mut().enumerate().for_each(|(j, to)| *to = entry(j));
    }
}
