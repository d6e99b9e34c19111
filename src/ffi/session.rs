//! A solver behind a handle, and the loop that calls back into C.

use core::ffi::c_void;

use super::codes::{self, Coded, VOLCUT_REPLY_STOP};
use super::environment::Host;
use super::handle::{self, Object};
use super::options::{read_options_for, volcut_options};
use super::problem::{volcut_oracle, volcut_problem, volcut_progress};
use super::result::volcut_result;
use super::{index_of, pointer};
use crate::arena::Arena;
use crate::error::{Error, ErrorKind};
use crate::solver::{Cut, CutKind, Options, Solver, Task, workspace_size};

/// A run of the cutting plane method, inside its workspace.
pub struct volcut_solver {
    _opaque: [u8; 0],
}

pub(super) struct Session {
    pub solver: Solver<'static>,
    pub task: Task,
    n: usize,
    /// The oracle's `x` and `normal`. They are raw and apart from the solver, since C holds them while it calls back in.
    x: *mut f64,
    normal: *mut f64,
    /// Identifies the [`run`] that is calling back, by an address in its stack frame.
    runner: Option<usize>,
    error_index: i64,
}

impl Object for Session {
    type Handle = volcut_solver;
    const KIND: u64 = 0x9d3c_51e7_a6b4_28f1;
}

fn carve_buffers(arena: &mut Arena<'_>, n: usize) -> [*mut f64; 2] {
    [(); 2].map(|()| arena.take(n).as_mut_ptr())
}

/// The bytes that a session takes from its arena.
pub(super) fn arena_size(n: usize, options: &Options) -> Result<usize, Error> {
    let solver = workspace_size(n, options)?;
    Ok(solver.saturating_add(Arena::measure(|arena| carve_buffers(arena, n)).unwrap_or(usize::MAX)))
}

/// Begins a run in the workspace.
///
/// # Safety
/// The header's conventions hold for every pointer.
pub(super) unsafe fn create(
    task: Task,
    problem: &volcut_problem,
    options: *const volcut_options,
    workspace: *mut c_void,
    size: usize,
) -> Result<*mut volcut_solver, Error> {
    // SAFETY: the caller's contract; `arena_size` checks n before any array is read.
    unsafe {
        let (n, options) = (problem.n, read_options_for(task, options)?);
        let arena_size = arena_size(n, &options)?;
        let problem = problem.view()?;
        handle::create(workspace, size, arena_size, |arena| {
            let [x, normal] = carve_buffers(arena, n);
            let solver = Solver::in_arena(task, &problem, &options, arena)?;
            Ok(Session { solver, task, n, x, normal, runner: None, error_index: -1 })
        })
    }
}

impl Session {
    /// Opens a handle for a call that a callback of its own run may make.
    ///
    /// # Safety
    /// As for [`handle::open`].
    pub unsafe fn open<'a>(solver: *const volcut_solver) -> Result<&'a mut Self, Error> {
        // SAFETY: the caller's contract.
        unsafe { handle::open(solver) }
    }

    /// Opens a handle for a call that would upset a run in progress.
    ///
    /// # Safety
    /// As for [`handle::open`].
    pub unsafe fn open_idle<'a>(solver: *const volcut_solver) -> Result<&'a mut Self, Error> {
        // SAFETY: the caller's contract.
        let session = unsafe { Self::open(solver) }?;
        ErrorKind::Busy.unless(session.runner.is_none())?;
        Ok(session)
    }

    pub fn result(&self) -> volcut_result {
        volcut_result::of(&self.solver, self.error_index)
    }

    /// Gives the solver something with a normal that C may leave null where it is not read, and notes the index at fault.
    ///
    /// # Safety
    /// `normal` is null or has n entries.
    unsafe fn teach(
        &mut self,
        normal: *const f64,
        lesson: impl FnOnce(&mut Solver<'static>, &[f64]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        // SAFETY: the caller's contract.
        let normal = unsafe { pointer::optional_slice(normal, self.n) };
        let learned = normal.and_then(|normal| lesson(&mut self.solver, normal.unwrap_or_default()));
        self.error_index = index_of(&learned);
        // A null normal is the only way for a length to be wrong.
        learned.map_err(|error| match error.kind() {
            ErrorKind::LengthMismatch => ErrorKind::NullPointer.into(),
            _ => error,
        })
    }

    /// Answers the last ask, with a value and its error.
    ///
    /// # Safety
    /// `normal` is null or has n entries.
    pub unsafe fn tell(&mut self, reply: i32, value: [f64; 2], normal: *const f64) -> Result<(), Error> {
        // SAFETY: the caller's contract.
        unsafe { self.teach(normal, |solver, normal| solver.tell(codes::reply(reply, value)?, normal)) }
    }

    /// Adds a cut, with a value and its error.
    ///
    /// # Safety
    /// `point` and `normal` are null or have n entries.
    pub unsafe fn add_cut(
        &mut self,
        kind: i32,
        point: *const f64,
        [value, error]: [f64; 2],
        normal: *const f64,
    ) -> Result<(), Error> {
        // SAFETY: the caller's contract.
        unsafe {
            let point = pointer::slice(point, self.n);
            self.teach(normal, |solver, normal| {
                let kind = CutKind::from_code(kind).ok_or(ErrorKind::InvalidCut)?;
                solver.add_cut(Cut::new(kind, point?, value, normal).with_error(error))
            })
        }
    }
}

/// Calls the oracle until the run ends. Fails with `InvalidHandle` if a callback reuses the workspace.
///
/// # Safety
/// `solver` is as for [`handle::open`], and the callbacks can be called with `user`.
pub(super) unsafe fn run(
    host: &Host,
    solver: *mut volcut_solver,
    oracle: volcut_oracle,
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
    let call_until_ended = || loop {
        let Session { solver: inner, n, x, normal, .. } = reopen()?;
        let (n, x, normal, mut value) = (*n, *x, *normal, [f64::NAN; 2]);
        let Some(query) = inner.ask() else { return Ok(()) };
        // SAFETY: both buffers hold n values, and the oracle is the caller's contract.
        let reply = unsafe {
            pointer::write(x, query)?;
            normal.write_bytes(0, n);
            host.call_back(|| oracle(user, x, n, value.as_mut_ptr(), normal))
        };
        let session = reopen()?;
        // SAFETY: the buffer holds n values.
        unsafe { session.tell(reply, value, normal) }?;
        if let Some(progress) = progress.filter(|_| reply != VOLCUT_REPLY_STOP) {
            // Finding the next point brings the bound and the status up to date.
            session.solver.ask();
            let result = session.result();
            // SAFETY: the caller's contract.
            if host.call_back(|| unsafe { progress(user, &raw const result) }) != 0 {
                reopen()?.solver.stop();
            }
        }
    };

    // SAFETY: the caller's contract, and the reference ends here.
    unsafe { Session::open_idle(solver) }?.runner = runner;
    let ended = call_until_ended();
    reopen()?.runner = None;
    ended
}
