//! Copies of what is known: all of it in a larger workspace, or its restriction to a few variables.
//!
//! A restriction is there for the search to work on. It has the same cuts in the same slots, learns nothing by itself, and
//! proves nothing to the caller: its weights count only once they are offered to the whole.

use super::{Ending, Facts, Knowledge, NewCut};
use crate::rows::KnownRows;
use crate::solver::reply::Cut;
use crate::status::Status;

/// Some variables, with all others held.
#[derive(Clone, Copy)]
pub struct Restriction<'r> {
    pub variables: &'r [usize],
    /// A value for every variable.
    pub held: &'r [f64],
    /// The held variables that may have another value at some cut's point.
    pub moved: &'r [usize],
}

impl Restriction<'_> {
    fn gather(self, to: &mut [f64], from: &[f64]) {
        to.iter_mut().zip(self.variables).for_each(|(to, &j)| *to = from[j]);
    }

    fn copy_cut(self, facts: &mut Facts<'_>, from: &Facts<'_>, slot: usize) {
        let cut = Cut { normal: from.told(slot).normal, ..self.restate(from.pool.get(slot)) };
        facts.pool.copy_cut(&from.pool, slot, cut, |picked, all| self.gather(picked, all));
        facts.known_terms.add_slope_to(&mut facts.pool, slot);
    }

    /// The cut with its point moved to the held values. Its vectors are left to be gathered.
    fn restate(self, cut: Cut<'_>) -> Cut<'_> {
        let mut moves = self.moved.iter().filter(|&&j| cut.point[j] != self.held[j]).peekable();
        if moves.peek().is_none() {
            return cut;
        }
        let rise: f64 = moves.map(|&j| cut.normal[j] * (self.held[j] - cut.point[j])).sum();
        Cut::new(cut.kind.without_point(), cut.point, cut.value + rise, cut.normal)
    }
}

impl<'a> Knowledge<'a> {
    /// Becomes a copy of `other`, which has no more room than this. A run that ran out of room goes on.
    pub fn copy_from(&mut self, other: &Knowledge<'a>) {
        let (facts, from) = (&mut self.facts, &other.facts);
        facts.domain.copy_box(&from.domain, <[f64]>::copy_from_slice);
        (facts.domain.inequalities, facts.domain.equalities) = (from.domain.inequalities, from.domain.equalities);
        facts.known_terms.copy_from(&from.known_terms, <[f64]>::copy_from_slice);
        facts.known_terms.lacks_function = from.known_terms.lacks_function;
        for slot in 0..from.pool.len() {
            facts.pool.copy_cut(&from.pool, slot, from.told(slot), <[f64]>::copy_from_slice);
            from.totals.tail(slot).into_iter().for_each(|tail| facts.pool.count_tail(slot, tail));
            facts.known_terms.add_to(&mut facts.pool, slot);
        }
        facts.steepest.copy_from_slice(from.steepest);
        facts.typical.copy_from_slice(from.typical);
        facts.has_new_scale = from.has_new_scale;
        facts.totals.copy_from(&from.totals);
        facts.parts.copy_from(&from.parts);
        facts.copy_findings(from);
        from.anchor_cut().into_iter().for_each(|at| _ = facts.refer_to(at.point, at.value));
        self.rounds.copy_from(&other.rounds);
        self.batches.copy_from(&other.batches);
        self.certificate.copy_from(&other.certificate);
        (self.floor, self.imported_calls) = (other.floor, other.imported_calls);
        self.pin_certificate();
        self.considered.copy_from_slice(other.considered);
        Knowledge { box_binds: self.box_binds, query: self.query, progress: self.progress, .. } = *other;
        self.has_asked_edge = other.has_asked_edge;
        self.withdraw();
        self.ending = if other.status() == Status::WorkingSetLimit { Ending::Running } else { other.ending };
    }

    /// Becomes the restriction of `whole`, with these inequalities and equalities.
    pub fn restrict(
        &mut self,
        whole: &Knowledge<'_>,
        to: Restriction<'_>,
        [inequalities, equalities]: [KnownRows<'a>; 2],
    ) {
        let (facts, from) = (&mut self.facts, &whole.facts);
        facts.domain.copy_box(&from.domain, |picked, all| to.gather(picked, all));
        (facts.domain.inequalities, facts.domain.equalities) = (inequalities, equalities);
        facts.known_terms.copy_from(&from.known_terms, |picked, all| to.gather(picked, all));
        (0..from.pool.len()).for_each(|slot| to.copy_cut(facts, from, slot));
        facts.pool.copy_retention(&from.pool);
        to.gather(self.considered, to.held);
        self.is_restriction = true;
        self.copy_findings(whole, to);
    }

    /// Takes over how `whole` has fared.
    pub fn copy_progress(&mut self, whole: &Knowledge<'_>) {
        self.progress = whole.progress;
    }

    /// Takes in the cut that `whole` has just learned.
    pub fn restrict_new_cut(&mut self, whole: &Knowledge<'_>, to: Restriction<'_>, new_cut: NewCut) -> NewCut {
        let (facts, from, slot) = (&mut self.facts, &whole.facts, new_cut.slot);
        let first = facts.best().is_none() && from.best().is_some();
        to.copy_cut(facts, from, slot);
        if facts.pool.leave_proof(slot) {
            self.certificate.forget();
        }
        let measures = self.facts.noise.measures();
        self.copy_findings(whole, to);
        self.check_again_unless(measures, first);
        NewCut { may_prove_alone: first || self.facts.pool.length(slot) == 0.0, ..new_cut }
    }

    fn copy_findings(&mut self, whole: &Knowledge<'_>, to: Restriction<'_>) {
        self.facts.copy_findings(&whole.facts);
        let (widest, domain, from) = (self.facts.domain.widest_radius(), &mut self.facts.domain, &whole.facts);
        self.facts.steepest.iter_mut().zip(to.variables).for_each(|(most, &j)| *most = from.steepest(j));
        let radius = |k: usize| from.domain.radius(to.variables[k]);
        if (0..domain.n()).any(|k| radius(k) > domain.radius(k)) {
            domain.set_radii(|domain, k| domain.radius(k).max(radius(k)));
            self.note_growth(widest);
        }
        self.certificate.averager.copy_from(&whole.certificate.averager, |picked, all| to.gather(picked, all));
    }
}
