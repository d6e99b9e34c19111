//! Market equilibria.

mod divisible;

mod walras;

use core::ffi::c_void;
use core::ops::ControlFlow;

use super::{handle, pointer};
use crate::arena::Arena;
use crate::error::Error;

/// The first `needed` bytes of the caller's workspace.
///
/// # Safety
/// `workspace` is null or valid for writes of `size` bytes, which nothing else uses during `'a`.
unsafe fn arena<'a>(workspace: *mut c_void, size: usize, needed: usize) -> Result<Arena<'a>, Error> {
    // SAFETY: the caller's contract.
    unsafe { handle::claim(workspace, size, needed).map(|()| Arena::from_raw(workspace.cast(), needed)) }
}

/// What a callback's return value asks for.
fn flow_of(code: i32) -> ControlFlow<()> {
    if code == 0 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
}

/// An output array, which the markets fill before they read it.
///
/// # Safety
/// `first` is null or has room for `len` values, which nothing else uses during `'a`.
unsafe fn output<'a>(first: *mut f64, len: usize) -> Result<&'a mut [f64], Error> {
    pointer::check_array(first, len)?;
    // SAFETY: the pointer and the size were just checked, and the rest is the caller's contract.
    Ok(if len == 0 { &mut [] } else { unsafe { core::slice::from_raw_parts_mut(first, len) } })
}
