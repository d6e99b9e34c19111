//! The constraints without their constants, which say in which directions a point can move.

use super::subspace::Subspace;
use crate::linalg::Team;
use crate::nearest::Rows;
use crate::normal::Normal;
use crate::solver::knowledge::{Facts, Row};

pub enum Cone<'f, 'a> {
    /// Directions that leave every inequality that is tight at a point, unless it is constant on the subspace.
    Inwards { facts: &'f Facts<'a>, subspace: &'f Subspace<'a>, at: &'f [f64], tight: f64 },
    /// Directions d along which no known row rises, nor any of the first so many `cuts`,
    /// with `extra.d + 1 <= 0`. That row is tagged as the ceiling.
    Recession { facts: &'f Facts<'a>, extra: &'f [f64], cuts: usize },
}

impl<'a> Cone<'_, 'a> {
    fn facts(&self) -> &Facts<'a> {
        let (Self::Inwards { facts, .. } | Self::Recession { facts, .. }) = self;
        facts
    }

    fn constant(&self, row: Row, slope: Normal<'_>) -> f64 {
        match (self, row) {
            (Self::Inwards { facts, subspace, .. }, Row::Inequality(_)) => subspace.variation(&facts.domain, slope),
            _ => f64::from(row == Row::Ceiling),
        }
    }
}

impl Rows for Cone<'_, '_> {
    fn normal(&self, tag: u64) -> (Normal<'_>, f64) {
        match (self, self.facts().affine(Row::from_tag(tag))) {
            (Self::Recession { extra, .. }, None) => (Normal::Dense(extra), 0.0),
            (_, affine) => (affine.map_or(Normal::Dense(&[]), |(slope, _)| slope), 0.0),
        }
    }

    fn is_equality(&self, tag: u64) -> bool {
        Row::from_tag(tag).is_equality()
    }

    fn excess(&self, tag: u64, point: &[f64]) -> (f64, f64) {
        let (domain, (slope, _)) = (&self.facts().domain, self.normal(tag));
        (slope.dot(&domain.kernels, point) + self.constant(Row::from_tag(tag), slope), domain.row_size(slope, point))
    }

    fn scan(&self, _: &Team<'_>, point: &[f64], mut visit: impl FnMut(u64, f64)) {
        let domain = &self.facts().domain;
        let mut check = |row: Row| {
            let (kernels, (slope, _)) = (domain.kernels, self.normal(row.tag()));
            let excess = slope.dot(&kernels, point) + self.constant(row, slope);
            if excess > 0.0 || row.is_equality() {
                visit(row.tag(), excess.abs() / slope.length());
            }
        };
        (0..domain.equalities.len()).map(Row::Equality).for_each(&mut check);
        if let Self::Inwards { at, tight, .. } = self {
            let rows = domain.inequalities.excesses(&domain.kernels, at).enumerate();
            let tight = rows.filter(|(_, (slope, excess))| *excess >= -tight * domain.row_size(*slope, at));
            tight.for_each(|(i, _)| check(Row::Inequality(i)));
        } else if let &Self::Recession { cuts, .. } = self {
            let cuts = (0..cuts).map(Row::Cut);
            (0..domain.inequalities.len()).map(Row::Inequality).chain(cuts).chain([Row::Ceiling]).for_each(check);
        }
    }
}
