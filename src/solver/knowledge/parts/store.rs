//! The cuts of each part, as `constant + slope.y`, within a fixed share of memory.
//!
//! A part's share is a list of records: a header, then n slopes or, if sparse, pairs of index and slope. Integers are
//! kept in the bits of an `f64`. When the share is full, the cut that has gone longest unused makes way.

use super::Stamp;
use crate::arena::Arena;
use crate::linalg::VectorKernels;
use crate::solver::normal::Normal;

/// The words of a header.
const CONSTANT: usize = 0;
const SHAPE: usize = 1;
const STAMP: usize = 2;
const USED: usize = 3;
const HASH: usize = 4;
pub const HEADER: usize = 5;
/// The shape is the record's length, above these two flags.
const SPARSE: u64 = 1;
const SEPARATES: u64 = 2;
/// An entry of a sparse record takes as long to evaluate as this many of a dense one.
const SPARSE_COST: usize = 4;

#[derive(Clone, Copy)]
pub struct Record<'s>(&'s [f64]);

impl<'s> Record<'s> {
    fn first_of(words: &'s [f64]) -> Self {
        Self(&words[..(words[SHAPE].to_bits() >> 2) as usize])
    }

    pub fn constant(self) -> f64 {
        self.0[CONSTANT]
    }

    pub fn separates(self) -> bool {
        self.0[SHAPE].to_bits() & SEPARATES != 0
    }

    pub fn stamp(self) -> Stamp {
        self.0[STAMP].to_bits() as Stamp
    }

    /// The slope, as a dense row or as pairs. The other is empty.
    #[inline]
    pub fn slope(self) -> (&'s [f64], impl Iterator<Item = (usize, f64)>) {
        let body = &self.0[HEADER..];
        let (dense, pairs) = body.split_at(if self.0[SHAPE].to_bits() & SPARSE == 0 { body.len() } else { 0 });
        (dense, pairs.as_chunks().0.iter().map(|[index, slope]| (index.to_bits() as usize, *slope)))
    }

    pub fn entries(self) -> impl Iterator<Item = (usize, f64)> {
        let (dense, pairs) = self.slope();
        dense.iter().copied().enumerate().chain(pairs).filter(|&(_, slope)| slope != 0.0)
    }

    #[inline]
    pub fn value_at(self, kernels: VectorKernels, x: &[f64]) -> f64 {
        let (dense, pairs) = self.slope();
        self.constant() + if dense.is_empty() { pairs.map(|(j, g)| g * x[j]).sum() } else { kernels.dot(dense, x) }
    }
}

pub struct Store<'a> {
    n: usize,
    /// The words of each part's share.
    share: usize,
    words: &'a mut [f64],
    filled: &'a mut [usize],
    clock: u64,
}

impl<'a> Store<'a> {
    pub fn carve(arena: &mut Arena<'a>, n: usize, parts: usize, share: usize) -> Self {
        Self { n, share, words: arena.take(parts.saturating_mul(share)), filled: arena.take(parts), clock: 0 }
    }

    pub fn copy_from(&mut self, other: &Store<'_>) {
        self.words.copy_from_slice(other.words);
        self.filled.copy_from_slice(other.filled);
        self.clock = other.clock;
    }

    /// A part's records, each with its place.
    #[inline]
    pub fn records(&self, part: usize) -> impl Iterator<Item = (usize, Record<'_>)> {
        let (mut place, end) = (part * self.share, part * self.share + self.filled[part]);
        core::iter::from_fn(move || {
            let found = (place < end).then(|| (place, self.at(place)))?;
            place += found.1.0.len();
            Some(found)
        })
    }

    #[inline]
    pub fn at(&self, place: usize) -> Record<'_> {
        Record::first_of(&self.words[place..])
    }

    /// Notes that the record at `place` is still wanted.
    pub fn touch(&mut self, place: usize) {
        self.clock += 1;
        self.words[place + USED] = f64::from_bits(self.clock);
    }

    /// Keeps a cut, unless it is longer than the share. Of two with the same slope, only the higher stays.
    pub fn insert(&mut self, part: usize, separates: bool, constant: f64, normal: Normal<'_>, stamp: Stamp) {
        let mix = |hash: u64, (j, g): (usize, f64)| {
            (hash.rotate_left(23) ^ g.to_bits() ^ j as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        };
        let hash = normal.entries().fold(u64::from(separates), mix);
        let same = |(_, old): &(usize, Record<'_>)| {
            old.0[HASH].to_bits() == hash && old.separates() == separates && old.entries().eq(normal.entries())
        };
        let twin = self.records(part).find(same).map(|(place, old)| (place, old.constant()));
        let Some(place) = twin.map(|(place, _)| place).or_else(|| self.append(part, separates, normal)) else { return };
        if twin.is_none_or(|(_, old)| constant > old) {
            (self.words[place + CONSTANT], self.words[place + STAMP]) = (constant, f64::from_bits(stamp.into()));
            self.words[place + HASH] = f64::from_bits(hash);
        }
        self.touch(place);
    }

    /// Writes a record's shape and slope, and returns its place.
    fn append(&mut self, part: usize, separates: bool, normal: Normal<'_>) -> Option<usize> {
        // An index may be named twice, and adding those entries up would round them.
        let (count, in_order) = (normal.entries().count(), normal.entries().is_sorted_by(|a, b| a.0 < b.0));
        let sparse = !in_order || SPARSE_COST * count < self.n;
        let len = Some(HEADER + if sparse { 2 * count } else { self.n }).filter(|&len| len <= self.share)?;
        let start = part * self.share;
        while self.filled[part] + len > self.share {
            let oldest = self.records(part).min_by_key(|(_, old)| old.0[USED].to_bits());
            let (place, freed) = oldest.map(|(place, old)| (place, old.0.len()))?;
            self.words.copy_within(place + freed..start + self.filled[part], place);
            self.filled[part] -= freed;
        }
        let place = start + self.filled[part];
        self.filled[part] += len;
        let (header, body) = self.words[place..place + len].split_at_mut(HEADER);
        header[SHAPE] =
            f64::from_bits((len as u64) << 2 | (SEPARATES * u64::from(separates)) | (SPARSE * u64::from(sparse)));
        if sparse {
            body.as_chunks_mut()
                .0
                .iter_mut()
                .zip(normal.entries())
                .for_each(|(pair, (j, g))| *pair = [f64::from_bits(j as u64), g]);
        } else {
            body.fill(0.0);
            normal.entries().for_each(|(j, g)| body[j] = g);
        }
        Some(place)
    }
}
