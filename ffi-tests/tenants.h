/* Every kind of call that takes a workspace, each on a small problem, for the tests of what they all have to do. */
#ifndef TENANTS_H
#define TENANTS_H

#include "fixtures.h"

enum { TENANT_WORKSPACE = 1 << 18 };

/* Runs in the workspace, and writes N numbers that depend on all of its arithmetic. */
typedef void tenant(guarded workspace, double *answer);

/* Called from every callback, if a test has set it. */
static void (*in_callback)(void);

static int32_t watch(void *user, const volcut_result *result) {
    (void)user, (void)result;
    if (in_callback) in_callback();
    return 0;
}

/* The largest |x_i|, where x_0 >= 1. Nothing here rounds or raises a flag. */
static int32_t corner(void *user, const double *x, size_t n, double *value, double *normal) {
    watch(user, NULL);
    size_t largest = 0;
    for (size_t i = 1; i < n; i++) largest = fabs(x[i]) > fabs(x[largest]) ? i : largest;
    if (x[0] < 1) return *value = 0, normal[0] = -1, VOLCUT_REPLY_OUTSIDE;
    *value = fabs(x[largest]), normal[largest] = copysign(1, x[largest]);
    return VOLCUT_REPLY_INSIDE;
}

static volcut_problem corner_problem(void) {
    static const double upper[N] = {INFINITY, 4, 4}, sum[N] = {1, 1, 1}, four = 4;
    volcut_problem problem = problem_with(corner, NULL);
    problem.upper = upper, problem.progress = watch;
    problem.equality_count = 1, problem.equality_matrix = sum, problem.equality_rhs = &four;
    return problem;
}

static void drive_in(driver *drive, guarded workspace, double *answer) {
    volcut_problem problem = corner_problem();
    volcut_result result = {.struct_size = sizeof result};
    CHECK_OK(drive(&problem, NULL, workspace.bytes, workspace.size, answer, &result));
    CHECK(result.has_point);
}

static void minimize_in(guarded workspace, double *answer) { drive_in(volcut_minimize, workspace, answer); }
static void find_point_in(guarded workspace, double *answer) { drive_in(volcut_find_point, workspace, answer); }
static void saddle_in(guarded workspace, double *answer) { drive_in(volcut_saddle, workspace, answer); }

static void ask_and_tell_in(guarded workspace, double *answer) {
    volcut_problem problem = corner_problem();
    volcut_solver *solver;
    CHECK_OK(volcut_solver_init(VOLCUT_TASK_MINIMIZE, &problem, NULL, workspace.bytes, workspace.size, &solver, NULL));
    for (int call = 0; call < 9 && volcut_solver_ask(solver, answer) > 0; call++) {
        double value, normal[N] = {0};
        int32_t reply = corner(NULL, answer, N, &value, normal);
        CHECK_OK(volcut_solver_tell(solver, reply, value, normal));
    }
    CHECK_OK(volcut_solver_stop(solver));
    CHECK_OK(volcut_solver_resume(solver, NULL));
    CHECK_OK(volcut_solver_run(solver, corner, watch, NULL));
    CHECK_OK(volcut_solver_result(solver, answer, NULL));
}

static const double TABLE[N * N] = {3, 1, 0, 1, 7, 2, 5, 0, 3}, AMOUNTS[N] = {1, 2, 1};

static volcut_leverage *leverage_of_table(guarded workspace) {
    volcut_leverage *matrix;
    CHECK_OK(volcut_leverage_init(2, N, N, TABLE, AMOUNTS, NULL, workspace.bytes, workspace.size, &matrix, NULL));
    return matrix;
}

static void leverage_in(guarded workspace, double *answer) {
    volcut_leverage *matrix = leverage_of_table(workspace);
    CHECK_OK(volcut_leverage_set_weight(matrix, 0, 7));
    CHECK_OK(volcut_leverage_scores(matrix, answer));
    CHECK_OK(volcut_leverage_project(matrix, answer));
}

static void fisher_in(guarded workspace, double *answer) {
    volcut_fisher_market market = {.struct_size = sizeof market, .buyers = N, .goods = N, .budgets = AMOUNTS,
                                   .utilities = {.values = TABLE}, .progress = watch};
    volcut_market_result result = {.struct_size = sizeof result};
    CHECK_OK(volcut_fisher(&market, NULL, workspace.bytes, workspace.size, answer, (double[N * N]){0}, &result));
    CHECK_CODE(result.status, VOLCUT_STATUS_SOLVED);
}

static void exchange_in(guarded workspace, double *answer) {
    volcut_exchange_market market = {
        .struct_size = sizeof market, .agents = N, .goods = N, .utilities = {.values = TABLE}, .progress = watch};
    volcut_market_result result = {.struct_size = sizeof result};
    CHECK_OK(volcut_exchange(&market, NULL, workspace.bytes, workspace.size, answer, (double[N * N]){0}, &result));
    CHECK_CODE(result.status, VOLCUT_STATUS_SOLVED);
}

/* Each row of the table is a buyer who values the goods separately. */
static int32_t demand(void *user, const double *prices, size_t goods, double *total) {
    for (size_t k = 0; k < N * goods; k++) total[k % goods] += TABLE[k] > prices[k % goods];
    return watch(user, NULL);
}

static void walras_in(guarded workspace, double *answer) {
    volcut_walras_market market = {
        .struct_size = sizeof market, .goods = N, .supplies = AMOUNTS, .demand = demand, .max_price = 7};
    volcut_walras_result result = {.struct_size = sizeof result};
    CHECK_OK(volcut_walras(&market, NULL, workspace.bytes, workspace.size, answer, &result));
    CHECK(result.calls > 0);
}

static tenant *const SOLVERS[] = {minimize_in, find_point_in, saddle_in, ask_and_tell_in};
static tenant *const MARKETS[] = {fisher_in, exchange_in, walras_in};

#endif
