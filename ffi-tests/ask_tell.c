/* A solver's handle: the caller's own loop, resuming, certificates and cuts. */
#include "fixtures.h"

enum { MOST_CALLS = 500 };

typedef struct {
    double x[N], value, normal[N];
} reply;

/* Runs the bowl to its end. The reply to call k goes to log[k]. */
static void run_by_hand(volcut_solver *solver, reply log[MOST_CALLS]) {
    for (reply *next = log + 1; volcut_solver_ask(solver, next->x) > 0; next++) {
        CHECK(next + 1 < log + MOST_CALLS);
        int32_t code = bowl(NULL, next->x, N, &next->value, next->normal);
        CHECK_OK(volcut_solver_tell(solver, code, next->value, next->normal));
    }
}

static void a_loop_and_a_callback_agree(void) {
    guarded workspace = default_workspace();
    volcut_solver *solver = minimizer_in(workspace, NULL);
    reply log[MOST_CALLS];
    run_by_hand(solver, log);
    volcut_result by_hand = result_of(solver);
    check_bowl_is_solved(by_hand);

    solver = minimizer_in(workspace, NULL);
    CHECK_OK(volcut_solver_run(solver, bowl, NULL, NULL));
    volcut_result by_callback = result_of(solver);
    CHECK(memcmp(&by_hand, &by_callback, sizeof by_hand) == 0);
    guarded_free(workspace);
}

static void the_certificate_gives_the_bound(void) {
    guarded workspace = default_workspace();
    volcut_solver *solver = minimizer_in(workspace, NULL);
    reply log[MOST_CALLS];
    run_by_hand(solver, log);
    volcut_result result = result_of(solver);

    double total = 0, least = 0, slope[N] = {0};
    volcut_term term = {.struct_size = sizeof term};
    for (size_t k = 0; k < result.term_count; k++) {
        CHECK_OK(volcut_solver_term(solver, k, &term));
        CHECK(term.source == VOLCUT_SOURCE_OBJECTIVE && term.index == 0 && term.weight >= 0);
        CHECK(term.call >= 1 && term.call <= result.calls);
        const reply *told = &log[term.call];
        total += term.weight, least += term.weight * told->value;
        for (size_t i = 0; i < N; i++) {
            slope[i] += term.weight * told->normal[i];
            least -= term.weight * told->normal[i] * told->x[i];
        }
    }
    for (size_t i = 0; i < N; i++) least += fmin(slope[i] * LOWER[i], slope[i] * UPPER[i]);
    CHECK_NEAR(total, 1, 1e-12);
    CHECK_NEAR(least / total, result.lower_bound, 1e-11);
    CHECK_CODE(volcut_solver_term(solver, result.term_count, &term), VOLCUT_ERROR_INDEX_OUT_OF_RANGE);
    CHECK_CODE(volcut_solver_term(solver, SIZE_MAX, &term), VOLCUT_ERROR_INDEX_OUT_OF_RANGE);
    guarded_free(workspace);
}

static void a_run_goes_on_after_a_limit_a_stop_or_a_solution(void) {
    guarded workspace = default_workspace();
    volcut_options options = default_options();
    options.max_calls = 4;
    volcut_solver *solver = minimizer_in(workspace, &options);
    CHECK_OK(volcut_solver_run(solver, bowl, NULL, NULL));
    CHECK_CODE(result_of(solver).status, VOLCUT_STATUS_CALL_LIMIT);

    double x[N];
    CHECK_OK(volcut_solver_resume(solver, NULL));
    CHECK_CODE(volcut_solver_ask(solver, x), 1);
    CHECK_OK(volcut_solver_stop(solver));
    CHECK_CODE(volcut_solver_ask(solver, x), 0);
    CHECK(result_of(solver).status == VOLCUT_STATUS_STOPPED && result_of(solver).calls == 4);

    CHECK_OK(volcut_solver_resume(solver, NULL));
    CHECK_OK(volcut_solver_run(solver, bowl, NULL, NULL));
    check_bowl_is_solved(result_of(solver));

    options = default_options();
    options.abs_gap = options.rel_gap = 1e-11;
    CHECK_OK(volcut_solver_resume(solver, &options));
    CHECK_OK(volcut_solver_run(solver, bowl, NULL, NULL));
    CHECK(result_of(solver).status == VOLCUT_STATUS_SOLVED && result_of(solver).gap <= 1.01e-11);
    guarded_free(workspace);
}

static void kept_cuts_warm_start_a_new_solver(void) {
    guarded old_space = default_workspace(), new_space = default_workspace();
    volcut_solver *cold = minimizer_in(old_space, NULL), *warm = minimizer_in(new_space, NULL);
    CHECK_OK(volcut_solver_run(cold, bowl, NULL, NULL));
    volcut_result first = result_of(cold);
    for (size_t k = 0; k < first.cut_count; k++) {
        int32_t kind;
        reply cut;
        CHECK_OK(volcut_solver_cut(cold, k, &kind, cut.x, &cut.value, cut.normal));
        CHECK(kind == VOLCUT_CUT_INSIDE && cut.value == bowl_at(cut.x));
        CHECK_OK(volcut_solver_add_cut(warm, kind, cut.x, cut.value, cut.normal));
    }
    CHECK_OK(volcut_solver_cut(cold, 0, NULL, NULL, NULL, NULL));
    CHECK_CODE(volcut_solver_cut(cold, first.cut_count, NULL, NULL, NULL, NULL), VOLCUT_ERROR_INDEX_OUT_OF_RANGE);

    CHECK_OK(volcut_solver_run(warm, bowl, NULL, NULL));
    check_bowl_is_solved(result_of(warm));
    CHECK(result_of(warm).calls < first.calls / 2);
    guarded_free(old_space), guarded_free(new_space);
}

/* Minimises x0, and says only through a further cut that the set has x0 >= -1. */
static int32_t with_a_further_cut(void *user, const double *x, size_t n, double *value, double *normal) {
    (void)n;
    const guarded *workspace = user;
    volcut_solver *solver = volcut_solver_from_workspace(workspace->bytes, workspace->size);
    CHECK_OK(volcut_solver_add_cut(solver, VOLCUT_CUT_OUTSIDE, x, -1 - x[0], (double[N]){-1}));
    *value = x[0], normal[0] = 1;
    return x[0] >= -1 ? VOLCUT_REPLY_INSIDE : VOLCUT_REPLY_UNDEFINED;
}

static void an_oracle_can_give_several_cuts(void) {
    guarded workspace = default_workspace();
    volcut_problem problem = problem_with(with_a_further_cut, &workspace);
    double x[N];
    volcut_result result = {.struct_size = sizeof result};
    CHECK_OK(volcut_minimize(&problem, NULL, workspace.bytes, workspace.size, x, &result));
    CHECK_CODE(result.status, VOLCUT_STATUS_SOLVED);
    CHECK_NEAR(result.value, -1, 1e-6);

    double separating = 0;
    for (size_t k = 0; k < result.term_count; k++) {
        volcut_term term = {.struct_size = sizeof term};
        CHECK_OK(volcut_solver_term(volcut_solver_from_workspace(workspace.bytes, workspace.size), k, &term));
        if (term.source == VOLCUT_SOURCE_SEPARATOR && term.index == 1) separating += term.weight;
    }
    CHECK_NEAR(separating, 1, 1e-5);
    guarded_free(workspace);
}

int main(void) {
    a_loop_and_a_callback_agree();
    the_certificate_gives_the_bound();
    a_run_goes_on_after_a_limit_a_stop_or_a_solution();
    kept_cuts_warm_start_a_new_solver();
    an_oracle_can_give_several_cuts();
    return 0;
}
