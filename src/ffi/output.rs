//! An output of a length that the caller cannot know in advance.

use core::ffi::c_char;
use core::fmt::{self, Display, Write};

use super::pointer;
use crate::error::{Error, ErrorKind};

/// Counts all the bytes that it is given, and copies them while they fit.
pub(super) struct Output {
    /// Valid for writes of `size` bytes, which may be uninitialised.
    buffer: *mut u8,
    size: usize,
    len: usize,
}

impl Output {
    /// If `len` more bytes would not fit, counts them and returns true, so that the caller need not produce them.
    pub fn skip_unless_fits(&mut self, len: usize) -> bool {
        let end = self.len.saturating_add(len);
        if end > self.size {
            self.len = end;
        }
        end > self.size
    }

    pub fn put(&mut self, bytes: &[u8]) {
        let start = self.len;
        self.len = start.saturating_add(bytes.len());
        if self.len <= self.size && !bytes.is_empty() {
            // SAFETY: the bytes end within the buffer.
            unsafe { self.buffer.add(start).copy_from(bytes.as_ptr(), bytes.len()) };
        }
    }
}

impl Write for Output {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.put(text.as_bytes());
        Ok(())
    }
}

/// Runs `fill`, and reports the size that it needs. A null buffer asks for that alone.
///
/// # Safety
/// `buffer` is null or valid for writes of `size` bytes, and `needed` is null or valid for a write.
pub(super) unsafe fn write(
    buffer: *mut u8,
    size: usize,
    needed: *mut usize,
    fill: impl FnOnce(&mut Output),
) -> Result<(), Error> {
    let mut output = Output { buffer, size: if buffer.is_null() { 0 } else { size }, len: 0 };
    pointer::check_array(buffer, output.size).and(pointer::check_optional(needed))?;
    fill(&mut output);
    // SAFETY: the caller's contract.
    unsafe { pointer::write_optional(needed, &[output.len]) }?;
    ErrorKind::BufferTooSmall.unless(buffer.is_null() || output.len <= size)
}

/// The same for text, with its closing 0.
///
/// # Safety
/// As for [`write()`].
pub(super) unsafe fn write_text(
    buffer: *mut c_char,
    size: usize,
    needed: *mut usize,
    text: impl Display,
) -> Result<(), Error> {
    // SAFETY: the caller's contract.
    unsafe { write(buffer.cast(), size, needed, |output| _ = write!(output, "{text}\0")) }
}
