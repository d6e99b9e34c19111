/* Prints the record of an unfinished run as a C header, for the firmware to finish. */
#include "../check.h"
#include "maxquad.h"

int main(void) {
    static unsigned char workspace[VOLCUT_WORKSPACE_BOUND(MAXQUAD_N)], record[1 << 16];
    static maxquad function;
    maxquad_run run;
    maxquad_run_init(&run, &function);
    run.options.max_calls = 20;
    volcut_result result = {.struct_size = sizeof result};
    CHECK_OK(volcut_minimize(&run.problem, &run.options, workspace, sizeof workspace, run.x, &result));
    CHECK_CODE(result.status, VOLCUT_STATUS_CALL_LIMIT);

    size_t size;
    CHECK_OK(volcut_solver_save(volcut_solver_from_workspace(workspace, sizeof workspace), record, sizeof record, &size));
    printf("#define SAVED_CALLS %d\nstatic const unsigned char record[] = {", (int)result.calls);
    for (size_t k = 0; k < size; k++) printf("%d,", record[k]);
    puts("};");
    return 0;
}
