/* Lagrangian decomposition with the subproblems spread over MPI ranks.
 *
 * Each plant picks jobs that fit in its hours, and all plants draw on a few shared materials. Put a price on each
 * material and the plants decouple into knapsack problems. Their best profits, plus the worth of the stock, bound the
 * total profit from above. Rank 0 finds the prices with the least such bound, by ask and tell.
 *
 * The certificate then says how to mix the plans that the plants proposed along the way. The mixture keeps within the
 * stock and earns the bound, up to the gap: it solves the problem in which a plant may alternate between plans.
 *
 *   mpicc decomposition_mpi.c $(pkg-config --cflags --libs volcut) -o decomposition && mpirun -n 2 ./decomposition
 */
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>
#include <volcut.h>

enum { PLANTS = 64, JOBS = 30, HOURS = 80, MATERIALS = 8, STOCK = 35 * PLANTS, TOP_PROFIT = 100, MOST_CALLS = 1000 };

/* A job, or the total of some jobs, is its use of each material and then its profit. These are whole numbers, so sums
 * are exact in any order, and the run does not depend on the number of ranks. */
enum { PROFIT = MATERIALS, FIGURES };

typedef struct {
    int hours[JOBS];
    double figures[JOBS][FIGURES];
    uint32_t plans[MOST_CALLS + 1]; /* The set of jobs proposed at each call, counted from 1. */
} plant;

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

static volcut_solver *begin(void *workspace, size_t size) {
    /* At the top price no job pays, so the best prices are inside this box. */
    double lower[MATERIALS] = {0}, upper[MATERIALS];
    for (int m = 0; m < MATERIALS; m++) upper[m] = TOP_PROFIT;
    volcut_problem problem = {.struct_size = sizeof problem, .n = MATERIALS, .lower = lower, .upper = upper};
    volcut_options options;
    checked(volcut_options_init(&options, sizeof options));
    options.rel_gap = 1e-9;
    options.max_calls = MOST_CALLS;
    volcut_solver *solver;
    checked(volcut_solver_init(VOLCUT_TASK_MINIMIZE, &problem, &options, workspace, size, &solver, NULL));
    return solver;
}

/* Every rank calls this, and the next function. Only rank 0 has a solver. */
static void find_prices(volcut_solver *solver, plant *sites, int count) {
    for (int call = 1;; call++) {
        double prices[MATERIALS], mine[FIGURES] = {0}, totals[FIGURES];
        int asked = solver && checked(volcut_solver_ask(solver, prices));
        MPI_Bcast(&asked, 1, MPI_INT, 0, MPI_COMM_WORLD);
        if (!asked) return;

        MPI_Bcast(prices, MATERIALS, MPI_DOUBLE, 0, MPI_COMM_WORLD);
        for (plant *site = sites; site < sites + count; site++) {
            site->plans[call] = best_plan(site, prices);
            add_plan(mine, site, site->plans[call], 1);
        }
        MPI_Reduce(mine, totals, FIGURES, MPI_DOUBLE, MPI_SUM, 0, MPI_COMM_WORLD);
        if (!solver) continue;

        double bound = totals[PROFIT], spare[MATERIALS];
        for (int m = 0; m < MATERIALS; m++) {
            spare[m] = STOCK - totals[m];
            bound += prices[m] * spare[m];
        }
        checked(volcut_solver_tell(solver, VOLCUT_REPLY_INSIDE, bound, spare));
    }
}

/* Gives rank 0 the totals of the mixture of plans that the certificate weights. */
static void mix_plans(const volcut_solver *solver, size_t terms, const plant *sites, int count, double *totals) {
    double weights[MOST_CALLS + 1] = {0}, mine[FIGURES] = {0};
    for (size_t k = 0; k < terms; k++) {
        volcut_term term = {.struct_size = sizeof term};
        checked(volcut_solver_term(solver, k, &term));
        weights[term.call] += term.weight;
    }
    MPI_Bcast(weights, MOST_CALLS + 1, MPI_DOUBLE, 0, MPI_COMM_WORLD);
    for (const plant *site = sites; site < sites + count; site++)
        for (int call = 1; call <= MOST_CALLS; call++)
            if (weights[call] > 0) add_plan(mine, site, site->plans[call], weights[call]);
    MPI_Reduce(mine, totals, FIGURES, MPI_DOUBLE, MPI_SUM, 0, MPI_COMM_WORLD);
}

static void report(const volcut_result *result, const double *totals) {
    double peak = 0;
    for (int m = 0; m < MATERIALS; m++)
        if (totals[m] > peak) peak = totals[m];
    printf("%s after %llu calls\n", volcut_status_message(result->status), (unsigned long long)result->calls);
    printf("bound on the profit: %.9f\n", result->value);
    printf("profit of the mixed plan: %.6f\n", totals[PROFIT]);
    printf("its largest share of a stock: %.9f\n", peak / STOCK);
}

int main(int argc, char **argv) {
    int rank, ranks, count = 0;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);

    plant *sites = allocate((size_t)(PLANTS / ranks + 1) * sizeof *sites);
    for (int number = rank; number < PLANTS; number += ranks) invent_plant(&sites[count++], (uint64_t)number);

    static unsigned char workspace[VOLCUT_WORKSPACE_BOUND(MATERIALS)];
    volcut_solver *solver = rank == 0 ? begin(workspace, sizeof workspace) : NULL;
    find_prices(solver, sites, count);

    volcut_result result = {.struct_size = sizeof result};
    double totals[FIGURES];
    if (solver) checked(volcut_solver_result(solver, NULL, &result));
    mix_plans(solver, result.term_count, sites, count, totals);
    if (solver) report(&result, totals);

    free(sites);
    MPI_Finalize();
    return solver && result.status != VOLCUT_STATUS_SOLVED;
}
