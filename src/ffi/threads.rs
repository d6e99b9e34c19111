//! The caller's threads.

use core::ffi::c_void;
use core::ptr::with_exposed_provenance_mut;

use super::code_of;
use super::environment::Host;
use super::session::{Session, volcut_solver};
use crate::error::ErrorKind;
use crate::threads::Threads;

/// One task of a volcut_parallel_for. It sets its thread's floating-point environment, and puts it back.
pub type volcut_task = Option<unsafe extern "C" fn(data: *mut c_void, index: usize)>;

/// Calls `task(data, index)` for each index below `count`, each on a thread of its own if it can, and returns once every
/// call that it began has returned. Tasks that are run in turn or not at all cost time, but change no result. It runs in
/// the default floating-point environment, and must not use the solver's handle, throw or jump out.
pub type volcut_parallel_for =
    Option<unsafe extern "C" fn(user: *mut c_void, count: usize, task: volcut_task, data: *mut c_void)>;

type Task<'t> = &'t (dyn Fn(usize) + Sync);

/// # Safety
/// `data` points to a `Task`.
unsafe extern "C" fn enter_task(data: *mut c_void, index: usize) {
    // SAFETY: the caller's contract.
    Host::enter(|_| unsafe { (*data.cast::<Task<'_>>())(index) });
}

/// Only for the words that `volcut_solver_set_threads` has made.
fn call([function, user]: [usize; 2], count: usize, task: Task<'_>) {
    // SAFETY: the first word is a `volcut_parallel_for`, which promises to be done with the task when it returns.
    unsafe {
        let function = core::mem::transmute::<*mut (), volcut_parallel_for>(with_exposed_provenance_mut(function));
        if let Some(function) = function {
            function(with_exposed_provenance_mut(user), count, Some(enter_task), (&raw const task).cast_mut().cast());
        }
    }
}

/// Lets the solver share its work among `count` threads, of which it uses 16 at most, and none below 255 variables. The
/// results have the same bits for any count. `parallel_for` gets `user`, and is called about once for each query.
/// Its tasks spin while they wait for work, so `count` should not exceed the free cores. With a count of 0 or 1 the solver
/// works alone again, and `parallel_for` may be NULL.
///
/// An oracle may call this, which is the way to use threads in volcut_minimize and the other whole runs.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn volcut_solver_set_threads(
    solver: *mut volcut_solver,
    count: usize,
    parallel_for: volcut_parallel_for,
    user: *mut c_void,
) -> i32 {
    code_of(|| {
        // SAFETY: the header's conventions.
        let session = unsafe { Session::open(solver) }?;
        ErrorKind::NullPointer.unless(count <= 1 || parallel_for.is_some())?;
        let function = parallel_for.map_or(0, |function| (function as *const ()).expose_provenance());
        session.solver.lend(Threads::Foreign(count, call, [function, user.expose_provenance()]));
        Ok(())
    })
}
