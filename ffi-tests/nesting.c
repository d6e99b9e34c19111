/* Calls from inside callbacks, and from several threads. */
#include <pthread.h>

#include "fixtures.h"

static void check_only_harmless_calls_pass(volcut_solver *solver) {
    double x[N] = {0};
    CHECK_CODE(volcut_solver_ask(solver, x), VOLCUT_ERROR_BUSY);
    CHECK_CODE(volcut_solver_tell(solver, VOLCUT_REPLY_INSIDE, 0, x), VOLCUT_ERROR_BUSY);
    CHECK_CODE(volcut_solver_tell_within(solver, NULL, 0, 0, x), VOLCUT_ERROR_BUSY);
    CHECK_CODE(volcut_solver_run(solver, bowl, NULL, NULL), VOLCUT_ERROR_BUSY);
    CHECK_CODE(volcut_solver_resume(solver, NULL), VOLCUT_ERROR_BUSY);
    CHECK_OK(volcut_solver_result(solver, x, NULL));
}

static int32_t meddling_oracle(void *solver, const double *x, size_t n, double *value, double *normal) {
    check_only_harmless_calls_pass(solver);
    if (result_of(solver).calls == 3) CHECK_OK(volcut_solver_stop(solver));
    return bowl(NULL, x, n, value, normal);
}

static int32_t meddling_progress(void *solver, const volcut_result *result) {
    check_only_harmless_calls_pass(solver);
    CHECK(result_of(solver).calls == result->calls);
    return 0;
}

static void a_handle_inside_its_own_callbacks(void) {
    guarded workspace = default_workspace();
    volcut_solver *solver = minimizer_in(workspace, NULL);
    CHECK_OK(volcut_solver_run(solver, meddling_oracle, meddling_progress, solver));
    CHECK(result_of(solver).status == VOLCUT_STATUS_STOPPED && result_of(solver).calls == 4);
    CHECK_OK(volcut_solver_resume(solver, NULL));
    CHECK_OK(volcut_solver_run(solver, meddling_oracle, meddling_progress, solver));
    check_bowl_is_solved(result_of(solver));
    guarded_free(workspace);
}

/* Solves the bowl afresh in the given workspace before it answers. */
static int32_t nested(void *user, const double *x, size_t n, double *value, double *normal) {
    int32_t code = bowl(NULL, x, n, value, normal);
    volcut_solver *inner = minimizer_in(*(guarded *)user, NULL);
    CHECK_OK(volcut_solver_run(inner, bowl, NULL, NULL));
    check_bowl_is_solved(result_of(inner));
    return code;
}

static void a_solver_inside_an_oracle_needs_its_own_workspace(void) {
    guarded outer = default_workspace(), inner = default_workspace();
    volcut_problem problem = problem_with(nested, &inner);
    volcut_result result = {.struct_size = sizeof result};
    double x[N];
    CHECK_OK(volcut_minimize(&problem, NULL, outer.bytes, outer.size, x, &result));
    check_bowl_is_solved(result);

    problem.user = &outer;
    CHECK_CODE(volcut_minimize(&problem, NULL, outer.bytes, outer.size, x, &result), VOLCUT_ERROR_INVALID_HANDLE);
    CHECK(result.status == VOLCUT_STATUS_RUNNING && !result.has_point);
    guarded_free(outer), guarded_free(inner);
}

static void *run_to_the_end(void *solver) {
    CHECK_OK(volcut_solver_run(solver, bowl, NULL, NULL));
    return NULL;
}

static void solvers_on_several_threads_agree(void) {
    enum { THREADS = 8 };
    guarded workspaces[THREADS];
    volcut_solver *solvers[THREADS];
    pthread_t threads[THREADS];
    for (size_t k = 0; k < THREADS; k++) solvers[k] = minimizer_in(workspaces[k] = default_workspace(), NULL);
    for (size_t k = 0; k < THREADS; k++) CHECK(pthread_create(&threads[k], NULL, run_to_the_end, solvers[k]) == 0);
    for (size_t k = 0; k < THREADS; k++) CHECK(pthread_join(threads[k], NULL) == 0);

    volcut_result first = result_of(solvers[0]);
    check_bowl_is_solved(first);
    for (size_t k = 0; k < THREADS; k++) {
        volcut_result other = result_of(solvers[k]);
        CHECK(memcmp(&first, &other, sizeof first) == 0);
        guarded_free(workspaces[k]);
    }
}

int main(void) {
    a_handle_inside_its_own_callbacks();
    a_solver_inside_an_oracle_needs_its_own_workspace();
    solvers_on_several_threads_agree();
    return 0;
}
