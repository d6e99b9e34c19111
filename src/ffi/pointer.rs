//! From C pointers to slices, refusing what can be seen to be wrong.

use crate::error::{Error, ErrorKind};

/// Refuses a null or misaligned pointer.
pub(super) fn check<T>(pointer: *const T) -> Result<(), Error> {
    ErrorKind::NullPointer.unless(!pointer.is_null() && pointer.is_aligned())
}

/// Refuses a misaligned pointer.
pub(super) fn check_optional<T>(pointer: *const T) -> Result<(), Error> {
    ErrorKind::NullPointer.unless(pointer.is_aligned())
}

/// Refuses an array that cannot exist. An empty one may have any pointer.
pub(super) fn check_array<T>(first: *const T, len: usize) -> Result<(), Error> {
    let bytes = len.saturating_mul(size_of::<T>());
    ErrorKind::Dimension.unless(isize::try_from(bytes).is_ok() && first.addr().checked_add(bytes).is_some())?;
    if len == 0 { Ok(()) } else { check(first) }
}

/// An input array. Pass a product as `saturating_mul`.
///
/// # Safety
/// `first` is null or points to `len` values, which nothing changes during `'a`.
pub(super) unsafe fn slice<'a, T>(first: *const T, len: usize) -> Result<&'a [T], Error> {
    check_array(first, len)?;
    // SAFETY: the pointer and the size were just checked, and the rest is the caller's contract.
    Ok(if len == 0 { &[] } else { unsafe { core::slice::from_raw_parts(first, len) } })
}

/// An input array that may be null.
///
/// # Safety
/// As for [`slice()`].
pub(super) unsafe fn optional_slice<'a, T>(first: *const T, len: usize) -> Result<Option<&'a [T]>, Error> {
    // SAFETY: the caller's contract.
    (!first.is_null()).then(|| unsafe { slice(first, len) }).transpose()
}

/// Copies `values` to an output array, which may be uninitialised and may be one of the call's inputs.
///
/// # Safety
/// `first` is null or has room for the values.
pub(super) unsafe fn write<T: Copy>(first: *mut T, values: &[T]) -> Result<(), Error> {
    check_array(first, values.len())?;
    if !values.is_empty() {
        // SAFETY: the pointer was just checked, and the room is the caller's contract.
        unsafe { first.copy_from(values.as_ptr(), values.len()) };
    }
    Ok(())
}

/// As [`write()`], for an output that the caller may decline with null.
///
/// # Safety
/// As for [`write()`].
pub(super) unsafe fn write_optional<T: Copy>(first: *mut T, values: &[T]) -> Result<(), Error> {
    // SAFETY: the caller's contract.
    if first.is_null() { Ok(()) } else { unsafe { write(first, values) } }
}
