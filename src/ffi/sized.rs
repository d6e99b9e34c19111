//! Structs that begin with `struct_size`, and so can grow between releases.
//!
//! A caller's struct may be shorter than ours, so it is only ever copied as bytes, never borrowed.

use super::pointer;
use crate::error::{Error, ErrorKind};

/// No struct will grow beyond this, so a larger `struct_size` is one that was never set.
const LARGEST: usize = 1024;

/// A C struct that can grow at its end. `Default` gives the values of fields that an older caller does not have.
///
/// # Safety
/// The type is `repr(C)`, begins with `struct_size: usize`, and is valid for any bytes. It has no padding on any target,
/// or a later field could land on bytes that an older caller never set: keep pointer-sized fields in pairs, and 32-bit
/// fields too.
pub(super) unsafe trait Growable: Copy + Default {
    /// The least `struct_size` accepted. It never changes after a release, so give it as an offset once the struct grows.
    const LEAST_SIZE: usize;
}

fn check_size<T: Growable>(size: usize) -> Result<usize, Error> {
    ErrorKind::StructSize.unless((T::LEAST_SIZE..=LARGEST).contains(&size) && size.is_multiple_of(align_of::<T>()))?;
    Ok(size)
}

/// The caller's `struct_size`, if it is acceptable. Call it on an output before doing work that would be lost.
///
/// # Safety
/// `theirs` is null or points to a struct of `struct_size` bytes.
pub(super) unsafe fn check<T: Growable>(theirs: *const T) -> Result<usize, Error> {
    pointer::check(theirs)?;
    // SAFETY: the pointer was just checked, and the struct begins with its size.
    check_size::<T>(unsafe { theirs.cast::<usize>().read() })
}

/// Reads an input. Fields that the caller lacks get their defaults, and fields that we lack must be zero.
///
/// # Safety
/// As for [`check`].
pub(super) unsafe fn read<T: Growable>(theirs: *const T) -> Result<T, Error> {
    // SAFETY: the caller's contract.
    let bytes = unsafe { pointer::slice(theirs.cast::<u8>(), check(theirs)?) }?;
    let (known, unknown) = bytes.split_at(bytes.len().min(size_of::<T>()));
    ErrorKind::StructSize.unless(unknown.iter().all(|&byte| byte == 0))?;
    let mut ours = T::default();
    // SAFETY: `known` is no longer than a `T`, which is valid for any bytes.
    unsafe { pointer::write((&raw mut ours).cast(), known) }?;
    Ok(ours)
}

/// As [`read`], with null standing for the defaults.
///
/// # Safety
/// As for [`check`].
pub(super) unsafe fn read_or_default<T: Growable>(theirs: *const T) -> Result<T, Error> {
    // SAFETY: the caller's contract.
    if theirs.is_null() { Ok(T::default()) } else { unsafe { read(theirs) } }
}

/// Writes an output, keeping the caller's `struct_size`.
///
/// # Safety
/// As for [`check`], and the struct is writable.
pub(super) unsafe fn write<T: Growable>(theirs: *mut T, ours: &T) -> Result<(), Error> {
    // SAFETY: the caller's contract.
    unsafe { init(theirs, check(theirs)?, ours) }
}

/// Fills a struct of `size` bytes with as much of `ours` as fits, then zeros, and sets its `struct_size`.
///
/// # Safety
/// `theirs` is null or valid for writes of `size` bytes.
pub(super) unsafe fn init<T: Growable>(theirs: *mut T, size: usize, ours: &T) -> Result<(), Error> {
    pointer::check(theirs)?;
    check_size::<T>(size)?;
    // SAFETY: every write is within `size` bytes, which is at least the leading `usize`.
    unsafe {
        theirs.cast::<u8>().write_bytes(0, size);
        theirs.cast::<u8>().copy_from(core::ptr::from_ref(ours).cast(), size.min(size_of::<T>()));
        theirs.cast::<usize>().write(size);
    }
    Ok(())
}
