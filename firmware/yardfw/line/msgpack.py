"""As much of msgpack as the protocol needs: one array of scalars and flat arrays, in; fixed widths, out.

The value of a STR, BIN or ARRAY token has a start and a count. The start is a byte of the frame, or a token.
"""

from ..base import wire
from ..base.bits import big_endian_word, byte_of, from_halves, low_half, put_big_endian_half
from ..base.dialect import inline, native
from ..base.memory import Memory

# Token types are bits, so that a field's signature can allow several.
_UNREADABLE = 0
NIL = 1
BOOL = 2
SMALL = 4  # a whole number below 2**30
LARGE = 8  # from there to 2**32: a board reads it as negative, so only copy it or test it for equality
STR = 16
BIN = 32
ARRAY = 64
NAMED = 128  # a STR that lookup.py has found
_COUNTED = STR | BIN | ARRAY

# The first marker of each kind.
_FIXMAP, _FIXARRAY, _FIXSTR, _NIL, _NEGATIVE_FIXINT = 0x80, 0x90, 0xA0, 0xC0, 0xE0
_TRUE, _BIN_16, _UINT_8, _INT_8, _INT_64, _ARRAY_16 = 0xC3, 0xC5, 0xCC, 0xD0, 0xD3, 0xDC
_SIGN = 0x80
_FIRST_BYTE_OF_LARGE = 0x40

# For each marker from nil on: its token type (0: of no use here), and the bytes of value or length after it.
# fmt: off
_MARKER_TYPES = bytes((
    NIL, 0, BOOL, BOOL, BIN, BIN, BIN, 0, 0, 0, 0, 0, SMALL, SMALL, SMALL, SMALL,
    SMALL, SMALL, SMALL, SMALL, 0, 0, 0, 0, 0, STR, STR, STR, ARRAY, ARRAY, 0, 0,
))
_MARKER_WIDTHS = bytes((
    0, 0, 0, 0, 1, 2, 4, 0, 0, 0, 0, 0, 1, 2, 4, 8,
    1, 2, 4, 8, 0, 0, 0, 0, 0, 1, 2, 4, 2, 4, 0, 0,
))
# fmt: on

_OUTER_ARRAY = -1  # in the place of a field
_COUNT_AT = wire.HEADER_SIZE + 2  # the low byte of the count of a reply's array
_HEADER_16 = 3  # a marker, and a count of 16 bits


@inline
def counted(start: int, count: int) -> int:
    return from_halves(start, count)


@inline
def start_of(value: int) -> int:
    return value >> 16


@inline
def count_of(value: int) -> int:
    return low_half(value)


@inline
def parse(m: Memory, end: int) -> bool:
    """Turns the payload into tokens. Says whether it is exactly one array, which could be read in full."""
    m.cursor = wire.HEADER_SIZE
    field = _OUTER_ARRAY
    field_count = items_left = 0
    next_item = wire.MAX_FIELDS
    while m.cursor < end and field != field_count:
        token_type = _read_token(m, end)
        count = m.token_value  # if it is of a type that has one
        if field == _OUTER_ARRAY:
            if token_type != ARRAY or count > wire.MAX_FIELDS:
                break
            field_count = count
            field = 0
            continue
        if not token_type or (token_type & _COUNTED and count > end - m.cursor):
            break
        token = field
        if items_left:
            if token_type == ARRAY:
                break
            token = next_item
            next_item += 1
            items_left -= 1
        if token_type == ARRAY:
            items_left = count
            m.token_value = counted(next_item, count)
        elif token_type & _COUNTED:
            m.token_value = counted(m.cursor, count)
            m.cursor += count
        m.token_types[token] = token_type
        m.token_values[token] = m.token_value
        if not items_left:
            m.field_ends[field] = m.cursor
            field += 1
    m.fields = max(field, 0)
    return field == field_count and m.cursor == end


@inline
def _read_token(m: Memory, end: int) -> int:
    """Returns its type, and leaves its value or count in `token_value`."""
    marker = m.frame_in[m.cursor]
    m.cursor += 1
    if marker < _FIXMAP:
        m.token_value = marker
        return SMALL
    if marker < _FIXARRAY or marker >= _NEGATIVE_FIXINT:
        return _UNREADABLE
    if marker < _FIXSTR:
        m.token_value = marker - _FIXARRAY
        return ARRAY
    if marker < _NIL:
        m.token_value = marker - _FIXSTR
        return STR
    return _read_after_marker(m, marker, end)


@inline
def _read_after_marker(m: Memory, marker: int, end: int) -> int:
    token_type = _MARKER_TYPES[marker - _NIL]
    at = m.cursor
    stop = at + _MARKER_WIDTHS[marker - _NIL]
    if stop > end or (_INT_8 <= marker <= _INT_64 and m.frame_in[at] & _SIGN):
        return _UNREADABLE
    if stop - at == 8:
        token_type = _UNREADABLE if big_endian_word(m.frame_in, at) else token_type
        at += 4
    if stop - at == 4 and m.frame_in[at] >= _FIRST_BYTE_OF_LARGE:
        token_type = LARGE if token_type == SMALL else _UNREADABLE
    value = 1 if marker == _TRUE else 0
    for index in range(at, stop):
        value = value << 8 | m.frame_in[index]
    m.token_value = value
    m.cursor = stop
    return token_type


@native
def write_numbers(m: Memory, count: int, widths: bytes) -> None:
    """Starts the reply's array with so many of `reply_numbers`, each 1, 2 or 4 bytes wide."""
    m.frame_out[wire.HEADER_SIZE] = _ARRAY_16
    put_big_endian_half(m.frame_out, wire.HEADER_SIZE + 1, count)
    at = wire.HEADER_SIZE + _HEADER_16
    for index in range(count):
        width = widths[index]
        number = m.reply_numbers[index]
        m.frame_out[at] = _UINT_8 + width // 2
        at += 1
        while width:
            width -= 1
            m.frame_out[at] = byte_of(number, width)
            at += 1
    m.reply_end = at


@native
def add_bin(m: Memory, size: int) -> int:
    """Adds a bin to the reply's array, and returns where its bytes go."""
    at = m.reply_end
    m.frame_out[_COUNT_AT] += 1
    m.frame_out[at] = _BIN_16
    put_big_endian_half(m.frame_out, at + 1, size)
    m.reply_end = at + _HEADER_16 + size
    return at + _HEADER_16
