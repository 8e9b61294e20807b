"""The processor: core.c runs plain instructions, and rp2040py the rest, with every interrupt and peripheral.

    processor = Processor(chip, line)
    processor.step()      # up to the next peripheral access or timed event

These make the cycle count lower than a real RP2040's:

- Flash answers at once. A real one runs code from flash through a 16 KB cache, where a miss costs roughly 50 to 100
  cycles; `Profile` counts the misses. Viper code and the heap are in RAM. The rest of MicroPython 1.25 is in flash:
  the helpers that viper calls and, except in `Image.HEAP_OF_1_29`, its bytecode loop.
- Entering an interrupt (15 cycles) and returning from one are free.
- PUSH does not count LR, nor POP the load of PC: one cycle each.
- Nothing competes for the bus. There is no second core, and PIO does not run.
"""

import ctypes
import functools
import hashlib
import math
import os
import subprocess
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from rp2040py.rp2040 import RP2040

from tests.emulator.debian import cache_directory
from tests.emulator.image import FLASH_BASE, FLASH_BYTES, image_in, load_symbols
from tests.emulator.uart import NANOS_PER_CYCLE, Line

RAM_BASE = 0x20000000
ROM_BYTES = 16 << 10
PROFILED_FLASH_BYTES = 1 << 20
RAM_BYTES = 264 << 10
CACHE_LINES = 2048
LONGEST_RUN_CYCLES = 1 << 24
FAULTS = {1: "unaligned access", 2: "write to flash"}


class Crash(Exception):
    """The board did what would fault or hang a real one."""


@dataclass
class Profile:
    """Filled in when its `with` block ends."""

    cycles: Counter[str] = field(default_factory=Counter)  # by C function; viper code is "(native code)"
    allocated_bytes: int = 0  # all that was asked of MicroPython's heap, even if freed at once
    flash_cache_misses: int = 0  # estimated, from an empty cache; their time is in no cycle count


class _State(ctypes.Structure):
    _fields_ = [
        ("r", ctypes.c_uint32 * 16),
        *((name, ctypes.c_uint32) for name in ("n", "z", "c", "v", "masked", "event", "interrupt_pending")),
        *((name, ctypes.c_uint32) for name in ("uart_flags", "fault", "fault_address", "spinlocks")),
        *((name, ctypes.c_uint32) for name in ("dividend", "divisor", "quotient", "remainder", "divider_status")),
        *((name, ctypes.c_uint32) for name in ("alloc_entry", "realloc_entry")),
        *((name, ctypes.c_uint64) for name in ("allocated_bytes", "cache_misses", "timer_cycles")),
        *((name, ctypes.c_void_p) for name in ("rom", "flash", "ram", "profile")),
        ("cache", ctypes.c_uint32 * CACHE_LINES),
    ]


@functools.cache
def _library() -> ctypes.CDLL:
    source = Path(__file__).with_name("core.c")
    library = cache_directory() / f"core-{hashlib.sha256(source.read_bytes()).hexdigest()[:12]}.so"
    if not library.exists():
        partial = library.with_suffix(f".{os.getpid()}")
        subprocess.run(["cc", "-O3", "-shared", "-fPIC", "-o", partial, source], check=True)
        partial.replace(library)
    return ctypes.CDLL(str(library))


def _address(memory: memoryview) -> int:
    return ctypes.addressof(ctypes.c_char.from_buffer(memory))


class Processor:
    def __init__(self, chip: RP2040, line: Line, *, accelerated: bool = True) -> None:
        self._chip, self._core, self._clock, self._line = chip, chip.core, chip.clock, line
        self._run = _library().run if accelerated else None
        self._state = _State(rom=_address(chip.bootrom), flash=_address(chip.flash), ram=_address(chip.sram))
        self._reference = ctypes.byref(self._state)
        self._core.registers = memoryview(self._state.r).cast("B").cast("I")
        chip.logger = self
        chip.on_break = lambda code: self._crash("breakpoint or undefined instruction (a panic)")

    def reset(self) -> None:
        self._state.spinlocks = self._state.divider_status = self._state.fault = 0

    def step(self) -> None:
        """Needs an alarm on the clock, which bounds how far it goes."""
        core, clock, state = self._core, self._clock, self._state
        while core.interrupts_updated and core.check_for_interrupts():
            core.waiting = False
        budget = math.ceil(clock.nanos_to_next_alarm / NANOS_PER_CYCLE)
        if core.waiting or budget <= 0:
            clock.tick(budget * NANOS_PER_CYCLE)
            return
        if self._run:
            budget = min(budget, LONGEST_RUN_CYCLES)
            state.n, state.z, state.c, state.v = core.n, core.z, core.c, core.v
            state.masked, state.event = core.pm, core.event_registered
            state.interrupt_pending = bool(
                core.pending_interrupts & core.enabled_interrupts or core.pending_pend_sv or core.pending_systick
            )
            state.uart_flags = self._line.flags
            state.timer_cycles = int(clock.nanos - self._chip.timer._epoch_nanos) // NANOS_PER_CYCLE
            cycles = self._run(self._reference, budget)
            core.n, core.z, core.c, core.v = state.n, state.z, state.c, state.v
            core.pm, core.event_registered = state.masked, state.event
            clock.tick(cycles * NANOS_PER_CYCLE)
            if cycles >= budget:
                return
            if state.fault:
                self._crash(f"{FAULTS[state.fault]} at {state.fault_address:#x}")
        clock.tick(core.execute_instruction() * NANOS_PER_CYCLE)

    @contextmanager
    def profile(self) -> Iterator[Profile]:
        symbols = load_symbols(image_in(bytes(self._chip.flash[:FLASH_BYTES])))
        if not symbols:
            raise LookupError("a profile needs the built image's symbols: unset YARDROUTE_UF2")
        state, profile = self._state, Profile()
        counts = memoryview(bytearray((ROM_BYTES + PROFILED_FLASH_BYTES + RAM_BYTES) * 4)).cast("Q")
        state.alloc_entry, state.realloc_entry = symbols["gc_alloc"], symbols["gc_realloc"]
        state.profile, state.allocated_bytes, state.cache_misses = _address(counts), 0, 0
        state.cache[:] = [0] * CACHE_LINES
        try:
            yield profile
        finally:
            state.profile = None
        profile.allocated_bytes, profile.flash_cache_misses = state.allocated_bytes, state.cache_misses
        profile.cycles = _by_function(counts, symbols)

    def _crash(self, what: str) -> None:
        raise Crash(f"{what}, pc {self._core.pc:#x}")

    # rp2040py's logger. It only warns of what a real chip faults on, among much that is harmless.

    def warning(self, component: str, message: str) -> None:
        if component in ("RP2040", "CortexM0Core"):
            self._crash(message)

    def debug(self, component: str, message: str) -> None:
        pass

    info = error = debug


def _by_function(counts: memoryview, symbols: dict[str, int]) -> Counter[str]:
    names = {address: name for name, address in symbols.items()}
    names |= {0: "(boot ROM)", symbols["__bss_end__"]: "(native code)"}
    starts = sorted(names)
    cycles: Counter[str] = Counter()
    first = 0
    for base, size in ((0, ROM_BYTES), (FLASH_BASE, PROFILED_FLASH_BYTES), (RAM_BASE, RAM_BYTES)):
        for halfword, count in enumerate(counts[first : first + size // 2]):
            if count:
                cycles[names[starts[bisect_right(starts, base + 2 * halfword) - 1]]] += count
        first += size // 2
    return cycles
