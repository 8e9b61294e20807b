"""Quick checks of what the table's CRC does not cover, or covers too slowly. Each finds any one flipped bit."""

from . import layout
from .dialect import Words, inline, native
from .memory import NAME_CLASSES, Memory


@native
def take_name_parity(m: Memory) -> None:
    """Of all that the lookup of a name reads."""
    m.parity = 0
    _add(m, 0, (m.elements + m.sections + layout.NAMES_PER_MARK - 1) // layout.NAMES_PER_MARK, m.name_marks)
    _add(m, 0, (m.name_bytes + 3) // 4, m.name_words)
    _add(m, 0, NAME_CLASSES, m.class_ends)


@native
def take_index_parity(m: Memory) -> None:
    m.parity = 0
    _add(m, m.marks_to, m.indexes_to, m.room)
    _add(m, 0, 256 // 4, m.lowest_bit_words)


@inline
def names_are_sound(m: Memory) -> bool:
    take_name_parity(m)
    return m.parity == m.name_parity


@inline
def indexes_are_sound(m: Memory) -> bool:
    take_index_parity(m)
    return m.parity == m.index_parity


@native
def _add(m: Memory, first: int, stop: int, words: Words) -> None:
    parity = m.parity
    for index in range(first, stop):
        parity ^= words[index]
    m.parity = parity
