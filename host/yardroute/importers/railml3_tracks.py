"""railML 3's net elements: which are tracks, how long they are, and where on them a thing stands."""

import math
from collections.abc import Iterator
from itertools import pairwise
from xml.etree.ElementTree import Element

from yardroute.importers.railml import id_of, measure, place_of
from yardroute.importers.station import Edge, Index, SourceFault, Span, Station

_NOMINAL_METRES = 100
_LONGEST_LIKELY = 100_000  # metres; a mileage in km that gives a longer element is in metres after all


class Tracks:
    def __init__(self, root: Element, station: Station) -> None:
        self._station = station
        self.edges: Index[Edge] = Index("net element")
        elements = root.findall(".//netElements/netElement")
        micro = {each.get("ref") for each in root.iterfind(".//level[@descriptionLevel='Micro']/networkResource")}
        self.coarse = {
            id_of(element)
            for element in elements
            if (micro and id_of(element) not in micro) or element.find("*/elementPart") is not None
        }
        for id in sorted(self.coarse):
            station.drop("net elements above the micro level", id)
        elements = [element for element in elements if id_of(element) not in self.coarse]
        self._mileages = {id_of(element): _mileages(element) for element in elements}
        self._units = {id_of(system): self._unit(system) for system in root.iterfind(".//linearPositioningSystem")}
        self.of_track: dict[str, list[str]] = {}
        self._stated: dict[str, float] = {}
        for track in root.iterfind(".//tracks/track"):
            parts = [part.get("netElementRef", "") for part in track.iterfind("linearLocation/associatedNetElement")]
            self.of_track[id_of(track)] = parts
            is_partial = track.find("*/*[@posBegin]") is not None or track.find("*/*[@intrinsicCoordBegin]") is not None
            if len(parts) == 1 and not is_partial and (length := track.find("length")) is not None:
                self._stated[parts[0]] = measure(length, "value", track)
        for element in elements:
            metres, source = self._length(element)
            edge = self.edges.add(id_of(element), station.add_edge(id_of(element), metres))
            if source:
                station.assume(f"the length is missing, and taken {source}", edge)

    def locate(self, location: Element, owner: Element) -> tuple[Edge, float]:
        edge = self.edges.find(location.get("netElementRef"), place_of(owner))
        if "pos" in location.attrib:
            return edge, measure(location, "pos", owner)
        if "intrinsicCoord" in location.attrib:
            return edge, measure(location, "intrinsicCoord", owner) * edge.metres
        for coordinate in location.iterfind("linearCoordinate"):
            if span := self._mileages[edge.id].get(coordinate.get("positioningSystemRef", "")):
                return edge, (measure(coordinate, "measure", owner) - span[0]) / (span[1] - span[0]) * edge.metres
        raise SourceFault(f"{place_of(owner)}: its place is given by none of pos, intrinsicCoord and a known mileage")

    def spot_locations(self, owner: Element) -> list[Element]:
        return [each for each in owner.iterfind("spotLocation") if each.get("netElementRef") not in self.coarse]

    def lies_on_edges(self, track: Element) -> bool:
        return any(id in self.edges for id in self.of_track[id_of(track)])

    def spans(self, track: Element) -> Iterator[Span]:
        def position(part: Element, edge: Edge, end: str) -> float:
            if f"pos{end}" in part.attrib:
                return measure(part, f"pos{end}", track)
            key = f"intrinsicCoord{end}"
            return edge.metres * (measure(part, key, track) if key in part.attrib else end == "End")

        for part in track.iterfind("linearLocation/associatedNetElement"):
            if edge := self.edges.get(part.get("netElementRef", "")):
                low, high = sorted(min(max(position(part, edge, end), 0), edge.metres) for end in ("Begin", "End"))
                yield Span(edge, low, high)

    def _unit(self, system: Element) -> int:
        if system.get("units", "").lower() not in ("km", "kilometre", "kilometres", "kilometer", "kilometers"):
            return 1
        spans = [each[id_of(system)] for each in self._mileages.values() if id_of(system) in each]
        if all(1000 * abs(last - first) <= _LONGEST_LIKELY for first, last in spans):
            return 1000
        self._station.assume("a mileage said to be in km is in metres, since it is far too large", id_of(system))
        return 1

    def _length(self, element: Element) -> tuple[float, str]:
        if "length" in element.attrib:
            return measure(element, "length"), ""
        for system, (first, last) in self._mileages[id_of(element)].items():
            return abs(last - first) * self._units.get(system, 1), "from the mileage"
        if id_of(element) in self._stated:
            return self._stated[id_of(element)], "from the <track> on it"
        course = [
            (measure(point, "x", element), measure(point, "y", element))
            for _, coordinate in _coordinates(element)
            for point in coordinate.findall("geometricCoordinate")[:1]
        ]
        if (metres := sum(math.dist(*pair) for pair in pairwise(course))) >= 1:  # less would be degrees
            return metres, "from the coordinates"
        return _NOMINAL_METRES, f"as {_NOMINAL_METRES} m"


def _coordinates(element: Element) -> list[tuple[float, Element]]:
    found = element.iterfind("associatedPositioningSystem/intrinsicCoordinate")
    return sorted(((measure(each, "intrinsicCoord", element), each) for each in found), key=lambda entry: entry[0])


def _mileages(element: Element) -> dict[str, tuple[float, float]]:
    """The mileage at the element's start and end, in each system that gives both."""
    starts, ends = (
        {
            mileage.get("positioningSystemRef", ""): measure(mileage, "measure", element)
            for share, coordinate in _coordinates(element)
            if share == tip
            for mileage in coordinate.iterfind("linearCoordinate")
        }
        for tip in (0, 1)
    )
    return {system: (start, ends[system]) for system, start in starts.items() if ends.get(system, start) != start}
