/* MAXQUAD, from Luksan and Vlcek's collection: the maximum of five quadratics in ten variables. */
#ifndef MAXQUAD_H
#define MAXQUAD_H

#include <math.h>
#include <volcut.h>

enum { MAXQUAD_N = 10, MAXQUAD_PIECES = 5 };
#define MAXQUAD_OPTIMUM (-0.841408334596)

typedef struct {
    double a[MAXQUAD_PIECES][MAXQUAD_N][MAXQUAD_N], b[MAXQUAD_PIECES][MAXQUAD_N];
} maxquad;

static inline void maxquad_init(maxquad *f) {
    for (int k = 1; k <= MAXQUAD_PIECES; k++)
        for (int i = 1; i <= MAXQUAD_N; i++) {
            double *row = f->a[k - 1][i - 1], diagonal = i / 10.0 * fabs(sin(k));
            for (int j = 1; j <= MAXQUAD_N; j++) {
                row[j - 1] = i == j ? 0 : exp(i < j ? (double)i / j : (double)j / i) * cos(i * j) * sin(k);
                diagonal += fabs(row[j - 1]);
            }
            row[i - 1] = diagonal;
            f->b[k - 1][i - 1] = exp((double)i / k) * sin(i * k);
        }
}

static inline int32_t maxquad_oracle(void *user, const double *x, size_t n, double *value, double *normal) {
    const maxquad *f = user;
    *value = -INFINITY;
    for (int k = 0; k < MAXQUAD_PIECES; k++) {
        double piece = 0, slope[MAXQUAD_N];
        for (size_t i = 0; i < n; i++) {
            double product = 0;
            for (size_t j = 0; j < n; j++) product += f->a[k][i][j] * x[j];
            piece += (product - f->b[k][i]) * x[i];
            slope[i] = 2 * product - f->b[k][i];
        }
        if (piece <= *value) continue;
        *value = piece;
        for (size_t i = 0; i < n; i++) normal[i] = slope[i];
    }
    return VOLCUT_REPLY_INSIDE;
}

/* A run to a gap of 1e-9. The problem points into the struct. */
typedef struct {
    double lower[MAXQUAD_N], upper[MAXQUAD_N], x[MAXQUAD_N];
    volcut_problem problem;
    volcut_options options;
} maxquad_run;

static inline void maxquad_run_init(maxquad_run *run, maxquad *f) {
    for (int i = 0; i < MAXQUAD_N; i++) run->lower[i] = -10, run->upper[i] = 10, run->x[i] = 1;
    run->problem = (volcut_problem){.struct_size = sizeof run->problem, .n = MAXQUAD_N, .lower = run->lower, .upper = run->upper,
                                    .start = run->x, .oracle = maxquad_oracle, .user = f};
    volcut_options_init(&run->options, sizeof run->options);
    run->options.abs_gap = run->options.rel_gap = 1e-9;
    maxquad_init(f);
}

/* Whether the result is solved, with bounds around the published optimum. */
static inline int maxquad_is_optimal(const volcut_result *result) {
    return result->status == VOLCUT_STATUS_SOLVED && result->lower_bound <= MAXQUAD_OPTIMUM + 1e-12 &&
           fabs(result->value - MAXQUAD_OPTIMUM) <= 1.01e-9;
}

static inline int maxquad_is_solved(maxquad *f, int32_t kernels, void *workspace, size_t size, volcut_result *result) {
    maxquad_run run;
    maxquad_run_init(&run, f);
    run.options.kernels = kernels;
    *result = (volcut_result){.struct_size = sizeof *result};
    return volcut_minimize(&run.problem, &run.options, workspace, size, run.x, result) == VOLCUT_OK && maxquad_is_optimal(result);
}

/* The same from a record, which must hold this many calls. */
static inline int maxquad_is_finished(maxquad *f, const void *record, size_t length, uint64_t calls, void *workspace, size_t size,
                                      volcut_result *result) {
    maxquad_run run;
    volcut_solver *solver;
    maxquad_run_init(&run, f);
    *result = (volcut_result){.struct_size = sizeof *result};
    if (volcut_solver_load(VOLCUT_TASK_MINIMIZE, &run.problem, &run.options, record, length, workspace, size, &solver, NULL) ||
        volcut_solver_result(solver, NULL, result) || result->calls != calls)
        return 0;
    return !volcut_solver_resume(solver, &run.options) && !volcut_solver_run(solver, maxquad_oracle, NULL, f) &&
           !volcut_solver_result(solver, NULL, result) && maxquad_is_optimal(result);
}

#endif
