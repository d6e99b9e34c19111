/* A library that was built with every name in VOLCUT_OMIT refuses what needs them, before any call of the oracle. */
#ifndef OMITTED_H
#define OMITTED_H

#include <math.h>
#include <volcut.h>

#define REFUSAL VOLCUT_ERROR_OMITTED

static int32_t slope_of_one(void *calls, const double *x, size_t n, double *value, double *normal) {
    (void)n, ++*(int *)calls;
    *value = x[0], normal[0] = 1;
    return VOLCUT_REPLY_INSIDE;
}

static int32_t no_demand(void *calls, const double *prices, size_t goods, double *total) {
    (void)prices, (void)goods, (void)total, ++*(int *)calls;
    return 0;
}

/* 0, or the number of the first case that goes wrong. */
static int first_wrong_refusal(void *workspace, size_t size) {
    const double zero = 0, one = 1, infinity = INFINITY;
    double x, allocation;
    int calls = 0;
    volcut_result result = {.struct_size = sizeof result};
    volcut_options layered;
    volcut_options_init(&layered, sizeof layered);
    layered.leverage = VOLCUT_LEVERAGE_LAYERED;

    const volcut_problem plain = {.struct_size = sizeof plain, .n = 1, .lower = &zero, .upper = &one, .oracle = slope_of_one,
                                  .user = &calls};
    volcut_problem cases[] = {plain, plain, plain, plain};
    cases[0].inequality_count = 1, cases[0].inequality_matrix = cases[0].inequality_rhs = &one;
    cases[1].equality_count = 1, cases[1].equality_matrix = cases[1].equality_rhs = &one;
    cases[2].parts = 1;
    cases[3].upper = &infinity;
    for (int k = 0; k < 4; k++)
        if (volcut_minimize(&cases[k], NULL, workspace, size, &x, &result) != REFUSAL) return 1 + k;
    if (volcut_minimize(&plain, &layered, workspace, size, &x, &result) != REFUSAL) return 5;

    volcut_leverage *scores;
    volcut_leverage_options settings;
    volcut_leverage_options_init(&settings, sizeof settings);
    settings.mode = VOLCUT_LEVERAGE_LAYERED;
    if (volcut_leverage_init(1, 1, 1, &one, &one, &settings, workspace, size, &scores, NULL) != REFUSAL) return 6;

    const volcut_table table = {.values = &one};
    volcut_fisher_market fisher = {.struct_size = sizeof fisher, .buyers = 1, .goods = 1, .budgets = &one, .utilities = table};
    volcut_exchange_market exchange = {.struct_size = sizeof exchange, .agents = 1, .goods = 1, .utilities = table};
    volcut_walras_market walras = {.struct_size = sizeof walras, .goods = 1, .supplies = &one, .demand = no_demand,
                                   .user = &calls, .max_price = 1};
    volcut_market_result market = {.struct_size = sizeof market};
    volcut_walras_result prices = {.struct_size = sizeof prices};
    if (volcut_fisher(&fisher, NULL, workspace, size, &x, &allocation, &market) != REFUSAL) return 7;
    if (volcut_exchange(&exchange, NULL, workspace, size, &x, &allocation, &market) != REFUSAL) return 8;
    if (volcut_walras(&walras, NULL, workspace, size, &x, &prices) != REFUSAL) return 9;

    volcut_options capped;
    volcut_options_init(&capped, sizeof capped);
    capped.max_working_set = 1;
    if (volcut_minimize(&plain, &capped, workspace, size, &x, &result) != REFUSAL) return 10;
    volcut_problem with_terms[] = {plain, plain, plain};
    with_terms[0].linear = &one;
    with_terms[1].quadratic = &one, with_terms[1].quadratic_count = 1;
    with_terms[2].has_no_function = 1;
    for (int k = 0; k < 3; k++)
        if (volcut_minimize(&with_terms[k], NULL, workspace, size, &x, &result) != REFUSAL) return 11 + k;
    if (calls > 0) return 14;
    if (volcut_minimize(&plain, NULL, workspace, size, &x, &result) != VOLCUT_OK || result.status != VOLCUT_STATUS_SOLVED) return 15;
    volcut_solver *solver = volcut_solver_from_workspace(workspace, size);
    if (volcut_solver_set_problem(solver, &with_terms[1], NULL) != VOLCUT_ERROR_INVALID_QUADRATIC) return 16;
    return volcut_solver_move(solver, 0, workspace, size, &solver) == REFUSAL ? 0 : 17;
}

#endif
