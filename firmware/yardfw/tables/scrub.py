"""Watches over the table in RAM, and over its indexes."""

from ..base import layout
from ..base.bits import big_endian_word
from ..base.crc import extend_crc
from ..base.dialect import inline, native
from ..base.memory import Memory
from ..base.parity import is_as_taken_up

_SLICE = 1024


@native
def scrub(m: Memory, most: int) -> bool:
    """Checks the next bytes, a multiple of 4, against the table's CRC. False when a whole pass has shown a change."""
    id_at = m.size - layout.ID_SIZE
    stop = min(m.scrubbed + most, id_at)
    m.crc = m.scrub_crc if m.scrubbed else 0
    extend_crc(m, m.room, m.scrubbed, stop)
    m.scrub_crc = m.crc
    m.scrubbed = stop if stop < id_at else 0
    return stop < id_at or m.crc == big_endian_word(m.table, id_at)


@inline
def seems_sound(m: Memory) -> bool:
    """Checks a slice of the table, and after its last slice the parity."""
    return scrub(m, _SLICE) and (m.scrubbed != 0 or is_as_taken_up(m))
