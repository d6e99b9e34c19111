/* A problem with a known optimum, and a solver on it, for the tests of the solver's interface. */
#ifndef FIXTURES_H
#define FIXTURES_H

#include "check.h"

enum { N = 3 };
static const double LOWER[N] = {-4, -4, -4}, UPPER[N] = {4, 4, 4};
#define BOWL_OPTIMUM 1.0

static inline double bowl_centre(size_t i) { return 1.0 / (double)(i + 3); }

/* 1 + the sum of |d| + d^2 over the coordinates of d = x - centre. It is curved, so no finite run is exact. */
static inline int32_t bowl(void *user, const double *x, size_t n, double *value, double *normal) {
    (void)user;
    *value = BOWL_OPTIMUM;
    for (size_t i = 0; i < n; i++) {
        double d = x[i] - bowl_centre(i);
        *value += fabs(d) + d * d;
        normal[i] = copysign(1, d) + 2 * d;
    }
    return VOLCUT_REPLY_INSIDE;
}

static inline double bowl_at(const double *x) {
    double value, normal[N];
    bowl(NULL, x, N, &value, normal);
    return value;
}

static inline volcut_problem problem_with(volcut_oracle oracle, void *user) {
    return (volcut_problem){
        .struct_size = sizeof(volcut_problem), .n = N, .lower = LOWER, .upper = UPPER, .oracle = oracle, .user = user};
}

static inline volcut_options default_options(void) {
    volcut_options options;
    CHECK_OK(volcut_options_init(&options, sizeof options));
    return options;
}

static inline guarded default_workspace(void) { return guarded_new(volcut_workspace_size(N, NULL), 1); }

static inline volcut_solver *minimizer_in(guarded workspace, const volcut_options *options) {
    volcut_problem problem = problem_with(NULL, NULL);
    volcut_solver *solver;
    CHECK_OK(volcut_solver_init(VOLCUT_TASK_MINIMIZE, &problem, options, workspace.bytes, workspace.size, &solver, NULL));
    return solver;
}

static inline volcut_result result_of(const volcut_solver *solver) {
    volcut_result result = {.struct_size = sizeof result};
    CHECK_OK(volcut_solver_result(solver, NULL, &result));
    return result;
}

/* A whole run through one of the three drivers, in a guarded workspace of its own. */
typedef int32_t driver(const volcut_problem *, const volcut_options *, void *, size_t, double *, volcut_result *);

static inline int32_t solve(driver *drive, const volcut_problem *problem, const volcut_options *options, double *x,
                            volcut_result *result) {
    guarded workspace = guarded_new(volcut_workspace_size(problem->n, options), 3);
    *result = (volcut_result){.struct_size = sizeof *result};
    int32_t code = drive(problem, options, workspace.bytes, workspace.size, x, result);
    guarded_free(workspace);
    return code;
}

static inline void check_bowl_is_solved(volcut_result result) {
    CHECK_CODE(result.status, VOLCUT_STATUS_SOLVED);
    CHECK(result.lower_bound <= BOWL_OPTIMUM && BOWL_OPTIMUM <= result.value && result.gap <= 1.01e-6);
}

#endif
