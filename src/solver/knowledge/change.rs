//! Takes another box, other known rows or another linear term. Every cut stays, and all that was concluded from them goes.

use super::recession::Descent;
use super::tolerances::{FAR, FIRST_REGION};
use super::{Ending, Facts, Knowledge};
use crate::error::{Error, ErrorKind};
use crate::rounding::{Enclosure, largest};
use crate::solver::problem::Task;
use crate::solver::reply::CutKind;
use crate::solver::rows::Linear;

/// What is `None` stays as it is. The rest has been checked.
#[derive(Default)]
pub struct Change<'c, 'a> {
    pub bounds: Option<[&'c [f64]; 2]>,
    /// The inequalities and the equalities.
    pub rows: Option<[Linear<'a>; 2]>,
    /// An empty one is 0.
    pub linear: Option<&'c [f64]>,
}

impl Change<'_, '_> {
    /// Whether no bound would be far, from any start.
    pub fn has_no_far_bound(lower: &[f64], upper: &[f64]) -> bool {
        lower.iter().zip(upper).all(|(low, high)| high - low <= FAR)
    }
}

impl<'a> Knowledge<'a> {
    /// # Errors
    /// With the new linear term, a cut would overflow. Nothing changes.
    pub fn change(&mut self, change: Change<'_, 'a>) -> Result<(), Error> {
        change.linear.into_iter().try_for_each(|linear| self.facts.set_linear(linear))?;
        // The search goes on from the best point, unless that has run away.
        let domain = &self.facts.domain;
        let best = self.facts.best_cut().map(|best| best.point).filter(|x| !domain.has_run_away(x, FIRST_REGION));
        self.query.copy_from_slice(best.unwrap_or(domain.origin));

        let facts = &mut self.facts;
        if let Some([lower, upper]) = change.bounds {
            facts.domain.lower.copy_from_slice(lower);
            facts.domain.upper.copy_from_slice(upper);
        }
        change.rows.into_iter().for_each(|rows| [facts.domain.inequalities, facts.domain.equalities] = rows);
        facts.domain.set_start(|j| self.query[j], self.options.start_radius, facts.task != Task::Minimize);
        facts.choose_best();
        self.certificate.forget();
        self.pin_certificate();
        self.confinement.forget();
        self.rounds.close_all();
        self.query.copy_from_slice(self.facts.domain.origin);
        (self.may_ask, self.is_asked, self.has_asked_edge, self.ending) = (false, false, false, Ending::Running);
        self.cover_best();
        self.judge();
        Ok(())
    }

    /// See [`Facts::reference`].
    pub(super) fn refer_to_query(&mut self, value: f64) -> bool {
        let is_valid = self.may_ask
            && !self.is_restriction
            && self.facts.best.is_none()
            && self.facts.task == Task::Minimize
            && value.is_finite();
        if is_valid {
            self.certificate.forget();
            self.facts.set_reference(self.query, value);
        }
        is_valid
    }

    /// Until there is a best point, the certificate is then about the set again.
    pub(super) fn drop_reference(&mut self) {
        if self.facts.take_reference() {
            self.certificate.forget();
        }
    }
}

impl Facts<'_> {
    /// Sorts the inside replies by whether the domain admits their points, and finds the best of those that it does.
    fn choose_best(&mut self) {
        self.take_reference();
        for slot in (0..self.pool.len()).rev() {
            let is_excluded = self.pool.was_inside(slot) && !self.domain.admits(self.pool.get(slot).point);
            self.pool.set_excluded(slot, is_excluded);
            // Only a minimisation has any use for a cut that was made outside the set.
            if is_excluded && self.task != Task::Minimize {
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

    /// Adds the change of the linear term to every cut of the whole objective. The parts' own cuts do not hold that term.
    fn set_linear(&mut self, new: &[f64]) -> Result<(), Error> {
        let Self { pool, totals, parts, .. } = self;
        let (old, entry) = (&*parts.linear, |j: usize| new.get(j).copied().unwrap_or(0.0));
        if (0..old.len()).all(|j| old[j] == entry(j)) {
            return Ok(());
        }
        let size = (largest(old) + largest(new)) * old.len() as f64;
        let mut cuts = (0..pool.len()).map(|slot| pool.get(slot));
        let fits =
            cuts.all(|cut| (size * largest(cut.point).max(1.0) + cut.upper().abs() + largest(cut.normal)).is_finite());
        ErrorKind::InvalidLinear.unless(fits)?;
        for slot in 0..pool.len() {
            if pool.separates(slot) {
                continue;
            }
            let tail = totals.tail_to_shift(slot, pool.get(slot).normal, pool.rounding_share(slot));
            pool.shift(slot, tail, |j| {
                let mut difference = Enclosure::new(entry(j));
                difference.add(-old[j]);
                difference
            });
        }
        parts.linear.iter_mut().enumerate().for_each(|(j, to)| *to = entry(j));
        Ok(())
    }
}
