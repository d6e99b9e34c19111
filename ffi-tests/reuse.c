/* A call that takes a workspace ends whatever lived there, at every alignment. */
#include "tenants.h"

static void check_ends_a_solver(tenant *next, guarded workspace) {
    double x[N];
    volcut_solver *old = minimizer_in(workspace, NULL);
    next(workspace, x);
    CHECK(volcut_solver_from_workspace(workspace.bytes, workspace.size) == NULL);
    CHECK_CODE(volcut_solver_result(old, x, NULL), VOLCUT_ERROR_INVALID_HANDLE);
}

static void check_ends_leverage_scores(tenant *next, guarded workspace) {
    double x[N];
    volcut_leverage *old = leverage_of_table(workspace);
    next(workspace, x);
    CHECK_CODE(volcut_leverage_scores(old, x), VOLCUT_ERROR_INVALID_HANDLE);
}

/* This refusal comes only after the workspace has been written. */
static void refused_market_in(guarded workspace, double *answer) {
    volcut_fisher_market market = {.struct_size = sizeof market, .buyers = 1, .goods = 1, .budgets = AMOUNTS,
                                   .utilities = {.values = (double[]){0}}};
    volcut_market_result result = {.struct_size = sizeof result};
    CHECK_CODE(volcut_fisher(&market, NULL, workspace.bytes, workspace.size, answer, answer + 1, &result),
               VOLCUT_ERROR_WANTS_NOTHING);
}

static int32_t market_in_own_workspace(void *workspace, const double *x, size_t n, double *value, double *normal) {
    int32_t reply = bowl(NULL, x, n, value, normal);
    fisher_in(*(guarded *)workspace, (double[N]){0});
    return reply;
}

int main(void) {
    for (size_t offset = 0; offset < 64; offset += 7) {
        guarded workspace = guarded_new(TENANT_WORKSPACE, offset);
        for (size_t k = 0; k < COUNT(MARKETS); k++) check_ends_a_solver(MARKETS[k], workspace);
        for (size_t k = 0; k < COUNT(MARKETS); k++) check_ends_leverage_scores(MARKETS[k], workspace);
        for (size_t k = 0; k < COUNT(SOLVERS); k++) check_ends_leverage_scores(SOLVERS[k], workspace);
        check_ends_a_solver(leverage_in, workspace);
        check_ends_a_solver(refused_market_in, workspace);
        CHECK_CODE(volcut_solver_run(minimizer_in(workspace, NULL), market_in_own_workspace, NULL, &workspace),
                   VOLCUT_ERROR_INVALID_HANDLE);
        guarded_free(workspace);
    }
    return 0;
}
