/* A program written against the first release. It must run, unedited, against every later library. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "volcut.h"

#define EXPECT(condition) ((condition) ? (void)0 : (fprintf(stderr, "line %d: %s\n", __LINE__, #condition), exit(1)))

/* The largest of |x0| and |x1|, on the half-plane x0 >= 1. */
static int32_t oracle(void *user, const double *x, size_t n, double *value, double *normal) {
    (void)user, (void)n;
    if (x[0] < 1) {
        *value = 1 - x[0], normal[0] = -1;
        return VOLCUT_REPLY_OUTSIDE;
    }
    int larger = fabs(x[1]) > fabs(x[0]);
    *value = fabs(x[larger]), normal[larger] = copysign(1, x[larger]);
    return VOLCUT_REPLY_INSIDE;
}

static int32_t count_calls(void *user, const volcut_result *result) {
    *(uint64_t *)user = result->calls;
    return 0;
}

int main(void) {
    static unsigned char first[VOLCUT_WORKSPACE_BOUND(2)], second[VOLCUT_WORKSPACE_BOUND(2)];
    const double lower[] = {-7, -7}, upper[] = {6, 6}, sum[] = {1, 1}, three = 3;
    uint64_t calls = 0;
    volcut_problem problem = {.struct_size = sizeof problem, .n = 2, .lower = lower, .upper = upper,
                              .oracle = oracle, .progress = count_calls, .user = &calls,
                              .equality_count = 1, .equality_matrix = sum, .equality_rhs = &three};
    volcut_options options;
    volcut_result result = {.struct_size = sizeof result};
    double x[2];
    EXPECT(volcut_version() >= VOLCUT_VERSION);
    EXPECT(volcut_options_init(&options, sizeof options) == VOLCUT_OK);
    EXPECT(volcut_workspace_size(2, &options) <= sizeof first);

    EXPECT(volcut_find_point(&problem, &options, first, sizeof first, x, &result) == VOLCUT_OK);
    EXPECT(result.status == VOLCUT_STATUS_SOLVED && x[0] >= 1);
    EXPECT(volcut_saddle(&problem, &options, first, sizeof first, x, &result) == VOLCUT_OK);
    EXPECT(result.status == VOLCUT_STATUS_SOLVED && fabs(x[0] - 1.5) < 1e-5);
    EXPECT(volcut_minimize(&problem, &options, first, 1, x, &result) == VOLCUT_ERROR_WORKSPACE_TOO_SMALL);
    EXPECT(volcut_minimize(&problem, &options, first, sizeof first, x, &result) == VOLCUT_OK);
    EXPECT(result.status == VOLCUT_STATUS_SOLVED && result.calls == calls);
    EXPECT(result.lower_bound <= 1.5 && fabs(result.value - 1.5) < 1e-5);

    volcut_solver *solved = volcut_solver_from_workspace(first, sizeof first), *solver;
    double total = 0;
    for (size_t k = 0; k < result.term_count; k++) {
        volcut_term term = {.struct_size = sizeof term};
        EXPECT(volcut_solver_term(solved, k, &term) == VOLCUT_OK);
        if (term.source == VOLCUT_SOURCE_OBJECTIVE) total += term.weight;
    }
    EXPECT(fabs(total - 1) < 1e-9);

    int32_t kind;
    double value, normal[2];
    EXPECT(volcut_solver_init(VOLCUT_TASK_MINIMIZE, &problem, NULL, second, sizeof second, &solver, NULL) == VOLCUT_OK);
    EXPECT(volcut_solver_cut(solved, 0, &kind, x, &value, normal) == VOLCUT_OK);
    EXPECT(volcut_solver_add_cut(solver, kind, x, value, normal) == VOLCUT_OK);
    EXPECT(volcut_solver_stop(solver) == VOLCUT_OK && volcut_solver_resume(solver, &options) == VOLCUT_OK);
    while (volcut_solver_ask(solver, x) > 0) {
        normal[0] = normal[1] = 0;
        int32_t reply = oracle(NULL, x, 2, &value, normal);
        EXPECT(volcut_solver_tell(solver, reply, value, normal) == VOLCUT_OK);
    }
    EXPECT(volcut_solver_result(solver, x, &result) == VOLCUT_OK);
    EXPECT(result.status == VOLCUT_STATUS_SOLVED && fabs(x[1] - 1.5) < 1e-5);
    return 0;
}
