/* Caps on the working set, moves to a larger workspace, and sparse known rows. */
#include "fixtures.h"

enum { WIDE = VOLCUT_MAX_VARIABLES + 1, NARROW = 50, MOVING = 6 };
static double zeros[WIDE], ones[WIDE], x[WIDE], normal[WIDE];

/* On the unit box, the first MOVING variables want to be 1/2 and the others 0. The least value is 0. */
static int32_t few_move(void *user, const double *at, size_t n, double *value, double *slope) {
    (void)user;
    *value = 0;
    for (size_t j = 0; j < n; j++) {
        double offset = j < MOVING ? at[j] - 0.5 : at[j];
        *value += fabs(offset), slope[j] = offset < 0 ? -1 : 1;
    }
    return VOLCUT_REPLY_INSIDE;
}

static volcut_problem unit_box(size_t n) {
    return (volcut_problem){.struct_size = sizeof(volcut_problem), .n = n, .lower = zeros, .upper = ones, .oracle = few_move};
}

static volcut_options capped(uint64_t cap) {
    volcut_options options = default_options();
    options.max_working_set = cap;
    return options;
}

static guarded workspace_for(size_t n, uint64_t cap) {
    volcut_options options = capped(cap);
    return guarded_new(volcut_workspace_size(n, &options), 3);
}

static volcut_solver *begin(size_t n, uint64_t cap, guarded workspace) {
    volcut_problem problem = unit_box(n);
    volcut_options options = capped(cap);
    volcut_solver *solver;
    CHECK_OK(volcut_solver_init(VOLCUT_TASK_MINIMIZE, &problem, &options, workspace.bytes, workspace.size, &solver, NULL));
    return solver;
}

static void check_optimum(volcut_result result, double optimum) {
    CHECK_CODE(result.status, VOLCUT_STATUS_SOLVED);
    CHECK(result.lower_bound <= optimum);
    CHECK_NEAR(result.value, optimum, 1.01e-6);
}

static void a_cap_sizes_the_workspace_of_many_variables(void) {
    volcut_options options = capped(1), too_large = capped(VOLCUT_MAX_VARIABLES + 1);
    CHECK(volcut_workspace_size(WIDE, NULL) > volcut_workspace_size(WIDE, &options) && volcut_workspace_size(WIDE, &too_large) == 0);
    CHECK(volcut_workspace_size(VOLCUT_MAX_WIDE_VARIABLES + 1, &options) == 0);
    CHECK(sizeof(size_t) < 8 || volcut_workspace_size(VOLCUT_MAX_WIDE_VARIABLES, &options) > 0);
}

static void a_run_goes_on_beyond_its_cap(void) {
    guarded small = workspace_for(WIDE, 2), large = workspace_for(WIDE, 16);
    volcut_solver *solver = begin(WIDE, 2, small);
    CHECK_OK(volcut_solver_run(solver, few_move, NULL, NULL));
    volcut_result limited = result_of(solver);
    CHECK_CODE(limited.status, VOLCUT_STATUS_WORKING_SET_LIMIT);
    CHECK(limited.working_set == 2 && limited.lower_bound <= 0 && limited.value >= 0.5 * (MOVING - 2));

    CHECK_OK(volcut_solver_move(solver, 16, large.bytes, large.size, &solver));
    guarded_free(small);
    CHECK(solver == volcut_solver_from_workspace(large.bytes, large.size));
    CHECK(result_of(solver).calls == limited.calls && result_of(solver).value == limited.value);
    CHECK_OK(volcut_solver_run(solver, few_move, NULL, NULL));
    check_optimum(result_of(solver), 0);
    CHECK(MOVING <= result_of(solver).working_set && result_of(solver).working_set <= 16);
    guarded_free(large);
}

static void both_handles_take_the_open_reply(void) {
    guarded workspaces[] = {workspace_for(NARROW, 10), workspace_for(NARROW, 0)};
    volcut_solver *solvers[2] = {begin(NARROW, 10, workspaces[0])};
    double value;
    CHECK(volcut_solver_ask(solvers[0], x) == 1);
    few_move(NULL, x, NARROW, &value, normal);
    CHECK_OK(volcut_solver_move(solvers[0], 0, workspaces[1].bytes, workspaces[1].size, &solvers[1]));
    for (size_t k = 0; k < 2; k++) {
        CHECK_OK(volcut_solver_tell(solvers[k], VOLCUT_REPLY_INSIDE, value, normal));
        CHECK(result_of(solvers[k]).calls == 1 && result_of(solvers[k]).value == value);
        CHECK_OK(volcut_solver_run(solvers[k], few_move, NULL, NULL));
        check_optimum(result_of(solvers[k]), 0);
        guarded_free(workspaces[k]);
    }
}

static int32_t move_from_inside(void *user, const double *at, size_t n, double *value, double *slope) {
    guarded *halves = user;
    volcut_solver *solver = volcut_solver_from_workspace(halves[0].bytes, halves[0].size);
    CHECK_CODE(volcut_solver_move(solver, 10, halves[1].bytes, halves[1].size, &solver), VOLCUT_ERROR_BUSY);
    return few_move(NULL, at, n, value, slope);
}

static void a_refused_move_changes_nothing(void) {
    volcut_options options = capped(10);
    size_t size = volcut_workspace_size(NARROW, &options);
    guarded all = guarded_new(3 * size, 0);
    guarded halves[] = {{.bytes = all.bytes + size, .size = size}, {.bytes = all.bytes + 2 * size, .size = size}};
    unsigned char *own = halves[0].bytes, *other = halves[1].bytes;
    volcut_solver *solver = begin(NARROW, 10, halves[0]), *moved = solver;
    CHECK_CODE(volcut_solver_move(solver, 9, other, size, &moved), VOLCUT_ERROR_INVALID_OPTION);
    CHECK_CODE(volcut_solver_move(solver, SIZE_MAX, other, size, &moved), VOLCUT_ERROR_INVALID_OPTION);
    CHECK_CODE(volcut_solver_move(solver, 10, other, size - 1, &moved), VOLCUT_ERROR_WORKSPACE_TOO_SMALL);
    CHECK_CODE(volcut_solver_move(solver, 10, NULL, size, &moved), VOLCUT_ERROR_NULL_POINTER);
    CHECK_CODE(volcut_solver_move(solver, 10, other, size, NULL), VOLCUT_ERROR_NULL_POINTER);
    CHECK_CODE(volcut_solver_move(NULL, 10, other, size, &moved), VOLCUT_ERROR_NULL_POINTER);
    unsigned char *overlapping[] = {own, own - size + 64, other - 64};
    for (size_t k = 0; k < COUNT(overlapping); k++)
        CHECK_CODE(volcut_solver_move(solver, 10, overlapping[k], size, &moved), VOLCUT_ERROR_OVERLAP);
    CHECK(moved == solver);
    CHECK_OK(volcut_solver_run(solver, move_from_inside, NULL, halves));
    check_optimum(result_of(solver), 0);

    /* Workspaces that only touch do not overlap. */
    CHECK_OK(volcut_solver_move(solver, 10, all.bytes, size, &moved));
    CHECK_OK(volcut_solver_move(solver, 10, other, size, &moved));
    check_optimum(result_of(moved), 0);
    guarded_free(all);
}

static void sparse_rows_hold_and_are_checked(void) {
    /* An empty row; x0 + x1 <= 0.75, which costs 0.25; and x2 + x49 = 1, which costs 0.5. */
    size_t starts[] = {0, 0, 2}, columns[] = {0, 1}, equality_columns[] = {2, NARROW - 1};
    volcut_problem problem = unit_box(NARROW);
    problem.inequality_count = 2, problem.inequality_matrix = ones, problem.inequality_rhs = (double[]){0, 0.75};
    problem.inequality_starts = starts, problem.inequality_columns = columns;
    problem.equality_count = 1, problem.equality_matrix = problem.equality_rhs = ones;
    problem.equality_starts = starts + 1, problem.equality_columns = equality_columns;
    volcut_options options = capped(20);
    volcut_result result;
    CHECK_OK(solve(volcut_minimize, &problem, &options, x, &result));
    check_optimum(result, 0.75);
    CHECK(x[0] + x[1] <= 0.75 + 1e-9 && fabs(x[2] + x[NARROW - 1] - 1) <= 1e-9);

    const size_t wrong[] = {0, NARROW};
    for (size_t k = 0; k < COUNT(wrong); k++) {
        columns[1] = wrong[k];
        CHECK_CODE(solve(volcut_minimize, &problem, &options, x, &result), VOLCUT_ERROR_INVALID_SPARSE_ROW);
        CHECK(result.error_index == 1);
    }
    columns[1] = 1, starts[0] = 1;
    CHECK_CODE(solve(volcut_minimize, &problem, &options, x, &result), VOLCUT_ERROR_INVALID_SPARSE_ROW);
    problem.inequality_starts = NULL;
    CHECK_CODE(solve(volcut_minimize, &problem, &options, x, &result), VOLCUT_ERROR_NULL_POINTER);
    problem.inequality_starts = starts, problem.inequality_columns = NULL;
    CHECK_CODE(solve(volcut_minimize, &problem, &options, x, &result), VOLCUT_ERROR_NULL_POINTER);
}

int main(void) {
    for (size_t j = 0; j < WIDE; j++) ones[j] = 1;
    a_cap_sizes_the_workspace_of_many_variables();
    a_run_goes_on_beyond_its_cap();
    both_handles_take_the_open_reply();
    a_refused_move_changes_nothing();
    sparse_rows_hold_and_are_checked();
    return 0;
}
