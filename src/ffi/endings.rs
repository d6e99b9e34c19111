//! The numbers of the errors and statuses. A test ties each to the Rust enum of the same name.

// Only C reads most of these.
#![allow(dead_code)]

/// The call was accepted.
pub const VOLCUT_OK: i32 = 0;

/// A required pointer is null or misaligned.
pub const VOLCUT_ERROR_NULL_POINTER: i32 = -1;
/// A `struct_size` is not valid, or the struct sets fields that this version does not know.
pub const VOLCUT_ERROR_STRUCT_SIZE: i32 = -2;
/// A dimension is zero or above the largest supported, or its workspace is beyond the address space.
pub const VOLCUT_ERROR_DIMENSION: i32 = -3;
/// An array has the wrong length.
pub const VOLCUT_ERROR_LENGTH_MISMATCH: i32 = -4;
/// The workspace is too small.
pub const VOLCUT_ERROR_WORKSPACE_TOO_SMALL: i32 = -5;
/// An option is out of range, or the options of a minimisation were zeroed and not set up by volcut_options_init.
pub const VOLCUT_ERROR_INVALID_OPTION: i32 = -6;
/// This processor cannot run the requested kernels.
pub const VOLCUT_ERROR_KERNELS_UNAVAILABLE: i32 = -7;
/// A bound is NaN, or a lower bound is +infinity, or an upper bound is -infinity.
pub const VOLCUT_ERROR_INVALID_BOUND: i32 = -8;
/// A lower bound is above its upper bound.
pub const VOLCUT_ERROR_LOWER_ABOVE_UPPER: i32 = -9;
/// The start has a NaN or an infinity.
pub const VOLCUT_ERROR_INVALID_START: i32 = -10;
/// A linear inequality has a NaN or an infinity.
pub const VOLCUT_ERROR_INVALID_INEQUALITY: i32 = -11;
/// A linear equality has a NaN or an infinity.
pub const VOLCUT_ERROR_INVALID_EQUALITY: i32 = -12;
/// The reply's value is NaN or infinite.
pub const VOLCUT_ERROR_NON_FINITE_VALUE: i32 = -13;
/// The reply's normal has a NaN or an infinity.
pub const VOLCUT_ERROR_NON_FINITE_NORMAL: i32 = -14;
/// A separating reply has a negative value, so it does not cut off the point.
pub const VOLCUT_ERROR_NEGATIVE_VIOLATION: i32 = -15;
/// A separating reply has a zero normal and a zero value, so it cuts off nothing.
pub const VOLCUT_ERROR_ZERO_NORMAL: i32 = -16;
/// The reply code is unknown.
pub const VOLCUT_ERROR_UNKNOWN_REPLY: i32 = -17;
/// There is no point awaiting a reply: call ask first.
pub const VOLCUT_ERROR_NOTHING_ASKED: i32 = -18;
/// The cut's point is not finite, or its kind does not suit the task.
pub const VOLCUT_ERROR_INVALID_CUT: i32 = -19;
/// The handle does not point to a live object of this kind.
pub const VOLCUT_ERROR_INVALID_HANDLE: i32 = -20;
/// The handle is in use by the call that is running this callback.
pub const VOLCUT_ERROR_BUSY: i32 = -21;
/// An index is out of range.
pub const VOLCUT_ERROR_INDEX_OUT_OF_RANGE: i32 = -22;
/// The task code is unknown.
pub const VOLCUT_ERROR_UNKNOWN_TASK: i32 = -23;
/// The stated error is negative or NaN, or the task has no objective.
pub const VOLCUT_ERROR_INVALID_ERROR: i32 = -24;
/// The part has already answered at that point.
pub const VOLCUT_ERROR_REPEATED_REPLY: i32 = -25;
/// A sparse normal has an index beyond the last variable.
pub const VOLCUT_ERROR_INVALID_SPARSE_INDEX: i32 = -26;
/// The linear term has a NaN or an infinity, or the run has no objective or no room for one.
pub const VOLCUT_ERROR_INVALID_LINEAR: i32 = -27;
/// A sparse row's columns do not increase or pass the last variable, or its start is out of order.
pub const VOLCUT_ERROR_INVALID_SPARSE_ROW: i32 = -28;
/// The new workspace overlaps the old one, or the record.
pub const VOLCUT_ERROR_OVERLAP: i32 = -29;
/// The weighted matrix would not have full column rank.
pub const VOLCUT_ERROR_RANK_DEFICIENT: i32 = -30;
/// A weight is not positive and finite.
pub const VOLCUT_ERROR_INVALID_WEIGHT: i32 = -31;
/// A row of the matrix has a NaN or an infinity.
pub const VOLCUT_ERROR_INVALID_ROW: i32 = -32;
/// The structure has no room for another row.
pub const VOLCUT_ERROR_TOO_MANY_ROWS: i32 = -33;
/// The vector has a NaN or an infinity.
pub const VOLCUT_ERROR_NON_FINITE_VECTOR: i32 = -34;
/// The buffer is too small for the output.
pub const VOLCUT_ERROR_BUFFER_TOO_SMALL: i32 = -35;
/// The record is damaged, or is not a record of volcut.
pub const VOLCUT_ERROR_DAMAGED_RECORD: i32 = -36;
/// The record is cut short.
pub const VOLCUT_ERROR_TRUNCATED_RECORD: i32 = -37;
/// The record has a later format than this release reads.
pub const VOLCUT_ERROR_NEWER_RECORD: i32 = -38;
/// The record is of another problem: the task, the box, the known rows, the parts or the known terms differ.
pub const VOLCUT_ERROR_FOREIGN_RECORD: i32 = -39;
/// A utility is negative, NaN or infinite.
pub const VOLCUT_ERROR_INVALID_UTILITY: i32 = -40;
/// A budget is negative, NaN or infinite.
pub const VOLCUT_ERROR_INVALID_BUDGET: i32 = -41;
/// A supply is out of range.
pub const VOLCUT_ERROR_INVALID_SUPPLY: i32 = -42;
/// A segment names a missing buyer or good, or has a negative or NaN spending limit.
pub const VOLCUT_ERROR_INVALID_SEGMENT: i32 = -43;
/// A buyer has money but wants none of the goods on sale.
pub const VOLCUT_ERROR_WANTS_NOTHING: i32 = -44;
/// A buyer's spending limits add up to less than the budget.
pub const VOLCUT_ERROR_CANNOT_SPEND_BUDGET: i32 = -45;
/// A demand is negative, fractional or not finite.
pub const VOLCUT_ERROR_INVALID_DEMAND: i32 = -46;
/// The limit on prices is not positive and finite.
pub const VOLCUT_ERROR_INVALID_PRICE_LIMIT: i32 = -47;
/// The quadratic term is negative or not finite, or the run has no objective or no room for one.
pub const VOLCUT_ERROR_INVALID_QUADRATIC: i32 = -48;
/// Cuts can be imported only before the first point is asked.
pub const VOLCUT_ERROR_ALREADY_ASKED: i32 = -49;
/// The library was built without what this call needs: see VOLCUT_OMIT.
pub const VOLCUT_ERROR_OMITTED: i32 = -50;

/// The run has not ended.
pub const VOLCUT_STATUS_RUNNING: i32 = 0;
/// A point of the set was found, or the gap asked for is proved, or a market clears.
pub const VOLCUT_STATUS_SOLVED: i32 = 1;
/// No point of the box satisfies the constraints and the separating replies.
pub const VOLCUT_STATUS_INFEASIBLE: i32 = 2;
/// The set holds no ball wider than the result's `radius`. It may not be empty.
pub const VOLCUT_STATUS_NO_BALL: i32 = 3;
/// As VOLCUT_STATUS_SOLVED, with infinite bounds replaced as the result's `region` says.
pub const VOLCUT_STATUS_SOLVED_IN_REGION: i32 = 4;
/// As VOLCUT_STATUS_INFEASIBLE, with infinite bounds replaced as the result's `region` says.
pub const VOLCUT_STATUS_INFEASIBLE_IN_REGION: i32 = 5;
/// The problem seems to be unbounded. The best point was still at the edge of the largest region. This proves nothing.
pub const VOLCUT_STATUS_UNBOUNDED: i32 = 6;
/// The target value was reached.
pub const VOLCUT_STATUS_TARGET_VALUE: i32 = 7;
/// The target bound was reached.
pub const VOLCUT_STATUS_TARGET_BOUND: i32 = 8;
/// The call limit was reached.
pub const VOLCUT_STATUS_CALL_LIMIT: i32 = 9;
/// Stopped by the caller.
pub const VOLCUT_STATUS_STOPPED: i32 = 10;
/// The best point and the bound hold, but double precision allows no more progress.
pub const VOLCUT_STATUS_PRECISION_LIMIT: i32 = 11;
/// The best point and the bound hold, but the oracle's stated error allows no more progress.
pub const VOLCUT_STATUS_ORACLE_ERROR_LIMIT: i32 = 12;
/// The replies contradict convexity, and the result names the two calls in conflict. No bound is given, since any would
/// rest on convexity.
pub const VOLCUT_STATUS_NOT_CONVEX: i32 = 13;
/// The oracle could not be evaluated at many points in a row. The best point and the bound hold.
pub const VOLCUT_STATUS_ORACLE_FAILED: i32 = 14;
/// The market has no equilibrium.
pub const VOLCUT_STATUS_NO_EQUILIBRIUM: i32 = 15;
/// The prices span more than floating point can resolve.
pub const VOLCUT_STATUS_PRICE_RANGE: i32 = 16;
/// The prices are the best found, but nothing shows that they clear the market.
pub const VOLCUT_STATUS_UNCONFIRMED: i32 = 17;
/// As VOLCUT_STATUS_NO_BALL, with infinite bounds replaced as the result's `region` says.
pub const VOLCUT_STATUS_NO_BALL_IN_REGION: i32 = 18;
/// The replies disagree by more than `oracle_error`, and that noise allows no more progress. The bound allows for the
/// disagreement seen, but the true error may be larger.
pub const VOLCUT_STATUS_NOISE_LIMIT: i32 = 19;
/// The oracle's set seems to have no interior: give its equalities as known rows. The best point and the bound hold.
pub const VOLCUT_STATUS_NO_INTERIOR: i32 = 20;
/// More variables need to move than max_working_set allows, or the master of a sum does not fit. The best point and
/// the bound hold; see volcut_solver_move.
pub const VOLCUT_STATUS_WORKING_SET_LIMIT: i32 = 21;
/// The problem's `interrupt` has ended the run. The best point and the bound hold, and volcut_solver_resume goes on.
pub const VOLCUT_STATUS_INTERRUPTED: i32 = 22;
