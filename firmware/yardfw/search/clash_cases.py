"""The cases into which clashes split a search, as a tree in arrays. Each bans one thing more than its parent.

Case 0 bans nothing. Until a case has been searched, its score and length are its parent's, as lower bounds.
"""

from ..base import layout
from ..base.bits import BYTE
from ..base.dialect import fill, inline, native
from ..base.memory import Memory
from ..base.track import (
    NORMAL_BRANCH,
    REVERSE_BRANCH,
    TOE,
    against,
    branch_of,
    faces_train,
    only,
    opposite,
    port_of,
    reverse_in,
    turnout_in,
)
from . import bans, effort, gates

DONE = layout.SMALL_INT_MAX  # as a score: it has been split, or has no walk


@inline
def note_clash(m: Memory, first_subject: int, first_ban: int, second_subject: int, second_ban: int) -> None:
    """Either of the two bans would end it."""
    fill(m.clash_subjects, 0, first_subject, second_subject)
    fill(m.clash_bans, 0, first_ban, second_ban)


@inline
def split(m: Memory, first_child: int) -> None:
    """Makes two cases of the clash just found in the current one."""
    for side in range(2):
        child = first_child + side
        m.case_parent[child] = m.case
        m.case_subject[child] = m.clash_subjects[side]
        m.case_ban[child] = m.clash_bans[side]
        m.case_score[child] = m.score
        m.case_length[child] = m.length
    m.case_score[m.case] = DONE


@inline
def best_case(m: Memory, cases: int) -> int:
    """Of equals, the current one stays the best, and else the newest: it is the nearest to a legal walk."""
    m.work += effort.OPEN_CASE * cases
    best = m.case
    least = m.case_score[best]
    for case in range(cases - 1, -1, -1):
        if m.case_score[case] <= least and (m.case_score[case] != least or m.case_length[case] < m.case_length[best]):
            best = case
            least = m.case_score[case]
    return best


@native
def apply_bans(m: Memory, banning: bool) -> None:
    """Sets or lifts the bans of the current case and its ancestors, as they hold in the current leg."""
    kept = BYTE if banning else BYTE & ~gates.OF_A_CASE
    m.banned_arrivals = 0
    case = m.case
    while case:
        m.work += effort.BAN
        subject = m.case_subject[case]
        ban = m.case_ban[case]
        if ban < bans.SETTING:
            _ban_passing(m, subject, ban >> m.leg, kept)
        elif ban == bans.SETTING:
            _ban_setting(m, turnout_in(subject), reverse_in(subject), kept)
        elif ban == bans.STAGE:
            m.stops[subject] = gates.STOP if banning else 0  # it was 0: a walk passed it
            _ban_stage(m, subject, kept)
        else:
            m.banned_arrivals |= only(subject)
        case = m.case_parent[case]


@inline
def _ban_passing(m: Memory, turnout: int, ban: int, kept: int) -> None:
    """The ban has been shifted, so that the current leg counts as the first."""
    if ban & bans.FIRST_LEG_FACING:
        _change_gate(m, m.port_arc[port_of(turnout, TOE)], gates.CASE_NO_LEAVING, kept)
    if ban & bans.FIRST_LEG_TRAILING:
        _change_gate(m, m.port_arc[port_of(turnout, NORMAL_BRANCH)], gates.CASE_NO_LEAVING, kept)
        _change_gate(m, m.port_arc[port_of(turnout, REVERSE_BRANCH)], gates.CASE_NO_LEAVING, kept)


@inline
def _ban_setting(m: Memory, turnout: int, reverse: int, kept: int) -> None:
    mate = turnout
    while True:
        back = m.port_arc[branch_of(mate, reverse)]
        _change_gate(m, back, gates.CASE_NO_LEAVING, kept)
        _change_gate(m, opposite(back), gates.CASE_NO_ENTERING, kept)
        mate = m.mates[mate]
        if mate == turnout:
            break
        m.work += effort.BAN


@inline
def _ban_stage(m: Memory, signal: int, kept: int) -> None:
    for heading in range(2):
        if faces_train(m, signal, heading):
            _change_gate(m, against(m.element_run[signal], heading), gates.CASE_BLOCKED, kept)


@inline
def _change_gate(m: Memory, arc: int, reason: int, kept: int) -> None:
    """Shuts it for this reason, unless that is not among the bits to be kept."""
    m.gates[arc] = (m.gates[arc] | reason) & kept
