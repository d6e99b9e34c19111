/* The three markets through the C interface: known answers, and each kind of refusal. */
#include <stdint.h>

#include "check.h"

static volcut_market_result result;

static int32_t fisher(const volcut_fisher_market *market, double *prices, double *allocation) {
    size_t size = volcut_fisher_workspace_size(market, NULL);
    guarded workspace = guarded_new(size ? size : 1, 3);
    result = (volcut_market_result){.struct_size = sizeof result};
    int32_t code = volcut_fisher(market, NULL, workspace.bytes, workspace.size, prices, allocation, &result);
    guarded_free(workspace);
    return code;
}

static int32_t exchange(const volcut_exchange_market *market, double *prices, double *allocation) {
    size_t size = volcut_exchange_workspace_size(market, NULL);
    guarded workspace = guarded_new(size ? size : 1, 5);
    result = (volcut_market_result){.struct_size = sizeof result};
    int32_t code = volcut_exchange(market, NULL, workspace.bytes, workspace.size, prices, allocation, &result);
    guarded_free(workspace);
    return code;
}

static void check_solved(const double *found, const double *expected, size_t count) {
    CHECK_CODE(result.status, VOLCUT_STATUS_SOLVED);
    CHECK(result.clearing_residual + result.budget_residual + result.optimality_residual <= 1e-13);
    CHECK(result.agent == -1 && result.error_index == -1);
    for (size_t i = 0; i < count; i++) CHECK_NEAR(found[i], expected[i], 1e-13);
}

static const double BUDGETS[] = {1, 5}, UTILITIES[] = {3, 1, 1, 2};
static const volcut_fisher_market DENSE = {
    .struct_size = sizeof DENSE, .buyers = 2, .goods = 2, .budgets = BUDGETS, .utilities = {.values = UTILITIES}};

static void fisher_markets_clear(void) {
    double prices[2], allocation[4];
    CHECK_OK(fisher(&DENSE, prices, allocation));
    check_solved(prices, (double[]){2, 4}, 2);
    check_solved(allocation, (double[]){0.5, 0, 0.5, 1}, 4);

    volcut_fisher_market market = DENSE;
    market.utilities = (volcut_table){(double[]){2, 3, 1}, 3, (size_t[]){1, 0, 1}, (size_t[]){1, 0, 0}};
    market.limits = (double[]){3, INFINITY, INFINITY};
    market.supplies = (double[]){1, 2};
    CHECK_OK(fisher(&market, prices, allocation));
    check_solved(prices, (double[]){3, 1.5}, 2);
    check_solved(allocation, (double[]){2, 1.0 / 3, 2.0 / 3}, 3);

    market.struct_size = offsetof(volcut_fisher_market, supplies);
    CHECK_OK(fisher(&market, prices, allocation));
    check_solved(prices, (double[]){2, 4}, 2);
}

static void bad_fisher_calls_are_refused(void) {
    double prices[2] = {7, 7}, allocation[4];
    CHECK_CODE(fisher(NULL, prices, allocation), VOLCUT_ERROR_NULL_POINTER);
    CHECK_CODE(fisher(&DENSE, NULL, allocation), VOLCUT_ERROR_NULL_POINTER);
    CHECK_CODE(fisher(&DENSE, prices, NULL), VOLCUT_ERROR_NULL_POINTER);
#define REFUSED(change, code, index)                                                  \
    do {                                                                              \
        volcut_fisher_market market = DENSE;                                          \
        market.change;                                                                \
        CHECK_CODE(fisher(&market, prices, allocation), VOLCUT_ERROR_##code);         \
        CHECK(result.error_index == index && result.status == VOLCUT_STATUS_RUNNING); \
    } while (0)
    REFUSED(struct_size = 0, STRUCT_SIZE, -1);
    REFUSED(budgets = NULL, NULL_POINTER, -1);
    REFUSED(utilities.values = NULL, NULL_POINTER, -1);
    REFUSED(utilities.count = 4, NULL_POINTER, -1);
    REFUSED(utilities.count = SIZE_MAX, DIMENSION, -1);
    REFUSED(buyers = SIZE_MAX / 2, DIMENSION, -1);
    REFUSED(goods = 0, DIMENSION, -1);
    REFUSED(budgets = ((double[]){1, NAN}), INVALID_BUDGET, 1);
    REFUSED(utilities.values = ((double[]){1, 1, -1, 1}), INVALID_UTILITY, 1);
    REFUSED(utilities.values = ((double[]){1, 1, 0, 0}), WANTS_NOTHING, 1);
    REFUSED(limits = ((double[]){1, 1, 2, 2}), CANNOT_SPEND_BUDGET, 1);

    guarded small = guarded_new(volcut_fisher_workspace_size(&DENSE, NULL) - 1, 0);
    CHECK_CODE(volcut_fisher(&DENSE, NULL, small.bytes, small.size, prices, allocation, &result),
               VOLCUT_ERROR_WORKSPACE_TOO_SMALL);
    CHECK_CODE(volcut_fisher(&DENSE, NULL, NULL, SIZE_MAX, prices, allocation, &result), VOLCUT_ERROR_NULL_POINTER);
    CHECK_CODE(volcut_fisher(&DENSE, NULL, small.bytes, small.size, prices, allocation, NULL), VOLCUT_ERROR_NULL_POINTER);
    guarded_free(small);
    CHECK(prices[0] == 7 && prices[1] == 7);
}

static void exchange_markets_clear_or_name_an_agent(void) {
    double prices[2], allocation[4];
    volcut_exchange_market market = {
        .struct_size = sizeof market, .agents = 2, .goods = 2, .utilities = {.values = (double[]){1, 4, 1, 3}}};
    CHECK_OK(exchange(&market, prices, allocation));
    check_solved(prices, (double[]){0.25, 0.75}, 2);

    market.endowments.values = (double[]){2, 0, 0, 1};
    CHECK_OK(exchange(&market, prices, allocation));
    check_solved(prices, (double[]){0.2, 0.6}, 2);

    market.endowments = (volcut_table){(double[]){1, 1}, 2, (size_t[]){0, 1}, (size_t[]){1, 0}};
    market.utilities.values = (double[]){1, 1, 0, 1};
    CHECK_OK(exchange(&market, prices, allocation));
    check_solved(prices, (double[]){0.5, 0.5}, 2);

    market.endowments = (volcut_table){0};
    market.utilities.values = (double[]){1, 0, 1, 0};
    CHECK_OK(exchange(&market, prices, allocation));
    check_solved(prices, (double[]){1, 0}, 2);

    double three_prices[3], bundles[9];
    market.agents = market.goods = 3;
    market.utilities.values = (double[]){1, 1, 0, 0, 0, 1, 0, 0, 1};
    CHECK_OK(exchange(&market, three_prices, bundles));
    CHECK(result.status == VOLCUT_STATUS_NO_EQUILIBRIUM && result.agent == 1);

    market.agents = 2;
    CHECK_CODE(exchange(&market, three_prices, bundles), VOLCUT_ERROR_LENGTH_MISMATCH);
    market.agents = SIZE_MAX;
    CHECK_CODE(exchange(&market, three_prices, bundles), VOLCUT_ERROR_DIMENSION);
}

/* Stops the search at the call that `*user` names. */
static int32_t stop_at(void *user, const volcut_result *now) {
    CHECK(now->status == VOLCUT_STATUS_RUNNING && now->n == 2 && !now->has_point);
    return now->calls == *(uint64_t *)user;
}

static void a_progress_callback_can_stop_the_search(void) {
    double prices[2], allocation[4];
    uint64_t last_call = 2;
    volcut_fisher_market buyers = DENSE;
    buyers.progress = stop_at, buyers.user = &last_call;
    volcut_exchange_market traders = {.struct_size = sizeof traders, .agents = 2, .goods = 2, .progress = stop_at,
                                      .user = &last_call, .utilities = {.values = (double[]){1, 4, 1, 3}}};
    CHECK_OK(fisher(&buyers, prices, allocation));
    CHECK(result.status == VOLCUT_STATUS_STOPPED && result.calls == 2 && result.finish_steps == 0);
    CHECK_OK(exchange(&traders, prices, allocation));
    CHECK(result.status == VOLCUT_STATUS_STOPPED && result.calls == 2 && result.finish_steps == 0);

    last_call = UINT64_MAX;
    CHECK_OK(fisher(&buyers, prices, allocation));
    check_solved(prices, (double[]){2, 4}, 2);
}

/* Bidders who value one item at 12, 9 and 4. Each asks for `*user` units, and a negative number stops the search. */
static int32_t bidders(void *user, const double *prices, size_t goods, double *total) {
    double units = *(double *)user;
    CHECK(goods == 1 && total[0] == 0);
    total[0] = units * ((prices[0] < 12) + (prices[0] < 9) + (prices[0] < 4));
    return units < 0;
}

static void an_auction_ends_at_the_second_price(void) {
    double units = 1, price;
    volcut_walras_market market = {.struct_size = sizeof market, .goods = 1, .supplies = (double[]){1},
                                   .demand = bidders, .user = &units, .max_price = 12};
    volcut_walras_result ending = {.struct_size = sizeof ending};
    guarded workspace = guarded_new(volcut_walras_workspace_size(&market, NULL), 7);
#define AUCTION() volcut_walras(&market, NULL, workspace.bytes, workspace.size, &price, &ending)
    CHECK_OK(AUCTION());
    CHECK(ending.status == VOLCUT_STATUS_SOLVED && 9 <= price && price < 12 && ending.gap == 0);
    market.gross_substitutes = 1;
    CHECK_OK(AUCTION());
    CHECK(ending.status == VOLCUT_STATUS_SOLVED && price == 9 && ending.calls > 0);
    units = -1;
    CHECK_OK(AUCTION());
    CHECK(ending.status == VOLCUT_STATUS_STOPPED && ending.calls == 0 && isinf(ending.gap));
    units = NAN;
    CHECK_CODE(AUCTION(), VOLCUT_ERROR_INVALID_DEMAND);
    CHECK(ending.error_index == 0);
    market.max_price = INFINITY;
    CHECK_CODE(AUCTION(), VOLCUT_ERROR_INVALID_PRICE_LIMIT);
    market.gross_substitutes = 2;
    CHECK_CODE(AUCTION(), VOLCUT_ERROR_INVALID_OPTION);
    market.demand = NULL;
    CHECK_CODE(AUCTION(), VOLCUT_ERROR_NULL_POINTER);
    guarded_free(workspace);
}

int main(void) {
    fisher_markets_clear();
    bad_fisher_calls_are_refused();
    exchange_markets_clear_or_name_an_agent();
    a_progress_callback_can_stop_the_search();
    an_auction_ends_at_the_second_price();
    return 0;
}
