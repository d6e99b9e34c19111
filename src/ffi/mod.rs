//! The C interface: checks and conversions, no mathematics.
//!
//! cbindgen turns the `pub` items of these modules into `include/volcut.h`, so they carry their C names and their
//! comments speak to C programmers. Every entry point has the same safety contract, which `preamble.h` states once: each
//! pointer is null or valid for what its description says. Null and misaligned pointers are refused.

#![allow(unsafe_code, non_camel_case_types)]

mod codes;
mod endings;
mod environment;
mod handle;
mod layered;
mod options;
mod output;
mod pointer;
mod problem;
mod replies;
mod result;
mod run;
#[cfg(all(feature = "rt", panic = "abort"))]
mod runtime;
mod session;
mod sized;

// The header lists functions in the order of these modules.
mod about;

mod drivers;

mod solver;

mod parts;

mod changes;

mod checkpoints;

mod threads;
mod transfer;

mod leverage;

mod markets;

#[cfg(test)]
mod tests;

use crate::error::Error;
use environment::Host;

/// Runs the body of an entry point, and gives its error code.
fn code_of(body: impl FnOnce() -> Result<(), Error>) -> i32 {
    code_with_host(|_| body())
}

/// As [`code_of`], for an entry point that has callbacks.
fn code_with_host(body: impl FnOnce(&Host) -> Result<(), Error>) -> i32 {
    Host::enter(|host| body(host).map_or_else(|error| error.kind() as i32, |()| endings::VOLCUT_OK))
}

/// Runs the body of an entry point that gives a size, or 0 for an error.
fn size_or_zero(body: impl FnOnce() -> Result<usize, Error>) -> usize {
    Host::enter(|_| body().unwrap_or(0))
}

/// The `error_index` that goes with a call's result.
fn index_of<T>(result: &Result<T, Error>) -> i64 {
    result.as_ref().err().and_then(Error::index).and_then(|index| i64::try_from(index).ok()).unwrap_or(-1)
}

/// As [`code_of`], for an entry point with an optional `error_index` argument.
///
/// # Safety
/// `error_index` is null or valid for a write.
unsafe fn code_and_index_of(error_index: *mut i64, body: impl FnOnce() -> Result<(), Error>) -> i32 {
    code_of(|| {
        pointer::check_optional(error_index)?;
        let result = body();
        // SAFETY: the caller's contract.
        unsafe { pointer::write_optional(error_index, &[index_of(&result)]) }.and(result)
    })
}
