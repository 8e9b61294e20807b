"""What lies round a route's end: its berth, the move's other name, and the section that a permissive shunt may enter.

All of it is on the end's own run. Only on a ring does a scan go past the run's last item, and on to its first.
"""

from ..base import layout, wire
from ..base.bits import has_bit
from ..base.dialect import inline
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
    side_at,
    step_of,
)
from . import effort


@inline
def find_berth(m: Memory) -> int:
    """Scans from the back of the end signal, and sets the berth's heading and items. Returns the other name or NONE."""
    run = m.element_run[m.end]
    index = m.element_item[m.end]
    end_faces = m.faces[m.end]
    stops_for = layout.FACES_TRAINS if m.kind == wire.TRAIN else layout.FACES_ANY
    # At an `end`, the items lie the way that no route arrives.
    heading = BACKWARD if end_faces & layout.FACES_FORWARD or (not end_faces and index != m.run_first[run]) else FORWARD
    stop = item_stop(m, run, heading)
    other_name = layout.NONE
    count = 0
    while True:
        index += step_of(heading)
        if index == stop:
            if not is_ring(m, run):
                break
            index = first_item(m, run, heading)
        item = m.items[index]
        if _ends_berth(m, item, stops_for):
            names_the_move = item >= m.first_end or m.faces[item] & (layout.FACES_FORWARD << heading)
            if names_the_move and (not end_faces or end_faces & stops_for):
                other_name = item
            break
        count += 1
    m.berth_heading = heading
    m.berth_items = count
    m.work += 2 * effort.ITEM * count
    return other_name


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
def lies_in_berth(m: Memory, element: int) -> bool:
    """Whether it lies between the move's two names, or is one of them."""
    run = m.element_run[m.end]
    distance = (m.element_item[element] - m.element_item[m.end]) * step_of(m.berth_heading)
    if distance < 0 and is_ring(m, run):
        distance += items_on(m, run)
    return m.element_run[element] == run and 0 <= distance <= m.berth_items + 1


@inline
def check_arrival(m: Memory, heading: int) -> bool:
    """Whether the berth is free for a route that ends with this heading. Sets its `exempt` section."""
    run = m.element_run[m.end]
    size = items_on(m, run)
    first = first_item(m, run, heading)
    step = step_of(heading)
    # Places count from the first item that the train meets on the run. The scan goes back from the far point.
    end_place = (m.element_item[m.end] - first) * step
    place = end_place + berth_items_in(m, heading)
    stop = place - size if is_ring(m, run) else -1
    m.work += 2 * effort.ITEM * (place - stop)
    if not m.permissive:
        stop = max(stop, end_place)
    exempt = later = layout.NONE
    is_free = True
    while is_free and place != stop:
        item = m.items[first + step * _round_ring(place, size)]
        if item == m.start:
            break
        if item >= m.section_base:
            if later == layout.NONE:
                if m.permissive and not _holds_turnout(m, item):
                    exempt = item
            elif item == exempt and later != exempt:  # the route would have to go right through a part of it
                exempt = layout.NONE
            later = item
            is_free = place <= end_place or item == exempt or not has_bit(m.avoided, item)
        place -= 1
    if is_free:
        m.exempt[heading] = exempt
    return is_free


@inline
def _round_ring(place: int, size: int) -> int:
    return place + size if place < 0 else place - size if place >= size else place


@inline
def _holds_turnout(m: Memory, item: int) -> bool:
    """Whether a section has a track that meets a turnout."""
    section = item - m.section_base
    for index in range(m.section_first[section], m.section_first[section + 1]):
        m.work += 4 * effort.ITEM
        if _meets_turnout(m, m.section_runs[index], item):
            return True
    return False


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
