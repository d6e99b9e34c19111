//! The problem and its callbacks.

use core::ffi::c_void;
use core::mem::offset_of;
use core::ptr::with_exposed_provenance_mut;

use super::result::volcut_result;
use super::{pointer, sized};
use crate::error::{Error, ErrorKind};
use crate::rows::KnownRows;
use crate::solver::{Interrupt, Options, Problem};

/// Looks at the point `x`, fills in `*value` and `normal` as its reply needs, and returns a VOLCUT_REPLY_* code.
/// `x` is always inside the box. `normal` arrives zeroed and `*value` as NaN, so a value left unset is an error.
/// `value` has a second entry, also NaN, for the error of VOLCUT_REPLY_WITHIN.
pub type volcut_oracle =
    Option<unsafe extern "C" fn(user: *mut c_void, x: *const f64, n: usize, value: *mut f64, normal: *mut f64) -> i32>;

/// As volcut_oracle, for one part of a sum, counted from 0.
pub type volcut_part_oracle = Option<
    unsafe extern "C" fn(
        user: *mut c_void,
        part: usize,
        x: *const f64,
        n: usize,
        value: *mut f64,
        normal: *mut f64,
    ) -> i32,
>;

/// As volcut_part_oracle, with a sparse normal. It writes up to n variables to `indices`, their entries to `entries`, and their
/// number to `*count`, which arrives as 0.
pub type volcut_sparse_part_oracle = Option<
    unsafe extern "C" fn(
        user: *mut c_void,
        part: usize,
        x: *const f64,
        n: usize,
        value: *mut f64,
        count: *mut usize,
        indices: *mut usize,
        entries: *mut f64,
    ) -> i32,
>;

/// Sees the state of the run after each oracle call. Returns 0 to go on, and anything else to stop.
pub type volcut_progress = Option<unsafe extern "C" fn(user: *mut c_void, result: *const volcut_result) -> i32>;

/// Is polled at each ask, and after every few milliseconds of the solver's own work, set-up included. Returns 0 to go
/// on, and anything else to end the run with VOLCUT_STATUS_INTERRUPTED. It runs in the default floating-point
/// environment, on any thread that the solver was lent, and must not use the solver's handle, throw or jump out.
pub type volcut_interrupt = Option<unsafe extern "C" fn(user: *mut c_void) -> i32>;

/// Calls a `volcut_interrupt`, given the addresses of it and its `user` as `view` stores them.
fn poll([function, user]: [usize; 2]) -> bool {
    // SAFETY: the first word is a `volcut_interrupt`, which can be called with the second.
    unsafe {
        let function = core::mem::transmute::<*mut (), volcut_interrupt>(with_exposed_provenance_mut(function));
        function.is_some_and(|function| function(with_exposed_provenance_mut(user)) != 0)
    }
}

/// What is known before the first oracle call. The box, the start and the known terms are copied. The arrays of the linear
/// constraints are not: they must stay in place, unchanged, for as long as the solver is used.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct volcut_problem {
    pub struct_size: usize,
    /// The number of variables, from 1 to VOLCUT_MAX_WIDE_VARIABLES.
    pub n: usize,
    /// The box lower <= x <= upper. Bounds may be infinite, and equal bounds fix a variable.
    pub lower: *const f64,
    pub upper: *const f64,
    /// Where to search outwards from, moved into the box if need be; or NULL. A good start saves many calls.
    pub start: *const f64,
    /// volcut_solver_init ignores this and `progress`.
    pub oracle: volcut_oracle,
    /// Passed to every callback.
    pub user: *mut c_void,
    /// May be NULL.
    pub progress: volcut_progress,
    /// The rows of inequality_matrix x <= inequality_rhs.
    pub inequality_count: usize,
    pub inequality_matrix: *const f64,
    pub inequality_rhs: *const f64,
    /// The rows of equality_matrix x = equality_rhs. They may be dependent.
    pub equality_count: usize,
    pub equality_matrix: *const f64,
    pub equality_rhs: *const f64,
    /// The objective is linear.x plus a sum of this many parts, which answer one by one: see volcut_solver_tell_parts and
    /// volcut_sum_workspace_size. It needs a task with an objective, and is at most 10,000,000. With 0, it is one function.
    pub parts: usize,
    /// The bytes of the workspace that keep the parts' cuts, shared by need. With too few the run needs more calls, but
    /// its bounds still hold. 0 chooses.
    pub part_memory: usize,
    /// The known linear term, which the replies of one function or of a part leave out; or NULL. A problem that has one, or a
    /// quadratic term, needs a task with an objective, and has its size from volcut_sum_workspace_size.
    pub linear: *const f64,
    /// Both NULL if `inequality_matrix` is dense. Otherwise it has only the entries of sparse rows: row k has those from
    /// starts[k] up to, but not including, starts[k + 1]. Their columns are counted from 0, and increase along a row.
    pub inequality_starts: *const usize,
    pub inequality_columns: *const usize,
    /// The same for `equality_matrix`.
    pub equality_starts: *const usize,
    pub equality_columns: *const usize,
    /// May be NULL. It and `user` must stay valid for as long as the solver is used.
    pub interrupt: volcut_interrupt,
    /// The objective also has the term sum(quadratic[j] x[j]^2) / 2, which a maximisation subtracts. No entry is negative, and
    /// replies leave it out. The count is n, or 1 for the same entry in every variable, or 0 for no such term.
    pub quadratic_count: usize,
    pub quadratic: *const f64,
    /// If this is not 0, the known terms are the whole objective. The value and the normal of an inside reply are not read, and
    /// volcut_minimize needs no oracle unless it is to separate.
    pub has_no_function: usize,
}

// SAFETY: `repr(C)`, with only pointer-sized fields that are valid for any bytes.
unsafe impl sized::Growable for volcut_problem {
    const LEAST_SIZE: usize = offset_of!(Self, progress);
}

impl volcut_problem {
    /// The options, with this problem's parts and room for its known terms. No array is read.
    pub(super) fn with_parts(&self, options: Options) -> Options {
        let given = [!self.linear.is_null(), self.quadratic_count > 0];
        let known_terms = Problem::needs_known_terms(self.has_no_function != 0, given, self.parts);
        Options { parts: self.parts, part_memory: self.part_memory, known_terms, ..options }
    }

    /// The checked problem. `n` must be known to be in range.
    ///
    /// # Safety
    /// The arrays have their stated lengths, and stay unchanged for as long as they are read.
    pub(super) unsafe fn view(&self) -> Result<Problem<'static>, Error> {
        // SAFETY: the caller's contract.
        let array = |first, len| unsafe { pointer::slice(first, len) };
        let rows = |count: usize, entries, rhs, starts: *const usize, columns: *const usize| -> Result<_, Error> {
            if count == 0 || starts.is_null() && columns.is_null() {
                return Ok(KnownRows::dense(self.n, array(entries, count.saturating_mul(self.n))?, array(rhs, count)?));
            }
            // SAFETY: the caller's contract.
            let starts = unsafe { pointer::slice(starts, count.saturating_add(1)) }?;
            // SAFETY: the caller's contract.
            let columns = unsafe { pointer::slice(columns, starts[count]) }?;
            Ok(KnownRows::sparse(starts, columns, array(entries, columns.len())?, array(rhs, count)?))
        };
        let mut problem = Problem::new(array(self.lower, self.n)?, array(self.upper, self.n)?);
        problem.inequalities = rows(
            self.inequality_count,
            self.inequality_matrix,
            self.inequality_rhs,
            self.inequality_starts,
            self.inequality_columns,
        )?;
        problem.equalities = rows(
            self.equality_count,
            self.equality_matrix,
            self.equality_rhs,
            self.equality_starts,
            self.equality_columns,
        )?;
        if !self.start.is_null() {
            problem = problem.with_start(array(self.start, self.n)?);
        }
        if !self.linear.is_null() {
            problem = problem.with_linear(array(self.linear, self.n)?);
        }
        ErrorKind::LengthMismatch.unless(self.quadratic_count <= self.n)?;
        (problem.quadratic, problem.lacks_function) =
            (array(self.quadratic, self.quadratic_count)?, self.has_no_function != 0);
        if let Some(function) = self.interrupt {
            let words = [(function as *const ()).expose_provenance(), self.user.expose_provenance()];
            problem.interrupt = Interrupt::Foreign(poll, words);
        }
        problem.check()?;
        Ok(problem)
    }
}
