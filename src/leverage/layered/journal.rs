//! The updates that the slower layers have yet to see: the paper's `acts`.
//!
//! A deleted row must outlive the caller's copy until the outer layer has taken it out. So each row has a slot here,
//! and an update is a weight for every slot: an insertion raises one from 0, and a deletion lowers one to 0.

use crate::arena::Arena;
use crate::linalg::{MatRef, Matrix};

pub struct Journal<'a> {
    rows: Matrix<'a>,
    dim: usize,
    /// The slots used since the last restart.
    used: usize,
    /// Whether the caller or some layer may still need the slot.
    taken: &'a mut [bool],
    /// The slot of each of the caller's `len` rows.
    slot_of: &'a mut [usize],
    len: usize,
    /// Row 0 has the weights at the last outer step, and row k those k updates later.
    history: Matrix<'a>,
    updates: usize,
}

impl<'a> Journal<'a> {
    pub fn carve(arena: &mut Arena<'a>, max_rows: usize, slots: usize, max_dim: usize, max_updates: usize) -> Self {
        Self {
            rows: Matrix::carve(arena, slots, max_dim),
            dim: 0,
            used: 0,
            taken: arena.take(slots),
            slot_of: arena.take(max_rows),
            len: 0,
            history: Matrix::carve(arena, max_updates + 1, slots),
            updates: 0,
        }
    }

    /// The row in each slot.
    pub fn rows(&self) -> MatRef<'_> {
        self.rows.view(self.used, self.dim)
    }

    pub fn slots(&self) -> &[usize] {
        &self.slot_of[..self.len]
    }

    /// The updates recorded since the last outer step.
    pub fn updates(&self) -> usize {
        self.updates
    }

    /// The weights after `seen` of those updates, and after each later one.
    pub fn since(&self, seen: usize) -> MatRef<'_> {
        self.history.view(self.updates + 1, self.used).block(seen, 0, self.updates + 1 - seen, self.used)
    }

    pub fn latest(&self) -> &[f64] {
        self.history.row(self.updates, self.used)
    }

    /// Forgets everything, and gives row i slot i.
    pub fn restart(&mut self, rows: MatRef<'_>, weights: &[f64]) {
        (self.dim, self.used, self.len, self.updates) = (rows.cols(), rows.rows(), rows.rows(), 0);
        self.rows.view_mut(self.used, self.dim).copy_from(rows);
        self.slot_of.iter_mut().enumerate().for_each(|(row, slot)| *slot = row);
        self.taken.iter_mut().enumerate().for_each(|(slot, taken)| *taken = slot < rows.rows());
        self.write_weights(weights);
    }

    /// Records an update, and reports the slot of each new row. False if the slots ran out; then restart.
    pub fn record(&mut self, rows: MatRef<'_>, weights: &[f64], mut filled: impl FnMut(usize)) -> bool {
        while self.len < rows.rows() {
            let Some(slot) = self.taken.iter().position(|&taken| !taken) else { return false };
            self.rows.row_mut(slot, self.dim).copy_from_slice(rows.row(self.len));
            (self.taken[slot], self.slot_of[self.len]) = (true, slot);
            (self.used, self.len) = (self.used.max(slot + 1), self.len + 1);
            filled(slot);
        }
        self.updates += 1;
        self.write_weights(weights);
        true
    }

    fn write_weights(&mut self, weights: &[f64]) {
        let by_slot = self.history.row_mut(self.updates, self.taken.len());
        by_slot.fill(0.0);
        self.slot_of.iter().zip(weights).for_each(|(&slot, &weight)| by_slot[slot] = weight);
    }

    pub fn swap_remove(&mut self, row: usize) {
        self.len -= 1;
        self.slot_of[row] = self.slot_of[self.len];
    }

    /// Drops the updates, which every layer has seen, and frees the slots of removed rows.
    pub fn settle(&mut self) {
        self.history.copy_row(0, self.updates);
        self.updates = 0;
        self.taken.fill(false);
        self.slot_of[..self.len].iter().for_each(|&slot| self.taken[slot] = true);
    }
}
