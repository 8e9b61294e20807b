"""A binary heap of the turnouts that the search has reached and not settled, with the least `best_score` on top.

No entry of `heap` scores less than its parent, and the children of place p are at 2p + 1 and 2p + 2. `heap_place` says
where each turnout is, so that its score can be lowered in place.
"""

from ..base.dialect import inline
from ..base.memory import Memory
from . import effort

SETTLED = 0xFFFF  # as a place


@inline
def new_place(m: Memory) -> int:
    """At the bottom. The caller sifts a turnout up from there."""
    place = m.heap_size
    m.heap_size = place + 1
    return place


@inline
def pop(m: Memory) -> int:
    top = m.heap[0]
    m.heap_size -= 1
    if m.heap_size:
        _sift_down(m, m.heap[m.heap_size])
    m.heap_place[top] = SETTLED
    return top


@inline
def sift_up(m: Memory, turnout: int, place: int, score: int) -> None:
    """Moves the turnout from this place towards the top, now that it has this score."""
    while place:
        m.work += effort.SIFT_UP
        parent = (place - 1) // 2
        above = m.heap[parent]
        if m.best_score[above] <= score:
            break
        _put(m, above, place)
        place = parent
    _put(m, turnout, place)


@inline
def _sift_down(m: Memory, turnout: int) -> None:
    """Puts the turnout into the hole at the top, and moves it down."""
    score = m.best_score[turnout]
    place = 0
    child = 1
    while child < m.heap_size:
        m.work += effort.SIFT_DOWN
        below = m.heap[child]
        least = m.best_score[below]
        if child + 1 != m.heap_size:
            sibling = m.heap[child + 1]
            if m.best_score[sibling] < least:
                child += 1
                below = sibling
                least = m.best_score[sibling]
        if least >= score:
            break
        _put(m, below, place)
        place = child
        child = 2 * place + 1
    _put(m, turnout, place)


@inline
def _put(m: Memory, turnout: int, place: int) -> None:
    m.heap[place] = turnout
    m.heap_place[turnout] = place
