//! Hands the pieces of a kernel to threads that the caller has lent.
//!
//! A piece takes some tens of microseconds, which is too short to wake a thread for. So the caller's parallel-for runs once
//! for a whole stretch of work. The first of its tasks to start does that work, and the others take a seat and spin there
//! until they are given a piece. Nothing ever waits for a task that has not started.

use super::Finally;
use crate::arena::Arena;
use crate::omit::HAS_THREADS;
use crate::threads::Threads;
use core::cell::UnsafeCell;
use core::hint::spin_loop;
use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use core::sync::atomic::{AtomicPtr, AtomicUsize};

/// The most threads that share a kernel.
const MAX_THREADS: usize = 16;
/// Smaller matrices are never worth sharing.
const MIN_DIM: usize = 256;

/// The states of a seat. The leader's own is `VACANT`, or `RUNNING` while it is sharing work out.
const VACANT: usize = 0;
const IDLE: usize = 1;
const POSTED: usize = 2;
const RUNNING: usize = 3;

type Job<'j> = &'j (dyn Fn(usize) + Sync);

#[repr(C, align(64))]
struct Seat {
    state: AtomicUsize,
    /// Points to a `Job` while the state is `POSTED` or `RUNNING`.
    job: AtomicPtr<()>,
}

/// Changes `state` if it is `from`, and says so. A processor that cannot do that has no second core to use.
fn claim(state: &AtomicUsize, from: usize, to: usize) -> bool {
    core::cfg_select! {
        target_has_atomic = "ptr" => {
            state.load(Relaxed) == from
                && state.compare_exchange(from, to, core::sync::atomic::Ordering::AcqRel, Relaxed).is_ok()
        }
        _ => {
            let _ = (state, from, to, Relaxed);
            false
        }
    }
}

/// A value for whichever thread takes it.
struct Parcel<T>(UnsafeCell<Option<T>>);

// SAFETY: sharing it only lets the value move to another thread.
unsafe impl<T: Send> Sync for Parcel<T> {}

impl<T> Parcel<T> {
    /// # Safety
    /// No other thread is taking it.
    unsafe fn take(&self) -> Option<T> {
        // SAFETY: the caller's contract.
        unsafe { (*self.0.get()).take() }
    }
}

/// The leader's seat and then the helpers', or none.
#[derive(Clone, Copy)]
pub struct Crew<'a>(&'a [Seat]);

impl<'a> Crew<'a> {
    pub const NONE: Self = Self(&[]);

    pub fn carve(arena: &mut Arena<'a>, max_dim: usize) -> Self {
        let lines: &mut [[u8; size_of::<Seat>()]] = arena.take(if max_dim < MIN_DIM { 0 } else { MAX_THREADS });
        // SAFETY: any bytes are a valid seat, and these are ours alone for 'a.
        Self(unsafe { lines.align_to_mut().1 })
    }

    /// Runs `body`, perhaps on another thread, with the rest of `threads` in the seats.
    pub(crate) fn lead(self, threads: Threads<'_>, body: impl FnOnce() + Send) {
        if !HAS_THREADS {
            return body();
        }
        let (stage, body) = (AtomicUsize::new(POSTED), Parcel(UnsafeCell::new(Some(body))));
        threads.run(self.0.len(), &|_| {
            if claim(&stage, POSTED, RUNNING) {
                let _end = Finally(|| stage.store(IDLE, Release));
                // SAFETY: only one task wins the claim.
                unsafe { body.take() }.into_iter().for_each(|body| body());
            } else if stage.load(Acquire) == RUNNING {
                self.help(&stage);
            }
        });
        body.0.into_inner().into_iter().for_each(|body| body());
    }

    /// Takes a seat, and does what is posted there for as long as `stage` is `RUNNING`.
    fn help(self, stage: &AtomicUsize) {
        let mut seats = self.0.iter().enumerate().skip(1);
        let Some((index, seat)) = seats.find(|(_, seat)| claim(&seat.state, VACANT, IDLE)) else { return };
        while stage.load(Acquire) == RUNNING || !claim(&seat.state, IDLE, VACANT) {
            if claim(&seat.state, POSTED, RUNNING) {
                let _done = Finally(|| seat.state.store(IDLE, Release));
                // SAFETY: `share` keeps the job alive until the seat is no longer `RUNNING`.
                unsafe { (*seat.job.load(Relaxed).cast::<Job<'_>>())(index) };
            }
            spin_loop();
        }
    }

    /// The threads that could take a piece now, this one included.
    pub fn present(self) -> usize {
        let is_free = self.0.first().is_some_and(|own| own.state.load(Relaxed) == VACANT);
        1 + if is_free { self.0[1..].iter().take_while(|seat| seat.state.load(Relaxed) == IDLE).count() } else { 0 }
    }

    /// Calls `work` with each piece, and returns when all are done.
    pub fn each<P: Send>(self, mut pieces: impl Iterator<Item = P>, work: impl Fn(P) + Sync) {
        // Behind a pointer, so that the kernel is compiled once.
        let (work, most): (&(dyn Fn(P) + Sync), _) = (&work, if HAS_THREADS { self.present() } else { 1 });
        if most > 1 {
            self.hand_out(pieces.by_ref().take(most), work);
        }
        pieces.for_each(work);
    }

    /// Out of line, so that a solver without threads needs no stack for it.
    #[inline(never)]
    fn hand_out<P: Send>(self, pieces: impl Iterator<Item = P>, work: &(dyn Fn(P) + Sync)) {
        let mut parcels = heapless::Vec::<_, MAX_THREADS>::new();
        pieces.for_each(|piece| _ = parcels.push(Parcel(UnsafeCell::new(Some(piece)))));
        let parcels = &parcels[..];
        // SAFETY: `share` passes each index once.
        self.share(parcels.len(), &|index| unsafe { parcels[index].take() }.into_iter().for_each(work));
    }

    /// Calls `job` once with each index below `count`.
    fn share(self, count: usize, job: Job<'_>) {
        let Some(seats @ [own, ..]) =
            self.0.get(..count).filter(|_| count > 1 && claim(&self.0[0].state, VACANT, RUNNING))
        else {
            return (0..count).for_each(job);
        };
        let _wait = Finally(|| {
            for seat in &seats[1..] {
                while !claim(&seat.state, POSTED, IDLE) && seat.state.load(Acquire) >= POSTED {
                    spin_loop();
                }
            }
            own.state.store(VACANT, Release);
        });
        for (index, seat) in seats.iter().enumerate().skip(1) {
            seat.job.store((&raw const job).cast_mut().cast(), Relaxed);
            if !claim(&seat.state, IDLE, POSTED) {
                job(index);
            }
        }
        job(0);
        // A helper that has not begun by now has lost its core.
        (1..count).filter(|&index| claim(&seats[index].state, POSTED, IDLE)).for_each(job);
    }
}
