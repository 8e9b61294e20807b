"""A yard as links: all the track from one turnout to the next, whatever signals, joints and derailers stand on it."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from yardroute.yard.model import Port, Track, Yard
from yardroute.yard.names import natural
from yardroute.yard.plain_track import OTHER_LEG, PlainTrack, Step

_THROUGH = {**OTHER_LEG, "toe": "reverse", "reverse": "toe"}  # the last two at a derailer


@dataclass(frozen=True, eq=False, slots=True)
class Link:
    """It may also end at the yard's edge, or be a ring."""

    start: Port
    steps: tuple[Step, ...]

    @property
    def ends(self) -> tuple[Port, Port]:
        return self.start, self.steps[-1].arrival

    @property
    def elements(self) -> list[str]:
        return [self.start.element, *(step.arrival.element for step in self.steps)]

    @property
    def names(self) -> tuple[str, str]:
        """Two elements by which a message or a rule can name it."""
        first, *between, last = self.elements
        one, other = sorted((first, between[0] if between and first == last else last), key=natural)
        return one, other

    @property
    def sections(self) -> set[str]:
        return {step.track.section for step in self.steps if step.track.section}

    @property
    def decimetres(self) -> int:
        return sum(step.track.decimetres for step in self.steps)

    def beyond(self, end: Port) -> Port:
        return self.steps[-1].arrival if end == self.start else self.start


class Links:
    """Ports and tracks have the legs that `tracks_with_legs` gives."""

    def __init__(self, yard: Yard) -> None:
        self.yard = yard
        self.across = PlainTrack(yard).across
        self.at: dict[Port, Link] = {}
        # From the ends of links first, so that only rings are left to be entered in the middle.
        for port in sorted(self.across, key=lambda port: self._through(port) in self.across):
            if port not in self.at:
                link = Link(port, tuple(self._follow(port)))
                self.at |= {each: link for track, _ in link.steps for each in (track.start, track.end)}

    def of(self, track: Track) -> Link:
        return self.at[track.start]

    def between(self, names: tuple[str, str]) -> set[Link]:
        """Those on which both elements stand: two, where they are the turnouts of a passing loop."""
        touching = (self.at.get(Port(names[0], leg)) for leg in (*_THROUGH, "normal"))
        return {link for link in touching if link and Counter(names) <= Counter(link.elements)}

    def backwards(self, link: Link) -> Link:
        return Link(link.ends[1], tuple(self.across[step.arrival] for step in reversed(link.steps)))

    def is_turnout(self, port: Port) -> bool:
        return self.yard.elements[port.element] == "turnout"

    def _through(self, port: Port) -> Port | None:
        return None if self.is_turnout(port) else Port(port.element, _THROUGH[port.leg])

    def _follow(self, start: Port) -> Iterator[Step]:
        port: Port | None = start
        while port and (step := self.across.get(port)):
            yield step
            port = self._through(step.arrival)
            if port == start:
                return
