//! A fork-join pool of spinning workers, on threads that the caller has lent.
//!
//! A piece of a kernel takes some tens of microseconds, which is too short to wake a thread for. So the caller's parallel-for runs
//! once for a whole query. The first of its tasks to start is the leader, and runs the solver. Each other task becomes a worker: it
//! claims a slot, and spins on it until the leader posts a job there. Nothing ever waits for a task that has not started.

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

/// The states of a worker's slot. The leader's is `VACANT`, or `RUNNING` between a fork and its join.
const VACANT: usize = 0;
const IDLE: usize = 1;
const POSTED: usize = 2;
const RUNNING: usize = 3;

type Job<'j> = &'j (dyn Fn(usize) + Sync);

#[repr(C, align(64))]
struct Slot {
    state: AtomicUsize,
    /// Points to a `Job` while the state is `POSTED` or `RUNNING`.
    job: AtomicPtr<()>,
}

/// Compare-and-swap. It always fails on a processor that lacks the instruction, so that no worker ever starts.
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

/// A value that moves to whichever thread takes it.
struct TakeOnce<T>(UnsafeCell<Option<T>>);

// SAFETY: sharing it only lets the value move to another thread.
unsafe impl<T: Send> Sync for TakeOnce<T> {}

impl<T> TakeOnce<T> {
    /// # Safety
    /// No other thread is taking it.
    unsafe fn take(&self) -> Option<T> {
        // SAFETY: the caller's contract.
        unsafe { (*self.0.get()).take() }
    }
}

/// The leader's slot and then the workers', or none.
#[derive(Clone, Copy)]
pub struct Crew<'a>(&'a [Slot]);

impl<'a> Crew<'a> {
    pub const NONE: Self = Self(&[]);

    pub fn carve(arena: &mut Arena<'a>, max_dim: usize) -> Self {
        let lines: &mut [[u8; size_of::<Slot>()]] = arena.take(if max_dim < MIN_DIM { 0 } else { MAX_THREADS });
        // SAFETY: any bytes are a valid slot, and these are ours alone for 'a.
        Self(unsafe { lines.align_to_mut().1 })
    }

    /// Runs `body`, perhaps on another thread, with the rest of `threads` as its workers.
    pub(crate) fn lead(self, threads: Threads<'_>, body: impl FnOnce() + Send) {
        if !HAS_THREADS {
            return body();
        }
        let (stage, body) = (AtomicUsize::new(POSTED), TakeOnce(UnsafeCell::new(Some(body))));
        threads.run(self.0.len(), &|_| {
            if claim(&stage, POSTED, RUNNING) {
                let _end = Finally(|| stage.store(IDLE, Release));
                // SAFETY: only one task wins the claim.
                unsafe { body.take() }.into_iter().for_each(|body| body());
            } else if stage.load(Acquire) == RUNNING {
                self.serve(&stage);
            }
        });
        body.0.into_inner().into_iter().for_each(|body| body());
    }

    /// Claims a slot, and runs the jobs that are posted there for as long as `stage` is `RUNNING`.
    fn serve(self, stage: &AtomicUsize) {
        let mut slots = self.0.iter().enumerate().skip(1);
        let Some((index, slot)) = slots.find(|(_, slot)| claim(&slot.state, VACANT, IDLE)) else { return };
        while stage.load(Acquire) == RUNNING || !claim(&slot.state, IDLE, VACANT) {
            if claim(&slot.state, POSTED, RUNNING) {
                let _done = Finally(|| slot.state.store(IDLE, Release));
                // SAFETY: `fork_join` keeps the job alive until the slot is no longer `RUNNING`.
                unsafe { (*slot.job.load(Relaxed).cast::<Job<'_>>())(index) };
            }
            spin_loop();
        }
    }

    /// The threads that could take a piece now, this one included.
    pub fn available(self) -> usize {
        let is_free = self.0.first().is_some_and(|own| own.state.load(Relaxed) == VACANT);
        1 + if is_free { self.0[1..].iter().take_while(|slot| slot.state.load(Relaxed) == IDLE).count() } else { 0 }
    }

    /// Calls `work` with each piece, and returns when all are done.
    pub fn each<P: Send>(self, mut pieces: impl Iterator<Item = P>, work: impl Fn(P) + Sync) {
        // Behind a pointer, so that the kernel is compiled once.
        let (work, most): (&(dyn Fn(P) + Sync), _) = (&work, if HAS_THREADS { self.available() } else { 1 });
        if most > 1 {
            self.distribute(pieces.by_ref().take(most), work);
        }
        pieces.for_each(work);
    }

    /// Out of line, so that a solver without threads needs no stack for it.
    #[inline(never)]
    fn distribute<P: Send>(self, pieces: impl Iterator<Item = P>, work: &(dyn Fn(P) + Sync)) {
        let mut cells = heapless::Vec::<_, MAX_THREADS>::new();
        pieces.for_each(|piece| _ = cells.push(TakeOnce(UnsafeCell::new(Some(piece)))));
        let cells = &cells[..];
        // SAFETY: `fork_join` passes each index once.
        self.fork_join(cells.len(), &|index| unsafe { cells[index].take() }.into_iter().for_each(work));
    }

    /// Calls `job` once with each index below `count`.
    fn fork_join(self, count: usize, job: Job<'_>) {
        let Some(slots @ [own, ..]) =
            self.0.get(..count).filter(|_| count > 1 && claim(&self.0[0].state, VACANT, RUNNING))
        else {
            return (0..count).for_each(job);
        };
        let _wait = Finally(|| {
            for slot in &slots[1..] {
                while !claim(&slot.state, POSTED, IDLE) && slot.state.load(Acquire) >= POSTED {
                    spin_loop();
                }
            }
            own.state.store(VACANT, Release);
        });
        for (index, slot) in slots.iter().enumerate().skip(1) {
            slot.job.store((&raw const job).cast_mut().cast(), Relaxed);
            if !claim(&slot.state, IDLE, POSTED) {
                job(index);
            }
        }
        job(0);
        // A worker that has not begun by now has been descheduled, so its job is taken back.
        (1..count).filter(|&index| claim(&slots[index].state, POSTED, IDLE)).for_each(job);
    }
}
