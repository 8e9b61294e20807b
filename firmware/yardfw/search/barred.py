"""The moves that a station does not have. A route may not be one, nor hold one among its stages.

A record of `barred` has a start, one name of the end, and the kind and headings of that name, as bits like in `faces`.
"""

from ..base import layout
from ..base.dialect import inline
from ..base.memory import Memory
from ..base.track import BOTH_HEADINGS, against, headings_served, includes
from . import bans, effort, gates
from .clash_cases import note_clash

_ANY = layout.NONE  # as a start or an end


@inline
def bar_moves(m: Memory) -> None:
    """Deals with all that can be known before the search: the rules that hold for this start, or for any end."""
    m.constrained = True
    m.work += 2 * effort.BARRED_RULE * m.barred_count
    for at in range(0, m.barred_count * layout.BARRED_WORDS, layout.BARRED_WORDS):
        start = m.barred[at + layout.BARRED_START]
        end = m.barred[at + layout.BARRED_END]
        from_here = start in (m.start, _ANY)
        if from_here or end == _ANY:
            headings = headings_served(m.barred[at + layout.BARRED_FACES], m.kind)
            if from_here and end in (m.end, _ANY):
                m.end_headings &= ~headings
            stage = end if from_here else start
            if stage != _ANY:
                _stop_at(m, stage, headings & headings_served(m.faces[stage], m.kind))


@inline
def _stop_at(m: Memory, signal: int, headings: int) -> None:
    for heading in range(2):
        if includes(headings, heading):
            m.stops[signal] = gates.STOP
            m.gates[against(m.element_run[signal], heading)] |= gates.BLOCKED


@inline
def find_barred_stages(m: Memory, arrival_heading: int) -> bool:
    """Whether the listed route passes the start of a barred move, and then passes or ends at its end: a clash."""
    m.work += effort.BARRED_RULE * m.barred_count + 2 * effort.RULE * m.stages
    for index in range(m.stages):
        m.stops[m.stage_words[index]] = gates.FIRST_STAGE + index
    found = _find_among_stages(m, arrival_heading)
    for index in range(m.stages):
        m.stops[m.stage_words[index]] = 0  # as it was, or the route could not have passed it
    return found


@inline
def _find_among_stages(m: Memory, arrival_heading: int) -> bool:
    for at in range(0, m.barred_count * layout.BARRED_WORDS, layout.BARRED_WORDS):
        start = m.barred[at + layout.BARRED_START]
        end = m.barred[at + layout.BARRED_END]
        if start != _ANY and m.stops[start] >= gates.FIRST_STAGE and end != _ANY:
            faces = m.barred[at + layout.BARRED_FACES]
            if end == m.end:
                if faces & (m.facing << arrival_heading):
                    note_clash(m, start, bans.STAGE, arrival_heading, bans.ARRIVAL)
                    return True
            elif m.stops[end] > m.stops[start] and faces & m.faces[end] & (BOTH_HEADINGS * m.facing):
                note_clash(m, start, bans.STAGE, end, bans.STAGE)
                return True
    return False
