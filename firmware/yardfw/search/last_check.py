"""Holds a finished route to its request, before it is granted.

The search trusts gates, which were shut through indexes. This reads neither: it holds the route's own items to the
request's bitmaps. It shares only the berth and the exempt section with the search.
"""

from ..base.bits import has_bit, positions_in
from ..base.dialect import inline, native
from ..base.memory import Memory
from ..base.track import heading_of, side_at, turnout_at
from .arrival import far_point_is_avoided
from .listing import go_to_next, go_to_start, is_last_stretch


@native
def keeps_to_request(m: Memory) -> bool:
    return not has_bit(m.avoided, m.start) and _turnouts_can_be_had(m) and _track_is_free(m)


@inline
def _turnouts_can_be_had(m: Memory) -> bool:
    for index in range(m.points):
        point = m.point_words[index]
        turnout = turnout_at(point)
        if positions_in(m.held, turnout) & ~side_at(point) or (m.avoids_elements and has_bit(m.avoided, turnout)):
            return False
    return True


@inline
def _track_is_free(m: Memory) -> bool:
    go_to_start(m)
    while True:
        if not _stretch_is_free(m):
            return False
        if is_last_stretch(m):
            return not far_point_is_avoided(m, heading_of(m.stretch_arc))
        go_to_next(m)


@inline
def _stretch_is_free(m: Memory) -> bool:
    for index in range(m.stretch_low, m.stretch_high):
        item = m.items[index]
        if has_bit(m.avoided, item) and (m.crossings_left or item != m.exempt[heading_of(m.stretch_arc)]):
            return False
    return True
