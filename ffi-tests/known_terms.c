/* The linear and quadratic terms, and cuts that are carried between runs. */
#include "fixtures.h"

enum { ROOM = 200 };
static const double LINEAR[N] = {5, -0.5, -9}, QUADRATIC[N] = {2, 0.5, 1};

/* The least of the bowl and the terms. Each variable is at its kink, or as near to that as a slope of 0 is. */
static double optimum(double sign, const double *q) {
    double x[N], terms = 0;
    for (size_t j = 0; j < N; j++) {
        double pull = 2 * bowl_centre(j) - sign * LINEAR[j];
        x[j] = fmax((pull - 1) / (2 + q[j]), fmin((pull + 1) / (2 + q[j]), bowl_centre(j)));
        terms += x[j] * (sign * LINEAR[j] + q[j] * x[j] / 2);
    }
    return sign * (bowl_at(x) + terms);
}

static volcut_problem regularised(size_t parts) {
    volcut_problem problem = problem_with(bowl, NULL);
    problem.parts = parts, problem.linear = LINEAR, problem.quadratic = QUADRATIC, problem.quadratic_count = N;
    return problem;
}

/* `user` holds the sign. */
static int32_t signed_bowl(void *user, const double *x, size_t n, double *value, double *normal) {
    int32_t reply = bowl(NULL, x, n, value, normal);
    *value *= *(double *)user;
    for (size_t j = 0; j < n; j++) normal[j] *= *(double *)user;
    return reply;
}

static int32_t as_part(void *user, size_t part, const double *x, size_t n, double *value, double *normal) {
    return (void)part, signed_bowl(user, x, n, value, normal);
}

static int32_t run(volcut_solver *solver, size_t parts, double sign) {
    return parts ? volcut_solver_run_parts(solver, as_part, NULL, &sign) : volcut_solver_run(solver, signed_bowl, NULL, &sign);
}

static void check_proves(volcut_result result, double best) {
    CHECK_CODE(result.status, VOLCUT_STATUS_SOLVED);
    CHECK(result.lower_bound <= best + 1e-13 && best - 1e-13 <= result.upper_bound && result.gap <= 2e-5);
}

static volcut_solver *begin(int32_t task, volcut_problem problem, const volcut_options *options, guarded *workspace) {
    volcut_solver *solver;
    *workspace = guarded_new(volcut_sum_workspace_size(&problem, options), 3);
    CHECK_OK(volcut_solver_init(task, &problem, options, workspace->bytes, workspace->size, &solver, NULL));
    return solver;
}

static void move_as_wanted(volcut_solver **solver, guarded *workspace) {
    guarded larger = guarded_new((size_t)result_of(*solver).workspace_wanted, 1);
    CHECK_OK(volcut_solver_move(*solver, 0, larger.bytes, larger.size, solver));
    guarded_free(*workspace), *workspace = larger;
}

static void either_sense_needs_no_box(size_t parts, double sign) {
    volcut_problem problem = regularised(parts);
    problem.lower = (double[]){-INFINITY, -INFINITY, -INFINITY}, problem.upper = (double[]){INFINITY, INFINITY, INFINITY};
    problem.quadratic_count = 1;
    guarded workspace;
    volcut_solver *solver = begin(sign > 0 ? VOLCUT_TASK_MINIMIZE : VOLCUT_TASK_MAXIMIZE, problem, NULL, &workspace);
    CHECK_OK(run(solver, parts, sign));
    check_proves(result_of(solver), optimum(sign, (double[]){2, 2, 2}));
    guarded_free(workspace);
}

static void one_call_needs_no_function_and_no_oracle(void) {
    volcut_problem problem = regularised(0);
    problem.oracle = NULL, problem.has_no_function = 1;
    guarded workspace = guarded_new(volcut_sum_workspace_size(&problem, NULL), 0);
    volcut_result result = {.struct_size = sizeof result};
    double x[N];
    CHECK_OK(volcut_minimize(&problem, NULL, workspace.bytes, workspace.size, x, &result));
    /* At (-2.5, 1, 4), of which the last is on its bound. */
    check_proves(result, -6.25 - 0.25 - 28);
    guarded_free(workspace);
}

/* The size for a plain function is less than is recommended, and in a few variables less than the least. */
static void the_plain_size_serves_or_is_refused(void) {
    double lower[10], upper[10], x[10];
    volcut_result result;
    volcut_problem problem = regularised(0);
    CHECK_CODE(solve(volcut_minimize, &problem, NULL, x, &result), VOLCUT_ERROR_WORKSPACE_TOO_SMALL);
    double best = BOWL_OPTIMUM;
    for (size_t j = 0; j < COUNT(x); j++) lower[j] = -4, upper[j] = 4, best += bowl_centre(j) * bowl_centre(j);
    problem.n = COUNT(x), problem.lower = lower, problem.upper = upper, problem.linear = NULL, problem.quadratic_count = 1;
    CHECK_OK(solve(volcut_minimize, &problem, NULL, x, &result));
    check_proves(result, best);
}

static void a_first_term_needs_room(size_t parts, int growable) {
    volcut_problem plain = problem_with(NULL, NULL), problem = regularised(plain.parts = parts);
    volcut_options options = default_options();
    options.growable = growable;
    guarded workspace;
    volcut_solver *solver = begin(VOLCUT_TASK_MINIMIZE, plain, &options, &workspace);
    while (run(solver, parts, 1) == VOLCUT_ERROR_WORKSPACE_TOO_SMALL) move_as_wanted(&solver, &workspace);
    CHECK_CODE(volcut_solver_set_problem(solver, &problem, NULL), growable ? VOLCUT_ERROR_WORKSPACE_TOO_SMALL : VOLCUT_ERROR_INVALID_QUADRATIC);
    check_bowl_is_solved(result_of(solver));
    if (growable) {
        move_as_wanted(&solver, &workspace);
        CHECK_OK(volcut_solver_set_problem(solver, &problem, NULL));
        CHECK_OK(volcut_solver_resume(solver, &options));
        while (run(solver, parts, 1) == VOLCUT_ERROR_WORKSPACE_TOO_SMALL) move_as_wanted(&solver, &workspace);
        check_proves(result_of(solver), optimum(1, QUADRATIC));
    }
    guarded_free(workspace);
}

static void a_growable_load_names_the_next_size(size_t parts) {
    volcut_problem problem = regularised(parts);
    volcut_options options = default_options();
    guarded workspace;
    volcut_solver *solver = begin(VOLCUT_TASK_MINIMIZE, problem, NULL, &workspace);
    CHECK_OK(run(solver, parts, 1));
    size_t length;
    CHECK_OK(volcut_solver_save(solver, NULL, 0, &length));
    guarded record = guarded_new(length, 0);
    CHECK_OK(volcut_solver_save(solver, record.bytes, length, NULL));
    options.growable = 1;
    int tries = 0;
    for (int64_t next = 100; next > 0; tries++) {
        guarded_free(workspace), workspace = guarded_new((size_t)next, 0);
        int32_t code = volcut_solver_load(VOLCUT_TASK_MINIMIZE, &problem, &options, record.bytes, length, workspace.bytes, workspace.size, &solver, &next);
        CHECK(code == VOLCUT_OK || (code == VOLCUT_ERROR_WORKSPACE_TOO_SMALL && next > (int64_t)workspace.size));
    }
    CHECK(1 < tries && tries < 12);
    check_proves(result_of(solver), optimum(1, QUADRATIC));
    problem.quadratic_count = 1;
    CHECK_CODE(volcut_solver_load(VOLCUT_TASK_MINIMIZE, &problem, &options, record.bytes, length, workspace.bytes, workspace.size, &solver, NULL),
               VOLCUT_ERROR_FOREIGN_RECORD);
    guarded_free(record), guarded_free(workspace);
}

static void check_import_is_refused(volcut_solver *solver, const volcut_cuts *cuts, int32_t code, int64_t row) {
    int64_t index;
    volcut_cuts kept = {.struct_size = sizeof kept};
    CHECK_CODE(volcut_solver_import_cuts(solver, cuts, &index), code);
    CHECK_OK(volcut_solver_export_cuts(solver, &kept));
    CHECK(index == row && kept.count == 0);
}

static void cuts_are_carried_whole_or_not_at_all(size_t parts) {
    int64_t of[ROOM];
    uint64_t calls[ROOM];
    int32_t kinds[ROOM];
    size_t places[ROOM], starts[ROOM + 1], indices[ROOM * N];
    double values[ROOM], entries[ROOM * N], x[N];
    volcut_cuts cuts = {sizeof cuts, 1, ROOM * N, of, calls, places, kinds, values, starts, indices, entries};
    guarded first, second;
    volcut_solver *old = begin(VOLCUT_TASK_MINIMIZE, regularised(parts), NULL, &first);
    CHECK_OK(run(old, parts, 1));
    CHECK_CODE(volcut_solver_export_cuts(old, &cuts), VOLCUT_ERROR_BUFFER_TOO_SMALL);
    CHECK(2 < cuts.count && cuts.count <= ROOM);
    CHECK_OK(volcut_solver_export_cuts(old, &cuts));
    for (size_t k = 0; k < cuts.count; k++) {
        /* A slope of the bowl tells where it was taken, and the cut touches the bowl there. */
        double at_point = values[k];
        for (size_t at = starts[k]; at < starts[k + 1]; at++) {
            x[indices[at]] = bowl_centre(indices[at]) + (entries[at] - copysign(1, entries[at])) / 2;
            at_point += entries[at] * x[indices[at]];
        }
        CHECK(kinds[k] == VOLCUT_CUT_MINORANT && of[k] == (int64_t)parts - 1 && starts[k + 1] - starts[k] == N);
        CHECK_NEAR(at_point, bowl_at(x), 1e-12);
    }

    volcut_solver *solver = begin(VOLCUT_TASK_MINIMIZE, regularised(parts), NULL, &second);
#define REFUSES(entry, bad, code)                                  \
    do {                                                           \
        unsigned char good[sizeof(entry)];                         \
        memcpy(good, &(entry), sizeof good), (entry) = (bad);      \
        check_import_is_refused(solver, &cuts, VOLCUT_ERROR_##code, 2); \
        memcpy(&(entry), good, sizeof good);                       \
    } while (0)
    REFUSES(of[2], -2, INDEX_OUT_OF_RANGE);
    REFUSES(kinds[2], 0, INVALID_CUT);
    REFUSES(values[2], NAN, NON_FINITE_VALUE);
    REFUSES(starts[3], cuts.entry_count + 1, LENGTH_MISMATCH);
    REFUSES(indices[starts[2]], N, INVALID_SPARSE_INDEX);
    CHECK_OK(volcut_solver_import_cuts(solver, &cuts, NULL));
    CHECK_OK(run(solver, parts, 1));
    check_proves(result_of(solver), optimum(1, QUADRATIC));
    CHECK(result_of(solver).calls < result_of(old).calls);
    CHECK_CODE(volcut_solver_import_cuts(solver, &cuts, NULL), VOLCUT_ERROR_ALREADY_ASKED);
    guarded_free(first), guarded_free(second);
}

int main(void) {
    one_call_needs_no_function_and_no_oracle();
    the_plain_size_serves_or_is_refused();
    for (size_t parts = 0; parts < 2; parts++) {
        either_sense_needs_no_box(parts, 1), either_sense_needs_no_box(parts, -1);
        a_first_term_needs_room(parts, 0), a_first_term_needs_room(parts, 1);
        a_growable_load_names_the_next_size(parts);
        cuts_are_carried_whole_or_not_at_all(parts);
    }
    return 0;
}
