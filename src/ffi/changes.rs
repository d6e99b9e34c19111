//! Changing the problem of a run.

use super::problem::volcut_problem;
use super::session::{Session, volcut_solver};
use super::{code_and_index_of, sized};
use crate::error::ErrorKind;

/// Replaces the box, the known rows and the known terms with those of `problem`, and goes on with all the cuts. They
/// must hold on the new box too. `n` and `parts` must be as before, and the start and the callbacks are not used.
///
/// The best point becomes the best that is known in the new set, if any is. The bound and the status are proved again
/// from the cuts, so a node that those already prune costs no call. A point that awaits replies is given up, and counts
/// as a call.
///
/// A run that is not growable has room for a quadratic term, or for a linear one with no parts, only if it began with one, which
/// may be all zeros.
///
/// After an error nothing has changed, and the old rows' arrays are still in use. `error_index` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn volcut_solver_set_problem(
    solver: *mut volcut_solver,
    problem: *const volcut_problem,
    error_index: *mut i64,
) -> i32 {
    // SAFETY: the header's conventions. `n` is checked before any array is read.
    unsafe {
        code_and_index_of(error_index, || {
            let (session, problem) = (Session::open_idle(solver)?, sized::read(problem)?);
            ErrorKind::LengthMismatch.unless(problem.n == session.n && problem.parts == session.parts)?;
            session.solver.set_problem(&volcut_problem { start: core::ptr::null(), ..problem }.view()?)
        })
    }
}
