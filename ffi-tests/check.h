/* What the C tests share: checks that say where they failed, and workspaces that notice a stray write. */
#ifndef CHECK_H
#define CHECK_H

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <volcut.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))
#define CHECK(condition) check_at(__FILE__, __LINE__, #condition, !!(condition))
#define CHECK_CODE(call, expected) check_code_at(__FILE__, __LINE__, #call, (call), (expected))
#define CHECK_OK(call) CHECK_CODE(call, VOLCUT_OK)
#define CHECK_NEAR(actual, expected, tolerance) CHECK(fabs((actual) - (expected)) <= (tolerance))

static inline void check_at(const char *file, int line, const char *text, int holds) {
    if (holds) return;
    fprintf(stderr, "%s:%d: failed: %s\n", file, line, text);
    exit(1);
}

static inline void check_code_at(const char *file, int line, const char *text, int32_t code, int32_t expected) {
    if (code != expected)
        fprintf(stderr, "got %d (%s), expected %d\n", (int)code,
                code > 0 ? volcut_status_message(code) : volcut_error_message(code), (int)expected);
    check_at(file, line, text, code == expected);
}

enum { GUARD_SIZE = 256, GUARD_BYTE = 0xa5 };

/* A workspace between two bands of guard bytes. It is left uninitialised, so that valgrind sees any use of its content. */
typedef struct {
    unsigned char *block, *bytes;
    size_t size;
} guarded;

static inline guarded guarded_new(size_t size, size_t misalignment) {
    size_t before = GUARD_SIZE + misalignment;
    unsigned char *block = (unsigned char *)malloc(before + size + GUARD_SIZE);
    CHECK(size > 0 && block != NULL);
    memset(block, GUARD_BYTE, before);
    memset(block + before + size, GUARD_BYTE, GUARD_SIZE);
    guarded workspace = {block, block + before, size};
    return workspace;
}

/* Checks the guard bytes and frees the workspace. */
static inline void guarded_free(guarded workspace) {
    for (const unsigned char *byte = workspace.block; byte < workspace.bytes; byte++) CHECK(*byte == GUARD_BYTE);
    for (size_t i = 0; i < GUARD_SIZE; i++) CHECK(workspace.bytes[workspace.size + i] == GUARD_BYTE);
    free(workspace.block);
}

#endif
