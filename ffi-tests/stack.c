/* Measures the stack's high-water mark, by running on a painted stack. It must not grow with n. */
#define _POSIX_C_SOURCE 200809L
#include <pthread.h>

#include "fixtures.h"

enum { STACK_SIZE = 256 * 1024, PAINT = 0xcd, LARGEST_N = 300, DOCUMENTED_LIMIT = 32 * 1024 };

typedef struct {
    volcut_problem problem, sum;
    volcut_options options;
    guarded workspace;
    uintptr_t entry; /* Where the stack stood before the call. */
} job;

static int32_t bowl_as_part(void *user, size_t part, const double *x, size_t n, double *value, double *normal) {
    (void)part;
    return bowl(user, x, n, value, normal);
}

/* A minimisation may take only model steps, and a game takes only Newton steps, so this runs both, and then a sum. */
static void *solve_each_way(void *user) {
    static double x[LARGEST_N];
    job *work = user;
    volcut_result result = {.struct_size = sizeof result};
    work->entry = (uintptr_t)&result;
    CHECK_OK(volcut_minimize(&work->problem, &work->options, work->workspace.bytes, work->workspace.size, x, &result));
    CHECK(result.calls > 1);
    CHECK_OK(volcut_saddle(&work->problem, &work->options, work->workspace.bytes, work->workspace.size, x, &result));
    CHECK(result.newton_steps > 0);
    volcut_solver *solver;
    CHECK_OK(volcut_solver_init(VOLCUT_TASK_MINIMIZE, &work->sum, &work->options, work->workspace.bytes, work->workspace.size, &solver, NULL));
    CHECK_OK(volcut_solver_run_parts(solver, bowl_as_part, NULL, NULL));
    CHECK(volcut_solver_last_call(solver) > 1);
    return NULL;
}

static size_t high_water_mark(size_t n, int32_t leverage, uint64_t calls) {
    static _Alignas(4096) unsigned char stack[STACK_SIZE];
    static double lower[LARGEST_N], upper[LARGEST_N], ones[LARGEST_N];
    for (size_t i = 0; i < n; i++) lower[i] = -4, upper[i] = 4, ones[i] = 1;
    job work = {.problem = problem_with(bowl, NULL), .options = default_options()};
    work.problem.n = n, work.problem.lower = lower, work.problem.upper = upper;
    work.problem.equality_count = 1, work.problem.equality_matrix = work.problem.equality_rhs = ones;
    work.options.leverage = leverage, work.options.max_calls = calls, work.options.abs_gap = work.options.rel_gap = 0;
    work.sum = work.problem, work.sum.parts = 2;
    work.workspace = guarded_new(volcut_sum_workspace_size(&work.sum, &work.options), 0);

    pthread_attr_t attributes;
    pthread_t thread;
    memset(stack, PAINT, sizeof stack);
    CHECK(pthread_attr_init(&attributes) == 0 && pthread_attr_setstack(&attributes, stack, sizeof stack) == 0);
    CHECK(pthread_create(&thread, &attributes, solve_each_way, &work) == 0 && pthread_join(thread, NULL) == 0);
    pthread_attr_destroy(&attributes);
    guarded_free(work.workspace);

    size_t untouched = 0;
    while (stack[untouched] == PAINT) untouched++;
    return work.entry - (uintptr_t)&stack[untouched];
}

int main(void) {
    const char *names[] = {"lazy", "exact", "layered"};
    const int32_t modes[] = {VOLCUT_LEVERAGE_LAZY, VOLCUT_LEVERAGE_EXACT, VOLCUT_LEVERAGE_LAYERED};
    high_water_mark(2, VOLCUT_LEVERAGE_LAZY, 1000); /* Lets the dynamic linker do its binding first. */
    printf("bytes of stack   n = 3   n = 30   n = %d\n", LARGEST_N);
    for (size_t k = 0; k < COUNT(modes); k++) {
        size_t small = high_water_mark(3, modes[k], 1000), medium = high_water_mark(30, modes[k], 200);
        size_t large = high_water_mark(LARGEST_N, modes[k], 8);
        printf("%-14s %7zu %8zu %9zu\n", names[k], small, medium, large);
        CHECK(small <= DOCUMENTED_LIMIT && medium <= DOCUMENTED_LIMIT && large <= DOCUMENTED_LIMIT);
        CHECK(large < medium + LARGEST_N * sizeof(double));
    }
    return 0;
}
