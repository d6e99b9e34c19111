//! The caller's function that can end the solver's own work.

use core::fmt;
use core::panic::RefUnwindSafe;

#[derive(Clone, Copy, Default)]
pub enum Interrupt<'a> {
    #[default]
    Never,
    Rust(&'a (dyn Fn() -> bool + Sync + RefUnwindSafe)),
    /// One that has nowhere to be borrowed from: a function, and two words that only it understands.
    #[cfg(feature = "ffi")]
    Foreign(fn([usize; 2]) -> bool, [usize; 2]),
}

impl Interrupt<'_> {
    pub fn is_given(self) -> bool {
        !matches!(self, Self::Never)
    }

    pub fn says_stop(self) -> bool {
        match self {
            Self::Never => false,
            Self::Rust(poll) => poll(),
            #[cfg(feature = "ffi")]
            Self::Foreign(poll, words) => poll(words),
        }
    }
}

impl fmt::Debug for Interrupt<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if self.is_given() { "Some(..)" } else { "None" })
    }
}
