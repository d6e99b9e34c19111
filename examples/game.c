/* Rock, paper, scissors with unequal stakes, as a game on two simplices.
 *
 * The first player mixes with p and pays p'Aq to the second, who mixes with q. Neither can gain more than the printed
 * gap by changing strategy. */
#include <stdio.h>
#include <volcut.h>

enum { MOVES = 3, N = 2 * MOVES };

static const char *const NAMES[MOVES] = {"rock", "paper", "scissors"};
static const double PAYS[MOVES][MOVES] = {{0, 1, -3}, {-1, 0, 2}, {3, -2, 0}};

/* The field (Aq, -A'p). A game needs no value, and `normal` arrives zeroed. */
static int32_t field(void *user, const double *x, size_t n, double *value, double *normal) {
    (void)user, (void)n, (void)value;
    const double *p = x, *q = x + MOVES;
    for (int i = 0; i < MOVES; i++) {
        for (int j = 0; j < MOVES; j++) {
            normal[i] += PAYS[i][j] * q[j];
            normal[MOVES + j] -= PAYS[i][j] * p[i];
        }
    }
    return VOLCUT_REPLY_INSIDE;
}

int main(void) {
    const double lower[N] = {0}, upper[N] = {1, 1, 1, 1, 1, 1};
    const double sums[2 * N] = {1, 1, 1, 0, 0, 0, /**/ 0, 0, 0, 1, 1, 1}, ones[2] = {1, 1};
    const volcut_problem problem = {.struct_size = sizeof problem, .n = N, .lower = lower, .upper = upper,
                                    .equality_count = 2, .equality_matrix = sums, .equality_rhs = ones,
                                    .oracle = field};

    static unsigned char workspace[VOLCUT_WORKSPACE_BOUND(N)];
    double x[N];
    volcut_result result = {.struct_size = sizeof result};
    int32_t error = volcut_saddle(&problem, NULL, workspace, sizeof workspace, x, &result);
    if (error) {
        fprintf(stderr, "%s\n", volcut_error_message(error));
        return 1;
    }

    printf("%s: gap %.1e after %llu calls\n", volcut_status_message(result.status), result.gap,
           (unsigned long long)result.calls);
    for (int i = 0; i < MOVES; i++) printf("%-9s %.4f %.4f\n", NAMES[i], x[i], x[MOVES + i]);
    return result.status != VOLCUT_STATUS_SOLVED;
}
