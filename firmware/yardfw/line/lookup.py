"""Finds the names of a request in the table, where each class of names is sorted by its bytes.

A stored name is a length byte and then its bytes, and `at` is where that length stands in `names`. The wanted name
has `length` bytes from `start` in `frame_in`.
"""

from ..base import layout
from ..base.dialect import inline, native
from ..base.memory import LETTERS, NAME_CLASSES, Memory, clear
from ..search import effort
from . import msgpack
from .msgpack import count_of, start_of

_NOT_FOUND = -1
_SECTIONS = NAME_CLASSES - 1  # their class
_FEW_NAMES = 4


@native
def look_up(m: Memory, first_token: int, stop_token: int, is_section: bool) -> None:
    """Turns each STR among these tokens into a NAMED one, whose value is the number of its element or section.

    It stops at a name that the table lacks.
    """
    notes_letters = stop_token - first_token > _FEW_NAMES
    if notes_letters:
        clear(m, 0, LETTERS // 2, m.letter_words)
    for token in range(first_token, stop_token):
        if m.token_types[token] == msgpack.STR:
            name = m.token_values[token]
            number = _number_of(m, start_of(name), count_of(name), is_section, notes_letters)
            if number == _NOT_FOUND:
                break
            m.token_types[token] = msgpack.NAMED
            m.token_values[token] = number


@inline
def _number_of(m: Memory, start: int, length: int, is_section: bool, notes_letters: bool) -> int:
    """A frame holds 500 names of one letter, too many to search for each time. `letters` has their numbers + 1."""
    if not length:
        return _NOT_FOUND
    letter = m.frame_in[start]
    is_letter = notes_letters and length == 1 and letter < LETTERS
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
            m.name_work += effort.NAME_CLASS + effort.NAME_BYTE * length
            name = _search_class(m, low, high, start, length)
            if name != _NOT_FOUND:
                return name - first_name
            low = high
    return _NOT_FOUND


@inline
def _search_class(m: Memory, low: int, high: int, start: int, length: int) -> int:
    """Among the names from `low` up to `high`: by halving as far as a mark, and then one by one."""
    mark = _last_mark_before(m, low, high, start, length)
    name = mark * layout.NAMES_PER_MARK
    at = m.name_marks[mark]
    while name < low:
        at += m.names[at] + 1
        name += 1
    is_last_mark = (mark + 1) * layout.NAMES_PER_MARK >= m.class_ends[_SECTIONS]
    found_at = _find_between(m, at, m.name_bytes if is_last_mark else m.name_marks[mark + 1], start, length)
    while at < found_at:
        at += m.names[at] + 1
        name += 1
    return name if at == found_at and name < high else _NOT_FOUND


@inline
def _find_between(m: Memory, at: int, stop: int, start: int, length: int) -> int:
    """On the way to the wanted name, each shares at least as much of it as the one before.

    So a look at one byte is enough to pass a name, however alike they are, and only one is compared in full.
    """
    place = 1  # of that byte, counted from the length
    wanted_byte = m.frame_in[start]
    while at + place < stop:
        if m.names[at + place] >= wanted_byte:
            size = m.names[at]
            if size < place or m.names[at + place] != wanted_byte:
                return _NOT_FOUND
            shared = _shared_bytes(m, at + 1, start, place, min(size, length))
            if shared == length:
                shared = _shared_bytes(m, at + 1, start, 0, length)
                return at if size == length and shared == length else _NOT_FOUND
            place = shared + 1
            wanted_byte = m.frame_in[start + shared]
        at += m.names[at] + 1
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
    most = min(size, length)
    shared = _shared_bytes(m, at + 1, start, 1, most)
    return size - length if shared == most else m.names[at + 1 + shared] - m.frame_in[start + shared]


@inline
def _shared_bytes(m: Memory, first: int, start: int, shared: int, most: int) -> int:
    """How far the wanted name agrees with the stored bytes from `first` on, given that it does for `shared`."""
    while shared != most and m.names[first + shared] == m.frame_in[start + shared]:
        shared += 1
    return shared
