// The pool runs tasks side by side, and changes no bit of a run, even when two solvers share it.
#include <atomic>
#include <thread>
#include <volcut.hpp>

#include "check.h"

static volcut::Result play(volcut::ThreadPool *pool) {
    const std::size_t n = 300;
    volcut::Problem problem(std::vector<double>(n, -1), std::vector<double>(n, 1));
    problem.equality_matrix = problem.upper, problem.equality_rhs = {1};
    volcut::Options options;
    options.max_calls = 40;
    volcut::Solver solver(VOLCUT_TASK_SADDLE, problem, options);
    solver.set_threads(pool);
    return solver.run([&](const double *x, double *normal) {
        for (std::size_t i = 0; i < n; i++) normal[i] = x[(i + 1) % n] - x[(i + n - 1) % n] + x[i] - sin(double(i));
        return volcut::Reply::inside();
    });
}

// Each task waits for all the others, so this returns only if they have a thread each.
static void meet(void *data, std::size_t index) {
    auto &arrived = *static_cast<std::atomic<unsigned> *>(data);
    arrived += 1u << index;
    while (arrived != 7) std::this_thread::yield();
}

int main() {
    volcut::ThreadPool pool(3), lone(0);
    CHECK(pool.size() == 3 && lone.size() == 1);
    for (int round = 0; round < 20; round++) {
        std::atomic<unsigned> arrived{0};
        volcut::ThreadPool::parallel_for(&pool, 3, meet, &arrived);
        CHECK(arrived == 7);
    }
    const volcut::Result alone = play(nullptr);
    const auto compare = [&](volcut::ThreadPool *lent) {
        const volcut::Result shared = play(lent);
        CHECK(alone.newton_steps > 0 && shared.x == alone.x && shared.gap == alone.gap);
    };
    compare(&lone);
    compare(&pool);
    std::thread other(compare, &pool);
    compare(&pool);
    other.join();
}
