//! One cut in the log: a header, and then n entries or, if it is sparse, its entries and their indices.

use crate::arena::as_indices;
use crate::normal::Normal;
use crate::solver::knowledge::parts::label_of;
use crate::solver::knowledge::pool::Label;
use crate::solver::reply::{CutKind, PartCut};

/// The words of a header: two numbers, and then the eight `Field`s.
pub const HEADER: usize = 6;
pub(super) const CONSTANT: usize = 0;
pub(super) const MAGNITUDE: usize = 1;

#[derive(Clone, Copy)]
pub(super) enum Field {
    Part,
    /// The count of entries, above the two flags below.
    Shape,
    Stamp,
    /// The `clock` when the cut was last wanted.
    Used,
    /// 1 + the place of the next cut in its bucket of the index, or 0.
    NextInBucket,
    /// 1 + the place of the part's next cut, or 0.
    Next,
    Id,
    /// The `proofs` when the cut was last in the certificate.
    Proof,
}

pub(super) const SPARSE: u32 = 1;
pub(super) const SEPARATES: u32 = 2;
/// An entry of a sparse cut takes as long to evaluate as this many of a dense one.
pub(super) const SPARSE_COST: usize = 3;

/// The most bytes that a cut with this normal takes in the log.
pub fn bytes_to_store(normal: Normal<'_>, n: usize) -> usize {
    let count = normal.entries().count();
    let dense = if matches!(normal, Normal::Dense(_)) { n } else { n.max(2 * count) };
    8 * (HEADER + if count.saturating_mul(SPARSE_COST) < n { 2 * count } else { dense })
}

#[derive(Clone, Copy)]
pub struct StoredCut<'s>(pub(super) &'s [f64]);

impl<'s> StoredCut<'s> {
    #[inline]
    pub(super) fn get(self, field: Field) -> u32 {
        (self.0[2 + field as usize / 2].to_bits() >> (32 * (field as usize % 2))) as u32
    }

    #[inline]
    pub(super) fn with_id(self) -> (usize, Self) {
        (self.get(Field::Id) as usize, self)
    }

    /// The count of entries.
    #[inline]
    pub fn len(self) -> usize {
        (self.get(Field::Shape) >> 2) as usize
    }

    pub(super) fn words(self) -> usize {
        HEADER + (self.len() << (self.get(Field::Shape) & SPARSE))
    }

    pub fn constant(self) -> f64 {
        self.0[CONSTANT]
    }

    /// The magnitude of the value that the cut was given with. A separating cut's counts its terms at that point too.
    #[inline]
    pub fn magnitude(self) -> f64 {
        self.0[MAGNITUDE]
    }

    pub fn part(self) -> usize {
        self.get(Field::Part) as usize
    }

    #[inline]
    pub fn separates(self) -> bool {
        self.get(Field::Shape) & SEPARATES != 0
    }

    pub fn label(self) -> Label {
        label_of(self.get(Field::Stamp))
    }

    pub fn cut(self) -> PartCut<'s> {
        let kind = if self.separates() { CutKind::Outside } else { CutKind::Minorant };
        PartCut::new(kind, &[], self.constant(), self.slope())
    }

    /// Its indices do not decrease. One may repeat, since adding those entries up would round them.
    #[inline]
    pub fn slope(self) -> Normal<'s> {
        let (values, rest) = self.0[HEADER..].split_at(self.len());
        match self.get(Field::Shape) & SPARSE {
            0 => Normal::Dense(values),
            _ => Normal::Sparse { indices: &as_indices(rest)[..values.len()], values },
        }
    }
}
