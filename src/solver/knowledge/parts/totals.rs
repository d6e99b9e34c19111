//! The cuts of the pool that stand for the parts' replies at one point: their sum, or the deepest separating one.

use super::rounds::Total;
use crate::arena::{Arena, Growing, copy_start};
use crate::record::{Read, Reader, Writer, is_size};

pub struct Totals<'a> {
    n: usize,
    /// For each slot: 0 for a cut that was given for the whole objective, `SHIFTED`, `SUM`, or 1 + the part of a separating cut.
    sources: &'a mut [u32],
    /// What each value lost when the pool rounded it, at least and at most.
    remainders: &'a mut [[f64; 2]],
    /// What the slopes lost when the pool rounded them.
    tails: Growing<'a, f64>,
    /// How far each entry of a slope may be wrong, by the parts' rounding.
    errors: Growing<'a, f64>,
}

const SUM: u32 = u32::MAX;
/// A cut that was given for the whole objective, before the linear term changed.
const SHIFTED: u32 = SUM - 1;

impl<'a> Totals<'a> {
    pub fn carve(arena: &mut Arena<'a>, slots: usize, n: usize, parts: usize) -> Self {
        let slots = if parts > 0 { slots } else { 0 };
        let [tails, errors] = core::array::from_fn(|_| Growing::carve(arena, slots.saturating_mul(n)));
        Self { n, sources: arena.take(slots), remainders: arena.take(slots), tails, errors }
    }

    pub fn copy_from(&mut self, other: &Totals<'_>) {
        copy_start(self.sources, other.sources);
        copy_start(self.remainders, other.remainders);
        self.tails.copy_from(&other.tails);
        self.errors.copy_from(&other.errors);
    }

    /// Notes that the slot holds this total, or else a cut of the whole objective.
    pub fn set(&mut self, slot: usize, total: Option<&Total<'_>>) {
        let source = total.map_or(0, |total| total.part.map_or(SUM, |part| part as u32 + 1));
        self.sources.get_mut(slot).into_iter().for_each(|to| *to = source);
        if let Some(total) = total {
            self.remainders[slot] = total.remainder;
            self.tails.reach(slot * self.n, self.n).copy_from_slice(total.tail);
            self.errors.reach(slot * self.n, self.n).copy_from_slice(total.errors);
        }
    }

    /// Notes that all that is known of a slot's remainder is that the `value` is right to its last digit.
    pub fn forget_remainder(&mut self, slot: usize, value: f64) {
        let digit = f64::EPSILON * value.abs();
        self.remainders.get_mut(slot).into_iter().for_each(|to| *to = [-digit, digit]);
    }

    /// The remainder and the tail of an objective cut whose `normal` is about to change. The rounding of its entries, a `share` of
    /// each, is kept.
    pub fn tails_to_shift(&mut self, slot: usize, normal: &[f64], share: f64) -> (&mut [f64; 2], &mut [f64]) {
        if self.source(slot) == 0 {
            (self.sources[slot], self.remainders[slot]) = (SHIFTED, [0.0; 2]);
            self.tails.reach(slot * self.n, self.n).fill(0.0);
            self.errors.reach(slot * self.n, self.n).iter_mut().zip(normal).for_each(|(to, g)| *to = share * g.abs());
        }
        (&mut self.remainders[slot], self.tails.reach(slot * self.n, self.n))
    }

    #[inline]
    fn source(&self, slot: usize) -> u32 {
        if crate::omit::HAS_PARTS { self.sources.get(slot).copied().unwrap_or(0) } else { 0 }
    }

    /// The tail of the slope, if the slot's cut is from the parts.
    pub fn tail(&self, slot: usize) -> Option<&[f64]> {
        (self.source(slot) != 0).then(|| &self.tails[slot * self.n..][..self.n])
    }

    /// The same for the errors of its entries.
    #[inline]
    pub fn errors(&self, slot: usize) -> Option<&[f64]> {
        (self.source(slot) != 0).then(|| &self.errors[slot * self.n..][..self.n])
    }

    pub fn is_sum(&self, slot: usize) -> bool {
        self.source(slot) == SUM
    }

    /// The part that a separating cut is from.
    pub fn part(&self, slot: usize) -> Option<usize> {
        (self.source(slot) as usize).checked_sub(1).filter(|_| self.source(slot) < SHIFTED)
    }

    pub fn write(&self, to: &mut Writer<'_>, slot: usize) {
        to.put(self.source(slot));
        self.tail(slot).into_iter().chain(self.errors(slot)).for_each(|vector| to.vector(vector));
    }

    /// The remainders of the first so many `slots`. The fixed part of a record lacks them.
    pub fn write_remainders(&self, to: &mut Writer<'_>, slots: usize) {
        (0..slots).filter(|&slot| self.source(slot) != 0).for_each(|slot| to.put(self.remainders[slot]));
    }

    pub fn read_remainders(&mut self, from: &mut Reader<'_>, slots: usize) -> Read<()> {
        for slot in 0..slots {
            if self.source(slot) != 0 {
                let remainder = Some(from.get::<[f64; 2]>()?).filter(|[least, most]| (most - least).is_finite());
                self.remainders[slot] = remainder.unwrap_or(self.remainders[slot]);
            }
        }
        Ok(())
    }

    /// Says whether the slot's cut is from the `parts`. Only a cut that `separates` can be that of one part.
    pub fn read(&mut self, from: &mut Reader<'_>, slot: usize, parts: usize, separates: bool) -> Read<bool> {
        let suits = |source: u32| if separates { source as usize <= parts } else { source >= SHIFTED && parts > 0 };
        let source = from.checked(|source| source == 0 || suits(source))?;
        if source != 0 {
            self.sources[slot] = source;
            from.vector(self.tails.reach(slot * self.n, self.n), f64::is_finite)?;
            from.vector(self.errors.reach(slot * self.n, self.n), is_size)?;
        }
        Ok(source != 0)
    }
}
