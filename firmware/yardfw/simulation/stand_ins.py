"""Stand-ins that let the firmware run on CPython, and raise where a board would go wrong in silence."""

import os
import time
from typing import Any

_TICKS_PERIOD = 1 << 30
_CODES: dict[int, Any] = {1: "B", 2: "H", 4: "I"}

replace = os.replace
TWINS: dict[str, Any] = {}  # every function runs as written


class Cells:
    """An array that has bounds, and cuts no value short."""

    __slots__ = ("cells",)

    def __init__(self, data: memoryview, width: int) -> None:
        self.cells = data.cast(_CODES[width])

    def __getitem__(self, index: int) -> int:
        if index < 0:
            raise IndexError(index)
        return self.cells[index]  # type: ignore[no-any-return]

    def __setitem__(self, index: int, value: int) -> None:
        if index < 0:
            raise IndexError(index)
        self.cells[index] = value


cells_of = Cells


def xor_of_halves(words: Any, first: int, stop: int) -> int:
    parity = int.from_bytes(words.cells[first:stop], "little")
    while parity >> 16:
        half = 16 * ((parity.bit_length() + 31) // 32)
        parity = parity >> half ^ parity & (1 << half) - 1
    return parity


class Checked:
    """Each of its words holds 32 bits and no sign."""

    def __setattr__(self, name: str, value: object) -> None:
        if isinstance(value, int) and value >> 32:
            raise OverflowError(f"{name} = {value}")
        self.__dict__[name] = value


def sleep_us(microseconds: int) -> None:
    time.sleep(microseconds / 1_000_000)


def ticks_ms() -> int:
    return time.monotonic_ns() // 1_000_000 % _TICKS_PERIOD


def ticks_us() -> int:
    return time.monotonic_ns() // 1_000 % _TICKS_PERIOD


def ticks_diff(later: int, earlier: int) -> int:
    return (later - earlier + _TICKS_PERIOD // 2) % _TICKS_PERIOD - _TICKS_PERIOD // 2


def mem_free() -> int:
    """CPython has no fixed heap to report on."""
    return 0
