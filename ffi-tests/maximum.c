/* A maximisation takes and gives everything in its own sense. */
#include "fixtures.h"

static int32_t dome(void *user, const double *x, size_t n, double *value, double *normal) {
    int32_t reply = bowl(user, x, n, value, normal);
    *value = -*value;
    for (size_t i = 0; i < n; i++) normal[i] = -normal[i];
    return reply;
}

int main(void) {
    guarded workspace = default_workspace();
    volcut_problem problem = problem_with(NULL, NULL);
    volcut_options options = {.struct_size = sizeof options};
    volcut_solver *solver;
    CHECK_CODE(volcut_solver_init(VOLCUT_TASK_MAXIMIZE, &problem, &options, workspace.bytes, workspace.size, &solver, NULL),
               VOLCUT_ERROR_INVALID_OPTION);
    options = default_options(), options.target_value = -1.5;
    CHECK_OK(volcut_solver_init(VOLCUT_TASK_MAXIMIZE, &problem, &options, workspace.bytes, workspace.size, &solver, NULL));
    CHECK(result_of(solver).value == -INFINITY && result_of(solver).upper_bound == INFINITY);
    CHECK_OK(volcut_solver_run(solver, dome, NULL, NULL));
    CHECK(result_of(solver).status == VOLCUT_STATUS_TARGET_VALUE && result_of(solver).value >= -1.5);

    CHECK_OK(volcut_solver_resume(solver, NULL));
    CHECK_OK(volcut_solver_run(solver, dome, NULL, NULL));
    volcut_result result = result_of(solver);
    CHECK_CODE(result.status, VOLCUT_STATUS_SOLVED);
    CHECK(result.lower_bound == result.value && result.value <= -BOWL_OPTIMUM && -BOWL_OPTIMUM <= result.upper_bound);
    CHECK(result.upper_bound - result.value <= 1.01e-6 && result.cut_count > 0);
    for (size_t k = 0; k < result.cut_count; k++) {
        double point[N], kept[N], told[N], values[2];
        CHECK_OK(volcut_solver_cut(solver, k, NULL, point, &values[0], kept));
        dome(NULL, point, N, &values[1], told);
        CHECK(values[0] == values[1] && memcmp(kept, told, sizeof kept) == 0);
    }
    char text[VOLCUT_LOG_SIZE];
    CHECK_OK(volcut_solver_log(solver, 0, 0, text, sizeof text));
    CHECK(strstr(text, "maximisation") && strstr(text, "upper bound") && strstr(text, " -1.00000"));
    guarded_free(workspace);
    return 0;
}
