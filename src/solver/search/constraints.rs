//! The kept cuts and the known rows, as the rows of the master problem.

use crate::linalg::Team;
use crate::nearest::Rows;
use crate::normal::Normal;
use crate::rounding::Enclosure;
use crate::solver::knowledge::{Facts, Row};

/// How the constraints are moved from where they were given.
#[derive(Clone, Copy, Default)]
pub struct Shift {
    /// Known rows are relaxed by this share of their terms.
    pub loosening: f64,
    /// Separating cuts are tightened by this share of their terms.
    pub margin: f64,
    /// Separating cuts and known inequalities are tightened by this distance.
    pub radius: f64,
    /// A known row is met to the rounding of its terms at the point, however wide the box is.
    pub strict: bool,
}

pub struct Constraints<'f, 'a> {
    pub facts: &'f Facts<'a>,
    pub shift: Shift,
    /// Whether the objective's cuts count.
    pub objective: bool,
}

impl Rows for Constraints<'_, '_> {
    fn normal(&self, tag: u64) -> (Normal<'_>, f64) {
        let row = Row::from_tag(tag);
        (
            self.facts.affine(row).map_or(Normal::Dense(&[]), |(slope, _)| slope),
            -f64::from(self.facts.is_objective(row)),
        )
    }

    fn is_equality(&self, tag: u64) -> bool {
        Row::from_tag(tag).is_equality()
    }

    fn excess(&self, tag: u64, point: &[f64]) -> (f64, f64) {
        let (facts, row, (x, height)) = (self.facts, Row::from_tag(tag), point.split_at(point.len() - 1));
        let inwards = || if self.shift.radius > 0.0 { self.shift.radius * facts.separating_length(row) } else { 0.0 };
        if let Some((slot, cut)) = row.slot().map(|slot| (slot, facts.pool.get(slot))) {
            let (rise, size) = facts.domain.kernels.widened(|| cut.rise(x));
            if facts.is_objective(row) {
                let above = cut.value - facts.ceiling() - facts.extra_noise(slot);
                return (above + rise - height[0], size + above.abs() + height[0].abs());
            }
            let size = size + cut.value.abs();
            let shift = if self.shift.margin > 0.0 { self.shift.margin * size } else { -facts.allowance(row) };
            return (cut.value + rise + shift + inwards(), size);
        }
        let Some((slope, rhs)) = facts.domain.row(row) else { return (0.0, 0.0) };
        let (mut excess, size) = (slope.add_product(Enclosure::default(), x), facts.domain.row_size(slope, x));
        let terms = || slope.entries().fold(rhs.abs(), |sum, (j, a)| sum + (a * x[j]).abs());
        let size = if self.shift.strict { terms().min(size) } else { size };
        excess.add_product(-1.0, rhs);
        (
            excess.nearest()
                + if row.is_equality() { 0.0 } else { inwards() - self.shift.loosening * facts.domain.terms(slope, x) },
            size,
        )
    }

    fn band(&self) -> f64 {
        self.shift.loosening
    }

    fn scan(&self, kernels: &Team<'_>, point: &[f64], mut visit: impl FnMut(u64, f64)) {
        let (Facts { domain, pool, .. }, (x, height)) = (self.facts, point.split_at(point.len() - 1));
        let level = self.facts.ceiling() + height[0];
        kernels.for_each_dot(pool.normals(), x, |slot, product| {
            let (offset, separates) = (pool.offset(slot).nearest(), pool.separates(slot));
            let limit = if separates { -self.shift.radius * pool.length(slot) } else { level };
            let excess = offset + product - limit;
            if (separates || self.objective) && excess > -self.shift.margin * (offset.abs() + limit.abs()) {
                visit(Row::Cut(slot).tag(), excess / pool.length(slot));
            }
        });
        for (i, (slope, excess)) in domain.inequalities.excesses(&domain.kernels, x).enumerate() {
            if excess > 0.0 || self.shift.radius > 0.0 {
                visit(Row::Inequality(i).tag(), excess / slope.length());
            }
        }
        for (i, (_, excess)) in domain.equalities.excesses(&domain.kernels, x).enumerate() {
            if excess != 0.0 {
                visit(Row::Equality(i).tag(), f64::INFINITY);
            }
        }
    }
}
