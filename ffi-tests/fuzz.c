/* Usage: fuzz [SEQUENCES [FIRST_SEED]]. Seeded sequences of calls with hostile numbers, codes, options, sizes and orders,
 * on memory that is valid as the header requires. A crash, a hang, a stray write or a broken promise fails. */
#define _POSIX_C_SOURCE 200809L
#include <float.h>
#include <unistd.h>

#include "check.h"

enum { MAX_N = 6, MAX_ROWS = 12, MAX_PARTS = 5, MAX_POINTS = 300, PATIENCE_SECONDS = 60 };

static uint64_t state;
/* One in this many numbers is hostile. It differs between sequences, so that some of them get far. */
static uint64_t calm;

static uint64_t below(uint64_t limit) {
    state = state * 6364136223846793005u + 1442695040888963407u;
    return (state >> 33) % limit;
}

static double number(void) {
    static const double hostile[] = {0, 1, 5e-324, 1e-300, 1e-200, 1e-16, 1e12, 1e16, 1e200, DBL_MAX, INFINITY, NAN};
    if (below(calm) == 0) return (below(2) ? 1 : -1) * hostile[below(COUNT(hostile))];
    return below(4) ? (double)below(4001) / 1000 - 2 : (double)below(5) - 2;
}

static double size(void) { return below(calm) ? fabs(number()) : number(); }

static int32_t code(int32_t first, int32_t count) {
    return below(calm) ? first + (int32_t)below((uint64_t)count) : (int32_t)below(9) - 2;
}

static double *fill(double *values, size_t count, double (*draw)(void)) {
    for (size_t i = 0; i < count; i++) values[i] = draw();
    return values;
}

/* Every refusal must be one that the library can name. */
static int32_t known(int32_t error) {
    CHECK(error >= 0 || strcmp(volcut_error_message(error), volcut_error_message(-1000)) != 0);
    return error;
}

static volcut_options any_options(void) {
    volcut_options options;
    CHECK_OK(volcut_options_init(&options, sizeof options));
    options.max_calls = below(MAX_POINTS);
    options.abs_gap = options.rel_gap = below(2) ? 1e-9 * size() : 0;
    options.leverage = below(4) ? VOLCUT_LEVERAGE_LAZY : code(0, 3);
    options.kernels = code(0, 2);
    double *sizes[] = {&options.min_radius, &options.oracle_error, &options.start_radius, &options.weight_band,
                       &options.drop_threshold, &options.target_value, &options.target_bound};
    if (below(3) == 0) *sizes[below(COUNT(sizes))] = size();
    if (below(8) == 0) options.max_rows = 2 * MAX_N + below(12);
    if (below(3) == 0) options.max_working_set = below(calm) ? 1 + below(MAX_N / 2) : below(2) ? MAX_N : UINT64_MAX;
    if (below(30) == 0) options.struct_size = 8 * below(sizeof options / 8);
    return options;
}

/* Two rows at most, and room for their sparse form. */
typedef struct {
    double entries[2 * MAX_N], rhs[2];
    size_t starts[3], columns[2 * MAX_N];
} known_rows;

/* Draws the rows, and returns how many there are. Half of the time they are sparse. */
static size_t any_rows(known_rows *rows, size_t n, const size_t **starts, const size_t **columns) {
    size_t count = below(2) * below(3), used = 0;
    fill(rows->entries, COUNT(rows->entries), number), fill(rows->rhs, COUNT(rows->rhs), number);
    if (below(2)) return count;
    for (size_t row = 0; row < count; row++) {
        rows->starts[row] = below(4 * calm) ? used : below(3 * MAX_N);
        for (size_t j = 0; j < n; j++)
            if (below(3)) rows->columns[used++] = below(4 * calm) ? j : below(n + 1);
    }
    rows->starts[count] = used;
    *starts = rows->starts, *columns = rows->columns;
    return count;
}

static void add_any_rows(volcut_problem *problem, known_rows rows[2]) {
    problem->inequality_count = any_rows(&rows[0], problem->n, &problem->inequality_starts, &problem->inequality_columns);
    problem->inequality_matrix = rows[0].entries, problem->inequality_rhs = rows[0].rhs;
    problem->equality_count = any_rows(&rows[1], problem->n, &problem->equality_starts, &problem->equality_columns);
    problem->equality_matrix = rows[1].entries, problem->equality_rhs = rows[1].rhs;
}

/* Now and then moves the run to a workspace for any cap, and wrecks the old one. What it has found must stay. */
static void maybe_move(volcut_solver **solver, guarded *workspace, const volcut_problem *problem, volcut_options options) {
    volcut_result before = {.struct_size = sizeof before}, after = before;
    double x[MAX_N], y[MAX_N];
    CHECK_OK(volcut_solver_result(*solver, x, &before));
    int is_limited = before.status == VOLCUT_STATUS_WORKING_SET_LIMIT;
    if (below(is_limited ? 2 : 20)) return;
    options.max_working_set = below(MAX_N + 1), options.struct_size = sizeof options;
    size_t needed = volcut_sum_workspace_size(problem, &options);
    guarded next = guarded_new(needed > 0 && below(30) ? needed : 1 + below(5000), below(64));
    if (known(volcut_solver_move(*solver, options.max_working_set, next.bytes, next.size, solver)) != VOLCUT_OK) {
        guarded_free(next);
        return;
    }
    memset(workspace->bytes, 0xff, workspace->size);
    guarded_free(*workspace), *workspace = next;
    CHECK_OK(volcut_solver_result(*solver, y, &after));
    CHECK_CODE(after.status, is_limited ? VOLCUT_STATUS_RUNNING : before.status);
    CHECK(after.calls == before.calls && after.cut_count == before.cut_count && after.term_count == before.term_count);
    CHECK(after.gap == before.gap && after.radius == before.radius && memcmp(x, y, problem->n * sizeof *x) == 0);
}

/* CRC-32, bit by bit. */
static void seal(unsigned char *bytes, size_t size) {
    uint32_t sum = UINT32_MAX;
    for (size_t i = 0; i < size; i++) {
        sum ^= bytes[i];
        for (int bit = 0; bit < 8; bit++) sum = sum >> 1 ^ (sum & 1 ? 0xedb88320u : 0);
    }
    for (size_t i = 0; i < 4; i++) bytes[size + i] = (unsigned char)(~sum >> 8 * i);
}

/* Changes the body of a record, and mends its checksum so that the reader must judge the content. */
static void forge(unsigned char *record, size_t size) {
    enum { HEADER = 24, FOOTER = 4 };
    unsigned char *body = record + HEADER;
    size_t length = size - HEADER - FOOTER;
    for (uint64_t changes = 1 + below(2); changes > 0; changes--) {
        size_t at = below(length - 8);
        double value = number();
        switch (below(4)) {
        case 0: body[at] ^= (unsigned char)(1 << below(8)); break;
        case 1: body[at] = (unsigned char)(below(2) ? below(4) : 255); break;
        case 2: memcpy(body + at, &value, sizeof value); break;
        default: memmove(body + at, body + below(length - 8), 8);
        }
    }
    seal(body, length);
}

/* Any point and any value, as long as the box is kept. */
static int32_t any_reply(void *user, const double *x, size_t n, double *value, double *normal) {
    const volcut_problem *problem = user;
    for (size_t j = 0; j < n; j++) CHECK(problem->lower[j] <= x[j] && x[j] <= problem->upper[j] && isfinite(x[j]));
    *value = size(), fill(normal, n, number);
    return below(8) ? code(VOLCUT_REPLY_INSIDE, 2) : VOLCUT_REPLY_STOP;
}

static int32_t any_part_reply(void *user, size_t part, const double *x, size_t n, double *value, double *normal) {
    return (void)part, any_reply(user, x, n, value, normal);
}

static int is_same_point(const double *x, const double *y, size_t n) {
    while (n > 0 && x[n - 1] == y[n - 1]) n--;
    return n == 0;
}

/* Now and then saves the run. Its record must load, with the same point and calls. Forged ones may load or not. */
static void maybe_load(const volcut_solver *solver, int32_t task, volcut_problem problem, volcut_options options) {
    if (below(20)) return;
    volcut_result before = {.struct_size = sizeof before}, after = before;
    double x[MAX_N], y[MAX_N];
    size_t size;
    volcut_solver *loaded;
    CHECK_OK(volcut_solver_result(solver, x, &before));
    CHECK_OK(volcut_solver_save(solver, NULL, 0, &size));
    /* The run may have moved to a larger working set. */
    options.max_working_set = options.max_rows = 0;
    guarded record = guarded_new(size, below(8)), workspace = guarded_new(volcut_sum_workspace_size(&problem, &options), below(64));
    for (int forgery = 0; forgery < 8; forgery++) {
        CHECK_OK(volcut_solver_save(solver, record.bytes, size, NULL));
        if (forgery) forge(record.bytes, size);
        int32_t error = known(volcut_solver_load(task, &problem, &options, record.bytes, size, workspace.bytes, workspace.size, &loaded, NULL));
        if (error != VOLCUT_OK) {
            CHECK(forgery || error == VOLCUT_ERROR_WORKSPACE_TOO_SMALL);
            continue;
        }
        CHECK_OK(volcut_solver_result(loaded, y, &after));
        CHECK(forgery || (after.calls == before.calls && after.has_point == before.has_point));
        CHECK(forgery || !before.has_point || task == VOLCUT_TASK_SADDLE || is_same_point(x, y, problem.n));
        known(volcut_solver_resume(loaded, &options));
        known(problem.parts ? volcut_solver_run_parts(loaded, any_part_reply, NULL, &problem) : volcut_solver_run(loaded, any_reply, NULL, &problem));
    }
    guarded_free(record), guarded_free(workspace);
}

/* Now and then gives the run's cuts to a new one. They must be taken as they are, and altered ones whole or not at all. */
static void maybe_import(const volcut_solver *solver, int32_t task, volcut_problem problem, volcut_options options) {
    enum { ROOM = 4000 };
    static int64_t parts[ROOM];
    static uint64_t calls[ROOM];
    static int32_t kinds[ROOM];
    static size_t places[ROOM], starts[ROOM + 1], indices[ROOM * MAX_N];
    static double values[ROOM], entries[ROOM * MAX_N];
    volcut_cuts cuts = {sizeof cuts, ROOM, ROOM * MAX_N, parts, calls, places, kinds, values, starts, indices, entries};
    if (below(20)) return;
    CHECK_OK(volcut_solver_export_cuts(solver, &cuts));
    int is_altered = cuts.entry_count > 0 && below(2);
    for (uint64_t changes = is_altered ? 1 + below(3) : 0; changes > 0; changes--) {
        size_t row = below(cuts.count), at = below(cuts.entry_count);
        switch (below(8)) {
        case 0: parts[row] = (int64_t)below(MAX_PARTS + 3) - 2; break;
        case 1: calls[row] = UINT64_MAX >> below(64); break;
        case 2: places[row] = SIZE_MAX >> below(32); break;
        case 3: kinds[row] = code(1, 3); break;
        case 4: starts[row] = below(cuts.entry_count + 2); break;
        case 5: indices[at] = below(problem.n + 1); break;
        case 6: values[row] = number(); break;
        default: entries[at] = number();
        }
    }
    guarded workspace = guarded_new(volcut_sum_workspace_size(&problem, &options), below(64));
    volcut_solver *next;
    CHECK_OK(volcut_solver_init(task, &problem, &options, workspace.bytes, workspace.size, &next, NULL));
    if (known(volcut_solver_import_cuts(next, &cuts, NULL)) != VOLCUT_OK) {
        CHECK_OK(volcut_solver_export_cuts(next, &cuts));
        CHECK(is_altered && cuts.count == 0 && volcut_solver_last_call(next) == 0);
    }
    known(problem.parts ? volcut_solver_run_parts(next, any_part_reply, NULL, &problem) : volcut_solver_run(next, any_reply, NULL, &problem));
    guarded_free(workspace);
}

static int32_t any_interrupt(void *user) { return (void)user, below(calm) == 0; }

/* Now and then gives the run another box, and other entries of the terms that it has. The arrays are the problem's own. */
static void maybe_change(volcut_solver *solver, const volcut_problem *problem, double *lower, double *upper, double *linear, double *quadratic) {
    if (below(12)) return;
    double next[4][MAX_N];
    volcut_problem changed = *problem;
    for (size_t j = 0; j < problem->n; j++) {
        next[0][j] = below(3) ? lower[j] : -size(), next[1][j] = below(3) ? upper[j] : below(4) ? size() : next[0][j];
        next[2][j] = below(4) ? linear[j] : number(), next[3][j] = below(4) ? quadratic[j] : size();
    }
    changed.lower = next[0], changed.upper = next[1], changed.linear = problem->linear ? next[2] : NULL, changed.quadratic = next[3];
    if (known(volcut_solver_set_problem(solver, &changed, NULL)) != VOLCUT_OK) return;
    memcpy(lower, next[0], problem->n * sizeof *lower), memcpy(upper, next[1], problem->n * sizeof *upper);
    memcpy(linear, next[2], problem->n * sizeof *linear), memcpy(quadratic, next[3], problem->quadratic_count * sizeof *quadratic);
    char text[VOLCUT_LOG_SIZE];
    CHECK_OK(volcut_solver_log(solver, number(), (int32_t)below(2), text, sizeof text));
}

typedef struct {
    double lower[MAX_N], upper[MAX_N], centre[MAX_N], scale;
    volcut_solver *solver;
    int honest, states_errors;
} scene;

/* The distance from a centre, exact or noisy, or any reply at all. Now and then it misuses its own handle. */
static int32_t oracle(void *user, const double *x, size_t n, double *value, double *normal) {
    scene *s = user;
    double other[MAX_N];
    *value = 0;
    for (size_t j = 0; j < n; j++) {
        CHECK(s->lower[j] <= x[j] && x[j] <= s->upper[j] && isfinite(x[j]));
        *value += s->scale * fabs(x[j] - s->centre[j]);
        normal[j] = copysign(s->scale, x[j] - s->centre[j]);
    }
    value[1] = below(2) ? 1e-3 * size() : 0;
    if (s->honest || below(5)) return s->states_errors && below(2) ? VOLCUT_REPLY_WITHIN : VOLCUT_REPLY_INSIDE;
    if (below(2)) return *value *= 1 + 1e-4 * number(), VOLCUT_REPLY_INSIDE;
    if (below(4) == 0) known(volcut_solver_ask(s->solver, other));
    *value = size();
    fill(normal, n, number);
    return below(4) ? code(VOLCUT_REPLY_INSIDE, 3) : VOLCUT_REPLY_WITHIN;
}

/* Reads the result, which must keep its promises after any call. */
static volcut_result checked_result(const scene *s, size_t n, double *x) {
    volcut_result result = {.struct_size = sizeof result};
    CHECK_OK(volcut_solver_result(s->solver, x, &result));
    CHECK(result.gap >= 0 && result.radius >= 0 && !(result.lower_bound > result.upper_bound));
    CHECK(result.disagreement >= 0 && result.conflict_earlier <= result.conflict_later);
    CHECK(result.conflict_later <= result.calls + 1 && result.working_set <= n);
    CHECK(result.status != VOLCUT_STATUS_SOLVED || result.has_point);
    CHECK(result.status != VOLCUT_STATUS_INFEASIBLE || !result.has_point);
    for (size_t j = 0; j < n; j++) CHECK(s->lower[j] <= x[j] && x[j] <= s->upper[j] && isfinite(x[j]));
    return result;
}

static void call_solver(scene *s, size_t n) {
    double x[MAX_N], normal[MAX_N], value[2];
    volcut_options options = any_options();
    volcut_term term = {.struct_size = sizeof term};
    int32_t kind;
    size_t index = below(20);
    switch (below(9)) {
    case 0: known(volcut_solver_run(s->solver, oracle, NULL, s)); break;
    case 1: known(volcut_solver_resume(s->solver, &options)); break;
    case 2: known(volcut_solver_stop(s->solver)); break;
    case 3: known(volcut_solver_term(s->solver, index, &term)); break;
    case 4:
        if (known(volcut_solver_cut(s->solver, index, &kind, x, value, normal)) != VOLCUT_OK) break;
        CHECK_OK(volcut_solver_cut_error(s->solver, index, &value[1]));
        CHECK(value[1] == 0 || (kind == VOLCUT_CUT_MINORANT && value[1] > 0 && isfinite(value[1])));
        known(value[1] > 0 ? volcut_solver_tell_within(s->solver, x, value[0], value[1], normal)
                           : volcut_solver_add_cut(s->solver, kind, x, value[0], normal));
        break;
    case 5:
        if (s->honest) break;
        known(volcut_solver_add_cut(s->solver, code(1, 3), fill(x, n, number), number(), fill(normal, n, number)));
        known(volcut_solver_tell(s->solver, code(1, 5), size(), below(9) ? normal : NULL));
        if (s->states_errors) known(volcut_solver_tell_within(s->solver, below(2) ? x : NULL, number(), size(), normal));
        break;
    default:
        for (uint64_t calls = below(20); calls > 0 && known(volcut_solver_ask(s->solver, x)) > 0; calls--) {
            int32_t reply = oracle(s, x, n, value, normal);
            known(reply == VOLCUT_REPLY_WITHIN ? volcut_solver_tell_within(s->solver, NULL, value[0], value[1], normal)
                                               : volcut_solver_tell(s->solver, reply, value[0], normal));
        }
    }
    checked_result(s, n, x);
}

static void fuzz_solver(void) {
    size_t n = 1 + below(MAX_N);
    scene s = {.scale = size(), .honest = (int)below(2), .states_errors = below(4) == 0};
    double start[MAX_N], linear[MAX_N], quadratic[MAX_N];
    known_rows rows[2];
    fill(s.centre, n, number);
    for (size_t j = 0; j < n; j++) s.lower[j] = -size(), s.upper[j] = below(8) ? size() : s.lower[j];
    volcut_problem problem = {.struct_size = sizeof problem, .n = n, .lower = s.lower, .upper = s.upper,
                              .start = below(2) ? fill(start, n, number) : NULL};
    add_any_rows(&problem, rows);
    problem.interrupt = below(4) ? NULL : any_interrupt;
    volcut_options options = any_options();
    fill(linear, n, number), fill(quadratic, n, size);
    if (below(3) == 0) {
        problem.linear = below(3) ? linear : NULL, problem.quadratic = quadratic;
        problem.quadratic_count = below(3) ? n : below(3), problem.has_no_function = below(4) == 0;
    }
    size_t needed = volcut_sum_workspace_size(&problem, &options);
    guarded workspace = guarded_new(needed > 0 && below(30) ? needed : 1 + below(5000), below(64));
    int32_t task = code(1, 4);
    s.honest &= task != VOLCUT_TASK_MAXIMIZE;
    if (known(volcut_solver_init(task, &problem, &options, workspace.bytes, workspace.size, &s.solver, NULL)) == VOLCUT_OK)
        for (int step = 0; step < 30; step++) {
            call_solver(&s, n), maybe_move(&s.solver, &workspace, &problem, options);
            maybe_change(s.solver, &problem, s.lower, s.upper, linear, quadratic);
            maybe_load(s.solver, task, problem, options), maybe_import(s.solver, task, problem, options);
        }
    guarded_free(workspace);
}

/* Each part is the distance from a centre of its own, with the faults of `oracle`. */
typedef struct {
    scene parts[MAX_PARTS];
    double linear[MAX_N], quadratic[MAX_N], points[MAX_POINTS + 1][MAX_N];
    size_t n, count;
    volcut_solver *solver;
} sum;

static int32_t part_oracle(void *user, size_t part, const double *x, size_t n, double *value, double *normal) {
    sum *s = user;
    CHECK(part < s->count);
    memcpy(s->points[volcut_solver_last_call(s->solver)], x, n * sizeof *x);
    return oracle(&s->parts[part], x, n, value, normal);
}

/* The true objective, and the size of its terms. */
static double sum_at(const sum *s, const double *x, double *magnitude) {
    double total = 0;
    for (size_t j = 0; j < s->n; j++) {
        double square = s->quadratic[j] * x[j] * x[j] / 2;
        total += s->linear[j] * x[j] + square, *magnitude += fabs(s->linear[j] * x[j]) + square;
        for (const scene *part = s->parts; part < s->parts + s->count; part++) {
            total += part->scale * fabs(x[j] - part->centre[j]);
            *magnitude += fabs(part->scale) * (fabs(x[j]) + fabs(part->centre[j]));
        }
    }
    return total;
}

/* Replies of any parts at a recent point, dense or sparse, told as replies or added as cuts. */
static void tell_some_parts(sum *s, int as_cuts) {
    size_t n = s->n, parts[MAX_PARTS], starts[MAX_PARTS + 1] = {0}, indices[MAX_PARTS * MAX_N], taken = SIZE_MAX;
    double values[MAX_PARTS], errors[MAX_PARTS], normals[MAX_PARTS * MAX_N];
    int32_t codes[MAX_PARTS];
    int honest = s->parts[0].honest;
    uint64_t last = volcut_solver_last_call(s->solver), call = last - below(2) * below(4);
    if (call == 0 || call > last) return;
    /* The box may have changed since. */
    for (size_t j = 0; j < n; j++)
        if (!(s->parts[0].lower[j] <= s->points[call][j] && s->points[call][j] <= s->parts[0].upper[j])) return;
    volcut_replies rows = {.struct_size = sizeof rows, .parts = parts, .codes = codes, .values = values,
                           .errors = s->parts[0].states_errors ? errors : NULL, .normals = normals,
                           .starts = below(2) ? starts : NULL, .indices = indices};
    for (size_t k = 0, first = below(s->count); k < s->count; k++) {
        size_t part = (first + k) % s->count, row = rows.count;
        if (!(as_cuts || volcut_solver_awaits(s->solver, call, part) || below(20) == 0) || below(4) == 0) continue;
        double value[2];
        codes[row] = oracle(&s->parts[part], s->points[call], n, value, &normals[row * n]);
        if (as_cuts && honest) codes[row] = VOLCUT_CUT_MINORANT;
        parts[row] = honest || below(calm) ? part : below(2 * MAX_PARTS), values[row] = value[0], errors[row] = value[1];
        for (size_t j = 0; j < n; j++) indices[row * n + j] = honest || below(calm) ? j : below(n + 1);
        starts[row] = honest || below(calm) ? row * n : below(COUNT(indices));
        rows.count++;
        starts[rows.count] = rows.count * n;
    }
    if (!as_cuts && below(2)) {
        int32_t awaited[MAX_PARTS];
        for (size_t part = 0; part < s->count; part++) awaited[part] = volcut_solver_awaits(s->solver, call, part);
        if (known(volcut_solver_tell_parts(s->solver, call, &rows, NULL)))
            for (size_t part = 0; part < s->count; part++) CHECK(awaited[part] == volcut_solver_awaits(s->solver, call, part));
        return;
    }
    int32_t error = known(as_cuts ? volcut_solver_add_part_cuts(s->solver, s->points[call], &rows, &taken)
                                  : volcut_solver_tell_parts(s->solver, call, &rows, &taken));
    volcut_result result = {.struct_size = sizeof result};
    CHECK_OK(volcut_solver_result(s->solver, NULL, &result));
    CHECK(error ? taken < rows.count && result.error_index == (int64_t)parts[taken] : taken == rows.count);
}

/* Every part has the same weight in the certificate as the linear term. */
static void check_part_weights(const sum *s, size_t term_count) {
    double weights[1 + MAX_PARTS] = {0};
    for (size_t k = 0; k < term_count; k++) {
        volcut_term term = {.struct_size = sizeof term};
        CHECK_OK(volcut_solver_terms(s->solver, k, 1, &term));
        CHECK(-1 <= term.part && term.part < (int64_t)s->count && term.call <= volcut_solver_last_call(s->solver));
        if (term.source == VOLCUT_SOURCE_LINEAR || (term.source == VOLCUT_SOURCE_OBJECTIVE && term.part >= 0))
            weights[1 + term.part] += term.weight;
    }
    for (size_t part = 0; part < s->count; part++) CHECK_NEAR(weights[1 + part], weights[0], 1e-12 * weights[0]);
}

static void call_sum(sum *s) {
    double x[MAX_N], values[3], normals[3 * MAX_N], magnitude = 0;
    int32_t kinds[3];
    size_t count;
    volcut_options options = any_options();
    switch (below(12)) {
    case 0: known(volcut_solver_run_parts(s->solver, part_oracle, NULL, s)); break;
    case 1: known(volcut_solver_resume(s->solver, &options)); break;
    case 2: known(below(3) ? volcut_solver_part_cuts(s->solver, below(MAX_PARTS), below(4), kinds, values, normals, &count)
                           : volcut_solver_stop(s->solver)); break;
    case 3: tell_some_parts(s, 1); break;
    default:
        if (known((below(3) ? volcut_solver_ask_ahead : volcut_solver_ask)(s->solver, x)) > 0)
            memcpy(s->points[volcut_solver_last_call(s->solver)], x, s->n * sizeof *x);
        for (uint64_t batches = below(4); batches > 0; batches--) tell_some_parts(s, 0);
    }
    volcut_result result = checked_result(s->parts, s->n, x);
    check_part_weights(s, result.term_count);
    if (!s->parts[0].honest) return;
    /* The value is the whole sum at the point, and no point of the box is below the bound. */
    double whole = sum_at(s, x, &magnitude), slack = 1e-12 * magnitude + 1e-290;
    if (result.has_point) CHECK(!(whole > result.value + slack) && (s->parts[0].states_errors || !(whole < result.value - slack)));
    for (size_t j = 0; j < s->n; j++) x[j] = fmax(s->parts[0].lower[j], fmin(s->parts[0].upper[j], s->parts[below(s->count)].centre[j]));
    whole = sum_at(s, x, &magnitude);
    if (isinf(result.region)) CHECK(!(result.lower_bound > whole + 1e-12 * magnitude + 1e-290));
}

static void fuzz_sum(void) {
    static sum s;
    s.n = 1 + below(MAX_N), s.count = 1 + below(MAX_PARTS);
    /* The parts are convex, so to a maximisation they are not honest. */
    int32_t task = below(8) ? code(1, 1) : VOLCUT_TASK_MAXIMIZE;
    scene common = {.honest = below(2) && task == VOLCUT_TASK_MINIMIZE, .states_errors = below(4) == 0};
    double start[MAX_N];
    for (size_t j = 0; j < s.n; j++) common.lower[j] = -size(), common.upper[j] = below(8) ? size() : common.lower[j];
    volcut_problem problem = {.struct_size = sizeof problem, .n = s.n, .lower = common.lower, .upper = common.upper,
                              .start = below(2) ? fill(start, s.n, number) : NULL, .parts = s.count,
                              .part_memory = below(2) * below(2000), .linear = fill(s.linear, s.n, number)};
    memset(s.quadratic, 0, sizeof s.quadratic);
    problem.quadratic_count = below(3) ? 0 : s.n, problem.quadratic = fill(s.quadratic, problem.quadratic_count, size);
    volcut_options options = any_options();
    size_t needed = volcut_sum_workspace_size(&problem, &options);
    guarded workspace = guarded_new(needed > 0 && below(30) ? needed : 1 + below(5000), below(64));
    if (known(volcut_solver_init(task, &problem, &options, workspace.bytes, workspace.size, &s.solver, NULL)) == VOLCUT_OK) {
        common.solver = s.solver;
        /* A dishonest oracle may ask for a point itself, which is then not recorded. */
        for (size_t call = 0; call <= MAX_POINTS; call++) CHECK_OK(volcut_solver_result(s.solver, s.points[call], NULL));
        for (scene *part = s.parts; part < s.parts + s.count; part++)
            *part = common, part->scale = fabs(number()), fill(part->centre, s.n, number);
        for (int step = 0; step < 60; step++) {
            call_sum(&s), maybe_move(&s.solver, &workspace, &problem, options);
            maybe_change(s.solver, &problem, common.lower, common.upper, s.linear, s.quadratic);
            maybe_load(s.solver, task, problem, options), maybe_import(s.solver, task, problem, options);
            for (scene *part = s.parts; part < s.parts + s.count; part++) {
                part->solver = s.solver;
                memcpy(part->lower, common.lower, sizeof part->lower), memcpy(part->upper, common.upper, sizeof part->upper);
            }
        }
    }
    guarded_free(workspace);
}

static void fuzz_leverage(void) {
    size_t n = 1 + below(MAX_N);
    double values[MAX_ROWS * MAX_N], weights[MAX_ROWS];
    volcut_leverage_options options;
    CHECK_OK(volcut_leverage_options_init(&options, sizeof options));
    options.mode = code(0, 3);
    guarded workspace = guarded_new(1 + volcut_leverage_workspace_size(n, MAX_ROWS, &options), below(64));
    volcut_leverage *matrix;
    int32_t error = known(volcut_leverage_init(n, MAX_ROWS, n + below(5), fill(values, COUNT(values), number),
                                               fill(weights, MAX_ROWS, size), &options, workspace.bytes, workspace.size, &matrix, NULL));
    for (int step = 0; step < 40 && !error; step++) {
        switch (below(5)) {
        case 0: known(volcut_leverage_insert(matrix, fill(values, n, number), size())); break;
        case 1: known(volcut_leverage_delete(matrix, below(MAX_ROWS + 1))); break;
        case 2: known(volcut_leverage_set_weight(matrix, below(MAX_ROWS + 1), size())); break;
        case 3: known(volcut_leverage_reweight(matrix, fill(weights, MAX_ROWS, size), NULL)); break;
        default: known(volcut_leverage_project(matrix, fill(values, MAX_ROWS, number)));
        }
        CHECK_OK(volcut_leverage_scores(matrix, values));
        double sum = 0;
        for (size_t i = 0; i < volcut_leverage_row_count(matrix); i++) sum += values[i];
        CHECK_NEAR(sum, (double)n, 0.1 * (double)n);
    }
    guarded_free(workspace);
}

static int32_t any_demand(void *user, const double *prices, size_t goods, double *total) {
    const double *values = user;
    for (size_t j = 0; j < goods; j++) total[j] = below(calm) ? 2.0 * (values[j] > prices[j]) : number();
    return below(200) == 0;
}

static int32_t any_progress(void *user, const volcut_result *result) {
    (void)user;
    CHECK(result->status == VOLCUT_STATUS_RUNNING);
    return below(50) == 0;
}

static void fuzz_markets(void) {
    size_t n = 1 + below(MAX_N);
    double utilities[MAX_N * MAX_N], amounts[2 * MAX_N], prices[MAX_N], allocation[MAX_N * MAX_N];
    volcut_table table = {.count = n * n, .values = fill(utilities, n * n, size)};
    fill(amounts, 2 * n, size);
    volcut_options options = any_options();
    volcut_market_result result = {.struct_size = sizeof result};
    volcut_fisher_market fisher = {.struct_size = sizeof fisher, .buyers = n, .goods = n, .utilities = table, .budgets = amounts, .supplies = amounts + n};
    volcut_exchange_market exchange = {.struct_size = sizeof exchange, .agents = n, .goods = n, .utilities = table};
    fisher.progress = exchange.progress = below(2) ? any_progress : NULL;
    volcut_walras_market walras = {.struct_size = sizeof walras, .goods = n, .supplies = amounts, .demand = any_demand,
                                   .user = utilities, .gross_substitutes = below(2), .max_price = 3 * size()};
    volcut_walras_result auction = {.struct_size = sizeof auction};
    guarded workspace = guarded_new(1 + volcut_fisher_workspace_size(&fisher, &options) + volcut_exchange_workspace_size(&exchange, &options), below(64));
    known(volcut_fisher(&fisher, &options, workspace.bytes, workspace.size, prices, allocation, &result));
    known(volcut_exchange(&exchange, &options, workspace.bytes, workspace.size, prices, allocation, &result));
    for (size_t j = 0; j < n; j++) amounts[j] = ceil(amounts[j]);
    known(volcut_walras(&walras, &options, workspace.bytes, workspace.size, prices, &auction));
    guarded_free(workspace);
}

int main(int count, char **arguments) {
    uint64_t sequences = count > 1 ? strtoull(arguments[1], NULL, 10) : 900;
    uint64_t first = count > 2 ? strtoull(arguments[2], NULL, 10) : 0;
    for (uint64_t seed = first; seed < first + sequences; seed++) {
        /* Each seed overwrites the last, so the one that stays names the sequence that failed. */
        printf("\rseed %llu ", (unsigned long long)seed), fflush(stdout);
        alarm(PATIENCE_SECONDS);
        state = seed * 0x9e3779b97f4a7c15u;
        calm = 4u << below(7);
        (seed % 8 == 0 ? fuzz_markets : seed % 8 == 1 ? fuzz_leverage : seed % 8 < 5 ? fuzz_sum : fuzz_solver)();
    }
    printf("passed\n");
    return 0;
}
