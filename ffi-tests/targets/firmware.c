/* Cortex-M4 firmware that solves MAXQUAD in static memory, with no heap. It reports through Arm semihosting. */
#include <string.h>

#include "maxquad.h"
#ifdef OMITTED
#include "omitted.h"
#endif
#ifndef MOST_FLASH
#define MOST_FLASH UINT32_MAX
#endif

extern uint32_t data_start[], data_end[], data_image[], bss_start[], bss_end[], stack_bottom[], stack_top[];

enum { SEMIHOST_WRITE_TEXT = 0x04, SEMIHOST_EXIT = 0x18, EXIT_NORMALLY = 0x20026, EXIT_WITH_ERROR = 0x20023 };
#define PAINT 0xc5c5c5c5u
#define COPROCESSOR_ACCESS (*(volatile uint32_t *)0xe000ed88)

static maxquad function;
static unsigned char workspace[VOLCUT_WORKSPACE_BOUND(MAXQUAD_N)];

static void semihost(uint32_t operation, uintptr_t argument) {
    register uint32_t r0 __asm__("r0") = operation;
    register uintptr_t r1 __asm__("r1") = argument;
    __asm__ volatile("bkpt 0xab" : "+r"(r0) : "r"(r1) : "memory");
}

static void report(const char *name, uint32_t number) {
    char text[12] = {[10] = '\n'}, *digit = text + 10;
    do *--digit = (char)('0' + number % 10);
    while (number /= 10);
    semihost(SEMIHOST_WRITE_TEXT, (uintptr_t)name);
    semihost(SEMIHOST_WRITE_TEXT, (uintptr_t)digit);
}

/* Out of line, so that no floating-point register is touched before the unit is on. */
__attribute__((noinline)) static int solve(void) {
    uint32_t *word, *in_use;
    __asm__ volatile("mov %0, sp" : "=r"(in_use));
    for (volatile uint32_t *unused = stack_bottom; unused < in_use; unused++) *unused = PAINT;

    volcut_result result;
#ifdef SAVED_CALLS
    int solved = maxquad_is_finished(&function, record, sizeof record, SAVED_CALLS, workspace, sizeof workspace, &result);
#else
    int solved = maxquad_is_solved(&function, VOLCUT_KERNELS_AUTO, workspace, sizeof workspace, &result);
#endif

    for (word = stack_bottom; *word == PAINT;) word++;
    report("oracle calls: ", (uint32_t)result.calls);
    uint32_t flash = (uintptr_t)data_image + ((uintptr_t)data_end - (uintptr_t)data_start);
    report("flash bytes: ", flash);
    report("static RAM bytes: ", (uintptr_t)bss_end - (uintptr_t)data_start);
    report("  of which workspace: ", sizeof workspace);
    report("  of which needed: ", volcut_workspace_size(MAXQUAD_N, NULL));
    report("stack bytes: ", (uintptr_t)stack_top - (uintptr_t)word);
#ifdef OMITTED
    int wrong = first_wrong_refusal(workspace, sizeof workspace);
    report("first wrong refusal: ", (uint32_t)wrong);
    solved &= !wrong;
#endif
    return solved && word > stack_bottom && flash <= MOST_FLASH;
}

void reset(void) {
    COPROCESSOR_ACCESS |= 0xfu << 20;
    __asm__ volatile("dsb\n isb" ::: "memory");
    memcpy(data_start, data_image, (uintptr_t)data_end - (uintptr_t)data_start);
    memset(bss_start, 0, (uintptr_t)bss_end - (uintptr_t)bss_start);
    semihost(SEMIHOST_EXIT, solve() ? EXIT_NORMALLY : EXIT_WITH_ERROR);
}

static void fault(void) { semihost(SEMIHOST_EXIT, EXIT_WITH_ERROR); }

/* Reset, the non-maskable interrupt and the hard fault. The linker script puts the initial stack pointer first. */
__attribute__((section(".vectors"), used)) static void (*const vectors[])(void) = {reset, fault, fault};
