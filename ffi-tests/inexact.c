/* Replies that state their error, and replies that disagree. */
#include "fixtures.h"

/* The bowl's cut, lowered by the error that it states. That error halves with each call. */
static int32_t tightening(void *user, const double *x, size_t n, double *value, double *normal) {
    double *error = user;
    bowl(NULL, x, n, value, normal);
    value[0] -= *error /= 2;
    value[1] = *error;
    return VOLCUT_REPLY_WITHIN;
}

static void loose_early_replies_do_not_spoil_the_gap(void) {
    guarded workspace = default_workspace();
    double x[N], value[2], normal[N], error = 100;
    volcut_problem problem = problem_with(tightening, &error);
    volcut_result by_callback;
    CHECK_OK(solve(volcut_minimize, &problem, NULL, x, &by_callback));
    check_bowl_is_solved(by_callback);
    CHECK(by_callback.value >= bowl_at(x) - 1e-15 && by_callback.disagreement == 0);

    volcut_solver *solver = minimizer_in(workspace, NULL);
    for (error = 100; volcut_solver_ask(solver, x) > 0;) {
        tightening(&error, x, N, value, normal);
        CHECK_OK(volcut_solver_tell_within(solver, NULL, value[0], value[1], normal));
    }
    volcut_result by_hand = result_of(solver);
    CHECK(memcmp(&by_hand, &by_callback, sizeof by_hand) == 0);
    guarded_free(workspace);
}

static void a_cut_read_back_never_claims_more_than_it_said(void) {
    guarded workspace = default_workspace();
    volcut_solver *solver = minimizer_in(workspace, NULL);
    const double point[N] = {1, 2, 3}, slope[N] = {1, -1, 0};
    CHECK_OK(volcut_solver_tell_within(solver, point, 10, 2, slope));
    CHECK(result_of(solver).has_point && result_of(solver).calls == 0);
    CHECK_NEAR(result_of(solver).value, 12, 1e-14);

    int32_t kind;
    double x[N], value, error, normal[N];
    CHECK_OK(volcut_solver_cut(solver, 0, &kind, x, &value, normal));
    CHECK_OK(volcut_solver_cut_error(solver, 0, &error));
    CHECK(value == 10 && error == 2 && !memcmp(x, point, sizeof x) && !memcmp(normal, slope, sizeof normal));
    CHECK_CODE(volcut_solver_cut_error(solver, 1, &error), VOLCUT_ERROR_INDEX_OUT_OF_RANGE);
    CHECK_CODE(volcut_solver_cut_error(solver, 0, NULL), VOLCUT_ERROR_NULL_POINTER);

    /* A checkpoint that knows nothing of errors must not take 10 for the value. */
    solver = minimizer_in(workspace, NULL);
    CHECK_OK(volcut_solver_add_cut(solver, kind, x, value, normal));
    CHECK(result_of(solver).value == INFINITY);
    guarded_free(workspace);
}

static int32_t forgets_its_error(void *user, const double *x, size_t n, double *value, double *normal) {
    bowl(user, x, n, value, normal);
    return VOLCUT_REPLY_WITHIN;
}

static void bad_errors_are_refused(void) {
    guarded workspace = default_workspace();
    volcut_solver *solver = minimizer_in(workspace, NULL);
    const double bad[] = {-1, NAN, -INFINITY}, slope[N] = {1};
    double x[N], error = 1;
    CHECK_CODE(volcut_solver_tell_within(solver, NULL, 1, 1, slope), VOLCUT_ERROR_NOTHING_ASKED);
    CHECK(volcut_solver_ask(solver, x) == 1);
    for (size_t k = 0; k < 2 * COUNT(bad); k++)
        CHECK_CODE(volcut_solver_tell_within(solver, k % 2 ? x : NULL, 1, bad[k / 2], slope), VOLCUT_ERROR_INVALID_ERROR);
    CHECK_CODE(volcut_solver_tell_within(solver, NULL, 1, 1, NULL), VOLCUT_ERROR_NULL_POINTER);
    CHECK_CODE(volcut_solver_tell(solver, VOLCUT_REPLY_WITHIN, 1, slope), VOLCUT_ERROR_INVALID_ERROR);
    CHECK_CODE(volcut_solver_run(solver, forgets_its_error, NULL, NULL), VOLCUT_ERROR_INVALID_ERROR);
    CHECK(result_of(solver).calls == 0 && result_of(solver).cut_count == 0);

    volcut_problem problem = problem_with(tightening, &error);
    volcut_result result;
    CHECK_CODE(solve(volcut_saddle, &problem, NULL, x, &result), VOLCUT_ERROR_INVALID_ERROR);
    guarded_free(workspace);
}

static int32_t concave(void *user, const double *x, size_t n, double *value, double *normal) {
    int32_t reply = bowl(user, x, n, value, normal);
    *value = -*value;
    for (size_t i = 0; i < n; i++) normal[i] = -normal[i];
    return reply;
}

static void a_contradiction_names_its_calls_and_its_size(void) {
    enum { MOST_CALLS = 200 };
    guarded workspace = default_workspace();
    volcut_solver *solver = minimizer_in(workspace, NULL);
    double x[MOST_CALLS][N], value[MOST_CALLS], normal[MOST_CALLS][N];
    for (size_t call = 1; volcut_solver_ask(solver, x[call]) > 0; call++) {
        CHECK(call + 1 < MOST_CALLS);
        int32_t reply = concave(NULL, x[call], N, &value[call], normal[call]);
        CHECK_OK(volcut_solver_tell(solver, reply, value[call], normal[call]));
    }
    volcut_result result = result_of(solver);
    CHECK_CODE(result.status, VOLCUT_STATUS_NOT_CONVEX);
    const uint64_t calls[] = {result.conflict_earlier, result.conflict_later};
    CHECK(0 < calls[0] && calls[0] < calls[1] && calls[1] <= result.calls);

    /* How far each call's cut is above the other's value. */
    double excess[2];
    for (size_t k = 0; k < 2; k++) {
        uint64_t cut = calls[k], other = calls[1 - k];
        excess[k] = value[cut] - value[other];
        for (size_t i = 0; i < N; i++) excess[k] += normal[cut][i] * (x[other][i] - x[cut][i]);
    }
    CHECK(result.disagreement > 0);
    CHECK(fmin(fabs(excess[0] - result.disagreement), fabs(excess[1] - result.disagreement)) <= 1e-9);
    guarded_free(workspace);
}

int main(void) {
    loose_early_replies_do_not_spoil_the_gap();
    a_cut_read_back_never_claims_more_than_it_said();
    bad_errors_are_refused();
    a_contradiction_names_its_calls_and_its_size();
    return 0;
}
