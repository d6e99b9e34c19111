//! The parts' cuts, as `constant + slope.y`, in one log that all the parts share.
//!
//! A record is a header, and then n entries or, if it is sparse, its entries and their indices. Each part's records are linked,
//! the newest first. When the log is full, those that have gone longest unused make way and the others close up.

use super::super::noise::Noise;
use super::super::pool::Label;
use super::super::row::Row;
use super::{Stamp, label_of, stamp_of};
use crate::arena::{Arena, Growing, as_indices, as_indices_mut};
use crate::record::{Read, Reader, Writer};
use crate::solver::normal::Normal;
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
    /// 1 + the place of the part's next record, or 0.
    Next,
    /// Its own place, by which a place from the search is known to be that of a record.
    Place,
    /// Where the certificate has this cut, if it does.
    Term,
}

/// What decides which cuts are kept.
pub struct Keep<'k> {
    /// The certificate's rows. Their records are the last to make way, and their tags follow them as they move.
    pub tags: &'k mut [u64],
    /// They may not make way at all.
    pub is_final: bool,
    /// One has made way.
    pub has_lost: bool,
    pub noise: Noise,
}

impl Keep<'_> {
    fn term_of(&self, record: Record<'_>) -> Option<usize> {
        let (term, row) = (record.get(Field::Term) as usize, Row::Part(record.get(Field::Place) as usize));
        (self.tags.get(term) == Some(&row.tag())).then_some(term)
    }
}

const SPARSE: u32 = 1;
const SEPARATES: u32 = 2;
/// An entry of a sparse record takes as long to evaluate as this many of a dense one.
const SPARSE_COST: usize = 3;
/// Cuts that are older than this are all alike to eviction.
const OLDEST: usize = 63;
/// Eviction frees one word in this many, so that its cost is shared among many cuts.
const SLICE: usize = 8;

#[derive(Clone, Copy)]
pub struct Record<'s>(&'s [f64]);

impl<'s> Record<'s> {
    #[inline]
    fn get(self, field: Field) -> u32 {
        (self.0[2 + field as usize / 2].to_bits() >> (32 * (field as usize % 2))) as u32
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

    /// The magnitude of the value that the cut was given with.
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
    /// For each part, 1 + the place of its newest record, or 0.
    heads: &'a mut [u32],
    /// The number of the last point asked.
    clock: u32,
    /// Every record is wanted at this `clock`, so none can make way.
    is_jammed: bool,
    has_separators: bool,
}

impl<'a> Store<'a> {
    pub fn carve(arena: &mut Arena<'a>, n: usize, parts: usize, bytes: usize) -> Self {
        let (heads, words) = (arena.take(parts), Growing::carve(arena, (bytes / 8).min(u32::MAX as usize)));
        Self { n, words, heads, clock: 0, is_jammed: false, has_separators: false }
    }

    pub fn copy_from(&mut self, other: &Store<'_>) {
        self.words.copy_from(&other.words);
        self.heads.copy_from_slice(other.heads);
        Store { clock: self.clock, is_jammed: self.is_jammed, has_separators: self.has_separators, .. } = *other;
    }

    pub fn set_clock(&mut self, call: u64) {
        (self.clock, self.is_jammed) = (call as u32, false);
    }

    /// Whether any part has ever given a separating cut.
    pub fn has_separators(&self) -> bool {
        self.has_separators
    }

    /// The record that begins at `place`, if one does.
    #[inline]
    pub fn get(&self, place: usize) -> Option<Record<'_>> {
        let record = Record(self.words.get(place..).filter(|words| words.len() >= HEADER)?);
        (record.get(Field::Place) as usize == place).then_some(record)
    }

    #[inline]
    pub fn at(&self, place: usize) -> Record<'_> {
        Record(&self.words[place..])
    }

    /// A part's records, each with its place.
    #[inline]
    pub fn records(&self, part: usize) -> impl Iterator<Item = (usize, Record<'_>)> {
        let follow = |link: u32| (link as usize).checked_sub(1).map(|place| (place, self.at(place)));
        core::iter::successors(follow(self.heads[part]), move |(_, record)| follow(record.get(Field::Next)))
    }

    /// All the records, the oldest first.
    #[inline]
    pub fn all(&self) -> impl Iterator<Item = (usize, Record<'_>)> {
        let found = |place: usize| (place < self.words.len()).then(|| (place, self.at(place)));
        core::iter::successors(found(0), move |(place, record)| found(place + record.words()))
    }

    /// The points asked since a record was last wanted.
    #[inline]
    pub fn age(&self, record: Record<'_>) -> u32 {
        self.clock - record.get(Field::Used)
    }

    /// Notes that the record at `place` is still wanted.
    pub fn touch(&mut self, place: usize) {
        if self.get(place).is_some() {
            self.set(place, Field::Used, self.clock);
        }
    }

    /// Notes that the record at `place` is this term of the certificate.
    pub fn set_term(&mut self, place: usize, term: usize) {
        self.set(place, Field::Term, term as u32);
    }

    fn set(&mut self, place: usize, field: Field, value: u32) {
        let (word, shift) = (&mut self.words[place + 2 + field as usize / 2], 32 * (field as usize % 2));
        *word = f64::from_bits(word.to_bits() & !(u64::from(u32::MAX) << shift) | u64::from(value) << shift);
    }

    /// Keeps a cut, which is given at 0, if there is room. Of two with the same slope, only the higher stays, net of its noise.
    pub fn insert(&mut self, part: usize, cut: PartCut<'_>, magnitude: f64, stamp: Stamp, keep: &mut Keep<'_>) {
        let is_dense = matches!(cut.normal, Normal::Dense(_));
        if let Some(end) = self.append(cut.kind == CutKind::Outside, cut.entries(), is_dense, keep) {
            self.settle(end, part, [cut.value, magnitude], stamp, keep);
        }
    }

    /// Completes the record that has just been appended at `end`, or merges it with its twin. Returns its place.
    fn settle(
        &mut self,
        end: usize,
        part: usize,
        [constant, magnitude]: [f64; 2],
        stamp: Stamp,
        keep: &Keep<'_>,
    ) -> usize {
        let separates = self.at(end).separates();
        let net =
            |constant: f64, magnitude| if separates { constant } else { constant - keep.noise.of_part(magnitude) };
        let new = self.at(end);
        let is_twin = |(_, old): &(usize, Record<'_>)| {
            old.get(Field::Hash) == new.get(Field::Hash) && old.separates() == separates && old.slope() == new.slope()
        };
        let twin = self.records(part).find(is_twin).map(|(place, old)| (place, net(old.constant(), old.magnitude())));
        let place = twin.map_or(end, |(place, _)| place);
        if twin.is_some() {
            self.words.truncate(end);
        } else {
            self.set(end, Field::Part, part as u32);
            self.link(end);
        }
        if twin.is_none_or(|(_, old)| net(constant, magnitude) > old) {
            (self.words[place + CONSTANT], self.words[place + MAGNITUDE]) = (constant, magnitude);
            self.set(place, Field::Stamp, stamp);
        }
        self.touch(place);
        self.has_separators |= separates;
        place
    }

    fn link(&mut self, place: usize) {
        let part = self.at(place).part();
        let next = core::mem::replace(&mut self.heads[part], place as u32 + 1);
        self.set(place, Field::Next, next);
        self.set(place, Field::Place, place as u32);
    }

    /// Writes a record's shape, slope and hash at the end of the log, and returns its place.
    fn append(
        &mut self,
        separates: bool,
        entries: impl Iterator<Item = (usize, f64)> + Clone,
        is_dense: bool,
        keep: &mut Keep<'_>,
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

    fn make_room(&mut self, words: usize, keep: &mut Keep<'_>) -> Option<()> {
        let capacity = self.words.capacity();
        if capacity - self.words.len() < words && words <= capacity && !self.is_jammed {
            self.evict(words.max(capacity / SLICE), keep);
        }
        (capacity - self.words.len() >= words).then_some(())
    }

    /// Frees about so many `words`, the oldest first. Cuts that are wanted now stay.
    fn evict(&mut self, words: usize, keep: &mut Keep<'_>) {
        let age_of = |store: &Self, record: Record<'_>, keep: &Keep<'_>| {
            let most = if keep.term_of(record).is_some() { usize::from(!keep.is_final) } else { OLDEST };
            most.min(store.age(record) as usize)
        };
        let mut by_age = [0; OLDEST + 1];
        self.all().for_each(|(_, record)| by_age[age_of(self, record, keep)] += record.words());
        // All that are older than `last` go, and `left` words of that age.
        let (mut last, mut left) = (OLDEST, words);
        while last > 1 && by_age[last] < left {
            (last, left) = (last - 1, left - by_age[last]);
        }
        self.is_jammed = by_age[last] < left;
        self.heads.fill(0);
        let stored_terms = keep.tags.iter().filter(|&&tag| matches!(Row::from_tag(tag), Row::Part(_)));
        let (mut from, mut to, mut missing) = (0, 0, stored_terms.count());
        while from < self.words.len() {
            let record = self.at(from);
            let (len, age, term) = (record.words(), age_of(self, record, keep), keep.term_of(record));
            if age == last && left > 0 {
                left = left.saturating_sub(len);
            } else if age <= last {
                self.words.copy_within(from..from + len, to);
                self.link(to);
                term.into_iter().for_each(|term| (keep.tags[term], missing) = (Row::Part(to).tag(), missing - 1));
                to += len;
            }
            from += len;
        }
        self.words.truncate(to);
        keep.has_lost |= missing > 0;
    }

    pub fn write(&self, to: &mut Writer<'_>) {
        to.put(self.all().count());
        for (_, record) in self.all() {
            let Label { call, index } = record.label();
            to.put(([record.part() as u32, call as u32, index as u32, self.age(record)], record.separates()));
            to.put([record.constant(), record.magnitude()]);
            match record.slope() {
                Normal::Dense(values) => to.vector(values),
                slope => to.sparse(slope.entries()),
            }
        }
    }

    /// If the store is smaller than the record's, the cuts that have gone longest unused make way.
    pub fn read(&mut self, from: &mut Reader<'_>, noise: Noise) -> Read<()> {
        let keep = &mut Keep { tags: &mut [], is_final: false, has_lost: false, noise };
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
