"""What a movement meets along plain track, before the station has become a yard."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from yardroute.importers.station import TOLERANCE, Edge, Spot, Station, Switch, Tip


class Met(NamedTuple):
    metres: float
    spot: Spot
    faces: bool  # the movement


class Walker:
    """`marks` are spots that the station does not hold."""

    def __init__(self, station: Station, marks: Iterable[Spot] = ()) -> None:
        self._station = station
        self._beyond = dict(station.links) | {other: one for one, other in station.links}
        self._along: defaultdict[Edge, list[Spot]] = defaultdict(list)
        for spot in (*station.spots, *marks):
            self._along[spot.edge].append(spot)

    def towards(self, heading: Tip, position: float) -> Iterator[Met]:
        """In order, up to a turnout or the end of the track."""
        behind, seen = 0.0, set()
        while heading not in seen:
            seen.add(heading)
            sign = 1 if heading.at_end else -1
            ahead = [(sign * (spot.position - position), spot) for spot in self._along[heading.edge]]
            for metres, spot in sorted(ahead, key=lambda entry: entry[0]):
                if metres >= 0:
                    yield Met(behind + metres, spot, spot.forwards == heading.at_end)
            behind += abs(heading.position - position)
            if (entry := self._beyond.get(heading)) is None:
                return
            heading, position = entry.opposite, entry.position

    def branches(self, switch: Switch) -> Iterator[list[Met]]:
        for leg, tip in switch.legs.items():
            if leg != "toe":
                yield list(self.towards(tip.opposite, tip.position))

    def add_fouling(self, switch: Switch, branch: list[Met], clearance: float) -> None:
        """A vehicle beyond a detector that lies before the clearance point may stand in the other branch's way."""
        for metres, spot, _ in branch:
            if metres < clearance - TOLERANCE and any(origin.kind == "detector" for origin in spot.origins):
                self._station.fouling.append((switch, spot))
