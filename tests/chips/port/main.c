/* Runs boot.py from the current directory. */

#include <string.h>

#include "py/compile.h"
#include "py/gc.h"
#include "py/mphal.h"
#include "py/runtime.h"
#include "py/stackctrl.h"
#include "py/stream.h"
#include "shared/runtime/gchelper.h"

#ifdef __xtensa__
enum { OPENAT = 288, READ = 12, WRITE = 13, EXIT = 118 };
#else
enum { OPENAT = 56, READ = 63, WRITE = 64, EXIT = 93 };
#endif
enum { CLOCK_GETTIME = 403, PPOLL = 414, MONOTONIC = 1, CURRENT_DIRECTORY = -100, STDIN = 0, STDOUT, STDERR };

typedef struct { int64_t seconds, nanoseconds; } Time;

int system_call(int number, ...); /* takes four arguments at most */

static char heap[8 << 20], script[2 << 20];
/* In pages of its own: QEMU translates a page's code anew after any write to it. */
static char machine_code[8 << 20] __attribute__((aligned(4096)));

void *keep_machine_code(const void *code, size_t size) {
    static size_t used;
    if (used + size > sizeof machine_code) m_malloc_fail(size);
    void *kept = memcpy(machine_code + used, code, size);
    used += (size + 3) & ~3;
    return kept;
}

int wait_for_input(int milliseconds) {
    struct { int file; short wanted, found; } input = {STDIN, MP_STREAM_POLL_RD, 0};
    Time limit = {milliseconds / 1000, milliseconds % 1000 * 1000000};
    system_call(PPOLL, &input, 1, milliseconds < 0 ? NULL : &limit, NULL);
    return input.found;
}

uintptr_t mp_hal_stdio_poll(uintptr_t events) { return wait_for_input(0); }

int mp_hal_stdin_rx_chr(void) {
    unsigned char byte = 0;
    system_call(READ, STDIN, &byte, 1);
    return byte;
}

mp_uint_t mp_hal_stdout_tx_strn(const char *data, size_t size) { return system_call(WRITE, STDOUT, data, size); }

static mp_uint_t ticks(mp_uint_t per_second) {
    Time now;
    system_call(CLOCK_GETTIME, MONOTONIC, &now);
    return (mp_uint_t)now.seconds * per_second + (mp_uint_t)now.nanoseconds / (1000000000 / per_second);
}

mp_uint_t mp_hal_ticks_ms(void) { return ticks(1000); }
mp_uint_t mp_hal_ticks_us(void) { return ticks(1000000); }
mp_uint_t mp_hal_ticks_cpu(void) { return 0; }
void mp_hal_delay_us(mp_uint_t span) { for (mp_uint_t start = mp_hal_ticks_us(); mp_hal_ticks_us() - start < span;) {} }
void mp_hal_delay_ms(mp_uint_t span) { mp_hal_delay_us(span * 1000); }

/* Files have no dates, and only a file's date is ever divided in 64 bits. */
uint64_t mp_hal_time_ns(void) { return 0; }
uint64_t __udivdi3(uint64_t date, uint64_t unit) { return 0; }

void gc_collect(void) {
    gc_collect_start();
    gc_helper_collect_regs_and_stack();
    gc_collect_end();
}

static void print_error(void *unused, const char *text, size_t size) { system_call(WRITE, STDERR, text, size); }

/* Whatever boot.py raises ends here, since nothing catches it. */
void nlr_jump_fail(void *exception) {
    mp_obj_print_exception(&(mp_print_t){NULL, print_error}, exception);
    for (;;) system_call(EXIT, 1);
}

int main(void) {
    mp_stack_ctrl_init();
    mp_stack_set_limit(1 << 20);
    gc_init(heap, heap + sizeof heap);
    mp_init();
    int size = system_call(READ, system_call(OPENAT, CURRENT_DIRECTORY, "boot.py", 0), script, sizeof script);
    mp_lexer_t *lexer = mp_lexer_new_from_str_len(qstr_from_str("boot.py"), script, size, 0);
    mp_parse_compile_execute(lexer, MP_PARSE_FILE_INPUT, mp_globals_get(), mp_locals_get());
    return system_call(EXIT, 0);
}
