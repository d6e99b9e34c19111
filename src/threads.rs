//! The caller's threads.

use core::panic::RefUnwindSafe;

/// A way to run tasks at the same time, for [`Solver::set_threads`](crate::Solver::set_threads).
///
/// ```
/// struct Spawn;
///
/// impl volcut::ParallelFor for Spawn {
///     fn run(&self, count: usize, task: &(dyn Fn(usize) + Sync)) {
///         std::thread::scope(|scope| {
///             (1..count).for_each(|index| _ = scope.spawn(move || task(index)));
///             task(0);
///         });
///     }
/// }
/// ```
pub trait ParallelFor: Sync + RefUnwindSafe {
    /// Calls `task(0)` to `task(count - 1)`, each on a thread of its own if it can. Tasks that are run in turn, twice or
    /// not at all cost time, but change no result.
    fn run(&self, count: usize, task: &(dyn Fn(usize) + Sync));
}

/// A parallel-for, and the number of tasks to give it.
#[derive(Clone, Copy)]
pub(crate) enum Threads<'a> {
    Alone,
    Rust(usize, &'a dyn ParallelFor),
    /// One that has nowhere to be borrowed from: a function, and two words that only it understands.
    #[cfg(feature = "ffi")]
    Foreign(usize, fn([usize; 2], usize, &(dyn Fn(usize) + Sync)), [usize; 2]),
}

impl Threads<'_> {
    /// Runs up to `most` tasks, unless that would be fewer than two.
    pub fn run(self, most: usize, task: &(dyn Fn(usize) + Sync)) {
        match self {
            Self::Rust(count, parallel_for) if count.min(most) > 1 => parallel_for.run(count.min(most), task),
            #[cfg(feature = "ffi")]
            Self::Foreign(count, run, words) if count.min(most) > 1 => run(words, count.min(most), task),
            _ => {}
        }
    }
}
