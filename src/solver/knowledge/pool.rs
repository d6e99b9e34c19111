//! The cuts as the oracle gave them, but for any [known terms](super::known_terms). Certificates rest on these alone.

use super::allowance::rounding_share;
use super::parts::Total;
use super::tolerances::LAST_DIGITS;
use crate::arena::{Arena, Growing, plain_struct};
use crate::linalg::{MatRef, Matrix};
use crate::record::{Read, Reader, Writer, recorded, recorded_enum, require};
use crate::rounding::{Enclosure, add_up, length};
use crate::solver::reply::{Cut, CutKind};

/// Which reply a cut came with: see [`Term`](crate::Term).
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Label {
    pub call: u64,
    pub index: usize,
}

recorded!(Label: call, index);
recorded_enum!(CutKind: Inside, Outside, Minorant);

plain_struct! {
    /// What the model of the oracle's error needs to know of a cut.
    pub struct Accuracy {
        /// Its [`rounding_share`].
        pub share: f64,
        /// The rounding of its value.
        pub rounding: f64,
        /// The magnitude of its value, or the sum of its parts'.
        pub magnitude: f64,
    }
}

impl Accuracy {
    /// A cut that passes through its own point by definition has no value to round.
    pub fn of(cut: Cut<'_>, has_value: bool) -> Self {
        let share = rounding_share(cut.normal.iter().filter(|&&g| g != 0.0).count());
        Self { share, rounding: if has_value { share * cut.size() } else { 0.0 }, magnitude: cut.value.abs() }
    }

    pub fn of_total(total: &Total<'_>) -> Self {
        let rounding = (-total.remainder[0]).max(0.0) + Cut { normal: total.errors, ..total.cut }.size();
        Self { rounding, magnitude: total.magnitude, ..Self::of(total.cut, false) }
    }
}

pub struct Pool<'a> {
    n: usize,
    len: usize,
    stride: usize,
    normals: Growing<'a, f64>,
    points: Growing<'a, f64>,
    values: &'a mut [f64],
    errors: &'a mut [f64],
    /// Each cut's value at 0.
    offsets: &'a mut [Enclosure],
    lengths: &'a mut [f64],
    accuracies: &'a mut [Accuracy],
    separates: &'a mut [bool],
    touches: &'a mut [bool],
    /// The oracle accepted the cut's point, but the box or a known row now excludes it. So the cut is only a minorant.
    excluded: &'a mut [bool],
    calls: &'a mut [u64],
    indices: &'a mut [usize],
    /// The `clock` when the cut was last wanted. The oldest makes way.
    used: &'a mut [u64],
    clock: u64,
    /// The cut is a row of the polytope.
    in_use: &'a mut [bool],
    /// The cut is in the certificate.
    in_proof: &'a mut [bool],
    /// Those cuts make way only after all others that are not in use.
    pub spares_proof: bool,
}

impl<'a> Pool<'a> {
    pub fn carve(arena: &mut Arena<'a>, capacity: usize, n: usize) -> Self {
        let stride = Matrix::stride_for(n);
        let [normals, points] = core::array::from_fn(|_| Growing::carve(arena, capacity.saturating_mul(stride)));
        let [values, errors, lengths] = core::array::from_fn(|_| arena.take(capacity));
        let [separates, touches, excluded, in_use, in_proof] = core::array::from_fn(|_| arena.take(capacity));
        let [calls, used] = core::array::from_fn(|_| arena.take(capacity));
        let (offsets, indices) = (arena.take(capacity), arena.take(capacity));
        Self {
            n,
            len: 0,
            stride,
            normals,
            points,
            values,
            errors,
            offsets,
            lengths,
            accuracies: arena.take(capacity),
            separates,
            touches,
            excluded,
            calls,
            indices,
            used,
            clock: 0,
            in_use,
            in_proof,
            spares_proof: true,
        }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn cuts(&self) -> impl Iterator<Item = Cut<'_>> {
        (0..self.len).map(|slot| self.get(slot))
    }

    #[inline]
    pub fn get(&self, slot: usize) -> Cut<'_> {
        let kind = match (self.separates[slot], self.touches[slot]) {
            (true, _) => CutKind::Outside,
            (_, true) if !self.excluded[slot] => CutKind::Inside,
            _ => CutKind::Minorant,
        };
        let [point, normal] = [&self.points, &self.normals].map(|rows| &rows[slot * self.stride..][..self.n]);
        Cut::new(kind, point, self.values[slot], normal).with_error(if self.excluded[slot] {
            0.0
        } else {
            self.errors[slot]
        })
    }

    /// Whether the oracle accepted the cut's point.
    pub fn was_inside(&self, slot: usize) -> bool {
        self.touches[slot]
    }

    /// Makes an inside cut a minorant for good.
    pub fn disown_point(&mut self, slot: usize) {
        (self.touches[slot], self.errors[slot]) = (false, 0.0);
    }

    pub fn set_excluded(&mut self, slot: usize, is_excluded: bool) {
        self.excluded[slot] = is_excluded;
    }

    /// Drops a cut, whose slot the last one takes. None may be a total.
    pub fn remove(&mut self, slot: usize) {
        let (last, span) = (self.len - 1, (self.len - 1) * self.stride..(self.len - 1) * self.stride + self.n);
        let (Cut { kind, value, .. }, label) = (self.get(last), self.label(last));
        [&mut self.points, &mut self.normals]
            .into_iter()
            .for_each(|rows| rows.copy_within(span.clone(), slot * self.stride));
        self.describe(slot, Cut::new(kind, &[], value, &[]), label);
        (self.accuracies[slot], self.len) = (self.accuracies[last], last);
    }

    /// Adds the linear function with these coefficients to a cut, whose slope has this `tail`.
    ///
    /// A shift may cancel most of the value, so it goes on from the `remainder` that rounding has taken from that, and leaves its own.
    /// If even so more than a `harmless` amount is in doubt, the cut no longer gives its point a value.
    pub fn shift(
        &mut self,
        slot: usize,
        (remainder, tail): (&mut [f64; 2], &mut [f64]),
        harmless: f64,
        coefficient: impl Fn(usize) -> Enclosure,
    ) {
        let mut value = Enclosure::new(self.values[slot]);
        let [point, normal] = self.vectors_mut(slot);
        for (j, (head, tail)) in normal.iter_mut().zip(&mut *tail).enumerate() {
            let mut slope = coefficient(j);
            value.add_multiple(point[j], slope);
            slope.add(*head);
            slope.add(*tail);
            (*head, *tail) = slope.split();
        }
        let [mut least, mut most] = [value; 2];
        least.add(remainder[0]);
        most.add(remainder[1]);
        let value = least.nearest();
        *remainder = [least.less(value)[0], most.less(value)[1]];
        self.accuracies[slot].rounding += (-remainder[0]).max(0.0);
        // More than the last digit is in doubt, so the value is known only to within an error.
        if self.touches[slot] && remainder[1] > f64::EPSILON * value.abs() {
            self.errors[slot] = add_up(self.errors[slot], remainder[1]);
            (remainder[1] > harmless).then(|| self.disown_point(slot));
        }
        self.set_value(slot, value);
        self.count_tail(slot, tail);
    }

    /// Lowers a cut by the last digits of its terms, and of `hidden` ones of this size. A search reads it with no allowance, and would
    /// otherwise be stopped by the rounding of one from far away.
    #[inline(never)]
    pub fn lower_by_rounding(&mut self, slot: usize, hidden: f64) {
        let old = self.values[slot];
        self.values[slot] -= LAST_DIGITS * (self.get(slot).size() + hidden);
        [self.values[slot], -old].into_iter().for_each(|term| self.offsets[slot].add(term));
    }

    /// Gives a cut another value, and the slope that `entry` makes of each variable, its old entry and its place in the point.
    pub fn restate(&mut self, slot: usize, value: f64, entry: impl Fn(usize, f64, f64) -> f64) {
        let [point, normal] = self.vectors_mut(slot);
        normal.iter_mut().zip(point).enumerate().for_each(|(j, (g, x))| *g = entry(j, *g, *x));
        self.set_value(slot, value);
    }

    pub fn separates(&self, slot: usize) -> bool {
        self.separates[slot]
    }

    /// The separating cut that came last with a call, whatever was added after it.
    pub fn newest_separator(&self) -> Option<Cut<'_>> {
        let separators = (0..self.len).filter(|&slot| self.separates[slot]);
        separators.max_by_key(|&slot| (self.calls[slot], self.indices[slot] == 0)).map(|slot| self.get(slot))
    }

    pub fn normals(&self) -> MatRef<'_> {
        MatRef::new(&self.normals, self.len, self.n, self.stride)
    }

    pub fn offset(&self, slot: usize) -> Enclosure {
        self.offsets[slot]
    }

    /// The Euclidean length of the cut's normal.
    pub fn length(&self, slot: usize) -> f64 {
        self.lengths[slot]
    }

    pub fn capacity(&self) -> usize {
        self.used.len()
    }

    #[inline]
    pub fn rounding_share(&self, slot: usize) -> f64 {
        self.accuracies[slot].share
    }

    pub fn rounding_at_point(&self, slot: usize) -> f64 {
        self.accuracies[slot].rounding
    }

    #[inline]
    pub fn magnitude(&self, slot: usize) -> f64 {
        self.accuracies[slot].magnitude
    }

    pub fn label(&self, slot: usize) -> Label {
        Label { call: self.calls[slot], index: self.indices[slot] }
    }

    /// Makes exactly these cuts the ones in use. No cut in use is overwritten, given room for two more.
    pub fn set_in_use(&mut self, slots: impl Iterator<Item = usize>) {
        self.in_use.fill(false);
        slots.for_each(|slot| self.keep(slot));
    }

    /// Makes exactly these cuts the certificate's.
    pub fn set_in_proof(&mut self, slots: impl Iterator<Item = usize>) {
        self.in_proof.fill(false);
        slots.for_each(|slot| (self.in_proof[slot], self.used[slot]) = (true, self.clock));
    }

    /// Says whether the slot held a cut of the certificate, and notes that it no longer does.
    pub fn leave_proof(&mut self, slot: usize) -> bool {
        core::mem::take(&mut self.in_proof[slot])
    }

    /// Makes the value at 0 that of the cut with this `tail` added to its slope.
    pub fn count_tail(&mut self, slot: usize, tail: &[f64]) {
        let product = Enclosure::dot(tail, self.get(slot).point);
        self.offsets[slot].add_multiple(-1.0, product);
    }

    /// Adds to the cuts in use.
    pub fn keep(&mut self, slot: usize) {
        self.in_use[slot] = true;
        self.touch(slot);
    }

    /// Notes that a cut is still wanted.
    pub fn touch(&mut self, slot: usize) {
        self.used[slot] = self.clock;
    }

    pub fn in_use(&self, slot: usize) -> bool {
        self.in_use[slot]
    }

    /// Stores `cut`, if need be in the place of the longest unused that is not `spared`, and returns its slot.
    /// An empty normal stands for zeros.
    pub fn insert(&mut self, cut: Cut<'_>, label: Label, accuracy: Accuracy, spared: Option<usize>) -> usize {
        let age = |&slot: &usize| {
            (Some(slot) == spared, self.in_use[slot], self.in_proof[slot] && self.spares_proof, self.used[slot])
        };
        let slot = if self.len < self.used.len() { self.len } else { (0..self.len).min_by_key(age).unwrap_or(0) };
        self.clock += 1;
        let [point, normal] = self.vectors_mut(slot);
        normal.iter_mut().zip(cut.normal.iter().copied().chain(core::iter::repeat(0.0))).for_each(|(to, g)| *to = g);
        point.copy_from_slice(cut.point);
        self.describe(slot, cut, label);
        self.accuracies[slot] = accuracy;
        slot
    }

    /// The slot's point and normal, to be written.
    fn vectors_mut(&mut self, slot: usize) -> [&mut [f64]; 2] {
        self.len = self.len.max(slot + 1);
        [&mut self.points, &mut self.normals].map(|rows| rows.reach(slot * self.stride, self.n))
    }

    /// Writes all but the slot's vectors, which are not read from `cut`.
    fn describe(&mut self, slot: usize, cut: Cut<'_>, label: Label) {
        self.set_value(slot, cut.value);
        (self.separates[slot], self.touches[slot]) = (cut.kind == CutKind::Outside, cut.kind == CutKind::Inside);
        (self.calls[slot], self.indices[slot], self.used[slot]) = (label.call, label.index, self.clock);
        (self.in_use[slot], self.excluded[slot], self.errors[slot]) = (false, false, cut.error);
    }

    /// Writes the value, and what follows from it and the slot's vectors.
    fn set_value(&mut self, slot: usize, value: f64) {
        let (Cut { point, normal, .. }, mut offset) = (self.get(slot), Enclosure::new(value));
        normal.iter().zip(point).filter(|(_, x)| **x != 0.0).for_each(|(&g, &x)| offset.add_product(-g, x));
        (self.values[slot], self.offsets[slot], self.lengths[slot]) = (value, offset, length(normal));
    }

    /// Puts `cut` in the slot that it has in `other`, with what `pick` writes from each of its vectors.
    pub fn copy_cut(&mut self, other: &Pool<'_>, slot: usize, cut: Cut<'_>, pick: impl Fn(&mut [f64], &[f64])) {
        self.vectors_mut(slot).into_iter().zip([cut.point, cut.normal]).for_each(|(to, from)| pick(to, from));
        self.describe(slot, cut, other.label(slot));
        (self.clock, self.used[slot], self.accuracies[slot]) = (other.clock, other.used[slot], other.accuracies[slot]);
    }

    /// Takes over which cuts are wanted, from a pool that has the same cuts in the same slots.
    pub fn copy_retention(&mut self, other: &Pool<'_>) {
        for slot in 0..other.len {
            self.in_use[slot] = other.in_use[slot];
            self.used[slot] = if other.in_proof[slot] { self.clock } else { other.used[slot] };
        }
    }

    /// With the `cut` of the slot as it was told.
    pub fn write_cut(&self, to: &mut Writer<'_>, slot: usize, cut: Cut<'_>) {
        to.put((cut.kind, (self.label(slot), [cut.value, cut.error])));
        to.put((self.in_use[slot], self.used[slot]));
        to.vector(cut.point);
        to.vector(cut.normal);
    }

    /// Reads a cut into the next slot, and returns that. Then `set_accuracy`.
    pub fn read_cut(&mut self, from: &mut Reader<'_>) -> Read<usize> {
        let (kind, (label, [value, error])) = from.get()?;
        let ((in_use, used), slot) = (from.checked(|(_, used): (bool, u64)| used < 1 << 63)?, self.len);
        self.vectors_mut(slot).into_iter().try_for_each(|vector| from.vector(vector, f64::is_finite))?;
        let cut = Cut::new(kind, &[], value, &[]).with_error(error);
        require(error >= 0.0 && cut.upper().is_finite())?;
        self.describe(slot, cut, label);
        (self.in_use[slot], self.used[slot], self.clock) = (in_use, used, self.clock.max(used));
        Ok(slot)
    }

    pub fn set_accuracy(&mut self, slot: usize, accuracy: Accuracy) {
        self.accuracies[slot] = accuracy;
    }
}
