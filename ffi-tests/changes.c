/* A solver whose problem changes, which is interrupted, and whose log is read. */
#include "sums.h"

static int32_t when_told(void *user) { return *(const int *)user; }

static void test_a_change_keeps_the_cuts(void) {
    guarded workspace;
    volcut_solver *solver = new_sum(0, &workspace);
    CHECK_OK(volcut_solver_run_parts(solver, spring, NULL, NULL));
    uint64_t calls = result_of(solver).calls;

    double lower[N] = {3, -4, 5}, x[N];
    volcut_problem problem = sum_problem(0);
    int64_t index;
    problem.lower = lower;
    CHECK_CODE(volcut_solver_set_problem(solver, &problem, &index), VOLCUT_ERROR_LOWER_ABOVE_UPPER);
    CHECK(index == 2);
    lower[2] = -4, problem.parts++;
    CHECK_CODE(volcut_solver_set_problem(solver, &problem, NULL), VOLCUT_ERROR_LENGTH_MISMATCH);
    CHECK_CODE(volcut_solver_set_problem(solver, NULL, NULL), VOLCUT_ERROR_NULL_POINTER);
    check_springs_are_solved(solver);

    problem.parts--;
    CHECK_OK(volcut_solver_set_problem(solver, &problem, NULL));
    double optimum = springs_at((double[]){3, balance(1), balance(2)});
    volcut_result at_once = result_of(solver);
    CHECK(at_once.calls == calls && springs_optimum() < at_once.lower_bound && at_once.lower_bound <= optimum);
    CHECK(volcut_solver_ask(solver, x) == 1 && x[0] >= 3);

    /* The open point is given up. */
    CHECK_OK(volcut_solver_set_problem(solver, &problem, NULL));
    CHECK_CODE(tell_spring(solver, calls + 1, 0, x), VOLCUT_ERROR_REPEATED_REPLY);
    CHECK_OK(volcut_solver_run_parts(solver, spring, NULL, NULL));
    CHECK_CODE(result_of(solver).status, VOLCUT_STATUS_SOLVED);
    CHECK_NEAR(result_of(solver).lower_bound, optimum, 1e-4);
    guarded_free(workspace);
}

static void test_an_interrupted_run_goes_on_and_is_logged(void) {
    int is_late = 1;
    double x[N];
    char text[VOLCUT_LOG_SIZE];
    volcut_problem problem = problem_with(bowl, &is_late);
    problem.interrupt = when_told;
    guarded workspace = default_workspace();
    volcut_result result = {.struct_size = sizeof result};
    CHECK_OK(volcut_minimize(&problem, NULL, workspace.bytes, workspace.size, x, &result));
    CHECK_CODE(result.status, VOLCUT_STATUS_INTERRUPTED);

    volcut_solver *solver = volcut_solver_from_workspace(workspace.bytes, workspace.size);
    CHECK_CODE(volcut_solver_log(solver, 0, 0, text, sizeof text - 1), VOLCUT_ERROR_BUFFER_TOO_SMALL);
    CHECK_OK(volcut_solver_log(solver, 0, 0, text, sizeof text));
    CHECK(strstr(text, "minimisation, 3 variables\n") && strstr(text, volcut_status_message(result.status)));
    is_late = 0;
    CHECK_OK(volcut_solver_resume(solver, NULL));
    CHECK_OK(volcut_solver_run(solver, bowl, NULL, NULL));
    check_bowl_is_solved(result_of(solver));
    CHECK_OK(volcut_solver_log(solver, 2.5, 0, text, sizeof text));
    CHECK(!strstr(text, "variables") && strstr(text, " calls and 2.50 s: solved\n"));
    guarded_free(workspace);
}

int main(void) {
    test_a_change_keeps_the_cuts();
    test_an_interrupted_run_goes_on_and_is_logged();
    return 0;
}
