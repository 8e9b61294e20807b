"""Finds this board's requests, of either protocol, on a line that it shares with other Modbus units.

A master that has asked this board waits for it, so a request is the last thing heard before a silence. Looking only
there needs little knowledge of the neighbours' frames: a request within their data has at least their CRC after it.
"""

from ..base import wire
from ..base.dialect import Bytes, inline, native
from ..base.memory import Memory
from ..line.frame import drop, frame_size, is_sync, next_request
from . import pdu

_CRC_POLYNOMIAL = 0xA001
_SHORTEST_FRAME = 4
STRAY = 1  # byte, which is allowed at either end of a frame, since a driver that switches can make it
_NO_FRAME = 0  # as a size


@native
def last_request(m: Memory, echo_end: int, burst_start: int) -> int:
    """If `frame_in` ends in a sound request for this board, moves that to its start and returns its size.

    The board's own echo ends at `echo_end`, and the line was last silent at `burst_start`.
    """
    if m.filled == echo_end:
        m.filled = 0
        return 0
    damaged = False
    unfinished = False  # what follows a pause in a frame of ours is no neighbour's, though its CRC be right by chance
    write_end = 0  # nor is a write's data a frame of the board's own protocol, whatever pauses lie round it
    for start in range(m.filled - _SHORTEST_FRAME + 1):
        address = m.frame_in[start]
        at_edge = _is_just_after(start, echo_end) or _is_just_after(start, burst_start)
        if address != m.address and not at_edge:
            continue

        if address > wire.MAX_ADDRESS:
            size = frame_size(m, start) if is_sync(address) and start >= write_end else _NO_FRAME
        else:
            size = _modbus_size(m, start, at_edge)
            if at_edge and _begins_write(m, start):
                write_end = start + size
            if address != m.address:
                if unfinished or crc16(m, start, m.filled, m.frame_in):
                    continue
                _count_noise(m, echo_end, start)
                m.filled = 0  # a neighbour's whole frame, which goes with all before it
                return 0

        if start + size > m.filled and at_edge and start >= echo_end:
            unfinished = True
        # A write may begin with all the bytes of the last reply, but it is longer.
        if not _is_just_after(m.filled, start + size) or start + size <= echo_end + STRAY:
            continue
        if address == m.address and crc16(m, start, start + size, m.frame_in):
            damaged = True
            continue
        _count_noise(m, echo_end, start)
        drop(m, start)
        return size if address == m.address else next_request(m, True)
    m.crc_errors += damaged
    return 0


@inline
def _is_just_after(place: int, edge: int) -> bool:
    return place - edge in (0, STRAY)


@inline
def _count_noise(m: Memory, echo_end: int, frame_start: int) -> None:
    m.noise_bytes += max(frame_start - echo_end, 0)


@inline
def _modbus_size(m: Memory, start: int, at_edge: bool) -> int:
    """Of the request that would begin here. That of an unknown function is all that has come since an edge."""
    function = m.frame_in[start + pdu.FUNCTION_AT]
    left = m.filled - start
    if function in (pdu.WRITE, pdu.WRITE_AND_READ):
        size = _data_at(function) + pdu.CRC_SIZE
        return size + m.frame_in[start + _data_at(function) - 1] if left >= size else size
    if function <= pdu.LAST_SHORT_FUNCTION:
        return pdu.SHORT_SIZE + pdu.CRC_SIZE if function else _NO_FRAME
    return left if at_edge and function < pdu.EXCEPTION else _NO_FRAME


@inline
def _begins_write(m: Memory, start: int) -> bool:
    """Whether its count of bytes agrees with its count of registers. If not, it may be a write's reply."""
    function = m.frame_in[start + pdu.FUNCTION_AT]
    data = start + _data_at(function)
    return (
        function in (pdu.WRITE, pdu.WRITE_AND_READ)
        and data + pdu.CRC_SIZE <= m.filled
        and m.frame_in[data - 1] == 2 * m.frame_in[data - 2]
    )


@inline
def _data_at(function: int) -> int:
    return pdu.write_range_at(function) + pdu.DATA_AFTER_RANGE


@native
def find_echo_end(m: Memory, size: int) -> int:
    """Where the reply of this size in `frame_out` ends, if `frame_in` begins with it. Else 0."""
    for lead in range(STRAY + 1):
        if size and lead + size <= m.filled and _is_echo(m, lead, size):
            return lead + size
    return 0


@inline
def _is_echo(m: Memory, lead: int, size: int) -> bool:
    for index in range(size - 1, -1, -1):
        if m.frame_in[lead + index] != m.frame_out[index]:
            return False
    return True


@native
def crc16(m: Memory, start: int, end: int, data: Bytes) -> int:
    """0 for a sound frame. Bit by bit, since a table takes RAM."""
    crc = 0xFFFF
    for index in range(start, end):
        crc ^= data[index]
        for _ in range(8):
            crc = (crc >> 1) ^ (crc & 1) * _CRC_POLYNOMIAL
    return crc
