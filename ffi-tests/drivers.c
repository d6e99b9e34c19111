/* The three one-call drivers, with each kind of constraint and option. */
#include "fixtures.h"

static void minimizes_in_static_memory_over_the_start(void) {
    static unsigned char workspace[VOLCUT_WORKSPACE_BOUND(N)];
    double x[N] = {3, -3, 1};
    volcut_problem problem = problem_with(bowl, NULL);
    problem.start = x;
    volcut_result result = {.struct_size = sizeof result};
    CHECK_OK(volcut_minimize(&problem, NULL, workspace, sizeof workspace, x, &result));
    check_bowl_is_solved(result);
    CHECK(result.has_point && result.n == N && result.error_index == -1 && result.value == bowl_at(x));
    CHECK(result.kernels != VOLCUT_KERNELS_AUTO && isinf(result.region));

    volcut_result again = result_of(volcut_solver_from_workspace(workspace, sizeof workspace));
    CHECK(memcmp(&again, &result, sizeof result) == 0);
}

static void keeps_linear_constraints(void) {
    /* With x0 = 1 and x1 + x2 <= 0 both binding, x1 and x2 share the shortfall equally. */
    const double equality[] = {1, 0, 0}, one = 1, inequalities[] = {0, 1, 1, 1, 1, 1}, limits[] = {0, 9};
    const double shortfall = (bowl_centre(1) + bowl_centre(2)) / 2;
    const double optimum = bowl_at((double[]){1, bowl_centre(1) - shortfall, bowl_centre(2) - shortfall});
    volcut_problem problem = problem_with(bowl, NULL);
    problem.equality_count = 1, problem.equality_matrix = equality, problem.equality_rhs = &one;
    problem.inequality_count = 2, problem.inequality_matrix = inequalities, problem.inequality_rhs = limits;
    double x[N];
    volcut_result result;
    CHECK_OK(solve(volcut_minimize, &problem, NULL, x, &result));
    CHECK_CODE(result.status, VOLCUT_STATUS_SOLVED);
    CHECK(result.lower_bound <= optimum + 1e-14);
    CHECK_NEAR(result.value, optimum, 1e-5);
}

/* The ball of radius 0.01 around (c, c, c). */
static int32_t ball(void *user, const double *x, size_t n, double *value, double *normal) {
    double centre = *(double *)user, excess = -1e-4;
    for (size_t i = 0; i < n; i++) {
        excess += (x[i] - centre) * (x[i] - centre);
        normal[i] = 2 * (x[i] - centre);
    }
    if (excess <= 0) return VOLCUT_REPLY_INSIDE;
    *value = excess;
    return VOLCUT_REPLY_OUTSIDE;
}

static void finds_a_point_or_proves_there_is_none(void) {
    double centre = 2.5, x[N];
    volcut_problem problem = problem_with(ball, &centre);
    volcut_result result;
    CHECK_OK(solve(volcut_find_point, &problem, NULL, x, &result));
    CHECK(result.status == VOLCUT_STATUS_SOLVED && result.has_point);
    for (size_t i = 0; i < N; i++) CHECK_NEAR(x[i], centre, 0.01);

    centre = 5;
    CHECK_OK(solve(volcut_find_point, &problem, NULL, x, &result));
    CHECK(result.status == VOLCUT_STATUS_INFEASIBLE && !result.has_point && result.term_count > 0);
}

/* The game min over u, max over v of (u - 1)(v + 2). */
static int32_t product(void *user, const double *x, size_t n, double *value, double *normal) {
    (void)user, (void)n, (void)value;
    normal[0] = x[1] + 2, normal[1] = 1 - x[0];
    return VOLCUT_REPLY_INSIDE;
}

static void bounds_the_gap_of_a_game(void) {
    volcut_problem problem = problem_with(product, NULL);
    problem.n = 2;
    double x[2];
    volcut_result result;
    CHECK_OK(solve(volcut_saddle, &problem, NULL, x, &result));
    double true_gap = fmax(6 * (x[0] - 1), -2 * (x[0] - 1)) - fmin(3 * (x[1] + 2), -5 * (x[1] + 2));
    CHECK(result.status == VOLCUT_STATUS_SOLVED && true_gap <= result.gap + 1e-14 && result.gap <= 1e-6);
}

static volcut_result bowl_result(volcut_options options) {
    volcut_problem problem = problem_with(bowl, NULL);
    double x[N];
    volcut_result result;
    CHECK_OK(solve(volcut_minimize, &problem, &options, x, &result));
    return result;
}

#define BOWL_WITH(setting) (options = default_options(), options.setting, bowl_result(options))

static void options_reach_the_solver(void) {
    volcut_options options;
    volcut_result result = BOWL_WITH(max_calls = 5);
    CHECK(result.status == VOLCUT_STATUS_CALL_LIMIT && result.calls == 5);
    result = BOWL_WITH(target_value = 1.1);
    CHECK(result.status == VOLCUT_STATUS_TARGET_VALUE && result.value <= 1.1);
    result = BOWL_WITH(target_bound = 0.5);
    CHECK(result.status == VOLCUT_STATUS_TARGET_BOUND && result.lower_bound >= 0.5);
    CHECK(BOWL_WITH(abs_gap = 0.5).gap > 1e-5);
    CHECK(BOWL_WITH(rel_gap = 0.5).gap > 1e-5);
    CHECK(BOWL_WITH(oracle_error = 0.01).gap >= 0.01);
    CHECK(BOWL_WITH(kernels = VOLCUT_KERNELS_PORTABLE).kernels == VOLCUT_KERNELS_PORTABLE);
    check_bowl_is_solved(BOWL_WITH(leverage = VOLCUT_LEVERAGE_EXACT));
    check_bowl_is_solved(BOWL_WITH(leverage = VOLCUT_LEVERAGE_LAYERED));

    volcut_layered_options layered;
    CHECK_OK(volcut_layered_options_init(&layered, sizeof layered));
    layered.seed = 7;
    options.layered = &layered;
    check_bowl_is_solved(bowl_result(options));

    options = default_options();
    options.max_rows = 1000;
    CHECK(volcut_workspace_size(N, &options) > volcut_workspace_size(N, NULL));
}

/* Model steps alone may minimise the bowl. As a game its slope has no model, so every point is a centre. */
static void each_leverage_mode_finds_the_centre(void) {
    const int32_t modes[] = {VOLCUT_LEVERAGE_LAZY, VOLCUT_LEVERAGE_EXACT, VOLCUT_LEVERAGE_LAYERED};
    for (size_t k = 0; k < COUNT(modes); k++) {
        volcut_problem problem = problem_with(bowl, NULL);
        volcut_options options = default_options();
        options.leverage = modes[k];
        double x[N];
        volcut_result result;
        CHECK_OK(solve(volcut_saddle, &problem, &options, x, &result));
        CHECK_CODE(result.status, VOLCUT_STATUS_SOLVED);
        CHECK(result.newton_steps > 0 && bowl_at(x) - BOWL_OPTIMUM <= result.gap + 1e-14);
    }
}

static int32_t stop_at_the_fourth_call(void *user, const volcut_result *result) {
    uint64_t *seen = user;
    CHECK(result->struct_size == sizeof *result && result->calls == ++*seen && result->lower_bound <= BOWL_OPTIMUM);
    return result->calls == 4;
}

static void progress_can_stop_the_run(void) {
    uint64_t seen = 0;
    volcut_problem problem = problem_with(bowl, &seen);
    problem.progress = stop_at_the_fourth_call;
    double x[N];
    volcut_result result;
    CHECK_OK(solve(volcut_minimize, &problem, NULL, x, &result));
    CHECK(result.status == VOLCUT_STATUS_STOPPED && result.calls == 4 && seen == 4 && result.value == bowl_at(x));
}

static void names_its_version_and_codes(void) {
    CHECK(volcut_version() == VOLCUT_VERSION);
    CHECK(strstr(volcut_error_message(VOLCUT_ERROR_WORKSPACE_TOO_SMALL), "workspace"));
    CHECK(strcmp(volcut_status_message(VOLCUT_STATUS_SOLVED), "solved") == 0);
    CHECK(strcmp(volcut_error_message(VOLCUT_OK), "no error") == 0);
    CHECK(strstr(volcut_error_message(INT32_MIN), "unknown") && strstr(volcut_status_message(INT32_MAX), "unknown"));
}

int main(void) {
    minimizes_in_static_memory_over_the_start();
    keeps_linear_constraints();
    finds_a_point_or_proves_there_is_none();
    bounds_the_gap_of_a_game();
    options_reach_the_solver();
    each_leverage_mode_finds_the_centre();
    progress_can_stop_the_run();
    names_its_version_and_codes();
    return 0;
}
