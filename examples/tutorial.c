/* Unit commitment by Lagrangian relaxation. docs/tutorial.md explains each step. */

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <volcut.h>

enum { UNITS = 4, HOURS = 8, MAX_PASSES = 500 };

static const struct unit {
    const char *name;
    double marginal, no_load, start_up, low, high;
} units[UNITS] = {
    {"coal", 20, 300, 1500, 100, 300},
    {"gas", 35, 200, 900, 50, 200},
    {"peaker", 60, 100, 150, 20, 100},
    {"diesel", 90, 20, 30, 5, 50},
};
static const double demand[HOURS] = {180, 240, 360, 460, 560, 620, 430, 270};

/* Writes the outputs that earn the unit most at these prices, and returns that profit. */
static double best_schedule(const struct unit *unit, const double *price, double *output) {
    /* The best schedules so far that end off and that end on. Bit t says that the unit is on in hour t. */
    struct schedule { double profit; unsigned hours; } off = {0, 0}, on = {-INFINITY, 0};
    for (int t = 0; t < HOURS; t++) {
        output[t] = price[t] > unit->marginal ? unit->high : unit->low;
        struct schedule start = {off.profit - unit->start_up, off.hours};
        if (on.profit > off.profit) off = on;
        if (start.profit > on.profit) on = start;
        on.profit += (price[t] - unit->marginal) * output[t] - unit->no_load;
        on.hours |= 1u << t;
    }
    struct schedule best = on.profit > off.profit ? on : off;
    for (int t = 0; t < HOURS; t++) output[t] *= best.hours >> t & 1;
    return best.profit;
}

/* Each unit's outputs in each pass, which is counted from 1. */
static double outputs[MAX_PASSES + 1][UNITS][HOURS];

static int32_t oracle(void *solver, size_t part, const double *price, size_t n, double *value, double *subgradient) {
    double *output = outputs[volcut_solver_last_call(solver)][part];
    *value = best_schedule(&units[part], price, output);
    for (size_t t = 0; t < n; t++) subgradient[t] = output[t];
    return VOLCUT_REPLY_INSIDE;
}

static void check(int32_t error) {
    if (error == VOLCUT_OK) return;
    fprintf(stderr, "%s\n", volcut_error_message(error));
    exit(1);
}

/* Prints a unit's outputs, averaged with the certificate's weights. */
static void print_average(const volcut_solver *solver, size_t term_count, int unit) {
    double sum[HOURS] = {0}, weight = 0;
    for (size_t k = 0; k < term_count; k++) {
        volcut_term term = {.struct_size = sizeof term};
        check(volcut_solver_term(solver, k, &term));
        /* A term whose part is -1 weighs a whole pass, so it counts for every unit. */
        if (term.source != VOLCUT_SOURCE_OBJECTIVE || (term.part != unit && term.part != -1)) continue;
        for (int t = 0; t < HOURS; t++) sum[t] += term.weight * outputs[term.call][unit][t];
        weight += term.weight;
    }
    printf("%-7s", units[unit].name);
    for (int t = 0; t < HOURS; t++) printf(" %6.1f", sum[t] / weight);
    printf("\n");
}

int main(void) {
    double lower[HOURS], upper[HOURS], linear[HOURS], price[HOURS];
    for (int t = 0; t < HOURS; t++) lower[t] = -500, upper[t] = 500, linear[t] = -demand[t];
    volcut_problem problem = {
        .struct_size = sizeof problem, .n = HOURS, .lower = lower, .upper = upper, .parts = UNITS, .linear = linear};
    volcut_options options;
    check(volcut_options_init(&options, sizeof options));
    options.max_calls = MAX_PASSES;

    size_t size = volcut_sum_workspace_size(&problem, &options);
    void *workspace = malloc(size);
    volcut_solver *solver;
    check(volcut_solver_init(VOLCUT_TASK_MINIMIZE, &problem, &options, workspace, size, &solver, NULL));
    check(volcut_solver_run_parts(solver, oracle, NULL, solver));

    volcut_result result = {.struct_size = sizeof result};
    check(volcut_solver_result(solver, price, &result));
    printf("%s: %.0f <= dual optimum <= %.0f\n", volcut_status_message(result.status), -result.value,
           -result.lower_bound);
    printf("price  ");
    for (int t = 0; t < HOURS; t++) printf(" %6.1f", price[t]);
    printf("\n");
    for (int unit = 0; unit < UNITS; unit++) print_average(solver, result.term_count, unit);
    free(workspace);
    return result.status != VOLCUT_STATUS_SOLVED;
}
