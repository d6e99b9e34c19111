/* A bad reply or cut of a part is refused with its cause and its part, and loses nothing. */
#include "sums.h"

enum { GOOD = 4, BAD = 9 };

/* Two true rows at `x`, of the parts GOOD and BAD, to be spoiled. */
typedef struct {
    size_t parts[2], starts[3], indices[2 * N];
    int32_t codes[2];
    double values[2], errors[2], normals[2][N], x[N];
    uint64_t call;
    volcut_replies rows;
    guarded workspace;
    volcut_solver *solver;
} batch;

static void begin(batch *b) {
    *b = (batch){.parts = {GOOD, BAD}, .starts = {0, N, 2 * N}, .indices = {0, 1, 2, 0, 1, 2}, .call = 1};
    b->solver = new_sum(0, &b->workspace);
    CHECK(volcut_solver_ask(b->solver, b->x) == 1);
    for (size_t k = 0; k < 2; k++) b->codes[k] = spring(NULL, b->parts[k], b->x, N, &b->values[k], b->normals[k]);
    b->rows = (volcut_replies){.struct_size = sizeof b->rows, .count = 2, .parts = b->parts, .codes = b->codes,
                               .values = b->values, .errors = b->errors, .normals = *b->normals, .indices = b->indices};
}

/* Only the rows that were taken have left a mark, and the run can be finished. */
static void finish(batch *b, size_t taken) {
    size_t good, bad;
    CHECK_OK(volcut_solver_part_cuts(b->solver, GOOD, 0, NULL, NULL, NULL, &good));
    CHECK_OK(volcut_solver_part_cuts(b->solver, BAD, 0, NULL, NULL, NULL, &bad));
    CHECK(good == taken && bad == 0 && volcut_solver_awaits(b->solver, 1, BAD) == 1);
    CHECK_OK(volcut_solver_run_parts(b->solver, spring, NULL, NULL));
    check_springs_are_solved(b->solver);
    guarded_free(b->workspace);
}

#define REFUSES(attempt, code, part, rows_taken, ...)                                                                  \
    do {                                                                                                               \
        batch b;                                                                                                       \
        size_t taken = 7;                                                                                              \
        begin(&b);                                                                                                     \
        __VA_ARGS__;                                                                                                   \
        CHECK_CODE(attempt, VOLCUT_ERROR_##code);                                                                      \
        CHECK(taken == (rows_taken) && result_of(b.solver).error_index == (part));                                     \
        finish(&b, taken);                                                                                             \
    } while (0)
/* With no `taken` to count in, a batch of replies is taken whole or not at all. */
#define REFUSES_REPLY(code, part, rows_taken, ...)                                                                     \
    REFUSES(volcut_solver_tell_parts(b.solver, b.call, &b.rows, &taken), code, part, rows_taken, __VA_ARGS__);         \
    REFUSES((taken = 0, volcut_solver_tell_parts(b.solver, b.call, &b.rows, NULL)), code, part, 0, __VA_ARGS__)
#define REFUSES_CUT(...) REFUSES(volcut_solver_add_part_cuts(b.solver, b.x, &b.rows, &taken), __VA_ARGS__)
#define REFUSES_BOTH(code, ...)                                                                                        \
    REFUSES_REPLY(code, __VA_ARGS__);                                                                                  \
    REFUSES_CUT(code, __VA_ARGS__)

static void bad_rows(void) {
    REFUSES_BOTH(INDEX_OUT_OF_RANGE, PARTS, 1, b.parts[1] = PARTS);
    REFUSES_BOTH(NON_FINITE_VALUE, BAD, 1, b.values[1] = NAN);
    REFUSES_BOTH(NON_FINITE_VALUE, BAD, 1, b.values[1] = INFINITY);
    REFUSES_BOTH(NON_FINITE_NORMAL, BAD, 1, b.normals[1][2] = NAN);
    REFUSES_BOTH(NON_FINITE_NORMAL, BAD, 1, b.rows.starts = b.starts, b.normals[1][2] = -INFINITY);
    REFUSES_BOTH(INVALID_SPARSE_INDEX, BAD, 1, b.rows.starts = b.starts, b.indices[N + 1] = N);
    REFUSES_BOTH(LENGTH_MISMATCH, GOOD, 0, b.rows.starts = b.starts, b.starts[1] = 2 * N + 1);
    REFUSES_BOTH(LENGTH_MISMATCH, GOOD, 0, b.rows.starts = b.starts, b.starts[0] = N + 1);
    REFUSES_BOTH(NULL_POINTER, GOOD, 0, b.rows.normals = NULL);
    REFUSES_BOTH(NULL_POINTER, -1, 0, b.rows.values = NULL);
    REFUSES_BOTH(NULL_POINTER, -1, 0, b.rows.starts = b.starts, b.rows.indices = NULL);
    REFUSES_BOTH(DIMENSION, -1, 0, b.rows.count = SIZE_MAX);
    REFUSES_BOTH(STRUCT_SIZE, -1, 0, b.rows.struct_size = 0);

    REFUSES_REPLY(REPEATED_REPLY, GOOD, 1, b.parts[1] = GOOD);
    REFUSES_REPLY(UNKNOWN_REPLY, BAD, 1, b.codes[1] = 0);
    REFUSES_REPLY(NOTHING_ASKED, GOOD, 0, b.call = 0);
    REFUSES_REPLY(NOTHING_ASKED, GOOD, 0, b.call = 2);
    REFUSES_REPLY(INVALID_ERROR, BAD, 1, b.errors[1] = -1);
    REFUSES_REPLY(INVALID_ERROR, BAD, 1, b.codes[1] = VOLCUT_REPLY_WITHIN, b.rows.errors = NULL);
    REFUSES_REPLY(NEGATIVE_VIOLATION, BAD, 1, b.codes[1] = VOLCUT_REPLY_OUTSIDE, b.values[1] = -1);
    REFUSES_REPLY(ZERO_NORMAL, BAD, 1, b.codes[1] = VOLCUT_REPLY_OUTSIDE, b.values[1] = b.normals[1][BAD % N] = 0);
    REFUSES_CUT(INVALID_CUT, BAD, 1, b.codes[1] = 0);
    REFUSES_CUT(INVALID_CUT, GOOD, 0, b.x[1] = NAN);
}

static void check_problem_is_refused(int32_t task, volcut_problem problem, size_t size, int32_t code, int64_t index) {
    guarded workspace = guarded_new(size, 0);
    volcut_solver *solver;
    int64_t at;
    CHECK_CODE(volcut_solver_init(task, &problem, NULL, workspace.bytes, workspace.size, &solver, &at), code);
    CHECK(solver == NULL && at == index);
    guarded_free(workspace);
}

static void bad_problems(void) {
    volcut_problem problem = sum_problem(0), whole = problem_with(NULL, NULL);
    size_t size = volcut_sum_workspace_size(&problem, NULL);
    CHECK(volcut_sum_workspace_size(&whole, NULL) == volcut_workspace_size(N, NULL) && volcut_sum_workspace_size(NULL, NULL) == 0);
    check_problem_is_refused(VOLCUT_TASK_MINIMIZE, problem, volcut_least_workspace_size(&problem, NULL) - 1,
                             VOLCUT_ERROR_WORKSPACE_TOO_SMALL, -1);
    check_problem_is_refused(VOLCUT_TASK_SADDLE, problem, size, VOLCUT_ERROR_INVALID_OPTION, -1);
    problem.linear = (double[]){0, NAN, 0};
    check_problem_is_refused(VOLCUT_TASK_MINIMIZE, problem, size, VOLCUT_ERROR_INVALID_LINEAR, 1);
    whole.linear = LINEAR;
    check_problem_is_refused(VOLCUT_TASK_SADDLE, whole, size, VOLCUT_ERROR_INVALID_LINEAR, -1);
    problem = sum_problem(SIZE_MAX);
    CHECK(volcut_sum_workspace_size(&problem, NULL) == 0);
    check_problem_is_refused(VOLCUT_TASK_MINIMIZE, problem, size, VOLCUT_ERROR_DIMENSION, -1);
    problem = sum_problem(0), problem.parts = SIZE_MAX;
    CHECK(volcut_sum_workspace_size(&problem, NULL) == 0);
    check_problem_is_refused(VOLCUT_TASK_MINIMIZE, problem, size, VOLCUT_ERROR_INVALID_OPTION, -1);
}

static void one_function_has_no_parts(void) {
    guarded workspace = default_workspace();
    volcut_solver *solver = minimizer_in(workspace, NULL);
    double x[N];
    size_t count;
    CHECK_CODE(volcut_solver_run_parts(solver, spring, NULL, NULL), VOLCUT_ERROR_INDEX_OUT_OF_RANGE);
    CHECK(volcut_solver_ask_ahead(solver, x) == 1 && volcut_solver_ask_ahead(solver, x) == 0);
    CHECK_CODE(tell_spring(solver, 1, 0, x), VOLCUT_ERROR_INDEX_OUT_OF_RANGE);
    CHECK_CODE(volcut_solver_part_cuts(solver, 0, 0, NULL, NULL, NULL, &count), VOLCUT_ERROR_INDEX_OUT_OF_RANGE);
    CHECK(volcut_solver_awaits(solver, 1, 0) == 0 && volcut_solver_last_call(NULL) == 0);
    CHECK_CODE(volcut_solver_awaits(NULL, 1, 0), VOLCUT_ERROR_NULL_POINTER);
    CHECK_CODE(volcut_solver_is_fresh(NULL), VOLCUT_ERROR_NULL_POINTER);
    CHECK_OK(volcut_solver_run(solver, bowl, NULL, NULL));
    check_bowl_is_solved(result_of(solver));
    guarded_free(workspace);
}

/* An array of terms from before `part` existed is filled at its own stride. */
static void terms_are_read_within_their_array(void) {
    guarded workspace;
    volcut_solver *solver = new_sum(0, &workspace);
    CHECK_CODE(volcut_solver_run_parts(solver, NULL, NULL, NULL), VOLCUT_ERROR_NULL_POINTER);
    CHECK_OK(volcut_solver_run_parts(solver, spring, NULL, NULL));
    const size_t count = result_of(solver).term_count, size = offsetof(volcut_term, part);
    guarded older = guarded_new((count - 1) * size, 0);
    memcpy(older.bytes, &size, sizeof size);
    CHECK_CODE(volcut_solver_terms(solver, 2, count - 1, (void *)older.bytes), VOLCUT_ERROR_INDEX_OUT_OF_RANGE);
    CHECK_CODE(volcut_solver_terms(solver, SIZE_MAX, 2, (void *)older.bytes), VOLCUT_ERROR_INDEX_OUT_OF_RANGE);
    CHECK_OK(volcut_solver_terms(solver, count, 0, NULL));
    CHECK_OK(volcut_solver_terms(solver, 1, count - 1, (void *)older.bytes));
    for (size_t k = 1; k < count; k++) {
        volcut_term term = {.struct_size = size, .part = 77};
        CHECK_OK(volcut_solver_term(solver, k, &term));
        CHECK(term.part == 77 && memcmp(&term, older.bytes + (k - 1) * size, size) == 0);
    }
    guarded_free(older), guarded_free(workspace);
}

int main(void) {
    bad_rows();
    bad_problems();
    one_function_has_no_parts();
    terms_are_read_within_their_array();
    return 0;
}
