"""Dijkstra's algorithm over the table's arrays, for one leg of a route. It runs from the leg's goal, against the train.

A node is a turnout that the search leaves by its toe, since only there can two of its ways meet. The track from one
node to the next ones is a tree, which is followed with a stack and needs no heap.
"""

from ..base.dialect import inline, native
from ..base.memory import Memory
from ..base.track import (
    NO_SIDE,
    NORMAL_BRANCH,
    REVERSE_BRANCH,
    TOE,
    heading_of,
    includes,
    only,
    opposite,
    port_of,
    run_of,
    side_at,
    turnout_at,
)
from . import effort, heap

_NOWHERE = NO_SIDE  # as a port


@native
def search(m: Memory) -> None:
    """Searches from the seeds until it has come to `target_run` in each `wanted` heading. That run's gates are shut.

    It leaves the score and length of each arrival, and the `choices` that lead a train from there to the seeds.
    """
    m.heap_size = m.forks = 0
    for heading in range(2):
        if m.wanted:
            m.way_score = m.seed_score[heading]
            m.way_length = m.seed_length[heading]
            _relax_nodes_beyond(m, m.seed_port[heading])

    while m.heap_size and m.wanted:
        turnout = heap.pop(m)
        m.work += effort.NODE
        if m.work > m.work_limit:
            break
        arc = m.port_arc[port_of(turnout, TOE)]
        if m.arc_rank[arc] <= m.rank_limit:  # else it cannot lead to the target
            m.way_score = m.best_score[turnout]
            m.way_length = m.best_length[turnout]
            _relax_nodes_beyond(m, _go_along(m, arc))


@inline
def _relax_nodes_beyond(m: Memory, port: int) -> None:
    """Follows every way from the port at which the search has just arrived, each as far as its next node."""
    while True:
        side = side_at(port)
        if side == TOE:
            m.work += effort.FORK
            _push_fork(m, m.port_arc[port + REVERSE_BRANCH])
            arc = m.port_arc[port + NORMAL_BRANCH]
        else:
            if side != NO_SIDE:
                _relax(m, turnout_at(port), side)
            if not m.forks:
                break
            arc = _pop_fork(m)
        port = _go_along(m, arc)


@inline
def _relax(m: Memory, turnout: int, branch: int) -> None:
    """Takes the current way as the node's best, if it is the first or is better than the best so far."""
    if m.reached[turnout] != m.stamp:
        m.reached[turnout] = m.stamp
        place = heap.new_place(m)
    elif _beats_best(m, turnout) and m.heap_place[turnout] != heap.SETTLED:
        place = m.heap_place[turnout]
    else:
        return
    m.best_score[turnout] = m.way_score
    m.best_length[turnout] = m.way_length
    m.choices[m.leg_choices + turnout] = branch
    heap.sift_up(m, turnout, place, m.way_score)


@inline
def _beats_best(m: Memory, turnout: int) -> bool:
    """By its score, or else by its length."""
    return (m.best_score[turnout] - m.way_score or m.best_length[turnout] - m.way_length) > 0


@inline
def _go_along(m: Memory, arc: int) -> int:
    """Adds the arc to the current way, and returns the port at its far end. A shut arc leads nowhere."""
    if m.gates[arc]:
        if run_of(arc) == m.target_run:
            _arrive(m, heading_of(opposite(arc)))
        return _NOWHERE
    length = m.run_length[run_of(arc)]
    m.way_length += length
    m.way_score += length * m.score_per_decimetre + m.score_per_turnout
    return m.arc_port[arc]


@native
def _arrive(m: Memory, heading: int) -> None:
    """Only one way leads into an arc from the last node settled, so the first arrival is the best."""
    if includes(m.wanted, heading):
        m.arrival_score[heading] = m.way_score + m.score_per_turnout
        m.arrival_length[heading] = m.way_length
        m.wanted -= only(heading)
        if not m.wanted:
            m.forks = 0


@inline
def _push_fork(m: Memory, arc: int) -> None:
    top = m.forks
    m.fork_arc[top] = arc
    m.fork_score[top] = m.way_score
    m.fork_length[top] = m.way_length
    m.forks = top + 1


@inline
def _pop_fork(m: Memory) -> int:
    """Makes it the current way."""
    top = m.forks - 1
    m.forks = top
    m.way_score = m.fork_score[top]
    m.way_length = m.fork_length[top]
    return m.fork_arc[top]
