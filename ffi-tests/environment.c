/* The host's floating-point traps, rounding and flushing change no answer, and the library changes none of them. */
#define _GNU_SOURCE
#include <fenv.h>
#include <float.h>
#ifdef __SSE2__
#include <pmmintrin.h>
#endif

#include "tenants.h"

/* Where a processor or an emulator cannot trap, the check of the flags still sees what would have trapped. */
static void trap(void) { feenableexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW | FE_UNDERFLOW); }
static void round_up(void) { CHECK(fesetround(FE_UPWARD) == 0); }

static void flush_to_zero(void) {
#if defined __SSE2__
    _mm_setcsr(_mm_getcsr() | _MM_FLUSH_ZERO_ON | _MM_DENORMALS_ZERO_ON);
#elif defined __aarch64__
    __asm__ volatile("msr fpcr, %0" : : "r"((uint64_t)1 << 24));
#endif
}

/* The modes and flags. On x86, fegetround and fegetexcept look only at the x87 unit. */
static uint64_t environment(void) {
#if defined __SSE2__
    return _mm_getcsr();
#elif defined __aarch64__
    uint64_t modes;
    __asm__ volatile("mrs %0, fpcr" : "=r"(modes));
    return modes | (uint64_t)fetestexcept(FE_ALL_EXCEPT) << 32;
#else
    return (uint64_t)fegetround() << 32 | (uint64_t)fetestexcept(FE_ALL_EXCEPT);
#endif
}

static uint64_t expected;

static void check_environment(void) { CHECK(environment() == expected); }

static void check_unaffected(tenant *run, guarded workspace) {
    void (*const settings[])(void) = {trap, round_up, flush_to_zero};
    double standard[N], answer[N];
    run(workspace, standard);
    for (size_t k = 0; k < COUNT(settings); k++) {
        CHECK(fesetenv(FE_DFL_ENV) == 0);
        settings[k]();
        expected = environment(), in_callback = check_environment;
        run(workspace, answer);
        check_environment();
        CHECK(memcmp(standard, answer, sizeof answer) == 0);
    }
    in_callback = NULL;
    CHECK(fesetenv(FE_DFL_ENV) == 0);
}

static void change_environment(void) {
    round_up();
    expected = environment();
}

static void a_change_in_a_callback_lasts_but_does_not_reach_the_library(guarded workspace) {
    double standard[N], answer[N];
    minimize_in(workspace, standard);
    in_callback = change_environment;
    minimize_in(workspace, answer);
    check_environment();
    CHECK(memcmp(standard, answer, sizeof answer) == 0);
    in_callback = NULL;
    CHECK(fesetenv(FE_DFL_ENV) == 0);
}

static void refusals_of_nan_do_not_trap(guarded workspace) {
    volcut_options options = default_options();
    volcut_solver *solver = minimizer_in(workspace, NULL);
    double x[N];
    options.abs_gap = NAN;
    trap();
    CHECK(volcut_workspace_size(N, &options) == 0);
    CHECK_CODE(volcut_solver_resume(solver, &options), VOLCUT_ERROR_INVALID_OPTION);
    CHECK(volcut_solver_ask(solver, x) == 1);
    CHECK_CODE(volcut_solver_tell(solver, VOLCUT_REPLY_OUTSIDE, NAN, x), VOLCUT_ERROR_NON_FINITE_VALUE);
    CHECK(fesetenv(FE_DFL_ENV) == 0);
}

/* A library that took subnormal numbers for 0 would accept these bounds. */
static void subnormal_numbers_count(guarded workspace) {
    volcut_problem problem = problem_with(NULL, NULL);
    volcut_solver *solver;
    problem.lower = (double[N]){DBL_TRUE_MIN}, problem.upper = (double[N]){0};
    flush_to_zero();
    CHECK_CODE(volcut_solver_init(VOLCUT_TASK_MINIMIZE, &problem, NULL, workspace.bytes, workspace.size, &solver, NULL),
               VOLCUT_ERROR_LOWER_ABOVE_UPPER);
    CHECK(fesetenv(FE_DFL_ENV) == 0);
}

int main(void) {
    guarded workspace = guarded_new(TENANT_WORKSPACE, 0);
    for (size_t k = 0; k < COUNT(SOLVERS); k++) check_unaffected(SOLVERS[k], workspace);
    for (size_t k = 0; k < COUNT(MARKETS); k++) check_unaffected(MARKETS[k], workspace);
    check_unaffected(leverage_in, workspace);
    a_change_in_a_callback_lasts_but_does_not_reach_the_library(workspace);
    refusals_of_nan_do_not_trap(workspace);
    subnormal_numbers_count(workspace);
    guarded_free(workspace);
    return 0;
}
