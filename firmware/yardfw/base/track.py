"""How the table numbers its track. docs/table.md defines runs, arcs, ports and settings."""

from . import layout, wire
from .dialect import inline
from .memory import Memory

# The sides of a turnout, which a sheet calls its legs. The ports NONE and RING both have NO_SIDE.
TOE, NORMAL_BRANCH, REVERSE_BRANCH, NO_SIDE = range(4)
PORTS_PER_TURNOUT = 4

FORWARD, BACKWARD = range(2)
BOTH_HEADINGS = 0b11


@inline
def port_of(turnout: int, side: int) -> int:
    return PORTS_PER_TURNOUT * turnout + side


@inline
def turnout_at(port: int) -> int:
    return port // PORTS_PER_TURNOUT


@inline
def side_at(port: int) -> int:
    return port % PORTS_PER_TURNOUT


@inline
def reverse_at(port: int) -> int:
    """1 at a reverse branch, and 0 at a normal one."""
    return port // REVERSE_BRANCH % 2


@inline
def setting_of(turnout: int, reverse: int) -> int:
    return 2 * turnout + reverse


@inline
def turnout_in(setting: int) -> int:
    return setting // 2


@inline
def reverse_in(setting: int) -> int:
    return setting % 2


@inline
def other_setting(setting: int) -> int:
    return setting ^ 1


@inline
def branch_of(turnout: int, reverse: int) -> int:
    """Its port."""
    return port_of(turnout, NORMAL_BRANCH) + reverse


@inline
def branch_in(setting: int) -> int:
    return branch_of(turnout_in(setting), reverse_in(setting))


@inline
def arc_of(run: int, heading: int) -> int:
    return 2 * run + heading


@inline
def against(run: int, heading: int) -> int:
    """The arc that the search takes where a train has this heading."""
    return 2 * run + 1 - heading


@inline
def run_of(arc: int) -> int:
    return arc // 2


@inline
def heading_of(arc: int) -> int:
    return arc % 2


@inline
def opposite(arc: int) -> int:
    return arc ^ 1


@inline
def only(heading: int) -> int:
    """As a set of headings."""
    return 1 << heading


@inline
def includes(headings: int, heading: int) -> int:
    return (headings >> heading) & 1


@inline
def step_of(heading: int) -> int:
    """From one item to the next."""
    return 1 - 2 * heading


@inline
def first_item(m: Memory, run: int, heading: int) -> int:
    """The index of the run's first item in this heading."""
    return m.run_first[run + heading] - heading


@inline
def item_stop(m: Memory, run: int, heading: int) -> int:
    """One step past its last."""
    return m.run_first[run + 1 - heading] - heading


@inline
def items_on(m: Memory, run: int) -> int:
    return m.run_first[run + 1] - m.run_first[run]


@inline
def is_ring(m: Memory, run: int) -> bool:
    return m.arc_port[arc_of(run, FORWARD)] == layout.RING


@inline
def facing_bit(kind: int) -> int:
    """The bit of `faces` for this kind, heading forward."""
    return 1 << (2 * (kind - wire.TRAIN))


@inline
def headings_served(faces: int, kind: int) -> int:
    return (faces >> (2 * (kind - wire.TRAIN))) & BOTH_HEADINGS


@inline
def faces_train(m: Memory, element: int, heading: int) -> int:
    """Whether it is a signal for the route's kind, in this heading."""
    return m.faces[element] & (m.facing << heading)


@inline
def run_faces_shift(run: int) -> int:
    return run % 2 * 4
