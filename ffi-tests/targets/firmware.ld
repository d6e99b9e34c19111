/* The MPS2 AN386 board, cut down to the memory of a common Cortex-M4. The stack is first, so an overflow hits no data. */
MEMORY {
    flash (rx) : ORIGIN = 0, LENGTH = 512K
    ram (rw) : ORIGIN = 0x20000000, LENGTH = 128K
}
ENTRY(reset)
SECTIONS {
    .text : { LONG(stack_top) KEEP(*(.vectors)) *(.text*) *(.rodata*) } > flash
    .ARM.exidx : { *(.ARM.exidx*) } > flash
    .stack (NOLOAD) : { stack_bottom = .; . += 20K; stack_top = .; } > ram
    .data : ALIGN(8) { data_start = .; *(.data*) data_end = .; } > ram AT > flash
    .bss (NOLOAD) : { bss_start = .; *(.bss*) *(COMMON) bss_end = .; } > ram
    data_image = LOADADDR(.data);
}
