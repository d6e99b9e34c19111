//! The loop that calls back into C.

use core::cell::Cell;
use core::ffi::c_void;

use super::environment::Host;
use super::problem::volcut_progress;
use super::session::{Session, volcut_solver};
use super::{codes, pointer};
use crate::error::{Error, ErrorKind};
use crate::normal::Normal;

type SparseOracle =
    unsafe extern "C" fn(*mut c_void, usize, *const f64, usize, *mut f64, *mut usize, *mut usize, *mut f64) -> i32;

/// A `volcut_oracle`, a `volcut_part_oracle` or a `volcut_sparse_part_oracle` that is not null.
#[derive(Clone, Copy)]
pub(super) enum Oracle {
    Whole(unsafe extern "C" fn(*mut c_void, *const f64, usize, *mut f64, *mut f64) -> i32),
    Parts(unsafe extern "C" fn(*mut c_void, usize, *const f64, usize, *mut f64, *mut f64) -> i32),
    SparseParts(SparseOracle),
}

/// Calls the oracle until the run ends. Fails with `InvalidHandle` if a callback reuses the workspace.
///
/// # Safety
/// `solver` is as for [`Session::open`], and the callbacks can be called with `user`.
pub(super) unsafe fn run(
    host: &Host,
    solver: *mut volcut_solver,
    oracle: Option<Oracle>,
    progress: volcut_progress,
    user: *mut c_void,
) -> Result<(), Error> {
    let oracle = oracle.ok_or(ErrorKind::NullPointer)?;
    let frame = 0_u8;
    let runner = Some((&raw const frame).addr());
    // A callback may use the handle, so no reference survives one: the session is opened afresh each time.
    let reopen = || {
        // SAFETY: the caller's contract, and each reference ends before the next callback.
        let session = unsafe { Session::open(solver) }?;
        ErrorKind::InvalidHandle.unless(session.runner == runner).map(|()| session)
    };
    let copied = Cell::new(0);
    // Gets one reply at the point that is asked, unless the run has ended.
    let answer = |call: u64, part: usize| {
        let Session { solver: inner, n, x, normal, indices, .. } = reopen()?;
        let (n, x, normal, indices, mut value) = (*n, *x, *normal, *indices, [f64::NAN; 2]);
        let Some(query) = inner.ask() else { return Ok(()) };
        // SAFETY: the buffers hold n values, and the oracle is the caller's contract.
        unsafe {
            // A sparse reply must not cost n, so the point is copied once for all the parts.
            if !matches!(oracle, Oracle::SparseParts(_)) {
                pointer::write(x, query)?;
                normal.write_bytes(0, n);
            } else if copied.replace(call) != call {
                pointer::write(x, query)?;
            }
            match oracle {
                Oracle::Whole(oracle) => {
                    let reply = host.call_back(|| oracle(user, x, n, value.as_mut_ptr(), normal));
                    reopen()?.tell(reply, value, normal)
                }
                Oracle::Parts(oracle) => {
                    let reply = host.call_back(|| oracle(user, part, x, n, value.as_mut_ptr(), normal));
                    reopen()?.offer(normal, |solver, normal| {
                        let reply = codes::reply(reply, value).map_err(|error| error.kind().at(part))?;
                        solver.tell_part(call, part, reply, Normal::Dense(normal))
                    })
                }
                Oracle::SparseParts(oracle) => {
                    let mut count = 0;
                    let reply = host
                        .call_back(|| oracle(user, part, x, n, value.as_mut_ptr(), &raw mut count, indices, normal));
                    reopen()?.offer(normal, |solver, entries| {
                        let reply = codes::reply(reply, value).map_err(|error| error.kind().at(part))?;
                        let normal = Normal::first(count, core::slice::from_raw_parts(indices, n), entries);
                        solver.tell_part(call, part, reply, normal.map_err(|_| ErrorKind::InvalidSparseIndex.at(part))?)
                    })
                }
            }
        }
    };
    let call_until_ended = || {
        while reopen()?.solver.ask().is_some() {
            let (call, calls) = (reopen()?.solver.last_call(), reopen()?.solver.outcome().calls);
            if !matches!(oracle, Oracle::Whole(_)) {
                for part in 0..reopen()?.parts {
                    if reopen()?.solver.last_call() == call && reopen()?.solver.wants(part) {
                        answer(call, part)?;
                    }
                }
            } else {
                answer(call, 0)?;
            }
            let session = reopen()?;
            if let Some(progress) = progress.filter(|_| session.solver.outcome().calls > calls) {
                // Finding the next point brings the bound and the status up to date.
                session.solver.ask();
                let result = session.result();
                // SAFETY: the caller's contract.
                if host.call_back(|| unsafe { progress(user, &raw const result) }) != 0 {
                    reopen()?.solver.stop();
                }
            }
        }
        reopen()?.solver.check_memory()
    };

    // SAFETY: the caller's contract, and the reference ends before the first callback.
    let session = unsafe { Session::open_idle(solver) }?;
    ErrorKind::IndexOutOfRange.unless(matches!(oracle, Oracle::Whole(_)) || session.parts > 0)?;
    session.runner = runner;
    let ended = call_until_ended();
    reopen()?.runner = None;
    ended
}
