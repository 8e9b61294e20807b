"""The basic routes that a yard's rules name."""

from ..base import layout, wire
from ..base.dialect import inline
from ..base.memory import Memory
from .arrival import lies_in_berth

_NO_PIN = -1


@inline
def take_pin(m: Memory, other_name: int) -> bool:
    """Makes the request's pin its via, or else that of the move's other name. False if neither has one."""
    pin = _find_pin(m, other_name)
    if pin == _NO_PIN:
        return False
    count = 0
    while count < wire.MAX_VIA and _word(m, pin, layout.PIN_VIA + count) != layout.NONE:
        m.via[count] = _word(m, pin, layout.PIN_VIA + count)
        count += 1
    if _word(m, pin, layout.PIN_END) != m.end:
        while count and lies_in_berth(m, m.via[count - 1]):
            count -= 1
    m.via_count = count
    return True


@inline
def _find_pin(m: Memory, other_name: int) -> int:
    found = _NO_PIN
    for pin in range(_first_from_start(m), m.pin_count):
        if _word(m, pin, layout.PIN_START) != m.start:
            break
        end = _word(m, pin, layout.PIN_END)
        if _word(m, pin, layout.PIN_KIND) == m.kind and (end == m.end or (end == other_name and found == _NO_PIN)):
            found = pin
    return found


@inline
def _first_from_start(m: Memory) -> int:
    """They are sorted by their starts."""
    low = 0
    high = m.pin_count
    while low != high:
        middle = (low + high) // 2
        if _word(m, middle, layout.PIN_START) < m.start:
            low = middle + 1
        else:
            high = middle
    return low


@inline
def _word(m: Memory, pin: int, place: int) -> int:
    return m.pins[pin * layout.PIN_WORDS + place]
