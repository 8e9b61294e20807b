"""Finds this board's requests among whatever is on the line, and frames its replies."""

from ..base import wire
from ..base.bits import big_endian_half, big_endian_word, byte_of, put_big_endian_half
from ..base.crc import take_crc
from ..base.dialect import inline, native
from ..base.memory import Memory

_SYNC_AT, _ADDRESS_AT, _LENGTH_AT = range(3)


@native
def append(m: Memory, count: int) -> None:
    """Takes in new bytes. The caller reads no more than there is room for."""
    for index in range(count):
        m.frame_in[m.filled + index] = m.incoming[index]
    m.filled += count


@native
def drop(m: Memory, count: int) -> None:
    m.filled -= count
    for index in range(m.filled):
        m.frame_in[index] = m.frame_in[count + index]


@inline
def is_sync(byte: int) -> bool:
    return byte in (wire.REQUEST_SYNC, wire.REPLY_SYNC)


@inline
def payload_size(m: Memory, start: int) -> int:
    return big_endian_half(m.frame_in, start + _LENGTH_AT)


@inline
def frame_size(m: Memory, start: int) -> int:
    return payload_size(m, start) + (wire.HEADER_SIZE + wire.CRC_SIZE)


@native
def next_request(m: Memory, line_idle: bool) -> int:
    """The size of the sound frame for this board that now starts `frame_in`, or 0. The caller drops it."""
    m.missing = 0
    bad_bytes = 0
    while True:
        noise = _find_header(m, bad_bytes)
        if noise:
            m.noise_bytes += noise
            drop(m, noise)
        if not m.filled:
            return 0
        bad_bytes = 1  # whatever is wrong with this frame, a sound one may begin inside it
        has_header = m.filled >= wire.HEADER_SIZE
        size = frame_size(m, 0)
        if not has_header or m.filled < size:
            if not line_idle:
                m.missing = size - m.filled if has_header else 0
                return 0
            m.cut_frames += 1
            continue
        take_crc(m, m.frame_in_words, size - wire.CRC_SIZE)
        if m.crc != big_endian_word(m.frame_in, size - wire.CRC_SIZE):
            m.crc_errors += 1
        elif m.frame_in[_SYNC_AT] == wire.REQUEST_SYNC and m.frame_in[_ADDRESS_AT] == m.address:
            return size
        else:
            drop(m, size)
            bad_bytes = 0


@inline
def _find_header(m: Memory, start: int) -> int:
    """The first place from there on that may begin a frame, or else the end of what has come."""
    while start < m.filled and not _may_begin_frame(m, start):
        start += 1
    return start


@inline
def _may_begin_frame(m: Memory, start: int) -> bool:
    return is_sync(m.frame_in[start]) and (
        m.filled - start < wire.HEADER_SIZE
        or (m.frame_in[start + _ADDRESS_AT] <= wire.MAX_ADDRESS and 0 < payload_size(m, start) <= wire.MAX_PAYLOAD)
    )


@native
def seal(m: Memory) -> int:
    """Puts the header and the CRC round the reply. Returns the frame's size."""
    end = m.reply_end
    m.frame_out[_SYNC_AT] = wire.REPLY_SYNC
    m.frame_out[_ADDRESS_AT] = m.address
    put_big_endian_half(m.frame_out, _LENGTH_AT, end - wire.HEADER_SIZE)
    take_crc(m, m.frame_out_words, end)
    for index in range(wire.CRC_SIZE):
        m.frame_out[end + index] = byte_of(m.crc, wire.CRC_SIZE - 1 - index)
    return end + wire.CRC_SIZE
