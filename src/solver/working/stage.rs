//! A search, with the restricted problem that it works on.

use super::columns::Columns;
use crate::arena::{Arena, Tenant};
use crate::normal::Normal;
use crate::omit::HAS_WORKING_SET;
use crate::rounding::Enclosure;
use crate::rows::KnownRows;
use crate::solver::knowledge::{Access, Combination, Knowledge, Row};
use crate::solver::options::Options;
use crate::solver::problem::Task;
use crate::solver::search::Search;
use crate::solver::shape::Shape;

pub struct Stages;

impl Tenant for Stages {
    type In<'m> = Stage<'m>;
}

pub struct Stage<'m> {
    pub search: Search<'m>,
    /// `None` if every variable moves.
    pub narrow: Option<Narrow<'m>>,
}

pub struct Narrow<'m> {
    pub known: Knowledge<'m>,
    /// Weights on the rows of the whole.
    pub weights: Combination<'m>,
    /// The tag in the whole of each known row, the inequalities first.
    origins: &'m mut [u64],
    /// Room for those rows, until `load` hands it over.
    matrix: &'m mut [f64],
    rhs: &'m mut [f64],
}

impl<'m> Stage<'m> {
    /// With a count of known `rows`, the stage is a restriction.
    pub fn carve(arena: &mut Arena<'m>, task: Task, shape: Shape, rows: Option<usize>, options: &Options) -> Self {
        let narrow = rows.map(|rows| Narrow {
            known: Knowledge::carve(arena, task, shape, options),
            weights: Combination::carve(arena, shape.has.terms),
            origins: arena.take(rows),
            matrix: arena.take(rows.saturating_mul(shape.n)),
            rhs: arena.take(rows),
        });
        Self { search: Search::carve(arena, shape, options), narrow }
    }

    /// Runs the search on its problem.
    pub fn run<R>(
        &mut self,
        whole: &mut Access<'_, '_>,
        work: impl FnOnce(&mut Search<'_>, &mut Access<'_, '_>) -> R,
    ) -> R {
        let Some(Narrow { known, .. }) = self.narrow.as_mut().filter(|_| HAS_WORKING_SET) else {
            return work(&mut self.search, whole);
        };
        known.copy_progress(whole);
        let result = work(&mut self.search, &mut known.access());
        whole.keep_as(known);
        result
    }
}

/// The known rows that a restriction needs: those with a working variable, and those that are not met where it sets out.
pub fn needed_rows<'w>(
    whole: &'w Knowledge<'_>,
    columns: &'w Columns<'_>,
) -> impl Iterator<Item = (Row, Normal<'w>, f64)> {
    let (domain, held) = (&whole.facts().domain, columns.restriction().held);
    let rows = domain.rows().filter_map(|row| domain.row(row).map(|(slope, rhs)| (row, slope, rhs)));
    rows.filter(move |&(row, slope, _)| slope.entries().any(|(j, _)| columns.is_working(j)) || !domain.meets(row, held))
}

impl Narrow<'_> {
    pub fn load(&mut self, whole: &Knowledge<'_>, columns: &Columns<'_>) {
        let (to, k, mut inequalities) = (columns.restriction(), columns.len(), 0);
        let (matrix, all_rhs) = (core::mem::take(&mut self.matrix), core::mem::take(&mut self.rhs));
        for (i, (row, slope, rhs)) in needed_rows(whole, columns).enumerate() {
            let [mut left, mut used] = [Enclosure::new(rhs), Enclosure::default()];
            for (j, a) in slope.entries() {
                if columns.is_working(j) { used.add_product(a, to.held[j]) } else { left.add_product(-a, to.held[j]) }
            }
            // The rounding of the held terms may dwarf the working ones, and must not shut out a point that meets the row.
            all_rhs[i] = match whole.facts().domain.meets(row, to.held) {
                true if row.is_equality() => used.nearest(),
                true => left.nearest().max(used.nearest()),
                false => left.nearest(),
            };
            matrix[i * k..].iter_mut().zip(to.variables).for_each(|(entry, &j)| *entry = slope.get(j));
            (self.origins[i], inequalities) = (row.tag(), inequalities + usize::from(!row.is_equality()));
        }
        let (matrices, sides) = (matrix.split_at(inequalities * k), all_rhs.split_at(inequalities));
        self.known.restrict(
            whole,
            to,
            [KnownRows::dense(k, matrices.0, sides.0), KnownRows::dense(k, matrices.1, sides.1)],
        );
    }

    /// Takes these weights on the restriction's rows as `weights`.
    pub fn lift(&mut self, draft: &Combination<'_>) {
        self.weights.len = draft.len;
        self.weights.tags[..draft.len].copy_from_slice(&draft.tags[..draft.len]);
        self.weights.weights[..draft.len].copy_from_slice(&draft.weights[..draft.len]);
        self.rename_rows();
    }

    /// The same for the restriction's certificate, if it has one.
    pub fn lift_certificate(&mut self) -> bool {
        let copied = self.known.copy_certificate(&mut self.weights);
        if copied {
            self.rename_rows();
        }
        copied
    }

    /// Offers the restriction the certificate of the whole. A known row that it lacks is constant and met there, and so is left out.
    pub fn restrict_certificate(&mut self, whole: &Knowledge<'_>) {
        if !whole.copy_certificate(&mut self.weights) {
            return;
        }
        let (inequalities, equalities) = self.origins.split_at(self.known.facts().domain.inequalities.len());
        let Combination { len, tags, weights } = &mut self.weights;
        for (tag, weight) in tags[..*len].iter_mut().zip(weights.iter_mut()) {
            let row = match Row::from_tag(*tag) {
                Row::Inequality(_) => inequalities.binary_search(tag).map(Row::Inequality),
                Row::Equality(_) => equalities.binary_search(tag).map(Row::Equality),
                row => Ok(row),
            };
            match row {
                Ok(row) => *tag = row.tag(),
                Err(_) => *weight = [0.0; 2],
            }
        }
        self.known.access().offer(&self.weights);
    }

    fn rename_rows(&mut self) {
        let inequalities = self.known.facts().domain.inequalities.len();
        for tag in &mut self.weights.tags[..self.weights.len] {
            *tag = match Row::from_tag(*tag) {
                Row::Inequality(i) => self.origins[i],
                Row::Equality(i) => self.origins[inequalities + i],
                _ => *tag,
            };
        }
    }
}
