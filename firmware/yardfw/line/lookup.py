"""Finds the names of a request in the table, where each class of names is sorted by its bytes.

A stored name is a length byte and then its bytes, and `at` is where that length stands in `names`. The wanted name
has `length` bytes from `start` in `frame_in`.
"""

from ..base import layout
from ..base.dialect import inline, native
from ..base.memory import NAME_CLASSES, Memory
from . import msgpack
from .msgpack import count_of, start_of

_NOT_FOUND = -1
_SECTIONS = NAME_CLASSES - 1  # their class
_ASCII = 128


@native
def look_up(m: Memory, first_token: int, stop_token: int, is_section: bool) -> None:
    """Turns each STR among these tokens into a NAMED one, whose value is the number of its element or section.

    It stops at a name that the table lacks.
    """
    for token in range(first_token, stop_token):
        if m.token_types[token] == msgpack.STR:
            number = _number_of(m, start_of(m.token_values[token]), count_of(m.token_values[token]), is_section)
            if number == _NOT_FOUND:
                break
            m.token_types[token] = msgpack.NAMED
            m.token_values[token] = number


@inline
def _number_of(m: Memory, start: int, length: int, is_section: bool) -> int:
    """A frame holds 500 names of one letter, too many to search for each time. `letters` has their numbers + 1."""
    if not length:
        return _NOT_FOUND
    is_letter = length == 1 and m.frame_in[start] < _ASCII
    letter = 2 * m.frame_in[start] + is_section
    if is_letter and m.letters[letter]:
        return m.letters[letter] - 1
    number = _search_classes(m, start, length, is_section)
    if is_letter:
        m.letters[letter] = number + 1
    return number


@inline
def _search_classes(m: Memory, start: int, length: int, is_section: bool) -> int:
    first_name = m.elements if is_section else 0
    low = first_name
    for name_class in range(_SECTIONS * is_section, _SECTIONS + is_section):
        high = m.class_ends[name_class]
        if low != high:
            name = _search_class(m, low, high, start, length)
            if name != _NOT_FOUND:
                return name - first_name
            low = high
    return _NOT_FOUND


@inline
def _search_class(m: Memory, low: int, high: int, start: int, length: int) -> int:
    """Among the names from `low` up to `high`: by halving as far as a mark, and then one by one."""
    mark = _last_mark_before(m, low, high, start, length)
    last_byte = m.frame_in[start + length - 1]
    at = m.name_marks[mark]
    for name in range(mark * layout.NAMES_PER_MARK, min((mark + 1) * layout.NAMES_PER_MARK, high)):
        end = at + m.names[at]
        # Neighbours differ at their ends.
        if m.names[end] == last_byte and end - at == length and name >= low and _is_same(m, at + 1, start, length):
            return name
        at = end + 1
    return _NOT_FOUND


@inline
def _last_mark_before(m: Memory, low: int, high: int, start: int, length: int) -> int:
    """The last whose name is not after the wanted one, or else the mark before the class."""
    first_byte = m.frame_in[start]
    mark = low // layout.NAMES_PER_MARK
    last = (high - 1) // layout.NAMES_PER_MARK
    while last != mark:
        middle = (mark + last + 1) // 2
        at = m.name_marks[middle]
        order = m.names[at + 1] - first_byte
        if not order:
            order = _order_of_rest(m, at, start, length)
        if order > 0:
            last = middle - 1
        else:
            mark = middle
    return mark


@inline
def _order_of_rest(m: Memory, at: int, start: int, length: int) -> int:
    """Above 0 if the stored name comes after the wanted one. Their first bytes are the same."""
    size = m.names[at]
    for index in range(1, min(size, length)):
        order = m.names[at + 1 + index] - m.frame_in[start + index]
        if order:
            return order
    return size - length


@inline
def _is_same(m: Memory, first: int, start: int, length: int) -> bool:
    """The stored name's bytes begin at `first`, and its last byte is known to be right."""
    for index in range(length - 2, -1, -1):
        if m.names[first + index] != m.frame_in[start + index]:
            return False
    return True
