//! All that is known about the problem.

use super::domain::Domain;
use super::known_terms::KnownTerms;
use super::noise::{Conflict, Noise};
use super::parts::{Parts, StoredCut, Total, Totals};
use super::pool::{Accuracy, Label, Pool};
use super::recession::Descent;
use super::row::Row;
use super::tolerances::{SAME_SLOPE, SAMPLE, TERM_BALANCE};
use crate::arena::Arena;
use crate::error::ErrorKind;
use crate::normal::Normal;
use crate::omit::HAS_PARTS;
use crate::record::{Read, Reader, Writer, require};
use crate::rounding::{Enclosure, add_down};
use crate::solver::outcome::Source;
use crate::solver::problem::Task;
use crate::solver::reply::{Cut, CutKind};
use crate::solver::shape::Shape;

/// The point at which allowances are taken, and from whose value a gap is measured.
#[derive(Clone, Copy, PartialEq)]
enum Anchor {
    None,
    /// After a change of the problem there may be no best point, though the cuts prove a bound. A point of the box and the known
    /// rows then stands in for it, with this value of the cuts. Nothing is claimed of that point.
    Reference(f64),
    /// The slot of the best inside reply; in a game, of the latest.
    Best(usize),
}

pub struct Facts<'a> {
    pub task: Task,
    pub domain: Domain<'a>,
    pub pool: Pool<'a>,
    pub totals: Totals<'a>,
    pub parts: Parts<'a>,
    pub known_terms: KnownTerms<'a>,
    /// Two cuts of the objective have had different slopes.
    pub is_curved: bool,
    /// The entries that the pool's separating cuts have had, and their number.
    separator_sizes: [u64; 2],
    anchor: Anchor,
    /// The point of a reference.
    reference: &'a mut [f64],
    pub noise: Noise,
    /// Each variable's largest term in any reply of the objective, before the parts' terms cancel.
    pub(super) steepest: &'a mut [f64],
    /// The same for the replies that were the best in their time, and so were not made absurdly far away.
    pub(super) typical: &'a mut [f64],
    /// One of those is of another order than when the units were last looked at.
    pub(super) has_new_scale: bool,
    /// The [`largest_term`](Cut::largest_term) of the best reply. In a game it is the least so far, since
    /// a far query says nothing of what can be resolved near the solution.
    pub best_term: f64,
    pub descent: Descent,
    /// While no point is known, the share of their terms by which the separating cuts give way, so that they leave one to ask about.
    pub(super) loosening: f64,
    /// The slot of the last cut learned.
    latest: usize,
    /// Where the next sample of kept cuts begins.
    cursor: usize,
}

/// The size of a variable's entry of the linear term, which is in one of two places.
fn cost(linear: [&[f64]; 2], variable: usize) -> f64 {
    linear.iter().filter_map(|linear| linear.get(variable)).map(|cost| cost.abs()).sum()
}

impl Anchor {
    fn at(best: Option<usize>) -> Self {
        best.map_or(Self::None, Self::Best)
    }
}

impl<'a> Facts<'a> {
    pub fn carve(arena: &mut Arena<'a>, task: Task, shape: Shape) -> Self {
        Self {
            task,
            domain: Domain::carve(arena, shape.n),
            pool: Pool::carve(arena, shape.has.cuts, shape.n),
            totals: Totals::carve(arena, shape.has.cuts, shape.n, shape.parts),
            parts: Parts::carve(arena, shape),
            known_terms: KnownTerms::carve(arena, shape),
            is_curved: false,
            separator_sizes: [0; 2],
            anchor: Anchor::None,
            reference: arena.take(shape.n),
            steepest: arena.take(shape.n),
            typical: arena.take(shape.n),
            has_new_scale: false,
            best_term: 0.0,
            noise: Noise::default(),
            descent: Descent::default(),
            loosening: 0.0,
            latest: 0,
            cursor: 0,
        }
    }

    /// Takes what `other` makes of its cuts, which have the same slots here.
    pub(super) fn copy_findings(&mut self, other: &Facts<'_>) {
        (self.anchor, self.noise, self.descent) = (Anchor::at(other.best()), other.noise, other.descent);
        self.best_term = self.largest_term_at_best().min(other.best_term);
        (self.latest, self.cursor, self.loosening) = (other.latest, other.cursor, other.loosening);
        (self.is_curved, self.separator_sizes) = (other.is_curved, other.separator_sizes);
    }

    /// The slot of the best point's cut.
    pub fn best(&self) -> Option<usize> {
        if let Anchor::Best(slot) = self.anchor { Some(slot) } else { None }
    }

    /// That of the best point; or the reference, with no slope.
    pub fn anchor_cut(&self) -> Option<Cut<'_>> {
        match self.anchor {
            Anchor::None => None,
            Anchor::Reference(value) => Some(Cut::new(CutKind::Minorant, self.reference, value, &[])),
            Anchor::Best(slot) => Some(self.pool.get(slot)),
        }
    }

    pub fn has_reference(&self) -> bool {
        matches!(self.anchor, Anchor::Reference(_))
    }

    /// Takes a point as the reference, and says so, if this is a minimisation with no best point.
    pub(super) fn refer_to(&mut self, point: &[f64], value: f64) -> bool {
        let is_wanted = self.best().is_none() && self.task == Task::Minimize;
        if is_wanted {
            self.reference.copy_from_slice(point);
            (self.anchor, self.noise.best_magnitude) = (Anchor::Reference(value), value.abs());
        }
        is_wanted
    }

    pub(super) fn drop_reference(&mut self) {
        self.anchor = Anchor::at(self.best());
    }

    pub fn has_separators(&self) -> bool {
        self.parts.store.has_separators() || self.pool.newest_separator().is_some()
    }

    /// Takes another best cut, when the slots may have changed.
    pub(super) fn reset_best(&mut self, best: Option<usize>) {
        (self.anchor, self.latest, self.cursor) =
            (Anchor::at(best), self.latest.min(self.pool.len().saturating_sub(1)), 0);
        self.best_term = self.largest_term_at_best();
        self.has_new_scale = true;
        self.noise.best_magnitude = best.map_or(0.0, |best| self.pool.magnitude(best));
    }

    fn largest_term_at_best(&self) -> f64 {
        self.best().map_or(0.0, |best| self.told(best).largest_term(self.domain.unit))
    }

    /// About how many numbers one pass over the cuts and the known rows reads.
    pub fn entry_count(&self) -> usize {
        let rows = self.domain.inequalities.entry_count() + self.domain.equalities.entry_count();
        let n = self.domain.n();
        n.saturating_mul(self.pool.len() + 1 + n.min(self.domain.row_count())).saturating_add(rows)
    }

    /// The height of the ceiling: the best value, or 0 in a game.
    pub fn ceiling(&self) -> f64 {
        self.anchor_cut().map_or(0.0, |cut| cut.upper())
    }

    /// The point of the last cut learned.
    pub fn latest_point(&self) -> Option<&[f64]> {
        (self.pool.len() > 0).then(|| self.pool.get(self.latest).point)
    }

    /// Stores a cut, which may be a `total`, and returns its slot. `known_value` is that of the known terms at its point, and
    /// `harmless` is a disagreement in value too small to matter.
    pub(super) fn learn(
        &mut self,
        cut: Cut<'_>,
        known_value: Enclosure,
        total: Option<&Total<'_>>,
        label: Label,
        harmless: f64,
    ) -> usize {
        let (len, accuracy) = (self.pool.len(), total.map_or_else(|| self.accuracy_of(cut), Accuracy::of_total));
        let sample = (0..SAMPLE.min(len)).map(|k| (self.cursor + k) % len);
        let mut noise = self.noise;
        if cut.kind == CutKind::Inside {
            noise.note_inside(&self.domain, cut, self.best().is_none());
        }
        for slot in sample.chain(self.best()) {
            let magnitude = accuracy.magnitude.max(self.pool.magnitude(slot));
            let pair = Conflict { size: 0.0, magnitude, calls: [label.call, self.pool.label(slot).call] };
            noise.compare(self.task, &self.domain, [cut, self.told(slot)], pair, harmless);
        }
        (self.noise, self.cursor) = (noise, (self.cursor + SAMPLE) % len.max(1));

        let sharper = self.sharpen(cut);
        let slot = self.pool.insert(sharper.unwrap_or(cut), label, accuracy, self.best());
        self.latest = slot;
        self.totals.set(slot, total);
        sharper.into_iter().for_each(|joined| self.totals.forget_remainder(slot, joined.upper()));
        total.into_iter().for_each(|total| self.pool.count_tail(slot, total.tail));
        self.known_terms.add_with_value(&mut self.pool, slot, known_value);
        if cut.kind == CutKind::Inside
            && (self.task != Task::Minimize
                || self.best().is_none()
                || self.pool.get(slot).upper() < self.ceiling()
                || sharper.is_some())
        {
            let most = if self.task == Task::Saddle && self.best().is_some() { self.best_term } else { f64::INFINITY };
            (self.anchor, self.best_term) = (Anchor::Best(slot), cut.largest_term(self.domain.unit).min(most));
            self.noise.best_magnitude = accuracy.magnitude;
        }
        self.note_slope(slot, self.best() == Some(slot));
        slot
    }

    fn note_slope(&mut self, slot: usize, is_typical: bool) {
        let [steepest, typical] = [&mut self.steepest, &mut self.typical].map(core::mem::take);
        let mut is_new = false;
        if let Some((entries, scale)) = self.magnitudes(Row::Cut(slot)).filter(|_| !self.pool.separates(slot)) {
            entries.zip(steepest, |most, g| *most = most.max(scale * g.abs()));
            is_typical.then(|| {
                entries.zip(typical, |most, g| {
                    (is_new, *most) = (is_new || scale * g.abs() > TERM_BALANCE * *most, most.max(scale * g.abs()))
                })
            });
        }
        (self.steepest, self.typical, self.has_new_scale) = (steepest, typical, self.has_new_scale || is_new);
        if self.pool.separates(slot) {
            let (entries, [all, count]) = (Normal::Dense(self.pool.get(slot).normal).entries(), self.separator_sizes);
            self.separator_sizes = [all + entries.count() as u64, count + 1];
        } else {
            self.is_curved = self.is_curved || self.has_another_slope(slot);
            self.noise.stated = self.noise.stated.max(self.narrow_field_error(slot));
        }
    }

    /// The mean share of the variables that a separating cut of the pool has had; 0 if there has been none.
    pub fn separator_density(&self) -> f64 {
        let [all, count] = self.separator_sizes;
        all as f64 / (count.max(1) as f64 * self.domain.n() as f64)
    }

    /// Whether a cut's slope differs from that of the objective's other cuts, which so far all agree.
    fn has_another_slope(&self, slot: usize) -> bool {
        let other = (0..self.pool.len()).find(|&other| other != slot && !self.pool.separates(other));
        other.is_some_and(|other| {
            let mut entries = self.told(slot).normal.iter().zip(self.told(other).normal);
            entries.any(|(a, b)| (a - b).abs() > SAME_SLOPE * b.abs())
        })
    }

    /// Rescales the units by the objective's slopes, and says whether any changed.
    pub(super) fn rescale(&mut self) -> bool {
        let (typical, costs) = (&*self.typical, [&*self.parts.linear, self.known_terms.linear()]);
        self.best().is_some()
            && core::mem::take(&mut self.has_new_scale)
            && self.domain.rescale(|j| typical[j] + cost(costs, j))
    }

    /// A variable's largest term in the objective's slope, wherever the oracle has been asked.
    pub fn steepest(&self, variable: usize) -> f64 {
        self.steepest[variable] + cost([self.parts.linear, self.known_terms.linear()], variable)
    }

    fn accuracy_of(&self, cut: Cut<'_>) -> Accuracy {
        Accuracy::of(cut, if cut.kind == CutKind::Outside { cut.value != 0.0 } else { self.task == Task::Minimize })
    }

    /// Joins a reply at the best point with the ceiling already known there, if it raises the value but cannot lower that.
    fn sharpen<'c>(&self, cut: Cut<'c>) -> Option<Cut<'c>> {
        let (best, ceiling) = (self.told(self.best()?), self.told_ceiling());
        let value = cut.value.min(ceiling);
        let joined = Cut { value, error: add_down(ceiling, -value), ..cut };
        let raises = cut.kind == CutKind::Inside && value > best.value && cut.upper() >= ceiling;
        (raises && joined.upper() == ceiling && cut.point == best.point).then_some(joined)
    }

    /// Stores a point of the set when there is no objective, as a cut with no slope.
    pub(super) fn learn_point(&mut self, point: &[f64], label: Label) -> usize {
        let slot =
            self.pool.insert(Cut::new(CutKind::Inside, point, 0.0, &[]), label, Accuracy::default(), self.best());
        (self.anchor, self.best_term) = (Anchor::Best(slot), 0.0);
        slot
    }

    /// Whether a row that was read from a record names something that exists. A part's cut is not named by a row there.
    pub fn has(&self, row: Row) -> bool {
        match row {
            Row::Ceiling | Row::Linear => true,
            Row::Face(face) => face.variable < self.domain.n(),
            Row::Cut(slot) => slot < self.pool.len(),
            Row::Inequality(i) => i < self.domain.inequalities.len(),
            Row::Equality(i) => i < self.domain.equalities.len(),
            Row::Part(_) => false,
        }
    }

    /// The stored cut that a row stands for, if it is a part's.
    pub fn stored(&self, row: Row) -> Option<StoredCut<'_>> {
        if HAS_PARTS && let Row::Part(id) = row { self.parts.store.get(id) } else { None }
    }

    /// Whether a row's weight counts towards the objective's. In a sum the linear term's does, and stands for all the parts.
    pub fn is_objective(&self, row: Row) -> bool {
        row == Row::Linear || row.slot().is_some_and(|slot| !self.pool.separates(slot))
    }

    /// Whether a row is a separating cut.
    pub fn separates(&self, row: Row) -> bool {
        row.slot().is_some_and(|slot| self.pool.separates(slot)) || self.stored(row).is_some_and(StoredCut::separates)
    }

    /// Whether a row is a separating cut or a known row.
    pub fn is_constraint(&self, row: Row) -> bool {
        self.separates(row) || self.domain.row(row).is_some()
    }

    /// What a [`Term`](crate::Term) calls a row.
    pub fn label(&self, row: Row) -> Label {
        match row {
            Row::Cut(slot) => self.pool.label(slot),
            Row::Inequality(index) | Row::Equality(index) => Label { call: 0, index },
            _ => self.stored(row).map(StoredCut::label).unwrap_or_default(),
        }
    }

    pub fn source(&self, row: Row) -> Source {
        match row {
            Row::Inequality(_) => Source::Inequality,
            Row::Equality(_) => Source::Equality,
            Row::Linear => Source::Linear,
            _ if self.separates(row) => Source::Separator,
            _ => Source::Objective,
        }
    }

    /// The part that a cut is from.
    pub fn part(&self, row: Row) -> Option<usize> {
        row.slot().map_or_else(|| self.stored(row).map(StoredCut::part), |slot| self.totals.part(slot))
    }

    /// The slope and the value at 0 of the affine function that a row stands for, unless it is a face or the ceiling.
    pub fn affine(&self, row: Row) -> Option<(Normal<'_>, Enclosure)> {
        match row {
            Row::Cut(slot) => Some((Normal::Dense(self.pool.normals().row(slot)), self.pool.offset(slot))),
            Row::Linear => Some((Normal::Dense(self.parts.linear), Enclosure::default())),
            Row::Part(_) => self.stored(row).map(|stored| (stored.slope(), Enclosure::new(stored.constant()))),
            _ => self.domain.row(row).map(|(slope, rhs)| (slope, Enclosure::new(-rhs))),
        }
    }

    /// The same without the known terms.
    pub(super) fn affine_as_told(&self, row: Row) -> Option<(Normal<'_>, Enclosure)> {
        let told = |slot| (Normal::Dense(self.told(slot).normal), self.told_offset(slot));
        row.slot().map(told).or_else(|| self.affine(row))
    }

    /// A vector and a factor, whose product has the magnitudes of a row's entries. A total's are those before its parts cancelled.
    pub fn magnitudes(&self, row: Row) -> Option<(Normal<'_>, f64)> {
        let errors = row.slot().and_then(|slot| self.totals.errors(slot));
        errors.map_or_else(
            || Some((self.affine_as_told(row)?.0, 1.0)),
            |errors| Some((Normal::Dense(errors), 1.0 / f64::EPSILON)),
        )
    }

    /// The Euclidean length of a separating cut's or an inequality's slope; 0 for other rows.
    pub fn separating_length(&self, row: Row) -> f64 {
        match row {
            _ if !self.separates(row) && !matches!(row, Row::Inequality(_)) => 0.0,
            Row::Cut(slot) => self.pool.length(slot),
            _ => self.affine(row).map_or(0.0, |(slope, _)| slope.length()),
        }
    }

    /// The pool, and what has been made of its cuts.
    pub(super) fn write(&self, to: &mut Writer<'_>) {
        to.put(self.pool.len());
        for slot in 0..self.pool.len() {
            self.pool.write_cut(to, slot, self.told(slot));
            self.totals.write(to, slot);
            if self.totals.tail(slot).is_some() {
                to.put([self.pool.rounding_at_point(slot), self.pool.magnitude(slot)]);
            }
        }
        to.put((self.best(), ([self.latest, self.cursor], (self.best_term, self.descent))));
        self.noise.write(to);
    }

    pub(super) fn read(&mut self, from: &mut Reader<'_>) -> Read<()> {
        let len = from.get::<usize>()?;
        if len > self.pool.capacity() {
            return Err(ErrorKind::WorkspaceTooSmall);
        }
        for _ in 0..len {
            let slot = self.pool.read_cut(from)?;
            let (cut, is_minimising) = (self.pool.get(slot), self.task == Task::Minimize);
            require(cut.kind != CutKind::Inside || self.domain.may_have_admitted(cut.point))?;
            require(
                is_minimising
                    || cut.error == 0.0
                        && (cut.kind == CutKind::Outside || cut.kind == CutKind::Inside && cut.value == 0.0),
            )?;
            let mut accuracy = self.accuracy_of(cut);
            if self.totals.read(from, slot, self.parts.len(), cut.kind == CutKind::Outside)? {
                (accuracy.rounding, accuracy.magnitude) = (from.size()?, from.size()?);
                self.totals.forget_remainder(slot, cut.value);
                self.pool.count_tail(slot, self.totals.tail(slot).unwrap_or_default());
            }
            self.pool.set_accuracy(slot, accuracy);
            self.known_terms.add_to(&mut self.pool, slot);
            require(self.pool.get(slot).upper().is_finite())?;
            self.note_slope(slot, true);
        }
        let is_inside = |slot: usize| slot < len && self.pool.get(slot).kind == CutKind::Inside;
        self.anchor = Anchor::at(from.checked(|best: Option<usize>| best.is_none_or(is_inside))?);
        [self.latest, self.cursor] = from.checked(|slots: [usize; 2]| slots.iter().all(|&slot| slot < len.max(1)))?;
        (self.best_term, self.descent) = (from.size()?, from.get()?);
        self.noise.best_magnitude = self.best().map_or(0.0, |best| self.pool.magnitude(best));
        self.noise.read(from)
    }
}
