/* Lagrangian decomposition with the subproblems spread over MPI ranks, and no barrier.
 *
 * Each plant picks jobs that fit in its hours, and all plants draw on a few shared materials. Put a price on each
 * material and the plants decouple into knapsack problems. Their best profits, plus the worth of the stock, bound the
 * total profit from above. That is a sum with a part for each plant, and rank 0 finds the prices that minimise it.
 *
 * Rank 0 hands one plant at a time to whichever rank is free. When it has none left to hand out, it asks for the next
 * prices without waiting for the slow plants, whose replies still count when they come.
 *
 * The certificate then says how each plant should mix the plans that it proposed along the way. The mixtures keep within
 * the stock and earn the bound, up to the gap: they solve the problem in which a plant may alternate between plans.
 *
 *   mpicc decomposition_mpi.c $(pkg-config --cflags --libs volcut) -o decomposition && mpirun -n 4 ./decomposition
 */
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>
#include <volcut.h>

enum { PLANTS = 64, JOBS = 30, HOURS = 80, MATERIALS = 8, STOCK = 35 * PLANTS, TOP_PROFIT = 100, MOST_CALLS = 1000 };

/* A job, or the total of some jobs, is its use of each material and then its profit. */
enum { PROFIT = MATERIALS, FIGURES };

typedef struct {
    int hours[JOBS];
    double figures[JOBS][FIGURES];
} plant;

/* One subproblem, which comes back with its plan: a set of jobs. All ranks run on the same kind of processor. */
typedef struct {
    uint64_t call;
    size_t site;
    double prices[MATERIALS];
    uint32_t plan;
} order;

enum { WORK, QUIT }; /* The tags of messages. */

static plant sites[PLANTS];
static uint32_t proposed[PLANTS][MOST_CALLS + 1]; /* On rank 0, each plant's plan at each call, counted from 1. */

static void fail(const char *why) {
    fprintf(stderr, "%s\n", why);
    MPI_Abort(MPI_COMM_WORLD, 1);
}

static int32_t checked(int32_t code) {
    if (code < 0) fail(volcut_error_message(code));
    return code;
}

static void *allocate(size_t size) {
    void *memory = malloc(size);
    if (!memory) fail("out of memory");
    return memory;
}

static int from_one_to(int most, uint64_t *state) {
    *state = *state * 6364136223846793005u + 1442695040888963407u;
    return 1 + (int)(*state >> 33) % most;
}

static void invent_plant(plant *site, uint64_t seed) {
    for (int job = 0; job < JOBS; job++) {
        site->hours[job] = from_one_to(20, &seed);
        for (int m = 0; m < MATERIALS; m++) site->figures[job][m] = from_one_to(10, &seed);
        site->figures[job][PROFIT] = from_one_to(TOP_PROFIT, &seed);
    }
}

/* The subproblem: the jobs of most profit at these prices, by dynamic programming over the hours. */
static uint32_t best_plan(const plant *site, const double *prices) {
    double gains[HOURS + 1] = {0};
    uint32_t plans[HOURS + 1] = {0};
    for (int job = 0; job < JOBS; job++) {
        double margin = site->figures[job][PROFIT];
        for (int m = 0; m < MATERIALS; m++) margin -= prices[m] * site->figures[job][m];
        for (int hours = HOURS, rest; (rest = hours - site->hours[job]) >= 0; hours--) {
            if (gains[rest] + margin <= gains[hours]) continue;
            gains[hours] = gains[rest] + margin;
            plans[hours] = plans[rest] | UINT32_C(1) << job;
        }
    }
    return plans[HOURS];
}

static void add_plan(double *totals, const plant *site, uint32_t plan, double weight) {
    for (int job = 0; job < JOBS; job++)
        if (plan >> job & 1)
            for (int k = 0; k < FIGURES; k++) totals[k] += weight * site->figures[job][k];
}

static volcut_solver *begin(void **workspace) {
    /* At the top price no job pays, so the best prices are inside this box. */
    double lower[MATERIALS] = {0}, upper[MATERIALS], stock[MATERIALS];
    for (int m = 0; m < MATERIALS; m++) upper[m] = TOP_PROFIT, stock[m] = STOCK;
    volcut_problem problem = {
        .struct_size = sizeof problem, .n = MATERIALS, .lower = lower, .upper = upper, .parts = PLANTS, .linear = stock};
    volcut_options options;
    checked(volcut_options_init(&options, sizeof options));
    options.rel_gap = 1e-9;
    options.max_calls = MOST_CALLS;
    size_t size = volcut_sum_workspace_size(&problem, &options);
    *workspace = allocate(size);
    volcut_solver *solver;
    checked(volcut_solver_init(VOLCUT_TASK_MINIMIZE, &problem, &options, *workspace, size, &solver, NULL));
    return solver;
}

/* Moves `next` on to the following plant, or to new prices. Returns 0 if there is nothing to hand out for now. */
static int advance(volcut_solver *solver, order *next) {
    if (next->call > 0 && next->site + 1 < PLANTS) {
        next->site++;
        return 1;
    }
    if (!checked(volcut_solver_ask_ahead(solver, next->prices))) return 0;
    next->call = volcut_solver_last_call(solver);
    next->site = 0;
    return 1;
}

/* A plant's part is the profit of its plan less the cost of its materials. */
static void tell_plan(volcut_solver *solver, const order *done) {
    double totals[FIGURES] = {0}, normal[MATERIALS];
    add_plan(totals, &sites[done->site], done->plan, 1);
    double value = totals[PROFIT];
    for (int m = 0; m < MATERIALS; m++) {
        normal[m] = -totals[m];
        value += done->prices[m] * normal[m];
    }
    volcut_replies reply = {.struct_size = sizeof reply, .count = 1, .parts = &done->site, .values = &value, .normals = normal};
    checked(volcut_solver_tell_parts(solver, done->call, &reply, NULL));
    proposed[done->site][done->call] = done->plan;
}

/* Rank 0, with no other rank to help. */
static void find_prices_alone(volcut_solver *solver) {
    for (order next = {0}; advance(solver, &next); tell_plan(solver, &next))
        next.plan = best_plan(&sites[next.site], next.prices);
}

/* Rank 0. Returns the number of replies that came after it had moved on. */
static int find_prices(volcut_solver *solver, int workers) {
    int *idle = allocate((size_t)workers * sizeof *idle), idle_count = workers, late = 0;
    for (int k = 0; k < workers; k++) idle[k] = k + 1;
    for (order next = {0}, done;;) {
        while (idle_count > 0 && advance(solver, &next))
            MPI_Send(&next, sizeof next, MPI_BYTE, idle[--idle_count], WORK, MPI_COMM_WORLD);
        if (idle_count == workers) break; /* There is nothing to wait for, so the run has ended. */

        MPI_Status from;
        MPI_Recv(&done, sizeof done, MPI_BYTE, MPI_ANY_SOURCE, WORK, MPI_COMM_WORLD, &from);
        idle[idle_count++] = from.MPI_SOURCE;
        late += done.call < next.call;
        tell_plan(solver, &done);
    }
    for (int rank = 1; rank <= workers; rank++) MPI_Send(NULL, 0, MPI_BYTE, rank, QUIT, MPI_COMM_WORLD);
    free(idle);
    return late;
}

/* Every other rank. */
static void serve(void) {
    for (order given;;) {
        MPI_Status message;
        MPI_Recv(&given, sizeof given, MPI_BYTE, 0, MPI_ANY_TAG, MPI_COMM_WORLD, &message);
        if (message.MPI_TAG == QUIT) return;
        given.plan = best_plan(&sites[given.site], given.prices);
        MPI_Send(&given, sizeof given, MPI_BYTE, 0, WORK, MPI_COMM_WORLD);
    }
}

/* Gives each plant the figures of its own mixture of plans. Its terms have weights that add up to 1. */
static void mix_plans(const volcut_solver *solver, size_t terms, double mixtures[PLANTS][FIGURES]) {
    for (size_t k = 0; k < terms; k++) {
        volcut_term term = {.struct_size = sizeof term};
        checked(volcut_solver_term(solver, k, &term));
        if (term.part >= 0) add_plan(mixtures[term.part], &sites[term.part], proposed[term.part][term.call], term.weight);
    }
}

static void report(const volcut_result *result, int late, double mixtures[PLANTS][FIGURES]) {
    double totals[FIGURES] = {0}, peak = 0;
    for (int site = 0; site < PLANTS; site++)
        for (int k = 0; k < FIGURES; k++) totals[k] += mixtures[site][k];
    for (int m = 0; m < MATERIALS; m++)
        if (totals[m] > peak) peak = totals[m];
    printf("%s after %llu calls\n", volcut_status_message(result->status), (unsigned long long)result->calls);
    printf("late replies: %d\n", late);
    printf("bound on the profit: %.6f\n", result->value);
    printf("profit of the mixed plans: %.6f\n", totals[PROFIT]);
    printf("their largest share of a stock: %.9f\n", peak / STOCK);
}

static int lead(int workers) {
    void *workspace;
    volcut_solver *solver = begin(&workspace);
    int late = 0;
    if (workers > 0) late = find_prices(solver, workers);
    else find_prices_alone(solver);

    volcut_result result = {.struct_size = sizeof result};
    double mixtures[PLANTS][FIGURES] = {{0}};
    checked(volcut_solver_result(solver, NULL, &result));
    mix_plans(solver, result.term_count, mixtures);
    report(&result, late, mixtures);
    free(workspace);
    return result.status != VOLCUT_STATUS_SOLVED;
}

int main(int argc, char **argv) {
    int rank, ranks, failed = 0;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    for (int site = 0; site < PLANTS; site++) invent_plant(&sites[site], (uint64_t)site);

    if (rank == 0) failed = lead(ranks - 1);
    else serve();
    MPI_Finalize();
    return failed;
}
