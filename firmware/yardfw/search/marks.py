"""Marking an entry with a new stamp stands in for clearing its array."""

from ..base.bits import HALF
from ..base.dialect import inline
from ..base.memory import Memory, clear

# What `m.demanded` holds below its stamp.
REVERSE = 1
PROTECTING = 2
MATES_ADDED = 4
TRAILING = 8  # passed from a branch to the toe
PER_LEG = 16  # times the leg in which it is passed

_PER_STAMP = 128
_LAST_STAMP = HALF + 1 - _PER_STAMP
DEMAND_MASK = _LAST_STAMP | PROTECTING | REVERSE  # leaves the stamp, and what is demanded for which reason


@inline
def next_stamp(m: Memory) -> None:
    """Makes the stamp a number above all in `reached`, `demanded` and `listed`."""
    if m.stamp == _LAST_STAMP:
        m.stamp = 0
        clear(m, m.marks_from, m.marks_to, m.room)
    m.stamp += _PER_STAMP
