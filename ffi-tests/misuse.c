/* Bad replies, calls out of turn and dead handles are refused by name, and lose nothing. */
#include "fixtures.h"

static void a_refused_reply_can_be_given_again(void) {
    guarded workspace = default_workspace();
    volcut_solver *solver = minimizer_in(workspace, NULL);
    double x[N], again[N], normal[N] = {1, 1, 1}, broken[N] = {1, INFINITY, 1};
    CHECK_CODE(volcut_solver_tell(solver, VOLCUT_REPLY_INSIDE, 1, normal), VOLCUT_ERROR_NOTHING_ASKED);
    CHECK_CODE(volcut_solver_ask(solver, NULL), VOLCUT_ERROR_NULL_POINTER);
    CHECK_CODE(volcut_solver_run(solver, NULL, NULL, NULL), VOLCUT_ERROR_NULL_POINTER);
    CHECK_CODE(volcut_solver_ask(solver, x), 1);

    CHECK_CODE(volcut_solver_tell(solver, 0, 1, normal), VOLCUT_ERROR_UNKNOWN_REPLY);
    CHECK_CODE(volcut_solver_tell(solver, VOLCUT_REPLY_INSIDE, 1, NULL), VOLCUT_ERROR_NULL_POINTER);
    CHECK_CODE(volcut_solver_tell(solver, VOLCUT_REPLY_OUTSIDE, -1, normal), VOLCUT_ERROR_NEGATIVE_VIOLATION);
    CHECK_CODE(volcut_solver_add_cut(solver, 0, x, 1, normal), VOLCUT_ERROR_INVALID_CUT);
    CHECK_CODE(volcut_solver_add_cut(solver, VOLCUT_CUT_OUTSIDE, NULL, 1, normal), VOLCUT_ERROR_NULL_POINTER);
    CHECK_CODE(volcut_solver_add_cut(solver, VOLCUT_CUT_OUTSIDE, x, 1, NULL), VOLCUT_ERROR_NULL_POINTER);
    CHECK_CODE(volcut_solver_tell(solver, VOLCUT_REPLY_INSIDE, 1, broken), VOLCUT_ERROR_NON_FINITE_NORMAL);
    CHECK(result_of(solver).error_index == 1 && result_of(solver).calls == 0);

    CHECK(volcut_solver_ask(solver, again) == 1 && memcmp(x, again, sizeof x) == 0);
    CHECK_OK(volcut_solver_tell(solver, VOLCUT_REPLY_UNDEFINED, 0, NULL));
    CHECK_CODE(volcut_solver_tell(solver, VOLCUT_REPLY_UNDEFINED, 0, NULL), VOLCUT_ERROR_NOTHING_ASKED);
    CHECK_OK(volcut_solver_run(solver, bowl, NULL, NULL));
    check_bowl_is_solved(result_of(solver));
    CHECK(result_of(solver).error_index == -1);
    guarded_free(workspace);
}

typedef struct {
    int good_calls;
    int32_t last_reply;
    double least;
} failing;

/* After some good calls, returns a code and writes nothing. */
static int32_t fails_late(void *user, const double *x, size_t n, double *value, double *normal) {
    failing *state = user;
    for (size_t i = 0; i < n; i++) CHECK(normal[i] == 0);
    if (state->good_calls-- == 0) return state->last_reply;
    int32_t code = bowl(NULL, x, n, value, normal);
    state->least = fmin(state->least, *value);
    return code;
}

static void an_early_end_keeps_the_best_so_far(int32_t last_reply, int32_t code, int32_t status) {
    guarded workspace = default_workspace();
    failing state = {6, last_reply, INFINITY};
    volcut_problem problem = problem_with(fails_late, &state);
    volcut_result result = {.struct_size = sizeof result};
    double x[N];
    CHECK_CODE(volcut_minimize(&problem, NULL, workspace.bytes, workspace.size, x, &result), code);
    CHECK(result.status == status && result.calls == 6 && result.has_point);
    CHECK(result.value == state.least && bowl_at(x) == state.least && result.lower_bound <= BOWL_OPTIMUM);

    volcut_solver *solver = volcut_solver_from_workspace(workspace.bytes, workspace.size);
    CHECK_OK(volcut_solver_resume(solver, NULL));
    CHECK_OK(volcut_solver_run(solver, bowl, NULL, NULL));
    check_bowl_is_solved(result_of(solver));
    guarded_free(workspace);
}

static void check_every_call_refuses(volcut_solver *solver, int32_t code) {
    double x[N] = {0};
    volcut_term term = {.struct_size = sizeof term};
    CHECK_CODE(volcut_solver_ask(solver, x), code);
    CHECK_CODE(volcut_solver_tell(solver, VOLCUT_REPLY_INSIDE, 0, x), code);
    CHECK_CODE(volcut_solver_run(solver, bowl, NULL, NULL), code);
    CHECK_CODE(volcut_solver_add_cut(solver, VOLCUT_CUT_INSIDE, x, 0, x), code);
    CHECK_CODE(volcut_solver_tell_within(solver, NULL, 0, 0, x), code);
    CHECK_CODE(volcut_solver_tell_within(solver, x, 0, 0, x), code);
    CHECK_CODE(volcut_solver_cut_error(solver, 0, x), code);
    CHECK_CODE(volcut_solver_allow_rounding(solver, 0), code);
    CHECK_CODE(volcut_solver_stop(solver), code);
    CHECK_CODE(volcut_solver_resume(solver, NULL), code);
    CHECK_CODE(volcut_solver_result(solver, x, NULL), code);
    CHECK_CODE(volcut_solver_term(solver, 0, &term), code);
    CHECK_CODE(volcut_solver_cut(solver, 0, NULL, x, NULL, NULL), code);
}

static void dead_handles(void) {
    guarded workspace = default_workspace(), copy = default_workspace();
    volcut_solver *solver = minimizer_in(workspace, NULL);
    size_t offset = (size_t)((unsigned char *)solver - workspace.bytes);
    check_every_call_refuses(NULL, VOLCUT_ERROR_NULL_POINTER);
    check_every_call_refuses((volcut_solver *)((unsigned char *)solver + 1), VOLCUT_ERROR_INVALID_HANDLE);

    memcpy(copy.bytes, workspace.bytes, workspace.size);
    check_every_call_refuses((volcut_solver *)(copy.bytes + offset), VOLCUT_ERROR_INVALID_HANDLE);
    CHECK(volcut_solver_from_workspace(copy.bytes, copy.size) == NULL);
    CHECK(volcut_solver_from_workspace(NULL, copy.size) == NULL);
    CHECK(volcut_solver_from_workspace(workspace.bytes, 4) == NULL);
    CHECK(volcut_solver_from_workspace(workspace.bytes, workspace.size) == solver);

    memset(workspace.bytes, 0, workspace.size);
    check_every_call_refuses(solver, VOLCUT_ERROR_INVALID_HANDLE);
    guarded_free(workspace), guarded_free(copy);
}

static void a_refused_init_leaves_the_old_solver(void) {
    guarded workspace = default_workspace();
    volcut_solver *solver = minimizer_in(workspace, NULL), *refused;
    CHECK_OK(volcut_solver_run(solver, bowl, NULL, NULL));
    volcut_problem problem = problem_with(NULL, NULL);
    problem.lower = UPPER, problem.upper = LOWER;
    CHECK_CODE(volcut_solver_init(VOLCUT_TASK_MINIMIZE, &problem, NULL, workspace.bytes, workspace.size, &refused, NULL),
               VOLCUT_ERROR_LOWER_ABOVE_UPPER);
    check_bowl_is_solved(result_of(solver));
    guarded_free(workspace);
}

int main(void) {
    a_refused_reply_can_be_given_again();
    an_early_end_keeps_the_best_so_far(VOLCUT_REPLY_STOP, VOLCUT_OK, VOLCUT_STATUS_STOPPED);
    an_early_end_keeps_the_best_so_far(VOLCUT_REPLY_INSIDE, VOLCUT_ERROR_NON_FINITE_VALUE, VOLCUT_STATUS_RUNNING);
    an_early_end_keeps_the_best_so_far(VOLCUT_REPLY_OUTSIDE, VOLCUT_ERROR_NON_FINITE_VALUE, VOLCUT_STATUS_RUNNING);
    an_early_end_keeps_the_best_so_far(-7, VOLCUT_ERROR_UNKNOWN_REPLY, VOLCUT_STATUS_RUNNING);
    dead_handles();
    a_refused_init_leaves_the_old_solver();
    return 0;
}
