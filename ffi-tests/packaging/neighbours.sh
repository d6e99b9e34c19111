# Beside a second Rust static library, in both link orders, volcut takes over neither its unwinding nor the host's libm.
. ffi-tests/packaging/common.sh
install_volcut PREFIX="$scratch"

cat >other.rs <<'END'
#[unsafe(no_mangle)]
pub extern "C" fn catches_its_own_panic() -> bool {
    std::panic::catch_unwind(|| std::panic::resume_unwind(Box::new(()))).is_err()
}
END
rustc --edition 2024 --crate-type staticlib other.rs

cat >main.c <<'END'
#include <errno.h>
#include <stdbool.h>

#include "fixtures.h"

bool catches_its_own_panic(void);

int main(int argc, char **argv) {
    volcut_problem problem = problem_with(bowl, NULL);
    volcut_result result;
    double x[N];
    CHECK_OK(solve(volcut_minimize, &problem, NULL, x, &result));
    check_bowl_is_solved(result);
    if (argc > 1) {
        errno = 0;
        CHECK(isnan(sqrt(atof(argv[1]))) && errno == EDOM);
    }
#ifdef NEIGHBOUR
    CHECK(catches_its_own_panic());
#endif
    return 0;
}
END
for libraries in "lib/libvolcut.a libother.a" "libother.a lib/libvolcut.a"; do
    cc -DNEIGHBOUR main.c -Iinclude -I"$checkout/ffi-tests" $libraries -pthread -ldl -lm -o both
    ./both
done

# Alone, since the other archive is not sealed and brings a sqrt of its own.
cc main.c -Iinclude -I"$checkout/ffi-tests" lib/libvolcut.a -lm -o alone
./alone -1
