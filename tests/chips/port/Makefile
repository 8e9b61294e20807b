# MicroPython as a Linux program that needs no C library: make TOP=<MicroPython's source> ARCH=rv32imc|xtensawin

include $(TOP)/py/mkenv.mk
MICROPY_VFS_LFS2 = 1
include $(TOP)/py/py.mk
include $(TOP)/extmod/extmod.mk

SRC_C = main.c shared/libc/printf.c shared/libc/string0.c
SRC_C += shared/runtime/gchelper_generic.c shared/runtime/stdout_helpers.c shared/runtime/sys_stdio_mphal.c
SRC_C += shared/timeutils/timeutils.c
SRC_QSTR += $(SRC_C)
OBJ = $(PY_O) $(addprefix $(BUILD)/, $(SRC_C:.c=.o) $(ARCH).o)

CFLAGS += -I. -I$(TOP) -I$(BUILD) -isystem /usr/include/newlib -std=gnu99 -Os -DNDEBUG -ffunction-sections
ifeq ($(ARCH),xtensawin)
CROSS_COMPILE = xtensa-lx106-elf-
CFLAGS += -mabi=windowed -Wa,windowed_opcodes.s -mauto-litpools -D_JBLEN=17
# These keep the compiler from calling libgcc, which does not use register windows.
CFLAGS += -DLFS2_NO_INTRINSICS -fno-expensive-optimizations
else
CROSS_COMPILE = riscv64-unknown-elf-
CFLAGS += -march=rv32imc -mabi=ilp32
LIBS = -lgcc
endif

# --omagic, because machine code from an .mpy runs from memory that is also written.
$(BUILD)/micropython: $(OBJ)
	$(CC) $(CFLAGS) -nostdlib -Wl,--omagic,--gc-sections,--no-relax -o $@ $^ $(LIBS)

.DEFAULT_GOAL = $(BUILD)/micropython
include $(TOP)/py/mkrules.mk
