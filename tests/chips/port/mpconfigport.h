#include <alloca.h>
#include <stddef.h>
#include <stdint.h>

#define MICROPY_CONFIG_ROM_LEVEL MICROPY_CONFIG_ROM_LEVEL_EXTRA_FEATURES
#define MICROPY_ENABLE_GC 1
#define MICROPY_ENABLE_SOURCE_LINE 1
#define MICROPY_LONGINT_IMPL MICROPY_LONGINT_IMPL_MPZ
#define MICROPY_PERSISTENT_CODE_LOAD 1
#define MICROPY_VFS 1
#define MICROPY_READER_VFS 1
#define MICROPY_PY_TIME 1
#define MICROPY_PY_SYS_PLATFORM "qemu"
#define MICROPY_PY_BUILTINS_INPUT 0
#define MICROPY_PY_UCTYPES 0
#define MICROPY_KBD_EXCEPTION 0

#ifdef __xtensa__
#define MICROPY_EMIT_XTENSAWIN 1
#define MICROPY_NLR_SETJMP 1
#define MICROPY_GCREGS_SETJMP 1
#else
#define MICROPY_EMIT_RV32 1
#endif

#define MP_STATE_PORT MP_STATE_VM
#define MP_SSIZE_MAX INTPTR_MAX
#define MP_PLAT_COMMIT_EXEC(code, size, relocations) keep_machine_code(code, size)
#define MICROPY_INTERNAL_WFE(milliseconds) wait_for_input(milliseconds)

typedef intptr_t mp_int_t;
typedef uintptr_t mp_uint_t;
typedef long mp_off_t;

void *keep_machine_code(const void *code, size_t size);
int wait_for_input(int milliseconds);
