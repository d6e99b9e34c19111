//! The cuts of the pool that stand for the parts' replies at one point: their sum, or the deepest separating one.

use crate::arena::{Arena, Growing, copy_start};
use crate::rounding::Enclosure;

pub struct Totals<'a> {
    n: usize,
    /// For each slot: 0 for a cut that was given for the whole objective, `SUM`, or 1 + the part of a separating cut.
    sources: &'a mut [u32],
    /// The slopes before the pool rounded them.
    slopes: Growing<'a, Enclosure>,
}

const SUM: u32 = u32::MAX;

impl<'a> Totals<'a> {
    pub fn carve(arena: &mut Arena<'a>, slots: usize, n: usize, parts: usize) -> Self {
        let slots = if parts > 0 { slots } else { 0 };
        Self { n, sources: arena.take(slots), slopes: Growing::carve(arena, slots.saturating_mul(n)) }
    }

    pub fn copy_from(&mut self, other: &Totals<'_>) {
        copy_start(self.sources, other.sources);
        self.slopes.copy_from(&other.slopes);
    }

    /// Notes that the slot holds a cut of the whole objective.
    pub fn clear(&mut self, slot: usize) {
        self.sources.get_mut(slot).into_iter().for_each(|source| *source = 0);
    }

    /// Notes that the slot holds the separating cut of one `part`, or else a sum.
    pub fn set(&mut self, slot: usize, slope: &[Enclosure], part: Option<usize>) {
        self.sources[slot] = part.map_or(SUM, |part| part as u32 + 1);
        self.slopes.reach(slot * self.n, self.n).copy_from_slice(slope);
    }

    fn source(&self, slot: usize) -> u32 {
        if crate::omit::HAS_PARTS { self.sources.get(slot).copied().unwrap_or(0) } else { 0 }
    }

    /// The exact slope, if the slot's cut is from the parts.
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
}
