/* Bad pointers, sizes, structs and options are refused by name, before the oracle is called. */
#include "fixtures.h"

static int32_t never(void *user, const double *x, size_t n, double *value, double *normal) {
    CHECK(!"the oracle is not called");
    return bowl(user, x, n, value, normal);
}

static void check_refused(const volcut_problem *problem, const volcut_options *options, int32_t code, int64_t index) {
    guarded workspace = default_workspace();
    double x[N] = {7};
    volcut_result result = {.struct_size = sizeof result, .status = VOLCUT_STATUS_SOLVED, .has_point = 1};
    CHECK_CODE(volcut_minimize(problem, options, workspace.bytes, workspace.size, x, &result), code);
    CHECK(x[0] == 7 && result.status == VOLCUT_STATUS_RUNNING && !result.has_point && result.error_index == index);

    volcut_solver *solver = (volcut_solver *)workspace.block;
    int64_t at = 99;
    CHECK_CODE(volcut_solver_init(VOLCUT_TASK_SADDLE, problem, options, workspace.bytes, workspace.size, &solver, &at), code);
    CHECK(solver == NULL && at == index);
    guarded_free(workspace);
}

#define REFUSES_PROBLEM(code, index, ...)                                                                              \
    do {                                                                                                               \
        volcut_problem problem = problem_with(never, NULL);                                                            \
        __VA_ARGS__;                                                                                                   \
        check_refused(&problem, NULL, code, index);                                                                    \
    } while (0)

#define REFUSES_OPTION(code, setting)                                                                                  \
    do {                                                                                                               \
        volcut_problem problem = problem_with(never, NULL);                                                            \
        volcut_options options = default_options();                                                                    \
        options.setting;                                                                                               \
        CHECK(volcut_workspace_size(N, &options) == 0);                                                                \
        check_refused(&problem, &options, code, -1);                                                                   \
    } while (0)

static void bad_problems(void) {
    const double with_nan[2 * N] = {0, 0, 0, 0, NAN, 0}, high[N] = {0, 0, 5};
    check_refused(NULL, NULL, VOLCUT_ERROR_NULL_POINTER, -1);
    REFUSES_PROBLEM(VOLCUT_ERROR_NULL_POINTER, -1, problem.lower = NULL);
    REFUSES_PROBLEM(VOLCUT_ERROR_NULL_POINTER, -1, problem.upper = NULL);
    REFUSES_PROBLEM(VOLCUT_ERROR_NULL_POINTER, -1, problem.start = (const double *)((uintptr_t)high + 1));
    REFUSES_PROBLEM(VOLCUT_ERROR_NULL_POINTER, -1, problem.equality_count = 1, problem.equality_matrix = high);
    REFUSES_PROBLEM(VOLCUT_ERROR_NULL_POINTER, -1, problem.inequality_count = 1, problem.inequality_rhs = high);
    REFUSES_PROBLEM(VOLCUT_ERROR_LOWER_ABOVE_UPPER, 2, problem.lower = high);
    REFUSES_PROBLEM(VOLCUT_ERROR_INVALID_BOUND, 1, problem.upper = with_nan + N);
    REFUSES_PROBLEM(VOLCUT_ERROR_INVALID_START, 1, problem.start = with_nan + N);
    REFUSES_PROBLEM(VOLCUT_ERROR_INVALID_EQUALITY, 1, problem.equality_count = 2, problem.equality_matrix = with_nan,
                    problem.equality_rhs = high);
    REFUSES_PROBLEM(VOLCUT_ERROR_INVALID_INEQUALITY, 0, problem.inequality_count = 1, problem.inequality_matrix = high,
                    problem.inequality_rhs = with_nan + 4);

    const size_t impossible[] = {0, VOLCUT_MAX_WIDE_VARIABLES + 1, SIZE_MAX / 8 + 1, SIZE_MAX / N + 1, SIZE_MAX};
    for (size_t k = 0; k < COUNT(impossible); k++) {
        CHECK(volcut_workspace_size(impossible[k], NULL) == 0);
        REFUSES_PROBLEM(VOLCUT_ERROR_DIMENSION, -1, problem.n = impossible[k]);
        if (impossible[k] > SIZE_MAX / 8)
            REFUSES_PROBLEM(VOLCUT_ERROR_DIMENSION, -1, problem.inequality_count = impossible[k],
                            problem.inequality_matrix = problem.inequality_rhs = high);
    }
}

static void bad_options(void) {
    REFUSES_OPTION(VOLCUT_ERROR_INVALID_OPTION, abs_gap = -1);
    REFUSES_OPTION(VOLCUT_ERROR_INVALID_OPTION, rel_gap = NAN);
    REFUSES_OPTION(VOLCUT_ERROR_INVALID_OPTION, leverage = 99);
    REFUSES_OPTION(VOLCUT_ERROR_INVALID_OPTION, kernels = -1);
    REFUSES_OPTION(VOLCUT_ERROR_INVALID_OPTION, min_radius = -1);
    REFUSES_OPTION(VOLCUT_ERROR_INVALID_OPTION, start_radius = -1);
    REFUSES_OPTION(VOLCUT_ERROR_INVALID_OPTION, max_rows = 1);
    REFUSES_OPTION(VOLCUT_ERROR_INVALID_OPTION, max_rows = UINT64_MAX);
    REFUSES_OPTION(VOLCUT_ERROR_INVALID_OPTION, weight_band = 100);
    REFUSES_OPTION(VOLCUT_ERROR_INVALID_OPTION, drop_threshold = 1);
    REFUSES_OPTION(VOLCUT_ERROR_STRUCT_SIZE, layered = &(volcut_layered_options){0});
}

static void zeroed_options_are_refused_where_their_targets_count(void) {
    guarded workspace = default_workspace();
    volcut_problem problem = problem_with(bowl, NULL);
    volcut_options zeroed = {.struct_size = sizeof zeroed, .abs_gap = 1e-6, .max_calls = 1000};
    volcut_result result;
    double x[N];
    CHECK_CODE(solve(volcut_minimize, &problem, &zeroed, x, &result), VOLCUT_ERROR_INVALID_OPTION);
    CHECK_CODE(volcut_solver_resume(minimizer_in(workspace, NULL), &zeroed), VOLCUT_ERROR_INVALID_OPTION);
    CHECK_OK(solve(volcut_find_point, &problem, &zeroed, x, &result));
    zeroed.target_value = -5;
    CHECK_CODE(solve(volcut_minimize, &problem, &zeroed, x, &result), VOLCUT_ERROR_INVALID_OPTION);
    guarded_free(workspace);

    /* Targets of 0 that are meant: both at once ask for the optimum's sign. */
    volcut_options sign = default_options(), spelled_out = zeroed;
    sign.target_value = sign.target_bound = sign.oracle_error = sign.start_radius = 0;
    spelled_out.target_value = -INFINITY;
    const volcut_options *meant[] = {&sign, &spelled_out};
    for (size_t k = 0; k < COUNT(meant); k++) {
        CHECK_OK(solve(volcut_minimize, &problem, meant[k], x, &result));
        CHECK(result.status == VOLCUT_STATUS_TARGET_BOUND && result.lower_bound >= 0);
    }
}

static void bad_outputs_and_workspaces(void) {
    guarded space = default_workspace();
    volcut_problem problem = problem_with(never, NULL), no_oracle = problem_with(NULL, NULL);
    volcut_result result = {.struct_size = sizeof result}, unsized = {0};
    volcut_solver *solver;
    double x[N];
    CHECK_CODE(volcut_minimize(&no_oracle, NULL, space.bytes, space.size, x, &result), VOLCUT_ERROR_NULL_POINTER);
    CHECK_CODE(volcut_minimize(&problem, NULL, NULL, space.size, x, &result), VOLCUT_ERROR_NULL_POINTER);
    CHECK_CODE(volcut_find_point(&problem, NULL, space.bytes, space.size, NULL, &result), VOLCUT_ERROR_NULL_POINTER);
    CHECK_CODE(volcut_saddle(&problem, NULL, space.bytes, space.size, x, NULL), VOLCUT_ERROR_NULL_POINTER);
    CHECK_CODE(volcut_minimize(&problem, NULL, space.bytes, space.size, x, &unsized), VOLCUT_ERROR_STRUCT_SIZE);
    CHECK_CODE(volcut_minimize(&problem, NULL, space.bytes, 0, x, &result), VOLCUT_ERROR_WORKSPACE_TOO_SMALL);
    size_t least = volcut_least_workspace_size(&problem, NULL);
    CHECK_CODE(volcut_minimize(&problem, NULL, space.bytes, least - 1, x, &result), VOLCUT_ERROR_WORKSPACE_TOO_SMALL);
    CHECK_CODE(volcut_solver_init(0, &problem, NULL, space.bytes, space.size, &solver, NULL), VOLCUT_ERROR_UNKNOWN_TASK);
    CHECK_CODE(volcut_solver_init(VOLCUT_TASK_MINIMIZE, &problem, NULL, space.bytes, space.size, NULL, NULL),
               VOLCUT_ERROR_NULL_POINTER);
    CHECK_CODE(volcut_options_init(NULL, sizeof(volcut_options)), VOLCUT_ERROR_NULL_POINTER);

    /* A size of 0 and its null allocation must not hide the real cause. */
    problem.n = 0;
    CHECK_CODE(volcut_minimize(&problem, NULL, NULL, 0, x, &result), VOLCUT_ERROR_DIMENSION);
    guarded_free(space);
}

static void any_alignment_and_content_give_the_same_answer(void) {
    volcut_problem problem = problem_with(bowl, NULL);
    double expected[N], x[N];
    volcut_result result;
    CHECK_OK(solve(volcut_minimize, &problem, NULL, expected, &result));
    for (size_t offset = 0; offset < 64; offset++) {
        guarded workspace = guarded_new(volcut_workspace_size(N, NULL), offset);
        memset(workspace.bytes, 0xff - (int)offset, workspace.size);
        CHECK_OK(volcut_minimize(&problem, NULL, workspace.bytes, workspace.size, x, &result));
        CHECK(memcmp(x, expected, sizeof x) == 0);
        guarded_free(workspace);
    }
}

/* The first `size` bytes of a struct, with its struct_size saying so. */
static guarded shortened(const void *whole, size_t size) {
    guarded part = guarded_new(size, 0);
    memcpy(part.bytes, whole, size);
    memcpy(part.bytes, &size, sizeof size);
    return part;
}

static void the_bound_covers_the_workspace(void) {
    for (size_t n = 1; n <= 300; n++) {
        volcut_options exact = default_options();
        exact.leverage = VOLCUT_LEVERAGE_EXACT;
        CHECK(volcut_workspace_size(n, NULL) - 1 < VOLCUT_WORKSPACE_BOUND(n));
        CHECK(volcut_workspace_size(n, &exact) - 1 < VOLCUT_WORKSPACE_BOUND(n));
    }
}

static void older_structs_get_defaults(void) {
    volcut_problem whole_problem = problem_with(bowl, NULL);
    volcut_result whole_result = {0};
    guarded problem = shortened(&whole_problem, offsetof(volcut_problem, progress));
    guarded result = shortened(&whole_result, offsetof(volcut_result, radius));
    guarded options = guarded_new(offsetof(volcut_options, target_value), 0), workspace = default_workspace();
    double x[N];
    CHECK_OK(volcut_options_init((void *)options.bytes, options.size));
    CHECK_OK(volcut_minimize((void *)problem.bytes, (void *)options.bytes, workspace.bytes, workspace.size, x,
                             (void *)result.bytes));
    memcpy(&whole_result, result.bytes, result.size);
    CHECK(whole_result.struct_size == result.size);
    check_bowl_is_solved(whole_result);
    guarded_free(problem), guarded_free(result), guarded_free(options), guarded_free(workspace);

    const size_t wrong[] = {0, sizeof(void *), sizeof(volcut_problem) - 1, SIZE_MAX - 7};
    for (size_t k = 0; k < COUNT(wrong); k++) {
        volcut_options untouched;
        CHECK_CODE(volcut_options_init(&untouched, wrong[k]), VOLCUT_ERROR_STRUCT_SIZE);
        REFUSES_PROBLEM(VOLCUT_ERROR_STRUCT_SIZE, -1, problem.struct_size = wrong[k]);
        REFUSES_OPTION(VOLCUT_ERROR_STRUCT_SIZE, struct_size = wrong[k]);
    }
}

static void newer_structs_work_until_a_new_field_is_set(void) {
    struct {
        volcut_options known;
        uint64_t unknown;
    } options = {.unknown = 5};
    struct {
        volcut_result known;
        uint64_t unknown;
    } result = {{.struct_size = sizeof result}, 5};
    guarded workspace = default_workspace();
    volcut_problem problem = problem_with(bowl, NULL);
    double x[N];
    CHECK_OK(volcut_options_init(&options.known, sizeof options));
    CHECK_OK(volcut_minimize(&problem, &options.known, workspace.bytes, workspace.size, x, &result.known));
    CHECK(options.unknown == 0 && result.unknown == 0 && result.known.struct_size == sizeof result);
    check_bowl_is_solved(result.known);

    options.unknown = 1;
    check_refused(&problem, &options.known, VOLCUT_ERROR_STRUCT_SIZE, -1);
    guarded_free(workspace);
}

int main(void) {
    bad_problems();
    bad_options();
    zeroed_options_are_refused_where_their_targets_count();
    bad_outputs_and_workspaces();
    any_alignment_and_content_give_the_same_answer();
    the_bound_covers_the_workspace();
    older_structs_get_defaults();
    newer_structs_work_until_a_new_field_is_set();
    return 0;
}
