/* Three farmers each own one crop, and trade with no money but what their crops fetch. */
#include <stdio.h>
#include <stdlib.h>
#include <volcut.h>

enum { N = 3 };

int main(void) {
    const double utilities[N * N] = {1, 4, 2, 1, 1, 3, 1, 2, 4};
    volcut_exchange_market market = {
        .struct_size = sizeof market, .agents = N, .goods = N, .utilities = {.values = utilities}};

    size_t size = volcut_exchange_workspace_size(&market, NULL);
    void *workspace = malloc(size);
    double prices[N], bundles[N * N];
    volcut_market_result result = {.struct_size = sizeof result};
    int32_t error = volcut_exchange(&market, NULL, workspace, size, prices, bundles, &result);
    free(workspace);
    if (error) return fprintf(stderr, "%s\n", volcut_error_message(error)), 1;

    printf("%s\n", volcut_status_message(result.status));
    for (size_t i = 0; i < N; i++)
        printf("farmer %zu sells at %.4f and ends up with (%.4f, %.4f, %.4f)\n", i, prices[i], bundles[N * i],
               bundles[N * i + 1], bundles[N * i + 2]);
    return result.status != VOLCUT_STATUS_SOLVED;
}
