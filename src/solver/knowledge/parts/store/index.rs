//! The links through the log: each part's list of its cuts, and a hash table of them all.

use super::Store;
use super::cut::Field;

/// The most cuts for each bucket. Only a log that is full of cuts with no entries has so many.
pub const MOST_LOAD: usize = 8;

impl Store<'_> {
    /// The places of the cuts that a `field` links, from the `first` link on.
    #[inline]
    pub(super) fn chain(&self, first: u32, field: Field) -> impl Iterator<Item = usize> {
        let follow = |link: u32| (link as usize).checked_sub(1);
        core::iter::successors(follow(first), move |&place| follow(self.at_place(place).get(field)))
    }

    pub(super) fn bucket_of(&self, place: usize) -> usize {
        let (cut, mix) = (self.at_place(place), |word: u64| (word ^ word >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15));
        let of_entries = cut.slope().entries().map(|(j, g)| mix(g.to_bits() ^ mix(j as u64)));
        let hash = mix(of_entries.fold(mix(cut.part() as u64), u64::wrapping_add));
        (((hash >> 32) * self.buckets.len() as u64) >> 32) as usize
    }

    /// The place of the twin of a cut that has yet to be linked to its `bucket`.
    pub(super) fn twin_of(&self, place: usize, bucket: usize) -> Option<usize> {
        let new = self.at_place(place);
        self.chain(self.buckets[bucket], Field::NextInBucket).find(|&place| {
            let old = self.at_place(place);
            old.part() == new.part() && old.separates() == new.separates() && old.slope() == new.slope()
        })
    }

    pub(super) fn link(&mut self, place: usize, bucket: usize) {
        let (id, cut) = self.at_place(place).with_id();
        let part = cut.part();
        let next = core::mem::replace(&mut self.heads[part], place as u32 + 1);
        let next_in_bucket = core::mem::replace(&mut self.buckets[bucket], place as u32 + 1);
        self.set(place, Field::Next, next);
        self.set(place, Field::NextInBucket, next_in_bucket);
        self.places[id] = place as u32;
    }

    /// Links every cut anew.
    pub(super) fn link_all(&mut self) {
        self.heads.fill(0);
        self.buckets.fill(0);
        let mut place = 0;
        while place < self.words.len() {
            self.link(place, self.bucket_of(place));
            place += self.at_place(place).words();
        }
    }

    /// Has a bucket for each cut and one more, as far as there is room. Each widening hashes every cut, so they are few.
    pub(super) fn widen_index(&mut self) {
        let (len, most) = (self.buckets.len(), self.buckets.capacity());
        if len <= self.places.len() && len < most {
            self.buckets.reach(0, (8 * len).max(self.heads.len()).min(most));
            self.link_all();
        }
    }
}
