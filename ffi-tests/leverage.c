/* The stand-alone leverage scores. Parallel rows share their direction's score of 1 in proportion to their weights. */
#include "check.h"

static const double ROWS[] = {1, 1, 1, -1};
static const double WEIGHTS[] = {1, 5};

static void check_scores(const volcut_leverage *leverage, const double *expected, size_t count) {
    double scores[3];
    CHECK(volcut_leverage_row_count(leverage) == count);
    CHECK_OK(volcut_leverage_scores(leverage, scores));
    for (size_t i = 0; i < count; i++) CHECK_NEAR(scores[i], expected[i], 1e-9);
}

static void follows_changes_and_refuses_bad_ones(int32_t mode) {
    volcut_layered_options layered;
    CHECK_OK(volcut_layered_options_init(&layered, sizeof layered));
    layered.solve_tolerance = 1e-12;
    volcut_leverage_options options;
    CHECK_OK(volcut_leverage_options_init(&options, sizeof options));
    options.mode = mode;
    options.layered = &layered;
    guarded workspace = guarded_new(volcut_leverage_workspace_size(2, 3, &options), 3);
    volcut_leverage *leverage;
    CHECK_OK(volcut_leverage_init(2, 3, 2, ROWS, WEIGHTS, &options, workspace.bytes, workspace.size, &leverage, NULL));
    check_scores(leverage, (const double[]){1, 1}, 2);

    CHECK_OK(volcut_leverage_insert(leverage, ROWS, 3));
    check_scores(leverage, (const double[]){0.25, 1, 0.75}, 3);
    CHECK_OK(volcut_leverage_reweight(leverage, (const double[]){2, 1, 8}, NULL));
    check_scores(leverage, (const double[]){0.2, 1, 0.8}, 3);
    CHECK_OK(volcut_leverage_set_weight(leverage, 2, 2));

    int64_t index;
    CHECK_CODE(volcut_leverage_reweight(leverage, (const double[]){1, 0, 1}, &index), VOLCUT_ERROR_INVALID_WEIGHT);
    CHECK(index == 1);
    CHECK_CODE(volcut_leverage_delete(leverage, 1), VOLCUT_ERROR_RANK_DEFICIENT);
    CHECK_CODE(volcut_leverage_delete(leverage, 3), VOLCUT_ERROR_INDEX_OUT_OF_RANGE);
    CHECK_CODE(volcut_leverage_insert(leverage, ROWS, 1), VOLCUT_ERROR_TOO_MANY_ROWS);
    CHECK_CODE(volcut_leverage_insert(leverage, NULL, 1), VOLCUT_ERROR_NULL_POINTER);
    CHECK_CODE(volcut_leverage_project(leverage, NULL), VOLCUT_ERROR_NULL_POINTER);
    CHECK_CODE(volcut_leverage_project(leverage, (double[]){0, NAN, 0}), VOLCUT_ERROR_NON_FINITE_VECTOR);
    check_scores(leverage, (const double[]){0.5, 1, 0.5}, 3);

    double vector[] = {1, 7, 3}, weights[2];
    CHECK_OK(volcut_leverage_project(leverage, vector));
    CHECK(fabs(vector[0] - 2) + fabs(vector[1] - 7) + fabs(vector[2] - 2) < 1e-13);

    CHECK_OK(volcut_leverage_delete(leverage, 0));
    check_scores(leverage, (const double[]){1, 1}, 2);
    CHECK_OK(volcut_leverage_weights(leverage, weights));
    CHECK(weights[0] == 2 && weights[1] == 1);
    guarded_free(workspace);
}

static void refuses_a_bad_start(void) {
    guarded workspace = guarded_new(volcut_leverage_workspace_size(2, 3, NULL), 0);
    volcut_leverage *leverage;
    const double parallel[] = {1, 2, 2, 4};
    CHECK_CODE(volcut_leverage_init(2, 3, 2, parallel, WEIGHTS, NULL, workspace.bytes, workspace.size, &leverage, NULL),
               VOLCUT_ERROR_RANK_DEFICIENT);
    CHECK(leverage == NULL && volcut_leverage_row_count(leverage) == 0);
    CHECK_CODE(volcut_leverage_init(2, 3, 2, ROWS, WEIGHTS, NULL, workspace.bytes, workspace.size - 1, &leverage, NULL),
               VOLCUT_ERROR_WORKSPACE_TOO_SMALL);
    CHECK_CODE(volcut_leverage_delete((volcut_leverage *)workspace.bytes, 0), VOLCUT_ERROR_INVALID_HANDLE);
    CHECK(volcut_leverage_workspace_size(0, 3, NULL) == 0 && volcut_leverage_workspace_size(2, SIZE_MAX, NULL) == 0);

    volcut_leverage_options options;
    CHECK_OK(volcut_leverage_options_init(&options, sizeof options));
    options.mode = 3;
    CHECK_CODE(volcut_leverage_init(2, 3, 2, ROWS, WEIGHTS, &options, workspace.bytes, workspace.size, &leverage, NULL),
               VOLCUT_ERROR_INVALID_OPTION);
    guarded_free(workspace);
}

int main(void) {
    follows_changes_and_refuses_bad_ones(VOLCUT_LEVERAGE_LAZY);
    follows_changes_and_refuses_bad_ones(VOLCUT_LEVERAGE_EXACT);
    follows_changes_and_refuses_bad_ones(VOLCUT_LEVERAGE_LAYERED);
    refuses_a_bad_start();
    return 0;
}
