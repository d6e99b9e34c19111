/* Measures the stack's high-water mark in every entry point, by running on a painted stack. It must not grow with n.
 * `make test` checks that every function of the header is called here. */
#define _POSIX_C_SOURCE 200809L
#include <pthread.h>

#include "fixtures.h"

enum { STACK_SIZE = 128 * 1024, PAINT = 0xcd, LARGEST_N = 300, DOCUMENTED_LIMIT = 32 * 1024 };
/* So much below the painter's own frame stays unpainted, and is the least that a call can be seen to use. */
enum { MARGIN = 256 };
enum { MOST_CUTS = 2000, MOST_ENTRIES = 30 * MOST_CUTS };

static _Alignas(4096) unsigned char stack[STACK_SIZE];
static uintptr_t entry;
/* The deepest call since this was last cleared. */
static struct { size_t bytes; const char *call; } deepest;

static __attribute__((noinline)) void paint(void) {
    entry = (uintptr_t)__builtin_frame_address(0);
    memset(stack, PAINT, entry - MARGIN - (uintptr_t)stack);
}

static __attribute__((noinline)) void read_paint(const char *call) {
    size_t untouched = 0;
    while (stack[untouched] == PAINT) untouched++;
    size_t bytes = entry - (uintptr_t)&stack[untouched];
    if (bytes > DOCUMENTED_LIMIT) fprintf(stderr, "%zu bytes of stack: %s\n", bytes, call);
    CHECK(bytes <= DOCUMENTED_LIMIT);
    if (bytes > deepest.bytes) deepest.bytes = bytes, deepest.call = call;
}

/* Makes a call on fresh paint. Its condition must hold, so that no early refusal passes for a shallow call. */
#define MEASURE(condition) (paint(), CHECK(condition), read_paint(#condition))
#define MEASURE_OK(call) (paint(), CHECK_OK(call), read_paint(#call))

static size_t n;
static volcut_options options;
static double lower[LARGEST_N], upper[LARGEST_N], ones[LARGEST_N], x[LARGEST_N], normal[LARGEST_N];
/* Two rows of n random numbers for each variable. */
static double table[2 * LARGEST_N * LARGEST_N];

static volcut_problem bowl_problem(size_t parts) {
    volcut_problem problem = problem_with(bowl, NULL);
    problem.n = n, problem.lower = lower, problem.upper = upper, problem.parts = parts;
    problem.equality_count = 1, problem.equality_matrix = problem.equality_rhs = ones;
    return problem;
}

static int32_t bowl_as_part(void *user, size_t part, const double *point, size_t size, double *value, double *slope) {
    (void)part;
    return bowl(user, point, size, value, slope);
}

static int32_t never_inside(void *user, const double *point, size_t size, double *value, double *slope) {
    bowl(user, point, size, value, slope);
    *value = 0;
    return VOLCUT_REPLY_OUTSIDE;
}

static void in_turn(void *user, size_t count, volcut_task task, void *data) {
    (void)user;
    for (size_t i = 0; i < count; i++) task(data, i);
}

/* A minimisation may take only model steps, and a game takes only Newton steps. */
static void whole_runs(void) {
    volcut_problem problem = bowl_problem(0);
    volcut_result result = {.struct_size = sizeof result};
    size_t size;
    MEASURE(size = volcut_workspace_size(n, &options));
    guarded memory = guarded_new(size, 0);
    MEASURE_OK(volcut_minimize(&problem, &options, memory.bytes, size, x, &result));
    CHECK(result.calls > 1);
    MEASURE_OK(volcut_saddle(&problem, &options, memory.bytes, size, x, &result));
    CHECK(result.newton_steps > 0);
    problem.oracle = never_inside;
    MEASURE_OK(volcut_find_point(&problem, &options, memory.bytes, size, x, &result));
    MEASURE(volcut_solver_from_workspace(memory.bytes, size));
    guarded_free(memory);
}

static void read_everything(volcut_solver *solver) {
    static char log[VOLCUT_LOG_SIZE];
    volcut_result result = {.struct_size = sizeof result};
    volcut_term term = {.struct_size = sizeof term};
    size_t size;
    MEASURE_OK(volcut_solver_result(solver, x, &result));
    MEASURE_OK(volcut_solver_term(solver, 0, &term));
    MEASURE_OK(volcut_solver_terms(solver, 0, 1, &term));
    MEASURE_OK(volcut_solver_log(solver, 1, 0, log, sizeof log));
    MEASURE_OK(volcut_solver_certificate_json(solver, NULL, 0, &size));
    guarded text = guarded_new(size, 0);
    MEASURE_OK(volcut_solver_certificate_json(solver, (char *)text.bytes, size, NULL));
    guarded_free(text);
}

/* Saves the run, loads it elsewhere, moves it back, and goes on in a smaller box. */
static volcut_solver *carry_on(volcut_solver *solver, volcut_problem problem, guarded home) {
    size_t size;
    MEASURE(volcut_solver_allow_rounding(solver, NAN) == VOLCUT_ERROR_INVALID_ERROR);
    MEASURE_OK(volcut_solver_stop(solver));
    MEASURE_OK(volcut_solver_save(solver, NULL, 0, &size));
    guarded record = guarded_new(size, 0), away = guarded_new(home.size, 0);
    MEASURE_OK(volcut_solver_save(solver, record.bytes, size, NULL));
    MEASURE_OK(volcut_solver_load(VOLCUT_TASK_MINIMIZE, &problem, &options, record.bytes, size, away.bytes, away.size, &solver, NULL));
    MEASURE_OK(volcut_solver_move(solver, options.max_working_set, home.bytes, home.size, &solver));
    guarded_free(record), guarded_free(away);
    volcut_options longer = options;
    longer.max_calls *= 2, problem.upper = ones;
    MEASURE_OK(volcut_solver_resume(solver, &longer));
    MEASURE_OK(volcut_solver_set_problem(solver, &problem, NULL));
    return solver;
}

static int32_t bowl_as_sparse_part(void *user, size_t part, const double *at, size_t size, double *value, size_t *count,
                                   size_t *indices, double *entries) {
    for (*count = 0; *count < size; ++*count) indices[*count] = *count, entries[*count] = 0;
    return bowl_as_part(user, part, at, size, value, entries);
}

static void step_by_step(void) {
    volcut_problem problem = bowl_problem(0);
    guarded memory = guarded_new(volcut_workspace_size(n, &options), 0);
    volcut_solver *solver;
    double value, error;
    int32_t kind;
    MEASURE_OK(volcut_solver_init(VOLCUT_TASK_MINIMIZE, &problem, &options, memory.bytes, memory.size, &solver, NULL));
    MEASURE_OK(volcut_solver_set_threads(solver, 2, in_turn, NULL));
    MEASURE(volcut_solver_ask(solver, x) == 1);
    bowl(NULL, x, n, &value, normal);
    MEASURE_OK(volcut_solver_tell(solver, VOLCUT_REPLY_INSIDE, value, normal));
    MEASURE(volcut_solver_ask(solver, x) == 1);
    bowl(NULL, x, n, &value, normal);
    MEASURE_OK(volcut_solver_tell_within(solver, NULL, value, 1e-9, normal));
    MEASURE_OK(volcut_solver_cut(solver, 0, &kind, x, &value, normal));
    MEASURE_OK(volcut_solver_cut_error(solver, 0, &error));
    MEASURE_OK(volcut_solver_add_cut(solver, kind, x, value, normal));
    MEASURE_OK(volcut_solver_run(solver, bowl, NULL, NULL));
    read_everything(solver);
    solver = carry_on(solver, problem, memory);
    MEASURE_OK(volcut_solver_run(solver, bowl, NULL, NULL));
    guarded_free(memory);
}

static void a_sum(void) {
    volcut_problem problem = bowl_problem(2);
    size_t size, count;
    MEASURE(size = volcut_least_workspace_size(&problem, &options));
    MEASURE(size = volcut_sum_workspace_size(&problem, &options));
    guarded memory = guarded_new(size, 0);
    volcut_solver *solver;
    double value;
    int32_t kind;
    uint64_t call;
    volcut_replies reply = {.struct_size = sizeof reply, .count = 1, .values = &value, .normals = normal};
    MEASURE_OK(volcut_solver_init(VOLCUT_TASK_MINIMIZE, &problem, &options, memory.bytes, size, &solver, NULL));
    CHECK(volcut_solver_ask(solver, x) == 1);
    bowl(NULL, x, n, &value, normal);
    MEASURE(call = volcut_solver_last_call(solver));
    MEASURE_OK(volcut_solver_tell_parts(solver, call, &reply, NULL));
    MEASURE(volcut_solver_awaits(solver, call, 1) == 1);
    MEASURE(volcut_solver_keeps(solver, call, 0, 0) == 1);
    MEASURE(volcut_solver_is_fresh(solver) == 0);
    MEASURE_OK(volcut_solver_wanted_parts(solver, 0, NULL, &count, NULL));
    MEASURE(volcut_solver_set_batch(solver, 0, NULL) == VOLCUT_ERROR_INVALID_OPTION);
    MEASURE(volcut_solver_open_point(solver, 0, &call, x, NULL) == 1);
    reply.parts = (size_t[]){1};
    MEASURE_OK(volcut_solver_tell_parts(solver, call, &reply, NULL));
    MEASURE(volcut_solver_ask_ahead(solver, x) == 1);
    MEASURE_OK(volcut_solver_prove(solver));
    MEASURE_OK(volcut_solver_part_cuts(solver, 1, 1, &kind, &value, normal, &count));
    MEASURE_OK(volcut_solver_add_part_cuts(solver, NULL, &reply, NULL));
    MEASURE_OK(volcut_solver_run_parts(solver, bowl_as_part, NULL, NULL));
    CHECK(volcut_solver_last_call(solver) > 1);
    read_everything(solver);
    solver = carry_on(solver, problem, memory);
    MEASURE_OK(volcut_solver_run_sparse_parts(solver, bowl_as_sparse_part, NULL, NULL));
    guarded_free(memory);
}

/* The bowl with known terms, as one function or in parts. Its cuts then start another run. */
static void known_terms_and_imports(size_t parts) {
    static int64_t cut_parts[MOST_CUTS];
    static uint64_t calls[MOST_CUTS];
    static int32_t kinds[MOST_CUTS];
    static size_t places[MOST_CUTS], starts[MOST_CUTS + 1], indices[MOST_ENTRIES];
    static double values[MOST_CUTS], entries[MOST_ENTRIES];
    volcut_cuts cuts = {sizeof cuts, MOST_CUTS, MOST_ENTRIES, cut_parts, calls, places, kinds, values, starts, indices, entries};
    volcut_problem problem = bowl_problem(parts);
    problem.linear = problem.quadratic = ones, problem.quadratic_count = n;
    guarded memory = guarded_new(volcut_sum_workspace_size(&problem, &options), 0);
    volcut_solver *solver;
    MEASURE_OK(volcut_solver_init(VOLCUT_TASK_MINIMIZE, &problem, &options, memory.bytes, memory.size, &solver, NULL));
    MEASURE_OK(parts ? volcut_solver_run_parts(solver, bowl_as_part, NULL, NULL) : volcut_solver_run(solver, bowl, NULL, NULL));
    read_everything(solver);
    MEASURE_OK(volcut_solver_export_cuts(solver, &cuts));
    CHECK(cuts.count > 1);
    CHECK_OK(volcut_solver_init(VOLCUT_TASK_MINIMIZE, &problem, &options, memory.bytes, memory.size, &solver, NULL));
    MEASURE_OK(volcut_solver_import_cuts(solver, &cuts, NULL));
    solver = carry_on(solver, problem, memory);
    problem.quadratic = upper;
    MEASURE_OK(volcut_solver_set_problem(solver, &problem, NULL));
    guarded_free(memory);
}

static void known_terms(void) { known_terms_and_imports(0), known_terms_and_imports(2); }

static void leverage_scores(void) {
    static double weights[2 * LARGEST_N];
    volcut_leverage_options settings;
    volcut_leverage *matrix;
    size_t size, rows = 2 * n;
    MEASURE_OK(volcut_leverage_options_init(&settings, sizeof settings));
    settings.mode = options.leverage;
    MEASURE(size = volcut_leverage_workspace_size(n, rows + 1, &settings));
    guarded memory = guarded_new(size, 0);
    for (size_t i = 0; i < rows; i++) weights[i] = 1;
    MEASURE_OK(volcut_leverage_init(n, rows + 1, rows, table, weights, &settings, memory.bytes, size, &matrix, NULL));
    MEASURE_OK(volcut_leverage_insert(matrix, ones, 1));
    MEASURE_OK(volcut_leverage_delete(matrix, rows));
    MEASURE(volcut_leverage_row_count(matrix) == rows);
    MEASURE_OK(volcut_leverage_weights(matrix, weights));
    for (size_t i = 0; i < rows; i++) weights[i] = i % 2 ? 0.7 : 1.3;
    MEASURE_OK(volcut_leverage_reweight(matrix, weights, NULL));
    MEASURE_OK(volcut_leverage_set_weight(matrix, 0, 1e9));
    MEASURE_OK(volcut_leverage_scores(matrix, weights));
    MEASURE_OK(volcut_leverage_project(matrix, weights));
    guarded_free(memory);
}

/* Each of n buyers takes the best item, if it is worth its price. */
static int32_t unit_demand(void *user, const double *prices, size_t goods, double *total) {
    (void)user;
    for (const double *values = table; values < table + goods * goods; values += goods) {
        size_t best = 0;
        for (size_t j = 1; j < goods; j++)
            if (values[j] - prices[j] > values[best] - prices[best]) best = j;
        total[best] += values[best] > prices[best];
    }
    return 0;
}

static void markets(void) {
    static double allocation[LARGEST_N * LARGEST_N];
    volcut_fisher_market buyers = {.struct_size = sizeof buyers, .buyers = n, .goods = n, .budgets = ones, .utilities = {.values = table}};
    volcut_exchange_market agents = {.struct_size = sizeof agents, .agents = n, .goods = n, .utilities = {.values = table}};
    volcut_walras_market auction = {.struct_size = sizeof auction, .goods = n, .supplies = ones, .demand = unit_demand,
                                    .gross_substitutes = 1, .max_price = 1000};
    volcut_market_result result = {.struct_size = sizeof result};
    volcut_walras_result ending = {.struct_size = sizeof ending};
    size_t sizes[3];
    MEASURE(sizes[0] = volcut_fisher_workspace_size(&buyers, &options));
    MEASURE(sizes[1] = volcut_exchange_workspace_size(&agents, &options));
    MEASURE(sizes[2] = volcut_walras_workspace_size(&auction, &options));
    guarded memory = guarded_new(sizes[0] + sizes[1] + sizes[2], 0);
    MEASURE_OK(volcut_fisher(&buyers, &options, memory.bytes, sizes[0], x, allocation, &result));
    CHECK(result.calls > 1 && result.finish_steps > 0);
    MEASURE_OK(volcut_exchange(&agents, &options, memory.bytes, sizes[1], x, allocation, &result));
    CHECK(result.calls > 1 && result.finish_steps > 0);
    MEASURE_OK(volcut_walras(&auction, &options, memory.bytes, sizes[2], x, &ending));
    CHECK(ending.calls > 1);
    guarded_free(memory);
}

static void *measure_all(void *unused) {
    const char *names[] = {"lazy", "exact", "layered"};
    const int32_t modes[] = {VOLCUT_LEVERAGE_LAZY, VOLCUT_LEVERAGE_EXACT, VOLCUT_LEVERAGE_LAYERED};
    const size_t sizes[] = {3, 30, LARGEST_N}, calls[] = {1000, 200, 8};
    void (*const families[])(void) = {whole_runs, step_by_step, a_sum, known_terms, leverage_scores, markets};
    volcut_layered_options layered;
    MEASURE(volcut_version() && volcut_error_message(VOLCUT_OK) && volcut_status_message(VOLCUT_STATUS_SOLVED));
    MEASURE_OK(volcut_layered_options_init(&layered, sizeof layered));
    MEASURE_OK(volcut_options_init(&options, sizeof options));
    options.abs_gap = options.rel_gap = 0;
    printf("bytes of stack   n = 3   n = 30   n = %d   deepest there\n", LARGEST_N);
    for (size_t mode = 0; mode < COUNT(modes); mode++) {
        for (size_t family = 0; family < COUNT(families); family++) {
            size_t bytes[COUNT(sizes)];
            for (size_t k = 0; k < COUNT(sizes); k++) {
                n = sizes[k], options.max_calls = calls[k], options.leverage = modes[mode], deepest.bytes = 0;
                families[family]();
                bytes[k] = deepest.bytes;
            }
            const char *call = strstr(deepest.call, "volcut_");
            printf("%-14s %7zu %8zu %9zu   %.*s\n", names[mode], bytes[0], bytes[1], bytes[2], (int)strcspn(call, "("), call);
            CHECK(bytes[2] < bytes[1] + LARGEST_N * sizeof(double));
        }
    }
    return unused;
}

int main(void) {
    for (size_t i = 0; i < LARGEST_N; i++) lower[i] = -4, upper[i] = 4, ones[i] = 1;
    for (size_t k = 0; k < COUNT(table); k++) table[k] = 1 + rand() % 900;
    pthread_attr_t attributes;
    pthread_t thread;
    CHECK(pthread_attr_init(&attributes) == 0 && pthread_attr_setstack(&attributes, stack, sizeof stack) == 0);
    CHECK(pthread_create(&thread, &attributes, measure_all, NULL) == 0 && pthread_join(thread, NULL) == 0);
    pthread_attr_destroy(&attributes);
    return 0;
}
