//! Writes the centre, the frame and the sides to a record. Reading them back ends with a restart.

use super::{Counters, NewSide, Polytope};
use crate::record::{Read, Reader, Writer, is_any, recorded};

recorded!(Counters: steps, rank_changes, restarts);

/// A side's state, in the units of its normal.
#[derive(Clone, Copy)]
pub struct SavedSide {
    pub tag: u64,
    loosening: f64,
    working: f64,
    dual: f64,
    extra_weight: f64,
}
recorded!(SavedSide: tag, loosening, working, dual, extra_weight);

impl Polytope<'_> {
    pub fn write(&self, to: &mut Writer<'_>) {
        let (outer, extents, sides) = (self.centre.len(), &*self.boxed.extents, &self.sides);
        to.vector(self.centre);
        to.vector(self.centre_tail);
        let mut column = 0;
        for (j, &extent) in extents.iter().enumerate() {
            if self.is_boxed() {
                to.sparse([(column, extent)].into_iter().filter(|_| extent != 0.0));
                column += usize::from(extent != 0.0);
            } else {
                to.vector_of(outer, &|k| self.frame.row(j, self.rows.dim).get(k).copied().unwrap_or(0.0));
            }
        }
        let staying = (0..self.len).filter(|&i| !sides.leaving[i]);
        to.put((self.log_volume, staying.clone().count()));
        for i in staying {
            let (tag, scale, extra_weight) = (sides.tag[i], sides.scale[i], sides.extra_weight[i]);
            let (loosening, working) = (sides.loosening[i] / scale, sides.working[i] / scale);
            to.put(SavedSide { tag, loosening, working, dual: sides.dual[i] * scale, extra_weight });
        }
    }

    /// Reads a frame of `dim` columns, and returns the number of sides. Give each to `put_back`, and then `resume`.
    pub fn read_frame(&mut self, from: &mut Reader<'_>, dim: usize) -> Read<usize> {
        let (outer, mut frame_is_read, mut tail) = (self.centre.len(), Ok(()), *from);
        self.clear(dim, |centre, mut frame| {
            frame_is_read = from.vector(centre, is_any).and_then(|()| {
                tail = *from;
                from.entries(outer, is_any).map(drop)?;
                // On other kernels the implied equalities may come out otherwise. The frame then fails to restart.
                (0..outer).try_for_each(|j| {
                    from.entries(outer, is_any)
                        .map(|row| row.filter(|&(k, _)| k < dim).for_each(|(k, entry)| frame.row_mut(j)[k] = entry))
                })
            });
        });
        frame_is_read.and_then(|()| tail.vector(self.centre_tail, is_any))?;
        let count;
        (self.log_volume, count) = from.get()?;
        Ok(count)
    }

    /// Adds a saved side with its true `slack`, and says whether it could. It shares the row of an `opposite` side, if that is there.
    pub fn put_back(&mut self, normal: &[f64], side: SavedSide, slack: f64, opposite: Option<u64>) -> bool {
        let is_crowded = self.is_boxed() && self.rows.len > 2 * self.rows.axes;
        let other = self.tags().iter().position(|&tag| Some(tag) == opposite);
        if self.len == self.sides.tag.len() || other.is_none() && self.rows.room() == 0 || is_crowded {
            return false;
        }
        let (scale, place) = match other {
            Some(i) => (self.sides.scale[i], (self.rows.home[i], -self.rows.factor[i])),
            None => (self.stage(normal), self.store()),
        };
        let (working, dual, i) = (side.working * scale, side.dual / scale, self.len);
        self.admit(NewSide { tag: side.tag, slack }, side.loosening, place, scale, 1.0);
        (self.sides.working[i], self.sides.dual[i], self.sides.extra_weight[i]) = (working, dual, side.extra_weight);
        [working, dual].iter().all(|value| value.is_normal() && *value > 0.0) && self.sides.slack[i].is_finite()
    }

    /// Says whether the sides that were put back make a polytope.
    pub fn resume(&mut self) -> bool {
        let is_crowded = self.is_boxed() && self.rows.len > 2 * self.rows.axes;
        !is_crowded && self.restart().is_ok()
    }
}
