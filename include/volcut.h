/* Generated from src/ffi by `make header`. Do not edit. */

#ifndef VOLCUT_H
#define VOLCUT_H

#include <stddef.h>
#include <stdint.h>

// volcut: certified convex optimisation from an oracle.
//
// Start at volcut_minimize, or at volcut_solver_init to keep your own loop. These conventions hold throughout.
//
// Errors. A function that returns int32_t returns a negative VOLCUT_ERROR_* code if it refuses the call, and otherwise
//   VOLCUT_OK unless it says more. How a run ended is a VOLCUT_STATUS_* code in its result, never an error. An
//   `error_index` names the variable, row, part or agent at fault, counted from 0, or is -1. Later releases may add codes.
//
// Pointers. None may be NULL unless its description says so or its array is empty. NULL options mean the defaults.
//   Vectors have n entries and matrices are dense and row-major, unless described otherwise.
//
// Structs. Zero a struct and set its `struct_size` to its sizeof, for outputs too. Options are the exception: begin
//   with their *_init function, which fills in the defaults. Structs only ever grow at the end, so a program keeps working
//   with every later library. An earlier library accepts a longer input as long as the fields it does not know are zero.
//
// Memory. The library never allocates, prints or keeps global state. Ask for a workspace size, then pass that many bytes
//   with any alignment and content, overlapping no other argument. A handle lives inside its workspace and needs no
//   destructor. It is valid until the workspace is freed, overwritten or given to another call, and it does not follow
//   a copy of the workspace.
//
// Threads. Different workspaces are independent, on several threads or nested in one another's callbacks. A handle may
//   pass between threads, but only one may use it at a time.
//
// Callbacks. They must not throw through the library (volcut.hpp sees to that). All but volcut_interrupt run on the
//   caller's thread. The pointers that they receive are valid only until they return.
//
// Floating point. On x86 and ARM the library computes with no traps, rounding to nearest and subnormal numbers, whatever
//   the caller has set. Callbacks run with the caller's settings, and the library raises none of the caller's exception
//   flags. On other processors, call it with the default settings. Results may hold infinities and quiet NaNs.

// The version of this header. volcut_version gives the library's.
#define VOLCUT_VERSION_MAJOR 0
#define VOLCUT_VERSION_MINOR 2
#define VOLCUT_VERSION_PATCH 0
#define VOLCUT_VERSION (VOLCUT_VERSION_MAJOR * 1000000L + VOLCUT_VERSION_MINOR * 1000L + VOLCUT_VERSION_PATCH)

// A constant expression that is at least volcut_workspace_size(n, options) in this and every later release, unless the
// options set `max_rows`, `max_working_set` or VOLCUT_LEVERAGE_LAYERED. It has 64 bits, so that too large an array fails
// to compile. It does not cover a problem with `parts` or known terms.
#define VOLCUT_WORKSPACE_BOUND(n) ((256ULL * (n) + 4096ULL) * (n) + 24576ULL)

// The most variables that can move at once in one function. With more, it has a working set.
#define VOLCUT_MAX_VARIABLES 10000

// The option `batch` that lets the solver choose the size.
#define VOLCUT_BATCH_AUTO 4294967295

// The largest number of variables.
#define VOLCUT_MAX_WIDE_VARIABLES 10000000

// x is in the set. When minimising, the value is f(x) and the normal is a subgradient. In a game the normal is
// (grad_x f, -grad_y f) and the value is not read. When finding a point, neither is read and the search ends.
#define VOLCUT_REPLY_INSIDE 1

// Every y in the set has value + normal.(y - x) <= 0, where value >= 0.
#define VOLCUT_REPLY_OUTSIDE 2

// The oracle cannot evaluate x, and has no cut to offer. The solver tries elsewhere.
#define VOLCUT_REPLY_UNDEFINED 3

// End now and keep the best so far. This does not count as a call.
#define VOLCUT_REPLY_STOP 4

// As VOLCUT_REPLY_INSIDE, from an inexact evaluation that states its error: f(y) >= value + normal.(y - x) on the set,
// and f(x) <= value + error. It needs an objective. An oracle writes the error to value[1], and a loop of your own calls
// volcut_solver_tell_within.
#define VOLCUT_REPLY_WITHIN 5

// As volcut_minimize.
#define VOLCUT_TASK_MINIMIZE 1

// As volcut_find_point.
#define VOLCUT_TASK_FIND_POINT 2

// As volcut_saddle.
#define VOLCUT_TASK_SADDLE 3

// Maximises a concave function, and proves the result's `upper_bound`. What is said of minimising holds with the objective's
// inequalities reversed: a normal is a supergradient, a stated error lies below the value, and a VOLCUT_CUT_MINORANT lies
// above the objective.
#define VOLCUT_TASK_MAXIMIZE 4

// A cut l that says what VOLCUT_REPLY_INSIDE would say at its point.
#define VOLCUT_CUT_INSIDE 1

// A cut with l(y) <= 0 on the set. Its value may have either sign.
#define VOLCUT_CUT_OUTSIDE 2

// A cut with l(y) <= f(y) on the set, and no more. It needs an objective.
#define VOLCUT_CUT_MINORANT 3

// A term from an inside reply or a minorant: l(y) = value + normal.(y - x), with a value of 0 in a game.
#define VOLCUT_SOURCE_OBJECTIVE 1

// A term from a separating reply: l(y) = value + normal.(y - x).
#define VOLCUT_SOURCE_SEPARATOR 2

// A term from a known inequality: l(y) = row.y - rhs.
#define VOLCUT_SOURCE_INEQUALITY 3

// A term from a known equality: l(y) = row.y - rhs. Its weight may have either sign.
#define VOLCUT_SOURCE_EQUALITY 4

// A term from the known linear term of a sum: l(y) = linear.y.
#define VOLCUT_SOURCE_LINEAR 5

// Leverage scores that are exact for weights that trail the true ones, which are refreshed in batches. The default.
#define VOLCUT_LEVERAGE_LAZY 0

// Leverage scores that are recomputed at each step, in O(n^3).
#define VOLCUT_LEVERAGE_EXACT 1

// Leverage scores from the three-layer structure of Jiang, Lee, Song and Wong.
#define VOLCUT_LEVERAGE_LAYERED 2

// The fastest matrix kernels that this processor has. The default.
#define VOLCUT_KERNELS_AUTO 0

// Kernels that run anywhere.
#define VOLCUT_KERNELS_PORTABLE 1

// AVX2 with FMA, on x86-64.
#define VOLCUT_KERNELS_AVX2 2

// NEON, on AArch64.
#define VOLCUT_KERNELS_NEON 3

// AVX-512 F and VL, on x86-64.
#define VOLCUT_KERNELS_AVX512 4

// The call was accepted.
#define VOLCUT_OK 0

// A required pointer is null or misaligned.
#define VOLCUT_ERROR_NULL_POINTER -1

// A `struct_size` is not valid, or the struct sets fields that this version does not know.
#define VOLCUT_ERROR_STRUCT_SIZE -2

// A dimension is zero or above the largest supported, or its workspace is beyond the address space.
#define VOLCUT_ERROR_DIMENSION -3

// An array has the wrong length.
#define VOLCUT_ERROR_LENGTH_MISMATCH -4

// The workspace is too small.
#define VOLCUT_ERROR_WORKSPACE_TOO_SMALL -5

// An option is out of range, or the options of a minimisation were zeroed and not set up by volcut_options_init.
#define VOLCUT_ERROR_INVALID_OPTION -6

// This processor cannot run the requested kernels.
#define VOLCUT_ERROR_KERNELS_UNAVAILABLE -7

// A bound is NaN, or a lower bound is +infinity, or an upper bound is -infinity.
#define VOLCUT_ERROR_INVALID_BOUND -8

// A lower bound is above its upper bound.
#define VOLCUT_ERROR_LOWER_ABOVE_UPPER -9

// The start has a NaN or an infinity.
#define VOLCUT_ERROR_INVALID_START -10

// A linear inequality has a NaN or an infinity.
#define VOLCUT_ERROR_INVALID_INEQUALITY -11

// A linear equality has a NaN or an infinity.
#define VOLCUT_ERROR_INVALID_EQUALITY -12

// The reply's value is NaN or infinite.
#define VOLCUT_ERROR_NON_FINITE_VALUE -13

// The reply's normal has a NaN or an infinity.
#define VOLCUT_ERROR_NON_FINITE_NORMAL -14

// A separating reply has a negative value, so it does not cut off the point.
#define VOLCUT_ERROR_NEGATIVE_VIOLATION -15

// A separating reply has a zero normal and a zero value, so it cuts off nothing.
#define VOLCUT_ERROR_ZERO_NORMAL -16

// The reply code is unknown.
#define VOLCUT_ERROR_UNKNOWN_REPLY -17

// There is no point awaiting a reply: call ask first.
#define VOLCUT_ERROR_NOTHING_ASKED -18

// The cut's point is not finite, or its kind does not suit the task.
#define VOLCUT_ERROR_INVALID_CUT -19

// The handle does not point to a live object of this kind.
#define VOLCUT_ERROR_INVALID_HANDLE -20

// The handle is in use by the call that is running this callback.
#define VOLCUT_ERROR_BUSY -21

// An index is out of range.
#define VOLCUT_ERROR_INDEX_OUT_OF_RANGE -22

// The task code is unknown.
#define VOLCUT_ERROR_UNKNOWN_TASK -23

// The stated error is negative or NaN, or the task has no objective.
#define VOLCUT_ERROR_INVALID_ERROR -24

// The part has already answered at that point.
#define VOLCUT_ERROR_REPEATED_REPLY -25

// A sparse normal has an index beyond the last variable.
#define VOLCUT_ERROR_INVALID_SPARSE_INDEX -26

// The linear term has a NaN or an infinity, or the run has no objective or no room for one.
#define VOLCUT_ERROR_INVALID_LINEAR -27

// A sparse row's columns do not increase or pass the last variable, or its start is out of order.
#define VOLCUT_ERROR_INVALID_SPARSE_ROW -28

// The new workspace overlaps the old one, or the record.
#define VOLCUT_ERROR_OVERLAP -29

// The weighted matrix would not have full column rank.
#define VOLCUT_ERROR_RANK_DEFICIENT -30

// A weight is not positive and finite.
#define VOLCUT_ERROR_INVALID_WEIGHT -31

// A row of the matrix has a NaN or an infinity.
#define VOLCUT_ERROR_INVALID_ROW -32

// The structure has no room for another row.
#define VOLCUT_ERROR_TOO_MANY_ROWS -33

// The vector has a NaN or an infinity.
#define VOLCUT_ERROR_NON_FINITE_VECTOR -34

// The buffer is too small for the output.
#define VOLCUT_ERROR_BUFFER_TOO_SMALL -35

// The record is damaged, or is not a record of volcut.
#define VOLCUT_ERROR_DAMAGED_RECORD -36

// The record is cut short.
#define VOLCUT_ERROR_TRUNCATED_RECORD -37

// The record has a later format than this release reads.
#define VOLCUT_ERROR_NEWER_RECORD -38

// The record is of another problem: the task, the box, the known rows, the parts or the known terms differ.
#define VOLCUT_ERROR_FOREIGN_RECORD -39

// A utility is negative, NaN or infinite.
#define VOLCUT_ERROR_INVALID_UTILITY -40

// A budget is negative, NaN or infinite.
#define VOLCUT_ERROR_INVALID_BUDGET -41

// A supply is out of range.
#define VOLCUT_ERROR_INVALID_SUPPLY -42

// A segment names a missing buyer or good, or has a negative or NaN spending limit.
#define VOLCUT_ERROR_INVALID_SEGMENT -43

// A buyer has money but wants none of the goods on sale.
#define VOLCUT_ERROR_WANTS_NOTHING -44

// A buyer's spending limits add up to less than the budget.
#define VOLCUT_ERROR_CANNOT_SPEND_BUDGET -45

// A demand is negative, fractional or not finite.
#define VOLCUT_ERROR_INVALID_DEMAND -46

// The limit on prices is not positive and finite.
#define VOLCUT_ERROR_INVALID_PRICE_LIMIT -47

// The quadratic term is negative or not finite, or the run has no objective or no room for one.
#define VOLCUT_ERROR_INVALID_QUADRATIC -48

// Cuts can be imported only before the first point is asked.
#define VOLCUT_ERROR_ALREADY_ASKED -49

// The library was built without what this call needs: see VOLCUT_OMIT.
#define VOLCUT_ERROR_OMITTED -50

// The run has not ended.
#define VOLCUT_STATUS_RUNNING 0

// A point of the set was found, or the gap asked for is proved, or a market clears.
#define VOLCUT_STATUS_SOLVED 1

// No point of the box satisfies the constraints and the separating replies.
#define VOLCUT_STATUS_INFEASIBLE 2

// The set holds no ball wider than the result's `radius`. It may not be empty.
#define VOLCUT_STATUS_NO_BALL 3

// As VOLCUT_STATUS_SOLVED, with infinite bounds replaced as the result's `region` says.
#define VOLCUT_STATUS_SOLVED_IN_REGION 4

// As VOLCUT_STATUS_INFEASIBLE, with infinite bounds replaced as the result's `region` says.
#define VOLCUT_STATUS_INFEASIBLE_IN_REGION 5

// The problem seems to be unbounded. The best point was still at the edge of the largest region. This proves nothing.
#define VOLCUT_STATUS_UNBOUNDED 6

// The target value was reached.
#define VOLCUT_STATUS_TARGET_VALUE 7

// The target bound was reached.
#define VOLCUT_STATUS_TARGET_BOUND 8

// The call limit was reached.
#define VOLCUT_STATUS_CALL_LIMIT 9

// Stopped by the caller.
#define VOLCUT_STATUS_STOPPED 10

// The best point and the bound hold, but double precision allows no more progress.
#define VOLCUT_STATUS_PRECISION_LIMIT 11

// The best point and the bound hold, but the oracle's stated error allows no more progress.
#define VOLCUT_STATUS_ORACLE_ERROR_LIMIT 12

// The replies contradict convexity, and the result names the two calls in conflict. No bound is given, since any would
// rest on convexity.
#define VOLCUT_STATUS_NOT_CONVEX 13

// The oracle could not be evaluated at many points in a row. The best point and the bound hold.
#define VOLCUT_STATUS_ORACLE_FAILED 14

// The market has no equilibrium.
#define VOLCUT_STATUS_NO_EQUILIBRIUM 15

// The prices span more than floating point can resolve.
#define VOLCUT_STATUS_PRICE_RANGE 16

// The prices are the best found, but nothing shows that they clear the market.
#define VOLCUT_STATUS_UNCONFIRMED 17

// As VOLCUT_STATUS_NO_BALL, with infinite bounds replaced as the result's `region` says.
#define VOLCUT_STATUS_NO_BALL_IN_REGION 18

// The replies disagree by more than `oracle_error`, and that noise allows no more progress. The bound allows for the
// disagreement seen, but the true error may be larger.
#define VOLCUT_STATUS_NOISE_LIMIT 19

// The oracle's set seems to have no interior: give its equalities as known rows. The best point and the bound hold.
#define VOLCUT_STATUS_NO_INTERIOR 20

// More variables need to move than max_working_set allows, or the master of a sum does not fit. The best point and
// the bound hold; see volcut_solver_move.
#define VOLCUT_STATUS_WORKING_SET_LIMIT 21

// The problem's `interrupt` has ended the run. The best point and the bound hold, and volcut_solver_resume goes on.
#define VOLCUT_STATUS_INTERRUPTED 22

// Bytes that always hold the text of volcut_solver_log.
#define VOLCUT_LOG_SIZE 1024

// The leverage scores w_i a_i'(A'WA)^-1 a_i and the projection of a matrix whose rows and weights change. It lives in
// the caller's workspace, with its own copy of the rows. A call that fails leaves it as it was.
typedef struct volcut_leverage volcut_leverage;

// A run of the cutting plane method, inside its workspace.
typedef struct volcut_solver volcut_solver;

// The constants of VOLCUT_LEVERAGE_LAYERED. Call volcut_layered_options_init, then change what you need.
//
// Except in `seed`, 0 selects the measured default. A tolerance bounds the logarithm of a ratio of weights.
typedef struct volcut_layered_options {
    size_t struct_size;
    // Leave it 0.
    size_t reserved;
    // The seed of the Gaussian sketches.
    uint64_t seed;
    // T_inn: inner steps for each middle step. At most 4,096.
    uint32_t inner_steps;
    // T_mid: middle steps for each outer step. At most 4,096; 1 switches the middle layer off.
    uint32_t middle_steps;
    // T_out: outer steps for each restart. At most 4,096; 1 switches the outer layer off, and with it all randomness.
    uint32_t outer_steps;
    // r_out: the rows of each Gaussian sketch. At most 4,096.
    uint32_t sketch_rows;
    // N: the Gauss-Legendre points of each integral. At most 8.
    uint32_t quadrature_points;
    // L: the updates that the batched update merges into one phase. At most 4,096.
    uint32_t phase_length;
    // epsilon_inn: how stale a weight of the inner layer's projection may be. At most 1.
    double inner_tolerance;
    // epsilon_mid: the same for the middle layer. At most 1.
    double middle_tolerance;
    // epsilon_out: the same for the outer layer. At most 1.
    double outer_tolerance;
    // eta: the batched update leaves smaller changes of a weight to the layer's own formula. At most 1.
    double sparsify_tolerance;
    // The batched update splits a change of a weight at this factor, which is 2 in the paper. From 1 to 16.
    double median_ratio;
    // The relative error of a preconditioned solve. At most 0.1.
    double solve_tolerance;
    // The Euclidean norm of the change in log weights that counts as one step, which is 0.01 in the paper. A larger
    // update counts as several, so it reaches the outer layers sooner. Finite.
    double step_size;
} volcut_layered_options;

// The settings of a run. Call volcut_options_init, then change what you need.
//
// Zeroing is not enough, since it sets both targets to 0. A task with an objective refuses such options with
// VOLCUT_ERROR_INVALID_OPTION. To tell them from a target of 0 that is meant, volcut_options_init writes -0.0 where a
// double's default is 0.
typedef struct volcut_options {
    size_t struct_size;
    // The constants of VOLCUT_LEVERAGE_LAYERED. They are copied. Default NULL.
    const struct volcut_layered_options *layered;
    // The run is solved when the gap is at most max(abs_gap, rel_gap * |value|). Default 1e-6.
    double abs_gap;
    // A game has no value, so only `abs_gap` applies to it. Default 1e-6.
    double rel_gap;
    // Stop after this many oracle calls in all. Default 1,000,000.
    uint64_t max_calls;
    // A VOLCUT_LEVERAGE_* code: how leverage scores are kept.
    int32_t leverage;
    // A VOLCUT_KERNELS_* code: which matrix kernels to run.
    int32_t kernels;
    // Stop once the best value is at most this, or in a maximisation at least. The default, -infinity, is none in both.
    double target_value;
    // Stop once the proved bound is at least this, or in a maximisation at most. The default, +infinity, is none in both.
    double target_bound;
    // While no point of the set is known, stop on proof that it holds no ball of a larger radius than this. The default,
    // 0, searches as far as double precision can.
    double min_radius;
    // How far an inside reply may be wrong: f(x) <= value + error, and f(y) >= value + normal.(y - x) - error. Default 0.
    double oracle_error;
    // About how far, in each variable, the solution is from the start. It is only a hint. The default, 0, guesses.
    double start_radius;
    // The most rows that the polytope holds; at least 2n + 8, where `max_working_set` can stand for n. It sets the size
    // of the workspace. The default, 0, chooses.
    uint64_t max_rows;
    // A row's weight is refreshed when its logarithm has drifted by more than this; at most 2. The default, 0, chooses.
    double weight_band;
    // A row is dropped when its leverage score is below this; at most 0.3. The default, 0, chooses.
    double drop_threshold;
    // The most variables that move at once, up to VOLCUT_MAX_VARIABLES; the others rest, usually on a bound. Below n, it
    // makes the workspace about 40n bytes for each, and a missing start the point of the box nearest to 0. If it proves
    // too small, the run ends with VOLCUT_STATUS_WORKING_SET_LIMIT. Markets ignore it. The default, 0, is as many as fit.
    // In a sum all variables move, and this only sets how many the workspace has room to couple densely.
    uint64_t max_working_set;
    // 1 if you will move the run to a larger workspace whenever it wants one. It then never economises. Instead an ask, a reply,
    // a cut or a run gives VOLCUT_ERROR_WORKSPACE_TOO_SMALL and loses nothing. Pass the result's `workspace_wanted` bytes to
    // volcut_solver_move, and call again. The size queries then give a small size to begin with. Markets ignore it. Default 0.
    uint64_t growable;
    // Ask only about this many of a sum's parts at a time, or VOLCUT_BATCH_AUTO: see volcut_solver_wanted_parts. Calls are
    // then counted in passes' worth, as the parts' replies over their number. The default, 0, asks every part at every point.
    uint64_t batch;
} volcut_options;

// Looks at the point `x`, fills in `*value` and `normal` as its reply needs, and returns a VOLCUT_REPLY_* code.
// `x` is always inside the box. `normal` arrives zeroed and `*value` as NaN, so a value left unset is an error.
// `value` has a second entry, also NaN, for the error of VOLCUT_REPLY_WITHIN.
typedef int32_t (*volcut_oracle)(void *user, const double *x, size_t n, double *value, double *normal);

// The state of a run. It goes with a point: the one of best value, the one found, or in a game the certificate's
// average. That point is always inside the box.
typedef struct volcut_result {
    size_t struct_size;
    // The number of terms in the certificate; see volcut_solver_term.
    size_t term_count;
    // A VOLCUT_STATUS_* code. It is still VOLCUT_STATUS_RUNNING after an error.
    int32_t status;
    // 1 if the point is known to be in the set. If 0, it is only the start or the last point considered.
    int32_t has_point;
    // When minimising, the oracle's own value at the point plus any error that it stated, or +infinity if there is none.
    // When maximising, that error is subtracted, and none is -infinity. Otherwise NaN.
    double value;
    // When minimising, a proved bound below the optimum, or -infinity if there is none. Otherwise NaN. It holds for the
    // whole problem, unless the status says IN_REGION.
    double lower_bound;
    // A proved bound on the point's excess over the optimum, or on its duality gap in a game; else +infinity.
    double gap;
    // Oracle calls answered. With the option `batch`, it is `part_replies` over the number of parts, rounded down.
    uint64_t calls;
    // While no point is known: the set holds no ball of a larger radius than this. Otherwise +infinity.
    double radius;
    // +infinity unless the status says IN_REGION. Then the proof covers the box with each infinite bound replaced
    // by one at this distance from the start (from the point of the box nearest to 0, if no start was given).
    double region;
    // 1 if the bound leans on a face of the box, so that a larger box may hold a better point.
    int32_t box_binds;
    // The VOLCUT_KERNELS_* code of the kernels in use.
    int32_t kernels;
    // Newton steps towards the volumetric centre.
    uint64_t newton_steps;
    // Rank-one changes of the maintained inverses.
    uint64_t rank_changes;
    // Changes of coordinates, each with a fresh factorisation.
    uint64_t restarts;
    // The index at fault if the problem, or the latest reply or cut, was refused. For a part's, it is the part.
    int64_t error_index;
    // The number of cuts kept; see volcut_solver_cut.
    size_t cut_count;
    // The number of variables.
    size_t n;
    // The most by which replies were seen to contradict each other, beyond rounding and their stated errors. The bound
    // and the gap allow for it.
    double disagreement;
    // The two calls that disagree by that much. Cuts added before the first ask count as call 0.
    uint64_t conflict_earlier;
    uint64_t conflict_later;
    // The number of variables that now move.
    uint64_t working_set;
    // When maximising, this is the proved bound, above the optimum, and `lower_bound` is the value. When minimising, this is
    // the value. Otherwise NaN.
    double upper_bound;
    // The bytes of the workspace that the run has used.
    uint64_t workspace_used;
    // If the run has stopped for want of memory, the bytes to give volcut_solver_move. Otherwise 0.
    uint64_t workspace_wanted;
    // The replies of a sum's parts.
    uint64_t part_replies;
    // The number of the call at which the point got its value, or 0 if there is none.
    uint64_t best_call;
} volcut_result;

// Sees the state of the run after each oracle call. Returns 0 to go on, and anything else to stop.
typedef int32_t (*volcut_progress)(void *user, const struct volcut_result *result);

// Is polled at each ask, and after every few milliseconds of the solver's own work, set-up included. Returns 0 to go
// on, and anything else to end the run with VOLCUT_STATUS_INTERRUPTED. It runs in the default floating-point
// environment, on any thread that the solver was lent, and must not use the solver's handle, throw or jump out.
typedef int32_t (*volcut_interrupt)(void *user);

// What is known before the first oracle call. The box, the start and the known terms are copied. The arrays of the linear
// constraints are not: they must stay in place, unchanged, for as long as the solver is used.
typedef struct volcut_problem {
    size_t struct_size;
    // The number of variables, from 1 to VOLCUT_MAX_WIDE_VARIABLES.
    size_t n;
    // The box lower <= x <= upper. Bounds may be infinite, and equal bounds fix a variable.
    const double *lower;
    const double *upper;
    // Where to search outwards from, moved into the box if need be; or NULL. A good start saves many calls.
    const double *start;
    // volcut_solver_init ignores this and `progress`.
    volcut_oracle oracle;
    // Passed to every callback.
    void *user;
    // May be NULL.
    volcut_progress progress;
    // The rows of inequality_matrix x <= inequality_rhs.
    size_t inequality_count;
    const double *inequality_matrix;
    const double *inequality_rhs;
    // The rows of equality_matrix x = equality_rhs. They may be dependent.
    size_t equality_count;
    const double *equality_matrix;
    const double *equality_rhs;
    // The objective is linear.x plus a sum of this many parts, which answer one by one: see volcut_solver_tell_parts and
    // volcut_sum_workspace_size. It needs a task with an objective, and is at most 10,000,000. With 0, it is one function.
    size_t parts;
    // The bytes of the workspace that keep the parts' cuts, shared by need. With too few the run needs more calls, but
    // its bounds still hold. 0 chooses.
    size_t part_memory;
    // The known linear term, which the replies of one function or of a part leave out; or NULL. A problem that has one, or a
    // quadratic term, needs a task with an objective, and has its size from volcut_sum_workspace_size.
    const double *linear;
    // Both NULL if `inequality_matrix` is dense. Otherwise it has only the entries of sparse rows: row k has those from
    // starts[k] up to, but not including, starts[k + 1]. Their columns are counted from 0, and increase along a row.
    const size_t *inequality_starts;
    const size_t *inequality_columns;
    // The same for `equality_matrix`.
    const size_t *equality_starts;
    const size_t *equality_columns;
    // May be NULL. It and `user` must stay valid for as long as the solver is used.
    volcut_interrupt interrupt;
    // The objective also has the term sum(quadratic[j] x[j]^2) / 2, which a maximisation subtracts. No entry is negative, and
    // replies leave it out. The count is n, or 1 for the same entry in every variable, or 0 for no such term.
    size_t quadratic_count;
    const double *quadratic;
    // If this is not 0, the known terms are the whole objective. The value and the normal of an inside reply are not read, and
    // volcut_minimize needs no oracle unless it is to separate.
    size_t has_no_function;
} volcut_problem;

// One term of a certificate: a weight on an affine function l.
//
// Let L be the least value on the box of the sum of weight * l(y) over all terms, and W the sum of the objective terms'
// weights, which is 1 up to rounding. Then L / W is a lower bound when minimising, and -L / W bounds the gap of a game.
// With no objective term, L > 0 shows that the set is empty. When maximising, negate the objective and linear terms' l, and
// -L / W is an upper bound.
//
// In a sum, W counts only the linear terms and the objective terms that have no part. The parts' objective terms come
// first, part by part. Each part's have the same total weight as the linear ones, and one cut may stand in several terms.
typedef struct volcut_term {
    size_t struct_size;
    // The row of a known constraint. For a cut, 0 if it is the reply itself and k if it was the k-th added with it.
    size_t index;
    // The oracle call, counted from 1. It is 0 for known constraints, and for cuts added before the first ask.
    uint64_t call;
    double weight;
    // A correction below the last digit of `weight`. Only an exact check over a very wide box needs to add it.
    double weight_tail;
    // A VOLCUT_SOURCE_* code, which says what l is.
    int32_t source;
    // Always 0.
    int32_t reserved;
    // The part whose reply or cut this is, or -1.
    int64_t part;
} volcut_term;

// Replies or cuts of the parts of a sum, one to a row. Nothing is kept that points into these arrays.
typedef struct volcut_replies {
    size_t struct_size;
    // The number of rows.
    size_t count;
    // Each row's part, counted from 0. If NULL, row k is of part k.
    const size_t *parts;
    // Each row's VOLCUT_REPLY_* code, or for cuts its VOLCUT_CUT_* kind. If NULL, all are inside.
    const int32_t *codes;
    // Each row's value.
    const double *values;
    // The error that each inside reply states, as for VOLCUT_REPLY_WITHIN; or NULL. Cuts need none.
    const double *errors;
    // The normals: `count` rows of n entries, or the entries of sparse rows. It may be NULL if none is read.
    const double *normals;
    // NULL if the normals are dense. Otherwise it has `count` + 1 entries, and row k has the entries of `normals` and
    // `indices` from starts[k] up to, but not including, starts[k + 1].
    const size_t *starts;
    // The variable of each sparse entry, counted from 0, in any order. Entries of the same variable add up.
    const size_t *indices;
} volcut_replies;

// As volcut_oracle, for one part of a sum, counted from 0.
typedef int32_t (*volcut_part_oracle)(void *user, size_t part, const double *x, size_t n, double *value, double *normal);

// As volcut_part_oracle, with a sparse normal. It writes up to n variables to `indices`, their entries to `entries`, and their
// number to `*count`, which arrives as 0.
typedef int32_t (*volcut_sparse_part_oracle)(void *user,
                                             size_t part,
                                             const double *x,
                                             size_t n,
                                             double *value,
                                             size_t *count,
                                             size_t *indices,
                                             double *entries);

// One task of a volcut_parallel_for. It sets its thread's floating-point environment, and puts it back.
typedef void (*volcut_task)(void *data, size_t index);

// Calls `task(data, index)` for each index below `count`, each on a thread of its own if it can, and returns once every
// call that it began has returned. Tasks that are run in turn or not at all cost time, but change no result. It runs in
// the default floating-point environment, and must not use the solver's handle, throw or jump out.
typedef void (*volcut_parallel_for)(void *user, size_t count, volcut_task task, void *data);

// Cuts l(y) = value + normal.y with sparse normals, one to a row, each with the reply that it came from.
typedef struct volcut_cuts {
    size_t struct_size;
    // The number of rows, and that of their entries.
    size_t count;
    size_t entry_count;
    // Each row's `part`, `call` and `index`, as in volcut_term. The part is -1 for one function, or for the whole of a sum.
    int64_t *parts;
    uint64_t *calls;
    size_t *places;
    // VOLCUT_CUT_OUTSIDE or VOLCUT_CUT_MINORANT.
    int32_t *kinds;
    double *values;
    // It has `count` + 1 entries. Row k has the `indices` and `entries` from starts[k] up to, but not including, starts[k + 1].
    // Entries of the same variable add up.
    size_t *starts;
    size_t *indices;
    double *entries;
} volcut_cuts;

// The settings of a volcut_leverage. Call volcut_leverage_options_init, then change what you need.
typedef struct volcut_leverage_options {
    size_t struct_size;
    // The constants of VOLCUT_LEVERAGE_LAYERED. They are copied. Default NULL.
    const struct volcut_layered_options *layered;
    // A VOLCUT_LEVERAGE_* code: how the scores are kept.
    int32_t mode;
    // A VOLCUT_KERNELS_* code: which matrix kernels to run.
    int32_t kernels;
    // In the lazy mode, each score is within a factor of exp(lazy_tolerance) of the true one. At most 1; 0 selects the
    // default of 0.05.
    double lazy_tolerance;
} volcut_leverage_options;

// A matrix with a row for each buyer or agent and a column for each good. It is dense if only `values` is set. Otherwise
// entry k of `count` is values[k], in row rows[k] and column columns[k]; the order is free, and a position may repeat.
// This struct will not grow.
typedef struct volcut_table {
    const double *values;
    size_t count;
    const size_t *rows;
    const size_t *columns;
} volcut_table;

// Buyers with money, and divisible goods. Each entry of `utilities` is a segment: a buyer's utility for each unit of a
// good, for as long as the money spent on that segment is within its limit.
typedef struct volcut_fisher_market {
    size_t struct_size;
    size_t buyers;
    // From 1 to VOLCUT_MAX_VARIABLES.
    size_t goods;
    // The money of each buyer.
    const double *budgets;
    struct volcut_table utilities;
    // The quantity of each good, or NULL for one unit of each.
    const double *supplies;
    // The limit for each entry of `utilities`, which may be +infinity; or NULL for a linear market.
    const double *limits;
    // Can stop the search, or is NULL. It is called after each evaluation of demand and each finish step, and must leave
    // this workspace alone. Of the result that it sees, only `calls` and `n`, the number of goods, say anything.
    volcut_progress progress;
    // Passed to the callback.
    void *user;
} volcut_fisher_market;

// How the search of a Fisher or exchange market ended. The residuals are relative, and computed from the input and the
// prices and allocation returned. One that cannot be computed is +infinity.
typedef struct volcut_market_result {
    size_t struct_size;
    // Always 0.
    size_t reserved;
    // VOLCUT_STATUS_SOLVED if no residual is above 1e-9. Otherwise _NO_EQUILIBRIUM, _PRICE_RANGE, _CALL_LIMIT, _STOPPED
    // or _UNCONFIRMED, or _RUNNING after an error.
    int32_t status;
    // Always 0.
    int32_t reserved_flags;
    // The largest share of a good's supply that is oversold, or unsold at a positive price.
    double clearing_residual;
    // The largest share by which a buyer's spending misses the budget or exceeds a segment's limit.
    double budget_residual;
    // The largest share by which a buyer's utility falls short of the best that the budget can buy.
    double optimality_residual;
    // With VOLCUT_STATUS_NO_EQUILIBRIUM, an agent whose spending can never return to one of the goods that the agent
    // sells. Otherwise -1.
    int64_t agent;
    // The points at which the cutting plane method evaluated demand.
    uint64_t calls;
    // The changes made to best-buy graphs while solving them. Each costs a few passes over the utilities.
    uint64_t finish_steps;
    // The entry for VOLCUT_ERROR_INVALID_SEGMENT, the good for a Fisher market's VOLCUT_ERROR_INVALID_SUPPLY, and
    // otherwise the buyer or agent at fault.
    int64_t error_index;
} volcut_market_result;

// Agents who sell what they own and buy what they like best, with linear utilities for divisible goods.
typedef struct volcut_exchange_market {
    size_t struct_size;
    size_t agents;
    // From 1 to VOLCUT_MAX_VARIABLES.
    size_t goods;
    // Always 0.
    size_t reserved;
    struct volcut_table utilities;
    // The quantity of each good that each agent owns. If it is left all zero, agent i owns the one unit of good i, and
    // `agents` must equal `goods`.
    struct volcut_table endowments;
    // As in volcut_fisher_market.
    volcut_progress progress;
    void *user;
} volcut_exchange_market;

// Adds one best bundle of each buyer at `prices` to `total`, which arrives zeroed. Ties may be broken in any way.
// Returns 0 to go on, and anything else to stop.
typedef int32_t (*volcut_demand)(void *user, const double *prices, size_t goods, double *total);

// Indivisible goods, and buyers who each take a bundle that maximises value less price. Prices are an equilibrium if
// the buyers have best bundles that take no more than the supply of any good, and all of each good with a positive price.
typedef struct volcut_walras_market {
    size_t struct_size;
    // From 1 to VOLCUT_MAX_VARIABLES.
    size_t goods;
    // A whole number of units of each good, at most 1e11.
    const double *supplies;
    volcut_demand demand;
    // Passed to the callback.
    void *user;
    // 1 declares that all values are integers, and that each buyer regards all units as gross substitutes. Otherwise 0.
    size_t gross_substitutes;
    // No buyer values one more unit of anything above this.
    double max_price;
} volcut_walras_market;

// How the search for Walrasian prices ended.
typedef struct volcut_walras_result {
    size_t struct_size;
    // Always 0.
    size_t reserved;
    // With gross substitutes declared, VOLCUT_STATUS_SOLVED says that the prices are the lowest equilibrium, provided
    // that the declaration is true. Otherwise it says that the callback's demand at these prices matched the supply.
    // No other status says whether an equilibrium exists. It is VOLCUT_STATUS_RUNNING after an error.
    int32_t status;
    // Always 0.
    int32_t reserved_flags;
    // A proved bound on how far the potential (the supply's worth plus the buyers' best surpluses) is above its least
    // value for prices up to the limit. It is 0 when solved, and +infinity if there is none.
    double gap;
    // Calls of the callback that were answered; 0 after an error.
    uint64_t calls;
    // The good whose supply or demand was refused.
    int64_t error_index;
} volcut_walras_result;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// Fills in the defaults. Pass `sizeof *options` as `struct_size`.
int32_t volcut_layered_options_init(struct volcut_layered_options *options, size_t struct_size);

// Fills in the defaults. Pass `sizeof *options` as `struct_size`.
int32_t volcut_options_init(struct volcut_options *options, size_t struct_size);

// The library's version, as major * 1000000 + minor * 1000 + patch. Below VOLCUT_VERSION, it is older than this
// header, and may lack some of what the header declares.
uint32_t volcut_version(void);

// A static description of an error code. Never NULL, even for an unknown code.
const char *volcut_error_message(int32_t error);

// A static description of a status code. Never NULL, even for an unknown code.
const char *volcut_status_message(int32_t status);

// The bytes of workspace that are recommended for `n` variables. A solver takes any number from volcut_least_workspace_size
// up. It is 0 if `n` or the options are not valid, and the call that takes the workspace then says why. A problem with parts
// or known terms has volcut_sum_workspace_size instead.
size_t volcut_workspace_size(size_t n,
                             const struct volcut_options *options);

// Minimises a convex function over a convex set, and proves a lower bound.
//
// `x` gets the best point, and may be the same array as the start. After an error in mid-run, `x` and `result` hold the
// best so far. After an error before the run, `x` is untouched and `result` claims nothing. The solver stays in the
// workspace: volcut_solver_from_workspace reaches it, to read the certificate or to go on.
int32_t volcut_minimize(const struct volcut_problem *problem,
                        const struct volcut_options *options,
                        void *workspace,
                        size_t workspace_size,
                        double *x,
                        struct volcut_result *result);

// Finds a point of a convex set, or proves that the set is empty or holds no ball wider than `min_radius`.
// The arguments are as for volcut_minimize.
int32_t volcut_find_point(const struct volcut_problem *problem,
                          const struct volcut_options *options,
                          void *workspace,
                          size_t workspace_size,
                          double *x,
                          struct volcut_result *result);

// Solves a convex-concave game or a monotone variational inequality, and proves a bound on the duality gap. The
// variables are both players' together. The arguments are as for volcut_minimize.
int32_t volcut_saddle(const struct volcut_problem *problem,
                      const struct volcut_options *options,
                      void *workspace,
                      size_t workspace_size,
                      double *x,
                      struct volcut_result *result);

// Begins a run of a VOLCUT_TASK_*, and sets `*solver` to its handle, or to NULL on an error. `error_index` may be NULL.
//
// Go on with volcut_solver_ask and volcut_solver_tell, or with volcut_solver_run.
int32_t volcut_solver_init(int32_t task,
                           const struct volcut_problem *problem,
                           const struct volcut_options *options,
                           void *workspace,
                           size_t workspace_size,
                           struct volcut_solver **solver,
                           int64_t *error_index);

// The solver that lives in this workspace, or NULL if there is none. It works after volcut_minimize, volcut_find_point
// or volcut_saddle, and inside their callbacks.
struct volcut_solver *volcut_solver_from_workspace(void *workspace, size_t workspace_size);

// Writes the point that the oracle should look at to `x` and returns 1, or returns 0 once the run has ended. The point
// is always inside the box, and stays the same until it is answered.
int32_t volcut_solver_ask(struct volcut_solver *solver, double *x);

// Answers the last ask with a VOLCUT_REPLY_* code. `normal` may be NULL where it is not read. After an error nothing has
// changed, and the same point can be answered again. In a sum, this answers for the parts and the linear term at once.
int32_t volcut_solver_tell(struct volcut_solver *solver,
                           int32_t reply,
                           double value,
                           const double *normal);

// Says what VOLCUT_REPLY_WITHIN would say at `point`. If `point` is NULL, this answers the last ask, as
// volcut_solver_tell does. Otherwise it adds an inside cut, as volcut_solver_add_cut does.
int32_t volcut_solver_tell_within(struct volcut_solver *solver,
                                  const double *point,
                                  double value,
                                  double error,
                                  const double *normal);

// Asks `oracle` until the run ends or a reply is refused; after a refusal it can be called again. `progress` may be NULL.
//
// The callbacks may add cuts, stop the run and read from the handle. Asking, telling, running, resuming, changing or moving it
// from there gives VOLCUT_ERROR_BUSY.
int32_t volcut_solver_run(struct volcut_solver *solver,
                          volcut_oracle oracle,
                          volcut_progress progress,
                          void *user);

// Adds the cut l(y) = value + normal.(y - point) of a VOLCUT_CUT_* kind, at no cost in calls: a further cut of the
// current reply, from inside the oracle or before the next ask, or one that volcut_solver_cut read from an earlier run.
// An inside cut whose point breaks the box or the known constraints counts as a minorant when minimising, and is
// ignored otherwise.
int32_t volcut_solver_add_cut(struct volcut_solver *solver,
                              int32_t kind,
                              const double *point,
                              double value,
                              const double *normal);

// Says that the separating cuts to come, or a game's fields, are computed in a type narrower than double, whose spacing near 1 is
// `epsilon`, such as FLT_EPSILON. Proofs then allow for that rounding in all of them. The largest `epsilon` so far counts, and a
// record keeps it. One that is negative or not finite is VOLCUT_ERROR_INVALID_ERROR.
int32_t volcut_solver_allow_rounding(struct volcut_solver *solver,
                                     double epsilon);

// Ends a run that is still going, with VOLCUT_STATUS_STOPPED unless what is known already settles it.
int32_t volcut_solver_stop(struct volcut_solver *solver);

// Proves what the cuts allow now, as a limit would, and lets the run go on unless that settles it. A run renews its certificate
// only when the gap has fallen well, so call this before reading the terms in mid-run, as for a primal estimate.
int32_t volcut_solver_prove(struct volcut_solver *solver);

// Lets the run go on, with the gaps, the call limit, the targets and `min_radius` of `options`. The other options stay
// as they were. A run that is still settled under the new ones stays ended.
int32_t volcut_solver_resume(struct volcut_solver *solver, const struct volcut_options *options);

// Goes on in another workspace, with a `max_working_set` that is no smaller, and sets `*moved` to the handle there. Nothing
// is lost, not even the points that await replies, and a run that ended with VOLCUT_STATUS_WORKING_SET_LIMIT is running
// again. Give it the result's `workspace_wanted` bytes, or the recommended size for a larger cap. A workspace that overlaps
// the old one gives VOLCUT_ERROR_OVERLAP.
//
// The old handle stays as it was, a separate run, and its workspace can be freed. The arrays of the linear constraints
// serve both. After an error `*moved` is untouched, so `moved` may point to the old handle.
int32_t volcut_solver_move(const struct volcut_solver *solver,
                           size_t max_working_set,
                           void *workspace,
                           size_t workspace_size,
                           struct volcut_solver **moved);

// Reads the best point and the state of the run, at any time. Either output may be NULL.
int32_t volcut_solver_result(const struct volcut_solver *solver, double *x, struct volcut_result *result);

// Reads one term of the certificate behind the result's bound, gap or radius. `index` is below its `term_count`.
int32_t volcut_solver_term(const struct volcut_solver *solver, size_t index, struct volcut_term *term);

// Reads `count` terms, from the index `first` on, into an array. Only the first entry's `struct_size` needs to be set.
int32_t volcut_solver_terms(const struct volcut_solver *solver, size_t first, size_t count, struct volcut_term *terms);

// Writes the certificate as JSON, with its cuts and the box, for `python -m volcut.check` or a checker of your own.
//
// `*needed` is set to the bytes that it takes, with the closing 0. Pass a NULL buffer to learn only that. A buffer that is
// too short gives VOLCUT_ERROR_BUFFER_TOO_SMALL, and no valid text. `needed` may be NULL.
int32_t volcut_solver_certificate_json(const struct volcut_solver *solver,
                                       char *buffer,
                                       size_t size,
                                       size_t *needed);

// Reads one kept cut, in the form that volcut_solver_add_cut takes, for a warm start. `index` is below
// the result's `cut_count`. Any output may be NULL. A cut that stated an error comes as VOLCUT_CUT_MINORANT, which is
// all that it proves without that error; see volcut_solver_cut_error.
int32_t volcut_solver_cut(const struct volcut_solver *solver,
                          size_t index,
                          int32_t *kind,
                          double *point,
                          double *value,
                          double *normal);

// Reads the error that a kept cut stated, or 0. If it is positive, the cut's point is in the set, and
// volcut_solver_tell_within gives the whole cut to another run.
int32_t volcut_solver_cut_error(const struct volcut_solver *solver, size_t index, double *error);

// Writes the lines of the iteration log that are due, when the run has taken so many `seconds`. Print the text after
// each oracle call, and once more at the end. `size` is at least VOLCUT_LOG_SIZE.
//
// The log has the problem's size, then a line twice a second, and a summary once the run has ended, so the text is
// usually empty. With `is_negated`, you minimise minus a function, and the log shows that function as
// VOLCUT_TASK_MAXIMIZE would.
int32_t volcut_solver_log(struct volcut_solver *solver, double seconds, int32_t is_negated, char *buffer, size_t size);

// As volcut_workspace_size, for a problem that may have parts or known terms. None of its arrays is read.
size_t volcut_sum_workspace_size(const struct volcut_problem *problem, const struct volcut_options *options);

// The fewest bytes of workspace that a solver takes, with or without parts. Less than the recommended size may cost calls, or end
// the run with VOLCUT_STATUS_WORKING_SET_LIMIT. The arguments are as for volcut_sum_workspace_size.
size_t volcut_least_workspace_size(const struct volcut_problem *problem,
                                   const struct volcut_options *options);

// The number of the last point asked, counted from 1. It is 0 before the first ask, or if the handle is not valid.
uint64_t volcut_solver_last_call(const struct volcut_solver *solver);

// Answers for any of the parts of a sum, at the point with the number `call`. Parts may answer in any order, and at
// points that volcut_solver_ask_ahead has left behind. A point is answered when all its parts are. It has a value if all
// were inside; otherwise their cuts are still kept.
//
// If a row is refused, the result's `error_index` is its part. With a NULL `taken`, the rows are taken whole or not at all,
// so nothing has then changed. Otherwise those before it are kept, and `taken` gets the number of rows taken.
int32_t volcut_solver_tell_parts(struct volcut_solver *solver,
                                 uint64_t call,
                                 const struct volcut_replies *replies,
                                 size_t *taken);

// Lists the parts that are to answer at the last point asked and have yet to, in increasing order. Once they have,
// volcut_solver_ask gives the same point for more parts, or another. Without the option `batch`, all are wanted.
//
// `*count` gets their number, and the first `capacity` of them are written to `parts`. Unless it is NULL, `*allowed_error` gets
// the error that each may state without holding the run back. That falls with the gap, and is infinite until there is a best point.
int32_t volcut_solver_wanted_parts(const struct volcut_solver *solver,
                                   size_t capacity,
                                   size_t *parts,
                                   size_t *count,
                                   double *allowed_error);

// Changes the size of the batches to come, in a run that began with the option `batch`. It must not be 0. Unless it is NULL,
// `*size` gets the number of parts that a batch then has.
int32_t volcut_solver_set_batch(struct volcut_solver *solver,
                                uint64_t batch,
                                size_t *size);

// Returns 1 if a part is wanted, and has yet to answer, at the point with the number `call`. Otherwise it returns 0, also if
// there is no such part or point.
int32_t volcut_solver_awaits(const struct volcut_solver *solver,
                             uint64_t call,
                             size_t part);

// Returns 1 if no part has answered yet at the last point asked, and otherwise 0. With batches a point is asked several times, and
// a separation oracle beside the parts is needed only while this is 1.
int32_t volcut_solver_is_fresh(const struct volcut_solver *solver);

// Returns 1 if a term may yet name this cut of a part, or the result's `best_call` this reply. If it returns 0, the subproblem's
// solution behind it can be freed.
int32_t volcut_solver_keeps(const struct volcut_solver *solver,
                            uint64_t call,
                            size_t part,
                            size_t index);

// As volcut_solver_ask, but moves on from a point at which some parts have yet to answer. They can do so later.
//
// It returns 0 too if it is better to wait: there is no best point yet, no part has answered at the last point, or 32
// points await replies. The result's status tells that from the end of the run.
int32_t volcut_solver_ask_ahead(struct volcut_solver *solver, double *x);

// As volcut_solver_run for a sum: at each point it asks `oracle` about each wanted part.
// `progress` is called whenever the result's `calls` has grown.
int32_t volcut_solver_run_parts(struct volcut_solver *solver,
                                volcut_part_oracle oracle,
                                volcut_progress progress,
                                void *user);

// The same at the cost of each normal's entries, and not of n. A `*count` above n is a VOLCUT_ERROR_INVALID_SPARSE_INDEX.
int32_t volcut_solver_run_sparse_parts(struct volcut_solver *solver,
                                       volcut_sparse_part_oracle oracle,
                                       volcut_progress progress,
                                       void *user);

// Adds cuts l(y) = value + normal.(y - point) of parts, at no cost in calls: further cuts of their replies, or those
// that volcut_solver_part_cuts read from an earlier run. A NULL `point` stands for 0. With VOLCUT_CUT_OUTSIDE, l <= 0 on
// the set; with another kind, l is below its part there.
//
// The rows are taken in order until one is refused, and the result's `error_index` is then its part. `taken` gets the number of
// rows taken, and may be NULL.
//
// A term names such a cut by volcut_solver_last_call, and by its place among the part's cuts added since that point was
// asked, of which there may be 4095.
int32_t volcut_solver_add_part_cuts(struct volcut_solver *solver,
                                    const double *point,
                                    const struct volcut_replies *cuts,
                                    size_t *taken);

// Reads the cuts that are kept for a part, for a warm start. `*count` gets their number. The first
// `capacity` of them are written to `kinds`, `values` and the dense rows of `normals`, in the form that
// volcut_solver_add_part_cuts takes with a NULL point.
int32_t volcut_solver_part_cuts(const struct volcut_solver *solver,
                                size_t part,
                                size_t capacity,
                                int32_t *kinds,
                                double *values,
                                double *normals,
                                size_t *count);

// Replaces the box, the known rows and the known terms with those of `problem`, and goes on with all the cuts. They
// must hold on the new box too. `n` and `parts` must be as before, and the start and the callbacks are not used.
//
// The best point becomes the best that is known in the new set, if any is. The bound and the status are proved again
// from the cuts, so a node that those already prune costs no call. A point that awaits replies is given up, and counts
// as a call.
//
// A run that is not growable has room for a quadratic term, or for a linear one with no parts, only if it began with one, which
// may be all zeros.
//
// After an error nothing has changed, and the old rows' arrays are still in use. `error_index` may be NULL.
int32_t volcut_solver_set_problem(struct volcut_solver *solver,
                                  const struct volcut_problem *problem,
                                  int64_t *error_index);

// Writes the run as a record, at any time: all that has been learned, the points that await replies, and the search's
// progress. Every later release reads it, on any platform.
//
// `*needed` is set to the record's length. Pass a NULL buffer to learn only that. A buffer that is too short gives
// VOLCUT_ERROR_BUFFER_TOO_SMALL. `needed` may be NULL.
int32_t volcut_solver_save(const struct volcut_solver *solver, void *buffer, size_t size, size_t *needed);

// As volcut_solver_init, but goes on from a record that volcut_solver_save wrote for the same problem. The record is checked,
// and its bound is proved again. It must lie outside the workspace, and is not needed afterwards.
//
// The options are these, and not the old run's. They and the workspace must leave room for its cuts, or the error is
// VOLCUT_ERROR_WORKSPACE_TOO_SMALL. If the options are `growable`, `*error_index` is then the size to try next. A run that
// had ended at a limit stays ended until volcut_solver_resume.
int32_t volcut_solver_load(int32_t task,
                           const struct volcut_problem *problem,
                           const struct volcut_options *options,
                           const void *record,
                           size_t record_size,
                           void *workspace,
                           size_t workspace_size,
                           struct volcut_solver **solver,
                           int64_t *error_index);

// Reads the `index`-th point that awaits a reply, or in a sum that of some part, and returns 1, or returns 0 beyond the last.
// After volcut_solver_load, this says what work was left. `awaited` gets a 1 or a 0 for each part. Any output may be NULL.
int32_t volcut_solver_open_point(const struct volcut_solver *solver,
                                 size_t index,
                                 uint64_t *call,
                                 double *x,
                                 int32_t *awaited);

// Lets the solver share its work among `count` threads, of which it uses 16 at most, and none below 255 variables. The
// results have the same bits for any count. `parallel_for` gets `user`, and is called about once for each query.
// Its tasks spin while they wait for work, so `count` should not exceed the free cores. With a count of 0 or 1 the solver
// works alone again, and `parallel_for` may be NULL.
//
// An oracle may call this, which is the way to use threads in volcut_minimize and the other whole runs.
int32_t volcut_solver_set_threads(struct volcut_solver *solver,
                                  size_t count,
                                  volcut_parallel_for parallel_for,
                                  void *user);

// Reads every cut that is kept, at the cost of its entries, and sets both counts. Totals of a sum's parts are left out.
//
// With a NULL `starts`, it sets only the counts. Otherwise they say how much room the arrays have, and too little is a
// VOLCUT_ERROR_BUFFER_TOO_SMALL.
int32_t volcut_solver_export_cuts(const struct volcut_solver *solver, struct volcut_cuts *cuts);

// Adds cuts before the first ask, all or none, and lets the certificate name each as its row does. They must hold for this
// problem. Points are numbered on from the latest of their calls, but the limit on calls and their count begin at 0.
//
// `error_index` gets the row at fault, and may be NULL.
int32_t volcut_solver_import_cuts(struct volcut_solver *solver,
                                  const struct volcut_cuts *cuts,
                                  int64_t *error_index);

// Fills in the defaults. Pass `sizeof *options` as `struct_size`.
int32_t volcut_leverage_options_init(struct volcut_leverage_options *options, size_t struct_size);

// The bytes of workspace for up to `max_rows` rows of `dim` entries, or 0 if the sizes or the options are invalid;
// volcut_leverage_init then says why. `options` may be NULL.
size_t volcut_leverage_workspace_size(size_t dim, size_t max_rows, const struct volcut_leverage_options *options);

// Starts from `row_count` rows of `dim` entries, one after another, and a positive weight for each. The weighted matrix
// must have full column rank. Sets `*leverage` to the handle, or to NULL on an error. `options` and `error_index` may be
// NULL.
int32_t volcut_leverage_init(size_t dim,
                             size_t max_rows,
                             size_t row_count,
                             const double *rows,
                             const double *weights,
                             const struct volcut_leverage_options *options,
                             void *workspace,
                             size_t workspace_size,
                             struct volcut_leverage **leverage,
                             int64_t *error_index);

// The number of rows, or 0 for an invalid handle.
size_t volcut_leverage_row_count(const struct volcut_leverage *leverage);

// Appends a row of `dim` entries.
int32_t volcut_leverage_insert(struct volcut_leverage *leverage, const double *row, double weight);

// Removes row `index`. The last row takes its place.
int32_t volcut_leverage_delete(struct volcut_leverage *leverage, size_t index);

// Replaces the weight of every row. `error_index` may be NULL.
int32_t volcut_leverage_reweight(struct volcut_leverage *leverage, const double *weights, int64_t *error_index);

// Replaces the weight of row `index`.
int32_t volcut_leverage_set_weight(struct volcut_leverage *leverage, size_t index, double weight);

// Writes the weight of each row.
int32_t volcut_leverage_weights(const struct volcut_leverage *leverage, double *weights);

// Writes the score of each row, from 0 to 1, as accurate as the mode makes it.
int32_t volcut_leverage_scores(const struct volcut_leverage *leverage, double *scores);

// Replaces `vector`, which has an entry for each row, by its orthogonal projection on the columns of sqrt(W) A. The
// result has working precision in every mode.
int32_t volcut_leverage_project(struct volcut_leverage *leverage, double *vector);

// The bytes of workspace that volcut_fisher needs. It reads no array. It is 0 if the sizes or the options are not valid,
// and volcut_fisher then says why.
size_t volcut_fisher_workspace_size(const struct volcut_fisher_market *market,
                                    const struct volcut_options *options);

// Finds the equilibrium of a Fisher market with spending-constraint utilities.
//
// `prices` gets the price of a unit of each good, and `allocation` the quantity bought under each entry of the
// utilities. They must overlap no other argument, and are untouched after an error. A buyer with no money gets nothing.
// A good that no buyer with money wants is free and stays unsold. Of the options, the gaps, the targets and
// `start_radius` do not apply.
int32_t volcut_fisher(const struct volcut_fisher_market *market,
                      const struct volcut_options *options,
                      void *workspace,
                      size_t workspace_size,
                      double *prices,
                      double *allocation,
                      struct volcut_market_result *result);

// As volcut_fisher_workspace_size, for volcut_exchange.
size_t volcut_exchange_workspace_size(const struct volcut_exchange_market *market,
                                      const struct volcut_options *options);

// Finds an equilibrium of a linear Arrow-Debreu market, or an agent because of whom there is none.
//
// The arguments are as for volcut_fisher. The prices are scaled so that all endowments together are worth 1, and a good
// that nobody wants is free. With VOLCUT_STATUS_NO_EQUILIBRIUM the prices and the allocation are all 0.
int32_t volcut_exchange(const struct volcut_exchange_market *market,
                        const struct volcut_options *options,
                        void *workspace,
                        size_t workspace_size,
                        double *prices,
                        double *allocation,
                        struct volcut_market_result *result);

// The bytes of workspace that volcut_walras needs. It reads only `goods`. It is 0 if that or the options are not valid,
// and volcut_walras then says why.
size_t volcut_walras_workspace_size(const struct volcut_walras_market *market, const struct volcut_options *options);

// Finds Walrasian prices from aggregate demand alone.
//
// `prices` gets a price for each good, and must overlap no other argument. After VOLCUT_ERROR_INVALID_DEMAND it holds the
// best so far. Without gross substitutes, the search ends as VOLCUT_STATUS_UNCONFIRMED once the gap is at most the
// options' `abs_gap`. The callback must leave this workspace alone.
int32_t volcut_walras(const struct volcut_walras_market *market,
                      const struct volcut_options *options,
                      void *workspace,
                      size_t workspace_size,
                      double *prices,
                      struct volcut_walras_result *result);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* VOLCUT_H */
