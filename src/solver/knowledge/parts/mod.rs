//! An objective that is a known linear term plus a sum of parts.
//!
//! Each part's cuts go to the store, and certificates weigh them one by one. The replies at one point are also added up, in a
//! round. Their total goes to the pool, where it gives the point its value and outlasts a store that is too small.

mod rounds;
mod store;
mod totals;

pub use rounds::{Rounds, Total, Visit};
pub use store::{Keep, Store, StoredCut, bytes_to_store};
pub use totals::Totals;

use super::allowance::rounding_for_storage;
use super::noise::Noise;
use super::pool::Label;
use crate::arena::Arena;
use crate::error::{Error, ErrorKind};
use crate::record::{Read, Reader, Writer, require};
use crate::rounding::Enclosure;
use crate::solver::reply::{CutKind, PartCut};
use crate::solver::shape::Shape;

/// A [`Label`] in 32 bits.
pub type Stamp = u32;
const INDEX_BITS: u32 = 12;
/// The last call that a stamp can name.
pub const LAST_CALL: u64 = (1 << (Stamp::BITS - INDEX_BITS)) - 1;
/// The bytes that a stored cut takes beside its slope.
pub const HEADER_BYTES: usize = 8 * store::HEADER;

fn label_of(stamp: Stamp) -> Label {
    Label { call: (stamp >> INDEX_BITS).into(), index: (stamp % (1 << INDEX_BITS)) as usize }
}

pub fn stamp_of(Label { call, index }: Label) -> Read<Stamp> {
    require(call <= LAST_CALL && index < 1 << INDEX_BITS).map(|()| first_stamp(call) + index as Stamp)
}

fn first_stamp(call: u64) -> Stamp {
    (call as Stamp) << INDEX_BITS
}

/// The [`StoredCut::magnitude`] of a cut that was made at `point`.
fn magnitude(cut: PartCut<'_>, point: &[f64]) -> f64 {
    let terms = if cut.kind == CutKind::Outside && !point.is_empty() { cut.normal.size(point) } else { 0.0 };
    (cut.value.abs() + terms).min(f64::MAX)
}

/// Checks a cut in `n` variables, and gives its value at 0, by which it is stored.
pub fn value_at_zero(cut: PartCut<'_>, n: usize) -> Result<f64, ErrorKind> {
    cut.value.is_finite().then_some(()).ok_or(ErrorKind::NonFiniteValue)?;
    cut.normal.check(n)?;
    let (mut offset, mut size) = (Enclosure::new(cut.value), 0.0);
    for (j, g) in cut.entries() {
        size += g.abs();
        cut.point.get(j).filter(|&&x| x != 0.0).into_iter().for_each(|&x| offset.add_product(-g, x));
    }
    offset.add(-rounding_for_storage(cut.normal, cut.point));
    Some(offset.lower()).filter(|value| value.is_finite() && size.is_finite()).ok_or(ErrorKind::NonFiniteNormal)
}

/// The same for a cut that comes with a point of its own, or none.
pub fn check_cut(cut: PartCut<'_>, n: usize) -> Result<f64, ErrorKind> {
    match cut.point {
        point if !point.is_empty() && point.len() != n => Err(ErrorKind::LengthMismatch),
        point if !point.iter().all(|x| x.is_finite()) => Err(ErrorKind::InvalidCut),
        _ => value_at_zero(cut, n),
    }
}

/// A part's reply at the point with the number `call`.
#[derive(Clone, Copy)]
pub struct PartReply<'n> {
    pub call: u64,
    pub part: usize,
    /// The cut, with no point, and its stated error; or `None` if the part is undefined there.
    pub cut: Option<(PartCut<'n>, f64)>,
}

pub struct Parts<'a> {
    pub linear: &'a mut [f64],
    pub store: Store<'a>,
    /// The stamp of each part's last added cut.
    added: &'a mut [Stamp],
    /// The number of the list of replies that is being checked, and of the last one that named each part.
    list: u64,
    named: &'a mut [u64],
}

impl<'a> Parts<'a> {
    pub fn carve(arena: &mut Arena<'a>, Shape { n, parts, has, .. }: Shape) -> Self {
        let n = if parts > 0 { n } else { 0 };
        let (linear, added, named) = (arena.take(n), arena.take(parts), arena.take(parts));
        Self { linear, added, list: 0, named, store: Store::carve(arena, n, parts, has.store) }
    }

    pub fn load(&mut self, linear: &[f64]) {
        self.linear[..linear.len()].copy_from_slice(linear);
    }

    pub fn copy_from(&mut self, other: &Parts<'_>) {
        self.load(other.linear);
        self.store.copy_from(&other.store);
        self.added.copy_from_slice(other.added);
    }

    pub fn len(&self) -> usize {
        if crate::omit::HAS_PARTS { self.added.len() } else { 0 }
    }

    /// Checks a reply, and gives its round, and its cut's value at 0.
    pub fn check(
        &self,
        rounds: &Rounds<'_>,
        PartReply { call, part, cut }: PartReply<'_>,
    ) -> Result<(usize, f64), Error> {
        let round = rounds.awaiting(call, part)?;
        let Some((cut, error)) = cut else { return Ok((round, 0.0)) };
        ErrorKind::InvalidError.unless_at(error >= 0.0, part)?;
        let value = value_at_zero(PartCut { point: rounds.point(round), ..cut }, self.linear.len());
        Ok((round, value.map_err(|kind| kind.at(part))?))
    }

    pub fn begin_list(&mut self) {
        self.list += 1;
    }

    /// Checks a reply, and that the list has not named its part before.
    pub fn check_in_list(&mut self, rounds: &Rounds<'_>, reply: PartReply<'_>) -> Result<(), Error> {
        self.check(rounds, reply)?;
        let last = core::mem::replace(&mut self.named[reply.part], self.list);
        ErrorKind::RepeatedReply.unless_at(last != self.list, reply.part)
    }

    /// Takes a part's reply, with what `check` gave for it. Says whether every part has now answered.
    pub fn tell(
        &mut self,
        rounds: &mut Rounds<'_>,
        reply: PartReply<'_>,
        checked: (usize, f64),
        keep: &mut Keep,
    ) -> bool {
        let ((round, value), PartReply { call, part, cut }) = (checked, reply);
        if let Some((cut, error)) = cut {
            let easing = keep.noise.easing(PartCut { point: rounds.point(round), ..cut });
            let (cut, value) = (PartCut { value: cut.value - easing, ..cut }, value - easing);
            self.store.insert(
                part,
                PartCut { value, ..cut },
                magnitude(cut, rounds.point(round)),
                first_stamp(call),
                keep,
            );
            rounds.add(round, part, cut, error);
        }
        rounds.note_answer(round, part, cut.is_some())
    }

    /// The label of a further cut of a part, which comes with `call`.
    pub fn next_label(&self, call: u64, part: usize) -> Result<Label, Error> {
        let last = self.added.get(part).ok_or(ErrorKind::IndexOutOfRange.at(part))?;
        let label = label_of(first_stamp(call).max(*last).wrapping_add(1));
        ErrorKind::TooManyRows.unless_at(label.call == call, part).map(|()| label)
    }

    /// Stores a cut that is no reply, of a part that exists.
    pub fn add(&mut self, label: Label, part: usize, cut: PartCut<'_>, keep: &mut Keep) -> Result<(), Error> {
        let (value, stamp) = (check_cut(cut, self.linear.len()).map_err(|kind| kind.at(part))?, stamp_of(label)?);
        let value = value - keep.noise.easing(cut);
        self.store.insert(part, PartCut { point: &[], value, ..cut }, magnitude(cut, cut.point), stamp, keep);
        self.added[part] = self.added[part].max(stamp);
        Ok(())
    }

    /// A part's `index`-th stored cut, with its identity.
    pub fn stored(&self, part: usize, index: usize) -> Option<(usize, PartCut<'_>)> {
        (part < self.len()).then(|| self.store.cuts_of(part).nth(index))?.map(|(id, stored)| (id, stored.cut()))
    }

    /// The identity of a part's cut with this label.
    pub fn find(&self, part: usize, label: Label) -> Option<usize> {
        (part < self.len())
            .then(|| self.store.cuts_of(part).find(|(_, stored)| stored.label() == label))?
            .map(|(id, _)| id)
    }

    /// The store, and how many cuts each part has had added since the last call.
    pub fn write(&self, to: &mut Writer<'_>, last_call: u64) {
        self.store.write(to);
        let labels = self.added.iter().map(|&stamp| label_of(stamp));
        let added = labels.enumerate().filter(|(_, label)| label.call == last_call && label.index > 0);
        to.put(added.clone().count());
        added.for_each(|(part, label)| to.put([part, label.index]));
    }

    pub fn read(&mut self, from: &mut Reader<'_>, last_call: u64, noise: Noise) -> Read<()> {
        self.store.set_clock(last_call);
        self.store.read(from, noise)?;
        for _ in 0..from.get::<usize>()? {
            let [part, index] = from.checked(|[part, _]: [usize; 2]| part < self.added.len())?;
            self.added[part] = stamp_of(Label { call: last_call, index })?;
        }
        Ok(())
    }
}
