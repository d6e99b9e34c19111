//! The parts' cuts, as `constant + slope.y`, in one log that all the parts share.
//!
//! A cut is a header, and then n entries or, if it is sparse, its entries and their indices. Each part's cuts are linked, the
//! newest first. When the log is full, those that have gone longest unused make way and the others close up. A cut keeps its
//! *identity* as it moves, and only that is known outside.

use super::super::noise::Noise;
use super::super::pool::Label;
use super::{Stamp, label_of, stamp_of};
use crate::arena::{Arena, Growing, as_indices, as_indices_mut};
use crate::normal::Normal;
use crate::record::{Read, Reader, Writer};
use crate::solver::reply::{CutKind, PartCut};
use crate::sort::sort_with;

/// The words of a header: two numbers, and then the eight `Field`s.
pub const HEADER: usize = 6;
const CONSTANT: usize = 0;
const MAGNITUDE: usize = 1;

#[derive(Clone, Copy)]
enum Field {
    Part,
    /// The count of entries, above the two flags below.
    Shape,
    Stamp,
    /// The `clock` when the cut was last wanted.
    Used,
    Hash,
    /// 1 + the place of the part's next cut, or 0.
    Next,
    Id,
    /// The `proofs` when the cut was last in the certificate.
    Proof,
}

/// What decides which cuts are kept.
pub struct Keep {
    /// The certificate's cuts are the last to make way. With this they may not do so at all.
    pub is_final: bool,
    /// One has made way.
    pub has_lost: bool,
    pub noise: Noise,
}

const FREE: u32 = 1 << 31;
const SPARSE: u32 = 1;
const SEPARATES: u32 = 2;
/// An entry of a sparse cut takes as long to evaluate as this many of a dense one.
const SPARSE_COST: usize = 3;
/// Cuts that are older than this are all alike to eviction.
const OLDEST: usize = 63;
/// Eviction frees one word in this many, so that its cost is shared among many cuts.
const SLICE: usize = 8;

/// The most bytes that a cut with this normal takes in the log.
pub fn bytes_to_store(normal: Normal<'_>, n: usize) -> usize {
    let count = normal.entries().count();
    let dense = if matches!(normal, Normal::Dense(_)) { n } else { n.max(2 * count) };
    8 * (HEADER + if count.saturating_mul(SPARSE_COST) < n { 2 * count } else { dense })
}

#[derive(Clone, Copy)]
pub struct StoredCut<'s>(&'s [f64]);

impl<'s> StoredCut<'s> {
    #[inline]
    fn get(self, field: Field) -> u32 {
        (self.0[2 + field as usize / 2].to_bits() >> (32 * (field as usize % 2))) as u32
    }

    #[inline]
    fn with_id(self) -> (usize, Self) {
        (self.get(Field::Id) as usize, self)
    }

    /// The count of entries.
    #[inline]
    pub fn len(self) -> usize {
        (self.get(Field::Shape) >> 2) as usize
    }

    fn words(self) -> usize {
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

pub struct Store<'a> {
    n: usize,
    words: Growing<'a, f64>,
    /// For each part, 1 + the place of its newest cut, or 0.
    heads: &'a mut [u32],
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
        Self { n, words, heads, places, free: 0, proofs: 1, clock: 0, is_jammed: false, has_separators: false }
    }

    pub fn copy_from(&mut self, other: &Store<'_>) {
        self.words.copy_from(&other.words);
        self.heads.copy_from_slice(other.heads);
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
        let follow = |link: u32| (link as usize).checked_sub(1).map(|place| self.at_place(place));
        core::iter::successors(follow(self.heads[part]), move |cut| follow(cut.get(Field::Next)))
            .map(StoredCut::with_id)
    }

    /// The same for all the cuts, the oldest first.
    #[inline]
    pub fn all(&self) -> impl Iterator<Item = (usize, StoredCut<'_>)> {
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

    /// Keeps a cut, which is given at 0, if there is room. Of two with the same slope, only the higher stays, net of its noise.
    pub fn insert(&mut self, part: usize, cut: PartCut<'_>, magnitude: f64, stamp: Stamp, keep: &mut Keep) {
        let is_dense = matches!(cut.normal, Normal::Dense(_));
        if let Some(end) = self.append(cut.kind == CutKind::Outside, cut.entries(), is_dense, keep) {
            self.settle(end, part, [cut.value, magnitude], stamp, keep);
        }
    }

    /// Completes the cut that has just been appended at `end`, or merges it with its twin. Returns its place.
    fn settle(&mut self, end: usize, part: usize, [constant, magnitude]: [f64; 2], stamp: Stamp, keep: &Keep) -> usize {
        let separates = self.at_place(end).separates();
        let net =
            |constant: f64, magnitude| if separates { constant } else { constant - keep.noise.of_part(magnitude) };
        let new = self.at_place(end);
        let is_twin = |(_, old): &(usize, StoredCut<'_>)| {
            old.get(Field::Hash) == new.get(Field::Hash) && old.separates() == separates && old.slope() == new.slope()
        };
        let twin = self
            .cuts_of(part)
            .find(is_twin)
            .map(|(id, old)| (self.places[id] as usize, net(old.constant(), old.magnitude())));
        let place = twin.map_or(end, |(place, _)| place);
        if twin.is_some() {
            self.words.truncate(end);
        } else {
            let id = (self.free as usize).checked_sub(1).unwrap_or(self.places.len());
            self.free = self.places.reach(id, 1)[0] & !FREE;
            self.set(end, Field::Id, id as u32);
            self.set(end, Field::Part, part as u32);
            self.link(end);
        }
        if twin.is_none_or(|(_, old)| net(constant, magnitude) > old) {
            (self.words[place + CONSTANT], self.words[place + MAGNITUDE]) = (constant, magnitude);
            self.set(place, Field::Stamp, stamp);
        }
        self.set(place, Field::Used, self.clock);
        self.has_separators |= separates;
        place
    }

    fn link(&mut self, place: usize) {
        let (id, cut) = self.at_place(place).with_id();
        let part = cut.part();
        let next = core::mem::replace(&mut self.heads[part], place as u32 + 1);
        self.set(place, Field::Next, next);
        self.places[id] = place as u32;
    }

    /// Writes a cut's shape, slope and hash at the end of the log, and returns its place.
    fn append(
        &mut self,
        separates: bool,
        entries: impl Iterator<Item = (usize, f64)> + Clone,
        is_dense: bool,
        keep: &mut Keep,
    ) -> Option<usize> {
        let count = entries.clone().count();
        let in_order = || is_dense || entries.clone().is_sorted_by(|a, b| a.0 < b.0);
        let sparse = count.saturating_mul(SPARSE_COST) < self.n || !in_order();
        let (len, words) = if sparse { (count, HEADER + 2 * count) } else { (self.n, HEADER + self.n) };
        let shape = u32::try_from(len).ok()?.checked_mul(4)?
            | (SEPARATES * u32::from(separates))
            | (SPARSE * u32::from(sparse));
        self.make_room(words, keep)?;
        let (place, mut hash) = (self.words.len(), 0_u64);
        let (values, indices) = self.words.reach(place, words)[HEADER..].split_at_mut(len);
        let indices = as_indices_mut(indices);
        for (k, (j, g)) in entries.enumerate() {
            hash =
                hash.wrapping_add(((g.to_bits() ^ j as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15)).rotate_left(j as u32));
            if sparse { (indices[k], values[k]) = (j, g) } else { values[j] = g }
        }
        sort_with(&mut indices[..if sparse { len } else { 0 }], |a, b| values.swap(a, b));
        self.set(place, Field::Shape, shape);
        self.set(place, Field::Hash, (hash ^ hash >> 32) as u32);
        Some(place)
    }

    fn make_room(&mut self, words: usize, keep: &mut Keep) -> Option<()> {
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
        self.heads.fill(0);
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
                self.link(to);
                to += len;
            }
            from += len;
        }
        self.words.truncate(to);
    }

    pub fn write(&self, to: &mut Writer<'_>) {
        to.put(self.all().count());
        for (_, cut) in self.all() {
            let Label { call, index } = cut.label();
            to.put(([cut.part() as u32, call as u32, index as u32, self.age(cut)], cut.separates()));
            to.put([cut.constant(), cut.magnitude()]);
            match cut.slope() {
                Normal::Dense(values) => to.vector(values),
                slope => to.sparse(slope.entries()),
            }
        }
    }

    /// If the store is smaller than the record's, the cuts that have gone longest unused make way.
    pub fn read(&mut self, from: &mut Reader<'_>, noise: Noise) -> Read<()> {
        let keep = &mut Keep { is_final: false, has_lost: false, noise };
        for _ in 0..from.get::<usize>()? {
            let [part, call, index, age] = from.checked(|[part, ..]: [u32; 4]| (part as usize) < self.heads.len())?;
            let (stamp, separates) = (stamp_of(Label { call: call.into(), index: index as usize })?, from.get()?);
            let numbers = [from.checked(f64::is_finite)?, from.checked(|size| (0.0..f64::INFINITY).contains(&size))?];
            if let Some(end) = self.append(separates, from.entries(self.n, f64::is_finite)?, false, keep) {
                let place = self.settle(end, part as usize, numbers, stamp, keep);
                self.set(place, Field::Used, self.clock.saturating_sub(age));
            }
            self.is_jammed = false;
        }
        Ok(())
    }
}
