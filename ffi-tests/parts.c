/* Sums: each way to answer, late replies, the certificate by part, budgets and warm starts. */
#include "sums.h"

static double points[MOST_CALLS + 2][N];

/* Each part's terms, by themselves, give back its force at the optimum. Together they give back the bound. */
static void check_certificate(const volcut_solver *solver) {
    volcut_result result = result_of(solver);
    volcut_term *terms = malloc(result.term_count * sizeof *terms);
    terms[0].struct_size = sizeof *terms;
    CHECK_OK(volcut_solver_terms(solver, 0, result.term_count, terms));
    double weights[PARTS] = {0}, forces[PARTS] = {0}, linear = 0, slope[N] = {0}, least = 0;
    for (size_t k = 0; k < result.term_count; k++) {
        volcut_term term = {.struct_size = sizeof term};
        CHECK_OK(volcut_solver_term(solver, k, &term));
        CHECK(memcmp(&term, &terms[k], sizeof term) == 0 && term.weight >= 0);
        if (term.source == VOLCUT_SOURCE_LINEAR) {
            CHECK(term.part == -1);
            linear += term.weight;
            continue;
        }
        CHECK(term.source == VOLCUT_SOURCE_OBJECTIVE && 0 <= term.part && term.part < PARTS && term.index == 0);
        CHECK(term.call >= 1 && term.call <= volcut_solver_last_call(solver) && (k == 0 || terms[k - 1].part <= term.part));
        double rest = spring_rest((size_t)term.part), force = points[term.call][term.part % N] - rest;
        weights[term.part] += term.weight, forces[term.part] += term.weight * force;
        least -= term.weight * force * (rest + force / 2);
    }
    CHECK_NEAR(linear, 1, 1e-12);
    for (size_t part = 0; part < PARTS; part++) {
        CHECK_NEAR(weights[part], 1, 1e-12);
        CHECK_NEAR(forces[part], balance(part % N) - spring_rest(part), sqrt(2 * result.gap) + 1e-9);
        slope[part % N] += forces[part];
    }
    for (size_t j = 0; j < N; j++) least -= UPPER[j] * fabs(slope[j] + LINEAR[j]);
    CHECK_NEAR(least, result.lower_bound, 1e-11);
    free(terms);
}

/* Answers each point with all the parts at once. Returns the number of calls. */
static uint64_t run_in_batches(volcut_solver *solver) {
    for (uint64_t call = 1; volcut_solver_ask(solver, points[call]) > 0; call++) {
        double values[PARTS], normals[PARTS][N] = {{0}};
        for (size_t part = 0; part < PARTS; part++) spring(NULL, part, points[call], N, &values[part], normals[part]);
        volcut_replies all = {.struct_size = sizeof all, .count = PARTS, .values = values, .normals = *normals};
        size_t taken;
        CHECK(volcut_solver_last_call(solver) == call);
        CHECK_OK(volcut_solver_tell_parts(solver, call, &all, &taken));
        CHECK(taken == PARTS && result_of(solver).calls == call);
    }
    check_springs_are_solved(solver);
    return result_of(solver).calls;
}

static void any_budget_is_kept_and_gives_a_true_bound(void) {
    const size_t budgets[] = {1, 64 * PARTS, 256 * PARTS, 0};
    size_t sizes[COUNT(budgets)], kept[COUNT(budgets)];
    for (size_t k = 0; k < COUNT(budgets); k++) {
        guarded workspace;
        volcut_solver *solver = new_sum(budgets[k], &workspace);
        run_in_batches(solver);
        sizes[k] = workspace.size;
        CHECK_OK(volcut_solver_part_cuts(solver, 0, 0, NULL, NULL, NULL, &kept[k]));
        check_certificate(solver);
        guarded_free(workspace);
    }
    CHECK(kept[0] == 0 && kept[1] > 0 && kept[2] > kept[1] && kept[3] >= kept[2]);
    CHECK(sizes[2] - sizes[1] >= budgets[2] - budgets[1]);
}

/* Replies arrive in a random order, and the solver moves on whenever half a point's worth are left. */
static void takes_late_and_shuffled_replies(uint64_t seed) {
    static struct { uint64_t call; size_t part; } pending[33 * PARTS];
    size_t count = 0, late = 0;
    guarded workspace;
    volcut_solver *solver = new_sum(0, &workspace);
    while (result_of(solver).status == VOLCUT_STATUS_RUNNING) {
        uint64_t last = volcut_solver_last_call(solver);
        double x[N];
        if (count <= PARTS / 2 && volcut_solver_ask_ahead(solver, x) > 0) {
            CHECK(volcut_solver_last_call(solver) == ++last);
            memcpy(points[last], x, sizeof x);
            for (size_t part = 0; part < PARTS; part++) pending[count].call = last, pending[count++].part = part;
        }
        if (count == 0) break;
        seed = seed * 6364136223846793005u + 1442695040888963407u;
        size_t k = (size_t)(seed >> 33) % count;
        late += pending[k].call < last;
        CHECK(volcut_solver_awaits(solver, pending[k].call, pending[k].part) == 1);
        CHECK_OK(tell_spring(solver, pending[k].call, pending[k].part, points[pending[k].call]));
        CHECK(volcut_solver_awaits(solver, pending[k].call, pending[k].part) == 0);
        pending[k] = pending[--count];
    }
    CHECK(late > PARTS);
    check_springs_are_solved(solver);
    check_certificate(solver);
    guarded_free(workspace);
}

static void waits_when_it_is_better_to(void) {
    guarded workspace;
    volcut_solver *solver = new_sum(0, &workspace);
    double x[N], first[N];
    CHECK(volcut_solver_last_call(solver) == 0 && volcut_solver_ask_ahead(solver, first) == 1);
    for (size_t part = 0; part < PARTS; part++) {
        CHECK(volcut_solver_ask_ahead(solver, x) == 0 && result_of(solver).status == VOLCUT_STATUS_RUNNING);
        CHECK_OK(tell_spring(solver, 1, part, first));
    }
    /* From here on, the last part never answers. */
    while (volcut_solver_ask_ahead(solver, x) > 0) {
        CHECK(volcut_solver_ask_ahead(solver, x) == 0);
        for (size_t part = 0; part + 1 < PARTS; part++) CHECK_OK(tell_spring(solver, volcut_solver_last_call(solver), part, x));
    }
    volcut_result result = result_of(solver);
    CHECK(result.status == VOLCUT_STATUS_RUNNING && volcut_solver_last_call(solver) == 1 + 32);
    CHECK(result.lower_bound <= springs_optimum());
    CHECK_NEAR(result.value, springs_at(first), 1e-13);
    CHECK_OK(volcut_solver_run_parts(solver, spring, NULL, NULL));
    check_springs_are_solved(solver);
    guarded_free(workspace);
}

typedef struct {
    volcut_solver *solver;
    uint64_t evaluations, reports;
} tally;

/* Fails once at the second point, and stops once at the third. */
static int32_t fitful_spring(void *user, size_t part, const double *x, size_t n, double *value, double *normal) {
    tally *seen = user;
    double other[N];
    CHECK(isnan(value[0]) && isnan(value[1]) && normal[0] == 0 && normal[1] == 0 && normal[2] == 0);
    CHECK_CODE(volcut_solver_ask_ahead(seen->solver, other), VOLCUT_ERROR_BUSY);
    CHECK_CODE(tell_spring(seen->solver, 1, part, x), VOLCUT_ERROR_BUSY);
    seen->evaluations++;
    if (seen->evaluations == PARTS + 6) return 77;
    if (seen->evaluations == 2 * PARTS + 6) return VOLCUT_REPLY_STOP;
    return spring(NULL, part, x, n, value, normal);
}

static int32_t count_report(void *user, const volcut_result *result) {
    CHECK(result->calls == ++((tally *)user)->reports);
    return 0;
}

static void a_callback_run_goes_on_from_the_part_that_failed(void) {
    guarded workspace;
    tally seen = {.solver = new_sum(0, &workspace)};
    CHECK_CODE(volcut_solver_run_parts(seen.solver, fitful_spring, count_report, &seen), VOLCUT_ERROR_UNKNOWN_REPLY);
    CHECK(result_of(seen.solver).error_index == 5 && seen.reports == 1);
    CHECK_OK(volcut_solver_run_parts(seen.solver, fitful_spring, count_report, &seen));
    CHECK(result_of(seen.solver).status == VOLCUT_STATUS_STOPPED && seen.reports == 2 && seen.evaluations == 2 * PARTS + 6);
    CHECK_OK(volcut_solver_resume(seen.solver, NULL));
    CHECK_OK(volcut_solver_run_parts(seen.solver, fitful_spring, count_report, &seen));
    check_springs_are_solved(seen.solver);
    CHECK(seen.evaluations == PARTS * seen.reports + 2 && seen.reports == result_of(seen.solver).calls);
    guarded_free(workspace);
}

/* Part 7 also requires x0 >= 1, and part 2 cannot be evaluated at its second point. */
static int32_t walled_spring(void *user, size_t part, const double *x, size_t n, double *value, double *normal) {
    if (part == 2 && volcut_solver_last_call(user) == 2) return VOLCUT_REPLY_UNDEFINED;
    if (part != 7 || x[0] >= 1) return spring(NULL, part, x, n, value, normal);
    *value = 1 - x[0], normal[0] = -1;
    return VOLCUT_REPLY_OUTSIDE;
}

static void a_part_can_separate(void) {
    guarded workspace;
    volcut_solver *solver = new_sum(0, &workspace);
    CHECK_OK(volcut_solver_run_parts(solver, walled_spring, NULL, solver));
    volcut_result result = result_of(solver);
    double optimum = springs_at((double[]){1, balance(1), balance(2)}), wall = 0;
    CHECK_CODE(result.status, VOLCUT_STATUS_SOLVED);
    CHECK(result.lower_bound <= optimum + 1e-14 && optimum <= result.value + 1e-14);
    for (size_t k = 0; k < result.term_count; k++) {
        volcut_term term = {.struct_size = sizeof term};
        CHECK_OK(volcut_solver_term(solver, k, &term));
        if (term.source != VOLCUT_SOURCE_SEPARATOR) continue;
        CHECK(term.part == 7);
        wall += term.weight;
    }
    CHECK_NEAR(wall, EACH * (1 - balance(0)), 0.02);
    guarded_free(workspace);
}

static void stated_errors_add_to_the_value(void) {
    guarded workspace;
    volcut_solver *solver = new_sum(0, &workspace);
    double x[N], values[PARTS], errors[PARTS], normals[PARTS][N] = {{0}};
    int32_t codes[PARTS];
    CHECK(volcut_solver_ask(solver, x) == 1);
    for (size_t part = 0; part < PARTS; part++) {
        spring(NULL, part, x, N, &values[part], normals[part]);
        codes[part] = part % 2 ? VOLCUT_REPLY_WITHIN : VOLCUT_REPLY_INSIDE, errors[part] = 0.25;
    }
    volcut_replies all = {.struct_size = sizeof all, .count = PARTS, .codes = codes, .values = values, .errors = errors, .normals = *normals};
    CHECK_OK(volcut_solver_tell_parts(solver, 1, &all, NULL));
    CHECK_NEAR(result_of(solver).value, springs_at(x) + 0.25 * PARTS, 1e-13);
    guarded_free(workspace);
}

static void copy_whole_cuts(const volcut_solver *from, volcut_solver *to) {
    for (size_t k = 0; k < result_of(from).cut_count; k++) {
        double point[N], value, normal[N];
        int32_t kind;
        CHECK_OK(volcut_solver_cut(from, k, &kind, point, &value, normal));
        CHECK_OK(volcut_solver_add_cut(to, kind, point, value, normal));
    }
}

/* The parts' cuts save calls. With the cuts of the whole sum too, as in a checkpoint, few are left to make. */
static void kept_cuts_start_another_run(int checkpoint) {
    enum { ROOM = 200 };
    guarded first, second;
    volcut_solver *cold = new_sum(0, &first), *warm = new_sum(0, &second);
    uint64_t calls = run_in_batches(cold);
    for (size_t part = 0; part < PARTS; part++) {
        size_t count, again, parts[ROOM];
        int32_t kinds[ROOM] = {0};
        double values[ROOM], normals[ROOM][N];
        CHECK_OK(volcut_solver_part_cuts(cold, part, 0, NULL, NULL, NULL, &count));
        CHECK_OK(volcut_solver_part_cuts(cold, part, 1, kinds, values, *normals, &again));
        CHECK(1 < count && count <= ROOM && again == count && kinds[1] == 0);
        CHECK_OK(volcut_solver_part_cuts(cold, part, ROOM, kinds, values, *normals, &again));
        for (size_t k = 0; k < count; k++) {
            double force = normals[k][part % N];
            CHECK(kinds[k] == VOLCUT_CUT_MINORANT);
            CHECK_NEAR(values[k], -force * (spring_rest(part) + force / 2), 1e-12);
            parts[k] = part;
        }
        volcut_replies cuts = {.struct_size = sizeof cuts, .count = count, .parts = parts, .codes = kinds, .values = values, .normals = *normals};
        CHECK_OK(volcut_solver_add_part_cuts(warm, NULL, &cuts, &again));
        CHECK(again == count);
    }
    if (checkpoint) copy_whole_cuts(cold, warm);
    CHECK(result_of(warm).value == (checkpoint ? result_of(cold).value : INFINITY));
    CHECK(run_in_batches(warm) < (checkpoint ? calls / 2 : calls));
    guarded_free(first), guarded_free(second);
}

static void an_added_cut_is_made_at_its_point(void) {
    guarded workspace;
    volcut_solver *solver = new_sum(0, &workspace);
    double point[N] = {1, 2, 3}, value = -50, normal[N] = {4, 0, -1}, kept[N];
    int32_t kind = VOLCUT_CUT_OUTSIDE;
    size_t count;
    volcut_replies cut = {.struct_size = sizeof cut, .count = 1, .codes = &kind, .values = &value, .normals = normal};
    CHECK_OK(volcut_solver_add_part_cuts(solver, point, &cut, NULL));
    CHECK_OK(volcut_solver_part_cuts(solver, 0, 1, &kind, &value, kept, &count));
    CHECK(count == 1 && kind == VOLCUT_CUT_OUTSIDE && value <= -51 && value > -51 - 1e-12 && memcmp(kept, normal, sizeof kept) == 0);
    guarded_free(workspace);
}

static int32_t count_reports(void *user, const volcut_result *now) { return now->calls != ++*(uint64_t *)user; }

static void batches_serve_a_loop_and_a_callback(uint64_t batch) {
    volcut_problem problem = sum_problem(0);
    volcut_options options = default_options();
    options.batch = batch;
    guarded workspace = guarded_new(volcut_sum_workspace_size(&problem, &options), 5);
    volcut_solver *solver;
    CHECK_OK(volcut_solver_init(VOLCUT_TASK_MINIMIZE, &problem, &options, workspace.bytes, workspace.size, &solver, NULL));
    double x[N], allowed;
    size_t parts[PARTS], count, fewest = PARTS;
    uint64_t replies = 0, reports = 0;
    while (volcut_solver_ask(solver, x) > 0) {
        const uint64_t call = volcut_solver_last_call(solver);
        CHECK_OK(volcut_solver_wanted_parts(solver, PARTS, parts, &count, &allowed));
        CHECK(count > 0 && allowed > 0 && (call == 1) == (allowed == INFINITY));
        for (size_t k = 0; k < count; k++) CHECK_OK(tell_spring(solver, call, parts[k], x));
        replies += count, fewest = count < fewest ? count : fewest;
    }
    check_springs_are_solved(solver);
    volcut_result result = {.struct_size = sizeof result};
    CHECK_OK(volcut_solver_result(solver, NULL, &result));
    CHECK(result.part_replies == replies && result.calls == replies / PARTS && (fewest < PARTS) == (batch > 0));
    CHECK(volcut_solver_keeps(solver, result.best_call, 0, 0) == 1 && volcut_solver_keeps(solver, result.best_call, 0, 1) == 0);
    CHECK_CODE(volcut_solver_set_batch(solver, 99, &count), batch ? VOLCUT_OK : VOLCUT_ERROR_INVALID_OPTION);
    CHECK(count == PARTS);

    CHECK_OK(volcut_solver_init(VOLCUT_TASK_MINIMIZE, &problem, &options, workspace.bytes, workspace.size, &solver, NULL));
    CHECK_OK(volcut_solver_run_parts(solver, spring, count_reports, &reports));
    check_springs_are_solved(solver);
    CHECK(reports == result.calls);
    guarded_free(workspace);
}

/* `user` holds the count to report. */
static int32_t sparse_spring(void *user, size_t part, const double *x, size_t n, double *value, size_t *count, size_t *indices,
                             double *entries) {
    double normal[N];
    spring(NULL, part, x, n, value, normal);
    *count = *(size_t *)user, *indices = part % n, *entries = normal[part % n];
    return VOLCUT_REPLY_INSIDE;
}

static void a_callback_may_be_sparse(void) {
    guarded workspace;
    volcut_solver *solver = new_sum(0, &workspace);
    CHECK_CODE(volcut_solver_run_sparse_parts(solver, sparse_spring, NULL, &(size_t){N + 1}), VOLCUT_ERROR_INVALID_SPARSE_INDEX);
    CHECK_OK(volcut_solver_run_sparse_parts(solver, sparse_spring, NULL, &(size_t){1}));
    check_springs_are_solved(solver);
    guarded_free(workspace);
}

int main(void) {
    a_callback_may_be_sparse();
    batches_serve_a_loop_and_a_callback(0);
    batches_serve_a_loop_and_a_callback(5);
    batches_serve_a_loop_and_a_callback(VOLCUT_BATCH_AUTO);
    any_budget_is_kept_and_gives_a_true_bound();
    stated_errors_add_to_the_value();
    an_added_cut_is_made_at_its_point();
    a_callback_run_goes_on_from_the_part_that_failed();
    a_part_can_separate();
    for (uint64_t seed = 0; seed < 20; seed++) takes_late_and_shuffled_replies(seed);
    waits_when_it_is_better_to();
    kept_cuts_start_another_run(0);
    kept_cuts_start_another_run(1);
    return 0;
}
