r"""Finds scissors crossovers from the track alone, and the protection that keeps their diagonals apart.

    ---1-------5---     Both branches of 1, and both of 3, lead to 5 and 7. So either 1-7 crosses 3-5,
         \   /          or 1-5 crosses 3-7. The diagonals are taken to be the two links that
           X            join reverse legs.
         /   \
    ---3-------7---
"""

from collections.abc import Iterator
from itertools import permutations, product
from typing import NamedTuple

from yardroute.yard.crossings import Crossing, Guards
from yardroute.yard.links import Link, Links
from yardroute.yard.model import Port, Protection
from yardroute.yard.names import natural
from yardroute.yard.plain_track import OTHER_POSITION

_MOST_TURNOUTS_BETWEEN = 6  # on one straight track
# Where turnouts stand between, far longer straight tracks are two crossovers that a loop joins from behind.
_STRAIGHT_PER_DIAGONAL = 2


class Scissors(NamedTuple):
    """`crossings` holds the diagonals or, where the legs do not tell, both pairs of links that could be."""

    crossings: tuple[Crossing, ...]

    @property
    def turnouts(self) -> list[str]:
        return sorted((end.element for link in self.crossings[0] for end in link.ends), key=natural)

    @property
    def diagonals(self) -> Crossing | None:
        return None if self.crossings[1:] else self.crossings[0]


class _Straight(NamedTuple):
    turnouts: tuple[str, ...]  # from the first to the last
    decimetres: int


def find_scissors(links: Links) -> list[Scissors]:
    found: dict[frozenset[str], Scissors] = {}
    turnouts = sorted(name for name, element_type in links.yard.elements.items() if element_type == "turnout")
    for search in (_with_reverse_diagonals, _with_any_legs) if links.yard.has_legs else (_with_any_legs,):
        for scissors in (each for name in turnouts for each in search(links, name)):
            found.setdefault(frozenset(scissors.turnouts), scissors)
    return list(found.values())


def open_scissors(links: Links) -> list[Scissors]:
    guards = Guards(links)
    return [scissors for scissors in find_scissors(links) if is_in_doubt(scissors, guards)]


def is_in_doubt(scissors: Scissors, guards: Guards) -> bool:
    """Whether two routes could meet on it, for all that is known."""
    is_declared = any(_is_declared(crossing, guards) for crossing in scissors.crossings)
    return not is_declared and any(map(guards.is_open, scissors.crossings))


def open_diagonals(links: Links) -> list[Crossing]:
    """Tracks that are known to cross, though a board could grant both."""
    return [scissors.diagonals for scissors in open_scissors(links) if scissors.diagonals]


def _is_declared(crossing: Crossing, guards: Guards) -> bool:
    """Whether the user has guarded it on purpose, and so has said that these are the two links that cross."""
    return guards.has_own_section(crossing) or (guards.has_own_rule(crossing) and not guards.is_open(crossing))


def protection_of(diagonals: Crossing, guards: Guards) -> list[Protection]:
    """Each diagonal demands the other's turnouts normal. Empty if the rules reverse them together."""
    rules = {}
    for one, other in permutations(diagonals):
        if not guards.demands(one).isdisjoint((end.element, "reverse") for end in other.ends):
            return []
        for ends in product(one.ends, other.ends):
            when, target = (guards.leader(end.element) for end in ends)
            rules[when, target] = Protection(when, "reverse", target, "normal")
    return [rules[key] for key in sorted(rules)]


def _with_reverse_diagonals(links: Links, first: str) -> Iterator[Scissors]:
    if not (one := _crossover(links, first)):
        return
    for straight in _straights(links, first):
        if other := _crossover(links, straight.turnouts[-1]):
            second = other.beyond(Port(straight.turnouts[-1], "reverse")).element
            for beside in _straights(links, second):
                if Port(beside.turnouts[-1], "reverse") in one.ends and _span(straight, beside, one, other):
                    yield Scissors((Crossing(one, other),))


def _span(straight: _Straight, beside: _Straight, one: Link, other: Link) -> bool:
    turnouts = straight.turnouts + beside.turnouts
    is_short = straight.decimetres + beside.decimetres <= _STRAIGHT_PER_DIAGONAL * (one.decimetres + other.decimetres)
    return len(set(turnouts)) == len(turnouts) and (len(turnouts) == 4 or is_short)


def _crossover(links: Links, turnout: str) -> Link | None:
    port = Port(turnout, "reverse")
    far = _branch_beyond(links, port)
    return links.at[port] if far and far.leg == "reverse" else None


def _straights(links: Links, first: str) -> Iterator[_Straight]:
    """From the normal leg straight on, to each turnout that is met at its normal leg."""
    port, turnouts, decimetres = Port(first, "normal"), [first], 0
    while len(turnouts) < _MOST_TURNOUTS_BETWEEN + 2 and (link := links.at.get(port)):
        far = link.beyond(port)
        if not links.is_turnout(far) or far.leg == "reverse":
            return
        turnouts.append(far.element)
        decimetres += link.decimetres
        if far.leg == "normal":
            yield _Straight(tuple(turnouts), decimetres)
        port = Port(far.element, "toe" if far.leg == "normal" else "normal")


def _with_any_legs(links: Links, first: str) -> Iterator[Scissors]:
    """Goes round the four links, leaving each turnout by the branch by which it did not come."""
    ports = [Port(first, "normal")]
    while len(ports) <= 4 and (far := _branch_beyond(links, ports[-1])):
        ports.append(Port(far.element, OTHER_POSITION[far.leg]))
    if ports[4:] == ports[:1] and len({port.element for port in ports}) == 4:
        round_trip = [links.at[port] for port in ports[:4]]
        yield Scissors((Crossing(*round_trip[::2]), Crossing(*round_trip[1::2])))


def _branch_beyond(links: Links, port: Port) -> Port | None:
    far = links.at[port].beyond(port) if port in links.at else None
    return far if far and links.is_turnout(far) and far.leg in OTHER_POSITION else None
