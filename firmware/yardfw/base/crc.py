"""CRC-32C. The value stays in `m.crc`: as an argument or a result it would allocate on a board."""

from . import wire
from .bits import BYTE, byte_of
from .dialect import Words, inline, native, uint
from .memory import Memory

_ALL_ONES = 0xFFFFFFFF


@native
def make_crc_table(m: Memory) -> None:
    for byte in range(256):
        crc = byte
        for _ in range(8):
            crc = (uint(crc) >> 1) ^ (crc & 1) * wire.CRC_POLYNOMIAL
        m.crc_table[byte] = crc


@native
def extend_crc(m: Memory, data: Words, start: int, end: int) -> None:
    """Takes the bytes from `start`, a multiple of 4, to `end` into `m.crc`, which is 0 at first."""
    crc = m.crc ^ _ALL_ONES
    for index in range(start // 4, end // 4):
        crc ^= data[index]
        crc = _without_a_byte(m, crc)
        crc = _without_a_byte(m, crc)
        crc = _without_a_byte(m, crc)
        crc = _without_a_byte(m, crc)
    for place in range(end % 4):
        crc ^= byte_of(data[end // 4], place)
        crc = _without_a_byte(m, crc)
    m.crc = crc ^ _ALL_ONES


@inline
def take_crc(m: Memory, data: Words, size: int) -> None:
    m.crc = 0
    extend_crc(m, data, 0, size)


@inline
def _without_a_byte(m: Memory, crc: int) -> int:
    return (uint(crc) >> 8) ^ m.crc_table[crc & BYTE]
