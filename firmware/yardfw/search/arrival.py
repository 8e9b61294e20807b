"""What lies round a route's end: its berth, the move's other name, and the section that a permissive shunt may enter.

All of it is on the end's own run. Only on a ring does a scan go past the run's last item, and on to its first.
"""

from ..base import layout, wire
from ..base.bits import has_bit
from ..base.dialect import inline, native
from ..base.memory import Memory
from ..base.track import (
    BACKWARD,
    FORWARD,
    NO_SIDE,
    TOE,
    against,
    first_item,
    is_ring,
    item_stop,
    items_on,
    only,
    side_at,
    step_of,
)
from . import effort

_NOWHERE = -1  # as an offset along a run


@inline
def find_berth(m: Memory) -> int:
    """Scans from the back of the end signal, and notes the berth. Returns the other name whose pin holds, or NONE."""
    run = m.element_run[m.end]
    index = m.element_item[m.end]
    end_faces = m.faces[m.end]
    stops_for = layout.FACES_TRAINS if m.kind == wire.TRAIN else layout.FACES_ANY
    # At an `end`, the items lie the way that no route arrives.
    heading = BACKWARD if end_faces & layout.FACES_FORWARD or (not end_faces and index != m.run_first[run]) else FORWARD
    stop = item_stop(m, run, heading)
    count = 0
    while True:
        index += step_of(heading)
        if index == stop:
            if not is_ring(m, run):
                break
            index = first_item(m, run, heading)
        item = m.items[index]
        if _ends_berth(m, item, stops_for):
            if item >= m.first_end or m.faces[item] & (layout.FACES_FORWARD << heading):
                m.far_point = item
            break
        count += 1
    m.berth_heading = heading
    m.berth_items = count
    m.work += 2 * effort.ITEM * count
    return m.far_point if not end_faces or end_faces & stops_for else layout.NONE


@inline
def _ends_berth(m: Memory, item: int, stops_for: int) -> int:
    return item < m.elements and (
        m.faces[item] & stops_for or item < m.turnouts or item >= m.first_end or item == m.end
    )


@inline
def berth_items_in(m: Memory, heading: int) -> int:
    """For a route that ends with this heading."""
    return m.berth_items if heading == m.berth_heading else 0


@inline
def far_point_is_avoided(m: Memory, heading: int) -> int:
    """Likewise."""
    return heading == m.berth_heading and m.far_point != layout.NONE and has_bit(m.avoided, m.far_point)


@inline
def lies_in_berth(m: Memory, element: int) -> bool:
    """Whether it lies between the move's two names, or is one of them."""
    place = _place_from_end(m, element)
    return m.element_run[element] == m.element_run[m.end] and (0 <= place <= m.berth_items or element == m.far_point)


@native
def _place_from_end(m: Memory, element: int) -> int:
    """In items, towards the berth."""
    run = m.element_run[m.end]
    place = (m.element_item[element] - m.element_item[m.end]) * step_of(m.berth_heading)
    return place + items_on(m, run) if place < 0 and is_ring(m, run) else place


@inline
def vias_before_berth(m: Memory, first: int) -> int:
    """Where the vias stop that the search must pass. Any route meets the rest, if it arrives in `last_headings`.

    With the berth's heading it meets them after the end, and with the other one before it, in the opposite order.
    """
    m.last_headings = m.end_headings
    stop = m.via_count
    while stop > first and m.via[stop - 1] != m.start and lies_in_berth(m, m.via[stop - 1]):
        if stop < m.via_count:
            onward = _place_from_end(m, m.via[stop]) - _place_from_end(m, m.via[stop - 1])
            if onward <= 0:
                m.last_headings &= ~only(m.berth_heading)
            if onward >= 0:
                m.last_headings &= only(m.berth_heading)
        stop -= 1
    return stop


@inline
def check_arrival(m: Memory, heading: int) -> bool:
    """Whether the berth is free for a route that ends with this heading. Sets its `exempt` section."""
    if far_point_is_avoided(m, heading):
        return False
    run = m.element_run[m.end]
    size = items_on(m, run)
    first = first_item(m, run, heading)
    step = step_of(heading)
    # Places count from the first item that the train meets on the run. The scan goes back from the berth's last item.
    end_place = (m.element_item[m.end] - first) * step
    far_place = end_place + berth_items_in(m, heading)
    stop = far_place - size if is_ring(m, run) else -1
    m.work += 2 * effort.ITEM * (far_place - stop)
    later_section = layout.NONE
    for place in range(far_place, stop, -1):
        item = m.items[first + step * _round_ring(place, size)]
        if item == m.start or (place <= end_place and not m.permissive):
            return True
        if m.permissive and item >= m.section_base:
            if later_section == layout.NONE and _may_be_entered(m, run, item):
                m.exempt[heading] = item
            elif item == m.exempt[heading] and item != later_section and has_bit(m.avoided, item):
                return False  # on a ring, the route would go right through its other end first
            later_section = item
        if place > end_place and has_bit(m.avoided, item) and item != m.exempt[heading]:
            return False
    return True


@inline
def _round_ring(place: int, size: int) -> int:
    return place + size if place < 0 else place - size if place >= size else place


@inline
def _may_be_entered(m: Memory, run: int, item: int) -> bool:
    """Only a section that is one piece of plain track. In a diamond, the occupant may be on the other track."""
    m.work += 3 * effort.ITEM * items_on(m, run)
    section = item - m.section_base
    for index in range(m.section_first[section], m.section_first[section + 1]):
        if m.section_runs[index] != run:
            return False
    return not _meets_turnout(m, run, item) and _is_one_piece(m, run, item)


@inline
def _is_one_piece(m: Memory, run: int, item: int) -> bool:
    """A track of no length and no section parts nothing. A ring takes two laps, since it may begin within a piece."""
    on_section = False
    piece_ends_at = _NOWHERE
    pieces = 0
    for _ in range(1 + is_ring(m, run)):
        pieces = offset = 0
        for index in range(m.run_first[run], m.run_first[run + 1]):
            here = m.items[index]
            if here < m.section_base:
                offset = m.element_offset[here]
                if on_section:
                    piece_ends_at = offset
            elif here == item:
                pieces += offset != piece_ends_at
            else:
                piece_ends_at = _NOWHERE
            on_section = here == item
        piece_ends_at = 0 if piece_ends_at == m.run_length[run] else _NOWHERE
    return pieces <= 1


@inline
def _meets_turnout(m: Memory, run: int, item: int) -> bool:
    """Whether the item is at an end of the run, next to a port."""
    for heading in range(2):
        side = side_at(m.arc_port[against(run, heading)])
        nearest = first_item(m, run, heading)
        if side == TOE:  # that is the turnout itself
            nearest += step_of(heading)
        if side != NO_SIDE and m.items[nearest] == item:
            return True
    return False
