//! The version, and the text of each code.

use core::ffi::c_char;

use super::endings::VOLCUT_OK;
use crate::error::ErrorKind;
use crate::status::Status;

const fn number(digits: &str) -> u32 {
    match u32::from_str_radix(digits, 10) {
        Ok(number) => number,
        Err(_) => 0,
    }
}

/// The library's version, as major * 1000000 + minor * 1000 + patch. Below VOLCUT_VERSION, it is older than this
/// header, and may lack some of what the header declares.
#[unsafe(no_mangle)]
pub extern "C" fn volcut_version() -> u32 {
    const {
        number(env!("CARGO_PKG_VERSION_MAJOR")) * 1_000_000
            + number(env!("CARGO_PKG_VERSION_MINOR")) * 1_000
            + number(env!("CARGO_PKG_VERSION_PATCH"))
    }
}

/// A static description of an error code. Never NULL, even for an unknown code.
#[unsafe(no_mangle)]
pub extern "C" fn volcut_error_message(error: i32) -> *const c_char {
    let otherwise = if error == VOLCUT_OK { c"no error" } else { c"unknown error code" };
    ErrorKind::ALL.iter().find(|&&kind| kind as i32 == error).map_or(otherwise, |kind| kind.c_message()).as_ptr()
}

/// A static description of a status code. Never NULL, even for an unknown code.
#[unsafe(no_mangle)]
pub extern "C" fn volcut_status_message(status: i32) -> *const c_char {
    let known = Status::ALL.iter().find(|&&known| known as i32 == status);
    known.map_or(c"unknown status code", |known| known.c_message()).as_ptr()
}
