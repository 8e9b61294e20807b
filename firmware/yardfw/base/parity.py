"""Finds any one flipped bit in all that a route is worked out from. A CRC would take too long to run before a grant."""

from .dialect import inline, native, parity_of, parity_of_places
from .memory import NAME_CLASSES, Memory


@native
def parity(m: Memory) -> int:
    table = parity_of(m, m.room, 0, m.size // 4)
    indexes = parity_of(m, m.room, m.marks_to, m.indexes_to) ^ parity_of(m, m.lowest_bit_words, 0, 256 // 4)
    indexes ^= parity_of(m, m.class_ends, 0, NAME_CLASSES) ^ parity_of_places(m)
    shape = m.flags ^ m.size ^ m.turnouts ^ m.signals ^ m.first_end ^ m.elements ^ m.section_base ^ m.sections
    shape ^= m.runs ^ m.guard_count ^ m.pin_count ^ m.pocket_count ^ m.foul_count ^ m.barred_count
    shape ^= m.shunt_only_count ^ m.name_bytes ^ m.about_bytes ^ m.length_weight ^ m.turnout_weight
    shape ^= m.total_cost ^ m.score_per_decimetre ^ m.score_per_turnout
    shape ^= m.request_from ^ m.marks_from ^ m.marks_to ^ m.indexes_to
    return table ^ indexes ^ ((shape ^ shape >> 16) & 0xFFFF)


@inline
def is_as_taken_up(m: Memory) -> bool:
    return parity(m) == m.parity
