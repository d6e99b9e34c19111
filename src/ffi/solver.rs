//! The calls on a solver's handle.

use core::ffi::{c_char, c_void};
use core::ptr::null_mut;

use super::codes::{Coded, VOLCUT_CUT_INSIDE, VOLCUT_REPLY_WITHIN};
use super::options::{read_options_for, volcut_options};
use super::problem::{volcut_oracle, volcut_problem, volcut_progress};
use super::result::{volcut_result, volcut_term};
use super::run::{self, Oracle};
use super::session::{self, Session, volcut_solver};
use super::{code_and_index_of, code_of, code_with_host, handle, output, pointer, sized};
use crate::error::ErrorKind;
use crate::solver::{CutKind, Solver, Task};

/// Begins a run of a VOLCUT_TASK_*, and sets `*solver` to its handle, or to NULL on an error. `error_index` may be NULL.
///
/// Go on with volcut_solver_ask and volcut_solver_tell, or with volcut_solver_run.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn volcut_solver_init(
    task: i32,
    problem: *const volcut_problem,
    options: *const volcut_options,
    workspace: *mut c_void,
    workspace_size: usize,
    solver: *mut *mut volcut_solver,
    error_index: *mut i64,
) -> i32 {
    // SAFETY: the header's conventions.
    unsafe {
        code_and_index_of(error_index, || {
            pointer::write(solver, &[null_mut()])?;
            let task = Task::from_code(task).ok_or(ErrorKind::UnknownTask)?;
            let created =
                session::create::<false>(task, &sized::read(problem)?, options, workspace, workspace_size, &[])?;
            pointer::write(solver, &[created])
        })
    }
}

/// The solver that lives in this workspace, or NULL if there is none. It works after volcut_minimize, volcut_find_point
/// or volcut_saddle, and inside their callbacks.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn volcut_solver_from_workspace(
    workspace: *mut c_void,
    workspace_size: usize,
) -> *mut volcut_solver {
    // SAFETY: the header's conventions.
    unsafe { handle::find::<Session>(workspace, workspace_size) }.unwrap_or(null_mut())
}

/// Writes the point that the oracle should look at to `x` and returns 1, or returns 0 once the run has ended. The point
/// is always inside the box, and stays the same until it is answered.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn volcut_solver_ask(solver: *mut volcut_solver, x: *mut f64) -> i32 {
    // SAFETY: the header's conventions.
    unsafe { session::ask(solver, x, Solver::ask) }
}

/// Answers the last ask with a VOLCUT_REPLY_* code. `normal` may be NULL where it is not read. After an error nothing has
/// changed, and the same point can be answered again. In a sum, this answers for the parts and the linear term at once.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn volcut_solver_tell(
    solver: *mut volcut_solver,
    reply: i32,
    value: f64,
    normal: *const f64,
) -> i32 {
    // SAFETY: the header's conventions.
    code_of(|| unsafe { Session::open_idle(solver)?.tell(reply, [value, f64::NAN], normal) })
}

/// Says what VOLCUT_REPLY_WITHIN would say at `point`. If `point` is NULL, this answers the last ask, as
/// volcut_solver_tell does. Otherwise it adds an inside cut, as volcut_solver_add_cut does.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn volcut_solver_tell_within(
    solver: *mut volcut_solver,
    point: *const f64,
    value: f64,
    error: f64,
    normal: *const f64,
) -> i32 {
    // SAFETY: the header's conventions.
    code_of(|| unsafe {
        if point.is_null() {
            Session::open_idle(solver)?.tell(VOLCUT_REPLY_WITHIN, [value, error], normal)
        } else {
            Session::open(solver)?.add_cut(VOLCUT_CUT_INSIDE, point, [value, error], normal)
        }
    })
}

/// Asks `oracle` until the run ends or a reply is refused; after a refusal it can be called again. `progress` may be NULL.
///
/// The callbacks may add cuts, stop the run and read from the handle. Asking, telling, running, resuming, changing or moving it
/// from there gives VOLCUT_ERROR_BUSY.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn volcut_solver_run(
    solver: *mut volcut_solver,
    oracle: volcut_oracle,
    progress: volcut_progress,
    user: *mut c_void,
) -> i32 {
    // SAFETY: the header's conventions.
    code_with_host(|host| unsafe { run::run(host, solver, oracle.map(Oracle::Whole), progress, user) })
}

/// Adds the cut l(y) = value + normal.(y - point) of a VOLCUT_CUT_* kind, at no cost in calls: a further cut of the
/// current reply, from inside the oracle or before the next ask, or one that volcut_solver_cut read from an earlier run.
/// An inside cut whose point breaks the box or the known constraints counts as a minorant when minimising, and is
/// ignored otherwise.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn volcut_solver_add_cut(
    solver: *mut volcut_solver,
    kind: i32,
    point: *const f64,
    value: f64,
    normal: *const f64,
) -> i32 {
    // SAFETY: the header's conventions.
    code_of(|| unsafe { Session::open(solver)?.add_cut(kind, point, [value, 0.0], normal) })
}

/// Says that the separating cuts to come, or a game's fields, are computed in a type narrower than double, whose spacing near 1 is
/// `epsilon`, such as FLT_EPSILON. Proofs then allow for that rounding in all of them. The largest `epsilon` so far counts, and a
/// record keeps it. One that is negative or not finite is VOLCUT_ERROR_INVALID_ERROR.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn volcut_solver_allow_rounding(solver: *mut volcut_solver, epsilon: f64) -> i32 {
    // SAFETY: the header's conventions.
    code_of(|| unsafe { Session::open(solver) }?.solver.allow_rounding(epsilon))
}

/// Ends a run that is still going, with VOLCUT_STATUS_STOPPED unless what is known already settles it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn volcut_solver_stop(solver: *mut volcut_solver) -> i32 {
    // SAFETY: the header's conventions.
    code_of(|| unsafe { Session::open(solver) }.map(|session| session.solver.stop()))
}

/// Proves what the cuts allow now, as a limit would, and lets the run go on unless that settles it. A run renews its certificate
/// only when the gap has fallen well, so call this before reading the terms in mid-run, as for a primal estimate.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn volcut_solver_prove(solver: *mut volcut_solver) -> i32 {
    // SAFETY: the header's conventions.
    code_of(|| unsafe { Session::open(solver) }.map(|session| session.solver.prove()))
}

/// Lets the run go on, with the gaps, the call limit, the targets and `min_radius` of `options`. The other options stay
/// as they were. A run that is still settled under the new ones stays ended.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn volcut_solver_resume(solver: *mut volcut_solver, options: *const volcut_options) -> i32 {
    // SAFETY: the header's conventions.
    code_of(|| unsafe {
        let session = Session::open_idle(solver)?;
        session.solver.resume(&read_options_for(session.task, options)?)
    })
}

/// Goes on in another workspace, with a `max_working_set` that is no smaller, and sets `*moved` to the handle there. Nothing
/// is lost, not even the points that await replies, and a run that ended with VOLCUT_STATUS_WORKING_SET_LIMIT is running
/// again. Give it the result's `workspace_wanted` bytes, or the recommended size for a larger cap. A workspace that overlaps
/// the old one gives VOLCUT_ERROR_OVERLAP.
///
/// The old handle stays as it was, a separate run, and its workspace can be freed. The arrays of the linear constraints
/// serve both. After an error `*moved` is untouched, so `moved` may point to the old handle.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn volcut_solver_move(
    solver: *const volcut_solver,
    max_working_set: usize,
    workspace: *mut c_void,
    workspace_size: usize,
    moved: *mut *mut volcut_solver,
) -> i32 {
    // SAFETY: the header's conventions.
    code_of(|| unsafe {
        pointer::check(moved)?;
        pointer::write(moved, &[session::move_to(solver, max_working_set, workspace, workspace_size)?])
    })
}

/// Reads the best point and the state of the run, at any time. Either output may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn volcut_solver_result(
    solver: *const volcut_solver,
    x: *mut f64,
    result: *mut volcut_result,
) -> i32 {
    // SAFETY: the header's conventions.
    code_of(|| unsafe {
        let session = Session::open(solver)?;
        if !result.is_null() {
            sized::write(result, &session.result())?;
        }
        pointer::write_optional(x, session.solver.point())
    })
}

/// Reads one term of the certificate behind the result's bound, gap or radius. `index` is below its `term_count`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn volcut_solver_term(solver: *const volcut_solver, index: usize, term: *mut volcut_term) -> i32 {
    // SAFETY: the header's conventions.
    code_of(|| unsafe {
        let found = Session::open(solver)?.solver.term(index).ok_or(ErrorKind::IndexOutOfRange)?;
        sized::write(term, &found.into())
    })
}

/// Reads `count` terms, from the index `first` on, into an array. Only the first entry's `struct_size` needs to be set.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn volcut_solver_terms(
    solver: *const volcut_solver,
    first: usize,
    count: usize,
    terms: *mut volcut_term,
) -> i32 {
    // SAFETY: the header's conventions. The array has `count` entries of the caller's size.
    code_of(|| unsafe {
        let solver = &Session::open(solver)?.solver;
        ErrorKind::IndexOutOfRange.unless(first.saturating_add(count) <= solver.certificate().len())?;
        let size = if count == 0 { 0 } else { sized::check(terms)? };
        (0..count).try_for_each(|k| {
            let found = solver.term(first + k).ok_or(ErrorKind::IndexOutOfRange)?;
            sized::init(terms.byte_add(k * size), size, &found.into())
        })
    })
}

/// Writes the certificate as JSON, with its cuts and the box, for `python -m volcut.check` or a checker of your own.
///
/// `*needed` is set to the bytes that it takes, with the closing 0. Pass a NULL buffer to learn only that. A buffer that is
/// too short gives VOLCUT_ERROR_BUFFER_TOO_SMALL, and no valid text. `needed` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn volcut_solver_certificate_json(
    solver: *const volcut_solver,
    buffer: *mut c_char,
    size: usize,
    needed: *mut usize,
) -> i32 {
    // SAFETY: the header's conventions.
    code_of(|| unsafe { output::write_text(buffer, size, needed, Session::open(solver)?.solver.certificate_json()) })
}

/// Reads one kept cut, in the form that volcut_solver_add_cut takes, for a warm start. `index` is below
/// the result's `cut_count`. Any output may be NULL. A cut that stated an error comes as VOLCUT_CUT_MINORANT, which is
/// all that it proves without that error; see volcut_solver_cut_error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn volcut_solver_cut(
    solver: *const volcut_solver,
    index: usize,
    kind: *mut i32,
    point: *mut f64,
    value: *mut f64,
    normal: *mut f64,
) -> i32 {
    // SAFETY: the header's conventions. The normal is scaled once it has been written.
    code_of(|| unsafe {
        let cut = Session::open(solver)?.solver.cut(index).ok_or(ErrorKind::IndexOutOfRange)?;
        pointer::write_optional(kind, &[if cut.error > 0.0 { CutKind::Minorant } else { cut.kind }.code()])?;
        pointer::write_optional(point, cut.point)?;
        pointer::write_optional(value, &[cut.value])?;
        pointer::write_optional(normal, cut.normal)?;
        (0..cut.normal.len()).take_while(|_| !normal.is_null()).for_each(|j| *normal.add(j) *= cut.sign);
        Ok(())
    })
}

/// Reads the error that a kept cut stated, or 0. If it is positive, the cut's point is in the set, and
/// volcut_solver_tell_within gives the whole cut to another run.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn volcut_solver_cut_error(solver: *const volcut_solver, index: usize, error: *mut f64) -> i32 {
    // SAFETY: the header's conventions.
    code_of(|| unsafe {
        let cut = Session::open(solver)?.solver.cut(index).ok_or(ErrorKind::IndexOutOfRange)?;
        pointer::write(error, &[cut.error])
    })
}

/// Bytes that always hold the text of volcut_solver_log.
pub const VOLCUT_LOG_SIZE: usize = 1024;

/// Writes the lines of the iteration log that are due, when the run has taken so many `seconds`. Print the text after
/// each oracle call, and once more at the end. `size` is at least VOLCUT_LOG_SIZE.
///
/// The log has the problem's size, then a line twice a second, and a summary once the run has ended, so the text is
/// usually empty. With `is_negated`, you minimise minus a function, and the log shows that function as
/// VOLCUT_TASK_MAXIMIZE would.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn volcut_solver_log(
    solver: *mut volcut_solver,
    seconds: f64,
    is_negated: i32,
    buffer: *mut c_char,
    size: usize,
) -> i32 {
    // SAFETY: the header's conventions.
    code_of(|| unsafe {
        let session = Session::open(solver)?;
        pointer::check(buffer)?;
        ErrorKind::BufferTooSmall.unless(size >= VOLCUT_LOG_SIZE)?;
        output::write_text(buffer, size, null_mut(), session.solver.log(seconds, is_negated != 0))
    })
}
