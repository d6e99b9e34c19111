//! The parts' cuts, as `constant + slope.y`, in one log that all the parts share.
//!
//! Each part's cuts are linked, the newest first. A cut keeps its *identity* as it moves in the log, and only that is known outside.

mod checkpoint;
mod cut;
mod eviction;
mod index;
mod insertion;
#[cfg(test)]
mod tests;

pub use cut::{HEADER, StoredCut, bytes_to_store};
pub use eviction::Keep;

use crate::arena::{Arena, Growing};
use cut::Field;

const FREE: u32 = 1 << 31;

pub struct Store<'a> {
    n: usize,
    words: Growing<'a, f64>,
    /// For each part, 1 + the place of its newest cut, or 0.
    heads: &'a mut [u32],
    /// The same for each bucket of the index that finds a cut by its part and its slope.
    buckets: Growing<'a, u32>,
    /// The place of each identity's cut. Those that are free form a list: each holds `FREE` and 1 + the next, or 0.
    places: Growing<'a, u32>,
    free: u32,
    /// 1 + the certificates so far.
    proofs: u32,
    /// The number of the last point asked.
    clock: u32,
    /// Every cut is wanted at this `clock`, so none can make way.
    is_jammed: bool,
    has_separators: bool,
}

impl<'a> Store<'a> {
    pub fn carve(arena: &mut Arena<'a>, n: usize, parts: usize, bytes: usize) -> Self {
        let capacity = (bytes / 8).min(FREE as usize - 1);
        let (heads, words) = (arena.take(parts), Growing::carve(arena, capacity));
        let places = Growing::carve(arena, capacity / HEADER);
        let buckets = Growing::carve(arena, (capacity / HEADER).div_ceil(index::MOST_LOAD));
        Self { n, words, heads, buckets, places, free: 0, proofs: 1, clock: 0, is_jammed: false, has_separators: false }
    }

    pub fn copy_from(&mut self, other: &Store<'_>) {
        self.words.copy_from(&other.words);
        self.heads.copy_from_slice(other.heads);
        self.buckets.copy_from(&other.buckets);
        self.places.copy_from(&other.places);
        (self.free, self.proofs) = (other.free, other.proofs);
        Store { clock: self.clock, has_separators: self.has_separators, .. } = *other;
    }

    pub fn bytes(&self) -> usize {
        8 * self.words.len()
    }

    pub fn set_clock(&mut self, call: u64) {
        (self.clock, self.is_jammed) = (call as u32, false);
    }

    /// Whether any part has ever given a separating cut.
    pub fn has_separators(&self) -> bool {
        self.has_separators
    }

    /// The cut with this identity, if there is one.
    #[inline]
    pub fn get(&self, id: usize) -> Option<StoredCut<'_>> {
        self.place_of(id).map(|place| self.at_place(place))
    }

    fn place_of(&self, id: usize) -> Option<usize> {
        self.places.get(id).filter(|&&place| place & FREE == 0).map(|&place| place as usize)
    }

    /// The same for an identity that the store has just given out.
    #[inline]
    pub fn at(&self, id: usize) -> StoredCut<'_> {
        self.at_place(self.places[id] as usize)
    }

    #[inline]
    fn at_place(&self, place: usize) -> StoredCut<'_> {
        StoredCut(&self.words[place..])
    }

    /// A part's cuts, each with its identity.
    #[inline]
    pub fn cuts_of(&self, part: usize) -> impl Iterator<Item = (usize, StoredCut<'_>)> {
        self.chain(self.heads[part], Field::Next).map(|place| self.at_place(place).with_id())
    }

    /// The same for all the cuts, the oldest first.
    #[inline]
    pub fn all(&self) -> impl Iterator<Item = (usize, StoredCut<'_>)> + Clone {
        let found = |words| Some(StoredCut(words)).filter(|cut| !cut.0.is_empty());
        core::iter::successors(found(&self.words), move |cut| found(&cut.0[cut.words()..])).map(StoredCut::with_id)
    }

    /// The same for the separating cuts.
    pub fn separators(&self) -> impl Iterator<Item = (usize, StoredCut<'_>)> {
        self.all().take_while(|_| self.has_separators).filter(|(_, cut)| cut.separates())
    }

    /// The points asked since a cut was last wanted.
    #[inline]
    pub fn age(&self, cut: StoredCut<'_>) -> u32 {
        self.clock - cut.get(Field::Used)
    }

    /// Notes that a cut is still wanted.
    pub fn touch(&mut self, id: usize) {
        self.place_of(id).into_iter().for_each(|place| self.set(place, Field::Used, self.clock));
    }

    /// Makes exactly these cuts the certificate's.
    pub fn set_in_proof(&mut self, ids: impl Iterator<Item = usize>) {
        self.proofs = self.proofs.wrapping_add(1).max(1);
        ids.for_each(|id| self.set(self.places[id] as usize, Field::Proof, self.proofs));
    }

    fn set(&mut self, place: usize, field: Field, value: u32) {
        let (word, shift) = (&mut self.words[place + 2 + field as usize / 2], 32 * (field as usize % 2));
        *word = f64::from_bits(word.to_bits() & !(u64::from(u32::MAX) << shift) | u64::from(value) << shift);
    }
}
