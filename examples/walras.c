/* Four tenants each want one of three flats. The auctioneer sees only how many ask for each flat at given rents. */
#include <stdio.h>
#include <stdlib.h>
#include <volcut.h>

enum { TENANTS = 4, FLATS = 3 };
static const double VALUES[TENANTS][FLATS] = {{900, 700, 400}, {850, 800, 500}, {700, 650, 600}, {600, 550, 450}};

static int32_t demand(void *user, const double *rents, size_t flats, double *total) {
    (void)user;
    for (size_t tenant = 0; tenant < TENANTS; tenant++) {
        const double *values = VALUES[tenant];
        size_t best = 0;
        for (size_t flat = 1; flat < flats; flat++)
            if (values[flat] - rents[flat] > values[best] - rents[best]) best = flat;
        if (values[best] > rents[best]) total[best] += 1;
    }
    return 0;
}

int main(void) {
    const double supplies[FLATS] = {1, 1, 1};
    volcut_walras_market market = {
        .struct_size = sizeof market,
        .goods = FLATS,
        .supplies = supplies,
        .demand = demand,
        .gross_substitutes = 1, /* always true of buyers who want one item each */
        .max_price = 1000,
    };

    size_t size = volcut_walras_workspace_size(&market, NULL);
    void *workspace = malloc(size);
    double rents[FLATS];
    volcut_walras_result result = {.struct_size = sizeof result};
    int32_t error = volcut_walras(&market, NULL, workspace, size, rents, &result);
    free(workspace);
    if (error) return fprintf(stderr, "%s\n", volcut_error_message(error)), 1;

    printf("%s: the lowest rents that clear the market are %g, %g and %g, after %llu calls\n",
           volcut_status_message(result.status), rents[0], rents[1], rents[2], (unsigned long long)result.calls);
    return result.status != VOLCUT_STATUS_SOLVED;
}
