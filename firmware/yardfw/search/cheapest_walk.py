"""The cheapest walk through a request's waypoints, under the bans of the current case. It may still clash with itself.

It is found last leg first, since the search runs against the train.
"""

from ..base import layout
from ..base.dialect import inline
from ..base.memory import Memory
from ..base.track import BACKWARD, BOTH_HEADINGS, FORWARD, NO_SIDE, against, includes, only, side_at
from . import effort, gates
from .clash_cases import apply_bans
from .dijkstra import search
from .marks import next_stamp
from .stretches import NO_WAY, measure_leg, span_index


@inline
def find_walk(m: Memory) -> bool:
    """Sets the walk's heading, score and length. They mean nothing if the work has passed its limit."""
    for heading in range(2):
        m.to_go_score[heading] = m.to_go_length[heading] = 0
    headings = m.last_headings  # in which a walk leads on from the latest waypoint
    m.leg = m.legs
    while m.leg:
        m.leg -= 1
        headings = _walk_leg(m, headings)
        if not headings or m.work > m.work_limit:
            return False
    m.heading = _best_heading(m, headings)
    m.score = m.to_go_score[m.heading]
    m.length = m.to_go_length[m.heading]
    return True


@inline
def _best_heading(m: Memory, headings: int) -> int:
    if headings != BOTH_HEADINGS:
        return BACKWARD if includes(headings, BACKWARD) else FORWARD
    saving = m.to_go_score[FORWARD] - m.to_go_score[BACKWARD] or m.to_go_length[FORWARD] - m.to_go_length[BACKWARD]
    return BACKWARD if saving > 0 else FORWARD


@inline
def _walk_leg(m: Memory, arriving: int) -> int:
    """Given the headings in which the leg's goal may be reached, returns those in which a walk sets out for it."""
    m.work += effort.LEG
    next_stamp(m)  # the last one serves clashes.py and listing.py too, which mark other arrays
    if m.case:
        apply_bans(m, True)
        if m.leg + 1 == m.legs:
            arriving &= ~m.banned_arrivals
    if not m.case or m.barred_count:  # only the bans that barred moves bring can change a stretch
        measure_leg(m)

    m.target_run = m.element_run[m.waypoints[m.leg]]
    m.leg_choices = m.leg * m.turnouts
    m.wanted = m.rank_limit = 0
    for heading in range(2):
        m.seed_port[heading] = layout.NONE
        if includes(arriving, heading):
            _sow(m, heading)
    sought = m.wanted
    if sought:
        search(m)
    setting_out = _add_leg(m, arriving, sought - m.wanted)
    if m.case:
        apply_bans(m, False)
    return setting_out


@inline
def _sow(m: Memory, heading: int) -> None:
    """Seeds the search where a train enters the goal's run, and wants only what that may lead to."""
    back = against(m.element_run[m.waypoints[m.leg + 1]], heading)
    span = m.enter_span[span_index(m.leg, heading)]
    port = m.arc_port[back]
    if span == NO_WAY or m.gates[back] & gates.ANY_NO_ENTERING or side_at(port) == NO_SIDE:
        return
    m.seed_score[heading] = m.to_go_score[heading] + span * m.score_per_decimetre
    m.seed_length[heading] = m.to_go_length[heading] + span
    for setting_out in range(2):
        last = against(m.target_run, setting_out)
        rank = m.arc_rank[last]
        if (
            m.leave_span[span_index(m.leg, setting_out)] != NO_WAY
            and not m.gates[last] & gates.ANY_NO_LEAVING
            and m.arc_rank[back] <= rank <= m.arc_reach[back]
        ):
            m.seed_port[heading] = port
            m.wanted |= only(setting_out)
            m.rank_limit = max(m.rank_limit, rank)


@inline
def _add_leg(m: Memory, arriving: int, found: int) -> int:
    """Takes what is to go back to the leg's first waypoint. Returns the headings in which a walk leads on from it."""
    headings = 0
    for heading in range(2):
        if includes(found, heading):
            span = m.leave_span[span_index(m.leg, heading)]
            m.to_go_score[heading] = m.arrival_score[heading]
            m.to_go_length[heading] = m.arrival_length[heading]
        else:
            span = m.inside_span[span_index(m.leg, heading)]
            if span == NO_WAY or not includes(arriving, heading):
                continue
        m.to_go_score[heading] += span * m.score_per_decimetre
        m.to_go_length[heading] += span
        if m.to_go_score[heading] <= m.total_cost:
            headings |= only(heading)
    return headings
