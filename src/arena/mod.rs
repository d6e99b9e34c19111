//! Measures and carves the caller's memory.
//!
//! A structure has one `carve` routine. Run on [`Arena::measuring`] it gets empty slices and only adds up sizes, so it
//! must not index what it takes. Run on real memory it gets zeroed, aligned slices.

#![allow(unsafe_code)]

mod growing;
mod reusable;

pub use growing::Growing;
pub use reusable::{Reusable, Tenant};

use core::marker::PhantomData;
use core::mem::MaybeUninit;
use core::ptr::NonNull;

/// A slice that is as long as a cache line starts on one.
const ALIGN: usize = 64;

/// A type that can live in the caller's bytes.
///
/// # Safety
/// All zeros must be a valid value, and the type must have no padding, so that the bytes stay initialised.
pub unsafe trait Plain: Copy {}

macro_rules! plain {
    ($($name:ty),*) => {$(
        // SAFETY: a primitive has no padding, and zero is one of its values.
        unsafe impl Plain for $name {}
    )*};
}
plain!(bool, u8, u32, i32, u64, i64, usize, f64);
// SAFETY: an array adds no padding to its elements.
unsafe impl<T: Plain, const N: usize> Plain for [T; N] {}
// SAFETY: three `f64` fields in `repr(C)`.
unsafe impl Plain for crate::rounding::Enclosure {}

/// Declares a struct of eight-byte fields, which can live in the caller's bytes.
macro_rules! plain_struct {
    ($(#[$meta:meta])* pub struct $name:ident { $($(#[$more:meta])* pub $field:ident: $kind:ty,)* }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Default)]
        #[repr(C)]
        pub struct $name { $($(#[$more])* pub $field: $kind,)* }

        const _: () = assert!(size_of::<$name>() == 0 $(+ size_of::<$kind>())*);
        #[allow(unsafe_code)]
        // SAFETY: every field is plain, and the assertion rules out padding.
        unsafe impl $crate::arena::Plain for $name where $($kind: $crate::arena::Plain),* {}
    };
}
pub(crate) use plain_struct;

/// Copies a slice to the start of one that is at least as long.
pub fn copy_start<T: Copy>(to: &mut [T], from: &[T]) {
    to[..from.len()].copy_from_slice(from);
}

/// Words that hold indices. On a 32-bit target each holds two.
pub fn as_indices(words: &[f64]) -> &[usize] {
    const { assert!(align_of::<usize>() <= align_of::<f64>()) };
    // SAFETY: the bytes are aligned and initialised, and any bits are a valid `usize`.
    unsafe { core::slice::from_raw_parts(words.as_ptr().cast(), size_of_val(words) / size_of::<usize>()) }
}

/// The same, to write.
pub fn as_indices_mut(words: &mut [f64]) -> &mut [usize] {
    // SAFETY: as for `as_indices`, and any bits are a valid `f64` too.
    unsafe { core::slice::from_raw_parts_mut(words.as_mut_ptr().cast(), size_of_val(words) / size_of::<usize>()) }
}

/// A bump allocator over borrowed bytes, or a counter of the bytes that it would need.
pub struct Arena<'a> {
    /// The first aligned byte; `None` while measuring.
    base: Option<NonNull<u8>>,
    capacity: usize,
    /// Saturates, so that an overflow is never forgotten.
    used: usize,
    /// Where the most that it and its scopes have taken, or tried to take, is noted.
    peak: Option<&'a mut usize>,
    memory: PhantomData<&'a mut [MaybeUninit<u8>]>,
}

// SAFETY: it stands for an exclusive slice of bytes.
unsafe impl Send for Arena<'_> {}

impl<'a> Arena<'a> {
    /// An arena with no memory, which only counts.
    pub fn measuring() -> Self {
        Self { base: None, capacity: 0, used: 0, peak: None, memory: PhantomData }
    }

    /// An arena over `bytes`, at any alignment.
    pub fn new(bytes: &'a mut [u8]) -> Self {
        // SAFETY: the bytes are borrowed exclusively for 'a, and only `Plain` values are ever written to them.
        unsafe { Self::from_raw(bytes.as_mut_ptr(), bytes.len()) }
    }

    /// An arena over memory that may be uninitialised.
    ///
    /// # Safety
    /// `start` must be valid for writes of `len` bytes, which nothing else uses during `'a`.
    pub unsafe fn from_raw(start: *mut u8, len: usize) -> Self {
        let skip = start.addr().wrapping_neg() % ALIGN;
        let base = if skip <= len { NonNull::new(start.wrapping_add(skip)) } else { None };
        Self { base, capacity: len.saturating_sub(skip), used: 0, peak: None, memory: PhantomData }
    }

    /// The bytes that `carve` needs at the worst alignment, or `None` if no object can be so large.
    pub fn measure<T>(carve: impl FnOnce(&mut Arena<'a>) -> T) -> Option<usize> {
        let mut arena = Self::measuring();
        carve(&mut arena);
        arena.used.checked_add(ALIGN - 1).filter(|&size| isize::try_from(size).is_ok())
    }

    /// The bytes that have yet to be taken. What only saves time takes a small share of them at most.
    pub fn left(&self) -> usize {
        self.capacity.saturating_sub(self.used)
    }

    /// The bytes that have been taken.
    pub fn used(&self) -> usize {
        self.used
    }

    fn note_peak(&mut self) {
        self.peak.iter_mut().for_each(|peak| **peak = self.used.max(**peak));
    }

    /// Whether every slice taken so far is real.
    pub fn fits(&self) -> bool {
        self.base.is_some() && self.used <= self.capacity
    }

    /// `len` zeroed values; empty while measuring or once the memory has run out. Pass a product as `saturating_mul`.
    #[cfg_attr(all(target_os = "none", target_pointer_width = "32"), inline(never))]
    pub fn take<T: Plain>(&mut self, len: usize) -> &'a mut [T] {
        let values = self.reserve::<T>(len);
        // Clearing no bytes at a dangling address is slow with masked stores, and measuring takes hundreds of empty slices.
        if values.is_empty() {
            return &mut [];
        }
        // SAFETY: zeros are valid `T`s.
        unsafe {
            values.as_mut_ptr().write_bytes(0, values.len());
            values.assume_init_mut()
        }
    }

    /// As `take`, or `None` once the memory has run out.
    pub fn try_take<T: Plain>(&mut self, len: usize) -> Option<&'a mut [T]> {
        Some(self.take(len)).filter(|_| self.fits())
    }

    /// A list whose length is known only once `fill` has written it. It may use all the memory that is left.
    pub fn take_list<T: Plain>(&mut self, fill: impl FnOnce(&mut Growing<'_, T>) -> Option<()>) -> Option<&'a mut [T]> {
        let capacity = self.left().saturating_sub(ALIGN) / size_of::<T>();
        let peak = self.peak.take();
        let mut list = Growing::carve(self, capacity);
        let is_filled = self.fits() && fill(&mut list).is_some();
        // A list that failed long before it was full did not fail for want of room.
        let is_starved = !is_filled && 2 * list.len() >= capacity;
        self.used = if is_starved {
            self.used.max(self.capacity + 1)
        } else {
            self.used - (capacity - list.len()) * size_of::<T>()
        };
        self.peak = peak;
        self.note_peak();
        is_filled.then(|| list.into_slice())
    }

    /// The memory that is left, for slices that are given back when the borrow ends.
    pub fn scope(&mut self) -> Arena<'_> {
        Arena { peak: self.peak.as_deref_mut(), memory: PhantomData, ..*self }
    }

    /// The most bytes that `host` takes for a `T` itself.
    pub const fn size_to_host<T>() -> usize {
        size_of::<T>().next_multiple_of(ALIGN) + ALIGN
    }

    /// Lends `work` the structure that `carve` makes, and keeps it in the arena meanwhile, off the stack. It is never dropped.
    /// `None` if it does not fit.
    pub fn host<T, R>(&mut self, carve: impl FnOnce(&mut Self) -> T, work: impl FnOnce(&mut T) -> R) -> Option<R> {
        /// A structure's padding is not initialised, and the caller's bytes must be, even after a panic.
        struct Room<'r>(&'r mut [MaybeUninit<u8>]);

        impl Drop for Room<'_> {
            fn drop(&mut self) {
                self.0.fill(MaybeUninit::new(0));
            }
        }

        #[inline(never)]
        fn apart<T>(place: &mut MaybeUninit<T>, make: impl FnOnce() -> T) -> &mut T {
            place.write(make())
        }

        const { assert!(align_of::<T>() <= ALIGN && size_of::<T>() >= ALIGN) };
        let room = Room(self.reserve(size_of::<T>()));
        // SAFETY: the room has a `T`'s size, and so is aligned to `ALIGN`. The borrow ends before the room is wiped.
        let place = self.fits().then(|| unsafe { &mut *room.0.as_mut_ptr().cast::<MaybeUninit<T>>() })?;
        let guest = apart(place, || carve(self));
        self.fits().then(|| work(guest))
    }

    /// As `take`, without touching the memory. Only initialised bytes may be left in it.
    ///
    /// Inlined at each of their hundreds of calls, the two would take 35 kB of a microcontroller's flash.
    #[cfg_attr(all(target_os = "none", target_pointer_width = "32"), inline(never))]
    fn reserve<T: Plain>(&mut self, len: usize) -> &'a mut [MaybeUninit<T>] {
        const { assert!(align_of::<T>() <= ALIGN) };
        let bytes = len.saturating_mul(size_of::<T>());
        let align = if bytes < ALIGN { align_of::<T>() } else { ALIGN };
        let start = self.used.checked_next_multiple_of(align).unwrap_or(usize::MAX);
        self.used = start.saturating_add(bytes);
        self.note_peak();
        match self.base {
            // SAFETY: `start..used` is inside the memory, aligned, and handed out only this once.
            Some(base) if self.used <= self.capacity => unsafe {
                core::slice::from_raw_parts_mut(base.add(start).cast().as_ptr(), len)
            },
            _ => &mut [],
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::vec;

    fn carve<'a>(arena: &mut Arena<'a>) -> (&'a mut [u8], &'a mut [f64]) {
        (arena.take(3), arena.take(11))
    }

    #[test]
    fn the_measured_size_fits_dirty_memory_at_every_alignment() {
        let size = Arena::measure(carve).unwrap();
        for offset in 0..ALIGN {
            let mut bytes = vec![0xff; offset + size];
            let mut arena = Arena::new(&mut bytes[offset..]);
            let (small, large) = carve(&mut arena);
            assert!(arena.fits());
            assert_eq!((&*small, &*large), (&[0; 3][..], &[0.0; 11][..]));
            assert_eq!(large.as_ptr().addr() % ALIGN, 0);
        }
    }

    #[test]
    fn short_memory_gives_empty_slices() {
        let mut bytes = [0; 130];
        let mut arena = Arena::new(&mut bytes);
        assert!(carve(&mut arena).1.is_empty());
        assert!(!arena.fits());
    }

    #[test]
    fn an_overflowing_size_is_refused() {
        assert_eq!(Arena::measure(|arena| arena.take::<f64>(usize::MAX / 4)), None);
        assert_eq!(Arena::measure(|arena| arena.take::<u8>(usize::MAX / 2)), None);
    }
}
