//! Whole runs in one call.

use core::ffi::c_void;

use super::codes::VOLCUT_REPLY_INSIDE;
use super::options::{read_options, volcut_options};
use super::problem::volcut_problem;
use super::result::volcut_result;
use super::run::{self, Oracle};
use super::session::{self, Session};
use super::{code_with_host, index_of, pointer, size_or_zero, sized};
use crate::error::ErrorKind;
use crate::solver::{Task, workspace_size};

/// The bytes of workspace that are recommended for `n` variables. A solver takes any number from volcut_least_workspace_size
/// up. It is 0 if `n` or the options are not valid, and the call that takes the workspace then says why. A problem with parts
/// or known terms has volcut_sum_workspace_size instead.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn volcut_workspace_size(n: usize, options: *const volcut_options) -> usize {
    // SAFETY: the header's conventions.
    size_or_zero(|| session::size(n, &unsafe { read_options(options) }?, workspace_size))
}

/// Minimises a convex function over a convex set, and proves a lower bound.
///
/// `x` gets the best point, and may be the same array as the start. After an error in mid-run, `x` and `result` hold the
/// best so far. After an error before the run, `x` is untouched and `result` claims nothing. The solver stays in the
/// workspace: volcut_solver_from_workspace reaches it, to read the certificate or to go on.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn volcut_minimize(
    problem: *const volcut_problem,
    options: *const volcut_options,
    workspace: *mut c_void,
    workspace_size: usize,
    x: *mut f64,
    result: *mut volcut_result,
) -> i32 {
    // SAFETY: the header's conventions.
    unsafe { solve(Task::Minimize, problem, options, workspace, workspace_size, x, result) }
}

/// Finds a point of a convex set, or proves that the set is empty or holds no ball wider than `min_radius`.
/// The arguments are as for volcut_minimize.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn volcut_find_point(
    problem: *const volcut_problem,
    options: *const volcut_options,
    workspace: *mut c_void,
    workspace_size: usize,
    x: *mut f64,
    result: *mut volcut_result,
) -> i32 {
    // SAFETY: the header's conventions.
    unsafe { solve(Task::FindPoint, problem, options, workspace, workspace_size, x, result) }
}

/// Solves a convex-concave game or a monotone variational inequality, and proves a bound on the duality gap. The
/// variables are both players' together. The arguments are as for volcut_minimize.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn volcut_saddle(
    problem: *const volcut_problem,
    options: *const volcut_options,
    workspace: *mut c_void,
    workspace_size: usize,
    x: *mut f64,
    result: *mut volcut_result,
) -> i32 {
    // SAFETY: the header's conventions.
    unsafe { solve(Task::Saddle, problem, options, workspace, workspace_size, x, result) }
}

/// The oracle of a problem that has neither a function nor a set of its own.
extern "C" fn accept(_: *mut c_void, _: *const f64, _: usize, _: *mut f64, _: *mut f64) -> i32 {
    VOLCUT_REPLY_INSIDE
}

/// # Safety
/// The header's conventions hold for every pointer.
unsafe fn solve(
    task: Task,
    problem: *const volcut_problem,
    options: *const volcut_options,
    workspace: *mut c_void,
    size: usize,
    x: *mut f64,
    result: *mut volcut_result,
) -> i32 {
    // SAFETY: the caller's contract. The session is opened only after the last callback.
    code_with_host(|host| unsafe {
        sized::check(result)?;
        let begun = sized::read(problem).and_then(|problem| {
            pointer::check(x)?;
            ErrorKind::NullPointer.unless(problem.oracle.is_some() || problem.has_no_function != 0)?;
            Ok((problem, session::create::<false>(task, &problem, options, workspace, size, &[])?))
        });
        sized::write(result, &volcut_result { error_index: index_of(&begun), ..Default::default() })?;
        let (problem, solver) = begun?;

        let ended = run::run(
            host,
            solver,
            Some(Oracle::Whole(problem.oracle.unwrap_or(accept))),
            problem.progress,
            problem.user,
        );
        // If a callback reused the workspace, what is there now is not this problem's answer.
        if ended != Err(ErrorKind::InvalidHandle.into()) {
            let session = Session::open(solver)?;
            pointer::write(x, session.solver.point())?;
            sized::write(result, &session.result())?;
        }
        ended
    })
}
