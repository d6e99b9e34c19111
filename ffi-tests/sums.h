/* A sum with a known optimum, and a solver on it, for the tests of parts. */
#ifndef SUMS_H
#define SUMS_H

#include "fixtures.h"

enum { EACH = 4, PARTS = EACH * N, MOST_CALLS = 1000 };
static const double LINEAR[N] = {1, -2, 0.5};

static inline double spring_rest(size_t part) { return (double)(part * part % 7) / 3 - 1; }

/* Part k is d^2 / 2 for d = x[k % N] - rest. That is the most of u d - u^2 / 2 over the force u, reached at u = d. */
static inline int32_t spring(void *user, size_t part, const double *x, size_t n, double *value, double *normal) {
    (void)user;
    double d = x[part % n] - spring_rest(part);
    *value = d * d / 2, normal[part % n] = d;
    return VOLCUT_REPLY_INSIDE;
}

static inline double springs_at(const double *x) {
    double sum = 0, value, normal[N];
    for (size_t j = 0; j < N; j++) sum += LINEAR[j] * x[j];
    for (size_t part = 0; part < PARTS; part++) spring(NULL, part, x, N, &value, normal), sum += value;
    return sum;
}

/* Where the forces on a variable balance its cost. */
static inline double balance(size_t j) {
    double sum = -LINEAR[j];
    for (size_t part = j; part < PARTS; part += N) sum += spring_rest(part);
    return sum / EACH;
}

static inline double springs_optimum(void) { return springs_at((double[]){balance(0), balance(1), balance(2)}); }

static inline volcut_problem sum_problem(size_t part_memory) {
    volcut_problem problem = problem_with(NULL, NULL);
    problem.parts = PARTS, problem.part_memory = part_memory, problem.linear = LINEAR;
    return problem;
}

static inline volcut_solver *new_sum(size_t part_memory, guarded *workspace) {
    volcut_problem problem = sum_problem(part_memory);
    volcut_options options = default_options();
    options.max_calls = MOST_CALLS;
    volcut_solver *solver;
    *workspace = guarded_new(volcut_sum_workspace_size(&problem, &options), 5);
    CHECK_OK(volcut_solver_init(VOLCUT_TASK_MINIMIZE, &problem, &options, workspace->bytes, workspace->size, &solver, NULL));
    return solver;
}

/* Answers for one part, with a sparse normal. */
static inline int32_t tell_spring(volcut_solver *solver, uint64_t call, size_t part, const double *x) {
    double value, normal[N];
    size_t j = part % N, starts[] = {0, 1};
    spring(NULL, part, x, N, &value, normal);
    volcut_replies reply = {.struct_size = sizeof reply, .count = 1, .parts = &part, .values = &value,
                            .normals = &normal[j], .starts = starts, .indices = &j};
    return volcut_solver_tell_parts(solver, call, &reply, NULL);
}

/* The bound is true, and the value is the whole sum at the point. */
static inline void check_springs_are_solved(const volcut_solver *solver) {
    double x[N];
    volcut_result result = {.struct_size = sizeof result};
    CHECK_OK(volcut_solver_result(solver, x, &result));
    CHECK_CODE(result.status, VOLCUT_STATUS_SOLVED);
    CHECK(result.lower_bound <= springs_optimum() + 1e-14 && result.gap <= 1e-6 * fmax(1, fabs(result.value)));
    CHECK_NEAR(result.value, springs_at(x), 1e-13);
}

#endif
