//! Room that is touched only as it comes into use, so that the system need not back the rest.

use core::mem::MaybeUninit;
use core::ops::{Deref, DerefMut};

use super::{Arena, Plain};

/// A slice that starts empty, and gains zeros.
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
}

impl<T> Deref for Growing<'_, T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        // SAFETY: `reach` has zeroed this much of the room, and zeros are valid for a `Plain` type.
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
