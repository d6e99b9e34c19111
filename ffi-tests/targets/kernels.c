/* Usage: kernels portable|avx2|avx512|neon. Checks that this processor gets those kernels by default, is refused the ones that
 * it lacks, and computes the right answers with the others. */
#include "../check.h"
#include "maxquad.h"

enum { MAX_N = 43 };

/* |x - c|_1 + |x - c|^2, least at c. */
static int32_t bowl(void *user, const double *x, size_t n, double *value, double *normal) {
    (void)user;
    *value = 0;
    for (size_t i = 0; i < n; i++) {
        double d = x[i] - sin((double)i + 1);
        *value += fabs(d) + d * d;
        normal[i] = copysign(1, d) + 2 * d;
    }
    return VOLCUT_REPLY_INSIDE;
}

/* The path to the answer depends on every kernel, and a wrong one would send it elsewhere. */
static int32_t early_point(size_t n, int32_t kernels, double *x) {
    static unsigned char workspace[VOLCUT_WORKSPACE_BOUND(MAX_N)];
    double lower[MAX_N], upper[MAX_N];
    for (size_t i = 0; i < n; i++) lower[i] = -3, upper[i] = 4;
    volcut_problem problem = {.struct_size = sizeof problem, .n = n, .lower = lower, .upper = upper, .oracle = bowl};
    volcut_options options;
    CHECK_OK(volcut_options_init(&options, sizeof options));
    options.kernels = kernels;
    options.max_calls = 25;
    volcut_result result = {.struct_size = sizeof result};
    return volcut_minimize(&problem, &options, workspace, sizeof workspace, x, &result);
}

int main(int count, char **arguments) {
    CHECK(count == 2);
    int32_t expected = !strcmp(arguments[1], "neon") ? VOLCUT_KERNELS_NEON
                       : !strcmp(arguments[1], "avx512") ? VOLCUT_KERNELS_AVX512
                       : !strcmp(arguments[1], "avx2") ? VOLCUT_KERNELS_AVX2 : VOLCUT_KERNELS_PORTABLE;
    static maxquad f;
    static unsigned char workspace[VOLCUT_WORKSPACE_BOUND(MAXQUAD_N)];
    volcut_result result;
    CHECK(maxquad_is_solved(&f, VOLCUT_KERNELS_AUTO, workspace, sizeof workspace, &result));
    CHECK(result.kernels == expected);

    double x[MAX_N], twin[MAX_N];
    for (int32_t kernels = VOLCUT_KERNELS_PORTABLE; kernels <= VOLCUT_KERNELS_AVX512; kernels++) {
        int is_available = kernels == expected || kernels == VOLCUT_KERNELS_PORTABLE ||
                           (kernels == VOLCUT_KERNELS_AVX2 && expected == VOLCUT_KERNELS_AVX512);
        CHECK_CODE(early_point(2, kernels, x), is_available ? VOLCUT_OK : VOLCUT_ERROR_KERNELS_UNAVAILABLE);
        if (!is_available || kernels == VOLCUT_KERNELS_PORTABLE) continue;
        for (size_t n = 3; n <= MAX_N; n += 5) {
            CHECK_OK(early_point(n, kernels, x));
            CHECK_OK(early_point(n, VOLCUT_KERNELS_PORTABLE, twin));
            for (size_t i = 0; i < n; i++) CHECK_NEAR(x[i], twin[i], 1e-8);
        }
    }
    printf("%s kernels: MAXQUAD solved in %llu calls\n", arguments[1], (unsigned long long)result.calls);
    return 0;
}
