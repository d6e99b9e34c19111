//! What the kernels share between threads: the hand-off of work, and the request to stop. Both keep a pointer to a borrowed
//! closure in the workspace, which is why they need `unsafe`.

#![allow(unsafe_code)]

mod alarm;
mod crew;

pub use alarm::Alarm;
pub use crew::Crew;

/// Runs its closure when it goes out of scope, even by a panic.
struct Finally<F: FnMut()>(F);

impl<F: FnMut()> Drop for Finally<F> {
    fn drop(&mut self) {
        self.0();
    }
}
