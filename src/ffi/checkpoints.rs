//! Saving a run, and going on from a record.

use core::ffi::c_void;
use core::ptr::null_mut;

use super::codes::Coded;
use super::environment::Host;
use super::options::volcut_options;
use super::problem::volcut_problem;
use super::session::{self, Session, volcut_solver};
use super::{code_and_index_of, code_of, output, pointer, sized};
use crate::error::{Error, ErrorKind};
use crate::solver::Task;

/// Writes the run as a record, at any time: all that has been learned, the points that await replies, and the search's
/// progress. Every later release reads it, on any platform.
///
/// `*needed` is set to the record's length. Pass a NULL buffer to learn only that. A buffer that is too short gives
/// VOLCUT_ERROR_BUFFER_TOO_SMALL. `needed` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn volcut_solver_save(
    solver: *const volcut_solver,
    buffer: *mut c_void,
    size: usize,
    needed: *mut usize,
) -> i32 {
    // SAFETY: the header's conventions.
    code_of(|| unsafe {
        let solver = &Session::open(solver)?.solver;
        let length = solver.record_size();
        output::write(buffer.cast(), size, needed, |output| {
            if !output.skip_unless_fits(length) {
                solver.save_to(length, &mut |bytes| output.put(bytes));
            }
        })
    })
}

/// As volcut_solver_init, but goes on from a record that volcut_solver_save wrote for the same problem. The record is checked,
/// and its bound is proved again. It must lie outside the workspace, and is not needed afterwards.
///
/// The options are these, and not the old run's. They and the workspace must leave room for its cuts, or the error is
/// VOLCUT_ERROR_WORKSPACE_TOO_SMALL. If the options are `growable`, `*error_index` is then the size to try next. A run that
/// had ended at a limit stays ended until volcut_solver_resume.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn volcut_solver_load(
    task: i32,
    problem: *const volcut_problem,
    options: *const volcut_options,
    record: *const c_void,
    record_size: usize,
    workspace: *mut c_void,
    workspace_size: usize,
    solver: *mut *mut volcut_solver,
    error_index: *mut i64,
) -> i32 {
    // SAFETY: the header's conventions. The record is read only once it is known to be apart from the workspace.
    unsafe {
        code_and_index_of(error_index, || {
            pointer::write(solver, &[null_mut()])?;
            let task = Task::from_code(task).ok_or(ErrorKind::UnknownTask)?;
            let ends_before = |first: usize, size: usize, other: usize| first.saturating_add(size) <= other;
            let is_apart = ends_before(record.addr(), record_size, workspace.addr())
                || ends_before(workspace.addr(), workspace_size, record.addr());
            ErrorKind::Overlap.unless(is_apart)?;
            let record = pointer::slice(record.cast::<u8>(), record_size)?;
            let created =
                session::create::<true>(task, &sized::read(problem)?, options, workspace, workspace_size, record)?;
            pointer::write(solver, &[created])
        })
    }
}

/// Reads the `index`-th point that awaits a reply, or in a sum that of some part, and returns 1, or returns 0 beyond the last.
/// After volcut_solver_load, this says what work was left. `awaited` gets a 1 or a 0 for each part. Any output may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn volcut_solver_open_point(
    solver: *const volcut_solver,
    index: usize,
    call: *mut u64,
    x: *mut f64,
    awaited: *mut i32,
) -> i32 {
    // SAFETY: the header's conventions. `awaited` has an entry for each part.
    let found = Host::enter(|_| unsafe {
        let Session { solver, parts, .. } = Session::open(solver)?;
        let Some((number, point)) = solver.open_points().nth(index) else { return Ok(0) };
        pointer::write_optional(call, &[number])?;
        pointer::write_optional(x, point)?;
        for part in (0..*parts).take_while(|_| !awaited.is_null()) {
            pointer::write(awaited.wrapping_add(part), &[solver.awaits(number, part).into()])?;
        }
        Ok(1)
    });
    found.unwrap_or_else(|error: Error| error.kind() as i32)
}
