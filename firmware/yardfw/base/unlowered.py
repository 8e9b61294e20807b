"""What MicroPython needs to run the source as written, as it does after `mip` or freezing. It is not deployed."""

import uctypes  # type: ignore[import-not-found]

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

Checked = object


def cells_of(data: memoryview, width: int) -> object:
    return data if width == 1 else _cells(data, uctypes.UINT16 if width == 2 else uctypes.UINT32, len(data) // width)


def _cells(data: object, cell: int, count: int) -> "Any":
    return uctypes.struct(uctypes.addressof(data), {"cells": (uctypes.ARRAY, cell | count)}).cells


def xor_of_halves(words: "Any", first: int, stop: int) -> int:
    halves, parity = _cells(words, uctypes.UINT16, 2 * stop), 0
    for index in range(2 * first, 2 * stop):
        parity ^= halves[index]
    return parity


def _extend_crc(m: "Any", data: object, start: int, end: int) -> None:
    """In halves. Bytecode allocates each number of 32 bits, and a large table's CRC would outlast the watchdog."""
    table = _cells(m.crc_table, uctypes.UINT16, 2 * 256)
    high, low = divmod(m.crc ^ 0xFFFFFFFF, 0x10000)
    for byte in uctypes.bytearray_at(uctypes.addressof(data) + start, end - start):
        entry = 2 * ((low ^ byte) & 0xFF)
        low = (low >> 8 | (high & 0xFF) << 8) ^ table[entry]
        high = high >> 8 ^ table[entry + 1]
    m.crc = (high << 16 | low) ^ 0xFFFFFFFF


TWINS = {"extend_crc": _extend_crc}  # each takes the place of the native function of that name
