// The C++ wrapper as a program built with -fno-exceptions uses it: a run works, and a refusal says why before it aborts.
#include <signal.h>
#include <sys/wait.h>
#include <unistd.h>

#include <volcut.hpp>

#include "check.h"

namespace {

void a_run_works() {
    volcut::Solver solver(VOLCUT_TASK_MINIMIZE, volcut::Problem({-5}, {5}));
    auto oracle = [](const double *x, double *normal) {
        normal[0] = 2 * (x[0] - 1);
        return volcut::Reply::inside((x[0] - 1) * (x[0] - 1));
    };
    const volcut::Result result = solver.run(oracle, [](const volcut_result &) { return false; });
    CHECK_CODE(result.status, VOLCUT_STATUS_SOLVED);
    CHECK_NEAR(result.x[0], 1, 1e-3);
}

void a_refusal_names_its_cause() {
    int ends[2], ending;
    CHECK(pipe(ends) == 0);
    const pid_t child = fork();
    if (child == 0) {
        dup2(ends[1], STDERR_FILENO);
        signal(SIGABRT, [](int number) { _exit(number); });
        volcut::Solver(VOLCUT_TASK_MINIMIZE, volcut::Problem({0, 2}, {1, 1}));
        _exit(0);
    }
    close(ends[1]);
    char text[1000] = {};
    CHECK(waitpid(child, &ending, 0) == child && WIFEXITED(ending) && WEXITSTATUS(ending) != 0);
    CHECK(read(ends[0], text, sizeof text - 1) > 0);
    CHECK(strstr(text, volcut_error_message(VOLCUT_ERROR_LOWER_ABOVE_UPPER)) && strstr(text, "index 1"));
}

} // namespace

int main() {
    a_run_works();
    a_refusal_names_its_cause();
}
