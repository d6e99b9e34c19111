//! Lets long work notice that the caller wants it to end.
//!
//! The work counts what it does, and the caller's function is polled after each `PIECE` of it. Once that has said to stop, the alarm
//! stays on, and kernels return at once with their results unspecified. Only a search uses them so, and it is then discarded.

use super::Finally;
use crate::arena::Arena;
use core::hint::spin_loop;
use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use core::sync::atomic::{AtomicPtr, AtomicUsize};

/// The multiplications between two polls: some milliseconds' worth.
const PIECE: usize = 1 << 24;

/// The states of an alarm.
const OFF: usize = 0;
const LISTENING: usize = 1;
const POLLING: usize = 2;
const RUNG: usize = 3;

type Poll<'p> = &'p (dyn Fn() -> bool + Sync);

#[repr(C, align(8))]
pub struct Bell {
    state: AtomicUsize,
    /// Points to a `Poll` while the state is `LISTENING` or `POLLING`.
    poll: AtomicPtr<()>,
    /// The multiplications since the last poll, and those of one pass over the problem's data.
    work: AtomicUsize,
    pass: AtomicUsize,
}

/// A handle that all the kernels of one solver share. Without a bell it never rings.
#[derive(Clone, Copy)]
pub struct Alarm<'a>(pub Option<&'a Bell>);

impl<'a> Alarm<'a> {
    /// For kernels that nobody interrupts.
    pub const NONE: Self = Self(None);

    /// One that is off until `during`.
    pub fn carve(arena: &mut Arena<'a>) -> Self {
        let words: &mut [u64] = arena.take(size_of::<Bell>() / size_of::<u64>());
        // SAFETY: zeros are a valid bell that is off, and these are ours alone for 'a.
        Self(unsafe { words.align_to_mut::<Bell>() }.1.first())
    }

    /// Runs `body`, and says whether `poll` cut it short. One `pass` over the problem's data takes so many multiplications.
    pub fn during(self, poll: Option<Poll<'_>>, pass: usize, body: &mut dyn FnMut()) -> bool {
        let Some((poll, bell)) = poll.zip(self.0) else {
            body();
            return false;
        };
        let _end = Finally(|| {
            while !bell.leave_listening(OFF) && matches!(bell.state.load(Acquire), LISTENING | POLLING) {
                spin_loop();
            }
            bell.state.store(OFF, Release);
        });
        bell.poll.store((&raw const poll).cast_mut().cast(), Relaxed);
        bell.pass.store(pass, Relaxed);
        bell.state.store(LISTENING, Release);
        body();
        self.has_rung()
    }

    /// Whether the caller has said to stop.
    #[inline]
    pub fn has_rung(self) -> bool {
        self.0.is_some_and(|bell| bell.state.load(Relaxed) == RUNG)
    }

    /// Counts so many multiplications, and says whether to stop instead.
    #[inline]
    pub fn stops(self, work: usize) -> bool {
        self.0.filter(|bell| bell.state.load(Relaxed) == LISTENING).into_iter().for_each(|bell| bell.count(work));
        self.has_rung()
    }

    /// The same for one pass over the problem's data.
    #[inline]
    pub fn stops_pass(self) -> bool {
        self.stops(self.0.map_or(0, |bell| bell.pass.load(Relaxed)))
    }
}

impl Bell {
    /// Changes the state from `LISTENING`, and says so. A processor that cannot do that in one step lends no threads.
    fn leave_listening(&self, to: usize) -> bool {
        core::cfg_select! {
            target_has_atomic = "ptr" => { self.state.compare_exchange(LISTENING, to, Acquire, Relaxed).is_ok() }
            _ => { (self.state.load(Acquire) == LISTENING).then(|| self.state.store(to, Relaxed)).is_some() }
        }
    }

    #[inline(never)]
    fn count(&self, work: usize) {
        let work = self.work.load(Relaxed).saturating_add(work);
        self.work.store(if work < PIECE { work } else { 0 }, Relaxed);
        if work >= PIECE && self.leave_listening(POLLING) {
            let next = core::cell::Cell::new(RUNG);
            let _done = Finally(|| self.state.store(next.get(), Release));
            // SAFETY: `during` keeps the function alive until the state is no longer `POLLING`.
            next.set(if unsafe { (*self.poll.load(Relaxed).cast::<Poll<'_>>())() } { RUNG } else { LISTENING });
        }
    }
}
