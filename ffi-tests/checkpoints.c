/* Usage: checkpoints [save FILE | finish FILE]. With no arguments, it kills a run several times and finishes it from its last
 * checkpoint. The two modes pass a record between platforms. */
#define _POSIX_C_SOURCE 200809L
#ifndef _WIN32
#include <signal.h>
#include <sys/wait.h>
#include <unistd.h>
#endif

#include "sums.h"

static unsigned char record[1 << 16];

/* The rename makes the file whole, whenever the program dies. */
static void save(const volcut_solver *solver, const char *path) {
    char draft[4096];
    size_t size;
    CHECK_OK(volcut_solver_save(solver, record, sizeof record, &size));
    CHECK(snprintf(draft, sizeof draft, "%s.new", path) < (int)sizeof draft);
    FILE *file = fopen(draft, "wb");
    CHECK(file && fwrite(record, 1, size, file) == size && fclose(file) == 0 && rename(draft, path) == 0);
}

/* The run in the file, or a new one if the file is empty. */
static volcut_solver *open_run(const char *path, guarded *workspace) {
    FILE *file = fopen(path, "rb");
    CHECK(file);
    size_t size = fread(record, 1, sizeof record, file);
    CHECK(fclose(file) == 0);
    if (size == 0) return new_sum(0, workspace);
    volcut_problem problem = sum_problem(0);
    volcut_solver *solver;
    *workspace = guarded_new(volcut_sum_workspace_size(&problem, NULL), 3);
    CHECK_OK(volcut_solver_load(VOLCUT_TASK_MINIMIZE, &problem, NULL, record, size, workspace->bytes, workspace->size, &solver, NULL));
    return solver;
}

/* Gives at most this many replies of parts, with a checkpoint after each. Returns how many it gave. */
static size_t answer(volcut_solver *solver, const char *path, size_t most) {
    double x[N];
    size_t given = 0;
    while (given < most && volcut_solver_ask(solver, x) > 0) {
        uint64_t call = volcut_solver_last_call(solver);
        for (size_t part = 0; part < PARTS && given < most; part++) {
            if (!volcut_solver_awaits(solver, call, part)) continue;
            CHECK_OK(tell_spring(solver, call, part, x));
            given++, save(solver, path);
        }
    }
    return given;
}

enum { EACH_LIFE = PARTS + 5 };

/* The run had this many replies when it was saved. */
static void finish(const char *path, size_t replies) {
    guarded workspace;
    volcut_solver *solver = open_run(path, &workspace);
    uint64_t call;
    int32_t awaited[PARTS];
    CHECK(volcut_solver_open_point(solver, 0, &call, NULL, awaited) == 1 && call == replies / PARTS + 1);
    for (size_t part = 0; part < PARTS; part++) CHECK(awaited[part] == (part >= replies % PARTS));
    CHECK(volcut_solver_open_point(solver, 1, NULL, NULL, NULL) == 0);
    CHECK_OK(volcut_solver_run_parts(solver, spring, NULL, NULL));
    check_springs_are_solved(solver);
    guarded_free(workspace);
}

#ifdef _WIN32
/* Windows has no fork. */
#define test_a_killed_run_is_finished() ((void)0)
#else
static void test_a_killed_run_is_finished(void) {
    enum { LIVES = 3 };
    char path[] = "/tmp/volcut-XXXXXX";
    int file = mkstemp(path);
    CHECK(file >= 0 && close(file) == 0);
    for (int life = 0; life < LIVES; life++) {
        pid_t child = fork();
        if (child == 0) {
            guarded workspace;
            CHECK(answer(open_run(path, &workspace), path, EACH_LIFE) == EACH_LIFE);
            raise(SIGSTOP), exit(1);
        }
        int status;
        CHECK(child > 0 && waitpid(child, &status, WUNTRACED) == child && WIFSTOPPED(status));
        CHECK(kill(child, SIGKILL) == 0 && waitpid(child, &status, 0) == child && WIFSIGNALED(status));
    }
    finish(path, LIVES * EACH_LIFE);
    CHECK(remove(path) == 0);
}
#endif

static void test_refusals_name_their_cause(void) {
    guarded workspace;
    volcut_solver *solver = new_sum(0, &workspace);
    size_t size, needed;
    CHECK_OK(volcut_solver_run_parts(solver, spring, NULL, NULL));
    CHECK_OK(volcut_solver_save(solver, NULL, 0, &size));
    CHECK_CODE(volcut_solver_save(solver, record, size - 1, &needed), VOLCUT_ERROR_BUFFER_TOO_SMALL);
    CHECK(needed == size);
    CHECK_OK(volcut_solver_save(solver, record, size, NULL));

    volcut_problem problem = sum_problem(0);
#define LOAD(from, length) \
    volcut_solver_load(VOLCUT_TASK_MINIMIZE, &problem, NULL, from, length, workspace.bytes, workspace.size, &solver, NULL)
    CHECK_CODE(LOAD(NULL, size), VOLCUT_ERROR_NULL_POINTER);
    CHECK_CODE(LOAD(workspace.bytes + 8, size), VOLCUT_ERROR_OVERLAP);
    CHECK_CODE(LOAD(record, size - 1), VOLCUT_ERROR_TRUNCATED_RECORD);
    record[size / 2] ^= 1;
    CHECK_CODE(LOAD(record, size), VOLCUT_ERROR_DAMAGED_RECORD);
    record[size / 2] ^= 1, problem.linear = NULL;
    CHECK_CODE(LOAD(record, size), VOLCUT_ERROR_FOREIGN_RECORD);
    CHECK(solver == NULL);
    problem.linear = LINEAR;
    CHECK_OK(LOAD(record, size));
    check_springs_are_solved(solver);
    guarded_free(workspace);
}

int main(int count, char **arguments) {
    if (count == 3 && strcmp(arguments[1], "finish") == 0) return finish(arguments[2], 2 * EACH_LIFE), 0;
    if (count == 3) {
        guarded workspace;
        CHECK(answer(new_sum(0, &workspace), arguments[2], 2 * EACH_LIFE) == 2 * EACH_LIFE);
        return guarded_free(workspace), 0;
    }
    test_a_killed_run_is_finished();
    test_refusals_name_their_cause();
    return 0;
}
