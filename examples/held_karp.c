/* The Held-Karp lower bound on the length of a travelling-salesman tour.
 *
 *   make run                 100 generated cities
 *   make run TSP=file.tsp    a TSPLIB file of type EUC_2D
 *
 * A 1-tree is a spanning tree of all cities but the first, plus two edges at the first. Every tour is one. Give each
 * city a penalty p_i and charge p_i (degree_i - 2): a tour pays nothing, so the cheapest 1-tree costs at most as much
 * as the shortest tour. That cost is concave in p, and its maximum is the Held-Karp bound. volcut minimises, so the
 * oracle negates it. */
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <volcut.h>

#include "held_karp_cities.h"

enum { GENERATED_CITIES = 100 };
static const double GAP = 1e-6;

/* The cheapest known edge from a city to the growing tree. */
typedef struct {
    size_t from, to;
    double cost;
} edge;

typedef struct {
    size_t n;
    double *distance; /* n by n */
    edge *waiting;    /* room for n */
    double shown_gap; /* at the latest line of progress */
    uint64_t shown_calls;
} instance;

/* Fills in TSPLIB's rounded distances, and returns the longest. */
static double measure_distances(const instance *tsp, const city *at) {
    double longest = 0;
    for (size_t a = 0; a < tsp->n; a++)
        for (size_t b = 0; b < tsp->n; b++) {
            /* TSPLIB's own steps. Where a distance ends in .5, hypot or a fused multiply-add can round the other way. */
            double dx = at[a].x - at[b].x, dy = at[a].y - at[b].y;
            volatile double dx2 = dx * dx, dy2 = dy * dy;
            tsp->distance[a * tsp->n + b] = floor(sqrt(dx2 + dy2) + 0.5);
            longest = fmax(longest, tsp->distance[a * tsp->n + b]);
        }
    return longest;
}

static edge penalised_edge(const instance *tsp, const double *penalty, size_t from, size_t to) {
    return (edge){from, to, tsp->distance[to * tsp->n + from] + penalty[from] + penalty[to]};
}

/* Counts an edge of the 1-tree in the degrees, and returns its length. */
static double take(const instance *tsp, edge taken, double *degree) {
    degree[taken.from]++, degree[taken.to]++;
    return tsp->distance[taken.from * tsp->n + taken.to];
}

/* Prim's algorithm on cities 1 and up. Returns the tree's length. */
static double span_other_cities(const instance *tsp, const double *penalty, double *degree) {
    edge *waiting = tsp->waiting;
    size_t count = tsp->n - 2, newest = 1;
    double length = 0;
    for (size_t i = 0; i < count; i++) waiting[i] = penalised_edge(tsp, penalty, i + 2, newest);
    while (count > 0) {
        size_t cheapest = 0;
        for (size_t i = 0; i < count; i++) {
            edge offer = penalised_edge(tsp, penalty, waiting[i].from, newest);
            if (offer.cost < waiting[i].cost) waiting[i] = offer;
            if (waiting[i].cost < waiting[cheapest].cost) cheapest = i;
        }
        length += take(tsp, waiting[cheapest], degree);
        newest = waiting[cheapest].from;
        waiting[cheapest] = waiting[--count];
    }
    return length;
}

/* The two cheapest edges at city 0. Returns their length. */
static double join_first_city(const instance *tsp, const double *penalty, double *degree) {
    edge best = {0, 0, INFINITY}, second = best;
    for (size_t from = 1; from < tsp->n; from++) {
        edge offer = penalised_edge(tsp, penalty, from, 0);
        if (offer.cost < best.cost) {
            second = best;
            best = offer;
        } else if (offer.cost < second.cost) {
            second = offer;
        }
    }
    return take(tsp, best, degree) + take(tsp, second, degree);
}

static int32_t oracle(void *user, const double *penalty, size_t n, double *value, double *normal) {
    double *degree = normal; /* it arrives zeroed */
    double cost = span_other_cities(user, penalty, degree) + join_first_city(user, penalty, degree);
    for (size_t i = 0; i < n; i++) {
        cost += penalty[i] * (degree[i] - 2);
        normal[i] = 2 - degree[i];
    }
    *value = -cost;
    return VOLCUT_REPLY_INSIDE;
}

/* The best cost found, and what no penalties can beat. Subtracting from 0 keeps a zero from printing as -0. */
static double at_least(const volcut_result *result) { return 0 - result->value; }
static double at_most(const volcut_result *result) { return 0 - result->lower_bound; }

static double relative_gap(const volcut_result *result) { return result->gap / fmax(1, fabs(result->value)); }

/* Prints a line when the gap has shrunk to a third or the calls have doubled, and at the end. */
static int32_t show_progress(void *user, const volcut_result *result) {
    instance *tsp = user;
    double gap = relative_gap(result);
    bool is_news = gap < tsp->shown_gap / 3 || result->calls >= 2 * tsp->shown_calls;
    if (result->calls > tsp->shown_calls && (is_news || result->status != VOLCUT_STATUS_RUNNING)) {
        printf("%7" PRIu64 " %17.4f %17.4f %9.1e\n", result->calls, at_least(result), at_most(result), gap);
        fflush(stdout);
        tsp->shown_gap = gap, tsp->shown_calls = result->calls;
    }
    return 0;
}

static const char *kernels_name(int32_t kernels) {
    switch (kernels) {
    case VOLCUT_KERNELS_PORTABLE: return "portable";
    case VOLCUT_KERNELS_AVX2: return "AVX2";
    case VOLCUT_KERNELS_AVX512: return "AVX-512";
    case VOLCUT_KERNELS_NEON: return "NEON";
    default: return "unknown";
    }
}

static void show_result(const volcut_result *result) {
    double bound = at_least(result);
    printf("\n%s: relative gap %.1e after %" PRIu64 " oracle calls, on %s kernels\n",
           volcut_status_message(result->status), relative_gap(result), result->calls, kernels_name(result->kernels));
    if (result->status == VOLCUT_STATUS_SOLVED) {
        int decimals = (int)fmax(0, 5 - floor(log10(fmax(1, bound)))); /* six digits, to go with the gap */
        printf("Held-Karp bound: %.*f (proved to lie in [%.6f, %.6f])\n", decimals, bound, bound, at_most(result));
    }
    /* Tour lengths are whole numbers. The factor allows for rounding in the oracle. */
    if (result->has_point) printf("No tour is shorter than %.0f.\n", ceil(bound * (1 - 1e-12)));
}

/* Maximises the bound over penalties up to the longest edge, from 0. `vectors` is room for 4n numbers, zeroed. */
static bool find_bound(instance *tsp, double longest_edge, double *vectors) {
    size_t n = tsp->n;
    double *lower = vectors, *upper = lower + n, *start = upper + n, *penalty = start + n;
    for (size_t i = 0; i < n; i++) lower[i] = -longest_edge, upper[i] = longest_edge;
    volcut_problem problem = {.struct_size = sizeof problem, .n = n, .lower = lower, .upper = upper, .start = start,
                              .oracle = oracle, .user = tsp, .progress = show_progress};

    volcut_options options;
    volcut_options_init(&options, sizeof options);
    options.abs_gap = options.rel_gap = GAP;

    size_t size = volcut_workspace_size(n, &options);
    void *workspace = malloc(size);
    if (!workspace) return fprintf(stderr, "not enough memory for a workspace of %zu bytes\n", size), false;
    printf("%zu cities, %.1f MB of workspace\n\n", n, (double)size / 1e6);
    printf("%7s %17s %17s %9s\n", "calls", "bound at least", "bound at most", "gap");

    volcut_result result = {.struct_size = sizeof result};
    int32_t error = volcut_minimize(&problem, &options, workspace, size, penalty, &result);
    free(workspace);
    if (error) return fprintf(stderr, "%s\n", volcut_error_message(error)), false;
    show_progress(tsp, &result);
    show_result(&result);
    return result.status == VOLCUT_STATUS_SOLVED;
}

int main(int argc, char **argv) {
    if (argc > 2 || (argc == 2 && argv[1][0] == '-')) {
        fprintf(stderr, "usage: %s [FILE]\nFILE is a TSPLIB EUC_2D file. Without it, cities are generated.\n", argv[0]);
        return 2;
    }
    city_list cities;
    if (argc == 2 ? !read_tsplib(argv[1], VOLCUT_MAX_VARIABLES, &cities) : !generate_cities(GENERATED_CITIES, &cities))
        return 1;

    size_t n = cities.count;
    instance tsp = {n, calloc(n * n, sizeof(double)), calloc(n, sizeof(edge)), INFINITY, 0};
    double *vectors = calloc(4 * n, sizeof(double));
    bool solved = false;
    if (tsp.distance && tsp.waiting && vectors)
        solved = find_bound(&tsp, measure_distances(&tsp, cities.at), vectors);
    else
        fprintf(stderr, "not enough memory for %zu cities\n", n);
    free(vectors);
    free(tsp.waiting);
    free(tsp.distance);
    free(cities.at);
    return !solved;
}
