//! Room that is touched only as it comes into use, so that the system need not back the rest.

use core::mem::MaybeUninit;
use core::ops::{Deref, DerefMut};

use super::{Arena, Plain};

/// A slice that starts empty, and grows up to its capacity.
pub struct Growing<'a, T> {
    room: &'a mut [MaybeUninit<T>],
    len: usize,
}

impl<'a, T: Plain> Growing<'a, T> {
    pub fn carve(arena: &mut Arena<'a>, capacity: usize) -> Self {
        Self { room: arena.reserve(capacity), len: 0 }
    }

    /// The `len` values from `start`, after growing to cover them.
    pub fn reach(&mut self, start: usize, len: usize) -> &mut [T] {
        if let Some(new) = self.room.get_mut(self.len..start + len) {
            new.fill(MaybeUninit::zeroed());
            self.len = start + len;
        }
        &mut self[start..][..len]
    }

    pub fn capacity(&self) -> usize {
        self.room.len()
    }

    /// Appends `value`, or gives `None` if there is no room.
    #[inline]
    pub fn push(&mut self, value: T) -> Option<()> {
        self.room.get_mut(self.len)?.write(value);
        self.len += 1;
        Some(())
    }

    /// Forgets all but the first `len` values.
    pub fn truncate(&mut self, len: usize) {
        self.len = self.len.min(len);
    }

    /// Becomes a copy of `values`, which must fit.
    pub fn copy_from(&mut self, values: &[T]) {
        self.room[..values.len()].write_copy_of_slice(values);
        self.len = values.len();
    }

    pub fn into_slice(self) -> &'a mut [T] {
        // SAFETY: as in `deref`.
        unsafe { self.room[..self.len].assume_init_mut() }
    }
}

impl<T> Deref for Growing<'_, T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        // SAFETY: this much of the room has been written, with values or with zeros, which are valid for a `Plain` type.
        unsafe { self.room.get_unchecked(..self.len).assume_init_ref() }
    }
}

impl<T> DerefMut for Growing<'_, T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        // SAFETY: as in `deref`.
        unsafe { self.room.get_unchecked_mut(..self.len).assume_init_mut() }
    }
}
