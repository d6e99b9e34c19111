//! An objective that is a known linear term plus a sum of parts.
//!
//! The pool, and so the polytope, sees only cuts of the whole sum. They come from two places: a point at which every part
//! has answered, and the sum of each part's highest stored cut at any point, which costs no call. Either keeps its exact
//! slope and names the replies behind it, so a certificate goes down to those replies even after the store has let them go.

mod lineage;
mod rounds;
mod store;

pub use lineage::Lineage;

use super::pool::Label;
use super::tolerances::{ORACLE_ROUNDING, VIOLATED};
use crate::arena::Arena;
use crate::error::{Error, ErrorKind};
use crate::linalg::VectorKernels;
use crate::rounding::{Enclosure, add_up};
use crate::solver::normal::Normal;
use crate::solver::options::Options;
use crate::solver::reply::{Cut, CutKind, PartCut};
use rounds::{Rounds, Tally};
use store::{HEADER, Store};

/// A [`Label`] in 32 bits, since every sum has one for each part.
pub type Stamp = u32;
const INDEX_BITS: u32 = 12;
/// The last call that a stamp can name.
pub const LAST_CALL: u64 = (1 << (Stamp::BITS - INDEX_BITS)) - 1;

pub fn label_of(stamp: Stamp) -> Label {
    Label { call: (stamp >> INDEX_BITS).into(), index: (stamp % (1 << INDEX_BITS)) as usize }
}

fn first_stamp(call: u64) -> Stamp {
    (call as Stamp) << INDEX_BITS
}

/// By default a part has room for this many dense cuts, or its share of `ALL_CUTS` if that is more, within `MOST_BYTES`.
const CUTS_EACH: usize = 32;
const ALL_CUTS: usize = 4096;
const MOST_BYTES: usize = 1 << 29;

/// A cut for the pool, built from the parts' cuts.
pub struct Built<'p> {
    /// Rounded to `f64`, for the search.
    pub cut: Cut<'p>,
    pub label: Label,
    /// Exact, for certificates.
    pub offset: Enclosure,
    pub slope: &'p [Enclosure],
    /// The part of a separating cut; or else each part's cut.
    pub part: Option<usize>,
    pub stamps: &'p [Stamp],
}

pub struct Parts<'a> {
    linear: &'a mut [f64],
    store: Store<'a>,
    rounds: Rounds<'a>,
    /// The stamp of each part's last added cut.
    added: &'a mut [Stamp],
    /// The place of each part's highest cut at the last point scanned.
    highest: &'a mut [usize],
    /// The free rows so far.
    built: usize,
    /// The sum of the highest cuts at the last point scanned.
    scanned: f64,
    /// The cut being built.
    stamps: &'a mut [Stamp],
    slope: &'a mut [Enclosure],
    normal: &'a mut [f64],
    point: &'a mut [f64],
}

impl<'a> Parts<'a> {
    pub fn carve(arena: &mut Arena<'a>, n: usize, options: &Options) -> Self {
        let (parts, n) = (options.parts, if options.parts > 0 { n } else { 0 });
        let cuts = CUTS_EACH.max((ALL_CUTS / parts.max(1)).min(8 * n));
        let usual = (cuts * (HEADER + n)).saturating_mul(8 * parts).min(MOST_BYTES);
        let bytes = if options.part_memory > 0 { options.part_memory } else { usual };
        let store = Store::carve(arena, n, parts, bytes / (8 * parts.max(1)));
        let [linear, normal, point] = core::array::from_fn(|_| arena.take(n));
        let [added, stamps] = core::array::from_fn(|_| arena.take(parts));
        let (rounds, highest, slope) = (Rounds::carve(arena, n, parts), arena.take(parts), arena.take(n));
        Self {
            linear,
            store,
            rounds,
            added,
            highest,
            built: 0,
            scanned: f64::NEG_INFINITY,
            stamps,
            slope,
            normal,
            point,
        }
    }

    pub fn load(&mut self, linear: &[f64]) {
        self.linear[..linear.len()].copy_from_slice(linear);
    }

    /// Takes all that is kept between calls from parts of the same sizes.
    pub fn copy_from(&mut self, other: &Parts<'_>) {
        self.load(other.linear);
        self.store.copy_from(&other.store);
        self.rounds.copy_from(&other.rounds);
        self.added.copy_from_slice(other.added);
        self.built = other.built;
    }

    pub fn len(&self) -> usize {
        if crate::omit::HAS_PARTS { self.added.len() } else { 0 }
    }

    /// Whether there is room for one more point to await replies.
    pub fn can_open(&self) -> bool {
        self.rounds.find(0).is_some()
    }

    /// Begins to gather the replies at a point.
    pub fn open(&mut self, call: u64, point: &[f64]) {
        let Some(round) = self.rounds.find(0).map(|number| self.rounds.get(number)) else { return };
        *round.tally = Tally { call, value: Enclosure::dot(self.linear, point), ..Tally::default() };
        round.point.copy_from_slice(point);
        round.slope.iter_mut().zip(&*self.linear).for_each(|(sum, &cost)| *sum = Enclosure::new(cost));
        round.answered.fill(false);
    }

    /// Gives up a point, because it has been answered as a whole.
    pub fn close(&mut self, call: u64) {
        self.rounds.find(call).into_iter().for_each(|number| self.rounds.get(number).tally.call = 0);
    }

    /// The parts that have answered at an open point.
    pub fn answers(&self, call: u64) -> usize {
        self.rounds.find(call).map_or(0, |number| self.rounds.answers(number))
    }

    pub fn awaits(&self, call: u64, part: usize) -> bool {
        self.awaiting(call, part).is_ok()
    }

    /// The round in which `part` has yet to answer `call`.
    fn awaiting(&self, call: u64, part: usize) -> Result<usize, Error> {
        ErrorKind::IndexOutOfRange.unless_at(part < self.len(), part)?;
        let number = self.rounds.find(call).filter(|&number| call > 0 && !self.rounds.has_answered(number, part));
        number.ok_or(ErrorKind::RepeatedReply.at(part))
    }

    /// Checks a cut made at `point`, where an empty one is 0. Returns its value at 0, lowered by what the oracle's
    /// rounding at the point may have added. The sum's slope cannot show that, since the parts' slopes cancel in it.
    fn check(&self, part: usize, point: &[f64], value: f64, normal: Normal<'_>) -> Result<f64, Error> {
        normal.check(self.linear.len()).map_err(|kind| kind.at(part))?;
        let (mut offset, mut size) = (Enclosure::new(value), 0.0);
        for (j, g) in normal.entries().filter(|_| !point.is_empty()) {
            offset.add_product(-g, point[j]);
            size += (g * point[j]).abs();
        }
        offset.add_product(-ORACLE_ROUNDING, size);
        ErrorKind::NonFiniteValue.unless_at(offset.lower().is_finite(), part)?;
        Ok(offset.lower())
    }

    /// Takes a part's reply, which has no kind if it is undefined. Says whether every part has now answered.
    pub fn tell(
        &mut self,
        call: u64,
        part: usize,
        told: Option<(CutKind, f64, f64)>,
        normal: Normal<'_>,
    ) -> Result<bool, Error> {
        let number = self.awaiting(call, part)?;
        if let Some((kind, value, error)) = told {
            ErrorKind::InvalidError.unless_at((0.0..f64::INFINITY).contains(&error), part)?;
            let constant = self.check(part, self.rounds.point(number), value, normal)?;
            self.store.insert(part, kind == CutKind::Outside, constant, normal, first_stamp(call));
            let rounds::Round { tally, slope, .. } = self.rounds.get(number);
            let depth = || value / normal.entries().fold(f64::MIN_POSITIVE, |most, (_, g)| g.abs().max(most));
            let deepest = kind == CutKind::Outside && (tally.separators == 0 || depth() > tally.depth);
            if deepest {
                (tally.deepest, tally.depth, tally.value, tally.offset) =
                    (part as u64, depth(), Enclosure::default(), Enclosure::default());
                slope.fill(Enclosure::default());
            }
            tally.separators += u64::from(kind == CutKind::Outside);
            if deepest || tally.separators == 0 {
                tally.value.add(value);
                tally.offset.add(constant);
                tally.error = add_up(tally.error, error);
                normal.entries().for_each(|(j, g)| slope[j].add(g));
            }
        }
        let (parts, round) = (self.len() as u64, self.rounds.get(number));
        round.tally.undefined += u64::from(told.is_none());
        (round.answered[part], round.tally.answers) = (true, round.tally.answers + 1);
        Ok(round.tally.answers == parts)
    }

    /// Closes a point at which every part has answered, and gives its cut: the deepest separating one, or else the sum,
    /// unless a part was undefined.
    pub fn finish(&mut self, call: u64) -> Option<Built<'_>> {
        let round = self.rounds.get(self.rounds.find(call)?);
        let tally = core::mem::take(round.tally);
        let part = (tally.separators > 0).then_some(tally.deepest as usize);
        self.normal.iter_mut().zip(&*round.slope).for_each(|(to, sum)| *to = sum.nearest());
        self.stamps.fill(first_stamp(call));
        let (kind, error) = if part.is_some() { (CutKind::Outside, 0.0) } else { (CutKind::Inside, tally.error) };
        let cut = Cut::new(kind, round.point, tally.value.nearest(), self.normal).with_error(error);
        let (label, slope) = (Label { call, index: 0 }, &*round.slope);
        (part.is_some() || tally.undefined == 0).then_some(Built {
            cut,
            label,
            offset: tally.offset,
            slope,
            part,
            stamps: self.stamps,
        })
    }

    /// Stores a further cut of a part, as one that came with `call`.
    pub fn add(&mut self, call: u64, part: usize, cut: PartCut<'_>) -> Result<(), Error> {
        ErrorKind::IndexOutOfRange.unless_at(part < self.len(), part)?;
        ErrorKind::LengthMismatch.unless_at(cut.point.is_empty() || cut.point.len() == self.linear.len(), part)?;
        ErrorKind::InvalidCut.unless_at(cut.point.iter().all(|x| x.is_finite()), part)?;
        let stamp = self.added[part].max(first_stamp(call)).wrapping_add(1);
        ErrorKind::TooManyRows.unless_at(label_of(stamp).call == call, part)?;
        let constant = self.check(part, cut.point, cut.value, cut.normal)?;
        self.store.insert(part, cut.kind == CutKind::Outside, constant, cut.normal, stamp);
        self.added[part] = stamp;
        Ok(())
    }

    /// The kind and the value at 0 of a part's `index`-th stored cut. Its slope is written to `normal`.
    pub fn stored(&self, part: usize, index: usize, normal: &mut [f64]) -> Option<(CutKind, f64)> {
        let (_, record) = (part < self.len()).then(|| self.store.records(part).nth(index))??;
        normal.fill(0.0);
        record.entries().for_each(|(j, g)| normal[j] += g);
        Some((if record.separates() { CutKind::Outside } else { CutKind::Minorant }, record.constant()))
    }

    /// A cut that the stored ones imply and that `x` violates: a separating cut if there is one, or else their sum, if it
    /// is above `level`. Sums are labelled with `call`.
    pub fn violated(&mut self, kernels: VectorKernels, x: &[f64], level: f64, call: u64) -> Option<Built<'_>> {
        let (mut sum, mut deepest) = (kernels.dot(self.linear, x), (0.0, None));
        for (part, highest) in self.highest.iter_mut().enumerate() {
            let mut most = f64::NEG_INFINITY;
            for (place, record) in self.store.records(part) {
                let value = record.value_at(kernels, x);
                if !record.separates() {
                    (most, *highest) = if value > most { (value, place) } else { (most, *highest) };
                } else if value > 0.0 {
                    // A cut that the pool has is violated by rounding at most.
                    let size = record.entries().map(|(j, g)| (g * x[j]).abs()).sum::<f64>() + record.constant().abs();
                    let depth = (value - VIOLATED * size)
                        / record.entries().fold(f64::MIN_POSITIVE, |most, (_, g)| g.abs().max(most));
                    deepest = if depth > deepest.0 { (depth, Some((part, place))) } else { deepest };
                }
            }
            sum += most;
        }
        (self.built, self.scanned) = (self.built + 1, sum);
        match deepest.1 {
            Some((part, place)) => {
                Some(self.build(kernels, x, Some((part, place)), label_of(self.store.at(place).stamp())))
            }
            None => (sum > level).then(|| self.build(kernels, x, None, Label { call, index: usize::MAX - self.built })),
        }
    }

    /// The value of the stored cuts at the last point given to `violated`.
    pub fn last_value(&self) -> f64 {
        self.scanned
    }

    /// Adds up one part's separating cut at its place, or else the linear term and every part's highest cut.
    fn build(
        &mut self,
        kernels: VectorKernels,
        x: &[f64],
        separator: Option<(usize, usize)>,
        label: Label,
    ) -> Built<'_> {
        let (mut offset, part) = (Enclosure::default(), separator.map(|(part, _)| part));
        let linear = if part.is_some() { 0.0 } else { 1.0 };
        self.slope.iter_mut().zip(&*self.linear).for_each(|(sum, cost)| *sum = Enclosure::new(linear * cost));
        // Until the end, `normal` has the sizes of the terms of each entry.
        self.normal.fill(0.0);
        let all = self.highest.iter().copied().enumerate().filter(|_| part.is_none());
        for (part, place) in all.chain(separator) {
            self.store.touch(place);
            let record = self.store.at(place);
            let (dense, pairs) = record.slope();
            let (slope, sizes) = (&mut *self.slope, &mut *self.normal);
            kernels.widened(|| {
                slope.iter_mut().zip(&mut *sizes).zip(dense).for_each(|((sum, size), &g)| {
                    sum.add(g);
                    *size += g.abs();
                })
            });
            pairs.for_each(|(j, g)| {
                slope[j].add(g);
                sizes[j] += g.abs();
            });
            offset.add(record.constant());
            self.stamps[part] = record.stamp();
        }
        offset.add_product(-ORACLE_ROUNDING, self.normal.iter().zip(x).map(|(size, x)| size * x.abs()).sum());
        self.point.copy_from_slice(x);
        let mut value = offset;
        for ((to, sum), &x) in self.normal.iter_mut().zip(&*self.slope).zip(x) {
            *to = sum.nearest();
            value.add_multiple(x, *sum);
        }
        let cut = Cut::new(
            if part.is_some() { CutKind::Outside } else { CutKind::Minorant },
            self.point,
            value.nearest(),
            self.normal,
        );
        Built { cut, label, offset, slope: self.slope, part, stamps: self.stamps }
    }
}
