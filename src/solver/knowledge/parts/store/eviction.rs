//! When the log is full, the cuts that have gone longest unused make way and the others close up.

use super::cut::{Field, StoredCut};
use super::{FREE, Store};
use crate::solver::knowledge::noise::Noise;

/// Cuts that are older than this are all alike to eviction.
const OLDEST: usize = 63;
/// Eviction frees one word in this many, so that its cost is shared among many cuts.
const SLICE: usize = 8;

/// What decides which cuts are kept.
pub struct Keep {
    /// The certificate's cuts are the last to make way. With this they may not do so at all.
    pub is_final: bool,
    /// One has made way.
    pub has_lost: bool,
    pub noise: Noise,
}

impl Store<'_> {
    pub(super) fn make_room(&mut self, words: usize, keep: &mut Keep) -> Option<()> {
        let capacity = self.words.capacity();
        if capacity - self.words.len() < words && words <= capacity && !self.is_jammed {
            self.evict(words.max(capacity / SLICE), keep);
        }
        (capacity - self.words.len() >= words).then_some(())
    }

    /// Frees about so many `words`, the oldest first. Cuts that are wanted now stay.
    fn evict(&mut self, words: usize, keep: &mut Keep) {
        let age_of = |store: &Self, cut: StoredCut<'_>, keep: &Keep| {
            let most = if cut.get(Field::Proof) == store.proofs { usize::from(!keep.is_final) } else { OLDEST };
            most.min(store.age(cut) as usize)
        };
        let mut by_age = [0; OLDEST + 1];
        self.all().for_each(|(_, cut)| by_age[age_of(self, cut, keep)] += cut.words());
        // All that are older than `last` go, and `left` words of that age.
        let (mut last, mut left) = (OLDEST, words);
        while last > 1 && by_age[last] < left {
            (last, left) = (last - 1, left - by_age[last]);
        }
        self.is_jammed = by_age[last] < left;
        let (mut from, mut to) = (0, 0);
        while from < self.words.len() {
            let (id, cut) = self.at_place(from).with_id();
            let (len, age) = (cut.words(), age_of(self, cut, keep));
            if age > last || age == last && left > 0 {
                left = left.saturating_sub(if age == last { len } else { 0 });
                keep.has_lost |= cut.get(Field::Proof) == self.proofs;
                self.places[id] = FREE | core::mem::replace(&mut self.free, id as u32 + 1);
            } else {
                self.words.copy_within(from..from + len, to);
                to += len;
            }
            from += len;
        }
        self.words.truncate(to);
        self.link_all();
    }
}
