//! Appends a cut to the log, or merges it with its *twin*: the part's cut of the same kind and slope.

use super::cut::{CONSTANT, Field, HEADER, MAGNITUDE, SEPARATES, SPARSE, SPARSE_COST};
use super::{FREE, Keep, Store};
use crate::arena::as_indices_mut;
use crate::normal::Normal;
use crate::solver::knowledge::parts::Stamp;
use crate::solver::reply::{CutKind, PartCut};
use crate::sort::sort_with;

impl Store<'_> {
    /// Keeps a cut, which is given at 0, if there is room. Of two with the same slope, only the higher stays, net of its noise.
    pub fn insert(&mut self, part: usize, cut: PartCut<'_>, magnitude: f64, stamp: Stamp, keep: &mut Keep) {
        let is_dense = matches!(cut.normal, Normal::Dense(_));
        if let Some(end) = self.append(cut.kind == CutKind::Outside, cut.entries(), is_dense, keep) {
            self.settle(end, part, [cut.value, magnitude], stamp, keep);
        }
    }

    /// Writes a cut's shape and slope at the end of the log, and returns its place.
    pub(super) fn append(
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
        self.widen_index();
        let place = self.words.len();
        let (values, indices) = self.words.reach(place, words)[HEADER..].split_at_mut(len);
        let indices = as_indices_mut(indices);
        for (k, (j, g)) in entries.enumerate() {
            if sparse { (indices[k], values[k]) = (j, g) } else { values[j] = g }
        }
        sort_with(&mut indices[..if sparse { len } else { 0 }], |a, b| values.swap(a, b));
        self.set(place, Field::Shape, shape);
        Some(place)
    }

    /// Completes the cut that has just been appended at `end`, or merges it with its twin. Returns its place.
    pub(super) fn settle(
        &mut self,
        end: usize,
        part: usize,
        [constant, magnitude]: [f64; 2],
        stamp: Stamp,
        keep: &Keep,
    ) -> usize {
        let separates = self.at_place(end).separates();
        let net =
            |constant: f64, magnitude| if separates { constant } else { constant - keep.noise.of_part(magnitude) };
        self.set(end, Field::Part, part as u32);
        let bucket = self.bucket_of(end);
        let twin = self.twin_of(end, bucket);
        let place = twin.unwrap_or(end);
        if twin.is_some() {
            self.words.truncate(end);
        } else {
            let id = (self.free as usize).checked_sub(1).unwrap_or(self.places.len());
            self.free = self.places.reach(id, 1)[0] & !FREE;
            self.set(end, Field::Id, id as u32);
            self.link(end, bucket);
        }
        let old = self.at_place(place);
        if twin.is_none() || net(constant, magnitude) > net(old.constant(), old.magnitude()) {
            (self.words[place + CONSTANT], self.words[place + MAGNITUDE]) = (constant, magnitude);
            self.set(place, Field::Stamp, stamp);
        }
        self.set(place, Field::Used, self.clock);
        self.has_separators |= separates;
        place
    }
}
