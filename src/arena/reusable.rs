//! Memory that is carved anew, in another shape, while a run goes on.

use core::marker::PhantomData;
use core::ptr::NonNull;

use super::{ALIGN, Arena};

/// A structure that borrows from an arena, for any lifetime.
pub trait Tenant: 'static {
    type In<'m>;
}

type Carve<'c, T> = dyn for<'m> Fn(&mut Arena<'m>) -> <T as Tenant>::In<'m> + 'c;

/// Some bytes, and the structure that now lives in them.
///
/// The structure is lent only to closures that work for every lifetime. So none of its slices can get out, and all are gone
/// when it is replaced.
pub struct Reusable<'a, T: Tenant> {
    tenant: Option<T::In<'static>>,
    memory: Memory<'a>,
    /// The most bytes that a tenant has taken, and that a borrower has taken or tried to take.
    peaks: [usize; 2],
}

/// An aligned `&'a mut [u8]`, kept raw because the tenant points into it.
struct Memory<'a>(NonNull<u8>, usize, PhantomData<&'a mut [u8]>);

// SAFETY: it stands for an exclusive slice of bytes.
unsafe impl Send for Memory<'_> {}
// SAFETY: nothing is reached through a shared reference to it.
unsafe impl Sync for Memory<'_> {}

impl<'a, T: Tenant> Reusable<'a, T> {
    /// Sets aside what a tenant of this [`size`](Self::size) needs. There is no tenant at first.
    pub fn carve(arena: &mut Arena<'a>, size: usize) -> Self {
        let bytes = arena.reserve::<u8>(size);
        let (len, start) = (bytes.len(), NonNull::from(bytes).cast());
        Self { tenant: None, memory: Memory(start, len, PhantomData), peaks: [0; 2] }
    }

    /// The bytes that `carve` takes. Tenants are large, so this and `install` keep theirs in a frame of their own.
    #[inline(never)]
    pub fn size(carve: &Carve<'_, T>) -> usize {
        Arena::measure(|arena| _ = carve(arena)).map_or(usize::MAX, |size| (size - (ALIGN - 1)).max(ALIGN))
    }

    /// Replaces the tenant with what `carve` makes of the memory, and says so, unless that would not fit.
    pub fn replace(&mut self, carve: &Carve<'_, T>) -> bool {
        (Self::size(carve) <= self.memory.1).then(|| self.install(carve)).is_some()
    }

    #[inline(never)]
    fn install(&mut self, carve: &Carve<'_, T>) {
        self.tenant = None;
        // SAFETY: the memory is ours for as long as the tenant can be reached, and the last tenant has just gone.
        let mut arena = unsafe { Arena::from_raw(self.memory.0.as_ptr(), self.memory.1) };
        self.tenant = Some(carve(&mut arena));
        self.peaks[0] = self.peaks[0].max(arena.used);
    }

    pub fn peaks(&self) -> [usize; 2] {
        self.peaks
    }

    /// Goes on counting from the peaks of other memory.
    pub fn recall_peaks(&mut self, peaks: [usize; 2]) {
        self.peaks = peaks;
    }

    /// Ends the tenant, and lends its memory out.
    pub fn vacate(&mut self) -> Arena<'_> {
        self.tenant = None;
        // SAFETY: the tenant has gone, and no other can be installed during the borrow.
        let arena = unsafe { Arena::from_raw(self.memory.0.as_ptr(), self.memory.1) };
        Arena { peak: Some(&mut self.peaks[1]), ..arena }
    }

    /// What `work` gives, or with no tenant the default.
    pub fn with<R: Default>(&mut self, work: impl for<'m> FnOnce(&mut T::In<'m>) -> R) -> R {
        self.tenant.as_mut().map(work).unwrap_or_default()
    }

    /// As `with`, and lets the tenant keep something that outlives it.
    pub fn lend<U: 'static>(&mut self, loan: Option<&'a U>, work: impl for<'m> FnOnce(&mut T::In<'m>, Option<&'m U>)) {
        // SAFETY: the tenant can be reached only through `self`, and so only within 'a.
        let loan = loan.map(|loan| unsafe { &*core::ptr::from_ref(loan) });
        self.tenant.as_mut().map(|tenant| work(tenant, loan)).unwrap_or_default();
    }

    pub fn read<R: Default>(&self, work: impl for<'m> FnOnce(&T::In<'m>) -> R) -> R {
        self.tenant.as_ref().map(work).unwrap_or_default()
    }
}
