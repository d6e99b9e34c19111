/* Three teams bid for time on two kinds of machine. The first team will put at most 20 into the fast kind at its best
 * rate, and values further hours there less. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <volcut.h>

enum { TEAMS = 3, MACHINES = 2, SEGMENTS = 7 };

int main(void) {
    const double budgets[TEAMS] = {50, 30, 20}, hours[MACHINES] = {10, 40};
    const size_t teams[SEGMENTS] = {0, 0, 0, 1, 1, 2, 2};
    const size_t machines[SEGMENTS] = {0, 0, 1, 0, 1, 0, 1};
    const double utilities[SEGMENTS] = {9, 2, 1, 5, 1, 1, 1};
    const double limits[SEGMENTS] = {20, INFINITY, INFINITY, INFINITY, INFINITY, INFINITY, INFINITY};
    volcut_fisher_market market = {
        .struct_size = sizeof market,
        .buyers = TEAMS,
        .goods = MACHINES,
        .budgets = budgets,
        .utilities = {.values = utilities, .count = SEGMENTS, .rows = teams, .columns = machines},
        .supplies = hours,
        .limits = limits,
    };

    size_t size = volcut_fisher_workspace_size(&market, NULL);
    void *workspace = malloc(size);
    double prices[MACHINES], bought[SEGMENTS];
    volcut_market_result result = {.struct_size = sizeof result};
    int32_t error = volcut_fisher(&market, NULL, workspace, size, prices, bought, &result);
    free(workspace);
    if (error) return fprintf(stderr, "%s\n", volcut_error_message(error)), 1;

    printf("%s: prices %.4f and %.4f an hour\n", volcut_status_message(result.status), prices[0], prices[1]);
    for (size_t k = 0; k < SEGMENTS; k++)
        if (bought[k] > 0) printf("team %zu gets %.4f hours on machine %zu\n", teams[k], bought[k], machines[k]);
    return result.status != VOLCUT_STATUS_SOLVED;
}
