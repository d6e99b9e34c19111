//! Cooperative cancellation of long computations.
//!
//! Kernels count their multiplications, and the caller's function is polled once in every `POLL_INTERVAL` of them. After it has asked
//! to stop, kernels return at once with their results unspecified. Only a search runs under an alarm, and it is then discarded.

use super::Finally;
use crate::arena::Arena;
use core::hint::spin_loop;
use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use core::sync::atomic::{AtomicPtr, AtomicUsize};

/// The multiplications between two polls: some milliseconds' worth.
const POLL_INTERVAL: usize = 1 << 24;
/// An entry of a sparse matrix that is read or written through an index takes about as long as this many of them.
const ENTRY_WORK: usize = 64;

/// The states of an alarm.
const OFF: usize = 0;
const ARMED: usize = 1;
const POLLING: usize = 2;
const STOPPED: usize = 3;

type Poll<'p> = &'p (dyn Fn() -> bool + Sync);

/// The part of an alarm that lives in the workspace.
#[repr(C, align(8))]
pub struct Shared {
    state: AtomicUsize,
    /// Points to a `Poll` while the state is `ARMED` or `POLLING`.
    poll: AtomicPtr<()>,
    /// The multiplications since the last poll, and those of one pass over the problem's data.
    work: AtomicUsize,
    pass: AtomicUsize,
}

/// A handle that all the kernels of one solver share. With `None` it never stops them.
#[derive(Clone, Copy)]
pub struct Alarm<'a>(pub Option<&'a Shared>);

impl<'a> Alarm<'a> {
    /// For kernels that nobody interrupts.
    pub const NONE: Self = Self(None);

    /// One that is off until `during`.
    pub fn carve(arena: &mut Arena<'a>) -> Self {
        let words: &mut [u64] = arena.take(size_of::<Shared>() / size_of::<u64>());
        // SAFETY: zeros are a valid state that is off, and these are ours alone for 'a.
        Self(unsafe { words.align_to_mut::<Shared>() }.1.first())
    }

    /// Runs `body`, and returns whether `poll` cut it short. `pass` is the multiplications in one pass over the problem's data.
    pub fn during(self, poll: Option<Poll<'_>>, pass: usize, body: &mut dyn FnMut()) -> bool {
        let Some((poll, shared)) = poll.zip(self.0) else {
            body();
            return false;
        };
        let _end = Finally(|| {
            while !shared.leave_armed(OFF) && matches!(shared.state.load(Acquire), ARMED | POLLING) {
                spin_loop();
            }
            shared.state.store(OFF, Release);
        });
        shared.poll.store((&raw const poll).cast_mut().cast(), Relaxed);
        shared.pass.store(pass, Relaxed);
        shared.state.store(ARMED, Release);
        body();
        self.has_rung()
    }

    /// Whether the caller has said to stop.
    #[inline]
    pub fn has_rung(self) -> bool {
        self.0.is_some_and(|shared| shared.state.load(Relaxed) == STOPPED)
    }

    /// Counts `work` multiplications that are about to be done, polls if that is due, and returns whether to stop.
    #[inline]
    pub fn stops(self, work: usize) -> bool {
        self.0.filter(|shared| shared.state.load(Relaxed) == ARMED).into_iter().for_each(|shared| shared.count(work));
        self.has_rung()
    }

    /// The same for so many entries of a sparse matrix. Gives `None` if the work is to stop.
    #[inline]
    pub fn allows_entries(self, entries: usize) -> Option<()> {
        (!self.stops(entries.saturating_mul(ENTRY_WORK))).then_some(())
    }

    /// As `stops`, for one pass over the problem's data.
    #[inline]
    pub fn stops_pass(self) -> bool {
        self.stops(self.0.map_or(0, |shared| shared.pass.load(Relaxed)))
    }
}

impl Shared {
    /// Compare-and-swap from `ARMED`. A processor that lacks the instruction has no workers, so a load and a store will do.
    fn leave_armed(&self, to: usize) -> bool {
        core::cfg_select! {
            target_has_atomic = "ptr" => { self.state.compare_exchange(ARMED, to, Acquire, Relaxed).is_ok() }
            _ => { (self.state.load(Acquire) == ARMED).then(|| self.state.store(to, Relaxed)).is_some() }
        }
    }

    #[inline(never)]
    fn count(&self, work: usize) {
        let work = self.work.load(Relaxed).saturating_add(work);
        self.work.store(if work < POLL_INTERVAL { work } else { 0 }, Relaxed);
        if work >= POLL_INTERVAL && self.leave_armed(POLLING) {
            let next = core::cell::Cell::new(STOPPED);
            let _done = Finally(|| self.state.store(next.get(), Release));
            // SAFETY: `during` keeps the function alive until the state is no longer `POLLING`.
            next.set(if unsafe { (*self.poll.load(Relaxed).cast::<Poll<'_>>())() } { STOPPED } else { ARMED });
        }
    }
}
