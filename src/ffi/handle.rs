//! Objects that live at the start of the caller's workspace, behind an opaque pointer.

use core::ffi::c_void;

use super::pointer;
use crate::arena::Arena;
use crate::error::{Error, ErrorKind};

/// What a handle points to. It is never dropped.
pub(super) trait Object: Sized {
    /// The opaque type that C sees.
    type Handle;
    /// An arbitrary number that no other kind of object has.
    const KIND: u64;
}

#[repr(C)]
struct Slot<T> {
    /// The kind mixed with the slot's own address. An object points into its workspace, so a copy elsewhere must fail.
    seal: u64,
    object: T,
}

fn seal_of<T: Object>(slot: *const Slot<T>) -> u64 {
    T::KIND ^ slot.addr() as u64
}

/// The bytes before the arena, at the worst alignment.
const fn overhead<T>() -> usize {
    size_of::<Slot<T>>() + align_of::<Slot<T>>() - 1
}

/// The seal of every kind of object is within this many bytes of the start of its workspace.
const HEAD: usize = 64;

fn slot_in<T>(workspace: *mut c_void) -> *mut Slot<T> {
    const { assert!(align_of::<Slot<T>>() + size_of::<u64>() <= HEAD) };
    workspace.wrapping_byte_add(workspace.addr().wrapping_neg() % align_of::<Slot<T>>()).cast()
}

/// The workspace for a `T` whose arena needs `arena_size` bytes.
pub(super) fn workspace_size<T: Object>(arena_size: usize) -> Result<usize, Error> {
    let size = arena_size.saturating_add(overhead::<T>());
    ErrorKind::Dimension.unless(isize::try_from(size).is_ok())?;
    Ok(size)
}

/// Checks that the workspace has `needed` bytes, and ends whatever lived there. Every use of a workspace begins here.
///
/// # Safety
/// `workspace` is null or valid for writes of `size` bytes.
pub(super) unsafe fn claim(workspace: *mut c_void, size: usize, needed: usize) -> Result<(), Error> {
    pointer::check(workspace)?;
    ErrorKind::WorkspaceTooSmall.unless(size >= needed)?;
    // SAFETY: the caller's contract.
    unsafe { workspace.cast::<u8>().write_bytes(0, size.min(HEAD)) };
    Ok(())
}

/// Builds an object in the workspace, from an arena of `arena_size` bytes. Whatever lived there ends once `build` is
/// called, so check what can be checked first.
///
/// # Safety
/// `workspace` is null or valid for writes of `size` bytes, which nothing else uses while the object is in use.
pub(super) unsafe fn create<T: Object>(
    workspace: *mut c_void,
    size: usize,
    arena_size: usize,
    build: impl FnOnce(&mut Arena<'static>) -> Result<T, Error>,
) -> Result<*mut T::Handle, Error> {
    let slot = slot_in::<T>(workspace);
    // SAFETY: once it is claimed, the aligned slot and `arena_size` bytes after it are inside the workspace.
    unsafe {
        claim(workspace, size, workspace_size::<T>(arena_size)?)?;
        (&raw mut (*slot).object).write(build(&mut Arena::from_raw(slot.add(1).cast(), arena_size))?);
        (&raw mut (*slot).seal).write(seal_of(slot));
    }
    Ok(slot.cast())
}

/// Whether a workspace shares a byte with the object behind `handle`, or with its arena of `arena_size` bytes.
pub(super) fn overlaps<T: Object>(
    handle: *const T::Handle,
    arena_size: usize,
    workspace: *mut c_void,
    size: usize,
) -> bool {
    let end = handle.addr() + size_of::<Slot<T>>() + arena_size;
    workspace.addr() < end && handle.addr() < workspace.addr().saturating_add(size)
}

/// The object behind a handle.
///
/// # Safety
/// `handle` is null or points to readable memory. The reference must be gone before anything else can open the same
/// handle, so it must never be held across a callback.
pub(super) unsafe fn open<'a, T: Object>(handle: *const T::Handle) -> Result<&'a mut T, Error> {
    let slot = handle.cast::<Slot<T>>().cast_mut();
    ErrorKind::NullPointer.unless(!slot.is_null())?;
    // SAFETY: the seal is read only from an aligned, readable address.
    ErrorKind::InvalidHandle.unless(slot.is_aligned() && unsafe { slot.cast::<u64>().read() } == seal_of(slot))?;
    // SAFETY: the seal shows that `create` put a `T` at this very address.
    Ok(unsafe { &mut (*slot).object })
}

/// The handle that [`create`] gave for this workspace, if its object is still there.
///
/// # Safety
/// `workspace` is null or valid for reads of `size` bytes.
pub(super) unsafe fn find<T: Object>(workspace: *mut c_void, size: usize) -> Result<*mut T::Handle, Error> {
    pointer::check(workspace)?;
    ErrorKind::InvalidHandle.unless(size >= overhead::<T>())?;
    let handle = slot_in::<T>(workspace).cast();
    // SAFETY: the slot is inside the workspace, and the reference ends here.
    unsafe { open::<T>(handle) }.map(|_| handle)
}
