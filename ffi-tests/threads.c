/* OpenMP's threads change no bit of a run, whatever their floating-point environment. Without OpenMP they run in turn. */
#include <fenv.h>

#include "fixtures.h"

enum { WIDE = 300, CALLS = 80 };

typedef struct {
    guarded workspace;
    size_t threads, calls, loops;
} team;

static void run_rounding_up(volcut_task task, void *data, size_t index) {
    CHECK(fesetround(FE_UPWARD) == 0);
    task(data, index);
    volatile double one = 1, tiny = 1e-30, sum = one + tiny;
    CHECK(sum > 1 && fesetround(FE_TONEAREST) == 0);
}

static void parallel_for(void *user, size_t count, volcut_task task, void *data) {
    CHECK(count == ((team *)user)->threads);
    ((team *)user)->loops++;
#ifdef _OPENMP
#pragma omp parallel for num_threads(count)
#endif
    for (size_t index = 0; index < count; index++) run_rounding_up(task, data, index);
}

/* The field of a game in which each variable pushes the next. At its first call it gives the solver its threads. */
static int32_t ring(void *user, const double *x, size_t n, double *value, double *normal) {
    team *lent = user;
    (void)value;
    if (lent->calls++ == 0) {
        volcut_solver *solver = volcut_solver_from_workspace(lent->workspace.bytes, lent->workspace.size);
        CHECK_CODE(volcut_solver_set_threads(solver, 2, NULL, NULL), VOLCUT_ERROR_NULL_POINTER);
        CHECK_OK(volcut_solver_set_threads(solver, lent->threads, lent->threads > 1 ? parallel_for : NULL, lent));
    }
    for (size_t i = 0; i < n; i++) normal[i] = x[(i + 1) % n] - x[(i + n - 1) % n] + 0.1 * (x[i] - sin((double)i));
    return VOLCUT_REPLY_INSIDE;
}

static double play(size_t threads, size_t equalities, double *x) {
    double lower[WIDE], upper[WIDE];
    for (size_t i = 0; i < WIDE; i++) lower[i] = -1, upper[i] = 1;
    volcut_options options = default_options();
    options.max_calls = CALLS;
    team lent = {guarded_new(volcut_workspace_size(WIDE, &options), 3), threads, 0, 0};
    const volcut_problem problem = {.struct_size = sizeof problem, .n = WIDE, .lower = lower, .upper = upper, .oracle = ring,
                                    .user = &lent, .equality_count = equalities, .equality_matrix = upper, .equality_rhs = upper};
    volcut_result result = {.struct_size = sizeof result};
    CHECK_OK(volcut_saddle(&problem, &options, lent.workspace.bytes, lent.workspace.size, x, &result));
    CHECK(result.calls == CALLS && result.newton_steps > 0 && (threads > 1 ? lent.loops >= CALLS - 1 : lent.loops == 0));
    guarded_free(lent.workspace);
    return result.gap;
}

int main(void) {
    CHECK_CODE(volcut_solver_set_threads(NULL, 2, parallel_for, NULL), VOLCUT_ERROR_NULL_POINTER);
    for (size_t equalities = 0; equalities < 2; equalities++) {
        double alone[WIDE], shared[WIDE];
        const double gap = play(1, equalities, alone);
        CHECK(isfinite(gap) && play(2, equalities, shared) == gap && memcmp(alone, shared, sizeof alone) == 0);
    }
    return 0;
}
