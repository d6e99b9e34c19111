//! The calls on a solver's handle that only a sum needs.

use core::ffi::c_void;

use super::codes::{self, Coded, VOLCUT_CUT_INSIDE};
use super::environment::Host;
use super::options::{read_options, volcut_options};
use super::problem::{volcut_part_oracle, volcut_problem, volcut_progress, volcut_sparse_part_oracle};
use super::replies::volcut_replies;
use super::run::{self, Oracle};
use super::session::{self, Session, volcut_solver};
use super::{code_of, code_with_host, pointer, size_or_zero, sized};
use crate::error::{Error, ErrorKind};
use crate::solver::{CutKind, Options, PartCut, Solver, least_workspace_size, workspace_size};

/// As volcut_workspace_size, for a problem that may have parts or known terms. None of its arrays is read.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn volcut_sum_workspace_size(
    problem: *const volcut_problem,
    options: *const volcut_options,
) -> usize {
    // SAFETY: the header's conventions.
    unsafe { size_for(problem, options, workspace_size) }
}

/// The fewest bytes of workspace that a solver takes, with or without parts. Less than the recommended size may cost calls, or end
/// the run with VOLCUT_STATUS_WORKING_SET_LIMIT. The arguments are as for volcut_sum_workspace_size.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn volcut_least_workspace_size(
    problem: *const volcut_problem,
    options: *const volcut_options,
) -> usize {
    // SAFETY: the header's conventions.
    unsafe { size_for(problem, options, least_workspace_size) }
}

/// # Safety
/// The header's conventions hold for both pointers.
unsafe fn size_for(
    problem: *const volcut_problem,
    options: *const volcut_options,
    query: fn(usize, &Options) -> Result<usize, Error>,
) -> usize {
    size_or_zero(|| {
        // SAFETY: the caller's contract.
        let (problem, options) = unsafe { (sized::read(problem)?, read_options(options)?) };
        session::size(problem.n, &problem.with_parts(options), query)
    })
}

/// The number of the last point asked, counted from 1. It is 0 before the first ask, or if the handle is not valid.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn volcut_solver_last_call(solver: *const volcut_solver) -> u64 {
    // SAFETY: the header's conventions.
    unsafe { Session::open(solver) }.map_or(0, |session| session.solver.last_call())
}

/// Answers for any of the parts of a sum, at the point with the number `call`. Parts may answer in any order, and at
/// points that volcut_solver_ask_ahead has left behind. A point is answered when all its parts are. It has a value if all
/// were inside; otherwise their cuts are still kept.
///
/// If a row is refused, the result's `error_index` is its part. With a NULL `taken`, the rows are taken whole or not at all,
/// so nothing has then changed. Otherwise those before it are kept, and `taken` gets the number of rows taken.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn volcut_solver_tell_parts(
    solver: *mut volcut_solver,
    call: u64,
    replies: *const volcut_replies,
    taken: *mut usize,
) -> i32 {
    // SAFETY: the header's conventions.
    code_of(|| unsafe {
        pointer::write_optional(taken, &[0])?;
        let session = Session::open_idle(solver)?;
        if taken.is_null() {
            return session.offer_batch(call, replies);
        }
        session.offer_rows(replies, taken, |solver, row| solver.tell_part(call, row.part, row.reply()?, row.normal))
    })
}

/// Lists the parts that are to answer at the last point asked and have yet to, in increasing order. Once they have,
/// volcut_solver_ask gives the same point for more parts, or another. Without the option `batch`, all are wanted.
///
/// `*count` gets their number, and the first `capacity` of them are written to `parts`. Unless it is NULL, `*allowed_error` gets
/// the error that each may state without holding the run back. That falls with the gap, and is infinite until there is a best point.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn volcut_solver_wanted_parts(
    solver: *const volcut_solver,
    capacity: usize,
    parts: *mut usize,
    count: *mut usize,
    allowed_error: *mut f64,
) -> i32 {
    // SAFETY: the header's conventions. Only the first `capacity` entries of `parts` are written.
    code_of(|| unsafe {
        let solver = &Session::open(solver)?.solver;
        pointer::check_array(parts, capacity)?;
        pointer::write(count, &[solver.wanted_parts().count()])?;
        pointer::write_optional(allowed_error, &[solver.allowed_error()])?;
        let mut wanted = solver.wanted_parts().take(capacity).enumerate();
        wanted.try_for_each(|(place, part)| pointer::write(parts.add(place), &[part]))
    })
}

/// Changes the size of the batches to come, in a run that began with the option `batch`. It must not be 0. Unless it is NULL,
/// `*size` gets the number of parts that a batch then has.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn volcut_solver_set_batch(solver: *mut volcut_solver, batch: u64, size: *mut usize) -> i32 {
    // SAFETY: the header's conventions.
    code_of(|| unsafe {
        let solver = &mut Session::open(solver)?.solver;
        solver.set_batch(codes::batch(batch))?;
        pointer::write_optional(size, &[solver.batch()])
    })
}

/// Returns 1 if a part is wanted, and has yet to answer, at the point with the number `call`. Otherwise it returns 0, also if
/// there is no such part or point.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn volcut_solver_awaits(solver: *const volcut_solver, call: u64, part: usize) -> i32 {
    // SAFETY: the header's conventions.
    let awaits = Host::enter(|_| unsafe { Session::open(solver) }.map(|session| session.solver.awaits(call, part)));
    awaits.map_or_else(|error| error.kind() as i32, i32::from)
}

/// Returns 1 if no part has answered yet at the last point asked, and otherwise 0. With batches a point is asked several times, and
/// a separation oracle beside the parts is needed only while this is 1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn volcut_solver_is_fresh(solver: *const volcut_solver) -> i32 {
    // SAFETY: the header's conventions.
    let is_fresh = Host::enter(|_| unsafe { Session::open(solver) }.map(|session| session.solver.is_fresh()));
    is_fresh.map_or_else(|error| error.kind() as i32, i32::from)
}

/// Returns 1 if a term may yet name this cut of a part, or the result's `best_call` this reply. If it returns 0, the subproblem's
/// solution behind it can be freed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn volcut_solver_keeps(
    solver: *const volcut_solver,
    call: u64,
    part: usize,
    index: usize,
) -> i32 {
    // SAFETY: the header's conventions.
    let keeps =
        Host::enter(|_| unsafe { Session::open(solver) }.map(|session| session.solver.keeps(call, part, index)));
    keeps.map_or_else(|error| error.kind() as i32, i32::from)
}

/// As volcut_solver_ask, but moves on from a point at which some parts have yet to answer. They can do so later.
///
/// It returns 0 too if it is better to wait: there is no best point yet, no part has answered at the last point, or 32
/// points await replies. The result's status tells that from the end of the run.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn volcut_solver_ask_ahead(solver: *mut volcut_solver, x: *mut f64) -> i32 {
    // SAFETY: the header's conventions.
    unsafe { session::ask(solver, x, Solver::ask_ahead) }
}

/// As volcut_solver_run for a sum: at each point it asks `oracle` about each wanted part.
/// `progress` is called whenever the result's `calls` has grown.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn volcut_solver_run_parts(
    solver: *mut volcut_solver,
    oracle: volcut_part_oracle,
    progress: volcut_progress,
    user: *mut c_void,
) -> i32 {
    // SAFETY: the header's conventions.
    code_with_host(|host| unsafe { run::run(host, solver, oracle.map(Oracle::Parts), progress, user) })
}

/// The same at the cost of each normal's entries, and not of n. A `*count` above n is a VOLCUT_ERROR_INVALID_SPARSE_INDEX.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn volcut_solver_run_sparse_parts(
    solver: *mut volcut_solver,
    oracle: volcut_sparse_part_oracle,
    progress: volcut_progress,
    user: *mut c_void,
) -> i32 {
    // SAFETY: the header's conventions.
    code_with_host(|host| unsafe { run::run(host, solver, oracle.map(Oracle::SparseParts), progress, user) })
}

/// Adds cuts l(y) = value + normal.(y - point) of parts, at no cost in calls: further cuts of their replies, or those
/// that volcut_solver_part_cuts read from an earlier run. A NULL `point` stands for 0. With VOLCUT_CUT_OUTSIDE, l <= 0 on
/// the set; with another kind, l is below its part there.
///
/// The rows are taken in order until one is refused, and the result's `error_index` is then its part. `taken` gets the number of
/// rows taken, and may be NULL.
///
/// A term names such a cut by volcut_solver_last_call, and by its place among the part's cuts added since that point was
/// asked, of which there may be 4095.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn volcut_solver_add_part_cuts(
    solver: *mut volcut_solver,
    point: *const f64,
    cuts: *const volcut_replies,
    taken: *mut usize,
) -> i32 {
    // SAFETY: the header's conventions.
    code_of(|| unsafe {
        pointer::write_optional(taken, &[0])?;
        let session = Session::open(solver)?;
        let point = pointer::optional_slice(point, session.n)?.unwrap_or_default();
        session.offer_rows(cuts, taken, |solver, row| {
            let kind = CutKind::from_code(row.code.unwrap_or(VOLCUT_CUT_INSIDE)).ok_or(ErrorKind::InvalidCut)?;
            solver.add_part_cut(row.part, PartCut::new(kind, point, row.value, row.normal))
        })
    })
}

/// Reads the cuts that are kept for a part, for a warm start. `*count` gets their number. The first
/// `capacity` of them are written to `kinds`, `values` and the dense rows of `normals`, in the form that
/// volcut_solver_add_part_cuts takes with a NULL point.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn volcut_solver_part_cuts(
    solver: *const volcut_solver,
    part: usize,
    capacity: usize,
    kinds: *mut i32,
    values: *mut f64,
    normals: *mut f64,
    count: *mut usize,
) -> i32 {
    // SAFETY: the header's conventions. Only the first `capacity` rows of the outputs are written.
    code_of(|| unsafe {
        let Session { solver, parts, n, scratch, .. } = Session::open(solver)?;
        ErrorKind::IndexOutOfRange.unless(part < *parts)?;
        pointer::check_array(kinds, capacity)?;
        pointer::check_array(values, capacity)?;
        pointer::check_array(normals, capacity.saturating_mul(*n))?;
        let mut index = 0;
        while let Some(PartCut { kind, value, .. }) = solver.part_cut(part, index, scratch) {
            if index < capacity {
                pointer::write(kinds.add(index), &[kind.code()])?;
                pointer::write(values.add(index), &[value])?;
                pointer::write(normals.add(index * *n), scratch)?;
            }
            index += 1;
        }
        pointer::write(count, &[index])
    })
}
