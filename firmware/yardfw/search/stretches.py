"""The parts of runs at a leg's two waypoints, which the search cannot take whole.

For each leg and heading there are three spans, in decimetres: `leave_span` from the leg's first waypoint out of its
run, `enter_span` into the run of its second waypoint and up to that, and `inside_span` where it never leaves its run.
"""

from ..base import layout
from ..base.bits import has_bit
from ..base.dialect import inline, native
from ..base.memory import Memory
from ..base.track import BACKWARD, against, first_item, includes, is_ring, item_stop, step_of
from . import effort, gates

NO_WAY = layout.SMALL_INT_MAX  # as a span


@inline
def span_index(leg: int, heading: int) -> int:
    return 2 * leg + heading


@inline
def measure_leg(m: Memory) -> None:
    source = m.waypoints[m.leg]
    goal = m.waypoints[m.leg + 1]
    run = m.element_run[source]
    goal_run = m.element_run[goal]
    here = m.element_item[source]
    there = m.element_item[goal]
    # As is usual, and then it is worth saving the calls.
    all_clear = m.legs == 1 and not m.direct and not (m.run_gates[run] | m.run_gates[goal_run]) & gates.RUN_ANY_BLOCKED
    for heading in range(2):
        step = step_of(heading)
        sets_out = m.leg or includes(m.start_headings, heading)
        first = here if m.leg else here + step  # a via is passed, and the start is not
        exempt = _exempt_before(m, goal, heading)
        leave = enter = inside = NO_WAY
        if run == goal_run and (there - here) * step > 0:
            if sets_out and (all_clear or _is_clear(m, run, heading, first, there, exempt)):
                inside = (m.element_offset[goal] - m.element_offset[source]) * step
        else:
            stop = item_stop(m, run, heading)
            exempt_on_leaving = exempt if is_ring(m, run) else layout.NONE
            if sets_out and (all_clear or _is_clear(m, run, heading, first, stop, exempt_on_leaving)):
                leave = m.run_length[run] - _distance_into_run(m, source, run, heading)
            if all_clear or _is_clear(m, goal_run, heading, first_item(m, goal_run, heading), there, exempt):
                enter = _distance_into_run(m, goal, goal_run, heading)
            if is_ring(m, run) and run == goal_run and leave != NO_WAY and enter != NO_WAY:
                inside = leave + enter
        index = span_index(m.leg, heading)
        m.leave_span[index] = leave
        m.enter_span[index] = enter
        m.inside_span[index] = inside


@inline
def _distance_into_run(m: Memory, element: int, run: int, heading: int) -> int:
    return m.run_length[run] - m.element_offset[element] if heading == BACKWARD else m.element_offset[element]


@inline
def _exempt_before(m: Memory, goal: int, heading: int) -> int:
    """The section that may be entered though it is avoided, if the route goes on from the goal to its end."""
    run = m.element_run[goal]
    end_is_ahead = is_ring(m, run) or (m.element_item[m.end] - m.element_item[goal]) * step_of(heading) >= 0
    return m.exempt[heading] if run == m.element_run[m.end] and end_is_ahead else layout.NONE


@native
def _is_clear(m: Memory, run: int, heading: int, first: int, stop: int, exempt: int) -> bool:
    """Whether a train may pass the items from `first` up to `stop`. It may enter the section `exempt` if avoided."""
    m.work += effort.STRETCH
    step = step_of(heading)
    if m.legs > 1 and _passes_other_waypoint(m, first, stop, step):
        return False
    if not m.gates[against(run, heading)] & (gates.ANY_BLOCKED | gates.SIGNAL):
        return True
    m.work += effort.ITEM * (stop - first) * step
    facing = m.facing << heading
    index = first
    while index != stop:
        item = m.items[index]
        if has_bit(m.avoided, item) and item != exempt:
            return False
        if item < m.elements and m.faces[item] & facing and (m.direct or (m.barred_count and m.stops[item])):
            return False
        index += step
    return True


@inline
def _passes_other_waypoint(m: Memory, first: int, stop: int, step: int) -> bool:
    for other in range(m.legs + 1):
        index = m.element_item[m.waypoints[other]]
        if other not in (m.leg, m.leg + 1) and (index - first) * step >= 0 and (stop - index) * step > 0:
            return True
    return False
