//! For each cut of the pool that was built from the parts' cuts: its exact slope, and the replies behind it.

use super::Stamp;
use crate::arena::{Arena, Growing, copy_start};
use crate::rounding::Enclosure;

pub struct Lineage<'a> {
    n: usize,
    parts: usize,
    /// For each slot: 0 for a cut of the whole problem, `SUM`, or 1 + the part that a separating cut is from.
    sources: &'a mut [u32],
    slopes: Growing<'a, Enclosure>,
    /// For each sum, the cut of each part.
    stamps: &'a mut [Stamp],
}

const SUM: u32 = u32::MAX;

impl<'a> Lineage<'a> {
    pub fn carve(arena: &mut Arena<'a>, slots: usize, n: usize, parts: usize) -> Self {
        let slots = if parts > 0 { slots } else { 0 };
        let (slopes, stamps) =
            (Growing::carve(arena, slots.saturating_mul(n)), arena.take(slots.saturating_mul(parts)));
        Self { n, parts, sources: arena.take(slots), slopes, stamps }
    }

    pub fn copy_from(&mut self, other: &Lineage<'_>) {
        copy_start(self.sources, other.sources);
        copy_start(self.stamps, other.stamps);
        self.slopes.reach(0, other.slopes.len()).copy_from_slice(&other.slopes);
    }

    /// Takes these entries of the slot's exact slope in `other`, and nothing of where it is from.
    pub fn copy_slope(&mut self, other: &Lineage<'_>, slot: usize, variables: &[usize]) {
        self.clear(slot);
        if let Some(slope) = other.slope(slot) {
            self.sources[slot] = 1;
            self.slopes.reach(slot * self.n, self.n).iter_mut().zip(variables).for_each(|(to, &j)| *to = slope[j]);
        }
    }

    pub fn parts(&self) -> usize {
        self.parts
    }

    /// Notes that the slot holds a cut of the whole problem.
    pub fn clear(&mut self, slot: usize) {
        self.sources.get_mut(slot).into_iter().for_each(|source| *source = 0);
    }

    /// Notes that the slot holds the separating cut of one `part`, or else the sum of the cuts with these `stamps`.
    pub fn set(&mut self, slot: usize, slope: &[Enclosure], part: Option<usize>, stamps: &[Stamp]) {
        self.sources[slot] = part.map_or(SUM, |part| part as u32 + 1);
        self.slopes.reach(slot * self.n, self.n).copy_from_slice(slope);
        if part.is_none() {
            self.stamps[slot * self.parts..][..self.parts].copy_from_slice(stamps);
        }
    }

    fn source(&self, slot: usize) -> u32 {
        if crate::omit::HAS_PARTS { self.sources.get(slot).copied().unwrap_or(0) } else { 0 }
    }

    /// The slope that the pool has rounded, if the cut was built from the parts'.
    pub fn slope(&self, slot: usize) -> Option<&[Enclosure]> {
        (self.source(slot) != 0).then(|| &self.slopes[slot * self.n..][..self.n])
    }

    pub fn is_sum(&self, slot: usize) -> bool {
        self.source(slot) == SUM
    }

    /// The part that a separating cut is from.
    pub fn part(&self, slot: usize) -> Option<usize> {
        (self.source(slot) as usize).checked_sub(1).filter(|_| !self.is_sum(slot))
    }

    pub fn stamp(&self, slot: usize, part: usize) -> Stamp {
        self.stamps[slot * self.parts + part]
    }
}
