"""Turns a route request's tokens into element numbers and the bitmaps `avoided` and `held`.

Each function returns a status, and `detail` names the field that is being read.
"""

from ..base import layout, wire
from ..base.bits import set_bit
from ..base.dialect import Bytes, inline, native
from ..base.memory import Memory
from ..base.track import setting_of
from ..search.closures import reopen
from . import fields, msgpack
from .lookup import look_up
from .msgpack import count_of, start_of


@native
def read_request(m: Memory) -> int:
    """The fields' types have been checked, and the table id if it is given."""
    reopen(m)
    m.name_work = 0
    return _read_options(m) or _read_ends(m) or _read_via(m) or _read_constraints(m)


@inline
def _read_options(m: Memory) -> int:
    m.kind = m.token_values[fields.KIND]
    m.direct = m.token_values[fields.DIRECT]
    m.via_count = count_of(m.token_values[fields.VIA])
    if m.kind > wire.SHUNT:
        m.detail = fields.KIND
    elif m.direct > 1:
        m.detail = fields.DIRECT
    elif m.via_count > wire.MAX_VIA:
        m.detail = fields.VIA
    else:
        return wire.OK
    return wire.BAD_REQUEST


@inline
def _read_ends(m: Memory) -> int:
    if (m.token_types[fields.START] | m.token_types[fields.END]) & msgpack.STR:
        look_up(m, fields.START, fields.END + 1, False)
    m.start = m.token_values[fields.START]
    m.end = m.token_values[fields.END]
    for field in range(fields.START, fields.END + 1):
        m.detail = field
        status = _check_number(m, field, m.elements)
        if status:
            return status
        element = m.token_values[field]
        if element < m.turnouts or m.turnouts + m.signals <= element < m.first_end:
            return wire.NOT_A_SIGNAL
    return wire.OK


@inline
def _read_via(m: Memory) -> int:
    m.detail = fields.VIA
    first = start_of(m.token_values[fields.VIA])
    if m.via_count:
        look_up(m, first, first + m.via_count, False)
    for index in range(m.via_count):
        status = _check_number(m, first + index, m.elements)
        if status:
            return status
        m.via[index] = m.token_values[first + index]
    return wire.OK


@inline
def _has_table_id(m: Memory) -> bool:
    """Without it, a number could mean anything."""
    return m.token_types[fields.TABLE_ID] != msgpack.NIL


@inline
def _check_number(m: Memory, token: int, count: int) -> int:
    """That a token stands for one of so many elements or sections, after its name has been looked up."""
    token_type = m.token_types[token]
    if token_type == msgpack.NAMED:
        return wire.OK
    if token_type != msgpack.SMALL:
        return wire.UNKNOWN_NAME if token_type == msgpack.STR else wire.BAD_REQUEST
    if not _has_table_id(m):
        return wire.WRONG_TABLE
    return wire.OK if m.token_values[token] < count else wire.UNKNOWN_NUMBER


@inline
def _read_constraints(m: Memory) -> int:
    for field in range(fields.AVOID, fields.HELD + 1):
        if count_of(m.token_values[field]):
            m.detail = field
            m.constrained = True
            if field == fields.AVOID:
                m.avoids_elements = True
            status = _read_constraint(m, field)
            if status:
                return status
    return wire.OK


@inline
def _read_constraint(m: Memory, field: int) -> int:
    if m.token_types[field] != msgpack.BIN:
        return _read_list(m, field)
    if field == fields.AVOID:
        return _read_bitmap(m, field, m.elements, m.avoided, 0)
    if field == fields.OCCUPIED:
        return _read_bitmap(m, field, m.sections, m.avoided, m.section_base // 8)
    return _read_bitmap(m, field, 2 * m.turnouts, m.held, 0)


@native
def _read_bitmap(m: Memory, field: int, bit_count: int, bitmap: Bytes, at: int) -> int:
    if not _has_table_id(m):
        return wire.WRONG_TABLE
    start = start_of(m.token_values[field])
    last = start + count_of(m.token_values[field]) - 1
    while last >= start and not m.frame_in[last]:
        last -= 1
    if last < start:
        return wire.OK
    bits_in_last = bit_count - 8 * (last - start)
    if bits_in_last <= 0 or (bits_in_last < 8 and m.frame_in[last] >> bits_in_last):
        return wire.UNKNOWN_NUMBER
    if field == fields.HELD and m.flags & layout.FIVE_COLUMN:
        return wire.POSITIONS_UNKNOWN
    shift = at - start
    for index in range(start, last + 1):
        bitmap[index + shift] = m.frame_in[index]
    return wire.OK


@inline
def _read_list(m: Memory, field: int) -> int:
    token = start_of(m.token_values[field])
    stop = token + count_of(m.token_values[field])
    of_sections = field == fields.OCCUPIED
    look_up(m, token, stop, of_sections)
    count = m.sections if of_sections else m.elements
    first_item = m.section_base if of_sections else 0
    status = wire.OK
    while token < stop and not status:
        status = _check_number(m, token, count)
        if status:
            break
        if field == fields.HELD:
            status = _hold(m, token, stop)
            token += 2
        else:
            item = first_item + m.token_values[token]
            set_bit(m.avoided, item)
            token += 1
    return status


@inline
def _hold(m: Memory, token: int, stop: int) -> int:
    """The token is an element, and the next one its position."""
    turnout = m.token_values[token]
    if turnout >= m.turnouts:
        return wire.NOT_A_TURNOUT
    if token + 1 == stop or m.token_types[token + 1] != msgpack.SMALL:
        return wire.BAD_REQUEST
    position = m.token_values[token + 1]
    if position not in (wire.NORMAL, wire.REVERSE):
        return wire.BAD_REQUEST
    if m.flags & layout.FIVE_COLUMN:
        return wire.POSITIONS_UNKNOWN
    set_bit(m.held, setting_of(turnout, position - wire.NORMAL))
    return wire.OK
