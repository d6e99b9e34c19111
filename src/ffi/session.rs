//! A solver behind a handle.

use core::ffi::c_void;
use core::mem::MaybeUninit;

use super::codes::{self, Coded};
use super::environment::Host;
use super::handle::{self, Object};
use super::options::{read_options_for, volcut_options};
use super::problem::volcut_problem;
use super::replies::{Row, volcut_replies};
use super::result::volcut_result;
use super::{index_of, pointer, sized};
use crate::arena::Arena;
use crate::error::{Error, ErrorKind};
use crate::solver::{Cut, CutKind, Options, Record, Shape, Solver, Task, least_workspace_size, with_next_size};

/// A run of the cutting plane method, inside its workspace.
pub struct volcut_solver {
    _opaque: [u8; 0],
}

pub(super) struct Session {
    /// It is carved straight into the workspace, since copies of it would fill the stack.
    pub solver: &'static mut Solver<'static>,
    pub task: Task,
    pub n: usize,
    pub parts: usize,
    /// The oracle's `x` and `normal`. They are raw and apart from the solver, since C holds them while it calls back in.
    pub x: *mut f64,
    pub normal: *mut f64,
    /// The variables of a part's sparse normal.
    pub indices: *mut usize,
    /// Room for a normal of a part's cut, while the oracle may be using its own.
    pub scratch: &'static mut [f64],
    /// Identifies the run that is calling back, by an address in its stack frame.
    pub runner: Option<usize>,
    error_index: i64,
    arena_size: usize,
    overhead: usize,
}

impl Object for Session {
    type Handle = volcut_solver;
    const KIND: u64 = 0x9d3c_51e7_a6b4_28f1;
}

/// The buffers, and room for the solver itself.
fn carve_buffers<'a>(arena: &mut Arena<'a>, n: usize, options: &Options) -> ([&'a mut [f64]; 4], &'a mut [u64]) {
    let of_sum = if options.parts > 0 { n } else { 0 };
    let buffers = [n, n, of_sum, of_sum].map(|len| arena.take(len));
    const { assert!(align_of::<Solver<'_>>() <= align_of::<u64>()) };
    (buffers, arena.take(size_of::<Solver<'_>>().div_ceil(size_of::<u64>())))
}

/// The bytes of a workspace that are not the solver's own.
fn overhead(n: usize, options: &Options) -> Result<usize, Error> {
    handle::workspace_size::<Session>(Arena::measure(|arena| carve_buffers(arena, n, options)).unwrap_or(usize::MAX))
}

/// The bytes of a workspace whose solver has those of a `query`.
pub(super) fn size(
    n: usize,
    options: &Options,
    query: fn(usize, &Options) -> Result<usize, Error>,
) -> Result<usize, Error> {
    let size = query(n, options)?.saturating_add(overhead(n, options)?);
    ErrorKind::Dimension.unless(isize::try_from(size).is_ok()).map(|()| size)
}

/// Begins a run in the workspace, or if it `LOADS` goes on from the `record`. So a program that never loads links no reader.
///
/// # Safety
/// The header's conventions hold for every pointer.
pub(super) unsafe fn create<const LOADS: bool>(
    task: Task,
    problem: &volcut_problem,
    options: *const volcut_options,
    workspace: *mut c_void,
    size: usize,
    record: &[u8],
) -> Result<*mut volcut_solver, Error> {
    // SAFETY: the caller's contract; the size query checks n before any array is read.
    unsafe {
        let (n, options) = (problem.n, problem.with_parts(read_options_for(task, options)?));
        self::size(n, &options, least_workspace_size)?;
        let problem = problem.view()?;
        let opened = if LOADS { Some(Record::open(record)?) } else { None };
        let shape = |bytes| Solver::shape_within(bytes, n, &options, opened.as_ref());
        let created = build_in(workspace, size, (task, n, &options), &shape, |solver| {
            Solver::check(task, &problem, &options)?;
            solver.begin(&problem, &options, if LOADS { opened.as_ref() } else { None })
        });
        created.map_err(|error| if LOADS { with_next_size(error, &options, size, record) } else { error })
    }
}

/// Goes on with a run in another workspace, and leaves the old one as it is.
///
/// # Safety
/// The header's conventions hold for every pointer.
pub(super) unsafe fn move_to(
    solver: *const volcut_solver,
    max_working_set: usize,
    workspace: *mut c_void,
    size: usize,
) -> Result<*mut volcut_solver, Error> {
    // SAFETY: the caller's contract. Nothing is written until the two workspaces are known to be apart.
    unsafe {
        let old = Session::open_idle(solver)?;
        let options = old.solver.options_with(max_working_set)?;
        pointer::check(workspace)?;
        ErrorKind::Overlap.unless(!handle::overlaps::<Session>(solver, old.arena_size, workspace, size))?;
        let shape = |bytes| old.solver.shape_after_move(bytes, &options);
        build_in(workspace, size, (old.task, old.n, &options), &shape, |solver| {
            solver.take_over(old.solver);
            Ok(())
        })
    }
}

/// Makes a session around a new solver, which has the `shape` for its bytes, and which `set_up` is given.
///
/// # Safety
/// As for [`handle::create`].
unsafe fn build_in(
    workspace: *mut c_void,
    size: usize,
    (task, n, options): (Task, usize, &Options),
    shape: &dyn Fn(usize) -> Result<Shape, Error>,
    set_up: impl FnOnce(&mut Solver<'static>) -> Result<(), Error>,
) -> Result<*mut volcut_solver, Error> {
    pointer::check(workspace)?;
    let (size, overhead) = (size.min(isize::MAX as usize), overhead(n, options)?);
    let shape = shape(size.saturating_sub(overhead))?;
    let arena_size = shape.size(options) + overhead - handle::workspace_size::<Session>(0)?;
    let session = |arena: &mut Arena<'static>| {
        let ([x, normal, scratch, indices], room) = carve_buffers(arena, n, options);
        ErrorKind::WorkspaceTooSmall.unless(arena.fits())?;
        let indices = indices.as_mut_ptr().cast();
        let (x, normal, parts) = (x.as_mut_ptr(), normal.as_mut_ptr(), options.parts);
        // SAFETY: the room has a solver's size and alignment, and C's workspace need not stay initialised.
        let solver = unsafe { &mut *room.as_mut_ptr().cast::<MaybeUninit<Solver<'static>>>() };
        let solver = carve_into(solver, arena, task, shape, options);
        ErrorKind::WorkspaceTooSmall.unless(arena.fits())?;
        set_up(solver)?;
        Ok(Session {
            solver,
            task,
            n,
            parts,
            x,
            normal,
            indices,
            scratch,
            runner: None,
            error_index: -1,
            arena_size,
            overhead,
        })
    };
    // SAFETY: the caller's contract.
    unsafe { handle::create(workspace, size, arena_size, session) }
}

/// Out of line, so that its copy of the solver is on the stack only for now.
#[inline(never)]
fn carve_into<'a>(
    room: &'a mut MaybeUninit<Solver<'a>>,
    arena: &mut Arena<'a>,
    task: Task,
    shape: Shape,
    options: &Options,
) -> &'a mut Solver<'a> {
    room.write(Solver::carve(arena, task, shape, options))
}

/// A null normal reaches the solver as an empty slice, so C is told of a null pointer and not of a wrong length.
fn as_null_normal(error: Error) -> Error {
    match (error.kind(), error.index()) {
        (ErrorKind::LengthMismatch, Some(part)) => ErrorKind::NullPointer.at(part),
        (ErrorKind::LengthMismatch, None) => ErrorKind::NullPointer.into(),
        _ => error,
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
        volcut_result::of(self.solver, self.error_index, self.overhead)
    }

    /// Passes a reply or a cut to the solver, and notes the index at fault. `normal` may be null where it is not read.
    ///
    /// # Safety
    /// `normal` is null or has n entries.
    pub unsafe fn offer(
        &mut self,
        normal: *const f64,
        tell: impl FnOnce(&mut Solver<'static>, &[f64]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        // SAFETY: the caller's contract.
        let normal = unsafe { pointer::optional_slice(normal, self.n) };
        let outcome = normal.and_then(|normal| tell(self.solver, normal.unwrap_or_default()));
        self.error_index = index_of(&outcome);
        outcome.map_err(as_null_normal)
    }

    /// Gives the solver each row in turn until one is refused, counts them in `taken`, and notes the part at fault.
    ///
    /// # Safety
    /// The header's conventions hold for both pointers. `taken` may be null.
    pub unsafe fn offer_rows(
        &mut self,
        rows: *const volcut_replies,
        taken: *mut usize,
        mut tell: impl FnMut(&mut Solver<'static>, &Row<'_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut count = 0;
        // SAFETY: the caller's contract.
        let outcome = unsafe { sized::read(rows) }.and_then(|rows| {
            // SAFETY: the caller's contract.
            unsafe { rows.rows(self.n) }?.try_for_each(|row| {
                let row = row?;
                tell(self.solver, &row).map_err(|error| as_null_normal(error).kind().at(row.part))?;
                count += 1;
                Ok(())
            })
        });
        self.error_index = index_of(&outcome);
        // SAFETY: the caller's contract.
        unsafe { pointer::write_optional(taken, &[count]) }.and(outcome)
    }

    /// Gives the solver all the rows as replies or none, and notes the part at fault.
    ///
    /// # Safety
    /// The header's conventions hold for the pointer.
    pub unsafe fn offer_batch(&mut self, call: u64, rows: *const volcut_replies) -> Result<(), Error> {
        // SAFETY: the caller's contract.
        let outcome = unsafe { sized::read(rows) }.and_then(|rows| {
            // SAFETY: the caller's contract.
            let rows = unsafe { rows.rows(self.n) }?;
            let replies = rows.map(|row| row.and_then(|row| Ok((row.part, row.reply()?, row.normal))));
            replies.clone().try_for_each(|reply| reply.map(drop))?;
            self.solver.tell_parts(call, replies.flatten()).map_err(as_null_normal)
        });
        self.error_index = index_of(&outcome);
        outcome
    }

    /// Answers the last ask, with a value and its error.
    ///
    /// # Safety
    /// `normal` is null or has n entries.
    pub unsafe fn tell(&mut self, reply: i32, value: [f64; 2], normal: *const f64) -> Result<(), Error> {
        // SAFETY: the caller's contract.
        unsafe { self.offer(normal, |solver, normal| solver.tell(codes::reply(reply, value)?, normal)) }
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
            self.offer(normal, |solver, normal| {
                let kind = CutKind::from_code(kind).ok_or(ErrorKind::InvalidCut)?;
                solver.add_cut(Cut::new(kind, point?, value, normal).with_error(error))
            })
        }
    }
}

/// Writes the point that `next` gives to `x` and returns 1, or returns 0 if there is none, or an error code.
///
/// # Safety
/// The header's conventions hold for both pointers.
pub(super) unsafe fn ask(
    solver: *mut volcut_solver,
    x: *mut f64,
    next: impl for<'s> FnOnce(&'s mut Solver<'static>) -> Option<&'s [f64]>,
) -> i32 {
    // SAFETY: the caller's contract.
    let asked = Host::enter(|_| unsafe {
        let session = Session::open_idle(solver)?;
        pointer::check(x)?;
        let asked = next(session.solver).map(|query| pointer::write(x, query).map(|()| 1));
        asked.unwrap_or_else(|| session.solver.check_memory().map(|()| 0))
    });
    asked.unwrap_or_else(|error| error.kind() as i32)
}
