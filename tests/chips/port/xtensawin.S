/* What a C library would give, since Debian's for Xtensa does not use register windows. */

    .text
    .literal_position

    .macro function name
    .global \name
    .align 4
\name:
    entry sp, 32
    .endm

    .global _start
_start:
    movi a4, main
    callx4 a4 /* a callx8 would need a caller's frame to spill into */

function system_call
    mov a8, a6
    mov a6, a3
    mov a3, a4
    mov a4, a5
    mov a5, a8
    syscall
    retw.n

    .macro division name, bits
function \name
    opcode (\bits << 16 | .La2 << 12 | .La2 << 8 | .La3 << 4)
    retw.n
    .endm

    division __udivsi3, 0xc2
    division __divsi3, 0xd2
    division __umodsi3, 0xe2
    division __modsi3, 0xf2

/* Calls itself a2 deep, which pushes every older window out to the stack. */
function spill
    beqz a2, 1f
    addi a10, a2, -1
    call8 spill
1:  retw.n

    .macro copy_four_words to, to_offset, from, from_offset
    .irp word, 0, 4, 8, 12
    l32i a7, \from, \from_offset + \word
    s32i a7, \to, \to_offset + \word
    .endr
    .endm

/* A spilled caller has its a0 to a3 below our frame, and its a4 to a7 at the top of its own. */
    .macro point_a5_at_upper_registers
    l32i a5, a4, 4
    addi a5, a5, -12
    l32i a5, a5, 0
    addi a5, a5, -32
    .endm

function setjmp
    movi a10, 8
    call8 spill
    addi a4, sp, -16
    copy_four_words a2, 0, a4, 0
    point_a5_at_upper_registers
    copy_four_words a2, 16, a5, 0
    s32i a0, a2, 32
    movi a2, 0
    retw.n

/* Passes setjmp's caller off as its own, and returns to it. */
function longjmp
    movi a10, 8
    call8 spill
    addi a4, sp, -16
    copy_four_words a4, 0, a2, 0
    point_a5_at_upper_registers
    copy_four_words a5, 0, a2, 16
    l32i a0, a2, 32
    mov a2, a3
    retw.n
