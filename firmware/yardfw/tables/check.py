"""Proves that a table is safe to search. A board checks no bounds, and a right CRC says nothing of the insides.

Each check relies on those before it.
"""

from ..base import layout, wire
from ..base.dialect import Halves, inline, native, uint
from ..base.memory import Memory
from ..base.track import (
    BACKWARD,
    NO_SIDE,
    NORMAL_BRANCH,
    PORTS_PER_TURNOUT,
    REVERSE_BRANCH,
    TOE,
    first_item,
    heading_of,
    opposite,
    port_of,
    run_of,
    side_at,
    turnout_at,
)
from .shape import Shape

_TOO_LONG = -1


def sound_structure(m: Memory, shape: Shape) -> bool:
    """Also sets the weights and the bound that the search works with."""
    if shape.flags > layout.FIVE_COLUMN | layout.EXIT_EITHER | layout.FEWEST_TURNOUTS:
        return False
    total_length = _total_length(m)
    if total_length == _TOO_LONG or not shape.fits_sums(total_length) or shape.about_bytes > layout.MAX_ABOUT_BYTES:
        return False
    fewest_turnouts = shape.flags & layout.FEWEST_TURNOUTS
    m.total_cost = shape.total_cost(total_length)
    m.score_per_decimetre = 0 if fewest_turnouts else shape.length_weight
    m.score_per_turnout = 1 if fewest_turnouts else shape.turnout_weight
    if not (_records_sound(m, shape) and _items_sound(m, shape.item_count)):
        return False
    checks = (_ports_sound, _ranks_sound, _faces_sound, _mates_sound, _pins_sorted, _names_sound)
    return all(check(m) for check in checks)


def _records_sound(m: Memory, shape: Shape) -> bool:
    settings = 0 if shape.flags & layout.FIVE_COLUMN else 2 * shape.turnouts
    # Each array, its number of records, and the limit of each word of a record: negative if NONE will do too.
    element, or_none = shape.elements, -shape.elements
    for array, records, limits in (
        (m.guards, shape.guard_count, (settings, settings)),
        (m.pins, shape.pin_count, (element, element, wire.SHUNT + 1, or_none, or_none, or_none, or_none)),
        (m.pockets, shape.pocket_count, (shape.runs, shape.runs)),
        (m.fouls, shape.foul_count, (element, shape.sections, settings, -settings)),
        (m.barred, shape.barred_count, (or_none, or_none, 2 * layout.AS_WRITTEN)),
        (m.shunt_only, shape.shunt_only_count, (shape.sections,)),
        (m.tracks, shape.track_count, (shape.sections,)),
    ):
        for word, limit in enumerate(limits):
            if not _all_below(m, word, records, len(limits), array, abs(limit), limit < 0):
                return False
    return True


@native
def _all_below(m: Memory, word: int, records: int, record_words: int, array: Halves, limit: int, or_none: bool) -> bool:
    for record in range(records):
        value = array[record * record_words + word]
        if value >= limit and not (or_none and value == layout.NONE):
            return False
    return True


@native
def _total_length(m: Memory) -> int:
    total = 0
    for run in range(m.runs):
        if uint(m.run_length[run]) > uint(layout.MAX_TOTAL_LENGTH - total):
            return _TOO_LONG
        total += m.run_length[run]
    return total


@native
def _items_sound(m: Memory, item_count: int) -> bool:
    """Every element lies on one run, where its own entries say, and in order along it. No two sections touch."""
    if m.run_first[0] or m.run_first[m.runs] != item_count:
        return False
    found = 0
    for run in range(m.runs):
        if not m.run_first[run] <= m.run_first[run + 1] <= item_count:
            return False
        offset = 0
        after_section = False
        for index in range(m.run_first[run], m.run_first[run + 1]):
            item = m.items[index]
            if item >= m.elements:
                if after_section or not m.section_base <= item < m.section_base + m.sections:
                    return False
            elif _lies_at(m, item, run, index, offset):
                offset = m.element_offset[item]
                found += 1
            else:
                return False
            after_section = item >= m.elements
    return found == m.elements


@inline
def _lies_at(m: Memory, element: int, run: int, index: int, least_offset: int) -> bool:
    return (
        m.element_run[element] == run
        and m.element_item[element] == index
        and uint(least_offset) <= uint(m.element_offset[element]) <= uint(m.run_length[run])
    )


@native
def _ports_sound(m: Memory) -> bool:
    """Ports and arcs point at each other, which bounds the search, and each turnout lies at its own toe."""
    arcs = 2 * m.runs
    ports = PORTS_PER_TURNOUT * m.turnouts
    for arc in range(arcs):
        port = m.arc_port[arc]
        if port == layout.RING:
            if m.arc_port[opposite(arc)] != port:
                return False
        elif port != layout.NONE and (port >= ports or side_at(port) == NO_SIDE or m.port_arc[port] != opposite(arc)):
            return False
    for port in range(ports):
        arc = m.port_arc[port]
        if side_at(port) != NO_SIDE and (arc >= arcs or m.arc_port[opposite(arc)] != port):
            return False
        if side_at(port) == TOE and not _begins_arc(m, turnout_at(port), run_of(arc), heading_of(arc)):
            return False
    return True


@inline
def _begins_arc(m: Memory, turnout: int, run: int, heading: int) -> bool:
    return (
        m.element_run[turnout] == run
        and m.element_item[turnout] == first_item(m, run, heading)
        and m.element_offset[turnout] == (m.run_length[run] if heading == BACKWARD else 0)
    )


@native
def _ranks_sound(m: Memory) -> bool:
    """Whatever an arc leads to ranks between its own rank and its reach, so pruning by them loses nothing."""
    for arc in range(2 * m.runs):
        port = m.arc_port[arc]
        if m.arc_reach[arc] < m.arc_rank[arc]:
            return False
        if side_at(port) == NO_SIDE:
            continue
        first_side = NORMAL_BRANCH if side_at(port) == TOE else TOE
        last_side = REVERSE_BRANCH if side_at(port) == TOE else TOE
        for side in range(first_side, last_side + 1):
            following = m.port_arc[port_of(turnout_at(port), side)]
            if m.arc_rank[following] < m.arc_rank[arc] or m.arc_reach[following] > m.arc_reach[arc]:
                return False
    return True


@native
def _faces_sound(m: Memory) -> bool:
    for element in range(m.elements):
        faces = m.faces[element]
        if element < m.turnouts:
            sound = faces in (0, layout.DERAILER)
        elif element < m.turnouts + m.signals:
            sound = faces & layout.FACES_ANY != 0 and faces <= layout.FACES_ANY | layout.TRAIN_END
        else:
            sound = faces == 0
        if not sound:
            return False
    return True


@native
def _mates_sound(m: Memory) -> bool:
    """No two turnouts have the same next mate, so following mates always comes round again."""
    for turnout in range(m.turnouts):
        mate = m.mates[turnout]
        if mate >= m.turnouts or m.is_mate[mate] or (m.flags & layout.FIVE_COLUMN and mate != turnout):
            return False
        m.is_mate[mate] = True
    return True


@native
def _pins_sorted(m: Memory) -> bool:
    """By their starts."""
    for at in range(layout.PIN_WORDS + layout.PIN_START, m.pin_count * layout.PIN_WORDS, layout.PIN_WORDS):
        if m.pins[at] < m.pins[at - layout.PIN_WORDS]:
            return False
    return True


@native
def _names_sound(m: Memory) -> bool:
    """The names fill their array exactly, none is empty, the marks point at them, and each class is sorted."""
    previous = at = name_class = 0
    for name in range(m.elements + m.sections):
        if at >= m.name_bytes or not m.names[at] or at + m.names[at] >= m.name_bytes:
            return False
        if name % layout.NAMES_PER_MARK == 0 and m.name_marks[name // layout.NAMES_PER_MARK] != at:
            return False
        begins_class = name == 0
        while name == m.class_ends[name_class]:
            name_class += 1
            begins_class = True
        if not begins_class and not _comes_after(m, at, previous):
            return False
        previous = at
        at += m.names[at] + 1
    return at == m.name_bytes


@inline
def _comes_after(m: Memory, at: int, other: int) -> bool:
    for index in range(1, min(m.names[at], m.names[other]) + 1):
        if m.names[at + index] != m.names[other + index]:
            return m.names[at + index] > m.names[other + index]
    return m.names[at] > m.names[other]
