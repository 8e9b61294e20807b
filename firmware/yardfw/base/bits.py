"""Bitmaps, and numbers of more than one byte."""

from .dialect import Bytes, inline

BYTE = 0xFF
HALF = 0xFFFF
BOTH_POSITIONS = 0b11  # in a bitmap of settings, where each turnout has the bits wire.NORMAL and wire.REVERSE


@inline
def bytes_for(bits: int) -> int:
    return (bits + 7) // 8


@inline
def has_bit(bitmap: Bytes, bit: int) -> int:
    return (bitmap[bit // 8] >> (bit % 8)) & 1


@inline
def set_bit(bitmap: Bytes, bit: int) -> None:
    bitmap[bit // 8] |= 1 << (bit % 8)


@inline
def without_lowest_bit(bits: int) -> int:
    return bits & (bits - 1)


@inline
def positions_in(settings: Bytes, turnout: int) -> int:
    return (settings[turnout // 4] >> (turnout % 4 * 2)) & BOTH_POSITIONS


@inline
def add_positions(settings: Bytes, at: int, turnout: int, positions: int) -> None:
    """In a bitmap of settings that begins at this byte."""
    settings[at + turnout // 4] |= positions << (turnout % 4 * 2)


@inline
def high_half(word: int) -> int:
    return (word >> 16) & HALF


@inline
def low_half(word: int) -> int:
    return word & HALF


@inline
def from_halves(high: int, low: int) -> int:
    return high << 16 | low


@inline
def byte_of(word: int, place: int) -> int:
    """The lowest is at place 0."""
    return (word >> (8 * place)) & BYTE


@inline
def big_endian_half(data: Bytes, at: int) -> int:
    return data[at] << 8 | data[at + 1]


@inline
def big_endian_word(data: Bytes, at: int) -> int:
    return from_halves(big_endian_half(data, at), big_endian_half(data, at + 2))


@inline
def put_big_endian_half(data: Bytes, at: int, half: int) -> None:
    data[at] = half >> 8
    data[at + 1] = half & BYTE
