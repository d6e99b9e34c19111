//! Memory that is carved anew, in another shape, while a run goes on.

use core::marker::PhantomData;
use core::ptr::NonNull;

use super::{ALIGN, Arena};

/// A structure that borrows from an arena, for any lifetime.
pub trait Tenant {
    type In<'m>;
}

/// Some bytes, and the structure that now lives in them.
///
/// The structure is lent only to closures that work for every lifetime. So none of its slices can get out, and all are gone
/// when it is replaced.
pub struct Reusable<'a, T: Tenant> {
    tenant: T::In<'static>,
    memory: Memory<'a>,
}

/// An aligned `&'a mut [u8]`, kept raw because the tenant points into it.
struct Memory<'a>(NonNull<u8>, usize, PhantomData<&'a mut [u8]>);

// SAFETY: it stands for an exclusive slice of bytes.
unsafe impl Send for Memory<'_> {}
// SAFETY: nothing is reached through a shared reference to it.
unsafe impl Sync for Memory<'_> {}

impl<'a, T: Tenant> Reusable<'a, T> {
    /// Sets `size` bytes aside. The first tenant is what `carve` makes of no memory.
    pub fn carve(arena: &mut Arena<'a>, size: usize, carve: impl for<'m> Fn(&mut Arena<'m>) -> T::In<'m>) -> Self {
        let bytes = arena.reserve::<u8>(size.saturating_sub(ALIGN - 1));
        let (len, start) = (bytes.len(), NonNull::from(bytes).cast());
        Self { tenant: carve(&mut Arena::measuring()), memory: Memory(start, len, PhantomData) }
    }

    /// Replaces the tenant with what `carve` makes of the memory, and says so, unless that would not fit.
    pub fn replace(&mut self, carve: impl for<'m> Fn(&mut Arena<'m>) -> T::In<'m>) -> bool {
        let Memory(start, len, _) = self.memory;
        let fits = Arena::measure(|arena| _ = carve(arena)).is_some_and(|size| size - (ALIGN - 1) <= len);
        if fits {
            self.tenant = carve(&mut Arena::measuring());
            // SAFETY: the memory is ours for as long as the tenant can be reached, and the last tenant has just gone.
            self.tenant = carve(&mut unsafe { Arena::from_raw(start.as_ptr(), len) });
        }
        fits
    }

    pub fn with<R>(&mut self, work: impl for<'m> FnOnce(&mut T::In<'m>) -> R) -> R {
        work(&mut self.tenant)
    }

    pub fn read<R>(&self, work: impl for<'m> FnOnce(&T::In<'m>) -> R) -> R {
        work(&self.tenant)
    }
}
