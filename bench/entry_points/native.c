/* The jobs of the benchmark, as a C program would do them. Python supplies the data and the clock. A failure ends the process. */
#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <volcut.h>

#define CHECK(condition) ((condition) ? (void)0 : (fprintf(stderr, "native.c:%d: %s\n", __LINE__, #condition), exit(1)))
#define OK(call) CHECK((call) == VOLCUT_OK)

/* Replaces a block with a new one, whose pages are as untouched as a program's first. */
static void *renew(void **block, size_t size) {
    free(*block);
    CHECK(*block = malloc(size + 1));
    return *block;
}

/* The present problem has `count` affine functions, slopes x + offsets. `solver` is its last run. */
static const double *slopes, *offsets;
static size_t count, size, record_size;
static volcut_problem problem;
static volcut_solver *solver;
static volcut_result result = {.struct_size = sizeof result};
static void *workspace, *spare, *record, *scratch;
static double *x, *normal, optimum;

static double affine(size_t row, const double *point) {
    double sum = offsets[row];
    for (size_t j = 0; j < problem.n; j++) sum += slopes[row * problem.n + j] * point[j];
    return sum;
}

static int32_t highest(void *user, const double *point, size_t n, double *value, double *slope) {
    size_t best = 0;
    (void)user, *value = -INFINITY;
    for (size_t row = 0; row < count; row++) {
        double own = affine(row, point);
        if (own > *value) *value = own, best = row;
    }
    memcpy(slope, slopes + best * n, n * sizeof *slope);
    return VOLCUT_REPLY_INSIDE;
}

static int32_t below_level(void *level, const double *point, size_t n, double *value, double *slope) {
    highest(NULL, point, n, value, slope);
    *value -= *(double *)level;
    return *value > 0 ? VOLCUT_REPLY_OUTSIDE : VOLCUT_REPLY_INSIDE;
}

static int32_t deviation(void *user, size_t part, const double *point, size_t n, double *value, double *slope) {
    double own = affine(part, point), sign = own < 0 ? -1 : 1;
    (void)user, *value = sign * own;
    for (size_t j = 0; j < n; j++) slope[j] = sign * slopes[part * n + j];
    return VOLCUT_REPLY_INSIDE;
}

/* |x[part] + x[next] + offset|, round a ring. */
static int32_t link_sparse(void *user, size_t part, const double *point, size_t n, double *value, size_t *entry_count,
                           size_t *indices, double *entries) {
    indices[0] = part, indices[1] = (part + 1) % n, *entry_count = 2;
    double own = point[indices[0]] + point[indices[1]] + offsets[part];
    (void)user, *value = fabs(own), entries[0] = entries[1] = own < 0 ? -1 : 1;
    return VOLCUT_REPLY_INSIDE;
}

static int32_t link_dense(void *user, size_t part, const double *point, size_t n, double *value, double *slope) {
    size_t entry_count, indices[2];
    double entries[2];
    int32_t reply = link_sparse(user, part, point, n, value, &entry_count, indices, entries);
    memset(slope, 0, n * sizeof *slope);
    while (entry_count--) slope[indices[entry_count]] = entries[entry_count];
    return reply;
}

/* `slopes` is the transpose of the payoff matrix. */
static int32_t field(void *user, const double *z, size_t n, double *value, double *slope) {
    (void)user, *value = 0;
    memset(slope, 0, n * sizeof *slope);
    for (size_t j = 0; j < count; j++) {
        double payoff = 0;
        for (size_t i = 0; i < count; i++) {
            slope[i] += slopes[j * count + i] * z[count + j];
            payoff += slopes[j * count + i] * z[i];
        }
        slope[count + j] = -payoff;
    }
    return VOLCUT_REPLY_INSIDE;
}

/* `box` has the lower bounds and then the upper. `value` is the optimum, to check the runs by. */
void pose(size_t rows, size_t n, size_t parts, const double *a, const double *b, const double *box, double value) {
    static void *vectors;
    count = rows, slopes = a, offsets = b, optimum = value;
    problem = (volcut_problem){.struct_size = sizeof problem, .n = n, .parts = parts, .lower = box, .upper = box + n};
    size = parts ? volcut_sum_workspace_size(&problem, NULL) : volcut_workspace_size(n, NULL);
    x = renew(&vectors, 2 * n * sizeof *x), normal = x + n;
}

void pose_simplices(size_t players, const double *sums) {
    static const double ones[] = {1, 1};
    problem.equality_count = players, problem.equality_matrix = sums, problem.equality_rhs = ones;
}

static void check_optimum(void) {
    CHECK(result.status == VOLCUT_STATUS_SOLVED && fabs(result.value - optimum) < 1e-5 * (1 + fabs(optimum)));
}

static volcut_options defaults(void) {
    volcut_options options;
    OK(volcut_options_init(&options, sizeof options));
    return options;
}

static volcut_solver *begin_with(const volcut_options *options, void **block, size_t bytes) {
    volcut_solver *begun;
    OK(volcut_solver_init(VOLCUT_TASK_MINIMIZE, &problem, options, renew(block, bytes), bytes, &begun, NULL));
    return begun;
}

static volcut_solver *begin(void **block) { return begin_with(NULL, block, size); }

/* Runs as far as it can, and reads the result. */
static int32_t go_on(volcut_solver *run) {
    int32_t code = problem.parts ? volcut_solver_run_parts(run, deviation, NULL, NULL)
                                 : volcut_solver_run(run, highest, NULL, NULL);
    OK(volcut_solver_result(run, x, &result));
    return code;
}

static void finish(volcut_solver *run) {
    OK(go_on(run));
    check_optimum();
}

void minimize(void) {
    problem.oracle = highest;
    OK(volcut_minimize(&problem, NULL, renew(&spare, size), size, x, &result));
    check_optimum();
}

void find_point(double level) {
    volcut_problem set = problem;
    set.oracle = below_level, set.user = &level;
    OK(volcut_find_point(&set, NULL, renew(&spare, size), size, x, &result));
    CHECK(result.status == VOLCUT_STATUS_SOLVED);
}

void saddle(void) {
    problem.oracle = field;
    OK(volcut_saddle(&problem, NULL, renew(&spare, size), size, x, &result));
    CHECK(result.status == VOLCUT_STATUS_SOLVED);
}

void run(void) { finish(solver = begin(&workspace)); }

void ask_and_tell(void) {
    size_t n = problem.n, parts = problem.parts;
    double value, *values = renew(&scratch, parts * (n + 1) * sizeof *values);
    volcut_replies replies = {.struct_size = sizeof replies, .count = parts, .values = values, .normals = values + parts};
    for (solver = begin(&workspace); volcut_solver_ask(solver, x) > 0;) {
        if (parts) {
            for (size_t k = 0; k < parts; k++) deviation(NULL, k, x, n, values + k, values + parts + k * n);
            OK(volcut_solver_tell_parts(solver, volcut_solver_last_call(solver), &replies, NULL));
        } else {
            int32_t reply = highest(NULL, x, n, &value, normal);
            OK(volcut_solver_tell(solver, reply, value, normal));
        }
    }
    finish(solver);
}

/* From the least workspace, moving whenever it asks for more. */
void grow(void) {
    volcut_options options = defaults();
    options.growable = 1;
    volcut_solver *run = begin_with(&options, &spare, volcut_least_workspace_size(&problem, &options));
    while (go_on(run) == VOLCUT_ERROR_WORKSPACE_TOO_SMALL) {
        void *old = spare;
        spare = NULL;
        OK(volcut_solver_move(run, 0, renew(&spare, result.workspace_wanted), result.workspace_wanted, &run));
        free(old);
    }
    check_optimum();
}

void resume(size_t calls) {
    volcut_options options = defaults();
    options.max_calls = calls;
    volcut_solver *run = begin_with(&options, &spare, size);
    while (OK(go_on(run)), result.status == VOLCUT_STATUS_CALL_LIMIT) {
        options.max_calls += calls;
        OK(volcut_solver_resume(run, &options));
    }
    check_optimum();
}

typedef struct {
    volcut_task task;
    void *data;
} work;

static void *second_task(void *given) {
    ((work *)given)->task(((work *)given)->data, 1);
    return NULL;
}

static void in_two(void *user, size_t tasks, volcut_task task, void *data) {
    pthread_t thread;
    work second = {task, data};
    (void)user, CHECK(tasks == 2 && !pthread_create(&thread, NULL, second_task, &second));
    task(data, 0);
    CHECK(!pthread_join(thread, NULL));
}

void on_two_threads(void) {
    volcut_solver *run = begin(&spare);
    OK(volcut_solver_set_threads(run, 2, in_two, NULL));
    finish(run);
}

static void answer(volcut_solver *run, uint64_t call, size_t part, const double *point) {
    double value;
    volcut_replies reply = {.struct_size = sizeof reply, .count = 1, .parts = &part, .values = &value, .normals = normal};
    deviation(NULL, part, point, problem.n, &value, normal);
    OK(volcut_solver_tell_parts(run, call, &reply, NULL));
}

/* Part 0 answers only once the next point has been asked for. */
void ask_ahead(void) {
    volcut_solver *run = begin(&spare);
    double *late = renew(&scratch, problem.n * sizeof *late);
    for (int32_t is_asked = volcut_solver_ask(run, x); is_asked > 0;) {
        uint64_t call = volcut_solver_last_call(run);
        for (size_t part = 1; part < problem.parts; part++) answer(run, call, part, x);
        memcpy(late, x, problem.n * sizeof *late);
        is_asked = volcut_solver_ask_ahead(run, x);
        answer(run, call, 0, late);
        if (is_asked <= 0) is_asked = volcut_solver_ask(run, x);
    }
    finish(run);
}

/* Each call is said to take a second, so that a line is always due. */
void write_log(void) {
    static char text[VOLCUT_LOG_SIZE];
    static double seconds;
    volcut_solver *run = begin(&spare);
    for (double value; volcut_solver_ask(run, x) > 0;) {
        for (size_t part = 0; part < problem.parts; part++) answer(run, volcut_solver_last_call(run), part, x);
        if (!problem.parts) {
            int32_t reply = highest(NULL, x, problem.n, &value, normal);
            OK(volcut_solver_tell(run, reply, value, normal));
        }
        OK(volcut_solver_log(run, ++seconds, 0, text, sizeof text));
    }
    finish(run);
}

void run_ring(size_t is_sparse) {
    solver = begin(&workspace);
    OK(is_sparse ? volcut_solver_run_sparse_parts(solver, link_sparse, NULL, NULL)
                 : volcut_solver_run_parts(solver, link_dense, NULL, NULL));
    OK(volcut_solver_result(solver, x, &result));
    check_optimum();
}

/* Sparsely, all at once. */
void export_cuts(void) {
    static void *blocks[8];
    volcut_cuts cuts = {.struct_size = sizeof cuts};
    OK(volcut_solver_export_cuts(solver, &cuts));
    cuts.parts = renew(blocks, cuts.count * sizeof *cuts.parts);
    cuts.calls = renew(blocks + 1, cuts.count * sizeof *cuts.calls);
    cuts.places = renew(blocks + 2, cuts.count * sizeof *cuts.places);
    cuts.kinds = renew(blocks + 3, cuts.count * sizeof *cuts.kinds);
    cuts.values = renew(blocks + 4, cuts.count * sizeof *cuts.values);
    cuts.starts = renew(blocks + 5, (cuts.count + 1) * sizeof *cuts.starts);
    cuts.indices = renew(blocks + 6, cuts.entry_count * sizeof *cuts.indices);
    cuts.entries = renew(blocks + 7, cuts.entry_count * sizeof *cuts.entries);
    OK(volcut_solver_export_cuts(solver, &cuts));
}

/* Densely, part by part. An absolute value has two cuts. */
void read_part_cuts(void) {
    int32_t kinds[2];
    double values[2], *normals = renew(&scratch, 2 * problem.n * sizeof *normals);
    for (size_t part = 0, found; part < problem.parts; part++)
        OK(volcut_solver_part_cuts(solver, part, 2, kinds, values, normals, &found));
}

void read_terms(void) {
    OK(volcut_solver_result(solver, x, &result));
    volcut_term *terms = renew(&scratch, result.term_count * sizeof *terms);
    terms->struct_size = sizeof *terms;
    OK(volcut_solver_terms(solver, 0, result.term_count, terms));
}

void write_json(void) {
    size_t needed;
    OK(volcut_solver_certificate_json(solver, NULL, 0, &needed));
    OK(volcut_solver_certificate_json(solver, renew(&scratch, needed), needed, NULL));
}

void save(void) {
    OK(volcut_solver_save(solver, NULL, 0, &record_size));
    OK(volcut_solver_save(solver, renew(&record, record_size), record_size, NULL));
}

void load(void) {
    volcut_solver *loaded;
    OK(volcut_solver_load(VOLCUT_TASK_MINIMIZE, &problem, NULL, record, record_size, renew(&spare, size), size, &loaded, NULL));
    finish(loaded);
}

void set_problem(void) {
    OK(volcut_solver_set_problem(solver, &problem, NULL));
    finish(solver);
}

/* `row` has the entries, and then the right-hand side. */
void set_row(const double *row) {
    volcut_problem changed = problem;
    changed.inequality_count = 1, changed.inequality_matrix = row, changed.inequality_rhs = row + problem.n;
    OK(volcut_solver_set_problem(solver, &changed, NULL));
    finish(solver);
}

/* `both` has two linear terms, which take turns. */
void set_linear(const double *both) {
    static size_t turn;
    volcut_problem changed = problem;
    changed.linear = both + ++turn % 2 * problem.n;
    OK(volcut_solver_set_problem(solver, &changed, NULL));
    finish(solver);
}

void start_warm(void) {
    volcut_solver *warm = begin(&spare);
    OK(volcut_solver_result(solver, x, &result));
    for (size_t index = 0; index < result.cut_count; index++) {
        int32_t kind;
        double value;
        OK(volcut_solver_cut(solver, index, &kind, x, &value, normal));
        OK(volcut_solver_add_cut(warm, kind, x, value, normal));
    }
    /* An absolute value has two cuts. */
    int32_t kinds[2];
    size_t parts[2];
    double values[2], *normals = renew(&scratch, 2 * problem.n * sizeof *normals);
    volcut_replies cuts = {.struct_size = sizeof cuts, .parts = parts, .codes = kinds, .values = values, .normals = normals};
    for (size_t part = 0; part < problem.parts; part++) {
        parts[0] = parts[1] = part;
        OK(volcut_solver_part_cuts(solver, part, 2, kinds, values, normals, &cuts.count));
        CHECK(cuts.count <= 2);
        OK(volcut_solver_add_part_cuts(warm, NULL, &cuts, NULL));
    }
    finish(warm);
}

static volcut_leverage *leverage;

void construct_scores(size_t rows, size_t dim, const double *matrix, const double *weights) {
    size = volcut_leverage_workspace_size(dim, rows + 1, NULL);
    OK(volcut_leverage_init(dim, rows + 1, rows, matrix, weights, NULL, renew(&workspace, size), size, &leverage, NULL));
}

/* `both` has two sets of weights, which take turns. */
void reweight(const double *both, double *scores) {
    static size_t turn;
    OK(volcut_leverage_reweight(leverage, both + ++turn % 2 * volcut_leverage_row_count(leverage), NULL));
    OK(volcut_leverage_scores(leverage, scores));
}

void edit_row(const double *row, double *scores) {
    size_t last = volcut_leverage_row_count(leverage);
    OK(volcut_leverage_insert(leverage, row, 1));
    OK(volcut_leverage_set_weight(leverage, last, 2));
    OK(volcut_leverage_delete(leverage, last));
    OK(volcut_leverage_scores(leverage, scores));
}

void project(double *vector) { OK(volcut_leverage_project(leverage, vector)); }

/* With as many buyers as goods. `found` gets the prices, and then an allocation for each entry. */
void fisher(size_t goods, size_t entries, const double *values, const size_t *places, const double *budgets, double *found) {
    volcut_fisher_market market = {.struct_size = sizeof market, .buyers = goods, .goods = goods, .budgets = budgets,
                                   .utilities = {values, entries, places, places + entries}};
    volcut_market_result outcome = {.struct_size = sizeof outcome};
    size = volcut_fisher_workspace_size(&market, NULL);
    OK(volcut_fisher(&market, NULL, renew(&workspace, size), size, found, found + goods, &outcome));
    CHECK(outcome.status == VOLCUT_STATUS_SOLVED);
}

/* As above. Each agent owns one good. */
void exchange(size_t goods, size_t entries, const double *values, const size_t *places, double *found) {
    volcut_exchange_market market = {.struct_size = sizeof market, .agents = goods, .goods = goods,
                                     .utilities = {values, entries, places, places + entries}};
    volcut_market_result outcome = {.struct_size = sizeof outcome};
    size = volcut_exchange_workspace_size(&market, NULL);
    OK(volcut_exchange(&market, NULL, renew(&workspace, size), size, found, found + goods, &outcome));
    CHECK(outcome.status == VOLCUT_STATUS_SOLVED);
}

/* Each buyer takes the one good with the most surplus, if any has some. */
static int32_t unit_demand(void *user, const double *prices, size_t goods, double *total) {
    memset(total, 0, goods * sizeof *total);
    for (const double *values = user; values < (const double *)user + goods * goods; values += goods) {
        size_t best = 0;
        for (size_t j = 1; j < goods; j++) best = values[j] - prices[j] > values[best] - prices[best] ? j : best;
        total[best] += values[best] > prices[best];
    }
    return 0;
}

void walras(size_t goods, double *values, const double *supplies, double max_price, double *prices) {
    volcut_walras_market market = {.struct_size = sizeof market, .goods = goods, .supplies = supplies, .demand = unit_demand,
                                   .user = values, .gross_substitutes = 1, .max_price = max_price};
    volcut_walras_result outcome = {.struct_size = sizeof outcome};
    size = volcut_walras_workspace_size(&market, NULL);
    OK(volcut_walras(&market, NULL, renew(&workspace, size), size, prices, &outcome));
    CHECK(outcome.status == VOLCUT_STATUS_SOLVED);
}
